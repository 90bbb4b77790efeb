"""Simulated step tests, and the usual output-error fit by SciPy, for the process benchmarks."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter


class StepTest(NamedTuple):
    """A plant, as `lfilter` takes it, and a record of it."""

    numerator: np.ndarray
    denominator: np.ndarray
    data: dict[str, np.ndarray]


def step_test(
    poles: list[complex], dead_time: int, rows: int, noise: float, seed: int, memory: float = 0
) -> StepTest:
    """Return a plant of gain 2 under five random steps, with noise of this share of its output.

    The noise is white, or with a `memory` an autoregression with that coefficient.
    """
    random = np.random.default_rng(seed)
    denominator = np.real(np.poly(poles))
    numerator = np.append(np.zeros(dead_time + 1), 2 * denominator.sum())
    levels = np.append(0, np.cumsum(random.integers(2, 9, 5) * (-1) ** np.arange(5)))
    u = np.repeat(levels, -(-rows // 6))[:rows]
    x = lfilter(numerator, denominator, u)
    errors = lfilter([1], [1, -memory], random.standard_normal(rows))
    y = np.round(20 + x + noise * x.std() * errors / errors.std(), 4)
    return StepTest(numerator, denominator, {"u": u, "y": y})


def local_fit(data: dict[str, np.ndarray], dead_time: int, start: np.ndarray) -> float:
    """Return the misfit at which SciPy stops, from a start for a_1 and a_2.

    It fits what `identify` does: two poles, b, a constant and the initial state. The linear part is
    solved at each step, which is kinder to it than fitting all at once.
    """
    first = max(2, dead_time + 1)
    y, u = data["y"][first - 2 :], data["u"][first - dead_time - 1 : -dead_time - 1]
    terms = np.vstack([np.eye(2, len(y)), np.append([0, 0], u), np.arange(len(y)) >= 2])

    def residuals(reflections: np.ndarray) -> np.ndarray:
        k1, k2 = reflections
        design = lfilter([1], [1, -k1 * (1 - k2), -k2], terms + 1e-100).T
        return y - design @ np.linalg.lstsq(design, y)[0]

    reflections = np.clip([start[0] / (1 - start[1]), start[1]], -0.999999, 0.999999)
    found = least_squares(residuals, reflections, bounds=(-1, 1), x_scale="jac")
    return float(np.sqrt(2 * found.cost / len(data["y"])))


def arx_start(data: dict[str, np.ndarray], dead_time: int) -> np.ndarray:
    """Return a_1 and a_2 by least squares on the one-step error, which is the usual start."""
    y, u = data["y"], data["u"]
    t = np.arange(max(2, dead_time + 1), len(y))
    design = np.column_stack([y[t - 1], y[t - 2], u[t - dead_time - 1], np.ones(len(t))])
    return np.linalg.lstsq(design, y[t])[0][:2]


def random_start(random: np.random.Generator) -> np.ndarray:
    """Return a_1 and a_2 for two time constants between 1 and 100 steps."""
    return -np.poly(np.exp(-1 / 100 ** random.random(2)))[1:]
