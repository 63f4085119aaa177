"""What can be done with a solved problem."""

import dataclasses
import pathlib
import tempfile
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosink import _core
from cosink._arrays import doubles, probabilities, real_array, real_matrix
from cosink._errors import ConvergenceWarning, InputError, tell
from cosink._frames import Frame, is_frame
from cosink._inputs import is_path
from cosink._options import Compute, Path, Quantity, Selection, Side, converted, whole_number
from cosink._records import STEP, Atoms, Floats, Labels, Report, Rows
from cosink._weights import default_weights

if TYPE_CHECKING:
    from pandas import DataFrame
    from scipy.sparse import csr_array

_OPPOSITE: dict[Side, Side] = {"source": "target", "target": "source"}
_LABEL_BLOCK_NUMBERS = 1 << 23
_LAST_SEED = 2**64 - 1


class Solution(Report):
    """A solved problem: its figures, and its potentials as functions of any points.

    The methods take points as an array or a data frame, a point a row. They lie on the source side
    unless `side` says otherwise, and need not be among those that were solved for.
    """

    def __init__(self, native: _core.Solution, threads: int | None) -> None:
        """Use `solve` or `load`."""
        report, options = native.report(), native.options()
        report["history"] = np.array(report["history"], STEP)
        report |= {"method": options["method"], "options": options}
        super().__init__(**{field.name: report[field.name] for field in dataclasses.fields(Report)})
        self._native = native
        self._threads = threads

    def __repr__(self) -> str:
        shown = ["value", "error", "divergence", "eps", "converged", "dimension"]
        shown += ["source_points", "target_points"]
        fields = {name: getattr(self, name) for name in shown}
        listed = ", ".join(f"{name}={value}" for name, value in fields.items() if value is not None)
        return f"Solution({listed})"

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        with tempfile.TemporaryDirectory() as folder:
            self.save(path := pathlib.Path(folder, "result.h5"))
            return _unpickled, (path.read_bytes(),)

    def save(self, path: Path) -> None:
        """Writes the HDF5 file of `cosink solve --out`, for `load`, `cosink eval` and h5py."""
        self._native.save(path)

    def atoms(self, side: Side = "source") -> Atoms:
        """A copy of the weighted points that stand for one side."""
        return Atoms(*self._native.atoms(side))

    def potential(
        self, x: ArrayLike | Path, side: Side = "source", *, debiased: bool = False
    ) -> Floats:
        """The dual potential at each point.

        If `debiased`, that of the side against itself is taken off. What is left is high where the
        side has mass that the other lacks. This needs a solve with `divergence=True`.
        """
        return self._evaluated("debiased-potential" if debiased else "potential", x, side)

    def gradient(self, x: ArrayLike | Path, side: Side = "source") -> Floats:
        """The potential's gradient. Times a point's share of the mass, it is d value / d point."""
        self._warn_if_rough()
        return self._evaluated("gradient", x, side)

    def map(self, x: ArrayLike | Path, side: Side = "source") -> Floats:
        """Where the plan sends each point on average: the barycentric map E[y | x]."""
        self._warn_if_rough()
        return self._evaluated("map", x, side)

    def eval(
        self,
        points: Path,
        out: Path,
        *,
        what: Quantity = "potential",
        side: Side = "source",
        **selection: Unpack[Selection],
    ) -> None:
        """Streams a file of points into a `.npy`, `.csv` or `.h5` file, as `cosink eval` does."""
        if what in ("gradient", "map"):
            self._warn_if_rough()
        self._native.evaluate_file(what, points, side, out, converted(selection, Selection))

    def coupling(self) -> "csr_array":
        """The plan between the inputs' rows, as `--plan` writes it. Needs SciPy.

        It holds the larger entries, which themselves meet `plan_tol`, so the solve needs that.
        With `eps=0` it is the feasible plan whose cost is `upper_bound`.
        """
        from scipy.sparse import csr_array

        masses, columns, starts, width = self._native.coupling()
        self._warn_if_rough()
        return csr_array((masses, columns, starts), (len(starts) - 1, width))

    def push(self, u: ArrayLike) -> Floats:
        """πᵀu, for a number or a row for each row of the source. Needs a solve with `plan_tol`.

        The plan is never stored. `push(u) / push(ones)` is the mean of u over each target's past.
        """
        self._warn_if_rough()
        return _summed(self._native.push, u)

    def pull(self, v: ArrayLike) -> Floats:
        """πv, for a number or a row for each row of the target. Otherwise like `push`."""
        self._warn_if_rough()
        return _summed(self._native.pull, v)

    def transitions(self, source_labels: ArrayLike, target_labels: ArrayLike) -> "DataFrame":
        """The mass from each source label, a row each, to each target label. Needs pandas.

        There is a label for each row of an input, and a missing one leaves its row out.
        """
        import pandas as pd

        if np.ndim(source_labels) != 1 or np.ndim(target_labels) != 1:
            raise InputError("the labels must be two lists, with one label for each row")
        source, target = pd.Categorical(source_labels), pd.Categorical(target_labels)
        found = self._native.transitions(
            source.codes.astype(np.int64), target.codes.astype(np.int64)
        )
        self._warn_if_rough()
        table = np.zeros((len(source.categories), len(target.categories)))
        table[: found.shape[0], : found.shape[1]] = found
        return pd.DataFrame(table, source.categories, target.categories)

    def sample(self, k: int, seed: int = 0) -> tuple[Rows, Rows]:
        """`k` independent pairs from the plan, as the numbers of source rows and of target rows."""
        pairs = self._native.sample(whole_number(k, "k"), whole_number(seed, "seed", _LAST_SEED))
        self._warn_if_rough()
        return pairs

    def draw(self, x: ArrayLike, seed: int = 0) -> Rows:
        """For each of any source points, the number of a target row drawn from π(· | x).

        The same seed gives the same random numbers, so give each batch its own.
        """
        rows = self._native.draw(self._points(x, "source"), whole_number(seed, "seed", _LAST_SEED))
        self._warn_if_rough()
        return rows

    def plan(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        source_weights: ArrayLike | None = None,
        target_weights: ArrayLike | None = None,
    ) -> Floats:
        """The matrix a_i b_j exp((f(x_i) + g(y_j) - C(x_i, y_j)) / eps).

        The weights a and b are scaled to sum to 1, or with `keep_mass` to the solve's masses. By
        default they are equal, or after a weighted solve its own. With the solve's own points and
        weights, this is its plan.
        """
        self._warn_if_rough()
        source = self._heights(x, source_weights, "source")
        target = self._heights(y, target_weights, "target")
        return self._native.plan(*source, *target, None, self._threads)[0]

    def sparse_plan(
        self,
        x: ArrayLike,
        y: ArrayLike,
        k: int,
        *,
        source_weights: ArrayLike | None = None,
        target_weights: ArrayLike | None = None,
    ) -> "csr_array":
        """The `k` largest entries in each row of `plan`, which is never stored. Needs SciPy."""
        from scipy.sparse import csr_array

        if not isinstance(k, int | np.integer) or k < 1:
            raise InputError(f"k must be a whole number from 1, not {k!r}")
        self._warn_if_rough()
        source = self._heights(x, source_weights, "source")
        target = self._heights(y, target_weights, "target")
        shape = len(source[0]), len(target[0])
        kept = min(int(k), shape[1])
        entries, columns = self._native.plan(*source, *target, kept, self._threads)
        matrix = csr_array((entries.ravel(), columns, np.arange(shape[0] + 1) * kept), shape)
        matrix.eliminate_zeros()
        return matrix

    def carry(
        self,
        values: ArrayLike,
        to: ArrayLike,
        *,
        side: Side = "source",
        known_at: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> Floats:
        """For each point of `to`, the mean of the other side's `values` under the plan.

        Args:
            values: A number or a row for each row of the other side's input. They are read at its
                atoms alone, which is fast, and an estimate where it has more points than atoms.
            to: The points to carry them to.
            side: Where `to` lies.
            known_at: The other side's points that `values` belong to instead. All of them are used.
            weights: Those points' weights, if they are not equal.
        """
        numbers = real_array(values, "values")
        if numbers.ndim == 0:
            raise InputError("values must have a number or a row for each point")
        partners = self._partners(len(numbers), side, known_at, weights)
        points = self._points(to, side)
        self._warn_if_rough()
        known = numbers[partners.rows].reshape(len(partners.rows), -1)
        means = self._native.carry(doubles(known), partners, points)
        return means.reshape(len(points), *numbers.shape[1:])

    def carry_labels(
        self,
        labels: ArrayLike,
        to: ArrayLike,
        *,
        side: Side = "source",
        known_at: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> Labels:
        """For each point of `to`, the label that gets most of its mass. Otherwise like `carry`."""
        given = np.asarray(labels)
        if given.ndim != 1:
            raise InputError(f"labels has shape {given.shape}; it must have one label a point")
        partners = self._partners(len(given), side, known_at, weights)
        points = self._points(to, side)
        self._warn_if_rough()
        classes, codes = _classes(given[partners.rows])
        winners, shares = np.zeros(len(points), np.intp), np.zeros(len(points))
        step = max(1, _LABEL_BLOCK_NUMBERS // max(len(points), len(codes)))
        for first in range(0, len(classes), step):
            block = np.arange(first, min(first + step, len(classes)))
            mass = self._native.carry(doubles(codes[:, np.newaxis] == block), partners, points)
            most = mass.max(axis=1)
            winners = np.where(most > shares, first + mass.argmax(axis=1), winners)
            shares = np.maximum(most, shares)
        return Labels(classes[winners], np.minimum(shares, 1))

    def _warn_if_rough(self) -> None:
        if warning := self._native.roughness():
            warnings.warn(warning, ConvergenceWarning, stacklevel=3)

    def _points(self, x: Any, side: Side) -> Floats:
        if not is_frame(x):
            points = real_matrix(x, "the points")
            is_one_point = self.dimension > 1 and np.ndim(x) == 1
            return doubles(points.T if is_one_point else points)
        frame = Frame(x, "the points")
        names = self.source_columns if side == "source" else self.target_columns
        return doubles(frame.matrix(names if names and frame.named else frame.coordinates([])))

    def _evaluated(self, what: Quantity, x: Any, side: Side) -> Floats:
        if is_path(x):
            with tempfile.TemporaryDirectory() as folder:
                out = pathlib.Path(folder, "results.npy")
                self._native.evaluate_file(what, x, side, out, {})
                return doubles(np.load(out))
        results = self._native.evaluate(what, self._points(x, side), side)
        is_scalar = what.endswith("potential")
        if not is_frame(x) and np.ndim(x) == 1:
            results = results[0] if self.dimension > 1 else results[:, 0]
            return results[0] if is_scalar and self.dimension > 1 else results
        return results[:, 0] if is_scalar else results

    def _heights(self, x: Any, weights: Any, side: Side) -> tuple[Floats, Floats]:
        if self.eps == 0:
            raise InputError("with eps 0 the potentials do not give the plan: use coupling()")
        points = self._points(x, side)
        if weights is None:
            weights = default_weights(self, self.atoms(side), points, side)
        with np.errstate(divide="ignore"):
            logs = np.log(probabilities(weights, len(points), f"{side}_weights"))
        logs += np.log(getattr(self, f"{side}_mass") or 1)
        return points, self.potential(points, side) + self.eps * logs

    def _partners(self, count: int, side: Side, known_at: Any, weights: Any) -> Atoms:
        """The points to carry `count` values from, with the row of the value at each."""
        if side not in _OPPOSITE:
            raise InputError(f"side must be 'source' or 'target', not {side!r}")
        other = _OPPOSITE[side]
        if known_at is not None:
            points = self._points(known_at, other)
            if count != len(points) or count == 0:
                raise InputError(f"there are {count} values for {len(points)} points in known_at")
            mass = probabilities(weights, count, "weights")
            return Atoms(points, mass, self.potential(points, other), np.arange(count))
        if weights is not None:
            raise InputError("weights are those of known_at; the atoms have their own")
        atoms = self.atoms(other)
        if atoms.rows.min() < 0:
            raise InputError(f"the {other}'s atoms are not rows of its input; pass known_at")
        read = getattr(self, f"{other}_points")
        rows = read + getattr(self, f"{other}_skipped")
        if count <= atoms.rows.max() or (self.options["samples"] is None and count != rows):
            raise InputError(f"there are {count} values, but the {other} had {rows} rows")
        if len(atoms.rows) < read:
            tell(
                f"carrying from the {len(atoms.rows)} atoms of the {other}'s {read} points, which"
                " gives an estimate; known_at carries from all the points"
            )
        return atoms


def _summed(over_plan: Callable[[Floats], Floats], values: Any) -> Floats:
    numbers = real_array(values, "values")
    if numbers.ndim == 0 or numbers.size == 0:
        raise InputError(f"values has shape {numbers.shape}; give a number or a row for each row")
    sums = over_plan(doubles(numbers.reshape(len(numbers), -1)))
    return sums.reshape(len(sums), *numbers.shape[1:])


def _classes(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The distinct labels, and each label's position among them. Objects need not be ordered."""
    keys = labels
    if labels.dtype.kind == "O":
        seen: dict[object, int] = {}
        keys = np.array([seen.setdefault(label, len(seen)) for label in labels])
    _, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
    return labels[firsts], codes


def load(path: Path, **compute: Unpack[Compute]) -> Solution:
    """Reads what `Solution.save` or `cosink solve --out` wrote."""
    settings = converted(compute, Compute)
    return Solution(_core.load(path, settings), settings.get("threads"))


def _unpickled(contents: bytes) -> Solution:
    with tempfile.TemporaryDirectory() as folder:
        (path := pathlib.Path(folder, "result.h5")).write_bytes(contents)
        return load(path)
