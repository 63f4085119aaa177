"""Time to a marginal error of 1e-3, for cosink and its peers. Arguments name the cases."""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import cases
import cosink
from common import print_header, print_row
from launching import FOLDER, failure_of, save_clouds, start_tool
from marginals import marginal_error
from plan_tools import PLAN_TOL

SETTINGS = {"POT": 200, "OTT-JAX": 1.7, "RegOT SPLR": 0.05, "RegOT SSNS": 0, "GeomLoss": 0}
"""The best of those tried on small samples of the single-cell case."""
SMALL_SIZE = 1000
SMALL_LIMIT = 15


class PlanCase(NamedTuple):
    points: Callable[[], cases.Clouds]
    eps: float
    limit: float
    """The seconds that the fastest peer gets on more than the small size."""
    middle_size: int | None = None
    """Where no peer finishes on all points: a size at which one does."""


PLAN_CASES = {
    "single-cell": PlanCase(cases.single_cell, 8.7, 400),
    "cytometry": PlanCase(cases.cytometry, 2e3, 200, 3000),
    "scans": PlanCase(cases.scans, 1e-4, 200, 3000),
    "embeddings": PlanCase(cases.embeddings, 2e-3, 200, 5000),
}


def run_cosink(clouds: cases.Clouds, eps: float) -> tuple[float, float]:
    """The median of the runs that fit in three seconds, and the error that NumPy finds."""
    seconds: list[float] = []
    while sum(seconds) < 3:
        start = time.perf_counter()
        result = cosink.solve(*clouds, eps=eps, plan_tol=PLAN_TOL, seed=len(seconds))
        seconds.append(time.perf_counter() - start)
    x, y = (z.astype("d") for z in clouds)
    f, g = result.potential(x), result.potential(y, side="target")
    return float(np.median(seconds)), marginal_error(x, y, f, g, eps)


def compare(name: str, size: int | None, tools: list[str], limit: float) -> dict[str, float]:
    """Prints a row, and returns the times of the peers that finished."""
    case = PLAN_CASES[name]
    x, y = case.points()
    if size:
        x, y = (np.random.default_rng(0).permutation(z)[:size] for z in (x, y))
    ours, error = run_cosink((x, y), case.eps)
    finished, cells = {}, dict.fromkeys(SETTINGS, "")
    with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
        save_clouds(folder, (x, y))
        for tool in tools:
            with start_tool("plan_tools.py", tool, folder, case.eps, limit, SETTINGS[tool]) as peer:
                lines = [line for line in peer.stdout or [] if line.startswith(b'["')]
            if lines:
                finished[tool] = json.loads(lines[-1])[1]
            cells[tool] = (
                f"{finished[tool]:.3g} s" if lines else failure_of(peer, limit, "overflows")
            )
    lead = f"{min(finished.values()) / ours:.0f}" if finished else ""
    sizes = f"{len(x):,} × {len(y):,}"
    print_row(name, sizes, f"{ours:.3g} s", f"{error:.0e}", *cells.values(), lead)
    return finished


def exact_transport() -> None:
    import ot

    x, y = (z.astype("d") for z in cases.single_cell())
    start = time.perf_counter()
    result = cosink.solve(x, y, eps=0)
    middle = time.perf_counter()
    value = ot.emd2([], [], ot.dist(x, y), numItermax=10**9)
    ours, theirs = middle - start, time.perf_counter() - middle
    print(f"\ncosink: {result.lower_bound:.2f} to {result.upper_bound:.2f} in {ours:.2f} s")
    print(
        f"POT's network simplex: {value:.3f} in {theirs:.1f} s, {theirs / ours:.0f} times as long"
    )


def main() -> None:
    """All peers run on a small sample, and the fastest of them goes on to the larger sizes."""
    names = sys.argv[1:] or [*PLAN_CASES, "exact"]
    print_header("Case", "Points", "cosink", "Its error", *SETTINGS, "Lead")
    for name in (name for name in names if name != "exact"):
        case = PLAN_CASES[name]
        times = compare(name, SMALL_SIZE, list(SETTINGS), SMALL_LIMIT)
        fastest = sorted(times, key=times.__getitem__)[:1]
        if case.middle_size:
            compare(name, case.middle_size, fastest, case.limit)
        compare(name, None, [] if case.middle_size else fastest, case.limit)
    if "exact" in names:
        exact_transport()


if __name__ == "__main__":
    main()
