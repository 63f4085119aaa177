"""Ranks against threads, the cost of a checkpoint, and memory per rank.

python bench/scaling.py [speed] [checkpoints] [memory]
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import common
from common import ROOT

STREAM = ["--config", ROOT / "inputs/mixture-5d.toml"]
DIMENSION = 5


def real(*names: str) -> list[Path]:
    return [Path(os.environ["COSINK_TEST_DATA"]) / name for name in names]


def solve(*args: object, ranks: int = 1, threads: int = 1) -> dict[str, Any]:
    return common.solve(*args, "--threads", threads, ranks=ranks)


def clouds(folder: Path, sources: int, targets: int, dimension: int = DIMENSION) -> list[Path]:
    random = np.random.default_rng(0)
    np.save(folder / "x.npy", random.standard_normal((sources, dimension)))
    np.save(folder / "y.npy", random.gamma(4, size=(targets, dimension)) / 2)
    return [folder / "x.npy", folder / "y.npy"]


def speed(folder: Path) -> None:
    """Medians over three seeds, since other ranks draw other atoms, and take other steps."""
    common.print_header("Run", "1 core", "2 threads", "2 ranks", "Efficiency", "Beside the threads")
    cases = {
        "`corrective`, 5e6 points": [*STREAM, "--samples", 5e6],
        "`sinkhorn`, 2e4 points": [*clouds(folder, 20_000, 20_000), "--method", "sinkhorn"],
        "`online`, 6e4 samples": [*STREAM, "--method", "online", "--samples", 6e4],
        "`compressed`, 2e5 samples": [*STREAM, "--method", "compressed", "--samples", 2e5],
        "the same by `--compress fourier`, 1e4": [
            *(*STREAM, "--method", "compressed", "--compress", "fourier", "--samples", 1e4)
        ],
        "sparse, single-cell at eps 1": [
            *(*real("cite_day3.npy", "cite_day4.npy"), "--eps", 1, "--plan-tol", 1e-3)
        ],
        "sparse, cytometry at eps 2e3": [
            *(*real("W2_1_values.csv", "FTV_1_values.csv"), "--eps", 2e3, "--plan-tol", 1e-3)
        ],
    }
    for name, args in cases.items():
        ways = [{}, {"threads": 2}, {"ranks": 2}]
        times = [[solve(*args, "--seed", s, **way)["seconds"] for way in ways] for s in range(3)]
        alone, threads, ranks = medians = np.median(times, axis=0)
        ratios = f"{alone / ranks / 2:.0%}", f"{threads / ranks:.0%}"
        common.print_row(name, *(f"{seconds:.2f} s" for seconds in medians), *ratios)


def checkpoints(folder: Path) -> None:
    """A run that ends within its interval saves once, when its state is largest."""
    print("| Run on 2 ranks | Checkpoint | One save | Share of a minute |\n|---|---|---|---|")
    cases = {
        "`corrective`, 5e6 points": [*STREAM, "--samples", 5e6],
        "`sinkhorn`, 1e6 × 100 points": [*clouds(folder, 1_000_000, 100), "--method", "sinkhorn"],
        "`compressed`, 2e5 samples": [*STREAM, "--method", "compressed", "--samples", 2e5],
    }
    path = folder / "checkpoint.h5"
    for name, args in cases.items():
        seconds = solve(*args, "--checkpoint", path, ranks=2)["timings"]["checkpoints"]
        megabytes = path.stat().st_size / 1e6
        print(f"| {name} | {megabytes:.1f} MB | {seconds:.3f} s | {seconds / 60:.2%} |")
        path.unlink()


def memory(folder: Path) -> None:
    counts = (1, 8)
    print("| MB above an idle rank | " + " | ".join(f"{p} ranks" for p in counts) + " |")
    print("|---" * (1 + len(counts)) + "|")
    idle = {p: solve(*clouds(folder, 10, 10), ranks=p)["peak_mb"] for p in counts}
    cases: dict[str, Callable[[], list[object]]] = {
        "`sinkhorn`, 1e6 × 100 points, 5-D": lambda: [
            *clouds(folder, 1_000_000, 100),
            "--method",
            "sinkhorn",
            "--eps",
            5,
        ],
        "`online`, 5e4 samples, 64-D": lambda: [
            *clouds(folder, 50_000, 50_000, 64),
            "--method",
            "online",
            "--eps",
            50,
        ],
        "sparse, the scans at eps 1e-4": lambda: [
            *real("capture0001.npy", "capture0002.npy"),
            "--eps",
            1e-4,
            "--plan-tol",
            1e-3,
        ],
    }
    for name, arguments in cases.items():
        used = [solve(*arguments(), ranks=p)["peak_mb"] - idle[p] for p in counts]
        print(f"| {name} | " + " | ".join(f"{megabytes:.0f}" for megabytes in used) + " |")


if __name__ == "__main__":
    common.run_parts(speed, checkpoints, memory)
