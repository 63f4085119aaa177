"""Runs clang-tidy on the .cpp files given, a target at a time.

Much of its time goes into parsing the headers of libraries, so the files of a target are joined
into one translation unit, which reads those headers once.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
# From this version on it skips the libraries' headers, which makes it several times as fast.
TIDY = "clang-tidy-22"
# Its own OpenMP package would displace that of the system's Clang.
OPENMP_HEADER = [f"-idirafter{h.parent}" for h in Path("/usr/lib").glob("llvm-*/**/include/omp.h")]

# An entry point, the other half of a build option, or code that Highway includes once per target.
STANDS_ALONE = re.compile(r"^int main\(|LLVMFuzzerTestOneInput|HWY_TARGET_INCLUDE", re.MULTILINE)
BATCHED_FILE = re.compile(r'#include "(.*)"')
TARGET = re.compile(r"CMakeFiles/([^/]+)\.dir/")


class Unit(NamedTuple):
    name: str
    files: list[Path]
    flags: set[str]


def targets() -> dict[Path, tuple[str, set[str]]]:
    """For each folder, the first target that compiles it, with its macros and include folders."""
    found: dict[Path, tuple[str, set[str]]] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        file = Path(entry["directory"], entry["file"]).resolve()
        target = TARGET.findall(entry["command"])[0]
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        batched = BATCHED_FILE.findall(file.read_text()) if file.parent.name == "Unity" else []
        for source in map(Path, batched or [file]):
            if source.suffix == ".cpp":
                flags = {w for w in words if w.startswith(("-D", "-I", "-isystem"))}
                found.setdefault(source.resolve().parent, (target, flags))
    return found


def units_of(files: list[Path]) -> list[Unit]:
    """The largest comes first, so that the cores finish together."""
    built = targets()
    # Fuzz targets and separate projects are not in the build.
    includes = {flag for _, flags in built.values() for flag in flags if not flag.startswith("-D")}
    units: dict[str, Unit] = {}
    for file in files:
        name, flags = built.get(file.parent, (str(file.parent.relative_to(ROOT)), includes))
        if file.name.startswith("no_") or STANDS_ALONE.search(file.read_text()):
            name = str(file.relative_to(ROOT))
        units.setdefault(name, Unit(name, [], flags)).files.append(file)
    return sorted(units.values(), key=lambda unit: len(unit.files), reverse=True)


def check(unit: Unit) -> bool:
    name, files, flags = unit
    source = files[0]
    if len(files) > 1:
        source = BUILD / "tidy" / f"{name}.cpp"
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text("".join(f'#include "{file}"\n' for file in files))
    start = time.monotonic()
    tidy = [TIDY, "--quiet", f"--config-file={ROOT / '.clang-tidy'}", source]
    command = [*tidy, "--", "-std=c++20", "-fopenmp", *OPENMP_HEADER, *sorted(flags)]
    done = subprocess.run(command, cwd=BUILD, capture_output=True, text=True, check=False)
    verdict = "clean" if done.returncode == 0 else f"FAILED\n{done.stdout}{done.stderr}"
    print(f"clang-tidy {name} ({time.monotonic() - start:.0f} s): {verdict}", flush=True)
    return done.returncode == 0


def main() -> int:
    files = [Path(name).resolve() for name in sys.argv[1:] if name.endswith(".cpp")]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(check, units_of(files)))) else 1


if __name__ == "__main__":
    sys.exit(main())
