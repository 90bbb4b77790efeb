"""A plain message for a call that is written as statsmodels' formula interface takes it."""

import functools
import os
from collections.abc import Callable, Mapping
from typing import ParamSpec, TypeVar

from exactid.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")


def data_first(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse a formula in place of the data, even where Python would refuse the keywords."""
    takes_arrays = function.__code__.co_varnames[0] != "data"
    proper = "fit" if takes_arrays else function.__name__

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        rest = [*args[1:2], kwargs.get("formula"), kwargs.get("model")]
        is_swapped = bool(args) and _is_formula(args[0]) and not any(map(_is_formula, rest))
        if is_swapped or (takes_arrays and any(map(_is_formula, rest))):
            arrays = f"{function.__name__} takes arrays, y and then X. " if takes_arrays else ""
            raise InputError(
                f"{arrays}With a formula the data come first, unlike in statsmodels: "
                f'{proper}(data, "y ~ x")'
            )
        return function(*args, **kwargs)

    return checked


def _is_formula(value: object) -> bool:
    """Decide whether this is a formula, or a list or dict of them. A path may have a "~" too."""
    if isinstance(value, Mapping):
        value = list(value.values())
    first = value[0] if isinstance(value, list | tuple) and value else value
    return isinstance(first, str) and "~" in first[1:] and not os.path.exists(first)
