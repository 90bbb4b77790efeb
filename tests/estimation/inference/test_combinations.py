"""The guide's table says truly which covariance goes with which estimator."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

import exactid

GUIDE = Path(__file__).parents[3] / "docs/guides/inference.md"
COLUMNS = [["hc0", "hc1", "hac:2"], ["hc2", "hc3"], ["cluster:g"]]
Y, W, X, Z = np.random.default_rng(0).integers(-50, 50, (4, 20))
FIT = partial(exactid.fit, {"y": Y, "w": W, "x": X, "z": Z, "g": np.arange(20) % 7})
ROWS = {
    "least squares on one equation": [
        partial(FIT, "y ~ x + z"),
        partial(FIT, "y ~ x + z", restrict="x = z"),
    ],
    "least squares on several equations": [partial(FIT, "y ~ x + z", "w ~ x + z")],
    "least squares on any other": [partial(FIT, "y ~ x", "w ~ z")],
    "SUR, iterated SUR": [
        partial(FIT, "y ~ x", "w ~ z", method="sur"),
        partial(FIT, "y ~ x", "w ~ z", method="iterated-sur"),
        partial(FIT, "y ~ x", method="2sls", instruments="z"),
        partial(FIT, "y ~ x", "w ~ x", method="3sls", instruments="z"),
    ],
    "`ols` and `wls`": [partial(exactid.ols, Y, X), partial(exactid.wls, Y, X, range(1, 21))],
    "`tsls` and `sur`": [partial(exactid.tsls, Y, X, Z), partial(exactid.sur, [(Y, X), (W, Z)])],
}


def is_accepted(estimator, cov, **options):
    try:
        return estimator(cov=cov, **options).cov_type == cov
    except exactid.InputError:
        return False


@pytest.mark.parametrize("row", ROWS)
def test_each_estimator_takes_the_covariances_that_the_guide_lists(row):
    lines = GUIDE.read_text(encoding="utf-8").splitlines()
    (line,) = (line for line in lines if line.startswith(f"| {row}"))
    for cell, kinds in zip(line.strip("| ").split(" | ")[1:], COLUMNS, strict=True):
        assert {is_accepted(each, cov) for each in ROWS[row] for cov in kinds} == {cell != "no"}
        if cell == "only without restrictions":
            assert not any(is_accepted(ROWS[row][0], cov, restrict="y: x = 1") for cov in kinds)
