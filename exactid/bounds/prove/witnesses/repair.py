"""Errors that repair the rows which a model breaks, by projections. Nothing here is trusted.

Where the disturbance dwarfs the errors, few rows need them, and those seldom share a measurement.
Each broken row in turn takes the least change of errors that repairs it. That soon ends, and costs
far less than a linear programme.
"""

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem, Rows

# Errors are cut to so many steps of their bounds, which keeps a certificate short. A row must have
# room for that, and is aimed this much further inside, as shares of all that its errors can do.
_STEPS = 10**4
_NEEDED_ROOM = 2 / _STEPS
_AIMED_ROOM = 1e-3
# Projections are given up when so many in a row have not lowered the excess by this share.
_PATIENCE = 6
_LEAST_PROGRESS = 0.2
_MOST_PROJECTIONS = 60
# A projection takes so many steps of Newton's method. The next one makes up what they leave.
_NEWTON_STEPS = 4
# An equation whose rows cannot be repaired goes back toward the anchor by these shares, in turn.
_RETREATS = np.array([1e-7, 1e-4, 1e-3, 3e-3, 0.01, 0.02, 0.04, 0.08, 0.15, 0.25, 0.4, 0.6, 0.8])
# An entry of an array costs this much of the budget, and a projection this much more.
_COST_OF_AN_ENTRY = 0.3
_COST_OF_A_PROJECTION = 5000


def repair_witness(
    problem: Problem, doubtful: list[Rows], anchor: Floats, far: Floats, budget: SolverBudget
) -> tuple[Floats, Floats] | None:
    """Return the farthest point on the way from `anchor` to `far` for which errors are found.

    Return those errors too, as shares of their bounds. Only the `doubtful` places of each equation
    can break.
    """
    rows = _NearRows(problem, doubtful, anchor, far, budget)
    retreats = np.zeros(len(far), dtype=np.intp)
    is_moving = (far != anchor).any(axis=1)
    while not budget.is_spent:
        point = far + _RETREATS[retreats, None] * (anchor - far)
        is_broken = rows.repair(point)
        if not is_broken.any():
            return point, rows.shares()
        # An equation that stays at the anchor is broken by the others' errors.
        is_blamed = is_broken & is_moving
        retreats += is_blamed if is_blamed.any() else is_moving
        if not is_moving.any() or retreats.max() == len(_RETREATS):
            break
    return None


class _NearRows:
    """The rows that errors could break or must repair, anywhere between two models."""

    def __init__(
        self,
        problem: Problem,
        doubtful: list[Rows],
        first: Floats,
        last: Floats,
        budget: SolverBudget,
    ) -> None:
        self.problem = problem
        self.budget = budget
        sizes = np.maximum(np.abs(first), np.abs(last))
        reach = np.abs(problem.error_factors(sizes)).sum(axis=1)
        near = []
        for i, safe in enumerate(problem.disturbances - reach * (1 + _AIMED_ROOM)):
            terms = problem.regressors.T.take(doubtful[i], axis=1)
            misses = np.array([first[i], last[i]]) @ terms - problem.responses[i, doubtful[i]]
            near.append(doubtful[i][~(np.abs(misses).max(axis=0) < safe)])
        self.equations = np.repeat(np.arange(len(near)), list(map(len, near)))
        places = np.concatenate(near)
        self.regressors = problem.regressors[places]
        self.responses = problem.responses[self.equations, places]
        self.allowed = problem.disturbances[self.equations]
        self.cells = problem.cells(self.equations, places)
        self.limits = problem.shares[np.divmod(self.cells, problem.values.shape[1])]
        self.errors = np.zeros(problem.values.size)
        budget.spend(_COST_OF_AN_ENTRY * (problem.responses.size + self.cells.size))

    def repair(self, point: Floats) -> np.ndarray:
        """Change the errors until every row holds, if possible, and return which equations fail."""
        residuals = self.responses - np.einsum("tj,tj->t", self.regressors, point[self.equations])
        factors = self.problem.error_factors(point)[self.equations]
        reach = np.einsum("tj,tj->t", np.abs(factors), self.limits)
        allowed = self.allowed - _NEEDED_ROOM * reach
        broken = np.flatnonzero(~(np.abs(residuals) - reach <= allowed))
        if len(broken):  # No errors could repair these rows.
            return np.bincount(self.equations[broken], minlength=len(point)) > 0
        totals: list[float] = []
        for _ in range(_MOST_PROJECTIONS):
            self.budget.spend(_COST_OF_A_PROJECTION + _COST_OF_AN_ENTRY * factors.size)
            left = residuals + np.einsum("tj,tj->t", factors, self.errors[self.cells])
            excess = np.abs(left) - allowed
            last, broken = broken, np.flatnonzero(excess > 0)
            totals.append(float(excess[broken].sum()))
            is_stuck = len(totals) > _PATIENCE and (
                totals[-1] > (1 - _LEAST_PROGRESS) * totals[-1 - _PATIENCE]
            )
            if is_stuck:  # Rows that need opposite errors break each other in turn.
                broken = np.append(last, broken)
            if is_stuck or not len(broken):
                break
            needs = excess[broken] + _AIMED_ROOM * reach[broken]
            self._project(broken, -np.sign(left[broken, None]) * factors[broken], needs)
        return np.bincount(self.equations[broken], minlength=len(point)) > 0

    def _project(self, rows: Rows, pulls: Floats, needs: Floats) -> None:
        """Move each row's errors along its `pulls`, within their limits, until pulls·move = needs.

        The gain is concave in the length of the move, so Newton's method nears it from below.
        """
        start = self.errors[self.cells[rows]]
        room = self.limits[rows] - np.sign(pulls) * start
        sizes = np.abs(pulls)
        lengths = np.zeros(len(rows))
        moves = np.zeros_like(room)
        for _ in range(_NEWTON_STEPS):
            rates = np.einsum("tj,tj->t", sizes * (moves < room), sizes)
            shortfalls = needs - np.einsum("tj,tj->t", sizes, moves)
            lengths += np.where(rates > 0, shortfalls / rates, 0)
            moves = np.minimum(lengths[:, None] * sizes, room)
        is_moved = moves > 0
        self.errors[self.cells[rows][is_moved]] = (start + np.sign(pulls) * moves)[is_moved]

    def shares(self) -> Floats:
        self.errors[self.cells] = np.trunc(self.errors[self.cells] * _STEPS) / _STEPS
        return self.errors.reshape(self.problem.values.shape)
