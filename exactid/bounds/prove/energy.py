"""The entry for a bound on the disturbance's root mean square or on its correlation."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.decimals import round_to_digits, rounded_text
from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import BoxProof, shrinkage
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.model_sets.energy_set import (
    EnergySet,
    energy_of,
    largest_correlation,
    round_box_outward,
)
from exactid.bounds.prove.proved import Proved, best_estimate
from exactid.checker import Affine, Energy
from exactid.display.blocks import listed

# The errors' share depends on the box, so the step is repeated while an interval loses this much.
_LEAST_SHRINKAGE = 1e-4
_ROUNDS = 10
_DIGITS = 6
_UNTESTABLE = (
    "The data cannot refute a bound on the correlation: least squares always meets it. It must "
    "come from what you know of the system. Feedback voids it: no input may react to a state."
)


def prove_under_energy(problem: Problem, options: SolverOptions) -> Proved:
    """Bound each equation by an ellipsoid about least squares, from the Gram matrix alone."""
    model = problem.model
    progress.say("Forming the Gram matrix")
    energy = energy_of(problem)
    if None in energy.fits:
        return _undecided_result("the terms are linearly dependent. Leave one of them out")
    proof = _contract(problem, energy)
    if proof.box is None:
        return Proved("inconsistent", proof, notes=_least_rms_notes(energy))
    if len(proof.box) < len(model.keys):
        cure = f"Try a smaller {argument('error')}, or a {argument('prior')} for every term"
        return _undecided_result(f"the errors could hide all that the terms vary. {cure}")
    box = round_box_outward(model, proof.box)
    open_models = partial(EnergySet, problem, box, energy, proof.box)
    budget = SolverBudget()
    with budget.up_to(options.work):
        models = open_models(budget)
        for key in model.keys:
            for sign in (1, -1):
                models.seek_extreme_witness(Affine(Fraction(0), {key: Fraction(sign)}))
    notes = () if models.witnesses else _least_rms_notes(energy)
    correlations = {}
    if model.correlation is not None:
        notes = (_UNTESTABLE,)
        correlations = {key: largest_correlation(energy, key) for key in model.keys}
    return Proved(
        "certified",
        replace(proof, box=box),
        best_estimate(problem, box),
        models,
        open_models,
        largest_correlations=correlations,
        notes=notes,
    )


def least_squares_rms(energy: Energy) -> list[Fraction | None]:
    """Return each equation's residual rms, rounded up; None where its terms are dependent."""
    return [
        fit and round_to_digits(checker.root_above(fit.rss / energy.rows), _DIGITS, "up")
        for fit in energy.fits
    ]


def _contract(problem: Problem, energy: Energy) -> BoxProof:
    """Take the checker's energy step until the box is empty, unbounded, or stops shrinking."""
    size = len(problem.model.keys)
    proof = BoxProof(checker.prior_box(problem.model))
    for _ in range(_ROUNDS):
        before = proof.box or {}
        proof = proof.with_step({"kind": "energy"}, energy.narrow_box(before), ())
        if proof.box is None or len(proof.box) < size or not problem.term_errors.any():
            break
        if len(before) == size and shrinkage(before, proof.box) < _LEAST_SHRINKAGE:
            break
    return proof


def _undecided_result(why: str) -> Proved:
    return Proved("undecided", BoxProof({}), reason=f"The coefficients have no bound: {why}.")


def _least_rms_notes(energy: Energy) -> tuple[str, ...]:
    model = energy.model
    if not model.rms:
        return ()
    levels = [
        f"{rounded_text(level, _DIGITS, 'up')} in {model.series[state].name}"
        for state, level in zip(model.states, least_squares_rms(energy), strict=True)
        if level is not None
    ]
    return (f"The residuals of least squares have a root mean square of {listed(levels)}.",)
