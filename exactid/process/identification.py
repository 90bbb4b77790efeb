"""`identify`: plan, prove, ask the set of models, and build the result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import Number, to_float
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.options import WORK, read_effort
from exactid.bounds.core.progress import reporting_to
from exactid.bounds.plan.controller import read_controller
from exactid.bounds.plan.questions import StatedQuestions, read_questions
from exactid.model.roles import Names
from exactid.parallel import ONE_BLAS_THREAD
from exactid.process.cell_sets import problem_at
from exactid.process.certificate import certificate_text
from exactid.process.fields import TriedStructure
from exactid.process.limits import warnings_of
from exactid.process.models import simulate
from exactid.process.plan import DeadTime, ProcessPlan, plan_process, read_peak
from exactid.process.proving import ProvedProcess, prove_process
from exactid.process.questions import ProcessAnswers, answer_questions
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
    tune: bool = False,
    max_sensitivity: Number | None = None,
    pi: str | tuple[Number, Number] | None = None,
    controller: Any = None,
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
    tune : bool
        Find the PI controller on the first input with the greatest integral gain whose peak
        sensitivity is proved to be within `max_sensitivity`, for every model that fits.
    max_sensitivity : number, optional
        By default 1.6. Usual values run from 1.4, which is gentle, to 2.
    pi : pair of numbers, or str, optional
        In place of `controller`, a PI controller's Kp and Ti, with Ti in units of time. Its law is
        u_t = Kp·(e_t + (h/Ti)·Σ_(s≤t) e_s), where e = r − y and h is the sample time.
    controller : str, number, (numerator, denominator), or python-control system, optional
        A discrete controller C to test on every model, in the loop u = C·(r − y), with its margins.
        Text such as "0.5,-0.4/1,-1", and a pair of lists, are in rising powers of 1/z.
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
    clock = questions.clock
    questions = questions._replace(controller=read_controller(controller, pi, clock, decimal))
    peak = read_peak(tune, max_sensitivity, decimal)
    on_the_step = [] if sample_time is None else clock.notes_on_stated_step()
    with reporting_to(progress), ONE_BLAS_THREAD, np.errstate(all="ignore"):
        proved = prove_process(plan, effort)
        answers = answer_questions(proved, plan.posed.problem, questions, peak, effort * WORK)
        return _build_result(proved, plan, clock, answers, on_the_step)


def _build_result(
    proved: ProvedProcess,
    plan: ProcessPlan,
    clock: Clock,
    answers: ProcessAnswers,
    notes: list[str],
) -> Process:
    proved = replace(proved, witnesses=answers.witnesses)
    family, best = proved.fitter.family, proved.witnesses[0]
    ranges = prove_ranges(family, proved.cells, proved.witnesses)
    structures = [
        _tried(fit, fit is proved.best) for fit in sorted(proved.fits, key=lambda fit: fit.norm)
    ]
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
        fit_percent=proved.best.fit_percent,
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
            *warnings_of(proved, ranges),
            *(validation._warnings() if validation else ()),
            *answers.warnings,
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
        _certificate=None
        if proved.reason
        else certificate_text(proved, ranges.claims, answers.loops),
        step_response=answers.step_response,
        frequency_response=answers.frequency_response,
        closed_loop=answers.closed_loop,
        tuning=answers.tuning,
    )


def _tried(fit: PointFit, is_chosen: bool) -> TriedStructure:
    family, record = fit.regression.family, fit.regression.record
    return TriedStructure(
        poles=family.poles,
        zeros=family.zeros,
        dead_time_steps=fit.dead_time,
        misfit=to_float(record.misfit(fit.norm)),
        fit_percent=fit.fit_percent,
        chosen=is_chosen,
    )
