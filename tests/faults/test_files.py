"""Files that invite a guess, each through the command line, with its right result."""

import json
import re
import shlex
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import exactid

FOLDER = Path(__file__).parent
U = [str(u) for u in (0, 0, 2.5, 1, 1, 1, 2.5, 0, 1, 0, 1, 2.5, 1, 0, 1, 0, 2.5, 2.5, 2.5, 1)]
Y = [
    *("1.3", "0.907", "0.635", "1.698", "1.684", "1.672", "1.676", "2.427", "1.699", "1.696"),
    *("1.188", "1.341", "2.183", "2.029", "1.42", "1.491", "1.046", "1.977", "2.64", "3.105"),
]
BOTH = exactid.var({"u": U, "y": Y}, 1).params


@pytest.fixture
def answer(run, monkeypatch):
    monkeypatch.chdir(FOLDER)

    def of(words, status=0, command="fit"):
        done = run(command, *shlex.split(words), "--json")
        assert done.exit_code == status, done.output
        return json.loads(done.stdout)

    return of


def estimates(record):
    return tuple(F(each["estimate"]) for each in record["coefficients"])


def test_names_that_hold_a_word_of_summaries_are_observations(answer):
    loads, fuels = range(10, 35, 3), [25, 33, 43, 50, 54, 60, 68, 78, 85]
    right = exactid.fit({"load": list(loads), "fuel": fuels}, "fuel ~ load").params
    for flags in "", "--lines 2:10":
        found = answer(f"unit_names.csv 'fuel ~ load' {flags}")
        assert (estimates(found), len(found["notes"])) == (right, 1)


def test_a_remark_drops_no_row_that_has_a_time(answer):
    assert estimates(answer("remark_at_end.csv --lags 1")) == BOTH


def cured(answer, words, message):
    """The result of the first cure that the refusal prints, with a value."""
    refusal = answer(words, status=2)["message"]
    assert message in refusal
    return answer(f"{words} {re.search(r'--[a-z-]+ [0-9:]+', refusal)[0]}")


def test_two_vectors_are_not_stacked(answer):
    flags = "--lags 1 --error 0.001 --disturbance 1.2x --missing drop --method hull"
    refusal = answer(f"octave_two_vectors.mat {flags}", 2, "certify")["message"]
    assert "line 28 ('# name: y')" in refusal


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("octave_two_matrices.mat", "a second block starts at line 28"),
        ("nul_bytes.csv", "line 22 holds NUL bytes"),
    ],
)
def test_the_rows_before_a_break_are_read_with_the_cure(answer, file, message):
    assert estimates(cured(answer, f"{file} --lags 1", message)) == BOTH


def test_a_line_of_codes_is_no_first_observation(answer):
    found = cured(answer, "coded_header.txt --lags 1 --states x3 --names x1,x2,x3,x4", "line 1 may")
    assert estimates(found) == exactid.var({"y": Y}, 1).params


def test_a_last_line_that_is_cut_short_is_noted(answer):
    note = answer("cut_last_number.csv --lags 1 --inputs u")["notes"][1]
    assert re.search(r"Line 21.*'2', seems cut short.*--lines :20", note)
    found = answer("cut_last_number.csv --lags 1 --inputs u --lines :20")
    whole = {"u": U[:19], "y": [F(y) + 20 for y in Y[:19]]}
    assert (estimates(found), len(found["notes"])) == (exactid.var(whole, 1, inputs="u").params, 1)


def test_a_code_that_fills_half_a_column_is_noted(answer):
    assert "pass --na -7999.0" in answer("mostly_code.csv --lags 1")["notes"][1]
    found = answer("mostly_code.csv --lags 1 --na -7999.0 --missing drop")
    assert estimates(found) == exactid.var({"y": Y[:8]}, 1).params


def test_a_motor_at_rest_is_no_code(answer):
    assert len(answer("step_from_rest.csv --lags 1 --inputs pwm")["notes"]) == 1


def test_na_called_with_a_count_of_arguments_is_missing():
    table = exactid.read_table(FOLDER / "na_funcvar.xls")
    assert np.flatnonzero(table.gaps(table.names[1], slice(None))).tolist() == [5, 11]


def test_a_charts_cached_values_overwrite_no_cells(answer):
    found, twin = (answer(f"chart_{name}.xls --lags 1") for name in ("cache", "twin"))
    assert estimates(found) == estimates(twin)


@pytest.mark.parametrize(
    ("words", "names", "said"),
    [
        ("scope.mat", ["u", "y"], "time is time, in steps of 0.1"),
        ("workspace.mat", ["u", "y"], "as of other sizes: 'den' (2)"),
        ("serial.txt", ["u", "y"], "Read 20 rows"),
        ("quoted_break.csv", ["u", "y"], "(lines 2 to 22); time is time"),
        ("labview.lvm", ["Valve", "Level"], "time is X_Value"),
        ("labview.lvm --time X_Value", ["Valve", "Level"], "lines 1 to 9 (above the table)"),
    ],
)
def test_both_signals_are_read(answer, words, names, said):
    found = answer(f"{words} --lags 1")
    assert estimates(found) == BOTH
    assert list(dict.fromkeys(each["equation"] for each in found["coefficients"])) == names
    assert said in " ".join(found["notes"])


def test_a_model_names_variables_of_a_workspace(answer):
    formula = "y ~ lag(y) + lag(u)"
    right = exactid.fit({"u": U, "y": Y}, formula).params
    assert estimates(answer(f"workspace.mat '{formula}'")) == right


def test_signals_in_rows_are_refused_and_their_transpose_is_read(answer, tmp_path):
    assert "each row seems to be a signal" in answer("by_rows.mat --lags 1", status=2)["message"]
    savemat(tmp_path / "turned.mat", {"ans": loadmat(FOLDER / "by_rows.mat")["ans"].T})
    assert estimates(answer(f"{tmp_path}/turned.mat --lags 1 --time x1")) == BOTH


def test_a_column_with_one_remark_is_text(answer):
    found = answer("event_column.csv --lags 1")
    assert estimates(found) == exactid.var({"y": Y + Y}, 1).params
    assert "column End Of File (text)" in found["notes"][0]


def test_a_time_vector_beside_a_matrix_is_not_taken_for_the_table(tmp_path):
    savemat(tmp_path / "m.mat", {"data": np.arange(48.0).reshape(24, 2), "t": np.arange(24.0)})
    with pytest.raises(
        exactid.InputError, match=r"has the arrays 'data' \(24 . 2\) and 't'.*Name a matrix"
    ):
        exactid.read_table(tmp_path / "m.mat")
    assert exactid.read_table(tmp_path / "m.mat", sheet="data").names == ("x1", "x2")
