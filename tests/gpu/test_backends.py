"""The program on its GPU back ends. A test is skipped where its back end has no device."""

import re
import subprocess

import pytest

NO_DEVICE = {"CUDA_VISIBLE_DEVICES": ""}


@pytest.fixture
def pair(tmp_path):
    (tmp_path / "x.csv").write_text("0,0\n1,2\n")
    (tmp_path / "y.csv").write_text("1,0\n3,1\n0,1\n")
    return tmp_path / "x.csv", tmp_path / "y.csv"


@pytest.fixture(params=["cuda", "kokkos"])
def backend(request, cosink, pair):
    done = cosink("solve", *pair, "--backend", request.param, check=False)
    if done.returncode == 2 and f"--backend {request.param}:" in done.stderr:
        pytest.skip(done.stderr.strip())
    return request.param


@pytest.mark.parametrize(
    ("cost", "value", "ranks"), [("euclidean", 1.6611899880, 1), ("cityblock", 1.9840724067, 3)]
)
def test_solves_a_small_case(solve, pair, backend, cost, value, ranks):
    options = ["--eps", 0.5, "--cost", cost, "--tol", 1e-9, "--backend", backend]
    result = solve(*pair, *options, ranks=ranks)
    assert result["backend"] == backend
    assert result["value"] == pytest.approx(value, rel=1e-8)


def test_solves_the_cytometry_data(solve, data, backend):
    files = [next(data.rglob(name)) for name in ("W2_1_values.csv", "FTV_1_values.csv")]
    result = solve(*files, "--eps", 4e5, "--backend", backend)
    assert result["converged"]
    assert result["value"] == pytest.approx(2064114.8, rel=1e-3)


def test_solves_the_single_cell_data_at_a_small_eps(solve, data, backend):
    files = [next(data.rglob(name)) for name in ("cite_day3.npy", "cite_day4.npy")]
    result = solve(*files, "--eps", 1, "--plan-tol", 1e-3, "--backend", backend)
    assert result["converged"]
    assert result["value"] == pytest.approx(1832.455, abs=result["error"] + 1e-3)
    assert result["error"] < 0.2


def test_cuda_without_a_device_is_a_clear_error(cosink, pair):
    done = cosink("solve", *pair, "--backend", "cuda", check=False, env=NO_DEVICE)
    assert done.returncode == 2
    assert "--backend cuda:" in done.stderr
    assert "use --backend cpu" in done.stderr


def test_the_program_needs_no_nvidia_library_to_start(cosink, program):
    if "cuda" not in cosink("info").stdout:
        pytest.skip("this build has no CUDA")
    libraries = subprocess.check_output(["ldd", program], text=True)
    assert "libc.so" in libraries
    assert "libnccl" not in libraries
    assert "libcuda" not in libraries


def test_the_selftest_prints_what_a_bug_report_needs(cosink):
    text = cosink("selftest").stdout
    for part in (
        "^version ",
        "^built with +(GCC|Clang) ",
        "^devices? ",
        "^cpu +passed .*within .*pairs/s",
    ):
        assert re.search(part, text, re.MULTILINE), part
