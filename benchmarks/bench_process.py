"""`identify` with no flags but the columns, beside SciPy's local fit from many starts."""

import json
from collections.abc import Iterator
from functools import partial

import numpy as np

import exactid
from benchmarks.plants import arx_start, local_fit, random_start, step_test
from benchmarks.timing import Ratio, seconds

POLES = [0.98, 0.92]
DEAD_TIME = 12


def multi_start(data: dict[str, np.ndarray], dead_times: range) -> float:
    random = np.random.default_rng(0)
    return min(
        local_fit(data, k, start)
        for k in dead_times
        for start in (arx_start(data, k), *(random_start(random) for _ in range(9)))
    )


def measure() -> Iterator[Ratio]:
    short, long = (step_test(POLES, DEAD_TIME, rows, 0.02, 0).data for rows in (1000, 10_000))
    result = exactid.identify(short, "y", "u")
    time = seconds(partial(exactid.identify, short, "y", "u"))
    span = range(result.dead_time_range[1] + 1)
    theirs = seconds(partial(multi_start, short, span), 1)
    yield Ratio("`identify`, 1,000 rows", "SciPy, 10 starts at each dead time", time, theirs, 3)
    found = float(result.least_misfit.upper), multi_start(short, span)
    yield Ratio("its least misfit", "SciPy's", *found, 1.0001, "")
    certificate = result.certificate()
    yield Ratio("checking it", "identifying", seconds(partial(exactid.check, certificate)), time, 4)
    sizes = len(json.dumps(certificate)) / 1e6, 5
    yield Ratio("its certificate", "the aim", *sizes, 1, "MB")
    tuned = seconds(partial(exactid.identify, short, "y", "u", tune=True))
    yield Ratio("with `tune`", "without", tuned, time, 2)
    longer = seconds(partial(exactid.identify, long, "y", "u"), 2)
    yield Ratio("`identify`, 10,000 rows", "1,000 rows", longer, time, 12)
