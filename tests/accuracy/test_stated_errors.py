"""A quick share of the studies in docs/reference/accuracy.md, against an independent solver."""

import awkward_clouds
import dense_reference
import many_dimensions
import numpy as np
import pytest
import small_problems


def test_the_reference_agrees_with_a_closed_form():
    # Between {0, 1} and itself, a share 1 / (1 + e) of the mass crosses.
    pair = np.array([[0.0], [1.0]])
    exact = np.log(2) - np.log1p(np.exp(-1))
    assert dense_reference.solve(pair, pair, eps=1) == pytest.approx((exact, exact), abs=1e-14)
    assert dense_reference.value_of_a_smooth_problem(pair, pair, 1) == pytest.approx(exact)


def test_small_problems_of_mixed_kinds():
    found = small_problems.tally([small_problems.trial(seed) for seed in range(180)])
    assert found["converged and 3 errors off"] == 0
    assert found["outside error"] <= 0.01 * found["problems"]
    assert found["gave up"] <= 0.01 * found["problems"]
    assert found["median error / true"] <= 10


def test_clouds_that_are_hard_to_summarise():
    covered, median_ratio = awkward_clouds.tally(range(54))
    assert covered >= 0.95
    assert median_ratio <= 30


def test_values_that_a_sample_confirms():
    found = many_dimensions.tally(range(8), count=4000)
    assert found["worst true / error"] <= 1
    assert found["ended on a coarser level"] >= 0.5


@pytest.mark.parametrize("seed", [135, 148], ids=["a bracket narrow by chance", "twins that stick"])
def test_what_looks_converged_in_many_dimensions(seed):
    stated, actual, _ = many_dimensions.trial(seed, 6000)
    assert actual <= stated


def test_two_narrow_brackets_are_not_believed_in_many_dimensions():
    stated, actual, _ = many_dimensions.trial(5009)
    assert actual <= stated
