"""What the benchmarks share: the built program, and tables in Markdown."""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
PROGRAM = Path(os.environ.get("COSINK", ROOT / "build/cosink")).resolve()
TOLERANCE_NOT_MET = 3
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
PEAK_MEMORY = """
import os, resource, subprocess, sys
status = subprocess.call(sys.argv[1:])
os.write(2, b"peak %d\\n" % resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def run(*command: object) -> subprocess.CompletedProcess[str]:
    words = list(map(str, command))
    environment = os.environ | AS_ROOT
    done = subprocess.run(words, env=environment, capture_output=True, text=True, check=False)
    if done.returncode not in (0, TOLERANCE_NOT_MET):
        raise RuntimeError(done.stderr)
    return done


def solve(*args: object, ranks: int | None = None) -> dict[str, Any]:
    """The report, with `peak_mb` of the rank that used the most memory."""
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", ranks] if ranks else []
    measured = [sys.executable, "-S", "-c", PEAK_MEMORY, PROGRAM]
    done = run(*launcher, *measured, "solve", *args, "--json", "--quiet")
    peaks = [int(line[5:]) for line in done.stderr.splitlines() if line.startswith("peak ")]
    return json.loads(done.stdout) | {"peak_mb": max(peaks) / 1024}


def package() -> ModuleType:
    """The Python package of the same build."""
    sys.path.insert(0, str(PROGRAM.parent / "python"))
    return importlib.import_module("cosink")


class Seconds(NamedTuple):
    wall: float
    cpu: float
    """Of this process and its children."""


def timed(work: Callable[[], Any]) -> tuple[Any, Seconds]:
    def now() -> tuple[float, float]:
        return time.perf_counter(), time.process_time() + sum(os.times()[2:4])

    before, result, after = now(), work(), now()
    return result, Seconds(after[0] - before[0], after[1] - before[1])


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")


def run_parts(*parts: Callable[[Path], None]) -> None:
    """Those that the command line names, or all, each in an empty folder."""
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        print(f"\n## {name}\n", flush=True)
        # Beside the program, so that checkpoints go to a disk and not to a /tmp held in memory.
        with tempfile.TemporaryDirectory(dir=PROGRAM.parent) as folder:
            by_name[name](Path(folder))
