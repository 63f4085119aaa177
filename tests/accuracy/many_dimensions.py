"""Seeded clouds in 11 to 128 dimensions, whose value is confirmed from a sample of the rows.

python tests/accuracy/many_dimensions.py FIRST_SEED COUNT
"""

import sys

import numpy as np

SHAPES = ("skewed", "clusters", "heavy tails", "low rank", "twins", "strays", "weights", "sorted")


def problem(seed, count):
    rng = np.random.default_rng([seed, 21])
    shape, dimension = SHAPES[seed % len(SHAPES)], rng.choice([11, 16, 32, 64, 128])
    x = rng.normal(size=(count, dimension))
    y = rng.normal(size=(int(count * rng.choice([0.6, 1])), dimension)) * rng.uniform(0.6, 1.4)
    options = {"cost": str(rng.choice(["sqeuclidean"] * 4 + ["euclidean", "cityblock"]))}
    if shape == "skewed":
        y = rng.exponential(size=y.shape)
    elif shape == "clusters":
        centres = rng.uniform(0.5, 3) * rng.normal(size=(12, dimension))
        x, y = (z + centres[rng.choice(12, len(z), p=rng.dirichlet([1] * 12))] for z in (x, y))
    elif shape == "heavy tails":
        freedom = rng.choice([3, 5, 10])
        x, y = (z * np.sqrt(freedom / rng.chisquare(freedom, (len(z), 1))) for z in (x, y))
    elif shape == "low rank":
        x, y = (z * np.arange(1, dimension + 1) ** -rng.uniform(0.3, 1) for z in (x, y))
    elif shape == "twins":
        twins = int(len(y) * 10 ** rng.uniform(-3, 0))
        y[:twins] = x[:twins] + 0.1 * y[:twins]
    elif shape == "strays":
        for z in (x, y):
            z[rng.choice(len(z), rng.choice([1, 10, 100]))] *= rng.choice([2, 4, 30])
    elif shape == "weights":
        options["source_weights"] = rng.lognormal(0, 1.5, len(x))
        options["target_weights"] = rng.exponential(size=len(y))
    else:
        x[::2] += 1
        y = np.exp(0.5 * y[np.argsort(y[:, 0])])
    gaps = np.abs(x[:500] - rng.permutation(y)[:500])
    costs = {"sqeuclidean": (gaps**2).sum(1), "euclidean": np.hypot.reduce(gaps, 1)}
    typical = np.median(costs.get(options["cost"], gaps.sum(1)))
    return x, y, options | {"eps": typical * rng.choice([0.02, 0.04, 0.08, 0.2])}


def trial(seed, count=8000):
    """The stated and the true error, and the share of the points that it was solved on. The truth
    is a solve that iterates on all points, and so takes nothing from a sample."""
    import cosink

    x, y, options = problem(seed, count)
    truth = cosink.solve(x, y, method="sinkhorn", tol=1e-4, **options)
    tol = np.random.default_rng(seed).choice([1e-3, 3e-3, 1e-2])
    result = cosink.solve(x, y, tol=tol, seed=seed, **options)
    missed = max(truth.value - result.value, result.value - truth.value - truth.error, 0)
    return result.error, missed, result.source_atoms / len(x)


def tally(seeds, count=8000):
    stated, actual, shares = np.transpose([trial(seed, count) for seed in seeds])
    return {
        "within error": (actual <= stated).mean(),
        "worst true / error": (actual / stated).max(),
        "ended on a coarser level": (shares < 1).mean(),
    }


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    print(tally(range(first, first + count)))
