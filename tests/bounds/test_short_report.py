"""The usual report leaves out what says nothing, and the JSON keeps it."""

import json

import pytest

import exactid
from exactid.examples import EXAMPLES

OVEN = exactid.example("oven")
FLAGS = "--lags 2 --inputs power --intercept --error 0.05 --disturbance 0.1 --method hull"


def headers(result):
    return [line.split() for line in result.summary(500).splitlines() if "  lower  " in line]


def test_attained_is_shown_only_where_it_differs_from_the_bounds():
    sharp = exactid.certify(OVEN, **EXAMPLES["oven"].assumptions)
    assert [header[-1] for header in headers(sharp)] == ["sign", "upper"]
    assert "Witnesses span at least 9" in sharp.summary()
    assert sharp.to_dict()["gains"][0]["attained"]
    loose = exactid.certify(exactid.example("ar2"), lags=2, error="0.005", method="hull")
    assert headers(loose)[0][-1] == "attained"
    assert "Witnesses span" not in loose.summary()


def test_a_gain_with_no_bound_has_no_attained_range_in_the_report():
    data = {"y": [0, 1, 2, 3, 4.1, 4], "u": [1, 1, 1, 1, 0, 0]}
    result = exactid.certify(data, lags=1, inputs="u", error=0, disturbance="0.3")
    assert (result.gains[0].upper, bool(result.gains[0].attained)) == (None, True)
    assert headers(result)[1][-1] == "upper"


@pytest.mark.parametrize(
    "words",
    [["certify", OVEN, *FLAGS.split()], ["identify", OVEN, "--output", "temp", "--input", "power"]],
)
def test_a_band_that_is_drawn_is_not_also_printed(run, tmp_path, words):
    words = [*words, "--step", 3, "--frequencies", "0.01", "--plot", tmp_path / "a.svg"]
    printed = run(*words, "--picture", "step").stdout
    assert ("Guaranteed response" in printed, "Frequency response" in printed) == (False, True)
    assert "The bands are drawn in" in printed
    assert len(json.loads(run(*words, "--json").stdout)["step_response"]) == 4
