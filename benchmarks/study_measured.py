"""How often each method of `select` finds a planted structure, under measurement noise."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

import exactid

TRIALS = 20
ROWS = 500
SYSTEM = exactid.NoisySystem([["0.8", 0], ["0.5", "0.4"]], [[1, "0.5"], ["0.5", 1]], "0.5")
PLANTED = exactid.Structure({"x1": "x1[t-1]", "x2": "x1[t-1] + x2[t-1]"})
CRITERIA = {"BIC": {"criterion": "bic"}, "12 pairs": {"splits": 2, "pairing": "all"}}


def outcome(method: str, criterion: str, seed: int) -> tuple[bool, int]:
    noise = {"process": SYSTEM.process, "measurement": SYSTEM.measurement}
    options = CRITERIA[criterion] | ({} if method == "gls" else noise)
    data = SYSTEM.simulate(ROWS, seed).observed
    found = exactid.select(data, lags=2, method=method, top=1, **options)
    return found.structure == PLANTED, found.structure.size


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    table = []
    for method in "gls", "filtered", "complete", "printed":
        cells = []
        for criterion in CRITERIA:
            trials = executor.map(partial(outcome, method, criterion), range(TRIALS))
            found, size = np.mean(list(trials), axis=0)
            cells += [f"{found:.0%}", f"{size:.1f}"]
        table.append([method, *cells])
    return ["method", *(head for name in CRITERIA for head in (f"{name}: found", "terms"))], table
