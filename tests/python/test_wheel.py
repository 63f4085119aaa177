"""pip builds the package and the command from git, and both work outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import cosink

ROOT = Path(__file__).parents[2]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
COMMAND = ["site/bin/cosink", "solve", "x.npy", "y.npy", "--eps", "1"]
MAIN_JOB = """
import cosink
result = cosink.solve("x.npy", "y.npy", eps=1, out="result.h5")
print(cosink.__file__, cosink.__version__, cosink.load("result.h5").value, sep="\\n")
"""


def quick_settings(build):
    """Those of the build under test, if ccache has its objects; else one plain unit a folder."""
    cache = dict(re.findall(r"^(\w+):\w+=(.*)", (build / "CMakeCache.txt").read_text(), re.M))
    launcher = cache.get("CMAKE_CXX_COMPILER_LAUNCHER", "")
    if "ccache" not in launcher or "CCACHE_BASEDIR" not in os.environ:
        return ["cmake.build-type=None", "cmake.define.CMAKE_UNITY_BUILD_BATCH_SIZE=0"]
    shared = re.compile(r"CMAKE_CXX_(COMPILER|FLAGS)|CMAKE_UNITY_BUILD.*|COSINK_WERROR")
    same = [f"cmake.define.{key}={value}" for key, value in cache.items() if shared.fullmatch(key)]
    return ["build-dir=build", *same]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("wheel")


@pytest.fixture(scope="module")
def run(folder):
    # ccache knows the clone's files for the checkout's once it makes their paths relative.
    own = {"PYTHONPATH": folder / "site", "TMPDIR": folder, "CCACHE_BASEDIR": folder}

    def run(*command, code=0):
        done = subprocess.run(
            command, cwd=folder, env=os.environ | own, capture_output=True, text=True, check=False
        )
        assert done.returncode == code, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="module")
def wheel(program, folder, run):
    """It is installed in `folder`/site."""
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is no git checkout")
    settings = [f"--config-settings={setting}" for setting in quick_settings(program.parent)]
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, *settings, f"git+{ROOT.as_uri()}")
    (made,) = folder.glob("*.whl")
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", "site", made)
    return made


@pytest.fixture(scope="module")
def value(folder):
    """That of x.npy to y.npy, by the build under test."""
    x, y = np.random.default_rng(1).normal(size=(2, 300, 3))
    np.save(folder / "x.npy", x)
    np.save(folder / "y.npy", y)
    return pytest.approx(cosink.solve(x, y, eps=1).value, rel=1e-6)


def test_it_holds_the_package_with_its_types_and_the_command(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {"cosink/py.typed", "cosink/_core.pyi"} <= set(names)
    assert all(name.startswith(("cosink/", "cosink-", "_cosink_command/")) for name in names)


def test_the_package_runs_the_main_job(wheel, folder, run, value):
    done = run(sys.executable, "-c", MAIN_JOB)
    location, version, found = done.stdout.splitlines()
    assert location.startswith(str(folder))
    assert version == wheel.name.split("-")[1]
    assert float(found) == value
    assert done.stderr == ""


def test_the_command_runs_the_main_job_and_gives_the_exit_code(wheel, run, value):
    assert json.loads(run(*COMMAND, "--json").stdout)["value"] == value
    refused = run(sys.executable, "-m", "cosink", "solve", "x.npy", "absent.npy", code=2)
    assert "absent.npy" in refused.stderr


def test_the_command_starts_no_copies_under_mpirun(wheel, folder, run, value):
    refused = run("mpirun", "-n", "2", *COMMAND, "--out", "copies.h5", code=2)
    assert "has no MPI" in refused.stderr
    assert not list(folder.glob("copies.h5*"))


def test_the_package_says_once_under_mpirun_that_it_has_no_mpi(wheel, run, value):
    twice = "import cosink\nfor _ in 'ab': print(cosink.solve('x.npy', 'y.npy', eps=1).value)"
    done = run("mpirun", "-n", "2", sys.executable, "-c", twice)
    assert [float(line) for line in done.stdout.split()] == [value] * 4
    assert done.stderr.count("has no MPI") == 1
