"""The linear programme of one equation's hull on a box, for HiGHS."""

from fractions import Fraction

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.box_proof import Combination
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem, Rows, centre_and_radius, floats
from exactid.bounds.prove.programme import Polytope, Programme, whitening
from exactid.checker import Box

# Residuals are worked out to this share of a row's scale: finer than any step that is kept.
_RESIDUAL_ACCURACY = 1e-7
SLACK = 1e-8
"""The excess granted beyond the least, so that the solver's tolerance cannot empty a polytope."""
RESOLUTION = 1e-11
"""A row is never held tighter than this share of its range over the box: floats lose the rest."""


class Relaxation:
    """Equation i's linear programme on the box of centre c and radius r.

    Write a = c + r∘v with |v| ≤ 1. On its interval, |a_j| lies under the chord
    max(|c_j|, r_j) + clip(c_j, −r_j, r_j)·v_j. So every admissible a meets, at each row t,

        ±(res_t − (r∘φ_t)·v) ≤ ρ + k·v + s·unit

    with s = 0, where res_t = y_t − c·φ_t, ρ = ξ_i + η_i + max(|c|, r)·ξ_φ is the tolerance, and
    k = clip(c, −r, r)∘ξ_φ holds the chords' slopes. The variables are s, an excess disturbance,
    and u, where v = Lu and L whitens the rows. Each row is divided by its scale, which is ρ or what
    floats can resolve there. Minimising s tests the box; maximising ±v_j gives an end.
    """

    def __init__(self, problem: Problem, box: Box, i: int, budget: SolverBudget) -> None:
        self.problem = problem
        self.i = i
        self.budget = budget

        centre, self.radius = centre_and_radius(box, i, problem.shape[1])
        middle = floats(centre)
        tilts = np.clip(middle, -self.radius, self.radius)
        sizes = np.maximum(np.abs(middle), self.radius)
        state_errors, term_errors = problem.row_errors(i)
        slopes = tilts * term_errors
        tolerance = state_errors + problem.disturbances[i] + term_errors @ sizes
        errors = problem.term_errors
        self.chord_costs = (self.radius * errors - np.abs(tilts * errors)).clip(0)

        # How far the box can move each row's residual, and by how much the row fails even so.
        reach = problem.regressor_sizes @ self.radius
        scale = np.maximum(tolerance, RESOLUTION * reach)
        self.residuals = problem.residuals(i, centre, _RESIDUAL_ACCURACY * scale)
        self.excess = np.nan_to_num(np.abs(self.residuals) - reach - tolerance, nan=-np.inf)
        self.unit = float(np.max(tolerance)) or float(scale.max())

        # Rows that hold throughout the box are left out. The others enter once for each sign.
        usable = np.isfinite(self.residuals) & (scale > 0) & np.isfinite(scale)
        can_bind = reach + np.abs(slopes).sum(axis=-1) + np.abs(self.residuals) > tolerance
        places = np.flatnonzero(usable & can_bind)
        self.places = np.tile(places, 2)
        self.signs = np.repeat([1.0, -1.0], len(places))
        self.scale = scale[self.places]

        rows = problem.regressors[places] * self.radius / scale[places, None]
        self.whitening = whitening(rows)
        slopes = np.broadcast_to(slopes, problem.regressors.shape)[self.places]
        normals = (np.vstack([-rows, rows]) - slopes / self.scale[:, None]) @ self.whitening
        self.normals = np.column_stack([normals, -self.unit / self.scale])
        self.limits = 1 - self.signs * self.residuals[self.places] / self.scale

    def polytope(
        self, least: float, most: float, rows: tuple[Floats, Floats] | None = None
    ) -> Polytope:
        """Return the programme with s from `least` to `most`.

        `rows` are normals and limits to use in place of the relaxation's.
        """
        free = np.full(len(self.radius), np.inf)
        programme = Programme(np.append(-free, least), np.append(free, most), self.budget)
        ones = np.ones(len(free))
        programme.add(np.arange(len(free)), self.whitening, -ones, ones)
        normals, limits = rows or (self.normals, self.limits)
        return Polytope(programme, normals, limits)

    def single_row(self, place: int) -> Combination:
        """Return the combination of this row alone, with the sign of its residual."""
        sign = 1 if self.residuals[place] > 0 else -1
        return Combination(Fraction(1), {self.i: {self.problem.model.fitted[place]: sign}})

    def least_excess(self) -> tuple[float, Combination] | None:
        """Return the least excess s (in `unit`s), and the combination that bounds s."""
        if (found := self._minimise_excess()) is None:
            return None
        point, rows, weights = found
        return float(point[-1]), self.combination(rows, weights)

    def minimax_move(self) -> Floats | None:
        """Return the offset a − c of the coefficients that need the least excess s."""
        found = self._minimise_excess()
        return None if found is None else self.move(found[0])

    def _minimise_excess(self) -> tuple[Floats, Rows, Floats] | None:
        return self.polytope(-1, np.inf).minimise(np.append(0 * self.radius, 1))

    def cost(self, direction: Floats) -> Floats:
        """Return the programme's cost for the greatest direction·a."""
        return np.append(-(direction * self.radius) @ self.whitening, 0)

    def move(self, point: Floats) -> Floats:
        """Return the offset a − c at a point of the programme."""
        move: Floats = self.radius * (self.whitening @ point[:-1]).clip(-1, 1)
        return move

    def combination(self, rows: Rows, weights: Floats) -> Combination:
        return Combination.of(self.multipliers(rows, weights))

    def multipliers(self, rows: Rows, weights: Floats) -> dict[tuple[int, int], float]:
        """Return the duals of these rows of the programme, by equation and row of the record."""
        multipliers: dict[tuple[int, int], float] = {}
        values = self.signs[rows] * weights / self.scale[rows]
        for t, value in zip(self.problem.times[self.places[rows]].tolist(), values, strict=True):
            multipliers[self.i, t] = multipliers.get((self.i, t), 0.0) + float(value)
        return multipliers
