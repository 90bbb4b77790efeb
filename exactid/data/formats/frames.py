"""The columns of what Python users hold: frames, dictionaries, arrays and lists."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.data.fields import Columns, Field, ValueField
from exactid.errors import InputError, excerpt


def columns_of(data: Any, *, decimal: bool) -> Columns:
    """Columns without names are x1, x2, …; a frame's index labels its rows."""
    index: list[tuple[str, Field]] = []
    if hasattr(data, "iloc"):
        data = data.to_frame("x1" if data.name is None else data.name) if data.ndim == 1 else data
        plain = data.index.nlevels > 1 or data.index.dtype.kind in "iu"
        index = [
            ("", ValueField((data.index if plain else data.index.astype(str)).to_numpy(), True))
        ]
        columns = [(str(name), _series_values(series)) for name, series in data.items()]
    elif isinstance(data, Mapping):
        columns = [(str(name), _array(values)) for name, values in data.items()]
    elif isinstance(data, np.ndarray) and data.dtype.names:
        columns = [(name, _array(data[name])) for name in data.dtype.names]
    else:
        columns = [(f"x{place}", values) for place, values in enumerate(_matrix(data).T, 1)]
    for name, values in columns:
        if values.ndim != 1 or len(values) != len(columns[0][1]):
            raise InputError(f"column {excerpt(name)} is not a flat list as long as the first")
    fields: list[tuple[str, Field]] = [
        (name.strip(), ValueField(values, decimal)) for name, values in columns
    ]
    return Columns(fields, index)


def _series_values(series: Any) -> NDArray[Any]:
    # A nullable integer column would otherwise be rounded through floats.
    plain = isinstance(series.dtype, np.dtype) and series.dtype.kind != "M"
    values: NDArray[Any] = series.to_numpy() if plain else series.to_numpy(dtype=object)
    return values


def _array(values: Any) -> NDArray[Any]:
    """An array that changes no value: left to itself, NumPy rounds large integers among floats."""
    if hasattr(values, "iloc"):
        return _series_values(values)
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()  # A masked value becomes None.
    if isinstance(values, np.ndarray):
        return np.asarray(values)
    try:
        return np.array(values.tolist() if hasattr(values, "tolist") else values, dtype=object)
    except ValueError:
        raise InputError("the rows of the data differ in length") from None


def _matrix(data: Any) -> NDArray[Any]:
    array = _array(data)
    if array.ndim == 1 and array.dtype == object:
        lengths = [len(row) if isinstance(row, list | tuple | np.ndarray) else 1 for row in array]
        for row, length in enumerate(lengths, 1):
            if length != lengths[0]:
                raise InputError(f"row {row} of the data has {length} entries, row 1 {lengths[0]}")
    if array.ndim not in (1, 2):
        raise InputError(
            "the data must be a path, a DataFrame, a dict of columns or rows of numbers"
        )
    return array if array.ndim == 2 else array[:, None]
