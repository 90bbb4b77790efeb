"""Forecasts, against simulated futures."""

import random
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import Interval
from exactid.testing import bounded_observations, coefficient_matrices, observe
from tests.profiles import examples


def test_bands_hold_every_future_of_the_truth_and_the_witnesses(tally, brief):
    @examples(25)
    @given(bounded_observations(coefficient_matrices(4)), st.randoms(use_true_random=False))
    def check(case, rng):
        result = exactid.certify(case.data, method="hull", **case.options)
        tally.add(result.status)
        if result.status != "certified":
            return
        n, p = len(case.truth), case.options["lags"]
        future = {
            f"g{i}": [rng.randint(-3, 3) * ("g0" in case.data) for _ in range(8)] for i in range(n)
        }
        bands = result.forecast(8, future).bands
        error, disturbance = (list(case.options[key].values()) for key in ("error", "disturbance"))
        witnesses = [[a for row in w.coefficients for a in row] for w in result._parts.witnesses]
        for model in [case.params] * 2 + witnesses[-4:]:
            a = iter(model * 8)
            x = [
                [case.data[f"s{i}"][k - p] + rng.choice([-1, 1]) * error[i] for i in range(n)]
                for k in range(p)
            ]
            for step, row in enumerate(bands):
                phi = [value for k in range(1, p + 1) for value in x[-k]]
                pushes = [
                    future[f"g{i}"][step] + rng.choice([-1, 1]) * disturbance[i] for i in range(n)
                ]
                x.append([sum(next(a) * value for value in phi) + push for push in pushes])
                assert all(value in band for value, band in zip(x[-1], row, strict=True))

    check()
    assert tally.share("certified") >= 0.65


def test_bands_on_a_stable_rotation_do_not_blow_up():
    turn = [[F("0.69"), F("-0.7")], [F("0.7"), F("0.69")]]
    case = observe(turn, 60, random.Random(1), error=F(1, 1000), limits=False)
    bands = exactid.certify(case.data, **case.options).forecast(400).bands
    assert max(band.width for row in bands for band in row) < F(1, 10)
    assert bands[-1][0].width < bands[50][0].width


def test_series_far_from_zero_get_bands_that_the_box_alone_could_not_give():
    rng, y = random.Random(1), [F(1000)]
    for _ in range(200):
        y.append(y[-1] / 2 + 500 + F(rng.randint(-100, 100), 100))
    result = exactid.certify(y, lags=1, intercept=True, error=0, disturbance=1)
    band = result.forecast(1).bands[0][0]
    assert y[-1] / 2 + 500 + Interval(-1, 1) in band
    assert band.width < 3 < result.coefficients[1].interval.width


def test_future_inputs_enter_at_their_lag_with_their_error():
    data = {"y": [0, 0, 2, 6, 4], "u": [1, 3, 2, 5, 7]}
    model = {"lags": 0, "inputs": "u", "input_lags": 2, "prior": {"*": (2, 2)}}
    result = exactid.certify(data, error={"y": 0, "u": "0.5"}, **model)
    bands = result.forecast(3, {"u": [10]}).bands
    assert [(row[0].lower, row[0].upper) for row in bands] == [(9, 11), (13, 15), (19, 21)]
    with pytest.raises(exactid.InputError, match="needs 1 future row of u"):
        result.forecast(3)
