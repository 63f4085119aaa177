"""Parquet files, which the program itself does not read."""

import os
from collections.abc import Iterator
from typing import Any

from cosink._errors import InputError

_LARGEST_READ_WHOLE = 128 << 20
_NUMBERS_IN_A_BATCH = 1 << 20


def is_parquet(path: str) -> bool:
    """By its first bytes. A pipe is left unread."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        return file.read(5) == b"PAR1\x15"


def read_parquet(path: str) -> Any | Iterator[Any]:
    """A table, or batches of one that is large."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{path} is a Parquet file, which needs: pip install pyarrow") from None
    try:
        file = pyarrow.parquet.ParquetFile(path)
        size = os.path.getsize(path)
        if size <= _LARGEST_READ_WHOLE:
            return file.read()
        rows = _NUMBERS_IN_A_BATCH * 4 * file.metadata.num_rows // size
        return file.iter_batches(batch_size=max(1, rows))
    except (pyarrow.ArrowException, OSError) as failure:
        raise InputError(f"cannot read {path}: {failure}") from None
