"""`error="digits"`: the truth is inside, however it was rounded."""

import random
from fractions import Fraction as F
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from tests.number_formats import number_formats
from tests.profiles import examples

FAULTS = Path(__file__).parents[1] / "faults"
FORMATS = number_formats(least=2)


@pytest.mark.parametrize(
    ("name", "model", "truth", "errors"),
    [
        ("zeros", {"lags": 0, "states": "y", "inputs": "u"}, "2", {"y": "0.05", "u": "5"}),
        ("tie2", {"lags": 1}, "0.9", {"x": "0.005"}),
        ("artefact", {"lags": 1}, "0.8", {"x": "0.05"}),
    ],
)
def test_columns_that_hide_their_precision(name, model, truth, errors):
    result = exactid.certify(FAULTS / f"{name}.csv", error="digits", **model)
    assert truth in result.coefficients[0].interval
    assert result.certificate()["assumptions"]["errors"] == errors


def rounded_run(truth, rng, write_y, write_u):
    """A run of y = a·y[t-1] + b·u[t-1], which may start at rest or at a round number."""
    a, b = truth
    size = 10.0 ** rng.choice([0, 0, 1, 2, 4, 11])
    resting = rng.choice([0, 0, 6])
    u = [0.0] * resting + [rng.uniform(-size, size) for _ in range(rng.randint(4, 12))]
    y = [F(rng.choice([0, 10 * size, rng.uniform(-size, size)]))]
    for value in u[:-1]:
        y.append(a * y[-1] + b * F(value))
    return {"y": [write_y(float(value)) for value in y], "u": list(map(write_u, u))}


def test_the_truth_is_inside_under_any_format(tally):
    @examples(100)
    @given(st.lists(st.tuples(FORMATS, FORMATS), min_size=1, max_size=2), st.integers(0, 10**6))
    def check(formats, seed):
        rng = random.Random(seed)
        truth = F(rng.randint(-95, 95), 100), F(rng.randint(1, 30), 10)
        runs = [rounded_run(truth, rng, *pair) for pair in formats]
        if rng.random() < 0.3:
            runs = [{name: list(map(float, run[name])) for name in run} for run in runs]
        result = exactid.certify(
            runs, lags=1, inputs="u", error="digits", decimal=True, method="hull"
        )
        assert result.status != "inconsistent"
        tally.add(result.status)
        if result.status == "certified":
            assert all(a in c.interval for a, c in zip(truth, result.coefficients, strict=True))

    check()
    assert tally.share("certified") >= 0.8
