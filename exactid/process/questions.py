"""What `identify` was asked beyond its intervals, put to the sets of models that fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from exactid.bounds.consequences.bode import (
    FrequencyResponse,
    frequency_response,
    usual_frequencies,
)
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.loop_proof import describe_loop
from exactid.bounds.consequences.margins import MarginSearch, ProvedMargins
from exactid.bounds.consequences.questions import Questions
from exactid.bounds.consequences.step import StepResponse, step_response
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem, floats
from exactid.process.cell_sets import model_sets
from exactid.process.certificate import LoopCertificate, loop_certificate
from exactid.process.limits import is_poor
from exactid.process.models import ProcessModel
from exactid.process.proving import ProvedProcess
from exactid.process.tuning import NoController, Tuning, tune_pi

# A loop is proved for each dead time apart, so its budget grows by this share for each.
_LOOP_SHARE = 0.3


@dataclass
class ProcessAnswers:
    """The answers, the `witnesses` with those found on the way, and the safe loops' proofs."""

    witnesses: Sequence[ProcessModel]
    step_response: StepResponse | None = None
    frequency_response: FrequencyResponse | None = None
    closed_loop: ClosedLoop | None = None
    tuning: Tuning | None = None
    loops: list[LoopCertificate] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def answer_questions(
    proved: ProvedProcess, problem: Problem, asked: Questions, peak: Fraction | None, work: float
) -> ProcessAnswers:
    """Answer each question with up to so much `work`. With a `peak`, also tune a controller."""
    answers = ProcessAnswers(proved.witnesses)
    if proved.status != "certified" or not (asked.are_asked or peak):
        return answers
    budget, clock, best = SolverBudget(), asked.clock, proved.witnesses[0]
    first, *others = sets = model_sets(proved, problem, budget)
    loop_work = work * (1 + _LOOP_SHARE * len(sets))

    def conclude(search: MarginSearch, margins: ProvedMargins) -> ClosedLoop:
        loop = replace(describe_loop(search, margins, clock), poor_model=is_poor(proved))
        if loop.safe:
            answers.loops.append(loop_certificate(sets, loop, margins))
        return loop

    if asked.controller:
        with budget.up_to(loop_work):
            search = MarginSearch(sets, asked.controller)
            answers.closed_loop = conclude(search, search.margins(*search.least_peak()))
    if peak:
        try:
            with budget.up_to(loop_work):
                search, margins, kp, ti = tune_pi(sets, peak, clock.step)
            answers.tuning = Tuning(kp, ti, kp * clock.step / ti, conclude(search, margins))
        except NoController as reason:
            answers.warnings.append(str(reason))
    if asked.steps is not None:
        with budget.up_to(work):
            answers.step_response = step_response(
                first, asked.steps, best._coefficients, clock, others
            )
    if asked.frequencies is not None:
        poles = np.roots(floats(best.denominator)).astype(complex).tolist()
        grid = asked.frequencies or usual_frequencies(clock, poles)
        with budget.up_to(work):
            answers.frequency_response = frequency_response(
                first, grid, best._coefficients, clock, others
            )
    found = (model for each in sets for model in each.found)
    answers.witnesses = list(dict.fromkeys([*proved.witnesses, *found]))
    return answers
