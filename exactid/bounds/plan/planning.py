"""`plan`, the first step of `certify`: it reads the data and checks all that was stated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.rationals import whole_number
from exactid.bounds.consequences.questions import Questions
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.plan.assumptions import Assumptions
from exactid.bounds.plan.posing import Posed, as_runs, pose
from exactid.bounds.plan.questions import StatedQuestions, read_questions
from exactid.bounds.plan.relative_bounds import read_relative_bound
from exactid.bounds.plan.sweep_levels import SweepPlan, plan_sweep
from exactid.data.fields import MissingValue
from exactid.data.table import Table
from exactid.errors import InputError, require_one_of


@dataclass(frozen=True)
class Plan:
    """A problem, its questions and the way to solve it, in which nothing is left to refuse.

    `both_records` is the problem with a validation record added. `other_claims` are the keys of
    what the report will claim beside the problem's analysis, such as a forecast.
    """

    posed: Posed
    questions: Questions
    options: SolverOptions
    sweep: SweepPlan | None = None
    both_records: Posed | None = None
    other_claims: tuple[str, ...] = ()


def plan(data: Any, stated: Assumptions, asked: StatedQuestions, options: SolverOptions) -> Plan:
    """Check everything that the user gave, before any solving but that of a bound like "1.2x"."""
    require_one_of(stated.missing, ("raise", "drop"), argument("missing"))
    outliers = whole_number(stated.outliers, argument("outliers"), most=checker.MAX_OUTLIERS)
    stated = replace(stated, outliers=outliers)
    options = _options_for(stated, options)
    if options.arithmetic == "float":
        asked.require_no_proof()
    runs = as_runs(data, stated.decimal)
    second = [] if asked.validate is None else as_runs(asked.validate, stated.decimal)

    relative = read_relative_bound(stated)
    posed, both = _pose_records(runs, second, relative.at_zero if relative else stated)
    questions = read_questions(posed.problem, posed.clock, asked, stated.decimal)
    notes: tuple[str, ...] = ()
    other_claims = asked.follow_ups
    if relative:
        stated, note = relative.resolve(posed.problem, options)
        posed, both = _pose_records(runs, second, stated)
        notes, other_claims = (note,), (*other_claims, "least_disturbance")
    clock = questions.clock
    on_the_step = () if asked.sample_time is None else clock.notes_on_stated_step()
    posed = posed._replace(clock=clock, notes=(*notes, *posed.notes, *on_the_step))
    sweep = plan_sweep(runs, stated, posed.problem) if asked.sweep else None
    return Plan(posed, questions, options, sweep, both, other_claims)


def _options_for(stated: Assumptions, options: SolverOptions) -> SolverOptions:
    """Refuse a method that cannot serve the assumptions. With outliers, the best is the hull."""
    assumption = stated.argument_beyond_peaks
    if assumption is None:
        return options
    if options.arithmetic != "exact":
        other = argument("arithmetic", options.arithmetic)
    elif options.method != "best" and not (stated.outliers and options.method == "hull"):
        other = argument("method", options.method)
    else:
        return replace(options, method="hull") if stated.outliers else options
    raise InputError(f"{argument(assumption)} cannot be combined with {other}")


def _pose_records(
    runs: Sequence[Table], second: Sequence[Table], stated: Assumptions
) -> tuple[Posed, Posed | None]:
    """Pose the record alone and, if there is a second record, the two together."""
    try:
        return pose(runs, stated), pose(runs, stated, second=second) if second else None
    except MissingValue as error:
        if stated.missing == "drop":
            raise
        cure = f"{argument('missing', 'drop')} leaves out just the equations that read it"
        raise InputError(f"{error}. Or {cure}") from None
