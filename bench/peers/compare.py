"""Time to a relative error of 1e-3, for cosink and its peers: a table, and a plot."""

import json
import sys
import tempfile
import time
import timeit
import warnings
from dataclasses import dataclass, field

import numpy as np

import cosink
from cases import CASES, CYTOMETRY, Case, Clouds, data_file
from common import PROGRAM, print_header, print_row, run
from launching import FOLDER, failure_of, save_clouds, start_tool
from tools import TOOLS

ACCURACY = 1e-3


@dataclass(order=True)
class Try:
    seconds: float
    error: float  # relative; the root mean square where there are several seeds
    setting: str


@dataclass
class Record:
    tries: list[Try] = field(default_factory=list)
    failure: str = "not reached"

    def add(self, setting: str, seconds: float, values: list[float], exact: float) -> None:
        error = float(np.sqrt(np.mean((np.array(values) / exact - 1) ** 2)))
        self.tries.append(Try(seconds, error, setting))

    def fastest(self) -> Try | None:
        return min((t for t in self.tries if t.error <= ACCURACY), default=None)

    def __str__(self) -> str:
        best = self.fastest()
        return f"{best.seconds:.3g} s" if best else self.failure


def reference(name: str, case: Case, clouds: Clouds) -> float:
    """Where no exact value is known, a run at a hundredth of the tolerance, kept for next time."""
    if case.exact:
        return case.exact
    kept = FOLDER / f"{name}.json"
    if not kept.exists():
        result = cosink.solve(
            *clouds, eps=case.eps, tol=ACCURACY / 100, seed=99, atoms=case.reference_atoms
        )
        kept.write_text(json.dumps({"value": result.value, "error": result.error}))
    return json.loads(kept.read_text())["value"]


def run_cosink(case: Case, clouds: Clouds, exact: float) -> Record:
    """The default first. Tolerances that could only repeat its time are left out."""
    record = Record()
    for tol in (1e-3, 1e-4, 3e-3, 1e-2, 3e-2, 1e-1):
        default = record.tries[0].seconds if record.tries else 0
        streaming = len(clouds[0]) > 2e6
        if (tol > 1e-3 and streaming) or (tol < 1e-3 and default > 1 and not streaming):
            continue
        seconds, values = [], []
        while (len(values) < 5 and sum(seconds) < 3) or sum(seconds) < 0.3:
            start = time.perf_counter()
            values.append(cosink.solve(*clouds, eps=case.eps, tol=tol, seed=len(values)).value)
            seconds.append(time.perf_counter() - start)
        record.add(f"tol {tol:g}", float(np.median(seconds)), values, exact)
    return record


def run_peer(tool: str, folder: str, case: Case, exact: float, limit: float) -> Record:
    record = Record()
    goal = exact * (1 - 0.99 * ACCURACY)
    with start_tool("tools.py", tool, folder, case.eps, limit, goal) as process:
        for line in process.stdout or []:
            if line.startswith(b'["'):
                record.add(*json.loads(line), exact)
            if record.fastest() and tool not in ("POT dense", "subsample"):
                process.kill()
    record.failure = failure_of(process, limit, record.failure if record.tries else "underflows")
    return record


def compare(name: str, earlier: dict[str, dict[str, Record]]) -> dict[str, Record]:
    """A peer gets 25 times the default's time, up to 120 s, and no more than a faster peer took."""
    case = CASES[name]
    clouds = case.points()
    exact = reference(name, case, clouds)
    ours = run_cosink(case, clouds, exact)
    records = {"cosink": ours}
    limit = float(np.clip(25 * ours.tries[0].seconds, case.least_limit, 120))
    with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
        save_clouds(folder, clouds)
        for tool in TOOLS:
            easier = earlier.get(case.harder_than or "", {}).get(tool)
            if easier and not easier.fastest() and tool != "subsample":
                records[tool] = Record(failure="not tried")
                continue
            records[tool] = run_peer(tool, folder, case, exact, limit)
            if best := records[tool].fastest():
                limit = min(limit, max(best.seconds, 2))
    return records


def print_times(name: str, records: dict[str, Record]) -> None:
    ours = records["cosink"]
    default = ours.tries[0]
    peers = [best.seconds for tool in TOOLS if (best := records[tool].fastest())]
    ratio = f"{min(peers) / (ours.fastest() or default).seconds:.3g}" if peers else ""
    at_default = f"{default.seconds:.3g} s, {default.error:.0e}"
    print_row(name, at_default, ours, *(records[tool] for tool in TOOLS), ratio)


def print_equal_times(results: dict[str, dict[str, Record]]) -> None:
    """Against the most accurate subsample up to the first that took longer."""
    print_header("Case", "cosink", "Its error", "Subsample", "Its error", "Ratio")
    for name, records in results.items():
        if not name.startswith(("ocean", "mixture")):
            continue
        draws = records["subsample"].tries
        for ours in (
            t for t in records["cosink"].tries if t.setting in ("tol 0.001", "tol 0.0001")
        ):
            count = 1 + sum(draw.seconds < ours.seconds for draw in draws)
            theirs = min(draws[:count], key=lambda draw: draw.error)
            cells = [(f"{t.setting}, {t.seconds:.2g} s", f"{t.error:.1e}") for t in (ours, theirs)]
            print_row(name, *cells[0], *cells[1], f"{theirs.error / ours.error:.0f}")


def print_whole_process(records: dict[str, Record]) -> None:
    command = PROGRAM, "solve", *map(data_file, CYTOMETRY), "--eps", 4e5
    seconds = float(np.median(timeit.repeat(lambda: run(*command), number=1, repeat=9)))
    dense = records["POT dense"]
    print(f"\nThe program on cytometry-4e5, start to exit: {seconds:.3f} s; POT dense: {dense}")


def plot(results: dict[str, dict[str, Record]]) -> None:
    import matplotlib.pyplot as plt

    rows = -(-len(results) // 4)
    figure, grid = plt.subplots(rows, 4, figsize=(13, 2.9 * rows), layout="constrained")
    for axes, (name, records) in zip(grid.flat, results.items(), strict=False):
        for tool, record in records.items():
            tries = sorted(record.tries)
            axes.plot([t.seconds for t in tries], [t.error for t in tries], "o-", ms=3, label=tool)
        axes.axhline(ACCURACY, color="grey", ls=":")
        axes.set(title=name, xscale="log", yscale="log")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    figure.supylabel("relative error of the value, against seconds")
    figure.legend(*grid.flat[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.savefig(FOLDER / "peers.png", dpi=75)


def main() -> None:
    warnings.simplefilter("ignore", cosink.ConvergenceWarning)
    results: dict[str, dict[str, Record]] = {}
    print_header("Case", "cosink's default, and its error", "cosink", *TOOLS, "Ratio")
    for name in sys.argv[1:] or CASES:
        results[name] = compare(name, results)
        print_times(name, results[name])
        with (FOLDER / "tries.txt").open("a") as log:
            for tool, record in results[name].items():
                log.writelines(f"{name}, {tool}: {attempt}\n" for attempt in record.tries)
    print()
    print_equal_times(results)
    if "cytometry-4e5" in results:
        print_whole_process(results["cytometry-4e5"])
    plot(results)


if __name__ == "__main__":
    main()
