"""Rows of doubles hold the exact result, or are refused."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq

from exactid.arithmetic.columns import Column
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.estimation.inference.row_arithmetic import DoubleRows, FlintRows

BALLS = Arithmetic(128)


def holds(rows, exact):
    return abs(Fraction(rows.centres.item()) - exact) <= rows.radii.item()


@pytest.mark.parametrize(
    ("value", "scale"),
    [(-(2**53) - 178597767145, Fraction(1, 2**53 + 436454711)), (1, Fraction(1, 10**400))],
    ids=["rounded three times", "underflowing"],
)
def test_a_datum_is_held(value, scale):
    assert holds(DoubleRows.of_columns([Column(np.array([value]), scale)], BALLS), value * scale)


def test_a_rational_is_held():
    assert holds(DoubleRows.of(np.array([[fmpq(1, 3)]]), BALLS), Fraction(1, 3))


def test_a_sum_of_many_rows_allows_for_each():
    """Python's floats are summed from the left, which loses all but the first."""
    rows = DoubleRows.exact(np.array([[1.0]] + [[2.0**-53]] * 99, dtype=object))
    sums = rows.sum_into(np.ones(100, dtype=np.intp), 2)
    assert holds(sums[0], 0)
    assert holds(sums[1], 1 + Fraction(99, 2**53))


def test_a_reciprocal_is_held():
    rows = DoubleRows(np.array([[0.5]]), np.array([[0.25]]))
    assert holds(rows.reciprocal_of_complement(), 4)


def test_a_value_beyond_the_doubles_is_refused():
    huge = DoubleRows.of(np.array([[fmpq(10**400)]], dtype=object), BALLS)
    for rows in huge, DoubleRows.of_columns([Column.of([10**400])], BALLS):
        with pytest.raises(ZeroDivisionError):
            rows.array()


@pytest.mark.parametrize("value", [fmpq(1), fmpq(2), arb(0.5, 0.75)])
def test_a_value_that_may_not_be_below_one_is_refused(value):
    values = np.array([[value]], dtype=object)
    for rows in FlintRows(values, EXACT), DoubleRows.of(values, BALLS):
        with pytest.raises(ZeroDivisionError, match="below one"):
            rows.reciprocal_of_complement()
