"""Plain data that the library hands back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Rows: TypeAlias = NDArray[np.int64]

_FIGURES = ["value", "change", "seconds", "error", "marginal_error"]
STEP = np.dtype([("samples", "i8"), ("atoms", "i8"), *((name, "f8") for name in _FIGURES)])


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """The outcome of a solve, under the names of the program's JSON."""

    value: float
    error: float | None
    """The estimated distance from `value` to the exact value on all points read."""
    sampling_error: float
    """The standard error of `value` as an estimate for the distributions behind the points."""
    converged: bool
    advice: str
    """When not converged: why, and which option to raise."""
    transport_cost: float
    divergence: float | None
    divergence_error: float | None
    null_divergence: float | None
    """With `significance`: the divergence that sampling alone would give."""
    p_value: float | None
    eps: float
    scale: list[float] | None
    """With the option `scale`: what each column was divided by."""
    method: str
    backend: str
    device: str
    dimension: int
    resumed: bool
    seconds: float
    source_points: int
    target_points: int
    source_atoms: int
    target_atoms: int
    source_skipped: int
    target_skipped: int
    source_columns: tuple[str, ...]
    target_columns: tuple[str, ...]
    history: NDArray[np.void]
    """A record a step, with the fields of `STEP`."""
    options: dict[str, Any]
    """The settings of the solve."""
    marginal_error: float | None
    """The mass that the plan misplaces, summed over both marginals."""
    lower_bound: float | None
    upper_bound: float | None
    """With eps 0: proven bounds on the value."""
    source_effective_points: float | None
    target_effective_points: float | None
    """The number of equal points with the same sampling noise."""
    stop_reason: str | None
    """Either "converged", or what ended the run first, such as atom_limit."""
    source_mass: float | None
    target_mass: float | None
    """With `keep_mass`: the sum of the weights."""
    fresh_draws: int | None
    """With an endless source and `plan_tol`: the draws that measured `marginal_error`."""


class Atoms(NamedTuple):
    """The weighted points that stand for one side."""

    points: Floats
    weights: Floats
    potential: Floats
    rows: NDArray[np.int64]
    """Each atom's row in its input, from 0; -1 for a new quadrature node."""


@dataclass(frozen=True, eq=False)
class Subset:
    """Some rows of an input, reweighted to stand for all. It is itself a weighted input."""

    points: Floats
    weights: Floats
    """These sum to the input's total weight."""
    rows: NDArray[np.int64]
    """Each point's row in the input, from 0 and ascending."""
    columns: tuple[str, ...]
    """The coordinates' names, where the input has any."""


@dataclass(frozen=True, eq=False)
class Pairwise:
    """The divergences between many inputs, with a row and a column for each."""

    names: tuple[str, ...]
    """A mapping's keys; otherwise each input's path, or its place from 0."""
    divergence: Floats
    error: Floats
    eps: float
    converged: bool
    advice: str
    resumed: bool


class Labels(NamedTuple):
    """For each point, its likeliest label and the share of its mass that goes to that label."""

    labels: NDArray[Any]
    shares: Floats


class Progress(NamedTuple):
    """Where a solve stands."""

    phase: str
    fraction: float | None
    """Of this phase, where it is known."""
    samples: int
    atoms: int
    value: float | None
    change: float | None
    error: float | None


def with_fields(progress: Callable[[Progress], object] | None) -> Callable[..., object] | None:
    """A callback for the library, which passes the fields one by one."""
    return None if progress is None else lambda *fields: progress(Progress(*fields))
