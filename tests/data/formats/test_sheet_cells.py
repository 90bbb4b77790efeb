"""What each kind of cell in a spreadsheet means."""

from datetime import date, datetime, time, timedelta
from fractions import Fraction

import openpyxl
import pytest

from exactid import InputError, read_table


def saved(tmp_path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def values(table, name):
    return list(table.column(name).fractions())


@pytest.mark.parametrize("mark", [None, "comma"])
def test_a_number_cell_takes_no_decimal_mark_from_text(tmp_path, mark):
    rows = [["x", "y"], [3.001, "1,5"], [12.345, 2.125], [-1.25, "1.002,5"]]
    table = read_table(saved(tmp_path, rows), decimal_mark=mark)
    assert values(table, "x") == [Fraction("3.001"), Fraction("12.345"), Fraction("-1.25")]
    assert values(table, "y") == [Fraction("1.5"), Fraction("2.125"), Fraction("1002.5")]
    assert table.resolution("x") == Fraction(1, 1000)


def test_a_number_cell_settles_no_mark_for_text(tmp_path):
    table = read_table(saved(tmp_path, [["x", "y"], [0.5, "1,234"], [0.25, "2,345"]]))
    with pytest.raises(InputError, match="decimal_mark="):
        table.column("y")


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (date(2031, 3, 3), "2031-03-03"),
        (datetime(2031, 3, 3, 4), "2031-03-03 04:00:00"),
        (time(4), "04:00:00"),
        (timedelta(days=2, minutes=5, seconds=1), "48:05:01"),
        (timedelta(seconds=1.5), "0:00:01.500000"),
        (True, "TRUE"),
    ],
)
def test_times_and_truth_values_are_text(tmp_path, cell, text):
    table = read_table(saved(tmp_path, [["x", "y"], [1.5, cell], [2.5, cell]]))
    assert table.field("y").text(0) == text
    with pytest.raises(InputError, match="not a number"):
        table.column("y")
