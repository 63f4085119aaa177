"""How the time for a plan grows with the points, and how well the default chooses its solver.

python bench/plans.py [growth] [choice]
"""

import os
import subprocess
from pathlib import Path

import numpy as np

from common import PROGRAM, print_header, print_row, run_parts, solve

DATA = Path(os.environ["COSINK_TEST_DATA"])
CELLS = DATA / "cite_day3.npy", DATA / "cite_day4.npy"
CYTOMETRY = DATA / "W2_1_values.csv", DATA / "FTV_1_values.csv"


def growth(folder: Path) -> None:
    print_header("Points a side", "eps", "Time", "Memory")
    for count in (10**5, 10**6):
        x, y = np.random.default_rng(0).random((2, count, 3))
        np.save(folder / "x.npy", x)
        np.save(folder / "y.npy", y + 0.1 * np.sin(3 * y[:, ::-1]))
        eps = 0.5 * count ** (-2 / 3)
        report = solve(folder / "x.npy", folder / "y.npy", "--eps", eps, "--plan-tol", 1e-3)
        assert report["converged"]
        print_row(count, f"{eps:.2g}", f"{report['seconds']:.1f} s", f"{report['peak_mb']:.0f} MB")


def choice(_: Path) -> None:
    """A solver alone gets three times the default's time."""
    print_header(
        "Case", "eps / mean cost", "Default", "Dense alone", "Sparse alone", "Ratio", "Values agree"
    )
    for name, inputs in (("cytometry", CYTOMETRY), ("single-cell", CELLS)):
        for share in 10.0 ** np.arange(-6, 1):
            runs: list[list[float]] = []
            for solvers in ("quicker", "dense", "sparse"):
                command = [PROGRAM.parent / "bench/solvers", *inputs, str(share), solvers]
                try:
                    limit = 0.3 + 3 * runs[0][0] if runs else None
                    words = subprocess.check_output(command, timeout=limit, text=True).split()
                    seconds = float(words[0]) if words[3] == "true" else np.inf
                    runs.append([seconds, float(words[1]), float(words[2])])
                except subprocess.TimeoutExpired:
                    runs.append([np.inf, 0, np.inf])
            times = [f"{r[0]:.2g} s" if r[0] < np.inf else "slower" for r in runs]
            agree = all(abs(r[1] - runs[0][1]) <= r[2] + runs[0][2] for r in runs)
            print_row(
                name, f"{share:g}", *times, f"{runs[0][0] / min(runs[1][0], runs[2][0]):.1f}", agree
            )


if __name__ == "__main__":
    run_parts(growth, choice)
