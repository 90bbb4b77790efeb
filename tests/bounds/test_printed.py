"""What the report prints is true as it is printed."""

import math
import re
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import exactid
from exactid.arithmetic.intervals import Range
from exactid.bounds import PoleRadius
from exactid.bounds.consequences.wording import pole_lines
from exactid.bounds.core.clock import Clock

FAULTS = Path(__file__).parents[1] / "faults"
PLANT = {"y": [0, 4, 2, 5, "6.5"], "u": [4, 0, 4, 4, 0]}
TIMED = {"time_s": ["0", "0.25", "0.5", "0.75", "1"], **PLANT}
ARX = {"lags": 1, "inputs": "u", "error": 0, "disturbance": "0.1", "method": "hull"}


@given(st.fractions(0, 2, max_denominator=10**15), st.fractions(0, 1), st.booleans())
@example(Fraction("0.91421"), Fraction("0.9"), True)
@example(Fraction("1.0000000000001"), Fraction(1), False)
@example(Fraction("0.9999999999999"), Fraction(1), False)
def test_a_printed_pole_radius_and_time_constant_are_upper_bounds(upper, share, has_witness):
    clock = Clock(Fraction(1, 30), "s")
    attained = Range(share * upper, share * upper) if has_witness else None
    radius = PoleRadius(upper, attained, clock.time_constant(upper))
    text = " ".join(pole_lines(radius, clock, "Pole radius"))
    printed = [Fraction(number) for number in re.findall(r"at most ([-+.e0-9]*[0-9])", text)]
    assert upper <= printed[0] <= upper + Fraction(1, 10**4)
    assert len(printed) == 1 + (upper < 1)
    if 1e-300 < upper < 0.999:
        assert printed[1] >= -1 / (30 * math.log(upper)) * (1 - 1e-12)


@pytest.mark.parametrize(
    ("data", "stated", "step"),
    [
        (TIMED, ARX, "0.25 s"),
        (PLANT, ARX | {"sample_time": "1/30"}, "1/30 s"),
        ({"time": [0, 2, 4, 6, 8], **PLANT}, ARX, "2 units of time"),
        (
            TIMED,
            ARX | {"lags": "y ~ 0 + lag(u)", "inputs": (), "disturbance": 9, "step": 2},
            "0.25 s",
        ),
        (PLANT, ARX, None),
        (TIMED, ARX | {"disturbance": 0, "input_lags": 2}, None),  # No model fits.
    ],
)
def test_the_step_is_an_assumption_of_every_result_in_real_units(data, stated, step):
    result = exactid.certify(data, **stated)
    sentence = result.to_dict()["assumptions"]
    assert sentence in " ".join(result.summary().split())
    assert re.findall("the rows are (.*) apart", sentence) == ([step] if step else [])


@pytest.mark.parametrize(
    ("stated", "terms"),
    [
        ({}, "its equation's measured terms is"),
        ({"zero": "z"}, "the measured terms that are not fixed (x) is"),
        ({"prior": {"x": (1, 1), "z": (0, 9)}}, "the measured terms that are not fixed (z) is"),
    ],
)
def test_a_bound_on_the_correlation_names_the_terms_that_it_is_about(stated, terms):
    stated = {"error": 0, "correlation": "0.1", **stated}
    result = exactid.certify(FAULTS / "fixed_term.csv", "y ~ 0 + x + z", **stated)
    assert f"every combination of {terms} at most 0.1" in result.to_dict()["assumptions"]


def test_each_equation_names_its_own_free_terms():
    model = ["x1 ~ 0 + lag(x1)", "x2 ~ 0 + lag(x1) + lag(x2)"]
    result = exactid.certify(exactid.example("paper"), model, error=0, correlation="0.1")
    assert "(x1[t-1] for x1; x1[t-1] and x2[t-1] for x2)" in result.to_dict()["assumptions"]


@pytest.mark.parametrize(
    ("error", "shown"),
    [
        ("1.0000000000009", "1.0000000000009"),
        ("1/3", "1/3"),
        (0.3, "0.299999999999…"),
        (0.1, "0.1…"),
        (1e-30, "1…e-30"),
        (10**30, "1e30"),
    ],
)
def test_an_assumption_is_printed_whole_or_visibly_cut(error, shown):
    result = exactid.certify([8, 4, 2, 1], lags=1, error=error, method="theorem")
    assert result.to_dict()["assumptions"].endswith(f"off by more than {shown}.")
