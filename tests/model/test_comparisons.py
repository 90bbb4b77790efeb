"""A comparison agrees with pandas on floats, and with fractions on text."""

import itertools
import re
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

import exactid
from exactid import InputError
from exactid.data.convert import as_table
from exactid.model.design import DesignMatrix
from exactid.model.formula import parse_equations

SIGNS = ["<", "<=", ">", ">=", "==", "!="]
TEXT = pd.DataFrame(
    [(f"{a / 10}", f"{b / 10}") for a, b in itertools.product([1, 2, 3, 7, 58, 59, 60], repeat=2)],
    columns=["x", "z"],
)
SIDES = {
    "x ? 5.9": lambda x, z, n: (x, n("5.9")),
    "0.1 ? x": lambda x, z, n: (n("0.1"), x),
    "x ? z": lambda x, z, n: (x, z),
    "-x ? -0.7": lambda x, z, n: (-x, n("-0.7")),
    "x - 5.9 ? 0": lambda x, z, n: (x - n("5.9"), 0),
    "x + z ? 0.3": lambda x, z, n: (x + z, n("0.3")),
    "x*3 ? 0.3 + z": lambda x, z, n: (x * 3, n("0.3") + z),
    "x/10 ? 0.59": lambda x, z, n: (x / 10, n("0.59")),
    "(x + z)/2 ? 5.9": lambda x, z, n: ((x + z) / 2, n("5.9")),
    "x*z ? 0.07": lambda x, z, n: (x * z, n("0.07")),
    "x^2 ? 0.49": lambda x, z, n: (x**2, n("0.49")),
    "x/z ? 0.1": lambda x, z, n: (x / z, n("0.1")),
    "x/z ? 1/3": lambda x, z, n: (x / z, n(1) / 3),
    "lag(x, 2) ? 5.9": lambda x, z, n: (x.shift(2), n("5.9")),
    "diff(z) ? 0.1": lambda x, z, n: (z - z.shift(), n("0.1")),
    "(x <= 5.9)*z ? 5.9": lambda x, z, n: (z.where(x <= n("5.9"), 0 * z), n("5.9")),
}
METHODS = dict(
    zip(SIGNS, ["__lt__", "__le__", "__gt__", "__ge__", "__eq__", "__ne__"], strict=True)
)


def dummy(comparison, data, decimal=False):
    table = as_table(data, decimal=decimal)
    (equation,) = parse_equations(f"x ~ 0 + I({comparison})", table)
    return DesignMatrix(table, equation.regressors).columns()[0].fractions()


def expected(text, sign, frame, number):
    left, right = SIDES[text](frame.x, frame.z, number)
    if not isinstance(left, pd.Series):
        left = 0 * right + left
    return getattr(left.dropna(), METHODS[sign])(right).tolist()


@pytest.mark.parametrize("text", SIDES)
def test_floats_compare_as_in_pandas_and_decimals_as_fractions(text):
    for sign in SIGNS:
        comparison = text.replace("?", sign)
        exact = expected(text, sign, TEXT.map(F), F)
        assert dummy(comparison, TEXT) == exact
        for width in np.float64, np.float32:
            frame = TEXT.astype(width)
            assert dummy(comparison, frame) == expected(text, sign, frame, float)
            assert dummy(comparison, frame, decimal=True) == exact


@pytest.mark.parametrize(
    "column",
    [
        [5.8, 5.9, 6],
        [np.float32(5.8), np.float32(5.9), np.float32(6)],
        pd.array([5.8, 5.9, 6], dtype="Float32"),
        pd.array([5.8, 5.9, 6], dtype="Float64"),
        np.array([5.8, 5.9, 6], dtype=np.float16),
    ],
)
def test_every_kind_of_float_column_has_its_row_at_the_threshold(column):
    assert dummy("x == 5.9", pd.DataFrame({"x": column})) == [0, 1, 0]
    assert dummy("x == z", {"x": [5.8, 5.9, 6], "z": ["1", "5.9", "1"]}) == [0, 1, 0]


def test_a_root_is_not_rounded_across_the_threshold():
    assert dummy("sqrt(x) <= 0.1", {"x": ["0.009", "0.01", "0.011"]}) == [1, 1, 0]
    assert dummy("sqrt(x) <= 0.1", {"x": [0.009, 0.01, 0.011]}) == [1, 1, 0]
    assert dummy("log(x) > 0", {"x": ["0.5", "1", "2"]}) == [0, 0, 1]


def test_a_row_that_the_spelling_decides_is_refused_with_a_cure():
    data = {"x": [0.2, 0.7, 3.0]}
    assert (0.1 * 3.0 <= 0.3) != (3.0 / 10 <= 0.3)
    with pytest.raises(InputError, match=re.escape("row 3: the rounding of floats decides")):
        dummy("0.1*x <= 0.3", data)
    assert dummy("0.1*x <= 0.3", data, decimal=True) == [1, 1, 1]
    assert dummy("0.1*x <= 0.05", data) == [1, 0, 0]


def test_sides_past_the_range_of_floats_are_compared_exactly():
    assert dummy("x^2 < x^3", {"x": [1e200, 0.5]}) == [1, 0]


def test_a_divisor_that_is_zero_but_for_rounding_is_refused():
    with pytest.raises(InputError, match="divides by zero"):
        dummy("1/(x/z - 0.1) > 0", {"x": ["1"], "z": ["10"]})


def test_levels_of_floats_are_their_decimals_and_zero_has_no_sign():
    data = {"y": [1, 2, 1, 2], "x": np.array([-0.0, 5.9, 0.0, 5.9], dtype=np.float32)}
    fit = exactid.fit(data, "y ~ 0 + C(x)")
    assert (fit.params["C(x)[0]"], fit.params["C(x)[5.9]"]) == (1, 2)


def test_fit_predict_and_certify_put_the_threshold_on_the_same_side():
    frame = pd.DataFrame({"unemp": [5.8, 5.9, 6.0, 5.9, 6.1, 5.7], "y": [3, 3, 1, 3, 1, 3]})
    formula = "y ~ I(unemp <= 5.9)"
    fit = exactid.fit(frame, formula)
    assert fit.params == (1, 2)
    assert list(fit.predict({"unemp": [5.9]})) == [3]
    bounds = exactid.certify(frame, formula, error={"y": "0.01", "unemp": 0})
    assert bounds.status == "certified"
    assert exactid.check(bounds.certificate(), frame).valid


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_future_float_at_the_threshold_falls_where_the_record_s_do(kind):
    u = np.array([5.9, 7, 5, 8, 5.9, 9, 6], dtype=kind)
    fit = exactid.fit({"y": np.where(u <= 5.9, 3, 1), "u": u}, "y ~ I(u <= 5.9)")
    forecast = fit.forecast(2, {"u": np.array([5.9, 6], dtype=kind)})
    assert [row[0] for row in forecast.values] == [3, 1]
