"""The steps in time from row to row, and whether they are even."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats

DAY = 86_400
SHORTEST_MONTH = 28 * DAY
MONTHS_DIFFER = 3 * DAY
"""By this much at most: a step of one month is 28 to 31 days."""
Parts = dict[str, Floats]
"""For each part of a time, its value in every row; NaN in a row that could not be read."""


class CalendarPart(NamedTuple):
    """A part of a time: how many `seconds` it lasts, its range, and the `finer` parts after it.

    With no coarser part beside it, it starts again after a `cycle` of at least so many.
    """

    seconds: float
    least: int
    most: int
    cycle: int
    finer: tuple[str, ...] = ()


CALENDAR = {  # From the coarsest to the finest.
    "year": CalendarPart(365.25 * DAY, 1000, 2500, 0, ("quarter", "month", "week", "yearday")),
    "quarter": CalendarPart(365.25 * DAY / 4, 1, 4, 4),
    "month": CalendarPart(365.25 * DAY / 12, 1, 12, 12, ("day",)),
    "week": CalendarPart(7 * DAY, 1, 53, 52, ("weekday",)),
    "yearday": CalendarPart(DAY, 1, 366, 365, ("hour",)),
    "day": CalendarPart(DAY, 1, 31, 28, ("hour",)),
    "weekday": CalendarPart(DAY, 1, 7, 7, ("hour",)),
    "hour": CalendarPart(3600, 0, 24, 24, ("minute",)),
    "minute": CalendarPart(60, 0, 59, 60, ("second",)),
    "second": CalendarPart(1, 0, 61, 60, ("millisecond",)),
    "millisecond": CalendarPart(1e-3, 0, 999, 1000),
}
SECONDS = {name: part.seconds for name, part in CALENDAR.items()}
SECONDS |= {"microsecond": 1e-6, "nanosecond": 1e-9}

MOST_RATIO = 1.6
"""Of a step to the usual one, either way. A lost row makes 2; 2.5 s in whole seconds makes 1.5."""
_RATE_STEPS = 3
"""So many steps in a row that are all too long, or all too short, are a change of rate."""
LEAST_SLACK = 0.05
_SLACK_PER_JITTER = 4
"""Too long means by 5%, or by this many times the usual difference between neighbouring steps."""
_JITTERS_PER_STRETCH = 6
"""So many standard deviations of neighbouring steps' difference are over 8 of a step's own."""
_MOST_STEPS = 0.7
"""A column looks like a clock if more than this share of its steps do."""
SAME = 1e-6
"""Steps this close, relatively, differ only by rounding."""
MOST_HOLIDAYS = 4
"""Working days in a row. A whole week that is missing is a gap."""
_WEEKENDS = {(5, 6): 2, (4, 5): 3, (6,): 2}
"""Days of rest (Monday is 0), and how many a record must skip to show that it keeps them."""
_MOST_WORKED = 0.25
"""The share of the days of rest that may still have a row."""


class Steps(NamedTuple):
    """The `sizes` of the steps between the `rows` whose times were read, out of `total` rows.

    They are in seconds if `timed`. `days` count from 1970, where the day of the week is known.
    """

    rows: NDArray[np.intp]
    total: int
    sizes: Floats
    timed: bool
    days: NDArray[np.int64] | None = None

    @property
    def unread(self) -> NDArray[np.intp]:
        return np.delete(np.arange(self.total), self.rows)

    @property
    def moving(self) -> Floats:
        return np.extract(self.sizes, self.sizes)


def calendar_parts(parts: Parts) -> list[str]:
    """Return the calendar's parts among these, from the coarsest."""
    return [part for part in CALENDAR if part in parts]


def steps_of(parts: Parts) -> Steps:
    """Return the steps between times. A "count" has no unit, and "elapsed" is in seconds.

    Either may have an "origin" to add.
    """
    read = np.isfinite(sum(parts.values(), np.zeros(1)))
    rows, parts = np.flatnonzero(read), {part: values[read] for part, values in parts.items()}
    if not calendar_parts(parts):  # A "slot" alone is a count too.
        return Steps(rows, len(read), np.diff(list(parts.values())).sum(0), "elapsed" in parts)
    coarsest, finest = calendar_parts(parts)[0], calendar_parts(parts)[-1]
    if coarsest != "year" and len(rows):
        parts[coarsest] = _unwrap_part(parts[coarsest], CALENDAR[coarsest].cycle)
    days = _days(parts)
    clock = np.zeros(len(rows)) - parts.get("zone", 0.0)
    for part in ("hour", "minute", "second", "millisecond"):
        clock += parts.get(part, 0.0) * SECONDS[part]
    if "slot" in parts and len(rows):
        clock += SECONDS[finest] * parts["slot"] / (np.ptp(parts["slot"]) + 1)
    sizes = np.diff(days) * float(DAY) + np.diff(clock)
    return Steps(rows, len(read), sizes, True, days if coarsest in ("year", "weekday") else None)


def _unwrap_part(values: Floats, least_cycle: int) -> Floats:
    """Return a part that starts again, counted on: months 11, 12, 1 become 11, 12, 13."""
    steps = np.diff(values)
    cycle = np.maximum(least_cycle, np.maximum(values[:-1], values[1:]))
    steps += cycle * (steps <= -cycle / 2) - cycle * (steps > cycle / 2)
    return np.cumsum(np.append(values[0], steps))


def _days(parts: Parts) -> NDArray[np.int64]:
    """Return the days since 1 January 1970, which was a Thursday."""
    ones = np.ones(len(next(iter(parts.values()))))
    months = parts.get("month", 3 * parts.get("quarter", ones) - 2) - 1
    day = parts.get("day", parts.get("yearday", ones)) - 1
    leap_days = np.flatnonzero((months % 12 == 1) & (day == 28))
    unstated = 2004 - months[leap_days[0]] // 12 if len(leap_days) else 2001
    months += 12 * (parts.get("year", unstated) - 1970)
    days = months.astype(np.int64).astype("M8[M]").astype("M8[D]").astype(np.int64) + day
    if "week" in parts or "weekday" in parts:
        fourth = days.astype(np.int64) + 3  # Week 1 is the one that holds 4 January.
        monday = fourth - _weekdays(fourth) + 7 * (parts.get("week", ones) - 1)
        days = monday + parts.get("weekday", ones) - 1
    return np.asarray(days, np.int64)


def _weekdays(days: NDArray[np.int64]) -> NDArray[np.int64]:
    return (days + 3) % 7


@dataclass(frozen=True)
class Pace:
    """The usual `step`, below zero if the newest row is first, and what departures are allowed.

    It is the median, which finds faults. `level` is the mean ratio to it of the steps near it.
    """

    step: float
    timed: bool
    slack: float
    weekend: tuple[int, ...]
    level: float

    @classmethod
    def of(cls, steps: Steps) -> "Pace":
        """Return the pace of steps that are not all zero."""
        moving = steps.moving
        size = np.sort(np.abs(moving))[(len(moving) - 1) // 2]
        direction = -1 if 2 * np.count_nonzero(moving < 0) > len(moving) else 1
        near = moving[np.abs(np.log(np.abs(moving) / size)) <= np.log(MOST_RATIO)]
        jitter = np.median(np.abs(np.diff(near))) / size if len(near) > 1 else 0
        daily = steps.days is not None and abs(size / DAY - 1) < LEAST_SLACK
        return cls(
            float(direction * size),
            steps.timed,
            max(LEAST_SLACK, _SLACK_PER_JITTER * float(jitter)),
            _weekend(steps.days) if daily and steps.days is not None else (),
            float(np.abs(near).mean() / size),
        )

    def ratios(self, steps: Steps) -> Floats:
        """Return each step over the usual one; 1 for one that skips only a weekend or holidays."""
        ratios = steps.sizes / self.step
        if self.weekend and steps.days is not None:
            first, last = np.sort([steps.days[:-1], steps.days[1:]], axis=0).astype("M8[D]")
            working = [day not in self.weekend for day in range(7)]
            skipped = np.busday_count(first + 1, last, weekmask=working)
            ratios[(ratios > MOST_RATIO) & (skipped <= MOST_HOLIDAYS)] = 1
        return ratios


def _weekend(days: NDArray[np.int64]) -> tuple[int, ...]:
    span = _weekdays(np.arange(days.min(), days.max() + 1))
    for weekend, least_skipped in _WEEKENDS.items():
        chances = np.count_nonzero(np.isin(span, weekend))
        worked = np.count_nonzero(np.isin(_weekdays(days), weekend))
        if chances - worked >= least_skipped and worked <= _MOST_WORKED * chances:
            return weekend
    return ()


def faults(steps: Steps, pace: Pace) -> NDArray[np.str_]:
    """Return how each step departs from the pace; "" for one that does not."""
    ratios = pace.ratios(steps)
    tests = [_changed_rate(ratios, pace), ratios < 0, ratios == 0, ratios < 1 / MOST_RATIO]
    return np.select([*tests, ratios > MOST_RATIO], ["rate", "turn", "repeat", "short", "gap"], "")


def _changed_rate(ratios: Floats, pace: Pace) -> NDArray[np.bool_]:
    """Return the steps that belong to a run at another rate."""
    changed, slack = np.zeros(len(ratios), dtype=bool), pace.slack
    if len(ratios) >= _RATE_STEPS:
        window = np.ones(_RATE_STEPS)
        for side in (ratios > 1 + slack, (ratios > 0) & (ratios < 1 - slack)):
            changed |= np.convolve(np.convolve(side, window, "valid") == _RATE_STEPS, window) > 0
    near = np.flatnonzero((ratios <= MOST_RATIO) & (ratios >= 1 / MOST_RATIO))
    varies = len(near) > _RATE_STEPS and np.ptp(ratios[near]) > LEAST_SLACK
    if varies and not changed.any() and _rate_drifts(ratios[near], pace.level):
        drift = np.cumsum(np.append(0, ratios[near] - ratios[near].mean()))
        changed[near[np.abs(drift[:-1]).argmax()] :] = True
    return changed


def _rate_drifts(ratios: Floats, level: float) -> bool:
    """Decide whether stretches of steps differ in length by more than rounding or jitter explains.

    Rounding or a lone delay moves each end of a stretch by up to the largest jolt between steps.
    Jitter and delays also add up along the stretch, as rounding does not.
    """
    parts = np.array_split(ratios, np.clip(len(ratios) // 12, 1, 8))
    rounded = [looks_rounded(part) for part in parts if np.ptp(part) > SAME]
    jolts = np.abs(np.diff(ratios))
    jitter = 0 if 2 * sum(rounded) >= len(rounded) else np.sqrt(np.mean(jolts**2))
    drift = np.cumsum(np.append(0, ratios - level))
    for length in 2 ** np.arange(1, int(np.log2(len(drift)))):
        noise = max(2 * jolts.max(), jolts.max() + _JITTERS_PER_STRETCH * jitter * np.sqrt(length))
        if np.ptp(np.append(drift[length:] - drift[:-length], 0)) > LEAST_SLACK * length + noise:
            return True
    return False


def rounding(sizes: Floats) -> float:
    """Return the difference of the steps' two sizes, as rounded stamps have; 0 if not just two."""
    unit, above = float(np.ptp(sizes)), sizes - sizes.min()
    has_two = np.minimum(above, unit - above).max() < unit / 100
    return unit if has_two and unit > SAME * np.abs(sizes).max() else 0


def looks_rounded(sizes: Floats) -> bool:
    """Decide whether steps have two sizes, and the rarer comes as regularly as in rounding."""
    if not (unit := rounding(sizes)) or sizes.min() * sizes.max() < 0:
        return False
    is_high = sizes > sizes.min() + unit / 2
    rarer = np.flatnonzero(is_high == (is_high.mean() < 0.5))
    spaces = np.diff(np.concatenate([[-1], rarer, [len(sizes)]]))
    is_multiple = abs((sizes.min() / unit + 0.5) % 1 - 0.5) < 0.01
    return bool(is_multiple and len(rarer) > 1 and spaces.max() <= spaces[1:-1].min() + 2)


def looks_even(steps: Steps, *, exactly: bool = False) -> bool:
    """Decide whether a column moves as a clock does and a measurement does not.

    Most steps must be near the usual one, or the same as their neighbour, unless the stamps look
    rounded. Every time may be repeated equally often, as in a panel.
    """
    sizes, moves = steps.sizes, np.flatnonzero(steps.sizes)
    if not len(moves):
        return False
    if not exactly and looks_rounded(sizes):
        return True
    if len(moves) > 1 and not np.ptp(np.diff(moves)) and moves[0] < moves[1] - moves[0]:
        sizes = sizes[moves]
    usual = Pace.of(steps)
    onward = sizes / usual.step
    near = np.abs(onward - 1) < (SAME if exactly else LEAST_SLACK)
    if steps.days is not None and abs(usual.step) >= SHORTEST_MONTH:
        # Months and years differ in length, by whole days.
        near |= (sizes % DAY == 0) & (np.abs(sizes - usual.step) <= MONTHS_DIFFER)
    same = (onward[1:] > 0) & (np.abs(np.diff(onward)) <= SAME * onward[1:])
    return bool(near.mean() > _MOST_STEPS or (len(same) > 1 and same.mean() > _MOST_STEPS))


def round_to_months(seconds: float) -> float:
    """Return a step that may be of whole months as so many mean months, and any other as it is."""
    months = round(seconds / SECONDS["month"]) * SECONDS["month"]
    return months if months and abs(seconds - months) < 2.5 * DAY else seconds


def step_text(size: float, timed: bool) -> str:
    """Return a step as people say it.

    >>> step_text(round_to_months(31 * DAY), True), step_text(0.25, True), step_text(100, False)
    ('1 month', '250 milliseconds', '100')
    """
    if not timed:
        return f"{size:.6g}"
    for unit in ("year", "quarter", "month", "week", "day", "hour", "minute"):
        if size and size % SECONDS[unit] == 0:
            break
    else:
        units = ("second", "millisecond", "microsecond")
        unit = next((unit for unit in units if size >= SECONDS[unit] * (1 - SAME)), "nanosecond")
    count = f"{size / SECONDS[unit]:.6g}"
    return f"{count} {unit}" if count == "1" else f"{count} {unit}s"
