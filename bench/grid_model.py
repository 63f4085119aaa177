"""A model of a dense step on the grid of ranks, checked against the counters and two nodes.

python bench/grid_model.py [counters] [two_node_timing] [model]
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import common
from common import PROGRAM, print_header, print_row, run
from scaling import clouds
from two_nodes import two_nodes

DENSE = ["--method", "sinkhorn", "--eps", 2, "--threads", 1]
STEP_COLLECTIVES = 12
"""Over all ranks: three merges of sums, and nine agreements on failing, stopping and the time."""
SCALAR_BYTES = 1400
"""Nearly all are the products of L-BFGS."""


def grid_of(n: float, m: float, ranks: int) -> tuple[int, int]:
    """The rows and columns for n queries and m atoms, as the program picks them."""
    shapes = [(ranks // width, width) for width in range(1, ranks + 1) if ranks % width == 0]
    return min(shapes, key=lambda shape: n * (shape[1] - 1) + m * (shape[0] - 1))


def softmin_bytes(n: float, m: float, ranks: int) -> tuple[float, float]:
    """What a rank gives to collectives, and what it puts on the wire, where it relays others'."""
    rows, columns = grid_of(n, m, ranks)
    partials = 8 * n / ranks * (columns - 1)
    return partials + 8 * m / ranks * (rows > 1), partials + 8 * m / ranks * (rows - 1)


@dataclass
class Machine:
    pair: float
    point: float
    """The seconds for a point that is both a query and an atom in a step."""
    hop: float = 2e-6
    bandwidth: float = 1e9

    def step_seconds(self, n: float, ranks: int) -> float:
        rows, columns = grid_of(n, n, ranks)
        work = 2 * n * n * self.pair / ranks + (n / rows + n / columns) * self.point
        hops = STEP_COLLECTIVES * math.log2(ranks) + 2 * (math.log2(rows) + columns - 1)
        return work + hops * self.hop + 2 * softmin_bytes(n, n, ranks)[1] / self.bandwidth


def measured_step(inputs: list[Path], launcher: list[str]) -> float:
    history = inputs[0].with_name("steps.csv")
    options = [*DENSE, "--tol", 1e-6, "--precision", "single", "--history", history]
    # With a rho, one rank takes two softmins a step, as several always do.
    options += [] if launcher else ["--rho", 1e3]
    medians = []
    for _ in range(3):
        run(*launcher, PROGRAM, "solve", *inputs, *options, "--quiet")
        times = np.genfromtxt(history, delimiter=",", names=True)["seconds"]
        medians.append(float(np.median(np.diff(times))))
    return min(medians)


def this_machine(folder: Path) -> Machine:
    """From one rank alone. Against a handful of atoms, all the time goes to the points."""
    point = measured_step(clouds(folder, 100_000, 16), []) / 100_000
    pair = (measured_step(clouds(folder, 10_000, 10_000), []) - 20_000 * point) / 2e8
    print(f"measured: {pair * 1e9:.2f} ns a pair, {point * 1e9:.0f} ns a point\n")
    return Machine(pair, point)


def counters(folder: Path) -> None:
    """Two runs that differ only in their last steps give the cost of those steps alone."""
    n, m = 6000, 4000
    history = folder / "steps.csv"
    options = [*clouds(folder, n, m), *DENSE, "--precision", "double", "--history", history]
    print_header("Ranks", "Pairs a step", "Bytes a step", "Formula", "Of 4 ranks'")
    first = None
    for ranks in (4, 16, 64):
        totals = []
        for tol in (1e-4, 1e-11):
            report = common.solve(*options, "--tol", tol, ranks=ranks)
            rows = len(history.read_text().splitlines())
            totals.append(np.array([rows, report["pairs"], report["bytes_sent"]]))
        steps, pairs, sent = totals[1] - totals[0]
        formula = softmin_bytes(n, m, ranks)[0] + softmin_bytes(m, n, ranks)[0] + SCALAR_BYTES
        first = first or sent / steps
        cells = f"{pairs / steps:.3g}", f"{sent / steps:,.0f}", f"{formula:,.0f}"
        print_row(ranks, *cells, f"{sent / steps / first:.2f}")


def two_node_timing(folder: Path) -> None:
    machine = this_machine(folder)
    with two_nodes() as nodes:
        link = run(*nodes.launcher(), PROGRAM.parent / "bench/link").stdout
        machine.hop, machine.bandwidth = map(float, link.split())
        print(f"TCP: {machine.hop * 1e6:.0f} µs a hop, {machine.bandwidth / 1e9:.1f} GB/s\n")
        print_header("Atoms a side", "A step on two nodes", "Model", "Of which on the link")
        for n in (600, 2000, 10_000):
            seconds = measured_step(clouds(folder, n, n), nodes.launcher())
            modelled = machine.step_seconds(n, 2)
            linked = modelled - Machine(machine.pair, machine.point, 0, math.inf).step_seconds(n, 2)
            print_row(n, *(f"{time * 1e3:.2f} ms" for time in (seconds, modelled, linked)))


def model(folder: Path) -> None:
    machine = this_machine(folder)
    counts = (16, 64, 256, 1024)
    print_header("Atoms a side", *(f"{ranks:,} ranks" for ranks in counts))
    for n in (1e4, 1e5, 1e6):
        alone = machine.step_seconds(n, 1)
        print_row(f"{n:.0e}", *(f"{alone / p / machine.step_seconds(n, p):.0%}" for p in counts))


if __name__ == "__main__":
    common.run_parts(counters, two_node_timing, model)
