"""Runs every panel of the paper's two figures, draws them, and prints the fitted slopes."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from common import print_header, print_row
from paper_runs import Problem, Run, compressions

PUBLISHED_SLOPES = {"1a": -0.31, "1b": -0.37, "1c": -0.41}
WINDOWS = (1e3, 2e4), (1e3, np.inf)  # of samples; the change is no single power of them
FORMS = {
    "as published": ("online", "--as-published"),
    "warm start": ("online",),
    "corrective": ("corrective",),
}
LABELS = {"online": "online", "local": "local", "gauss": "Gauss", "nnls": "Fourier"}


def whole_steps(run: Run) -> np.ndarray:
    """Without the start, which has no change, and the last step, whose batch is cut to fit."""
    return run.history[1:-1]


def fitted_slope(runs: list[Run], window: tuple[float, float]) -> str:
    """The mean over seeds, and its standard error."""
    fits = []
    for run in runs:
        steps = whole_steps(run)
        steps = steps[(window[0] <= steps["samples"]) & (steps["samples"] <= window[1])]
        fits.append(np.polyfit(np.log(steps["samples"]), np.log(steps["change"]), 1)[0])
    return f"{np.mean(fits):.2f} ± {np.std(fits, ddof=1) / np.sqrt(len(fits)):.2f}"


def draw_changes(axes: Axes, runs: list[Run], eps: float, **style: object) -> None:
    changes = np.mean([whole_steps(run)["change"] for run in runs], axis=0)
    axes.loglog(whole_steps(runs[0])["samples"], changes / eps, **style)  # type: ignore[arg-type]


def draw_rates(axes: Axes, panel: str, samples: float, seeds: int) -> None:
    problem = Problem(f"paper/figure-{panel}")
    a, b = problem.settings["batch_exponent"], problem.settings["step_exponent"]
    theory = -a / (2 * a + 1)
    sizes = np.geomspace(1000, samples, 5)
    slopes, errors = [], []
    for colour, (form, (variant, *flags)) in enumerate(FORMS.items()):
        runs = [[problem.run(variant, n, *flags, "--seed", s) for s in range(seeds)] for n in sizes]
        error = [np.mean([problem.error(run) for run in row]) for row in runs]
        axes.loglog(sizes, error, "o-", color=f"C{colour}", label=f"true error, {form}")
        errors.append(f"{error[-1]:.2f}")
        if variant != "online":
            continue
        draw_changes(
            axes, runs[-1], problem.eps, color=f"C{colour}", ls="--", label=f"change, {form}"
        )
        windows = WINDOWS if flags else WINDOWS[1:]
        slopes += [fitted_slope(runs[-1], window) for window in windows]
        if flags:
            start = 2 * np.interp(1000, *axes.lines[-1].get_data())
            axes.loglog(sizes, start * (sizes / 1000) ** theory, "k:", label="slope -a/(2a+1)")
    axes.set(title=f"d = {problem.dimension}, eps = {problem.eps}, a = {a}, b = {b}")
    axes.set(xlabel="samples", xlim=(100, None))
    print_row(problem.dimension, f"{theory:.2f}", PUBLISHED_SLOPES[panel], *slopes, *errors)


def first_figure(samples: float, seeds: int) -> Figure:
    print_header(
        *("d", "-a/(2a+1)", "Paper", "As published, to 2e4", "to the end", "Warm start"),
        *(f"Error, {form}" for form in FORMS),
    )
    figure, row = plt.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
    for axes, panel in zip(row, PUBLISHED_SLOPES, strict=True):
        draw_rates(axes, panel, samples, seeds)
    row[0].set_ylabel("units of eps")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def draw_compressions(top: Axes, bottom: Axes, panel: str, samples: float) -> None:
    problem = Problem(f"paper/figure-{panel}")
    if problem.gaussian:
        exact = problem.closed_form()[0]
    else:
        exact = problem.run("corrective", 10 * samples).report["value"]
    for colour, (variant, name) in enumerate(LABELS.items()):
        if variant not in ("online", *compressions(problem)):
            continue
        for flags, line, label in (
            ((), "-", name),
            (("--as-published",), "--", f"{name}, as published"),
        ):
            run = problem.run(variant, samples, *flags)
            style = {"color": f"C{colour}", "ls": line, "lw": 3 - colour * 0.7, "label": label}
            draw_changes(top, [run], problem.eps, **style)
            bottom.loglog(run.history["samples"], abs(run.history["value"] / exact - 1), **style)
    top.set(title=f"d = {problem.dimension}, eps = {problem.eps}", xlim=(100, None))
    bottom.set(xlabel="samples")


def second_figure(samples: float) -> Figure:
    figure, rows = plt.subplots(2, 3, figsize=(12, 6.5), layout="constrained", sharex=True)
    for top, bottom, panel in zip(*rows, ("2a", "2b", "2c"), strict=True):
        draw_compressions(top, bottom, panel, samples)
    rows[0][0].set_ylabel("change between steps, units of eps")
    rows[1][0].set_ylabel("relative error of the value")
    figure.legend(*rows[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e5)
    parser.add_argument("--seeds", type=int, default=5, help="for the first figure")
    parser.add_argument("--figures", type=int, nargs="+", default=[1, 2], choices=[1, 2])
    parser.add_argument("--folder", type=Path, default=Path("build"))
    options = parser.parse_args()
    for number in options.figures:
        samples = options.samples
        figure = first_figure(samples, options.seeds) if number == 1 else second_figure(samples)
        figure.savefig(options.folder / f"paper-figure-{number}.png", dpi=75)


if __name__ == "__main__":
    main()
