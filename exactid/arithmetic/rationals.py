"""Single exact numbers: from what users pass, and to and from FLINT."""

import datetime
import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from exactid.arithmetic.decimals import Direction
from exactid.errors import InputError, LimitError, excerpt

MAX_DIGITS = 5000
MAX_EXPONENT = 5000
_MARKS_AND_EXPONENT = 16
"""The characters that a number may have besides its digits."""
_SHORT_INTEGER = 600
"""Python converts so many digits whatever its limit is set to. FLINT has no limit."""
_LEAST_POSITIONAL = 1e-4
"""Python writes a smaller float with an exponent."""

Number = int | float | str | Decimal | Fraction
"""What a user may pass for a number. NumPy and SymPy scalars serve too."""

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?)(\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?)(\d+) */ *(\d+)", re.ASCII)


def parse_number(text: str, what: str = "the number") -> Fraction:
    """Return the exact value of a decimal or a ratio; `what` names the place in an error.

    >>> parse_number("1.5E-3"), parse_number("−1/3")
    (Fraction(3, 2000), Fraction(-1, 3))
    """
    plain = text.strip().replace("−", "-")
    if len(plain) > MAX_DIGITS + _MARKS_AND_EXPONENT:
        raise LimitError(f"{what}: {excerpt(text)} has more than {MAX_DIGITS} digits")
    if match := _DECIMAL.fullmatch(plain):
        sign, whole, places, power_sign, power = match.groups("")
        power = power.lstrip("0") or "0"
        if len(power) > len(str(MAX_EXPONENT)) or int(power) > MAX_EXPONENT:
            raise LimitError(f"{what}: the exponent of {excerpt(text)} is beyond ±{MAX_EXPONENT}")
        shift = int(power_sign + power) - len(places)
        value = Fraction(_integer(whole + places) * 10 ** max(shift, 0), 10 ** max(-shift, 0))
    elif (match := _RATIO.fullmatch(plain)) and _integer(match[3]):
        sign = match[1]
        value = Fraction(_integer(match[2]), _integer(match[3]))
    else:
        raise InputError(f"{what}: {excerpt(text)} is not a finite number")
    return -value if sign == "-" else value


def _integer(digits: str) -> int:
    return int(digits) if len(digits) < _SHORT_INTEGER else int(fmpz(digits))


def to_fraction(value: Any, what: str = "the number", *, decimal: bool = False) -> Fraction:
    """Return the exact value of a user's number; `what` names the place in an error.

    Text and `Decimal` mean their decimal value. A float means its binary value or, with
    `decimal`, its shortest decimal.

    >>> to_fraction(0.1) == Fraction(1, 10), to_fraction(0.1, decimal=True) == Fraction(1, 10)
    (False, True)
    """
    if isinstance(value, str | Decimal):
        return parse_number(str(value), what)
    if isinstance(value, datetime.timedelta | np.timedelta64):  # NumPy's passes for an integer.
        raise InputError(
            f"{what}: {excerpt(str(value))} is a duration, which is no number until it has a "
            "unit; divide it by one, such as a second"
        )
    if isinstance(value, numbers.Integral | np.bool_):
        return Fraction(int(value))
    if isinstance(value, numbers.Rational):
        return _in_lowest_terms(int(value.numerator), int(value.denominator))
    if getattr(value, "is_Float", False):
        import sympy

        return parse_number(str(value), what) if decimal else to_fraction(sympy.Rational(value))
    if hasattr(value, "as_integer_ratio"):
        try:
            binary = Fraction(*value.as_integer_ratio())
        except (OverflowError, ValueError):
            raise InputError(f"{what}: {value} is not a finite number") from None
        return parse_number(shortest_decimal(value), what) if decimal else binary
    raise InputError(f"{what}: {excerpt(str(value))} is not a real number")


def shortest_decimal(value: object) -> str:
    """Return the fewest digits that single out a float among those of its own width.

    `str` will not do for NumPy's floats, since it follows the print options.

    >>> shortest_decimal(np.float32(0.1)), shortest_decimal(np.float32(123456789))
    ('0.1', '1.2345679e+08')
    """
    if isinstance(value, float):
        return repr(float(value))
    if not isinstance(value, np.floating):
        return str(value)
    # Beyond the type's precision, the zeros that pad a whole number would pass for digits.
    if value == 0 or _LEAST_POSITIONAL <= abs(float(value)) < 10 ** np.finfo(value).precision:
        return np.format_float_positional(value, trim="0")
    return np.format_float_scientific(value, trim="-")


def whole_number(value: Any, what: str, least: int = 0, most: int | None = None) -> int:
    """Return a user's count, checked to be an integer from `least` to the stated limit `most`."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool | np.timedelta64)
    if not whole or int(value) < least:
        raise InputError(
            f"{what} must be a whole number, at least {least}; got {excerpt(str(value))}"
        )
    if most is not None and int(value) > most:
        raise LimitError(f"{what} is past the limit of {most}")
    return int(value)


def to_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def from_fmpq(value: fmpq | fmpz) -> Fraction:
    return _in_lowest_terms(int(value.numerator), int(value.denominator))


def to_float(value: Fraction, direction: Direction = "nearest") -> float:
    """Return a double next to `value` on the side asked for, or an infinity beyond their range."""
    try:
        near = value.numerator / value.denominator
    except OverflowError:
        near = math.inf if value > 0 else -math.inf
    if direction == "up" and near < value:
        return math.nextafter(near, math.inf)
    if direction == "down" and near > value:
        return math.nextafter(near, -math.inf)
    return near


class _LowestTerms:
    """A ratio that `Fraction` copies without a gcd, whose cost is quadratic in the digits."""

    def __init__(self, numerator: int, denominator: int) -> None:
        self.numerator = numerator
        self.denominator = denominator


numbers.Rational.register(_LowestTerms)


def _in_lowest_terms(numerator: int, denominator: int) -> Fraction:
    ratio: Any = _LowestTerms(numerator, denominator)
    return Fraction(ratio)
