"""Rationals as decimal text: exactly, or rounded in a stated direction."""

import math
from fractions import Fraction
from typing import Literal

from flint import fmpz

Direction = Literal["down", "nearest", "up"]

_ROUND = {"down": math.floor, "nearest": round, "up": math.ceil}
_MOST_LEADING_ZEROS = 5
"""A number with more zeros after its point is easier to read with an exponent."""
PLAIN_WHOLE_DIGITS = 9
"""A rounded number with up to so many whole digits is written without an exponent."""


def magnitude(value: Fraction) -> int:
    """Return the e with 10^e ≤ |value| < 10^(e + 1), for a value other than zero."""
    size = abs(value)
    bits = size.numerator.bit_length() - size.denominator.bit_length()
    power = math.floor((bits - 1) * math.log10(2)) - 1
    while size >= Fraction(10) ** (power + 1):
        power += 1
    return power


def round_to_place(value: Fraction, power: int, direction: Direction = "nearest") -> Fraction:
    """Round `value` to a multiple of 10^power."""
    unit = Fraction(10) ** power
    steps: int = _ROUND[direction](value / unit)  # type: ignore[operator]
    return steps * unit


def round_to_digits(value: Fraction, digits: int, direction: Direction = "nearest") -> Fraction:
    """Round `value` to so many significant digits. The direction "down" is toward −∞."""
    return round_to_place(value, magnitude(value) - digits + 1, direction) if value else value


def exact_text(value: Fraction | int) -> str:
    """Return text that `Fraction` reads back as `value`: a decimal if any, else a ratio.

    >>> exact_text(Fraction(-1, 80)), exact_text(Fraction(1, 3)), exact_text(Fraction(3, 10**30))
    ('-0.0125', '1/3', '3e-30')
    """
    numerator, denominator = fmpz(value.numerator), fmpz(value.denominator)
    if denominator == 1:
        return str(numerator)
    places = denominator.bit_length()
    factor, rest = divmod(fmpz(10) ** places, denominator)
    if rest:
        return f"{numerator}/{denominator}"
    return _layout(str(numerator * factor), -places, widest=None)


def rounded_text(value: Fraction, digits: int = 6, direction: Direction = "nearest") -> str:
    """Write `value` to so many significant digits, without trailing zeros.

    >>> rounded_text(Fraction(1, 3), 3, "up"), rounded_text(Fraction(-1, 3), 3, "down")
    ('0.334', '-0.334')
    """
    if not value:
        return "0"
    power = magnitude(value) - digits + 1
    steps = round_to_place(value, power, direction) / Fraction(10) ** power
    return _layout(str(fmpz(steps.numerator)), power, widest=max(digits, PLAIN_WHOLE_DIGITS))


def _layout(integer: str, power: int, widest: int | None) -> str:
    """Write integer × 10^power, with an exponent if tiny or of over `widest` whole digits."""
    sign = "-" if integer.startswith("-") else ""
    padded = integer.removeprefix("-")
    digits = padded.rstrip("0")
    point = len(padded) + power
    if point < -_MOST_LEADING_ZEROS or (widest is not None and point > widest):
        return f"{sign}{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{point - 1}"
    if point <= 0:
        return f"{sign}0.{'0' * -point}{digits}"
    if point >= len(digits):
        return sign + digits.ljust(point, "0")
    return f"{sign}{digits[:point]}.{digits[point:]}"
