"""What snapshots cost: shards against one plain dataset, and a periodic box against open space.

    python bench/snapshots.py shards [--particles 1e8]
    python bench/snapshots.py period

The files go to TMPDIR: 12 GB for 1e8 particles a side.
"""

import argparse
import resource
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from common import ROOT, print_header, print_row, run, solve

SHARDS = 16
SIDES = ("wind", "calm")
PHASE_SPACE = ["--columns", "Coordinates,Velocities", "--scale", "10,10,10,250,250,250"]
# Whether a clump, the dimensions, how many are periodic, the points a side, and eps.
PERIOD_CASES = [
    (False, 3, 3, 20_000, 4e-3),
    (False, 6, 3, 20_000, 3e-2),
    (True, 3, 3, 20_000, 3e-4),
    (True, 6, 3, 20_000, 2e-3),
    (True, 6, 6, 20_000, 2e-3),
    (True, 30, 30, 5_000, 1e-2),
]


def generate(folder: Path, particles: float) -> list[str]:
    script = ROOT / "inputs/snapshots/generate.py"
    run(sys.executable, script, folder, "--particles", particles, "--shards", SHARDS)
    return [f"{folder}/{side}/snap.*.hdf5:/PartType1" for side in SIDES]


def as_one_dataset(folder: Path, particles: int) -> Path:
    path = folder.with_suffix(".h5")
    with h5py.File(path, "w") as file:
        points, first = file.create_dataset("points", (particles, 6), "f4"), 0
        for k in range(SHARDS):
            with h5py.File(folder / f"snap.{k}.hdf5") as shard:
                rows = np.c_[shard["PartType1/Coordinates"], shard["PartType1/Velocities"]]
            points[first : first + len(rows)] = rows
            first += len(rows)
    return path


def timed(*args: object) -> tuple[float, dict[str, Any]]:
    """CPU seconds on one thread, and the report."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    report = solve(*args, "--threads", 1)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, report


def shards(folder: Path, particles: float) -> None:
    sharded = generate(folder, particles)
    plain = [as_one_dataset(folder / side, int(particles)) for side in SIDES]
    print_header("Input", "Reading, s", "Whole run, CPU s", "Peak MB", "Value")
    for name, inputs in (
        ("one dataset", plain + PHASE_SPACE[2:]),
        ("shards", sharded + PHASE_SPACE),
    ):
        seconds, report = timed(*inputs)
        figures = report["timings"]["reading"], seconds, report["peak_mb"]
        print_row(name, *(f"{figure:.1f}" for figure in figures), f"{report['value']:.5f}")


def period(folder: Path) -> None:
    """A clump that the edges do not reach is the same problem with and without the box."""
    random = np.random.default_rng(0)
    paths = [folder / "x.npy", folder / "y.npy"]
    print_header("Points", "Dimensions", "Periodic", "Open, CPU s", "In the box, CPU s", "Ratio")
    for clump, dimension, periodic, count, eps in PERIOD_CASES:
        for path, width in zip(paths, (0.06, 0.07), strict=True):
            shape = count, dimension
            np.save(path, random.normal(0.5, width, shape) if clump else random.random(shape))
        box = ",".join("1" if axis < periodic else "0" for axis in range(dimension))
        plain, boxed = (
            min(timed(*paths, "--eps", eps, "--period", lengths)[0] for _ in range(2))
            for lengths in ("0", box)
        )
        figures = (f"{figure:.2f}" for figure in (plain, boxed, boxed / plain))
        print_row(f"{count} {'in a clump' if clump else 'uniform'}", dimension, periodic, *figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=["shards", "period"])
    parser.add_argument("--particles", type=float, default=1e8)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.study == "shards":
            shards(Path(folder), args.particles)
        else:
            period(Path(folder))


if __name__ == "__main__":
    main()
