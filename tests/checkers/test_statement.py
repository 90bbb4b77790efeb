"""What the checker of bounds prints is true as printed, and hides no assumption."""

import json
import re
import unicodedata
from fractions import Fraction as F
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import checker
from tests.checkers.forging import (
    certificate,
    edit,
    with_controller,
    with_gain,
    with_poles,
    with_witness,
)

FAULTS = Path(__file__).parents[1] / "faults"
STATIC = {"y": [2, 4, 6, 2, 4, 6], "u": [1, 2, 3, 1, 2, 3]}
LOOP = certificate(STATIC, [("y", 1), ("u", 1)], prior=[(0, 0), (1, 1)], disturbance=9)


def statement_text(proof):
    verdict = exactid.check(proof)
    assert verdict, verdict.reason
    return "\n".join(verdict.statement)


@pytest.mark.parametrize("name", ["forged_unused_product", "forged_one_outlier_ten_rows"])
def test_a_product_that_no_term_uses_is_invalid(name, run):
    done = run("check", FAULTS / f"{name}.json", "--data", FAULTS / f"{name}.csv")
    assert (done.exit_code, done.stdout) == (1, "INVALID: a product is in no term\n")
    assert not exactid.check(FAULTS / f"{name}.json")


def test_a_column_that_no_equation_reads_is_invalid():
    proof = certificate(STATIC | {"v": [0] * 6}, [("u", 0)], prior=(0, 9))
    assert exactid.check(proof).reason == "a column is in no equation"


@pytest.mark.parametrize(
    ("changes", "count", "rows"),
    [
        ({}, 5, "2 to 6"),
        ({"data__runs": [{"rows": 0}, {"rows": 6}, {"rows": 0}]}, 5, "2 to 6"),
        ({"data__runs": [{"rows": 2}, {"rows": 1}, {"rows": 3}]}, 3, "2, 5 to 6"),
        ({"data__gaps": [3]}, 4, "2 to 3, 5 to 6"),
        ({"data__missing": {"u": [1], "y": []}}, 4, "2, 4 to 6"),
    ],
)
def test_the_fitted_rows_are_counted_and_listed(changes, count, rows):
    text = statement_text(edit(certificate(STATIC, [("u", 1)], prior=(0, 9)), **changes))
    assert f"\n  {count} of the 6 rows are fitted" in text
    assert f"only there: rows {rows}\n" in text
    assert "y is missing" not in text


def test_a_term_that_is_fixed_at_zero_is_named_for_the_rows_that_it_costs():
    proof = certificate(STATIC, [("u", 0), ("u", 5)], prior=[(0, 9), (0, 0)], outliers=1)
    text = statement_text(proof)
    assert "1 of the 6 rows are fitted" in text
    assert re.search(r"fixed at 0, and still count as read .*: u\[t-5\]\n", text)
    assert "each can void 2 equation(s)" in text


def test_an_outlier_voids_as_many_equations_as_is_said():
    columns = {name: list(range(12)) for name in "xy"}
    proof = certificate(columns, [("x", 1), ("y", 1), ("y", 3)], states=2, prior=(0, 1), outliers=1)
    model, _ = checker.verify(proof)
    assert model.spoiled_times([5]) == {5, 6, 8}
    assert "each can void 6 equation(s)" in statement_text(proof)


@given(st.sets(st.integers(0, 120), min_size=1, max_size=70))
def test_a_list_of_rows_names_just_those_and_counts_the_rest(rows):
    rows = sorted(rows)
    listed, _, rest = checker.show_rows(rows).partition(" and ")
    stretches = [list(map(int, part.split(" to "))) for part in listed.split(", ")]
    named = [row - 1 for ends in stretches for row in range(ends[0], ends[-1] + 1)]
    assert named == rows[: len(named)]
    unnamed = len(rows) - len(named)
    assert rest == (f"{unnamed} more, the last being {rows[-1] + 1}" if unnamed else "")


def test_two_controllers_never_print_alike(run):
    first, second = (run("check", FAULTS / f"controller_{name}.json").stdout for name in "ab")
    assert "N = [1/3, 2] and D = [7]" in first
    assert "N = [1] and D = [3, 2/7]" in second


def test_a_loop_names_what_it_reads_and_what_it_drives():
    assert "reads y and drives u to -N/D times it" in statement_text(
        with_controller(LOOP, [1], [2])
    )


@pytest.mark.parametrize(
    "proof", [with_gain(LOOP, 1, 1), with_poles(LOOP, "1/2"), with_controller(LOOP, [1], [2])]
)
def test_gains_and_poles_say_that_the_inputs_are_taken_as_independent(proof):
    assert "take u as independent of the states\n" in statement_text(proof)
    assert "independent" not in statement_text(LOOP)


def test_a_forcing_is_taken_as_independent_too():
    proof = certificate(STATIC | {"g": [0] * 6}, [("u", 1)], prior=(1, 1))
    proof = with_gain(edit(proof, assumptions__equations__0__forcing="g"), 1, 1)
    assert "take u, g as independent of the states and of each other" in statement_text(proof)
    assert "g is taken as measured" in statement_text(proof)


def test_a_witness_meets_the_bound_that_is_printed(run):
    assert (
        "y is measured to within 1.0000000000009\n" in run("check", FAULTS / "inward.json").stdout
    )


@given(st.fractions() | st.floats(allow_nan=False, allow_infinity=False).map(F))
def test_what_is_shown_exactly_reads_back_as_itself(value):
    assert F(checker.show_exactly(value)) == value


@pytest.mark.parametrize("level", ["0.1000000000000009", "1/3"])
def test_every_assumed_number_is_printed_exactly(level):
    def text(**assumed):
        return statement_text(certificate(STATIC, [("u", 0)], **{"prior": (0, 9)} | assumed))

    assert f"give or take {level}\n" in text(disturbance=level)
    assert f"u is measured to within {level}\n" in text(error=level)
    assert f"root mean square is at most {level}\n" in text(energy={"rms": [level]})
    assert f"terms is at most {level}\n" in text(energy={"correlation": level})
    assert f"u is at least {level}\n" in text(prior=(level, 9))
    assert f"u is at most {level}\n" in text(prior=(0, level))
    shares = {"u": {"parts": ["2", "3", "4"] * 2, "whole": "4"}}
    percent, plus = re.search(
        r"within (\S+)% of the reading plus (\S+)", text(error=4 * F(level), shares=shares)
    ).groups()
    assert (F(percent) / 100, F(plus)) == (F(level), F(level))


def test_the_range_of_the_bounds_by_row_holds_them_all():
    shares = {"u": {"parts": [*"121212"], "whole": "3"}}
    proof = certificate(STATIC, [("u", 0)], prior=(0, 9), error=1, shares=shares)
    assert "own bound (0.333333333333 to 0.666666666667)" in statement_text(proof)


def test_claims_are_rounded_outward():
    proof = certificate(STATIC, [("y", 1), ("u", 1)], prior=[(0, "1/3"), ("2/3", "2/3")])
    text = statement_text(
        edit(with_poles(with_gain(proof, "2/3", "4/3"), "3/7"), error_bound="4/3")
    )
    assert "y: u[t-1] in [0.666666666666, 0.666666666667]" in text
    assert "the gain from u to y in [0.666666666666, 1.33333333334]" in text
    assert "no absolute row sum above 1.33333333334" in text
    assert "has a modulus above 0.428571428572" in text


def test_the_radius_of_a_witness_lies_where_it_is_said_to():
    pole = F(1, 2 * 10**12)
    proof = with_witness(certificate({"y": [0, 0]}, [("y", 1)], prior=(0, 1)), pole)
    text = statement_text(with_poles(proof, None, attained=["1e-20", "1e-20"]))
    low, high = re.search(r"pole radii in \[(\S+), (\S+)\]", text).groups()
    assert F(low) <= pole <= F(high)


@pytest.mark.parametrize(
    "name",
    ["y", "flow_2", "log(y)", "I(2*y)", "θ", "α", "Δp", "température", "расход", "温度", "온도"],
)
def test_an_ordinary_name_is_printed_as_it_is(name):
    assert checker.show_names([name, "u", "x1", "ω", "напор2", "流量"])[0] == name


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("flow rate (°C)", '"flow rate (°C)"'),
        ("const", '"const"'),
        ("", '""'),
        (" y", '" y"'),
        ("y[t-1]", '"y[t-1]"'),
        ("u, v", '"u, v"'),
        ("u:v", '"u:v"'),
        ("u^2", '"u^2"'),
        ("2", '"2"'),
        ('a", "b', r'"a\", \"b"'),
        ("y\nThen:", r'"y\nThen:"'),
        (r"y\u200b", r'"y\\u200b"'),
        ("y\u200b", r'"y\u200b"'),
        ("y\ufe0f", r'"y\ufe0f"'),
        ("y\u3164", r'"y\u3164"'),
        ("y\u115f", r'"y\u115f"'),
        ("y\u2800", r'"y\u2800"'),
        ("y\xa0z", r'"y\xa0z"'),
        ("e\u0301", r'"e\u0301"'),
        ("\u1100\u1161", r'"\u1100\u1161"'),
        ("\u212a", r'"\u212a"'),
        ("\u05d0", r'"\u05d0"'),
        ("\ud800", r'"\ud800"'),
        ("温度\uff0c", r'"温度\uff0c"'),
    ],
)
def test_a_name_that_could_mislead_is_quoted_and_spelt_out(name, shown):
    assert checker.show_names([name]) == [shown]


@pytest.mark.parametrize(
    "names",
    [("y", "\u0443"), ("top", "t\u03bfp"), ("Γ", "Г"), ("a", "\u0251"), ("o", "\u0585"), "口ロ"],
)
def test_names_that_look_alike_are_spelt_out(names):
    shown = checker.show_names(list(names))
    assert all(map(str.isascii, shown))
    assert len(set(shown)) == 2


@given(st.lists(st.text('ae\u0301é\u200b\\u20b" \u3164\u1100\u1161가', max_size=4), unique=True))
def test_different_names_differ_in_what_can_be_seen(names):
    shown = [unicodedata.normalize("NFKC", name) for name in checker.show_names(names)]
    assert len(set(shown)) == len(names)
    assert all(name.isprintable() and name == name.strip() for name in shown)


def test_every_line_and_reason_spells_a_name_out():
    combination = {"direction": [{"coefficient": [0, 1], "factor": "1"}], "constant": "0"}
    combination |= {"lower": "1", "upper": "1", "attained": None}
    linear = edit(
        with_controller(with_gain(LOOP, 1, 1), [1], [2]),
        combinations=[combination],
        data__missing={"u": [0]},
    )
    product = certificate(STATIC, [(0, 0)], prior=(0, 1), products=[[("u", 0), ("y", 1)]])
    for proof in (linear, product, edit(linear, coefficients__1__lower="2")):
        renamed = re.sub(r'(?<=[":])([uy])(?=["\[:])', r"\1\\u3164", json.dumps(proof))
        plain, hidden = exactid.check(proof), exactid.check(json.loads(renamed))
        expected = re.sub(r"\b([uy])\b", r'"\1\\u3164"', plain.summary(1000))
        assert hidden.summary(1000) == expected
