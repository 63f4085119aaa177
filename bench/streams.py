"""Time and memory of long 5-D streams, and of reading a large table.

python bench/streams.py [SAMPLES...]
"""

import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
import pandas as pd

from common import PROGRAM, ROOT, print_header, print_row, solve

CLOSED_FORM = 10.4929624962


def gaussian_streams(sizes: list[float]) -> None:
    print_header(
        *("Points a side", "Seconds", "Peak MB", "Summarising / drawing"),
        *("Off the closed form", "`error`", "`sampling_error`"),
    )
    for size in sizes:
        report = solve("--config", ROOT / "inputs/gaussians-5d.toml", "--samples", size)
        print_row(
            f"{size:.0e}",
            f"{report['seconds']:.1f}",
            f"{report['peak_mb']:.0f}",
            f"{report['timings']['compression'] / report['timings']['reading']:.1f}",
            f"{report['value'] - CLOSED_FORM:+.4f}",
            f"{report['error']:.4f}",
            f"{report['sampling_error']:.4f}",
        )


def tables(folder: Path) -> None:
    """Best of three. The target is one point, so that the solve itself takes no time."""
    print_header("CSV", "`pandas.read_csv`", "cosink's reading", "Ratio", "Whole run", "Peak MB")
    points = pd.DataFrame(np.random.default_rng(0).normal(size=(100_000, 5)))
    rows = points.to_csv(index=False, header=False)
    (folder / "point.csv").write_text("0,0,0,0,0\n")
    table = folder / "table.csv"
    for gigabytes in (0.25, 1):
        table.write_text("a,b,c,d,e\n" + rows * round(gigabytes * 1e9 / len(rows)))
        theirs = min(timeit.repeat(lambda: pd.read_csv(table), number=1, repeat=3))
        reports = [solve(table, folder / "point.csv", "--atoms", 20_000) for _ in range(3)]
        report = min(reports, key=lambda report: report["timings"]["reading"])
        ours = report["timings"]["reading"]
        print_row(
            f"{table.stat().st_size / 1e9:.2f} GB",
            *(f"{theirs:.2f} s", f"{ours:.2f} s", f"{theirs / ours:.1f}"),
            *(f"{report['seconds']:.2f} s", f"{report['peak_mb']:.0f}"),
        )


if __name__ == "__main__":
    gaussian_streams([float(size) for size in sys.argv[1:]] or [1e7, 1e8])
    print()
    with tempfile.TemporaryDirectory(dir=PROGRAM.parent) as scratch:
        tables(Path(scratch))
