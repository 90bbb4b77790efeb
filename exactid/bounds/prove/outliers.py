"""The entry for bounds on the peaks that hold in all but some rows, the outliers."""

from functools import partial

from exactid.arguments import argument
from exactid.bounds.core import progress
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.core.problem import Problem
from exactid.bounds.core.progress import Stage
from exactid.bounds.prove.hull.outlier_cases import OutlierProver
from exactid.bounds.prove.model_sets.outlier_set import OutlierSet, OutlierWitnesses
from exactid.bounds.prove.proved import Proved, best_estimate


def prove_despite_outliers(problem: Problem, options: SolverOptions) -> Proved:
    """Find a box by peeling, sharpen it by branching, and seek witnesses near its ends."""
    budget = SolverBudget()
    cases = OutlierProver(problem, budget)
    prover = cases.prover
    needed = search = nominal = None
    is_out_of_budget = is_interrupted = False
    try:
        with budget.up_to(options.work):
            if not cases.enclose():
                return _undecided_result(problem, cases)
            cases.contract(by_branching=False)
            is_out_of_budget = budget.is_spent
        with budget.up_to(options.work):
            needed, suspects = (None, None) if prover.is_refuted else cases.fewest_outliers()
            cases.contract(by_branching=True)
            is_out_of_budget |= budget.is_spent
        if not prover.is_refuted:
            progress.enter(Stage.WITNESSES)
            search = OutlierWitnesses(problem, prover.box, budget, suspects or frozenset())
            with budget.up_to(options.work):
                search.find_ends(cases.farthest)
                nominal = search.nominal()
    except KeyboardInterrupt:
        if not (prover.is_complete or prover.is_refuted):
            raise
        is_interrupted = True
    result = partial(
        Proved, proof=prover.proof, is_out_of_budget=is_out_of_budget, is_interrupted=is_interrupted
    )
    if prover.is_refuted:
        return result("inconsistent")
    open_models = partial(OutlierSet, problem, prover.box, cases.conflicts)
    return result(
        "certified",
        estimate=best_estimate(problem, prover.box),
        models=open_models(budget, search if nominal else None, nominal),
        open_models=open_models,
        suspect_rows=tuple(row + 1 for row in nominal.outliers) if nominal else (),
        least_outliers=needed if nominal else None,
    )


def _undecided_result(problem: Problem, cases: OutlierProver) -> Proved:
    model = problem.model
    return Proved(
        "undecided",
        cases.prover.proof,
        undetermined=tuple(model.key_name(k) for k in model.keys if k not in cases.prover.box),
        reason="The rows that the outliers might leave were not shown to bound every coefficient. "
        f"Try fewer {argument('outliers')}, a longer record or a {argument('prior')}.",
    )
