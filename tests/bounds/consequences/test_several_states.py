"""Poles, gains and long responses of several states, against the truth and the witnesses."""

from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.bounds.consequences import gain_cells, gains
from exactid.checker import steady_gains
from tests.bounds.consequences.test_circles import POINTS, corners, frame_of
from tests.bounds.systems import System, record
from tests.profiles import examples

FAULTS = Path(__file__).parents[2] / "faults"
STEPS = 30


def certify(states, lags, disturbance, **options):
    path = FAULTS / f"states_{states}_{lags}.csv"
    return exactid.certify(
        path, lags=lags, inputs="u0", error=0, disturbance=disturbance, **options
    )


@pytest.mark.parametrize("case", [(2, 1, "0.1"), (2, 2, "0.1"), (3, 2, "0.05")])
def test_poles_and_gains_are_near_those_of_witnesses(case):
    result = certify(*case)
    assert result.stability.verdict == "stable"
    assert 0 < result.pole_radius.upper - result.pole_radius.attained.upper < 0.03
    claims = result.certificate()["gains"]
    for gain, claim in zip(result.gains, claims, strict=True):
        assert F(claim["lower"]) <= gain.lower <= gain.attained.lower
        assert gain.attained.upper <= gain.upper <= F(claim["upper"])
        assert gain.upper - gain.lower < 1.3 * gain.attained.width
    assert ("gains" in result.not_in_certificate) == (case[1] == 2)
    assert exactid.check(result.certificate())


def test_effort_is_advised_only_if_the_budget_ran_out(monkeypatch):
    monkeypatch.setattr("exactid.bounds.core.options.WORK", 3e7)
    assert "effort" in certify(3, 2, "0.05", method="hull").stability.reason
    assert certify(3, 2, "0.05", method="hull", effort=6).stability.verdict == "stable"
    monkeypatch.setattr("exactid.bounds.consequences.circle._GAIN_LOSSES", ())
    reason = certify(2, 2, "0.1", method="hull", effort=10).stability.reason
    assert "a longer record" in reason
    assert "effort" not in reason


def test_long_responses_hold_with_errors_at_their_limits(tally, monkeypatch):
    monkeypatch.setattr("exactid.bounds.core.options.WORK", 4e7)
    monkeypatch.setattr(gains, "_LOOSE", 1)
    levels = st.sampled_from([(F(1, 20), F(1, 2)), (0, F(1)), (F(1, 10), 0)])

    @examples(3)
    @given(st.integers(0, 10**6), st.sampled_from([(2, 1), (2, 2), (3, 1)]), levels)
    def check(seed, size, level):
        case = record(seed, *size, 1, 22, *level, horizon=STEPS)
        result = exactid.certify(case.data, **case.options, step=STEPS, method="hull")
        witnesses = [System.of(w.coefficients, case.system) for w in result._parts.witnesses]
        for system in [case.system, *witnesses[-4:]]:
            assert system.radius() <= (result.pole_radius.upper or np.inf) + 1e-9
            for gain, value in zip(result.gains, system.gains(), strict=True):
                assert gain.lower is None or gain.lower <= value <= gain.upper
            for states, *bands in zip(
                system.step(0, STEPS), *result.step_response.bands, strict=True
            ):
                assert all(x in band for x, band in zip(states, bands, strict=True))
        for states, bands in zip(
            case.ahead, result.forecast(STEPS, case.future).bands, strict=True
        ):
            assert all(x in band for x, band in zip(states, bands, strict=True))
        tally.add(result.stability.verdict)

    check()
    assert tally.share("stable") >= 0.5


@pytest.mark.parametrize("width", [F(1, 10), F(1, 10**15)])
def test_cells_close_in_on_the_gains_of_a_box_and_hold_them(width):
    """The extreme gains of a box of models are at its corners."""
    frame = frame_of(POINTS["rotation"], width, 5e7)
    model = frame.models.problem.model
    exact = np.array(
        [steady_gains(model, a.tolist(), 2) for a in corners(POINTS["rotation"], width)]
    )
    least, most = exact.min(axis=0), exact.max(axis=0)
    wide = [(low - 9 * width, high + 5 * width) for low, high in zip(least, most, strict=True)]
    attained = np.array([least + (most - least) / 20, most - (most - least) / 20], float)
    lower, upper = np.transpose(gain_cells.narrow_gains(frame, 2, wide, attained, np.eye(2)))
    assert (lower <= least).all()
    assert (most <= upper).all()
    assert width < 0.1 or (upper - lower < 1.1 * (most - least)).all()


def test_a_step_band_settles_on_the_gains_and_a_forecast_stops_growing(monkeypatch):
    monkeypatch.setattr("exactid.bounds.core.options.WORK", 5e7)
    result = certify(2, 1, "0.1", step=300)
    for gain, bands in zip(result.gains, result.step_response.bands, strict=True):
        ends = np.array([gain.lower, gain.upper], float)
        assert np.array(bands[-1], float) == pytest.approx(ends, abs=1e-4)
    forecast = result.forecast(400, {"u0": [1] * 400}).bands
    assert forecast[-1][0].width < 1.001 * forecast[299][0].width
