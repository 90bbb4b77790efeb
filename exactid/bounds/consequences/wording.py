"""Ranges and poles in words."""

import cmath
import math
from fractions import Fraction

from exactid.arithmetic.decimals import Direction, magnitude, round_to_place, rounded_text
from exactid.arithmetic.intervals import Interval
from exactid.bounds.consequences.pole_radius import PoleRadius
from exactid.bounds.core.clock import Clock
from exactid.display.blocks import Bound, cell_text

# The digits of a number that is known exactly, and the most that a very narrow interval may take.
_POINT_DIGITS = 15
_MOST_DIGITS = 45
_TIME_DIGITS = 3


def round_to_width(value: Fraction, width: Fraction, direction: Direction = "nearest") -> Bound:
    """Return a number rounded to the place that shows a width to three digits."""
    if not width:
        return Bound(value, direction, _POINT_DIGITS)
    return Bound(round_to_place(value, magnitude(width) - 2, direction), direction, _MOST_DIGITS)


def attained_text(reached: Interval | None, width: Fraction) -> str | None:
    if reached is None:
        return None
    ends = reached.lower, reached.upper
    return " to ".join(cell_text(round_to_width(end, width)) for end in ends)


def pole_lines(radius: PoleRadius, clock: Clock, subject: str) -> list[str]:
    """Return the report's lines on a pole radius and on its time constants.

    The bound and the attained range have enough digits to tell each from the other and from 1.
    """
    upper, attained = radius.upper, radius.attained
    ends = [] if attained is None else [attained.lower, attained.upper]
    ends += [] if upper is None else [upper]
    scales = [max(ends) - min(ends), *(10 * abs(end - 1) for end in ends)] if ends else []
    width = min([Fraction(1, 100), *(max(scale, Fraction(1, 10**9)) for scale in scales if scale)])
    text = "no bound was proved"
    if upper is not None:
        text = f"at most {cell_text(round_to_width(upper, width, 'up'))}"
    if attained is not None:
        text += f"; witnesses attain {attained_text(attained, width)}"
    lines = [f"{subject}: {text}."]
    if not clock.is_known:
        return lines
    if radius.time_constant is not None:
        text = f"at most {rounded_text(radius.time_constant, _TIME_DIGITS, 'up')} {clock.times}"
        if attained is not None:
            times = (clock.time_constant(end) or Fraction(0) for end in ends[:2])
            shown = " to ".join(rounded_text(time, _TIME_DIGITS) for time in times)
            text += f"; witnesses attain {shown}"
        lines.append(f"Slowest time constant: {text}.")
    elif attained is not None and (least := clock.time_constant(attained.lower)) is not None:
        text = f"{rounded_text(least, _TIME_DIGITS)} {clock.times}"
        lines.append(f"Slowest time constant: no bound was proved; witnesses start from {text}.")
    if radius.nominal_poles and 0 < abs(pole := radius.nominal_poles[0]) < 1:
        text = f"a time constant of {-clock.step / math.log(abs(pole)):.3g} {clock.times}"
        if angle := abs(cmath.phase(pole)):
            text += f" and a frequency of {angle / clock.step:.3g} {clock.frequencies}"
        lines.append(f"The nominal model's slowest pole has {text}.")
    return lines
