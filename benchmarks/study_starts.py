"""How often a local output-error fit from one start misses the optimum that `identify` proves."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

import exactid
from benchmarks.plants import arx_start, local_fit, random_start, step_test

PLANTS = 50
DEAD_TIMES = range(11)
MISS = 1.02


def misses(rings: bool, seed: int) -> list[bool]:
    """Whether each kind of start ends over 2% above the least misfit."""
    random = np.random.default_rng(seed)
    poles = list(np.exp(-1 / random.uniform(3, 40, 2)))
    if rings:
        pole = np.exp(random.uniform(0.2, 1.5) * complex(-random.uniform(0.01, 0.1), 1))
        poles = [pole, pole.conjugate()]
    data = step_test(poles, int(random.choice(DEAD_TIMES)), 300, 0.1, seed).data
    result = exactid.identify(data, "y", "u", poles=2, zeros=0, dead_time=DEAD_TIMES)
    best, guess = result.best.dead_times[0], int(random.choice(DEAD_TIMES))
    starts = (best, arx_start(data, best)), (best, random_start(random))
    starts += ((guess, arx_start(data, guess)),)
    return [local_fit(data, *start) > MISS * result.least_misfit.upper for start in starts]


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    header = ["plants", "ARX start", "random start", "ARX start, dead time guessed"]
    table = []
    for name, rings in (("two real poles", False), ("lightly damped", True)):
        counts = np.sum(list(executor.map(partial(misses, rings), range(PLANTS))), axis=0)
        table.append([name, *(f"{count} of {PLANTS}" for count in counts)])
    return header, table
