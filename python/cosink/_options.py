"""The options of `cosink solve` as keyword arguments."""

import difflib
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

import numpy as np

from cosink import _core
from cosink._errors import InputError

if TYPE_CHECKING:
    from cosink._solution import Solution

Path: TypeAlias = str | os.PathLike[str]
Side: TypeAlias = Literal["source", "target"]
Quantity: TypeAlias = Literal["potential", "gradient", "map", "debiased-potential"]


class Compute(TypedDict, total=False):
    """Where and how the arithmetic runs."""

    backend: Literal["auto", "cpu", "cuda", "kokkos", "reference"]
    precision: Literal["auto", "single", "double"]
    threads: int | None


class Selection(TypedDict, total=False):
    """Which columns and rows of a table are read, and how it spells them."""

    columns: Sequence[str | int] | str | None
    """Names, or positions counted from 1; by default every numeric column."""
    skip_incomplete: bool
    decimal: Literal["auto", "point", "comma"]
    header: bool | None
    """Whether a text table's first row holds names, where it looks like a point."""


class Options(Compute, Selection, total=False):
    """The program's options, with `_` for `-`. One left out, or None, takes its default."""

    eps: float | None
    """The regularisation; by default 0.05 times the mean cost between the centred inputs."""
    relative_eps: float | None
    """Sets eps to this times the mean cost between the inputs as they lie."""
    method: Literal["corrective", "compressed", "online", "sinkhorn"]
    tol: float
    """The relative accuracy wanted of the value; by default 1e-3."""
    plan_tol: float | None
    """The largest `marginal_error` accepted. Holds every point, unless `atoms` is given."""
    atoms: float | None
    """The most atoms kept per side, which bounds memory."""
    samples: float | None
    """The points taken per side; by default all."""
    seed: int
    cost: Literal["sqeuclidean", "euclidean", "cityblock", "cosine"]
    divergence: bool
    """Whether to report the Sinkhorn divergence too."""
    divergence_tol: float | None
    """The relative accuracy required of the divergence, which it implies."""
    significance: bool
    """Whether to test the divergence, which it implies, against sampling noise."""
    rho: float | None
    """Makes the problem unbalanced: adds rho * KL(marginal | input) for each side."""
    source_rho: float | None
    target_rho: float | None
    """`rho` for one side. The other takes `rho`, and without that stays balanced."""
    keep_mass: bool
    """With a rho: takes the weights as given, without scaling them to mass 1."""
    init: "Path | Solution | None"
    """An earlier result, or its file, whose potentials the solve starts from."""
    scale: Sequence[float] | float | Literal["std"] | None
    """What each column is divided by; "std" takes the spread of both inputs."""
    arcsinh: float | None
    """Read asinh(x / arcsinh) in place of each coordinate x, before any scale."""
    period: Sequence[float] | float | None
    """A periodic box's length for each column, or 0 for none; one number serves all."""
    compress: Literal["local", "fourier", "gauss"]
    fit: Literal["nnls", "caratheodory"]
    batch_exponent: float | None
    step_exponent: float | None
    zeta: float | None
    as_published: bool
    out: Path | None
    plan: Path | None
    """Where to write the plan's larger entries: a `.csv`, `.mtx` or `.h5` file."""
    history: Path | None
    checkpoint: Path | None
    checkpoint_every: float
    max_time: float | None


def _real(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError("a number")
    return float(value)


def _whole(value: Any) -> int:
    if not _real(value).is_integer():
        raise TypeError("a whole number")
    return int(value)


def _reals(value: Any) -> list[float]:
    try:
        return [_real(item) for item in (value if np.ndim(value) else [value])]
    except (TypeError, ValueError):
        raise TypeError("a number, or one for each column") from None


def _scale(value: object) -> list[float] | str:
    return value if isinstance(value, str) else _reals(value)


def _flag(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError("True or False")
    return bool(value)


def _word(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError("a string")
    return value


def _path(value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise TypeError("a path")
    return os.fsdecode(value)


def _columns(value: object) -> list[str]:
    if isinstance(value, str):
        return value.split(",")
    if not isinstance(value, Iterable):
        raise TypeError("a list of names or positions")
    return [str(column) for column in value]


_CONVERTERS: dict[str, Callable[[object], object]] = {
    "real": _real,
    "reals": _reals,
    "scale": _scale,
    "whole": _whole,
    "flag": _flag,
    "word": _word,
    "path": _path,
    "columns": _columns,
}


def whole_number(value: object, name: str, most: int = 2**63 - 1) -> int:
    """An argument that counts something, which may be written like 1e4."""
    try:
        number = _whole(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}") from None
    if not 0 <= number <= most:
        raise InputError(f"{name} must be from 0 to {most}, not {number}")
    return number


def converted(given: Mapping[str, object], known: type = Options) -> dict[str, Any]:
    """The options in the types that the library takes. It checks their ranges itself."""
    options = {}
    for name, value in given.items():
        if name not in known.__annotations__:
            nearest = difflib.get_close_matches(name, known.__annotations__, n=1)
            hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
            raise TypeError(f"unknown option {name!r}{hint}")
        if value is not None:
            try:
                options[name] = _CONVERTERS[_core.option_kinds[name]](value)
            except TypeError as expected:
                raise InputError(f"{name} must be {expected}, not {value!r}") from None
    return options
