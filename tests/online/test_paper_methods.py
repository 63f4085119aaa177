"""The program's online and compressed methods, against closed forms and reference values."""

from pathlib import Path

import numpy as np
import pytest

INPUTS = Path(__file__).parents[2] / "inputs"
LOCAL = ("--method", "compressed")
GAUSS = (*LOCAL, "--compress", "gauss")
NNLS = (*LOCAL, "--compress", "fourier")
CARATHEODORY = (*NNLS, "--fit", "caratheodory")
ONLINE = ("--method", "online")


def gaussian_potential(x, variances, other_variances, shift, eps):
    """Janati et al. (2020) for diagonal covariances, at offsets x from the source's mean."""
    s = eps / 2
    cross = (np.sqrt(4 * variances * other_variances + s**2) - s) / 2
    precision = 1 / (variances - cross**2 / other_variances)
    return x**2 @ (1 + s * (1 / variances - precision)) + 2 * x @ shift


@pytest.mark.parametrize(
    ("variances", "other_variances", "eps", "compressions"),
    [
        ([4], [2], 0.4, [LOCAL, GAUSS, NNLS, CARATHEODORY]),
        ([0.7, 0.2], [0.8, 1.7], 0.3, [LOCAL, NNLS]),
        ([1] * 5, [0.5, 1, 1.5, 2, 2.5], 1.0, [LOCAL, NNLS]),
    ],
    ids=["1d", "2d", "5d"],
)
def test_compression_adds_little_to_the_error_between_gaussians(
    cosink, solve, tmp_path, variances, other_variances, eps, compressions
):
    variances, other_variances = np.array(variances), np.array(other_variances)
    dimension, random = len(variances), np.random.default_rng(0)
    x, y, z, result, f = (tmp_path / name for name in ("x.npy", "y.npy", "z.npy", "r.h5", "f.npy"))
    np.save(x, random.normal(size=(30_000, dimension)) * np.sqrt(variances))
    np.save(y, random.normal(size=(30_000, dimension)) * np.sqrt(other_variances) - 1)
    np.save(z, random.normal(size=(2000, dimension)) * np.sqrt(variances))
    exact = gaussian_potential(np.load(z), variances, other_variances, np.ones(dimension), eps)

    def error(method):
        solve(x, y, "--eps", eps, *method, "--out", result)
        cosink("eval", result, z, "--out", f)
        return np.std(np.load(f).ravel() - exact) / eps

    online = error(ONLINE)
    assert online < (1.5 if dimension == 1 else 0.5)
    for method in compressions:
        assert error(method) <= 1.3 * online + (0.3 if (dimension, method) == (5, NNLS) else 0.03)


def test_the_value_between_gaussians_lies_within_its_sampling_error(solve):
    report = solve("--config", INPUTS / "paper/figure-2a.toml")
    assert report["error"] is None and report["converged"]
    # f and g have standard deviations near 8.2 and 5.7, over 100,000 draws each.
    assert report["sampling_error"] == pytest.approx(0.032, rel=0.15)
    assert abs(report["value"] - 5.0765126529) < 3 * report["sampling_error"]


def test_the_published_change_falls_at_the_papers_rate(solve, tmp_path):
    slopes = []
    for seed in range(3):
        history = tmp_path / f"{seed}.csv"
        options = ("--samples", 3e4, "--seed", seed, "--history", history, "--as-published")
        solve("--config", INPUTS / "paper/figure-1a.toml", *options)
        steps = np.genfromtxt(history, delimiter=",", names=True)[:-1]
        steps = steps[steps["samples"] >= 1000]
        slopes.append(np.polyfit(np.log(steps["samples"]), np.log(steps["change"]), 1)[0])
    assert np.mean(slopes) == pytest.approx(-1.2 / 3.4, abs=0.08)


@pytest.mark.parametrize("panel", sorted((INPUTS / "paper").glob("*.toml")), ids=lambda p: p.stem)
def test_each_panel_runs(solve, panel):
    assert solve("--config", panel, "--samples", 2000)["source_points"] == 2000


def test_a_sorted_file_is_drawn_in_random_order(solve, tmp_path):
    x, y = tmp_path / "x.npy", tmp_path / "y.npy"
    np.save(x, np.linspace(0, 5, 20_000))
    np.save(y, np.linspace(3, 1, 7_000))
    exact = solve(x, y, "--eps", 1)["value"]
    assert solve(x, y, "--eps", 1, *LOCAL)["value"] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("cost", "eps", "value"),
    [("sqeuclidean", 4e5, 2064114.8), ("euclidean", 200, 1439.2915), ("cityblock", 400, 2932.8786)],
)
def test_each_cost_on_cytometry(solve, data, cost, eps, value):
    files = (data / "W2_1_values.csv", data / "FTV_1_values.csv")
    assert solve(*files, "--cost", cost, "--eps", eps, *LOCAL)["value"] == pytest.approx(
        value, rel=0.01
    )


def test_the_divergence_on_cytometry_lies_within_its_error(solve, data):
    files = (data / "W2_1_values.csv", data / "FTV_1_values.csv")
    report = solve(*files, "--eps", 4e5, "--divergence", *LOCAL)
    assert abs(report["divergence"] - 312344.1) <= report["divergence_error"]
    assert report["divergence"] == pytest.approx(312344.1, rel=0.05)


@pytest.mark.parametrize("method", [ONLINE, GAUSS, NNLS], ids=["online", "gauss", "nnls"])
def test_threads_do_not_change_the_bits(solve, method):
    options = ("--config", INPUTS / "paper/figure-2a.toml", "--samples", 2e4, *method)
    assert solve(*options, "--threads", 1)["value"] == solve(*options, "--threads", 3)["value"]


@pytest.mark.parametrize("method", [ONLINE, LOCAL], ids=["online", "compressed"])
def test_a_rare_far_cluster_is_resolved_or_the_run_has_not_converged(solve, tmp_path, method):
    x, y = tmp_path / "x.npy", tmp_path / "y.npy"
    np.save(x, np.repeat([0.0, 1, 100], [4995, 4995, 10]))
    np.save(y, np.repeat([0.0, 1, 100], [4990, 4990, 20]))
    exact = 10.087151  # Newton's method on the three distinct points.
    for seed in range(4):
        report = solve(x, y, "--eps", 0.5, *method, "--seed", seed, "--divergence", check=False)
        assert report["divergence"] >= 0
        if report["converged"]:
            assert report["value"] == pytest.approx(exact, rel=0.05)
        else:
            assert "rare clusters" in report["advice"]
            assert abs(report["value"] - exact) <= report["error"] + 1e-6


def test_the_value_is_at_least_the_cost_between_the_means(solve, tmp_path):
    x, y = tmp_path / "x.npy", tmp_path / "y.npy"
    np.save(x, np.random.default_rng(0).standard_t(2, size=5000))
    np.save(y, np.load(x) + 3)
    for seed in range(3):
        for start in ((), ("--as-published",)):
            report = solve(x, y, "--eps", 0.1, *LOCAL, *start, "--seed", seed, check=False)
            assert report["value"] >= 9 - 1e-9
