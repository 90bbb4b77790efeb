"""Enclosures of tail probabilities and critical values."""

import functools
import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.intervals import (
    PRECISION,
    Interval,
    Operand,
    as_interval,
    from_ball,
    root,
    to_ball,
)
from exactid.arithmetic.precision import working_precision
from exactid.arithmetic.rationals import Number, to_fraction
from exactid.errors import InputError

LEAST = Fraction(1, 10**300)
"""A probability below this is given as the interval from 0 to it."""
LEAST_LEVEL = Fraction(1, 10**30)
_ENOUGH_BITS = 90
"""These give 27 digits, which is more than a probability is exported with."""
_STEPS_A_DIGIT = 40
"""With so many steps for each digit, the bisections alone gain that digit."""
_BISECT_EVERY = 8
"""Secants may stall, so one step in so many halves the bracket."""
_WIDE_RATIO = 16
"""A bracket whose ends differ by more than this factor is halved in the logarithm."""
_GUARD_DIGITS = 3

Tail = Callable[[Fraction], Interval]
"""An enclosure of the chance of exceeding a value."""


def _probability(formula: Callable[[], arb]) -> Interval:
    best = Interval(Fraction(0), Fraction(1))
    for bits in (PRECISION, 4 * PRECISION, 16 * PRECISION):
        with working_precision(bits):
            ball = formula()
            if ball < to_ball(LEAST):
                return Interval(Fraction(0), LEAST)
            if ball.is_finite() and ball.rad() < 1:
                ends = from_ball(ball)
                best = Interval(max(ends.lower, best.lower), min(ends.upper, best.upper))
                if ball.rel_accuracy_bits() >= _ENOUGH_BITS:
                    break
    return best


def _over_interval(tail: Tail, value: Operand) -> Interval:
    ends = as_interval(value)
    at = {x: tail(x) if x > 0 else as_interval(1) for x in {ends.lower, ends.upper}}
    return Interval(at[ends.upper].lower, at[ends.lower].upper)


def f_tail(value: Operand, first: int, second: int | Fraction) -> Interval:
    """Enclose P(F > value), with these degrees of freedom. If `first` is 1, it is P(|t| > √value).

    >>> Fraction(1, 4) in f_tail(3, 2, 2)
    True
    """

    def tail(x: Fraction) -> Interval:
        point = second / (second + first * x)
        return _probability(
            lambda: to_ball(point).beta_lower(to_ball(second) / 2, arb(first) / 2, regularized=1)
        )

    return _over_interval(tail, value)


def chi_square_tail(value: Operand, freedom: int) -> Interval:
    """Enclose P(χ² > value), with these degrees of freedom.

    >>> f"{chi_square_tail(2, 2):.6f}"
    '0.367879'
    """

    def tail(x: Fraction) -> Interval:
        return _probability(lambda: to_ball(x / 2).gamma_upper(arb(freedom) / 2, regularized=1))

    return _over_interval(tail, value)


def read_level(level: Number, what: str) -> Fraction:
    """Read a user's significance level. A float means its shortest decimal."""
    value = to_fraction(level, what, decimal=True)
    if not LEAST_LEVEL <= value < 1:
        raise InputError(f"{what} must be at least 1e-30 and below 1, such as 0.05")
    return value


def critical_value(tail: Tail, level: Fraction, digits: int = 22) -> Interval:
    """Enclose the x at which tail(x) = level. Secants propose, and the tail proves each end."""
    lower, upper = Fraction(0), Fraction(1)
    while not tail(upper).upper < level:
        upper *= max(Fraction(4), upper)
    points: list[tuple[Fraction, float]] = []
    for step in range(_STEPS_A_DIGIT * digits):
        resolution = upper / 10**digits
        if upper - lower <= 4 * resolution:
            break
        x = (lower + upper) / 2
        if lower > 1 and upper > _WIDE_RATIO * lower:
            x = Fraction(math.isqrt(int(lower * upper)))
        if len(points) > 1 and points[-1][1] != points[-2][1] and (step + 1) % _BISECT_EVERY:
            (a, at_a), (b, at_b) = points[-2:]
            guess = b - (b - a) * Fraction(at_b / (at_b - at_a))
            # Overshoot, so that both ends close in.
            guess += resolution if at_b > 0 else -resolution
            x = guess if lower < guess < upper else x
        x = round_to_digits(x, digits + _GUARD_DIGITS)
        chance = tail(x)
        if chance.lower > level:
            lower = x
        elif chance.upper < level:
            upper = x
        else:  # Too near to tell: look on both sides.
            lower = x - resolution if tail(x - resolution).lower > level else lower
            upper = x + resolution if tail(x + resolution).upper < level else upper
            break
        ratio = chance.upper / level
        points.append((x, math.log1p(ratio - 1) if ratio > 0.5 else math.log(ratio)))
    return Interval(lower, upper)


@functools.lru_cache(maxsize=256)
def f_critical(level: Fraction, first: int, second: int | Fraction) -> Interval:
    """Return the value that F exceeds with this chance."""
    return critical_value(lambda x: f_tail(x, first, second), level)


@functools.lru_cache(maxsize=256)
def normal_critical(level: Fraction) -> Interval:
    """Return the value that the size of a standard Gaussian exceeds with this chance."""
    return root(critical_value(lambda x: chi_square_tail(x, 1), level))
