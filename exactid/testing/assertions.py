"""Assertions for pytest. A failure shows the exact value, the digits lost and the case."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.rationals import to_fraction
from exactid.display.blocks import Cell, Grid, cell_text
from exactid.display.text import to_text
from exactid.errors import InputError
from exactid.estimation.arrays import ols, tsls
from exactid.estimation.result import Fit
from exactid.testing import accuracy
from exactid.testing.accuracy import DOUBLE_DIGITS, SLACK
from exactid.testing.sensitivity import digits_left

FigureName = Literal["params", "bse"]

_MOST_ROWS = 12
_LONGEST_CASE = 2000
"""Each line of a case is cut to this many characters."""
_SHOWN_DIGITS = 20
"""This is more digits than a double has, so that every digit that differs is seen."""
_WIDTH = 200
"""At this width a failure's table is never folded."""
_LARGEST_POWER = 300
"""A float holds little more than this power of ten."""


def _to_lists(value: Any) -> Any:
    """Convert arrays to lists, which print every digit."""
    if isinstance(value, list | tuple):
        return list(map(_to_lists, value))
    return value.tolist() if hasattr(value, "tolist") else value


def case_text(case: Any) -> str:
    if case is None:
        return ""
    if isinstance(case, dict):
        lines = [f"{key} = {_to_lists(value)}" for key, value in case.items()]
    else:
        lines = [repr(case)]
    shown = [line if len(line) <= _LONGEST_CASE else f"{line[:_LONGEST_CASE]}…" for line in lines]
    return "\n  ".join(["\ncase:", *shown])


def failure_text(heading: str, result: Any, exact: Any, case: Any) -> str:
    """Return the heading, the values with the fewest correct digits, and the case."""
    ours, truths, gaps = accuracy.compare(result, exact)
    digits = [min(value, DOUBLE_DIGITS) for value in accuracy.digits_of_each(truths, gaps)]
    worst = sorted(sorted(range(len(digits)), key=digits.__getitem__)[:_MOST_ROWS])
    rows: list[list[Cell]] = []
    for k in worst:
        value = str(ours[k]) if isinstance(ours[k], float) else cell_text(ours[k], _SHOWN_DIGITS)
        truth = rounded_text(truths[k].midpoint, _SHOWN_DIGITS)
        rows.append([k, value, truth, f"{digits[k]:.1f}", f"{DOUBLE_DIGITS - digits[k]:.1f}"])
    return _report(heading, ["index", "result", "exact", "digits right", "digits lost"], rows, case)


def _report(heading: str, header: list[str], rows: list[list[Cell]], case: Any) -> str:
    return f"{heading}\n{to_text([Grid(header, rows[:_MOST_ROWS])], _WIDTH)}{case_text(case)}"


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
    if (found := accuracy.correct_digits(result, exact)) < digits:
        heading = f"{found:.1f} digits are right, not {digits:g}"
        raise AssertionError(failure_text(heading, result, exact, case))


class ExactFigure(NamedTuple):
    """An exact figure of a fit, and the digits that doubles can be held to."""

    figure: FigureName
    values: Sequence[Any]
    conditioning: accuracy.Conditioning

    @classmethod
    def of(
        cls, estimator: Callable[..., Fit], figure: FigureName, arguments: Sequence[Any]
    ) -> "ExactFigure":
        fit = estimator(*arguments)
        if figure == "bse" and None in fit.bse:
            raise InputError("no degree of freedom is left, so there are no standard errors")
        limits = accuracy.conditioning(fit)
        if figure == "bse" or fit.method == "2sls":
            digits = digits_left(lambda *moved: getattr(estimator(*moved), figure), arguments)
            limits = limits._replace(digits=digits)
        return cls(figure, fit.bse if figure == "bse" else fit.enclosures, limits)

    def figure_of(self, result: Any) -> Any:
        """Return this figure of a statsmodels or linearmodels result, or else the result itself."""
        if self.figure == "params":
            return result
        return getattr(result, "bse", getattr(result, "std_errors", result))

    def shortfall(self, result: Any, slack: float, case: Any) -> str | None:
        """Return why the result is worse than the conditioning allows, or None if it is not."""
        power, allowed = self.conditioning
        result = self.figure_of(result)
        if (found := accuracy.digits_in_norm(result, self.values)) >= allowed - slack:
            return None
        heading = f"{found:.1f} digits are right, in norm, but a condition number of "
        heading += f"{10 ** min(power, _LARGEST_POWER):.2g} allows {allowed:.1f}"
        return failure_text(heading, result, self.values, case)


def _regression_shortfall(
    result: Any, figure: FigureName, case: dict[str, Any], cov: str | None, slack: float
) -> str | None:
    case = {name: value for name, value in case.items() if value is not None}
    estimator: Callable[..., Fit] = tsls if "Z" in case else ols
    truth = ExactFigure.of(partial(estimator, cov=cov), figure, list(case.values()))
    return truth.shortfall(result, slack, case)


def assert_within_conditioning(
    result: Any, y: Any, X: Any, Z: Any = None, *, slack: float = SLACK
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

    Raises
    ------
    AssertionError
        With the condition number, the digits right and the problem.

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
    if text := _regression_shortfall(result, "params", {"y": y, "X": X, "Z": Z}, None, slack):
        raise AssertionError(text)


def assert_standard_errors(
    result: Any, y: Any, X: Any, Z: Any = None, *, cov: str | None = None, slack: float = SLACK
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

    Raises
    ------
    AssertionError
        With the exact values, the digits right and the problem.

    Notes
    -----
    The data are moved at random by the roundoff of their largest entry, four times. For 2SLS, the
    second stage's own standard errors fail.

    Examples
    --------
    >>> assert_standard_errors([(7 / 9) ** 0.5], [1.0, 2.0, 4.0], [1.0, 1.0, 1.0])
    """
    __tracebackhide__ = True
    if text := _regression_shortfall(result, "bse", {"y": y, "X": X, "Z": Z}, cov, slack):
        raise AssertionError(text)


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
    rows: list[list[Cell]] = []
    for k, (value, interval) in enumerate(zip(values, intervals, strict=True)):
        if value not in interval:
            distance = max(interval.lower - value, value - interval.upper)
            rows.append([k, rounded_text(value, _SHOWN_DIGITS), interval, distance])
    if rows:
        heading = f"{len(rows)} of {len(values)} true values are outside"
        header = ["index", "exact", "enclosure", "outside by"]
        raise AssertionError(_report(heading, header, rows, case))
