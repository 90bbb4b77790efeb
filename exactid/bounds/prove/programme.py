"""Linear programmes for HiGHS, under a budget. Nothing that it returns is trusted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Rows

# HiGHS refuses matrix entries from 1e15, so a programme that nears them is not posed.
_LARGEST = 1e14
# A solve that has not ended by now is cycling, however much of the budget is left.
_ITERATIONS = 50_000
# Rows are scaled to about 1. These are near the finest that HiGHS accepts.
_SMALLEST_ENTRY = 1e-12
_SOLVER_TOLERANCE = 1e-9
# A row is broken if it fails by more than the solver's tolerance explains.
_BROKEN_BY = 10 * _SOLVER_TOLERANCE
# Any solve takes about as long as so many iterations, and any iteration as so many pairs of rows.
_OVERHEAD_ITERATIONS = 60
_OVERHEAD_SIZE = 300
# In a large programme of dense rows, an iteration costs more: this much for each entry.
_COST_OF_AN_ENTRY = 0.2
# A step of the interior-point method takes about as long as so many of the simplex method.
_PIVOTS_PER_INTERIOR_STEP = 200
# The solver starts from the tightest few rows. Past some thousands, they are found without a sort.
_FIRST_ROWS = 40
_MOST_SORTED_ROWS = 5000
# A vertex has as many rows as variables; each pass adds twice that, and a few more.
_SPARE_ROWS = 10


class Proposal(NamedTuple):
    """The solver's minimum of cost·x. A row's dual is positive where its lower side is active."""

    point: Floats
    duals: Floats


class Programme:
    """Bounds on variables, and rows that can be added between warm-started solves."""

    def __init__(self, lower: Floats, upper: Floats, budget: SolverBudget) -> None:
        import highspy

        self.budget = budget
        self.width = len(lower)
        self.height = 0
        self._optimal = highspy.HighsModelStatus.kOptimal
        self._broken_down = highspy.HighsModelStatus.kNotset
        self._is_interior = False
        self._highs = highspy.Highs()
        options = {
            "output_flag": False,
            "solver": "simplex",
            "small_matrix_value": _SMALLEST_ENTRY,
            "primal_feasibility_tolerance": _SOLVER_TOLERANCE,
            "dual_feasibility_tolerance": _SOLVER_TOLERANCE,
        }
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        self._usable = not np.isnan([lower, upper]).any()
        if self._usable:
            self._highs.addVars(self.width, lower, upper)

    def add(self, columns: Rows, entries: Floats, lower: Floats, upper: Floats) -> None:
        """Add the rows lower ≤ Σ_k entries[:, k] · x[columns[:, k]] ≤ upper."""
        self.height += len(entries)
        self._usable &= bool((np.abs(entries) < _LARGEST).all())
        self._usable &= bool((lower < _LARGEST).all() and (upper > -_LARGEST).all())
        if self._usable and len(entries):
            kept = entries != 0
            starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))[:-1]]).astype(np.int32)
            places = np.broadcast_to(columns, entries.shape)[kept].astype(np.int32)
            self._highs.addRows(
                len(entries), lower, upper, len(places), starts, places, entries[kept]
            )

    def start_from(self, other: "Programme", columns: Sequence[int], rows: Sequence[int]) -> None:
        """Start at the basis of a similar programme, which saves most of the iterations.

        `columns` and `rows` have the place of each of ours in the other, or −1 if it is not there.
        """
        import highspy

        known = other._highs.getBasis()
        if self._usable and known.valid:
            column_states = [*known.col_status, highspy.HighsBasisStatus.kNonbasic]
            row_states = [*known.row_status, highspy.HighsBasisStatus.kBasic]
            basis = highspy.HighsBasis()
            basis.col_status = [column_states[k] for k in columns]
            basis.row_status = [row_states[k] for k in rows]
            self._highs.setBasis(basis)

    def inner_point(self) -> Proposal | None:
        """Return a point at which every row and bound that can have room has some."""
        return self._minimise_from_inside(np.zeros(self.width))

    def _minimise_from_inside(self, cost: Floats) -> Proposal | None:
        """Change to the interior-point method, and minimise."""
        self._is_interior = True
        for name, value in ("solver", "ipm"), ("presolve", "off"), ("run_crossover", "off"):
            self._highs.setOptionValue(name, value)
        return self.minimise(cost)

    def minimise(self, cost: Floats) -> Proposal | None:
        """Return the solver's minimum, or None if it has none or the budget runs out first."""
        size = float(np.abs(cost).max(initial=0)) or 1.0
        if self.budget.is_spent or not self._usable or not size < np.inf:
            return None
        self._highs.changeColsCost(self.width, np.arange(self.width, dtype=np.int32), cost / size)
        least_price = self.height / 2 + _OVERHEAD_SIZE
        price = max(least_price, _COST_OF_AN_ENTRY * self._highs.getNumNz())
        affordable = math.ceil(min(self.budget.left / price, _ITERATIONS))
        self._highs.setOptionValue("simplex_iteration_limit", affordable)
        self._highs.setOptionValue("ipm_iteration_limit", affordable // _PIVOTS_PER_INTERIOR_STEP)
        self._highs.run()
        counts = self._highs.getInfo()
        iterations = max(counts.simplex_iteration_count, 0)
        iterations += _PIVOTS_PER_INTERIOR_STEP * max(counts.ipm_iteration_count, 0)
        self.budget.spend(iterations * price + _OVERHEAD_ITERATIONS * least_price)
        self.budget.spend(self.budget.surcharge)
        status = self._highs.getModelStatus()
        if status == self._broken_down and not self._is_interior:
            # A basis can run an unstable recursion, whose growth overwhelms doubles.
            return self._minimise_from_inside(cost)
        if status != self._optimal:
            return None
        found = self._highs.getSolution()
        point = np.array(found.col_value)
        duals = np.array(found.row_dual) * size
        fits = point.shape == (self.width,) and duals.shape == (self.height,)
        if not (fits and np.isfinite(point).all() and np.isfinite(duals).all()):
            return None
        return Proposal(point, duals)


class Polytope:
    """The set {x: normals·x ≤ limits}, of whose many rows the solver sees those that matter."""

    def __init__(self, programme: Programme, normals: Floats, limits: Floats) -> None:
        self.programme = programme
        self.normals = normals
        self.limits = limits
        self._fixed = programme.height
        self._seen = np.array([], dtype=np.intp)
        self._unseen = np.ones(len(limits), dtype=bool)
        is_short = len(limits) < _MOST_SORTED_ROWS
        tightest = np.argsort(limits) if is_short else limits.argpartition(_FIRST_ROWS)
        self._show(tightest[:_FIRST_ROWS])

    def _show(self, rows: Rows) -> None:
        self._seen = np.concatenate([self._seen, rows])
        self._unseen[rows] = False
        free = np.full(len(rows), -np.inf)
        self.programme.add(
            np.arange(self.programme.width), self.normals[rows], free, self.limits[rows]
        )

    def minimise(self, cost: Floats) -> tuple[Floats, Rows, Floats] | None:
        """Return the optimum, its active constraints, and their positive multipliers."""
        while (solution := self.programme.minimise(cost)) is not None:
            excess = self.normals @ solution.point - self.limits
            broken = np.flatnonzero((excess > _BROKEN_BY) & self._unseen)
            if not len(broken):
                duals = -solution.duals[self._fixed :]
                return solution.point, self._seen[duals > 0], duals[duals > 0]
            count = min(len(broken), 2 * self.programme.width + _SPARE_ROWS)
            self._show(broken[(-excess[broken]).argpartition(count - 1)[:count]])
        return None


def whitening(rows: Floats) -> Floats:
    """Return L such that x = Lu makes both `rows`·x and the box |x| ≤ 1 well conditioned in u."""
    width = rows.shape[1]
    typical = rows / np.sqrt(max(len(rows), 1))
    if not np.isfinite(typical).all():
        return np.eye(width)
    return np.linalg.inv(np.linalg.qr(np.vstack([typical, np.eye(width)]), mode="r"))
