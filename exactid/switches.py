"""The one check of switches, which are the arguments annotated `bool` or `bool | None`.

Python takes any text for True, so without it `decimal=","` and `intercept="no"` would switch on.
"""

import functools
import inspect
import numbers
import reprlib
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from exactid.arguments import argument
from exactid.errors import InputError, excerpt

P = ParamSpec("P")
R = TypeVar("R")


def checks_switches(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function refuse a switch that is not a truth value, and receive the others as `bool`.

    None is passed on as it is. `decimal` is checked even where it is one of `**options`.
    """
    parameters = inspect.signature(function).parameters.values()
    switches = {"decimal"} | {p.name for p in parameters if p.annotation in (bool, bool | None)}
    positional = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    places = {place: name for place, name in enumerate(positional) if name in switches}

    @functools.wraps(function)
    def checked(*args: Any, **kwargs: Any) -> R:
        for name in switches.intersection(kwargs):
            kwargs[name] = _truth_value(kwargs[name], name)
        passed: Any = [_truth_value(a, places[i]) if i in places else a for i, a in enumerate(args)]
        return function(*passed, **kwargs)

    return checked


def _truth_value(value: Any, keyword: str) -> bool | None:
    if value is None:
        return None
    is_numpy_bool = getattr(value, "shape", None) == () and value.dtype == bool
    if is_numpy_bool or (isinstance(value, numbers.Real) and value in (0, 1)):
        return bool(value)
    got = excerpt(value) if isinstance(value, str) else reprlib.repr(value)
    message = f"{argument(keyword)} must be True or False; got {got}"
    if keyword == "decimal" and isinstance(value, str):
        mark = value if value in (".", "point", "comma") else ","
        message += (
            ". It says whether a float means its shortest decimal. For a file's decimal mark, "
            f"pass {argument('decimal_mark', mark)} to read_table or stream_table"
        )
    raise InputError(message)
