"""The noisy system's equations, and the feasible iteration on a record in its units."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array, Matrix, to_array, to_floats, to_matrix
from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.estimation.core.choices import NoisyMethod
from exactid.estimation.core.matrix_arguments import read_matrix, read_noise
from exactid.estimation.core.solver import Settings
from exactid.estimation.noisy.iteration import Parameters, iterate, regressors_and_errors
from exactid.estimation.noisy.system import NoisySystem
from exactid.model.terms import CONSTANT, Equation, Term

MAX_VALUES = 20_000
"""The most rows times states of a record."""
TOLERANCE = "1e-6"
MAX_STEPS = 200
_NUDGE = 2.0**-40
"""This share is far above a covariance's rounding in floats, and far below its sampling error."""


class StatedNoise(NamedTuple):
    """The noise covariances Σ_ζ and Σ_ε that the user gave; None for one to be estimated."""

    process: Array | None
    measurement: Array | None


@dataclass(frozen=True, eq=False)
class NoisyIteration:
    """The state in which the noisy system's iteration stopped.

    `parameters` are for the states less their `centres`, in `units`. `system` is in the data's own.
    """

    method: NoisyMethod
    parameters: Parameters
    centres: Floats
    units: Floats
    system: NoisySystem
    steps: int
    converged: bool

    def regressors_and_errors(self, observed: Array) -> tuple[Array, NoisySystem]:
        """Return what stands for the lags after the first 2p rows, and their errors' system."""
        with _catch_breakdown():
            scaled = (to_floats(observed) - self.centres) / self.units
            regressors, errors = regressors_and_errors(scaled, self.parameters, self.method)
            weights = self.system
            if self.method == "filtered":
                weights = _noisy_system(errors, self.units, StatedNoise(None, None))
            lags = self.system.lags
            regressors = regressors * np.tile(self.units, lags) + np.tile(self.centres, lags)
        return read_matrix(regressors, "the filtered states"), weights


@dataclass(frozen=True, eq=False)
class NoisyAutoregression:
    """The equations of a noisy system.

    `terms` has the constant and the states' lags. `free` marks the entries of (c Θ_1 … Θ_p) in use.
    """

    states: tuple[str, ...]
    lags: int
    terms: tuple[Term, ...]
    free: Array

    @classmethod
    def of(cls, equations: Sequence[Equation], least_lags: int = 1) -> "NoisyAutoregression":
        states = tuple(equation.name for equation in equations)
        lags = max(least_lags, *(t.reach for e in equations for t in (e.response, *e.regressors)))
        terms = (CONSTANT, *(Term.of(name, k) for k in range(1, lags + 1) for name in states))
        others = [e.response for e in equations if e.response != Term.of(e.name)]
        others += [t for e in equations for t in e.regressors if t not in terms]
        if others:
            raise InputError(
                "beside any constant, the noisy system has only lags of its states, not "
                f"{excerpt(others[0].name)}"
            )
        free = np.array([[term in e.regressors for term in terms] for e in equations])
        if not free.any():
            raise InputError("the structure has no terms")
        return cls(states=states, lags=lags, terms=terms, free=free)

    def _centres(self, floats: Floats) -> Floats:
        """Return the mean of each state whose shift the constants absorb, and zero for the others.

        Subtracting it keeps the iteration accurate where a level dwarfs the noise.
        """
        size = len(self.states)
        enters = self.free[:, 1:].reshape(size, self.lags, size).any(axis=1)
        enters |= np.eye(size, dtype=bool)
        return np.where(enters[~self.free[:, 0]].any(axis=0), 0, floats.mean(axis=0))

    def require_size(self, rows: int) -> None:
        if rows * len(self.states) > MAX_VALUES:
            raise LimitError(f"the noisy system is limited to {MAX_VALUES:,} rows times states")

    def observed_states(self, table: Table, rows: slice = slice(None)) -> Array:
        return to_array([table.column(name, rows).fractions() for name in self.states]).T

    def stated_noise(self, process: Any, measurement: Any, decimal: bool) -> StatedNoise:
        return StatedNoise(
            process=self._noise(process, "process", decimal),
            measurement=self._noise(measurement, "measurement", decimal),
        )

    def _noise(self, value: Any, name: str, decimal: bool) -> Array | None:
        if value is None:
            return None
        if isinstance(value, Mapping):
            if set(value) != set(self.states):
                raise InputError(f"{argument(name)} must name each of {listed(self.states)}")
            value = [[value[a] if a == b else 0 for b in self.states] for a in self.states]
        return read_noise(value, name, len(self.states), decimal, self.states)

    def iterate(
        self, observed: Array, stated: StatedNoise, method: NoisyMethod, settings: Settings
    ) -> NoisyIteration:
        with _catch_breakdown():
            floats = to_floats(observed)
            units = 2.0 ** np.frexp(floats.std(axis=0))[1]
            centres = self._centres(floats)
            squares = np.outer(units, units)
            given = [None if noise is None else to_floats(noise) / squares for noise in stated]
            scaled, tolerance = (floats - centres) / units, float(settings.tolerance)
            parameters, steps, converged = iterate(
                scaled, self.free, given, method, tolerance, settings.max_steps
            )
            system = _noisy_system(parameters, units, stated)
        return NoisyIteration(method, parameters, centres, units, system, steps, converged)


@contextmanager
def _catch_breakdown() -> Iterator[None]:
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except (np.linalg.LinAlgError, FloatingPointError):
        raise InputError(
            "the iteration broke down: the noise is singular, or the record too short or too "
            f"explosive. State {argument('process')} and {argument('measurement')}, or use least "
            "squares"
        ) from None


def _noisy_system(parameters: Parameters, units: Floats, stated: StatedNoise) -> NoisySystem:
    """Return the system in the data's units, with the stated noise where there is any.

    A nudge of the diagonal keeps an estimated covariance semidefinite.
    """
    theta = parameters.theta * units[:, None] / np.tile(units, parameters.lags)
    noises: list[Floats | Matrix] = []
    for given, found in zip(stated, (parameters.process, parameters.measurement), strict=True):
        if given is None:
            noises.append((found + _NUDGE * np.diag(found.diagonal())) * np.outer(units, units))
        else:
            noises.append(to_matrix(given))
    return NoisySystem(theta, *noises)
