"""The efficiency of the SUR paper's iteration (24)–(32), against least squares."""

from concurrent.futures import Executor
from functools import partial
from itertools import product

import numpy as np

import exactid

RUNS = 300
EQUATIONS = 3
SLOPES = 2


def squared_errors(rows: int, correlation: float, seed: int) -> list[float]:
    """Of the slopes, whose true values are zero: least squares, two-step, iterated, true GLS."""
    rng = np.random.default_rng([rows, seed])
    sigma = (1 - correlation) * np.eye(EQUATIONS) + correlation
    x = [np.column_stack([np.ones(rows), rng.normal(size=(rows, SLOPES))]) for _ in sigma]
    y = np.linalg.cholesky(sigma) @ rng.normal(size=(EQUATIONS, rows))
    equations = list(zip(y, x, strict=True))
    sur = partial(exactid.sur, equations, arithmetic="float", digits=6)
    estimates = [
        np.concatenate([np.linalg.lstsq(own, response)[0] for response, own in equations]),
        sur().to_numpy(),
        sur(iterate=True).to_numpy(),
        sur(sigma=sigma).to_numpy(),
    ]
    return [(theta.reshape(EQUATIONS, -1)[:, 1:] ** 2).sum() for theta in estimates]


def study(executor: Executor) -> tuple[list[str], list[list[object]]]:
    table = []
    for correlation, rows in product((0, 0.3, 0.6, 0.9), (15, 30, 100)):
        trial = partial(squared_errors, rows, correlation)
        base, *others = np.array(list(executor.map(trial, range(RUNS), chunksize=20))).T
        cells = []
        for own in others:
            ratio = own.mean() / base.mean()
            error = (own - ratio * base).std(ddof=1) / base.mean() / RUNS**0.5
            cells.append(f"{ratio:.2f} ± {error:.2f}")
        table.append([correlation, rows, *cells])
    return ["correlation", "rows", "two-step", "iterated", "GLS with the true Σ"], table
