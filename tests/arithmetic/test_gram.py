from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactid.arithmetic.columns import Column, combination
from exactid.arithmetic.gram import Gram, gram
from exactid.arithmetic.matrices import to_matrix
from tests.oracles import exact

ROWS = 20
KINDS = [
    (st.floats(allow_nan=False, allow_infinity=False), np.float64),
    (st.floats(-1e-300, 1e-300), np.float64),
    (st.floats(-1e3, 1e3), np.float64),
    (st.integers(-(2**63), 2**63 - 1), np.int64),
    (st.integers(-(2**200), 2**200), object),
    (st.integers(-(2**1200), 2**1200), object),
    (st.fractions(), object),
]
columns = st.one_of(
    st.builds(
        lambda values, scale, kind=kind: Column(np.array(values, dtype=kind), scale),
        st.lists(cells, min_size=ROWS, max_size=ROWS),
        st.sampled_from([F(1), F(1, 1000), F(7)]),
    )
    for cells, kind in KINDS
)


def naive(columns):
    z = exact([column.fractions() for column in columns])
    return tuple(map(tuple, z @ z.T))


@given(st.lists(columns, min_size=1, max_size=4), st.integers(0, ROWS))
def test_gram_matrices_are_exact_and_add(columns, cut):
    assert to_matrix(gram(columns)) == naive(columns)
    sums = Gram(len(columns))
    for rows in slice(cut), slice(cut, None):
        sums.add([column[rows] for column in columns])
    assert to_matrix(sums.total()) == naive(columns)


@given(columns, columns)
def test_column_arithmetic(a, b):
    x, y = exact(a.fractions()), exact(b.fractions())
    assert (a * b).fractions() == list(x * y)
    assert combination([F(2, 3), -5], [a, b]).fractions() == list(F(2, 3) * x - 5 * y)


def test_blocks_of_changing_size_and_range():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(3, 7000)) * 2.0 ** np.repeat(
        rng.integers(-1074, 1000, (3, 7)), 1000, axis=1
    )
    z[0, :2048], z[1, -1] = 0, np.finfo(float).max
    assert to_matrix(gram(list(map(Column, z)))) == naive(list(map(Column, z)))


@pytest.mark.parametrize("value", [2**21 - 1, 2**42 - 1, -(2**42) + 1, -(2**53) + 1, 2**63 - 1])
def test_full_limbs_on_many_rows_do_not_overflow(value):
    rows = 2**21 + 2**19
    assert to_matrix(gram([Column(np.full(rows, value))])) == ((rows * value**2,),)
