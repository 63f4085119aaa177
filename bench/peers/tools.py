"""Runs one peer on one problem with ever more effort, and prints a line of JSON for each try.

Usage: tools.py NAME FOLDER EPS SECONDS GOAL. The points are FOLDER/x.npy and y.npy. Each try is
timed without loading, compiling or evaluating, and SIGALRM ends the process after SECONDS of it.
"""

import contextlib
import itertools
import json
import os
import resource
import signal
import sys
import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

OUT_OF_MEMORY = 4
Tries = Iterator[tuple[str, float, list[float]]]  # the setting, its seconds, a value a seed


@dataclass
class Problem:
    x: np.ndarray
    y: np.ndarray
    eps: float
    limit: float
    goal: float = 0  # the least value that counts as accurate
    seconds: float = 0

    @contextlib.contextmanager
    def timing(self, anew: bool = False) -> Iterator[None]:
        self.seconds = 0 if anew else self.seconds
        signal.setitimer(signal.ITIMER_REAL, max(1e-3, self.limit - self.seconds))
        start = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - start
        signal.setitimer(signal.ITIMER_REAL, 0)

    def centred(self, dtype: str = "f") -> tuple[np.ndarray, np.ndarray]:
        """A common shift keeps the value, and spares single precision some digits."""
        centre = self.x.mean(0, dtype="d")
        return (self.x - centre).astype(dtype), (self.y - centre).astype(dtype)


def pot_value(x: np.ndarray, y: np.ndarray, eps: float, **stopping: float) -> float:
    """On PyTorch, which uses every core."""
    import ot
    import torch

    a, b = (torch.full([len(z)], 1 / len(z), dtype=torch.from_numpy(z).dtype) for z in (x, y))
    costs = ot.dist(torch.from_numpy(x), torch.from_numpy(y))
    log = ot.sinkhorn(a, b, costs, eps, log=True, warn=False, **stopping)[1]
    return eps * float((log["u"] / a).double().log().mean() + (log["v"] / b).double().log().mean())


def iterations_needed(problem: Problem, dtype: str) -> int | None:
    """POT cannot be watched as it runs, so the same loop finds its count. None if it underflows."""
    import torch

    x, y = map(torch.from_numpy, problem.centred(dtype))
    with problem.timing(anew=True):
        kernel = torch.cdist(x, y).square_().div_(-problem.eps).exp_()
        u = torch.ones(len(x), dtype=x.dtype) / len(x)
        count, value = 0, 0.0
        while np.isfinite(value) and value < problem.goal:
            v = 1 / len(y) / (u @ kernel)
            u = 1 / len(x) / (kernel @ v)
            value = problem.eps * float((u * len(x)).log().mean() + (v * len(y)).log().mean())
            count += 1
    return count if np.isfinite(value) else None


def pot_dense(problem: Problem) -> Tries:
    for dtype in ("float32", "float64"):
        if count := iterations_needed(problem, dtype):
            x, y = problem.centred(dtype)
            pot_value(x[:100], y[:100], problem.eps, numItermax=2)
            for _ in range(1 if len(x) > 5000 else 5):
                with problem.timing(anew=True):
                    value = pot_value(x, y, problem.eps, numItermax=count, stopThr=0)
                yield f"{count} iterations, {dtype}", problem.seconds, [value]
            return


def pot_lazy(problem: Problem) -> Tries:
    import ot
    import torch

    x, y = map(torch.from_numpy, problem.centred())
    settings = {"isLazy": True, "batchSize": max(1, 2**22 // len(y)), "warn": False}
    ot.bregman.empirical_sinkhorn(x[:99], y[:99], problem.eps, numIterMax=2, **settings)
    logs = None
    for count in itertools.count(2, 2):
        with problem.timing():
            logs = ot.bregman.empirical_sinkhorn(
                x, y, problem.eps, numIterMax=2, warmstart=logs, **settings
            )
        value = float(logs[0].mean() + logs[1].mean()) + np.log(len(x) * len(y))
        yield f"{count} iterations", problem.seconds, [problem.eps * value]


def ott(problem: Problem) -> Tries:
    import jax
    from ott.geometry.pointcloud import PointCloud
    from ott.initializers.linear.initializers import GaussianInitializer
    from ott.problems.linear.linear_problem import LinearProblem
    from ott.solvers.linear.sinkhorn import Sinkhorn

    x, y = map(jax.numpy.asarray, problem.centred())
    batch = None if len(x) * len(y) < 1e8 else max(1, 2**22 // len(y))

    def compiled(count: int, start: tuple | None) -> Callable:
        def iterate(x: jax.Array, y: jax.Array, start: tuple | None) -> tuple:
            steps = {"min_iterations": count, "max_iterations": count, "inner_iterations": count}
            solver = Sinkhorn(initializer=GaussianInitializer(), **steps)
            cloud = PointCloud(x, y, epsilon=problem.eps, batch_size=batch)
            found = solver(LinearProblem(cloud), init=start)
            return found.f, found.g

        solve = jax.jit(iterate).lower(x, y, start).compile()
        return lambda start: jax.block_until_ready(solve(x, y, start))

    first, later = compiled(1, None), compiled(1, (x[:, 0], y[:, 0]))
    potentials = None
    for count in itertools.count(1):
        with problem.timing():
            potentials = later(potentials) if potentials else first(None)
        value = sum(float(p.mean()) + problem.eps * np.log(len(p)) for p in potentials)
        seconds = problem.seconds
        if value >= problem.goal and batch is None:  # One call makes the cost matrix only once.
            seconds = min(timeit.repeat(partial(compiled(count, None), None), number=1))
        yield f"{count} iterations", seconds, [value]


def geomloss_value(x: np.ndarray, y: np.ndarray, eps: float, scaling: float) -> float:
    import torch
    from geomloss import SamplesLoss

    backend = "multiscale" if x.shape[1] <= 3 else "online"
    settings = {"blur": (eps / 2) ** 0.5, "debias": False, "scaling": scaling, "backend": backend}
    with torch.no_grad():
        return 2 * float(SamplesLoss(**settings)(torch.from_numpy(x), torch.from_numpy(y)))


def geomloss(problem: Problem) -> Tries:
    x, y = problem.centred()
    geomloss_value(x[:: len(x) // 500], y[:: len(y) // 500], problem.eps, 0.5)
    for scaling in (0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995):
        with problem.timing(anew=True):
            value = geomloss_value(x, y, problem.eps, scaling)
        yield f"scaling {scaling}", problem.seconds, [value]
        if 1.4 * problem.seconds > problem.limit:
            signal.raise_signal(signal.SIGALRM)


def subsample(problem: Problem) -> Tries:
    """By POT where its kernel does not underflow, and otherwise by GeomLoss."""
    random = np.random.default_rng(0)

    def draw(size: int) -> list[np.ndarray]:
        return [z[random.choice(len(z), size, False)].astype("d") for z in (problem.x, problem.y)]

    def by_pot(x: np.ndarray, y: np.ndarray) -> float:
        return pot_value(x, y, problem.eps, stopThr=1e-2 / len(x) ** 0.5)

    def by_geomloss(x: np.ndarray, y: np.ndarray) -> float:
        return geomloss_value(x.astype("f"), y.astype("f"), problem.eps, 0.9)

    x, y = draw(250)
    costs = np.square(x[:, None] - y).sum(2)
    solve = (
        by_pot if max(costs.min(0).max(), costs.min(1).max()) < 300 * problem.eps else by_geomloss
    )
    solve(x, y)
    size = 250
    while 2 * size <= len(problem.y) and 3 * problem.seconds < problem.limit:
        seconds: list[float] = []
        values = []
        while len(values) < 5 and sum(seconds) < problem.limit / 2:
            with problem.timing(anew=True):
                values.append(solve(*draw(size)))
            seconds.append(problem.seconds)
        yield f"{size} points", float(np.mean(seconds)), values
        size *= 2


TOOLS = {
    "POT dense": pot_dense,
    "GeomLoss": geomloss,
    "OTT-JAX": ott,
    "POT lazy": pot_lazy,
    "subsample": subsample,
}


def print_tries(name: str, problem: Problem, goal: float) -> None:
    problem.goal = goal
    for setting, seconds, values in TOOLS[name](problem):
        print(json.dumps([setting, seconds, values]), flush=True)


def run_tool(work: Callable[[str, Problem, float], None]) -> None:
    """On the command line's problem, within the machine's memory."""
    name, folder, eps, limit, last = sys.argv[1:]
    warnings.simplefilter("ignore")
    memory = int(0.85 * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    x, y = (np.load(Path(folder, f"{side}.npy")) for side in "xy")
    try:
        work(name, Problem(x, y, float(eps), float(limit)), float(last))
    except (MemoryError, RuntimeError) as error:
        if not isinstance(error, MemoryError) and "allocate" not in str(error):
            raise
        sys.exit(OUT_OF_MEMORY)


if __name__ == "__main__":
    run_tool(print_tries)
