"""The models that fit all but so many rows: a union of sets, one for each choice of those rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from exactid import checker
from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import BoxProof, Target, open_ends
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.model_set import Direction, LinearFact, ModelSet, float_slopes
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.prove.hull.outlier_cases import (
    CaseFinder,
    CaseProgrammes,
    ProposedBound,
    without_rows,
)
from exactid.bounds.prove.model_sets.peak_set import round_bound_up
from exactid.bounds.prove.witnesses.search import WitnessSearch
from exactid.checker import Affine, Box, Footprint, Witness

# Branching for one bound may use this share of a question's work; peeling has answered already.
_BRANCHING_SHARE = 0.3


@dataclass
class OutlierWitnesses:
    """A search for witnesses for each choice of rows to leave out.

    `suspects` is the choice that the nominal model makes.
    """

    problem: Problem
    box: Box
    budget: SolverBudget
    suspects: Footprint
    _searches: dict[Footprint, WitnessSearch] = field(default_factory=dict, init=False)

    @property
    def found(self) -> list[Witness]:
        return [
            witness._replace(outliers=sorted(rows))
            for rows, search in self._searches.items()
            for witness in search.found
        ]

    def search_without(self, rows: Footprint) -> WitnessSearch | None:
        """Return the search that leaves out these rows, if it has a witness."""
        if rows not in self._searches and not self.budget.is_spent:
            rest = without_rows(self.problem, rows)
            if len(rest.times) and len(rows) <= self.problem.model.outliers:
                self._searches[rows] = WitnessSearch(rest, self.box, self.budget)
                self._searches[rows].find_one()
        search = self._searches.get(rows)
        return search if search and search.found else None

    def find_ends(self, farthest: Mapping[Target, Footprint]) -> None:
        """Push a witness toward each end, without the rows that hold that end back most."""
        progress.say("Looking for models that meet the assumptions")
        central = self.search_without(self.suspects)
        for target in open_ends(self.box):
            if search := self.search_without(farthest.get(target, self.suspects)) or central:
                search.push_witness(self.problem.end_direction(*target))

    def nominal(self) -> Witness | None:
        if search := self.search_without(self.suspects):
            return search.choose_nominal()._replace(outliers=sorted(self.suspects))
        return min(self.found, key=lambda witness: len(witness.outliers), default=None)


class OutlierSet(ModelSet):
    """The models that fit all but so many rows, where each of the `conflicts` holds an outlier.

    Each bound is the weakest of some cases of the hull.
    """

    def __init__(
        self,
        problem: Problem,
        box: Box,
        conflicts: Sequence[Footprint],
        budget: SolverBudget,
        search: OutlierWitnesses | None = None,
        nominal: Witness | None = None,
    ) -> None:
        super().__init__(problem, box, budget)
        self._search = search
        self._nominal = nominal
        self._case_finder = CaseFinder(problem, conflicts)
        self._programmes = CaseProgrammes(problem, box, budget)
        self._farthest: dict[frozenset[object], Footprint] = {}

    @property
    def witnesses(self) -> Sequence[Witness]:
        return self._search.found if self._search else ()

    def choose_nominal(self) -> Coefficients | None:
        return self._nominal.coefficients if self._nominal else None

    def improve_nominal(self, nominal: Coefficients) -> Coefficients:
        rows = frozenset(self._nominal.outliers if self._nominal else ())
        search = self._search and self._search.search_without(rows)
        return search.improve_nominal(nominal) if search else nominal

    def seek_extreme_witness(self, function: Affine) -> None:
        if searches := self._search:
            self.fact(function)
            suspects = searches.suspects
            rows = self._farthest.get(frozenset(function.slopes.items()), suspects)
            if search := searches.search_without(rows) or searches.search_without(suspects):
                search.push_witness(float_slopes(function.slopes, self.problem.shape))

    def seek_witness_at(self, point: Coefficients) -> None:
        if self._search and not self.budget.is_spent:
            for rows in dict.fromkeys([*reversed(self._farthest.values()), self._search.suspects]):
                search = self._search.search_without(rows)
                if self.budget.is_spent or (search and search.seek_witness_at(point)):
                    return

    def _prove(self, direction: Direction) -> LinearFact | None:
        slopes = float_slopes(direction, self.problem.shape)
        if not np.isfinite(slopes * self.radius).all():
            return None
        bounds: dict[Footprint, tuple[Fraction, ProposedBound]] = {}

        def prove(dropped: Footprint) -> BoxProof | None:
            found = self._programmes.propose(slopes, dropped)
            if not isinstance(found, ProposedBound):
                return found
            unit, weights = found.combination
            inequality = checker.hull_inequality(self.problem.model, weights)
            bounds[dropped] = checker.maximum(inequality, self.box, unit, direction), found
            step = {"kind": "hull", "sum": found.combination.record()}
            return BoxProof(self.box).with_step(step, self.box, found.combination.rows)

        peeled = self._case_finder.peel(prove)
        with self.budget.share(_BRANCHING_SHARE):
            branched = self._case_finder.branch(prove)
        cases = branched or peeled or []
        if not (possible := [case.dropped for case in cases if case.proof.box is not None]):
            return None
        worst = max(possible, key=lambda dropped: bounds[dropped][0])
        if branched:
            self._farthest[frozenset(direction.items())] = worst
        value, proposed = bounds[worst]
        sums = [{"kind": "hull", "sum": case.proof.steps[0]["sum"]} for case in cases]
        step = {"kind": "cases", "cases": sums}
        value = round_bound_up(value, direction, self.box)
        return LinearFact(direction, value, step, proposed.move)
