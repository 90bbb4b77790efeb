"""Intervals compare, round and format as numbers do, wherever that is decided."""

import math
import operator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import ExactidError, InputError, Interval
from exactid.arithmetic.intervals import Range
from tests.profiles import examples

small = st.lists(st.integers(0, 4), min_size=2, max_size=2).map(sorted)
ends = st.lists(st.fractions(), min_size=2, max_size=2).map(sorted)
FIT = exactid.fit({"x": [0, 1, 2, 3], "y": [1, 3, 4, 8]}, "y ~ x")


@examples(200)
@given(small, small, st.sampled_from([operator.lt, operator.le, operator.gt, operator.ge]))
def test_a_comparison_answers_just_when_all_points_agree(a, b, compare):
    answers = {compare(x, y) for x in range(a[0], a[1] + 1) for y in range(b[0], b[1] + 1)}
    if len(answers) == 1:
        assert {compare(Interval(*a), Interval(*b))} == answers
    else:
        with pytest.raises(ExactidError, match="undecided"):
            compare(Interval(*a), Interval(*b))


@pytest.mark.parametrize(
    "level", [0.05, "0.05", Fraction(1, 20), Decimal("0.05"), np.float32(0.05)]
)
def test_a_p_value_compares_with_any_number(level):
    assert [p < level for p in FIT.pvalues] == [False, True]
    assert [operator.gt(level, p) for p in FIT.pvalues] == [False, True]


def test_comparisons_with_what_is_not_finite():
    x = Interval(0, 10**400)
    assert (x < math.inf, x > -math.inf, x < math.nan, x == math.nan) == (True, True, False, False)


def test_a_number_equals_only_its_own_point():
    assert {Interval("0.5", "0.5"), Fraction(1, 2), 0.5, Range("0.5", "0.5")} == {0.5}
    assert Interval(0, 1) != 0
    assert Interval(1, 1) != "1"


def test_rounding():
    assert (round(FIT.pvalues["x"], 4), round(FIT.tvalues["x"])) == (Fraction("0.0352"), 5)
    assert round(FIT.conf_int()["x"], 1) == Interval("0.3", "4.1")
    with pytest.raises(ExactidError, match="do not all round"):
        round(Interval("0.14", "0.16"), 1)


@examples(300)
@given(
    st.floats(allow_nan=False, allow_infinity=False),
    st.sampled_from(["", "+", " ", "12", "*<12", "^+14", ",", "_"]),
    st.sampled_from(["", ".0", ".1", ".3", ".20"]),
    st.sampled_from("eEfgG"),
)
def test_a_point_formats_as_its_float_does(value, layout, precision, style):
    # "z" drops the sign of a zero, which a rational does not have.
    cut = max(layout.find("+"), layout.find(" "), layout.find("<")) + 1
    wanted = format(value, f"{layout[:cut]}z{layout[cut:]}{precision}{style}")
    assert format(Interval(value, value), layout + precision + style) == wanted


@given(ends, st.sampled_from([".0f", ".3f", ".2e", ".1g", ".4g"]))
def test_printed_ends_hold_the_interval(ends, form):
    text = format(Range(*ends), form)
    assert Interval(*ends) in Interval(*text.strip("[]").split(", "))


def test_formats():
    assert f"{FIT.bse['x']:.3f} {FIT.pvalues['x']:.1%}" == "0.424 3.5%"
    assert f"{FIT.conf_int()['x']:>16.2f}" == "    [0.37, 4.03]"
    assert f"{Interval('1/3', '2/3'):.3f} {Interval(1, 2)}" == "[0.333, 0.667] Interval(1, 2)"
    assert f"{Range('0.5001', '0.5002'):.2f}" == "[0.50, 0.51]"
    assert f"{Interval(10**5000, 10**5000):.1e}" == "1.0e+5000"
    with pytest.raises(InputError, match="no format 'd'"):
        format(Interval(1, 2), "d")
