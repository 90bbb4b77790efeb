"""A feasible iteration for the noisy system, in floats.

It is ours, since the paper does not give its own. The regressors are unobserved, and they and the
errors' covariance depend on Θ. Each step estimates them from the earlier rows by Kalman's filter,
and refits Θ by GLS.
"""

from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array
from exactid.estimation.noisy.banded import whitened_moments
from exactid.estimation.noisy.system import error_bands
from exactid.estimation.system import System, stacked

_LEAST_PROCESS_SHARE = 1e-3


class Point(NamedTuple):
    theta: Floats
    process: Floats
    measurement: Floats


def lag_matrix(series: Floats, lags: int) -> Floats:
    """For each row after the first `lags`, the rows before it, latest first."""
    return np.hstack([series[lags - k : len(series) - k] for k in range(1, lags + 1)])


def restricted_system(free: Array, rows: int) -> System:
    """The system whose columns are the lags and then the states; `free` marks the lags in use."""
    regressors = tuple(tuple(np.flatnonzero(row).tolist()) for row in free)
    return System(tuple(range(free.shape[1], sum(free.shape))), regressors, rows)


def _filtered(observed: Floats, point: Point) -> tuple[Floats, Floats]:
    """For each row after the first p, E[the last p true states | the earlier rows].

    With them comes the covariance of the last row's forecast error.
    """
    h, size = point.theta.shape
    lags = size // h
    companion = np.vstack([point.theta, np.eye(size - h, size)])
    state, doubt = observed[:lags][::-1].ravel(), np.kron(np.eye(lags), point.measurement)
    states, settled = [], False
    for row in observed[lags:]:
        states.append(state)
        if not settled:
            ahead = companion @ doubt @ companion.T
            ahead[:h, :h] += point.process
            variance = ahead[:h, :h] + point.measurement
            gain = np.linalg.solve(variance, ahead[:h]).T
            last, doubt = doubt, ahead - gain @ ahead[:h]
            doubt = (doubt + doubt.T) / 2
            settled = np.abs(doubt - last).max() <= 1e-15 * np.abs(ahead).max()
        state = companion @ state
        state = state + gain @ (row - state[:h])
    return np.array(states), (variance + variance.T) / 2


def regression(observed: Floats, point: Point, method: str) -> tuple[Floats, Point]:
    """The regressors of the rows after the first 2p, and a system with their errors' covariance.

    "filtered" regresses on the filtered states, which leaves white errors. The other methods follow
    the paper: they regress on the lags of x̄, as predicted, and take the errors to be ξ.
    """
    states, variance = _filtered(observed, point)
    lags = point.theta.shape[1] // len(point.theta)
    if method == "filtered":
        return states[lags:], Point(0 * variance, variance, 0 * variance)
    return lag_matrix(states @ point.theta.T, lags), point


def _clipped(matrix: Floats, floor: float) -> Floats:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    clipped: Floats = (vectors * np.maximum(values, floor)) @ vectors.T
    return (clipped + clipped.T) / 2


def with_estimated_noise(
    observed: Floats, theta: Floats, given: tuple[Floats | None, Floats | None]
) -> Point:
    """Noise covariances that match the autocovariances of e_i = x_i − Σ Θ_j x_(i−j).

    With Φ_0 = I and Φ_j = −Θ_j, Cov(e_(i+s), e_i) = [s = 0]·Σ_ζ + Σ_j Φ_(j+s) Σ_ε Φ_jᵀ.
    """
    h, (process, measurement) = len(theta), given
    lags = theta.shape[1] // h
    e = observed[lags:] - lag_matrix(observed, lags) @ theta.T
    seen = np.array([e[s:].T @ e[: len(e) - s] / len(e) for s in range(lags + 1)])

    def implied(noise: Floats) -> Floats:
        return np.array(error_bands(np.hsplit(-theta, lags), noise, 0 * noise, False))

    if measurement is None:
        units = [
            np.outer(a, b) + np.outer(b, a) for i, a in enumerate(np.eye(h)) for b in np.eye(h)[i:]
        ]
        first = int(process is None)
        target = seen - (0 if process is None else np.array([process, *[0 * process] * lags]))
        design = np.array([implied(unit)[first:].ravel() for unit in units]).T
        shares = np.linalg.lstsq(design, target[first:].ravel())[0]
        measurement = _clipped(np.tensordot(shares, units, 1), 0)
    if process is None:
        floor = _LEAST_PROCESS_SHARE * np.linalg.eigvalsh(seen[0])[0]
        process = _clipped(seen[0] - implied(measurement)[0], floor)
    return Point(theta, process, measurement)


def least_squares_start(observed: Floats, free: Floats) -> Floats:
    lags = free.shape[1] // len(free)
    regressors, theta = lag_matrix(observed, lags), np.zeros(free.shape)
    for k, used in enumerate(free):
        theta[k, used] = np.linalg.lstsq(regressors[:, used], observed[lags:, k])[0]
    return theta


def refitted(observed: Floats, point: Point, free: Floats, method: str) -> Floats:
    regressors, (theta, process, measurement) = regression(observed, point, method)
    columns = np.hstack([regressors, observed[-len(regressors) :]])
    rows, blocks = (
        stacked(columns, restricted_system(free, len(columns))),
        theta.shape[1] // len(theta),
    )
    bands = error_bands(np.hsplit(theta, blocks), process, measurement, method == "printed")
    moments = whitened_moments(bands, rows, np.linalg.inv, np.matmul)
    theta = np.zeros(free.shape)
    theta[free] = np.linalg.solve(moments[:-1, :-1], moments[:-1, -1])
    return theta


def settle(
    observed: Floats,
    free: Floats,
    given: tuple[Floats | None, Floats | None],
    method: str,
    tolerance: float,
    most_steps: int,
) -> tuple[Point, int, bool]:
    """The last point, the steps taken, and whether a step moved Θ by under `tolerance`.

    The series are in units of their own size. A full step overshoots, since the regressors grow
    with Θ, so each goes part of the way, and less whenever the steps turn back without shrinking.
    """
    theta, share, last = least_squares_start(observed, free), 0.5, np.zeros(free.shape)
    for step in range(1, most_steps + 1):
        point = with_estimated_noise(observed, theta, given)
        move = refitted(observed, point, free, method) - theta
        if np.abs(move).max() <= tolerance:
            return point, step, True
        if np.vdot(move, last) < -0.5 * np.vdot(last, last):
            share = max(share / 2, 1 / 64)
        theta, last = theta + share * move / max(1, 2 * np.abs(move).max()), move
    return point, most_steps, False
