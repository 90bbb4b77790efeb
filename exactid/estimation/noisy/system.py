"""The regularity paper's system of autoregressions, with process and measurement noise.

    x*_i = x̄_i + ζ_(i−1),    x̄_i = Θ_1 x*_(i−1) + … + Θ_p x*_(i−p),    x_i = x*_i + ε_i

Only x is observed. Regressed on the lags of x̄ (21), it has the error ξ of (23).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import (
    Array,
    Matrix,
    identity,
    to_array,
    to_floats,
    to_matrix,
)
from exactid.arithmetic.rationals import whole_number
from exactid.errors import InputError
from exactid.estimation.alignment import Labels, axes_of, chosen, common_labels
from exactid.estimation.stated import covariance_labels, read_matrix, read_noise

MAX_SIMULATED = 10**7


def error_bands(
    theta: Sequence[Array], process: Array, measurement: Array, printed: bool
) -> list[Array]:
    """Cov(ξ_(i+s), ξ_i) = [s = 0]·Σ_ε + Σ_j Θ_(j+s) Σ_ζ Θ_jᵀ for s = 0 … p, with Θ_0 = I.

    As (34)–(36) read in our copy, the j = 0 term is left out for s ≥ 1.
    """
    unit = identity(len(process)) if process.dtype == object else np.eye(len(process))
    full, order = [unit, *theta], len(theta)
    return [
        sum(
            (full[j + s] @ process @ full[j].T for j in range(printed and s > 0, order - s + 1)),
            measurement * (s == 0),
        )
        for s in range(order + 1)
    ]


def gaussian(rng: np.random.Generator, covariance: Floats, rows: int) -> Floats:
    """Rows of zero-mean Gaussian noise. The covariance may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    factor = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    noise: Floats = rng.standard_normal((rows, len(covariance))) @ factor
    return noise


def generator(seed: Any) -> np.random.Generator:
    """NumPy's generator for a user's seed: a whole number, or a list of them."""
    parts = seed if isinstance(seed, list | tuple) else [seed]
    return np.random.default_rng([whole_number(part, "the seed") for part in parts])


@dataclass(frozen=True, eq=False)
class Run:
    """A simulated record, a row for each time: x, x* and x̄."""

    observed: Floats
    states: Floats
    predictable: Floats


@dataclass(frozen=True, init=False)
class NoisySystem:
    """`coefficients` is (Θ_1 … Θ_p), h × hp. `process` is Σ_ζ and `measurement` Σ_ε.

    >>> NoisySystem([["0.5"]], process=4, measurement=1).error_covariance()
    (((Fraction(6, 1),),), ((Fraction(2, 1),),))
    """

    coefficients: Matrix
    process: Matrix
    measurement: Matrix
    _states: Labels = field(default=None, compare=False, repr=False)

    def __init__(
        self, coefficients: Any, process: Any, measurement: Any, *, decimal: bool = False
    ) -> None:
        theta = read_matrix(coefficients, "the coefficients", decimal=decimal)
        if not theta.size or theta.shape[1] % len(theta):
            raise InputError(
                "the coefficients must be h × hp: the matrix of each lag, side by side"
            )
        object.__setattr__(self, "coefficients", to_matrix(theta))
        for name, value in ("process", process), ("measurement", measurement):
            object.__setattr__(self, name, to_matrix(read_noise(value, name, len(theta), decimal)))
        rows, columns = axes_of(coefficients)
        axes = {
            "the coefficients' rows": rows,
            "the process covariance": covariance_labels(process),
            "the measurement covariance": covariance_labels(measurement),
        }
        states = common_labels(axes)
        for first in range(0, len(chosen(columns) or ()), len(theta)):
            lag = (columns or ())[first : first + len(theta)]
            common_labels({"the states": states, "the coefficients' columns": lag})
        object.__setattr__(self, "_states", states)

    @property
    def lags(self) -> int:
        return len(self.coefficients[0]) // len(self.coefficients)

    def error_covariance(self, *, printed: bool = False) -> tuple[Matrix, ...]:
        """Cov(ξ_(i+s), ξ_i) for s = 0 … p; it is zero beyond. With `printed`, as in (34)–(36)."""
        theta = np.hsplit(to_array(self.coefficients), self.lags)
        bands = error_bands(theta, to_array(self.process), to_array(self.measurement), printed)
        return tuple(map(to_matrix, bands))

    def simulate(self, rows: int, seed: Any = 0, *, start: Any = None) -> Run:
        """A record with Gaussian noise, in floats.

        `start` is the p true states before the first row, oldest first; by default zero.
        """
        h, p, rng = len(self.coefficients), self.lags, generator(seed)
        rows = whole_number(rows, "rows", 1, MAX_SIMULATED // h)
        theta = to_floats(self.coefficients)
        pushes = gaussian(rng, to_floats(self.process), rows)
        states, predictable = np.zeros((p + rows, h)), np.zeros((rows, h))
        if start is not None:
            require_states(self, axes_of(start).columns, "start")
            states[:p] = to_floats(read_matrix(start, "start", p, h))
        with np.errstate(all="ignore"):
            for i in range(rows):
                predictable[i] = theta @ states[i : i + p][::-1].ravel()
                states[p + i] = predictable[i] + pushes[i]
        if not np.isfinite(states).all():
            raise InputError("the system explodes past the range of floats; simulate fewer rows")
        errors = gaussian(rng, to_floats(self.measurement), rows)
        return Run(states[p:] + errors, states[p:], predictable)


def require_states(system: NoisySystem, names: Labels, what: str) -> None:
    """Refuse a system that was built from frames whose labels contradict these names."""
    common_labels({"the noisy system": system._states, what: names})
