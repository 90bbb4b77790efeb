"""Size, power and delay of the tests of change, against the size ε of a jump."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from exactid.change import SimultaneousSystem, coefficient_test, sequential_test

ROWS = 100
JUMP_AFTER = 60
X = np.column_stack([np.ones(ROWS), np.random.default_rng(0).normal(size=ROWS)])
A0, B = [[1, "0.5"], ["-0.25", 1]], [[1, 2], [0, -1]]
STATIC = SimultaneousSystem(A0, np.zeros((2, 2)), B), "x1 + x2"
DYNAMIC = SimultaneousSystem(A0, [["-0.5", 0], [0, "-0.25"]], B), "lag(y1) + lag(y2) + x1 + x2"


def outcome(system: SimultaneousSystem, terms: str, epsilon: str, seed: int) -> list[float]:
    """Whether each test finds a change; the sequential test's delay; the other's error of place."""
    data = system.simulate(X, seed, after=system.jumped(epsilon, b=[[0, 1], [0, 0]]), at=JUMP_AFTER)
    data = {name: (column * 10**6).round() for name, column in data.items()}
    model = [f"{name} ~ 0 + {terms}" for name in ("y1", "y2")]
    rolling, scan = sequential_test(data, model), coefficient_test(data, model)
    simulated = coefficient_test(data, model, adjust="simulated", simulations=99, seed=seed + 10**6)
    tests = (
        rolling,
        coefficient_test(data, model, at=JUMP_AFTER - scan.point.row + scan.point.number),
        scan,
        simulated,
    )
    alarm = rolling.first_alarm
    delay = alarm.row - JUMP_AFTER - 1 if alarm and alarm.row > JUMP_AFTER else np.nan
    return [*(test.decision == "change" for test in tests), delay, abs(scan.point.row - JUMP_AFTER)]


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    table = []
    cases = [
        ("no lags", STATIC, "0"),
        *(("lags", DYNAMIC, e) for e in ("0", "0.5", "1", "2", "4", "8")),
    ]
    for name, model, epsilon in cases:
        runs = 2000 if epsilon == "0" else 400
        found = np.array(
            list(executor.map(partial(outcome, *model, epsilon), range(runs), chunksize=50))
        )
        shares = [f"{share:.1%}" for share in found[:, :4].mean(axis=0)]
        places = (
            ["", ""] if epsilon == "0" else [f"{m:g}" for m in np.nanmedian(found[:, 4:], axis=0)]
        )
        table.append([name, epsilon, f"{runs:,}", *shares, *places])
    tests = ["sequential", "known point", "scan", "scan, simulated"]
    return ["model", "ε", "runs", *tests, "median delay", "median miss"], table
