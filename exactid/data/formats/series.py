"""One column of any library as a field, with no value rounded, widened or unmasked."""

import array
import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.data.fields import ValueField
from exactid.errors import InputError

_PLAIN = (list, tuple, range, dict, np.ndarray, np.generic, str, int, float)
_CLOCK_UNITS = ("s", "ms", "us", "ns")
_MOST_DAYS = 100_000
"""A longer duration may overflow a timedelta64 of nanoseconds, which NumPy lets pass."""


def is_pandas(data: Any) -> bool:
    """Decide whether this is a DataFrame or a Series, or acts as one."""
    return hasattr(data, "iloc")


def _library(data: Any) -> str:
    return type(data).__module__.partition(".")[0]


def wrap_in_narwhals(data: Any) -> Any:
    """Return a frame or series of Polars, Arrow or the like, as narwhals wraps it; else None."""
    if isinstance(data, _PLAIN) or is_pandas(data):
        return None
    import narwhals

    if _library(data) == "pyarrow":
        import pyarrow

        if isinstance(data, pyarrow.RecordBatch):
            data = pyarrow.Table.from_batches([data])
        elif isinstance(data, pyarrow.Array):
            data = pyarrow.chunked_array([data])
    wrapped = narwhals.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, narwhals.LazyFrame):
        raise InputError("the frame is lazy and has no rows yet; collect it first")
    return wrapped if isinstance(wrapped, narwhals.DataFrame | narwhals.Series) else None


def field_of(values: Any, decimal: bool) -> ValueField:
    """Return the field of a series, an array or a list. Its cells may have any shape."""
    if _library(values) == "pandas" and hasattr(values, "dtype") and not is_pandas(values):
        import pandas

        # An Index, a Categorical or a nullable array.
        is_index = isinstance(values, pandas.Index)
        values = values.to_series() if is_index else pandas.Series(values)
    if is_pandas(values) and values.ndim == 1:
        return _pandas_field(values, decimal)
    if hasattr(series := wrap_in_narwhals(values), "dtype"):
        return _narwhals_field(series, decimal)
    return ValueField(_convert_durations(cells_of(values)), decimal)


def index_field(level: Any) -> ValueField:
    """Return the field of one level of a pandas index. A date prints as pandas prints it."""
    if _is_categorical(level.dtype):
        return ValueField(_objects(list(map(str, level))), decimal=True, categorical=True)
    if isinstance(level.dtype, np.dtype) and level.dtype.kind in "Mm":
        times = _coarsen_times(level.to_numpy(), ("D", *_CLOCK_UNITS))
        return ValueField(times, decimal=True, clock_mark=" ")
    field = field_of(level, decimal=True)
    if field.cells.dtype != object or level.dtype.kind in "iu":
        return field
    return ValueField(level.astype(str).to_numpy(dtype=object), decimal=True)


def _is_categorical(dtype: Any) -> bool:
    return str(dtype).startswith(("category", "dictionary<"))


def _pandas_field(series: Any, decimal: bool) -> ValueField:
    if hasattr(series, "sparse"):
        series = series.sparse.to_dense()
    dtype = series.dtype
    if _is_categorical(dtype):
        return ValueField(series.astype(object).to_numpy(), decimal, categorical=True)
    if isinstance(dtype, np.dtype) and dtype.kind == "M":
        seconds = _coarsen_times(series.to_numpy(), _CLOCK_UNITS)
        if np.datetime_data(seconds.dtype)[0] == "s":
            return ValueField(seconds, decimal, clock_mark=" ")
        cells = series.to_numpy(dtype=object)
    elif isinstance(dtype, np.dtype):
        cells = series.to_numpy()
    elif dtype.kind == "f":
        # As objects, a nullable Float32 would be widened, and so gain digits.
        cells = series.to_numpy(dtype=dtype.numpy_dtype, na_value=np.nan)
    elif dtype.kind in "iub" and not series.hasnans:
        cells = series.to_numpy(dtype=dtype.numpy_dtype)
    else:
        # Left to itself, pandas rounds nullable integers through floats.
        cells = series.to_numpy(dtype=object)
    return ValueField(_convert_durations(cells), decimal)


def _narwhals_field(series: Any, decimal: bool) -> ValueField:
    import narwhals as nw

    dtype = series.dtype
    if dtype in (nw.Categorical, nw.Enum):
        return ValueField(_objects(series.to_list()), decimal, categorical=True)
    if dtype == nw.Date:
        return ValueField(series.to_numpy().astype("datetime64[D]"), decimal)
    if dtype == nw.Datetime and dtype.time_zone is None:
        return ValueField(_coarsen_times(series.to_numpy(), _CLOCK_UNITS), decimal, clock_mark=" ")
    whole = dtype == nw.Boolean or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128))
    if dtype.is_float() or dtype == nw.Duration or (whole and not series.null_count()):
        return ValueField(series.to_numpy(), decimal)
    return ValueField(_objects(series.to_list()), decimal)


def _coarsen_times(times: NDArray[Any], units: Sequence[str]) -> NDArray[Any]:
    """Return dates or durations in the first of the units that loses nothing."""
    for unit in units:
        coarse = times.astype(f"{times.dtype.kind}8[{unit}]")
        if np.array_equal(coarse, times, equal_nan=True):
            return coarse
    return times


def _convert_durations(cells: NDArray[Any]) -> NDArray[Any]:
    """Return a column of timedelta objects as a timedelta64 array; any other as it is."""
    kinds = (datetime.timedelta, np.timedelta64)
    if cells.dtype != object or cells.ndim != 1 or not len(cells):
        return cells
    if not all(isinstance(cell, kinds) for cell in cells):
        return cells
    if any(abs(getattr(cell, "days", 0)) > _MOST_DAYS for cell in cells):
        return cells
    # NumPy drops the nanoseconds of pandas' Timedelta, which can convert itself.
    return np.array([np.timedelta64(getattr(cell, "asm8", cell)) for cell in cells])


def _objects(values: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(values, dtype=object, count=len(values))


def cells_of(values: Any) -> NDArray[Any]:
    """Return an array with no value changed. NumPy alone rounds large integers among floats."""
    if isinstance(values, np.ma.MaskedArray):
        return _fill_masked(values)
    if isinstance(values, np.ndarray | np.generic | array.array):
        return np.asarray(values)
    if hasattr(values, "tolist"):
        values = values.tolist()
    elif hasattr(values, "__array__"):
        return np.asarray(values)
    if isinstance(values, list | tuple) and any(map(_is_array, set(map(type, values)))):
        values = [_entries(item) if _is_array(type(item)) else item for item in values]
    try:
        return np.array(values, dtype=object)
    except ValueError:
        raise InputError("the rows of the data differ in length") from None


def _is_array(kind: type) -> bool:
    return kind is array.array or (hasattr(kind, "__array__") and not issubclass(kind, np.generic))


def _entries(row: Any) -> Any:
    """Return an array within a list, as a list of scalars of its own type."""
    field = field_of(row, decimal=False)
    if field.categorical:
        raise InputError("a row of the data is categorical; pass the columns in a dict or a frame")
    return list(field.cells) if field.cells.ndim else field.cells[()]


def _fill_masked(values: np.ma.MaskedArray[Any, Any]) -> NDArray[Any]:
    """Return each masked value as a missing one."""
    cells, mask = np.asarray(values.data), np.ma.getmaskarray(values)
    if cells.dtype.kind in "fMm":
        missing = np.array("nan" if cells.dtype.kind == "f" else "NaT").astype(cells.dtype)
        return np.where(mask, missing, cells)
    cells = cells.astype(object)
    cells[mask] = None
    return cells
