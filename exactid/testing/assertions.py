"""Assertions for pytest. A failure shows the exact value, the digits lost and the case."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from hypothesis import currently_in_test_context, reject

from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.rationals import to_fraction
from exactid.display.blocks import Cell
from exactid.errors import InputError, UndecidedError
from exactid.testing import accuracy
from exactid.testing.accuracy import SLACK
from exactid.testing.cases import Case, read_case
from exactid.testing.failures import NOT_FINITE, SHOWN_DIGITS, case_text, failure_text, table_text
from exactid.testing.judging import Judge
from exactid.testing.kinds import CustomKind, Kind, VerdictName
from exactid.testing.peers import FigureName


class NothingAskedWarning(UserWarning):
    """An assertion would have passed any finite result, so it tested nothing.

    To make it a failure, run pytest with `-W error::exactid.testing.NothingAskedWarning`.

    Examples
    --------
    >>> import pytest
    >>> with pytest.warns(NothingAskedWarning):
    ...     assert_digits([5.0], [1], 0)
    """


def _warn(reason: str, stacklevel: int = 3) -> None:
    warnings.warn(f"nothing was tested: {reason}", NothingAskedWarning, stacklevel=stacklevel)


def assert_digits(result: Any, exact: Any, digits: float, *, case: Any = None) -> None:
    """Assert that each value has a relative error of at most 10^−digits.

    Parameters
    ----------
    result : number, array_like or result with `params`
        The answer to judge.
    exact : number, array_like or Fit
        The true values, or intervals that hold them.
    digits : float
        How many significant digits must be right, as `correct_digits` counts them.
    case : object, optional
        Shown on a failure, so that it can be reproduced. A dict is shown an item a line.

    Raises
    ------
    AssertionError
        With the worst values, their exact ones and the digits lost.

    Examples
    --------
    >>> assert_digits([0.1 + 0.2], ["0.3"], 15)
    """
    __tracebackhide__ = True
    _, truths, gaps = accuracy.compare(result, exact)
    if None in gaps:
        raise AssertionError(failure_text(NOT_FINITE, result, exact, case))
    if not (truths and digits > 0):
        _warn(f"{digits:g} digits were asked of {len(truths)} values")
    elif (found := min(accuracy.digits_of_each(truths, gaps))) < digits:
        heading = f"{found:.1f} digits are right, not {digits:g}"
        raise AssertionError(failure_text(heading, result, exact, case))


def _assert_regression(result: Any, case: Case, judge: Judge) -> None:
    __tracebackhide__ = True
    judgement = judge.of_result(result, case)
    if judgement.fault:
        raise AssertionError(judgement.text() + case_text(case))
    if not judgement.is_decided:
        _warn(judge.why_undecided(judgement), stacklevel=4)


def _regression(y: Any, X: Any, Z: Any) -> tuple[Kind, Case]:
    return ("ols", {"y": y, "X": X}) if Z is None else ("2sls", {"y": y, "X": X, "Z": Z})


def assert_within_conditioning(
    result: Any,
    y: Any,
    X: Any,
    Z: Any = None,
    *,
    slack: float = SLACK,
    verdicts: VerdictName | Sequence[VerdictName] = "forward",
) -> None:
    """Assert that a least-squares solution is as accurate as doubles allow, by Wedin's bound.

    A backward-stable method, such as QR, passes. The normal equations fail when X is
    ill-conditioned. Passing speaks for this problem only; `audit` tries many.

    Parameters
    ----------
    result : array_like or result with `params`
        The solution to judge, in norm, against the exact one.
    y, X : array_like
        The response and the regressors, which must have full rank.
    Z : array_like, optional
        All the instruments, if the result is that of 2SLS. Its conditioning is then measured, by
        moving the data as rounding would and solving again.
    slack : float
        The digits that may be lost beyond what conditioning takes.
    verdicts : str or sequence of str
        What to ask, as for `audit`. In norm, a small coefficient of a large column counts for
        little: "scaled" gives it its full weight.

    Raises
    ------
    AssertionError
        With the condition number, the digits right and the problem.

    Warns
    -----
    NothingAskedWarning
        If conditioning leaves no digit to ask for. A result that is not finite still fails.

    Notes
    -----
    For least squares, conditioning takes a relative error of `2u·max(κ, κ²‖r‖/(‖X‖‖θ‖))`, which is
    about what rounding the data costs. Here u is the unit roundoff, κ the condition number and r
    the residual. For 2SLS, the data are moved at random by the roundoff of their largest entry,
    four times, and solved exactly.

    Examples
    --------
    >>> import numpy as np
    >>> y, X = [1.0, 2.0, 4.0], [[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]]
    >>> assert_within_conditioning(np.linalg.lstsq(X, y)[0], y, X)
    """
    __tracebackhide__ = True
    kind, case = _regression(y, X, Z)
    _assert_regression(result, case, Judge.read(kind, "params", None, verdicts, slack))


def assert_standard_errors(
    result: Any,
    y: Any,
    X: Any,
    Z: Any = None,
    *,
    cov: str | None = None,
    slack: float = SLACK,
    verdicts: VerdictName | Sequence[VerdictName] = "forward",
) -> None:
    """Assert that standard errors are as accurate as doubles allow.

    They are compared, in norm, with the exact ones. What doubles allow is measured, by moving the
    data as rounding would and solving again. A wrong divisor or correction fails.

    Parameters
    ----------
    result : array_like, or result with `bse` or `std_errors`
        The standard errors to judge.
    y, X : array_like
        The response and the regressors, which must have full rank.
    Z : array_like, optional
        All the instruments, if the result is that of 2SLS.
    cov : str, optional
        The covariance, as for `exactid.ols`. The classical one divides by n − k.
    slack : float
        The digits that may be lost beyond what conditioning takes.
    verdicts : str or sequence of str
        "forward", "scaled" or both, as for `audit`.

    Raises
    ------
    AssertionError
        With the exact values, the digits right and the problem.

    Warns
    -----
    NothingAskedWarning
        If conditioning leaves no digit to ask for. A result that is not finite still fails.

    Notes
    -----
    The data are moved at random by the roundoff of their largest entry, four times. For 2SLS, the
    second stage's own standard errors fail.

    Examples
    --------
    >>> assert_standard_errors([(7 / 9) ** 0.5], [1.0, 2.0, 4.0], [1.0, 1.0, 1.0])
    """
    __tracebackhide__ = True
    kind, case = _regression(y, X, Z)
    _assert_regression(result, case, Judge.read(kind, "bse", cov, verdicts, slack))


def assert_solves(
    function: Callable[..., Any],
    kind: Kind | CustomKind,
    case: Any,
    *,
    figure: FigureName = "params",
    cov: str | None = None,
    slack: float = SLACK,
    verdicts: VerdictName | Sequence[VerdictName] | None = None,
) -> None:
    """Assert that a function passes one case, as `audit` would judge it.

    Parameters
    ----------
    function : callable
        The function to test. It is given copies of the arguments.
    kind : str or CustomKind
        The kind of problem, as for `audit`.
    case : dict or tuple
        The arguments in order, as `problems` draws them.
    figure, cov, slack, verdicts : optional
        As for `audit`.

    Raises
    ------
    AssertionError
        With what is wrong, and a test of this case that can be pasted into a file.
    UndecidedError
        If nothing can be asked in this case. Under Hypothesis the case is discarded instead, and
        Hypothesis fails a test that discards too many.

    Examples
    --------
    >>> import numpy as np
    >>> assert_solves(np.linalg.solve, "solve", {"A": [[2.0, 1.0], [1.0, 3.0]], "b": [1.0, 0.1]})
    """
    __tracebackhide__ = True
    judge = Judge.read(kind, figure, cov, verdicts, slack)
    judgement = judge.of_function(function, read_case(case))
    if judgement.fault:
        raise AssertionError(judge.explain(function, judgement))
    if not judgement.is_decided:
        if currently_in_test_context():
            reject()
        raise UndecidedError(f"nothing was tested: {judge.why_undecided(judgement)}")


def _intervals(enclosure: Any, count: int) -> list[Interval]:
    parts = accuracy.flatten(getattr(enclosure, "coefficients", enclosure))
    parts = [getattr(part, "interval", getattr(part, "enclosure", part)) for part in parts]
    if len(parts) == 2 * count and not any(isinstance(part, Interval) for part in parts):
        try:
            ends = [to_fraction(part, "an enclosure's end") for part in parts]
        except InputError as error:
            raise AssertionError(str(error)) from None
        if any(lower > upper for lower, upper in zip(ends[::2], ends[1::2], strict=True)):
            raise AssertionError("an enclosure's lower end is above its upper end")
        return list(map(Interval, ends[::2], ends[1::2]))
    if len(parts) != count:
        raise AssertionError(f"there are {len(parts)} enclosures for {count} true values")
    return [accuracy.to_interval(part, "the number") for part in parts]


def assert_encloses(enclosure: Any, truth: Any, *, case: Any = None) -> None:
    """Assert that each true value is in its enclosure. The comparison is exact.

    Parameters
    ----------
    enclosure : intervals, pairs or result
        `Interval`s, pairs (lower, upper), or a result of `certify` or of an estimator.
    truth : number or array_like
        The true values.
    case : object, optional
        Shown on a failure, so that it can be reproduced. A dict is shown an item a line.

    Raises
    ------
    AssertionError
        With the values that are outside, and by how much.

    Examples
    --------
    >>> assert_encloses([(0.33, 0.34), (1, 2)], ["1/3", 2])
    """
    __tracebackhide__ = True
    truths = accuracy.match_labels(truth, enclosure, "the truth")
    values = [to_fraction(value, "the true value") for value in truths]
    intervals = _intervals(enclosure, len(values))
    if not values:
        _warn("there are no true values")
    rows: list[list[Cell]] = []
    for k, (value, interval) in enumerate(zip(values, intervals, strict=True)):
        if value not in interval:
            distance = max(interval.lower - value, value - interval.upper)
            rows.append([k, rounded_text(value, SHOWN_DIGITS), interval, distance])
    if rows:
        heading = f"{len(rows)} of {len(values)} true values are outside"
        header = ["index", "exact", "enclosure", "outside by"]
        raise AssertionError(table_text(heading, header, rows, case))
