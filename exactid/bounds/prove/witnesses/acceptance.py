"""The exact check of a proposed witness, in the checker's arithmetic."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.model_set import float_matrix
from exactid.bounds.core.problem import Coefficients, Problem, Rows
from exactid.bounds.prove.joint.linearisation import Region, row_excesses, tolerances
from exactid.bounds.prove.witnesses.exact_states import exact_witness, solving_cost
from exactid.bounds.prove.witnesses.screening import uncleared_rows
from exactid.checker import Box, Witness

# An error is a whole number of these steps of its bound: about as fine as a double.
_STEPS = 10**15
# A disturbance below this share of a row's tolerance is too small for the solver, and goes unused.
_SLIGHT_DISTURBANCE = 1e-4
# A coefficient's last decimal moves no row by more than this share of its tolerance, and is no more
# than this share of the interval.
_ROW_GRAIN = 1e-9
_INTERVAL_GRAIN = 1e-6
# Errors that are solved for exactly have the digits of all the rows' coefficients, so those are
# shorter.
_EXACT_ROW_GRAIN = 1e-5
# The exact check is charged to the budget for each term of a row, and for its simulation. A row
# that doubles clear costs little here, but more in the checker if the box leaves it in doubt.
_COST_OF_A_TERM = 50
_COST_OF_A_CLEARED_TERM = 0.5
_COST_OF_A_DOUBTFUL_TERM = 5
_SIMULATION_PER_COST = 100


class WitnessCheck:
    """The exact check of candidates in a box. `found` holds only those that passed."""

    def __init__(self, problem: Problem, box: Box, budget: SolverBudget) -> None:
        problem = problem.for_witnesses()
        self.problem = problem
        self.box = box
        self.budget = budget
        self.whole = Region.of(box, problem.shape)
        self.found: list[Witness] = []
        least_usable = _SLIGHT_DISTURBANCE * tolerances(problem, self.whole.centre)
        slight = problem.disturbances <= least_usable
        self.simulated: list[int] = np.flatnonzero(slight).tolist()
        self.allowed = np.where(slight, 0.0, problem.disturbances)
        self.exact = [i for i in self.simulated if self._has_errors_in_terms_alone(i)]

    def _has_errors_in_terms_alone(self, i: int) -> bool:
        noisy_terms = np.flatnonzero(self.problem.term_errors).tolist()
        in_use = any(end for j in noisy_terms for end in self.box[i, j])
        return in_use and not self.problem.errors[self.problem.states[i]]

    def accept(self, point: Coefficients, shares: Floats) -> bool:
        """Check a point of the box exactly, with errors given as shares of their bounds.

        Return whether it is a witness, which is then added to `found`.
        """
        if not self._can_simulate(point):
            return False
        rows = None
        if not self.simulated:
            rows = uncleared_rows(self.problem, float_matrix(point), shares)
        witness = self._witness(point, shares)
        if self._check_witness(witness, rows):
            return True
        if not self.exact:
            return False
        self.budget.spend(solving_cost(self.problem, self.simulated))
        solved = exact_witness(self.problem, point, shares, self.exact, self.simulated)
        return solved is not None and self._check_witness(solved)

    def _witness(self, point: Coefficients, shares: Floats) -> Witness:
        """Return a candidate with its errors in the coarsest whole steps that will do.

        A simulated state is given no errors.
        """
        is_used = shares != 0
        for i in self.simulated:
            is_used[self.problem.states[i], self.problem.times] = False
        times = [np.flatnonzero(row) for row in is_used]
        ticks = [np.rint(shares[c, t] * _STEPS).astype(np.int64) for c, t in enumerate(times)]
        common = math.gcd(_STEPS, *(int(np.gcd.reduce(row)) for row in ticks))
        errors = {
            c: dict(zip(used.tolist(), (ticks[c] // common).tolist(), strict=True))
            for c, used in enumerate(times)
            if len(used)
        }
        return Witness(point, self.simulated, _STEPS // common, errors)

    def _check_witness(self, witness: Witness, rows: Sequence[Sequence[int]] | None = None) -> bool:
        """Check the witness exactly, keep it if it passes, and return whether it did.

        All rows are checked, unless doubles have cleared all but these `rows`.
        """
        model = self.problem.model
        rows = [model.fitted] * len(model.equations) if rows is None else rows
        self.budget.spend(_COST_OF_A_TERM * len(model.terms) * sum(map(len, rows)))
        self.budget.spend(_COST_OF_A_CLEARED_TERM * len(model.fitted) * len(model.keys))
        doubtful_count = sum(map(len, self._doubtful_places))
        self.budget.spend(_COST_OF_A_DOUBTFUL_TERM * len(model.terms) * doubtful_count)
        self.budget.spend(self._simulation_cost(witness.coefficients) / _SIMULATION_PER_COST)
        doubtful = [
            {} if witness.simulated else dict(checker.readings(model, i, times))
            for i, times in enumerate(rows)
        ]
        if checker.is_witness(model, witness, doubtful):
            self.found.append(witness)
            return True
        return False

    @cached_property
    def _doubtful_places(self) -> list[Rows]:
        """By equation, about those places that some model of the box breaks with some errors."""
        excess, errors = row_excesses(self.problem, self.whole)
        return list(map(np.flatnonzero, excess + errors >= 0))

    def _simulation_cost(self, point: Coefficients) -> int:
        common = math.lcm(*(a.denominator for row in point for a in row))
        return checker.simulation_cost(self.problem.model, common) if self.simulated else 0

    def _can_simulate(self, point: Coefficients) -> bool:
        return self._simulation_cost(point) <= checker.MAX_SIMULATION

    @cached_property
    def _term_peaks(self) -> Floats:
        peaks: Floats = self.problem.regressor_sizes.max(axis=0)
        return peaks

    def _shorten_point(self, point: Coefficients) -> Coefficients:
        """Move the point into the box, with no more decimals than can matter to any row."""
        grains = _ROW_GRAIN * tolerances(self.problem, point)[:, None] / self._term_peaks
        result = [list(row) for row in point]
        for i, j in self.problem.model.keys:
            a = point[i][j]
            lower, upper = self.box[i, j]
            width = 2 * self.whole.high[i, j]
            if i in self.exact:
                grain = min(grains[i, j] * _EXACT_ROW_GRAIN / _ROW_GRAIN, width * _EXACT_ROW_GRAIN)
            else:
                grain = min(grains[i, j], width * _INTERVAL_GRAIN)
            if 0 < grain < np.inf:
                a = round(a, -math.floor(math.log10(grain)))
            result[i][j] = min(max(a, lower), upper)
        return result
