"""How often each criterion finds a planted structure, and how well its choice forecasts."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

import exactid
from exactid.structure.criteria import CRITERIA

RUNS = 200
PLANTED = exactid.NoisySystem(
    [["0.6", "0.3", 0, "-0.3", 0, 0], [0, "0.5", "-0.4", 0, 0, 0], ["0.3", 0, "0.4", 0, 0, "0.2"]],
    process=[[1, "0.6", "0.3"], ["0.6", 1, "0.6"], ["0.3", "0.6", 1]],
    measurement=0,
)
FIGURES = {"found": ".0%", "mean terms": ".1f", "excess": ".2%"}
TERMS = [f"x{state}[t-{lag}]" for lag in (1, 2) for state in (1, 2, 3)]


def outcome(rows: int, seed: int) -> list[tuple[bool, int, float]]:
    """For each criterion: whether it found the structure, its size, and its excess forecast error.

    Each choice is refitted on all the rows by two-step SUR, and forecasts a fresh run.
    """
    truth = np.array(PLANTED.coefficients, dtype=float)
    data, fresh = (
        PLANTED.simulate(n + 50, [seed, k]).observed[50:] for k, n in enumerate((rows, 2000))
    )
    first = exactid.select(data.round(4), lags=2, compare=True, top=1, decimal=True)
    found = []
    for structure in first.structure, *first.others.values():
        theta = np.zeros(truth.shape)
        for each in exactid.var(data, structure, method="sur", arithmetic="float").coefficients:
            theta[int(each.equation[1]) - 1, TERMS.index(each.term)] = each.estimate
        excess = np.hstack([fresh[1:-1], fresh[:-2]]) @ (theta - truth).T
        found.append((((theta != 0) == (truth != 0)).all(), structure.size, (excess**2).mean()))
    return found


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    means = {
        rows: np.mean(list(executor.map(partial(outcome, rows), range(RUNS), chunksize=10)), axis=0)
        for rows in (50, 100, 400, 1600)
    }
    table = [
        ["" if place else figure, f"{rows:,}", *(format(value, form) for value in own[:, k])]
        for k, (figure, form) in enumerate(FIGURES.items())
        for place, (rows, own) in enumerate(means.items())
    ]
    return ["figure", "rows", *CRITERIA], table
