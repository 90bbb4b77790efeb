"""The intervals that the cells of a checked cover prove: gains, poles and dead times."""

import bisect
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactid import process_checker as rules
from exactid.arithmetic.decimals import Direction, exact_text, round_to_digits
from exactid.arithmetic.intervals import Interval, logarithm
from exactid.bounds.core.box_proof import exact_pair
from exactid.process.damping import ringing, ringing_ends
from exactid.process.models import ProcessModel
from exactid.process.regression import point_of
from exactid.process.sharpening import time_constants
from exactid.process_checker import Cell, Ends, Family, Polygon

_DIGITS = 10
# A pole's modulus is bounded in multiples of one over this.
_MODULUS_STEPS = 10**15


@dataclass(frozen=True)
class ProvedRange:
    """A quantity of every model that fits.

    Attributes
    ----------
    lower, upper : Fraction or None
        Proved bounds. An end is None where none is proved.
    best : Fraction or None
        The best model's value, rounded. None if that is infinite.
    attained : Interval or None
        From the least to the greatest finite value among the witnesses, rounded. No sound bound is
        narrower.

    Examples
    --------
    >>> from exactid import example, identify
    >>> gain = identify(example("step-test"), "temp", "power", poles=1, zeros=0).gain
    >>> "0.8" in gain, gain.lower <= gain.attained.lower <= gain.best
    (True, True)
    """

    lower: Fraction | None
    upper: Fraction | None
    best: Fraction | None
    attained: Interval | None

    def __contains__(self, value: Any) -> bool:
        point = Interval(value, value).lower
        is_above = self.lower is None or self.lower <= point
        return is_above and (self.upper is None or point <= self.upper)

    def _record(self) -> dict[str, Any]:
        return vars(self) | {"attained": exact_pair(self.attained)}


class ProcessRanges(NamedTuple):
    """All the ranges, with times in steps, and the `claims` that a certificate makes of them."""

    gains: Sequence[ProvedRange]
    time_constants: Sequence[ProvedRange]
    damping: ProvedRange | None
    frequency: ProvedRange | None
    dead_time: ProvedRange
    claims: dict[str, Any] | None


def prove_ranges(
    family: Family, cells: Sequence[Cell], witnesses: Sequence[ProcessModel]
) -> ProcessRanges:
    """Return the ranges. With no cells, they have only the values of the first witness."""

    def with_values(ends: Ends, values: Iterable[Fraction | float | None]) -> ProvedRange:
        rounded = [_within(value, ends) for value in values]
        finite = [each for each in rounded if each is not None]
        attained = Interval(min(finite), max(finite)) if finite and cells else None
        return ProvedRange(*ends, rounded[0], attained)

    corners = [corner for cell in cells for corner in cell.corners()]
    polygons = [cell.polygon for cell in cells]
    gains = [_gain_ends(rules.steady_states(family, corners, i)) for i in range(len(family.inputs))]
    moduli = [_modulus_ends(polygons, place) for place in range(family.poles)]
    delays = [cell.dead_time for cell in cells]
    claims = None
    times: list[Ends] = [(None, None)] * family.poles
    damping = frequency = steps = times[0]
    if cells:
        claims = {
            "dead_time": [min(delays), max(delays)],
            "gains": [[None if end is None else exact_text(end) for end in each] for each in gains],
            "pole_moduli": [list(map(exact_text, each)) for each in moduli],
            "loops": [],
        }
        list(rules.check_claims(family, cells, claims, []))
        times = [(_time_constant(low, "down"), _time_constant(high, "up")) for low, high in moduli]
        steps = Fraction(min(delays)), Fraction(max(delays))
    dampings, angles = zip(*map(ringing, witnesses), strict=True)
    rings = 0 < angles[0] < math.pi
    if cells and rings:
        ends = np.array(list(map(ringing_ends, polygons)))
        damping, frequency = zip(ends[..., 0].min(axis=0), ends[..., 1].max(axis=0), strict=True)
    witness_times = zip(*(time_constants(model._point) for model in witnesses), strict=True)
    return ProcessRanges(
        gains=[with_values(ends, (m._gain(i) for m in witnesses)) for i, ends in enumerate(gains)],
        time_constants=list(map(with_values, times, witness_times)),
        damping=with_values(damping, dampings) if rings else None,
        frequency=with_values(frequency, angles) if rings else None,
        dead_time=with_values(steps, (model.dead_times[0] for model in witnesses)),
        claims=claims,
    )


def scaled(quantity: ProvedRange, factor: Fraction) -> ProvedRange:
    """Return a range in other units, with its ends rounded outward."""

    def convert(value: Fraction | None, direction: Direction = "nearest") -> Any:
        return None if value is None else round_to_digits(factor * value, _DIGITS, direction)

    reached = quantity.attained
    return ProvedRange(
        lower=convert(quantity.lower, "down"),
        upper=convert(quantity.upper, "up"),
        best=convert(quantity.best),
        attained=reached and Interval(convert(reached.lower), convert(reached.upper)),
    )


def _within(value: Fraction | float | None, ends: Ends) -> Fraction | None:
    """Return a witness's value rounded, but not past the proved ends. None if it is infinite."""
    if value is None or value == math.inf:
        return None
    rounded, (lower, upper) = round_to_digits(Fraction(value), _DIGITS), ends
    rounded = rounded if lower is None else max(rounded, lower)
    return rounded if upper is None else min(rounded, upper)


def _gain_ends(states: Sequence[tuple[Fraction, int]]) -> Ends:
    """Return short ends strictly beyond B(1)/A(1) at every corner, where there are such ends."""
    ratios = [b / a for b, a in states if a]
    if not ratios:
        return None, None
    spare = (max(map(abs, ratios)) if 0 in ratios else min(map(abs, ratios))) / 10 ** (2 * _DIGITS)
    lower = round_to_digits(min(ratios) - spare, _DIGITS, "down")
    upper = round_to_digits(max(ratios) + spare, _DIGITS, "up")
    return (
        lower if rules.is_gain_within(states, (lower, None)) else None,
        upper if rules.is_gain_within(states, (None, upper)) else None,
    )


def _modulus_ends(polygons: Sequence[Polygon], place: int) -> tuple[Fraction, Fraction]:
    """Return the best ends, on a fine grid, that the checker's test allows for one pole."""
    zero, one = Fraction(0), Fraction(1)

    def least_step(
        order: Iterable[Polygon], holds: Callable[[Polygon, Fraction], bool]
    ) -> Fraction:
        steps = range(_MODULUS_STEPS + 1)
        for polygon in order:

            def is_enough(step: int, polygon: Polygon = polygon) -> bool:
                return holds(polygon, Fraction(step, _MODULUS_STEPS))

            if not is_enough(steps[0]):
                steps = steps[bisect.bisect_left(steps, True, key=is_enough) :]
        return Fraction(steps[0], _MODULUS_STEPS)

    # With the likeliest polygons first, few need a bisection.
    order = sorted(polygons, key=lambda polygon: time_constants(point_of(polygon[0]))[place])
    return (
        1 - least_step(order, lambda p, gap: rules.is_modulus_within(p, place, 1 - gap, one)),
        least_step(order[::-1], lambda p, end: rules.is_modulus_within(p, place, zero, end)),
    )


def _time_constant(modulus: Fraction, direction: Direction) -> Fraction | None:
    if not 0 < modulus < 1:
        return None if modulus else modulus
    time = -1 / logarithm(modulus)
    return round_to_digits(time.lower if direction == "down" else time.upper, _DIGITS, direction)
