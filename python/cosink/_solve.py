"""Solving: all at once, or as batches arrive."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any, Unpack

from numpy.typing import ArrayLike

from cosink import _core
from cosink._errors import ConvergenceWarning, InputError
from cosink._inputs import Input, Reader, Weights, prepared
from cosink._options import Options, Side, converted
from cosink._records import Progress, with_fields
from cosink._solution import Solution


def _warned(solution: Solution) -> Solution:
    if not solution.converged:
        warnings.warn(solution.advice, ConvergenceWarning, stacklevel=3)
    return solution


def solve(
    source: Input,
    target: Input,
    *,
    source_weights: Weights = None,
    target_weights: Weights = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[Options],
) -> Solution:
    """Minimises ∫ C dπ + eps · KL(π | α ⊗ β) over couplings π, with α and β scaled to mass 1.

    Args:
        source: A point a row: an array, a memory map, a data frame, an h5py dataset, a path that
            the program reads, a `Gaussian`, or an iterable of batches. A batch is an array, a data
            frame, or a pair (points, weights). Arrays are read in place, and batches one at a time.
        target: The same for the other side.
        source_weights: A weight a row, or the name of a column. For a path: a column or a file.
        target_weights: The same for the other side.
        progress: Called with a `Progress` as the work goes on.
        **options: The program's options under the same names, such as `eps`, `tol`, `cost`, `rho`
            and `divergence`. `Options` lists them.

    Raises:
        InputError: For bad options or data.
        Stopped: At `max_time`.

    Warns:
        ConvergenceWarning: If `tol` was not met.
    """
    earlier = options.get("init")
    start = earlier._native if isinstance(earlier, Solution) else None
    settings = converted(options if start is None else {**options, "init": None})
    if source is target and isinstance(source, Iterator):
        raise InputError("the source and the target are one iterator; give each its own")
    columns = settings.get("columns", [])
    inputs = (
        prepared(source, source_weights, "source", columns),
        prepared(target, target_weights, "target", columns),
    )
    native = _core.solve(*inputs, settings, with_fields(progress), start)
    return _warned(Solution(native, settings.get("threads")))


class Incremental:
    """Takes batches of either side as they arrive, in bounded memory.

    >>> running = cosink.Incremental(eps=0.5)
    >>> running.add(source=x_batch, target=y_batch)
    >>> running.estimate().value
    """

    def __init__(self, **options: Unpack[Options]) -> None:
        """Takes the options of `solve`, for the methods `corrective` and `sinkhorn`."""
        settings = converted(options)
        self._native = _core.incremental(settings)
        self._threads = settings.get("threads")
        columns = settings.get("columns", [])
        self._readers = {side: Reader(side, columns) for side in ("source", "target")}

    def add(
        self,
        source: ArrayLike | None = None,
        target: ArrayLike | None = None,
        *,
        source_weights: ArrayLike | None = None,
        target_weights: ArrayLike | None = None,
    ) -> None:
        """Adds an array or a data frame to one side or both. A point's default weight is 1."""
        given: dict[Side, tuple[Any, Any]] = {
            "source": (source, source_weights),
            "target": (target, target_weights),
        }
        tables = {}
        for side, (points, weights) in given.items():
            if points is not None:
                tables[side] = self._readers[side].table(points, weights)
            elif weights is not None:
                raise InputError(f"{side}_weights came without {side} points")
        self._native.add(tables.get("source"), tables.get("target"))

    def estimate(self) -> Solution:
        """Solves the problem on all points so far. Later batches leave the result as it is."""
        return _warned(Solution(self._native.estimate(), self._threads))
