"""A feasible iteration for the noisy system, in floats.

The regularity paper gives none, so it is ours. The regressors are unobserved, and they and the
errors' covariance depend on Θ. Each step estimates them from the earlier rows by Kalman's filter,
and refits Θ by GLS.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array
from exactid.estimation.core.choices import NoisyMethod
from exactid.estimation.core.system import System, stacked_rows
from exactid.estimation.noisy.banded import whitened_moments
from exactid.estimation.noisy.system import error_bands

_LEAST_PROCESS_SHARE = 1e-3
"""The estimated process noise is kept regular by this share of the residuals' least variance."""
_STEADY_CHANGE = 1e-15
"""The filter's covariance has reached its steady state when it changes only by rounding."""
_FIRST_DAMPING = 1 / 2
_LEAST_DAMPING = 1 / 64
"""The share of a full step that is taken at first, and at the least."""
_REVERSAL = -0.5
"""A step has turned back when it undoes half of the one before."""
_LONGEST_MOVE = 0.5
"""A coefficient that would move further is outside the range where the step can be trusted."""


class Parameters(NamedTuple):
    """Θ, Σ_ζ, Σ_ε and each equation's constant, in floats."""

    theta: Floats
    process: Floats
    measurement: Floats
    constant: Floats

    @property
    def lags(self) -> int:
        return int(self.theta.shape[1]) // len(self.theta)


def lag_matrix(series: Floats, lags: int) -> Floats:
    """Return, for each row after the first `lags`, the rows before it, latest first."""
    return np.hstack([series[lags - k : len(series) - k] for k in range(1, lags + 1)])


def prepend_ones(lagged: Array) -> Array:
    """Return the constant's column and then the lags, which is the order of the coefficients."""
    return np.hstack([0 * lagged[:, :1] + 1, lagged])


def restricted_system(free: Array, rows: int) -> System:
    """Return the system on the terms and then the states, in which `free` marks those in use."""
    regressors = tuple(tuple(np.flatnonzero(row).tolist()) for row in free)
    return System(tuple(range(free.shape[1], sum(free.shape))), regressors, rows)


def regression_rows(lagged: Array, observed: Array, free: Array) -> Array:
    """Return the stacked regressors and responses of the last rows, for which `lagged` has lags."""
    columns = np.hstack([prepend_ones(lagged), observed[-len(lagged) :]])
    return stacked_rows(columns, restricted_system(free, len(columns)))


def _run_filter(observed: Floats, parameters: Parameters) -> tuple[Floats, Floats]:
    """Return E[the last p true states | the earlier rows], for each row after the first p.

    With those states comes the covariance of the last row's forecast error.
    """
    h, size = parameters.theta.shape
    lags = parameters.lags
    companion = np.vstack([parameters.theta, np.eye(size - h, size)])
    state = observed[:lags][::-1].ravel()
    covariance = np.kron(np.eye(lags), parameters.measurement)
    states = []
    steady = False
    for row in observed[lags:]:
        states.append(state)
        if not steady:
            ahead = companion @ covariance @ companion.T
            ahead[:h, :h] += parameters.process
            variance = ahead[:h, :h] + parameters.measurement
            gain = np.linalg.solve(variance, ahead[:h]).T
            last = covariance
            covariance = ahead - gain @ ahead[:h]
            covariance = (covariance + covariance.T) / 2
            steady = np.abs(covariance - last).max() <= _STEADY_CHANGE * np.abs(ahead).max()
        state = companion @ state
        state[:h] += parameters.constant
        state = state + gain @ (row - state[:h])
    return np.array(states), (variance + variance.T) / 2


def regressors_and_errors(
    observed: Floats, parameters: Parameters, method: NoisyMethod
) -> tuple[Floats, Parameters]:
    """Return the regressors of the rows after the first 2p, and a system with their errors.

    "filtered" regresses on the filtered states, which leaves white errors. The other methods follow
    the regularity paper: they regress on the lags of x̄, as predicted, and take the errors to be ξ.
    """
    states, variance = _run_filter(observed, parameters)
    lags = parameters.lags
    if method == "filtered":
        return states[lags:], Parameters(0 * variance, variance, 0 * variance, parameters.constant)
    return lag_matrix(states @ parameters.theta.T + parameters.constant, lags), parameters


def _clip_eigenvalues(matrix: Floats, floor: float) -> Floats:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    clipped: Floats = (vectors * np.maximum(values, floor)) @ vectors.T
    return (clipped + clipped.T) / 2


def estimate_noise(
    observed: Floats, coefficients: Floats, given: Sequence[Floats | None]
) -> Parameters:
    """Return noise covariances that match the autocovariances of e_i = x_i − c − Σ Θ_j x_(i−j).

    With Φ_0 = I and Φ_j = −Θ_j, Cov(e_(i+s), e_i) = [s = 0]·Σ_ζ + Σ_j Φ_(j+s) Σ_ε Φ_jᵀ.
    """
    constant, theta = coefficients[:, 0], coefficients[:, 1:]
    h = len(theta)
    process, measurement = given
    lags = theta.shape[1] // h
    e = observed[lags:] - constant - lag_matrix(observed, lags) @ theta.T
    seen = np.array([e[s:].T @ e[: len(e) - s] / len(e) for s in range(lags + 1)])

    def implied_bands(noise: Floats) -> Floats:
        return np.array(error_bands(np.hsplit(-theta, lags), noise, 0 * noise, False))

    if measurement is None:
        pairs = combinations_with_replacement(np.eye(h), 2)
        units = [np.outer(a, b) + np.outer(b, a) for a, b in pairs]
        # An unknown process noise could explain anything at lag 0, so that lag is left out.
        first = 1 if process is None else 0
        target = seen.copy()
        if process is not None:
            target[0] -= process
        design = np.array([implied_bands(unit)[first:].ravel() for unit in units]).T
        shares = np.linalg.lstsq(design, target[first:].ravel())[0]
        measurement = _clip_eigenvalues(np.tensordot(shares, units, 1), 0)
    if process is None:
        floor = _LEAST_PROCESS_SHARE * np.linalg.eigvalsh(seen[0])[0]
        process = _clip_eigenvalues(seen[0] - implied_bands(measurement)[0], floor)
    return Parameters(theta, process, measurement, constant)


def least_squares_start(observed: Floats, free: Array) -> Floats:
    lags = (free.shape[1] - 1) // len(free)
    regressors = prepend_ones(lag_matrix(observed, lags))
    theta = np.zeros(free.shape)
    for k, used in enumerate(free):
        theta[k, used] = np.linalg.lstsq(regressors[:, used], observed[lags:, k])[0]
    return theta


def refit(observed: Floats, parameters: Parameters, free: Array, method: NoisyMethod) -> Floats:
    regressors, errors = regressors_and_errors(observed, parameters, method)
    rows = regression_rows(regressors, observed, free)
    matrices = np.hsplit(errors.theta, errors.lags)
    bands = error_bands(matrices, errors.process, errors.measurement, method == "printed")
    moments = whitened_moments(bands, rows, np.linalg.inv, np.matmul)
    fitted: Floats = np.zeros(free.shape)
    fitted[free] = np.linalg.solve(moments[:-1, :-1], moments[:-1, -1])
    return fitted


def iterate(
    observed: Floats,
    free: Array,
    given: Sequence[Floats | None],
    method: NoisyMethod,
    tolerance: float,
    max_steps: int,
) -> tuple[Parameters, int, bool]:
    """Iterate, and return the last parameters, the steps taken, and whether (c Θ) settled.

    It has settled when no entry would move by more than `tolerance`.

    The series are in units of their own size. A full step overshoots, since the regressors grow
    with Θ, so each goes part of the way, and less whenever the steps turn back without shrinking.
    """
    theta = least_squares_start(observed, free)
    share = _FIRST_DAMPING
    last = np.zeros(free.shape)
    for step in range(1, max_steps + 1):
        parameters = estimate_noise(observed, theta, given)
        move = refit(observed, parameters, free, method) - theta
        if np.abs(move).max() <= tolerance:
            return parameters, step, True
        if np.vdot(move, last) < _REVERSAL * np.vdot(last, last):
            share = max(share / 2, _LEAST_DAMPING)
        theta = theta + share * move / max(1, np.abs(move).max() / _LONGEST_MOVE)
        last = move
    return parameters, max_steps, False
