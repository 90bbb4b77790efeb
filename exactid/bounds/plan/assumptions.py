"""What the user states of the model and of its errors, before any of it is read against data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from exactid.arithmetic.rationals import Number
from exactid.bounds.plan.error_bounds import Levels
from exactid.model.description import Model
from exactid.model.roles import InputLags, Names

Priors = Mapping[str, tuple[Number | None, Number | None]]


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The arguments of `certify` that describe the model and its errors, under the same names.

    A sweep sets `error_factor`, which multiplies every bound in `error`, since some of those are
    not typed as numbers.
    """

    model: Model
    error: Levels
    disturbance: Levels = 0
    disturbance_rms: Levels | None = None
    correlation: Number | None = None
    outliers: int = 0
    missing: Literal["raise", "drop"] = "raise"
    states: Names | None = None
    inputs: Names = ()
    input_lags: InputLags | None = None
    forcing: Names | Mapping[str, str] = ()
    intercept: bool = False
    zero: Names = ()
    prior: Priors | None = None
    decimal: bool = False
    error_factor: Fraction = Fraction(1)

    @property
    def energy_argument(self) -> str | None:
        """The name of the argument that bounds the disturbance's energy, if one was given."""
        if self.correlation is not None:
            return "correlation"
        return None if self.disturbance_rms is None else "disturbance_rms"

    @property
    def argument_beyond_peaks(self) -> str | None:
        """The name of the argument that allows outliers or bounds the energy, if one was given."""
        return "outliers" if self.outliers else self.energy_argument

    def as_read(self) -> "Assumptions":
        """Return these assumptions with each float as its shortest decimal, if that was asked."""
        names = ("error", "disturbance", "disturbance_rms", "correlation", "prior")
        bounds = {name: getattr(self, name) for name in names}
        return replace(self, **_as_decimals(bounds)) if self.decimal else self


def _as_decimals(value: Any) -> Any:
    """Return bounds with each finite float replaced by the text of its shortest decimal."""
    if isinstance(value, Mapping):
        return {name: _as_decimals(item) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return tuple(map(_as_decimals, value))
    return str(value) if isinstance(value, float | np.floating) and np.isfinite(value) else value
