"""push, pull, transitions, sample and draw, against the whole matrix."""

import pickle

import numpy as np
import ot
import pandas as pd
import plain_sinkhorn
import pytest
from dense_reference import costs_between
from scipy.special import softmax
from scipy.stats import chisquare

import cosink

KINDS = [
    {"eps": 0.5},
    {"eps": 0.5, "backend": "reference"},
    {"eps": 0.4, "cost": "cityblock", "rho": 2},
    {"eps": 0.1, "cost": "cosine", "source_rho": 1, "keep_mass": True},
    {"eps": 0},
]


@pytest.fixture(scope="module", params=KINDS, ids=str)
def solved(request):
    """With a repeated point and a weight of 0, so that atoms and rows could be confused."""
    options, random = request.param, np.random.default_rng(3)
    x, y = random.normal(size=(12, 2)), random.exponential(size=(31, 2))
    a, b = random.random(12), random.random(31) / 4
    a[5] = b[0] = 0
    if options["eps"] == 0:
        plan = ot.emd(a / a.sum(), b / b.sum(), costs_between(x, y, "sqeuclidean"))
    else:
        x[7] = x[2]
        plan = plain_sinkhorn.solve(x, y, a, b, **options).plan
    result = cosink.solve(x, y, source_weights=a, target_weights=b, plan_tol=1e-6, **options)
    return pickle.loads(pickle.dumps(result)) if "rho" in options else result, plan, x


def fits(counts, odds):
    """Pearson's test, with the rare cells taken as one."""
    expected = (counts.sum() * odds / odds.sum()).ravel()
    rare = expected < 5
    assert counts.ravel()[expected == 0].sum() == 0
    pooled = [np.append(v[~rare], v[rare].sum() + 1) for v in (counts.ravel(), expected)]
    return chisquare(*pooled).pvalue > 1e-3


def test_push_and_pull_are_products_with_the_plan(solved):
    result, plan, _ = solved
    random = np.random.default_rng(0)
    u, v = random.normal(size=(12, 2, 3)) * [1e-60, 1, 1e60], random.integers(9, size=31)
    expected = np.einsum("ij,ikl->jkl", plan, u) / [1e-60, 1, 1e60]
    u[5] = np.nan
    np.testing.assert_allclose(result.push(u) / [1e-60, 1, 1e60], expected, atol=1e-6)
    np.testing.assert_allclose(result.pull(v), plan @ v, atol=1e-5)


def test_no_mass_is_negative():
    random = np.random.default_rng(0)
    x, y = (random.normal(size=(900, 2)) + np.arange(900)[:, None] % 3 * 4 for _ in "xy")
    result = cosink.solve(x, y, eps=1, plan_tol=1e-3)
    kinds = np.arange(900) % 3
    assert result.push(np.eye(3)[kinds]).min() >= 0
    assert result.pull(np.eye(3)[kinds]).min() >= 0


def test_transitions_add_up_the_plan_by_label(solved):
    result, plan, _ = solved
    source = pd.Categorical([*"abcabcabcab", None], categories=[*"cbaz"])
    target = np.arange(31) % 4 * 10
    table = result.transitions(source, target)
    assert (list(table.index), list(table.columns)) == ([*"cbaz"], [0, 10, 20, 30])
    expected = [[plan[source == i][:, target == j].sum() for j in table] for i in table.index]
    np.testing.assert_allclose(table, expected, atol=1e-6)


def test_samples_follow_the_plan(solved):
    result, plan, _ = solved
    counts = np.zeros(plan.shape)
    np.add.at(counts, result.sample(1e5, seed=1), 1)
    assert fits(counts, plan + 1e-9 * (result.eps == 0))
    assert not fits(counts, (plan + 1e-9) * (1 + 0.1 * (np.arange(31) % 2)))
    first, again, other = (result.sample(50, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert [len(rows) for rows in result.sample(0)] == [0, 0]


@pytest.mark.parametrize("options", [{"eps": 0.7}, {"eps": 0.1, "cost": "cosine", "scale": [1, 3]}])
def test_draws_for_new_points_follow_the_conditional_plan(options):
    random = np.random.default_rng(4)
    x, y, b = random.normal(size=(20, 2)), random.normal(size=(30, 2)), random.random(30)
    new, scale = np.array([[0.3, -0.2], [2, 1], [-1, 0.1]]), options.get("scale", 1)
    cost, eps = options.get("cost", "sqeuclidean"), options["eps"]
    g = plain_sinkhorn.solve(x / scale, y / scale, None, b, eps=eps, cost=cost).g
    odds = softmax((g - costs_between(new / scale, y / scale, cost)) / eps + np.log(b), axis=1)
    result = cosink.solve(x, y, target_weights=b, plan_tol=1e-6, **options)
    which, counts = np.arange(60_000) % 3, np.zeros(odds.shape)
    np.add.at(counts, (which, result.draw(new[which], seed=5)), 1)
    assert fits(counts, odds)


def test_at_eps_0_a_draw_is_the_best_partner():
    result = cosink.solve([0, 1, 2], [20, 0, 10], eps=0)
    assert list(result.draw([-5, 1, 7])) == [1, 2, 0]


@pytest.mark.parametrize("eps", [3e-3, 1], ids=["few partners", "many"])
@pytest.mark.parametrize("options", [{}, {"period": 3, "target_rho": 1}], ids=str)
def test_larger_plans_agree_with_their_entries_on_any_threads(eps, options):
    random = np.random.default_rng(5)
    x, y = random.normal(size=(1500, 2)), random.normal(size=(1300, 2))
    u, b = random.random((1500, 3)), 10 ** random.uniform(-12, 0, 1300)
    one, three = (
        cosink.solve(x, y, target_weights=b, eps=eps, plan_tol=1e-3, threads=n, **options)
        for n in (1, 3)
    )
    plan = one.plan(x, y, target_weights=b)
    np.testing.assert_allclose(one.push(u), plan.T @ u, rtol=1e-3, atol=1e-30)
    labels = np.arange(1500) % 7, np.arange(1300) % 70
    table = np.eye(7)[labels[0]].T @ plan @ np.eye(70)[labels[1]]
    np.testing.assert_allclose(one.transitions(*labels), table, atol=1e-6)
    assert np.array_equal(one.push(u), three.push(u))
    assert np.array_equal(one.sample(500), three.sample(500))


def test_skipped_rows_keep_their_places():
    x, y = np.array([0, np.nan, 5]), np.array([5.0, 0])
    result = cosink.solve(x, y, eps=0.1, plan_tol=1e-6, skip_incomplete=True)
    np.testing.assert_allclose(result.pull([1, 3]), [1.5, 0, 0.5], atol=1e-9)
    assert set(zip(*result.sample(50), strict=True)) == {(0, 1), (2, 0)}


@pytest.mark.parametrize(
    "call",
    [
        lambda r: r.push([1, 2, 3]),
        lambda r: r.pull([1, 2]),
        lambda r: r.transitions([1, 2, 3], [1, 2]),
        lambda r: r.sample(3),
        lambda r: r.draw([0.5]),
    ],
)
def test_each_call_needs_a_plan_tolerance(call):
    with pytest.raises(cosink.InputError, match="plan_tol"):
        call(cosink.solve([0, 1, 2], [0, 1]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.push([1, 2]), "2 rows of values, but the source had 3"),
        (lambda r: r.pull([1, np.inf]), "row 2: they must be finite"),
        (lambda r: r.transitions([1, 2, 3], [1]), "1 labels, but the target had 2"),
        (lambda r: r.sample(-1), "k must be from 0"),
        (lambda r: r.sample(2, seed=0.5), "seed must be a whole number"),
        (lambda r: r.draw([[1, 2]]), "2 coordinates"),
        (lambda r: r.draw([1e200]), "out of range|overflow"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(cosink.InputError, match=message):
        call(cosink.solve([0, 1, 2], [0, 1], plan_tol=1e-3))
