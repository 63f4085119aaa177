import dense_reference
import h5py
import numpy as np
import pytest


@pytest.fixture(scope="session")
def points():
    """Multiples of 1/8, which every format holds exactly."""
    return np.random.default_rng(0).integers(-80, 80, size=(30, 3)) / 8


@pytest.fixture(scope="session")
def others():
    return np.random.default_rng(1).exponential([1, 2, 4], size=(20, 3))


@pytest.fixture(scope="session")
def value_of(others):
    """The reference value from these points to target.csv, at the eps of `solve_from`."""

    def value(x, weights=None):
        truth = dense_reference.solve(x, others, weights, eps=20)
        assert truth.upper == pytest.approx(truth.lower, rel=1e-9)
        return pytest.approx(truth.lower, rel=1e-7)

    return value


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, others):
    monkeypatch.chdir(tmp_path)
    np.savetxt(
        "target.csv", others, delimiter=",", header="CD4,CD8,µm", comments="", encoding="utf8"
    )
    return tmp_path


@pytest.fixture(scope="session")
def solve_from(solve):
    def run(source, *options, **how):
        return solve(source, "target.csv", "--eps", 20, "--tol", 1e-9, *options, **how)

    return run


@pytest.fixture(scope="session")
def rows_of(cosink):
    """What the program reads: a summary with room for all rows keeps each, but for repeats."""

    def run(source, *options):
        cosink("compress", source, "--points", 100_000, "--out", "rows.h5", *options)
        with h5py.File("rows.h5") as file:
            return file["points"][()][np.argsort(file["rows"][()])]

    return run


@pytest.fixture(scope="session")
def refusal(cosink):
    def run(source, *options):
        done = cosink("solve", source, "target.csv", *options, check=False)
        assert done.returncode == 2, done.stderr
        return done.stderr

    return run
