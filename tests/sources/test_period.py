"""--period against a dense solver on the matrix of nearest-image costs."""

import h5py
import numpy as np
import ot
import pytest

import snapshots as write

RANDOM = np.random.default_rng(4)
BOX = np.array([2.0, 0, 3.0])
PERIOD = ["--period", "2,0,3"]
# Neither lies within the box, and both fill it.
X = RANDOM.normal(size=(60, 3)) * [2, 0.3, 1]
Y = RANDOM.normal(size=(45, 3)) * [0.4, 0.3, 3] + np.array([1, 0, -7])
NORMS = {"sqeuclidean": (2, 2), "euclidean": (2, 1), "cityblock": (1, 1)}


@pytest.fixture(autouse=True)
def inputs(folder):
    np.save(folder / "x.npy", X)
    np.save(folder / "y.npy", Y)


def gaps(x, y):
    plain = x[:, np.newaxis] - y
    return plain - BOX * np.round(plain / np.where(BOX > 0, BOX, 1))


def dense(x=X, y=Y, cost="sqeuclidean", eps=0.3, scale=1):
    order, power = NORMS[cost]
    matrix = np.linalg.norm(gaps(x, y) / scale, order, axis=2) ** power
    return ot.solve(matrix, reg=eps, reg_type="KL", tol=1e-13, max_iter=100_000)


@pytest.mark.parametrize("cost", NORMS)
@pytest.mark.parametrize(("ranks", "backend"), [(1, "cpu"), (3, "cpu"), (1, "reference")])
def test_value_and_map(cost, ranks, backend, solve, cosink):
    options = ["--eps", 0.3, "--tol", 1e-9, "--cost", cost, "--backend", backend, "--out", "r.h5"]
    exact = dense(cost=cost)
    report = solve("x.npy", "y.npy", *PERIOD, *options, ranks=ranks)
    assert report["value"] == pytest.approx(exact.value, rel=1e-7)

    cosink("eval", "r.h5", "x.npy", "--what", "map", "--out", "map.npy", "--backend", backend)
    steps = np.einsum("ij,ijk->ik", exact.plan * len(X), gaps(X, Y))
    assert np.load("map.npy") == pytest.approx(X - steps, abs=1e-3)
    with h5py.File("r.h5") as file:
        assert file.attrs["format_version"] == 2


def test_a_period_is_in_the_inputs_units(solve, cosink):
    scale = np.array([2, 0.5, 4])
    options = ["--eps", 0.1, "--tol", 1e-9, "--scale", "2,0.5,4", "--out", "r.h5", "--divergence"]
    report = solve("x.npy", "y.npy", *PERIOD, *options)
    across, *alone = [dense(x, y, eps=0.1, scale=scale) for x, y in ((X, Y), (X, X), (Y, Y))]
    assert report["value"] == pytest.approx(across.value, rel=1e-7)
    divergence = across.value - (alone[0].value + alone[1].value) / 2
    assert report["divergence"] == pytest.approx(divergence, rel=1e-5)

    cosink("eval", "r.h5", "x.npy", "--what", "gradient", "--out", "gradient.npy")
    steps = np.einsum("ij,ijk->ik", across.plan * len(X), gaps(X, Y))
    assert np.load("gradient.npy") == pytest.approx(2 * steps / scale**2, abs=1e-3)


def test_the_sparse_solver_finds_partners_across_the_edge(solve):
    """Each point's only partner is its own shifted copy, so the plan's entropy is log n."""
    axes = np.meshgrid(np.arange(16) / 8, np.arange(8) / 8, np.arange(24) / 8)
    x = np.stack(axes, axis=-1).reshape(-1, 3) + RANDOM.uniform(0, 0.01, (3072, 3))
    shift = np.array([-0.02, 0, -0.03])
    np.save("x.npy", x)
    np.save("y.npy", x + shift)
    report = solve("x.npy", "y.npy", *PERIOD, "--eps", 1e-4, "--tol", 1e-6)
    assert report["value"] == pytest.approx(shift @ shift + 1e-4 * np.log(len(x)), rel=1e-5)


@pytest.mark.parametrize("options", [["--atoms", 1000, "--tol", 0.02], ["--scale", "std"]])
def test_where_the_box_is_cut_does_not_matter(options, solve):
    clouds = RANDOM.normal(size=(2, 4000, 3)) * [[[0.2, 0.2, 0.5]], [[0.4, 0.2, 0.2]]]
    reports = []
    for shift in ([1, 0, 1.5], [0.02, 5, -0.3]):
        for name, cloud in zip("xy", clouds + shift, strict=True):
            np.save(name, np.where(BOX > 0, cloud % np.maximum(BOX, 1), cloud))
        reports.append(solve("x.npy", "y.npy", *PERIOD, *options))
    assert reports[1]["value"] == pytest.approx(reports[0]["value"], abs=reports[1]["error"])


@pytest.mark.parametrize("method", ["online", "compressed"])
def test_the_methods_of_the_paper(method, solve):
    options = ["--eps", 0.3, "--method", method, "--samples", 6000]
    report = solve("x.npy", "y.npy", *PERIOD, *options, check=False)
    assert report["value"] == pytest.approx(dense().value, rel=0.02)
    assert report.get("stop_reason") != "unresolved"


def test_a_declared_box_gets_a_notice_until_a_period_is_given(cosink):
    x = np.c_[X, X]
    np.save("y.npy", x[:9])
    write.gadget("gadget.h5", x, None)
    write.h5md("md.h5", x, np.ones(len(x)))
    for path, columns, box in [
        ("gadget.h5:/PartType1", "Velocities,Coordinates", "0,0,0,12,12,12"),
        ("md.h5:/particles/all[2]", "position,velocity", "7,0,9,0,0,0"),
    ]:
        command = ["solve", path, "y.npy", "--columns", columns]
        assert f"counts only with --period {box} " in cosink(*command).stderr
        assert "periodic box" not in cosink(*command, "--period", 0).stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["1,2"], "--period has 2 numbers, but the points have 3 coordinates"),
        (["1,-2,3"], "--period -2: it must be 0 or more"),
        (["1e-200"], "a length must be 0 or from"),
        ([2, "--method", "compressed", "--compress", "fourier"], "with --period use --compress"),
    ],
)
def test_a_period_that_cannot_serve_is_refused(options, cause, cosink):
    done = cosink("solve", "x.npy", "y.npy", "--period", *options, check=False)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
