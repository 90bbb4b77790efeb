"""Six real records, against floating-point references."""

import json
import shlex
from fractions import Fraction as F

import pytest

import exactid
from exactid.bounds.core import options
from exactid.bounds.diagnosis import diagnose

RECORDS = ["gas_furnace", "dc_motor", "robot_arm", "tclab_steps_a", "tanks_est", "exchanger"]
FURNACE = {"lags": 2, "inputs": "gas_rate", "input_lags": 3, "intercept": True}


@pytest.fixture
def case(reference, run, tmp_path):
    def load(name):
        expected = json.loads(reference("sysid/expected.json").read_text())["cases"][name]
        stated = [*shlex.split(expected["flags"]), "--disturbance", expected["disturbance"]]
        record = reference(f"sysid/{name}.csv")

        def certify(*flags, path=record):
            done = run("certify", path, *stated, *flags, "--json", "--certificate", tmp_path / "c")
            assert exactid.check(tmp_path / "c")
            return json.loads(done.stdout)

        return expected, certify, record

    return load


@pytest.mark.parametrize("name", RECORDS)
def test_gains_and_poles(name, case):
    expected, certify, _ = case(name)
    result = certify()
    assert result["consistent"]
    ends = result["gains"][0]["lower"], result["gains"][0]["upper"]
    if expected["gain"] is None:
        assert ends == (None, None)
    else:
        width = expected["gain"][1] - expected["gain"][0]
        assert list(map(float, ends)) == pytest.approx(expected["gain"], abs=width / 1000)
    reached = expected["pole_radius_reached"][1]
    assert reached - 1e-4 < float(result["pole_radius"]["upper"]) < reached + 0.005
    verdict = ("stable", False) if reached < 1 else ("undecided", True)
    assert (result["stability"], result["both_fit"]) == verdict


@pytest.mark.parametrize("name", ["gas_furnace", "tclab_steps_a"])
def test_the_twentieth_step_of_a_forecast(name, case, tmp_path, monkeypatch):
    monkeypatch.setattr(options, "WORK", options.WORK / 2)
    expected, certify, record = case(name)
    lines = record.read_text().splitlines()
    (tmp_path / "past.csv").write_text("\n".join(lines[:-20]))
    (tmp_path / "future.csv").write_text("\n".join(lines[:1] + lines[-20:]))
    flags = ["--forecast", 20, "--future", tmp_path / "future.csv"]
    last = certify(*flags, path=tmp_path / "past.csv")["forecast"][-1]
    low, high = expected["step_20_reached"]
    rounding = 5e-5 * high  # The reference has five digits.
    assert float(last["lower"]) - rounding < low < high < float(last["upper"]) + rounding
    assert float(last["upper"]) - float(last["lower"]) < 1.5 * (high - low)


def test_the_furnaces_controllers(case):
    expected, certify, _ = case("gas_furnace")
    for controller, known in expected["controllers"].items():
        loop = certify(f"--controller={controller}")["closed_loop"]
        assert loop["safe"] is known["every_model_stable"]
        reached = float(loop["pole_radius"]["attained"][1])
        assert reached == pytest.approx(known["pole_radius_reached"], abs=1e-4)
        assert reached < float(loop["pole_radius"]["upper"]) < reached + 0.005


def test_the_furnace_with_rounded_readings_is_bounded_nearly_as_it_is_attained(reference):
    path = reference("sysid/gas_furnace.csv")
    result = exactid.certify(path, error="digits", disturbance="0.92", **FURNACE)
    assert all(c.interval.width < F("1.1") * c.attained.width for c in result.coefficients)
    assert exactid.check(result.certificate(), path)


def test_with_no_witness_a_refutation_is_sought(reference, monkeypatch):
    monkeypatch.setattr(diagnose, "least_disturbance", lambda *_: None)
    model = {"lags": 2, "inputs": "u", "intercept": True, "error": {"y": "0.17", "u": 0}}
    result = exactid.certify(reference("sysid/tclab_steps_a.csv"), **model)
    assert result.status == "inconsistent"
    assert exactid.check(result.certificate())
