"""Naming the row of a break by its label, and testing for change with rows left out."""

import datetime

import pandas as pd
import pytest

import exactid
from exactid import InputError
from exactid.change import chow

Y = [1, 2, 1, 2, 8, 9, 8, 9]
QUARTERS = pd.period_range("2001Q1", periods=8, freq="Q")
DAYS = pd.date_range("2001-03-01", periods=8)


@pytest.mark.parametrize(
    ("data", "at"),
    [
        ({"year": range(2001, 2009), "y": Y}, 2004),
        ({"year": list(map(float, range(2001, 2009))), "y": Y}, 2004),
        ({"year": range(2001, 2009), "y": Y}, 4),
        ({"year": QUARTERS.year, "quarter": QUARTERS.quarter, "y": Y}, "2001Q4"),
        ({"year": QUARTERS.year, "quarter": QUARTERS.quarter, "y": Y}, (2001, 4)),
        (pd.DataFrame({"y": Y}, index=QUARTERS), pd.Period("2001Q4")),
        (pd.DataFrame({"y": Y}, index=DAYS), pd.Timestamp("2001-03-04")),
        (pd.DataFrame({"y": Y, "who": list("abababab")}, index=DAYS), datetime.date(2001, 3, 4)),
        (pd.DataFrame({"y": Y, "date": DAYS})[::-1], "2001-03-04"),
    ],
)
def test_at_takes_a_label(data, at):
    known = exactid.breaks(data, "y ~ 1", at=at).known
    assert (known.point.number, known.statistic) == (4, 294)


@pytest.mark.parametrize(
    ("at", "message"), [(2001, "4 fitted rows"), (1999, "such as '2001 1'"), ("2002Q4", "1 to 7")]
)
def test_a_label_must_name_one_row_before_the_last(at, message):
    with pytest.raises(InputError, match=message):
        chow({"year": QUARTERS.year, "quarter": QUARTERS.quarter, "y": Y}, "y ~ 1", at)


def test_dropped_rows_keep_their_numbers_and_a_category_is_no_label():
    data = {"year": range(2001, 2011), "y": [1, None, None, *Y[1:]], "g": list("azzabbabba")}
    (point,) = exactid.breaks(data, "y ~ g", missing="drop", count=1).points
    assert (point.number, str(point)) == (4, "2006 (row 6)")
