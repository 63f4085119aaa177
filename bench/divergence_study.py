"""How well `divergence_error` and `p_value` hold, and what they cost.

python bench/divergence_study.py errors [FIRST_SEED [COUNT]] | nulls | beams | shifts | time
"""

import logging
import sys
import time
import warnings
from typing import Any

import numpy as np

from common import PROGRAM, print_header, print_row
from summary_problems import KINDS, Floats

sys.path.insert(0, str(PROGRAM.parent / "python"))
import cosink

BEAMS_EPS = 0.4


def beams(seed: int, count: int, speed: float = 1) -> Floats:
    """Two counter-streaming, rippled beams in 6-D phase space."""
    random = np.random.default_rng(seed)
    place = np.c_[random.normal(size=(count, 2)), random.uniform(-1.7, 1.7, count)]
    velocity = random.normal(size=(count, 3)) * [0.1, 0.1, 0.15]
    velocity[:, 2] += speed * random.choice([-1, 1], count) + np.sin(2 * place[:, 2]) / 2
    return np.c_[place, velocity]


def on_all_points(x: Floats, y: Floats, a: Any = None, b: Any = None, **options: Any) -> float:
    """From three solves whose default `atoms` hold every point."""
    values = [
        cosink.solve(p, q, source_weights=u, target_weights=v, tol=1e-5, **options).value
        for p, u, q, v in ((x, a, y, b), (x, a, x, a), (y, b, y, b))
    ]
    return values[0] - (values[1] + values[2]) / 2


def errors(first_seed: int = 0, count: int = 60) -> None:
    """Two halves of one sample, one of them slightly stretched."""
    found = []
    for seed in range(first_seed, first_seed + count):
        random = np.random.default_rng(seed)
        dimension = int(random.choice([1, 2, 2, 3, 3, 4, 6, 12]))
        kind = str(random.choice(["heavy tails", "rare clusters", "sorted rows", "wide weights"]))
        points, weights = KINDS[kind](random, 3000, 20 * random.normal(size=(1, dimension)))
        half = random.random(len(points)) < random.uniform(0.3, 0.7)
        x, y = points[half], points[~half] * (1 + 10 ** random.uniform(-3, -1))
        a, b = (None, None) if weights is None else (weights[half], weights[~half])
        cost = "euclidean" if random.random() < 0.25 else "sqeuclidean"
        scale = dimension**0.5 if cost == "euclidean" else 2 * dimension
        options = {"cost": cost, "eps": scale * 10 ** random.uniform(-1.5, -0.3)}
        exact = on_all_points(x, y, a, b, **options)
        options |= {"source_weights": a, "target_weights": b, "divergence": True}
        result = cosink.solve(x, y, atoms=int(10 ** random.uniform(2.3, 3)), **options)
        found.append((abs(result.divergence - exact), result.divergence_error, exact))
    off, error, exact = np.transpose(found)
    print_header("Problems", "Within the error", "Worst", "Median error / off", "Median off")
    print_row(
        *(count, np.sum(off <= error), f"{np.max(off / error):.1f} errors"),
        *(f"{np.median(error / off):.1f}", f"{np.median(off / exact):.1%}"),
    )


def nulls(trials: int = 300) -> None:
    print_header("Points", "Dimensions", "p ≤ 0.05", "Mean p", "Mean null / mean divergence")
    for case, (sizes, dimension) in enumerate([((50, 500), 5), ((100, 300), 2), ((150, 150), 2)]):
        found = []
        for seed in range(trials):
            random = np.random.default_rng([case, seed])
            x, y = (random.exponential(size=(size, dimension)) for size in sizes)
            result = cosink.solve(x, y, eps=dimension / 2, significance=True, seed=seed)
            found.append((result.p_value, result.null_divergence, result.divergence))
        p, null, divergence = np.transpose(found)
        print_row(
            *(f"{sizes[0]} and {sizes[1]}", dimension, f"{np.mean(p <= 0.05):.1%}"),
            *(f"{p.mean():.2f}", f"{null.mean() / divergence.mean():.2f}"),
        )


def beam_speeds() -> None:
    print_header("Points", "Speed", "All points", "Divergence", "Null", "p")
    for count, speed in [(25_000, 1), (25_000, 1.03), (25_000, 1.1), (10**6, 1), (10**6, 1.03)]:
        x, y = beams(1, count), beams(2, count, speed)
        small = count < 10**6
        found = cosink.solve(x, y, eps=BEAMS_EPS, significance=True, atoms=4096 if small else None)
        print_row(
            *(count, speed, f"{on_all_points(x, y, eps=BEAMS_EPS):.3e}" if small else ""),
            f"{found.divergence:.3e} ± {found.divergence_error:.1e}",
            *(f"{found.null_divergence:.2e}", f"{found.p_value:.2g}"),
        )


def shifts() -> None:
    print_header("Points", "|s|² / value", "Divergence / |s|²", "Error / |s|²")
    for count in (20_000, 10**6):
        random = np.random.default_rng(0)
        x = random.normal(size=(count, 5))
        for shift in (0.077, 0.0077):
            atoms = None if count < 10**6 else 8192
            found = cosink.solve(x, random.permutation(x) + shift, divergence=True, atoms=atoms)
            exact = 5 * shift**2
            print_row(
                *(count, f"{exact / found.value:.0e}", f"{found.divergence / exact:.4f}"),
                f"{found.divergence_error / exact:.2g}",
            )


def timing() -> None:
    x, y = beams(1, 10**7), beams(2, 10**7)
    print_header("Option", "Seconds", "CPU seconds", "Divergence")
    for option in ("divergence", "significance"):
        start = time.process_time()
        found = cosink.solve(x, y, eps=BEAMS_EPS, **{option: True})
        print_row(
            *(option, f"{found.seconds:.1f}", f"{time.process_time() - start:.1f}"),
            f"{found.divergence:.2e} ± {found.divergence_error:.1e}",
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", cosink.ConvergenceWarning)
    logging.disable(logging.WARNING)
    studies: dict[str, Any] = {"errors": errors, "nulls": nulls, "beams": beam_speeds}
    studies |= {"shifts": shifts, "time": timing}
    studies[sys.argv[1]](*map(int, sys.argv[2:]))
