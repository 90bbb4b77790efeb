import json
from fractions import Fraction as F

import pytest

import exactid

PAPER = exactid.example("paper")
FLAGS = ("--lags", 1, "--error", "0.01")


def test_json_from_standard_input_is_the_certificates_claim(run, tmp_path):
    proof, text = tmp_path / "proof.json", run("example", "paper").stdout
    done = run(
        "certify", "-", *FLAGS, "--json", "--certificate", proof, "--forecast", 2, stdin=text
    )
    answer, certificate = json.loads(done.stdout), json.loads(proof.read_text())
    assert (done.exit_code, answer["status"], len(answer["forecast"])) == (0, "certified", 4)
    assert all(answer[key] == certificate[key] for key in ("coefficients", "error_bound"))
    assert F(answer["coefficients"][0]["lower"]) < F("2.31") < F(answer["coefficients"][0]["upper"])
    assert run("check", proof, "--data", PAPER).exit_code == 0
    assert run("check", proof, "--data", exactid.example("driven")).exit_code == 1
    assert run("check", proof, "--data", exactid.example("ar2")).exit_code == 1


@pytest.mark.parametrize(
    ("flags", "code", "status"),
    [
        (
            ["--error", "x1=0.01, X2=0.02", "--prior", "x1: x1[t-1]=2..", "--windows"],
            0,
            "certified",
        ),
        (["--arithmetic", "interval", "--windows"], 0, "certified"),
        (["--arithmetic", "float", "--windows"], 0, "uncertified"),
        (["--error", "1e-6"], 1, "inconsistent"),
        (["--zero", "x2[t-1]"], 1, "inconsistent"),
        (["--states", "x9"], 2, "error"),
        (["--error", "0,01"], 2, "error"),
        (["--wrong"], 2, "error"),
        (["--certificate", PAPER], 2, "error"),
        (["--error", "9", "--method", "theorem"], 3, "undecided"),
    ],
)
def test_exit_statuses(run, flags, code, status):
    done = run("certify", PAPER, *FLAGS, *flags, "--json")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (code, status)
    assert run("certify", PAPER, *FLAGS, *flags).exit_code == code


def test_a_narrow_terminal_cuts_no_number(run, monkeypatch):
    wide = run("certify", PAPER, *FLAGS).stdout
    monkeypatch.setenv("COLUMNS", "45")
    narrow = run("certify", PAPER, *FLAGS).stdout
    assert max(map(len, narrow.splitlines())) <= 45
    assert set(narrow.split()) == set(wide.split())


def test_names_stay_text(run, tmp_path):
    result = exactid.certify({"=<b>$&\x1b[2J": [8, 4, 2]}, lags=1, error="0.01")
    assert "\x1b" not in result.summary() + exactid.check(result.certificate()).summary()
    assert "<b>" not in result._repr_html_()
    assert r"\$\&" in result.to_latex()
    assert result.to_csv().splitlines()[1].startswith("'=")
    assert result.to_pandas()["lower"][0] <= result.coefficients[0].lower
    assert run("certify", PAPER, *FLAGS, "--export", tmp_path / "t.csv").exit_code == 0
    assert (tmp_path / "t.csv").read_text().startswith("equation,term,estimate,lower,upper")
