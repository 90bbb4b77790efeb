"""A rough look at a column's cells, to tell what the column is. Nothing here is exact."""

import math
import sys
from collections.abc import Iterator

import numpy as np

from exactid.arithmetic.columns import GROUP, Column, Floats
from exactid.arithmetic.rationals import to_float
from exactid.data import spelling
from exactid.data.fields import Field, TextField

_SAMPLE = 32


def texts(field: Field) -> list[str]:
    if isinstance(field, TextField):
        return list(field.cells)
    return [field.text(row) for row in range(len(field.cells))]


def sample(field: Field) -> Iterator[str]:
    """Yield some of the cells that are not missing, from all over the column."""
    count = len(field.cells)
    some = map(field.text, range(0, count, math.ceil(count / _SAMPLE)))
    return (cell for cell in some if not spelling.is_gap(cell))


def are_decimals(field: Field) -> bool:
    """Decide whether most filled cells are decimals. A ratio is none: 11/1998 may be a date."""
    some = list(sample(field))
    return 2 * sum(spelling.is_number(cell) and "/" not in cell for cell in some) > len(some)


def floats(field: Field) -> Floats:
    """Return the cells as doubles, with NaN for any that is no finite number."""
    values = field.cells
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        found = values.astype(np.float64)
    elif (column := field.quick_column) is not None:
        found = _rough_floats(column)
    else:
        found = np.array([spelling.rough_value(cell, field.mark or ".") for cell in texts(field)])
    return np.where(np.isfinite(found), found, np.nan)


def _rough_floats(column: Column) -> Floats:
    """Sum long decimals group by group, which is much quicker than rounding each exactly."""
    scale = to_float(column.scale)
    if column.values.ndim == 1 or not sys.float_info.min < scale < np.inf:
        return column.floats()
    with np.errstate(over="ignore"):
        found: Floats = (float(GROUP) ** np.arange(len(column.values)) @ column.values) * scale
    return found


def origin_and_offsets(field: Field) -> tuple[float, Floats]:
    """Return the first number and each one's offset, as a double cannot hold an epoch in ns."""
    column = field.quick_column if isinstance(field, TextField) else None
    values = field.cells if column is None else column.values
    if isinstance(values, np.ndarray) and values.dtype == np.int64 and values.ndim == 1:
        scale = 1.0 if column is None else to_float(column.scale)
        if np.abs(values).max() < 2**62 and 0 < scale < np.inf:
            return float(values[0]) * scale, (values - values[0]) * scale
    numbers = floats(field)
    origin = float(numbers[np.isfinite(numbers).argmax()])
    return origin, numbers - origin
