"""Messages on how far along `certify` is.

The methods call `say`, and `reporting_to` decides for the length of a call who hears it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import IntEnum


class Stage(IntEnum):
    BOX = 1
    WITNESSES = 2
    """The search for witnesses, and the refinements of the box that use them."""
    CONSEQUENCES = 3
    """The consequences or, if no model fits, the diagnosis."""


@dataclass
class _Listener:
    """A callback, and the place that it has been told of. A sweep solves several problems."""

    callback: Callable[[str], None]
    problem: int = 1
    problems: int = 1
    stage: Stage | None = None


_listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(callback: Callable[[str], None] | None) -> Iterator[None]:
    """Send the messages of the block to this callback, or to nobody if it is None."""
    token = _listener.set(_Listener(callback) if callback else None)
    try:
        yield
    finally:
        _listener.reset(token)


def begin_problem(number: int, count: int) -> None:
    if listener := _listener.get():
        listener.problem, listener.problems, listener.stage = number, count, Stage.BOX


def enter(stage: Stage) -> None:
    if listener := _listener.get():
        listener.stage = stage


def say(message: str) -> None:
    """Report what is being done, after the number of the problem and of the stage."""
    if listener := _listener.get():
        run = f"Run {listener.problem} of {listener.problems}. " if listener.problems > 1 else ""
        stage = f"Stage {listener.stage.value} of {len(Stage)}. " if listener.stage else ""
        listener.callback(run + stage + message)
