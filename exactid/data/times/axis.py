"""The one time axis of a table, from all its time columns together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactid.data.times import steps
from exactid.data.times.readings import TimeReading, Times
from exactid.data.times.span import SampleStep
from exactid.data.times.steps import MOST_RATIO, SECONDS, Pace

_MOST_STANDING = 0.4
"""A column that stands still in more of its steps does not order the rows. A panel of two: 0.5."""


class Fault(NamedTuple):
    """A row that is not one step after the last, the `cause`, and the `step` that it is after."""

    row: int
    cause: str
    step: float = 0


class Timing:
    """A reading, judged against the pace `expected` of it or else against its usual one."""

    def __init__(self, reading: TimeReading, expected: Pace | None = None) -> None:
        self.reading, self.steps = reading, reading.steps
        is_timed = self.steps.timed
        self.pace = expected if expected and expected.timed == is_timed else Pace.of(self.steps)
        self.faults = steps.faults(self.steps, self.pace)
        self.fault_count = len(self.steps.unread) + np.count_nonzero(self.faults != "")
        self.orders_rows = bool(np.mean(self.steps.sizes == 0) <= _MOST_STANDING)

    @property
    def rank(self) -> int:
        """The precedence: dates, then clocks and elapsed times, then counters, then an index."""
        if self.reading.is_counter:
            return 2 if self.reading.claim == "counter" else 3
        return 0 if "year" in self.reading.parts else 1

    def first_faults(self, *, allows_gaps: bool) -> Iterator[Fault]:
        """Yield the first row with no time, and the first that departs from the pace."""
        yield from (Fault(int(row), "unread") for row in self.steps.unread[:1])
        wrong = ~np.isin(self.faults, ["", "gap"] if allows_gaps else [""])
        for place in np.flatnonzero(wrong)[:1]:
            cause = str(self.faults[place])
            if cause == "rate" and not place:  # The change is where the other rate ends.
                place = (self.faults != "rate").argmax()
            yield Fault(int(self.steps.rows[place + 1]), cause, abs(float(self.steps.sizes[place])))


@dataclass(frozen=True, eq=False)
class Axis:
    """The `timing` that decides. Its `peers` have as good a claim, and `coarser` ones a better.

    A coarser one, such as the date of hourly rows, does not order the rows, but must not turn back
    or jump.
    """

    timing: Timing
    peers: Sequence[Timing]
    coarser: Sequence[Timing]

    @property
    def columns(self) -> tuple[str, ...]:
        return self.timing.reading.columns

    @property
    def pace(self) -> Pace:
        return self.timing.pace

    @property
    def is_backward(self) -> bool:
        return self.pace.step < 0

    def rival(self, *, evenly: bool) -> Timing | None:
        """Return a peer that runs the other way or, if `evenly`, judges the steps otherwise."""
        for peer in self.peers:
            differs = bool(peer.fault_count) != bool(self.timing.fault_count)
            if (peer.pace.step < 0) != self.is_backward or (evenly and differs):
                return peer
        return None

    def fault(self, *, evenly: bool, allows_gaps: bool = False) -> Fault | None:
        """Return the first row that is not one step on or, without `evenly`, that goes back."""
        found = list(self.timing.first_faults(allows_gaps=allows_gaps)) if evenly else []
        for timing in self.coarser if evenly else [self.timing, *self.coarser]:
            turns = timing.steps.rows[1:][timing.steps.sizes * self.pace.step < 0]
            found += [Fault(int(row), "turn") for row in turns[:1]]
            if evenly and not allows_gaps:
                found += [Fault(row, "gap") for row in self._jumps(timing.reading)[:1]]
        return min(found, default=None)

    def gaps(self) -> list[int]:
        """Return the rows that follow a gap, by any reading of the time that has a claim."""
        rows = {row for timing in self.coarser for row in self._jumps(timing.reading)}
        for timing in [self.timing, *self.peers]:
            rows.update(timing.steps.rows[1:][timing.faults == "gap"].tolist())
        return sorted(rows)

    def _jumps(self, reading: TimeReading) -> list[int]:
        finest = SECONDS[steps.calendar_parts(reading.parts)[-1]]
        longest = MOST_RATIO * max(finest, abs(self.pace.step) if self.pace.timed else 0)
        jumps = np.flatnonzero(np.abs(reading.steps.sizes) > longest)
        return [int(row) for row in reading.steps.rows[jumps + 1]]

    @property
    def spellings(self) -> list[Timing]:
        """The timing that decides, and any other that reads the same columns equally well."""
        return [self.timing, *(peer for peer in self.peers if peer.reading.columns == self.columns)]

    @cached_property
    def steps(self) -> list[SampleStep]:
        """The step under each of the spellings. The rows must be even, but for gaps."""
        return [SampleStep.of(timing.steps, timing.pace) for timing in self.spellings]

    def step_text(self) -> str:
        if self.pace.weekend:
            return "1 working day"
        timed = [step for step in self.steps if step.timed] or self.steps[:1]
        return " or ".join(dict.fromkeys(step.text for step in timed))


def find_axis(times: Times, expected: Pace | None = None) -> Axis | None:
    """Return the axis of these time columns; None if none of them moves.

    `expected` is the pace of the earlier rows of the same file.
    """
    timings = _best_timings([reading for found in times.values() for reading in found], expected)
    # A counter never vouches for rows that a time column cannot tell apart.
    timings = [timing for timing in timings if not timing.reading.is_counter] or timings
    if not timings:
        return None
    ordering = [timing for timing in timings if timing.orders_rows] or timings
    rank = min(timing.rank for timing in ordering)
    best, *peers = (timing for timing in ordering if timing.rank == rank)
    if not best.orders_rows:
        return Axis(best, [], [])
    return Axis(best, peers, [timing for timing in timings if timing.rank < rank])


def _best_timings(readings: Sequence[TimeReading], expected: Pace | None) -> list[Timing]:
    """Return the readings with fewest faults, for each set of columns that is in no larger set."""
    by_columns = defaultdict[frozenset[str], list[Timing]](list)
    for reading in readings:
        for joined in _refinements(reading, readings) if reading.alone else ():
            found = joined.steps
            is_expected = expected and expected.timed == found.timed and len(found.sizes)
            if found.sizes.any() or is_expected:
                by_columns[frozenset(joined.columns)].append(Timing(joined, expected))
    best = []
    for columns, timings in by_columns.items():
        if not any(columns < others for others in by_columns):
            fewest = min(timing.fault_count for timing in timings)
            best += [timing for timing in timings if timing.fault_count == fewest]
    return best


def _refinements(reading: TimeReading, others: Sequence[TimeReading]) -> Iterator[TimeReading]:
    """Yield the reading and, unless its steps are even already, each way that others refine it."""
    yield reading
    finer = [other for other in others if reading.is_refined_by(other)]
    if any("month" in other.parts for other in finer):  # Then a day is one of the month.
        finer = [other for other in finer if "yearday" not in other.parts]
    if finer and (not reading.steps.sizes.any() or Timing(reading).fault_count):
        for other in finer:
            yield from _refinements(reading.refinement(other), others)
