"""The warnings of `identify`: what the record or the model cannot show, and what to do about it."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from exactid.arguments import argument
from exactid.process.proving import ProvedProcess
from exactid.process.ranges import ProcessRanges, ProvedRange
from exactid.process.sharpening import time_constants

POOR_FIT = 60
"""A model that simulates its record at less than this percentage is flagged."""
# A gain is wide if its interval is more than this share of its best value.
_WIDE_GAIN = Fraction(1, 4)
# An input moves early if this first share of the rows holds this share of its squared distance from
# its last value.
_EARLY_ROWS = 0.1
_EARLY_ENERGY = 0.9
# A plant may be integrating if its best time constant is longer than so many records.
_SETTLING_RECORDS = 5
# The truth's misfit is allowed so many standard deviations above its mean.
_DEVIATIONS = 3


def is_poor(proved: ProvedProcess) -> bool:
    return proved.best.fit_percent < POOR_FIT


def warnings_of(proved: ProvedProcess, ranges: ProcessRanges) -> Iterator[str]:
    family = proved.fitter.family
    fit_percent = proved.best.fit_percent
    if is_poor(proved):
        yield (
            f"This is a poor fit: the best model simulates the record at only {fit_percent:.0f}%, "
            "so the plant itself may lie outside these intervals. If a controller moved the input, "
            "record again with the loop open. Otherwise add any input that is missing, keep to a "
            "range where the plant is linear, or move the input further above the noise."
        )
    if proved.status != "certified":
        return
    for i, gain in enumerate(ranges.gains):
        yield from _gain_warnings(proved, gain, i)
    is_gain_bounded = all(
        gain.lower is not None and gain.upper is not None for gain in ranges.gains
    )
    if is_gain_bounded and ranges.time_constants[0].upper is None:
        cure = argument("poles", 1) if family.poles == 2 else "a longer record"
        cause = "The input hardly excites such a pole"
        if ranges.time_constants[0].best is None:
            cause = "The best model has one, which often imitates a drift or a missing input"
        yield (
            "The time constant has no upper bound, since a pole that rings for ever was not ruled "
            f"out. {cause}. Try {cure}, or more and sharper steps."
        )
    span, found = family.dead_times, ranges.dead_time
    if len(span) > 1 and (found.upper == span[-1] or found.lower == span[0] > 0):
        wider = f"0-{2 * span[-1]}" if found.upper == span[-1] else f"0-{span[-1]}"
        yield (
            f"The dead time reaches the edge of the assumed range, {span[0]} to {span[-1]} steps, "
            f"so models beyond it may fit too. Widen it, as in {argument('dead_time', wider)}."
        )
    yield from _short_record_warning(proved)


def _gain_warnings(proved: ProvedProcess, gain: ProvedRange, i: int) -> Iterator[str]:
    family = proved.fitter.family
    name = family.inputs[i].name
    subject = "The gain" if len(family.inputs) == 1 else f"The gain from {name}"
    lower, upper = gain.lower, gain.upper
    if lower is None or upper is None:
        lacks = "bound" if lower is upper else "lower bound" if lower is None else "upper bound"
        yield f"{subject} has no {lacks}{_why_unbounded(proved)}"
    elif lower < 0 < upper:
        yield (
            f"{subject} may have either sign: the lasting effect of {name} is not larger than the "
            "misfit. Make larger steps, and hold each until the output settles."
        )
    is_wide = lower is None or upper is None or upper - lower > _WIDE_GAIN * abs(gain.best or upper)
    values = proved.fitter.record.series[i + 1]
    squares = (values - values[-1]) ** 2
    if is_wide and squares[: int(_EARLY_ROWS * len(values))].sum() > _EARLY_ENERGY * squares.sum():
        yield (
            f"{name} steps too early: with so few rows before the step, the record hardly shows "
            "that the plant was at rest, which is not assumed. Record for about one time constant "
            "before the step, or step the input back and record that too."
        )


def _why_unbounded(proved: ProvedProcess) -> str:
    if all(sum(model.denominator) for model in proved.witnesses):
        return (
            ", since a pole at 1 was not ruled out. Hold the input for longer, until the output "
            f"settles, or try a larger {argument('effort')}."
        )
    if time_constants(proved.best.point)[0] > _SETTLING_RECORDS * proved.fitter.family.rows:
        return (
            ", and the plant may be integrating: the best model does not settle within the record. "
            "A level or a position has no finite gain, but its response is still bounded: ask for "
            f"{argument('step', 100)}. Otherwise the record drifts or is too short."
        )
    return (
        ", because a model with a pole at 1 fits: the output drifts, or the record is too short to "
        "show where it settles. Hold each step until the output has settled, or remove the drift."
    )


def _short_record_warning(proved: ProvedProcess) -> Iterator[str]:
    """Warn if the best model gains so much from fitting the noise that the truth may not fit.

    With d parameters and white noise, the truth's sum of squares is about 1 + χ²_d/(N − d) times
    the least. The dead time counts as a parameter, and so does each row before the first push.
    """
    rows = proved.fitter.family.rows
    best = proved.best
    free = len(best.weights) + len(best.point) + 1
    used = len(best.regression.output)
    factor = math.sqrt(1 + (free + _DEVIATIONS * math.sqrt(2 * free)) / max(used - free, 1))
    if proved.misfit < Fraction(factor) * proved.witnesses[0].misfit and factor > 1.05:
        wider = f"{np.ceil(factor * 20) / 20:g}x"
        yield (
            f"With only {rows} rows, the best model also fits some of the noise, so the plant "
            f"itself may have a larger misfit than is assumed. Use {argument('misfit', wider)}, or "
            "record more rows."
        )
