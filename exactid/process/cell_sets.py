"""The models that fit at one dead time, as the `ModelSet` that bands and margins ask.

Every bound comes from the corners of the checked cells, so no question reads the record again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, product

import numpy as np
from flint import fmpz_mat

from exactid import process_checker as rules
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.rationals import to_float
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.model_set import Direction, LinearFact, ModelSet, float_matrix
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.checker import Affine, Witness, clear_denominators
from exactid.process.models import ProcessModel
from exactid.process.proving import ProvedProcess, exact_witness
from exactid.process.regression import point_of
from exactid.process.sharpening import WITNESS_SPARE, seek_toward

# A fact, and each corner of a new part, cost the budget so much, in the solver's units.
_COST_OF_A_FACT = 20_000
_COST_OF_A_CORNER = 3000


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
    can add to it, and has the `cuts` that made it.

    A corner is a row of `_rows`: A's later coefficients, and the lesser and the greater end of each
    entry of β. They are rounded down to multiples of 2^−`_bits`.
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
        self.family = family = proved.fitter.family
        corners = [corner for cell in cells for corner in cell.corners()]
        budget.spend(_COST_OF_A_CORNER * len(corners))
        self._denominators = [corner.denominator for corner in corners]
        self._bits = family.spare_bits + rules.BITS
        self._rows = [
            [(value << self._bits) // a[0] for value in (*a[1:], *chain(*map(sorted, ends)))]
            for a, ends in corners
        ]
        self._matrix = fmpz_mat(self._rows)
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
            unit = self.family.gain_unit(i)
            factors += [unit * v for v in (first, *(b - first for b in second))]
        return factors

    def _greatest(self, direction: Direction) -> tuple[Fraction, int, list[int]]:
        """Return a bound on direction·a, with the corner and the ends of β where it is met."""
        factors, common = clear_denominators(self._in_checker_terms(direction))
        p = self.family.poles
        on_ends = chain(*((min(factor, 0), max(factor, 0)) for factor in factors[p:]))
        column = [*factors[:p], *on_ends]
        totals = (self._matrix * fmpz_mat(len(column), 1, column)).entries()
        greatest = max(totals)
        rounding = sum(max(factor, 0) for factor in factors)
        bound = Fraction(int(greatest) + rounding, common << self._bits)
        return bound, totals.index(greatest), [int(factor > 0) for factor in factors[p:]]

    def _float_model(self, corner: int, sides: Sequence[int]) -> Floats:
        p, size, row = self.family.poles, self.family.zeros + 1, self._rows[corner]
        coefficients = [-a / (1 << self._bits) for a in row[:p]]
        beta = [row[p + 2 * j + side] for j, side in enumerate(sides)]
        for i in range(len(self.family.inputs)):
            total, *second = beta[i * size : (i + 1) * size]
            top, bottom = self.family.gain_unit(i).as_integer_ratio()
            coefficients += [
                b * top / (bottom << self._bits) for b in (total - sum(second), *second)
            ]
        return np.array([coefficients])

    def float_corners(self) -> Floats:
        """Return a row of coefficients for each corner, at each of the first input's ends."""
        size = self.family.zeros + 1
        others = [0] * size * (len(self.family.inputs) - 1)
        choices = product(range(len(self._rows)), *[(0, 1)] * size)
        return np.vstack([self._float_model(k, [*sides, *others]) for k, *sides in choices])

    def upper_bound(self, function: Affine) -> Fraction:
        self.budget.spend(_COST_OF_A_FACT)
        return function.constant + self._greatest(dict(function.slopes))[0]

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
        corner = point_of(self._denominators[self._greatest(direction)[1]])

        def score(point: Floats, beta: Floats) -> float:
            return float(along_point @ point + along_beta @ beta)

        best = min(self.found, key=lambda model: model.misfit)
        start = self.proved.fitter.at(best.dead_times[0]).fit(best._point)
        limit = record.norm(self.proved.misfit) * (1 - WITNESS_SPARE)
        if start.norm <= limit:
            model = exact_witness(seek_toward(start, corner, along_beta, score, limit)[1])
            if model.misfit <= self.proved.misfit and model not in self.found:
                self.found.append(model)

    def seek_witness_at(self, point: Coefficients) -> None:
        """Do nothing: only the search for pole radii asks this, and the cover has given those."""


def cut_line(cut: Affine, poles: int) -> list[int]:
    """Return the checker's line for the denominators with cut ≤ 0."""
    slopes = (cut.slopes.get((0, j), Fraction(0)) for j in range(poles))
    line, _ = clear_denominators([-cut.constant, *slopes])
    return [value // (math.gcd(*line) or 1) for value in line]
