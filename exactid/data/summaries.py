"""Rows that have the shape of the others and are no observations: totals, means, codes."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import reading_argument
from exactid.data import cells, spelling
from exactid.data.fields import Field
from exactid.data.formats.bulk import Cells
from exactid.data.table import Table
from exactid.errors import InputError, excerpt


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_TOTALS = _set(
    "total totals subtotal subtotals sum summe gesamt insgesamt totale totaal suma somme итого "
    "всего сумма разом усього всього сума 合计 总计 合計"
)
_SUMMARIES = _TOTALS | _set(
    "mean means average averages avg median std stdev stddev deviation variance minimum maximum "
    "mittelwert durchschnitt moyenne promedio среднее середнє code codes transform tcode unit "
    "units einheit"
)
_COMPANIONS = _set("min max count n sd se var dev standard grand sub all overall annual of the")
"""These make a summary only beside one of the others: Max may be a name."""
_WORD = re.compile(r"[^\W\d_]+")
_LEAST_SUMMED = 4
"""With fewer other rows, one is too often their sum or their mean by chance."""
_ROUNDING = 2e-3
"""A printed total may differ by this share from the sum of the printed terms."""
_STANDS_OUT = 2.1
"""A total is over so many times any term. In a series that doubles, each row is about the sum of
those before it, and twice the last."""
_NEAR_MEAN = 0.01
"""In standard deviations. One row in 125 is so near by chance, so two columns must show it."""


def without_summaries(
    table: Table, *, top: bool = True, bottom: bool = True, vouched: Collection[int] = ()
) -> Table:
    """The table less its rows that are no observations. A row in doubt is refused.

    `top` and `bottom` say whether these ends are the file's own. There is no doubt of a line that
    is `vouched` for.
    """
    while len(table) > 2 and (found := dict(_summaries(table))):
        table = table.without(found)
    for row in ([0] if top else []) + ([len(table) - 1] if bottom else []):
        if table.lines and table.lines[row] not in vouched and len(table) > _LEAST_SUMMED:
            _require_observation(table, row, is_whole=top and bottom)
    return table


def _label_fields(table: Table) -> dict[str, Field]:
    named = {name: table.fields[table.names.index(name)] for name in table.label_names}
    return {level.name: level.field for level in table.levels} | named


def _time_names(table: Table) -> list[str]:
    """The columns and levels that tell the time or, if there are none, that count the rows."""
    levels = [level.name for level in table.levels if table.times.get(level.name)]
    by_kind = [
        [name for name, what in table.labels.items() if what == kind]
        for kind in ("a time", "a counter")
    ]
    return [*levels, *(by_kind[0] or by_kind[1])]


def _summaries(table: Table) -> Iterator[tuple[int, str]]:
    """Rows, each with what it is."""
    labels, times = _label_fields(table), _time_names(table)
    for name, field in ({table.names[0]: table.fields[0]} | labels).items():
        if name in times:
            rows = [*_called_summaries(field), *_worded_ends(table, field)]
        elif name in labels:
            rows = list(_summaries_among_text(table, field))
        else:
            rows = [row for row in (0, len(table) - 1) if _is_summary(field.text(row), _COMPANIONS)]
        if 2 * len(set(rows)) < len(table):
            yield from ((row, f"{excerpt(field.text(row))} is no observation") for row in rows)


def _is_summary(cell: str, also: frozenset[str] = frozenset()) -> bool:
    words = set(_WORD.findall(cell.casefold()))
    is_caption = bool(words) and cell.endswith(":")
    return is_caption or (words <= _SUMMARIES | _COMPANIONS and bool(words & (_SUMMARIES | also)))


def _rows_with(field: Field, vocabulary: frozenset[str]) -> dict[int, str]:
    """The cells that have one of these words."""
    values = field.cells
    is_typed = isinstance(values, np.ndarray) and values.dtype.kind not in "OU"
    if is_typed or field.quick_column() is not None:
        return {}
    rows = values.odd_rows() if isinstance(values, Cells) else range(len(values))
    texts = cells.texts(field) if len(rows) == len(values) else list(map(field.text, rows))
    if vocabulary.isdisjoint(_WORD.findall("\n".join(texts).casefold())):
        return {}
    return {
        row: text
        for row, text in zip(rows, texts, strict=True)
        if not vocabulary.isdisjoint(_WORD.findall(text.casefold()))
    }


def _called_summaries(field: Field) -> list[int]:
    """Among times, any row that speaks of a total or a mean."""
    return list(_rows_with(field, _SUMMARIES | {"min", "max", "count"}))


def _worded_ends(table: Table, field: Field) -> Iterator[int]:
    """The first or last row, if it has words where the others have times."""
    for row in (0, len(table) - 1):
        cell = field.text(row)
        has_no_time = not any(map(str.isdecimal, cell)) and not spelling.is_missing(cell)
        if has_no_time and _is_untimed(table, row):
            yield row


def _is_untimed(table: Table, row: int) -> bool:
    names = _time_names(table)
    return bool(names) and all(_is_unread(table, name, row) for name in names)


def _is_unread(table: Table, name: str, row: int) -> bool:
    """Whether no reading of a time column reads this row, though one reads all but the ends."""
    field = _label_fields(table)[name]
    if _outline(field.text(row)) == _outline(field.text(len(table) // 2)):
        return False
    read = [reading.steps.rows for reading in table.times.get(name, ())]
    is_solid = any(len(rows) and rows[-1] - rows[0] < len(rows) for rows in read)
    return is_solid and not any(row in rows for rows in read)


def _outline(cell: str) -> str:
    return re.sub(r"\d+", "0", _WORD.sub("a", cell))


def _summaries_among_text(table: Table, field: Field) -> Iterator[int]:
    """Among names, "average" may be a category and "Total" a firm, so more is asked."""
    last = len(table) - 1
    found = _rows_with(field, _SUMMARIES | _COMPANIONS)
    counts = Counter(found.values())
    lone = {
        row for row, cell in found.items() if counts[cell] == 1 and _is_summary(cell, _COMPANIONS)
    }
    for inward in (range(last + 1), range(last, -1, -1)):
        run = list(takewhile(lone.__contains__, inward))
        if any(_is_summary(found[row]) for row in run):
            yield from run
    yield from (row for row in (0, last) if _is_caption_among(field, row))
    totals = list(_rows_with(field, _TOTALS)) if found else []
    bounds = [-1, *totals, last + 1]
    for before, row, after in zip(bounds, bounds[1:], bounds[2:], strict=False):
        terms = slice(before + 1, row), slice(row + 1, after)
        if (row in lone and _is_summary(found[row])) or any(_adds_up(table, row, t) for t in terms):
            yield row


def _is_caption_among(field: Field, row: int) -> bool:
    return field.text(row).endswith(":") and not field.text(len(field.cells) // 2).endswith(":")


def _adds_up(table: Table, row: int, terms: slice) -> bool:
    """Whether in each measured column the row is the sum of two or more others."""
    names = table.measured_names()
    for name in names:
        values = cells.floats(table.fields[table.names.index(name)])
        others: NDArray[np.float64] = values[terms][~np.isnan(values[terms])]
        if len(others) < 2:
            return False
        with np.errstate(over="ignore", invalid="ignore"):
            expected = others.sum()
            if not abs(values[row] - expected) <= _ROUNDING * abs(expected) or not expected:
                return False
    return bool(names)


def _require_observation(table: Table, row: int, *, is_whole: bool) -> None:
    """Refuse a first or last row that has no time where the others do, or that sums them up."""
    times = _time_names(table)
    if _is_untimed(table, row):
        doubt = f"has no time in column {excerpt(times[0])}"
    elif is_whole and not times and _is_lone_sum(table, row):
        doubt = "is the sum of the other rows"
    elif is_whole and not times and row and _is_mean(table):
        doubt = "is the mean of the other rows"
    else:
        return
    line = table.lines[row]
    without, within = (f"{line + 1}:", f"{line}:") if row == 0 else (f":{line - 1}", f":{line}")
    raise InputError(
        f"{table.source}: line {line} {doubt}, and may be no observation. Pass "
        f"{reading_argument('lines', without)} to leave it out, or "
        f"{reading_argument('lines', within)} to keep it"
    )


def _is_lone_sum(table: Table, row: int) -> bool:
    others = slice(1, None) if row == 0 else slice(None, -1)
    if not _adds_up(table, row, others):
        return False
    values = np.abs(cells.floats(table.field(table.measured_names()[0])))
    is_plain = len(table.measured_names()) > 1 or len(table) > 2 * _LEAST_SUMMED
    return bool(is_plain and values[row] > _STANDS_OUT * np.nanmax(values[others]))


def _is_mean(table: Table) -> bool:
    """Whether the last row is the mean of the others in each measured column."""
    names = table.measured_names()
    for name in names:
        values = cells.floats(table.fields[table.names.index(name)])
        with np.errstate(over="ignore", invalid="ignore"):
            if not abs(values[-1] - values[:-1].mean()) < _NEAR_MEAN * values[:-1].std():
                return False
    return len(names) > 1
