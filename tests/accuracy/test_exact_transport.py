"""eps 0, against a linear program."""

import pickle

import dense_reference
import numpy as np
import ot
import pytest

import cosink


def problem(seed, most_points=60):
    random = np.random.default_rng(seed)
    dimension, n = random.choice([1, 2, 3, 8]), random.integers(1, most_points)
    m = random.choice([n, 2 * n, random.integers(1, most_points)])
    x, y = random.normal(size=(n, dimension)), random.normal(size=(m, dimension)) + random.normal()
    if seed % 4 == 1:
        x, y = np.round(2 * x), np.round(2 * y)
    if seed % 4 == 2:
        x, y = x[random.integers(1 + n // 4, size=n)], np.r_[x, y][:m]
    if seed % 8 == 3:
        x[0] *= 1000
    a, b = (10 ** -random.uniform(0, random.choice([0, 0, 1, 6]), k) for k in (n, m))
    return (
        x,
        y,
        a / a.sum(),
        b / b.sum(),
        str(random.choice(["sqeuclidean", "euclidean", "cityblock"])),
    )


def check(x, y, a, b, cost, **options):
    costs = dense_reference.costs_between(x, y, cost)
    exact = ot.emd2(a, b, costs, numItermax=10**8)
    result = cosink.solve(x, y, source_weights=a, target_weights=b, cost=cost, eps=0, **options)
    rounding = 1e-14 * costs.max()
    assert result.converged
    assert result.lower_bound - rounding <= exact <= result.upper_bound + rounding
    assert result.lower_bound <= result.value <= result.upper_bound
    assert (
        result.upper_bound - result.lower_bound <= options.get("tol", 1e-3) * exact + 100 * rounding
    )
    plan = result.coupling().toarray()
    assert np.abs(plan.sum(1) - a).sum() + np.abs(plan.sum(0) - b).sum() < 1e-13
    assert (plan * costs).sum() == pytest.approx(result.upper_bound, rel=1e-12, abs=rounding)
    return result, costs


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_bounds_enclose_the_linear_programs_answer(first):
    for seed in range(first, first + 50):
        check(*problem(seed), tol=1e-8)


@pytest.mark.parametrize("seed", range(1000, 1008))
def test_larger_problems(seed):
    check(*problem(seed, most_points=1500), tol=1e-6)


def test_a_sample_against_its_own_rows_is_0():
    x = np.random.default_rng(0).normal(size=(2000, 3))
    result = cosink.solve(x, x[::-1], eps=0)
    assert result.converged
    assert 0 <= result.upper_bound < 1e-12


def test_potentials_are_hard_minima_and_maps_their_partners():
    x, y, a, b, _ = problem(8)
    result = pickle.loads(pickle.dumps(check(x, y, a, b, "sqeuclidean")[0]))
    new = np.random.default_rng(1).normal(size=(700, x.shape[1]))
    target = result.atoms("target")
    reduced = dense_reference.costs_between(new, target.points, "sqeuclidean") - target.potential
    partners = target.points[reduced.argmin(1)]
    np.testing.assert_allclose(result.potential(new), reduced.min(1), atol=1e-12)
    np.testing.assert_array_equal(result.map(new), partners)
    np.testing.assert_allclose(result.gradient(new), 2 * (new - partners))
    np.testing.assert_array_equal(result.carry(y, to=new), partners)
    assert result.coupling().sum() == pytest.approx(1)
    with pytest.raises(cosink.InputError, match="coupling"):
        result.plan(x, y)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rho": 1}, "balanced"),
        ({"method": "online"}, "above 0"),
        ({"atoms": 2}, "keeps every point"),
        ({"divergence": True}, "the value itself"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(cosink.InputError, match=cause):
        cosink.solve(np.arange(5.0), np.arange(4.0), eps=0, **options)
