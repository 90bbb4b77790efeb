"""The checker's shortcuts over many rows, against the same work done a row at a time."""

from fractions import Fraction as F
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactid import checker

ROWS = 12
TERMS = [(0, 1), (1, 2), (2, 0), (3, 0)]
SMALL = st.fractions(-2, 2, max_denominator=4)


@st.composite
def cases(draw):
    """Draw coarse numbers, so that rows often lie exactly at the limit, and some long ones."""
    scale = draw(st.sampled_from([1, 1, 2**7, 2**63, 10**40]))
    multiples = st.lists(st.integers(-4, 4).map(scale.__mul__), min_size=ROWS, max_size=ROWS)
    errors = st.sampled_from([F(0), F(1, 4)])
    series = [checker.Series(c, F(1, 2 * scale), draw(multiples), draw(errors)) for c in "xyu"]
    series[2] = series[2]._replace(error=F(0))
    series.append(checker.Series("1", F(1), [1] * ROWS, F(0)))
    disturbances = st.fractions(0, 8, max_denominator=4)
    equations = [
        checker.Equation(i, draw(st.sampled_from([None, 2])), draw(disturbances)) for i in (0, 1)
    ]
    model = checker.Model(series, equations, TERMS, checker.fitted_rows([5, 7], 2), {})
    return model, {key: tuple(sorted([draw(SMALL), draw(SMALL)])) for key in model.keys}


def is_sure(model, box, i, t):
    """Return whether the row holds at every corner of the box, whatever the errors are."""
    state, forcing, disturbance = model.equations[i]

    def value(c, lag=0):
        return 0 if c is None else model.series[c].multiples[t - lag] * model.series[c].unit

    ends = [box[i, j] for j in range(len(TERMS))]
    errors = model.series[state].error + sum(
        max(map(abs, pair)) * model.series[c].error
        for pair, (c, _) in zip(ends, TERMS, strict=True)
    )
    fits = (
        sum(a * value(*term) for a, term in zip(corner, TERMS, strict=True))
        for corner in product(*ends)
    )
    return all(abs(value(state) - value(forcing) - fit) + errors <= disturbance for fit in fits)


@given(cases())
def test_the_doubtful_rows_are_exactly_those_not_sure_to_hold(case):
    model, box = case
    for i, rows in enumerate(checker.doubtful_rows(model, box)):
        assert list(rows) == [t for t in model.fitted if not is_sure(model, box, i, t)]


def test_with_numbers_too_long_to_pack_every_row_is_doubtful():
    series = [
        checker.Series("x", F(1), [0, 0, 0, 10**200], F(0)),
        checker.Series("1", F(1), [1] * 4, F(0)),
    ]
    model = checker.Model(series, [checker.Equation(0, None, F(1))], [(0, 1)], [1, 2, 3], {})
    assert list(checker.doubtful_rows(model, {(0, 0): (F(0), F(1))})[0]) == [1, 2, 3]


@pytest.mark.parametrize("padding", [[], ["1" * 700]])
@pytest.mark.parametrize("text", ["", "-", "1-2", "--1", "+1", "1_0", " 1", "1\n", "1e3", "٣"])
def test_only_plain_integers_are_read(text, padding):
    with pytest.raises(checker.Invalid, match="expected integers"):
        checker.integers(["12", text, "-3", *padding])
