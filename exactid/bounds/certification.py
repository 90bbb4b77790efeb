"""`certify`: from data and assumptions to a result."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, get_args

import numpy as np

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.intervals import Range
from exactid.arithmetic.named import named
from exactid.arithmetic.rationals import Number, whole_number
from exactid.bounds.answers import answered
from exactid.bounds.assumptions import (
    Assumptions,
    Levels,
    Posed,
    Priors,
    as_runs,
    pose,
)
from exactid.bounds.diagnosis.conflicts import shorter_refutation
from exactid.bounds.diagnosis.least_disturbance import least_disturbance
from exactid.bounds.diagnosis.least_outliers import least_outliers
from exactid.bounds.diagnosis.undecided import why_no_window, why_unbounded
from exactid.bounds.findings import ArithmeticName, Coefficient, Evidence, Method
from exactid.bounds.methods.contraction import Contraction
from exactid.bounds.methods.joint import bisect, polish, shave
from exactid.bounds.methods.outlier_set import OutlierSet, OutlierWitnesses
from exactid.bounds.methods.outliers import OutlierProver
from exactid.bounds.methods.peak_set import PeakSet
from exactid.bounds.methods.programme import SolverBudget
from exactid.bounds.methods.window_bound import WindowBound, best_window_bound, exact_window_bound
from exactid.bounds.methods.witnesses import WitnessSearch
from exactid.bounds.model_set import ModelSet, Opener
from exactid.bounds.problem import Coefficients, Problem
from exactid.bounds.proof import BoxProof, BoxProver, shrinkage
from exactid.bounds.questions import Questions, read_questions
from exactid.bounds.report import MOST_NAMED_ROWS
from exactid.bounds.result import Bounds
from exactid.checker import Box, Key, Witness
from exactid.data.table import Table
from exactid.errors import InputError, require_one_of
from exactid.model.description import Model
from exactid.model.roles import InputLags, Names

METHODS: tuple[Method, ...] = get_args(Method)
ARITHMETICS: tuple[ArithmeticName, ...] = get_args(ArithmeticName)

WORK = 3e8
"""One stage's budget at an effort of 1: some seconds of the solver."""
_MOST_EFFORT = 10**6
# The budgets of the later stages, in those. The least disturbance takes several searches.
_REFINING_SHARE = 0.15
_SHORTENING_SHARE = 0.2
_BRACKETING_SHARE = 2
_NOMINAL_SHARE = 0.1
_SUSPECTS_SHARE = 0.15
# With no witness the bounds may mean nothing, so a refutation is worth more than any refinement.
# Its programmes grow with the record: it gets a share for so many rows × coefficients.
_SIZE_PER_REFUTING_SHARE = 1500
_MOST_REFUTING_SHARE = 0.7
# Refining solves many small programmes, whose exact steps cost more than they do: this much for
# each coefficient.
_SURCHARGE = 4000
# Past so many rows × coefficients each witness is dear. The hull, which is chosen for speed, then
# settles for one, and no method seeks more for the consequences unless some were asked for.
_MOST_SMALL_SIZE = 200_000
# The joint programme also bounds the consequences if it took this share off some interval.
_NOTABLE_SHRINKAGE = 0.02
# More than a report lists.
_MOST_LABELLED_ROWS = 30
_INTERRUPTED = "The run was interrupted. What it shows is proved, but a full run may show more."


def certify(
    data: Any,
    model: Model | None = None,
    *,
    lags: Model | None = None,
    error: Levels,
    disturbance: Levels = 0,
    outliers: int = 0,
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
    method: Method = "best",
    arithmetic: ArithmeticName = "exact",
    effort: int = 1,
    decimal: bool = False,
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
    error : number, "digits", or a dict of these by column
        How far a measurement can be from the truth. "digits" is half the last typed digit.
    disturbance : number, or a dict by state
        How far f_t can be from the measured `forcing`, or from zero.
    outliers : int
        So many rows may be wrong in any way. The equations that read them need not hold.
    states : str or list of str, optional
        The columns to explain. By default, all but the labels, inputs and forcing.
    inputs : str or list of str
        Columns that drive the states.
    input_lags : int, list of int, or a dict of these by input, optional
        The lags at which the inputs act. By default, 1 to p.
    forcing : str, list of str, or a dict by state
        Measured columns that are added to the states as they are.
    intercept : bool
        Whether lags come with a constant.
    zero : str or list of str
        Coefficients known to be zero, such as "y: x[t-1]".
    prior : dict, optional
        Known bounds, such as {"x[t-1]": (0, 1)}. None leaves an end open.
    bound : str or list of str
        Linear combinations of coefficients to bound, such as "y[t-1] + y[t-2]".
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
    method : {"best", "theorem", "hull", "joint"}
        What proves the bounds. "best" is the tightest.
    arithmetic : {"exact", "interval", "float"}
        The last two run the theorem alone, and "float" proves nothing.
    effort : int
        Multiplies the budget of work.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.
    progress : callable, optional
        Called with a line of text on what is being done.

    Returns
    -------
    Bounds
        The intervals and what follows from them, with a certificate.

    Examples
    --------
    >>> result = certify({"x": ["8", "4.01", "1.99", "1"]}, "x ~ 0 + lag(x)", error="0.01")
    >>> result.status, Fraction(1, 2) in result.coefficients["x[t-1]"].interval
    ('certified', True)
    """
    method = _method(method, arithmetic)
    work = work_of(effort)
    outliers = whole_number(outliers, argument("outliers"), most=checker.MAX_OUTLIERS)
    if outliers:
        _refuse_methods(argument("outliers"), method, arithmetic, ("best", "hull"))
        method = "hull"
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
    )
    posed = pose(as_runs(data, decimal), stated)
    problem = replace(posed.problem, model=replace(posed.problem.model, outliers=outliers))
    questions = read_questions(
        problem,
        posed.clock,
        bound=bound,
        controller=controller,
        step=step,
        bode=bode,
        sample_time=sample_time,
        decimal=decimal,
    )
    if arithmetic == "float" and questions.are_asked:
        raise InputError(
            f"{argument('arithmetic', 'float')} proves nothing, so it bounds no combination, loop "
            "or response"
        )
    result = undecided(posed._replace(problem=problem, clock=questions.clock), method, arithmetic)
    search = None
    with np.errstate(all="ignore"):  # Floats only propose, so an overflow merely loses a proposal.
        if outliers:
            result = _despite_outliers(result, questions, SolverBudget(work, progress))
        elif method == "theorem":
            result = _by_theorem(result, problem)
        else:
            result, search = _by_contraction(
                result, problem, lambda share=1: SolverBudget(share * work, progress)
            )
        if result.status == "certified" and result._evidence.models is None:
            result = _with_consequences(result, search, questions, SolverBudget(work, progress))
        if result.status == "inconsistent" and method != "theorem":
            result = _with_suspects(result, SolverBudget(_SUSPECTS_SHARE * work, progress))
    return _labelled(result, posed.runs)


def work_of(effort: int) -> float:
    return WORK * whole_number(effort, argument("effort"), most=_MOST_EFFORT)


def undecided(posed: Posed, method: Method, arithmetic: ArithmeticName) -> Bounds:
    """The result before anything is proved."""
    runs = tuple((run.source, len(run)) for run in posed.runs)
    evidence = Evidence(posed.problem, runs, clock=posed.clock)
    return Bounds(
        status="undecided",
        method=method,
        arithmetic=arithmetic,
        _evidence=evidence,
        notes=posed.notes,
    )


def _method(method: Method, arithmetic: ArithmeticName) -> Method:
    require_one_of(method, METHODS, argument("method"))
    require_one_of(arithmetic, ARITHMETICS, argument("arithmetic"))
    if arithmetic != "exact" and method in ("hull", "joint"):
        raise InputError(
            f"{argument('arithmetic', arithmetic)} is for the theorem; {method} is always exact"
        )
    return method if arithmetic == "exact" else "theorem"


def _refuse_methods(
    assumption: str, method: Method, arithmetic: ArithmeticName, allowed: Sequence[Method]
) -> None:
    if arithmetic != "exact":
        raise InputError(
            f"{assumption} cannot be combined with {argument('arithmetic', arithmetic)}"
        )
    if method not in allowed:
        raise InputError(f"{assumption} cannot be combined with {argument('method', method)}")


def _despite_outliers(result: Bounds, questions: Questions, budget: SolverBudget) -> Bounds:
    """Peeling gives a box, and branching sharpens it. Each stage has the whole budget."""
    problem = result._evidence.problem
    work = budget.left
    proving = OutlierProver(problem, budget)
    prover = proving.prover
    if not proving.enclose():
        reason = (
            "The rows that the outliers might leave were not shown to bound every coefficient. "
            f"Try fewer {argument('outliers')}, a longer record or a {argument('prior')}."
        )
        names = [problem.model.key_name(k) for k in problem.model.keys if k not in prover.box]
        return replace(result, reason=reason, undetermined=tuple(names))
    needed, suspects = 0, None
    search = nominal = None
    try:
        proving.contract(sharply=False)
        is_cut_short = budget.spent
        budget.left = work
        if not prover.refuted:
            needed, suspects = proving.fewest()
        proving.contract(sharply=True)
        if is_cut_short or budget.spent:
            result = replace(result, notes=(*result.notes, _out_of_budget()))
        if not prover.refuted:
            budget.left = work
            search = OutlierWitnesses(problem, prover.box, budget, suspects or frozenset())
            search.find_ends(proving.farthest)
            nominal = search.nominal()
    except KeyboardInterrupt:
        result = replace(result, notes=(*result.notes, _INTERRUPTED))
    if prover.refuted:
        return inconsistent(result, prover.proof)
    box = prover.box
    if nominal:
        rows = tuple(row + 1 for row in nominal.outliers)
        result = replace(result, suspect_rows=rows, least_outliers=needed)
    result = _certified(result, prover.proof, *_best_estimate(problem, box))
    opener = partial(OutlierSet, problem, box, proving.conflicts)
    models = opener(budget, search if nominal else None)
    point = nominal.coefficients if nominal else None
    return _answered(result, opener, models, lambda: point, questions, work)


def _with_suspects(result: Bounds, budget: SolverBudget) -> Bounds:
    if _INTERRUPTED in result.notes:
        return result
    try:
        found = least_outliers(result._evidence.problem, budget)
    except KeyboardInterrupt:
        return replace(result, notes=(*result.notes, _INTERRUPTED))
    if found is None:
        return result
    rows = tuple(row + 1 for row in found.rows)
    return replace(result, suspect_rows=rows, least_outliers=found.needed)


def _out_of_budget() -> str:
    return (
        "The budget ran out. What is shown is proved, but a larger "
        f"{argument('effort')} may show more."
    )


def _by_theorem(result: Bounds, problem: Problem) -> Bounds:
    if (window := best_window_bound(problem, result.arithmetic)) is None:
        largest, reason = why_no_window(problem)
        return replace(result, largest_error=largest, reason=reason)
    result = replace(result, window=problem.model.fitted.index(window.row) + 1)
    if result.arithmetic == "float":
        result = _with_coefficients(result, window.box, window.centre)
        return replace(result, status="uncertified", error_bound=window.radius)
    prover = BoxProver(problem.model)
    prover.window(window.row, window.centre, window.radius)
    if result.arithmetic == "interval" and problem.model.priors and not prover.refuted:
        # A prior may meet the enclosure and miss the exact bound, from which the checker works.
        exact = exact_window_bound(problem, window.row)
        trial = BoxProver(problem.model)
        trial.window(exact.row, exact.centre, exact.radius)
        if trial.refuted:
            return inconsistent(result, trial.proof)
    if prover.refuted:
        return inconsistent(result, prover.proof)
    # A checker can confirm a clipped estimate only if it is the exact one.
    estimate = _clipped(window, prover.box) if result.arithmetic == "exact" else window.centre
    return _certified(result, prover.proof, estimate, window.radius)


def _clipped(window: WindowBound, box: Box) -> dict[Key, Fraction]:
    return {key: min(max(a, box[key][0]), box[key][1]) for key, a in window.centre.items()}


def _by_contraction(
    result: Bounds, problem: Problem, budget: Callable[..., SolverBudget]
) -> tuple[Bounds, WitnessSearch | None]:
    """Each stage has a budget of its own, and an interrupt keeps all that was proved before it."""
    contraction = Contraction(problem, result.method, budget())
    prover = contraction.prover
    search = None
    least = None
    notes = []
    try:
        contraction.run().use_theorem()
        if prover.complete:
            search = WitnessSearch(problem, prover.box, budget())
            _refine(search, prover, result.method, budget)
        if prover.refuted:
            method: Method = "hull" if result.method == "hull" else "joint"
            prover.proof = shorter_refutation(
                problem, prover.proof, method, budget(_SHORTENING_SHARE)
            )
            least = least_disturbance(problem, method, budget(_BRACKETING_SHARE))
        elif contraction.budget.spent or (search and search.budget.spent):
            notes.append(_out_of_budget())
    except KeyboardInterrupt:
        contraction.use_theorem()
        if not (prover.complete or prover.refuted):
            raise
        notes.append(_INTERRUPTED)
    result = replace(result, notes=(*result.notes, *notes), least_disturbance=least)
    if prover.refuted:
        return inconsistent(result, prover.proof), None
    if not prover.complete:
        names, reason = why_unbounded(problem, prover, budget())
        return replace(result, undetermined=names, reason=reason), None
    result = replace(result, _evidence=replace(result._evidence, stages=contraction.stages))
    estimate, bound = _best_estimate(problem, prover.box, contraction)
    return _certified(result, prover.proof, estimate, bound), search


def _refine(
    search: WitnessSearch, prover: BoxProver, method: str, budget: Callable[..., SolverBudget]
) -> None:
    """Look for witnesses, and attack the parts of the box where there are none."""
    problem = search.problem

    def refining(share: float) -> SolverBudget:
        return replace(budget(share), surcharge=_SURCHARGE * len(problem.model.keys))

    search.find_one()
    if method == "hull":
        if search.found and _is_small(problem):
            search.find_ends()
    elif search.found:
        search.find_ends()
        polish(prover, search.multipliers)
        shave(problem, prover, search.found, refining(_REFINING_SHARE))
    else:
        share = len(problem.times) * len(problem.model.keys) / _SIZE_PER_REFUTING_SHARE
        bisect(problem, prover, refining(min(max(share, _REFINING_SHARE), _MOST_REFUTING_SHARE)))


def _is_small(problem: Problem) -> bool:
    return len(problem.times) * len(problem.model.keys) <= _MOST_SMALL_SIZE


def _with_consequences(
    result: Bounds, search: WitnessSearch | None, questions: Questions, budget: SolverBudget
) -> Bounds:
    """The certified result with its witnesses, and with all that follows for the set of models.

    After an interrupt, and for what was not asked of the theorem, the box alone answers.
    """
    evidence = result._evidence
    problem = evidence.problem
    box = {key: (c.lower, c.upper) for key, c in evidence.coefficients.items()}
    hull = evidence.stages.get("hull")
    shares_errors = hull is not None and shrinkage(hull, box) > _NOTABLE_SHRINKAGE
    opener = partial(PeakSet, problem, box, shares_errors=shares_errors)
    seeks = _is_small(problem) or questions.are_asked
    models = opener(search.budget if search else budget, search=search, seeks=seeks)

    def nominal() -> Coefficients | None:
        return search.choose_nominal().coefficients if search and search.found else None

    return _answered(result, opener, models, nominal, questions, budget.left)


def _answered(
    result: Bounds,
    opener: Opener,
    models: ModelSet,
    choose_nominal: Callable[[], Coefficients | None],
    questions: Questions,
    work: float,
) -> Bounds:
    result = replace(result, _evidence=replace(result._evidence, models=opener, work=work))
    is_small = _is_small(models.problem)

    def answers(work: float) -> Bounds:
        models.allow(_NOMINAL_SHARE * work)
        nominal = choose_nominal()
        default_work = 0.0 if result.method == "theorem" else work
        found = answered(
            result,
            models,
            nominal,
            questions,
            work=work,
            default_work=default_work,
            is_small=is_small,
        )
        return _with_witnesses(found, models.witnesses, nominal)

    try:
        return answers(0.0 if _INTERRUPTED in result.notes else work)
    except KeyboardInterrupt:
        return replace(answers(0.0), notes=(*result.notes, _INTERRUPTED))


def _best_estimate(
    problem: Problem, box: Box, contraction: Contraction | None = None
) -> tuple[dict[Key, Fraction], Fraction]:
    """For each equation the box's centre or, if its bound is lower, the theorem's estimate."""
    window = contraction.window if contraction and contraction.theorem_used else None
    points = [{key: (lower + upper) / 2 for key, (lower, upper) in box.items()}]
    windows = []
    if window:
        points.append(_clipped(window, box))
        windows.append((window.centre, window.radius))
    estimate: dict[Key, Fraction] = {}
    bound = Fraction(0)
    for i in range(problem.shape[0]):
        rows = [{key: a for key, a in point.items() if key[0] == i} for point in points]
        best = min(rows, key=lambda row: checker.row_error(box, row, windows))
        estimate |= best
        bound = max(bound, checker.row_error(box, best, windows))
    return estimate, bound


def inconsistent(result: Bounds, proof: BoxProof) -> Bounds:
    return replace(
        result,
        status="inconsistent",
        _evidence=replace(result._evidence, steps=proof.steps),
        conflict_rows=tuple(row + 1 for row in sorted(proof.rows)),
    )


def _certified(
    result: Bounds, proof: BoxProof, estimate: Mapping[Key, Fraction], bound: Fraction
) -> Bounds:
    result = _with_coefficients(result, proof.box or {}, estimate)
    return replace(
        result,
        status="certified",
        _evidence=replace(result._evidence, steps=proof.steps),
        error_bound=bound,
    )


def _with_coefficients(result: Bounds, box: Box, estimate: Mapping[Key, Fraction]) -> Bounds:
    model = result._evidence.problem.model
    coefficients = {
        (i, j): Coefficient(
            equation=model.series[model.states[i]].name,
            term=model.term_name(j),
            estimate=estimate[i, j],
            lower=box[i, j][0],
            upper=box[i, j][1],
        )
        for i, j in model.keys
    }
    return _holding(result, coefficients)


def _with_witnesses(
    result: Bounds, witnesses: Sequence[Witness], nominal: Coefficients | None
) -> Bounds:
    if nominal is None:
        return result
    coefficients = {}
    for (i, j), own in result._evidence.coefficients.items():
        reached = [witness.coefficients[i][j] for witness in witnesses]
        attained = Range(min(reached), max(reached))
        coefficients[i, j] = replace(own, attained=attained, nominal=nominal[i][j])
    evidence = replace(result._evidence, witnesses=tuple(witnesses))
    return _holding(replace(result, consistent=True, _evidence=evidence), coefficients)


def _holding(result: Bounds, coefficients: Mapping[Key, Coefficient]) -> Bounds:
    absent = result._evidence.problem.absent
    return replace(
        result,
        _evidence=replace(result._evidence, coefficients=coefficients),
        coefficients=named([own for key, own in coefficients.items() if key not in absent]),
    )


def _labelled(result: Bounds, runs: Sequence[Table]) -> Bounds:
    """The result with the files' own labels for the rows that its report names."""
    problem = result._evidence.problem
    rows = [row - 1 for row in result.conflict_rows[:_MOST_LABELLED_ROWS]]
    rows += [row - 1 for row in result.suspect_rows[:MOST_NAMED_ROWS]]
    if result.window:
        first = problem.model.fitted[result.window - 1]
        rows += [first, first + problem.shape[1] - 1]
    labels: dict[int, str] = {}
    offset = 0
    for run in runs:
        labels |= {row: run.label(row - offset) for row in rows if 0 <= row - offset < len(run)}
        offset += len(run)
    return replace(result, _evidence=replace(result._evidence, labels=labels))
