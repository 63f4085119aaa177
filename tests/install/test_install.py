"""What `cmake --install` and CPack make of the build, used outside the checkout."""

import json
import math
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
VALUE = 0.8774794463  # {0, 1} to {0, 1, 2} at eps 1, by dense Sinkhorn


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_against(prefix, project, folder):
    source = shutil.copytree(project, folder / "source")
    flags = "-DCMAKE_CXX_FLAGS=-Wall -Wpedantic -Werror"
    run("cmake", "-GNinja", "-S", source, "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}", flags)
    run("cmake", "--build", folder)
    return folder / project.name


def value_from(program, folder):
    options = ["--eps", "1", "--tol", "1e-9", "--json"]
    return json.loads(run(program, "solve", "x.csv", "y.csv", *options, cwd=folder))["value"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "x.csv").write_text("0\n1\n")
    (tmp_path / "y.csv").write_text("0\n1\n2\n")
    return tmp_path


@pytest.fixture(scope="module")
def prefix(program, tmp_path_factory):
    """An installation that has been moved since."""
    top = tmp_path_factory.mktemp("install")
    run("cmake", "--install", program.parent, "--prefix", top / "first")
    return (top / "first").rename(top / "moved")


@pytest.fixture(scope="module")
def deb(program, tmp_path_factory):
    if not shutil.which("dpkg-shlibdeps") or "CMAKE_TOOLCHAIN_FILE" in os.environ:
        pytest.skip("a Debian package needs dpkg-dev, and a build on Debian's own libraries")
    top = tmp_path_factory.mktemp("deb")
    run("cpack", "-B", top, cwd=program.parent)
    (package,) = top.glob("cosink_*.deb")
    return package


def test_the_installed_program_solves(prefix, folder):
    assert value_from(prefix / "bin/cosink", folder) == pytest.approx(VALUE, abs=1e-7)


def test_a_separate_project_solves_and_catches_errors(prefix, folder):
    consumer = build_against(prefix, ROOT / "tests/install/consumer", folder / "consumer")
    assert float(run(consumer, "x.csv", "y.csv", cwd=folder)) == pytest.approx(VALUE, abs=1e-7)

    refused = subprocess.run(
        [consumer, "absent.csv", "y.csv"], cwd=folder, capture_output=True, check=False
    )
    assert refused.returncode == 2
    assert b"absent.csv" in refused.stdout


def test_the_installed_headers_include_only_each_other_and_the_standard_library(prefix):
    included = {
        line.split()[1]
        for header in (prefix / "include/cosink").iterdir()
        for line in header.read_text().splitlines()
        if line.startswith("#include")
    }
    foreign = [name for name in included if "." in name and not name.startswith('"cosink/')]
    assert "<vector>" in included
    assert foreign == []


def test_the_unpacked_deb_solves(deb, folder):
    run("dpkg-deb", "--extract", deb, folder / "root")
    assert value_from(folder / "root/usr/bin/cosink", folder) == pytest.approx(VALUE, abs=1e-7)
    assert list((folder / "root/usr").rglob("cosinkConfig.cmake"))


def test_the_deb_depends_on_run_time_packages_that_apt_can_satisfy(deb):
    depends = run("dpkg-deb", "--field", deb, "Depends")
    assert "libopenmpi" in depends
    assert "libhdf5" in depends
    assert "-dev" not in depends
    assert "Inst cosink" in run("apt-get", "install", "--simulate", "--reinstall", deb)


def test_the_simulation_example_follows_the_closed_form_on_two_ranks(prefix, tmp_path):
    simulation = build_against(prefix, ROOT / "examples/simulation", tmp_path)
    rows = run("mpirun", "-n", "2", simulation).splitlines()[1:]
    assert len(rows) == 4
    for row in rows:
        time, value, sampling_error = map(float, row.split(","))
        # Janati et al. (2020), for each of the two coordinates, with s = eps / 2.
        mean, variance, s = 3 * math.exp(-time), 1 - math.exp(-2 * time), 0.25
        d = math.sqrt(4 * variance + s * s)
        exact = 2 * (mean**2 + variance + 1 - d + s * (1 + math.log((d + s) / (2 * s))))
        assert value == pytest.approx(exact, abs=4 * sampling_error + 1e-3 * exact)
