"""A case, which holds a function's arguments, as Python source and as JSON. Both lose no digit."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from exactid.errors import InputError

Case = dict[str, Any]
"""The arguments by name, in order. Each is a number, an array, or a list or tuple of those."""

_ARRAY_TYPES = {"floats": np.float64, "integers": np.int64}
_ROW_START = "\n" + " " * 12


def read_case(arguments: Any) -> Case:
    """Return a dict or a tuple of arguments as a case."""
    if isinstance(arguments, tuple):
        arguments = {f"x{k}": value for k, value in enumerate(arguments, 1)}
    if not isinstance(arguments, Mapping):
        raise InputError(
            f"a case is a dict or a tuple of arguments, not a {type(arguments).__name__}"
        )
    return {str(name): from_json(to_json(value)) for name, value in arguments.items()}


def count_numbers(value: Any) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return sum(map(count_numbers, value)) if isinstance(value, list | tuple) else np.size(value)


def map_floats(function: Callable[[float], float], value: Any) -> Any:
    """Return a case, or a part of one, with the function applied to each float."""
    if isinstance(value, dict):
        return {name: map_floats(function, part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map_floats(function, part) for part in value)
    if isinstance(value, np.ndarray):
        return np.array(map_floats(function, value.tolist()), value.dtype).reshape(value.shape)
    return function(value) if isinstance(value, float) else value


def to_source(value: Any) -> str:
    """Return the Python expression for an argument, with a line for each row of a matrix."""
    if isinstance(value, np.ndarray) and value.ndim > 1:
        rows = "".join(f"{_ROW_START}{row.tolist()}," for row in value)
        return f"np.array([{rows}{_ROW_START[:-4]}])"
    if isinstance(value, np.ndarray):
        return f"np.array({value.tolist()})"
    if isinstance(value, list):
        return f"[{', '.join(map(to_source, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(to_source, value))}{',' * (len(value) == 1)})"
    return repr(value)


def to_json(value: Any) -> Any:
    """Return an argument as JSON values, or refuse one of a type that cannot be stored."""
    if isinstance(value, list | tuple):
        parts = list(map(to_json, value))
        return parts if isinstance(value, list) else {"tuple": parts}
    if isinstance(value, np.ndarray):
        for key, dtype in _ARRAY_TYPES.items():
            if value.dtype == dtype:
                return {"shape": list(value.shape), key: to_json(value.ravel().tolist())}
    return _number(value.item() if isinstance(value, np.float64 | np.int64) else value)


def from_json(value: Any) -> Any:
    """Return the argument that `to_json` wrote."""
    match value:
        case list():
            return list(map(from_json, value))
        case {"tuple": list(parts)}:
            return tuple(map(from_json, parts))
        case {"shape": list(shape), "floats": list(entries)}:
            return np.array(list(map(_number, entries)), np.float64).reshape(shape)
        case {"shape": list(shape), "integers": list(entries)}:
            return np.array(list(map(operator.index, entries)), np.int64).reshape(shape)
    return _number(value)


def _number(value: Any) -> int | float:
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    found = value if isinstance(value, float) else getattr(value, "dtype", type(value).__name__)
    raise InputError(
        "an argument must be a finite float, an int, an array of float64 or int64, or a list or "
        f"tuple of those; got {found}"
    )
