from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.arithmetic.matrices import to_matrix
from exactid.arithmetic.whole_gram import double_gram, whole_gram

EDGES = [sign * (2**power + step) for sign in (1, -1) for power in (20, 21) for step in (-1, 0, 1)]
EDGES += [2**42, -(2**42), 2**42 - 2**20, 2**20 - 2**42, 2**42 - 2**20 - 1]


def naive(vectors):
    z = np.array([[int(value) for value in vector.tolist()] for vector in vectors], dtype=object)
    return tuple(map(tuple, z @ z.T))


@given(
    st.lists(st.sampled_from(EDGES) | st.integers(-(2**42), 2**42), min_size=1, max_size=6),
    st.lists(st.sampled_from([np.int64, np.float64]), min_size=1, max_size=3),
    st.sampled_from([1, 7, 2040, 2041, 5000]),
    st.integers(0, 100),
)
def test_it_agrees_with_pythons_integers(values, kinds, rows, seed):
    rng = np.random.default_rng(seed)
    vectors = [rng.choice(values, rows).astype(kind) for kind in kinds]
    for vector in vectors:
        vector[: rows // 2] %= 1000  # So that blocks differ in their count of limbs.
    assert to_matrix(whole_gram(vectors)) == naive(vectors)


@pytest.mark.parametrize("value", [2**21, 2**21 - 1, 2**42, 2**42 - 2**20 - 1, 2**21 - 2**42])
def test_full_limbs_on_many_rows_do_not_overflow(value):
    rows = 2**21 + 2**19
    assert to_matrix(whole_gram([np.broadcast_to(value, rows)])) == ((rows * value**2,),)


@pytest.mark.parametrize(
    "last",
    [
        0.5,
        5e-324,
        2**41 + 2**-11,
        np.nan,
        np.inf,
        -np.inf,
        2**42 + 1,
        -(2**63),
        np.uint64(2**64 - 1),
    ],
)
def test_one_value_that_is_not_whole_or_too_large_gives_none(last):
    vector = np.ones(5000, np.array(last).dtype)
    vector[-1] = last
    assert whole_gram([np.ones(5000), vector]) is None


@pytest.mark.parametrize("kind", [np.int32, np.int64, np.float64])
def test_fits_of_whole_arrays_are_those_of_the_same_numbers_as_text(kind):
    z = np.random.default_rng(0).integers(-(10**8), 10**8, (3000, 3))
    held, typed = z.astype(kind), z.astype(str)
    assert exactid.var(held, 2).params == exactid.var(typed, 2).params
    ours, theirs = (exactid.ols(each[:, 0], each[:, 1:]) for each in (held, typed))
    assert (ours.params, ours.nobs) == (theirs.params, theirs.nobs)


def in_fractions(vectors):
    z = np.array([list(map(F, vector.tolist())) for vector in vectors])
    return tuple(map(tuple, z @ z.T))


@pytest.mark.parametrize("scale", [1, 1e-100, 3e100])
@pytest.mark.parametrize("odd", [0.0, 7.99, 1e6, 1e300, 1e-9, 5e-324])
def test_doubles_agree_with_fractions_on_and_off_their_grids(scale, odd):
    vectors = np.random.default_rng(0).uniform(-1, 1, (2, 2100)) * [[scale], [1]]
    vectors[1, [1, 2099]] = odd  # The sample misses these rows.
    assert to_matrix(double_gram(list(vectors))) == in_fractions(vectors)


def test_doubles_whose_limbs_are_all_at_their_limits():
    vector = np.full(4100, 2 - 2.0**-21 - 2.0**-43 + 2.0**-51)
    vector[::3] = 0.75  # The sample sees only these, so the grid ends at 2.
    assert to_matrix(double_gram([vector])) == in_fractions([vector])


@pytest.mark.parametrize("odd", [np.nan, np.inf, 1e-200, 1e200])
def test_doubles_that_are_not_finite_or_far_from_one_are_declined(odd):
    vector = np.full(100, odd if np.isfinite(odd) else 0.3)
    vector[7] = odd
    assert double_gram([vector]) is None


def test_doubles_that_are_read_as_decimals_are_not_taken_as_binary():
    assert exactid.ols(np.array([0.3, 0.6]), np.array([0.1, 0.2]), decimal=True).params[0] == 3
