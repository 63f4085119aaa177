"""From 64-D noise to a finite target: the time to a marginal error of 0.05 under fresh draws.

python bench/noise_to_data.py [POINTS [EPS...]]

The peer is averaged stochastic gradient in NumPy, in single precision. Its step is tuned on a
target of 500 points, where the same draws an atom give about the same error. It is told when to
stop, and its time is then scaled to an error of exactly 0.05, as errors fall with the root of the
draws. The time of cosink includes its own check, and is not scaled.
"""

import sys

import numpy as np
from numpy.typing import NDArray

from common import package, print_header, print_row, timed

cosink = package()
Singles = NDArray[np.float32]
RANDOM = np.random.default_rng(0)
DIMENSION, TOLERANCE, BATCH = 64, 0.05, 256
TUNING_POINTS, TUNING_DRAWS_AN_ATOM, STEPS = 500, 100, (2, 4, 8, 16, 32, 64)


def received(y: Singles, g: Singles, eps: float) -> Singles:
    """What one fresh batch sends to each point, as a share of the batch."""
    scores = RANDOM.standard_normal((BATCH, DIMENSION), np.float32) * (2 / eps) @ y.T
    scores += (g - np.einsum("jk,jk->j", y, y)) / eps
    scores -= scores.max(1, keepdims=True)
    np.exp(np.maximum(scores, -60, out=scores), out=scores)  # Subnormal numbers are slow.
    return 1 / (BATCH * scores.sum(1)) @ scores


def averaged_gradient(y: Singles, eps: float, step: float, draws: float) -> Singles:
    g = np.einsum("jk,jk->j", y, y)  # Every point starts level in x · y.
    mean = g.copy()
    for t in range(1, round(draws / BATCH) + 1):
        rate = step * BATCH / (1 + t * BATCH / len(y)) ** 0.5
        g += rate * (1 / len(y) - received(y, g, eps))
        mean += (g - mean) / t
    return mean


def marginal_error(y: Singles, g: Singles, eps: float, draws_an_atom: float) -> float:
    """From two halves, whose difference shows the noise that is then taken out in squares."""
    batches = round(draws_an_atom * len(y) / BATCH / 2)
    first, second = (
        sum(received(y, g, eps).astype(float) for _ in range(batches)) / batches - 1 / len(y)
        for _ in range(2)
    )
    squared = np.abs(first + second).sum() ** 2 - np.abs(first - second).sum() ** 2
    return float(np.sqrt(max(squared, 0)) / 2)


def compare(y: Singles, eps: float) -> None:
    few = y[:TUNING_POINTS]
    _, step = min(
        (
            marginal_error(
                few, averaged_gradient(few, eps, step, TUNING_DRAWS_AN_ATOM * len(few)), eps, 300
            ),
            step,
        )
        for step in STEPS
    )
    noise = cosink.Gaussian(np.zeros(DIMENSION), 1)
    result, ours = timed(lambda: cosink.solve(noise, y, eps=eps, plan_tol=TOLERANCE))
    g, theirs = timed(lambda: averaged_gradient(y, eps, step, result.source_points))
    draws_an_atom = max(20, 0.15 * result.source_points / len(y))
    errors = [
        marginal_error(y, each, eps, draws_an_atom)
        for each in (result.potential(y, "target").astype(np.float32), g)
    ]
    wall, cpu = np.multiply(theirs, (errors[1] / TOLERANCE) ** 2)
    print_row(
        eps,
        result.source_points,
        f"{ours.wall:.1f} s",
        f"{errors[0]:.3f}",
        step,
        f"{theirs.wall:.1f} s",
        f"{errors[1]:.3f}",
        f"{wall / ours.wall:.1f}",
        f"{cpu / ours.cpu:.1f}",
    )


if __name__ == "__main__":
    count, *blurs = map(float, sys.argv[1:] or [10_000])
    target = RANDOM.standard_normal((int(count), DIMENSION), np.float32)
    print_header(
        "eps",
        "Draws",
        "cosink",
        "Its error",
        "Peer's step",
        "Peer",
        "Its error",
        "Ratio, wall",
        "Ratio, CPU",
    )
    for each in blurs or (6.4, 1):
        compare(target, each)
