"""Putting a table's rows in the order of time, or saying why that cannot be done."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np

from exactid.arguments import reading_argument
from exactid.data import cells
from exactid.data.fields import Gap
from exactid.data.times.axis import Axis, Fault, find_axis
from exactid.data.times.readings import NamedField, Times, is_regular
from exactid.data.times.steps import Pace, looks_rounded, round_to_months, step_text
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, excerpt

Need = Literal["steps", "steps or gaps", "direction", "preference", "none"]
"""What a model needs of the order: even "steps" for lags, or "steps or gaps" if it can leave
out the equations that span a gap; one "direction" for a test of change; a "preference" for the
oldest row first, where any order is valid; or "none"."""

_LOOKED_AT = 100
"""So many cells of a column that cannot be read show whether it was meant for dates."""


class TimedRows(Protocol):
    """The part of a `Table` from which the order of its rows is judged."""

    source: str
    lines: Sequence[int]
    holes: Mapping[int, int]
    offset: int
    consecutive: bool
    time: tuple[str, ...]
    levels: tuple[NamedField, ...]

    @property
    def times(self) -> Times: ...
    def __len__(self) -> int: ...
    def label(self, row: int, names: Iterable[str] = ()) -> str: ...
    def row_text(self, row: int) -> str: ...


class Order(NamedTuple):
    """What is known of the rows' order. `text` says it, and the rows run `backward` if so.

    `gaps` are the rows that follow one, where gaps are allowed. The `axis` is there if it shows
    a step.
    """

    text: str
    columns: tuple[str, ...] = ()
    backward: bool = False
    pace: Pace | None = None
    warning: str | None = None
    axis: Axis | None = None
    gaps: tuple[int, ...] = ()


def order_of(
    table: TimedRows, used: Collection[str], need: Need, expected: Pace | None = None
) -> Order:
    """Judge the order of the rows, and refuse one that does not meet the `need`.

    `used` are the model's columns. `expected` is the pace of earlier rows of the same file.
    """
    if need == "none":
        return Order("the model has no lags, so their order was not checked")
    times = time_readings(table, used)
    axis = find_axis(times, expected)
    if table.consecutive:
        return _declared_order(table, axis)
    allows_gaps = need == "steps or gaps"
    evenly = need == "steps" or allows_gaps
    if need == "preference":
        is_clear = axis and not (axis.rival(evenly=False) or axis.fault(evenly=False))
        if not axis or not is_clear or _is_falling_index(table, axis):
            return Order("their order could not be checked")
    else:
        if evenly:
            _require_one_group(table, axis)
        _require_readable(table, times, axis)
        if axis is not None:
            _require_order(table, axis, evenly=evenly, allows_gaps=allows_gaps)
    if axis is None:
        if need == "steps" and table.holes:
            row, line = min(table.holes.items())
            raise Gap(
                f"{table.source}: line {line}, after row {table.offset + row}, has no values and "
                "may be a missing observation. Fill it in, cut the record there into two runs, or "
                f"{_consecutive_cure()} if the rows do follow one another"
            )
        holes = tuple(sorted(table.holes)) if allows_gaps else ()
        return Order("no column tells the time, so their order could not be checked", gaps=holes)
    text = f"time is {listed(axis.columns)}"
    if axis.timing.reading.is_counter:
        text = f"no column tells the time, but {listed(axis.columns)} counts them"
    gaps = tuple(axis.gaps()) if allows_gaps else ()
    has_step = axis.fault(evenly=True, allows_gaps=allows_gaps) is None
    if gaps:
        text += f", with {counted(len(gaps), 'gap')}"
        if len(gaps) > 2 and looks_rounded(axis.timing.steps.sizes):
            text += " so regular that the stamps may be rounded, which leaves the step unknown"
            has_step = False
    elif has_step:
        text += f", in steps of {axis.step_text()}"
    else:
        text += ", in uneven steps"
    stepping = axis if has_step else None
    return Order(text, axis.columns, axis.is_backward, axis.pace, axis=stepping, gaps=gaps)


def time_readings(table: TimedRows, used: Collection[str]) -> Times:
    """Return the time columns. One that the model takes as a measurement must look like a clock."""
    if table.time:
        return {name: table.times[name] for name in table.time}
    return {
        name: readings
        for name, readings in table.times.items()
        if name not in used or any(map(is_regular, readings))
    }


def _declared_order(table: TimedRows, axis: Axis | None) -> Order:
    """Take the rows as neighbours, as the user says. Only a time that they name turns them."""
    text = f"they are taken as neighbours, unchecked ({reading_argument('consecutive', True)})"
    stepping = None if axis is None or axis.fault(evenly=True) else axis
    if axis is not None and table.time:
        return Order(text, axis.columns, axis.is_backward, axis=stepping)
    if axis is None or not axis.is_backward or axis.timing.reading.is_counter:
        return Order(text, axis=None if axis and axis.is_backward else stepping)
    warning = (
        f"{listed(axis.columns)} runs newest first, yet the rows are taken as they stand. To turn "
        f"them round, add {_time_argument(axis)}."
    )
    return Order(text, warning=warning)


def _consecutive_cure() -> str:
    return f"pass {reading_argument('consecutive', True)}"


def _time_argument(axis: Axis) -> str:
    return reading_argument("time", ",".join(axis.columns))


def _is_falling_index(table: TimedRows, axis: Axis) -> bool:
    """Decide whether row numbers fall, as in a frame that was turned round to repair its order."""
    reading = axis.timing.reading
    is_bare = reading.claim == "index" or reading.columns[0].casefold() in ("index", "idx")
    return reading.is_counter and is_bare and axis.pace.step == -1 and not table.time


def _require_readable(table: TimedRows, times: Times, axis: Axis | None) -> None:
    """Refuse dates that no spelling reads, unless other dates decide."""
    if axis is not None and "year" in axis.timing.reading.parts and axis.timing.orders_rows:
        return
    for name in (name for name, readings in times.items() if not readings):
        texts = [table.label(row, [name]) for row in range(min(len(table), _LOOKED_AT))]
        with_digits = [text for text in texts if any(map(str.isdecimal, text))]
        if table.time or 2 * len(with_digits) > len(texts):
            raise InputError(
                f"{table.source}: column {excerpt(name)} should tell the time, but no one spelling "
                f"reads its cells, such as {excerpt((with_digits or texts)[0])}. Write them like "
                f"2031-03-25 14:30, name another column with {reading_argument('time')}, or "
                f"{_consecutive_cure()} if the rows run forward, one step apart"
            )


def _require_order(table: TimedRows, axis: Axis, *, evenly: bool, allows_gaps: bool) -> None:
    if (rival := axis.rival(evenly=evenly)) is not None:
        if rival.reading.columns == axis.columns:
            raise InputError(
                f"{table.source}: the dates in {listed(axis.columns)} run forward under one "
                f"spelling and backward under another. Write them like 2031-03-25, or "
                f"{_consecutive_cure()} if the rows run forward"
            )
        raise InputError(
            f"{table.source}: the times in {listed(axis.columns)} and in "
            f"{listed(rival.reading.columns)} disagree on the order of the rows. Name the right "
            f"column, as in {_time_argument(axis)}"
        )
    if _is_falling_index(table, axis):
        raise InputError(
            f"{table.source}: the row numbers in {axis.columns[0]} fall, and no column tells the "
            f"time. If the newest row is first, pass {_time_argument(axis)}; if the oldest is, "
            f"{_consecutive_cure()}"
        )
    if (fault := axis.fault(evenly=evenly, allows_gaps=allows_gaps)) is not None:
        kind = Gap if fault.cause == "gap" else InputError
        raise kind(f"{table.source}: {_fault_text(table, axis, fault)}")


def _fault_text(table: TimedRows, axis: Axis, fault: Fault) -> str:
    shown = dict.fromkeys(c for each in [*axis.coarser, axis.timing] for c in each.reading.columns)

    def row_text(row: int) -> str:
        line = f", line {table.lines[row]}" if table.lines else ""
        return f"row {table.offset + row + 1} ({excerpt(table.label(row, shown))}{line})"

    timed, sizes = axis.pace.timed, (fault.step, abs(axis.pace.step))
    step, usual = (step_text(round_to_months(size) if timed else size, timed) for size in sizes)
    cause = {
        "unread": "it is not a time as the others are written. Correct it",
        "repeat": "the time repeats. Keep one row for each time, and of a panel one member",
        "turn": "time turns back. Sort the rows, and of a panel keep one member",
        "gap": "there is a gap"
        + (f" of {step} where the step is {usual}" if fault.step else "")
        + ". Cut the record there into runs",
        "short": f"the step is {step}, not {usual}. Keep only rows that are evenly spaced",
        "rate": "the sampling rate changes, so the rows are not evenly spaced. Cut it into runs",
    }[fault.cause]
    place = row_text(fault.row)
    if fault.row:
        place += f" is not one step after {row_text(fault.row - 1)}"
    cures = [cause]
    if table.lines and fault.row > 1 and not table.offset:
        stretch = f"{table.lines[0]}:{table.lines[fault.row - 1]}"
        cures.append(f"read the rows before it with {reading_argument('lines', stretch)}")
    declaring = _consecutive_cure()
    if looks_rounded(axis.timing.steps.sizes):
        place += " (the sampling may be even, and the stamps may be rounded)"
    if axis.is_backward and not axis.timing.reading.is_counter:
        declaring += f" and {_time_argument(axis)}"
    return f"{place}: {'; '.join(cures)}; or {declaring} if the rows do follow one another"


def _require_one_group(table: TimedRows, axis: Axis | None) -> None:
    """Refuse a frame whose index has a level that names groups."""
    for level in table.levels if len(table.levels) > 1 else ():
        readings = table.times.get(level.name, [])
        is_time = any(not reading.is_counter for reading in readings)
        if is_time or (axis and level.name in axis.columns and axis.timing.orders_rows):
            continue
        texts = np.array(cells.texts(level.field))
        if len(changes := np.flatnonzero(texts[1:] != texts[:-1])):
            row = int(changes[0]) + 1
            raise InputError(
                f"{table.source} is a panel: at {table.row_text(row)}, {level.name} changes from "
                f"{excerpt(str(texts[row - 1]))} to {excerpt(str(texts[row]))}, and a lag would "
                f"cross groups. Pass one group, or {_consecutive_cure()} if the rows do follow "
                "one another"
            )
