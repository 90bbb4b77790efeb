"""The reader of a discrete controller, given as text, coefficients or a python-control system."""

import math
import numbers
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.rationals import to_fraction
from exactid.bounds.consequences.loop_response import Controller
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.problem import Problem
from exactid.display.blocks import counted
from exactid.errors import InputError, LimitError, excerpt
from exactid.process_checker import MAX_CONTROLLER

# A controller's step may differ from the record's by this share, as a logger's clock does.
_SAME_STEP = 0.02


def read_controller(given: Any, pi: Any, clock: Clock, decimal: bool) -> Controller | None:
    """Return the controller that one of the two arguments states, if either does."""
    if given is not None and pi is not None:
        raise InputError(f"give {argument('controller')} or {argument('pi')}, and not both")
    if given is None and pi is None:
        return None
    what = argument("controller" if pi is None else "pi")
    if pi is None:
        numerator, denominator = (
            _drop_trailing_zeros([to_fraction(value, what, decimal=decimal) for value in part])
            for part in _coefficient_lists(given, clock)
        )
        controller = Controller(numerator, denominator)
    else:
        controller = _read_pi(pi, clock, decimal)
    if not controller.denominator[0]:
        raise InputError(
            f"{what}: the denominator must not start with 0. Both lists are in rising powers of "
            '1/z, so an integrator is "1/1,-1"'
        )
    if max(map(len, controller[:2])) > MAX_CONTROLLER:
        raise LimitError(f"{what} is past the limit of {MAX_CONTROLLER} coefficients in each list")
    return controller


def _read_pi(given: Any, clock: Clock, decimal: bool) -> Controller:
    what = argument("pi")
    parts = given.split(",") if isinstance(given, str) else given
    if not isinstance(parts, tuple | list) or len(parts) != 2:
        raise InputError(f"{what} must be Kp and Ti, such as 2.5,40; got {excerpt(str(given))}")
    kp, ti = (to_fraction(part, what, decimal=decimal) for part in parts)
    if not kp or ti <= 0:
        raise InputError(
            f"{what} needs a Kp that is not 0, and a positive Ti in {clock.times}. For a plain "
            f"gain, use {argument('controller')}"
        )
    return Controller.from_pi(kp, ti, clock.step)


def require_one_loop(problem: Problem, what: str) -> None:
    """Refuse a model in which it is not clear what a controller would read and drive."""
    model = problem.model
    if (len(model.states), len(model.inputs)) != (1, 1):
        has = f"{counted(len(model.states), 'state')} and {counted(len(model.inputs), 'input')}"
        raise InputError(f"{what} needs a model of one state and one input; this has {has}")
    if not problem.free_inputs:
        (source,) = model.inputs
        driven, forcing = (excerpt(model.series[c].name) for c in (source, problem.tied[source]))
        raise InputError(
            f"{what} would drive {driven}, which cannot move without the forcing {forcing}. Let "
            "that column enter the model once"
        )


def _drop_trailing_zeros(values: list[Fraction]) -> tuple[Fraction, ...]:
    while len(values) > 1 and not values[-1]:
        values.pop()
    return tuple(values)


def _coefficient_lists(given: Any, clock: Clock) -> Sequence[Sequence[Any]]:
    """Return the numerator and the denominator as given, in rising powers of 1/z."""
    parts: list[Any] = []
    if isinstance(given, str):
        parts = [part.split(",") for part in given.split("/")]
        if len(parts) == 1:
            parts.append([1])
    elif isinstance(given, numbers.Number):
        parts = [[given], [1]]
    elif hasattr(given, "isdtime"):
        parts = _python_control_lists(given, clock)
    elif isinstance(given, tuple | list):
        parts = [
            list(part) if isinstance(part, tuple | list | np.ndarray) else [] for part in given
        ]
    if len(parts) != 2 or not all(parts):
        raise InputError(
            f"{argument('controller')}: {excerpt(str(given))} is not a numerator and a denominator "
            'in rising powers of 1/z, such as "0.5,-0.4/1,-1"'
        )
    return parts


def _python_control_lists(system: Any, clock: Clock) -> list[list[Any]]:
    """Return the numerator and the denominator of a python-control system, in powers of 1/z.

    That library's transfer functions are in falling powers of z.
    """
    import control

    what = argument("controller")
    if not isinstance(system, control.TransferFunction | control.StateSpace) or not system.issiso():
        raise InputError(f"{what} must be a linear system of one input and one output")
    if not system.isdtime():
        raise InputError(f"{what} is in continuous time; sample it first, with control.c2d")
    is_timed = system.dt is not None and system.dt is not True and clock.unit == "s"
    if is_timed and not math.isclose(system.dt, clock.step, rel_tol=_SAME_STEP):
        raise InputError(
            f"{what} has a step of {system.dt:g} s, and the record one of "
            f"{rounded_text(clock.step)} s; sample it at the record's"
        )
    transfer = control.tf(system)
    numerator, denominator = list(transfer.num[0][0]), list(transfer.den[0][0])
    if len(numerator) > len(denominator):
        raise InputError(f"{what} needs future errors: its numerator has the higher degree in z")
    return [[0] * (len(denominator) - len(numerator)) + numerator, denominator]
