"""Multiples of the least bound, sweeps, and a second record."""

import json
from fractions import Fraction as F

import pytest

import exactid

FIRST = {"x": [1, 1, 3]}  # x = a·x[t-1] misses by 1 at best, at a = 2.
DECAY = {"x": [64, 33, 15, 8, "4.5", 2, 1, "0.6", "0.2", "0.1"]}


def test_a_multiple_of_the_least_bound_is_stated_as_a_number():
    peak = exactid.certify(FIRST, lags=1, error=0, disturbance="1.2x")
    used = F(peak.certificate()["assumptions"]["equations"][0]["disturbance"])
    assert F("1.2") <= used < F("1.201")
    assert F(peak.to_dict()["assumed"]["disturbance"]["x"]) == used
    assert exactid.certify(FIRST, lags=1, error=0, disturbance="0.9x").status == "inconsistent"
    rms = exactid.certify(FIRST, lags=1, error=0, disturbance_rms="1.5x")
    assert float(rms.certificate()["assumptions"]["energy"]["rms"][0]) == pytest.approx(1.5, 1e-4)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"error": 5, "disturbance": "2x"}, "a model may fit with no disturbance"),
        ({"error": 0, "disturbance": "-2x"}, "must be positive"),
        ({"error": 0, "disturbance": "2x", "outliers": 1}, "cannot be combined with outliers"),
        ({"error": 0, "sweep": True}, "every bound is 0"),
    ],
)
def test_what_cannot_be_multiplied_is_refused(stated, message):
    with pytest.raises(exactid.InputError, match=message):
        exactid.certify(FIRST, lags=1, **stated)


def test_a_second_record_tests_the_assumptions_and_the_nominal_model():
    stated = {"lags": 1, "error": 0, "disturbance": 2}
    result = exactid.certify(DECAY, validate={"x": [40, 20, 11]}, **stated)
    a = result.nominal[0][0]
    assert (result.validation.status, result.validation.broken_rows) == ("consistent", ())
    assert result.validation.peak["x"] == pytest.approx(abs(11 - 20 * a), rel=1e-5)
    refuted = exactid.certify(DECAY, validate={"x": [40, 20, 15]}, **stated)
    assert (refuted.validation.status, refuted.validation.broken_rows) == ("inconsistent", (3,))
    assert refuted.coefficients == result.coefficients


def test_the_command_gives_both_and_draws_the_sweep(run, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("x\n1\n1\n3\n")
    flags = ["--lags", "1", "--error", "0", "--disturbance", "0.9", "--sweep", "--validate", path]
    done = run("certify", path, *flags, "--json", "--plot", tmp_path / "a.svg")
    found = json.loads(done.stdout)
    assert [own["status"] for own in found["sweep"][1:3]] == ["inconsistent", "certified"]
    assert found["validation"]["status"] == "inconsistent"
    assert "no model fits" in (tmp_path / "a.svg").read_text()


def test_a_sweep_follows_the_gain_until_it_has_no_bound(tmp_path):
    data = {"y": [0, 4, 2, 5, 6.5], "u": [4, 0, 4, 4, 0]}
    stated = {"lags": 1, "inputs": "u", "error": 0}
    result = exactid.certify(data, disturbance=1, sweep=True, **stated)
    first, *_, last = result.to_dict()["sweep"]
    alone = exactid.certify(data, disturbance=1, **stated).to_dict()["gains"][0]
    assert first["gains"] == [{key: alone[key] for key in ("state", "input", "lower", "upper")}]
    assert (first["gains"][0]["upper"] is None, last["gains"][0]["upper"] is None) == (False, True)
    assert ["y", "u", "3", "none"] in [line.split() for line in result.summary().splitlines()]
    result.sweep.plot(tmp_path / "a.svg")
    assert "gain, u to y" in (tmp_path / "a.svg").read_text()
