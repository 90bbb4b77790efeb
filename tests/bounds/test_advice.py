"""What a report suggests trying next."""

import re

import numpy as np
import pytest

import exactid
from exactid.bounds.diagnosis.spikes import likely_correlation, spikes

MODEL = "y ~ 0 + lag(y) + lag(u)"


def record(seed, pole=0.8, noise=0.05):
    random = np.random.default_rng(seed)
    u = random.integers(0, 2, 200).astype(float)
    y = np.zeros(200)
    for t in range(1, 200):
        y[t] = pole * y[t - 1] + u[t - 1] + random.normal(0, noise)
    return {"y": y, "u": u}


def found_in(data):
    result = exactid.certify(data, MODEL, error=0, disturbance=100, method="theorem")
    return spikes(result._problem)


@pytest.mark.parametrize("seed", range(5))
def test_spikes_are_found_and_gaussian_noise_has_none(seed):
    data = record(seed)
    assert found_in(data) is None
    data["y"][[40, 150]] += [30, -3]
    rows, (disturbance,) = found_in(data)
    assert rows == [41, 151]
    assert 0.1 < disturbance < 0.3
    assert exactid.certify(data, MODEL, error=0, disturbance=disturbance, outliers=2).consistent


def test_the_rounding_of_an_exact_record_is_no_spike():
    assert found_in(record(0, noise=0)) is None


def said(data, model=MODEL, **stated):
    return " ".join(exactid.certify(data, model, method="hull", **stated).summary().split())


def test_a_refutation_says_how_to_take_the_disturbance_from_the_data():
    assert "disturbance='1.2x' takes" in said(record(0), error=0)


def test_an_unbounded_gain_comes_with_other_assumptions_to_try():
    text = said(record(0, pole=1), error=0, disturbance=1)
    assert "try in place of disturbance: disturbance_rms='1.05x'" in text
    assert "correlation='0.25'" in text
    assert "try " not in said(record(0), error=0, disturbance="0.2")


def test_a_spike_is_the_only_advice():
    data = record(0)
    data["y"][40] += 30
    text = said(data, error=0, disturbance=40)
    assert "pole at 1" in text
    assert (text.count("try "), "try outliers=1 with" in text) == (1, True)


def test_an_input_taken_for_a_state_is_why_there_is_no_gain():
    assert "There is no gain" in said(record(0), 1, error=0, disturbance=2)


@pytest.mark.parametrize(("terms", "rows"), [(1, 50), (5, 300), (40, 1000), (3, 5000)])
def test_white_noise_meets_the_suggested_correlation(terms, rows):
    random = np.random.default_rng(0)
    basis = np.linalg.qr(random.normal(size=(rows, terms)))[0]
    noise = random.normal(size=(rows, 500))
    correlations = np.linalg.norm(basis.T @ noise, axis=0) / np.linalg.norm(noise, axis=0)
    assert (correlations <= float(likely_correlation(terms, rows))).mean() >= 0.99


def test_no_correlation_is_suggested_for_a_few_rows():
    assert likely_correlation(5, 30) is None


def delayed(seed, delay):
    """A plant of gain 2 with an offset, read with Gaussian noise."""
    random = np.random.default_rng(seed)
    u = np.repeat(random.integers(0, 5, 30), 30).astype(float)
    x = np.full(len(u), 2 * u[0])
    for t in range(1, len(u)):
        x[t] = 0.9 * x[t - 1] + 0.2 * u[max(t - 1 - delay, 0)]
    return {"y": (20 + x + random.normal(0, 0.05, len(u))).round(3), "u": u}


@pytest.mark.parametrize(("seed", "delay"), [(0, 4), (1, 8), (2, 12)])
def test_the_advice_on_a_dead_time_leads_to_the_true_gain(seed, delay):
    data, stated = delayed(seed, delay), {"inputs": "u", "intercept": True, "error": 0}
    text = " ".join(exactid.certify(data, 2, correlation="0.1", **stated).summary().split())
    assert "can make the bound on the correlation false" in text
    lags = int(re.search(r"try lags=(\d+)", text)[1])
    assert lags > delay
    result = exactid.certify(data, lags, correlation="0.25", **stated)
    assert 1.8 < result.gains[0].lower < 2 < result.gains[0].upper < 2.2
    assert "try " not in result.summary()


def test_a_missing_constant_is_pointed_out():
    assert "try intercept=True" in said(delayed(0, 0), error="0.01")


@pytest.mark.parametrize("seed", range(5))
def test_a_right_model_lacks_nothing(seed):
    assert "try" not in exactid.certify(record(seed), MODEL, error=0, correlation="0.3").summary()


def test_lags_are_not_advised_for_what_the_stated_errors_explain():
    data, model = delayed(0, 0), "y ~ lag(y) + lag(u)"
    assert "try lags" in exactid.certify(data, model, error=0, correlation="0.1").summary(500)
    stated = {"error": {"y": "0.2", "u": 0}, "correlation": "0.1"}
    assert "try lags" not in exactid.certify(data, model, **stated).summary(500)
