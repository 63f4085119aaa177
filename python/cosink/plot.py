"""Draws a result: python -m cosink.plot RESULT.h5 [--out PICTURE.png]. Needs matplotlib."""

import argparse
import pathlib
import sys
from typing import NamedTuple

import numpy as np

from cosink import Atoms, Error, InputError, Solution, load
from cosink._records import Floats

try:
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ModuleNotFoundError as missing:
    _ADVICE = "cosink.plot needs matplotlib: pip install matplotlib"
    if __name__ == "__main__":
        sys.exit(_ADVICE)
    raise ModuleNotFoundError(_ADVICE) from missing

_SOURCE, _TARGET, _INK = "#0072b2", "#e69f00", "#333333"
_MOST_DOTS = 8000


class _View(NamedTuple):
    """The plane that is drawn."""

    origin: Floats
    axes: Floats
    labels: list[str]

    def __call__(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.axes


def _names(solution: Solution) -> list[str]:
    # A dollar sign would start a formula.
    names = solution.source_columns or solution.target_columns
    return [name.replace("$", r"\$") for name in names] or [
        f"x{k + 1}" for k in range(solution.dimension)
    ]


def _view(solution: Solution, sides: list[Atoms]) -> _View:
    """The coordinates themselves in two dimensions, else both sides' main principal components."""
    names = _names(solution)
    if solution.dimension == 2:
        return _View(np.zeros(2), np.eye(2), names)
    points = np.concatenate([atoms.points for atoms in sides])
    weights = np.concatenate([atoms.weights for atoms in sides])
    mean = np.average(points, axis=0, weights=weights)
    variances, axes = np.linalg.eigh(np.cov(points.T, aweights=weights, ddof=0))
    shares = variances[::-1] / (variances.sum() or 1)
    labels = [f"principal component {k + 1} ({shares[k]:.0%} of variance)" for k in range(2)]
    return _View(mean, axes[:, :-3:-1], labels)


def _drawn_by_weight(atoms: Atoms, count: int) -> Floats:
    count = min(count, int(np.count_nonzero(atoms.weights)))
    odds = atoms.weights / atoms.weights.sum()
    return np.random.default_rng(0).choice(atoms.points, count, replace=False, p=odds)


def _scatter(axes: Axes, solution: Solution, view: _View, opacity: float) -> None:
    """A dot's area follows its atom's weight."""
    for name, colour in (("source", _SOURCE), ("target", _TARGET)):
        atoms = solution.atoms("source" if name == "source" else "target")
        shown = np.random.default_rng(0).permutation(len(atoms.weights))[:_MOST_DOTS]
        weights = atoms.weights[shown]
        areas = np.minimum(weights / weights.mean(), 8) * np.clip(12000 / len(shown), 2, 40)
        x, y = view(atoms.points[shown]).T
        axes.scatter(x, y, s=areas, c=colour, alpha=opacity, linewidths=0, rasterized=True)
    axes.set(xlabel=view.labels[0], ylabel=view.labels[1])
    axes.set_aspect("equal", adjustable="datalim")


def _legend(axes: Axes, solution: Solution) -> None:
    for name, colour in (("source", _SOURCE), ("target", _TARGET)):
        atoms, points = getattr(solution, f"{name}_atoms"), getattr(solution, f"{name}_points")
        axes.plot([], [], "o", color=colour, label=f"{name}: {atoms:,} for {points:,} points")
    axes.legend(fontsize="small", loc="best")


def _draw_plane(atoms_axes: Axes, map_axes: Axes, solution: Solution, arrows: int) -> None:
    source = solution.atoms("source")
    view = _view(solution, [source, solution.atoms("target")])
    _scatter(atoms_axes, solution, view, opacity=0.5)
    _scatter(map_axes, solution, view, opacity=0.15)
    starts = _drawn_by_weight(source, arrows)
    tails, heads = view(starts), view(solution.map(starts))
    map_axes.quiver(
        *tails.T,
        *(heads - tails).T,
        angles="xy",
        scale_units="xy",
        scale=1,
        width=0.003,
        headwidth=5,
        headlength=6,
        headaxislength=5,
        color=_INK,
    )


def _draw_line(atoms_axes: Axes, map_axes: Axes, solution: Solution) -> None:
    """In one dimension the atoms make histograms, and the map is a curve."""
    source, target = solution.atoms("source"), solution.atoms("target")
    edges = np.histogram_bin_edges(np.concatenate([source.points, target.points]), 60).tolist()
    for atoms, colour in ((source, _SOURCE), (target, _TARGET)):
        atoms_axes.hist(atoms.points[:, 0], edges, weights=atoms.weights, color=colour, alpha=0.6)
    name = _names(solution)[0]
    atoms_axes.set(xlabel=name, ylabel="mass")
    x = np.linspace(source.points.min(), source.points.max(), 400)
    map_axes.plot(x, solution.map(x), color=_INK)
    map_axes.set(xlabel=f"{name} in the source", ylabel=f"{name} in the target")


def _draw_convergence(axes: Axes, solution: Solution) -> None:
    steps = np.arange(1, len(solution.history) + 1)
    history = solution.history
    curves = {
        "measured error of the value": history["error"],
        "marginal error": history["marginal_error"],
    }
    if np.isnan(history["error"]).all():  # The paper's methods measure neither.
        curves = {
            "distance from the final value": np.abs(history["value"] - solution.value),
            "change of the potentials": history["change"],
        }
    for (label, sizes), colour in zip(curves.items(), (_INK, "#009e73"), strict=True):
        if (shown := sizes > 0).any():
            marker = "o" if len(steps) < 40 else ""
            axes.plot(steps[shown], sizes[shown], marker=marker, ms=3, color=colour, label=label)
    if solution.error:
        axes.axhline(solution.error, color="#d55e00", linestyle="--", label="final error")
    if axes.lines:
        axes.set_yscale("log")
        axes.legend(fontsize="small")
    else:
        axes.text(0.5, 0.5, "exact at once", ha="center", transform=axes.transAxes)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="step", ylabel="in units of the cost, or of the mass")


def _title(solution: Solution) -> str:
    error = "" if solution.error is None else f" ± {solution.error:.1g}"
    missed = "" if solution.converged else ", not converged"
    return f"value {solution.value:.7g}{error} at eps {solution.eps:.4g}{missed}"


def draw(solution: Solution, arrows: int = 80) -> Figure:
    """The convergence, both sides' atoms, and the map's `arrows` from source atoms."""
    figure = pyplot.figure(figsize=(13, 4.4), layout="constrained")
    convergence, atoms, moves = (figure.add_subplot(1, 3, place) for place in (1, 2, 3))
    _draw_convergence(convergence, solution)
    if solution.dimension == 1:
        _draw_line(atoms, moves, solution)
    else:
        _draw_plane(atoms, moves, solution, arrows)
    _legend(atoms, solution)
    for axes, title in ((convergence, "Convergence"), (atoms, "Atoms"), (moves, "Map")):
        axes.set_title(title)
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(_title(solution))
    return figure


def main() -> int:
    """Returns the program's exit codes."""
    parser = argparse.ArgumentParser(prog="python -m cosink.plot", description=draw.__doc__)
    parser.add_argument("result", type=pathlib.Path, help="what cosink solve --out wrote")
    parser.add_argument("--out", type=pathlib.Path, help="PNG, PDF or SVG; default: RESULT.png")
    parser.add_argument("--show", action="store_true", help="open a window instead")
    parser.add_argument("--arrows", type=int, default=80, help="how many; default: 80")
    given = parser.parse_args()
    if given.arrows < 1:
        parser.error("--arrows must be at least 1")
    try:
        solution = load(given.result)
        out = given.out or given.result.with_suffix(".png")
        if out.exists() and out.samefile(given.result):
            raise InputError(f"--out {out}: this file holds the result; name another")
        figure = draw(solution, given.arrows)
        if given.show:
            pyplot.show()
        else:
            figure.savefig(out, dpi=110)
            print(f"wrote {out}")
    except (Error, OSError, ValueError) as failure:
        print(f"cosink.plot: {failure}", file=sys.stderr)
        return 2 if isinstance(failure, ValueError | FileNotFoundError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
