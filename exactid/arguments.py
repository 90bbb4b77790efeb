"""How a message names an argument: as Python does, unless the command line is running.

Code below `cli/` knows only keywords. It words an error or a note with `argument`, and the command
supplies the spelling of its flags for as long as it runs.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Speller = Callable[[str, object], str | None]
"""From a keyword and its value to what the user would type; None to leave it in Python's words."""

_speller: ContextVar[Speller] = ContextVar("speller", default=lambda keyword, value: None)


def argument(keyword: str, value: object = None, *, of: str = "") -> str:
    """Return an argument's name or, with a `value`, how to pass it; `...` stands for any value.

    `of` is the function that takes it, where that is not the one that the user called.

    >>> argument("error"), argument("missing", "drop"), argument("time", ..., of="read_table")
    ('error', "missing='drop'", 'read_table(…, time=…)')
    """
    if (typed := _speller.get()(keyword, value)) is not None:
        return typed
    if value is None:
        return keyword
    passed = f"{keyword}={'…' if value is ... else repr(value)}"
    return f"{of}(…, {passed})" if of else passed


def reading_argument(keyword: str, value: object = ...) -> str:
    """Return how to pass an option that settles how a table is read."""
    return argument(keyword, value, of="read_table")


@contextmanager
def spelt_by(speller: Speller) -> Iterator[None]:
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)
