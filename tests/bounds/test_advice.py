"""What a report suggests trying next."""

import numpy as np
import pytest

import exactid
from exactid.bounds.advice import spikes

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
    return spikes(result._evidence.problem)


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
    assert "try correlation='0.1' in place of disturbance." in said(
        record(0, pole=1), error=0, disturbance=1
    )
    assert "try " not in said(record(0), error=0, disturbance="0.2")


def test_a_spike_is_the_only_advice():
    data = record(0)
    data["y"][40] += 30
    text = said(data, error=0, disturbance=40)
    assert "pole at 1" in text
    assert (text.count("try "), "try outliers=1 with" in text) == (1, True)


def test_an_input_taken_for_a_state_is_why_there_is_no_gain():
    assert "There is no gain" in said(record(0), 1, error=0, disturbance=2)
