"""The entry for bounds on the peak of every error and disturbance, with no outliers.

1. The hull bounds each equation alone.
2. Witnesses are sought near the hull's vertices. On a large record that is often all.
3. The joint method contracts all equations together.
4. A witness is pushed toward each end, and the joint method tries to refute what lies beyond it.

Each stage has a budget of its own, and an interrupt keeps all that was proved before it.
"""

from functools import partial

from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import BoxProver, shrinkage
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
    contraction = Contraction(problem, options.method, options.budget(), options.executor)
    prover = contraction.prover
    search = None
    is_out_of_budget = is_interrupted = False
    try:
        contraction.run_hull()
        progress.enter(Stage.WITNESSES)
        if prover.is_complete:
            search = WitnessSearch(problem, prover.box, SolverBudget())
            _approach_vertices(search, contraction, options)
        is_quick = search is not None and search.is_quick
        if options.method != "hull" and not is_quick:
            _contract_open_ends(contraction, search)
        contraction.use_theorem()
        if prover.is_complete and not is_quick:
            found = search.found if search else []
            search = WitnessSearch(problem, prover.box, SolverBudget())
            search.found = found
            with search.budget.up_to(options.work):
                _refine(search, prover, problem, options)
                is_out_of_budget = search.budget.is_spent
        is_out_of_budget |= contraction.budget.is_spent
        if prover.is_refuted:
            progress.enter(Stage.CONSEQUENCES)
            budget = options.budget(_SHORTENING_SHARE)
            prover.proof = shorter_refutation(
                problem, prover.proof, options.refuting_method, budget
            )
    except KeyboardInterrupt:
        contraction.use_theorem()
        if not (prover.is_complete or prover.is_refuted):
            raise
        is_interrupted = True
    if prover.is_refuted:
        return Proved("inconsistent", prover.proof, is_interrupted=is_interrupted)
    if not prover.is_complete:
        return Proved("undecided", prover.proof, is_out_of_budget=is_out_of_budget)

    hull = contraction.stages.get("hull")
    shares_errors = hull is not None and shrinkage(hull, prover.box) > _NOTABLE_SHRINKAGE
    open_models = partial(PeakSet, problem, prover.box, shares_errors=shares_errors)
    are_cheap = search is not None and search.is_quick and options.method != "hull"
    models = open_models(
        search.budget if search else SolverBudget(),
        search=search,
        seeks_witnesses=problem.is_small or are_cheap,
    )
    window = contraction.window if contraction.theorem_used else None
    return Proved(
        "certified",
        prover.proof,
        best_estimate(problem, prover.box, window),
        models,
        open_models,
        stages=contraction.stages,
        is_out_of_budget=is_out_of_budget,
        is_interrupted=is_interrupted,
    )


def _approach_vertices(
    search: WitnessSearch, contraction: Contraction, options: SolverOptions
) -> None:
    """Find witnesses near the hull's vertices, and leave the search quick if they are enough."""
    problem, budget = contraction.problem, search.budget
    vertices = VertexSearch(search, contraction.vertices())
    with budget.up_to(options.work):
        if not vertices.find_central_witness():
            return
        left = budget.left
    search.is_quick = is_large(problem, options.work) and few_rows_need_errors(search)
    is_hull = options.method == "hull"
    if is_hull and not problem.is_small:  # The hull is chosen for speed, so one witness will do.
        return
    with budget.up_to(left * _APPROACHING_SHARE * max(len(problem.times) / _ROWS_PER_SHARE, 1)):
        vertices.approach_ends_together()
        if search.is_quick and not is_hull:
            vertices.approach_ends_singly(_QUICKLY_NEAR_ENOUGH)


def _contract_open_ends(contraction: Contraction, search: WitnessSearch | None) -> None:
    """Run the joint method on each end that no witness has reached."""
    gaps = search.gaps(contraction.prover.box) if search and search.found else {}
    reached = {target for target, gap in gaps.items() if gap < _NEAR_ENOUGH}
    contract_jointly(contraction.problem, contraction.prover, contraction.budget, reached)


def _refine(
    search: WitnessSearch, prover: BoxProver, problem: Problem, options: SolverOptions
) -> None:
    """Look for witnesses, and try to refute the parts of the box that have none."""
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
