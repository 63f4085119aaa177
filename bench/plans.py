"""The time to a marginal error of 1e-3 at small eps, in passes over all pairs.

python bench/plans.py [real] [growth] [exact] [choice]
"""

import os
import subprocess
import time
from itertools import permutations
from pathlib import Path

import h5py
import numpy as np
import ot
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from common import PROGRAM, print_header, print_row, run, run_parts, solve

Floats = NDArray[np.float64]
DATA = Path(os.environ["COSINK_TEST_DATA"])
CELLS = DATA / "cite_day3.npy", DATA / "cite_day4.npy"
CYTOMETRY = DATA / "W2_1_values.csv", DATA / "FTV_1_values.csv"
SCANS = DATA / "capture0001.npy", DATA / "capture0002.npy"
CHECKED_ROWS = 10_000
NEIGHBOURS = 1500
"""Of each scanned point, by score: about five times those that matter."""


def pass_seconds(report: dict[str, float]) -> float:
    """One softmin over all pairs in single precision, with no tile skipped."""
    rate = run(PROGRAM.parent / "bench/softmin", 8000, report["dimension"], 1, "single").stdout
    return report["source_points"] * report["target_points"] / float(rate.split()[-1])


def exponents(x: Floats, y: Floats, heights: Floats) -> Floats:
    return heights + 2 * x @ y.T - (x * x).sum(1)[:, None] - (y * y).sum(1)


def softmins(x: Floats, y: Floats, heights: Floats, eps: float) -> Floats:
    """In NumPy over all pairs, or for the scans over each point's best partners by SciPy's tree."""
    tree = None
    if len(y) > 100_000:
        tree = cKDTree(np.c_[y, np.sqrt(heights.max() - heights)])
    found = []
    for part in np.array_split(x, len(x) // 100):
        if tree is None:
            terms = exponents(part, y, heights) / eps
        else:
            lifted = np.c_[part, np.zeros(len(part))]
            terms = (heights.max() - tree.query(lifted, NEIGHBOURS, workers=-1)[0] ** 2) / eps
        top = terms.max(1)
        found.append(-eps * (top + np.log(np.exp(np.maximum(terms - top[:, None], -60)).sum(1))))
    return np.concatenate(found)


def marginal_error(path: Path) -> float:
    """Of the stored potentials, by code that shares nothing with cosink."""
    with h5py.File(path) as file:
        eps = file["report"].attrs["eps"]
        (x, a, f), (y, b, g) = (
            [file[side][name][()] for name in ("points", "weights", "potential")]
            for side in ("source", "target")
        )
    x, y = x - x.mean(0), y - x.mean(0)
    total = 0.0
    for (p, mass, own), (q, other_mass, other) in permutations([(x, a, f), (y, b, g)]):
        rows = np.random.default_rng(0).permutation(len(p))[:CHECKED_ROWS]
        needed = softmins(p[rows], q, other + eps * np.log(other_mass), eps)
        total += np.average(abs(np.expm1((own[rows] - needed) / eps)), weights=mass[rows])
    return total


def timed(*args: object, repeats: int = 3) -> tuple[float, dict[str, float]]:
    """The whole command's least time, and its report."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        report = solve(*args)
        times.append(time.perf_counter() - start)
    return min(times), report


def real(folder: Path) -> None:
    print_header("Case", "eps", "`--plan-tol`", "Time", "Passes", "Memory", "Marginal error")
    cases = [("single-cell", CELLS, eps, tol) for eps in (8.7, 1) for tol in (1e-3, 1e-6)]
    cases += [("cytometry", CYTOMETRY, 2e3, 1e-3), ("scans", SCANS, 1e-4, 1e-3)]
    for name, inputs, eps, tol in cases:
        options = ["--eps", eps, "--plan-tol", tol, "--out", folder / "result.h5"]
        seconds, report = timed(*inputs, *options, repeats=1 if name == "scans" else 3)
        passes = f"{seconds / pass_seconds(report):.1f}"
        checked = f"{marginal_error(folder / 'result.h5'):.2g}"
        print_row(
            name, eps, tol, f"{seconds:.2f} s", passes, f"{report['peak_mb']:.0f} MB", checked
        )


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


def exact(_: Path) -> None:
    seconds, report = timed(*CELLS, "--eps", 0)
    x, y = (np.load(path).astype(float) for path in CELLS)
    start = time.perf_counter()
    value = ot.emd2([], [], ot.dist(x, y), numItermax=10**9)
    peer = time.perf_counter() - start
    print(f"cosink {report['lower_bound']} to {report['upper_bound']} in {seconds:.2f} s")
    print(f"POT {value} in {peer:.1f} s, which is {peer / seconds:.1f} times as long")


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
    run_parts(real, growth, exact, choice)
