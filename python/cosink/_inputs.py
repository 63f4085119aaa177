"""The forms that an input can take, brought to the four that the library reads."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosink._arrays import doubles, real_array, real_matrix, weight_vector
from cosink._errors import InputError
from cosink._frames import Frame, is_frame
from cosink._options import Path
from cosink._parquet import is_parquet, read_parquet
from cosink._records import Floats, Subset


class Gaussian:
    """An endless input. Give `samples`, or as the source of a finite target `plan_tol` alone."""

    def __init__(self, mean: ArrayLike, covariance: ArrayLike) -> None:
        """A number as the covariance is that multiple of the identity."""
        self.mean = doubles(np.atleast_1d(real_array(mean, "mean"))).copy()
        if self.mean.ndim != 1 or self.mean.size == 0:
            raise InputError(f"mean has shape {self.mean.shape}; it must be one point")
        matrix, size = real_array(covariance, "covariance"), len(self.mean)
        self.covariance = doubles(matrix * np.eye(size) if matrix.ndim == 0 else matrix).copy()
        if self.covariance.shape != (size, size):
            raise InputError(
                f"covariance has shape {matrix.shape}; it must be a number, or {size} by {size}"
            )

    def __repr__(self) -> str:
        return f"Gaussian({self.mean!r}, {self.covariance!r})"


Input: TypeAlias = ArrayLike | Path | Subset | Gaussian | Iterable[Any]
Weights: TypeAlias = ArrayLike | Path | None

_SLICE_NUMBERS = 1 << 20


class File(NamedTuple):
    """What the program would be given."""

    path: str
    weights: str


class Table(NamedTuple):
    """Points in memory."""

    points: NDArray[Any]
    weights: Floats | None
    names: Sequence[str]


class Reader:
    """Makes tables of one side's arrays or frames. Later frames get the first one's columns."""

    def __init__(self, side: str, columns: Sequence[str]) -> None:
        self._side = side
        self._chosen = columns
        self._coordinates: list[str] = []
        self._layout: list[str] = []

    def table(self, data: Any, weights: Any) -> Table:
        """`weights` is an array, the name of a frame's column, or None."""
        name = f"the {self._side}"
        weights_name = f"{self._side}_weights"
        if isinstance(data, Subset):
            if weights is not None:
                raise InputError(f"{name} is a Subset, which has its own weights")
            return Table(data.points, data.weights, data.columns)
        if is_frame(data):
            frame = Frame(data, name)
            points = self._frame_points(frame, weights if isinstance(weights, str) else None)
            names = self._layout if frame.named else []
            weights = frame.column(weights) if isinstance(weights, str) else weights
        elif isinstance(weights, str | os.PathLike):
            raise InputError(f"{weights_name} must be an array, as {name} is one")
        else:
            points, names = real_matrix(data, name), []
        vector = None if weights is None else weight_vector(weights, len(points), weights_name)
        return Table(points, vector, names)

    def _frame_points(self, frame: Frame, weights: str | None) -> NDArray[Any]:
        if not self._coordinates:
            self._coordinates = frame.coordinates(self._chosen, weights)
            # The library picks the chosen columns itself, so they must keep their positions.
            self._layout = frame.names if self._chosen else self._coordinates
        return frame.matrix(self._coordinates, self._layout)


def is_path(data: object) -> bool:
    """Whether the library reads `data` itself."""
    return isinstance(data, str | os.PathLike)


def _is_on_disk(data: object) -> bool:
    """Arrays of h5py, Zarr and Dask, which NumPy would read whole."""
    return hasattr(data, "chunks") and len(getattr(data, "shape", ())) in (1, 2)


def _is_batches(data: Any) -> bool:
    if isinstance(data, list | tuple):
        first = data[0] if data else None
        first = first[0] if isinstance(first, tuple) and first else first
        return getattr(first, "ndim", 0) == 2 or is_frame(first)
    is_array = (
        is_frame(data)
        or hasattr(data, "shape")
        or hasattr(data, "__array__")
        or isinstance(data, Sequence)
    )
    return isinstance(data, Iterable) and not is_array


def _slices(data: Any, weights: Any, reader: Reader, side: str) -> Iterator[Table]:
    rows = data.shape[0]
    vector = None if weights is None else weight_vector(weights, rows, f"{side}_weights")
    step = max(1, _SLICE_NUMBERS // max(1, int(np.prod(data.shape[1:]))))
    for first in range(0, rows, step):
        part = slice(first, first + step)
        yield reader.table(data[part], None if vector is None else vector[part])


def _warn_of_single_points(shapes: list[tuple[int, ...]], side: str) -> None:
    if len(shapes) == 2 and shapes[0] == shapes[1] and len(shapes[0]) == 1 and shapes[0][0] > 1:
        warnings.warn(
            f"the {side} yields arrays of shape {shapes[0]}, and each is read as so many points "
            "in one dimension. Yield x[None, :] if x is one point, or else x[:, None]",
            stacklevel=2,
        )


def _batches(data: Iterable[Any], column: str | None, reader: Reader, side: str) -> Iterator[Table]:
    first_shapes: list[tuple[int, ...]] = []
    for batch in data:
        is_pair = isinstance(batch, tuple) and len(batch) == 2 and hasattr(batch[0], "shape")
        if len(first_shapes) < 2 and not is_frame(points := batch[0] if is_pair else batch):
            first_shapes.append(real_array(points, f"the {side}").shape)
            _warn_of_single_points(first_shapes, side)
        yield reader.table(*batch) if is_pair else reader.table(batch, column)


def prepared(
    data: Any, weights: Any, side: str, columns: Sequence[str]
) -> File | Gaussian | Table | Iterator[Table]:
    """One input of a solve."""
    if isinstance(data, Gaussian):
        if weights is not None:
            raise InputError(f"the {side} is a Gaussian, whose draws have no weights")
        return data
    if is_path(data) and is_parquet(os.fsdecode(data)):
        data = read_parquet(os.fsdecode(data))
    if is_path(data):
        if weights is not None and not is_path(weights):
            raise InputError(f"{side}_weights must name a column or a file, as the {side} is one")
        return File(os.fsdecode(data), "" if weights is None else os.fsdecode(weights))
    reader = Reader(side, columns)
    if _is_on_disk(data):
        return _slices(data, weights, reader, side)
    if not _is_batches(data):
        return reader.table(data, weights)
    if weights is not None and not isinstance(weights, str):
        raise InputError(f"{side}_weights cannot be an array here; yield (points, weights) pairs")
    return _batches(data, weights, reader, side)
