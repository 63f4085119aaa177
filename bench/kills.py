"""Kills runs at random moments, resumes them, and compares their bits with an undisturbed run's.

python bench/kills.py [--kills 1000] [--seed 0] [--ranks 1 2 3 4] [--cases online sparse ...]
"""

import argparse
import contextlib
import dataclasses
import gzip
import itertools
import math
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

from common import AS_ROOT, PROGRAM, print_header, print_row

COMPRESSED = "--method compressed --eps 1 --samples 8000"
# Each is the smallest run in which all of its phases take several steps.
CASES = {
    "corrective": "x.csv y.npy --eps 0.3 --atoms 2000 --tol 1e-2",
    "divergence": "parts y.h5 --eps 1 --atoms 1000 --tol 3e-2 --divergence --scale std",
    "sinkhorn": "x.npy y.h5 --method sinkhorn --eps 0.3 --samples 3000",
    "sparse": "x.npy y.npy --eps 0.002 --samples 3000 --plan-tol 1e-4",
    "unbalanced": "x.npy y.h5 --eps 0.002 --samples 3000 --plan-tol 1e-4 --rho 1",
    "exact": "x.npy y.npy --eps 0 --samples 2000 --tol 1e-5",
    "online": "x.csv y.npy --method online --eps 1 --samples 6000",
    "local": f"x.npy y.npy {COMPRESSED}",
    "gauss": f"x1.npy y1.npy {COMPRESSED} --compress gauss",
    "nnls": f"x.npy y.npy {COMPRESSED} --compress fourier --atoms 100",
    "caratheodory": f"x.npy y.npy {COMPRESSED} --compress fourier --fit caratheodory --atoms 100",
}
SAVING = ["--checkpoint", "run.h5", "--checkpoint-every", 0.02]
KILLS_IN_A_RUN = 4  # on average, were none of its work lost
# Spares each start the search for networks and devices, and each end a second's wait.
QUICK_MPI = {
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "HWLOC_COMPONENTS": "-gl,-opencl,-pci,-linuxio",
}


def write_inputs(folder: Path, points: int = 120_000) -> None:
    """Two clouds in 3-D, which take several rounds to read, in several forms."""
    draw = np.random.default_rng(4)
    x = draw.standard_normal((points, 3)).round(4)
    y = (draw.gamma(3, size=(points, 3)) / 2).round(4)
    for name, values in {"x": x, "y": y, "x1": x[:, 0], "y1": y[:, 0]}.items():
        np.save(folder / name, values)
    with h5py.File(folder / "y.h5", "w") as file:
        file["points"] = y
    rows = [f"{a},{b},{c}\n" for a, b, c in x.tolist()]
    (folder / "x.csv").write_text("".join(rows))
    (folder / "parts").mkdir()
    for part in range(3):
        with gzip.open(folder / f"parts/{part}.csv.gz", "wt", compresslevel=1) as text:
            text.write("".join(rows[points * part // 3 : points * (part + 1) // 3]))


def bits_of(path: Path) -> dict[str, bytes]:
    """Every number of a result file but the times."""
    with h5py.File(path) as file:
        names = [name for name in file.attrs["arrays"] if name != "history/seconds"]
        numbers = {name: file[name][()] for name in names}
        for name in ("value", "error", "sampling_error", "transport_cost", "eps", "divergence"):
            numbers[name] = file["report"].attrs.get(name, 0.0)
    return {name: np.asarray(values).tobytes() for name, values in numbers.items()}


class Running(subprocess.Popen[str]):
    """The program, alone or under mpirun."""

    launched = False

    def rank_ids(self) -> list[int]:
        if not self.launched:
            return [self.pid]
        children = []
        for thread in Path(f"/proc/{self.pid}/task").glob("*/children"):
            with contextlib.suppress(OSError):
                children += thread.read_text().split()
        return sorted(map(int, children))

    def kill_ranks(self, ranks: list[int]) -> None:
        for rank in ranks:
            with contextlib.suppress(ProcessLookupError):
                os.kill(rank, signal.SIGKILL)

    def kill_every_rank(self) -> None:
        """Returns once no rank is left. Killing mpirun itself would leave its files behind."""
        while self.poll() is None:
            self.kill_ranks(self.rank_ids())
            time.sleep(0.002)


def start(*args: object, ranks: int = 1, **how: object) -> Running:
    """Starts `cosink solve` in the background."""
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", ranks] if ranks > 1 else []
    settings: dict[str, object] = {
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "env": os.environ | AS_ROOT | QUICK_MPI,
        "text": True,
    }
    command = list(map(str, [*launcher, PROGRAM, "solve", *args]))
    process = Running(command, **settings | how)  # type: ignore[call-overload]
    process.launched = ranks > 1
    return process  # type: ignore[no-any-return]


@dataclasses.dataclass
class Tally:
    kills: int = 0
    inside_a_write: int = 0
    runs: int = 0
    wrong: int = 0


class Trial:
    """One case on one number of ranks, in a folder of its own."""

    def __init__(self, case: str, ranks: int, inputs: Path, folder: Path) -> None:
        source, target, *options = CASES[case].split()
        self.command = [inputs / source, inputs / target, *options, "--threads", 1]
        self.command += ["--out", "out.h5", "--history", "steps.csv"]
        self.ranks, self.folder = ranks, folder
        self.tally = Tally()
        self.job(math.inf)
        self.undisturbed = self.outcome()
        self.seconds = self.job(math.inf, *SAVING)
        self.tally.wrong += self.outcome() != self.undisturbed

    def job(self, delay: float, *more: object, victim: int | None = None) -> float:
        """Kills one rank or all after `delay`. Gives the seconds taken, or NaN if it was killed."""
        with start(*self.command, *more, ranks=self.ranks, cwd=self.folder) as process:
            assert process.stderr is not None
            # The clock starts at the job's first line, once MPI has started.
            errors = process.stderr.readline() if self.ranks > 1 else ""
            began = time.monotonic()
            while process.poll() is None and (waited := time.monotonic() - began) < min(delay, 300):
                time.sleep(min(delay - waited, 0.005))
            seconds = time.monotonic() - began
            if victim is not None and process.poll() is None:
                process.kill_ranks(process.rank_ids()[victim : victim + 1])
            else:
                process.kill_every_rank()
            errors += process.stderr.read()
        killed = process.returncode in (-signal.SIGKILL, 128 + signal.SIGKILL) and seconds < 300
        if "damaged" in errors or not (killed or process.returncode == 0):
            raise RuntimeError(f"{process.args!r} ended with {process.returncode}:\n{errors}")
        return math.nan if killed else seconds

    def outcome(self) -> tuple[dict[str, bytes], list[str]]:
        rows = (self.folder / "steps.csv").read_text().splitlines()
        return bits_of(self.folder / "out.h5"), [row.rsplit(",", 1)[0] for row in rows]

    def run(self, moments: random.Random, most_kills: int) -> None:
        """From its start to its end, through as many kills as fall on it."""
        for file in self.folder.iterdir():
            file.unlink()
        for kills in itertools.count():
            delay = moments.expovariate(KILLS_IN_A_RUN / self.seconds)
            victim = moments.choice([None, moments.randrange(self.ranks)])
            stale = set(self.folder.glob("*.partial"))
            seconds = self.job(delay if kills < most_kills else math.inf, *SAVING, victim=victim)
            if not math.isnan(seconds):
                break
            self.tally.kills += 1
            self.tally.inside_a_write += bool(set(self.folder.glob("*.partial")) - stale)
        self.tally.runs += 1
        leaves_litter = any(self.folder.glob("*.partial"))
        self.tally.wrong += leaves_litter or self.outcome() != self.undisturbed

    def run_until(self, kills: int, moments: random.Random, most_in_a_run: int = 50) -> Tally:
        """The last run is not cut short, lest the kills crowd on the first steps."""
        while self.tally.kills < kills:
            self.run(moments, most_in_a_run)
        return self.tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 3, 4])
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    wanted = parser.parse_args()
    each = math.ceil(wanted.kills / len(wanted.cases) / len(wanted.ranks))
    rows = []
    print_header("Case", "Ranks", "Kills", "Inside a write", "Runs", "Runs with other bits")
    with tempfile.TemporaryDirectory() as home:
        write_inputs(Path(home))
        for case, ranks in itertools.product(wanted.cases, wanted.ranks):
            with tempfile.TemporaryDirectory() as folder:
                trial = Trial(case, ranks, Path(home), Path(folder))
                tally = trial.run_until(each, random.Random(f"{wanted.seed} {case} {ranks}"))
            rows.append(dataclasses.astuple(tally))
            print_row(case, ranks, *rows[-1])
    print_row("all", "", *np.sum(rows, axis=0))
    sys.exit(any(wrong for *_, wrong in rows))


if __name__ == "__main__":
    main()
