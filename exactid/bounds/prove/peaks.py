"""`certify` under bounds on the peak of every error and disturbance, with no outliers."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from exactid.bounds.core.box_proof import BoxProver, shrinkage
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.core.progress import Stage
from exactid.bounds.diagnosis.least_disturbance import least_disturbance
from exactid.bounds.diagnosis.undecided import why_no_window, why_unbounded
from exactid.bounds.plan.questions import Questions
from exactid.bounds.prove.contraction import Contraction
from exactid.bounds.prove.joint.contract import bisect, contract_jointly, polish, shave
from exactid.bounds.prove.model_sets.peak_set import PeakSet
from exactid.bounds.prove.programme import SolverBudget
from exactid.bounds.prove.shortening import shorter_refutation
from exactid.bounds.prove.theorem.window_bound import best_window_bound, exact_window_bound
from exactid.bounds.prove.witnesses.search import WitnessSearch
from exactid.bounds.prove.witnesses.vertices import Vertices, few_rows_need_errors, is_large
from exactid.bounds.report.building import (
    INTERRUPTED,
    best_estimate,
    certified,
    clipped,
    has_few_rows,
    inconsistent,
    out_of_budget,
    with_answers,
    with_coefficients,
)
from exactid.bounds.report.fields import Method
from exactid.bounds.report.result import Bounds

# The budgets of the later stages, as shares of one stage's. The least disturbance takes several
# searches.
_REFINING_SHARE = 0.15
_SHORTENING_SHARE = 0.2
BRACKETING_SHARE = 2
# With no witness the bounds may mean nothing, so a refutation is worth more than any refinement.
# Its programmes grow with the record: it gets a share for so many rows × coefficients.
_SIZE_PER_REFUTING_SHARE = 1500
_MOST_REFUTING_SHARE = 0.7
# Refining solves many small programmes, whose exact steps cost more than they do: this much for
# each coefficient.
_SURCHARGE = 4000
# An end is reached once a witness is within this share of the interval from it. A quick search
# settles for less.
_NEAR_ENOUGH = 0.002
_QUICKLY_NEAR_ENOUGH = 0.03
# Witnesses near the vertices get this share of a stage's budget, for every so many rows or fewer.
# More would take the checker longer than they take to find.
_APPROACHING_SHARE = 0.2
_ROWS_PER_SHARE = 100_000
# The joint programme also bounds the consequences if it took this share off some interval.
_NOTABLE_SHRINKAGE = 0.02


def by_theorem(result: Bounds, problem: Problem) -> Bounds:
    if (window := best_window_bound(problem, result.arithmetic)) is None:
        largest, reason = why_no_window(problem)
        return replace(result, largest_error=largest, reason=reason)
    result = replace(result, window=problem.model.fitted.index(window.row) + 1)
    if result.arithmetic == "float":
        result = with_coefficients(result, window.box, window.centre)
        return replace(result, status="uncertified", error_bound=window.radius)
    prover = BoxProver(problem.model)
    prover.window(window.row, window.centre, window.radius)
    if result.arithmetic == "interval" and problem.model.priors and not prover.refuted:
        # A prior may meet the enclosure and miss the exact bound, from which the checker works.
        exact = exact_window_bound(problem, window.row)
        trial = BoxProver(problem.model)
        trial.window(exact.row, exact.centre, exact.radius)
        if trial.refuted:
            return inconsistent(result, trial.proof)
    if prover.refuted:
        return inconsistent(result, prover.proof)
    # A checker can confirm a clipped estimate only if it is the exact one.
    estimate = clipped(window, prover.box) if result.arithmetic == "exact" else window.centre
    return certified(result, prover.proof, estimate, window.radius)


def by_contraction(
    result: Bounds, problem: Problem, budget: Callable[..., SolverBudget], executor: Executor | None
) -> tuple[Bounds, WitnessSearch | None]:
    """Each stage has a budget of its own, and an interrupt keeps all that was proved before it."""
    contraction = Contraction(problem, result.method, budget(), executor)
    prover = contraction.prover
    search = None
    least = None
    notes = []
    try:
        contraction.run_hull()
        contraction.budget.enter(Stage.WITNESSES)
        if prover.complete:
            search = WitnessSearch(problem, prover.box, budget())
            _approach(search, contraction)
        if search and search.is_quick:
            contraction.use_theorem()
        else:
            found = search.found if search else []
            gaps = search.gaps(prover.box) if search and found else {}
            reached = {target for target, gap in gaps.items() if gap < _NEAR_ENOUGH}
            if result.method != "hull":
                contract_jointly(problem, prover, contraction.budget, reached)
            contraction.use_theorem()
            if prover.complete:
                search = WitnessSearch(problem, prover.box, budget())
                search.found = found
                _refine(problem, search, prover, result.method, budget)
        if prover.refuted:
            contraction.budget.enter(Stage.FINDINGS)
            method: Method = "hull" if result.method == "hull" else "joint"
            prover.proof = shorter_refutation(
                problem, prover.proof, method, budget(_SHORTENING_SHARE)
            )
            least = least_disturbance(problem, method, budget(BRACKETING_SHARE))
        elif contraction.budget.spent or (search and search.budget.spent):
            notes.append(out_of_budget())
    except KeyboardInterrupt:
        contraction.use_theorem()
        if not (prover.complete or prover.refuted):
            raise
        notes.append(INTERRUPTED)
    result = replace(result, notes=(*result.notes, *notes), least_disturbance=least)
    if prover.refuted:
        return inconsistent(result, prover.proof), None
    if not prover.complete:
        names, reason = why_unbounded(problem, prover, budget())
        return replace(result, undetermined=names, reason=reason), None
    result = replace(result, _evidence=replace(result._evidence, stages=contraction.stages))
    estimate, bound = best_estimate(problem, prover.box, contraction)
    return certified(result, prover.proof, estimate, bound), search


def _approach(search: WitnessSearch, contraction: Contraction) -> None:
    """Witnesses near the hull's vertices. If they are enough, the search is left quick."""
    problem = search.problem
    whole = search.budget.left
    vertices = Vertices(search, contraction.vertices())
    if not vertices.find_central():
        return
    search.is_quick = is_large(problem, whole) and few_rows_need_errors(search)
    is_hull = contraction.method == "hull"
    if is_hull and not has_few_rows(problem):
        return
    search.budget.left *= _APPROACHING_SHARE * max(len(problem.times) / _ROWS_PER_SHARE, 1)
    vertices.approach_together()
    if search.is_quick and not is_hull:
        vertices.approach_singly(_QUICKLY_NEAR_ENOUGH)
    search.budget.left = whole


def _refine(
    problem: Problem,
    search: WitnessSearch,
    prover: BoxProver,
    method: str,
    budget: Callable[..., SolverBudget],
) -> None:
    """Look for witnesses, and attack the parts of the box where there are none."""

    def refining(share: float) -> SolverBudget:
        return replace(budget(share), surcharge=_SURCHARGE * len(problem.model.keys))

    if not search.found:
        search.find_one()
    if method == "hull":
        if search.found and has_few_rows(problem):
            search.find_ends(_NEAR_ENOUGH)
    elif search.found:
        search.find_ends(_NEAR_ENOUGH)
        polish(prover, search.multipliers)
        shave(problem, prover, search.found, refining(_REFINING_SHARE))
    else:
        share = len(problem.times) * len(problem.model.keys) / _SIZE_PER_REFUTING_SHARE
        bisect(problem, prover, refining(min(max(share, _REFINING_SHARE), _MOST_REFUTING_SHARE)))


def with_consequences(
    result: Bounds, search: WitnessSearch | None, questions: Questions, budget: SolverBudget
) -> Bounds:
    """The certified result with its witnesses, and with all that follows for the set of models.

    After an interrupt, and for what was not asked of the theorem, the box alone answers.
    """
    evidence = result._evidence
    problem = evidence.problem
    box = {key: (c.lower, c.upper) for key, c in evidence.coefficients.items()}
    hull = evidence.stages.get("hull")
    shares_errors = hull is not None and shrinkage(hull, box) > _NOTABLE_SHRINKAGE
    opener = partial(PeakSet, problem, box, shares_errors=shares_errors)
    is_cheap = search is not None and search.is_quick and result.method != "hull"
    seeks = has_few_rows(problem) or is_cheap or questions.are_asked
    models = opener(search.budget if search else budget, search=search, seeks=seeks)

    def nominal() -> Coefficients | None:
        return search.choose_nominal().coefficients if search and search.found else None

    return with_answers(result, opener, models, nominal, questions, budget.left)
