"""Seeded clouds of a few thousand points that are hard to summarise, against the dense reference.

python tests/accuracy/awkward_clouds.py FIRST_SEED COUNT
"""

import sys
import warnings

import dense_reference
import numpy as np

SHAPES = ("clusters", "heavy tails", "rings", "sorted", "duplicates", "far")


def draw(shape, count, dimension, seed, side):
    rng = np.random.default_rng([seed, side])
    points = rng.normal(size=(count, dimension)) * (1, 0.8)[side] + (0, 0.3)[side]
    if shape == "clusters":  # At the same places on both sides, with masses up to fiftyfold apart.
        centres = 8 * np.random.default_rng([seed, 2]).normal(size=(5, dimension))
        masses = np.exp(4 * rng.random(5))
        points += centres[rng.choice(5, count, p=masses / masses.sum())]
    elif shape == "heavy tails":
        points *= np.sqrt(3 / rng.chisquare(3, (count, 1)))
    elif shape == "rings":
        radius = (1, 1.5)[side]
        angle = 2 * np.pi * rng.random(count) ** radius
        points *= 0.01
        points[:, 0] += radius * np.cos(angle)
        points[:, -1] += radius * np.sin(angle)
    elif shape == "sorted":
        points = np.exp(0.6 * points[np.argsort(points[:, 0])])
    elif shape == "duplicates":
        points = points[(rng.random(count) ** 3 * count).astype(int)]
    else:
        points += 1e6 + 50 * side
    return points


def trial(seed):
    """The stated and the true error. Two in three trials have far fewer atoms than points; the
    others have room for every point, but too many to be solved exactly unasked."""
    import cosink

    rng = np.random.default_rng(seed)
    shape, dimension = SHAPES[seed % len(SHAPES)], rng.choice([1, 2, 2, 3, 3, 5, 7, 10, 16, 64])
    summarised = seed // len(SHAPES) % 3 != 0
    count = 1500 if summarised else 2200
    x, y = (draw(shape, count + 37 * side, dimension, seed, side) for side in (0, 1))
    eps = 0.05 * (x.var(0).sum() + y.var(0).sum()) * rng.choice([0.3, 1, 1, 3])
    atoms = rng.choice([150, 300, 600, 1200]) if summarised else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = cosink.solve(
            x, y, eps=eps, tol=rng.choice([1e-2, 1e-3, 1e-4]), atoms=atoms, seed=seed
        )
    return result.error, abs(result.value - dense_reference.value_of_a_smooth_problem(x, y, eps))


def tally(seeds):
    """The share of the trials that lie within `error`, and its median ratio to the true one."""
    stated, actual = np.transpose([trial(seed) for seed in seeds])
    return (actual <= stated).mean(), np.median(stated / np.maximum(actual, 1e-300))


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    print(
        "within error: {:.1%}; median error / true: {:.1f}".format(
            *tally(range(first, first + count))
        )
    )
