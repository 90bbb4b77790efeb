"""`solve_bolza`: whether the functional (14) has a maximum, and the control that attains it."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from exactid.arguments import argument
from exactid.arithmetic import rank
from exactid.arithmetic.intervals import Interval, as_interval, from_ball, to_ball
from exactid.arithmetic.ladder import Arithmetic, climb
from exactid.arithmetic.matrices import Array, to_array
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.display.blocks import Bound, cell_text
from exactid.errors import InputError, LimitError
from exactid.estimation.core.matrix_arguments import entries_of, read_matrix
from exactid.linear_quadratic import riccati
from exactid.linear_quadratic.optimum import Optimum
from exactid.linear_quadratic.reverse_time import KEPT_DIGITS, Trajectory
from exactid.linear_quadratic.spectrum import definiteness
from exactid.switches import checks_switches

MAX_STATES = 8
MAX_HORIZON = 10**6
STEPS = 100
_MOST_STEPS = 10_000
_LADDER = tuple(Arithmetic(bits) for bits in (256, 1024, 8192))
_PROVED_DIGITS = 25
"""The feedback, path and controls are each enclosed to so many digits of their largest entry."""
_LARGEST = 10**300
"""A long horizon makes exponentials of any size. Those below 1/this are given as ±1/this."""
_ZERO = as_interval(0)


@checks_switches
def solve_bolza(
    A: Any, C: Any, start: Any, horizon: Number, *, steps: int = STEPS, decimal: bool = False
) -> Optimum:
    """Maximise the control paper's functional (14) subject to ẋ = Ax + u.

    It is J = ½∫(xᵀA*x + uᵀB*u)dt + ½xᵀSx, with A* = (C_1 − C_3)A, B* = (C_2 + C_3)A⁻¹ and
    S = C_3·I. Success proves whether a maximum exists, and encloses the solution.

    Parameters
    ----------
    A : matrix
        Symmetric and invertible.
    C : sequence of numbers
        C_0 … C_3. The first does not enter J.
    start : sequence of numbers
        The state at time zero.
    horizon : number
        How long the control acts.
    steps : int
        The solution is given at the ends of so many equal steps.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    Optimum
        Whether there is a maximum, the longest horizon with one, and the solution.

    Notes
    -----
    The Riccati equation's solution commutes with A, so it is one scalar equation for each
    eigenvalue, which has a closed form. Balls evaluate that, and nothing is integrated.
    docs/guides/control.md says when there is a maximum, and has the limits.

    Examples
    --------
    >>> optimum = solve_bolza(1, [0, 2, -2, 1], start=[1], horizon=1)
    >>> optimum.exists, float(optimum.longest_horizon)
    (False, 0.5)
    """
    a = read_matrix(A, "A", decimal=decimal)
    size = len(a)
    if size > MAX_STATES:
        raise LimitError(f"a control model is limited to {MAX_STATES} states")
    if not size or a.shape != (size, size) or (a != a.T).any():
        raise InputError("A must be square and symmetric")
    if rank.inertia(a)[2]:
        raise InputError("A is singular, and the functional needs A⁻¹")
    return find_optimum(
        a,
        _vector(C, "C", 4, decimal),
        _vector(start, "start", size, decimal),
        read_horizon(horizon, decimal),
        tuple(f"x{k}" for k in range(1, size + 1)),
        whole_number(steps, "steps", 1, _MOST_STEPS),
    )


def _vector(value: Any, what: str, size: int, decimal: bool) -> Array:
    cells = entries_of(value, what).ravel()
    if len(cells) != size:
        raise InputError(f"{what} must have {size} entries, but has {len(cells)}")
    return to_array([to_fraction(cell, what, decimal=decimal) for cell in cells])


def read_horizon(horizon: Number, decimal: bool) -> Fraction:
    name = argument("horizon")
    value = to_fraction(horizon, name, decimal=decimal)
    if value <= 0:
        raise InputError(f"{name} must be positive")
    if value > MAX_HORIZON:
        raise LimitError(f"{name} is past the limit of {MAX_HORIZON:,}")
    return value


def find_optimum(
    a: Array, c: Array, start: Array, horizon: Fraction, states: Sequence[str], steps: int = STEPS
) -> Optimum:
    """Decide whether the functional has a maximum, and find it. A is symmetric and invertible."""
    weights = riccati.Weights.of(c)
    none = Optimum(
        exists=False, reason="", horizon=horizon, longest_horizon=_ZERO, states=tuple(states)
    )
    if not weights.beta:
        return _decide_free_controls(none, a, weights, start)
    effort = definiteness(a * (1 if weights.beta > 0 else -1))  # A⁻¹ has the signs of A.
    if effort != "negative definite":
        reason = f"B* is {effort}, so rapid swings of u raise it without bound, over any horizon."
        return replace(none, reason=reason)

    def is_settled(escape: arb | None) -> bool:
        if escape is None:
            return True
        return _is_narrow([escape]) and bool(escape < to_ball(horizon) or escape > to_ball(horizon))

    escape = climb(_LADDER, lambda _: riccati.escape_time(a, weights), is_settled)
    if escape is None:
        reason = "B* is negative definite, and there is a maximum over every horizon."
        return _add_solution(
            replace(none, longest_horizon=None, reason=reason), a, weights, start, steps
        )
    if not escape.is_finite():
        reason = "The model is too near the border between two cases; round its coefficients."
        return replace(none, exists=None, longest_horizon=None, reason=reason)
    longest = from_ball(escape)
    limited = replace(none, longest_horizon=longest.rounded(KEPT_DIGITS))
    shown = cell_text(Bound(longest.lower, "down"))
    limit = f"B* is negative definite, and the longest horizon with a maximum is {shown}."
    if horizon in longest:
        reason = f"{limit} This horizon cannot be told from it: take a shorter one."
        return replace(limited, exists=None, reason=reason)
    if horizon > longest.upper:
        return replace(limited, reason=f"{limit} Beyond it the functional is unbounded.")
    return _add_solution(replace(limited, reason=limit), a, weights, start, steps)


def _decide_free_controls(
    none: Optimum, a: Array, weights: riccati.Weights, start: Array
) -> Optimum:
    """Decide the case B* = 0, where the state moves anywhere at no cost, though not at once."""
    rewards_state = weights.alpha and definiteness(a * weights.alpha) != "negative definite"
    if rewards_state or weights.gamma > 0:
        reason = "B* is zero, and A* or S rewards some state: free controls make it unbounded."
        return replace(none, reason=reason)
    if weights.alpha and start.any():
        reason = "B* is zero: ever faster controls bring it ever nearer to 0, which none attains."
        return replace(none, reason=reason)
    reason = "B* is zero, so there is no feedback to give. It is attained by "
    reason += "staying at x = 0." if weights.alpha else "any control that ends at x = 0."
    return replace(none, exists=True, longest_horizon=None, value=_ZERO, reason=reason)


def _add_solution(
    known: Optimum, a: Array, weights: riccati.Weights, start: Array, steps: int
) -> Optimum:
    times = tuple(known.horizon * k / steps for k in range(steps + 1))

    def solve(_: Arithmetic) -> riccati.RiccatiSolution:
        return riccati.solution(a, weights, start, list(to_array(times)))

    found = climb(_LADDER, solve, lambda found: all(_is_narrow(np.ravel(part)) for part in found))
    return replace(
        known,
        exists=True,
        value=_enclose(found.value),
        times=times,
        feedback=tuple(map(_enclose_rows, found.feedback)),
        path=_enclose_rows(found.path),
        controls=_enclose_rows(found.controls),
    )


def _is_narrow(balls: Sequence[arb] | Array) -> bool:
    if not all(ball.is_finite() for ball in balls):
        return False
    size = max(ball.abs_lower() for ball in balls) + arb(1) / _LARGEST
    return all(ball.rad() * 10**_PROVED_DIGITS <= size for ball in balls)


def _enclose(ball: arb) -> Interval:
    with _LADDER[0].in_force():
        if not abs(ball) < _LARGEST:
            raise LimitError(
                "a maximum exists, but its figures could not be enclosed within ±1e300; take a "
                f"shorter {argument('horizon')}"
            )
        if abs(ball) * _LARGEST < 1 and not ball.is_zero():
            return Interval(Fraction(-1, _LARGEST), Fraction(1, _LARGEST))
    return from_ball(ball).rounded(KEPT_DIGITS)


def _enclose_rows(balls: Array) -> Trajectory:
    return tuple(tuple(map(_enclose, row)) for row in balls)
