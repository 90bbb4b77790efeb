"""How often the mean regularity criterion finds a planted structure, against the pairs of runs."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

import exactid

TRIALS = 100
ROWS = 100
BURN_IN = 50
LAGS = 3
PLANTED = exactid.NoisySystem(
    [["0.6", "0.4", "-0.4", 0, 0, 0], [0, "0.5", 0, 0, 0, 0]],
    process=[[1, "0.6"], ["0.6", 1]],
    measurement=0,
)
TERMS = [f"x{state}[t-{lag}]" for lag in range(1, LAGS + 1) for state in (1, 2)]
DESIGNS = [*((2 * pairs, "disjoint") for pairs in (1, 2, 5, 10, 20, 50)), (4, "all"), (6, "all")]
TRUTH = np.array(PLANTED.coefficients, dtype=float)


def coefficients(run: np.ndarray, structure: exactid.Structure) -> np.ndarray:
    theta = np.zeros(TRUTH.shape)
    for each in exactid.var(run, structure, method="sur", arithmetic="float").coefficients:
        theta[int(each.equation[1]) - 1, TERMS.index(each.term)] = each.estimate
    return theta


def outcome(count: int, pairing: str, seed: int) -> list[float]:
    """Whether the choice is right, its size, its ideal criterion (50), and whether BIC's is."""
    runs = [PLANTED.simulate(BURN_IN + ROWS, [seed, k]).observed[BURN_IN:] for k in range(count)]
    select = partial(exactid.select, runs=runs, pairing=pairing, lags=LAGS, top=1)
    fresh = PLANTED.simulate(BURN_IN + ROWS, [seed, 0, 1]).observed[BURN_IN:]
    chosen, by_bic = (
        coefficients(fresh, select(criterion=c).structure) for c in ("regularity", "bic")
    )
    errors = np.hstack([fresh[LAGS - k : -k] for k in range(1, LAGS + 1)]) @ (chosen - TRUTH).T
    ideal = np.linalg.slogdet(errors.T @ errors)[1] / len(TRUTH)
    right, right_by_bic = (((theta != 0) == (TRUTH != 0)).all() for theta in (chosen, by_bic))
    return [right, np.count_nonzero(chosen), ideal, right_by_bic]


def study(executor: Executor) -> tuple[list[str], list[list[object]]]:
    table = []
    for count, pairing in DESIGNS:
        trials = executor.map(partial(outcome, count, pairing), range(TRIALS), chunksize=5)
        found, size, ideal, by_bic = np.mean(list(trials), axis=0)
        pairs = count // 2 if pairing == "disjoint" else count * (count - 1)
        cells = f"{found:.0%}", f"{size:.1f}", f"{ideal:.2f}", f"{by_bic:.0%}"
        table.append([pairs, count, pairing, *cells])
    return ["pairs", "runs", "pairing", "found", "terms", "JS (50)", "found by BIC"], table
