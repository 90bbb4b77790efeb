"""Proofs that hold although any K rows are wrong.

A case is an ordinary proof, and its footprint is the rows that its equations read. If no K rows
meet every footprint, some case is clean, so the weakest of them holds. Peeling finds K + 1 cases
with disjoint footprints. Branching is sharp: it answers each set of rows that escapes the cases so
far with a case that does without them.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import BoxProof, BoxProver, Combination, Target, open_ends
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem, Rows
from exactid.bounds.prove.hull.first_box import find_first_box
from exactid.bounds.prove.hull.relaxation import SLACK, Relaxation
from exactid.checker import Box, Footprint

# Rounds stop when no interval loses this share of its width, and in any case after so many.
_LEAST_SHRINKAGE = 0.02
_ROUNDS = 12
# Branching grows as a power of the outliers that no conflict accounts for.
_MOST_BRANCHED = 3
_MOST_CASES = 600
# The search for an escape gives up well before the checker's would.
_MOST_SEARCH = checker.MAX_SEARCH // 10
# A case costs this much of the budget for each pair of terms, and for each pass over a row.
_COST_OF_A_PAIR = 2000
_COST_OF_A_ROW = 5


class Case(NamedTuple):
    """A proof that does without the rows `dropped`, and reads those of its `footprint`."""

    dropped: Footprint
    footprint: Footprint
    proof: BoxProof


class ProposedBound(NamedTuple):
    """A sum that bounds a direction, and the offsets from the box's centre where it does."""

    combination: Combination
    move: Floats


def kept_places(problem: Problem, dropped: Iterable[int]) -> Rows:
    """Return the places whose equations read none of these rows."""
    return np.flatnonzero(~np.isin(problem.times, list(problem.model.spoiled_times(dropped))))


def without_rows(problem: Problem, dropped: Iterable[int]) -> Problem:
    return problem.on_rows(problem.times[kept_places(problem, dropped)].tolist())


class CaseProgrammes:
    """The hull's programmes on one box, from which any rows can be left out."""

    def __init__(self, problem: Problem, box: Box, budget: SolverBudget) -> None:
        self.problem = problem
        self.box = box
        self.budget = budget
        self.lone_conflicts: list[BoxProof] = []
        equations = range(problem.shape[0])
        self._relaxations = [Relaxation(problem, box, i, budget) for i in equations]
        for relaxation in self._relaxations:
            places = np.flatnonzero(relaxation.excess > 0)
            # More rows than the outliers can spoil add nothing.
            most = (problem.model.outliers + 1) * len(problem.model.lags) ** 2
            for place in places[np.argsort(-relaxation.excess[places])[:most]].tolist():
                if proof := self._refutation(relaxation.single_row(place)):
                    self.lone_conflicts.append(proof)
        # Gross rows would ruin the scaling, and every case does without them.
        gross = {row for proof in self.lone_conflicts for row in proof.rows}
        if gross and (rest := [row for row in problem.model.fitted if row not in gross]):
            clean = problem.on_rows(rest)
            self._relaxations = [Relaxation(clean, box, i, budget) for i in equations]
        self._tested: dict[Footprint, BoxProof | None] = {}

    def _refutation(self, combination: Combination) -> BoxProof | None:
        prover = BoxProver(self.problem.model, self.box)
        return prover.proof if prover.refute("hull", combination) else None

    def _solve_without(
        self, i: int, dropped: Footprint, cost: Floats, excess: tuple[float, float]
    ) -> tuple[Floats, dict[tuple[int, int], float]] | None:
        relaxation = self._relaxations[i]
        times = relaxation.problem.times[relaxation.places]
        kept = np.flatnonzero(~np.isin(times, list(self.problem.model.spoiled_times(dropped))))
        self.budget.spend(_COST_OF_A_ROW * len(times) + _COST_OF_A_PAIR * len(cost) ** 2)
        polytope = relaxation.polytope(*excess, (relaxation.normals[kept], relaxation.limits[kept]))
        if (found := polytope.minimise(cost)) is None:
            return None
        point, rows, weights = found
        return point, relaxation.multipliers(kept[rows], weights)

    def conflict(self, dropped: Footprint) -> BoxProof | None:
        """Return a contradiction among the rows that are not dropped, if one is found."""
        if dropped not in self._tested and not self.budget.is_spent:
            self._tested[dropped] = None
            cost = np.append(np.zeros(self.problem.shape[1]), 1)
            for i in range(self.problem.shape[0]):
                found = self._solve_without(i, dropped, cost, (-1, np.inf))
                is_short = found is not None and found[0][-1] > 0
                if found and is_short and (proof := self._refutation(Combination.of(found[1]))):
                    self._tested[dropped] = proof
                    break
        return self._tested.get(dropped)

    def propose(self, slopes: Floats, dropped: Footprint) -> ProposedBound | BoxProof | None:
        """Return a sum that bounds slopes·a without these rows, or a contradiction without them."""
        if self.problem.shape[0] > 1 and (conflict := self.conflict(dropped)):
            return conflict
        move = np.zeros(self.problem.shape)
        multipliers: dict[tuple[int, int], float] = {}
        for i in np.flatnonzero(slopes.any(axis=1)).tolist():
            relaxation = self._relaxations[i]
            found = self._solve_without(i, dropped, relaxation.cost(slopes[i]), (SLACK, SLACK))
            if found is None:
                return self.conflict(dropped)
            move[i] = relaxation.move(found[0])
            multipliers |= found[1]
        return ProposedBound(Combination.of(multipliers), move)


CaseProver = Callable[[Footprint], BoxProof | None]
"""A function that finds a proof that does without some rows."""


class CaseFinder:
    """The search for enough cases, given the `conflicts`: footprints that each hold an outlier."""

    def __init__(self, problem: Problem, conflicts: Sequence[Footprint] = ()) -> None:
        self.model = problem.model
        self.conflicts = checker.sort_conflicts(conflicts)
        self.disjoint = checker.disjoint_footprints(self.conflicts)
        self.can_branch = self.model.outliers - len(self.disjoint) <= _MOST_BRANCHED

    def hitting_set(self, cases: Iterable[Case], count: int) -> Footprint | None:
        footprints = [*self.conflicts, *(case.footprint for case in cases)]
        return checker.find_hitting_set(footprints, count, _MOST_SEARCH)

    def peel(self, prove: CaseProver) -> list[Case] | None:
        dropped = frozenset[int]().union(*self.disjoint)
        cases = []
        for _ in range(self.model.outliers + 1 - len(self.disjoint)):
            if (proof := prove(dropped)) is None:
                return None
            cases.append(Case(dropped, self.model.footprint(proof.rows), proof))
            dropped |= cases[-1].footprint
        return cases

    def branch(self, prove: CaseProver) -> list[Case] | None:
        cases: list[Case] = []
        try:
            while self.can_branch and len(cases) < _MOST_CASES:
                if (dropped := self.hitting_set(cases, self.model.outliers)) is None:
                    return cases
                if (proof := prove(dropped)) is None:
                    return None
                cases.append(Case(dropped, self.model.footprint(proof.rows), proof))
        except checker.Invalid:
            pass  # The search is past its limit.
        self.can_branch = False
        return None


def _enclosing_cost(problem: Problem) -> int:
    n, d = problem.shape
    return _COST_OF_A_PAIR * n * d**3 + _COST_OF_A_ROW * d * len(problem.times)


class OutlierProver:
    """The best proof so far under the model's `outliers`. An interrupt leaves it valid."""

    def __init__(self, problem: Problem, budget: SolverBudget) -> None:
        self.problem = problem
        self.budget = budget
        self.prover = BoxProver(problem.model)
        self._most_outliers = problem.model.outliers
        self.conflicts: list[Footprint] = []
        self.farthest: dict[Target, Footprint] = {}
        """The rows whose loss moves each end most."""

    def enclose(self) -> bool:
        """Find a first box, and return whether there is now a box or a refutation."""
        progress.say("Finding a first box")
        finder = CaseFinder(self.problem)
        # An outlier could spoil any one case, so it is no use to spend the whole budget on it.
        if not self.prover.is_complete and _enclosing_cost(self.problem) < self.budget.left:
            self._add_cases_step(finder.peel(self._enclosure) or finder.branch(self._enclosure))
        return self.prover.is_complete or self.prover.is_refuted

    def _enclosure(self, dropped: Footprint) -> BoxProof | None:
        rest = without_rows(self.problem, dropped)
        if not len(rest.times) or self.budget.is_spent:
            return None
        self.budget.spend(_enclosing_cost(rest))
        prover = BoxProver(rest.model)
        find_first_box(rest, prover, self.budget)
        return prover.proof if prover.is_complete or prover.is_refuted else None

    def contract(self, *, by_branching: bool) -> None:
        """Tighten each end in rounds, by peeling or by branching."""
        for _ in self.prover.rounds(_ROUNDS, _LEAST_SHRINKAGE):
            if self.prover.is_refuted or self.budget.is_spent:
                return
            targets = open_ends(self.prover.box)
            programmes = self.find_conflicts()
            finder = self._case_finder()
            search = finder.branch if by_branching else finder.peel
            for done, target in enumerate(targets):
                progress.say(f"Outliers: end {done + 1} of {len(targets)}")
                if not self.prover.is_refuted:
                    cases = search(partial(self._tighten_end, programmes, target))
                    self._add_cases_step(cases)
                    if by_branching and cases:
                        self._note_farthest_case(target, cases)
            if by_branching and not self.problem.term_errors.any():
                return

    def _note_farthest_case(self, target: Target, cases: Sequence[Case]) -> None:
        key, sign = target
        ends = {c.dropped: sign * c.proof.box[key][sign > 0] for c in cases if c.proof.box}
        if ends:
            self.farthest[target] = max(ends, key=ends.__getitem__)

    def _tighten_end(
        self, programmes: CaseProgrammes, target: Target, dropped: Footprint
    ) -> BoxProof | None:
        found = programmes.propose(self.problem.end_direction(*target), dropped)
        if not isinstance(found, ProposedBound):
            return found  # A contradiction on the round's box holds on this part of it too.
        prover = BoxProver(self.problem.model, self.prover.box)
        prover.tighten("hull", found.combination, target)
        if not prover.proof.steps:  # The end cannot move, whatever the other cases show.
            if len(dropped) <= self._most_outliers:
                self.farthest[target] = dropped
            return None
        return prover.proof

    def find_conflicts(self) -> CaseProgrammes:
        """Record the rows that conflict alone, and then disjoint conflicts among the rest."""
        programmes = CaseProgrammes(self.problem, self.prover.box, self.budget)
        for proof in programmes.lone_conflicts:
            self._record_conflict(proof)
        while len(found := self._case_finder().disjoint) <= self._most_outliers:
            conflict = programmes.conflict(frozenset[int]().union(*found))
            if conflict is None or not self._record_conflict(conflict):
                return programmes
        self._add_cases_step([])
        return programmes

    def _case_finder(self) -> CaseFinder:
        return CaseFinder(self.problem, self.conflicts)

    def fewest_outliers(self) -> tuple[int, Footprint | None]:
        """Return a number of outliers that is needed, and few rows that meet each known conflict.

        If more are needed than are allowed, the assumptions are refuted.
        """
        programmes = self.find_conflicts()
        needed = len(self._case_finder().disjoint)
        for count in range(needed, self._most_outliers + 1):
            with suppress(checker.Invalid):  # The search is past its limit: allow one more.
                for _ in range(_MOST_CASES):
                    if (rows := self._case_finder().hitting_set([], count)) is None:
                        needed = count + 1
                        break
                    if (conflict := programmes.conflict(rows)) is None:
                        return needed, self._likeliest_rows(rows, programmes)
                    self._record_conflict(conflict)
        if needed > self._most_outliers and not self.prover.is_refuted:
            self._add_cases_step([])
        return needed, None

    def _likeliest_rows(self, rows: Footprint, programmes: CaseProgrammes) -> Footprint:
        """Swap each row for a neighbour where one wrong reading explains more of the residuals.

        Neighbours spoil much the same equations, so the conflicts alone cannot tell them apart.
        """
        if not rows:
            return rows
        scores = _single_faults(self.problem, rows)
        reach = max(self.problem.model.lags)
        for row in sorted(rows):
            near = range(max(row - reach, 0), min(row + reach + 1, len(scores)))
            for other in sorted(near, key=lambda t: -scores[t]):
                if not scores[other] > scores[row]:
                    break
                trial = rows - {row} | {other}
                meets_all = all(trial & conflict for conflict in self.conflicts)
                if meets_all and not programmes.conflict(trial):
                    rows = trial
                    break
        return rows

    def _record_conflict(self, proof: BoxProof) -> bool:
        footprint = self.problem.model.footprint(proof.rows)
        if footprint in self.conflicts:
            return False
        step = {"kind": "conflict", "steps": list(proof.steps)}
        self.prover.proof = self.prover.proof.with_step(step, self.prover.box, proof.rows)
        self.conflicts.append(footprint)
        return True

    def _add_cases_step(self, cases: Sequence[Case] | None) -> None:
        if cases is None:
            return
        boxes: list[Box | None] = [case.proof.box for case in cases]
        box = reduce(checker.enclosing_box, boxes, None)
        step = {"kind": "cases", "cases": [list(case.proof.steps) for case in cases]}
        rows = (row for case in cases for row in case.proof.rows)
        self.prover.proof = self.prover.proof.with_step(step, box, rows)


def _single_faults(problem: Problem, dropped: Footprint) -> Floats:
    """Return by row how much of the squared residuals one wrong reading or push there explains."""
    scores = np.zeros(problem.values.shape[1])
    kept = kept_places(problem, dropped)
    phi, responses = problem.regressors, problem.responses
    if not (len(kept) and np.isfinite(phi).all() and np.isfinite(responses).all()):
        return scores
    fit = np.linalg.lstsq(phi[kept], responses.T[kept])[0].T
    reach = max(problem.model.lags)
    residuals = np.zeros((len(fit), len(scores) + reach))
    residuals[:, problem.times] = responses - fit @ phi.T
    effects = np.zeros((len(problem.values), reach + 1, len(fit)))
    effects[problem.states, 0, range(len(fit))] = 1
    pushes = effects[problem.states]
    for j, (series, lag) in enumerate(problem.model.terms):
        effects[series, lag] -= fit[:, j]
    for effect in (*effects[:-1], *pushes):
        match = sum(effect[k] @ residuals[:, k : k + len(scores)] for k in problem.model.lags)
        scores = np.fmax(scores, match**2 / (effect**2).sum())
    return scores
