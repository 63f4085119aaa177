"""What --dry-run foretells against what runs take, and the size of checkpoints on 1 and 8 ranks.

python bench/sizing.py [memory] [checkpoints]
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import common
from common import PROGRAM, ROOT, print_header, print_row

# Points a side, dimensions and options.
RUNS = [
    (1_000, 3, ""),
    (3_000_000, 5, ""),
    (500_000, 5, "--significance --tol 1e-2"),
    (200_000, 64, "--tol 1e-2"),
    (40_000, 3, "--eps 0.002 --plan-tol 1e-2"),
    (20_000, 20, "--method sinkhorn --eps 10"),
    (10_000, 2, "--eps 0"),
    (20_000, 64, "--method online --eps 50"),
    (100_000, 5, "--method compressed"),
    (20_000, 3, "--method compressed --compress fourier --eps 1"),
]


def memory(folder: Path) -> None:
    """The checkpoint is the last, which for a small eps is not the largest."""
    print_header("Run", "Ranks", "MB a rank", "Bound", "MB of checkpoint", "Bound")
    draw = np.random.default_rng(0)
    checkpoint = folder / "run.h5"
    for points, dimension, options in RUNS:
        np.save(folder / "x.npy", draw.standard_normal((points, dimension)))
        np.save(folder / "y.npy", draw.gamma(4, size=(points, dimension)) / 2)
        command = [folder / "x.npy", folder / "y.npy", *options.split(), "--threads", 1]
        sizing = json.loads(common.run(PROGRAM, "solve", *command, "--dry-run", "--json").stdout)
        for bounds in sizing["by_ranks"][:2]:
            report = common.solve(*command, "--checkpoint", checkpoint, ranks=bounds["ranks"])
            sizes = [report["peak_mb"] * 2**20, bounds["memory_bytes"]]
            sizes += [checkpoint.stat().st_size, bounds["checkpoint_bytes"]]
            name = f"{points:.0e} in {dimension}-D {options}"
            print_row(name, bounds["ranks"], *(f"{size / 1e6:.3g}" for size in sizes))
            checkpoint.unlink()


def checkpoints(folder: Path) -> None:
    print_header("Points in 5-D", "MB on 1 rank", "On 2", "On 8", "Ratio")
    checkpoint = folder / "run.h5"
    cases = [(6e5, ""), (2e6, ""), (5e6, ""), (1e7, ""), (1e7, "--divergence --tol 3e-2")]
    for points, options in cases:
        command = ["--config", ROOT / "inputs/mixture-5d.toml", "--samples", points]
        sizes = []
        for ranks in (1, 2, 8):
            saving = ["--checkpoint", checkpoint, "--threads", 1]
            common.solve(*command, *options.split(), *saving, ranks=ranks)
            sizes.append(checkpoint.stat().st_size / 1e6)
            checkpoint.unlink()
        cells = [f"{size:.1f}" for size in sizes]
        print_row(f"{points:.0e} {options}", *cells, f"{sizes[-1] / sizes[0]:.2f}")


def main() -> None:
    parts = {part.__name__: part for part in (memory, checkpoints)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
