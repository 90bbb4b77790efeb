"""Closed intervals with rational ends, and the passage to and from FLINT's balls.

The enclosure rule: the result of an operation contains its value at every choice of points from
the operands.
"""

import numbers
import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import DTypeLike, NDArray

from exactid.arithmetic.decimals import round_to_digits, round_to_place, rounded_text
from exactid.arithmetic.formatting import Format
from exactid.arithmetic.precision import working_precision
from exactid.arithmetic.rationals import Number, from_fmpq, to_float, to_fmpq, to_fraction
from exactid.errors import InputError, UndecidedError

PRECISION = 192
"""The bits of the balls behind an irrational result, unless its accuracy calls for more."""


@dataclass(frozen=True, repr=False, eq=False)
class Interval:
    """The real numbers from `lower` to `upper`, both included.

    The result of `+`, `-`, `*`, `/` or `abs` holds its value at every choice of points from the
    operands. `float()` gives the midpoint, and `in` tests a number or another interval.

    `<`, `<=`, `>`, `>=` and `round` answer when every point gives the same answer, and otherwise
    raise an `ExactidError` that says so. `==` compares the two sets, so a number equals only the
    interval of that one point. A format such as ".3f" gives the one text that all points round to
    or, if there is none, both ends rounded outward.

    Parameters
    ----------
    lower, upper : number
        The ends. Text means its decimal value, and a float its binary value.

    Attributes
    ----------
    lower, upper : Fraction
        The ends.
    midpoint, width, radius : Fraction
        Their mean, their distance, and half of that.

    Examples
    --------
    >>> Interval(-1, 2) * 3 + 1
    Interval(-2, 7)
    >>> x = Interval("0.3331", "0.3334")
    >>> x < 0.5, round(x, 2), f"{x:.3f}", f"{x:.4f}"
    (True, Fraction(33, 100), '0.333', '[0.3331, 0.3334]')
    """

    lower: Fraction
    upper: Fraction

    def __post_init__(self) -> None:
        for end in ("lower", "upper"):
            if type(value := getattr(self, end)) is not Fraction:
                object.__setattr__(self, end, to_fraction(value, f"the interval's {end} end"))
        if self.lower > self.upper:
            raise InputError(
                f"an interval's lower end, {rounded_text(self.lower, 17)}, "
                f"is above its upper end, {rounded_text(self.upper, 17)}"
            )

    @property
    def midpoint(self) -> Fraction:
        """The mean of the ends."""
        return (self.lower + self.upper) / 2

    @property
    def width(self) -> Fraction:
        """The distance between the ends."""
        return self.upper - self.lower

    @property
    def radius(self) -> Fraction:
        """Half the width."""
        return self.width / 2

    def rounded(self, digits: int) -> "Interval":
        """Round the ends outward.

        Parameters
        ----------
        digits : int
            The significant digits of each end.

        Returns
        -------
        Interval
            One that contains this one.

        Examples
        --------
        >>> Interval("1/3", "2/3").rounded(2)
        Interval(0.33, 0.67)
        """
        return _kind(self)(
            round_to_digits(self.lower, digits, "down"), round_to_digits(self.upper, digits, "up")
        )

    def __contains__(self, item: object) -> bool:
        inner = item if isinstance(item, Interval) else as_interval(to_fraction(item))
        return self.lower <= inner.lower and inner.upper <= self.upper

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Interval):
            return (self.lower, self.upper) == (other.lower, other.upper)
        if isinstance(other, numbers.Rational | float | np.floating | Decimal):
            return not self.width and bool(self.lower == _comparable(other)[0])
        return NotImplemented

    def __hash__(self) -> int:
        return hash((self.lower, self.upper) if self.width else self.lower)

    def __lt__(self, other: "Interval | Number") -> bool:
        return self._compare(other, operator.lt, "<")

    def __le__(self, other: "Interval | Number") -> bool:
        return self._compare(other, operator.le, "<=")

    def __gt__(self, other: "Interval | Number") -> bool:
        return self._compare(other, operator.gt, ">")

    def __ge__(self, other: "Interval | Number") -> bool:
        return self._compare(other, operator.ge, ">=")

    def _compare(
        self, other: "Interval | Number", holds: "Callable[[End, End], bool]", sign: str
    ) -> bool:
        lower, upper = _comparable(other)
        answer = holds(self.lower, upper)
        if answer != holds(self.upper, lower):
            shown = rounded_text(other, 20) if isinstance(other, Fraction) else other
            raise UndecidedError(
                f"{self} {sign} {shown} is undecided: it holds at some points and not at others. "
                "Compare .lower, .upper or .midpoint"
            )
        return answer

    def __round__(self, ndigits: int | None = None) -> "int | Fraction | Interval":
        lower, upper = round(self.lower, ndigits), round(self.upper, ndigits)
        if lower != upper:
            raise UndecidedError(
                f"the points of {self} do not all round to one number. Ask for fewer places, "
                "round its .midpoint, or round its ends outward with .rounded(digits)"
            )
        return lower

    def __format__(self, specification: str) -> str:
        if not specification:
            return repr(self)
        form = Format.parse(specification)
        return format(self._text(form), form.layout)

    def _text(self, form: Format) -> str:
        text = form.number(self.lower)
        return text if text == form.number(self.upper) else self._outward_text(form)

    def _outward_text(self, form: Format) -> str:
        return f"[{form.number(self.lower, 'down')}, {form.number(self.upper, 'up')}]"

    def __float__(self) -> float:
        return to_float(self.midpoint)

    def __repr__(self) -> str:
        ends = rounded_text(self.lower, 20, "down"), rounded_text(self.upper, 20, "up")
        return f"Interval({ends[0]}, {ends[1]})"

    def __neg__(self) -> "Interval":
        return _kind(self)(-self.upper, -self.lower)

    def __abs__(self) -> "Interval":
        return _kind(self)(max(self.lower, -self.upper, Fraction(0)), max(-self.lower, self.upper))

    def __add__(self, other: "Operand") -> "Interval":
        other = as_interval(other)
        return _kind(self, other)(self.lower + other.lower, self.upper + other.upper)

    def __sub__(self, other: "Operand") -> "Interval":
        return self + -as_interval(other)

    def __rsub__(self, other: "Operand") -> "Interval":
        return -self + other

    def __mul__(self, other: "Operand") -> "Interval":
        other = as_interval(other)
        corners = [a * b for a in (self.lower, self.upper) for b in (other.lower, other.upper)]
        return _kind(self, other)(min(corners), max(corners))

    def __truediv__(self, other: "Operand") -> "Interval":
        other = as_interval(other)
        if 0 in other:
            raise ZeroDivisionError("division by an interval that contains zero")
        return self * _kind(other)(1 / other.upper, 1 / other.lower)

    def __rtruediv__(self, other: "Operand") -> "Interval":
        return as_interval(other) / self

    __radd__ = __add__
    __rmul__ = __mul__


class Range(Interval):
    """An interval whose width is the point, such as a confidence interval or a guaranteed bound.

    In an array of floats it is its two ends, rounded outward, where any other interval stands for
    one number and is its midpoint. It is formatted and rounded outward, as two ends. What is
    computed from a range is a range.

    >>> np.array([Range(Fraction(1), Fraction(2))], dtype=float)
    array([[1., 2.]])
    """

    def _text(self, form: Format) -> str:
        return self._outward_text(form)

    def __round__(self, ndigits: int | None = None) -> "Range":
        power = -(ndigits or 0)
        return Range(
            round_to_place(self.lower, power, "down"), round_to_place(self.upper, power, "up")
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if dtype is None or np.dtype(dtype).kind in "OU":
            whole = np.empty((), dtype=object)
            whole[()] = Interval(self.lower, self.upper)
            return whole if dtype is None else whole.astype(dtype)
        if np.dtype(dtype).kind != "f":
            raise InputError("the ends of an interval go only into an array of floats or objects")
        doubles = np.array([to_float(self.lower, "down"), to_float(self.upper, "up")])
        with np.errstate(over="ignore"):
            ends = doubles.astype(dtype)
        inward = [ends[0] > doubles[0], ends[1] < doubles[1]]  # As a shorter float may be.
        return np.where(inward, np.nextafter(ends, np.array([-np.inf, np.inf], dtype)), ends)


End = Fraction | float
"""An exact end, or an infinity or a NaN."""


def _comparable(value: object) -> tuple[End, End]:
    """Return the least and the greatest point of an interval or a number."""
    if isinstance(value, Interval):
        return value.lower, value.upper
    if isinstance(value, float | np.floating) and not np.isfinite(value):
        return float(value), float(value)
    if isinstance(value, Decimal) and not value.is_finite():
        return float(value), float(value)
    point = to_fraction(value, "what an interval is compared with")
    return point, point


def _kind(*operands: Interval) -> type[Interval]:
    """Return the class of what is computed from the operands."""
    for operand in operands:
        if isinstance(operand, Range):
            return Range
    return Interval


Operand = Interval | Fraction | int
Real = Fraction | Interval
"""A value where it is known exactly, else an enclosure of it."""


def as_interval(value: Operand) -> Interval:
    if isinstance(value, Interval):
        return value
    point = to_fraction(value)
    return Interval(point, point)


def to_ball(value: Operand) -> arb:
    """Return a ball that contains `value`, at the precision that `working_precision` set."""
    if isinstance(value, Interval):
        return arb(to_fmpq(value.lower)).union(arb(to_fmpq(value.upper)))
    return arb(to_fmpq(value))


def from_ball(ball: arb) -> Interval:
    """Return the exact ends of a ball. One that is infinite or NaN raises `ArithmeticError`."""
    if not ball.is_finite():
        raise ArithmeticError("the ball is not finite")
    centre, radius = from_fmpq(ball.mid().fmpq()), from_fmpq(ball.rad().fmpq())
    return Interval(centre - radius, centre + radius)


def root(value: Operand) -> Interval:
    """Return an enclosure of the square root of a value ≥ 0. A rational root is a point.

    >>> root(Fraction(9, 4))
    Interval(1.5, 1.5)
    """
    if isinstance(value, Interval):
        return Interval(root(max(value.lower, Fraction(0))).lower, root(value.upper).upper)
    exact = to_fmpq(value)
    top, bottom = exact.numerator.root(2), exact.denominator.root(2)
    if top**2 == exact.numerator and bottom**2 == exact.denominator:
        return as_interval(from_fmpq(top) / from_fmpq(bottom))
    with working_precision(PRECISION):
        return from_ball(arb(exact).root(2))


def logarithm(value: Fraction | int) -> Interval:
    """Return an enclosure of the natural logarithm of a positive value."""
    with working_precision(PRECISION):
        near_one = Fraction(1, 2) < value < 2
        return from_ball(to_ball(value - 1).log1p() if near_one else to_ball(value).log())
