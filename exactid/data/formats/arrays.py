"""Files of arrays: NumPy's .npy and .npz, and MATLAB's .mat. Nothing is ever unpickled."""

import io
import struct
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import reading_argument
from exactid.data.fields import Columns
from exactid.data.formats import limits
from exactid.data.formats.archives import Archive
from exactid.data.formats.frames import binary_columns
from exactid.data.table import check_width
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt

_LONGEST_HEADER = 2**19
"""Room for the names of as many columns as a table may have."""
_LEAST_RECORD = 10
"""An array of this length may be a record. A shorter one is more likely a set of parameters."""
_MAT_HEADER_BYTES = 128
_MAT_PLAIN = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_MAT_MATRIX = 14
_MAT_COMPRESSED = 15
_CHUNK = 2**12
"""Deflated bytes grow at most about a thousandfold, so this many are safe to unpack at once."""


def read_npy(content: bytes, source: str) -> Columns:
    array = _load(content, source)
    if array is None:
        raise _pickle_error(source)
    return _table(array, source)


def read_npz(archive: Archive, source: str, sheet: str | None) -> Columns:
    names = [name.removesuffix(".npy") for name in archive.names]
    if sheet is not None:
        names = _chosen_names(names, sheet, source)
    arrays = {name: _load(archive.read(f"{name}.npy"), source) for name in names}
    if all(array is None for array in arrays.values()):
        raise _pickle_error(source)
    return _gather_columns(arrays, source)


def _chosen_names(names: Sequence[str], sheet: str, source: str) -> list[str]:
    """Return the variables that `sheet` names, with commas between them."""
    wanted = [sheet] if sheet in names else sheet.split(",")
    return [limits.choose(names, name.strip(), source, "variables") for name in wanted]


def _pickle_error(source: str) -> InputError:
    return InputError(
        f"{source} holds pickled Python objects, which are never opened because they can run "
        "code. Save an array of numbers: numpy.save(path, array.astype(float))"
    )


def _load(content: bytes, source: str) -> NDArray[Any] | None:
    """Return the array in a .npy file, or None if it is one of Python objects."""
    with limits.report_damage(source, "a NumPy array"):
        try:
            file = io.BytesIO(content)
            return np.asarray(np.load(file, allow_pickle=False, max_header_size=_LONGEST_HEADER))
        except ValueError as error:
            if "Object arrays" not in str(error):
                raise
    return None


def read_mat(content: bytes, source: str, sheet: str | None) -> Columns:
    from scipy.io import loadmat

    with limits.report_damage(source, "a MATLAB file"):
        _check_mat_size(content, source)
        saved = loadmat(io.BytesIO(content), simplify_cells=True)
    arrays = dict(_variables({name: v for name, v in saved.items() if not name.startswith("__")}))
    if sheet is not None and arrays:
        structs = sorted({name.rpartition(".")[0] for name in arrays} - {""})
        starts = tuple(f"{name}." for name in _chosen_names([*arrays, *structs], sheet, source))
        arrays = {name: v for name, v in arrays.items() if f"{name}.".startswith(starts)}
    if all(array is None for array in arrays.values()):
        raise InputError(
            f"{source} holds no full array of numbers. In MATLAB, write a table with "
            "writetable(T, 'table.csv'), or a matrix with writematrix(full(A), 'table.csv')"
        )
    if len({name.rpartition(".")[0] for name in arrays}) == 1:
        arrays = {name.rpartition(".")[2]: array for name, array in arrays.items()}
    return _gather_columns(arrays, source)


def _check_mat_size(content: bytes, source: str) -> None:
    """Unpack each compressed variable without keeping it, since SciPy sets no limit."""
    order = "<" if content[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM" else ">"
    tag = struct.Struct(f"{order}II")
    end, unpacked = _MAT_HEADER_BYTES, 0
    while end + tag.size <= len(content):
        kind, size = tag.unpack_from(content, end)
        start = end + tag.size
        end = start + size
        if end > len(content):
            raise EOFError("a variable runs past the end of the file")
        if kind == _MAT_MATRIX:
            _check_mat_types(memoryview(content)[start:end], tag)
        elif kind == _MAT_COMPRESSED:
            inflater = zlib.decompressobj()
            for place in range(start, end, _CHUNK):
                unpacked += len(inflater.decompress(content[place : min(place + _CHUNK, end)]))
                limits.check_unpacked(len(content), unpacked, source)


def _check_mat_types(matrix: memoryview, tag: struct.Struct) -> None:
    """Refuse an element of unknown type, which crashes SciPy. A checksum guards compressed ones."""
    place = 0
    while place + tag.size <= len(matrix):
        kind, size = tag.unpack_from(matrix, place)
        place += tag.size
        if kind >> 16:  # A small element has its size beside its type, and its data in the tag.
            kind, size = kind & 0xFFFF, 0
        if kind == _MAT_MATRIX:
            _check_mat_types(matrix[place : place + size], tag)
        elif kind not in _MAT_PLAIN:
            raise ValueError("an element is of no known type")
        place += size + -size % tag.size


def _variables(
    saved: Mapping[str, Any], prefix: str = ""
) -> Iterator[tuple[str, NDArray[Any] | None]]:
    """Yield each variable, or None for one that is no plain array. A field is `struct.field`."""
    for name, value in saved.items():
        if isinstance(value, dict):
            yield from _variables(_struct_fields(value), f"{prefix}{name}.")
        elif type(value) is not np.ndarray:
            yield prefix + name, None
        elif value.dtype.kind in "biufcU" or all(isinstance(cell, str) for cell in value.flat):
            yield prefix + name, value
        else:
            yield prefix + name, None


def _struct_fields(struct: dict[str, Any]) -> dict[str, Any]:
    """Return a struct's fields or, of Simulink's Structure With Time, its time and its signals."""
    signals = struct.get("signals")
    signals = signals if isinstance(signals, list) else [signals]
    if "time" not in struct or not all(isinstance(s, dict) and "values" in s for s in signals):
        return struct
    fields = {"time": struct["time"]}
    for place, signal in enumerate(signals, 1):
        label, values = signal.get("label"), signal["values"]
        label = label.replace(".", "_") if isinstance(label, str) else ""
        name = label if label and label not in fields else f"signal{place}"
        if np.ndim(values) == 2:
            fields |= {f"{name}_{k}": column for k, column in enumerate(values.T, 1)}
        else:
            fields[name] = values
    return fields


def _gather_columns(arrays: Mapping[str, NDArray[Any] | None], source: str) -> Columns:
    """Return the one matrix among the arrays, or else the largest set of vectors of one length."""
    kept = {name: array for name, array in arrays.items() if array is not None and array.size > 1}
    if not kept:
        raise InputError(f"{source} holds no array of several numbers")
    others = [excerpt(name) for name in arrays if name not in kept]
    notes = [f"Left out of {source}, as no arrays of numbers: {listed(others)}."] if others else []
    by_length: dict[int, list[str]] = {}
    for name, array in kept.items():
        if array.size in array.shape and not array.dtype.names:
            by_length.setdefault(array.size, []).append(name)
    if len(kept) == 1 and not by_length:
        (array,) = kept.values()
        return _table(array, source, notes)
    # A lone vector among other arrays is a table only if it is long, and the largest.
    least = max(_LEAST_RECORD * (len(kept) > 1), *(array.size for array in kept.values()))
    sets = [group for size, group in by_length.items() if len(group) > 1 or size >= least]
    names = max(sets, key=lambda names: len(names) * kept[names[0]].size, default=[])
    rest = {name: array for name, array in kept.items() if name not in names}
    shapes = listed([f"{excerpt(name)} ({_shape(array)})" for name, array in rest.items()], 30)
    cure = f"Name a matrix, or vectors of one length as in u,y, by {reading_argument('sheet')}"
    if not names:
        raise limits.ChoiceError(f"{source} has the arrays {shapes}. {cure}")
    if rest:
        notes.append(f"Left out of {source}, as of other sizes: {shapes}. {cure} to read those.")
    length = kept[names[0]].size
    limits.check_cells(length * len(names), source)
    columns = binary_columns({name: _native_array(kept[name].ravel()) for name in names}, notes)
    if any(max(array.shape) >= min(length, _LEAST_RECORD) for array in rest.values()):
        return columns._replace(doubt=f"{source} has {listed(names)}, but also {shapes}. {cure}")
    return columns


def _table(array: NDArray[Any], source: str, notes: Sequence[str] = ()) -> Columns:
    if not array.nbytes:
        raise InputError(f"{source} holds no data")
    fields = array.dtype.names or ()
    if array.ndim not in ((1,) if fields else (1, 2)):
        raise InputError(
            f"{source} holds an array of {array.ndim} dimensions ({_shape(array)}). "
            "Save a matrix with a row for each observation"
        )
    if array.ndim == 2:
        cure = ". If each column is an observation, save the transpose"
        check_width(array.shape[1], source, cure)
    limits.check_cells(array.size * max(len(fields), 1), source)
    if fields:
        return binary_columns({name: _native_array(array[name]) for name in fields}, notes)
    if array.ndim == 1 or array.shape[1] < max(2 * len(array), _LEAST_RECORD):
        return binary_columns(_native_array(array), notes)
    doubt = (
        f"{source} holds a matrix of {_shape(array)}, in which each row seems to be a signal. If "
        "so, save its transpose, with a row for each observation"
    )
    return binary_columns(_native_array(array), [*notes, f"{doubt}."])._replace(doubt=doubt)


def _native_array(array: NDArray[Any]) -> NDArray[Any]:
    """Return the array with bytes as text, and numbers in this machine's byte order."""
    if array.dtype.kind == "S":
        return np.strings.decode(array, "utf-8", "replace")
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def _shape(array: NDArray[Any]) -> str:
    return " × ".join(map(str, array.shape)) or "one number"
