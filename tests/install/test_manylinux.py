"""A wheel of scripts/wheel, which runs these tests in a fresh environment that has it installed."""

import ctypes
import importlib
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

WHEEL = os.environ.get("COSINK_WHEEL")
pytestmark = pytest.mark.skipif(not WHEEL, reason="scripts/wheel runs these")

COMMAND = Path(sys.executable).with_name("cosink")
VALUE = 0.8774794463  # {0, 1} to {0, 1, 2} at eps 1, by dense Sinkhorn
OF_EVERY_SYSTEM = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|pthread|gcc_s|z))\.so.*")

# The neighbours' libraries go into the global scope, where they could replace the wheel's own.
NEIGHBOURS = """
import ctypes, importlib.util, h5py
if importlib.util.find_spec("torch"):
    import torch
    torch.ones(500, 500) @ torch.ones(500, 500)
for line in list(open("/proc/self/maps")):
    if "/libhdf5-" in line and "cosink.libs" not in line:
        ctypes.CDLL(line.split(maxsplit=5)[-1].strip(), ctypes.RTLD_GLOBAL)
"""
SOLVE_AND_FORK = """
import multiprocessing, numpy as np
def solve():
    x, y = np.repeat([0.0, 1], 60_000), np.repeat([0.0, 1, 2], 40_000)
    return cosink.solve(x, y, eps=1, tol=1e-9, threads=2, out="result.h5").value
with h5py.File("other.h5", "w") as other:
    other["value"] = solve()
    print(other["value"][()], cosink.load("result.h5").value)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(solve).get(timeout=60))
"""


def output_of(*command, cwd=None, **variables):
    """Runs with no other setting in the environment."""
    return subprocess.check_output(command, cwd=cwd, env=variables, text=True)


def value_of(folder, source, **variables):
    (folder / "y.csv").write_text("0\n1\n2\n")
    options = ["--eps", "1", "--tol", "1e-9", "--json"]
    report = output_of(COMMAND, "solve", source, "y.csv", *options, cwd=folder, **variables)
    return json.loads(report)["value"]


def test_it_is_small_and_has_the_licences_of_what_it_bundles():
    assert Path(WHEEL).stat().st_size < 25e6
    names = zipfile.ZipFile(WHEEL).namelist()
    licensed = {name.split("/")[2] for name in names if ".dist-info/licenses/" in name}
    assert {"hdf5", "libgomp", "libhwy", "fmt", "nanobind"} <= licensed


def test_it_needs_only_the_libraries_that_every_system_has():
    package = Path(output_of(sys.executable, "-c", "import cosink; print(cosink.__file__)")).parent
    for binary in (next(package.glob("_core*.so")), package.parent / "_cosink_command/cosink"):
        loaded = re.findall(r"(\S+) => (.*)", output_of("/usr/bin/ldd", binary))
        foreign = [name for name, path in loaded if "/cosink.libs/" not in path]
        assert "libc.so.6" in foreign
        assert [name for name in foreign if not OF_EVERY_SYSTEM.fullmatch(name)] == []


def test_its_hdf5_and_openmp_go_by_names_of_their_own():
    extension = ctypes.CDLL(importlib.import_module("cosink._core").__file__)
    for name in ("H5Fopen", "GOMP_parallel", "omp_pause_resource_all"):
        assert hasattr(extension, f"cosink_{name}")
        assert not hasattr(extension, name)


def test_the_command_solves(tmp_path):
    (tmp_path / "x.csv").write_text("0\n1\n")
    assert value_of(tmp_path, "x.csv") == pytest.approx(VALUE, abs=1e-7)


def test_the_command_reads_through_a_filter_plugin(tmp_path):
    plugins = pytest.importorskip("hdf5plugin")
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("x", data=np.repeat([[0.0], [1]], 500, axis=0), **plugins.Zstd())
    with pytest.raises(subprocess.CalledProcessError):
        value_of(tmp_path, "x.h5")
    value = value_of(tmp_path, "x.h5", HDF5_PLUGIN_PATH=plugins.PLUGIN_PATH)
    assert value == pytest.approx(VALUE, abs=1e-7)


@pytest.mark.parametrize("imports", [("import cosink", NEIGHBOURS), (NEIGHBOURS, "import cosink")])
def test_it_solves_and_forks_beside_h5py_and_pytorch(tmp_path, imports):
    script = "\n".join([*imports, SOLVE_AND_FORK])
    values = output_of(sys.executable, "-c", script, cwd=tmp_path).split()
    assert [float(value) for value in values] == pytest.approx([VALUE] * 3, abs=1e-6)
