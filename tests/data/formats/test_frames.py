"""Data from Python keep their values, names, masks and labels, whichever library holds them."""

import array
import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError
from exactid.arithmetic.rationals import shortest_decimal, to_fraction
from exactid.data.formats.frames import columns_of

BIG = 2**53 + 1
TENTHS = np.array([0.1, 0.2, 0.7], dtype=np.float32)


def numbers(data, decimal=False):
    columns = columns_of(data, decimal=decimal).named
    return {name: field.column(str).fractions() for name, field in columns}


def texts(field):
    return [field.text(row) for row in range(len(field.cells))]


def only_field(values):
    return columns_of({"a": values}, decimal=False).named[0][1]


def levels(data):
    return [(name, texts(field)) for name, field in columns_of(data, decimal=False).index_levels]


def test_each_level_of_an_index_is_given():
    index = pd.MultiIndex.from_product([["a", "b"], [2001, 2002]], names=[None, "year"])
    series = pd.Series([1, 2, 3, 4], index)
    wanted = [("", ["a", "a", "b", "b"]), ("year", ["2001", "2002", "2001", "2002"])]
    assert levels(series) == levels(series.to_frame()) == levels({"y": series}) == wanted
    assert columns_of(series, decimal=False).index_levels[1][1].cells.dtype.kind == "i"


def test_only_the_default_index_is_left_out():
    series = pd.Series([1, 2, 3])
    assert levels(series) == []
    assert levels(series[::-1]) == [("", ["2", "1", "0"])]
    assert levels(series[::2]) == [("", ["0", "2"])]
    assert levels(series.rename_axis("t")) == [("t", ["0", "1", "2"])]
    stored = pa.Table.from_pandas(pd.DataFrame({"y": [1, 2, 3]}, index=[4, 9, 5]))
    assert (levels(stored), list(numbers(stored))) == ([("", ["4", "9", "5"])], ["y"])


@pytest.mark.parametrize(
    "index",
    [
        *(pd.date_range("2020", periods=3, freq=step) for step in ("D", "h", "500ms", "7ns")),
        pd.date_range("2020", periods=3, tz="Europe/Kyiv"),
        pd.period_range("2020", periods=3, freq="Q"),
        *(pd.timedelta_range(0, periods=3, freq=step) for step in ("D", "18h")),
        pd.to_timedelta([-1, 0, 1], unit="s"),
        pd.Index([0.1, 0.2, 0.3]),
        pd.CategoricalIndex([3, 1, 2]),
    ],
)
def test_an_index_prints_as_in_pandas(index):
    assert levels(pd.Series([1, 2, 3], index)) == [("", list(index.astype(str)))]


@pytest.mark.parametrize("step", ["500ms", "7ns"])
def test_a_short_duration_prints_every_digit(step):
    """Versions of pandas differ in whether a whole second shows its zeros."""
    index = pd.timedelta_range(0, periods=3, freq=step)
    ((_, printed),) = levels(pd.Series([1, 2, 3], index))
    assert list(pd.to_timedelta(printed)) == list(index)


@pytest.mark.parametrize("kind", [pd.Series, pl.Series, pa.array, list])
def test_dates_keep_their_text(kind):
    hours = [datetime.datetime(2020, 1, 1, hour) for hour in (0, 6)]
    assert texts(only_field(kind(hours))) == ["2020-01-01 00:00:00", "2020-01-01 06:00:00"]
    assert texts(only_field(kind([datetime.date(2020, 2, 29)]))) == ["2020-02-29"]
    with pytest.raises(InputError, match="not a real number"):
        numbers({"a": kind(hours)})


@pytest.mark.parametrize(
    "kind", [pd.Series, pd.Index, pl.Series, pa.array, list, lambda v: np.array(v, "m8[ns]")]
)
def test_a_duration_is_no_number(kind):
    values = kind([datetime.timedelta(seconds=count) for count in (1, 2, 4)])
    assert list(only_field(values).cells / np.timedelta64(1, "s")) == [1, 2, 4]
    with pytest.raises(InputError, match=r"row 1.*is a duration.*divide"):
        exactid.ols([1, 2, 3], values)


@pytest.mark.parametrize(
    "values",
    [
        pd.Series([1, 2, 3], dtype="category"),
        pd.Categorical([1, 2, 3]),
        pd.Series(pd.arrays.ArrowExtensionArray(pa.array([1, 2, 3]).dictionary_encode())),
        pa.array([1, 2, 3]).dictionary_encode(),
        pl.Series(["1", "2", "3"], dtype=pl.Categorical),
        pl.Series(["1", "2", "3"], dtype=pl.Enum(["1", "2", "3"])),
    ],
)
def test_a_category_is_no_number(values):
    field = only_field(values).part(slice(1, None))
    assert (field.categorical, texts(field)) == (True, ["2", "3"])
    with pytest.raises(InputError, match=r"categorical.*0 and 1"):
        exactid.ols([2, 4, 6], values)
    unused = {"y": [2, 4, 6], "x": [1, 2, 3], "group": values}
    assert exactid.fit(unused, "y ~ 0 + x").params == (2,)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch])
def test_a_frame_keeps_its_names_and_digits(kind):
    frame = kind({"count": [BIG, 1], "rate": [0.5, 2.0], "price": [Decimal("0.1"), Decimal("2.5")]})
    assert numbers(frame) == {
        "count": [BIG, 1],
        "rate": [Fraction(1, 2), 2],
        "price": [Fraction(1, 10), Fraction(5, 2)],
    }


def test_a_lazy_frame_is_refused():
    with pytest.raises(InputError, match="collect"):
        exactid.var(pl.LazyFrame({"y": [1, 2, 3]}), 1)


@pytest.mark.parametrize(
    "values",
    [
        pd.Series([BIG, None, 3], dtype="Int64"),
        pd.Series([BIG, None, 3], dtype="int64[pyarrow]"),
        pl.Series([BIG, None, 3]),
        pa.array([BIG, None, 3]),
        np.ma.array([BIG, 7, 3], mask=[0, 1, 0]),
        [BIG, np.ma.masked, 3],
        [[BIG], [np.ma.masked], [3]],
        list(np.ma.array([[BIG], [7], [3]], mask=[[0], [1], [0]])),
    ],
)
def test_a_missing_integer_rounds_no_other(values):
    assert exactid.ols(values, [1, 1, 1], missing="drop").params == (Fraction(BIG + 3, 2),)
    with pytest.raises(InputError, match=r"row 2.*missing"):
        exactid.ols(values, [1, 1, 1])


def test_a_mask_survives_a_list_of_masked_rows():
    rows = np.ma.masked_equal([[1.0, 1], [1, -999], [1, 3], [1, 4]], -999)
    assert exactid.ols([3, 5, 7, 9], list(rows), missing="drop").params == (1, 2)


@pytest.mark.parametrize(
    "values",
    [
        TENTHS,
        list(TENTHS),
        list(TENTHS[:, None]),
        np.ma.array(TENTHS),
        array.array("f", TENTHS),
        pd.array(TENTHS, dtype="Float32"),
        *(pd.Series(TENTHS, dtype=t) for t in ("Float32", "float32[pyarrow]", "Sparse[float32]")),
        pl.Series(TENTHS),
        pa.array(TENTHS),
    ],
)
def test_single_precision_is_not_widened(values):
    assert numbers(values, decimal=True) == {"x1": [Fraction(k, 10) for k in (1, 2, 7)]}
    assert numbers(values) == {"x1": [Fraction(float(value)) for value in TENTHS]}


def test_decimals_ignore_the_print_options():
    double, single = np.float64(0.12345678901234566), np.float32(0.12345678)
    with np.printoptions(legacy="1.13", precision=2):
        found = numbers({"a": np.array([double]), "b": np.array([single])}, decimal=True)
        assert to_fraction(double, decimal=True) == Fraction("0.12345678901234566")
        assert only_field([double]).text(0) == "0.12345678901234566"
    assert found == {"a": [Fraction("0.12345678901234566")], "b": [Fraction("0.12345678")]}


@given(st.floats(width=32, allow_nan=False, allow_infinity=False))
def test_the_shortest_decimal_is_what_numpy_prints_by_default(value):
    assert Fraction(shortest_decimal(np.float32(value))) == Fraction(str(np.float32(value)))


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pl.Series, pa.array, pd.array])
def test_a_truth_value_is_zero_or_one(kind):
    values = kind([np.True_, np.False_])
    assert numbers({"a": values}) == {"a": [1, 0]}
    assert texts(only_field(values)) == ["1", "0"]


@given(st.permutations(range(5)), st.permutations(range(5)))
def test_series_in_a_dict_are_matched_by_label(first, second):
    x = pd.Series([5, 3, 4, 1, 2], list("abcde"))
    data = {"y": (2 * x).iloc[first], "x": x.iloc[second]}
    assert exactid.fit(data, "y ~ x").params == (0, 2)


def test_matched_series_take_the_order_of_the_sorted_one():
    x = pd.Series([8, 4, 2, 1], range(2001, 2005))
    columns = columns_of({"y": (2 * x).sort_values(), "x": x}, decimal=False)
    assert [texts(field) for _, field in columns.named] == [["16", "8", "4", "2"], list("8421")]
    assert columns.notes == ["The Series were matched by their index, in the order of 'x'."]


@pytest.mark.parametrize(
    ("labels", "more", "cause"),
    [
        ([1, 2, 3], {}, "only one has the label '3'"),
        ([0, 1, 1], {}, "the label '1' is repeated"),
        ([2, 1, 0], {"z": [1, 2, 3]}, "another column has no index"),
        (pd.date_range("2020", periods=3), {}, "only one has the label"),
    ],
)
def test_series_that_cannot_be_matched_are_refused(labels, more, cause):
    data = {"x": pd.Series([1, 2, 3]), "y": pd.Series([2, 4, 6], labels), **more}
    with pytest.raises(InputError, match=cause):
        exactid.fit(data, "y ~ x")


def test_equal_indexes_may_repeat_a_label():
    x = pd.Series([1, 2, 4], ["a", "a", "b"])
    assert exactid.fit({"y": 2 * x, "x": x}, "y ~ x").params == (0, 2)


def test_rows_that_are_series_must_share_their_labels():
    rows = [pd.Series({"a": 1, "b": 2}), pd.Series({"b": 4, "a": 3})]
    with pytest.raises(InputError, match="labels of row 2"):
        numbers(rows)
    assert numbers([rows[0], rows[1].sort_index()]) == {"x1": [1, 3], "x2": [2, 4]}


def test_a_vast_duration_does_not_overflow():
    assert texts(only_field([datetime.timedelta(days=2 * 10**8)])) == ["200000000 days, 0:00:00"]
