"""The control paper's check: solve ẋ = Ax + u backward from the last row, and compare.

The solution is that of the differential equation, with u constant over each step. The difference
equation would prove nothing, since u is defined so that it reproduces the record.
"""

from typing import Literal, NamedTuple

import numpy as np
from flint import arb_mat

from exactid.arithmetic.intervals import Interval, from_ball
from exactid.arithmetic.ladder import Arithmetic, climb
from exactid.arithmetic.matrices import Array, from_flint_matrix, identity, to_flint_matrix, zeros

Trajectory = tuple[tuple[Interval, ...], ...]
Ending = Literal["complete", "diverges", "too wide"]

KEPT_DIGITS = 40
"""An enclosure in a result keeps so many digits, which is more than any export shows."""
_PRECISIONS = (192, 1024, 8192)
"""These are in bits. Every step may widen the enclosures, so a long record can need the last."""
_PROVED_DIGITS = 25
"""Each state is enclosed to so many digits of the largest value in its series."""
_DIVERGED = 10**12
"""A state at so many times the largest value in its series no longer follows it."""


class Simulation(NamedTuple):
    """Enclosures of the states at the last rows, in time order, and why there are no more."""

    path: Trajectory
    ending: Ending


class _BackwardPass(NamedTuple):
    """The states reached in one precision, last first. Unless `is_narrow`, more bits may help."""

    states: list[Array]
    ending: Ending
    is_narrow: bool


def simulate_backward(a: Array, states: Array, controls: Array) -> Simulation:
    """Go back from the last of `states`, until the path diverges or its enclosures are too wide."""
    size = len(a)
    largest = [max(map(abs, column)) for column in states.T]
    generator = zeros(2 * size, 2 * size)
    generator[:size] = -np.hstack([a, identity(size)])

    def solve(balls: Arithmetic) -> _BackwardPass:
        step = from_flint_matrix(to_flint_matrix(generator, arb_mat).exp())[:size]
        path = [balls.lift(states[-1])]
        for control in controls[::-1]:
            earlier = step[:, :size] @ path[-1] + step[:, size:] @ control
            pairs = list(zip(earlier, largest, strict=True))
            is_narrow = all(value.rad() * 10**_PROVED_DIGITS <= top for value, top in pairs)
            if not (is_narrow and all(abs(value) <= _DIVERGED * top for value, top in pairs)):
                # Balls compare as "certainly", so a wide one may be neither within nor beyond.
                is_beyond = any(abs(value) > _DIVERGED * top for value, top in pairs)
                return _BackwardPass(
                    path, "diverges" if is_narrow or is_beyond else "too wide", is_narrow
                )
            path.append(earlier)
        return _BackwardPass(path, "complete", is_narrow=True)

    run = climb([Arithmetic(bits) for bits in _PRECISIONS], solve, lambda run: run.is_narrow)
    rows = (tuple(from_ball(v).rounded(KEPT_DIGITS) for v in row) for row in reversed(run.states))
    return Simulation(path=tuple(rows), ending=run.ending)
