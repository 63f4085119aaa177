"""Whatever NumPy can read, as real numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosink._errors import InputError
from cosink._records import Floats


def widened(array: NDArray[Any]) -> NDArray[Any]:
    """With bfloat16 and the other small floats of machine learning as float32, which holds them."""
    is_small_float = array.dtype.type.__module__ == "ml_dtypes" and "float" in array.dtype.name
    return array.astype(np.float32) if is_small_float else array


def real_array(data: Any, name: str) -> NDArray[Any]:
    """An array in a type that the library reads in place; a copy only where that takes one."""
    if hasattr(data, "toarray") and not isinstance(data, np.ndarray):
        raise InputError(f"{name} is a sparse matrix; pass its .toarray(), or batches of that")
    if isinstance(data, np.ma.MaskedArray) and data.dtype.kind in "biuf":
        data = np.where(np.ma.getmaskarray(data), np.nan, data.data)
    if str(getattr(data, "dtype", "")).startswith(("torch.bfloat16", "torch.float8")):
        data = data.detach().float()
    try:
        array = widened(np.asarray(data))
        if array.dtype.kind == "O" or array.dtype == np.longdouble:
            array = array.astype(np.float64)
    except (TypeError, ValueError) as failure:
        raise InputError(f"{name} is not an array of numbers: {failure}") from None
    if array.dtype.kind == "b":
        return array.view(np.uint8)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    return np.require(array, array.dtype.newbyteorder("="), ["ALIGNED"])


def real_matrix(data: Any, name: str) -> NDArray[Any]:
    """A point a row. Shape (n,) is n points in one dimension."""
    array = real_array(data, name)
    if array.ndim not in (1, 2):
        raise InputError(f"{name} has shape {array.shape}; reshape it to hold one point a row")
    return array[:, np.newaxis] if array.ndim == 1 else array


def doubles(array: NDArray[Any]) -> Floats:
    """In contiguous double precision."""
    return np.ascontiguousarray(array, np.float64)


def weight_vector(weights: Any, rows: int, name: str) -> Floats:
    """A weight for each of `rows` points."""
    vector = real_array(weights, name)
    if vector.shape not in ((rows,), (rows, 1)):
        raise InputError(f"{name} has shape {vector.shape}, but there are {rows} points")
    return doubles(vector.reshape(rows))


def probabilities(weights: Any, rows: int, name: str) -> Floats:
    """The weights scaled to sum to 1, or equal ones for None."""
    if weights is None:
        return np.full(rows, 1 / max(rows, 1))
    vector = weight_vector(weights, rows, name)
    if not (np.isfinite(vector).all() and (vector >= 0).all() and vector.any()):
        raise InputError(f"{name} must be finite and not negative, and not all zero")
    scaled = vector / vector.max()
    return doubles(scaled / scaled.sum())
