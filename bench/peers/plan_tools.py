"""Runs one peer until its marginal error is 1e-3, and prints that time and error as JSON.

Usage: plan_tools.py NAME FOLDER EPS SECONDS SETTING. The points are FOLDER/x.npy and y.npy.
Loading, compiling and checking are not timed, and SIGALRM ends it after SECONDS of the rest.
"""

import itertools
import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from marginals import marginal_error
from tools import Problem, run_tool

PLAN_TOL = 1e-3
Potentials = Iterator[tuple[Any, Any]]
"""Ever better ones, up to a constant each."""


def falling_eps(problem: Problem) -> list[float]:
    """From about a tenth of the spread, short of the problem's own."""
    spread = problem.x.var(0).sum() + problem.y.var(0).sum()
    return [problem.eps * 2**k for k in range(int(np.log2(spread / problem.eps / 10)), 0, -1)]


def growing_counts() -> Iterator[int]:
    """Each adds a fifth to all before it, so a peer overshoots by no more than that."""
    done = 0
    while True:
        yield (count := max(10, done // 5))
        done += count


def pot(problem: Problem, start_steps: float) -> Potentials:
    """Stabilised scaling on PyTorch, with that many steps at each larger eps."""
    import ot
    import torch

    torch.set_flush_denormal(True)
    x, y = map(torch.from_numpy, problem.centred("d"))
    a, b = (torch.full([len(z)], 1 / len(z), dtype=z.dtype) for z in (x, y))
    with problem.timing():
        costs, start = ot.dist(x, y), None

    def iterate(eps: float, count: int) -> tuple:
        settings = {"numItermax": count, "stopThr": 0, "tau": 1e50, "print_period": 10**9}
        with problem.timing():
            solve = ot.bregman.sinkhorn_stabilized
            return solve(a, b, costs, eps, warmstart=start, log=True, **settings)[1]["warmstart"]

    for eps in falling_eps(problem):
        start = iterate(eps, int(start_steps))
    for count in growing_counts():
        yield (start := iterate(problem.eps, max(count, int(start_steps))))


def ott(problem: Problem, momentum: float) -> Potentials:
    """Over-relaxed by that factor, from a falling eps."""
    import jax
    from ott.geometry.geometry import Geometry
    from ott.geometry.pointcloud import PointCloud
    from ott.problems.linear.linear_problem import LinearProblem
    from ott.solvers.linear.acceleration import Momentum
    from ott.solvers.linear.sinkhorn import Sinkhorn

    x, y = map(jax.numpy.asarray, problem.centred())
    steps = 20

    def iterate(costs: jax.Array, eps: float, start: tuple) -> tuple:
        counts = {"min_iterations": steps, "max_iterations": steps, "inner_iterations": steps}
        solver = Sinkhorn(momentum=Momentum(value=momentum), **counts)
        found = solver(LinearProblem(Geometry(costs, epsilon=eps)), init=start)
        return found.f, found.g

    costs_of = jax.jit(lambda x, y: PointCloud(x, y).cost_matrix).lower(x, y).compile()
    with problem.timing():
        costs = jax.block_until_ready(costs_of(x, y))
    start = 0 * x[:, 0], 0 * y[:, 0]
    compiled = jax.jit(iterate).lower(costs, problem.eps, start).compile()
    rounds = ([problem.eps] * -(-count // steps) for count in growing_counts())
    for all_eps in itertools.chain([falling_eps(problem)], rounds):
        with problem.timing():
            for eps in all_eps:
                start = jax.block_until_ready(compiled(costs, eps, start))
        yield start


def geomloss(problem: Problem, _: float) -> Potentials:
    """It takes one step at each eps, so only a slower fall makes it more accurate."""
    import torch
    from geomloss import SamplesLoss

    x, y = map(torch.from_numpy, problem.centred())
    settings = {"blur": (problem.eps / 2) ** 0.5, "debias": False, "potentials": True}
    settings["backend"] = "online" if x.shape[1] < 100 else "tensorized"
    SamplesLoss(**settings)(x[:99], y[:99])
    for slowness in itertools.count(3):
        with problem.timing(anew=True):
            f, g = SamplesLoss(scaling=1 - 3.0**-slowness, **settings)(x, y)
        yield 2 * f.ravel(), 2 * g.ravel()


def by_regot(problem: Problem, solver: str, **settings: float) -> Potentials:
    """On costs of at most 1, as its defaults expect. It takes no start, so tries begin anew."""
    import ot
    import regot

    a, b = (np.full(len(z), 1 / len(z)) for z in (problem.x, problem.y))
    # It stops on the Euclidean norm of the error, which is at least the sum over this.
    root = np.sqrt(len(a) + len(b))
    for halvings in itertools.count():
        with problem.timing(anew=True):
            costs = ot.dist(*problem.centred("d")[::-1]).T
            costs /= (unit := costs.max())
            tol = 2 * PLAN_TOL / root / 2**halvings
            solve = getattr(regot, solver)
            dual = solve(costs, a, b, problem.eps / unit, tol, 10**6, **settings).dual
        yield unit * dual[: len(a)], unit * np.append(dual[len(a) :], 0)


PLAN_TOOLS: dict[str, Callable[[Problem, float], Potentials]] = {
    "RegOT SPLR": lambda problem, density: by_regot(
        problem, "sinkhorn_splr", density=density, method=0
    ),
    "RegOT SSNS": lambda problem, _: by_regot(problem, "sinkhorn_ssns"),
    "POT": pot,
    "OTT-JAX": ott,
    "GeomLoss": geomloss,
}


def until_accurate(name: str, problem: Problem, setting: float) -> None:
    x, y = (z.astype("d") for z in (problem.x, problem.y))
    for potentials in PLAN_TOOLS[name](problem, setting):
        f, g = (np.asarray(p, dtype="d") for p in potentials)
        if not np.isfinite(f).all():
            return
        if name != "GeomLoss":  # The others hold the weights in their potentials.
            f = f + problem.eps * np.log(len(x) * len(y))
        if marginal_error(x, y, f, g, problem.eps, 300) > 2 * PLAN_TOL:
            continue
        if (error := marginal_error(x, y, f, g, problem.eps)) <= PLAN_TOL:
            print(json.dumps([name, problem.seconds, error]), flush=True)
            return


if __name__ == "__main__":
    run_tool(until_accurate)
