"""Small inputs that invite a misreading, each through the command line, with its right result."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import exactid

FOLDER = Path(__file__).parent


@pytest.fixture
def answer(run, monkeypatch):
    monkeypatch.chdir(FOLDER)

    def of(words, command="fit", status=0):
        done = run(command, *shlex.split(words), "--json")
        assert done.exit_code == status, done.output
        return json.loads(done.stdout)

    return of


def estimates(record):
    return [each["estimate"] for each in record["coefficients"]]


LAGGED = "--lags 1"
DROPPING = "--lags 1 --missing drop"
NEWEST = "run newest first"


@pytest.mark.parametrize(
    ("file", "flags", "twin", "said"),
    [
        ("monthname_newest_first.csv", LAGGED, "clean.csv", NEWEST),
        ("index_and_reversed_dates.csv", LAGGED, "clean.csv", NEWEST),
        ("starred_year_newest_first.csv", LAGGED, "clean.csv", NEWEST),
        ("yyyymm_newest_first.csv", LAGGED, "clean.csv", NEWEST),
        ("clock_newest_first.csv", LAGGED, "clean.csv", NEWEST),
        ("newest_first_iso.csv", LAGGED, "clean.csv", NEWEST),
        ("total_row.csv", LAGGED, "clean_year.csv", "line 18 ('Total' is no observation)"),
        ("codes_row.csv", LAGGED, "clean.csv", "line 2 ('Code:' is no observation)"),
        ("na_formula.xlsx", DROPPING, "clean_year_gaps.csv", "never calculated"),
        ("units_row.csv", LAGGED, "units_row_clean.csv", "line 2 (under the header)"),
        ("dot_skips_text.csv", "'inflow ~ .'", "clean.csv", "column gate (text)"),
        ("shuffled_index.csv", "'inflow ~ .'", "clean.csv", "column # (a counter)"),
        ("millis.csv", LAGGED, "clean.csv", "time is millis, in steps of 100 milliseconds"),
        ("yyyymm.csv", LAGGED, "clean.csv", "in steps of 1 month"),
        ("one_saturday.csv", LAGGED, "clean.csv", "in steps of 1 working day"),
        ("report_header.dat", LAGGED, "clean.csv", "lines 1 to 5 (above the table)"),
        ("report_header.dat", "--lags 1 --header-line 6", "report_header_clean.csv", "16 rows"),
        ("trailing_comment_name.lvm", LAGGED, "clean.csv", "X_Value and Comment (empty)"),
        ("trailing_comment_name.lvm", "--lags 1 --header-line 3", "trailing_comment_clean.csv", ""),
        ("scope_units.csv", LAGGED, "clean.csv", "time is axis, in steps of 1 microsecond"),
        ("colon_missing.csv", DROPPING, "clean_year_gaps.csv", "4 rows with a missing value"),
        ("table.dta", LAGGED, "clean.csv", "16 rows"),
        ("table.zip", LAGGED, "clean.csv", "could not be checked"),
        ("table.npy", LAGGED, "clean.csv", "could not be checked"),
        ("greek_cp1253.csv", LAGGED, "clean.csv", "time is Έτος"),
        ("text_comma_beside_numbers.xlsx", LAGGED, "three_decimals_clean.csv", "16 rows"),
    ],
)
def test_a_file_gives_what_its_clean_twin_does(answer, file, flags, twin, said):
    found = answer(f"{file} {flags}")
    assert estimates(found) == estimates(answer(f"{twin} {flags}"))
    assert said in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("quarter_repeat.csv --lags 1", "row 8 ('Q3 2032', line 9) is not one step after row 7"),
        ("date_time_gap.csv --lags 1", "row 10 ('2031-03-08 13:00', line 11)"),
        ("panel_by_year.csv --lags 1", "the time repeats"),
        ("rate_change.csv --lags 1", "the rows are not evenly spaced"),
        ("currency_prefix.csv --lags 1", "'EUR 6.00' is not a number"),
        ("stray_corner.xlsx --lags 1", "XFD1048576"),
        ("stray_last_row.xlsx --lags 1", "Z1048576"),
        ("stray_other_sheet.xlsx --lags 1", "--sheet"),
        ("wide_4000.csv --lags 1", "terms are past the limit"),
        ("open_quote.csv --lags 1", "line 18: a cell is too long, or its quotes do not close"),
    ],
)
def test_a_refusal_names_the_cause(answer, words, message):
    assert message in answer(words, status=2)["message"]


@pytest.mark.parametrize(
    ("words", "cure", "right"),
    [
        ("second_table.csv --lags 1", "--lines 1:17", "clean.csv --lags 1"),
        ("serial_stamps.txt --lags 1", "--delimiter any", "clean.csv --lags 1"),
        ("years_as_names.tsv 'x2 ~ x3'", "--header-line 1", "clean.csv 'inflow ~ depth'"),
        ("date_time_gap.csv --lags 1", "--lines 2:10", "clean.csv --lags 1 --lines 2:10"),
        ("rate_change.csv --lags 1", "--consecutive", "clean.csv --lags 1"),
    ],
)
def test_the_cure_that_a_refusal_names_works(answer, words, cure, right):
    assert cure in answer(words, status=2)["message"]
    names = "--names x1,x2,x3" if "x2" in words else ""
    assert estimates(answer(f"{words} {cure} {names}")) == estimates(answer(right))


def test_a_point_among_hundreds_may_group_thousands(answer):
    assert "--decimal comma" in answer("grouped_tab.tsv --lags 1", status=2)["message"]
    table = exactid.read_table(FOLDER / "grouped_tab.tsv", decimal_mark="comma")
    assert table.column("depth").fractions()[:3] == [780, 1097, 941]


def test_a_name_with_a_sign_needs_backticks(answer):
    assert (
        "backticks: `net-depth`"
        in answer("hyphen_name.csv 'inflow ~ net-depth'", status=2)["message"]
    )
    right = estimates(answer("clean.csv 'inflow ~ depth'"))
    assert estimates(answer("hyphen_name.csv 'inflow ~ `net-depth`'")) == right


def test_a_sentinel_is_noted_and_can_be_declared(answer):
    note = answer(f"sentinel_9999.csv {DROPPING}")["notes"][1]
    assert re.search(r"holds -99.99 in rows 5 and 11.*pass --na -99.99", note)
    right = estimates(answer(f"clean_year_gaps.csv {DROPPING}"))
    for flag in "--na -99.99", "--na=-999,-99.990", "--na x --na -99.99":
        assert estimates(answer(f"sentinel_9999.csv {DROPPING} {flag}")) == right


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("hash_names.csv 'inflow ~ depth'", "line 5 and line 11 (a comment)"),
        ("float_derived.csv 'y ~ u + v + mix'", "mix is a combination of u and v"),
        ("dotted_label.csv --lags 1", "column note (text)"),
    ],
)
def test_what_is_odd_is_said(answer, words, said):
    assert said in " ".join(answer(words)["notes"])


def test_a_stable_system_is_not_certified_backward(answer, tmp_path):
    file, flags = "monthname_newest_first_det.csv", "--lags 1 --error 0.01"
    head, *rows = (FOLDER / file).read_text().splitlines()
    (tmp_path / "forward.csv").write_text("\n".join([head, *reversed(rows)]))
    found = answer(f"{file} {flags} --certificate {tmp_path}/proof.json", "certify")
    assert found["stability"] == "stable"
    assert (
        found["coefficients"]
        == answer(f"{tmp_path}/forward.csv {flags}", "certify")["coefficients"]
    )
    assert NEWEST in answer(f"{tmp_path}/proof.json --data {file}", "check")["notes"][1]
    answer(f"{file} {flags} --consecutive --certificate {tmp_path}/backward.json", "certify")
    assert "newest first" in answer(f"{tmp_path}/backward.json --data {file}", "check", 1)["reason"]
    assert answer(f"{tmp_path}/backward.json --data {file} --consecutive", "check")["valid"]


@pytest.mark.parametrize(
    "words",
    [
        "select --lags 1",
        "select 'inflow ~ depth'",
        "reduce --lags 1 --term 'inflow: depth[t-1]'",
        "breaks 'inflow ~ depth'",
        "breaks --lags 1 --error 0.01",
        "control",
    ],
)
def test_every_command_reads_forward_and_says_what_it_read(answer, words):
    command, _, flags = words.partition(" ")
    found, right = (
        answer(f"{file} {flags}", command) for file in ("newest_first_iso.csv", "clean.csv")
    )
    assert found["notes"][0].startswith(
        "Read 16 rows of newest_first_iso.csv (lines 2 to 17); time"
    )
    assert NEWEST in found["notes"][1]
    assert {**found, "notes": None} == {**right, "notes": None}


def test_frames():
    panel = pd.read_csv(FOLDER / "frame_panel.csv").set_index(["site", "year"])
    with pytest.raises(exactid.InputError, match="panel"):
        exactid.var(panel, 1)
    elapsed = pd.read_csv(FOLDER / "frame_elapsed.csv")
    elapsed.index = pd.to_timedelta(elapsed.pop("sec"), "s")
    found = exactid.var(elapsed, 1, decimal=True)
    assert found.params == exactid.var(FOLDER / "clean.csv", 1).params
    assert NEWEST in found.notes[1]


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on memory is Linux's")
@pytest.mark.parametrize("file", ["stray_corner.xlsx", "stray_last_row.xlsx", "wide_4000.csv"])
def test_a_refusal_needs_little_memory(file):
    script = f"ulimit -v 2000000; exec {shlex.quote(sys.executable)} -m exactid fit {file} --lags 1"
    done = subprocess.run(["bash", "-c", script], cwd=FOLDER, capture_output=True, text=True)
    assert (done.returncode, done.stderr[:7]) == (2, "Error: ")
