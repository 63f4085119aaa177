"""Entropic optimal transport between point sets too large for a cost matrix.

>>> result = cosink.solve(x, y, eps=0.5)
>>> result.value, result.error
>>> moved = result.map(x)
"""

import importlib
import os
from types import ModuleType

from cosink import _core
from cosink._compress import compress
from cosink._errors import ConvergenceWarning, Error, InputError, Stopped
from cosink._inputs import Gaussian
from cosink._many import barycentre, pairwise
from cosink._options import Options
from cosink._records import Atoms, Labels, Pairwise, Progress, Subset
from cosink._solution import Solution, load
from cosink._solve import Incremental, solve

__version__: str = _core.version
barycenter = barycentre
__all__ = [
    "Atoms",
    "ConvergenceWarning",
    "Error",
    "Gaussian",
    "Incremental",
    "InputError",
    "Labels",
    "Options",
    "Pairwise",
    "Progress",
    "Solution",
    "Stopped",
    "Subset",
    "barycenter",
    "barycentre",
    "compress",
    "load",
    "pairwise",
    "solve",
]


def __getattr__(name: str) -> ModuleType:
    """`cosink.torch` and `cosink.jax` import their frameworks only once they are used."""
    if name in ("torch", "jax"):
        return importlib.import_module(f"cosink.{name}")
    raise AttributeError(f"module 'cosink' has no attribute {name!r}")


# A forked child, as multiprocessing makes, would wait for OpenMP threads that it does not have.
os.register_at_fork(before=_core.release_threads)
