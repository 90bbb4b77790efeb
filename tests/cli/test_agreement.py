"""What every command does alike."""

import json

import pytest

import exactid
from exactid.cli.main import COMMANDS

DATA = exactid.example("ar2").parent / "driven.csv"
CALLS = {
    "certify": ["--lags", 1, "--error", "0.005", "--disturbance", 1, "--method", "hull"],
    "fit": ["--lags", 1],
    "select": ["--lags", 1],
    "reduce": ["--lags", 1, "--term", "x1: x1[t-1]"],
    "breaks": ["--lags", 1],
    "control": [],
}


@pytest.mark.parametrize("command", COMMANDS)
def test_help_and_a_wrong_flag(command, run):
    for flag in "-h", "--help":
        assert "Example" in run(command, flag).stdout
    done = run(command, "x", "--jsno")
    assert (done.exit_code, "--json" in done.stderr) == (2, True)


@pytest.mark.parametrize("command", CALLS)
def test_json_export_and_errors(command, run, tmp_path):
    done = run(
        command,
        "-",
        *CALLS[command],
        "--json",
        "--export",
        tmp_path / "table.csv",
        stdin=DATA.read_text(),
    )
    assert (done.exit_code, type(json.loads(done.stdout))) == (0, dict)
    assert (tmp_path / "table.csv").read_text()
    for words, message in (
        ([DATA, "--states", "nope"], "no column 'nope'"),
        ([tmp_path / "absent.csv"], "cannot read"),
    ):
        done = run(command, *words, *CALLS[command], "--json")
        assert (done.exit_code, json.loads(done.stdout)["status"]) == (2, "error")
        assert message in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit", DATA], "either formulas"),
        (["fit", DATA, "x1 ~ x2", "--states", "x1"], "goes with --lags"),
        (["fit", DATA, "x1 ~ x2", "--divisor", "7"], "--divisor must be"),
        (["select", DATA, DATA, "--lags", 1, "--split", "0.3"], "one record"),
        (["breaks", DATA, "x1 ~ x2", "--certificate", "p.json"], "needs --error"),
        (["breaks", DATA, "x1 ~ x2", "--error", 1, "--count", 1], "does not go with --error"),
        (["breaks", DATA, "x1 ~ x2", "--count", 9], "at most 5 breaks"),
        (["prove", "A == A", "A: n x n"], "--let"),
    ],
)
def test_flags_that_do_not_go_together(words, message, run):
    done = run(*words)
    assert (done.exit_code, message in done.stderr) == (2, True)
