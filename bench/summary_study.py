"""How well `error` holds on problems that are larger than their summary.

python bench/summary_study.py [FIRST_SEED [COUNT]]
"""

import logging
import sys
import warnings
from typing import NamedTuple

import numpy as np

from common import PROGRAM, print_header, print_row
from summary_problems import KINDS, problem

sys.path.insert(0, str(PROGRAM.parent / "python"))
import cosink

TRUTH_TOL = 3e-6


class Outcome(NamedTuple):
    seed: int
    kind: str
    off: float
    """From the truth."""
    error: float
    truth_error: float
    converged: bool

    @property
    def share(self) -> float:
        """Of the stated error that the value is surely off by."""
        return max(self.off - self.truth_error, 0) / self.error


def outcome(seed: int) -> Outcome:
    """The truth is a solve with room for every distinct point, and so with no summary."""
    kind, source, target, options, atoms = problem(seed)
    x, y = source.distinct(), target.distinct()
    with warnings.catch_warnings(action="ignore", category=cosink.ConvergenceWarning):
        truth = cosink.solve(
            *(x.points, y.points),
            source_weights=x.weights,
            target_weights=y.weights,
            atoms=len(x.points) + len(y.points),
            tol=TRUTH_TOL,
            **options,
        )
        found = cosink.solve(
            *(source.points, target.points),
            source_weights=source.weights,
            target_weights=target.weights,
            atoms=atoms,
            seed=seed,
            **options,
        )
    off = abs(found.value - truth.value)
    return Outcome(seed, kind, off, found.error, truth.error, found.converged)


def print_outcomes(kind: str, outcomes: list[Outcome]) -> None:
    shares = np.array([each.share for each in outcomes])
    converged = np.array([each.converged for each in outcomes])
    print_row(
        *(kind, len(outcomes), np.sum(shares <= 1), converged.sum()),
        *(f"{shares[converged].max(initial=0):.2f}", f"{shares.max():.2f}"),
        f"{1 / np.median([each.off / each.error for each in outcomes]):.1f}",
    )


def main(first_seed: int = 0, count: int = 300) -> None:
    logging.disable(logging.WARNING)
    outcomes = [outcome(seed) for seed in range(first_seed, first_seed + count)]
    print_header(
        *("Kind", "Problems", "Within `error`", "Converged", "Worst converged, in errors"),
        *("Worst of all", "Median `error` / true"),
    )
    for kind in KINDS:
        print_outcomes(kind, [each for each in outcomes if each.kind == kind])
    print_outcomes("all", outcomes)
    print("\nOutside `error`: seeds", [each.seed for each in outcomes if each.share > 1])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
