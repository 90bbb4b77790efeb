"""The number of wrong rows that would let a model fit a refuted problem, and which they may be."""

from dataclasses import replace
from typing import NamedTuple

from exactid import checker
from exactid.bounds.core import progress
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.hull.outlier_cases import OutlierProver
from exactid.bounds.prove.model_sets.outlier_set import OutlierWitnesses

# Each trial allows so many times the outliers of the last.
_GROWTH = 3


class Suspects(NamedTuple):
    """The `rows` without which a witness fits. No model fits with fewer outliers than `needed`."""

    needed: int
    rows: list[int]


def least_outliers(problem: Problem, budget: SolverBudget) -> Suspects | None:
    """Return rows that explain a refutation, or None if the budget finds none that are enough."""
    progress.say("Looking for rows that would explain it")
    needed = count = problem.model.outliers + 1
    while count <= checker.MAX_OUTLIERS and not budget.is_spent:
        loose = replace(problem, model=replace(problem.model, outliers=count))
        proving = OutlierProver(loose, budget)
        if not proving.enclose():
            return None
        with budget.share(1 / 2):
            proving.contract(by_branching=False)
        fewest, rows = (count + 1, None) if proving.prover.is_refuted else proving.fewest_outliers()
        needed = max(needed, fewest)
        if rows is not None:
            search = OutlierWitnesses(loose, proving.prover.box, budget, rows)
            return Suspects(needed, sorted(rows)) if search.search_without(rows) else None
        count *= _GROWTH
    return None
