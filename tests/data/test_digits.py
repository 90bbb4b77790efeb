from fractions import Fraction as F

import pytest

from exactid import read_table


@pytest.mark.parametrize(
    ("cells", "unit"),
    [
        ("1.25 3.5 4", "0.01"),
        ("1.23e-3 4.56e-1 7.89e1", "0.1"),
        ("10 200 31", "1"),
        ("9.95 10.25 0.05", "0.01"),
    ],
)
def test_typed_digits(tmp_path, cells, unit):
    (tmp_path / "d.csv").write_text("a\n" + cells.replace(" ", "\n"))
    assert read_table(tmp_path / "d.csv").resolution("a") == F(unit)
