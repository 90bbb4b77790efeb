"""Columns that say when a row was measured, and whether rows are neighbours in time."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np

from exactid.data import spelling
from exactid.data.fields import Field, TextField

_YEAR = {"year", "yr", "год", "рік", "jahr"}
_PARTS = {"quarter": 4, "qtr": 4, "квартал": 4, "month": 12, "месяц": 12, "місяць": 12}
_ALWAYS = {*_YEAR, *_PARTS, "date", "time", "datetime", "timestamp", "day", "week", "datum", "zeit"}
_ALWAYS |= {"дата", "время", "час", "день", "№"}
# These also name measurements (a price index, a temperature), so their values must look the part.
_IF_RISING = {"t", "period", "seconds", "sec", "minutes", "hour", "hours", "период", "період"}
_IF_COUNTING = {"", "index", "idx", "id", "k", "n", "i", "no", "nr", "obs", "row", "step"}
_IF_COUNTING |= {"sample", "номер"}
_DATE_FORMS = ("%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d-%m-%Y", "%d.%m.%y", "%Y%m%d")
_DAY = 86_400


def _word(name: str) -> str:
    """A name's first word, which leaves out a unit: "Time (s)" and "time_s" are "time"."""
    unnamed = re.fullmatch(r"Unnamed: \d+|#", name)
    return "" if unnamed else re.sub(r"(\s*[(\[,/].*|[ _](m?s|sec|min|h)|\.)$", "", name.casefold())


def is_label(name: str, field: Field, rows: int) -> bool:
    word = _word(name)
    if word in _ALWAYS:
        return True
    sample = [field.text(row) for row in range(0, rows, max(rows // 200, 1))]
    filled = [cell for cell in sample if not spelling.is_gap(cell)]
    if filled and not any(map(spelling.is_number, filled)):
        # Numbers with a unit or a currency are measurements to be mended, not labels.
        return not all(
            re.fullmatch(r"\W*[\d.,]+\s*[^\d\s]{0,4}\)?", c) and c.count(".") < 2 for c in filled
        )
    if word not in _IF_RISING | _IF_COUNTING or (times := _numbers(field, rows)) is None:
        return False
    steps = np.diff(times)
    if not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
        return False
    usual = np.median(steps)
    if word in _IF_COUNTING:
        return bool(abs(usual) == 1 and (times == times.round()).all())
    return bool(np.mean(np.abs(steps / usual - 1) < (1e-6 if name == "T" else 0.05)) > 0.7)


def _numbers(field: Field, rows: int) -> np.ndarray | None:
    if (column := field.quick_column()) is not None:
        return column.floats()
    mark = (field.mark if isinstance(field, TextField) else None) or "."
    try:
        cells = (spelling.plain_spelling(field.text(row), mark) for row in range(rows))
        return np.array([float(cell or "") for cell in cells])
    except ValueError:
        return None


def _period(text: str) -> float:
    match = re.fullmatch(r"(\d{4})[-: ]?([QM]?)(\d\d?)", text, re.IGNORECASE)
    if match is None or not (match[2] or "-" in text):
        raise ValueError(text)
    return int(match[1]) * (4 if match[2].upper() == "Q" else 12) + int(match[3])


def _clock(text: str) -> float:
    hours, minutes, *seconds = map(float, text.split(":"))
    return 3600 * hours + 60 * minutes + sum(seconds)


def _dates(field: Field, rows: int) -> list[list[datetime]]:
    """The column under each spelling of dates that reads all of it."""

    def reader(form: str) -> Callable[[str], datetime]:
        return lambda text: datetime.strptime(text, form)

    forms = [date + clock for date in _DATE_FORMS for clock in ("", " %H:%M", " %H:%M:%S")]
    readings = []
    for read in (datetime.fromisoformat, *map(reader, forms)):
        try:
            dates = [read(field.text(row)) for row in range(rows)]
        except ValueError:
            continue
        if all(1500 < date.year < 2500 for date in dates):
            readings.append(dates)
    return readings


def _date_steps(dates: Sequence[datetime]) -> np.ndarray:
    dates = [
        d.replace(tzinfo=None) - offset if (offset := d.utcoffset()) is not None else d
        for d in dates
    ]
    steps = np.array([(b - a).total_seconds() for a, b in pairwise(dates)])
    if np.median(steps) == _DAY and all(date.weekday() < 5 for date in dates):
        return np.where((steps > 0) & (steps <= 5 * _DAY), _DAY, steps)  # Business days.
    return steps


def time_steps(labels: Mapping[str, Field], rows: int) -> list[np.ndarray]:
    """The steps from row to row, under each way of reading the labels as times."""
    words = {_word(name): field for name, field in labels.items()}
    years = next((_numbers(words[word], rows) for word in _YEAR & words.keys()), None)
    for word in _PARTS.keys() & words.keys():
        if years is not None and (parts := _numbers(words[word], rows)) is not None:
            return [np.diff(years * _PARTS[word] + parts)]
    readings: list[np.ndarray] = []
    for word, field in words.items():
        dated = len(field.text(0)) >= 8 and word not in _IF_COUNTING - {"", "index"}
        if dated and (dates := _dates(field, rows)):
            readings += map(_date_steps, dates)
        elif (numbers := _numbers(field, rows)) is not None:
            readings.append(np.diff(numbers) % _PARTS[word] if word in _PARTS else np.diff(numbers))
        else:
            for read in (_period, _clock):
                try:
                    steps = np.diff([read(field.text(row)) for row in range(rows)])
                except ValueError:
                    continue
                readings.append(steps % _DAY if read is _clock else steps)
    # A label that mostly stands still, such as the date of hourly rows, does not order them.
    return [steps for steps in readings if np.median(np.abs(steps)) > 0]


def first_irregular(steps: np.ndarray, evenly: bool) -> int | None:
    """The first row that does not follow the one before it by the usual step, or at all."""
    usual = np.sort(np.abs(steps))[(len(steps) - 1) // 2]
    wrong = np.flatnonzero((steps <= 0) | (steps > 1.6 * usual) if evenly else steps < 0)
    return int(wrong[0]) + 1 if len(wrong) else None
