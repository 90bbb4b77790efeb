"""Cheap candidates for witnesses: fits that take every reading as exact. None is checked."""

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.prove.hull.relaxation import Relaxation
from exactid.bounds.prove.joint.linearisation import Region, accurate_residuals, moved_point
from exactid.bounds.prove.programme import Polytope
from exactid.checker import Box

# The share of the disturbance that an extreme fit leaves unused, for the solver and for rounding.
_MARGIN = 1e-7


class PlainFits:
    """Fits within a box. With no errors, the hull's rows are those that a witness must meet."""

    def __init__(self, problem: Problem, box: Box, budget: SolverBudget) -> None:
        self.problem = problem
        self.box = box
        self.budget = budget
        self.whole = Region.of(box, problem.shape)
        self._problem_as_read = problem.without_errors() if problem.errors.any() else problem
        self._programmes: dict[int, tuple[Relaxation, Polytope]] = {}

    def least_squares(self) -> Coefficients | None:
        """Return least squares in the coefficients that are not fixed, if it lies in the box."""
        radii = self.whole.radius
        moves = np.zeros(self.problem.shape)
        residuals = accurate_residuals(self.problem, self.whole.centre)
        # Equations with the same free terms share one factorisation.
        patterns, groups = np.unique(radii > 0, axis=0, return_inverse=True)
        for group in range(len(patterns)):
            equations = np.flatnonzero(groups.ravel() == group)
            scales = radii[equations[0]]
            rows = self.problem.regressors * scales
            if not (np.isfinite(rows).all() and np.isfinite(residuals[equations]).all()):
                return None
            moves[equations] = scales * np.linalg.lstsq(rows, residuals[equations].T)[0].T
        is_inside = (np.abs(moves) <= radii).all()
        return _moved_if_finite(self.whole.centre, moves) if is_inside else None

    def minimax(self) -> Coefficients | None:
        """Return the fit whose largest residual in each equation is least."""
        moves = []
        for i in range(self.problem.shape[0]):
            move = Relaxation(self._problem_as_read, self.box, i, self.budget).minimax_move()
            if move is None:
                return None
            moves.append(move)
        return _moved_if_finite(self.whole.centre, np.array(moves))

    def extreme(self, direction: Floats, others: Coefficients) -> Coefficients | None:
        """Return the fit of greatest direction·a. Equations outside the direction keep `others`."""
        starts = list(others)
        moves = np.zeros(self.problem.shape)
        for i in np.flatnonzero(direction.any(axis=1)).tolist():
            if i not in self._programmes:
                relaxation = Relaxation(self._problem_as_read, self.box, i, self.budget)
                self._programmes[i] = relaxation, relaxation.polytope(-_MARGIN, -_MARGIN)
            relaxation, polytope = self._programmes[i]
            if (found := polytope.minimise(relaxation.cost(direction[i]))) is None:
                return None
            starts[i] = self.whole.centre[i]
            moves[i] = relaxation.move(found[0])
        return _moved_if_finite(starts, moves)


def _moved_if_finite(starts: Coefficients, moves: Floats) -> Coefficients | None:
    return moved_point(starts, moves) if np.isfinite(moves).all() else None
