"""Why a slope of the paper's first figure depends on the problem that was drawn.

python bench/paper_slopes.py [DRAWS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from common import print_header, print_row
from paper_figures import PUBLISHED_SLOPES, whole_steps
from paper_runs import Problem

SAMPLES = 2e4


def drawn(panel: str, seed: int, shrink: float, folder: str) -> Problem:
    """By the paper's recipe, with all lengths times `shrink`."""
    first = Problem(f"paper/figure-{panel}")
    random = np.random.default_rng(seed)
    lines = [f"{key} = {first.settings[key]}" for key in ("eps", "batch_exponent", "step_exponent")]
    for side, width in (("source", 10), ("target", 5)):
        mean = shrink * random.uniform(0, width, first.dimension)
        root = shrink * random.normal(size=(first.dimension, first.dimension))
        lines += [f"[{side}]", 'kind = "gaussian"', f"mean = {mean.tolist()}"]
        lines += [f"covariance = {(root @ root.T).tolist()}"]
    Path(folder, "drawn.toml").write_text("\n".join(lines))
    return Problem(f"{folder}/drawn")


def slope_and_error(problem: Problem, seed: int) -> tuple[float, float]:
    run = problem.run("online", SAMPLES, "--as-published", "--seed", seed)
    steps = whole_steps(run)
    steps = steps[steps["samples"] >= 1000]
    return np.polyfit(np.log(steps["samples"]), np.log(steps["change"]), 1)[0], problem.error(run)


def main(draws: int = 20) -> None:
    print_header("d", "Lengths", "Median slope", "Deviation", "Range", "The paper's", "Error of f")
    for panel in ("1b", "1c"):
        for shrink in (1, 0.3, 0.1):
            with tempfile.TemporaryDirectory() as folder:
                found = [slope_and_error(drawn(panel, s, shrink, folder), s) for s in range(draws)]
            slopes, errors = np.transpose(found)
            print_row(
                Problem(f"paper/figure-{panel}").dimension,
                f"× {shrink}",
                f"{np.median(slopes):.2f}",
                f"{slopes.std():.2f}",
                f"{slopes.min():.2f} to {slopes.max():.2f}",
                PUBLISHED_SLOPES[panel],
                f"{np.median(errors):.2g}",
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
