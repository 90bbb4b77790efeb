import random
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactid import InputError, read_table
from exactid.data.convert import as_table
from tests.number_formats import number_formats
from tests.profiles import examples


def unit_of(cells):
    return as_table({"a": cells}, decimal=True).resolution("a")


@pytest.mark.parametrize(
    ("cells", "unit"),
    [
        ("1.25 3.5 4", "0.01"),
        ("1.23e-3 4.56e-1 7.89e1", "0.1"),
        ("10 200 31", "1"),
        ("0 50 100", "1"),
        ("9.95 10.25 0.05", "0.01"),
        ("100.0 99.5 98.2", "0.1"),
        ("10.00 9.50 -0.00", "0.01"),
        ("10 9.004 8.103", "0.01"),
        ("10.0 9.004 8.103", "0.01"),
        ("0.000e+00 -0.000e+00 0.000e+00 1.234e+04", "10"),
        ("0.000 -0.000", "0.001"),
        ("0.0 -0.0", "1"),
        ("12.0 13.0 7.0", "1"),
        ("1200.0 3400.0 -0.0", "100"),
        ("98765432101 1.22279E+11", "1e6"),
        ("1234.5678 1.2e+05", "1e4"),
        ("0.123456 1e-05", "1e-6"),
        ("0.5 0.4 0.30000000000000004", "0.1"),
        ("0.5 0.09999999999999432", "0.1"),
        ("2.000000000000000111e-01 5.000000000000000000e-01", "0.1"),
        ("2.5 1.3 0.333333333333333", "0.1"),
        ("9.123456789012344 1.2345678901234567", "1e-14"),
        ("3.333333333333333148e-01 6.666666666666666297e-01", "1e-15"),
        ("1.2345678901234567890123 2.3456789012345678901234", "1e-22"),
        ("1230 4560 7890 2340 5670 8910 3450 6780", "10"),
    ],
)
def test_typed_digits(tmp_path, cells, unit):
    (tmp_path / "d.csv").write_text("a\n" + cells.replace(" ", "\n"))
    assert read_table(tmp_path / "d.csv").resolution("a") == F(unit)
    assert unit_of(cells.split()) == F(unit)


@pytest.mark.parametrize(
    ("cells", "unit"),
    [
        ([0.0, 12340.0], 10),
        ([98765432101.0, 1.22279e11], 10**6),
        ([1.5e-7, 2.25e-7], F(1, 10**9)),
        ([0.5, 0.1 + 0.2], F(1, 10)),
    ],
)
def test_floats_and_spreadsheets_have_no_typed_zeros(tmp_path, cells, unit):
    book = openpyxl.Workbook()
    for cell in ["a", *cells]:
        book.active.append([cell])
    book.save(tmp_path / "d.xlsx")
    assert read_table(tmp_path / "d.xlsx").resolution("a") == unit
    assert unit_of(cells) == unit_of(np.array(cells)) == unit


def test_other_kinds_of_number():
    assert unit_of([0, 12340]) == 1
    assert unit_of([Decimal("1.50"), Decimal("2.00")]) == F(1, 100)
    singles = np.array([9.1234567, 1.2345678], dtype=np.float32)
    assert unit_of(singles) >= np.spacing(singles.max())
    with pytest.raises(InputError, match=r"row 2.*a ratio has no last digit"):
        unit_of(["0.5", "1/3"])


@pytest.mark.parametrize("fine_rows", [1, 50, 90])
def test_a_change_of_precision_takes_the_coarser(fine_rows):
    rng = random.Random(fine_rows)
    places = [6] * fine_rows + [2] * (100 - fine_rows)
    assert unit_of([f"{rng.uniform(1, 9):.{count}f}" for count in places]) == F(1, 100)


def test_a_sensor_that_steps_in_sixteenths_shows_no_change_of_precision():
    assert unit_of([f"{20 + step / 16:g}" for step in range(200)]) == F(1, 10**4)


@examples(300)
@given(number_formats(), st.integers(0, 10**6), st.integers(1, 30), st.booleans())
def test_no_format_rounds_by_more_than_half_the_unit(write, seed, rows, as_floats):
    rng = random.Random(seed)
    power, spread = rng.randint(-7, 12), rng.choice([0, 1, 4])
    starts = [rng.choice([0, 1, 0.99996, rng.uniform(-1, 1)]) for _ in range(2)]
    values = [*starts, *(rng.uniform(-1, 1) for _ in range(rows))][:rows]
    values = [value * 10.0 ** (power - rng.randint(0, spread)) for value in values]
    cells = list(map(write, values))
    unit = unit_of(list(map(float, cells)) if as_floats else cells)
    if any(map(float, cells)):
        assert all(abs(F(c) - F(v)) <= unit / 2 for c, v in zip(cells, values, strict=True))


@given(st.integers(1, 8), st.integers(0, 10**6), st.integers(-1, 4))
def test_fixed_decimals_get_their_own_last_place(places, seed, power):
    rng = random.Random(seed)
    cells = [f"{rng.gauss(0, 3 * 10**power):.{places}f}" for _ in range(40)]
    assert unit_of(cells) == F(1, 10**places)


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("gas_furnace", {"gas_rate": "0.001", "co2": "0.1"}),
        ("dc_motor", {"u": 1, "y": "0.1"}),
        ("exchanger", {"q": "1e-8", "th": "0.001"}),
        ("buck_id", {"input": "0.01", "y": "0.1"}),
        ("tclab_two_heaters", {"q1": 1, "q2": 1, "t1": "0.01", "t2": "0.01"}),
        ("tanks_est", {"u": "0.0001", "y": "0.001"}),
    ],
)
def test_real_records(name, units, reference):
    table = read_table(reference(f"sysid/{name}.csv"))
    assert {column: table.resolution(column) for column in units} == {
        column: F(unit) for column, unit in units.items()
    }
