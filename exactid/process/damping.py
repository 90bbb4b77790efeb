"""The damping ratio and the ringing frequency of the slower of two poles."""

import math
from fractions import Fraction

import numpy as np
from flint import arb

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.intervals import PRECISION, Interval, from_ball, logarithm, root, to_ball
from exactid.arithmetic.precision import working_precision
from exactid.process.models import ProcessModel
from exactid.process.regression import polynomial
from exactid.process_checker import Polygon

_DIGITS = 10
_PI_ABOVE = Fraction(22, 7)
# From this sin²(θ/2) on, θ is between 3 and π. A ball that reaches 1 has no arcsine.
_NEARLY_ONE = Fraction(999, 1000)


def ringing(model: ProcessModel) -> tuple[float, float]:
    """Return the damping ratio of the slowest pole, and its angle in radians a step."""
    pole = complex(max(np.roots(polynomial(model._point)), key=abs))
    angle = abs(math.atan2(pole.imag, pole.real))
    decay = max(-math.log(abs(pole)), 0) if pole else 0.0
    return (decay / math.hypot(decay, angle) if angle else 1.0), angle


def ringing_ends(polygon: Polygon) -> list[list[Fraction]]:
    """Return ends for the damping ratio and the angle of the slower of two poles.

    For the poles r·exp(±iθ), the product is r² and A(1) = (1 − r)² + 4r·sin²(θ/2). That formula
    gives a sin² of 0 or less for two positive poles, whose damping ratio is 1, and of 1 or more for
    two negative ones. With σ = −ln r, the damping ratio is σ/√(σ² + θ²).
    """
    alphas, products = zip(
        *((Fraction(sum(a), a[0]), Fraction(a[2], a[0])) for a in polygon), strict=True
    )
    if min(products) <= 0:
        return [[Fraction(0), Fraction(1)], [Fraction(0), _PI_ABOVE]]
    r = root(Interval(min(products), max(products)))
    gap = abs(1 - r)
    sines = (Interval(min(alphas), max(alphas)) - gap * gap) / (4 * r)

    def angle(square: Fraction) -> Interval:
        with working_precision(PRECISION):
            if square >= _NEARLY_ONE:
                return Interval(Fraction(3), _PI_ABOVE)
            return from_ball(2 * arb.asin(to_ball(max(square, Fraction(0))).sqrt()))

    def ratio(decay: Fraction, turn: Fraction) -> Interval:
        return decay / root(decay**2 + turn**2) if turn else Interval(Fraction(1), Fraction(1))

    least, most = max(angle(sines.lower).lower, Fraction(0)), angle(sines.upper).upper
    slowest = max(-logarithm(r.upper).upper, Fraction(0)) if sines.upper < 1 else Fraction(0)
    fastest = max(-logarithm(r.lower).lower, Fraction(0))
    ends = (
        [ratio(slowest, most).lower, min(ratio(fastest, least).upper, Fraction(1))],
        [least, most],
    )
    return [
        [round_to_digits(low, _DIGITS, "down"), round_to_digits(high, _DIGITS, "up")]
        for low, high in ends
    ]
