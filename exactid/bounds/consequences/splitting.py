"""The narrowing of an enclosure by cutting the set of models into parts.

A response is linear in the coefficients but for a remainder of second order, which shrinks fast
as the states' own coefficients are confined.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.core import progress

# Splitting stops when no remainder carries an end further than this share of its band's width.
_CLOSE_ENOUGH = 0.04
# Splitting also stops when the parts have doubled in number, from at least so many, and no band has
# lost this share of its width.
_FEWEST_JUDGED = 4
_LEAST_GAIN = 0.02
# An end with no bound may truly have none. It counts as this gap at first, and as less by this
# factor at each further cut, so that it cannot starve the others.
_UNBOUNDED_GAP = 4.0
_PATIENCE = 0.65
# Past this many cuts a part is as thin as the solver can resolve.
_MOST_CUTS = 24
# A gap under this share of the values themselves is rounding, which no cut removes.
_ROUNDING = 1e-9
# Fewer bands than this get only their share of the budget: a small question should be quick.
_FULL_SIZE = 20
# A part costs the budget so much for its work in doubles, and so much more for each entry.
_COST_OF_A_PART = 300_000
_COST_OF_AN_ENTRY = 5000

Index = tuple[int, ...]


class Enclosure(NamedTuple):
    """Proved `ends`, lower and upper along the first axis, and the unproved ends of `first_order`.

    `feedback` gives, for one entry and each equation, rows c for which the entry's remainder is
    about the sum of |c·Δ|. No remainder is judged against less than `least_width`.
    """

    ends: Floats
    first_order: Floats
    feedback: Callable[[Index], Floats]
    least_width: Floats | float = 0.0


class _Part(NamedTuple):
    frame: Frame
    enclosure: Enclosure
    cuts: int


def narrow_by_splitting(
    whole: Frame, enclose: Callable[[Frame], Enclosure], known: Floats | None = None
) -> Floats:
    """Return lower and upper ends for the whole set, within any that are `known` already.

    An end is infinite if none was proved.
    """
    models = whole.models
    outermost = (-np.inf, np.inf) if known is None else known

    def assess(frame: Frame, parent: _Part | None) -> _Part:
        enclosure = enclose(frame)
        models.budget.spend(_COST_OF_A_PART + _COST_OF_AN_ENTRY * enclosure.ends[0].size)
        low, high = parent.enclosure.ends if parent else outermost
        ends = np.array([np.fmax(enclosure.ends[0], low), np.fmin(enclosure.ends[1], high)])
        return _Part(frame, enclosure._replace(ends=ends), parent.cuts + 1 if parent else 0)

    start = models.budget.left
    parts = [assess(whole, None)]
    cost = start - models.budget.left
    judged, widths = _FEWEST_JUDGED, np.ptp(_envelope(parts), axis=0)
    unused = models.budget.left * max(1 - widths.size / _FULL_SIZE, 0)
    while models.budget.left > unused + 2 * cost:
        if len(parts) >= 2 * judged:
            judged, before, widths = len(parts), widths, np.ptp(_envelope(parts), axis=0)
            if not (widths < (1 - _LEAST_GAIN) * before).any():
                break
        progress.say(f"Narrowing the bands: {len(parts)} parts")
        gaps = _gaps(parts)
        worst = np.unravel_index(gaps.argmax(), gaps.shape)
        if gaps[worst] <= _CLOSE_ENOUGH:
            break
        part = parts[worst[0]]
        start = models.budget.left
        if not (halves := _halves(part, tuple(map(int, worst[1:])))):
            parts[worst[0]] = part._replace(cuts=_MOST_CUTS)
            continue
        parts[worst[0] : worst[0] + 1] = [assess(half, part) for half in halves]
        cost = (start - models.budget.left) / 2
    return _envelope(parts)


def _envelope(parts: list[_Part]) -> Floats:
    ends = np.array([part.enclosure.ends for part in parts])
    return np.array([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)])


def _gaps(parts: list[_Part]) -> Floats:
    """Return how far each part sticks out of the first-order band, as a share of its width."""
    ends = np.array([part.enclosure.ends for part in parts])
    inner = np.array([part.enclosure.first_order for part in parts])
    inner = np.where(np.isfinite(inner), np.clip(inner, ends[:, :1], ends[:, 1:]), inner)
    low, high = inner[:, 0].min(axis=0), inner[:, 1].max(axis=0)
    width = high - low + _ROUNDING * np.maximum(np.abs(low), np.abs(high))
    width = np.fmax(width, parts[0].enclosure.least_width)
    gaps = np.maximum(low - ends[:, 0], ends[:, 1] - high) / width
    cuts = np.array([part.cuts for part in parts]).reshape(-1, *[1] * low.ndim)
    gaps = np.where(np.isposinf(gaps), _UNBOUNDED_GAP * _PATIENCE**cuts, gaps)
    return np.where(np.isnan(gaps) | (cuts >= _MOST_CUTS), 0, gaps)


def _halves(part: _Part, entry: Index) -> list[Frame]:
    """Cut the part across the direction that costs this entry most. Return [] if no cut helps."""
    frame = part.frame
    choices = [frame.principal(i, rows) for i, rows in enumerate(part.enclosure.feedback(entry))]
    i = max(range(len(choices)), key=lambda i: choices[i][0])
    spread, direction = choices[i]
    if not (spread > 0 and np.isfinite(direction).all()):
        return []
    function = frame.along(i, direction)
    low, high = checker.extent(function, frame.models.upper_bound)
    if not low < high:
        return []
    below, above = (frame.part(i, sign * direction, sign * (low + high) / 2) for sign in (1, -1))
    return [below, above] if below and above else []
