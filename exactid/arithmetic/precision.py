"""The working precision of FLINT's balls, which is one setting for the whole process."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_lock = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Work with so many bits, and then restore the setting. All ball arithmetic goes inside this.

    Threads take turns, so none sees another's precision. Never wait for another thread in here.

    >>> with working_precision(200):
    ...     ctx.prec
    200
    """
    with _lock, ctx.workprec(bits):
        yield


def _renew_lock() -> None:
    """Replace the lock, since a forked child lacks the thread that may have held it."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
