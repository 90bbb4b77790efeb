import operator
from fractions import Fraction as F

from hypothesis import given
from hypothesis import strategies as st

from exactid import Interval
from exactid.arithmetic.columns import Column
from exactid.arithmetic.decimals import exact_text, rounded_text
from exactid.arithmetic.intervals import from_ball, to_ball
from exactid.arithmetic.rationals import parse_number, to_float

numbers = st.builds(lambda a, k: a * F(10) ** k, st.fractions(), st.integers(-400, 400))


@given(numbers, st.integers(1, 25))
def test_text_is_exact_or_rounded_the_way_asked(value, digits):
    assert F(exact_text(value)) == parse_number(exact_text(value)) == value
    low, high = (F(rounded_text(value, digits, way)) for way in ("down", "up"))
    assert low <= value <= high
    assert high - low <= abs(value) / 10 ** (digits - 1)
    assert to_float(value, "down") <= value <= to_float(value, "up")


@given(st.lists(numbers, min_size=4, max_size=4))
def test_intervals_enclose(ends):
    a, b = Interval(*sorted(ends[:2])), Interval(*sorted(ends[2:]))
    assert a in from_ball(to_ball(a))
    for apply in [operator.add, operator.sub, operator.mul] + [operator.truediv] * (0 not in b):
        assert all(apply(x, y) in apply(a, b) for x in ends[:2] for y in ends[2:])


@given(st.lists(st.fractions(-(10**30), 10**30), min_size=1))
def test_a_columns_floats_are_as_near_as_stated(items):
    column = Column.of(items)
    assert column.fractions() == items
    for near, exact in zip(column.floats(), items, strict=True):
        assert abs(F(near) - exact) <= abs(exact) / 2**51 + F(1, 2**1074)
