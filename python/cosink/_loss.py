"""What the losses of all frameworks share: shapes, and the library's call for each of a batch."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cosink import _core
from cosink._arrays import doubles
from cosink._errors import ConvergenceWarning, InputError
from cosink._options import converted
from cosink._records import Floats

Shape = tuple[int, ...]


class Variables(NamedTuple):
    """One side of one problem, and which of its derivatives are wanted."""

    points: Floats
    weights: Floats
    by_points: bool
    by_weights: bool


def settings_of(
    eps: float | None, divergence: bool, options: Mapping[str, object]
) -> dict[str, Any]:
    """The options of a loss, in the types that the library takes."""
    return converted({"eps": eps, "divergence": divergence, **options})


def common_shapes(arrays: Sequence[Any]) -> list[Shape]:
    """Those of x, y, a and b, once all have the same batch axes. The weights may be None."""
    x, y = (tuple(np.shape(points)) for points in arrays[:2])
    a, b = (None if weights is None else tuple(weights.shape) for weights in arrays[2:])
    if len(x) < 2 or len(y) < 2 or x[-1] != y[-1]:
        raise InputError(
            f"x has shape {x} and y {y}; they must be (n, d) and (m, d), after any batch axes"
        )
    batches = [x[:-2], y[:-2]]
    for name, weights, points in (("a", a, x), ("b", b, y)):
        if weights is not None and weights[-1:] != points[-2:-1]:
            raise InputError(f"{name} has shape {weights}, but there are {points[-2]} points")
        batches.append(() if weights is None else weights[:-1])
    try:
        batch = np.broadcast_shapes(*batches)
    except ValueError:
        raise InputError(f"the batch axes of x, y, a and b do not match: {batches}") from None
    return [(*batch, *own) for own in (x[-2:], y[-2:], x[-2:-1], y[-2:-1])]


def loss_and_slopes(
    arrays: Sequence[Any], wanted: Sequence[bool], settings: dict[str, Any]
) -> list[Floats]:
    """The loss of each problem, and then its derivative by each wanted one of x, y, a and b."""
    x, y, a, b = (doubles(np.asarray(array)) for array in arrays)
    losses = np.zeros(x.shape[:-2])
    slopes = {k: np.zeros(array.shape) for k, array in enumerate((x, y, a, b)) if wanted[k]}
    for at in np.ndindex(losses.shape):
        losses[at], advice, *found = _core.differentiate(
            Variables(x[at], a[at], wanted[0], wanted[2]),
            Variables(y[at], b[at], wanted[1], wanted[3]),
            settings,
        )
        if advice:
            warnings.warn(advice, ConvergenceWarning, stacklevel=2)
        for k, slope in slopes.items():
            slope[at] = found[k].reshape(slope[at].shape)
    return [losses, *slopes.values()]
