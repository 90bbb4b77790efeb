"""The entry for bounds on the peak of every error and disturbance, with no outliers.

1. The hull bounds each equation alone. The accuracy theorem's box helps wherever it is narrower.
2. Witnesses are sought near the hull's vertices. On a large record that is often all.
3. The joint method contracts all equations together.
4. A witness is pushed toward each end, and the joint method tries to refute what lies beyond it.

Each stage has a budget of its own, and an interrupt keeps all that was proved before it.
"""

from dataclasses import replace
from functools import partial

from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import shrinkage
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.core.problem import Problem
from exactid.bounds.core.progress import Stage
from exactid.bounds.prove.contraction import Contraction
from exactid.bounds.prove.joint.contract import (
    bisect_box,
    contract_jointly,
    polish_ends,
    shave_ends,
)
from exactid.bounds.prove.model_sets.peak_set import PeakSet
from exactid.bounds.prove.proved import Proved, best_estimate
from exactid.bounds.prove.shortening import shorter_refutation
from exactid.bounds.prove.witnesses.search import WitnessSearch
from exactid.bounds.prove.witnesses.vertices import VertexSearch, few_rows_need_errors, is_large

# The budgets of the later stages, as shares of one stage's.
_REFINING_SHARE = 0.15
_SHORTENING_SHARE = 0.2
# With no witness the bounds may mean nothing, so a refutation is worth more than any refinement.
# Its programmes grow with the record, so it gets one share for so many rows × coefficients.
_SIZE_PER_REFUTING_SHARE = 1500
_MOST_REFUTING_SHARE = 0.7
# Refining solves many small programmes, whose exact steps cost more than the solves do: this much
# for each coefficient.
_SURCHARGE = 4000
# An end is reached once a witness is within this share of the interval from it. A quick search
# settles for less.
_NEAR_ENOUGH = 0.002
_QUICKLY_NEAR_ENOUGH = 0.03
# Witnesses near the vertices get this share of a stage's budget, for every so many rows or fewer.
# More witnesses would take the checker longer than they take to find.
_APPROACHING_SHARE = 0.2
_ROWS_PER_SHARE = 100_000
# The joint programme also bounds the consequences if it took this share off some interval.
_NOTABLE_SHRINKAGE = 0.02


def prove_under_peaks(problem: Problem, options: SolverOptions) -> Proved:
    """Contract a box by the hull and the joint method, and find witnesses near its ends."""
    stages = _Stages(problem, options)
    try:
        stages.run()
    except KeyboardInterrupt:
        stages.contraction.use_theorem()
        if not (stages.prover.is_complete or stages.prover.is_refuted):
            raise
        return replace(stages.proved(), is_interrupted=True)
    return stages.proved()


class _Stages:
    """One run of the stages. It holds a valid proof, and checked witnesses, at every moment."""

    def __init__(self, problem: Problem, options: SolverOptions) -> None:
        self.problem, self.options = problem, options
        self.contraction = Contraction(problem, options.method, options.budget(), options.executor)
        self.prover = self.contraction.prover
        self.search: WitnessSearch | None = None
        self.is_out_of_budget = False

    @property
    def is_quick(self) -> bool:
        """Whether the witnesses near the vertices leave nothing for the later stages to do."""
        return self.search is not None and self.search.is_quick

    def run(self) -> None:
        problem, prover, options = self.problem, self.prover, self.options
        self.contraction.run_hull()
        progress.enter(Stage.WITNESSES)
        if prover.is_complete:
            self._approach_vertices()
        if options.method != "hull" and not self.is_quick:
            self._contract_open_ends()
        self.contraction.use_theorem()
        if prover.is_complete and not self.is_quick:
            search = self._start_search()
            with search.budget.up_to(options.work):
                self._refine(search)
                self.is_out_of_budget = search.budget.is_spent
        self.is_out_of_budget |= self.contraction.budget.is_spent
        if prover.is_refuted:
            progress.enter(Stage.CONSEQUENCES)
            method, budget = options.refuting_method, options.budget(_SHORTENING_SHARE)
            prover.proof = shorter_refutation(problem, prover.proof, method, budget)

    def _start_search(self) -> WitnessSearch:
        """Start a search in the present box, which keeps the witnesses of any earlier search."""
        search = WitnessSearch(self.problem, self.prover.box, SolverBudget())
        search.found = self.search.found if self.search else []
        self.search = search
        return search

    def _approach_vertices(self) -> None:
        """Find witnesses near the hull's vertices, and leave the search quick if they suffice."""
        problem, work, search = self.problem, self.options.work, self._start_search()
        vertices = VertexSearch(search, self.contraction.vertices())
        with search.budget.up_to(work):
            if not vertices.find_central_witness():
                return
            left = search.budget.left
        search.is_quick = is_large(problem, work) and few_rows_need_errors(search)
        is_hull = self.options.method == "hull"
        if is_hull and not problem.is_small:  # The hull is chosen for speed, so one will do.
            return
        shares = max(len(problem.times) / _ROWS_PER_SHARE, 1)
        with search.budget.up_to(left * _APPROACHING_SHARE * shares):
            vertices.approach_ends_together()
            if search.is_quick and not is_hull:
                vertices.approach_ends_singly(_QUICKLY_NEAR_ENOUGH)

    def _contract_open_ends(self) -> None:
        """Run the joint method on each end that no witness has reached."""
        gaps = self.search.gaps(self.prover.box) if self.search and self.search.found else {}
        reached = {target for target, gap in gaps.items() if gap < _NEAR_ENOUGH}
        contract_jointly(self.problem, self.prover, self.contraction.budget, reached)

    def _refine(self, search: WitnessSearch) -> None:
        """Look for witnesses, and try to refute the parts of the box that have none."""
        problem, prover, options = self.problem, self.prover, self.options
        surcharge = _SURCHARGE * len(problem.model.keys)
        if not search.found:
            search.find_one()
        if options.method == "hull":
            if search.found and problem.is_small:
                search.find_ends(_NEAR_ENOUGH)
        elif search.found:
            search.find_ends(_NEAR_ENOUGH)
            polish_ends(prover, search.multipliers)
            shave_ends(problem, prover, search.found, options.budget(_REFINING_SHARE, surcharge))
        else:
            share = len(problem.times) * len(problem.model.keys) / _SIZE_PER_REFUTING_SHARE
            share = min(max(share, _REFINING_SHARE), _MOST_REFUTING_SHARE)
            bisect_box(problem, prover, options.budget(share, surcharge))

    def proved(self) -> Proved:
        """Return all that has been proved so far."""
        problem, prover, contraction = self.problem, self.prover, self.contraction
        if prover.is_refuted:
            return Proved("inconsistent", prover.proof)
        if not prover.is_complete:
            return Proved("undecided", prover.proof, is_out_of_budget=self.is_out_of_budget)
        hull = contraction.stages.get("hull")
        shares_errors = hull is not None and shrinkage(hull, prover.box) > _NOTABLE_SHRINKAGE
        open_models = partial(PeakSet, problem, prover.box, shares_errors=shares_errors)
        are_cheap = problem.is_small or (self.is_quick and self.options.method != "hull")
        budget = self.search.budget if self.search else SolverBudget()
        window = contraction.window if contraction.theorem_used else None
        return Proved(
            "certified",
            prover.proof,
            best_estimate(problem, prover.box, window),
            open_models(budget, search=self.search, seeks_witnesses=are_cheap),
            open_models,
            stages=contraction.stages,
            is_out_of_budget=self.is_out_of_budget,
        )
