"""The least disturbance is a value of `disturbance`: stating it gives what it promises."""

import random
from fractions import Fraction as F
from pathlib import Path

import pytest

import exactid
from exactid.testing import observe

FAULTS = Path(__file__).parents[2] / "faults"


def bracket(data, **model):
    """The least disturbance, once both its ends have been tried."""
    least = exactid.certify(data, **model).least_disturbance
    assert exactid.certify(data, disturbance=least.lower, **model).status == "inconsistent"
    assert exactid.certify(data, disturbance=least.upper, **model).status == "certified"
    assert least.lower < least.upper < least.lower * F("1.02")
    return least


def test_a_forcing_error_is_not_counted_twice():
    least = bracket(FAULTS / "forced.csv", lags=1, forcing="g", error="digits")
    assert float(least.lower) == pytest.approx(0.48916, abs=1e-5)


@pytest.mark.parametrize("forcing_errors", [("0.3", "0"), ("0", "0.3"), ("0.1", "5")])
def test_each_state_has_its_own_forcing_error(forcing_errors):
    truth = [[F(1, 2), F(1, 5)], [F(-1, 5), F(1, 2)]]
    case = observe(truth, 20, random.Random(1), error="0.001", disturbance=1, forced=True)
    errors = dict(zip(["g0", "g1"], map(F, forcing_errors), strict=True))
    model = {"lags": 1, "forcing": ["g0", "g1"], "error": {**case.options["error"], **errors}}
    least = bracket(case.data, **model)
    needs = [max(1 - error, 0) for error in errors.values()]
    assert least.upper == pytest.approx(max(needs), abs=0.01)
    assert list(least.by_state.values()) == pytest.approx(needs, abs=0.01)
