"""The models that fit under bounds on the peak of every error and disturbance."""

import copy
from collections.abc import Sequence
from contextlib import AbstractContextManager
from fractions import Fraction

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import magnitude, round_to_place
from exactid.arithmetic.rationals import to_float
from exactid.bounds.core.box_proof import Combination, Kind
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.model_set import (
    Direction,
    LinearFact,
    ModelSet,
    float_matrix,
    float_slopes,
)
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.prove.hull.relaxation import SLACK, Relaxation
from exactid.bounds.prove.joint.contract import joint_relaxation
from exactid.bounds.prove.joint.linearisation import Linearisation
from exactid.bounds.prove.programme import Polytope
from exactid.bounds.prove.witnesses.search import WitnessSearch
from exactid.checker import Affine, Box, Key, Witness

# Evaluating a bound exactly costs this much of the budget for each coefficient and use of a row.
_COST_OF_A_COEFFICIENT = 8000
_COST_OF_A_USE = 120
# The joint programme costs far more, so it has only this share of a question's work.
_JOINT_SHARE = 0.5
# A bound is rounded up so many digits below what it gains on the box.
_GUARD_DIGITS = 14


def round_bound_up(value: Fraction, direction: Direction, box: Box) -> Fraction:
    """Round a bound on direction·a up, to no more digits than its gain on the box calls for."""
    gain = Affine(Fraction(0), direction).maximum_on(box) - value
    return round_to_place(value, magnitude(gain) - _GUARD_DIGITS, "up") if gain > 0 else value


class PeakSet(ModelSet):
    """The models that fit, bounded by the hull and, if `shares_errors`, by the joint programme.

    `search` has the witnesses. It is asked for more only if `seeks_witnesses`.
    """

    def __init__(
        self,
        problem: Problem,
        box: Box,
        budget: SolverBudget,
        *,
        shares_errors: bool,
        search: WitnessSearch | None = None,
        seeks_witnesses: bool = True,
    ) -> None:
        super().__init__(problem, box, budget)
        self._shares_errors = shares_errors
        self._search = search
        self._seeks_witnesses = seeks_witnesses
        self._joint_budget = SolverBudget(_JOINT_SHARE * budget.left)
        self._cuts: tuple[Affine, ...] = ()
        self._relaxations: dict[int, Relaxation] = {}
        self._polytopes: dict[int, tuple[Polytope, list[Affine], Floats]] = {}
        self._joint: Linearisation | None = None

    @property
    def witnesses(self) -> Sequence[Witness]:
        return self._search.found if self._search else ()

    def question(self, work: float) -> AbstractContextManager[None]:
        self._joint_budget = SolverBudget(_JOINT_SHARE * work)
        return super().question(work)

    def seek_witnesses_freely(self) -> None:
        self._seeks_witnesses = True

    def choose_nominal(self) -> Coefficients | None:
        search = self._search
        return search.choose_nominal().coefficients if search and search.found else None

    def improve_nominal(self, nominal: Coefficients) -> Coefficients:
        return self._search.improve_nominal(nominal) if self._search else nominal

    def seek_extreme_witness(self, function: Affine) -> None:
        if self._search and self._search.found and self._seeks_witnesses:
            direction = dict(function.slopes)
            slopes = float_slopes(direction, self.problem.shape)
            if self._search.is_quick:
                anchor = float_matrix(self._search.found[0].coefficients)
                is_moved = slopes.any(axis=1, keepdims=True)
                far = np.where(is_moved, self.farthest_point(function), anchor)
                self._search.approach_point(far)
            elif stop := self._search.push_witness(slopes):
                self._learn(self._evaluate_sum("chord", stop, direction, self.fact(function).move))

    def seek_witness_at(self, point: Coefficients) -> None:
        if self._search and self._seeks_witnesses and not self.budget.is_spent:
            self._search.seek_witness_at(point)

    def part(self, cut: Affine) -> "PeakSet":
        part = copy.copy(self)
        part._cuts = (*self._cuts, cut)
        part._facts = {}
        part._polytopes = {}
        part._search = None
        return part

    def _prove(self, direction: Direction) -> LinearFact | None:
        slopes = float_slopes(direction, self.problem.shape)
        if not np.isfinite(slopes * self.radius).all():
            return None
        facts: list[LinearFact | None] = [self._hull_fact(direction, slopes)]
        if self._shares_errors and not self._cuts and not self._joint_budget.is_spent:
            before = self.budget.used
            facts.append(self._joint_fact(direction, slopes))
            self._joint_budget.spend(self.budget.used - before)
        return min(filter(None, facts), key=lambda fact: fact.value, default=None)

    def _hull_fact(self, direction: Direction, slopes: Floats) -> LinearFact:
        """Bound direction·a by each equation's programme, in which a cut counts as a row."""
        move = self._fact_from_box(direction).move
        multipliers: dict[Key, float] = {}
        summands: list[tuple[Fraction | int, Affine]] = [(1, Affine(Fraction(0), direction))]
        for i in np.flatnonzero((slopes * self.radius).any(axis=1)).tolist():
            polytope, cuts, scales = self._polytope(i)
            relaxation = self._relaxations[i]
            found = polytope.minimise(relaxation.cost(slopes[i]))
            if found is None:
                continue
            point, rows, weights = found
            move[i] = relaxation.move(point)
            is_cut = rows >= len(relaxation.limits)
            multipliers |= relaxation.multipliers(rows[~is_cut], weights[~is_cut])
            binding_cuts = rows[is_cut] - len(relaxation.limits)
            for k, weight in zip(binding_cuts, weights[is_cut], strict=True):
                if np.isfinite(weight / scales[k]):
                    summands.append((-Fraction(weight / scales[k]), cuts[k]))
        combination = Combination.of(multipliers)
        if not self._cuts:
            return self._evaluate_sum("hull", combination, direction, move)
        constant, charged = checker.linear_combination(summands)
        value = constant + self._evaluate_sum("hull", combination, dict(charged), move).value
        return LinearFact(direction, value, None, move)

    def _polytope(self, i: int) -> tuple[Polytope, list[Affine], Floats]:
        """Return equation i's programme, its cuts, and what each cut was divided by."""
        if i not in self._relaxations:
            self._relaxations[i] = Relaxation(self.problem, self.box, i, self.budget)
        if i not in self._polytopes:
            relaxation = self._relaxations[i]
            cuts = [cut for cut in self._cuts if {key[0] for key in cut.slopes} == {i}]
            slopes = (float_slopes(cut.slopes, self.problem.shape)[i] for cut in cuts)
            normals = np.array([-relaxation.cost(row) for row in slopes])
            normals = normals.reshape(len(cuts), self.problem.shape[1] + 1)
            scales = np.abs(normals).max(axis=1)
            limits = np.array([-to_float(cut.at(self.centre)) for cut in cuts])
            rows = None
            if cuts:
                normals = np.vstack([relaxation.normals, normals / scales[:, None]])
                rows = normals, np.append(relaxation.limits, limits / scales)
            self._polytopes[i] = relaxation.polytope(SLACK, SLACK, rows), cuts, scales
        return self._polytopes[i]

    def _joint_fact(self, direction: Direction, slopes: Floats) -> LinearFact | None:
        if self._joint is None:
            self._joint = joint_relaxation(self.problem, self.box, self.budget)
        if (solution := self._joint.extreme(slopes)) is None:
            return None
        combination = self._joint.combination(solution)
        return self._evaluate_sum("chord", combination, direction, self._joint.move(solution))

    def _evaluate_sum(
        self, kind: Kind, combination: Combination, direction: Direction, move: Floats
    ) -> LinearFact:
        unit, weights = combination
        uses = sum(map(len, weights.values())) * (self.problem.shape[1] + 1)
        inequality = checker.build_inequality(kind, self.problem.model, weights, self.box)
        self.budget.spend(_COST_OF_A_COEFFICIENT * len(inequality.slopes) + _COST_OF_A_USE * uses)
        value = checker.maximum(inequality, self.box, unit, direction)
        value = round_bound_up(value, direction, self.box)
        return LinearFact(direction, value, {"kind": kind, "sum": combination.record()}, move)
