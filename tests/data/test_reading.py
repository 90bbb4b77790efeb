import datetime
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from exactid import InputError, LimitError, read_table
from exactid.data.account import Account
from exactid.data.convert import as_table

CLEAN = [[F("1234.5"), F("0.0015"), 7], [F("-2.25"), 3, F("0.5")]]


@pytest.fixture
def read(tmp_path):
    def from_text(text, code="utf-8", **options):
        (tmp_path / "d.csv").write_bytes(text.encode(code))
        return read_table(tmp_path / "d.csv", **options)

    return from_text


def values(table):
    table = Account(table, table.measured_names(), "steps").table
    return [table.column(name).fractions() for name in table.measured_names()]


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n1234.5,-2.25\n0.0015,3\n7,0.5",
        "\ufeffa\tb\r\n1234.5\t-2.25\r\n0.0015\t3\r\n7\t0.5\r\n",
        "  a   b\n 1234.5  -2.25\n 0.0015\t3\n 7  .5\n",
        "a b\n1234,5 -2,25\n0,0015 3\n7 0,5\n",
        "a;b\n1.234,5;−2,25\n1,5E-3;3\n7;0,5\n",
        "sep=;\na;b;\n1 234,5;-2,25;\n0,0015;3;\n7;1/2;\n",
        '"a","b"\n"1,234.5","-2.25"\n"1.5e-3",+3\n7,"1/2"\n',
        'a,b\n"1234,5","-2,25"\n"0,0015",3\n7,"0,5"\n',
        "Trial, 2020\n\n# note\n a , b \n[m],[s]\n1234.5, -2.25\n\n0.0015, 3\n7, 0.5\n,\n",
        "1234.5,-2.25\n0.0015,3\n7,0.5\n",
        ",a,b\n0,1234.5,-2.25\n1,0.0015,3\n2,7,0.5\n",
        "a b\n1 1234.5 -2.25\n2 0.0015 3\n3 7 0.5\n",
        "Time (s),a,b\n0,1234.5,-2.25\n,,\n0.5,0.0015,3\n1,7,0.5\n",
        "when,a,b\n31.01.2020,1234.5,-2.25\n29.02.2020,0.0015,3\n31.03.2020,7,0.5\n",
        "2020-01-03,1234.5,-2.25\n2020-01-04,0.0015,3\n2020-01-05,7,0.5\n",
        "year,quarter,a,b\n1999,4,1234.5,-2.25\n2000,1,0.0015,3\n2000,2,7,0.5\n",
    ],
)
def test_each_form_gives_the_clean_values(read, text):
    assert values(read(text)) == CLEAN


@pytest.mark.parametrize(
    "code", ["utf-8", "utf-16", "utf-16-be", "utf-32", "cp1251", "koi8-r", "cp866"]
)
def test_encodings(read, code):
    table = read("Год;Доход;Цена\n2001;1234,5;-2,25\n2002;0,0015;3\n2003;7;0,5\n", code)
    assert (table.resolve(" доход"), values(table)) == ("Доход", CLEAN)


def test_an_index_without_a_header_is_a_label(read):
    table = read("".join(f"{k},{k * k}.5\n" for k in range(1990, 1996)))
    assert (table.label_names, table.measured_names()) == (("#",), ("x1",))


def test_unquoted_decimal_commas_are_not_read_as_more_columns(read):
    with pytest.raises(InputError, match="delimiter="):
        read("a,b\n1,5,2,25\n3,5,4,75\n")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("# x y\n8 1\n4 3\n", ("x", "y")),
        ("# x, y\n8.0,1\n4,3\n", ("x", "y")),
        ("# from the lab\n8.0,1\n4,3\n", ("x1", "x2")),
        ("10Y,2Y\n8,1\n4,3\n", ("10Y", "2Y")),
    ],
)
def test_unusual_headers(read, text, names):
    assert (read(text).names, values(read(text))) == (names, [[8, 4], [1, 3]])


def test_two_columns_of_one_name_are_refused(read):
    with pytest.raises(InputError, match="2 columns called 'x'"):
        values(read("x,x\n8,1\n4,3\n"))


def test_one_column(read):
    assert values(read("Größe\n1,5\n2,25\n", "cp1252")) == [[F("1.5"), F("2.25")]]
    assert read("Größe\n1,5\n", "cp1252").names == ("Größe",)
    assert values(read("a,b\n1,5\n2,25\n")) == [[1, 2], [5, 25]]


@pytest.mark.parametrize(
    ("text", "flag", "option", "expected"),
    [
        ("a;b\n1,234;1\n2,500;2\n", "decimal_mark=", {"decimal_mark": "point"}, [1234, 2500]),
        ("a;b\n1.234;1\n2.500;2\n", "decimal_mark=", {"decimal_mark": "comma"}, [1234, 2500]),
        ("1,5\n2,5\n", "delimiter=", {"delimiter": "none"}, [F(3, 2), F(5, 2)]),
        ("0,1\n2.5,3\n4,5\n", "header_line=", {"header_line": 1}, [F(5, 2), 4]),
        ("a,b\n1,2\n,\n3,4\n5,6\n", "consecutive=True", {"consecutive": True}, [1, 3, 5]),
        ("a,b\n1,2\n#2,3\n3,4\n5,6\n", "consecutive=True", {"consecutive": True}, [1, 3, 5]),
        ("a\n1\n\n3\n5\n", "consecutive=True", {"consecutive": True}, [1, 3, 5]),
        ("year,a\n2001,1\n2002,3\n2004,5\n", "consecutive=True", {"consecutive": True}, [1, 3, 5]),
        (
            "d,a\n2020Q2,1\n2020Q3,3\n2020Q1,5\n",
            "consecutive=True",
            {"consecutive": True},
            [1, 3, 5],
        ),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(read, text, flag, option, expected):
    with pytest.raises(InputError, match=flag):
        values(read(text))
    assert values(read(text, **option))[0] == expected


@pytest.mark.parametrize("cell", ["", "NaN", "-inf", "n/a", "#DIV/0!", "1.2.3", "1/0", "5 kg"])
@pytest.mark.parametrize("row", [1, 2, 4])
def test_a_bad_cell_is_named(read, cell, row):
    rows = [f"{k}.5,{cell if k == row else k}" for k in range(1, 5)]
    with pytest.raises(InputError, match=rf"row {row} \(line {row + 1}\), column 'b'"):
        values(read("\n".join(["a,b", *rows])))


@pytest.mark.parametrize("cell", ["1e999999999", "1e-" + "9" * 50, "7" * 6000], ids=len)
def test_a_number_past_the_limits_is_refused(read, cell):
    with pytest.raises(LimitError, match="row 2"):
        values(read(f"a,b\n1,2\n3,{cell}\n"))


def test_measurements_with_the_names_of_labels_stay_measurements(read):
    assert read("T,index,t1\n20.1,100,1\n20.5,104,2\n20.2,109,3\n").label_names == ()


def test_a_spreadsheet(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Title"], [], ["date", "a", "b"]):
        book.active.append(row)
    for day, row in enumerate(zip(*CLEAN, strict=True), 1):
        book.active.append([datetime.date(2020, 1, day), *map(float, row)])
    book.save(tmp_path / "d.xlsx")
    assert values(read_table(tmp_path / "d.xlsx")) == CLEAN
    book.create_sheet("More").append([1])
    book.save(tmp_path / "d.xlsx")
    with pytest.raises(InputError, match="sheet="):
        read_table(tmp_path / "d.xlsx")
    assert values(read_table(tmp_path / "d.xlsx", sheet="sheet")) == CLEAN


def test_python_values_are_exact():
    big = 2**60 + 1
    assert values(as_table([[big, 0.1], [0.5, Decimal("0.1")]])) == [
        [big, F(1, 2)],
        [F(0.1), F(1, 10)],
    ]
    assert values(as_table(np.array([0.1], dtype=np.float32), decimal=True)) == [[F(1, 10)]]
    assert values(as_table(sympy.Matrix([sympy.Rational(1, 3), 2]))) == [[F(1, 3), 2]]
    frame = pd.DataFrame({"a": [big, 1], "b": [0.5, 2]}, index=pd.date_range("2020", periods=2))
    assert values(as_table(frame)) == [[big, 1], [F(1, 2), 2]]


def test_a_frame_does_not_hide_a_gap():
    frame = pd.DataFrame({"a": [1.0, 2.0, np.nan, 4.0, 5.0]})
    with pytest.raises(InputError, match="row 3, column 'a'"):
        values(as_table(frame))
    with pytest.raises(InputError, match="not one step after"):
        values(as_table(frame.dropna()))


@given(st.lists(st.decimals(allow_nan=False, allow_infinity=False), min_size=3, max_size=9))
def test_every_digit_is_kept(tmp_path_factory, numbers):
    path = tmp_path_factory.mktemp("digits") / "d.csv"
    path.write_text("a,b\n" + "".join(f"{number},1\n" for number in numbers))
    assert read_table(path).column("a").fractions() == list(map(F, numbers))


@given(st.binary(max_size=60) | st.text('0123456789,;.\t \n"#a-e/:', max_size=60).map(str.encode))
def test_any_bytes_give_values_or_a_message(tmp_path_factory, content):
    path = tmp_path_factory.mktemp("bytes") / "d.csv"
    path.write_bytes(content)
    try:
        outcome = str(len(values(read_table(path))))
    except InputError as error:
        outcome = str(error)
    assert outcome.isdigit() or "d.csv" in outcome
