"""Putting the questions to the set of models, each with a budget of its own."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.named import Named
from exactid.bounds.consequences import bode, gains
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.combinations import LinearBound, bounded
from exactid.bounds.consequences.poles import (
    PoleRadius,
    ProvedPoles,
    pole_cloud,
    prove_poles,
    with_some_bound,
)
from exactid.bounds.consequences.roots import Dynamics, OneState, open_loop
from exactid.bounds.consequences.stability import Stability, StabilityStatus, decide_stability
from exactid.bounds.consequences.step import step_response
from exactid.bounds.core.box_proof import exact_pair
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.model_set import (
    Fact,
    Ledger,
    ModelSet,
    direction_record,
    fact_records,
    float_matrix,
)
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.plan.controller import Controller
from exactid.bounds.plan.questions import Questions
from exactid.bounds.report.fields import Findings
from exactid.display.blocks import listed

# Budgets, as shares of a stage's. What every result has must stay cheap; what was asked for is
# worth a wait.
_GAINS_SHARE = 0.15
_POLES_SHARE = 0.2
_COMBINATION_SHARE = 0.25

F = TypeVar("F", bound=Findings)


def answered(
    result: F,
    models: ModelSet,
    nominal: Coefficients | None,
    questions: Questions,
    *,
    work: float,
    default_work: float,
    is_small: bool,
) -> F:
    """The result with its consequences, and with what its certificate says of them.

    `work` is a stage's budget for what was asked, and `default_work` for what was not.
    """
    problem = models.problem
    clock = questions.clock
    ledger = Ledger(models)
    combinations = []
    for expression, function in questions.combinations:
        models.allow(_COMBINATION_SHARE * work)
        combinations.append(bounded(ledger, expression, function, nominal))

    if problem.model.products:
        return _without_dynamics(result, combinations, questions, ledger)

    models.budget.say("Bounding the gains")
    models.allow(_GAINS_SHARE * default_work)
    proved_gains = gains.prove_gains(models, nominal or models.centre)
    gains.reach_unproved(models, nominal or models.centre, proved_gains)

    models.budget.say("Bounding the poles")
    models.allow(_POLES_SHARE * default_work)
    poles = ProvedPoles(PoleRadius(None if problem.state_lags else Fraction(0), None))
    if dynamics := open_loop(problem):
        poles = with_some_bound(models, dynamics, prove_poles(models, dynamics, is_small=is_small))
    stability = _stability(models, poles)
    radius = _described(poles.radius, dynamics, nominal, clock)

    loop = None
    loop_poles = ProvedPoles(PoleRadius(None, None))
    if questions.controller:
        models.budget.say("Closing the loop")
        models.allow(work)
        loop, loop_poles = _closed_loop(models, questions.controller, nominal, clock)

    result = replace(
        result,
        combinations=Named(combinations, [own.expression for own in combinations]),
        gains=gains.reported_gains(models, proved_gains, nominal),
        pole_radius=radius,
        stability=stability,
        closed_loop=loop,
        notes=(*_tied_input_notes(problem), *result.notes),
    )
    facts = [*ledger.facts, *proved_gains.facts, *poles.facts, *loop_poles.facts]
    claims = _claims(result, questions, poles)
    proof = _proof(facts, proved_gains, poles, loop_poles)
    result = replace(result, _evidence=replace(result._evidence, claims=claims, proof=proof))

    if questions.steps is not None and problem.free_inputs:
        models.allow(work)
        result = replace(
            result, step_response=step_response(models, questions.steps, nominal, clock)
        )
    if questions.frequencies is not None and problem.free_inputs:
        models.allow(work)
        frequencies = questions.frequencies or bode.usual_frequencies(clock, radius.nominal_poles)
        response = bode.frequency_response(models, frequencies, nominal, clock)
        result = replace(result, frequency_response=response)
    return result


def _tied_input_notes(problem: Problem) -> list[str]:
    names = [series.name for series in problem.model.series]
    if not (tied := [series for series in problem.model.inputs if series in problem.tied]):
        return []
    first, other = names[tied[0]], names[problem.tied[tied[0]]]
    return [
        f"No gain or response is given for {listed([names[series] for series in tied])}. {first} "
        f"and {other} read the same column, so one does not move without the other. For gains, let "
        "each column enter the model through one input only."
    ]


def _without_dynamics(
    result: F, combinations: Sequence[LinearBound], questions: Questions, ledger: Ledger
) -> F:
    note = "Gains, poles and stability need a linear model, and this one has products or powers."
    result = replace(
        result,
        combinations=Named(combinations, [own.expression for own in combinations]),
        notes=(note, *result.notes),
    )
    claims = _claims(result, questions, ProvedPoles(PoleRadius(None, None)))
    proof = {"facts": fact_records(ledger.facts)}
    unused = dict.fromkeys(["gains", "pole_radius", "closed_loop"])
    return replace(result, _evidence=replace(result._evidence, claims=claims, proof=proof | unused))


def _described(
    radius: PoleRadius, dynamics: Dynamics | None, nominal: Coefficients | None, clock: Clock
) -> PoleRadius:
    poles = dynamics.poles(float_matrix(nominal)).tolist() if dynamics and nominal else []
    return replace(
        radius,
        time_constant=clock.time_constant(radius.upper),
        nominal_poles=tuple(sorted(poles, key=lambda pole: (-abs(pole), -pole.imag))),
    )


def _stability(models: ModelSet, poles: ProvedPoles) -> Stability:
    problem = models.problem
    if problem.state_lags and poles.radius._is_stable:
        reason = "every model that fits has all its poles inside the unit circle"
        return Stability(verdict="stable", reason=reason)
    if poles.all_unstable:
        reason = "every model that fits has a pole of modulus 1 or more"
        return Stability(verdict="unstable", reason=reason)
    if poles.radius._has_both_kinds:
        reason = (
            "the data cannot tell, since both a stable and an unstable model fit. A record with "
            "larger or longer swings would help, and so would a smaller "
            f"{argument('disturbance')} or a {argument('prior')} that you can defend"
        )
        return Stability(verdict="undecided", reason=reason, both_fit=True)
    n = problem.shape[0]
    places = {term: j for j, term in enumerate(problem.model.terms)}
    lagged = {
        (lag, i, state): Interval(*models.box[i, places[state, lag]])
        if (state, lag) in places
        else Interval(Fraction(0), Fraction(0))
        for state, lag in problem.state_lags
        for i in range(n)
    }
    on_box = decide_stability(lagged, n, len(lagged) // n**2)
    if on_box.verdict != "undecided" or poles.radius.attained is None:
        return on_box
    kind = "stable" if poles.radius.attained.upper < 1 else "unstable"
    cure = f"a larger {argument('effort')}"
    if problem.model.bounds_energy and problem.errors.any():
        cure = f"a smaller {argument('error')}"
    reason = (
        f"every witness found is {kind}, but that was not proved of every model; {cure} may "
        "settle it"
    )
    return Stability(verdict="undecided", reason=reason)


def _closed_loop(
    models: ModelSet, controller: Controller, nominal: Coefficients | None, clock: Clock
) -> tuple[ClosedLoop, ProvedPoles]:
    problem = models.problem
    dynamics = OneState(problem, controller.chi)
    poles = prove_poles(models, dynamics, is_small=True)
    counterexample = None
    if poles.worst:
        polynomial = [function.at(poles.worst) for function in controller.chi]
        if not checker.roots_within(polynomial, Fraction(1)):
            names = map(problem.model.term_name, range(problem.shape[1]))
            counterexample = Named(poles.worst[0], names)
    safe = None
    stability: StabilityStatus = "unstable" if poles.all_unstable else "undecided"
    if poles.radius._is_stable:
        safe, stability = True, "stable"
    elif counterexample:
        safe = False
    loop = ClosedLoop(
        safe=safe,
        stability=stability,
        pole_radius=_described(poles.radius, dynamics, nominal, clock),
        counterexample=counterexample,
        state=problem.model.series[problem.states[0]].name,
        input=problem.model.series[problem.model.inputs[0]].name,
        numerator=controller.numerator,
        denominator=controller.denominator,
        _clock=clock,
        _cloud=pole_cloud(dynamics, models.witnesses),
    )
    return loop, poles


def _claims(result: Findings, questions: Questions, poles: ProvedPoles) -> dict[str, Any]:
    """The consequences, as a certificate states them."""
    functions = (function for _, function in questions.combinations)
    claims: dict[str, Any] = {
        "combinations": [
            {"direction": direction_record(dict(function.slopes)), "constant": function.constant}
            | {"lower": own.lower, "upper": own.upper, "attained": exact_pair(own.attained)}
            for own, function in zip(result.combinations, functions, strict=True)
        ],
        "gains": [
            {"state": gain.state, "input": gain.input, "lower": gain.lower, "upper": gain.upper}
            | {"attained": exact_pair(gain.attained)}
            for gain in result.gains
        ],
        "pole_radius": None,
        "closed_loop": None,
    }
    if poles.arcs is not None:
        order = len(result._evidence.problem.state_lags)
        claims["pole_radius"] = _radius_claim(poles.radius, order)
    if (loop := result.closed_loop) and questions.controller:
        claims["closed_loop"] = {
            "numerator": loop.numerator,
            "denominator": loop.denominator,
            "safe": loop.safe,
            "pole_radius": _radius_claim(loop.pole_radius, len(questions.controller.chi) - 1),
        }
    return claims


def _radius_claim(radius: PoleRadius, order: int) -> dict[str, Any]:
    is_checkable = order <= checker.MAX_ATTAINED_ORDER
    return {
        "upper": radius.upper,
        "attained": exact_pair(radius.attained) if is_checkable else None,
    }


def _proof(
    facts: Sequence[Fact], proved: gains.ProvedGains, poles: ProvedPoles, loop: ProvedPoles
) -> dict[str, Any]:
    return {
        "facts": fact_records(facts),
        "gains": proved.proof,
        "pole_radius": poles.arcs,
        "closed_loop": loop.arcs,
    }
