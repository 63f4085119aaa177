"""Seeded problems that are larger than their summary, in shapes that a summary could lose."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Random: TypeAlias = np.random.Generator


class Side(NamedTuple):
    points: Floats
    weights: Floats | None = None

    def distinct(self) -> "Side":
        """The same measure with each point once."""
        points, places = np.unique(self.points, axis=0, return_inverse=True)
        return Side(points, np.bincount(places.ravel(), self.weights).astype(float))


class Problem(NamedTuple):
    kind: str
    source: Side
    target: Side
    options: dict[str, Any]
    atoms: int


def blobs(random: Random, count: int, dimension: int) -> Floats:
    """Up to four clusters of unequal mass and width, with a variance of about 1 an axis."""
    clusters = int(random.integers(1, 5))
    which = random.choice(clusters, count, p=random.dirichlet(np.full(clusters, 2.0)))
    widths = random.uniform(0.3, 1, (clusters, dimension))[which]
    centres = 0.8 * random.normal(size=(clusters, dimension))
    return centres[which] + widths * random.normal(size=(count, dimension))


def strays(random: Random, count: int, far: Floats) -> Side:
    """Half of the time both sides hold the same ones."""
    own = far if random.random() < 0.7 else far * random.normal(size=far.shape)
    return Side(random.permutation(np.r_[blobs(random, count, far.shape[1]), own]))


def heavy_tails(random: Random, count: int, far: Floats) -> Side:
    freedom = random.uniform(1.5, 4)
    radii = np.sqrt(freedom / random.chisquare(freedom, (count, 1)))
    return Side(blobs(random, count, far.shape[1]) * radii)


def rare_clusters(random: Random, count: int, far: Floats) -> Side:
    points = blobs(random, count, far.shape[1])
    for centre in far[:3]:
        points[random.random(count) < 10 ** random.uniform(-2.7, -1.5)] += centre / 3
    return Side(points)


def duplicates(random: Random, count: int, far: Floats) -> Side:
    shares = random.dirichlet(np.full(count, 0.5))
    return Side(blobs(random, count, far.shape[1])[random.choice(count, 20 * count, p=shares)])


def sorted_rows(random: Random, count: int, far: Floats) -> Side:
    points = blobs(random, count, far.shape[1])
    key = points[:, 0] if random.random() < 0.5 else np.linalg.norm(points, axis=1)
    return Side(points[np.argsort(key)])


def wide_weights(random: Random, count: int, far: Floats) -> Side:
    """Over twelve decades: at random, or falling along an axis."""
    points = blobs(random, count, far.shape[1])
    place = points[:, 0] if random.random() < 0.5 else random.random(count)
    return Side(points, 10 ** (-12 * (place - place.min()) / np.ptp(place)))


KINDS: dict[str, Callable[[Random, int, Floats], Side]] = {
    "strays": strays,
    "heavy tails": heavy_tails,
    "rare clusters": rare_clusters,
    "duplicates": duplicates,
    "sorted rows": sorted_rows,
    "wide weights": wide_weights,
}


def problem(seed: int) -> Problem:
    """In one of four, the source is long and the target fits in its summary."""
    random = np.random.default_rng(seed)
    kind = list(KINDS)[seed % len(KINDS)]
    dimension = int(random.choice([1, 1, 2, 2, 3, 3, 5, 6, 8, 12, 30, 200]))
    counts = random.integers(1500, 3000, 2)
    if random.random() < 0.25 and kind != "duplicates":
        counts = np.array([random.integers(10_000, 40_000), random.integers(4, 80)])
    far = 10 ** random.uniform(1.3, 3) * random.normal(size=(random.integers(1, 13), dimension))
    source, target = (KINDS[kind](random, int(count), far) for count in counts)
    cost = str(random.choice(["sqeuclidean", "sqeuclidean", "euclidean", "cityblock"]))
    usual = {"sqeuclidean": 2 * dimension, "euclidean": dimension**0.5, "cityblock": dimension}
    options = {"cost": cost, "eps": usual[cost] * 10 ** random.uniform(-1.7, -0.3)}
    if random.random() < 0.15:
        options["rho"] = options["eps"] * 10 ** random.uniform(0.5, 2)
    return Problem(kind, source, target, options, int(10 ** random.uniform(2.2, 3)))
