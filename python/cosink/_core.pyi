from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cosink._inputs import File, Table
from cosink._options import Path, Quantity, Side
from cosink._records import Atoms, Floats

_Input: TypeAlias = File | Table | Iterator[Table]
_Record: TypeAlias = dict[str, Any]

version: str
option_kinds: dict[str, str]

class Solution:
    def report(self) -> _Record: ...
    def options(self) -> _Record: ...
    def save(self, path: Path, /) -> None: ...
    def atoms(self, side: Side, /) -> tuple[Floats, Floats, Floats, NDArray[np.int64]]: ...
    def evaluate(self, what: Quantity, points: Floats, side: Side, /) -> Floats: ...
    def evaluate_file(
        self, what: Quantity, points: Path, side: Side, out: Path, selection: _Record, /
    ) -> None: ...
    def coupling(self) -> tuple[Floats, NDArray[np.int64], NDArray[np.int64], int]: ...
    def roughness(self) -> str: ...
    def carry(self, values: Floats, partners: Atoms, points: Floats, /) -> Floats: ...
    def plan(
        self,
        x: Floats,
        x_heights: Floats,
        y: Floats,
        y_heights: Floats,
        largest: int | None,
        threads: int | None,
        /,
    ) -> tuple[Floats, NDArray[np.int64]]: ...

class Incremental:
    def add(self, source: Table | None, target: Table | None, /) -> None: ...
    def estimate(self) -> Solution: ...

def solve(
    source: _Input,
    target: _Input,
    options: _Record,
    progress: Callable[..., object] | None,
    earlier: Solution | None,
    /,
) -> Solution: ...
def compress(
    data: _Input, points: int, options: _Record, progress: Callable[..., object] | None, /
) -> tuple[Floats, Floats, NDArray[np.int64], tuple[str, ...]]: ...
def load(path: Path, compute: _Record, /) -> Solution: ...
def incremental(options: _Record, /) -> Incremental: ...
def release_threads() -> bool: ...
