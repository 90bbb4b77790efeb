"""Logarithms, exponentials, roots and quotients of columns, correctly rounded.

Each value is the nearest number of so many significant bits, with ties to even. It therefore
depends on no library or machine. At 53 bits it is the nearest double.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Literal

import numpy as np
from flint import arb, ctx, fmpq
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column, Floats
from exactid.arithmetic.matrices import map_entries
from exactid.arithmetic.precision import working_precision
from exactid.arithmetic.rationals import from_fmpq, to_fmpq

Function = Literal["log", "exp", "sqrt"]

DOUBLE_BITS = 53
_GUARD_BITS = 32
"""With these extra bits, a ball fails to settle the rounding of about one value in 2³⁰."""
_DOUBLE_EXPONENTS = range(-1000, 900)
"""A whole number of 53 bits times two to such a power is a double."""
_FEW_ROWS = 500
"""Fewer rows than this do not repay making the table of logarithms."""
_TABLE_STEPS = 2**12
_GRID = 2**40
"""Multiples of 1/_GRID add exactly in doubles while they stay below 2¹³."""
_MOST_SCALE_BITS = 1000
"""This keeps the logarithm of a column's scale, and so those sums, below 2¹¹."""
_LOG_ERROR = 2.0**-62
"""This is nearly twice the errors in `_quick_logs`: four roundings of 2⁻⁶⁵, and far lesser ones."""

Dyadic = tuple[int, int]
"""(m, e) stands for m·2^e."""


def bits_for(digits: int | None) -> int:
    """Return the bits that hold so many decimal digits, and at least those of a double."""
    return max(math.ceil((digits or 0) * math.log2(10)) + 1, DOUBLE_BITS)


def apply_function(function: Function, column: Column, bits: int) -> Column:
    """Apply the function to each value, all of which must be in its domain.

    >>> apply_function("log", Column.of([1, 2]), 53).floats().tolist()
    [0.0, 0.6931471805599453]
    """
    if bits == DOUBLE_BITS and function == "sqrt" and column.scale == 1 and _holds_doubles(column):
        return Column(np.sqrt(column.values.astype(np.float64)))  # IEEE 754 rounds it so.
    if bits == DOUBLE_BITS and function == "log" and (parts := _as_two_doubles(column)):
        logs, unsettled = _quick_logs(*parts)
        logs[unsettled] = [
            math.ldexp(*value) for value in _round_each("log", column[unsettled], bits)
        ]
        return Column(logs)
    return _column(_round_each(function, column, bits), bits)


def quotient(top: Column, bottom: Column, bits: int) -> Column:
    """Divide each value by its divisor, which must not be zero."""
    pairs = zip(_rationals(top), _rationals(bottom), strict=True)
    return _column([_nearest_dyadic(a / b, bits) for a, b in pairs], bits)


def _holds_doubles(column: Column) -> bool:
    values = column.values
    if values.dtype == np.int64 and values.ndim == 1:
        return bool(values.max(initial=0) <= 2**DOUBLE_BITS)
    return bool(values.dtype == np.float64)


def _as_two_doubles(column: Column) -> tuple[Floats, Floats, Fraction] | None:
    """Split the values as (leading + trailing)·scale, to 106 bits, if `_quick_logs` suits them."""
    if len(column) < _FEW_ROWS:
        return None
    if _holds_doubles(column):
        leading, scale = column.values.astype(np.float64), column.scale
        trailing = np.zeros(len(column))
    else:
        integers, scale = column.integers()
        if int(integers.max()).bit_length() >= _MOST_SCALE_BITS:
            return None
        leading = integers.astype(np.float64)
        trailing = (integers.astype(object) - map_entries(int, leading)).astype(np.float64)
    return (leading, trailing, scale) if to_fmpq(scale).height_bits() < _MOST_SCALE_BITS else None


def _rationals(column: Column) -> Iterable[fmpq]:
    integers, scale = column.integers()
    unit = to_fmpq(scale)
    return (unit * value for value in integers.tolist())


def _round_each(function: Function, column: Column, bits: int) -> list[Dyadic]:
    integers, scale = column.integers()
    unit, values = to_fmpq(scale), integers.tolist()
    with working_precision(bits + _GUARD_BITS):
        found = {value: _round_function(function, unit * value, bits) for value in set(values)}
    return [found[value] for value in values]


def _round_function(function: Function, value: fmpq, bits: int) -> Dyadic:
    """Refine a ball until both its ends round alike. Only a rational value can be a tie."""
    if function == "sqrt":
        root = fmpq(value.numerator.isqrt(), value.denominator.isqrt())
        if root * root == value:
            return _nearest_dyadic(root, bits)
    ball = getattr(arb(value), function)()
    centre, radius = ball.mid().fmpq(), ball.rad().fmpq()
    if (lower := _nearest_dyadic(centre - radius, bits)) == _nearest_dyadic(centre + radius, bits):
        return lower
    with working_precision(2 * ctx.prec):
        return _round_function(function, value, bits)


def _nearest_dyadic(value: fmpq, bits: int) -> Dyadic:
    top, bottom = abs(int(value.numerator)), int(value.denominator)
    if not top:
        return 0, 0
    exponent = top.bit_length() - bottom.bit_length() - bits
    top, bottom = top << max(-exponent, 0), bottom << max(exponent, 0)
    if top >= bottom << bits:
        bottom *= 2
        exponent += 1
    whole, rest = divmod(top, bottom)
    if 2 * rest > bottom or (2 * rest == bottom and whole % 2):
        whole += 1
    if whole == 1 << bits:
        whole //= 2
        exponent += 1
    return (whole if value > 0 else -whole), exponent


def _column(values: list[Dyadic], bits: int) -> Column:
    if bits == DOUBLE_BITS and all(exponent in _DOUBLE_EXPONENTS for _, exponent in values):
        return Column(np.array([math.ldexp(*value) for value in values], dtype=np.float64))
    least = min((exponent for _, exponent in values), default=0)
    whole = Column.of(mantissa << (exponent - least) for mantissa, exponent in values)
    return whole.scaled(Fraction(2) ** least)


def _split_log(value: Fraction) -> tuple[float, float]:
    """Split log(value) into a multiple of 1/_GRID and a remainder, which is right to 2⁻⁹⁰."""
    with working_precision(192):
        logarithm = from_fmpq(arb(to_fmpq(value)).log().mid().fmpq())
    high = Fraction(round(logarithm * _GRID), _GRID)
    return float(high), float(logarithm - high)


@cache
def _log_table() -> Floats:
    """Return the split logarithms of the steps from 1/2 to 1."""
    steps = range(_TABLE_STEPS // 2, _TABLE_STEPS + 1)
    return np.array([_split_log(Fraction(step, _TABLE_STEPS)) for step in steps]).T.copy()


def _quick_logs(
    leading: Floats, trailing: Floats, scale: Fraction
) -> tuple[Floats, NDArray[np.intp]]:
    """Return the nearest doubles to the logarithms, and the rows too near a tie to be settled.

    A value is scale·2^e·c·(1 + r), with c in the table and |r| ≤ 2⁻¹². Only +, −, × and ÷ are
    used, so the error bound holds on any machine.
    """
    mantissas, exponents = np.frexp(leading)
    steps = np.rint(mantissas * _TABLE_STEPS)
    nearest = steps / _TABLE_STEPS
    r = ((mantissas - nearest) + np.ldexp(trailing, -exponents)) / nearest
    table_high, table_low = _log_table()[:, steps.astype(np.intp) - _TABLE_STEPS // 2]
    two_high, two_low = _split_log(Fraction(2))
    scale_high, scale_low = _split_log(scale)
    high = exponents * two_high + table_high + scale_high
    series = r * r * (-1 / 2 + r * (1 / 3 + r * (-1 / 4 + r / 5)))
    low = r + (series + (exponents * two_low + table_low + scale_low))
    below, above = high + (low - _LOG_ERROR), high + (low + _LOG_ERROR)
    return below, np.flatnonzero(below != above)
