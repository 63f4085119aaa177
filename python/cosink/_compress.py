"""The summary as a product of its own."""

from collections.abc import Callable
from typing import Unpack

from cosink import _core
from cosink._errors import InputError
from cosink._inputs import Input, Weights, prepared
from cosink._options import Options, Selection, converted, whole_number
from cosink._records import Progress, Subset, with_fields

_OPTIONS = {*Selection.__annotations__, "samples", "seed", "threads", "out"}


def compress(
    input: Input,
    points: int,
    weights: Weights = None,
    *,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[Options],
) -> Subset:
    """At most `points` of the rows, reweighted to keep the total weight and local moments.

    Args:
        input: Any input that `solve` takes. It is read once, in bounded memory.
        points: The most rows to keep.
        weights: A weight a row, or the name of a column. For a path: a column or a file.
        progress: Called with a `Progress` as the reading goes on.
        **options: Those that choose rows and columns, and `seed`, `threads` and `out`.
    """
    if unused := sorted(options.keys() - _OPTIONS):
        raise InputError(f"{unused[0]} is an option of solve, and means nothing to compress")
    settings = converted(options)
    count = whole_number(points, "points")
    data = prepared(input, weights, "input", settings.get("columns", []))
    return Subset(*_core.compress(data, count, settings, with_fields(progress)))
