"""Makes a plain wheel self-contained, for scripts/wheel, and prints the new wheel's path."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

# Packages whose code is compiled in. Those of the shared libraries are found from the wheel.
COMPILED_IN = {
    "cli11",
    "fast_float",
    "fmt",
    "libhwy",
    "libstdcxx",
    "nanobind",
    "nlohmann_json",
    "tomlplusplus",
}
# Libraries with a state, of which another version may be in the process's global scope: PyTorch
# puts its OpenMP there. Calls would then be split between the two, or meet the wrong ABI.
KEPT_APART = ("libgomp", "libhdf5")
USUAL_PLUGIN_FOLDER = b"/usr/local/hdf5/lib/plugin"


def run(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def make_symbols_private(top: Path, table: Path) -> None:
    """Renames them in the libraries that define them, and in the binaries that call them."""
    libraries = [path for name in KEPT_APART for path in top.glob(f"cosink.libs/{name}-*")]
    listing = run("nm", "--dynamic", "--defined-only", *libraries)
    names = set(re.findall(r"^\w+ [BDRTW] ([A-Za-z]\w*)", listing, re.MULTILINE))
    table.write_text("".join(f"{name} cosink_{name}\n" for name in sorted(names)))
    for binary in [*libraries, *top.glob("cosink/_core*.so"), top / "_cosink_command/cosink"]:
        run("patchelf", "--rename-dynamic-symbols", table, binary)


def reset_plugin_folder(top: Path, libraries: Path) -> None:
    """HDF5 would load plugins from a folder of this checkout, whoever owns that path elsewhere."""
    (library,) = top.glob("cosink.libs/libhdf5-*")
    own, content = bytes(libraries / "hdf5/plugin"), library.read_bytes()
    if own not in content or len(own) < len(USUAL_PLUGIN_FOLDER):
        sys.exit(f"cannot find {own.decode()} in {library.name}, to replace it")
    library.write_bytes(content.replace(own, USUAL_PLUGIN_FOLDER.ljust(len(own), b"\0")))


def copy_licences(package: dict[str, Any], folder: Path) -> None:
    unpacked = Path(package["extracted_package_dir"])
    places = [unpacked / "info/licenses", unpacked / "share/licenses"]
    if not (found := [place for place in places if place.is_dir()]):
        sys.exit(f"{package['name']} brings no licence")
    for place in found:
        shutil.copytree(place, folder, dirs_exist_ok=True)


def add_licences(top: Path, environments: list[Path]) -> None:
    bundled = {re.sub(r"-\w{8}\.so", ".so", path.name) for path in top.glob("cosink.libs/*")}
    wanted = COMPILED_IN | {f"lib/{name}" for name in bundled}
    folder = next(top.glob("*.dist-info")) / "licenses"
    lines = []
    for record in (path for each in environments for path in each.glob("conda-meta/*.json")):
        package = json.loads(record.read_text())
        if package["name"].startswith(
            "ld_impl"
        ):  # GCC's runtimes bring only their exception to it.
            folder.mkdir(exist_ok=True)
            gpl = Path(package["extracted_package_dir"]) / "info/licenses/COPYING3"
            shutil.copyfile(gpl, folder / "GPL-3.0.txt")
        if not (found := wanted & {package["name"], *package["files"]}):
            continue
        copy_licences(package, folder / package["name"])
        lines.append(f"{package['name']} {package['version']}: {package['license']}\n")
        wanted -= found
    if wanted:
        sys.exit(f"no licence was found for {', '.join(sorted(wanted))}")
    heading = "This wheel holds code of these packages, as conda-forge builds them.\n\n"
    (folder / "bundled.txt").write_text(heading + "".join(sorted(lines)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("platform", help="its tag; auditwheel fails if the wheel needs more")
    parser.add_argument("out", type=Path, help="the folder for the new wheel")
    parser.add_argument("environments", type=Path, nargs="+", help="that of the libraries first")
    given = parser.parse_args()
    libraries = given.environments[0] / "lib"

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        platform = ("--plat", given.platform, "--only-plat")
        run("auditwheel", "repair", *platform, "--wheel-dir", scratch, given.wheel)
        (repaired,) = scratch.glob("*.whl")
        run("wheel", "unpack", "--dest", scratch / "unpacked", repaired)
        (top,) = (scratch / "unpacked").iterdir()
        make_symbols_private(top, scratch / "symbols.txt")
        reset_plugin_folder(top, libraries)
        add_licences(top, given.environments)
        given.out.mkdir(exist_ok=True)
        run("wheel", "pack", "--dest-dir", given.out, top)
    print(given.out / repaired.name)


if __name__ == "__main__":
    main()
