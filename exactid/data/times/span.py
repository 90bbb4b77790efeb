"""The step of evenly spaced rows, from the whole span of their stamps."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.decimals import round_to_digits
from exactid.data.times import steps
from exactid.data.times.steps import DAY, MOST_RATIO, SAME, SECONDS, Pace, Steps

_NOISE = 1e-12
"""Doubles blur the steps between exact stamps by less than this share of a step."""
_MOST_DIGITS = 12
"""Further digits of a step would be lost in that blur."""
_MEAN_DIGITS = 6
_MOST_EQUAL_MONTHS = 7
"""More equal steps than these are a number of days: 1897 to 1903 had no leap year."""


class SampleStep(NamedTuple):
    """The time from row to row, in seconds if `timed`.

    The stamps show a `number` of steps, which differ by up to `spread`. Their `mean` may be off
    by `share` of that.
    """

    size: Fraction
    timed: bool
    mean: float
    number: int
    spread: float
    share: float

    @classmethod
    def of(cls, found: Steps, pace: Pace) -> "SampleStep":
        """Take the simplest step or rate that agrees with every stamp, or else the mean step."""
        is_step = found.sizes / pace.step <= MOST_RATIO
        sizes = np.abs(found.sizes[is_step])
        mean, count, spread = float(sizes.mean()), len(sizes), float(np.ptp(sizes))
        may_vary = spread or (count <= _MOST_EQUAL_MONTHS and (count == 1 or mean != 28 * DAY))
        if pace.timed and may_vary and steps.round_to_months(mean) % SECONDS["month"] == 0:
            mean = steps.round_to_months(mean)
            return cls(Fraction(mean), True, mean, count, max(spread, steps.MONTHS_DIFFER), 0)
        starts = np.flatnonzero(np.concatenate([[True], ~is_step]))
        share = min(len(starts) / count, 1)
        allowed = 1.01 * spread + _NOISE * count * mean  # A tie in rounding reaches the spread.

        def agrees(size: Fraction) -> bool:
            drift = np.cumsum(np.append(0, (np.abs(found.sizes) - float(size)) * is_step))
            ranges = np.maximum.reduceat(drift, starts) - np.minimum.reduceat(drift, starts)
            return bool(ranges.max() <= allowed)

        near = (s for s in _simple_steps(mean, pace.timed) if abs(s - mean) <= allowed * share)
        size = next(filter(agrees, near), None)
        if size is None or not steps.rounding(sizes):
            share **= 0.5  # Jitter may add up from step to step, as rounding does not.
        size = size or round_to_digits(Fraction(mean), _MEAN_DIGITS)
        return cls(size, pace.timed, mean, count, spread, share)

    @property
    def text(self) -> str:
        is_even = self.spread <= (SAME * self.mean if self.share else steps.MONTHS_DIFFER)
        return ("" if is_even else "about ") + steps.step_text(float(self.size), self.timed)


def _simple_steps(mean: float, timed: bool) -> Iterator[Fraction]:
    """Yield steps near the mean, by the digits of the step or of its rate, as in 20 min or 30 Hz.

    A power of two, as in 128 Hz, comes right after the numbers of one digit.
    """
    exact = Fraction(mean)
    units = (1, 60, 3600, DAY) if timed and mean > 1 else (1,)
    for digits in range(1, _MOST_DIGITS + 1):
        sizes = {round_to_digits(exact / unit, digits) * unit for unit in units if unit <= mean}
        for way in ("down", "up"):
            sizes.add(round_to_digits(exact, digits, way))
            rates = [(unit, round_to_digits(unit / exact, digits, way)) for unit in units]
            sizes.update(unit / rate for unit, rate in rates if rate >= 1)
        yield from sorted(sizes, key=lambda size: abs(size - exact))
        if digits == 1:
            yield Fraction(2) ** round(np.log2(mean))
