"""How a message names an argument: as Python does, unless the command line is running.

Code below `cli/` knows only keywords. It words an error or a note with `argument`, and the command
supplies the spelling of its flags for as long as it runs.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

Speller = Callable[[str, object], str | None]
"""From a keyword and its value to what the user would type; None to leave it in Python's words."""

_speller: ContextVar[Speller] = ContextVar("speller", default=lambda keyword, value: None)

CallSpeller = Callable[[str, Mapping[str, object]], str | None]
"""Likewise, from another function and its keywords to the command that runs it on the same data."""

_call_speller: ContextVar[CallSpeller] = ContextVar("call_speller", default=lambda *_: None)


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


def other_call(function: str, **keywords: object) -> str:
    """Return how to run another of exactid's functions on the same data.

    >>> other_call("identify", output="y", input="u")
    "exactid.identify(data, output='y', input='u')"
    """
    passed = "".join(f", {keyword}={value!r}" for keyword, value in keywords.items())
    return _call_speller.get()(function, keywords) or f"exactid.{function}(data{passed})"


@contextmanager
def spelt_by(speller: Speller, call_speller: CallSpeller) -> Iterator[None]:
    token, call_token = _speller.set(speller), _call_speller.set(call_speller)
    try:
        yield
    finally:
        _speller.reset(token)
        _call_speller.reset(call_token)
