"""The weights that a plan takes when it is given none."""

import numpy as np

from cosink._errors import InputError, tell
from cosink._options import Side
from cosink._records import Atoms, Floats, Report

_SAME_COUNT = 1e-9
"""Effective numbers of points that differ by less than this share differ only by rounding."""


def _are_atoms(points: Floats, atoms: Atoms, report: Report) -> bool:
    if report.options["cost"] == "cosine":
        points = points / np.linalg.norm(points / (report.scale or 1), axis=1, keepdims=True)
    return np.allclose(points, atoms.points, rtol=1e-12, atol=0)


def default_weights(report: Report, atoms: Atoms, points: Floats, side: Side) -> Floats | None:
    """Those of the solve, or None for equal ones. Raises if the solve's are not to be had."""
    effective = getattr(report, f"{side}_effective_points")
    if effective is None:
        tell(f"this result does not say whether its {side} had weights; the plan takes equal ones")
        return None
    read = getattr(report, f"{side}_points")
    if effective >= (1 - _SAME_COUNT) * read:
        return None
    holds_every_weight = abs(effective * (atoms.weights**2).sum() - 1) < _SAME_COUNT
    if (
        holds_every_weight
        and len(points) == read > atoms.rows.max()
        and _are_atoms(points[atoms.rows], atoms, report)
    ):
        weights = np.zeros(read)
        weights[atoms.rows] = atoms.weights
        return weights
    raise InputError(
        f"the {side} was solved with weights, and those of these points are not known: "
        f"pass {side}_weights"
    )
