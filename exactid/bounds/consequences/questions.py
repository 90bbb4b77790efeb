"""The entry of the consequences: each question is put to the set of models in turn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from exactid import checker
from exactid.arithmetic.named import Named
from exactid.bounds.consequences.bode import (
    FrequencyResponse,
    frequency_response,
    usual_frequencies,
)
from exactid.bounds.consequences.claims import (
    certificate_claims,
    certificate_proof,
    loop_claim,
    radius_claim,
)
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.combinations import LinearBound, bound_combination
from exactid.bounds.consequences.gains import (
    Gain,
    prove_gains,
    reported_gains,
    seek_extreme_gains,
    sharpen_gains,
)
from exactid.bounds.consequences.loop_proof import close_loop
from exactid.bounds.consequences.loop_response import Controller
from exactid.bounds.consequences.open_loop import stability_of
from exactid.bounds.consequences.pole_radius import PoleRadius
from exactid.bounds.consequences.poles import (
    ProvedPoles,
    add_fallback_bound,
    add_nominal_poles,
    prove_poles,
)
from exactid.bounds.consequences.roots import open_loop_dynamics
from exactid.bounds.consequences.stability import Stability
from exactid.bounds.consequences.step import StepResponse, step_response
from exactid.bounds.core import progress
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.model_set import FactRecorder, ModelSet
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.core.progress import Stage
from exactid.checker import Affine, Witness
from exactid.display.blocks import listed

# Budgets, as shares of a stage's. What every result has must stay cheap; what was asked for is
# worth a wait.
_NOMINAL_SHARE = 0.1
_GAINS_SHARE = 0.15
_POLES_SHARE = 0.2
_COMBINATION_SHARE = 0.25
_RESPONSE_SHARE = 1.5
# The step bands of several states need more, for the circles on which they settle.
_STEPS_SHARE = 2
_NOT_LINEAR = "Gains, poles and stability need a linear model, and this one has products or powers."


class Questions(NamedTuple):
    """What was asked of the set of models, beside the gains and the poles that every run has.

    `frequencies` is None for no frequency response, and empty for the usual grid.
    """

    clock: Clock
    combinations: Sequence[tuple[str, Affine]] = ()
    controller: Controller | None = None
    steps: int | None = None
    frequencies: Sequence[Fraction] | None = None

    @property
    def are_asked(self) -> bool:
        asked = self.controller, self.steps, self.frequencies
        return bool(self.combinations) or any(question is not None for question in asked)


@dataclass(frozen=True)
class Consequences:
    """What follows for every model that fits, under the names that `Bounds` gives it.

    `claims` and `proof` are the parts of the certificate that state and prove it.
    """

    nominal: Coefficients | None = None
    witnesses: Sequence[Witness] = ()
    combinations: Named[LinearBound] = field(default_factory=Named)
    gains: Named[Gain] = field(default_factory=Named)
    pole_radius: PoleRadius | None = None
    stability: Stability | None = None
    closed_loop: ClosedLoop | None = None
    step_response: StepResponse | None = None
    frequency_response: FrequencyResponse | None = None
    notes: Sequence[str] = ()
    claims: Mapping[str, Any] = field(default_factory=dict)
    proof: Mapping[str, Any] = field(default_factory=dict)
    is_interrupted: bool = False


def answer_questions(
    models: ModelSet, questions: Questions, work: float, unasked_work: float
) -> Consequences:
    """Put each question to the set, with a share of `work`, or of `unasked_work` if not asked.

    After an interrupt, the answers come from the facts that are known by then.
    """
    progress.enter(Stage.CONSEQUENCES)
    if questions.are_asked:
        models.seek_witnesses_freely()
    try:
        return _answer_in_turn(models, questions, work, unasked_work)
    except KeyboardInterrupt:
        return replace(_answer_in_turn(models, questions, 0.0, 0.0), is_interrupted=True)


def _answer_in_turn(
    models: ModelSet, questions: Questions, work: float, unasked_work: float
) -> Consequences:
    problem, clock = models.problem, questions.clock
    with models.question(_NOMINAL_SHARE * work):
        central = models.choose_nominal()
    with models.question(_NOMINAL_SHARE * work):
        nominal = central and models.improve_nominal(central)
    recorder = FactRecorder(models)
    bounds = []
    for expression, function in questions.combinations:
        with models.question(_COMBINATION_SHARE * work):
            bounds.append(bound_combination(recorder, expression, function, nominal))
    combinations = Named(bounds, [bound.expression for bound in bounds])
    if problem.model.products:
        return Consequences(
            nominal=nominal,
            witnesses=tuple(models.witnesses),
            combinations=combinations,
            notes=[_NOT_LINEAR],
            claims=certificate_claims(questions.combinations, combinations),
            proof=certificate_proof(recorder.facts),
        )

    progress.say("Bounding the gains")
    with models.question(_GAINS_SHARE * unasked_work):
        proved_gains = prove_gains(models, central or models.centre)
        seek_extreme_gains(models, central or models.centre, proved_gains)
    with models.question(_GAINS_SHARE * unasked_work):
        gain_ends = sharpen_gains(models, proved_gains.ends, central or models.centre)

    progress.say("Bounding the poles")
    poles = ProvedPoles(PoleRadius(None if problem.state_lags else Fraction(0), None))
    if dynamics := open_loop_dynamics(problem):
        with models.question(_POLES_SHARE * unasked_work):
            poles = prove_poles(models, dynamics, is_small=problem.is_small)
            poles = add_fallback_bound(models, dynamics, poles)
    stability = stability_of(models, poles)
    radius = add_nominal_poles(poles.radius, dynamics, nominal, clock)

    loop = loop_poles = None
    if questions.controller:
        progress.say("Closing the loop")
        loop, loop_poles = close_loop(models, questions.controller, nominal, clock, work)

    gains = reported_gains(models, gain_ends, nominal)
    claimed = gains
    if gain_ends != proved_gains.ends:
        claimed = reported_gains(models, proved_gains.ends, nominal)
    steps = frequencies = None
    if questions.steps is not None and problem.free_inputs:
        with models.question((_RESPONSE_SHARE if problem.shape[0] == 1 else _STEPS_SHARE) * work):
            steps = step_response(models, questions.steps, nominal, clock, gains=gain_ends)
    if questions.frequencies is not None and problem.free_inputs:
        grid = questions.frequencies or usual_frequencies(clock, radius.nominal_poles)
        with models.question(_RESPONSE_SHARE * work):
            frequencies = frequency_response(models, grid, nominal, clock)

    claims = certificate_claims(questions.combinations, combinations, claimed)
    if poles.arcs is not None:
        claims["pole_radius"] = radius_claim(radius, len(problem.state_lags))
    if loop and loop_poles and questions.controller:
        order = len(checker.characteristic_polynomial(problem.model, *questions.controller[:2])) - 1
        claims["closed_loop"] = loop_claim(loop, order)
    return Consequences(
        nominal=nominal,
        witnesses=tuple(models.witnesses),
        combinations=combinations,
        gains=gains,
        pole_radius=radius,
        stability=stability,
        closed_loop=loop,
        step_response=steps,
        frequency_response=frequencies,
        notes=_tied_input_notes(problem),
        claims=claims,
        proof=certificate_proof(recorder.facts, proved_gains, poles, loop_poles),
    )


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
