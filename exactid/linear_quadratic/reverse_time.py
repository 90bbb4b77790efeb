"""The paper's check: solve ẋ = Ax + u backward from the last row, and compare with the record.

The solution is that of the differential equation, with u constant over each step. The difference
equation would prove nothing, since u is defined so that it reproduces the record.
"""

import numpy as np
from flint import arb_mat

from exactid.arithmetic.intervals import Interval, from_ball
from exactid.arithmetic.ladder import Arithmetic, climb
from exactid.arithmetic.matrices import Array, identity, packed, unpacked, zeros

Path = tuple[tuple[Interval, ...], ...]

_DIVERGED = 10**12


def backward(a: Array, states: Array, controls: Array) -> Path:
    """Enclosures of the states at the last rows, in time order.

    The path has a row for each of `states`, unless it diverges or its enclosures grow too wide.
    """
    size = len(a)
    reach = [max(map(abs, column)) for column in states.T]
    generator = zeros(2 * size, 2 * size)
    generator[:size] = -np.hstack([a, identity(size)])

    def solve(balls: Arithmetic) -> tuple[list[Array], bool]:
        step = unpacked(packed(generator, arb_mat).exp())[:size]
        path = [balls.lift(states[-1])]
        for control in controls[::-1]:
            earlier = step[:, :size] @ path[-1] + step[:, size:] @ control
            if not all(
                value.rad() * 10**25 <= top for value, top in zip(earlier, reach, strict=True)
            ):
                return path, False
            if not all(
                abs(value) <= _DIVERGED * top for value, top in zip(earlier, reach, strict=True)
            ):
                break
            path.append(earlier)
        return path, True

    path, _ = climb([Arithmetic(bits) for bits in (192, 1024, 8192)], solve, lambda found: found[1])
    return tuple(tuple(from_ball(value).rounded(40) for value in row) for row in path[::-1])
