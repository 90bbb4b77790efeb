"""Identify linear dynamic models, with answers that are proved.

The names in `__all__`, here and in the packages that docs/architecture.md lists, are the public
interface. Each is imported when first used, so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactid.errors import ExactidError, InputError, LimitError, UndecidedError

if TYPE_CHECKING:
    from exactid.arithmetic.intervals import Interval
    from exactid.bounds import certify
    from exactid.change import breaks, guaranteed_change
    from exactid.checking import check
    from exactid.data import read_table, stream_table
    from exactid.estimation import (
        NoisySystem,
        fit,
        gls,
        lag_order,
        noisy_gls,
        noisy_var,
        ols,
        sur,
        tsls,
        var,
        wls,
    )
    from exactid.examples import example
    from exactid.identities import falsify, prove
    from exactid.linear_quadratic import control
    from exactid.model.structure import Structure
    from exactid.process import identify
    from exactid.structure import reduction, select

__version__ = "0.2.0"

__all__ = [
    "ExactidError",
    "InputError",
    "Interval",
    "LimitError",
    "NoisySystem",
    "Structure",
    "UndecidedError",
    "breaks",
    "certify",
    "check",
    "control",
    "example",
    "falsify",
    "fit",
    "gls",
    "guaranteed_change",
    "identify",
    "lag_order",
    "noisy_gls",
    "noisy_var",
    "ols",
    "prove",
    "read_table",
    "reduction",
    "select",
    "stream_table",
    "sur",
    "tsls",
    "var",
    "wls",
]

_EXPORTS = {
    "arithmetic.intervals": "Interval",
    "bounds": "certify",
    "change": "breaks guaranteed_change",
    "checking": "check",
    "data": "read_table stream_table",
    "estimation": "NoisySystem fit gls lag_order noisy_gls noisy_var ols sur tsls var wls",
    "examples": "example",
    "identities": "falsify prove",
    "linear_quadratic": "control",
    "model.structure": "Structure",
    "process": "identify",
    "structure": "reduction select",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

_PACKAGES = (
    "bounds",
    "change",
    "data",
    "estimation",
    "examples",
    "identities",
    "linear_quadratic",
    "process",
    "structure",
    "testing",
)


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return importlib.import_module(f"exactid.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'exactid' has no attribute {name!r}")
    return getattr(importlib.import_module(f"exactid.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES, "__version__"]
