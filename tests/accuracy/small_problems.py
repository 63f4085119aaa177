"""Seeded small problems of the kinds on which solvers stall, judged against the dense reference.

python tests/accuracy/small_problems.py FIRST_SEED COUNT [KIND...]
"""

import sys
import time
import warnings
from typing import NamedTuple

import dense_reference
import numpy as np


def _clouds(rng, sizes=None):
    dimension = rng.choice([1, 2, 2, 3, 5, 12])
    n, m = sizes or rng.integers(2, 90, 2)
    return rng.normal(size=(n, dimension)), rng.normal(size=(m, dimension)) * rng.uniform(
        0.3, 2
    ) + rng.normal()


def thin_tails(rng):
    t = np.arange(rng.integers(6, 120), dtype=float)
    a, b = (
        np.exp(
            -((t - rng.uniform(0, 0.8) * len(t)) ** 2)
            / (2 * (rng.uniform(0.01, 0.15) * len(t) + 0.3) ** 2)
        )
        for _ in "ab"
    )
    return t[:, None], t[:, None], a, b


def outliers(rng):
    x, y = _clouds(rng)
    a, b = np.ones(len(x)), np.ones(len(y))
    far = rng.normal(size=x.shape[1]) * 10 ** rng.uniform(1, 4)
    x[0], a[0] = far, 10 ** rng.uniform(-6, 0)
    if rng.random() < 0.6:
        y[0], b[0] = far * rng.choice([1, 1.01, -1]), rng.choice([a[0], 10 ** rng.uniform(-6, 0)])
    return x, y, a, b


def ties(rng):
    dimension, n = rng.integers(1, 4), rng.integers(2, 70)
    x, y = (
        rng.integers(0, 5, (size, dimension)).astype(float)
        for size in (n, rng.choice([n, 2 * n, n + 3]))
    )
    return x, y, None, None


def unequal_sizes(rng):
    sizes = [rng.integers(1, 6), rng.integers(100, 1500)]
    return *_clouds(rng, sizes[:: rng.choice([1, -1])]), None, None


def weighted(rng):
    x, y = _clouds(rng)
    decades = rng.uniform(0, 12)
    return x, y, 10 ** -rng.uniform(0, decades, len(x)), 10 ** -rng.uniform(0, decades, len(y))


def far_clusters(rng):
    x, y = _clouds(rng, rng.integers(8, 200, 2).tolist())
    centres = rng.normal(size=(rng.integers(2, 7), x.shape[1])) * 10 ** rng.uniform(0.5, 3)
    x, y = (p + centres[np.arange(len(p)) % len(centres)] for p in (x, y))
    return x, y, None, None


KINDS = {
    kind.__name__: kind
    for kind in (thin_tails, outliers, ties, unequal_sizes, weighted, far_clusters)
}


def problem(seed, kinds=tuple(KINDS)):
    rng = np.random.default_rng(seed)
    points = KINDS[kinds[seed % len(kinds)]](rng)
    eps = 10 ** rng.uniform(-9, 3)
    rho = eps * 10 ** rng.uniform(0, 4) if rng.random() < 0.3 else None
    return points, {
        "eps": eps,
        "rho": rho,
        "cost": str(rng.choice(["sqeuclidean", "sqeuclidean", "euclidean", "cityblock"])),
    }


class Trial(NamedTuple):
    seed: int
    converged: bool
    stated: float
    actual: float
    """The distance from the reference's bounds. A dual value errs low, where the bound is tight."""
    doubt: float
    """The width of the reference's own bounds, as a share of the value."""
    at_rounding: bool
    stated_marginal: float
    actual_marginal: float
    seconds: float


def trial(seed, kinds=tuple(KINDS)):
    import cosink

    (x, y, a, b), options = problem(seed, kinds)
    start = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = cosink.solve(x, y, source_weights=a, target_weights=b, **options)
        seconds = time.perf_counter() - start
        marginal = dense_reference.marginal_error(result, x, y, a, b)
    truth = dense_reference.solve(x, y, a, b, **options)
    # The reference has rounding too, from sums of potentials as large as the costs.
    scale = abs(truth.lower) + options["eps"] + (options["rho"] or 0)
    actual = max(0.0, max(truth.lower - result.value, result.value - truth.upper) - 1e-14 * scale)
    return Trial(
        seed,
        result.converged,
        result.error,
        actual,
        (truth.upper - truth.lower) / scale,
        result.error <= 1e-11 * scale,
        result.marginal_error,
        marginal,
        seconds,
    )


def tally(trials):
    ratios = [1.0 if t.at_rounding else t.stated / max(t.actual, 1e-300) for t in trials]
    above_rounding = [t for t in trials if max(t.actual_marginal, t.stated_marginal) > 1e-6]
    return {
        "problems": len(trials),
        "converged and 3 errors off": sum(t.converged and t.actual > 3 * t.stated for t in trials),
        "outside error": sum(t.actual > t.stated for t in trials),
        "gave up": sum(not t.converged for t in trials),
        "error at rounding": sum(t.at_rounding for t in trials),
        "median error / true": float(np.median(ratios)),
        "marginal errors above 1e-6": len(above_rounding),
        "of those, off by over 2 times": sum(
            not 0.5 <= t.stated_marginal / max(t.actual_marginal, 1e-300) <= 2
            for t in above_rounding
        ),
        "widest reference": float(max(t.doubt for t in trials)),
    }


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    done = [trial(seed, tuple(sys.argv[3:] or KINDS)) for seed in range(first, first + count)]
    for t in done:
        if not t.converged or t.actual > t.stated or t.seconds > 0.5:
            print(t)
    print(tally(done), f"{sum(t.seconds for t in done):.1f} s in cosink")
