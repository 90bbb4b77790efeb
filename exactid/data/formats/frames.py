"""The columns of what Python users hold: frames, dictionaries, arrays and lists."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from exactid.data.fields import Columns, Field, ValueField
from exactid.data.formats.series import field_of, index_field, is_pandas, wrap_in_narwhals
from exactid.errors import InputError, excerpt

_STORED_INDEX = re.compile(r"__index_level_\d+__")
"""What Arrow calls a level of a pandas index that had no name."""


def columns_of(data: Any, *, decimal: bool, from_file: bool = False) -> Columns:
    """Return the columns of the data. Unnamed ones are x1, x2, …; a pandas index labels the rows.

    Series in a dict are matched by their index.
    """
    index = row_index(data)
    notes: list[str] = []
    if isinstance(data, Mapping):
        data, notes = _align_series(data, index)
    fields = _fields(data, decimal)
    columns = [(str(name).strip(), replace(field, from_file=from_file)) for name, field in fields]
    for name, field in columns:
        if field.cells.ndim != 1 or len(field.cells) != len(columns[0][1].cells):
            raise InputError(f"column {excerpt(name)} is not a flat list as long as the first")
    stored = [("", field) for name, field in columns if _STORED_INDEX.fullmatch(name)]
    named = [(name, field) for name, field in columns if not _STORED_INDEX.fullmatch(name)]
    return Columns(named, [*_levels(index), *stored], notes)


def binary_columns(data: Any, notes: Sequence[str] = ()) -> Columns:
    """Return the columns of an array, a dictionary or a frame that was loaded from a file.

    A float means the shortest decimal that rounds to it, as in the same program's CSV file.
    """
    columns = columns_of(data, decimal=True, from_file=True)
    return columns._replace(notes=[*notes, *columns.notes])


def indexes_of(data: Any) -> list[Any]:
    """Return the pandas index of a frame or a Series, or that of each Series in a dict."""
    parts = data.values() if isinstance(data, Mapping) else [data]
    return [part.index for part in parts if is_pandas(part)]


def row_index(data: Any) -> Any:
    """Return the index that orders the rows, if any: the first that is sorted, or the first."""
    indexes = indexes_of(data)
    if len(indexes) < 2:
        return indexes[0] if indexes else None
    return next((index for index in indexes if index.is_monotonic_increasing), indexes[0])


def is_named(data: Any) -> bool:
    """Decide whether this is a frame, or a series with a name."""
    if is_pandas(data):
        return data.ndim == 2 or data.name is not None
    wrapped = wrap_in_narwhals(data)
    return wrapped is not None and (hasattr(wrapped, "columns") or bool(wrapped.name))


def _levels(index: Any) -> list[tuple[str, Field]]:
    steps = getattr(index, "start", None), getattr(index, "step", None)
    if index is None or (steps == (0, 1) and index.name is None):  # The default is 0, 1, 2, …
        return []
    return [
        ("" if name is None else str(name).strip(), index_field(index.get_level_values(level)))
        for level, name in enumerate(index.names)
    ]


def _align_series(columns: Mapping[Any, Any], index: Any) -> tuple[Mapping[Any, Any], list[str]]:
    """Return the columns with every Series in the order of `index`, and a note if one was moved."""
    series = {name: values for name, values in columns.items() if is_pandas(values)}
    moved = {name: column for name, column in series.items() if not column.index.equals(index)}
    if not moved:
        return columns, []
    leader = excerpt(str(next(name for name in series if name not in moved)))
    aligned = dict(columns)
    for name, column in moved.items():
        fault = _mismatch(column.index, index)
        if fault is None and len(series) < len(columns):
            fault = "they are in different orders, and another column has no index"
        if fault is not None:
            raise InputError(
                f"the index of column {excerpt(str(name))} differs from that of {leader}: {fault}. "
                "Join them in one DataFrame, or pass each with .to_numpy() to pair rows by position"
            )
        aligned[name] = column.iloc[column.index.get_indexer(index)]
    return aligned, [f"The Series were matched by their index, in the order of {leader}."]


def _mismatch(first: Any, second: Any) -> str | None:
    """Say why two indexes cannot be matched one to one, if they cannot."""
    if first.nlevels != second.nlevels:
        return "they have different numbers of levels"
    for index, other in (first, second), (second, first):
        if not index.is_unique:
            return f"the label {excerpt(str(index[index.duplicated()][0]))} is repeated"
        known = set(other)
        if strays := [label for label in index if label not in known]:
            return f"only one has the label {excerpt(str(strays[0]))}"
    return None if (first.get_indexer(second) >= 0).all() else "their labels differ in kind"


def _fields(data: Any, decimal: bool) -> list[tuple[Any, ValueField]]:
    wrapped = wrap_in_narwhals(data)
    if isinstance(data, Mapping) or (is_pandas(data) and data.ndim == 2):
        columns = list(data.items())
    elif is_pandas(data):
        columns = [("x1" if data.name is None else data.name, data)]
    elif hasattr(wrapped, "columns"):
        columns = [(series.name, series) for series in wrapped.iter_columns()]
    elif wrapped is not None:
        columns = [(wrapped.name or "x1", wrapped)]
    elif isinstance(data, np.ndarray) and data.dtype.names:
        columns = [(name, data[name]) for name in data.dtype.names]
    else:
        return [(f"x{k}", field) for k, field in enumerate(_unnamed_fields(data, decimal), 1)]
    return [(name, field_of(values, decimal)) for name, values in columns]


def _unnamed_fields(data: Any, decimal: bool) -> list[ValueField]:
    """Return the columns of rows of numbers, or the one column of a flat list."""
    if isinstance(data, list | tuple) and any(map(is_pandas, set(map(type, data)))):
        _require_same_labels(data)
    whole = field_of(data, decimal)
    cells = whole.cells
    if cells.ndim == 2:
        return [field_of(column, decimal) for column in cells.T]
    if cells.ndim != 1:
        raise InputError(
            "the data must be a path, a DataFrame, a dict of columns or rows of numbers"
        )
    if cells.dtype == object:
        lengths = [len(row) if isinstance(row, list | tuple) else 1 for row in cells]
        for row, length in enumerate(lengths, 1):
            if length != lengths[0]:
                raise InputError(f"row {row} of the data has {length} entries, row 1 {lengths[0]}")
    return [whole]


def _require_same_labels(rows: Any) -> None:
    indexes = {place: row.index for place, row in enumerate(rows, 1) if is_pandas(row)}
    first = min(indexes)
    for place, index in indexes.items():
        if not index.equals(indexes[first]):
            raise InputError(
                f"the labels of row {place} differ from those of row {first}; "
                "make a DataFrame of the rows, which matches them"
            )
