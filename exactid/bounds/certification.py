"""`certify`: from data and assumptions to a result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, get_args

import numpy as np

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.intervals import Interval, Range
from exactid.arithmetic.named import named
from exactid.arithmetic.rationals import whole_number
from exactid.bounds.assumptions import (
    Assumptions,
    Levels,
    Posed,
    Priors,
    as_runs,
    pose,
)
from exactid.bounds.consequences.stability import decide_stability
from exactid.bounds.diagnosis.conflicts import shorter_refutation
from exactid.bounds.diagnosis.least_disturbance import least_disturbance
from exactid.bounds.diagnosis.undecided import why_no_window, why_unbounded
from exactid.bounds.findings import ArithmeticName, Coefficient, Evidence, Method
from exactid.bounds.methods.contraction import Contraction
from exactid.bounds.methods.joint import bisect, shave
from exactid.bounds.methods.programme import SolverBudget
from exactid.bounds.methods.window_bound import WindowBound, best_window_bound, exact_window_bound
from exactid.bounds.methods.witnesses import WitnessSearch
from exactid.bounds.problem import Problem
from exactid.bounds.proof import BoxProof, BoxProver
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
# The hull is chosen for speed, so past so many rows × coefficients it settles for one witness.
_HULL_ENDS_LIMIT = 200_000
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
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    forcing: Names | Mapping[str, str] = (),
    intercept: bool = False,
    zero: Names = (),
    prior: Priors | None = None,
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
    problem = posed.problem
    result = undecided(posed, method, arithmetic)
    with np.errstate(all="ignore"):  # Floats only propose, so an overflow merely loses a proposal.
        if method == "theorem":
            result = _by_theorem(result, problem)
        else:
            result = _by_contraction(
                result, problem, lambda share=1: SolverBudget(share * work, progress)
            )
    return _labelled(result, posed.runs)


def work_of(effort: int) -> float:
    return WORK * whole_number(effort, argument("effort"), most=_MOST_EFFORT)


def undecided(posed: Posed, method: Method, arithmetic: ArithmeticName) -> Bounds:
    """The result before anything is proved."""
    evidence = Evidence(posed.problem, tuple((run.source, len(run)) for run in posed.runs))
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


def _by_theorem(result: Bounds, problem: Problem) -> Bounds:
    if (window := best_window_bound(problem, result.arithmetic)) is None:
        largest, reason = why_no_window(problem)
        return replace(result, largest_error=largest, reason=reason)
    result = replace(result, window=problem.model.fitted.index(window.row) + 1)
    if result.arithmetic == "float":
        result = _with_coefficients(result, window.box, window.centre, [])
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
    return _certified(result, prover.proof, estimate, window.radius, [])


def _clipped(window: WindowBound, box: Box) -> dict[Key, Fraction]:
    return {key: min(max(a, box[key][0]), box[key][1]) for key, a in window.centre.items()}


def _by_contraction(
    result: Bounds, problem: Problem, budget: Callable[..., SolverBudget]
) -> Bounds:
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
            _refine(search, prover, result.method, budget(_REFINING_SHARE))
        if prover.refuted:
            method: Method = "hull" if result.method == "hull" else "joint"
            prover.proof = shorter_refutation(
                problem, prover.proof, method, budget(_SHORTENING_SHARE)
            )
            least = least_disturbance(problem, method, budget(_BRACKETING_SHARE))
        elif contraction.budget.spent or (search and search.budget.spent):
            notes.append(
                "The budget ran out. What is shown is proved, but a larger "
                f"{argument('effort')} may show more."
            )
    except KeyboardInterrupt:
        contraction.use_theorem()
        if not (prover.complete or prover.refuted):
            raise
        notes.append(_INTERRUPTED)
    result = replace(result, notes=(*result.notes, *notes), least_disturbance=least)
    if prover.refuted:
        return inconsistent(result, prover.proof)
    if not prover.complete:
        names, reason = why_unbounded(problem, prover, budget())
        return replace(result, undetermined=names, reason=reason)
    result = replace(result, _evidence=replace(result._evidence, stages=contraction.stages))
    estimate, bound = _best_estimate(problem, prover.box, contraction)
    return _certified(result, prover.proof, estimate, bound, search.found if search else [])


def _refine(search: WitnessSearch, prover: BoxProver, method: str, budget: SolverBudget) -> None:
    """Look for witnesses, and attack the parts of the box where there are none."""
    problem = search.problem
    search.find_one()
    if method == "hull":
        if search.found and len(problem.times) * len(problem.model.keys) <= _HULL_ENDS_LIMIT:
            search.find_ends()
    elif search.found:
        search.find_ends()
        shave(problem, prover, search.found, budget)
    else:
        bisect(problem, prover, budget)


def _best_estimate(
    problem: Problem, box: Box, contraction: Contraction
) -> tuple[dict[Key, Fraction], Fraction]:
    """For each equation the box's centre or, if its bound is lower, the theorem's estimate."""
    window = contraction.window if contraction.theorem_used else None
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
    result: Bounds,
    proof: BoxProof,
    estimate: Mapping[Key, Fraction],
    bound: Fraction,
    witnesses: Sequence[Witness],
) -> Bounds:
    problem = result._evidence.problem
    box = proof.box or {}
    n = problem.shape[0]
    places = {term: j for j, term in enumerate(problem.model.terms)}
    lagged = {
        (lag, i, state): Interval(
            *box[i, places[state, lag]] if (state, lag) in places else (Fraction(0), Fraction(0))
        )
        for state, lag in problem.state_lags
        for i in range(n)
    }
    result = _with_coefficients(result, box, estimate, witnesses)
    return replace(
        result,
        status="certified",
        _evidence=replace(result._evidence, steps=proof.steps, witnesses=tuple(witnesses)),
        error_bound=bound,
        consistent=bool(witnesses),
        stability=decide_stability(lagged, n, len(lagged) // n**2),
    )


def _with_coefficients(
    result: Bounds, box: Box, estimate: Mapping[Key, Fraction], witnesses: Sequence[Witness]
) -> Bounds:
    problem = result._evidence.problem
    model = problem.model
    coefficients = {}
    for i, j in model.keys:
        reached = [witness.coefficients[i][j] for witness in witnesses]
        attained = Range(min(reached), max(reached)) if reached else None
        name = model.series[model.equations[i].state].name
        lower, upper = box[i, j]
        coefficients[i, j] = Coefficient(
            equation=name,
            term=model.term_name(j),
            estimate=estimate[i, j],
            lower=lower,
            upper=upper,
            attained=attained,
        )
    return replace(
        result,
        _evidence=replace(result._evidence, coefficients=coefficients),
        coefficients=named([own for key, own in coefficients.items() if key not in problem.absent]),
    )


def _labelled(result: Bounds, runs: Sequence[Table]) -> Bounds:
    """The result with the files' own labels for the rows that its report names."""
    problem = result._evidence.problem
    rows = [row - 1 for row in result.conflict_rows[:_MOST_LABELLED_ROWS]]
    if result.window:
        first = problem.model.fitted[result.window - 1]
        rows += [first, first + problem.shape[1] - 1]
    labels: dict[int, str] = {}
    offset = 0
    for run in runs:
        labels |= {row: run.label(row - offset) for row in rows if 0 <= row - offset < len(run)}
        offset += len(run)
    return replace(result, _evidence=replace(result._evidence, labels=labels))
