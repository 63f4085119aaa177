"""A few thousand awkward points at a tiny eps, against a linear program."""

import dense_reference
import numpy as np
import ot
import pytest

import cosink


def clouds(kind, random):
    x, y = random.normal(size=(1700, 6)), 1.5 * random.normal(size=(1400, 6)) + 1
    a, b = np.ones(len(x)), np.ones(len(y))
    if kind == "heavy tails":
        x, y = random.standard_cauchy(x.shape), random.standard_cauchy(y.shape)
    elif kind == "many clusters":
        centres = 200 * random.normal(size=(40, 6))
        x, y = (p + centres[random.integers(40, size=len(p))] for p in (x, y))
    elif kind == "more strays than a coarse level holds":
        x[:250] = 1000 * random.normal(size=(250, 6))
        y[:120] = x[:120]
    else:
        a, b = np.exp(-1.2 * (x * x).sum(1)), 10 ** -random.uniform(0, 8, len(y))
    return x, y, a / a.sum(), b / b.sum()


@pytest.mark.parametrize("cost", ["sqeuclidean", "euclidean"])
@pytest.mark.parametrize(
    "kind",
    [
        "heavy tails",
        "many clusters",
        "more strays than a coarse level holds",
        "weights over many decades",
    ],
)
def test_the_value_is_within_error_of_the_linear_programs(kind, cost):
    x, y, a, b = clouds(kind, np.random.default_rng(11))
    eps = 1e-5
    result = cosink.solve(x, y, source_weights=a, target_weights=b, cost=cost, eps=eps, tol=1e-5)
    exact = ot.emd2(a, b, dense_reference.costs_between(x, y, cost), numItermax=10**8)
    # The entropy term is between 0 and eps times the entropy of either side.
    assert result.converged
    assert -result.error <= result.value - exact <= result.error + eps * np.log(len(y))
