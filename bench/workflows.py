"""What follows a solve: pushing values, solving again after a small move, and many pairs.

python bench/workflows.py [push] [init] [pairwise [INPUTS [SEPARATE_RUNS]]]
"""

import itertools
import json
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from common import PROGRAM, package, print_header, print_row, run, timed

cosink = package()
Floats = NDArray[np.float64]
RANDOM = np.random.default_rng(0)


def cells() -> list[Floats]:
    folder = Path(os.environ["COSINK_TEST_DATA"])
    return [np.load(folder / f"cite_day{day}.npy").astype(float) for day in (3, 4)]


def push() -> None:
    x, y = cells()
    result, solving = timed(lambda: cosink.solve(x, y, eps=8.7, plan_tol=1e-3))
    _, pushing = timed(lambda: result.push(RANDOM.random((len(x), 50))))
    print_header("Clock", "Solve", "Push of 50 columns", "Both / solve")
    for clock, first, second in zip(("wall", "CPU"), solving, pushing, strict=True):
        print_row(clock, f"{first:.2f} s", f"{second:.2f} s", f"{1 + second / first:.2f}")


def nudged(points: Floats, eps: float) -> Floats:
    """Each by a tenth of the blur, in a random direction."""
    way = RANDOM.normal(size=points.shape)
    return points + 0.1 * np.sqrt(eps) * way / np.linalg.norm(way, axis=1, keepdims=True)


def init() -> None:
    clouds = RANDOM.normal(size=(10_000, 3)), 3 * RANDOM.random((10_000, 3))
    print_header("Input", "eps", "plan_tol", "Cold", "With init", "Ratio, wall", "Ratio, CPU")
    cases = [("single-cell", cells(), 8.7), ("3-D", clouds, 0.1), ("3-D", clouds, 0.0025)]
    for (name, sides, eps), plan_tol in itertools.product(cases, (None, 1e-3)):
        earlier = cosink.solve(*sides, eps=eps, plan_tol=plan_tol)
        again = partial(
            cosink.solve, *(nudged(side, eps) for side in sides), eps=eps, plan_tol=plan_tol
        )
        cold, warm = timed(again)[1], timed(partial(again, init=earlier))[1]
        ratios = (f"{before / after:.1f}" for before, after in zip(cold, warm, strict=True))
        print_row(name, eps, plan_tol, f"{cold.wall:.2f} s", f"{warm.wall:.2f} s", *ratios)


def pairwise(count: int = 20, separate_runs: int = 190) -> None:
    """Fewer separate runs are a random sample, whose time is scaled up."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{k}.npy") for k in range(count)]
        for path in paths:
            centres, widths = RANDOM.normal(size=(4, 3)), RANDOM.uniform(0.3, 1, (4, 3))
            part = RANDOM.integers(4, size=10**6)
            np.save(path, centres[part] + widths[part] * RANDOM.normal(size=(10**6, 3)))
        command = PROGRAM, "pairwise", *paths, "--out", Path(folder, "m.csv"), "--json", "--quiet"
        found, together = timed(lambda: json.loads(run(*command).stdout))
        pairs = RANDOM.permutation(list(itertools.combinations(range(count), 2)))
        options = "--eps", found["eps"], "--divergence", "--json", "--quiet"
        chosen = pairs[:separate_runs]
        reports, apart = timed(
            lambda: [
                json.loads(run(PROGRAM, "solve", paths[i], paths[j], *options).stdout)
                for i, j in chosen
            ]
        )
    gaps = [
        abs(found["divergence"][i][j] - report["divergence"])
        / (found["error"][i][j] + report["divergence_error"])
        for (i, j), report in zip(chosen, reports, strict=True)
    ]
    print_header("Clock", "pairwise", f"{len(pairs)} runs", "Ratio")
    for clock, one, many in zip(
        ("wall", "CPU"), together, np.multiply(apart, len(pairs) / len(chosen)), strict=True
    ):
        print_row(clock, f"{one:.1f} s", f"{many:.0f} s", f"{many / one:.1f}")
    print(f"The largest of {len(gaps)} differences is {max(gaps):.2f} of the two errors' sum.")


if __name__ == "__main__":
    words = sys.argv[1:] or ["push", "init", "pairwise"]
    for study in (push, init):
        if study.__name__ in words:
            study()
    if "pairwise" in words:
        pairwise(*(int(word) for word in words if word.isdigit()))
