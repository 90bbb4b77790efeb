"""The sup-F scan, beside a statsmodels refit of both segments at each split."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import statsmodels.api as sm

import exactid
from benchmarks.timing import Ratio, seconds
from exactid.change import coefficient_test

FORMULA = "x3 ~ x1 + x2"


def refits(z: np.ndarray) -> float:
    y, x, least = z[:, 2], sm.add_constant(z[:, :2]), int(0.15 * len(z))
    splits = range(least, len(z) - least + 1)
    return min(sm.OLS(y[:t], x[:t]).fit().ssr + sm.OLS(y[t:], x[t:]).fit().ssr for t in splits)


def measure() -> Iterator[Ratio]:
    long = np.random.default_rng(0).normal(size=(100_000, 3))
    z = long[:10_000]
    time, theirs = seconds(partial(coefficient_test, z, FORMULA)), seconds(partial(refits, z), 1)
    yield Ratio("sup-F, 10,000 rows, 3 terms", "statsmodels at each split", time, theirs, 0.1)
    longer = seconds(partial(coefficient_test, long, FORMULA))
    yield Ratio("sup-F, 100,000 rows", "10,000 rows", longer, time, 12)
    whole = seconds(partial(exactid.breaks, z, FORMULA), 1)
    yield Ratio(
        "`breaks`: both tests and 0 to 5 breaks, 10,000 rows",
        "statsmodels' sup-F alone",
        whole,
        theirs,
        1,
    )
