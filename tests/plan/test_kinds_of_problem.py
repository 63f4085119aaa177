"""The cosine cost, a rho for one side, kept masses, and starting from an earlier result."""

import json

import h5py
import numpy as np
import plain_sinkhorn
import pytest
from dense_reference import costs_between

import cosink

KINDS = [
    {"source_rho": 2},
    {"target_rho": 0.7},
    {"source_rho": 1, "target_rho": 50},
    {"rho": 2, "keep_mass": True},
    {"source_rho": 3, "keep_mass": True},
    {"target_rho": 3, "keep_mass": True},
    {"cost": "cosine"},
    {"cost": "cosine", "rho": 0.5, "target_rho": 4, "keep_mass": True},
]


def weighted_clouds(n, m, seed=0):
    random = np.random.default_rng(seed)
    x, y = random.normal(size=(n, 3)), random.exponential(size=(m, 3)) - 0.3
    return x, y, random.random(n) * 8 / n, random.random(m) * 3 / m


@pytest.mark.parametrize(
    ("x", "y", "options", "value"),
    [
        ([0, 1], [0, 1, 5], {"source_rho": 2}, 5.8720997253),
        ([0, 1], [0, 1, 5], {"source_rho": 1, "target_rho": 50}, 5.0229156218),
        (
            [0, 1],
            [0, 1, 5],
            {"rho": 2, "keep_mass": True, "source_weights": [1, 3], "target_weights": [2, 2, 1]},
            13.6181184860,
        ),
        ([[1, 0], [1, 2]], [[1, 1], [3, -1], [0, 1]], {"eps": 0.1, "cost": "cosine"}, 0.1558251723),
    ],
)
@pytest.mark.parametrize("how", [{}, {"method": "sinkhorn", "backend": "reference"}])
def test_known_values(x, y, options, value, how):
    assert cosink.solve(x, y, **{"eps": 1} | options | how).value == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.parametrize("sizes", [(40, 55), (20, 70)], ids=["as given", "swapped"])
def test_plan_and_potentials_match_a_dense_solver(kind, sizes, tmp_path):
    x, y, a, b = weighted_clouds(*sizes)
    expected = plain_sinkhorn.solve(x, y, a, b, eps=0.3, **kind)
    solved = cosink.solve(x, y, source_weights=a, target_weights=b, eps=0.3, plan_tol=1e-6, **kind)
    solved.save(tmp_path / "result.h5")
    with h5py.File(tmp_path / "result.h5") as file:
        assert file.attrs["format_version"] == 2
    for result in (solved, cosink.load(tmp_path / "result.h5")):
        assert result.value == pytest.approx(expected.value, rel=1e-8)
        costs = costs_between(x, y, kind.get("cost", "sqeuclidean"))
        assert result.transport_cost == pytest.approx((costs * expected.plan).sum(), rel=1e-6)
        sums = result.potential(x)[:, None] + result.potential(y, "target")
        np.testing.assert_allclose(sums, expected.f[:, None] + expected.g, atol=1e-6)
        assert np.abs(result.plan(x, y) - expected.plan).sum() < 1e-6
        assert np.abs(result.coupling().toarray() - expected.plan).sum() < 2e-6


@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.parametrize("eps", [0.5, 2e-3], ids=["dense", "sparse"])
def test_the_marginal_error_is_that_of_the_plan(kind, eps):
    x, y, a, b = weighted_clouds(1500, 1300)
    result = cosink.solve(x, y, source_weights=a, target_weights=b, eps=eps, plan_tol=1e-4, **kind)
    if not kind.get("keep_mass"):
        a, b = a / a.sum(), b / b.sum()
    f, g = result.potential(x), result.potential(y, "target")
    costs = costs_between(x, y, kind.get("cost", "sqeuclidean"))
    plan = np.outer(a, b) * np.exp((f[:, None] + g - costs) / eps)
    rhos = [kind.get(f"{side}_rho", kind.get("rho", np.inf)) for side in ("source", "target")]
    misplaced = np.abs(plan.sum(1) - a * np.exp(-f / rhos[0])).sum()
    misplaced += np.abs(plan.sum(0) - b * np.exp(-g / rhos[1])).sum()
    assert result.converged
    assert misplaced <= 1e-4
    assert result.marginal_error == pytest.approx(misplaced, rel=0.3, abs=1e-5)


@pytest.mark.parametrize("masses", [1, 2.5])
def test_the_divergence_with_kept_masses(masses):
    x, y, a, b = weighted_clouds(30, 80)
    options = {"eps": 0.5, "rho": 1.5, "keep_mass": True}
    b *= masses * a.sum() / b.sum()
    result = cosink.solve(
        x, y, source_weights=a, target_weights=b, divergence=True, tol=1e-8, **options
    )
    assert result.divergence == pytest.approx(plain_sinkhorn.divergence(x, y, a, b, **options))
    assert (result.source_mass, result.target_mass) == pytest.approx((a.sum(), b.sum()))
    debiased = (
        plain_sinkhorn.solve(x, y, a, b, **options).f
        - plain_sinkhorn.solve(x, x, a, a, **options).f
    )
    np.testing.assert_allclose(result.potential(x, debiased=True), debiased, atol=1e-3)


def test_the_cosine_cost_ignores_lengths_and_maps_to_directions():
    x, y, a, _ = weighted_clouds(40, 55)
    x[3], a[3] = 0, 0
    lengths = 10.0 ** np.linspace(-200, 60, 40)[:, None]
    result = cosink.solve(x * lengths, y, source_weights=a, eps=0.1, cost="cosine", plan_tol=1e-8)
    x, a = np.delete(x, 3, 0), np.delete(a, 3)
    expected = plain_sinkhorn.solve(x, y, a, eps=0.1, cost="cosine")
    assert result.value == pytest.approx(expected.value)
    directions = y / np.linalg.norm(y, axis=1, keepdims=True)
    means = expected.plan @ directions / expected.plan.sum(1, keepdims=True)
    np.testing.assert_allclose(result.map(x), means, atol=1e-6)
    with pytest.raises(cosink.InputError, match="no direction"):
        result.potential(np.zeros((1, 3)))


@pytest.mark.parametrize("options", [{}, {"scale": [1, 3, 0.5]}, {"scale": "std"}])
def test_the_cosine_gradient_is_the_slope_of_the_potential(options):
    x, y, _, _ = weighted_clouds(40, 55)
    result = cosink.solve(x, y, eps=0.1, cost="cosine", **options)
    slopes = [(result.potential(x + h) - result.potential(x - h)) / 2e-5 for h in 1e-5 * np.eye(3)]
    np.testing.assert_allclose(result.gradient(x), np.transpose(slopes), atol=1e-6)
    scale = np.sqrt((x.var(0) + y.var(0)) / 2) if options.get("scale") == "std" else result.scale
    x, y = (points / (1 if scale is None else np.array(scale)) for points in (x, y))
    assert result.value == pytest.approx(plain_sinkhorn.solve(x, y, eps=0.1, cost="cosine").value)


@pytest.mark.parametrize("method", ["online", "compressed"])
def test_the_papers_methods_take_the_cosine_cost(method):
    x, y, _, _ = weighted_clouds(300, 300)
    result = cosink.solve(x, y, eps=0.3, cost="cosine", method=method, samples=3000)
    expected = plain_sinkhorn.solve(x, y, eps=0.3, cost="cosine").value
    assert result.value == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    "options",
    [{}, {"target_rho": 5, "keep_mass": True}, {"scale": [1, 2, 3], "period": 4}],
    ids=str,
)
@pytest.mark.parametrize("sizes", [(2500, 2200), (1000, 2500)])
def test_an_earlier_result_saves_steps_and_leaves_the_answer(options, sizes):
    x, y, a, b = weighted_clouds(*sizes)
    options = options | {"eps": 0.01, "plan_tol": 1e-3, "source_weights": a, "target_weights": b}
    earlier = cosink.solve(x, y, **options)
    x = x + 0.005 * np.random.default_rng(1).normal(size=x.shape)
    cold_steps, warm_steps = [], []
    cold = cosink.solve(x, y, progress=cold_steps.append, **options)
    warm = cosink.solve(x, y, init=earlier, progress=warm_steps.append, **options)
    assert warm.converged
    assert warm.value == pytest.approx(cold.value, abs=warm.error + cold.error)
    assert len(warm_steps) < len(cold_steps)
    assert {step.atoms for step in warm_steps if step.phase == "solving"} == {max(sizes)}
    assert warm.history["value"][0] == pytest.approx(cold.value, rel=1e-3)


def test_a_misleading_start_costs_only_time():
    x, y, _, _ = weighted_clouds(1200, 1000)
    unrelated = cosink.solve(30 * y[:700] + 100, -x[:800], eps=0.05)
    warm, cold = (cosink.solve(x, y, eps=0.01, init=init) for init in (unrelated, None))
    assert warm.converged
    assert warm.value == pytest.approx(cold.value, abs=warm.error + cold.error)


def test_the_program_on_ranks_continues_from_its_own_result(run_program, tmp_path):
    x, y, _, _ = weighted_clouds(60, 50)
    for name, points in (("x", x), ("y", y)):
        np.save(tmp_path / f"{name}.npy", points)
    command = ["solve", tmp_path / "x.npy", tmp_path / "y.npy", "--out", tmp_path / "r.h5"]
    command += ["--eps", 0.2, "--cost", "cosine", "--source-rho", 2, "--keep-mass", "--json"]
    run_program(*command)
    report = json.loads(run_program(*command, "--init", tmp_path / "r.h5", ranks=3).stdout)
    expected = plain_sinkhorn.solve(x, y, eps=0.2, cost="cosine", source_rho=2, keep_mass=True)
    assert report["value"] == pytest.approx(expected.value)
    assert (report["source_mass"], report["target_mass"]) == (60, 50)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep_mass": True}, "add --rho"),
        ({"source_rho": 1, "method": "online"}, "--source-rho.*use corrective"),
        ({"target_rho": 1, "eps": 0}, "drop --target-rho"),
        ({"source_rho": 1, "divergence": True}, "one --rho for both"),
        ({"rho": 1, "keep_mass": True, "significance": True}, "equal masses"),
        ({"cost": "cosine", "period": 1}, "drop --period"),
        ({"cost": "cosine"}, "row 2: --cost cosine needs a direction"),
        ({"init": "missing.h5"}, "missing.h5"),
        ({"init": "any.h5", "method": "compressed"}, "--init.*use corrective"),
        (
            {
                "rho": 1e10,
                "eps": 1e10,
                "keep_mass": True,
                "source_weights": [1e150] * 2,
                "target_weights": [1e150] * 2,
            },
            "out of range",
        ),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cosink.InputError, match=message):
        cosink.solve([[1, 0], [0, 0]], [[1, 1], [2, 1]], **options)


def test_a_start_from_another_kind_of_problem_is_refused():
    earlier = cosink.solve([1, 2], [2, 3])
    with pytest.raises(cosink.InputError, match="has 1 coordinates, but the inputs have 2"):
        cosink.solve(np.eye(2), np.eye(2), init=earlier)
    with pytest.raises(cosink.InputError, match="sqeuclidean cost, and this solve cityblock"):
        cosink.solve([1, 2], [2, 3], init=earlier, cost="cityblock")
