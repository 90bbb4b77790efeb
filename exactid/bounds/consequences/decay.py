"""Bounds on the responses of a stable set that decay with time, from Cauchy's formula.

Let every model's poles be inside a circle of radius r < 1, and take means around it. A model with
the transfer function G has the impulse response h and the step response x, where

    h_k = mean of z^k M(z)⁻¹        and        x_k − G(1) = mean of z^(k+1) G(z)/(z − 1)

So both shrink as r^k. The second is used for the difference from the central model, G − G°.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import LIBRARY_ERROR, DoubleBalls
from exactid.arithmetic.intervals import to_ball
from exactid.arithmetic.precision import working_precision
from exactid.bounds.consequences import circle
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.poles import central_radius
from exactid.bounds.consequences.roots import open_loop_dynamics
from exactid.bounds.core.model_set import float_matrix
from exactid.checker import RADIUS_STEP

# Circles lie at these shares of the way from 1 down to the largest modulus met. The first of the
# coarse ones that is proved is followed by the fine one, which gets a share of the work left.
_COARSE_SHARES = (0.55, 0.3, 0.05)
_FINE_SHARE = 0.72
_FINE_WORK = 0.4
# These are the room of a circle's gain, the fineness of its arcs, and what a transient may lose.
_COARSE = 2.5, 4, 0.2
_FINE = 4, 12, 0.04
# The moduli are those of so many of the latest witnesses.
_WITNESSES = 40
_BITS = 128


class Decay(NamedTuple):
    """A circle within the unit circle that holds every model's poles, and the arcs that prove it.

    The central model is `frame.rounded`, and the bounds hold for it too.
    """

    frame: Frame
    radius: float
    arcs: circle.Arcs
    loss: float

    def impulse_sizes(self, steps: int) -> Floats:
        """Return bounds on |h_k|, by step, state and pushed state."""
        sizes = DoubleBalls.about_zero(self.arcs.inverse_sizes)
        mean = _mean(sizes * DoubleBalls.exact(self.arcs.reach[:, None, None]))
        return (self._powers(steps) * mean).magnitudes()

    def transient_sizes(self, steps: int, source: int) -> Floats:
        """Return bounds on |(x_k − G(1)) − (x°_k − G°(1))| by step and state, for one input."""
        arcs = self.arcs.halved().halved()
        scales = (DoubleBalls.exact(arcs.reach) * _over_distance(self.radius, arcs)).magnitudes()
        radius = Fraction(self.radius)
        sizes = circle.response_spread(self.frame, radius, arcs, source, scales, self.loss)
        return (self._powers(steps) * _mean(sizes)).magnitudes()[..., 0]

    def _powers(self, steps: int) -> DoubleBalls:
        with working_precision(_BITS):
            ball = to_ball(Fraction(self.radius))
            powers = np.array([ball**k for k in range(steps)], dtype=object)
        return DoubleBalls.from_flint(powers)[:, None, None]


def prove_decays(frame: Frame) -> Iterator[Decay]:
    """Yield circles that hold the central model's poles, and that no model's pole can cross."""
    models = frame.models
    if (dynamics := open_loop_dynamics(models.problem)) is None:
        return
    points = [float_matrix(witness.coefficients) for witness in models.witnesses[-_WITNESSES:]]
    reached = max(map(dynamics.radius, [frame.rounded, *points]))
    if not reached < 1 or (central := central_radius(frame, dynamics)) is None:
        return

    def attempt(share: float, room: float, fineness: int, loss: float) -> Decay | None:
        radius = 1 - share * (1 - reached)
        if not central + RADIUS_STEP < radius < 1:
            return None
        arcs = circle.cover(frame, Fraction(radius), room, fineness)
        return Decay(frame, radius, arcs, loss) if arcs else None

    for share in _COARSE_SHARES:
        if coarse := attempt(share, *_COARSE):
            yield coarse
            with models.budget.share(_FINE_WORK):
                fine = attempt(_FINE_SHARE, *_FINE) if share == _COARSE_SHARES[0] else None
            yield fine or coarse._replace(loss=_FINE[-1])
            return


def _mean(terms: DoubleBalls) -> DoubleBalls:
    """Return balls that hold a mean around the circle, from each arc's bound times its reach.

    The arcs cover the upper half, and the moduli are the same on the lower.
    """
    total = terms.sum_with(partial(np.sum, axis=0), len(terms))
    return total * DoubleBalls.from_rounded(np.array(2 / np.pi), LIBRARY_ERROR)


def _over_distance(radius: float, arcs: circle.Arcs) -> DoubleBalls:
    """Return balls whose upper ends bound |z/(z − 1)| on each arc.

    The distance |z − 1| is at least 1 − r, and at least its value at the middle less the reach.
    Both are below 2, so that `LIBRARY_ERROR` covers their roundings.
    """
    least = np.maximum(np.abs(radius * np.exp(1j * arcs.angles) - 1) - arcs.reach, 1 - radius)
    distances = DoubleBalls(least, np.full(len(least), LIBRARY_ERROR))
    return distances.reciprocal()
