"""Exact least squares, VAR and SUR, beside the floating-point tools."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from linearmodels.system import SUR
from statsmodels.tsa.api import VAR

import exactid
from benchmarks.timing import Ratio, peak_megabytes, seconds

PEER = """
import sys, pandas, statsmodels.api as sm
frame = pandas.read_csv(sys.argv[1])
print(sm.OLS(frame.pop("y"), sm.add_constant(frame)).fit().summary())
"""


def _least_squares(rng: np.random.Generator) -> Iterator[Ratio]:
    whole = rng.integers(-(10**8) + 1, 10**8, (10**6, 21))
    for name, data, target in (
        ("8-digit integers", whole, 0.4),
        ("the same, held as doubles", whole.astype(float), 0.4),
        ("random doubles", rng.normal(size=whole.shape), 0.8),
    ):
        y, x = data[:, 0].copy(), data[:, 1:].copy()
        ours, task = partial(exactid.ols, y, x), f"exact OLS, 1,000,000 × 20, {name}"
        theirs = seconds(partial(np.linalg.lstsq, x, y), 5)
        yield Ratio(task, "`numpy.linalg.lstsq`", seconds(ours, 5), theirs, target)
    yield Ratio(task, "the input's size", peak_megabytes(ours), x.nbytes / 1e6, 1, "MB")
    y, x = rng.normal(size=2000), rng.normal(size=(2000, 300))
    fast, slow = (seconds(partial(exactid.ols, y, x, arithmetic=a), 1) for a in ("float", "exact"))
    yield Ratio("float path, 2,000 × 300, 15 digits", "our exact path", fast, slow, 1)


def _systems(rng: np.random.Generator) -> Iterator[Ratio]:
    z = rng.normal(size=(100_000, 5))
    for t in range(1, len(z)):
        z[t] += 0.5 * z[t - 1]
    ours, theirs = seconds(lambda: exactid.var(z, 4), 5), seconds(lambda: VAR(z).fit(4), 5)
    yield Ratio("exact VAR, 100,000 rows, n = 5, p = 4", "statsmodels", ours, theirs, 1)
    shock, pairs = rng.normal(size=10_000), {}
    for k in range(10):
        x = rng.normal(size=(10_000, 5))
        pairs[f"y{k}"] = (x.sum(axis=1) + shock + rng.normal(size=10_000), x)
    ours = seconds(lambda: exactid.sur(pairs), 5)
    theirs = seconds(lambda: SUR(pairs).fit(method="gls", cov_type="unadjusted"), 5)
    yield Ratio("two-step SUR, 10 × 5, 10,000 rows, to 25 digits", "linearmodels", ours, theirs, 1)


def wage_survey(rng: np.random.Generator, rows: int = 100_000) -> tuple[pd.DataFrame, str]:
    """A frame of doubles, and a formula of 20 terms: a constant, a log, 9 dummies and 9 others."""
    frame = pd.DataFrame(rng.normal(size=(rows, 9)), columns=[f"x{k}" for k in range(9)])
    formula = f"y ~ np.log(income) + C(region) + {' + '.join(frame)}"
    frame["y"] = frame.sum(axis=1) + rng.normal(size=rows) * (1 + frame.x0.abs())
    frame["income"] = rng.lognormal(10, 1, rows)
    frame["region"] = rng.choice([f"region {k}" for k in range(10)], rows)
    return frame, formula


def _formulas(rng: np.random.Generator) -> Iterator[Ratio]:
    frame, formula = wage_survey(rng)
    for name, data in (
        ("text", frame),
        ("numbers", frame.assign(region=frame.region.factorize()[0])),
    ):
        ours = seconds(partial(exactid.fit, data, formula, cov="hc1"), 5)
        theirs = seconds(lambda data=data: smf.ols(formula, data).fit(cov_type="HC1").bse, 5)
        task = f"a formula with a log and 10 levels of {name}, 100,000 × 20, HC1"
        yield Ratio(task, "statsmodels' formulas", ours, theirs, 2)


def _command(rng: np.random.Generator) -> Iterator[Ratio]:
    def running(*words: object) -> float:
        command = [sys.executable, *map(str, words)]
        return seconds(partial(subprocess.run, command, check=True, capture_output=True), 2)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        for columns, form, name in (20, "%.6f", "6 decimals"), (20, None, "17 digits"):
            names = ["y", *(f"x{k}" for k in range(columns))]
            frame = pd.DataFrame(rng.normal(size=(10**6, columns + 1)), columns=names)
            frame.to_csv(path, index=False, float_format=form)
            ours, theirs = running("-m", "exactid", "fit", path, "y ~ ."), running("-c", PEER, path)
            task = f"`exactid fit`, 1,000,000 × {columns} CSV, {name}"
            yield Ratio(task, "pandas and statsmodels", ours, theirs, 3)


def measure() -> Iterator[Ratio]:
    rng = np.random.default_rng(0)
    for part in _least_squares, _systems, _command, _formulas:
        yield from part(rng)
