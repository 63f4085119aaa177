"""Exceptions, warnings and notices."""

import logging


class Error(RuntimeError):
    """A failure that is not the caller's fault, such as a full disk or a failed device."""


class InputError(Error, ValueError):
    """Bad options or data. The message says where, what, and what to do."""


class Stopped(Error):
    """The run reached `max_time`. If it had a checkpoint, the same call continues it."""


class ConvergenceWarning(UserWarning):
    """The result did not meet `tol`, or is too rough for its use. The message says what to do."""


def tell(notice: str) -> None:
    """Logs what a person should know, such as a column left out."""
    logging.getLogger("cosink").warning("cosink: %s", notice)
