"""`identify` says what the record or the model cannot show, and refuses what it cannot use."""

import numpy as np
import pytest

import exactid
from tests.process.plants import Plant, record

PLANT = Plant.of([0.9], dead_time=3)
DATA = record(PLANT, rows=300)
ONE_POLE = {"poles": 1, "zeros": 0}


def warnings(data, **stated):
    return " ".join(exactid.identify(data, "y", "u", **stated).warnings)


def noisy(y, noise=0.05):
    return y + noise * np.random.default_rng(0).standard_normal(len(y))


def test_a_good_record_has_no_warning_and_the_simplest_structure():
    result = exactid.identify(DATA, "y", "u")
    assert (result.warnings, result.poles, result.zeros) == ((), 1, 0)
    assert [each.misfit for each in result.structures] == sorted(
        e.misfit for e in result.structures
    )
    assert [(each.poles, each.zeros) for each in result.structures if each.chosen] == [(1, 0)]
    assert "u does not react to y" in " ".join(result.summary().split())


def test_a_long_dead_time_is_found_with_no_range():
    result = exactid.identify(record(Plant.of([0.9], dead_time=70), 600, 47), "y", "u", **ONE_POLE)
    assert (result.dead_time_steps.best, result.warnings) == (70, ())
    assert result.dead_time_range[1] > 80


def test_a_poor_fit_is_flagged():
    assert "poor fit" in warnings(record(PLANT, rows=300, noise=1.5), **ONE_POLE)


def test_an_integrating_plant_is_named_and_its_step_response_is_bounded():
    plant = Plant.of([1.0], gain="0.1")
    result = exactid.identify(record(plant, rows=300), "y", "u", step=20, **ONE_POLE)
    assert (result.gain.upper, result.time_constant.upper) == (None, None)
    assert "no upper bound, and the plant may be integrating" in result.warnings[0]
    band = result.step_response.bands[0][20]
    assert 1.9 < band.lower < 2 < band.upper < 2.1


def test_a_record_that_is_too_short_to_settle_is_named():
    u = np.repeat([0.0, -1.0], [150, 60])
    data = {"u": u, "y": noisy(Plant.of([0.992]).respond(u), 0.08)}
    assert "The gain has no upper bound, because a model with a pole at 1" in warnings(
        data, **ONE_POLE
    )


@pytest.mark.parametrize(("span", "wider"), [("0-3", "'0-6'"), ("3-8", "'0-8'")])
def test_a_dead_time_at_the_edge_of_its_range_is_named(span, wider):
    assert f"Widen it, as in dead_time={wider}" in warnings(DATA, dead_time=span, **ONE_POLE)


def test_a_needless_pole_that_may_ring_is_named():
    data = record(Plant.of([0.97]), rows=200, hold=50, noise=0.2)
    assert "Try poles=1" in warnings(data, poles=2, zeros=0, dead_time=0, misfit="1.2x")


def test_a_best_model_that_rings_for_ever_is_doubted():
    swing = np.sin(np.arange(300) / 20) * 1.002 ** np.arange(300)
    data = {"u": DATA["u"], "y": noisy(swing)}
    assert "imitates a drift" in warnings(data, poles=2, zeros=0, dead_time=0)


def test_an_input_with_no_effect_leaves_the_sign_open():
    data = {"u": record(PLANT, rows=200, hold=3)["u"], "y": noisy(0.97 ** np.arange(200), 0.03)}
    assert "may have either sign" in warnings(data, dead_time=0, **ONE_POLE)


def test_an_early_step_is_named():
    u = np.repeat([0.0, 1.0], [3, 297])
    data = {"u": u, "y": noisy(Plant.of([0.98]).respond(u))}
    assert "u steps too early" in warnings(data, **ONE_POLE)


def test_no_long_dead_time_hides_the_response_to_an_early_step():
    u = np.repeat([0.0, 1.0], [4, 56])
    data = {"u": u, "y": noisy(Plant.of([0.4]).respond(u), 0.005)}
    result = exactid.identify(data, "y", "u", **ONE_POLE)
    assert 1.9 < result.gain.lower < 2 < result.gain.upper < 2.1


def test_a_short_record_is_told_what_misfit_to_allow():
    data = record(PLANT, rows=50, hold=10)
    assert "Use misfit='1.2x'" in warnings(data, **ONE_POLE)
    assert warnings(data, misfit="1.2x", **ONE_POLE) == ""


def test_a_second_record_is_simulated_and_a_shifted_one_is_told_apart():
    second = record(PLANT, rows=200, hold=13, seed=5)
    result = exactid.identify(DATA, "y", "u", validate=second, **ONE_POLE)
    expected = 100 * (1 - 0.05 / second["y"].std())
    assert (result.validation.fit_percent, result.warnings) == (
        pytest.approx(expected, abs=0.5),
        (),
    )
    shifted = second | {"y": second["y"] + 5}
    assert "until its constant is changed" in warnings(DATA, validate=shifted, **ONE_POLE)
    other = second | {"y": 40 - second["y"]}
    assert "may be nonlinear, or have changed" in warnings(DATA, validate=other, **ONE_POLE)


STILL = np.zeros(300)
LATE = np.repeat([0.0, 1.0], [295, 5])


@pytest.mark.parametrize(
    ("changes", "stated", "message"),
    [
        ({"u": STILL}, {}, "'u' never moves.*steps up and down"),
        ({"y": DATA["y"] * 1e160}, {}, "'y' passes 1e130"),
        ({"u": DATA["u"] * 1e-160}, {}, "'u' passes 1e130, or moves by less"),
        ({"y": STILL}, {}, "'y' never moves.*sensor"),
        ({"u": np.append(0, STILL[1:] + 1)}, {"poles": 2, "zeros": 1}, "'u' moves too early"),
        ({"u": LATE}, {"dead_time": "0-9"}, "too late.*keep dead_time below 4"),
        ({"v": 2 * DATA["u"]}, {"input": ["u", "v"], "dead_time": {"u": 1, "v": 1}}, "together"),
        ({"v": LATE}, {"input": ["u", "v"]}, r"state one for 'v'.*dead_time=\{'v': 0\}"),
        ({"v": LATE}, {"dead_time": {"v": 1}}, "'v', which is not an input"),
        ({}, {"input": "y"}, "'y' is named twice"),
        ({}, {"input": []}, "input must name a column"),
        ({}, {"input": "w"}, "no column"),
        ({}, {"output": ["y"]}, "output must be the name of one column"),
        ({}, {"poles": 3}, "poles must be 1 or 2"),
        ({}, {"zeros": True}, "zeros must be a whole number"),
        ({}, {"dead_time": "2.5"}, "whole steps"),
        ({}, {"dead_time": (5, 2)}, "shorter one first"),
        ({}, {"dead_time": 290}, "20 are needed beyond a dead time of 290 steps"),
        ({}, {"dead_time": "0-5000"}, "past the limit of 1000"),
        ({}, {"misfit": "0.9x"}, "at least 1x"),
        ({}, {"misfit": 0}, "must be positive"),
        ({}, {"misfit": "1e300"}, "says nothing"),
        ({}, {"validate": DATA | {"y": STILL}}, "nothing to simulate"),
        ({}, {"validate": {"u": [1, 2], "y": [1, 2]}}, "20 are needed"),
        ({}, {"validate": [DATA, DATA]}, "one record"),
        ({"y": np.append(DATA["y"][1:], np.nan)}, {}, "y"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, stated, message):
    with pytest.raises(exactid.InputError, match=message):
        exactid.identify(DATA | changes, **({"output": "y", "input": "u"} | ONE_POLE | stated))


def test_a_record_past_the_limit_is_refused():
    rows = np.arange(100_001) % 7
    with pytest.raises(exactid.LimitError, match="past the limit of 100,000"):
        exactid.identify({"u": rows, "y": rows[::-1]}, "y", "u")
