"""The exhaustive search over three states with two lags, beside a loop that refits each."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import exactid
from benchmarks.study_criteria import PLANTED
from benchmarks.timing import Ratio, seconds

STRUCTURES = 2**18
SAMPLE = 2000


def numpy_loop(z: np.ndarray, masks: np.ndarray) -> float:
    """GLS by least squares on the whitened, stacked rows of A, which are built once."""
    y, x = z[2:], np.hstack([z[1:-1], z[:-2]])
    half = len(y) // 2
    u = y[:half] - x[:half] @ np.linalg.lstsq(x[:half], y[:half])[0]
    whiten = np.linalg.inv(np.linalg.cholesky(u.T @ u))
    design, response = np.kron(whiten, x[:half]), (whiten @ y[:half].T).ravel()
    best = np.inf
    for mask in masks:
        theta = np.zeros(18)
        theta[mask] = np.linalg.lstsq(design[:, mask], response)[0]
        u = y[half:] - x[half:] @ theta.reshape(3, 6).T
        best = min(best, np.linalg.det(u.T @ u))
    return best


def measure() -> Iterator[Ratio]:
    short, long = (PLANTED.simulate(rows).observed for rows in (500, 50_000))
    masks = np.random.default_rng(0).random((SAMPLE, 18)) < 0.5
    loop = seconds(partial(numpy_loop, short, masks)) * STRUCTURES / SAMPLE
    time = seconds(partial(exactid.select, short, lags=2))
    yield Ratio("262,144 structures, 500 rows", "a NumPy loop", time, loop, 1 / 50)
    longer = seconds(partial(exactid.select, long, lags=2))
    yield Ratio("262,144 structures, 50,000 rows", "500 rows", longer, time, 1.5)
