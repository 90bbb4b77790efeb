"""The stages of a run that allows outliers, or looks for them."""

from dataclasses import replace
from functools import partial

from exactid.arguments import argument
from exactid.bounds.core.progress import Stage
from exactid.bounds.diagnosis.least_outliers import least_outliers
from exactid.bounds.plan.questions import Questions
from exactid.bounds.prove.hull.outlier_cases import OutlierProver
from exactid.bounds.prove.model_sets.outlier_set import OutlierSet, OutlierWitnesses
from exactid.bounds.prove.programme import SolverBudget
from exactid.bounds.report.building import (
    INTERRUPTED,
    best_estimate,
    certified,
    inconsistent,
    out_of_budget,
    with_answers,
)
from exactid.bounds.report.result import Bounds


def despite_outliers(result: Bounds, questions: Questions, budget: SolverBudget) -> Bounds:
    """Peeling gives a box, and branching sharpens it. Each stage has the whole budget."""
    problem = result._evidence.problem
    work = budget.left
    proving = OutlierProver(problem, budget)
    prover = proving.prover
    if not proving.enclose():
        reason = (
            "The rows that the outliers might leave were not shown to bound every coefficient. "
            f"Try fewer {argument('outliers')}, a longer record or a {argument('prior')}."
        )
        names = [problem.model.key_name(k) for k in problem.model.keys if k not in prover.box]
        return replace(result, reason=reason, undetermined=tuple(names))
    needed, suspects = 0, None
    search = nominal = None
    try:
        proving.contract(sharply=False)
        is_cut_short = budget.spent
        budget.left = work
        if not prover.refuted:
            needed, suspects = proving.fewest()
        proving.contract(sharply=True)
        if is_cut_short or budget.spent:
            result = replace(result, notes=(*result.notes, out_of_budget()))
        if not prover.refuted:
            budget.left = work
            budget.enter(Stage.WITNESSES)
            search = OutlierWitnesses(problem, prover.box, budget, suspects or frozenset())
            search.find_ends(proving.farthest)
            nominal = search.nominal()
    except KeyboardInterrupt:
        result = replace(result, notes=(*result.notes, INTERRUPTED))
    if prover.refuted:
        return inconsistent(result, prover.proof)
    box = prover.box
    if nominal:
        rows = tuple(row + 1 for row in nominal.outliers)
        result = replace(result, suspect_rows=rows, least_outliers=needed)
    result = certified(result, prover.proof, *best_estimate(problem, box))
    opener = partial(OutlierSet, problem, box, proving.conflicts)
    models = opener(budget, search if nominal else None)
    point = nominal.coefficients if nominal else None
    return with_answers(result, opener, models, lambda: point, questions, work)


def with_suspects(result: Bounds, budget: SolverBudget) -> Bounds:
    if INTERRUPTED in result.notes:
        return result
    budget.enter(Stage.FINDINGS)
    try:
        found = least_outliers(result._evidence.problem, budget)
    except KeyboardInterrupt:
        return replace(result, notes=(*result.notes, INTERRUPTED))
    if found is None:
        return result
    rows = tuple(row + 1 for row in found.rows)
    return replace(result, suspect_rows=rows, least_outliers=found.needed)
