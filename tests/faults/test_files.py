"""Files that invite a guess, each through the command line, with its right result."""

import json
import shlex
from fractions import Fraction as F
from pathlib import Path

import pytest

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
