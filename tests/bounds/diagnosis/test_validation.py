"""A second record is judged by its own error bounds, row by row."""

from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from tests.profiles import examples

FAULTS = Path(__file__).parents[2] / "faults"
MODEL = "y ~ 0 + u"


def words(result):
    return " ".join(result.summary().split())


def test_small_readings_do_not_borrow_the_percentage_of_large_ones():
    first, second = FAULTS / "share_a.csv", FAULTS / "share_b.csv"
    validation = exactid.certify(first, MODEL, error="1%", validate=second).validation
    assert (validation.status, validation.broken_rows) == ("inconsistent", (1, 2, 3, 4, 5))
    assert "Each record keeps" not in words(validation)


def test_each_record_keeps_its_own_digits_and_both_are_printed():
    first, second = FAULTS / "fine.csv", FAULTS / "coarse.csv"
    result = exactid.certify(first, MODEL, error="digits", validate=second)
    assert "0.00005 in the first, or by more than 0.05 in the second" in words(result)
    # The first record pins the slope at 2, and the second's last row misses that by over 0.15.
    assert (result.validation.status, result.validation.broken_rows) == ("inconsistent", (4,))


@pytest.mark.parametrize("order", [1, -1])
def test_a_coarse_record_does_not_loosen_a_fine_one(order):
    fine = {"u": ["1.0001", "2.0002"], "y": ["2.0002", "4.0004"]}
    coarse = {"u": ["1.1", "2.1"], "y": ["2.4", "4.4"]}  # Its slope is at least 2.04.
    first, second = (fine, coarse)[::order]
    result = exactid.certify(first, MODEL, error="digits", validate=second)
    assert (result.validation.status, result.consistent) == ("inconsistent", True)
    assert exactid.certify([fine, coarse], MODEL, error="0.05").consistent


def test_a_computed_column_keeps_the_bound_of_its_own_record():
    first = {"u": [100, 1000], "y": ["4.60517", "6.90776"]}
    second = {"u": [2, 1000], "y": ["0.69315", "7.2"]}
    stated = {"model": "y ~ 0 + log(u)", "error": {"y": "0.001", "u": 1}}
    result = exactid.certify(first, validate=second, **stated)
    text = words(result.validation)
    assert "0.0100504 in log(u) in the first" in text
    assert "0.693148 in log(u) in the second" in text


def test_a_forcing_that_must_take_the_coarser_bound_says_so():
    first = {"y": ["1.0001", "1.5002", "1.7503"], "g": ["1.0001", "1.0001", "1.0002"]}
    second = {"y": ["1.1", "1.6", "1.9"], "g": ["1.1", "1.1", "1.1"]}
    result = exactid.certify(first, lags=1, forcing="g", error="digits", validate=second)
    assert "both records are tested with the second's: 0.05." in words(result)


@examples(10)
@given(st.lists(st.tuples(st.integers(1, 999), st.integers(-3, 3)), min_size=1, max_size=5))
def test_a_row_is_broken_just_if_it_passes_its_own_tolerance(rows):
    """With y = 2u + miss, the bounds e in y and 0 in u leave a row whole just if |miss| ≤ e."""
    first = {"u": [1, 2], "y": [2, 4], "e": [0, 0]}
    bounds = [Fraction(k % 3) for k in range(len(rows))]
    second = {"u": [u for u, _ in rows], "y": [2 * u + miss for u, miss in rows], "e": bounds}
    result = exactid.certify(first, MODEL, error={"y": "@e", "u": 0}, validate=second)
    broken = [k + 1 for k, (_, miss) in enumerate(rows) if abs(miss) > bounds[k]]
    assert list(result.validation.broken_rows) == broken
    assert result.validation.status == ("inconsistent" if broken else "consistent")
