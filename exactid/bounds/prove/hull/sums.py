"""Sums of an equation's rows, priced in doubles with a proved allowance for their rounding.

The checker prices the same sums in rationals, and with other code.
"""

from fractions import Fraction

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.doubles import TINY, UNIT, raised
from exactid.bounds.core.box_proof import Combination
from exactid.bounds.core.problem import Rows
from exactid.bounds.prove.hull.ends import Ends, EquationData

# With every factor below this, all underflows together stay below `TINY`.
_LARGEST = 2.0**64
# The largest weight of a sum has so many digits, which doubles hold exactly.
_WEIGHT_DIGITS = 15
# Besides those of its two sums, a bound has fewer than so many `UNIT`s of rounding: in its data,
# its multipliers and the box's ends, all of which are rounded to doubles, and in a few operations.
_OTHER_ROUNDINGS = 16


class Sums:
    """One sum of rows for each end: the lower ends of the `free` terms, and then their upper ends.

    Each shows, of every admissible model, that

        sign·a_term ≤ constant + Σ_k (slopes_k·a_k + kinks_k·|a_k|)

    Its multipliers are exactly `weights` × 10^`powers`. A box is a row of lower ends and one of
    upper ends, each the double nearest to the true end. A bound that cannot be proved is NaN.
    """

    def __init__(self, data: EquationData, free: Rows, ends: Ends) -> None:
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
        self.slopes = objectives + _summed(multipliers, phi)
        self.kinks = _summed(masses, errors)
        self.constants = (masses * allowances - multipliers * data.responses[ends.places]).sum(1)

        # A figure is off by at most the share `_rounding` of the moduli of all that went into it.
        self._slope_sizes = np.abs(objectives) + _summed(masses, np.abs(phi)) + self.kinks
        self._constant_sizes = (masses * (allowances + magnitudes)).sum(axis=1)
        self._rounding = (ends.places.shape[1] + phi.shape[-1] + _OTHER_ROUNDINGS) * UNIT
        if not all(map(_is_in_range, (masses, phi, errors, allowances, magnitudes))):
            self._rounding = np.nan

    def rounding(self, box: Floats) -> Floats:
        """What `most` adds for its own rounding."""
        sizes = self._constant_sizes + self._slope_sizes @ np.abs(box).max(axis=0)
        allowance: Floats = self._rounding * sizes + (TINY if _is_in_range(box) else np.nan)
        return allowance

    def most(self, box: Floats) -> Floats:
        """For each end, an upper bound on its inequality's right side over the box."""
        below, above = (self.slopes * side + self.kinks * np.abs(side) for side in box)
        most: Floats = self.constants + np.maximum(below, above).sum(axis=1) + self.rounding(box)
        return most

    def spread(self, moves: Floats) -> Floats:
        """For each end, an upper bound on how far that can change as each a_k moves by moves[k]."""
        rates = np.abs(self.slopes) + self.kinks + self._rounding * self._slope_sizes
        return raised(rates @ moves + (0 if _is_in_range(moves) else np.nan), len(moves) + 4)

    def combination(self, k: int, times: Rows, i: int) -> Combination:
        """End k's sum, for equation i. If a row is in it with both signs, the bound only gains."""
        weights: dict[int, int] = {}
        rows = times[self.places[k]].tolist()
        for row, weight in zip(rows, self.weights[k].tolist(), strict=True):
            if weight:
                weights[row] = weights.get(row, 0) + int(weight)
        return Combination(Fraction(10) ** self.powers[k], {i: weights})


def _summed(multipliers: Floats, rows: Floats) -> Floats:
    """Σ_t multipliers[k, t]·rows[k, t], for each k."""
    total: Floats = (multipliers[:, None, :] @ rows)[:, 0]
    return total


def _is_in_range(values: Floats) -> bool:
    return bool((np.abs(values) < _LARGEST).all())
