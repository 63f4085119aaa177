"""The error of f between two 5-D Gaussians, against the samples and against the atoms.

python bench/paper_in_5d.py [samples] [atoms]
"""

from pathlib import Path

import numpy as np

from common import print_header, print_row, run_parts
from paper_runs import Problem

PROBLEM = Problem("gaussians-5d")


def print_runs(variant: str, count: float, seeds: int, *options: object) -> None:
    runs = [PROBLEM.run(variant, count, "--seed", seed, *options) for seed in range(seeds)]
    print_row(
        variant,
        f"{count:.0e}",
        runs[0].report["target_atoms"],
        f"{np.mean([PROBLEM.error(run) for run in runs]):.3f}",
        f"{np.median([run.report['seconds'] for run in runs]):.3g}",
    )


def samples(_: Path) -> None:
    print_header("Variant", "Samples", "Atoms", "Error of f", "Seconds")
    for count in (3e4, 1e5, 1e6):
        print_runs("local", count, 3)
    for count in (3e4, 1e5, 4e5):
        print_runs("online", count, 3 if count <= 1e5 else 1)


def atoms(_: Path) -> None:
    print_header("Variant", "Samples", "Atoms", "Error of f", "Seconds")
    for variant in ("nnls", "local"):
        for most in (256, 512, 1024, 2048):
            print_runs(variant, 3e4, 1, "--atoms", most)


if __name__ == "__main__":
    run_parts(samples, atoms)
