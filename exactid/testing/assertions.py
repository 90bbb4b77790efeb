"""Assertions for pytest. A failure shows the exact value, the digits lost and the case."""

from typing import Any

from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.intervals import Interval, as_interval
from exactid.arithmetic.rationals import to_fraction
from exactid.display.blocks import Cell, Grid, cell_text
from exactid.display.text import to_text
from exactid.errors import InputError
from exactid.estimation.arrays import ols
from exactid.testing import accuracy
from exactid.testing.accuracy import DOUBLE_DIGITS, SLACK

_MOST_ROWS = 12
_LONGEST_CASE = 2000


def _plain(value: Any) -> Any:
    """Arrays as lists, which print every digit."""
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value


def case_text(case: Any) -> str:
    if case is None:
        return ""
    if isinstance(case, dict):
        lines = [f"{key} = {_plain(value)}" for key, value in case.items()]
    else:
        lines = [repr(case)]
    return "\ncase:" + "".join(
        f"\n  {line[:_LONGEST_CASE]}{'…' * (len(line) > _LONGEST_CASE)}" for line in lines
    )


def failure_text(heading: str, result: Any, exact: Any, case: Any) -> str:
    """The heading, the values with the fewest correct digits, and the case."""
    ours, truths, gaps = accuracy.errors(result, exact)
    digits = [min(value, DOUBLE_DIGITS) for value in accuracy.digits_of_each(truths, gaps)]
    worst = sorted(sorted(range(len(digits)), key=digits.__getitem__)[:_MOST_ROWS])
    rows: list[list[Cell]] = [
        [
            k,
            str(ours[k]) if isinstance(ours[k], float) else cell_text(ours[k], 20),
            rounded_text(truths[k].midpoint, 20),
            f"{digits[k]:.1f}",
            f"{DOUBLE_DIGITS - digits[k]:.1f}",
        ]
        for k in worst
    ]
    table = to_text([Grid(["index", "result", "exact", "digits right", "digits lost"], rows)], 200)
    return f"{heading}\n{table}{case_text(case)}"


def assert_digits(result: Any, exact: Any, digits: float, *, case: Any = None) -> None:
    """Each value of `result` has a relative error of at most 10^−digits.

    Both may be numbers, arrays, or results with `params`. `case` is shown on a failure.
    """
    __tracebackhide__ = True
    if (found := accuracy.correct_digits(result, exact)) < digits:
        raise AssertionError(
            failure_text(f"{found:.1f} digits are right, not {digits:g}", result, exact, case)
        )


def shortfall(result: Any, fit: Any, slack: float, case: Any) -> str | None:
    """Why the result is worse than the conditioning of this exact fit allows, if it is."""
    power, allowed = accuracy.conditioning(fit)
    if (found := accuracy.digits_in_norm(result, fit)) >= allowed - slack:
        return None
    heading = f"{found:.1f} digits are right, in norm, but a condition number of "
    heading += f"{10 ** min(power, 300):.2g} allows {allowed:.1f}"
    return failure_text(heading, result, fit, case)


def assert_within_conditioning(result: Any, y: Any, X: Any, *, slack: float = SLACK) -> None:
    """`result` solves the least-squares problem as well as doubles allow, but for `slack` digits.

    A backward-stable method, such as QR, passes. The normal equations fail when X is
    ill-conditioned.
    """
    __tracebackhide__ = True
    if text := shortfall(result, ols(y, X), slack, {"y": y, "X": X}):
        raise AssertionError(text)


def _intervals(enclosure: Any, count: int) -> list[Interval]:
    parts = accuracy.flattened(getattr(enclosure, "coefficients", enclosure))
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
    return [
        part if isinstance(part, Interval) else as_interval(to_fraction(part)) for part in parts
    ]


def assert_encloses(enclosure: Any, truth: Any, *, case: Any = None) -> None:
    """Each true value is in its enclosure, exactly.

    `enclosure` is `Interval`s, pairs (lower, upper), or a result of `certify` or of an estimator.
    """
    __tracebackhide__ = True
    truths = accuracy.matched(truth, enclosure, "the truth")
    values = [to_fraction(value, "the true value") for value in truths]
    rows: list[list[Cell]] = [
        [k, rounded_text(value, 20), interval, max(interval.lower - value, value - interval.upper)]
        for k, (value, interval) in enumerate(
            zip(values, _intervals(enclosure, len(values)), strict=True)
        )
        if value not in interval
    ]
    if rows:
        table = to_text(
            [Grid(["index", "exact", "enclosure", "outside by"], rows[:_MOST_ROWS])], 200
        )
        raise AssertionError(
            f"{len(rows)} of {len(values)} true values are outside\n{table}{case_text(case)}"
        )
