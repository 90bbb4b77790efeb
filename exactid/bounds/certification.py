"""`certify`: from data and assumptions to a result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, get_args

import numpy as np

from exactid import checker
from exactid.arithmetic.intervals import Interval, Range
from exactid.arithmetic.named import Named, named
from exactid.arithmetic.rationals import whole_number
from exactid.bounds.assumptions import (
    Assumptions,
    Levels,
    Priors,
    as_runs,
    as_typed,
    build_problem,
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
from exactid.model.roles import InputLags, Names

METHODS: tuple[Method, ...] = get_args(Method)
ARITHMETICS: tuple[ArithmeticName, ...] = get_args(ArithmeticName)

WORK = 3e8
"""One stage's budget at an effort of 1: some seconds of the solver."""
# The budgets of the later stages, in those. The least disturbance takes several searches.
_REFINING_SHARE = 0.15
_SHORTENING_SHARE = 0.2
_BRACKETING_SHARE = 2
# The hull is chosen for speed, so past so many rows × coefficients it settles for one witness.
_HULL_ENDS_LIMIT = 200_000
# More than a report lists.
_MOST_LABELLED_ROWS = 30
_INTERRUPTED = "The run was interrupted. What it shows is proved, but a full run may show more."
_SPENT = "The budget ran out. What is shown is proved, but a larger --effort may show more."


def certify(
    data: Any,
    *,
    lags: int,
    error: Levels,
    disturbance: Levels = 0,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    forcing: Names | Mapping[str, str] = (),
    intercept: bool = False,
    zero: Names = (),
    prior: Priors | None = None,
    method: str = "best",
    arithmetic: str = "exact",
    effort: int = 1,
    decimal: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Bounds:
    """Bound every coefficient of x_t = A_1 x_(t−1) + … + A_p x_(t−p) + inputs + constant + f_t.

    All that is assumed is that each measurement is within `error` of the truth, and f_t within
    `disturbance` of the measured `forcing` (or of zero). `data` is a path, a table, a DataFrame, a
    dict of columns or rows of numbers; a list of paths, tables or frames is several runs. Floats
    mean their binary value, or with `decimal` their shortest decimal. See docs/certify.md.

    >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
    >>> result.status, Fraction(1, 2) in result.coefficients[0].interval
    ('certified', True)
    """
    method = _method(method, arithmetic)
    work = WORK * whole_number(effort, "--effort", most=10**6)
    runs = as_runs(data, decimal)
    if decimal:
        error, disturbance, prior = map(as_typed, (error, disturbance, prior))
    stated = Assumptions(
        lags, error, disturbance, states, inputs, input_lags, forcing, bool(intercept), zero, prior
    )
    problem, accounts = build_problem(runs, stated)
    runs = [account.table for account in accounts]
    notes = tuple(note for account in accounts for note in account.notes())
    evidence = Evidence(problem, tuple((run.source, len(run)) for run in runs))
    result = Bounds("undecided", method, arithmetic, evidence, notes=notes)
    with np.errstate(all="ignore"):  # Floats only propose, so an overflow merely loses a proposal.
        if method == "theorem":
            result = _by_theorem(result, problem)
        else:
            result = _by_contraction(
                result, problem, lambda share=1: SolverBudget(share * work, progress)
            )
    return _labelled(result, runs)


def _method(method: str, arithmetic: str) -> str:
    require_one_of(method, METHODS, "--method")
    require_one_of(arithmetic, ARITHMETICS, "--arithmetic")
    if arithmetic != "exact" and method in ("hull", "joint"):
        raise InputError(f"--arithmetic {arithmetic} is for the theorem; {method} is always exact")
    return method if arithmetic == "exact" else "theorem"


def _by_theorem(result: Bounds, problem: Problem) -> Bounds:
    if (window := best_window_bound(problem, result.arithmetic)) is None:
        largest, reason = why_no_window(problem)
        return replace(result, largest_error=largest, reason=reason)
    result = replace(result, window=problem.model.fitted.index(window.row) + 1)
    if result.arithmetic == "float":
        coefficients = _coefficients(problem, window.box, window.centre, [])
        return replace(
            result, status="uncertified", coefficients=coefficients, error_bound=window.radius
        )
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
            method = "hull" if result.method == "hull" else "joint"
            prover.proof = shorter_refutation(
                problem, prover.proof, method, budget(_SHORTENING_SHARE)
            )
            least = least_disturbance(problem, method, budget(_BRACKETING_SHARE))
        elif contraction.budget.spent or (search and search.budget.spent):
            notes.append(_SPENT)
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
    terms = problem.model.terms
    lagged = {
        (terms[j][1], i, terms[j][0]): Interval(*ends)
        for (i, j), ends in box.items()
        if terms[j][0] < n
    }
    return replace(
        result,
        status="certified",
        _evidence=replace(result._evidence, steps=proof.steps, witnesses=tuple(witnesses)),
        coefficients=_coefficients(problem, box, estimate, witnesses),
        error_bound=bound,
        consistent=bool(witnesses),
        stability=decide_stability(lagged, n, len(lagged) // n**2),
    )


def _coefficients(
    problem: Problem, box: Box, estimate: Mapping[Key, Fraction], witnesses: Sequence[Witness]
) -> Named[Coefficient]:
    model = problem.model
    coefficients = []
    for i, j in model.keys:
        reached = [witness.coefficients[i][j] for witness in witnesses]
        attained = Range(min(reached), max(reached)) if reached else None
        name = model.series[model.equations[i].state].name
        lower, upper = box[i, j]
        coefficients.append(
            Coefficient(
                equation=name,
                term=model.term_name(j),
                estimate=estimate[i, j],
                lower=lower,
                upper=upper,
                attained=attained,
            )
        )
    return named(coefficients)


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
