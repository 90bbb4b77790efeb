"""A row's share of its column's largest error bound may be too small for a double."""

from fractions import Fraction as F

import pytest

import exactid

ERROR = F(1, 10**16)
HUGE = F(10**308)
TRUE_INPUT = [F(100 + 337 * t % 800, 10**14) for t in range(40)]


@pytest.mark.parametrize("column", ["u", "y"])
def test_a_huge_bound_at_an_unread_row_does_not_erase_the_others(column):
    """The true coefficient is 2, and every reading of one column is too high by its whole bound."""
    data = {"u": TRUE_INPUT, "y": [0, *(2 * u for u in TRUE_INPUT[:-1])]}
    data[column] = [value + ERROR for value in data[column]]
    data["bound"] = [ERROR] * len(TRUE_INPUT)
    data["bound"][-1 if column == "u" else 0] = HUGE
    result = exactid.certify(
        data,
        "y ~ 0 + lag(u)",
        error={"u": 0, "y": 0, column: "@bound"},
        disturbance=ERROR * F(17 if column == "u" else 9, 10),
        method="hull",
    )
    assert result.status == "certified"
    assert 2 in result.coefficients[0].interval
    assert exactid.check(result.certificate())
