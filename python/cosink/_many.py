"""Comparing and averaging many inputs."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Unpack

from numpy.typing import ArrayLike

from cosink import _core
from cosink._arrays import doubles, real_array
from cosink._errors import ConvergenceWarning, InputError
from cosink._inputs import Input, Weights, is_path, prepared
from cosink._options import Options, converted, whole_number
from cosink._records import Floats, Pairwise, Progress, with_fields

Inputs = Iterable[Input] | Mapping[Any, Input]


def _named(inputs: Any) -> list[tuple[str, Any]]:
    if isinstance(inputs, Mapping):
        return [(str(name), data) for name, data in inputs.items()]
    if is_path(inputs) or not isinstance(inputs, Iterable) or getattr(inputs, "ndim", 3) != 3:
        raise InputError("inputs must be a list or a mapping, with one input an item")
    return [(os.fsdecode(data) if is_path(data) else str(k), data) for k, data in enumerate(inputs)]


def _all_prepared(named: list[tuple[str, Any]], weights: Any, columns: Sequence[str]) -> list[Any]:
    each = [weights] * len(named) if weights is None or isinstance(weights, str) else list(weights)
    if len(each) != len(named):
        raise InputError(f"weights has {len(each)} items, but there are {len(named)} inputs")
    iterators = [id(data) for _, data in named if isinstance(data, Iterator)]
    if len(set(iterators)) < len(iterators):
        raise InputError("two inputs are one iterator; give each its own")
    return [
        prepared(data, own, f"input {name}", columns)
        for (name, data), own in zip(named, each, strict=True)
    ]


def pairwise(
    inputs: Inputs,
    *,
    weights: Sequence[Weights] | str | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[Options],
) -> Pairwise:
    """The Sinkhorn divergence between each two inputs, at one eps.

    Args:
        inputs: A list or a mapping of any inputs that `solve` takes. Each is read once.
        weights: Those of each input, or the name of a column that all have.
        progress: Called with a `Progress` as the work goes on.
        **options: Those of `cosink pairwise`, such as `eps`, `divergence_tol` and `checkpoint`.
    """
    settings, named = converted(options), _named(inputs)
    data = _all_prepared(named, weights, settings.get("columns", []))
    names = tuple(name for name, _ in named)
    found = Pairwise(names, *_core.pairwise(data, settings, with_fields(progress)))
    if not found.converged:
        warnings.warn(found.advice, ConvergenceWarning, stacklevel=2)
    return found


def barycentre(
    inputs: Inputs,
    points: int,
    shares: ArrayLike | None = None,
    *,
    weights: Sequence[Weights] | str | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[Options],
) -> Floats:
    """Points of equal weight, with the least sum of share times divergence from each input.

    Args:
        inputs: A list or a mapping of any inputs that `solve` takes. Each is read once.
        points: How many to find.
        shares: How much each input counts; by default all the same.
        weights: Those of each input, or the name of a column that all have.
        progress: Called with a `Progress` as the work goes on.
        **options: Those of `cosink barycentre`, such as `eps`, `tol` and `seed`.
    """
    settings, named = converted(options), _named(inputs)
    data = _all_prepared(named, weights, settings.get("columns", []))
    parts = real_array([1] * len(data) if shares is None else shares, "shares")
    if parts.shape != (len(data),):
        raise InputError(f"shares has shape {parts.shape}, but there are {len(data)} inputs")
    found, advice = _core.barycentre(
        data, whole_number(points, "points"), doubles(parts), settings, with_fields(progress)
    )
    if advice:
        warnings.warn(advice, ConvergenceWarning, stacklevel=2)
    return found
