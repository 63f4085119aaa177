"""What a result says of its plan, against the plan over all pairs."""

import warnings

import dense_reference
import numpy as np
import pytest

import cosink

rng = np.random.default_rng


def clouds(kind):
    random = rng(7)
    x, y = random.normal(size=(3000, 3)), random.gamma(2, size=(2600, 3))
    if kind == "clusters":
        centres = 40 * random.normal(size=(7, 3))
        x, y = (p + centres[random.integers(7, size=len(p))] for p in (x, y))
    if kind == "outliers":
        x[:5], y[:3] = 300 * random.normal(size=(5, 3)), 300 * random.normal(size=(3, 3))
    if kind == "ties":
        x, y = np.round(2 * x), np.round(2 * y)
    if kind == "many dimensions":
        x, y = random.normal(size=(2100, 40)), random.normal(size=(2300, 40)) + 0.3
    return x, y


@pytest.mark.parametrize("kind", ["smooth", "clusters", "outliers", "ties", "many dimensions"])
@pytest.mark.parametrize(
    "options",
    [
        {"eps": 0.01},
        {"eps": 1, "precision": "single", "rho": 20},
        {"eps": 0.003, "cost": "cityblock"},
        {"eps": 0.02, "cost": "euclidean", "rho": 1},
    ],
    ids=str,
)
def test_the_plan_over_all_pairs_meets_plan_tol(kind, options):
    x, y = clouds(kind)
    if kind in ("clusters", "outliers"):  # Single precision cannot hold their costs.
        options = options | {"precision": "auto"}
    a = 10 ** -rng(1).uniform(0, 3, len(x))
    result = cosink.solve(x, y, source_weights=a, plan_tol=1e-3, **options)
    actual = dense_reference.marginal_error(result, x, y, a)
    assert result.converged
    assert actual <= 1e-3
    assert result.marginal_error == pytest.approx(actual, rel=0.1, abs=3e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dimension", [1, 2])
def test_a_point_with_half_of_the_mass_does_not_stall_the_plan(dimension, seed):
    random = rng(seed)
    x, y = random.normal(size=(2800, dimension)), random.normal(size=(3500, dimension)) + 0.5
    a = np.ones(len(x))
    a[0] = len(x)
    result = cosink.solve(x, y, source_weights=a, eps=1e-3, plan_tol=1e-5)
    assert result.converged
    assert dense_reference.marginal_error(result, x, y, a) <= 1e-5


@pytest.mark.parametrize("rho", [None, 30])
def test_counts_get_the_plan_of_their_histograms(rho):
    random = rng(5)
    x, y = 1.0 * random.poisson(60, (60_000, 1)), 1.0 * random.poisson(70, (50_000, 1))
    (values_x, a), (values_y, b) = (np.unique(p, axis=0, return_counts=True) for p in (x, y))
    truth = dense_reference.solve(values_x, values_y, a, b, eps=0.05, rho=rho)
    result = cosink.solve(x, y, eps=0.05, rho=rho, plan_tol=1e-5)
    assert result.converged
    assert truth.lower - result.error <= result.value <= truth.upper + result.error
    assert dense_reference.marginal_error(result, values_x, values_y, a, b) <= 1e-5


@pytest.mark.parametrize("kind", ["smooth", "clusters", "ties", "many dimensions"])
def test_without_plan_tol_the_marginal_error_is_within_a_factor_of_2(kind):
    x, y = clouds(kind)
    result = cosink.solve(x, y, eps=4)
    assert 0.5 <= result.marginal_error / dense_reference.marginal_error(result, x, y) <= 2


def test_a_rough_plan_warns_and_a_fine_one_has_mass_1():
    random = rng(2)
    x, y = random.normal(size=(2500, 2)), 10 * random.normal(size=(2500, 2))
    rough = cosink.solve(x, y, eps=0.1)
    for use in (lambda: rough.plan(x, y), lambda: rough.map(x), lambda: rough.gradient(x)):
        with pytest.warns(cosink.ConvergenceWarning, match="--plan-tol"):
            use()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rough.potential(x)
        assert cosink.solve(x, y, eps=0.1, plan_tol=1e-3).plan(x, y).sum() == pytest.approx(
            1, abs=1e-3
        )


@pytest.mark.parametrize("cost", ["euclidean", "cityblock"])
def test_the_gradient_is_within_1_percent_at_plan_tol(cost):
    random = rng(0)
    x, y = random.normal(size=(2500, 2)), random.normal(size=(2500, 2))
    costs = dense_reference.costs_between(x, y, cost)
    kernel, scaling = np.exp(-costs / 0.3), np.ones(len(y))
    for _ in range(400):
        scaling = 1 / ((1 / (kernel @ scaling)) @ kernel)
    shares = kernel * scaling / (kernel @ scaling)[:, None]
    gaps = [x[:, None, k] - y[:, k] for k in range(2)]
    slopes = [gap / costs if cost == "euclidean" else np.sign(gap) for gap in gaps]
    exact = np.transpose([(shares * slope).sum(1) for slope in slopes])
    found = cosink.solve(x, y, eps=0.3, cost=cost, plan_tol=1e-3).gradient(x)
    assert np.linalg.norm(found - exact) <= 0.01 * np.linalg.norm(exact)


def test_a_plan_takes_the_solves_weights_or_refuses(tmp_path):
    random = rng(4)
    x, y, a = random.normal(size=(50, 2)), random.normal(size=(40, 2)), random.random(50)
    a[3] = 0
    cosink.solve(x, y, source_weights=a, eps=0.5, out=tmp_path / "result.h5")
    result = cosink.load(tmp_path / "result.h5")
    np.testing.assert_allclose(result.plan(x, y).sum(1), a / a.sum(), atol=1e-9)
    np.testing.assert_allclose(result.sparse_plan(x, y, 40).sum(1), a / a.sum(), atol=1e-9)
    for others in (x[:10], x[::-1]):
        with pytest.raises(cosink.InputError, match="pass source_weights"):
            result.plan(others, y)
    x[1] = x[0]  # Equal points merge, and their own weights are lost.
    with pytest.raises(cosink.InputError, match="pass source_weights"):
        cosink.solve(x, y, source_weights=a, eps=0.5).plan(x, y)
