"""The models that fit at one dead time, as the `ModelSet` that bands and margins ask.

Every bound comes from the corners of the checked cells, so no question reads the record again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactid import process_checker as rules
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.rationals import to_float
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.model_set import Direction, LinearFact, ModelSet, float_matrix
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.checker import Affine, Witness, clear_denominators
from exactid.process.models import ProcessModel
from exactid.process.proving import ProvedProcess, exact_witness
from exactid.process.regression import PointFit, point_of
from exactid.process.sharpening import WITNESS_SPARE, Score, seek_toward

# A fact, and each corner of a new part, cost the budget so much, in the solver's units.
_COST_OF_A_FACT = 20_000
_COST_OF_A_CORNER = 3000
# A bound is rounded up to a multiple of 2^−this, in units that make its direction whole.
_BOUND_BITS = 256


def problem_at(problem: Problem, family: rules.Family, dead_time: int) -> Problem:
    """Return the problem with the terms of one dead time: the output's lags, then each input's."""
    lags = [range(1, family.poles + 1), *family.lags(range(dead_time, dead_time + 1))]
    terms = [(series, lag) for series, each in enumerate(lags) for lag in each]
    return replace(problem, model=replace(problem.model, terms=terms))


def model_sets(proved: ProvedProcess, problem: Problem, budget: SolverBudget) -> list["CellSet"]:
    """Return a set for each dead time that is not ruled out, with the best model's first."""
    dead_times = sorted({cell.dead_time for cell in proved.cells})
    dead_times.sort(key=lambda k: k != proved.best.dead_time)
    return [
        CellSet(
            proved,
            problem_at(problem, proved.fitter.family, k),
            [cell for cell in proved.cells if cell.dead_time == k],
            [model for model in proved.witnesses if model.dead_times[0] == k],
            budget,
        )
        for k in dead_times
    ]


class CellSet(ModelSet):
    """The convex hull of the corners of some cells of one dead time.

    `found` are the witnesses of that dead time. A part shares the list with the whole, so that it
    can add to it. `cuts` are the checker's lines that made the part.
    """

    def __init__(
        self,
        proved: ProvedProcess,
        problem: Problem,
        cells: Sequence[rules.Cell],
        found: list[ProcessModel],
        budget: SolverBudget,
        cuts: Sequence[Affine] = (),
    ) -> None:
        self.proved = proved
        self.cells = cells
        self.found = found
        self.cuts = cuts
        self.family = proved.fitter.family
        corners = [corner for cell in cells for corner in cell.corners()]
        budget.spend(_COST_OF_A_CORNER * len(corners))
        self._denominators = np.array([corner.denominator for corner in corners], dtype=object)
        self._ends = np.sort(np.array([corner.ends for corner in corners], dtype=object), axis=2)
        box = {
            key: (-self._greatest({key: Fraction(-1)})[0], self._greatest({key: Fraction(1)})[0])
            for key in problem.model.keys
        }
        super().__init__(problem, box, budget)
        self._float_centre = float_matrix(self.centre)

    def _in_checker_terms(self, direction: Direction) -> list[Fraction]:
        """Return the factors of A's later coefficients and of β that give direction·a."""
        p, size = self.family.poles, self.family.zeros + 1
        factors = [-direction.get((0, j), Fraction(0)) for j in range(p)]
        for i in range(len(self.family.inputs)):
            first, *second = (direction.get((0, p + i * size + j), 0) for j in range(size))
            factors += [self.family.gain_unit(i) * v for v in (first, *(b - first for b in second))]
        return factors

    def _greatest(self, direction: Direction) -> tuple[Fraction, int, list[int]]:
        """Return a bound on direction·a, with the corner and the ends of β where it is met."""
        factors, common = clear_denominators(self._in_checker_terms(direction))
        p, a = self.family.poles, self._denominators
        sides = [int(factor > 0) for factor in factors[p:]]
        columns = [*a.T[1:], *(self._ends[:, j, side] for j, side in enumerate(sides))]
        totals = sum(factor * column for factor, column in zip(factors, columns, strict=True))
        negatives = (-totals << _BOUND_BITS) // a[:, 0]
        corner = int(negatives.argmin())
        return Fraction(-negatives[corner], common << _BOUND_BITS), corner, sides

    def _float_model(self, corner: int, sides: Sequence[int]) -> Floats:
        first, *rest = self._denominators[corner]
        row = [-a / first for a in rest]
        beta = [self._ends[corner, j, side] for j, side in enumerate(sides)]
        size = self.family.zeros + 1
        for i in range(len(self.family.inputs)):
            total, *second = beta[i * size : (i + 1) * size]
            top, bottom = self.family.gain_unit(i).as_integer_ratio()
            row += [b * top / (first * bottom) for b in (total - sum(second), *second)]
        return np.array([row])

    def _prove(self, direction: Direction) -> LinearFact:
        self.budget.spend(_COST_OF_A_FACT)
        value, corner, sides = self._greatest(direction)
        return LinearFact(
            direction, value, None, self._float_model(corner, sides) - self._float_centre
        )

    def part(self, cut: Affine) -> "CellSet | None":
        p = self.family.poles
        if any(j >= p for _, j in cut.slopes):
            return None
        line = cut_line(cut, p)
        clipped = (cell._replace(polygon=rules.clip(cell.polygon, line)) for cell in self.cells)
        if not (cells := [cell for cell in clipped if cell.polygon]):
            return None
        return CellSet(self.proved, self.problem, cells, self.found, self.budget, [*self.cuts, cut])

    @property
    def witnesses(self) -> Sequence[Witness]:
        points = (model._coefficients for model in self.found)
        inside = (point for point in points if all(cut.at(point) <= 0 for cut in self.cuts))
        return [Witness(point, (), 1, {}) for point in inside]

    def choose_nominal(self) -> Coefficients | None:
        return self.witnesses[0].coefficients if self.witnesses else None

    def seek_extreme_witness(self, function: Affine) -> None:
        if not (self.found and function.slopes):
            return
        direction = dict(function.slopes)
        factors = self._in_checker_terms(direction)
        record, p, size = self.proved.fitter.record, self.family.poles, self.family.zeros + 1
        for j in range(len(factors) - p):
            factors[p + j] *= Fraction(2) ** (record.exponents[0] - record.exponents[1 + j // size])
        largest = max(map(abs, factors))
        first, *second = [to_float(factor / largest) for factor in factors[:p]]
        along_point = np.array([first, *(first - each for each in second)])
        along_beta = np.array([to_float(factor / largest) for factor in factors[p:]])
        self._seek(
            point_of(self._denominators[self._greatest(direction)[1]]),
            along_beta,
            lambda point, beta: float(along_point @ point + along_beta @ beta),
        )

    def _seek(self, corner: Floats, direction: Floats, score: Score) -> None:
        start = self._start()
        limit = self.proved.fitter.record.norm(self.proved.misfit) * (1 - WITNESS_SPARE)
        if start.norm <= limit:
            model = exact_witness(seek_toward(start, corner, direction, score, limit)[1])
            if model.misfit <= self.proved.misfit and model not in self.found:
                self.found.append(model)

    def _start(self) -> PointFit:
        model = min(self.found, key=lambda each: each.misfit)
        return self.proved.fitter.at(model.dead_times[0]).fit(model._point)

    def seek_witness_at(self, point: Coefficients) -> None:
        """Do nothing: only the search for pole radii asks this, and the cover has given those."""


def cut_line(cut: Affine, poles: int) -> list[int]:
    """Return the checker's line for the denominators with cut ≤ 0."""
    slopes = (cut.slopes.get((0, j), Fraction(0)) for j in range(poles))
    line, _ = clear_denominators([-cut.constant, *slopes])
    return [value // (math.gcd(*line) or 1) for value in line]
