"""The problems on which the tools are compared."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from common import ROOT

Clouds = tuple[np.ndarray, np.ndarray]
CYTOMETRY = "W2_1_values.csv", "FTV_1_values.csv"


@dataclass
class Case:
    points: Callable[[], Clouds]
    eps: float
    exact: float | None = None  # by double-precision Sinkhorn on all points
    least_limit: float = 20  # the seconds that a peer gets, however fast cosink is
    harder_than: str | None = None  # a tool that failed that case is not tried on this one
    reference_atoms: int | None = None  # bounds the time of the run that stands in for `exact`


def data_file(name: str) -> Path:
    return Path(os.environ["COSINK_TEST_DATA"], name)


def cytometry() -> Clouds:
    x, y = (pd.read_csv(data_file(name), index_col=0) for name in CYTOMETRY)
    return x.to_numpy(), y.to_numpy()


def ocean() -> Clouds:
    return np.load(data_file("ocean_day.npy")), np.load(data_file("ocean_sunset.npy"))


def single_cell() -> Clouds:
    return np.load(data_file("cite_day3.npy")), np.load(data_file("cite_day4.npy"))


def scans() -> Clouds:
    return np.load(data_file("capture0001.npy")), np.load(data_file("capture0002.npy"))


def embeddings() -> Clouds:
    """Generated: unit vectors about 200 topics, which the sides weigh differently, with a variance
    that falls as 1 / k along the k-th of 768 random axes."""
    random = np.random.default_rng(0)
    scales = np.arange(1, 769) ** -0.5
    axes = np.linalg.qr(random.normal(size=(768, 768)))[0]
    topics = random.normal(size=(200, 768))

    def draw() -> np.ndarray:
        chosen = random.choice(200, 20_000, p=random.dirichlet([4] * 200))
        points = (topics[chosen] + random.normal(size=(20_000, 768))) * scales @ axes
        return (points / np.linalg.norm(points, axis=1, keepdims=True)).astype("f")

    return draw(), draw()


def mixture(size: int) -> Clouds:
    settings = tomllib.loads((ROOT / "inputs/mixture-5d.toml").read_text())
    random = np.random.default_rng(0)

    def draw(side: dict) -> np.ndarray:
        points = random.standard_normal((size, 5), dtype="f")
        first = random.binomial(size, side["weights"][0])
        parts = np.split(points, [first]), side["means"], side["covariances"]
        for part, mean, covariance in zip(*parts, strict=True):
            part[:] = part @ np.linalg.cholesky(covariance).T.astype("f") + np.float32(mean)
        return points

    return draw(settings["source"]), draw(settings["target"])


def skewed(size: int, dimension: int) -> Case:
    """Normal to exponential, at the eps that cosink would choose."""

    def points() -> Clouds:
        random = np.random.default_rng(0)
        return random.normal(size=(size, dimension)), random.exponential(size=(size, dimension))

    return Case(points, eps=0.1 * dimension)


CASES = {
    "cytometry-4e5": Case(cytometry, 4e5, 2064114.8, least_limit=60),
    "cytometry-1e5": Case(cytometry, 1e5, 1070344.4),
    "cytometry-2e4": Case(cytometry, 2e4, 593374.7, harder_than="cytometry-1e5"),
    "ocean-650": Case(ocean, 650, 24518.504),
    "ocean-65": Case(ocean, 65, 23323.916, harder_than="ocean-650"),
    "mixture-1e5": Case(partial(mixture, 10**5), 0.5),
    "mixture-1e6": Case(partial(mixture, 10**6), 0.5, harder_than="mixture-1e5"),
    "mixture-1e7": Case(partial(mixture, 10**7), 0.5, harder_than="mixture-1e6"),
    "mixture-1e8": Case(
        partial(mixture, 10**8), 0.5, harder_than="mixture-1e7", reference_atoms=2**16
    ),
    "16-D": skewed(20_000, 16),
    "64-D": skewed(20_000, 64),
    "1000-points": skewed(1000, 5),
}
