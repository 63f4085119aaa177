"""Data frames of pandas and Polars, and Arrow's tables, without importing any of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosink._arrays import widened
from cosink._errors import InputError, tell

# What pandas and Polars call the column of row numbers when they read a table that has one.
_ROW_NUMBERS = ("Unnamed: 0", "")


def _is_arrow(data: object) -> bool:
    return hasattr(data, "column_names") and hasattr(data, "schema")


def is_frame(data: object) -> bool:
    """Whether `data` has labelled columns."""
    return (hasattr(data, "columns") and hasattr(data, "dtypes")) or _is_arrow(data)


def _values(series: Any) -> NDArray[Any]:
    is_arrow = hasattr(series, "null_count") and hasattr(series, "type")
    return widened(series.to_numpy(zero_copy_only=False) if is_arrow else np.asarray(series))


def _numbers(series: Any) -> NDArray[Any] | None:
    dtype = getattr(series, "dtype", None)
    if getattr(dtype, "kind", "f") not in "iufV" or hasattr(getattr(series, "type", 0), "ordered"):
        return None
    values = _values(series)
    return values if values.dtype.kind in "iuf" and values.ndim == 1 else None


def _vectors(series: Any, where: str) -> NDArray[Any] | None:
    """The rows of a column that holds a list of real numbers in each."""
    if len(series) == 0 or _numbers(series) is not None:
        return None
    values = _values(series)
    first = next((np.asarray(row) for row in values if row is not None), np.empty(0))
    if first.ndim != 1 or first.size == 0 or first.dtype.kind != "f":
        return None
    if values.ndim == 2:
        return values
    missing = np.full_like(first, np.nan)
    rows = [missing if row is None else row for row in values]
    if len({np.shape(row) for row in rows}) > 1:
        tell(f"{where}: its lists differ in length")
        return None
    return np.stack(rows)


def _index_columns(frame: Any) -> list[Any]:
    """Where pandas has put a frame's index among the columns of an Arrow table."""
    metadata = frame.schema.pandas_metadata if _is_arrow(frame) else None
    return list((metadata or {}).get("index_columns", []))


class Frame:
    """A data frame's columns, and which of them are coordinates.

    A column of lists is also there by its entries, as in "embedding[0]", after all the others.
    """

    def __init__(self, frame: Any, name: str) -> None:
        labels = list(frame.column_names if _is_arrow(frame) else frame.columns)
        labels = [label for label in labels if label not in _index_columns(frame)]
        self._name = name
        self._rows = len(frame)
        self.named = any(isinstance(label, str) for label in labels)
        self.names = [str(label) for label in labels]
        if len(set(self.names)) < len(labels):
            repeated = max(self.names, key=self.names.count)
            raise InputError(f'{name} has two columns named "{repeated}"; rename one')
        self._series = {str(label): frame[label] for label in labels}
        self._lists: dict[str, list[str]] = {}
        for column, series in list(self._series.items()):
            if (vectors := _vectors(series, f'{name}, column "{column}"')) is None:
                continue
            self._lists[column] = [f"{column}[{k}]" for k in range(vectors.shape[1])]
            self._series.update(zip(self._lists[column], vectors.T, strict=True))
        self._own_names = list(self.names)
        self.names += [entry for entries in self._lists.values() for entry in entries]
        # So that the library takes the list's own name for all its entries.
        self.names = [f"({column})" if column in self._lists else column for column in self.names]

    def column(self, column: str) -> NDArray[Any]:
        """The numbers in the column of that name."""
        if column not in self._series:
            known = ", ".join(self._own_names)
            raise InputError(f'{self._name} has no column "{column}"; it has {known}')
        numbers = _numbers(self._series[column])
        if numbers is None:
            raise InputError(f'{self._name}, column "{column}": it does not hold numbers')
        return numbers

    def coordinates(self, chosen: Sequence[str], weights: str | None = None) -> list[str]:
        """The names of the `chosen` columns, or else of all numeric ones but the weights."""
        if chosen:
            return [name for request in chosen for name in self._names_of(request)]
        kept = [
            column
            for position, column in enumerate(self._own_names)
            if _numbers(self._series[column]) is not None
            and not (position == 0 and column in _ROW_NUMBERS)
            and column != weights
        ]
        # Whole numbers beside an embedding are identifiers and labels.
        if self._lists and all(self.column(column).dtype.kind != "f" for column in kept):
            if len(self._lists) > 1:
                raise InputError(
                    f"{self._name} has the lists {', '.join(self._lists)}; choose with `columns`"
                )
            kept = list(self._lists)
        if not kept:
            raise InputError(f"{self._name} has no numeric column")
        left_out = [f'"{column}"' for column in self._own_names if column not in (*kept, weights)]
        if left_out:
            tell(f"{self._name}: left out {', '.join(left_out)}, which are not coordinates")
        return [name for column in kept for name in self._lists.get(column, [column])]

    def matrix(self, columns: Sequence[str], among: Sequence[str] | None = None) -> NDArray[Any]:
        """`columns` side by side, or in their places `among` others, with zeros for the rest."""
        numbers = {column: self.column(column) for column in columns}
        places = columns if among is None else among
        common = np.result_type(*numbers.values())
        matrix = np.zeros((self._rows, len(places)), common, order="F")
        for position, column in enumerate(places):
            if column in numbers:
                matrix[:, position] = numbers[column]
        return matrix

    def _names_of(self, request: str) -> list[str]:
        if self.named and request in self._series:
            return self._lists.get(request, [request])
        first, dash, last = request.partition("-")
        last = last if dash else first
        if (
            first.isdecimal()
            and last.isdecimal()
            and 1 <= int(first) <= int(last) <= len(self.names)
        ):
            return self.names[int(first) - 1 : int(last)]
        return [request]
