"""The command `exactid identify`, and what its result hands on."""

import json
import pickle
import subprocess
import sys
from fractions import Fraction as F

import numpy as np
import pytest
from scipy import signal

import exactid
from exactid import process_checker
from tests.process.plants import Plant, record

TEST = exactid.example("step-test")
FLAGS = ["--output", "temp", "--input", "power", "--poles", "1", "--zeros", "0"]


@pytest.fixture(scope="module")
def result():
    return exactid.identify(
        TEST, "temp", "power", poles=1, zeros=0, step=60, bode=True, validate=TEST
    )


def test_the_json_has_real_units_and_the_bands(run):
    found = json.loads(
        run("identify", TEST, *FLAGS, "--step", 3, "--frequencies", "0.01", "--json").stdout
    )
    assert (found["status"], found["time_unit"], found["sample_time"]) == ("certified", "s", "2")
    assert F(found["time_constant"]["lower"]) < 80 < F(found["time_constant"]["upper"]) < 82
    assert (found["dead_time"]["best"], found["dead_time_steps"]["best"]) == ("10", 5)
    assert found["not_in_certificate"] == ["step_response", "frequency_response"]
    assert (len(found["step_response"]), len(found["frequency_response"])) == (4, 1)


def test_a_sample_time_scales_the_times(run):
    found = json.loads(run("identify", TEST, *FLAGS, "--sample-time", 6, "--json").stdout)
    assert found["dead_time"]["best"] == "30"
    assert "gives a step of 6 s" in found["notes"][-1]


def test_the_best_model_is_handed_on_with_its_dead_time(result):
    nominal = np.array(result.step_response.nominal[0], float)
    assert nominal[5] == 0 < nominal[6]
    assert signal.dstep(result.to_scipy(), n=61)[1][0].ravel() == pytest.approx(nominal, abs=1e-9)
    system = result.to_control()
    assert (system.dt, system.dcgain()) == (2, pytest.approx(float(result.gain.best)))


def test_a_result_pickles_and_exports(result):
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, copy.certificate()) == (result, result.certificate())
    assert result.to_pandas()["quantity"][0] == "gain (temp per power)"
    assert len(result.plot().axes) == 4


def test_a_users_name_stays_text():
    data = record(Plant.of([0.9]))
    name = "<b>$y_\x1b"
    result = exactid.identify({name: data["y"], "u": data["u"]}, name, "u", poles=1, zeros=0)
    assert "<b>" not in result._repr_html_()
    assert "\x1b" not in result.summary() + str(exactid.check(result.certificate()))
    result.plot().canvas.draw()


def test_progress_is_reported():
    said = []
    exactid.identify(TEST, "temp", "power", poles=1, zeros=0, progress=said.append)
    assert {"Searching", "Covering", "Sharpening", "Checking"} <= {line.split()[0] for line in said}


@pytest.mark.parametrize(
    "more", [[], ["--step", 20], ["--bode"], ["--bode", "--picture", "record"]]
)
def test_a_plot_is_saved(run, tmp_path, more):
    assert run("identify", TEST, *FLAGS, *more, "--plot", tmp_path / "a.svg").exit_code == 0
    assert ("simulates the record" in (tmp_path / "a.svg").read_text()) == (
        not more or "record" in more
    )


def test_the_certificate_is_checked_alone_and_against_the_data(run, tmp_path):
    proof = tmp_path / "proof.json"
    run("identify", TEST, *FLAGS, "--certificate", proof)
    assert "data are those given" in run("check", proof, "--data", TEST).stdout
    assert run("check", proof, "--expect", "inconsistent").exit_code == 1
    lines = TEST.read_text().splitlines()
    changes = {
        "differs at row 8, column temp": [*lines[:9], "14,20,36.999", *lines[10:]],
        "steps in time": [*lines[:-1], lines[-1].replace("798", "900")],
        "does not have 400 rows": lines[:-1],
    }
    for reason, changed in changes.items():
        (tmp_path / "other.csv").write_text("\n".join(changed) + "\n")
        done = run("check", proof, "--data", tmp_path / "other.csv")
        assert (done.exit_code, reason in " ".join(done.stdout.split())) == (1, True)

    def alone(*words):
        command = [sys.executable, "-I", "-S", process_checker.__file__, *words]
        done = subprocess.run(command, capture_output=True, text=True)
        return done.returncode, done.stdout.partition("\n")[0][:7]

    assert alone(proof) == (0, "VALID")
    assert alone(proof, "--expect", "inconsistent") == (1, "INVALID")
    assert alone(TEST) == (1, "INVALID")
    assert alone(tmp_path / "absent") == (2, "")


def test_the_exit_status_tells_the_outcome(run, monkeypatch, tmp_path):
    assert run("identify", TEST, *FLAGS, "--misfit", "0.1").exit_code == 1
    monkeypatch.setattr("exactid.process.proving.CELLS", 1)
    done = run("identify", TEST, *FLAGS, "--certificate", tmp_path / "proof.json")
    assert (done.exit_code, "none was written" in done.stderr) == (3, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "The columns are 'time_s', 'power' and 'temp'"),
        (["--states", "temp"], "Did you mean '--output'"),
        ([*FLAGS, "--dead-time", "1,2"], "a range is like 0-30"),
        ([*FLAGS, "--input", "time_s"], "--dead-time time_s=0"),
        ([*FLAGS, "--picture", "step", "--plot", "a.png"], "needs --step"),
    ],
)
def test_a_wrong_call_is_explained(run, words, message):
    done = run("identify", TEST, *words)
    assert (done.exit_code, message in " ".join(done.stderr.split())) == (2, True)
