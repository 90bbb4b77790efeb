"""Rows that have the shape of the others and are no observations: totals, means, codes.

A word alone drops no row. The row must also lack the time that the others have or, in a table with
no time, be the sum or the mean that it is called. A row that only looks like a summary is noted.
"""

import copy
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, takewhile

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import reading_argument
from exactid.arithmetic.columns import Floats
from exactid.data import cells, spelling
from exactid.data.fields import Field
from exactid.data.formats.bulk import Cells
from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt

_TOTALS = (
    "total totals subtotal subtotals sum summe gesamt insgesamt totale totaal suma somme итого "
    "всего сумма разом усього всього сума 合计 总计 合計"
)
_MEANS = "mean means average averages avg mittelwert durchschnitt moyenne promedio среднее середнє"
_OTHERS = "median std stdev stddev deviation variance minimum maximum code codes transform"
_SUMMARIES = f"{_TOTALS} {_MEANS} {_OTHERS}"
_WORDS = f"{_SUMMARIES} min max count n sd se var dev standard grand sub all overall annual of"
"""These last speak of a summary only beside one of the others: Max may be a name."""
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
_NEAR_CALLED_MEAN = 0.05
"""A row that is called a mean may have been rounded more coarsely."""

Mask = NDArray[np.bool_]


def drop_summaries(table: Table, *, bottom: bool = True) -> Table:
    """Leave out a table's summaries. A row in doubt is refused, unless the user named its line.

    `bottom` says whether the table ends where its file does.
    """
    while True:
        numbers = table.lines or table.row_numbers
        found = list(_suspect_rows(table)) if len(table) > 2 else []
        gone = {k: cell for k, cell, sure in found if sure and not table.span.names(numbers[k])}
        if not gone:
            break
        table = table.without({row: f"{excerpt(gone[row])} is no observation" for row in gone})
    top = not table.offset
    kept = {row: cell for row, cell, _ in found}
    for row in ([0] if top else []) + ([len(table) - 1] if bottom else []):
        if table.lines and not table.span.names(numbers[row]) and len(table) > _LEAST_SUMMED:
            _require_observation(table, row, kept, is_whole=top and bottom)
    if kept:
        table = copy.copy(table)
        noun = "line" if table.lines else "row"
        rows = listed([f"{noun} {numbers[row]} ({excerpt(kept[row])})" for row in sorted(kept)], 6)
        table.notes += (
            f"Read as observations, though labelled like summaries: {rows}. To leave rows out, "
            f"pass {reading_argument('lines')} or {reading_argument('where')}.",
        )
    return table


def _time_names(table: Table) -> list[str]:
    """Return the columns and levels that tell the time or, failing that, count the rows."""
    return _clocks(table) or list(table.times)


def _clocks(table: Table) -> list[str]:
    return [name for name, read in table.times.items() if not any(r.is_counter for r in read)]


def _label_fields(table: Table) -> dict[str, Field]:
    """Return the index, the labels and the first column, which is where a summary is named."""
    places = map(table.names.index, (table.names[0], *table.label_names))
    named = {table.names[place]: table.fields[place] for place in places}
    return {level.name: level.field for level in table.levels} | named


def _has_time(table: Table, names: Sequence[str]) -> Mask:
    """Return which rows have a valid time in any of these columns."""
    found = np.zeros(len(table), dtype=bool)
    for reading in (reading for name in names for reading in table.times[name]):
        found[reading.steps.rows] = True
    return found


def _suspect_rows(table: Table) -> Iterator[tuple[int, str, bool]]:
    """Yield each row that is labelled like a summary, its label, and whether it surely is one."""
    times, dated = _time_names(table), _has_time(table, _clocks(table))
    for name, field in _label_fields(table).items():
        worded = _worded_rows(field)
        bare = {row for row, cell in worded.items() if _is_only_words(cell)}
        called = {row for row, cell in worded.items() if _has_word(cell, _SUMMARIES)}
        if name in times:
            rows = (bare | called) - set(np.flatnonzero(_has_time(table, [name])) if worded else ())
            ends = (row for row in (0, len(table) - 1) if _is_wordy(field.text(row)))
            rows.update(row for row in ends if _is_untimed(table, row))
            if 2 * len(rows) < len(table):
                yield from ((row, field.text(row), True) for row in rows)
        elif called:
            counts = Counter(worded.values())
            lone = {row for row in bare if counts[worded[row]] == 1}
            computed = _computed_rows(_measurements(table), worded, lone, lone & called)
            yield from ((row, worded[row], not dated[row]) for row in computed)
            others = (lone if computed else lone & called) - computed
            has_times = bool(dated.any())
            yield from ((row, worded[row], has_times) for row in others if not dated[row])


def _has_word(text: str, words: str) -> bool:
    return not set(_WORD.findall(text.casefold())).isdisjoint(words.split())


def _is_wordy(cell: str) -> bool:
    return not any(map(str.isdecimal, cell)) and not spelling.is_missing(cell)


def _is_only_words(cell: str) -> bool:
    return _is_wordy(cell) and set(_WORD.findall(cell.casefold())) <= set(_WORDS.split())


def _worded_rows(field: Field) -> dict[int, str]:
    """Return the cells that have a word of summaries."""
    values = field.cells
    is_typed = isinstance(values, np.ndarray) and values.dtype.kind not in "OU"
    if is_typed or field.quick_column is not None:
        return {}
    rows = values.odd_rows() if isinstance(values, Cells) else range(len(values))
    texts = cells.texts(field) if len(rows) == len(values) else list(map(field.text, rows))
    if not _has_word("\n".join(set(texts)), _WORDS):
        return {}
    worded = {text for text in set(texts) if _has_word(text, _WORDS)}
    return {row: text for row, text in zip(rows, texts, strict=True) if text in worded}


def _computed_rows(
    values: Floats, worded: Mapping[int, str], lone: set[int], called: set[int]
) -> set[int]:
    """Find the totals that add up, the true means, and the statistics directly under either.

    A `lone` label is unique and says nothing else. If its row is `called` a summary too, half of
    the columns are proof enough.
    """
    totals = [row for row, cell in worded.items() if _has_word(cell, _TOTALS)]
    plain = np.delete(values, [*totals, *lone], axis=0)
    tests = [(row, _are_sums(values[row], plain)) for row in called & set(totals)]
    means = [row for row in called if _has_word(worded[row], _MEANS)]
    tests += [(row, _are_means(values[row], plain, _NEAR_CALLED_MEAN)) for row in means]
    for before, row, after in zip([-1, *totals], totals, [*totals[1:], None], strict=False):
        for terms in values[before + 1 : row], values[row + 1 : after]:
            tests.append((row, _are_sums(values[row], terms)))
    found = {
        row for row, holds in tests if holds.size and holds.mean() >= (0.5 if row in called else 1)
    }
    return found.union(*(takewhile(lone.__contains__, count(row + 1)) for row in found))


def _measurements(table: Table) -> Floats:
    """Return the measured columns side by side, roughly."""
    fields = [table.fields[table.names.index(name)] for name in table.measured_names()]
    return np.array(list(map(cells.floats, fields))).reshape(len(fields), len(table)).T


@np.errstate(all="ignore")
def _are_sums(row: Floats, terms: Floats) -> Mask:
    """Return the columns in which the row is the sum of two or more terms."""
    sums = np.nansum(terms, axis=0)
    are_near = np.abs(row - sums) < _ROUNDING * np.abs(sums)
    return np.asarray(are_near & (np.isfinite(terms).sum(axis=0) > 1))


@np.errstate(all="ignore")
def _are_means(row: Floats, terms: Floats, near: float = _NEAR_MEAN) -> Mask:
    """Return the columns in which the row is the mean of the terms."""
    known = np.ma.masked_invalid(terms)
    return np.ma.filled(np.abs(row - known.mean(axis=0)) < near * known.std(axis=0), False)


def _is_untimed(table: Table, row: int) -> bool:
    """Decide whether no time column reads this first or last row, though each reads all between."""
    names = _time_names(table)
    for name in names:
        field = _label_fields(table)[name]
        read = [reading.steps.rows for reading in table.times[name]]
        is_solid = any(len(rows) and rows[-1] - rows[0] < len(rows) for rows in read)
        if not is_solid or _outline(field.text(row)) == _outline(field.text(len(table) // 2)):
            return False
    return bool(names) and not _has_time(table, names)[row]


def _outline(cell: str) -> str:
    return re.sub(r"\d+", "0", _WORD.sub("a", cell))


def _require_observation(
    table: Table, row: int, kept: Mapping[int, str], *, is_whole: bool
) -> None:
    """Refuse a first or last row that has no time where the others do, or that sums them up."""
    times = _time_names(table)
    if _is_untimed(table, row):
        doubt = f"has no time in column {excerpt(times[0])}"
    elif times:
        return
    elif is_whole and (statistic := _statistic(_measurements(table), row)):
        doubt = f"is the {statistic} of the other rows"
    elif not is_whole and row in kept:  # A stream has not kept the rows that it may sum up.
        doubt = f"is labelled {excerpt(kept[row])}"
    else:
        return
    line = table.lines[row]
    without, within = (f"{line + 1}:", f"{line}:") if row == 0 else (f":{line - 1}", f":{line}")
    raise InputError(
        f"{table.source}: line {line} {doubt}, and may be no observation. Pass "
        f"{reading_argument('lines', without)} to leave it out, or "
        f"{reading_argument('lines', within)} to keep it"
    )


def _statistic(values: Floats, row: int) -> str | None:
    """Say whether a row is, beyond chance, the sum of the others or, if last, their mean."""
    others, width = np.delete(values, row, axis=0), values.shape[1]
    if width and _are_sums(values[row], others).all():
        stands_out = abs(values[row, 0]) / _STANDS_OUT > np.nanmax(np.abs(others[:, 0]))
        if stands_out and (width > 1 or len(others) >= 2 * _LEAST_SUMMED):
            return "sum"
    return "mean" if row and width > 1 and _are_means(values[row], others).all() else None
