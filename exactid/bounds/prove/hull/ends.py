"""Both ends of every interval of one equation's hull, proposed in doubles. No box is needed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem, Rows
from exactid.bounds.prove.hull.simplex import BROKEN_BY, DualSimplex

# Past this condition number of the terms' Gram matrix, whitening in doubles means little.
_WORST_CONDITION = 1e13
# The hull has a size of about 1 in the solver's variables, and the solver starts this far out.
_REACH = 10.0
# The first guess at the box is least squares, give or take so many standard errors.
_STANDARD_ERRORS = 3
# The solver starts from so many rows for each term. Then each end adds its most broken rows.
_FIRST_ROWS_PER_TERM = 12
_JOINING_ROWS = 8
_JOINING_PASSES = 40
# A row's share of its series' error bound can lose this much by underflow. The bound may be huge.
_LEAST_SHARE = 2.0**-1074
# Rows are tested so many at a time, to bound the memory.
_BLOCK = 20_000
# An operation on an entry of an array costs this much of the budget, and a round this much more.
_COST_OF_AN_OPERATION = 0.1
_COST_OF_A_ROUND = 100_000


@dataclass(frozen=True)
class EquationData:
    """One equation in doubles, a row for each place, with the errors of `Column.floats`.

    It says |responses − a·regressors| ≤ allowances + |a|·errors. `magnitudes` is |z| + |g|, from
    which the responses were rounded. `errors` has one row if all places share it.
    """

    i: int
    times: Rows
    regressors: Floats
    responses: Floats
    magnitudes: Floats
    errors: Floats
    allowances: Floats

    @classmethod
    def of(cls, problem: Problem, i: int) -> "EquationData":
        state_errors, term_errors = problem.row_errors(i)
        if problem.model.shares:
            state_errors = state_errors + _LEAST_SHARE * problem.errors[problem.states[i]]
            term_errors = term_errors + _LEAST_SHARE * problem.term_errors
        responses = problem.responses[i]
        return cls(
            i=i,
            times=problem.times,
            regressors=problem.regressors,
            responses=responses,
            magnitudes=np.abs(responses) + 2 * np.abs(problem.forcing[i]),
            errors=np.atleast_2d(term_errors),
            allowances=np.full(len(responses), state_errors + problem.disturbances[i]),
        )

    def errors_at(self, places: Rows) -> Floats:
        errors: Floats = np.broadcast_to(self.errors, self.regressors.shape)[places]
        return errors


class EndVertices(NamedTuple):
    """The vertex that reaches each end, with the places and multipliers of its active rows.

    The lower ends of the free terms come first, and then their upper ends.
    """

    vertices: Floats
    places: Rows
    multipliers: Floats


class HullEnds:
    """The programmes of `Relaxation`, in u with a = centre + `whitening`·u.

    The centre is least squares, and u is scaled so that the whole tolerance is a move of about 1.
    The coefficients are held from `lower` to `upper`, which may be infinite. Making one raises
    `LinAlgError` if no term is free, or if the free terms are nearly dependent.
    """

    def __init__(self, data: EquationData, lower: Floats, upper: Floats) -> None:
        self.data = data
        self.free = np.flatnonzero(lower < upper)
        if not len(self.free):
            raise np.linalg.LinAlgError("no term is free")
        phi = data.regressors
        rows, d = phi.shape
        self.centre = np.where(lower < upper, 0.0, lower)

        gram = (phi.T @ phi)[np.ix_(self.free, self.free)] / rows
        scales = np.sqrt(gram.diagonal())
        values, axes = np.linalg.eigh(gram / scales / scales[:, None])
        if not values[0] * _WORST_CONDITION > values[-1]:
            raise np.linalg.LinAlgError("the terms are nearly dependent")
        whitening = np.zeros((d, len(self.free)))
        whitening[self.free] = (axes / np.sqrt(values)) @ axes.T / scales[:, None]
        for _ in range(2):  # The second pass repairs the rounding of the normal equations.
            pull = (data.responses - phi @ self.centre) @ phi / rows
            self.centre += whitening @ (pull @ whitening)
        self.residuals = data.responses - phi @ self.centre

        tolerances = data.allowances + data.errors @ np.abs(self.centre)
        self.whitening = whitening * tolerances.max()
        whitened = phi @ self.whitening
        self._lengths = np.sqrt(np.einsum("tj,tj->t", whitened, whitened))
        self._room = data.allowances - np.abs(self.residuals)
        spread = _STANDARD_ERRORS * self.residuals.std() / np.sqrt(rows)
        radius = spread * np.linalg.norm(whitening, axis=1)
        self.guess = np.clip([self.centre - radius, self.centre + radius], lower, upper)

        # A row of the record is shown with a sign: as its place, or as that plus the count of rows.
        count = min(_FIRST_ROWS_PER_TERM * len(self.free), rows)
        tightest = np.sort((tolerances - np.abs(self.residuals)).argpartition(count - 1)[:count])
        self._shown = tightest + rows * (self.residuals[tightest] < 0)
        sides = np.vstack([-self.whitening[self.free], self.whitening[self.free]])
        distances = np.append((self.centre - lower)[self.free], (upper - self.centre)[self.free])
        self._objectives = sides
        self._known = sides[distances < np.inf], distances[distances < np.inf]

    def solve(
        self, box: Floats, budget: SolverBudget, *, is_level: bool = False
    ) -> EndVertices | None:
        """Return the vertex of each end, or None if the solver fails.

        Each |a_j| is taken as its chord on the box or, if `is_level`, as its greatest value there.
        """
        slopes, heights = chords(box, self.centre)
        if is_level:
            slopes, heights = 0 * slopes, np.abs(box).max(axis=0)
        simplex = DualSimplex(self._objectives, _REACH)
        lengths = [np.ones(len(simplex.limits)), _add_unit_rows(simplex, *self._known)]
        first = len(simplex.limits)
        joining = self._shown
        for _ in range(_JOINING_PASSES):
            lengths.append(_add_unit_rows(simplex, *self._rows(joining, slopes, heights)))
            if not (is_solved := simplex.solve()):
                break
            joining = np.setdiff1d(self._broken_rows(simplex.points, slopes, heights), self._shown)
            if not len(joining):
                break
            self._shown = np.append(self._shown, joining)
        operations = simplex.operations + len(lengths) * self.data.regressors.size
        budget.spend(_COST_OF_A_ROUND + _COST_OF_AN_OPERATION * operations)
        if len(joining) or not is_solved:
            return None
        negative, places = np.divmod(
            self._shown[(simplex.bases - first).clip(0)], len(self.residuals)
        )
        multipliers = simplex.multipliers() / np.concatenate(lengths)[simplex.bases]
        multipliers *= (simplex.bases >= first) * (1 - 2 * negative)
        return EndVertices(self.centre + simplex.points @ self.whitening.T, places, multipliers)

    def _rows(self, shown: Rows, slopes: Floats, heights: Floats) -> tuple[Floats, Floats]:
        """Return the normals and limits in u of these signed rows of the record.

        Each says that sign·(residual − φ·move) ≤ allowance + ξ_φ·(heights + slopes∘move).
        """
        data = self.data
        negative, places = np.divmod(shown, len(self.residuals))
        signs = 1.0 - 2 * negative
        errors = data.errors_at(places)
        normals = -(signs[:, None] * data.regressors[places] + errors * slopes) @ self.whitening
        return normals, data.allowances[places] + errors @ heights - signs * self.residuals[places]

    def _broken_rows(self, points: Floats, slopes: Floats, heights: Floats) -> Rows:
        """Return the rows that each point breaks most, with their signs."""
        data = self.data
        moves = points @ self.whitening.T
        sizes = heights + slopes * moves
        farthest = np.linalg.norm(points, axis=1).max()
        room = self._room + data.errors @ sizes.min(axis=0)
        candidates = np.flatnonzero(self._lengths * farthest > room)
        found = [candidates[:0]]
        for start in range(0, len(candidates), _BLOCK):
            places = candidates[start : start + _BLOCK]
            misses = moves @ data.regressors.T.take(places, axis=1)
            np.subtract(self.residuals[places], misses, out=misses)
            excess = np.abs(misses)
            excess -= sizes @ (data.errors if len(data.errors) == 1 else data.errors[places]).T
            excess -= data.allowances[places] + BROKEN_BY * self._lengths[places]
            broken = np.flatnonzero((excess > 0).any(axis=0))
            if count := min(_JOINING_ROWS, len(broken)):
                scores = excess[:, broken] / self._lengths[places[broken]]
                worst = broken[(-scores).argpartition(count - 1, axis=1)[:, :count]]
                each = np.arange(len(points))[:, None]
                signed = places[worst] + len(self.residuals) * (misses[each, worst] < 0)
                found.append(signed[excess[each, worst] > 0])
        return np.concatenate(found)


def chords(box: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Return the slopes of the chords of |a_j| on the box, and their heights at the points."""
    middle, radius = (box[0] + box[1]) / 2, (box[1] - box[0]) / 2
    slopes = np.where(radius > np.abs(middle), middle / radius, np.sign(middle))
    return slopes, np.maximum(np.abs(middle), radius) + slopes * (points - middle)


def _add_unit_rows(simplex: DualSimplex, normals: Floats, limits: Floats) -> Floats:
    """Add the rows, each divided by its length, and return the lengths."""
    lengths: Floats = np.linalg.norm(normals, axis=1)
    lengths[lengths == 0] = 1
    simplex.add(normals / lengths[:, None], limits / lengths)
    return lengths
