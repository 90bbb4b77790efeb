"""The Schur–Cohn test of whether all the roots of a polynomial lie inside a circle about zero.

Let p have degree m and the coefficients c_0 … c_m, and let k = c_0/c_m. The product of the roots'
moduli is |k|, so if |k| ≥ 1 a root is on the unit circle or outside it. If |k| < 1, then by
Rouché's theorem p has all its roots inside just when (p(z) − k·z^m·p(1/z))/z has, whose degree is
m − 1. Another radius r is tested on p(r·z).
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq_poly

from exactid.arithmetic.ladder import EXACT, Arithmetic, climb
from exactid.arithmetic.matrices import Scalar
from exactid.arithmetic.rationals import to_fmpq

_LEAST_BITS = 128
_BITS_PER_ROOT = 8
"""Each step of the test widens its balls by a few bits."""


def schur_cohn(coefficients: Sequence[Scalar], radius: Fraction, arithmetic: Arithmetic) -> bool:
    """Decide whether every root of Σ coefficients[j]·z^j has a modulus below the positive `radius`.

    In balls, the answer holds for every polynomial whose coefficients lie in them, and
    `ZeroDivisionError` means that they cannot tell. Highest coefficients that are exactly zero
    lower the degree. Every number is a root of the zero polynomial, so that fails the test.
    """
    with arithmetic.in_force():
        scaled = [a * to_fmpq(radius) ** power for power, a in enumerate(coefficients)]
        c = list(arithmetic.lift(np.array(scaled, dtype=object)))
        while c and c[-1] == 0:
            c.pop()
        if not c:
            return False
        if not abs(c[-1]) > 0:
            raise ZeroDivisionError("the balls cannot tell the polynomial's degree")
        while len(c) > 1:
            reflection = c[0] / c[-1]
            if abs(reflection) >= 1:
                return False
            if not abs(reflection) < 1:
                raise ZeroDivisionError("the balls cannot tell a root from the circle")
            c = [a - reflection * b for a, b in zip(c, reversed(c), strict=True)][1:]
    return True


def roots_within(polynomial: fmpq_poly, radius: Fraction) -> bool:
    """Decide whether every root of an exact polynomial has a modulus below the positive `radius`.

    Balls go first, since rationals grow long at a high degree and balls seldom leave it open.
    """
    coefficients = polynomial.coeffs()
    ladder = [Arithmetic(_LEAST_BITS + _BITS_PER_ROOT * len(coefficients)), EXACT]
    return climb(ladder, lambda rung: schur_cohn(coefficients, radius, rung), lambda _: True)
