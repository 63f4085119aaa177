"""Inputs on which a solver looks converged long before it is."""

import warnings

import dense_reference
import numpy as np
import ot
import pytest
import small_problems

import cosink

rng = np.random.default_rng


def normal_pair(seed, n, m, dimension=2):
    random = rng(seed)
    return random.normal(size=(n, dimension)), random.normal(size=(m, dimension))


def assert_is_right(result, exact, digits):
    assert (result.converged, result.stop_reason) == (True, "converged")
    assert result.value == pytest.approx(exact, abs=result.error + 10.0**-digits * exact)


@pytest.mark.parametrize(
    ("bins", "source", "target", "options", "exact"),
    [
        (20, (1, 2), (1, 1), {}, 1.1022179),
        (8, (1, 0.5), (0, 0.5), {}, 0.8856105),
        (200, (32, 9), (29, 5), {}, 35.135741),
        (100, (12, 2), (10, 2), {"eps": 1}, 5.555197),
        (400, (80, 8), (300, 10), {"eps": 10, "rho": 10}, 30),
        (400, (80, 8), (300, 10), {"eps": 10, "rho": 100}, 210),
        (100, (20, 3), (80, 3), {"eps": 10, "rho": 1000}, 1654.9712),
    ],
)
def test_histograms_with_thin_tails(bins, source, target, options, exact):
    t = np.arange(float(bins))
    a, b = (np.exp(-((t - mean) ** 2) / (2 * width**2)) for mean, width in (source, target))
    assert_is_right(cosink.solve(t, t, source_weights=a, target_weights=b, **options), exact, 7)


def test_gaussian_blobs_as_images():
    # The cost and both images are products over the axes, so the value is a sum over them.
    t = np.arange(64.0)
    a, b, c, d = (
        np.exp(-((t - m) ** 2) / (2 * s**2)) for m, s in ((20, 6), (30, 3), (24, 2), (27, 5))
    )
    pixels = np.stack(np.meshgrid(t, t, indexing="ij"), -1).reshape(-1, 2)
    result = cosink.solve(
        pixels,
        pixels,
        source_weights=np.outer(a, b).ravel(),
        target_weights=np.outer(c, d).ravel(),
        eps=1,
    )
    assert_is_right(
        result,
        sum(dense_reference.solve(t, t, *pair, eps=1).lower for pair in ((a, c), (b, d))),
        12,
    )


def test_a_tiny_eps():
    result = cosink.solve(*normal_pair(0, 60, 50), eps=1e-9)
    assert_is_right(result, 0.33177171, 7)
    assert result.transport_cost == pytest.approx(0.33177171, rel=1e-7)


def test_an_outlier_gets_its_own_weight_in_the_plan():
    x, y = normal_pair(1, 200, 150)
    x[0] = 1000
    plan = cosink.solve(x, y, eps=0.1, plan_tol=1e-6).plan(x, y)
    assert (plan * dense_reference.costs_between(x, y, "sqeuclidean")).sum() == pytest.approx(
        9970.10, abs=0.01
    )


def test_a_point_a_million_away_on_both_sides():
    x, y = normal_pair(0, 20, 20)
    assert_is_right(
        cosink.solve(np.r_[x, [[0, 1e6]]], np.r_[y + 1, [[0, 1e6]]], eps=0.1), 4.5683334, 7
    )


@pytest.mark.parametrize("far", [30, 3000])
@pytest.mark.parametrize("method", ["corrective", "sinkhorn"])
def test_a_little_mass_crosses_between_far_clusters_of_many_points(far, method):
    x, y = normal_pair(5, 2400, 2400, 1)
    x[:1203] += far
    y[:1200] += far
    result = cosink.solve(x, y, eps=2, method=method)
    assert_is_right(result, dense_reference.value_of_a_smooth_problem(x, y, 2), 9)


def test_few_against_many_is_the_same_work_in_either_order():
    random = rng(2)
    many, few = random.random((50_000, 2)), random.random((5, 2))
    there, back = cosink.solve(few, many, eps=1e-4), cosink.solve(many, few, eps=1e-4)
    assert_is_right(there, 0.08649372, 7)
    assert (there.value, len(there.history)) == (back.value, len(back.history))
    assert (there.source_atoms, there.target_atoms) == (5, 50_000)
    np.testing.assert_allclose(there.map(few), back.map(few, "target"))


def plummer_sphere(random, count):
    radius = (random.uniform(0, 0.999, count) ** (-2 / 3) - 1) ** -0.5
    direction = random.normal(size=(count, 3))
    positions = radius[:, None] * direction / np.linalg.norm(direction, axis=1, keepdims=True)
    return np.hstack(
        [positions, random.normal(size=(count, 3)) * (1 + radius[:, None] ** 2) ** -0.25]
    )


@pytest.mark.parametrize("atoms", [None, 2048])
def test_heavy_tails_with_a_rho(atoms):
    random = rng(0)
    x, y = plummer_sphere(random, 20_000), plummer_sphere(random, 20_000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = cosink.solve(x, y, eps=0.5, rho=1, atoms=atoms)
    assert result.value == pytest.approx(1.82446, abs=result.error + 1e-5)
    assert result.stop_reason == ("converged" if atoms is None else "atom_limit")


def test_a_tolerance_below_rounding_is_not_met():
    with pytest.warns(cosink.ConvergenceWarning, match="--plan-tol"):
        result = cosink.solve(*normal_pair(0, 60, 50), eps=1e-9, plan_tol=1e-13)
    assert (result.converged, result.stop_reason) == (False, "rounding")


@pytest.mark.parametrize("cost", ["sqeuclidean", "euclidean", "cityblock"])
def test_relative_eps_is_a_share_of_the_mean_cost_as_the_inputs_lie(cost):
    x, y = normal_pair(3, 300, 200)
    mean_cost = dense_reference.costs_between(x, y + 5, cost).mean()
    assert cosink.solve(x, y + 5, cost=cost, relative_eps=0.02).eps == pytest.approx(
        0.02 * mean_cost
    )
    with pytest.raises(cosink.InputError, match="give one of them"):
        cosink.solve(x, y, eps=1, relative_eps=0.02)


@pytest.mark.filterwarnings("ignore::cosink.ConvergenceWarning")
@pytest.mark.parametrize("seed", [281, 377, 917])
def test_far_clusters_at_an_eps_below_the_rounding_of_their_costs(seed):
    (x, y, _, _), options = small_problems.problem(seed)
    result = cosink.solve(x, y, **options)
    exact = ot.emd2([], [], dense_reference.costs_between(x, y, options["cost"]))
    assert_is_right(result, exact, 9)


def test_a_single_point_whose_value_lies_on_both_bounds():
    (x, y, _, _), options = small_problems.problem(147)
    assert min(len(x), len(y)) == 1
    exact = dense_reference.costs_between(x, y, "sqeuclidean").mean()
    assert_is_right(cosink.solve(x, y, **options), exact, 13)
