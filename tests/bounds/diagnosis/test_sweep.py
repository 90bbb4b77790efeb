"""Each row of a sweep is the run that its label would make."""

import json
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

import exactid

FAULTS = Path(__file__).parents[2] / "faults"
DECAY = ["64", "33", "15", "8", "4.5", "2", "1", "0.6", "0.2", "0.1"]
LOG = "sweep_log.csv 'y ~ 0 + log(u)'"
SHARES = "share_a.csv share_b.csv 'y ~ 0 + u'"


@pytest.fixture
def certify(run, tmp_path, monkeypatch):
    (tmp_path / "decay.csv").write_text("\n".join(["x", *DECAY, ""]))
    monkeypatch.chdir(FAULTS)

    def of(words):
        words = shlex.split(words.replace("decay.csv", str(tmp_path / "decay.csv")))
        return json.loads(run("certify", *words, "--json").stdout)

    return of


def summary(record):
    keys = "equation", "term", "state", "input", "lower", "upper"
    parts = [*record["coefficients"], *record["gains"]]
    ends = [[part.get(key) for key in keys] for part in parts]
    return record["status"], record["consistent"], record["stability"], ends


@pytest.mark.parametrize(
    ("model", "flag", "first", "last"),
    [
        ("decay.csv --lags 1 --error 0", "--disturbance", "1", "3"),
        ("decay.csv --lags 1 --error 0", "--disturbance-rms", "x=0.5", "x=1.5"),
        ("decay.csv --lags 1 --error 0", "--correlation", "0.4", "0.8"),
        ("decay.csv --lags 1 --error 0 --disturbance 2", "--outliers", "1", "4"),
        ("decay.csv --lags 1", "--error", "1", "3"),
        ("decay.csv --lags 1", "--error", "5%+0.1", "15%+0.3"),
        (LOG, "--error", "0.5", "1.5"),
        (LOG, "--error", "y=0.5,log(u)=0.3", "y=1.5,log(u)=0.9"),
        ("sweep_product.csv 'y ~ 0 + u + I(u^2)'", "--error", "0.01", "0.03"),
        ("shared_input.csv --lags 1 --inputs u --forcing v", "--error", "y=1,u=0,v=9", None),
        (SHARES, "--error", "1%", "3%"),
    ],
)
def test_each_row_equals_a_direct_run(certify, model, flag, first, last):
    rows = certify(f"{model} {flag} {first} --sweep")["sweep"]
    assert (rows[0]["stated"], rows[-1]["stated"]) == (first, last or "y=3,u=0,v=27")
    assert {row["assumption"] for row in rows} == {flag[2:].replace("-", "_")}
    for row in rows:
        assert summary(row) == summary(certify(f"{model} {flag} {row['stated']}"))


def test_a_larger_error_is_carried_into_a_logarithm_anew(certify):
    last = certify(f"{LOG} --error 0.5 --sweep")["sweep"][-1]
    assert (last["value"], last["status"]) == ("1.5", "certified")


def test_a_level_that_cannot_be_posed_is_undecided_and_says_why():
    sweep = exactid.certify(FAULTS / "sweep_log.csv", "y ~ 0 + log(u)", error=1, sweep=True).sweep
    assert [level.status for level in sweep.levels[-3:]] == ["certified", "undecided", "undecided"]
    assert "At 2, log(u) has no useful bound" in sweep.summary()


def test_a_multiple_of_the_least_bound_is_swept_as_its_number(certify):
    found = certify("decay.csv --lags 1 --error 0 --disturbance 1.2x --sweep")
    used = Fraction(found["assumed"]["disturbance"]["x"])
    assert Fraction(found["sweep"][1]["stated"]) == used * Fraction("1.1")


@pytest.mark.parametrize(("error", "label"), [("digits", "3 × digits"), ("@e", "3 × @e")])
def test_bounds_from_the_data_are_multiplied_row_by_row(error, label, tmp_path):
    data = {"x": ["8.0", "4.1", "2.0", "1.1"], "e": ["0.05"] * 4}
    stated = {"lags": 1, "states": "x"}
    sweep = exactid.certify(data, error=error, sweep=True, **stated).sweep
    direct = exactid.certify(data, error="0.15", **stated)
    assert sweep.levels[-1].intervals[0] == direct.coefficients[0].interval
    assert label in sweep.summary()
    assert sweep.plot().axes[0].get_xlabel() == f"error ({error} to {label})"


def test_a_percentage_is_shown_as_one(run, monkeypatch):
    monkeypatch.chdir(FAULTS)
    lines = run("certify", *shlex.split(SHARES), "--error", "1%", "--sweep").stdout.splitlines()
    labels = [line.split()[0] for line in lines if " inconsistent " in line]
    assert labels == ["1%", "1.1%", "1.25%", "1.5%", "2%", "3%"]
