"""--scale solves in other units, and answers in the inputs' own."""

import h5py
import numpy as np
import ot
import pytest

RANDOM = np.random.default_rng(8)
SPREAD = np.array([1e-6, 3e-6, 2e-22])
ORIGIN = np.array([1e3, 0, 0])
X = (RANDOM.normal(size=(70, 3)) + ORIGIN) * SPREAD
Y = (RANDOM.exponential(size=(45, 3)) + ORIGIN) * SPREAD
A = RANDOM.uniform(0, 2, len(X))
EXACT = ["--eps", 1, "--tol", 1e-9, "--source-weights", "a.npy"]


@pytest.fixture(autouse=True)
def inputs(folder):
    for name, values in {"x": X, "y": Y, "a": A}.items():
        np.save(folder / name, values)


def dense(scale):
    # POT expands the squared distance, which loses digits far from the origin.
    x, y = (X - X[0]) / scale, (Y - X[0]) / scale
    return ot.solve_sample(x, y, A / A.sum(), reg=1, reg_type="KL", tol=1e-13)


@pytest.mark.parametrize("ranks", [1, 3])
def test_std_is_the_root_of_the_mean_weighted_variance(ranks, solve):
    scale = np.sqrt((np.cov(X.T, aweights=A, ddof=0).diagonal() + Y.var(axis=0)) / 2)
    report = solve("x.npy", "y.npy", *EXACT, "--scale", "std", ranks=ranks)
    assert report["scale"] == pytest.approx(scale, rel=1e-11, abs=0)
    assert report["value"] == pytest.approx(dense(scale).value, rel=1e-7)


@pytest.mark.parametrize("method", ["corrective", "online"])
def test_with_std_the_unit_of_a_column_does_not_matter(method, solve):
    x, y = np.random.default_rng(2).normal(size=(2, 3000, 3))
    values = []
    for factors in ([1, 1, 1], [1e-22, 1, 1e20]):
        np.save("x.npy", np.c_[x, np.full(len(x), 0.3)] * [*factors, factors[0]])
        np.save("y.npy", np.c_[y + 1, np.full(len(y), 0.1)] * [*factors, factors[0]])
        values.append(solve("x.npy", "y.npy", "--scale", "std", "--method", method, check=False))
    assert values[1]["value"] == pytest.approx(values[0]["value"], rel=1e-9)


def test_eval_takes_and_gives_the_inputs_units(solve, cosink):
    solve("x.npy", "y.npy", *EXACT, "--scale", "1e-6,3e-6,2e-22", "--out", "result.h5")
    plan = dense(SPREAD).plan
    expected = {"map": plan @ Y / plan.sum(axis=1, keepdims=True)}
    expected["gradient"] = 2 * (X - expected["map"]) / SPREAD**2
    for what, unit in (("map", SPREAD), ("gradient", 1 / SPREAD)):
        cosink("eval", "result.h5", "x.npy", "--what", what, "--out", "out.npy")
        assert np.load("out.npy") / unit == pytest.approx(expected[what] / unit, abs=1e-3)


def test_only_a_scaled_result_needs_the_newer_format(solve):
    for options, version in (([], 1), (["--scale", 2], 2)):
        solve("x.npy", "y.npy", *options, "--out", "result.h5")
        with h5py.File("result.h5") as file:
            assert file.attrs["format_version"] == version


def test_a_resumed_run_keeps_its_scale(solve, cosink):
    options = ["x.npy", "y.npy", "--checkpoint", "saved.h5", "--scale"]
    first = solve(*options, "std", "--samples", 30)
    extended = solve(*options, "std", "--samples", 40)
    assert (extended["resumed"], extended["scale"]) == (True, first["scale"])
    done = cosink("solve", *options, "1,2,3", "--samples", 40, check=False)
    assert "--scale was std and is now 1,2,3" in done.stderr


@pytest.mark.parametrize(
    ("source", "scale", "cause"),
    [
        ("x.npy", "1,2", "--scale has 2 numbers, but the points have 3 coordinates"),
        ("x.npy", "1,0,1", "--scale 0: it must be a finite number above 0"),
        ("x.npy", "max", "it must be std, or numbers"),
        ("x.npy", "1e-300", "--scale makes a coordinate larger than"),
        ("-", "std", "standard input can be read only once"),
    ],
)
def test_a_scale_that_cannot_serve_is_refused(source, scale, cause, cosink):
    done = cosink("solve", source, "y.npy", "--scale", scale, stdin="1,2,3.5\n", check=False)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
