"""`certify`: from data and assumptions to a result."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.rationals import Number, whole_number
from exactid.bounds.core.progress import Progress
from exactid.bounds.plan.error_bounds import Levels
from exactid.bounds.plan.multiples import with_numbers
from exactid.bounds.plan.posing import (
    Assumptions,
    Posed,
    Priors,
    as_runs,
    offering_to_drop,
    pose,
)
from exactid.bounds.plan.questions import Questions, read_questions
from exactid.bounds.plan.sweep_levels import loosened
from exactid.bounds.prove.energy import by_energy
from exactid.bounds.prove.outliers import despite_outliers, with_suspects
from exactid.bounds.prove.peaks import (
    BRACKETING_SHARE,
    by_contraction,
    by_theorem,
    with_consequences,
)
from exactid.bounds.prove.programme import SolverBudget
from exactid.bounds.report.building import (
    INTERRUPTED,
    labelled,
    undecided,
    with_sweep,
    with_validation,
)
from exactid.bounds.report.coverage import not_in_certificate
from exactid.bounds.report.fields import ArithmeticName, Method
from exactid.bounds.report.result import Bounds
from exactid.errors import InputError, require_one_of
from exactid.model.description import Model
from exactid.model.roles import InputLags, Names
from exactid.parallel import as_executor
from exactid.switches import checks_switches

METHODS: tuple[Method, ...] = get_args(Method)
ARITHMETICS: tuple[ArithmeticName, ...] = get_args(ArithmeticName)

WORK = 3e8
"""One stage's budget at an effort of 1: some seconds of the solver."""
_MOST_EFFORT = 10**6
# A longer record may have more outliers, so the search for them gets up to a whole share.
_LEAST_SUSPECTS_SHARE = 0.15
_ROWS_PER_SUSPECTS_SHARE = 10_000


@checks_switches
def certify(
    data: Any,
    model: Model | None = None,
    *,
    lags: Model | None = None,
    error: Levels,
    disturbance: Levels = 0,
    disturbance_rms: Levels | None = None,
    correlation: Number | None = None,
    outliers: int = 0,
    missing: Literal["raise", "drop"] = "raise",
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    forcing: Names | Mapping[str, str] = (),
    intercept: bool = False,
    zero: Names = (),
    prior: Priors | None = None,
    bound: str | Sequence[str] = (),
    controller: Any = None,
    step: int | None = None,
    bode: bool | Iterable[Number] = False,
    sample_time: Number | None = None,
    sweep: bool = False,
    validate: Any = None,
    method: Method = "best",
    arithmetic: ArithmeticName = "exact",
    effort: int = 1,
    decimal: bool = False,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> Bounds:
    """Bound every coefficient of a linear dynamic model, given only bounds on the errors.

    This is set-membership (bounded-error) identification of a VAR or ARX model,
    x_t = A_1 x_(t−1) + … + A_p x_(t−p) + inputs + constant + f_t. "certified" proves that every
    model under which the data meet the bounds has its coefficients in the intervals.
    "inconsistent" proves that there is no such model. "undecided" proves nothing, and says why.
    Gains, poles and responses are bounded over those same models, and not over their box.

    Parameters
    ----------
    data : path, Table, frame, dict of columns, rows of numbers, or a list of the first four
        The record. A list is several runs of one system.
    model : int, list of int, str, list of str, Structure or Selection
        The order p, the lags of the states, formulas such as "y ~ lag(y) + lag(u, 3)", a
        structure, or the result of `select`. A formula has a constant unless it starts with "0 +".
    lags : as `model`
        Another name for `model`. Give one of the two.
    error : number, str, or a dict of these by column
        How far a measurement can be from the truth. "digits" is half the last typed digit,
        "0.5%+0.01" is a share of the reading plus a constant, and "@name" is a column of bounds.
        A dict must name every state and input.
    disturbance : number, or a dict by state
        How far f_t can be from the measured `forcing`, or from zero. "1.2x" is that multiple of
        the least value at which a model fits. A state that a dict does not name has none.
    disturbance_rms : number, or a dict by state, optional
        In place of `disturbance`, a bound on its root mean square over the fitted rows. "1.1x" is
        that multiple of what least squares leaves.
    correlation : number, optional
        In place of `disturbance`, a bound on its uncentred correlation with every combination of
        the measured terms. The data cannot refute this.
    outliers : int
        So many rows may be wrong in any way. The equations that read them need not hold.
    missing : {"raise", "drop"}
        "drop" leaves out the equations that read a missing value or reach across a gap in time.
    states : str or list of str, optional
        The columns to explain. By default, all but the labels, inputs and forcing.
    inputs : str or list of str
        Columns that drive the states.
    input_lags : int, list of int, or a dict of these by input, optional
        The lags at which the inputs act. By default, 1 to p, or 0 if p is 0.
    forcing : str, list of str, or a dict by state
        Measured columns that are added to the states as they are.
    intercept : bool
        Whether lags come with a constant.
    zero : str or list of str
        Coefficients known to be zero, such as "y: x[t-1]". Without "y:" a name stands for that
        term in every equation, and "*" stands for all.
    prior : dict, optional
        Known bounds, such as {"x[t-1]": (0, 1)}. None leaves an end open. Names are as in `zero`.
    bound : str or list of str
        Linear combinations of coefficients to bound, such as "1 - (y[t-1] + y: u[t-2])/2". Brackets
        group as usual. The equation's name may be left out where only one has the term.
    controller : str, number, (numerator, denominator), or python-control system, optional
        A discrete controller C to test on every model, in the loop u = C·(r − y). Text such as
        "0.5,-0.4/1,-1", and a pair of lists, are in rising powers of 1/z.
    step : int, optional
        Bound the step responses, to so many steps.
    bode : bool or list of numbers
        Bound the frequency responses: on a usual grid, or at these frequencies, in radians per
        unit of time.
    sample_time : number, optional
        The seconds from row to row. By default, what a time column shows.
    sweep : bool
        Also certify under looser assumptions: with up to three more outliers, or else at 1.1,
        1.25, 1.5, 2 and 3 times the bound.
    validate : as `data`, optional
        A second record: whether some model fits both, and how the nominal model does on it.
    method : {"best", "theorem", "hull", "joint"}
        What proves the bounds. "best" is the tightest.
    arithmetic : {"exact", "interval", "float"}
        The last two run the theorem alone, and "float" proves nothing.
    effort : int
        Multiplies the budget of work.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.
    executor : concurrent.futures.Executor, optional
        Works out the equations' hulls, with the same result as without it. A Dask client will do.
        By default a large record uses a thread for each core.
    progress : callable, optional
        Called with a line of text on what is being done, and how far along the run is.

    Returns
    -------
    Bounds
        The intervals and what follows from them, with a certificate.

    Examples
    --------
    >>> result = certify({"x": ["8", "4.01", "1.99", "1"]}, "x ~ 0 + lag(x)", error="0.01")
    >>> result.status, "0.5" in result.coefficients["x[t-1]"].interval
    ('certified', True)
    """
    method = _method(method, arithmetic)
    work = work_of(effort)
    executor = None if executor is None else as_executor(executor)
    outliers = whole_number(outliers, argument("outliers"), most=checker.MAX_OUTLIERS)
    require_one_of(missing, ("raise", "drop"), argument("missing"))
    if outliers:
        _refuse_methods(argument("outliers"), method, arithmetic, ("best", "hull"))
        method = "hull"
    elif disturbance_rms is not None or correlation is not None:
        name = "disturbance_rms" if correlation is None else "correlation"
        _refuse_methods(argument(name), method, arithmetic, ("best",))
    if (model is None) == (lags is None):
        raise InputError(
            f"give the model once: as formulas, a structure or {argument('lags', ...)}"
        )
    stated = Assumptions(
        model=next(given for given in (model, lags) if given is not None),
        error=error,
        disturbance=disturbance,
        states=states,
        inputs=inputs,
        input_lags=input_lags,
        forcing=forcing,
        intercept=bool(intercept),
        zero=zero,
        prior=prior,
        decimal=decimal,
        drops_missing=missing == "drop",
        outliers=outliers,
        disturbance_rms=disturbance_rms,
        correlation=correlation,
    )
    tracker = Progress(progress) if progress else None
    runs = as_runs(data, decimal)
    second = None if validate is None else as_runs(validate, decimal)
    ask = partial(
        read_questions,
        bound=bound,
        controller=controller,
        step=step,
        bode=list(bode) if isinstance(bode, Iterator) else bode,
        sample_time=sample_time,
        decimal=decimal,
    )

    def checked(stated: Assumptions) -> tuple[Posed, Posed | None, Questions]:
        posed = pose(runs, stated)
        both = None if second is None else pose(runs, stated, second=second)
        questions = ask(posed.problem, posed.clock)
        if arithmetic == "float":
            _refuse_without_proof(questions, sweep, both is not None)
        return posed, both, questions

    with offering_to_drop(stated):
        budget = SolverBudget(BRACKETING_SHARE * work, tracker)
        stated, chosen = with_numbers(lambda own: checked(own)[0].problem, stated, method, budget)
        posed, both, questions = checked(stated)
    posed = posed._replace(
        clock=questions.clock, notes=(*chosen, *posed.notes, *questions.clock.notes())
    )
    levels = loosened(stated, posed.problem) if sweep else None
    if tracker:
        tracker.runs = (len(levels[1]) if levels else 1) + (both is not None)
    solve = partial(
        _solved,
        method=method,
        arithmetic=arithmetic,
        work=work,
        executor=executor,
        progress=tracker,
    )
    result = solve(posed, questions)
    if levels:
        verdicts = questions._replace(combinations=[], steps=None, frequencies=None)
        result = with_sweep(result, *levels, lambda looser: solve(pose(runs, looser), verdicts))
    if both and INTERRUPTED not in result.notes:
        together = solve(both, Questions(both.clock, [], None, None, None))
        result = with_validation(result, together)
    return replace(result, not_in_certificate=not_in_certificate(result, bool(chosen)))


def _solved(
    posed: Posed,
    questions: Questions,
    method: Method,
    arithmetic: ArithmeticName,
    work: float,
    executor: Executor | None,
    progress: Progress | None,
) -> Bounds:
    if progress:
        progress.begin_run()
    problem = posed.problem
    result = undecided(posed, method, arithmetic)
    search = None
    with np.errstate(all="ignore"):  # Floats only propose, so an overflow merely loses a proposal.
        if problem.model.bounds_energy:
            return by_energy(result, questions, SolverBudget(work, progress))
        if problem.model.outliers:
            result = despite_outliers(result, questions, SolverBudget(work, progress))
        elif method == "theorem":
            result = by_theorem(result, problem)
        else:
            result, search = by_contraction(
                result, problem, lambda share=1: SolverBudget(share * work, progress), executor
            )
        if result.status == "certified" and result._evidence.models is None:
            result = with_consequences(result, search, questions, SolverBudget(work, progress))
        if result.status == "inconsistent" and method != "theorem":
            share = min(
                max(len(problem.times) / _ROWS_PER_SUSPECTS_SHARE, _LEAST_SUSPECTS_SHARE), 1
            )
            result = with_suspects(result, SolverBudget(share * work, progress))
    return labelled(result, posed.runs)


def work_of(effort: int) -> float:
    return WORK * whole_number(effort, argument("effort"), most=_MOST_EFFORT)


def _method(method: Method, arithmetic: ArithmeticName) -> Method:
    require_one_of(method, METHODS, argument("method"))
    require_one_of(arithmetic, ARITHMETICS, argument("arithmetic"))
    if arithmetic != "exact" and method in ("hull", "joint"):
        raise InputError(
            f"{argument('arithmetic', arithmetic)} is for the theorem; {method} is always exact"
        )
    return method if arithmetic == "exact" else "theorem"


def _refuse_without_proof(questions: Questions, sweeps: bool, validates: bool) -> None:
    what = argument("arithmetic", "float")
    if questions.are_asked:
        raise InputError(f"{what} proves nothing, so it bounds no combination, loop or response")
    if sweeps or validates:
        name = argument("sweep" if sweeps else "validate")
        raise InputError(f"{name} cannot be combined with {what}")


def _refuse_methods(
    assumption: str, method: Method, arithmetic: ArithmeticName, allowed: Sequence[Method]
) -> None:
    if arithmetic != "exact":
        raise InputError(
            f"{assumption} cannot be combined with {argument('arithmetic', arithmetic)}"
        )
    if method not in allowed:
        raise InputError(f"{assumption} cannot be combined with {argument('method', method)}")
