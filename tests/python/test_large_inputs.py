"""Inputs that are larger than their summary, in the shapes that a summary could lose."""

import importlib

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

import cosink

pytestmark = pytest.mark.filterwarnings("ignore::cosink.ConvergenceWarning")


def value_against_few(x, y, eps):
    """Maximises the semi-dual over the potentials of the few points `y`."""
    costs = cdist(x, y, "sqeuclidean")

    def negated(g):
        exponents = (g - costs) / eps
        value = g.mean() - eps * (logsumexp(exponents, axis=1) - np.log(len(y))).mean()
        return -value, softmax(exponents, axis=1).mean(axis=0) - 1 / len(y)

    return -minimize(negated, np.zeros(len(y)), jac=True, tol=1e-10).fun


def with_strays(value, rows, strays, eps):
    """Strays that both sides hold stay where they are, and only the entropy knows of them."""
    total = rows + strays
    return (rows * (value + eps * np.log(total / rows)) + strays * eps * np.log(total)) / total


@pytest.mark.parametrize("ranks", [1, 3])
def test_far_points_that_both_sides_hold_stay_where_they_are(solve, tmp_path, rng, ranks):
    centres, far = rng.normal(size=(2, 10, 1)), 3000 * np.linspace(-2, 2, 12)[:, None]
    for name, own in zip(("x.npy", "y.npy"), centres, strict=True):
        clusters = np.tile(own, (5000, 1)) + 1e-9 * rng.normal(size=(50_000, 1))
        np.save(tmp_path / name, rng.permutation(np.r_[clusters, far]))
    report = solve(tmp_path / "x.npy", tmp_path / "y.npy", "--eps", 1, "--atoms", 2000, ranks=ranks)
    exact = with_strays(value_against_few(*centres, 1), 50_000, 12, 1)
    assert abs(report["value"] - exact) <= report["error"] + 1e-8


def test_strays_beside_gaussians_add_only_their_entropy(rng):
    x, y = rng.normal(size=(2, 50_000, 1)) * [[[1]], [[1.5]]] + [[[0]], [[1]]]
    far = 3000 * np.linspace(-2, 2, 12)[:, None]
    plain = cosink.solve(x, y, eps=1, tol=1e-5)
    found = cosink.solve(*(rng.permutation(np.r_[z, far]) for z in (x, y)), eps=1, atoms=2000)
    assert found.converged
    assert abs(found.value - with_strays(plain.value, 50_000, 12, 1)) <= found.error + plain.error


def test_the_error_holds_when_only_one_side_is_summarised(rng):
    x, y = rng.normal(size=(20_000, 12)), rng.normal(size=(4, 12))
    exact = value_against_few(x, y, 1)
    runs = [cosink.solve(x, y, eps=1, atoms=4000, seed=seed) for seed in range(12)]
    shares = np.array([abs(run.value - exact) / run.error for run in runs])
    assert np.sum(shares > 1) <= 1 and shares.max() < 2 and np.median(shares) > 0.02


@pytest.mark.parametrize("rows", [2000, 20_000])
def test_the_error_allows_for_twins_that_the_summaries_have_parted(rng, rows):
    x = rng.normal(size=(rows, 50))
    found = cosink.solve(x, rng.permutation(x), eps=1, atoms=400, tol=0.05)
    assert not found.converged
    assert found.value - found.error <= np.log(rows)  # The diagonal plan's value.


def test_heavy_tails_stay_within_the_error_of_the_sorted_plans_bounds(rng):
    x, y = rng.standard_cauchy(30_000), rng.standard_cauchy(30_000) + 1
    found = cosink.solve(x, y, eps=0.02, cost="cityblock", atoms=500)
    least = np.abs(np.sort(x) - np.sort(y)).mean()
    assert least - found.error <= found.value <= least + 0.02 * np.log(len(x)) + found.error
    assert found.error < 0.1 * least


def test_a_quick_share_of_the_seeded_study(root, monkeypatch):
    monkeypatch.syspath_prepend(root / "bench")
    outcomes = [
        importlib.import_module("summary_study").outcome(seed) for seed in range(1000, 1012)
    ]
    shares = np.array([each.share for each in outcomes])
    assert np.sum(shares > 1) <= 1 and shares.max() < 3
    assert np.median([each.off / each.error for each in outcomes]) > 0.04
