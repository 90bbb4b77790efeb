"""`exactid identify` on the real records, against references that were computed in floats."""

import json
import shlex
from fractions import Fraction as F
from pathlib import Path

import pytest

FAULTS = Path(__file__).parents[1] / "faults"
RECORDS = (
    "tclab_steps_a buck_id exchanger tanks_est gas_furnace dc_motor dryer hotend heating_plate"
)


@pytest.mark.parametrize("name", RECORDS.split())
def test_the_intervals_hold_the_references_and_are_nearly_as_narrow(run, reference, name):
    cases = json.loads(reference("sysid/process.json").read_text())["cases"]
    (case,) = (each for each in cases if each["file"] == f"{name}.csv")
    done = run("identify", reference(f"sysid/{name}.csv"), *shlex.split(case["flags"]), "--json")
    found = json.loads(done.stdout)
    lower, upper = (F(found["least_misfit"][end]) for end in ("lower", "upper"))
    assert upper == pytest.approx(case["least_misfit"], rel=1e-4)
    assert upper <= F("1.02") * lower
    assert float(found["fit_percent"]) == pytest.approx(case["fit_percent"], abs=0.06)
    assert [found["dead_time_steps"][end] for end in ("lower", "upper")] == case["dead_time_steps"]
    least, most = case["gain"]
    assert F(found["gain"]["lower"]) <= least
    if most is None:
        assert found["gain"]["upper"] is None
        assert F(found["gain"]["lower"]) > 0.98 * least
        assert "the output drifts, or the record is too short" in found["warnings"][0]
    else:
        assert most <= F(found["gain"]["upper"]) <= F(found["gain"]["lower"]) + 1.1 * (most - least)


@pytest.mark.parametrize("name", ["fast_sampled", "slow_tail"])
def test_the_columns_alone_give_a_simulated_plants_gain(run, name):
    done = run("identify", FAULTS / f"{name}.csv", "--output", "y", "--input", "u", "--json")
    found = json.loads(done.stdout)
    assert F("1.96") < F(found["gain"]["lower"]) < 2 < F(found["gain"]["upper"]) < F("2.04")
    assert found["warnings"] == []


def test_a_record_under_feedback_is_a_poor_fit(run):
    flags = "--output y --input u --poles 1 --zeros 0"
    done = run("identify", FAULTS / "closed_loop.csv", *flags.split())
    assert "Warning: This is a poor fit" in done.stdout.split("gain")[0]
