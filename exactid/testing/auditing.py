"""The accuracy of a user's function, against the conditioning of the problems that it is given."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from exactid.arithmetic.rationals import Number, whole_number
from exactid.errors import InputError
from exactid.files import FilePath
from exactid.testing.accuracy import SLACK
from exactid.testing.baseline import Setback, replay, store
from exactid.testing.cases import Case, count_numbers
from exactid.testing.judging import Judge, Judgement, NoAnswerError
from exactid.testing.kinds import CustomKind, Kind, VerdictName
from exactid.testing.peers import FigureName
from exactid.testing.report import Audit, Level
from exactid.testing.sources import read_condition

CONDITIONS = (10, 10**3, 10**5, 10**7, 10**9, 10**11, 10**13)
_MOST_NUMBERS_SHOWN = 400

Judgements = Mapping[int, Sequence[Judgement | None]]
"""These are the cases at each condition number. None stands for one that has no exact answer."""


def _attempt(judge: Judge, function: Callable[..., Any], case: Case) -> Judgement | None:
    try:
        return judge.of_function(function, case)
    except NoAnswerError:
        return None


def _run(
    judge: Judge, function: Callable[..., Any], conditions: Sequence[int], count: int
) -> Judgements:
    """Judge every case. One that was drawn with no condition number goes under the nearest."""
    found: dict[int, list[Judgement | None]] = {}
    for condition, case in judge.family.source.sample(conditions, count):
        judgement = _attempt(judge, function, case)
        power = judgement.reference.log_condition if judgement else math.log10(conditions[-1])
        nearest = min(conditions, key=lambda each: abs(math.log10(each) - power))
        found.setdefault(condition or nearest, []).append(judgement)
    return dict(sorted(found.items()))


def _level(condition: int, cases: Sequence[Judgement | None]) -> Level:
    decided = [each for each in cases if each and each.is_decided]
    allowed = statistics.median(each.reference.digits if each else 0.0 for each in cases)
    return Level(
        condition=condition,
        cases=len(cases),
        digits=min((each.digits for each in decided), default=0),
        allowed=max(allowed, 0),
        failures=sum(each.fault is not None for each in decided),
        undecided=len(cases) - len(decided),
        excess=max([0.0, *(each.reference.digits - each.digits for each in decided)]),
    )


def _smallest_failure(
    judge: Judge, function: Callable[..., Any], found: Judgements
) -> Judgement | None:
    """Shrink a failure at the lowest condition number that has one."""
    failures = [(c, each) for c, cases in found.items() for each in cases if each and each.fault]
    if not failures:
        return None
    condition, first = min(failures, key=lambda pair: (pair[0], count_numbers(pair[1].case)))

    def fails(case: Case) -> bool:
        judgement = _attempt(judge, function, case)
        if judgement is None or judgement.fault is None:
            return False
        # Shrinking must not end in a case so ill-conditioned that only a NaN can fail it.
        return judgement.reference.digits > min(judge.slack, first.reference.digits - 1)

    drawn = sum(map(len, found.values()))
    smallest = _attempt(
        judge, function, judge.family.source.shrink(first.case, condition, fails, drawn)
    )
    return smallest if smallest and smallest.fault else first  # The function may be random.


def _as_failure(judge: Judge, setback: Setback) -> tuple[Judge, Judgement]:
    """Return the case that fell most, and a judge that asks for half of its fall back."""
    _, stored, now = setback
    slack = round(now.reference.digits - (stored + now.digits) / 2, 2)
    fault = f"{now.digits:.1f} digits are right, in norm, but the baseline has {stored:.1f}"
    return judge._replace(verdicts=("forward",), slack=slack), now._replace(fault=fault)


def _explain(judge: Judge, function: Callable[..., Any], failure: Judgement) -> str:
    if count_numbers(failure.case) <= _MOST_NUMBERS_SHOWN:
        return judge.explain(function, failure)
    return f"{failure.text()}\n\nThe case is long. The audit's `test` holds a test that repeats it."


def audit(
    estimator: Callable[..., Any],
    kind: Kind | CustomKind = "ols",
    *,
    figure: FigureName = "params",
    cov: str | None = None,
    conditions: Sequence[Number] = CONDITIONS,
    cases: int = 20,
    slack: float = SLACK,
    verdicts: VerdictName | Sequence[VerdictName] | None = None,
    baseline: FilePath | None = None,
) -> Audit:
    """Measure a float function's error against exact answers, at each condition number.

    A case fails if a verdict fails, if the result is not finite, or if the function raises an error
    where some digits could be had. A case in which nothing can be asked is undecided, and never
    counts as passed. Passing is a test, not a proof.

    Parameters
    ----------
    estimator : callable
        The function to audit. It returns numbers, or a result of exactid, statsmodels,
        linearmodels or scikit-learn.
    kind : str or CustomKind
        The kind of problem, which says how the function is called: see the Notes.
    figure : {"params", "bse"}
        For a regression, whether it gives the coefficients or their standard errors.
    cov : str, optional
        For "bse", the covariance, as for `exactid.ols`. By default, the classical one.
    conditions : sequence of numbers
        About the condition numbers to try.
    cases : int
        How many problems to draw for each. A built-in kind has the same ones on every run.
    slack : float
        The digits that may be lost beyond what conditioning takes. A backward error may be
        10^slack times 2⁻⁵².
    verdicts : str or sequence of str, optional
        Any of "forward", "backward" and "scaled". By default it is "forward", and for "solve"
        also "backward".
    baseline : path, optional
        A file that keeps the digits reached and the failing cases. Its cases are run first, and
        the audit fails if they have lost digits. It is written if it does not exist.

    Returns
    -------
    Audit
        The digits right at each condition number, and the smallest failing case as a test.

    Notes
    -----
    | kind | call | answer | verdicts besides "forward" |
    | --- | --- | --- | --- |
    | "ols" | `f(y, X)` | least squares | "backward", "scaled" |
    | "var" | `f(data, lags)` | (A_1 … A_p) of two or three series, with no constant | both |
    | "sur" | `f([(y, X), …])` | the two-step estimates, equation by equation | "scaled" |
    | "2sls" | `f(y, X, Z)` | two-stage least squares | "scaled" |
    | "solve" | `f(A, b)` | x with Ax = b | both |
    | "inverse" | `f(A)` | A⁻¹ | both |
    | "lyapunov" | `f(A, Q)` | X = AXAᵀ + Q, for a stable A | "backward" |
    | "riccati" | `f(A, B, Q, R)` | the stabilising X of SciPy's discrete equation | "backward" |

    Standard errors have no backward error. docs/guides/testing.md defines each verdict.

    Examples
    --------
    >>> import numpy as np
    >>> audit(lambda y, X: np.linalg.lstsq(X, y)[0], conditions=[10, 1e6], cases=3).passed
    True
    >>> audit(lambda A, b: np.linalg.inv(A) @ b, "solve", conditions=[1e6]).status
    'failed'
    """
    judge = Judge.read(kind, figure, cov, verdicts, slack)
    count = whole_number(cases, "cases", 1)
    numbers = sorted(set(map(read_condition, conditions)))
    if not numbers:
        raise InputError("give at least one condition number")
    replayed = replay(baseline, judge, estimator)
    found = _run(judge, estimator, numbers, count)
    levels = tuple(_level(condition, each) for condition, each in found.items())
    smallest = _smallest_failure(judge, estimator, found)
    notes = []
    if undecided := sum(level.undecided for level in levels):
        drawn = sum(level.cases for level in levels)
        notes.append(f"Nothing could be asked in {undecided} of {drawn} cases. They did not pass.")
    if baseline is not None:
        fresh = {condition: list(filter(None, each)) for condition, each in found.items()}
        updated = replayed.updated(fresh, smallest.case if smallest else None)
        notes.append(store(baseline, judge, replayed, updated))
    setbacks = replayed.setbacks()
    faults = [*filter(None, [smallest]), *replayed.faults()]
    worst = min(faults, key=lambda each: count_numbers(each.case), default=None)
    if worst is None and setbacks:
        judge, worst = _as_failure(judge, setbacks[0])
    return Audit(
        kind=judge.family.name,
        levels=levels,
        smallest_failure=worst.case if worst else None,
        failure=_explain(judge, estimator, worst) if worst else None,
        notes=tuple(notes),
        test=judge.test_of(estimator, worst.case) if worst else None,
        regressions=tuple(setback.sentence for setback in setbacks),
    )
