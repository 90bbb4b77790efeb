"""`identify`: plan, prove, ask the set of models, and build the result."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import Number, to_float
from exactid.bounds.consequences.bode import frequency_response, usual_frequencies
from exactid.bounds.consequences.questions import Questions
from exactid.bounds.consequences.step import step_response
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.options import WORK, read_effort
from exactid.bounds.core.problem import floats
from exactid.bounds.core.progress import reporting_to
from exactid.bounds.plan.questions import StatedQuestions, read_questions
from exactid.model.roles import Names
from exactid.parallel import ONE_BLAS_THREAD
from exactid.process.cell_sets import model_sets, problem_at
from exactid.process.certificate import certificate_text
from exactid.process.fields import TriedStructure
from exactid.process.limits import warnings_of
from exactid.process.models import simulate
from exactid.process.plan import DeadTime, ProcessPlan, plan_process
from exactid.process.proving import ProvedProcess, prove_process
from exactid.process.ranges import prove_ranges, scaled
from exactid.process.regression import PointFit
from exactid.process.result import Process
from exactid.process.validation import validate_model
from exactid.switches import checks_switches


@checks_switches
def identify(
    data: Any,
    output: str,
    input: Names,
    *,
    poles: int | None = None,
    zeros: int | None = None,
    dead_time: DeadTime | Mapping[str, DeadTime] | None = None,
    misfit: Number = "1.05x",
    step: int | None = None,
    bode: bool | Iterable[Number] = False,
    validate: Any = None,
    sample_time: Number | None = None,
    effort: int = 1,
    decimal: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Process:
    """Find a plant's gain, time constants and dead time, for every model that simulates a record.

    This is output-error identification of a process model with one or two stable poles, at most
    one zero, a dead time, a constant and a free initial state. The best model is proved to be the
    global optimum, to within 2% of its misfit. The intervals are proved to hold every model whose
    misfit is within the limit. The input is assumed not to react to the output.

    Parameters
    ----------
    data : path, Table, frame or dict of columns
        One record, in even steps of time, of 20 to 100,000 rows.
    output : str
        The column to simulate.
    input : str or list of str
        The column that drives it. Up to three further inputs share the poles.
    poles : {1, 2}, optional
        By default both are tried. The simplest structure within 5% of the best misfit is chosen.
    zeros : {0, 1}, optional
        By default both are tried.
    dead_time : int, pair of int, range, str, or a dict of these by input, optional
        The dead times that are possible, in steps: 3, (0, 30) or "0-30". By default, they run from
        0 to well past those that fit, within a fifth of the record. Each further input needs one
        stated dead time.
    misfit : number or str
        A model fits if the root mean square error of its simulation is at most this. "1.05x" is
        that multiple of the least.
    step : int, optional
        Bound the step responses, to so many steps.
    bode : bool or list of numbers
        Bound the frequency responses: on a usual grid, or at these frequencies, in radians per
        unit of time.
    validate : as `data`, optional
        A second record, for the best model to simulate.
    sample_time : number, optional
        The seconds from row to row. By default, what a time column shows.
    effort : int
        Multiplies the budget of work.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.
    progress : callable, optional
        Called with a line of text on what is being done.

    Returns
    -------
    Process
        The best model and the intervals, with a certificate.

    Examples
    --------
    >>> from exactid import example
    >>> result = identify(example("step-test"), output="temp", input="power")
    >>> result.poles, result.zeros, "0.8" in result.gain, result.warnings
    (1, 0, True, ())
    """
    effort = read_effort(effort)
    plan = plan_process(
        data,
        output,
        input,
        poles=poles,
        zeros=zeros,
        dead_time=dead_time,
        misfit=misfit,
        validate=validate,
        decimal=decimal,
    )
    asked = StatedQuestions(step=step, bode=bode, sample_time=sample_time)
    questions = read_questions(plan.posed.problem, plan.posed.clock, asked, decimal)
    on_the_step = [] if sample_time is None else questions.clock.notes_on_stated_step()
    with reporting_to(progress), ONE_BLAS_THREAD, np.errstate(all="ignore"):
        proved = prove_process(plan, effort)
        answers = _answer(proved, plan, questions, effort * WORK)
        return _build_result(proved, plan, questions, answers, on_the_step)


def _answer(
    proved: ProvedProcess, plan: ProcessPlan, questions: Questions, work: float
) -> dict[str, Any]:
    """Return the answers to what was asked of the set of models, under the result's names."""
    answers: dict[str, Any] = dict.fromkeys(["step_response", "frequency_response"])
    if proved.status != "certified" or not questions.are_asked:
        return answers
    budget, clock, best = SolverBudget(), questions.clock, proved.witnesses[0]
    first, *others = model_sets(proved, plan.posed.problem, budget)
    if questions.steps is not None:
        with budget.up_to(work):
            answers["step_response"] = step_response(
                first, questions.steps, best._coefficients, clock, others
            )
    if questions.frequencies is not None:
        poles = np.roots(floats(best.denominator)).astype(complex).tolist()
        grid = questions.frequencies or usual_frequencies(clock, poles)
        with budget.up_to(work):
            answers["frequency_response"] = frequency_response(
                first, grid, best._coefficients, clock, others
            )
    return answers


def _build_result(
    proved: ProvedProcess,
    plan: ProcessPlan,
    questions: Questions,
    answers: dict[str, Any],
    notes: list[str],
) -> Process:
    family, clock, best = proved.fitter.family, questions.clock, proved.witnesses[0]
    ranges = prove_ranges(family, proved.cells, proved.witnesses)
    structures = [
        _tried(fit, fit is proved.best) for fit in sorted(proved.fits, key=lambda fit: fit.norm)
    ]
    fit_percent = next(each.fit_percent for each in structures if each.chosen)
    validation = plan.second and validate_model(best, plan.second)
    slowest, *second = (scaled(each, clock.step) for each in ranges.time_constants)
    names = tuple(column.name for column in family.inputs)
    return Process(
        status=proved.status,
        reason=proved.reason,
        output=family.output.name,
        inputs=names,
        poles=family.poles,
        zeros=family.zeros,
        dead_time_range=(family.dead_times[0], family.dead_times[-1]),
        misfit=proved.misfit,
        least_misfit=Interval(proved.lower, best.misfit),
        fit_percent=fit_percent,
        gains=Named(ranges.gains, names),
        time_constant=slowest,
        second_time_constant=next(iter(second), None),
        damping=ranges.damping,
        frequency=ranges.frequency and scaled(ranges.frequency, 1 / clock.step),
        dead_time=scaled(ranges.dead_time, clock.step),
        dead_time_steps=ranges.dead_time,
        sample_time=clock.step if clock.is_known else None,
        time_unit=clock.unit,
        best=best,
        witnesses=tuple(proved.witnesses) if proved.cells else (),
        structures=tuple(structures),
        validation=validation,
        warnings=(
            *warnings_of(proved, ranges, fit_percent),
            *(validation._warnings() if validation else ()),
        ),
        notes=(
            *plan.posed.notes,
            *(plan.second.notes if plan.second else ()),
            *notes,
            *proved.notes,
        ),
        _problem=problem_at(plan.posed.problem, family, best.dead_times[0]),
        _clock=clock,
        _misfit_factor=plan.misfit.value if plan.misfit.is_relative else None,
        _simulation=simulate(best, plan.posed.problem.values[:-1]),
        _certificate=None if proved.reason else certificate_text(proved, ranges.claims),
        **answers,
    )


def _tried(fit: PointFit, is_chosen: bool) -> TriedStructure:
    family, record = fit.regression.family, fit.regression.record
    return TriedStructure(
        poles=family.poles,
        zeros=family.zeros,
        dead_time_steps=fit.dead_time,
        misfit=to_float(record.misfit(fit.norm)),
        fit_percent=100 * (1 - fit.norm / record.spread),
        chosen=is_chosen,
    )
