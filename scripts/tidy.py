"""Runs clang-tidy on the .cpp files given, a folder at a time.

Nearly all of its time goes into the headers of libraries, so the files of a folder are joined into
one translation unit, which reads those headers once.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"

# An entry point, the other half of a build option, or code that Highway includes once per target.
STANDS_ALONE = re.compile(r"^int main\(|LLVMFuzzerTestOneInput|HWY_TARGET_INCLUDE", re.MULTILINE)
BATCHED_FILE = re.compile(r'#include "(.*)"')


def flags_by_folder() -> dict[Path, set[str]]:
    """The definitions and include folders with which the build compiles each folder."""
    flags = defaultdict(set)
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        file = Path(entry["directory"], entry["file"]).resolve()
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        batched = BATCHED_FILE.findall(file.read_text()) if file.parent.name == "Unity" else []
        for source in map(Path, batched or [file]):
            if source.suffix == ".cpp":
                flags[source.parent] |= {w for w in words if w.startswith(("-D", "-I", "-isystem"))}
    return flags


def units_of(files: list[Path]) -> list[list[Path]]:
    """Groups the files, with the largest group first so that the cores finish together."""
    units = defaultdict(list)
    for file in files:
        alone = file.name.startswith("no_") or STANDS_ALONE.search(file.read_text())
        units[file if alone else file.parent].append(file)
    return sorted(units.values(), key=len, reverse=True)


def check(unit: list[Path], flags: set[str]) -> bool:
    name = (unit[0] if len(unit) == 1 else unit[0].parent).relative_to(ROOT)
    source = unit[0]
    if len(unit) > 1:
        source = BUILD / "tidy" / f"{name}.cpp"
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text("".join(f'#include "{file}"\n' for file in unit))
    start = time.monotonic()
    tidy = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", source]
    command = [*tidy, "--", "-std=c++20", "-fopenmp", *sorted(flags)]
    done = subprocess.run(command, cwd=BUILD, capture_output=True, text=True, check=False)
    verdict = "clean" if done.returncode == 0 else f"FAILED\n{done.stdout}{done.stderr}"
    print(f"clang-tidy {name} ({time.monotonic() - start:.0f} s): {verdict}", flush=True)
    return done.returncode == 0


def main() -> int:
    files = [Path(name).resolve() for name in sys.argv[1:] if name.endswith(".cpp")]
    flags = flags_by_folder()
    # Fuzz targets and separate projects are not in the build.
    includes = {flag for own in flags.values() for flag in own if not flag.startswith("-D")}
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        clean = pool.map(lambda u: check(u, flags.get(u[0].parent, includes)), units_of(files))
        return 0 if all(list(clean)) else 1


if __name__ == "__main__":
    sys.exit(main())
