from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from exactid.arithmetic import doubles, rank, tails
from exactid.arithmetic.matrices import map_entries, to_array, to_real
from exactid.testing import designs
from tests import oracles
from tests.oracles import exact

levels = st.sampled_from(["0.999", "0.5", "0.05", "1e-7", "1e-30"]).map(F)
degrees = st.sampled_from([1, 2, 7, 100, 10**6])


@given(st.fractions(F(1, 100), 40), st.integers(1, 30), st.integers(1, 300))
def test_tails_hold_mpmaths(x, first, second):
    with mpmath.workdps(120):
        value = mpmath.mpf(x.numerator) / x.denominator
        f = mpmath.betainc(
            second / 2, first / 2, 0, second / (second + first * value), regularized=True
        )
        ours, theirs = tails.f_tail(x, first, second), F(str(f))
    assert ours.lower - theirs / 10**100 <= theirs <= ours.upper + theirs / 10**100
    assert ours.width <= theirs / 10**20


@given(levels, degrees.filter(lambda d: d < 1000), degrees)
def test_critical_values_bracket_the_level(level, first, second):
    value = tails.f_critical(level, first, second)
    assert (
        tails.f_tail(value.upper, first, second).upper
        < level
        < tails.f_tail(value.lower, first, second).lower
    )
    assert value.width <= value.upper / 10**20


@given(st.lists(st.integers(-2, 2), min_size=1, max_size=15), st.integers(0, 99))
def test_inertia_of_a_congruence(diagonal, seed):
    size = len(diagonal)
    lower = np.tril(np.random.default_rng(seed).integers(-3, 4, (size, size)), -1) + np.eye(
        size, dtype=int
    )
    counts = tuple(sum(np.sign(diagonal) == sign) for sign in (1, -1, 0))
    assert rank.inertia(to_array(((lower * diagonal) @ lower.T).tolist())) == counts


@given(designs(st.integers(0, 9).map(lambda power: 10**power)), st.sampled_from([0, 1e-18, 1e-12]))
def test_doubles_enclose_every_matrix_in_the_balls_or_give_up(case, share):
    x = exact(case.X)
    matrix = x.T @ x
    corner = matrix * (1 + F(share) * np.where(np.indices(matrix.shape).sum(axis=0) % 2, 1, -1))
    right = np.ones((len(matrix), 1), dtype=int).astype(object)
    with ctx.workprec(200):
        try:
            inverse = doubles.Inverse(map_entries(arb, to_array(matrix)) * arb(1, share))
        except ZeroDivisionError:
            assert case.condition > 10**4
            return
        found = [*inverse.solve(map_entries(arb, right))[:, 0], *inverse.diagonal()]
    truth = [*oracles.solve(corner, right)[:, 0], *oracles.inverse(corner).diagonal()]
    assert all(a in to_real(b) for a, b in zip(truth, found, strict=True))


@given(designs(rank=2))
def test_doubles_never_prove_a_singular_matrix_regular(case):
    balls = map_entries(arb, to_array(exact(case.X).T @ exact(case.X)))
    assert not doubles.proves_positive_definite(balls)
    with pytest.raises(ZeroDivisionError):
        doubles.Inverse(balls)
