"""Each way to read a column as times, and which columns are times at all."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.data import cells
from exactid.data.fields import Field
from exactid.data.times import steps
from exactid.data.times.names import Meaning
from exactid.data.times.spellings import Shapes, spellings, valid_parts
from exactid.data.times.steps import CALENDAR, DAY, SECONDS, Pace, Parts, Steps

LEAST_ROWS = 5
"""Fewer numbers than this may step evenly by chance."""
_FIRST_YEAR = 1500
"""A bare number below this is more likely a count than a year."""
_EPOCHS = (1e8, 4.2e9)
"""Seconds since 1970 lie here from 1973 to 2103."""
_SERIAL_DAYS = (20_000, 80_000)
"""A spreadsheet's days since 1900 lie here from 1954 to 2119."""
_SERIAL_1970 = 25_569
_MOST_DAYS = 1e6
"""A number that would be more days than this from 1970 is no date."""
_YEAR_IN_TEXT = re.compile(r"[^\W\d]{3}[ ,./-]+(\d\d?[ ,./-]+)?(19|20)\d\d\b(?![.,]\d)")

_UNNAMED_PARTS = ("month", "quarter", "week", "day", "yearday", "hour", "minute", "second")
"""What a column may be that is given as one of several that tell the time."""


class NamedField(NamedTuple):
    """A column, or a level of a frame's index, that may say when a row was measured."""

    name: str
    field: Field
    meaning: Meaning
    is_first: bool = False


@dataclass(frozen=True, eq=False)
class TimeReading:
    """One way to read some columns as times. One that is not `alone` can only refine another.

    `claim` is what the first column's name says.
    """

    columns: tuple[str, ...]
    parts: Parts
    claim: str
    alone: bool = True

    @cached_property
    def steps(self) -> Steps:
        return steps.steps_of(self.parts)

    @property
    def is_counter(self) -> bool:
        return "count" in self.parts and self.claim in ("counter", "index")

    def is_refined_by(self, other: "TimeReading") -> bool:
        """Decide whether `other` starts where this ends, as a clock does after a date."""
        parts, finer = steps.calendar_parts(self.parts), steps.calendar_parts(other.parts)
        if not parts or "slot" in self.parts or set(other.columns) & set(self.columns):
            return False
        if "slot" in other.parts:  # It numbers the rows of each date, so it must start again.
            moves = np.diff(other.parts["slot"])
            return bool((moves > 0).any() and (moves < 0).any() and self.steps.sizes.any())
        return bool(finer) and finer[0] in CALENDAR[parts[-1]].finer

    def refinement(self, other: "TimeReading") -> "TimeReading":
        return TimeReading((*self.columns, *other.columns), self.parts | other.parts, self.claim)


Times = dict[str, list[TimeReading]]
"""The columns that tell the time or count the rows, each with its readings, likeliest first."""


def time_columns(candidates: Sequence[NamedField], known: Collection[str] = ()) -> Times:
    """Find the columns that tell the time or count the rows.

    One that is named as a time, is `known` to be one or holds years may have no reading at all.
    """
    found, waiting = {}, {}
    for candidate in candidates:
        sure = candidate.name in known or candidate.meaning.claim == "time"
        readings = _readings(candidate, sure)
        if candidate.name in known and len(known) > 1 and candidate.meaning == Meaning("none"):
            values = cells.floats(candidate.field)
            for parts in chain(*(_read_as_part(values, part) for part in _UNNAMED_PARTS)):
                readings.append(TimeReading((candidate.name,), parts, "none", alone=False))
        if (
            sure
            or _looks_like_time(candidate, readings)
            or (not readings and _has_years(candidate))
        ):
            found[candidate.name] = readings
        waiting[candidate.name] = [replace(reading, alone=False) for reading in readings]
    if any(_mostly_moves_one_way(readings) for readings in found.values()):
        for candidate in candidates:
            if candidate.name not in known and _is_only_named(candidate, found):
                del found[candidate.name]
    # A column called minute is a time, however it moves, if one of hours stands beside it.
    while refining := {
        name: readings
        for name, readings in waiting.items()
        if name not in found and any(_carries_on(reading, found) for reading in readings)
    }:
        found |= refining
    return {each.name: found[each.name] for each in candidates if each.name in found}


def _mostly_moves_one_way(readings: Sequence[TimeReading]) -> bool:
    return any(
        reading.alone and not reading.is_counter and _is_one_way(reading.steps.moving)
        for reading in readings
    )


def _is_one_way(moves: Floats) -> bool:
    """Decide whether over two thirds of the moves go one way, as a measurement's seldom do."""
    return bool(3 * abs(np.sign(moves).sum()) > len(moves))


def _is_only_named(candidate: NamedField, found: Times) -> bool:
    """Decide whether numbers called a time are no part of a date, and wander as a duration does."""
    readings = [reading for reading in found.get(candidate.name, ()) if reading.alone]
    if candidate.meaning.claim != "time" or not readings or _mostly_moves_one_way(readings):
        return False
    is_dated = any(steps.calendar_parts(reading.parts) for reading in readings)
    moves = bool(readings[0].steps.sizes.any())
    return moves and not is_dated and cells.are_decimals(candidate.field)


def _carries_on(reading: TimeReading, found: Times) -> bool:
    """Decide whether a reading tells apart rows that share one time, or only pads that time."""
    coarser = [time for time in chain(*found.values()) if time.is_refined_by(reading)]
    if not coarser or len(reading.steps.rows) < reading.steps.total:
        return False
    moves = reading.steps.sizes
    standing = (coarse.steps.rows[:-1][coarse.steps.sizes == 0] for coarse in coarser)
    return not moves.any() or any(_is_one_way(moves[rows][moves[rows] != 0]) for rows in standing)


def _looks_like_time(candidate: NamedField, readings: Sequence[TimeReading]) -> bool:
    """Decide by its values whether a column whose name leaves a doubt is a time or a counter."""
    readings = [reading for reading in readings if reading.alone]
    if not readings or candidate.meaning.claim == "index":
        return bool(readings)
    # "Mar 2031" is a time, however the rows go. "Mar" or "well 3" may be a name.
    is_plain = any(len(r.parts) > 1 or r.parts.keys() & {"year", "elapsed"} for r in readings)
    return (is_plain and not cells.are_decimals(candidate.field)) or any(map(is_regular, readings))


def _has_years(candidate: NamedField) -> bool:
    """Decide whether each cell is text with a year in it, as dates in an unknown language are."""
    texts = set(cells.sample(candidate.field))
    return len(texts) >= LEAST_ROWS and all(map(_YEAR_IN_TEXT.search, texts))


def is_regular(reading: TimeReading) -> bool:
    """Decide whether the column moves as a clock does or, if it is named as a counter, counts."""
    found = reading.steps
    if reading.claim == "counter":
        values = np.sort(next(iter(reading.parts.values())))
        is_shuffled = len(values) >= LEAST_ROWS and (np.diff(values) == 1).all()
        return is_shuffled or (steps.looks_even(found, exactly=True) and _usual_step(found) == 1)
    # A capital T is more often a temperature, which may rise nearly evenly.
    return steps.looks_even(found, exactly=reading.columns == ("T",))


def _usual_step(found: Steps) -> float:
    return abs(Pace.of(found).step) if found.sizes.any() else 0


def _readings(candidate: NamedField, sure: bool) -> list[TimeReading]:
    field, meaning = candidate.field, candidate.meaning

    def read(found: Iterator[Parts] | Sequence[Parts], alone: bool = True) -> list[TimeReading]:
        return [TimeReading((candidate.name,), parts, meaning.claim, alone) for parts in found]

    if (stored := _stored_times(field)) is not None:
        return read([stored])
    kinds = ["number", "vague"] if sure or meaning.claim == "maybe" else ["number"]
    if not cells.are_decimals(field):
        return read(_spelt_parts(field, ["plain", *kinds]))
    if meaning.claim == "none" and not (sure or meaning.parts):
        return read(_unnamed_dates(candidate))
    origin, offsets = cells.origin_and_offsets(field)
    readings = []
    if meaning.claim != "counter" and SECONDS.get(meaning.unit, DAY) >= DAY:
        readings += read(_spelt_parts(field, kinds))
    if sure or meaning.claim != "none":
        readings += read(_counts(origin, offsets, meaning))
    for part in meaning.parts:
        alone = meaning.claim != "none" and SECONDS.get(part, 0) >= SECONDS["hour"]
        readings += read(_read_as_part(origin + offsets, part), alone)
    return readings


def _stored_times(field: Field) -> Parts | None:
    """Return the parts of NumPy's dates or durations."""
    values = field.cells
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "Mm":
        return None
    if values.dtype.kind == "M":
        days = values.astype("M8[D]")
        seconds = (values.astype(np.result_type(values, "M8[s]")) - days) / np.timedelta64(1, "s")
        return _epoch_parts(np.where(np.isnat(values), np.nan, days.astype(np.int64)), seconds)
    if np.datetime_data(values.dtype)[0] in ("Y", "M", "generic"):
        return {"count": np.where(np.isnat(values), np.nan, values.astype(np.int64))}
    return {"elapsed": values / np.timedelta64(1, "s")}


def _epoch_parts(days: Floats, seconds: Floats) -> Parts:
    days = np.where(np.abs(days) < _MOST_DAYS, days, np.nan)
    parts = {"year": np.full(len(days), 1970.0), "yearday": days + 1}
    return parts | {"second": seconds} if np.nansum(seconds) else parts


def _spelt_parts(field: Field, kinds: Sequence[str]) -> Iterator[Parts]:
    """Yield the parts under each spelling of these kinds that reads most of the cells."""
    sample, numeric = Shapes(list(cells.sample(field))), cells.are_decimals(field)
    # Among numbers, 3.4 is no 3 April; but 201901 may be January 2019.
    fitting = [each for kind in kinds for each in spellings(kind) if sample.read(each)]
    if numeric:
        fitting = [each for each in fitting if {"year", "short_year"} & {*each.groupindex}]
    every = Shapes(cells.texts(field)) if fitting else sample
    for parts in filter(None, map(every.read, fitting)):
        if not numeric or np.nanmin(parts["year"]) >= _FIRST_YEAR:
            yield _drop_midnight(parts)


def _drop_midnight(parts: Parts) -> Parts:
    """Drop the clock of dates that are all at midnight, so that another column may give it."""
    clock = [part for part in ("hour", "minute", "second") if part in parts]
    if "day" in parts and not any(np.nansum(parts[part]) for part in clock):
        return {part: values for part, values in parts.items() if part not in clock}
    return parts


def _counts(origin: float, offsets: Floats, meaning: Meaning) -> Iterator[Parts]:
    """Read numbers as an epoch, as a count of some unit, and as a spreadsheet's days."""
    if meaning.claim != "counter":
        yield from _epochs(origin, offsets)
    part, unit = ("elapsed", SECONDS[meaning.unit]) if meaning.unit else ("count", 1)
    yield {part: offsets * unit, "origin": np.broadcast_to(origin * unit, len(offsets))}
    if meaning == Meaning("time") and _SERIAL_DAYS[0] < origin < _SERIAL_DAYS[1]:
        days, share = np.divmod(origin + offsets, 1)
        yield _epoch_parts(days - _SERIAL_1970, share * DAY)


def _epochs(origin: float, offsets: Floats) -> Iterator[Parts]:
    """Read numbers as seconds since 1970, or thousandths, millionths or billionths of them."""
    for ticks in (1, 1e3, 1e6, 1e9):
        if _EPOCHS[0] < origin / ticks < _EPOCHS[1]:
            first_day, first_second = divmod(origin / ticks, DAY)
            days, seconds = np.divmod(first_second + offsets / ticks, DAY)
            yield _epoch_parts(first_day + days, seconds)


def _read_as_part(values: Floats, part: str) -> Iterator[Parts]:
    """Read numbers as a part of a time. A "clock" is 930 or 93000 for 9:30, or hours or seconds."""
    choices = [{part: values}]
    if part == "clock":
        hundreds, ones = np.divmod(values, 100)
        choices = [
            {"hour": hundreds, "minute": ones},
            {"hour": hundreds // 100, "minute": hundreds % 100, "second": ones},
            *(
                {"hour": seconds // 3600, "minute": seconds // 60 % 60, "second": seconds % 60}
                for seconds in (values * 3600, values)
            ),
        ]
    yield from filter(None, (valid_parts(parts, np.isfinite(values)) for parts in choices))


def _unnamed_dates(candidate: NamedField) -> Iterator[Parts]:
    """Yield the dates that numbers may be with no name to say so: such as 201901, or epochs."""
    field = candidate.field
    first = next(cells.sample(field))
    has_year = any(end.isdecimal() and len(end) == 4 for end in (first[:4], first[-4:]))
    if len(field.cells) < LEAST_ROWS or not has_year:
        return
    for parts in _spelt_parts(field, ["number"]):
        # Years count only in the first column, one by one; 1500, 1600, … may be a motor's speeds.
        is_year = list(parts) == ["year"]
        if not is_year or (
            candidate.is_first and _usual_step(steps.steps_of(parts)) < 2 * 365 * DAY
        ):
            yield parts
    for parts in _epochs(*cells.origin_and_offsets(field)) if candidate.is_first else ():
        found = steps.steps_of(parts)  # A measurement of 10⁹ or 10¹² has the size of an epoch.
        if steps.looks_even(found, exactly=True) and _usual_step(found) <= 31 * DAY:
            yield parts
