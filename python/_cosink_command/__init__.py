"""The `cosink` command. It stands apart from the package, whose import would load NumPy."""

import os
import signal
import sys


def main() -> None:
    """Replaces this process with the program, which so gets its signals and gives its exit code."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and that would be inherited.
    for folder in __path__:  # An editable installation has two.
        program = os.path.join(folder, "cosink")
        if os.path.exists(program):
            os.execv(program, ["cosink", *sys.argv[1:]])
    sys.exit("cosink: this package was built without the program; set COSINK_PROGRAM=ON")
