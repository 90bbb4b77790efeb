"""The user's own markers of a missing value, such as -999."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.rationals import to_float
from exactid.data import cells
from exactid.data.fields import Field, TextField
from exactid.data.options import words_of
from exactid.data.spelling import exact_value
from exactid.data.table import Table

_SINGLE_PRECISION = 1e-6


def blank_markers(table: Table, markers: Sequence[str]) -> Table:
    """The table, with each cell missing that is a marker's text or has its value. Times stay."""
    if not markers:
        return table
    fields = [
        field if table.labels.get(name) in ("a time", "a counter") else _marked(field, markers)
        for name, field in zip(table.names, table.fields, strict=True)
    ]
    return table.with_fields(fields, table.lines)


def _marked(field: Field, markers: Sequence[str]) -> Field:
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
    return _blanked(field, found) if found.any() else field


def _blanked(field: Field, found: NDArray[np.bool_]) -> Field:
    if isinstance(field, TextField):
        pairs = zip(field.cells, found.tolist(), strict=True)
        return TextField(["NA" if is_marker else cell for cell, is_marker in pairs], field.mark)
    is_float = field.cells.dtype.kind == "f"
    values = field.cells.copy() if is_float else field.cells.astype(object)
    values[found] = np.nan if is_float else None
    return replace(field, cells=values)
