"""The sparse plan and the carrying of values, against the dense plan."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cosink


@pytest.mark.parametrize("cost", ["sqeuclidean", "euclidean", "cityblock"])
@pytest.mark.parametrize(("size", "dimension"), [(1, 2), (63, 1), (65, 2), (1000, 3), (700, 20)])
@pytest.mark.parametrize("k", [1, 7, 100])
def test_sparse_plan_holds_each_rows_largest_entries(rng, cost, size, dimension, k):
    x, y = rng.normal(size=(50, dimension)), 3 + rng.exponential(size=(size, dimension))
    weights = {"source_weights": rng.random(50), "target_weights": rng.random(size)}
    result = cosink.solve(x, y, eps=dimension, cost=cost, **weights)
    dense = result.plan(x, y, **weights)
    least = np.sort(dense, axis=1)[:, -min(k, size), None]
    sparse = result.sparse_plan(x, y, k, **weights)
    assert sparse.nnz == 50 * min(k, size)
    assert_allclose(sparse.toarray(), np.where(dense >= least, dense, 0), rtol=1e-10)


def test_points_without_weight_get_no_entries(clouds):
    x, y = clouds
    b = np.arange(len(y)) < 2
    sparse = cosink.solve(x, y, target_weights=b).sparse_plan(x, y, 5, target_weights=b)
    assert set(sparse.indices) == {0, 1}
    assert_allclose(sparse.sum(axis=1), 1 / len(x), rtol=1e-3)


def test_plan_without_points_is_empty(clouds):
    x, y = clouds
    result = cosink.solve(x, y)
    assert result.plan(x[:0], y).shape == result.sparse_plan(x[:0], y, 3).shape == (0, len(y))
    assert result.plan(x, y[:0]).shape == result.sparse_plan(x, y[:0], 3).shape == (len(x), 0)


def test_sparse_plan_of_an_80_gigabyte_matrix_fits_in_little_memory(python_environment):
    script = """
import numpy as np, cosink
x, y = np.random.default_rng(0).random((2, 100_000, 2))
assert cosink.solve(x, y + 50).sparse_plan(x, y + 50, 3).nnz == 300_000
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    kilobytes = subprocess.check_output([sys.executable, "-c", script], env=python_environment)
    assert int(kilobytes) < 500_000


@pytest.mark.parametrize("rho", [None, 1])
def test_carried_values_are_the_plans_means(clouds, rng, rho):
    x, y = clouds
    b = rng.random(len(y))
    result = cosink.solve(x, y, target_weights=b, eps=0.5, tol=1e-12, rho=rho)
    plan = result.plan(x, y, target_weights=b)
    at_y, at_x = rng.normal(size=(len(y), 5)), rng.normal(size=len(x))
    expected = plan @ at_y / plan.sum(axis=1, keepdims=True)
    assert_allclose(result.carry(at_y, x), expected, atol=1e-5)
    assert_allclose(result.carry(at_y, x, known_at=y, weights=b), expected, atol=1e-9)
    assert_allclose(result.carry(at_x, y, side="target"), at_x @ plan / plan.sum(axis=0), atol=1e-5)


def test_labels_follow_their_clusters_across_a_shift(rng, caplog):
    names = pd.Series(["T cell", "B cell", None], dtype=object)
    centres = np.array([[0, 0], [6, 0], [0, 6]])
    source_kinds, target_kinds = np.arange(3000) % 3, np.arange(60_000) % 3
    x = centres[source_kinds] + rng.normal(scale=0.4, size=(3000, 2))
    y = centres[target_kinds] + rng.normal(scale=0.4, size=(60_000, 2)) + [6, 0]
    result = cosink.solve(x, y, eps=1, atoms=2000)
    labels, shares = result.carry_labels(names[target_kinds], x)
    assert_array_equal(labels, names[source_kinds].to_numpy())
    assert shares.min() > 0.9
    assert "estimate" in caplog.text


def test_labels_in_several_blocks(clouds, monkeypatch):
    x, y = clouds
    result = cosink.solve(x, y, eps=0.5, tol=1e-12)
    plan = result.plan(x, y)
    monkeypatch.setattr("cosink._solution._LABEL_BLOCK_NUMBERS", 400)
    labels, shares = result.carry_labels(np.arange(len(y)), x)
    assert_array_equal(labels, plan.argmax(axis=1))
    assert_allclose(shares, plan.max(axis=1) / plan.sum(axis=1), rtol=1e-4)


def test_values_must_match_their_points(clouds):
    x, y = clouds
    result = cosink.solve(x, y)
    with pytest.raises(cosink.InputError, match="56 values, but the target had 55 rows"):
        result.carry(np.zeros(56), x)
    with pytest.raises(cosink.InputError, match="3 values for 55 points"):
        result.carry(np.zeros(3), x, known_at=y)
    with pytest.raises(cosink.InputError, match="nan is not a finite number"):
        result.carry(np.full(55, np.nan), x)


def test_a_scaled_solution_takes_and_gives_the_inputs_units():
    random = np.random.default_rng(3)
    x, y, scale = random.normal(size=(40, 2)), random.normal(size=(30, 2)), np.array([1e-9, 50])
    plain = cosink.solve(x, y, eps=1, tol=1e-9)
    scaled = cosink.solve(x * scale, y * scale, eps=1, tol=1e-9, scale=scale)
    assert scaled.scale == list(scale)
    assert scaled.atoms().points / scale == pytest.approx(plain.atoms().points)
    assert scaled.gradient(x * scale) * scale == pytest.approx(plain.gradient(x))
    assert scaled.plan(x * scale, y * scale) == pytest.approx(plain.plan(x, y))
    assert scaled.carry(y, x * scale) == pytest.approx(plain.map(x))
