"""The stages of a run under a bound on the disturbance's root mean square or correlation."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.decimals import round_to_digits, rounded_text
from exactid.bounds.core.box_proof import BoxProof, shrinkage
from exactid.bounds.plan.questions import Questions
from exactid.bounds.prove.model_sets.energy_set import (
    EnergySet,
    energy_of,
    largest_correlation,
    widened,
)
from exactid.bounds.prove.programme import SolverBudget
from exactid.bounds.report.building import (
    best_estimate,
    certified,
    holding,
    inconsistent,
    with_answers,
)
from exactid.bounds.report.result import Bounds
from exactid.checker import Affine, Energy
from exactid.display.blocks import listed

# The errors' share depends on the box, so the step is repeated while an interval loses this much.
_LEAST_SHRINKAGE = 1e-4
_ROUNDS = 10
_DIGITS = 6


def least_squares_rms(energy: Energy) -> list[Fraction | None]:
    """For each equation, rounded up; None where its terms are dependent."""
    return [
        fit and round_to_digits(checker.root_above(fit.rss / energy.rows), _DIGITS, "up")
        for fit in energy.fits
    ]


def by_energy(result: Bounds, questions: Questions, budget: SolverBudget) -> Bounds:
    problem = result._evidence.problem
    model = problem.model
    work = budget.left
    budget.say("Forming the Gram matrix")
    energy = energy_of(problem)
    if None in energy.fits:
        return _unbounded(result, "the terms are linearly dependent. Leave one of them out")
    proof = BoxProof(checker.prior_box(model))
    for _ in range(_ROUNDS):
        before = proof.box or {}
        proof = proof.then({"kind": "energy"}, energy.narrowed(before), ())
        if proof.box is None:
            result = replace(result, notes=(*_least_rms_notes(energy), *result.notes))
            return inconsistent(result, proof)
        if len(proof.box) < len(model.keys):
            cure = f"Try a smaller {argument('error')}, or a {argument('prior')} for every term"
            return _unbounded(result, f"the errors could hide all that the terms vary. {cure}")
        if not problem.term_errors.any():
            break
        if len(before) == len(model.keys) and shrinkage(before, proof.box) < _LEAST_SHRINKAGE:
            break
    proved = proof.box or {}
    box = widened(model, proved)
    result = certified(result, replace(proof, box=box), *best_estimate(problem, box))
    opener = partial(EnergySet, problem, box, energy, proved)
    models = opener(budget)
    for key in model.keys:
        for sign in (1, -1):
            models.reach(Affine(Fraction(0), {key: Fraction(sign)}))
    nominal = models.witnesses[0].coefficients if models.witnesses else None
    if model.correlation is not None:
        result = _with_largest_correlations(result, energy)
    elif nominal is None:
        result = replace(result, notes=(*_least_rms_notes(energy), *result.notes))
    return with_answers(result, opener, models, lambda: nominal, questions, work)


def _unbounded(result: Bounds, why: str) -> Bounds:
    return replace(result, reason=f"The coefficients have no bound: {why}.")


def _least_rms_notes(energy: Energy) -> list[str]:
    model = energy.model
    levels = [
        f"{rounded_text(level, _DIGITS, 'up')} in {model.series[state].name}"
        for state, level in zip(model.states, least_squares_rms(energy), strict=True)
        if level is not None
    ]
    if not model.rms:
        return []
    return [f"The residuals of least squares have a root mean square of {listed(levels)}."]


def _with_largest_correlations(result: Bounds, energy: Energy) -> Bounds:
    coefficients = {
        key: replace(own, largest_correlation=largest_correlation(energy, key))
        for key, own in result._evidence.coefficients.items()
    }
    note = (
        "The data cannot refute a bound on the correlation: least squares always meets it. It must "
        "come from what you know of the system."
    )
    return holding(replace(result, notes=(note, *result.notes)), coefficients)
