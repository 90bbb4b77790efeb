"""The regularity paper's system of autoregressions, with process and measurement noise.

    x*_i = x̄_i + ζ_(i−1),    x̄_i = Θ_1 x*_(i−1) + … + Θ_p x*_(i−p),    x_i = x*_i + ε_i

Only x is observed. Regressed on the lags of x̄ (21), it has the error ξ of (23).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array, Matrix, identity, to_array, to_floats, to_matrix
from exactid.arithmetic.rationals import whole_number
from exactid.errors import InputError
from exactid.estimation.core.alignment import Labels, axes_of, common_labels, explicit_labels
from exactid.estimation.core.matrix_arguments import covariance_labels, read_matrix, read_noise
from exactid.switches import checks_switches

MAX_SIMULATED = 10**7
"""The most rows times states of a simulation."""


def error_bands(
    theta: Sequence[Array], process: Array, measurement: Array, printed: bool
) -> list[Array]:
    """Return Cov(ξ_(i+s), ξ_i) = [s = 0]·Σ_ε + Σ_j Θ_(j+s) Σ_ζ Θ_jᵀ for s = 0 … p, with Θ_0 = I.

    As (34)–(36) read in our copy, the j = 0 term is left out for s ≥ 1.
    """
    unit = identity(len(process)) if process.dtype == object else np.eye(len(process))
    full = [unit, *theta]
    bands = []
    for s in range(len(full)):
        first = 1 if printed and s > 0 else 0
        terms = (full[j + s] @ process @ full[j].T for j in range(first, len(full) - s))
        bands.append(sum(terms, measurement if s == 0 else 0 * measurement))
    return bands


def gaussian(rng: np.random.Generator, covariance: Floats, rows: int) -> Floats:
    """Draw rows of zero-mean Gaussian noise. The covariance may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    factor = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    noise: Floats = rng.standard_normal((rows, len(covariance))) @ factor
    return noise


def generator(seed: object) -> np.random.Generator:
    """Return NumPy's generator for a user's seed: a whole number, or a list of them."""
    parts = seed if isinstance(seed, list | tuple) else [seed]
    return np.random.default_rng([whole_number(part, "the seed") for part in parts])


@dataclass(frozen=True, eq=False)
class Run:
    """A simulated record, with a row for each time and a column for each state.

    Attributes
    ----------
    observed : ndarray
        x, the states as measured.
    states : ndarray
        x*, the true states.
    predictable : ndarray
        x̄, the part of x* that the earlier true states determine.

    Examples
    --------
    >>> NoisySystem("0.5", process=0, measurement=0).simulate(2, start=8).observed.tolist()
    [[4.0], [2.0]]
    """

    observed: Floats
    states: Floats
    predictable: Floats


@dataclass(frozen=True, init=False)
class NoisySystem:
    """A vector autoregression with process noise ζ and measurement noise ε: a state-space model.

    `x*_i = Θ_1 x*_(i−1) + … + Θ_p x*_(i−p) + ζ_(i−1)`, and only `x_i = x*_i + ε_i` is observed.
    Making one proves that both covariances are positive semidefinite. The labels of frames must
    agree.

    Parameters
    ----------
    coefficients : matrix
        (Θ_1 … Θ_p), side by side: h × hp for h states.
    process, measurement : number or matrix
        Σ_ζ and Σ_ε. One number is the variance of each of the independent parts.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Attributes
    ----------
    coefficients, process, measurement : matrix
        The same, as rows of `Fraction`s.
    lags : int
        The order p.

    Examples
    --------
    >>> NoisySystem([["0.5"]], process=4, measurement=1).error_covariance()
    (((Fraction(6, 1),),), ((Fraction(2, 1),),))
    """

    coefficients: Matrix
    process: Matrix
    measurement: Matrix
    _states: Labels = field(default=None, compare=False, repr=False)

    @checks_switches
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
        for first in range(0, len(explicit_labels(columns) or ()), len(theta)):
            lag = (columns or ())[first : first + len(theta)]
            common_labels({"the states": states, "the coefficients' columns": lag})
        object.__setattr__(self, "_states", states)

    @property
    def lags(self) -> int:
        """The order p."""
        return len(self.coefficients[0]) // len(self.coefficients)

    @checks_switches
    def error_covariance(self, *, printed: bool = False) -> tuple[Matrix, ...]:
        """Return the exact autocovariances of ξ, the error of x on the lags of x̄.

        Parameters
        ----------
        printed : bool
            Give them as (34)–(36) print them, without some terms.

        Returns
        -------
        tuple of matrices
            Cov(ξ_(i+s), ξ_i) for s = 0 … p. It is zero beyond.
        """
        theta = np.hsplit(to_array(self.coefficients), self.lags)
        bands = error_bands(theta, to_array(self.process), to_array(self.measurement), printed)
        return tuple(map(to_matrix, bands))

    def simulate(self, rows: int, seed: int | Sequence[int] = 0, *, start: Any = None) -> Run:
        """Simulate a record with Gaussian noise, in floats.

        Parameters
        ----------
        rows : int
            Its length.
        seed : int or list of int
            The same seed gives the same record.
        start : matrix, optional
            The p true states before the first row, oldest first. By default zero.

        Returns
        -------
        Run
            The observed and the true states.
        """
        h = len(self.coefficients)
        p = self.lags
        rng = generator(seed)
        rows = whole_number(rows, "rows", 1, MAX_SIMULATED // h)
        theta = to_floats(self.coefficients)
        pushes = gaussian(rng, to_floats(self.process), rows)
        states = np.zeros((p + rows, h))
        predictable = np.zeros((rows, h))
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
        return Run(observed=states[p:] + errors, states=states[p:], predictable=predictable)


def require_states(system: NoisySystem, names: Labels, what: str) -> None:
    """Refuse a system that was built from frames whose labels contradict these names."""
    common_labels({"the noisy system": system._states, what: names})
