"""Values from double-precision Sinkhorn on all points, reached with default settings."""

import pytest

CYTOMETRY = "W2_1_values.csv", "FTV_1_values.csv"
OCEAN = "ocean_day.npy", "ocean_sunset.npy"
CHROMATIN = "SNAREseq_atac_feat.npy", "SNAREseq_atac_feat.npy"
SINGLE_CELL = "cite_day3.npy", "cite_day4.npy"


@pytest.mark.parametrize(
    ("names", "options", "exact"),
    [
        (CYTOMETRY, "--eps 4e5", 2064114.8),
        (CYTOMETRY, "--eps 1e5", 1070344.4),
        (CYTOMETRY, "--eps 2e4", 593374.7),
        (CYTOMETRY, "--eps 4e5 --rho 2e6", 1519623.7),
        (CYTOMETRY, "--eps 200 --cost euclidean", 1439.2915),
        (CYTOMETRY, "--eps 400 --cost cityblock", 2932.8786),
        (CYTOMETRY, "--eps 2e3 --plan-tol 1e-3", 438070),
        (SINGLE_CELL, "--eps 8.7", 1897.759),
        (SINGLE_CELL, "--eps 1 --plan-tol 1e-3", 1832.455),
        (OCEAN, "--eps 650", 24518.504),
        (OCEAN, "--eps 65", 23323.916),
        (CHROMATIN, "--eps 3e8", 1277786793.7),
    ],
)
def test_value(names, options, exact, data, solve):
    report = solve(*(data / name for name in names), *options.split())
    assert report["converged"]
    assert report["value"] == pytest.approx(exact, rel=1e-3)


def test_exact_transport(data, solve):
    report = solve(*(data / name for name in SINGLE_CELL), "--eps", 0)
    assert report["converged"]
    assert report["lower_bound"] <= 1823.88901 <= report["upper_bound"]  # By POT's network simplex.


def test_divergence(data, solve):
    report = solve(*(data / name for name in CYTOMETRY), "--eps", 4e5, "--divergence")
    assert report["divergence"] == pytest.approx(312344.1, abs=report["divergence_error"])
    assert report["divergence_error"] < 2e-3 * report["value"]


@pytest.mark.parametrize("ranks", [2, 3])
def test_on_ranks(ranks, data, solve):
    report = solve(*(data / name for name in CYTOMETRY), "--eps", 4e5, ranks=ranks)
    assert report["value"] == pytest.approx(2064114.8, rel=1e-3)
