"""Entropic optimal transport between point sets too large for a cost matrix.

>>> result = cosink.solve(x, y, eps=0.5)
>>> result.value, result.error
>>> moved = result.map(x)
"""

import os

from cosink import _core
from cosink._compress import compress
from cosink._errors import ConvergenceWarning, Error, InputError, Stopped
from cosink._options import Options
from cosink._records import Atoms, Labels, Progress, Subset
from cosink._solution import Solution, load
from cosink._solve import Incremental, solve

__version__: str = _core.version
__all__ = [
    "Atoms",
    "ConvergenceWarning",
    "Error",
    "Incremental",
    "InputError",
    "Labels",
    "Options",
    "Progress",
    "Solution",
    "Stopped",
    "Subset",
    "compress",
    "load",
    "solve",
]

# A forked child, as multiprocessing makes, would wait for OpenMP threads that it does not have.
os.register_at_fork(before=_core.release_threads)
