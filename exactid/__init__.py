"""Identify linear dynamic models, with answers that are proved.

The names in `__all__`, here and in `exactid.bounds`, are the public interface. Each is imported
when first used, so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactid.errors import ExactidError, InputError, LimitError

if TYPE_CHECKING:
    from exactid.arithmetic.intervals import Interval
    from exactid.bounds import certify, check
    from exactid.data import read_table
    from exactid.examples import example

__all__ = [
    "ExactidError",
    "InputError",
    "Interval",
    "LimitError",
    "certify",
    "check",
    "example",
    "read_table",
]

_HOMES = {
    "Interval": "arithmetic.intervals",
    "certify": "bounds",
    "check": "bounds",
    "example": "examples",
    "read_table": "data",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'exactid' has no attribute {name!r}")
    return getattr(importlib.import_module(f"exactid.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
