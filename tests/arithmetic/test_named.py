"""Results by name, and in NumPy's arrays."""

import copy
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError, Interval
from exactid.arithmetic.intervals import Range

DATA = {"educ": [0, 1, 2, 3], "y": [1, 3, 4, 8], "z": [2, 1, 5, 3]}
FIT = exactid.fit(DATA, "y ~ educ")
BOUNDS = exactid.certify({"x": [8, 4, 2, 1]}, lags=1, error="0.1")


def ends(intervals):
    return np.array([[float(each.lower), float(each.upper)] for each in intervals])


@pytest.mark.parametrize(
    "convert",
    [
        lambda ranges: np.array(ranges, float),
        lambda ranges: np.array(list(ranges), float),
        lambda ranges: np.array([2 * each / 2 for each in ranges], float),
    ],
)
def test_confidence_intervals_become_their_ends(convert):
    assert convert(FIT.conf_int()) == pytest.approx(ends(FIT.conf_int()), rel=1e-15)


def test_other_ranges_become_their_ends():
    (coefficient,), bands = BOUNDS.coefficients, BOUNDS.forecast(2).bands
    theta = exactid.reduction(DATA, DATA, model="y ~ educ", equation="y", term="z", theta=(1, 2))
    ranges = [coefficient.interval, coefficient.attained, theta.theta, theta.delta_1]
    assert np.array(ranges, float) == pytest.approx(ends(ranges), rel=1e-15)
    assert np.array(bands, float)[:, 0] == pytest.approx(ends(row["x"] for row in bands), rel=1e-15)


@pytest.mark.parametrize("hold", [np.array, pd.Series, lambda values: pd.DataFrame({"a": values})])
def test_ranges_held_as_objects_do_not_become_midpoints(hold):
    with pytest.raises(InputError, match="two ends"):
        hold(FIT.conf_int()).astype(float)


def test_an_enclosed_number_stays_one_number():
    assert list(np.array(FIT.bse, float)) == [float(each) for each in FIT.bse]
    first = FIT.conf_int()[0]
    assert float(first) == pytest.approx(0.7)
    assert first == Interval(first.lower, first.upper) == np.int64(1) * first
    assert list(np.array(FIT.conf_int(), object)) == list(FIT.conf_int())
    assert list(pd.Series(FIT.conf_int())) == list(pd.DataFrame({"a": FIT.conf_int()})["a"])
    with pytest.raises(InputError, match="floats"):
        np.array(FIT.conf_int(), int)


@given(st.fractions(), st.fractions(0), st.sampled_from([np.float16, np.float32, float]))
def test_ends_are_rounded_outward(lower, width, dtype):
    low, high = np.array(Range(lower, lower + width), dtype).tolist()
    assert low <= lower <= lower + width <= high


def test_figures_go_by_name():
    assert FIT.params["educ"] == FIT.params["y: educ"] == FIT.params[1] == Fraction(11, 5)
    for figures in FIT.bse, FIT.tvalues, FIT.pvalues, FIT.enclosures, FIT.conf_int():
        assert (figures.names, figures["educ"]) == (("const", "educ"), figures[1])


def test_a_name_must_mean_one_coefficient():
    params = exactid.fit(DATA, "y ~ educ", "z ~ 1").params
    assert params.names == ("y: const", "y: educ", "z: const")
    assert (params["educ"], params["z", "const"]) == (Fraction(11, 5), Fraction(11, 4))
    with pytest.raises(KeyError, match="any of 'y: const', 'z: const'"):
        params["const"]
    with pytest.raises(InputError, match="nothing is called 'age'; the names are 'y: const'"):
        params["age"]


def test_named_values_are_still_a_tuple():
    plain = (Fraction(7, 10), Fraction(11, 5))
    assert (FIT.params, hash(FIT.params), repr(FIT.params)) == (plain, hash(plain), repr(plain))
    assert list(np.array(FIT.params)) == list(pd.Series(FIT.params)) == list(plain)
    assert list(np.array(FIT.params, float)) == [0.7, 2.2]
    for twin in pickle.loads(pickle.dumps(FIT.params)), copy.deepcopy(FIT.params):
        assert (twin, twin["educ"]) == (plain, plain[1])


def test_every_result_gives_its_coefficients_by_name():
    halving = {"x": [64, 32, 16, 8, 4, 2, 1]}
    noisy = exactid.noisy_gls(halving, halving, exactid.NoisySystem("0.5", 1, 1))
    assert noisy.params["x[t-1]"] == noisy.coefficients["x: x[t-1]"].estimate == Fraction(1, 2)
    assert noisy.bse["x[t-1]"] == noisy.coefficients[0].std_error
    assert exactid.select(halving, lags=1).params["x[t-1]"] == Fraction(1, 2)
    assert Fraction(1, 2) in BOUNDS.coefficients["x[t-1]"].interval
    assert exactid.control(halving).constants["x"] == 0
    levels = exactid.change.partition({"y": [1, 1, 1, 5, 5, 5]}, "y ~ 1")
    assert [segment.params["const"] for segment in levels.segments] == [1, 5]
