"""Runs the problems of inputs/paper, and measures their results against closed forms."""

import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from common import PROGRAM, ROOT, run, solve

VARIANTS = {
    "online": ["--method", "online"],
    "local": ["--method", "compressed", "--compress", "local"],
    "gauss": ["--method", "compressed", "--compress", "gauss"],
    "nnls": ["--method", "compressed", "--compress", "fourier", "--fit", "nnls"],
    "caratheodory": ["--method", "compressed", "--compress", "fourier", "--fit", "caratheodory"],
    "corrective": ["--method", "corrective"],
}


def matrix_root(matrix: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(values)) @ vectors.T


@dataclass
class Run:
    report: dict[str, Any]
    history: np.ndarray
    f: np.ndarray  # at the problem's test points


class Problem:
    """A run file, with 2,000 points drawn from its source at which potentials are compared."""

    def __init__(self, name: str) -> None:
        self.path = ROOT / "inputs" / f"{name}.toml"
        self.settings = tomllib.loads(self.path.read_text())
        self.eps: float = self.settings["eps"]
        source = self.settings["source"]
        means = source.get("means", [source.get("mean")])
        covariances = source.get("covariances", [source.get("covariance")])
        random = np.random.default_rng(1)
        parts = zip(means, covariances, strict=True)
        self.points = np.vstack([random.multivariate_normal(*p, 2000 // len(means)) for p in parts])
        self.dimension = self.points.shape[1]
        self.gaussian = source["kind"] == "gaussian"

    def closed_form(self) -> tuple[float, np.ndarray]:
        """The value, and f at the test points up to a constant (Janati et al., 2020)."""
        sides = [self.settings[side] for side in ("source", "target")]
        shift = np.subtract(sides[0]["mean"], sides[1]["mean"])
        a, b = (np.array(side["covariance"]) for side in sides)
        s, one, root = self.eps / 2, np.eye(self.dimension), matrix_root(a)
        d = matrix_root(4 * root @ b @ root + s**2 * one)
        value = shift @ shift + np.trace(a + b - d) + self.dimension * s * (1 - np.log(2 * s))
        value += s * np.linalg.slogdet(d + s * one)[1]
        cross = (root @ d @ np.linalg.inv(root) - s * one) / 2
        precision = np.linalg.inv(a - cross @ np.linalg.solve(b, cross.T))
        z = self.points - sides[0]["mean"]
        quadratic = one + s * (np.linalg.inv(a) - precision)
        return float(value), np.sum(z @ quadratic * z, axis=1) + 2 * z @ shift

    def distance(self, f: np.ndarray, reference: np.ndarray) -> float:
        """The rms difference up to a constant, in units of eps."""
        return float(np.std(f - reference)) / self.eps

    def error(self, run: Run) -> float:
        return self.distance(run.f, self.closed_form()[1])

    def run(self, variant: str, samples: float, *options: object) -> Run:
        with tempfile.TemporaryDirectory() as name:
            out, history, points, f = (Path(name, n) for n in ("r.h5", "h.csv", "x.npy", "f.npy"))
            settings = [*VARIANTS[variant], "--samples", round(samples), *options]
            files = ["--config", self.path, "--out", out, "--history", history]
            report = solve(*settings, *files)
            np.save(points, self.points)
            run(PROGRAM, "eval", out, points, "--out", f)
            steps = np.atleast_1d(np.genfromtxt(history, delimiter=",", names=True))
            return Run(report, steps, np.load(f).ravel())


def compressions(problem: Problem) -> list[str]:
    return ["local", *(["gauss"] if problem.dimension == 1 else []), "nnls", "caratheodory"]
