"""Several records of one dynamic model: runs share one step, and a future continues its record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from exactid.arguments import reading_argument
from exactid.arithmetic.columns import Floats
from exactid.data.account import Account
from exactid.data.table import Table
from exactid.data.times.axis import find_axis
from exactid.data.times.readings import time_columns
from exactid.data.times.span import SampleStep
from exactid.data.times.steps import (
    DAY,
    LEAST_SLACK,
    MOST_HOLIDAYS,
    SAME,
    SECONDS,
    Parts,
    Steps,
    round_to_months,
    rounding,
    step_text,
    steps_of,
)
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt

_ROWS_KEPT = 1500
"""So many last times are kept, since a day of numbered periods shows how many there are."""
_ALIKE = 0.02
"""The steps of two records may differ by this share, as the clocks of two loggers do."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """A record's step and its last times, under each spelling that reads its time `columns`."""

    source: str
    columns: tuple[str, ...]
    is_counter: bool
    weekend: tuple[int, ...]
    steps: Sequence[SampleStep]
    step_text: str
    ends: Sequence[Parts]
    last_time: str

    @classmethod
    def of(cls, account: Account, last_piece: Table | None = None) -> "Timeline | None":
        """Return a record's timeline, if it shows a step. Of a stream, pass the `last_piece`."""
        if (axis := account.axis) is None:
            return None
        table, ending = last_piece or account.table, axis
        if table.offset:
            ending = (
                find_axis({name: table.times[name] for name in axis.columns}, axis.pace) or axis
            )
        forward = slice(None, None, -1 if account.is_backward else 1)
        ends = [
            {part: values[forward][-_ROWS_KEPT:].copy() for part, values in parts.items()}
            for parts in (timing.reading.parts for timing in ending.spellings)
        ]
        return cls(
            source=table.source,
            columns=axis.columns,
            is_counter=axis.timing.reading.is_counter,
            weekend=axis.pace.weekend,
            steps=axis.steps,
            step_text=axis.step_text(),
            ends=ends,
            last_time=table.label(len(table) - 1, axis.columns),
        )

    @property
    def kind(self) -> tuple[bool, bool]:
        """The kind of step. Two compare if both are in seconds, bare numbers, or counts."""
        return self.steps[0].timed, self.is_counter

    def has_step_of(self, other: "Timeline") -> bool:
        if self.weekend != other.weekend:
            # Rows that span under a week may be working days and not show it.
            daily = other if self.weekend else self
            if daily.weekend or daily.steps[0].number > 5:
                return False
        return any(_agree(*pair) for pair in product(self.steps, other.steps))

    def looks_like(self, other: "Timeline") -> bool:
        """Decide whether the steps that the stamps suggest are near enough to need no remark."""
        pairs = product(self.steps, other.steps)
        return any(abs(first.size / second.size - 1) <= _ALIKE for first, second in pairs)


def _agree(first: SampleStep, second: SampleStep) -> bool:
    """Decide whether two steps are one, to within rounding, which a short record may not show."""
    doubt = max(first.spread, second.spread) * (first.share + second.share)
    return abs(first.mean - second.mean) <= doubt + SAME * first.mean


def require_one_step(accounts: Sequence[Account]) -> list[str]:
    """Refuse records at different steps, if the model needs a step. Return what is in doubt."""
    if len(accounts) < 2 or not all(account.needs_steps for account in accounts):
        return []
    names = [account.table.source for account in accounts]
    if len(set(names)) < len(names):
        names = [f"record {place} ({name})" for place, name in enumerate(names, 1)]
    found = zip(map(Timeline.of, accounts), names, strict=True)
    timelines = [replace(timeline, source=name) for timeline, name in found if timeline]
    notes = []
    for first, second in combinations(timelines, 2):
        _require_same_step(first, second)
        if first.kind == second.kind and not first.looks_like(second):
            notes = [
                f"{first.source} is in steps of {first.step_text}, and {second.source} in steps of "
                f"{second.step_text}. They are assumed to be one step, with stamps that are "
                "rounded; the records are too short to tell."
            ]
    if len({timeline.kind for timeline in timelines}) > 1 or 0 < len(timelines) < len(accounts):
        notes.append(
            f"The steps of {listed(names)} could not all be compared, since they do not tell the "
            "time alike. They are assumed to be one step."
        )
    return notes


def _require_same_step(first: Timeline, second: Timeline) -> None:
    if first.kind == second.kind and not first.has_step_of(second):
        raise InputError(
            f"{first.source} is in steps of {first.step_text}, and {second.source} in steps of "
            f"{second.step_text}. A model with lags holds for one step only: resample one of them "
            "to the step of the other"
        )


def future_account(
    record: Timeline | None, future: Table, used: Sequence[str]
) -> tuple[Account, list[str]]:
    """Return the future's rows, which must continue the record, and a note if that is unchecked."""
    if record and not future.consecutive:
        account = Account(future, used, "preference")
        if joins := list(_joins(record, account.table, used)):
            _require_continuing(record, account.table, joins)
            return account, []
    account = Account(future, used, "steps")
    if record and not future.consecutive and (coming := Timeline.of(account)):
        _require_same_step(record, coming)
    return account, [
        f"The first row of {future.source} is assumed to come one step after the record's last, "
        "and its rows to be one step apart. That could not be checked by their times."
    ]


_Join = tuple[Sequence[str], SampleStep, Steps]
"""The future's time columns, the record's step, and the steps from the record's last row on."""


def _joins(record: Timeline, future: Table, used: Sequence[str]) -> Iterator[_Join]:
    """Yield each way to read the future's times after the record's. One row shows no time alone."""
    known, inputs = {*record.columns, *future.time}, set(map(future.resolve, used))
    labels = [column for column in future.candidates() if column.name not in inputs - known]
    times = time_columns([*future.levels, *labels], known)
    choices = [[name] for name in times]
    if times.keys() >= set(record.columns):
        choices = [list(record.columns)]
    elif axis := find_axis(times):
        choices = [list(axis.columns)]
    for columns in choices:
        for readings in product(*(times[name] for name in columns)):
            first = readings[0]
            parts = {part: values for each in readings for part, values in each.parts.items()}
            # The row numbers of a new table start again, whatever its time.
            is_numbered = first.claim == "index" and future.label(0, columns) in ("0", "1")
            if is_numbered or first.is_counter != record.is_counter:
                continue
            for step, end in zip(record.steps, record.ends, strict=False):
                if joined := _end_to_end(end, parts):
                    found, kept = steps_of(joined), len(next(iter(end.values())))
                    days = None if found.days is None else found.days[kept - 1 :]
                    rows, sizes = found.rows[kept:] - kept, found.sizes[kept - 1 :]
                    if len(rows):
                        yield columns, step, Steps(rows, len(future), sizes, found.timed, days)


def _end_to_end(first: Parts, second: Parts) -> Parts | None:
    """Return the first times followed by the second; None if they are not of one kind."""
    if first.keys() != second.keys() and "year" in first.keys() & second.keys():
        first, second = _since_1970(first), _since_1970(second)
    if (first.keys() ^ second.keys()) - {"origin", "minute", "second"}:
        return None

    def values(parts: Parts, part: str) -> Floats:
        return parts.get(part, np.zeros(len(next(iter(parts.values())))))

    return {part: np.append(values(first, part), values(second, part)) for part in first | second}


def _since_1970(parts: Parts) -> Parts:
    """Return dates, however they were spelt, as days and seconds. Numbered periods stay."""
    if "slot" in parts:
        return parts
    found = steps_of(parts)
    days = np.full(found.total, np.nan)
    days[found.rows] = found.days
    seconds = np.zeros(found.total) - parts.get("zone", 0.0)
    for part in ("hour", "minute", "second", "millisecond"):
        seconds += parts.get(part, 0.0) * SECONDS[part]
    return {"year": np.full(found.total, 1970.0), "yearday": days + 1, "second": seconds}


def _require_continuing(record: Timeline, future: Table, joins: Sequence[_Join]) -> None:
    faults = [_fault(record, future, *join) for join in joins]
    if all(faults):
        raise InputError(
            f"{future.source} does not continue {record.source}, whose last row is at "
            f"{excerpt(record.last_time)} and whose step is {record.step_text}: {faults[0]}. Give "
            "the rows that follow the last one, one step apart; or, if these do, leave out their "
            f"times or pass {reading_argument('consecutive', True)}"
        )


def _fault(
    record: Timeline, future: Table, columns: Sequence[str], step: SampleStep, onward: Steps
) -> str | None:
    """Say how the future fails to continue the record; None if it does not fail."""

    def time(row: int) -> str:
        return excerpt(future.label(row, columns))

    if len(onward.unread):
        row = int(onward.unread[0])
        return f"its row {row + 1} has {time(row)} for a time"
    sizes = _in_working_days(record, onward) if record.weekend else onward.sizes
    later = sizes[1:]
    allowed = max(step.spread, _coarser_rounding(later, step.mean), LEAST_SLACK * step.mean)
    doubts = allowed + step.spread * step.share * np.arange(1, len(sizes) + 1)
    wrong = np.abs(np.cumsum(sizes - step.mean)) > doubts
    if not wrong.any():
        return None
    if len(later) and abs(np.median(later) - step.mean) > allowed:
        size = float(np.median(onward.sizes[1:]))
        text = step_text(round_to_months(size) if step.timed else size, step.timed)
        return f"it starts at {time(0)}, in steps of {text}"
    row = int(wrong.argmax())
    return f"it starts at {time(0)}" + (f", but its row {row + 1} is at {time(row)}" if row else "")


def _coarser_rounding(sizes: Floats, step: float) -> float:
    """Return how far rounding may have moved the stamps of a future with steps of these sizes.

    Rounded stamps step by the two multiples of their unit that lie on either side of the step.
    """
    unit = rounding(sizes) if len(sizes) else 0
    if not unit or not sizes.min() < step < sizes.max():
        return 0
    multiple = sizes.min() / unit
    return min(unit, step / 2) if abs(multiple - round(multiple)) < 0.01 else 0


def _in_working_days(record: Timeline, onward: Steps) -> Floats:
    """Return the steps in working days. A few may skip holidays, but not the first."""
    if onward.days is None:
        return onward.sizes
    days = (onward.days + 1).astype("M8[D]")
    working = [day not in record.weekend for day in range(7)]
    counts = np.busday_count(days[:-1], days[1:], weekmask=working)
    holidays = np.flatnonzero((counts > 1) & (counts <= MOST_HOLIDAYS + 1))
    if 2 * len(holidays) < len(counts):
        counts[holidays[holidays > 0]] = 1
    return (counts * DAY).astype(np.float64)
