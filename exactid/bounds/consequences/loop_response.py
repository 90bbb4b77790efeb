"""One model's loop under a controller, in doubles: its frequency response and its margins.

With the model B/A and the controller N/D, write Q = AD and L = BN. The loop gain is L/Q, the
characteristic polynomial is χ = Q + L, and the sensitivity is Q/χ. Nothing here is proved.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.problem import Problem, floats

Complexes = NDArray[np.complex128]

# The grid has so many angles spaced by ratio, from the lowest, and so many evenly for each lag.
_LOWEST_ANGLE = 1e-7
_BY_RATIO = 500
_FOR_EACH_LAG = 12
# A peak or a crossing is found again on a grid so many times finer.
_ZOOM = np.linspace(0, 1, 65)
# A loop gain that changes by more than this on that grid passes a pole, and crosses nothing.
_JUMP = 0.5


class Controller(NamedTuple):
    """A controller u = (numerator/denominator)·(r − y), in rising powers of 1/z.

    `pi` is Kp and Ti, if it was given so.
    """

    numerator: tuple[Fraction, ...]
    denominator: tuple[Fraction, ...]
    pi: tuple[Fraction, Fraction] | None = None

    @classmethod
    def from_pi(cls, kp: Fraction, ti: Fraction, step: Fraction) -> "Controller":
        """Return the controller u_t = Kp·(e_t + (step/Ti)·Σ_(s≤t) e_s)."""
        return cls((kp * (1 + step / ti), -kp), (Fraction(1), Fraction(-1)), (kp, ti))


class FloatMargins(NamedTuple):
    """The peak sensitivity, which is infinite for an unstable loop, and the angle where it lies.

    The gain margin is a factor, and the phase margin is in degrees. Each is infinite if the loop
    has no crossing that sets it.
    """

    peak: float
    angle: float
    gain: float
    phase: float


class LoopResponse:
    """The loops, on the first input, of a problem's models. Each is a row of coefficients."""

    def __init__(self, problem: Problem, controller: Controller) -> None:
        self.problem = problem
        self.controller = controller
        series, self._lags = np.array(problem.model.terms).T
        self._is_state = series == problem.states[0]
        self._is_input = series == problem.model.inputs[0]
        self._numerator, self._denominator = map(floats, controller[:2])
        self.order = max(
            int(self._lags[self._is_state].max(initial=0)) + len(self._denominator) - 1,
            int(self._lags[self._is_input].max()) + len(self._numerator) - 1,
        )
        evenly = np.linspace(0, math.pi, _FOR_EACH_LAG * (self.order + 10))
        self.angles = np.union1d(np.geomspace(_LOWEST_ANGLE, math.pi, _BY_RATIO), evenly[1:])
        self._on_grid = self._bases(self.angles)

    def _bases(self, angles: Floats) -> tuple[Complexes, Complexes, Complexes]:
        delay = np.exp(-1j * angles)
        n, d = (np.polyval(part[::-1], delay) for part in (self._numerator, self._denominator))
        return np.exp(-1j * self._lags[:, None] * angles), n, d

    def parts(self, rows: Floats, angles: Floats | None = None) -> tuple[Complexes, Complexes]:
        """Return Q and L, by model and angle. The angles are by default those of the grid."""
        delays, n, d = self._on_grid if angles is None else self._bases(angles)
        return (1 - (rows * self._is_state) @ delays) * d, (rows * self._is_input) @ delays * n

    def polynomials(self, row: Floats) -> tuple[Floats, Floats, Floats]:
        """Return Q, L and BD, in rising powers of 1/z and of one length."""
        a, b = (np.bincount(self._lags, row * part) for part in (self._is_state, self._is_input))
        a[0] -= 1
        pairs = (-a, self._denominator), (b, self._numerator), (b, self._denominator)
        size = len(a) + max(len(self._numerator), len(self._denominator))
        first, second, third = (np.convolve(np.pad(x, (0, size)), y)[:size] for x, y in pairs)
        return first, second, third

    def margins(self, row: Floats) -> FloatMargins:
        def gain_at(angles: Floats) -> Complexes:
            q, delayed = self.parts(row, angles)
            return delayed / q

        q, delayed = self.parts(row)
        chi = q + delayed
        sizes = np.abs(q / chi)
        place = int(np.nan_to_num(sizes).argmax())
        turn = np.angle(chi[1:] / chi[:-1]).sum()
        if not abs(turn) < math.pi / 2:
            return FloatMargins(math.inf, self.angles[place], 1, 0)
        near = self._between(max(place - 1, 0), min(place + 1, len(sizes) - 1))
        finer = np.nan_to_num(1 / np.abs(1 + gain_at(near)))
        gain = delayed / q
        on_axis = np.append(self._crossings(gain, gain_at, np.imag), gain[-1])
        on_axis = on_axis.real[np.abs(on_axis.imag) < _JUMP]
        on_circle = self._crossings(gain, gain_at, lambda values: np.abs(values) - 1)
        return FloatMargins(
            peak=float(finer.max()),
            angle=float(near[finer.argmax()]),
            gain=float((-1 / on_axis[(on_axis > -1) & (on_axis < 0)]).min(initial=math.inf)),
            phase=float(np.abs(np.angle(-on_circle, deg=True)).min(initial=math.inf)),
        )

    def _between(self, first: int, last: int) -> Floats:
        angles: Floats = self.angles[first] + _ZOOM * (self.angles[last] - self.angles[first])
        return angles

    def _crossings(
        self,
        gain: Complexes,
        gain_at: Callable[[Floats], Complexes],
        level: Callable[[Complexes], Floats],
    ) -> Complexes:
        """Return the loop gain where its `level` changes sign."""
        places = np.flatnonzero(np.diff(level(gain[:-1]) > 0))
        near = self.angles[places, None] + _ZOOM * np.diff(self.angles)[places, None]
        values = gain_at(near.ravel()).reshape(near.shape)
        rows, levels = np.arange(len(places)), level(values)
        before = np.diff(levels > 0, axis=1).argmax(axis=1)
        first, second = levels[rows, before], levels[rows, before + 1]
        share = np.nan_to_num(first / (first - second)).clip(0, 1)
        found = (1 - share) * values[rows, before] + share * values[rows, before + 1]
        is_jump = np.abs(values[rows, before + 1] - values[rows, before]) > _JUMP * (1 + abs(found))
        crossings: Complexes = found[~is_jump]
        return crossings
