"""The user's filters on a table: `where`, which keeps some rows, and `na`, which blanks cells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import reading_argument
from exactid.arithmetic.rationals import to_float
from exactid.data import cells
from exactid.data.fields import Field, TextField
from exactid.data.options import words_of
from exactid.data.spelling import exact_value
from exactid.data.table import RowSelection, Table
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt

_SINGLE_PRECISION = 1e-6
"""Cells this near a marker are compared with it exactly. A single float is off by less."""


def select_rows(table: Table, conditions: Sequence[tuple[str, str]]) -> Table:
    """Keep the rows that meet every condition: a column, or a level of the index, and its value."""
    if not conditions:
        return table
    levels = {level.name: level.field for level in table.levels}
    # A counter of the whole table's rows skips among those that are kept, and is no state for that.
    labels = {name: "an index" for name, what in table.labels.items() if what == "a counter"}
    rows = np.arange(len(table))
    met: list[str] = []
    for given, value in conditions:
        name = given if given in levels else table.resolve(given)
        field = levels.get(name) or table.field(name)
        texts = cells.texts(field.part(rows))
        distinct = dict.fromkeys(texts)
        wanted = _cell_value(value, field)
        equal = [text for text in distinct if _cell_value(text, field) == wanted]
        if not equal:
            among = f" where {listed(met)}" if met else ""
            raise InputError(
                f"{table.source}: no row{among} has {excerpt(value)} in column {excerpt(name)}; it "
                f"holds {listed(list(map(excerpt, distinct)), 30)} "
                f"(see {reading_argument('where')})"
            )
        chosen, others = _one_spelling(equal, value, f"{table.source}: column {excerpt(name)}")
        rows = rows[[text in chosen for text in texts]]
        met.append(f"{name} is {excerpt(value)}" + (f" (not {others})" if others else ""))
        labels[name] = "constant"
    other = table.without(dict.fromkeys(np.setdiff1d(np.arange(len(table)), rows).tolist(), ""))
    other.left_out = table.left_out
    other.selection = RowSelection(listed(met), labels, is_even=len(set(np.diff(rows))) < 2)
    return other


def _one_spelling(equal: Sequence[str], value: str, place: str) -> tuple[set[str], str]:
    """Return the cells spelt as the value is, and the other spellings of its number in words.

    Versions 1.1 and 1.10 are two labels, so the spellings of one number are never pooled.
    """
    spellings = {text: " ".join(text.split()) for text in equal}
    others = [excerpt(text) for text in dict.fromkeys(spellings.values()) if text != value.strip()]
    if len(set(spellings.values())) == 1:
        return set(equal), ""
    if value.strip() not in spellings.values():
        raise InputError(
            f"{place} holds {listed(others)}, which may be different labels. Give one of them as "
            f"it is written (see {reading_argument('where')})"
        )
    return {text for text in equal if spellings[text] == value.strip()}, listed(others)


def require_neighbours(table: Table) -> None:
    """Refuse rows that were kept here and there, for a model with lags and no time to check."""
    if not (table.selection.is_even or table.consecutive):
        raise InputError(
            f"{table.source}: the rows where {table.selection.conditions} are not evenly spaced, "
            f"and no column tells the time, so a lag may span a gap. Read one stretch of them "
            f"with {reading_argument('lines')}, or pass {reading_argument('consecutive', True)} if "
            "they do follow one another"
        )


def _cell_value(text: str, field: Field) -> object:
    """Return a number's value, under the column's decimal mark if that reads it; else the text."""
    with suppress(LimitError):  # A code such as 7e91234 is text.
        for mark in field.mark or ".", ".":
            if (number := exact_value(text, mark)) is not None:
                return number
    return " ".join(text.split())


def blank_markers(table: Table, markers: Sequence[str]) -> Table:
    """Make each cell missing that is a marker's text or has its value. Times stay as they are."""
    if not markers:
        return table
    fields = [
        field if table.labels.get(name) in ("a time", "a counter") else _blank_field(field, markers)
        for name, field in zip(table.names, table.fields, strict=True)
    ]
    return table.with_fields(fields, table.lines)


def _blank_field(field: Field, markers: Sequence[str]) -> Field:
    mark = field.mark or "."
    # With a decimal comma, -99,9 is one marker and no list.
    whole = [text for text in markers if mark == "," and re.fullmatch(r"[-−]?\d+,\d+", text)]
    words = words_of(text for text in markers if text not in whole)
    numbers = [exact_value(text, mark if text in whole else ".") for text in (*whole, *words)]
    found = np.zeros(len(field.cells), dtype=bool)
    if field.quick_column is None:
        found |= [text.casefold() in words for text in cells.texts(field)]
    values = cells.floats(field)
    for number in (number for number in numbers if number is not None):
        near = np.isclose(values, to_float(number), rtol=_SINGLE_PRECISION, atol=0)
        for row in np.flatnonzero(near).tolist():
            found[row] |= exact_value(field.text(row), mark) == number
    return _blank_cells(field, found) if found.any() else field


def _blank_cells(field: Field, found: NDArray[np.bool_]) -> Field:
    if isinstance(field, TextField):
        pairs = zip(field.cells, found.tolist(), strict=True)
        return TextField(["NA" if is_marker else cell for cell, is_marker in pairs], field.mark)
    is_float = field.cells.dtype.kind == "f"
    values = field.cells.copy() if is_float else field.cells.astype(object)
    values[found] = np.nan if is_float else None
    return replace(field, cells=values)
