"""Sums of an equation's rows, evaluated in doubles with a proved allowance for their rounding.

The checker evaluates the same sums in rationals, and with other code.

These sums are evaluated many times over, so one allowance is derived for them in advance. Count the
roundings of each term, of at most u = UNIT/2 each, for a sum of m rows with d coefficients:

- A multiplier has 2. A regressor or an error bound has 4, and an allowance or a response has 5,
  where those of a response are measured against `EquationData.magnitudes`.
- So a term of a slope or a kink has at most m + 7, and a term of the constant m + 8.
- `upper_bounds` adds d + 4: the box's end, a product, the kink, the sum over k, and two last sums.
  `spread` adds as many: a move, two sums, a product, the sum over k, and one last sum.

That is at most m + d + 11 in all, so a result is off by about (m + d + 11)·u of the sum of its
terms' moduli. The allowance is more than twice that, which covers the errors of second order and
the allowance's own rounding. Each of fewer than 2⁴⁰ underflows loses 2⁻¹⁰⁷⁴, times at most two
factors below 2⁶⁴. With such factors nothing overflows.
"""

from fractions import Fraction

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import UNIT
from exactid.bounds.core.box_proof import Combination
from exactid.bounds.core.problem import Rows
from exactid.bounds.prove.hull.ends import EndVertices, EquationData

# With every factor below the first of these, all underflows together stay below the second.
_LARGEST = 2.0**64
_UNDERFLOWS = 2.0**-900
# The largest weight of a sum has so many digits, which doubles hold exactly.
_WEIGHT_DIGITS = 15
# This is at least the 11 roundings that are counted above, besides the m + d of the two sums.
_OTHER_ROUNDINGS = 16


class EndSums:
    """One sum of rows for each end: the lower ends of the `free` terms, and then their upper ends.

    Each shows, of every admissible model, that

        sign·a_term ≤ constant + Σ_k (slopes_k·a_k + kinks_k·|a_k|)

    Its multipliers are exactly `weights` × 10^`powers`. A box is a row of lower ends and one of
    upper ends, each the double nearest to the true end. A bound that cannot be proved is NaN.
    """

    def __init__(self, data: EquationData, free: Rows, ends: EndVertices) -> None:
        self.terms = np.tile(free, 2)
        self.signs = np.repeat([-1.0, 1.0], len(free))
        self.places = ends.places
        largest = np.nan_to_num(np.abs(ends.multipliers).max(axis=1)).clip(1 / _LARGEST, _LARGEST)
        self.powers = (np.floor(np.log10(largest)) + 1 - _WEIGHT_DIGITS).astype(int).tolist()
        units = np.array([[float(Fraction(10) ** power)] for power in self.powers])
        self.weights = np.rint(ends.multipliers / units)
        multipliers = self.weights * units
        masses = np.abs(multipliers)

        phi, errors = data.regressors[ends.places], data.errors_at(ends.places)
        allowances, magnitudes = data.allowances[ends.places], data.magnitudes[ends.places]
        objectives = self.signs[:, None] * np.eye(phi.shape[-1])[self.terms]
        self.slopes = objectives + _weighted_sums(multipliers, phi)
        self.kinks = _weighted_sums(masses, errors)
        self.constants = (masses * allowances - multipliers * data.responses[ends.places]).sum(1)

        # A result is off by at most the share `_rounding` of the moduli of all that went into it.
        self._slope_sizes = np.abs(objectives) + _weighted_sums(masses, np.abs(phi)) + self.kinks
        self._constant_sizes = (masses * (allowances + magnitudes)).sum(axis=1)
        self._rounding = (ends.places.shape[1] + phi.shape[-1] + _OTHER_ROUNDINGS) * UNIT
        if not all(map(_is_in_range, (masses, phi, errors, allowances, magnitudes))):
            self._rounding = np.nan

    def rounding(self, box: Floats) -> Floats:
        """Return the allowance that `upper_bounds` adds for its own rounding."""
        sizes = self._constant_sizes + self._slope_sizes @ np.abs(box).max(axis=0)
        allowance: Floats = self._rounding * sizes + _underflows(box)
        return allowance

    def upper_bounds(self, box: Floats) -> Floats:
        """Return for each end an upper bound on its inequality's right side over the box."""
        below, above = (self.slopes * side + self.kinks * np.abs(side) for side in box)
        bounds: Floats = self.constants + np.maximum(below, above).sum(axis=1) + self.rounding(box)
        return bounds

    def spread(self, moves: Floats) -> Floats:
        """Return for each end a bound on how far its right side moves as a_k moves by moves[k]."""
        rates = np.abs(self.slopes) + self.kinks + self._rounding * self._slope_sizes
        spread: Floats = rates @ moves + _underflows(moves)
        return spread

    def combination(self, k: int, times: Rows, i: int) -> Combination:
        """Return end k's sum, for equation i. Merging a row of both signs only helps the bound."""
        weights: dict[int, int] = {}
        rows = times[self.places[k]].tolist()
        for row, weight in zip(rows, self.weights[k].tolist(), strict=True):
            if weight:
                weights[row] = weights.get(row, 0) + int(weight)
        return Combination(Fraction(10) ** self.powers[k], {i: weights})


def _weighted_sums(multipliers: Floats, rows: Floats) -> Floats:
    """Return Σ_t multipliers[k, t]·rows[k, t], for each k."""
    total: Floats = (multipliers[:, None, :] @ rows)[:, 0]
    return total


def _underflows(factors: Floats) -> float:
    """Return a bound on all underflows, or NaN if these factors are too large for one."""
    return _UNDERFLOWS if _is_in_range(factors) else np.nan


def _is_in_range(values: Floats) -> bool:
    return bool((np.abs(values) < _LARGEST).all())
