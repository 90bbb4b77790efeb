"""The Schur–Cohn test, against polynomials whose roots are chosen, or isolated by FLINT."""

import math
from fractions import Fraction

import pytest
from flint import arb, fmpq, fmpq_poly
from hypothesis import assume, given
from hypothesis import strategies as st

from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.rationals import to_fmpq
from exactid.arithmetic.schur_cohn import roots_within, schur_cohn

BALLS = Arithmetic(128)
ONE = Fraction(1)
TINY = Fraction(1, 10**80)
RADII = st.sampled_from([ONE, Fraction(1, 3), Fraction(7, 2)])
SHARES = st.sampled_from([0, Fraction(1, 2), Fraction(9, 10), 1 - TINY, 1, 1 + TINY, 2])
COSINES = st.fractions(-1, 1, max_denominator=7)


def factor(modulus, cosine):
    """Return the real root, or the pair of complex roots, at this modulus and angle."""
    if abs(cosine) == 1:
        return fmpq_poly([to_fmpq(-modulus * cosine), 1])
    return fmpq_poly([to_fmpq(modulus**2), to_fmpq(-2 * modulus * cosine), 1])


@given(st.lists(st.tuples(SHARES, COSINES), max_size=4), RADII, st.sampled_from([1, -3]))
def test_roots_placed_on_and_near_the_circle(roots, radius, scale):
    factors = [factor(share * radius, cosine) for share, cosine in roots]
    polynomial = math.prod(factors, start=fmpq_poly([scale]))
    truth = all(share < 1 for share, _ in roots)
    assert roots_within(polynomial, radius) is truth
    assert schur_cohn(polynomial.coeffs(), radius, EXACT) is truth
    try:
        assert schur_cohn(polynomial.coeffs(), radius, BALLS) is truth
    except ZeroDivisionError:
        assert any(abs(share - 1) <= TINY for share, _ in roots)


@given(st.lists(st.integers(-9, 9), max_size=6), st.integers(1, 30), RADII)
def test_any_polynomial_agrees_with_its_isolated_roots(lower, leading, radius):
    polynomial = fmpq_poly([*lower, leading])
    gaps = [abs(root) - to_fmpq(radius) for root, _ in polynomial.complex_roots()]
    assume(not any(0 in gap for gap in gaps))
    assert roots_within(polynomial, radius) is all(gap < 0 for gap in gaps)


@pytest.mark.parametrize("arithmetic", [EXACT, BALLS])
@pytest.mark.parametrize(
    ("coefficients", "truth"),
    [
        ([1, 2, 0, 0], True),
        ([2, 1, 0], False),
        ([0, 0, 1, 2], True),
        ([0, 0, 1, 1], False),
        ([0, 0, 5, 0], True),
        ([3], True),
        ([0, 0], False),
        ([], False),
    ],
)
def test_zero_coefficients_at_either_end(coefficients, truth, arithmetic):
    assert schur_cohn(list(map(fmpq, coefficients)), ONE, arithmetic) is truth


@pytest.mark.parametrize(
    "coefficients",
    [
        [arb(1, 0.01), arb(1)],
        [arb(0.5), arb(-1.5, 0.01), arb(1)],
        [arb(1), arb(2), arb(0, 1e-30)],
        [arb(0, 1)],
        [arb("nan"), arb(1)],
    ],
)
def test_balls_that_hold_both_answers_give_neither(coefficients):
    with pytest.raises(ZeroDivisionError):
        schur_cohn(coefficients, ONE, BALLS)


def test_wide_balls_decide_when_all_their_polynomials_agree():
    assert schur_cohn([arb(0, 0.1), arb(0, 0.1), arb(1, 0.1)], ONE, BALLS)
    assert not schur_cohn([arb(2, 0.1), arb(0, 9), arb(1, 0.1)], ONE, BALLS)
