"""The models that fit under a bound on the disturbance's root mean square, or on its correlation.

Each equation's coefficients lie in an ellipsoid about least squares, which the checker's own
arithmetic finds from the Gram matrix.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Column, Floats
from exactid.arithmetic.decimals import Direction as Rounding
from exactid.arithmetic.decimals import magnitude, round_to_digits, round_to_place
from exactid.arithmetic.gram import gram
from exactid.arithmetic.matrices import to_matrix
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.model_set import Direction, LinearFact, ModelSet, float_matrix, linear
from exactid.bounds.core.problem import Coefficients, Problem, floats
from exactid.bounds.prove.model_sets.peak_set import round_bound_up
from exactid.bounds.prove.witnesses.output_error import seek_better_simulation
from exactid.checker import Affine, Box, Energy, Key, Model, Witness

# Ends and witnesses keep so many digits below the width of their interval.
_GUARD_DIGITS = 12
# A witness stops these shares short of the ellipsoid's surface, in turn, until one fits.
_RETREATS = tuple(map(Fraction, ("1e-6", "0.01", "0.1", "0.5", "0.9")))
# Exact arithmetic on one pair of terms costs this much of the budget.
_COST_OF_A_PAIR = 1500
_CORRELATION_DIGITS = 5
# A root found in doubles is lowered by this share, so that it passes the exact test.
_ROOT_MARGIN = 1e-9


def energy_of(problem: Problem) -> Energy:
    """Return the checker's `Energy` for the problem, with its Gram matrix formed at BLAS speed."""
    model = problem.model
    times = problem.times
    is_unbroken = times[-1] - times[0] + 1 == len(times)
    whole = problem.columns
    columns: list[Column] = [
        whole[c][slice(times[0] - lag, times[-1] + 1 - lag) if is_unbroken else times - lag]
        for c, lag in model.reads
    ]
    return Energy(model, to_matrix(gram(columns)))


def round_box_outward(model: Model, box: Box) -> Box:
    """Round the box's ends outward to short decimals, but keep them within the priors."""
    ends = {
        key: (_round_value(lower, upper - lower, "down"), _round_value(upper, upper - lower, "up"))
        for key, (lower, upper) in box.items()
    }
    return checker.narrow_box(model, {}, ends) or box


def _round_value(value: Fraction, width: Fraction, direction: Rounding = "nearest") -> Fraction:
    return round_to_place(value, magnitude(width) - _GUARD_DIGITS, direction) if width else value


def largest_correlation(energy: Energy, key: Key) -> Fraction | None:
    """Return a correlation up to which a coefficient keeps its least-squares sign, priors aside."""
    fit = energy.fits[key[0]]
    if fit is None or key[1] not in fit.spreads or not fit.centre[key[1]]:
        return None
    # The sign holds while the radius is below `distance`: r·noise + errors < distance·√(1 − r²).
    distance = abs(fit.centre[key[1]]) / fit.spreads[key[1]]
    level, growth = energy.error_level(key[0], fit)
    noise = checker.root_above(fit.rss) / distance
    errors = (level + growth * distance) * checker.root_above(Fraction(energy.rows)) / distance
    if errors >= 1:
        return None
    a, b = floats([noise, errors])
    root = (math.sqrt(1 + a * a - b * b) - a * b) / (1 + a * a) * (1 - _ROOT_MARGIN)
    if not 0 < root < 1:
        return None
    r = round_to_digits(Fraction(root), _CORRELATION_DIGITS, "down")
    return r if (r * noise + errors) ** 2 < 1 - r * r else None


class EnergySet(ModelSet):
    """The models in each equation's ellipsoid.

    Witnesses take the readings as exact. The first is least squares, moved within the priors.
    `proved` is the checker's box, of which `box` is a rounding.
    """

    def __init__(
        self, problem: Problem, box: Box, energy: Energy, proved: Box, budget: SolverBudget
    ) -> None:
        super().__init__(problem, box, budget)
        self._energy = energy
        self._fits = [fit for fit in energy.fits if fit]
        self._radii = [energy.radius(i, proved) or Fraction(0) for i in range(problem.shape[0])]
        as_read = Energy(problem.without_errors().model, energy.gram)
        as_read.fits = energy.fits
        self._inner = [as_read.radius(i, proved) or Fraction(0) for i in range(problem.shape[0])]
        self._found: list[Witness] = []
        centre = [fit.centre for fit in self._fits]
        if not self._accept(self._shorten_point(centre)):
            self._accept(centre)

    @property
    def witnesses(self) -> Sequence[Witness]:
        return self._found

    def choose_nominal(self) -> Coefficients | None:
        return self._found[0].coefficients if self._found else None

    def improve_nominal(self, nominal: Coefficients) -> Coefficients:
        def farthest(direction: Floats) -> Floats | None:
            if self.budget.is_spent or not np.isfinite(direction).all():
                return None
            self._charge()
            moves = self._moves(linear(direction).slopes, self._inner)
            return float_matrix([fit.centre for fit in self._fits]) + float_matrix(moves)

        def witness_at(point: Coefficients) -> Coefficients | None:
            point = self._shorten_point(point)
            return point if self._accept(point) else None

        if self.budget.is_spent:
            return nominal
        return seek_better_simulation(self.problem, nominal, self._found, farthest, witness_at)

    def seek_extreme_witness(self, function: Affine) -> None:
        if not self._found or self.budget.is_spent:
            return
        self._charge()
        moves = self._moves(function.slopes, self._inner)
        best = max(function.at(witness.coefficients) for witness in self._found)
        for retreat in _RETREATS:
            rows = list(self._found[0].coefficients)
            for i, move in enumerate(moves):
                if any(move):
                    pairs = zip(self._fits[i].centre, move, strict=True)
                    rows[i] = [a + (1 - retreat) * step for a, step in pairs]
            point = self._shorten_point(rows)
            if function.at(point) <= best or self._accept(point):
                return

    def seek_witness_at(self, point: Coefficients) -> None:
        if not self.budget.is_spent:
            self._accept(self._shorten_point(point))

    def _charge(self) -> None:
        n, d = self.problem.shape
        self.budget.spend(_COST_OF_A_PAIR * n * d * d)

    def _accept(self, point: Coefficients) -> bool:
        self._charge()
        is_inside = all(a <= point[i][j] <= b for (i, j), (a, b) in self.box.items())
        if not (is_inside and self._energy.admits(point)):
            return False
        self._found.append(Witness(coefficients=point, simulated=[], steps=1, errors={}))
        return True

    def _shorten_point(self, point: Coefficients) -> Coefficients:
        result = [list(row) for row in point]
        for (i, j), (lower, upper) in self.box.items():
            result[i][j] = min(max(_round_value(point[i][j], upper - lower), lower), upper)
        return result

    def _moves(
        self, direction: Mapping[Key, Fraction], radii: Sequence[Fraction]
    ) -> list[list[Fraction]]:
        """Return the moves from least squares to the greatest direction·a, at these radii."""
        d = self.problem.shape[1]
        moves = []
        for i, (fit, radius) in enumerate(zip(self._fits, radii, strict=True)):
            slopes = {j: direction[i, j] for j in fit.spreads if (i, j) in direction}
            pull = fit.solve(slopes)
            length = checker.root_above(checker.exact_sum(c * pull[j] for j, c in slopes.items()))
            scale = radius / length if length else Fraction(0)
            moves.append([scale * pull.get(j, 0) for j in range(d)])
        return moves

    def _prove(self, direction: Direction) -> LinearFact:
        self._charge()
        value = round_bound_up(self._energy.support(direction, self._radii), direction, self.box)
        moves = self._moves(direction, self._radii)
        offsets = [
            floats([a + step - c for a, step, c in zip(fit.centre, move, centre, strict=True)])
            for fit, move, centre in zip(self._fits, moves, self.centre, strict=True)
        ]
        return LinearFact(direction, value, {"kind": "energy"}, np.array(offsets))
