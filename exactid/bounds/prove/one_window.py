"""The entry for bounds on the peaks when only the accuracy theorem is asked for."""

from functools import partial

from exactid.bounds.core.box_proof import BoxProof, BoxProver
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.model_sets.peak_set import PeakSet
from exactid.bounds.prove.proved import PointEstimate, Proved, clipped_estimate
from exactid.bounds.prove.theorem.window_bound import (
    WindowBound,
    best_window_bound,
    exact_window_bound,
)


def prove_by_one_window(problem: Problem, options: SolverOptions) -> Proved:
    """Bound all coefficients by the theorem's best window. No witness is sought."""
    if (window := best_window_bound(problem, options.arithmetic)) is None:
        return Proved("undecided", BoxProof({}))
    number = problem.model.fitted.index(window.row) + 1
    estimate = PointEstimate(window.centre, window.radius)
    if options.arithmetic == "float":
        return Proved("uncertified", BoxProof(window.box), estimate, window=number)
    proof = _proof_of(problem, window)
    if options.arithmetic == "interval" and problem.model.priors and proof.box is not None:
        # A prior may meet the enclosure and miss the exact bound, from which the checker works.
        exact = _proof_of(problem, exact_window_bound(problem, window.row))
        proof = exact if exact.box is None else proof
    if proof.box is None:
        return Proved("inconsistent", proof, window=number)
    if options.arithmetic == "exact":  # The checker can confirm only a clipped exact estimate.
        estimate = PointEstimate(clipped_estimate(window, proof.box), window.radius)
    open_models = partial(PeakSet, problem, proof.box, shares_errors=False)
    models = open_models(SolverBudget())
    return Proved("certified", proof, estimate, models, open_models, window=number)


def _proof_of(problem: Problem, window: WindowBound) -> BoxProof:
    prover = BoxProver(problem.model)
    prover.add_window_step(window.row, window.centre, window.radius)
    return prover.proof
