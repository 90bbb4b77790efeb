"""Proved lower bounds on the residual sums of many segments at once, in doubles.

A segment's Gram matrix is a difference of running sums. Less a multiple of I that covers all the
rounding, it is below the exact one in the order of positive definite matrices, and so its last
pivot is below the exact residual sum.

There are about n² segments of n rows, so one multiple is derived for all in advance. Let G be the
Gram matrix of all the rows, with w columns. Count errors in entry (i, j) in units of
u·√(G_ii·G_jj), where u = UNIT/2; by Cauchy and Schwarz, that root bounds Σ|z_i·z_j|.

- A product z_i·z_j has 4 + 4 + 1 roundings, and a running sum adds at most 2√n. Two running sums
  and their difference make 4√n + 19.
- Elimination gives rows U and pivots D for which UᵀD⁻¹U is the given matrix but for w + 2
  roundings of |U|ᵀD⁻¹|U|: a quotient, a product and at most w differences. If all the pivots are
  positive, Cauchy and Schwarz bound that matrix by the same roots.

A matrix whose entries are at most c·√(G_ii·G_jj) has a norm of at most c·tr G. So the errors come
to about (4√n + w + 21)·u·tr G. The multiple is more than twice that, which covers the errors of
second order and its own rounding. The columns have norms of about one or less, and each pivot
exceeds the multiple, so no underflow matters and nothing overflows in a bound that is kept.
"""

import bisect
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from exactid.arithmetic.columns import Floats, combination
from exactid.arithmetic.double_balls import UNIT
from exactid.arithmetic.matrices import Array, identity
from exactid.arithmetic.rationals import from_fmpq
from exactid.change.segments import Segments

_GUARD_BITS = 12
"""A multiple is rounded so many bits below the size of what it leaves, to keep it short."""
_UNDERFLOW = 1e-100
"""This is far more than underflow can lose in any sum here, and far less than any that matters."""


def _log2(value: Fraction) -> int:
    return value.numerator.bit_length() - value.denominator.bit_length()


def _orthonormalising_steps(gram: Array) -> list[tuple[list[Fraction], Fraction]]:
    """Return for each column the short factors and the scale that nearly orthonormalise it.

    The factors are those of the columns up to it, and leave what is new in it.
    Such a change of columns alters no segment's residual sum but for the response's scale.
    """
    rest = gram.copy()
    weights = identity(len(gram))
    steps = []
    sizes = [_log2(from_fmpq(value)) // 2 for value in gram.diagonal()]
    for j in range(len(gram)):
        power = _log2(from_fmpq(rest[j, j])) // 2 if rest[j, j] else 0
        grains = [Fraction(2) ** min(power - size - _GUARD_BITS, 0) for size in sizes[: j + 1]]
        exact = map(from_fmpq, weights[j, : j + 1])
        factors = [round(w / grain) * grain for w, grain in zip(exact, grains, strict=True)]
        steps.append((factors, Fraction(2) ** -power))
        if rest[j, j]:
            shares = rest[j + 1 :, j] / rest[j, j]
            weights[j + 1 :] -= np.outer(shares, weights[j])
            rest[j + 1 :] -= np.outer(shares, rest[j])
    return steps


def orthonormal_columns(segments: Segments) -> tuple[Floats, Fraction]:
    """Return the columns, changed exactly to be nearly orthonormal, and the last one's scale."""
    steps = _orthonormalising_steps(segments.gram)
    mixed = [
        combination(factors, segments.columns[: len(factors)]).scaled(s) for factors, s in steps
    ]
    return np.array([column.floats() for column in mixed]), steps[-1][1]


class RssBounds:
    """Lower bounds for one response, each at most `scale` times its segment's `Segments.rss`."""

    def __init__(self, segments: Segments) -> None:
        z, unit = orthonormal_columns(segments)
        self.scale = unit**2
        self._segments = segments
        self._width = len(z)
        # The upper triangle, row by row, so that each step of elimination works on slices.
        pairs = np.triu_indices(len(z))
        self._sums = np.zeros((len(pairs[0]), segments.rows + 1))
        for sums, i, j in zip(self._sums, *pairs, strict=True):
            sums[1:] = _running_sum(z[i] * z[j])
        self._diagonal = np.flatnonzero(pairs[0] == pairs[1]).tolist()
        trace = self._sums[self._diagonal, -1].sum()
        # The module's docstring derives this allowance.
        roundings = 4 * np.sqrt(segments.rows) + 2 * len(z) + 32
        self._gap = roundings * UNIT * trace + _UNDERFLOW

    def ending(self, stop: int, starts: range) -> Floats:
        """Return bounds for the segments from each of these starts to `stop`."""
        sums = self._sums[:, stop, None] - self._sums[:, starts.start : starts.stop]
        return self._last_pivots(sums[:, ::-1], lambda place: (starts[-1 - place], stop))[::-1]

    def starting(self, stops: range) -> Floats:
        """Return bounds for the segments from the first row to each of these stops."""
        sums = self._sums[:, stops.start : stops.stop].copy()
        return self._last_pivots(sums, lambda place: (0, stops[place]))

    def _last_pivots(self, sums: Floats, ends: Callable[[int], tuple[int, int]]) -> Floats:
        """Return the last pivot of each segment, or 0 if none is proved. This overwrites `sums`.

        The segments are nested, shortest first, and `ends` gives the start and stop of each.
        """

        def is_independent(column: int, place: int) -> bool:
            return column in self._segments.between(*ends(place)).pivots

        rows = [sums[first : first + self._width - j] for j, first in enumerate(self._diagonal)]
        sound = np.ones(sums.shape[1], dtype=bool)
        with np.errstate(all="ignore"):
            for j, row in enumerate(rows[:-1]):
                pivot = row[0] - self._gap
                if not (positive := pivot > self._gap).all():
                    # Where earlier columns determine this one, leaving it out changes nothing.
                    count = int(np.flatnonzero(~positive)[-1]) + 1
                    if is_independent(j, count - 1):
                        count = bisect.bisect(range(count), False, key=partial(is_independent, j))
                    pivot[:count] = np.inf
                    positive[:count] = True
                    sound &= positive
                shares = row[1:] / pivot
                for i, later in enumerate(rows[j + 1 :]):
                    later -= shares[i] * row[i + 1 :]
            last = rows[-1][0] - self._gap
        return np.where(sound & (last > 0), last, 0)


def _running_sum(values: Floats) -> Floats:
    """Return the partial sums, added in two levels so that no term has over 2√n roundings."""
    side = int(np.sqrt(len(values))) + 1
    square = np.resize(values, side * side).reshape(side, side).cumsum(axis=1)
    square[1:] += square[:-1, -1:].cumsum(axis=0)
    return square.ravel()[: len(values)]
