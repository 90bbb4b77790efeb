"""The models on a circle of the complex plane: frequency responses, and poles by small gain.

With M(a, z) = I − Σ A_k z^−k and any matrix Y, each entry of K = I − M·Y is affine in one row of
the coefficients. If the spectral radius of |K| is below 1 for every model, none has a pole at z.
Y and the central response are proposed in doubles, and the rest is evaluated in `DoubleBalls`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from flint import acb
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import LIBRARY_ERROR, UNDERFLOW, DoubleBalls, Doubles
from exactid.arithmetic.intervals import to_ball
from exactid.arithmetic.matrices import map_entries
from exactid.arithmetic.precision import working_precision
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.splitting import Enclosure, Index, narrow_by_splitting
from exactid.bounds.core.model_set import ModelSet
from exactid.bounds.core.problem import Problem

Complexes = NDArray[np.complex128]

# With so many bits a power of z, at the longest lag allowed, is right to the last bit of a double.
_BITS = 128
# A solution is sought with this share and this amount to spare, so that it passes its check.
_SPARE = 1e-7
_LEAST_SPARE = 100 * UNDERFLOW / _SPARE
# A bound may lose these shares of its size in the linear part and in the remainder.
_LINEAR_LOSS = 0.05
_REMAINDER_LOSS = 0.25
# This is a little over half a circle, in radians. The arcs' middles and lengths are exact doubles.
_HALF_TURN = 3.25
_FIRST_ARCS = 32
_SHORTEST_ARC = 2.0**-40


def powers(problem: Problem, radius: Fraction, angles: Sequence[Fraction]) -> DoubleBalls:
    """Return z^−lag for each angle and term, where z = radius × exp(i × angle)."""
    lags, places = np.unique([lag for _, lag in problem.model.terms], return_inverse=True)
    with working_precision(_BITS):
        inverses = [acb(0, -to_ball(angle)).exp() / to_ball(radius) for angle in angles]
        table = np.array([[z**lag for lag in lags.tolist()] for z in inverses], dtype=object)
    real = DoubleBalls.from_flint(map_entries(lambda z: z.real, table))
    imaginary = DoubleBalls.from_flint(map_entries(lambda z: z.imag, table))
    return (real + imaginary * DoubleBalls.exact(1j))[:, places]


def _delay_matrices(problem: Problem, delays: DoubleBalls, series: Sequence[int]) -> DoubleBalls:
    """Return, by angle, term and series, the term's power of z if it is a lag of that series."""
    is_lag = np.equal.outer([c for c, _ in problem.model.terms], series)
    return delays[:, :, None].rearrange(lambda values: np.where(is_lag, values, 0))


def _inverses(matrices: Doubles) -> Complexes:
    """Return approximate inverses, and zeros where there are none."""
    is_regular = np.isfinite(matrices).all(axis=(1, 2)) & (np.abs(np.linalg.det(matrices)) > 0)
    inverses = np.zeros_like(matrices)
    inverses[is_regular] = np.linalg.inv(matrices[is_regular])
    return inverses


def transfer(problem: Problem, point: Floats, delays: DoubleBalls) -> Complexes:
    """Return one model's approximate response, by angle, state and input."""
    states = _delay_matrices(problem, delays, problem.states).centres
    inputs = _delay_matrices(problem, delays, problem.free_inputs).centres
    return _inverses(np.eye(len(point)) - point @ states) @ (point @ inputs)


def _residual(
    frame: Frame, terms: DoubleBalls, target: DoubleBalls, loss: float | None
) -> tuple[DoubleBalls, Floats]:
    """Return a°·terms − target, and a bound on |a·terms − target| for every model.

    The terms are by angle, term and column. `loss` is that of `Frame.sizes`.
    """
    central = frame.central @ terms - target
    real, imaginary = frame.sizes(terms.parts(), loss)
    offsets = DoubleBalls.about_zero(DoubleBalls.exact(real + 1j * imaginary).magnitudes())
    return central, (central + offsets).magnitudes()


def loop_gain(
    frame: Frame, delays: DoubleBalls, loss: float | None = None
) -> tuple[DoubleBalls, DoubleBalls, Floats]:
    """Return for each angle Y, the terms T that its columns make, and a bound on |K|.

    With these terms, K = a·T − (Y − I).
    """
    problem = frame.models.problem
    identity = np.eye(problem.shape[0])
    states = _delay_matrices(problem, delays, problem.states)
    inverse = DoubleBalls.exact(_inverses(identity - frame.rounded @ states.centres))
    terms = states @ inverse
    _, gain = _residual(frame, terms, inverse - DoubleBalls.exact(identity), loss)
    return inverse, terms, gain


def _fixed_point_bound(gain: Floats, sizes: Floats) -> Floats:
    """Return for each angle a v > sizes + gain @ |v|, or infinities where none is found.

    It shows that the gain's spectral radius is below 1, and bounds any |x| ≤ sizes + gain @ |x|.
    """
    matrices = (np.eye(gain.shape[1]) - gain * (1 + _SPARE)).astype(complex)
    v = _inverses(matrices).real @ (sizes * (1 + _SPARE) + _LEAST_SPARE)
    image = DoubleBalls.exact(sizes) + DoubleBalls.exact(gain) @ DoubleBalls.exact(np.abs(v))
    return np.where((v > image.upper()).all(axis=1, keepdims=True), v, np.inf)


def _is_contraction(gain: Floats) -> NDArray[np.bool_]:
    """Return for each angle whether the gain's spectral radius is proved to be below 1."""
    ones = np.ones((*gain.shape[:2], 1))
    return np.asarray(np.isfinite(_fixed_point_bound(gain, ones)).all(axis=(1, 2)))


def has_no_pole_on(frame: Frame, radius: Fraction, most_arcs: int) -> bool:
    """Return whether small gain proves that no model has a pole on this circle.

    The proof also covers everything between a model and `frame.rounded`. Half the circle is
    enough, since the coefficients are real. Each arc keeps the Y of its middle, from which z^−k
    moves by at most k·h times its modulus, where h is half the arc's angle.
    """
    problem = frame.models.problem
    lags = np.array([[lag] for _, lag in problem.model.terms])
    reach = _HALF_TURN / (2 * _FIRST_ARCS)
    angles = reach * (2 * np.arange(_FIRST_ARCS) + 1)
    while len(angles):
        most_arcs -= len(angles)
        if most_arcs < 0 or reach <= _SHORTEST_ARC:
            return False
        _, terms, gain = loop_gain(frame, powers(problem, radius, list(map(Fraction, angles))))
        if not _is_contraction(gain).all():
            return False
        drift = frame.coefficients @ (terms * DoubleBalls.about_zero(reach * lags))
        doubtful = angles[~_is_contraction((DoubleBalls.about_zero(gain) + drift).magnitudes())]
        reach /= 2
        angles = np.concatenate([doubtful - reach, doubtful + reach])
    return True


def frequency_bands(models: ModelSet, delays: DoubleBalls, phases: Floats) -> Floats:
    """Return lower and upper ends of the magnitude and the phase, by angle, state and input.

    Each phase is taken within half a turn of its entry in `phases`.
    """
    return narrow_by_splitting(models, partial(_enclosure, delays=delays, phases=phases))


def _enclosure(frame: Frame, delays: DoubleBalls, phases: Floats) -> Enclosure:
    """Return the magnitudes and phases of one part of the set.

    With G° the central response and ψ its terms, M(G − G°) = ρ, where ρ = a·ψ − G° is affine. So
    G − G° = Yv, where v = ρ + Kv, and

        G = G° + Y(Δ·ψ) + Y(a°·ψ − G° + Kv)

    Each G is turned so that its G° is positive. The part that is linear in Δ is then bounded along
    G° and across it, and the last part is a remainder.
    """
    problem = frame.models.problem
    central = DoubleBalls.exact(transfer(problem, frame.rounded, delays))
    psi = _delay_matrices(problem, delays, problem.states) @ central
    psi += _delay_matrices(problem, delays, problem.free_inputs)
    inverse, terms, gain = loop_gain(frame, delays, _REMAINDER_LOSS)
    misses, residuals = _residual(frame, psi, central, _REMAINDER_LOSS)
    v = DoubleBalls.about_zero(_fixed_point_bound(gain, residuals))
    remainder = inverse @ (misses + DoubleBalls.about_zero(gain) @ v)

    turns = _turns(central.centres)
    linear = _linear_part(frame, turns, inverse, psi)
    inner = (turns * central).parts() + linear
    outer = (turns * (central + remainder)).parts() + linear
    heading = phases + np.angle(turns.centres.conj() * np.exp(-1j * phases))
    # A real G has a fixed phase, so the phase's remainder is judged against the magnitude's band.
    least_angle = 2 * linear.radii[0] / np.abs(central.centres)

    def feedback(entry: Index) -> Floats:
        _, angle, _, source = entry
        weights = residuals[angle, :, source]
        rows = (terms.centres[angle] * weights).T
        return np.array([np.vstack([rows.real, rows.imag]) / weight for weight in weights])

    return Enclosure(
        ends=_polar(outer, heading, phases),
        first_order=_polar(inner, heading, phases),
        feedback=feedback,
        least_width=np.array([np.zeros(phases.shape), least_angle]),
    )


def _turns(values: Complexes) -> DoubleBalls:
    """Return balls about numbers t that turn these values to the positive axis, each with t/|t|.

    That number has a modulus of exactly 1, and is within ||t| − 1| ≤ ||t|² − 1| of t.
    """
    sizes = np.abs(values)
    turns = np.where(sizes > UNDERFLOW, values.conj() / sizes, 1)
    squares = DoubleBalls.exact(turns) * DoubleBalls.exact(turns.conj())
    return DoubleBalls(turns, (squares - DoubleBalls.exact(1.0)).magnitudes())


def _linear_part(
    frame: Frame, turns: DoubleBalls, inverse: DoubleBalls, psi: DoubleBalls
) -> DoubleBalls:
    """Return the real and imaginary parts of turns × Y(Δ·ψ), by angle, state and input."""
    terms = psi.rearrange(np.swapaxes, 1, 2)[:, None]
    total = DoubleBalls.exact(np.zeros((2, *turns.shape)))
    for i in range(len(frame.centre)):
        directions = (turns * inverse[:, :, i, None])[..., None] * terms
        total += frame.ranges(i, directions.parts(), _LINEAR_LOSS)
    return total


def _polar(rectangles: DoubleBalls, heading: Floats, phases: Floats) -> Floats:
    """Return the ends of modulus and angle over rectangles whose first axis points at `heading`.

    Each end comes from a few calls of the library and a few sums, which `LIBRARY_ERROR` covers. The
    angles in them are at most π beyond `phases`.
    """
    low, high = rectangles.lower(), rectangles.upper()
    nearest = np.hypot(*np.maximum(np.maximum(low, -high), 0)) * (1 - LIBRARY_ERROR)
    farthest = np.hypot(*np.maximum(-low, high)) * (1 + LIBRARY_ERROR)
    corners = np.array([np.arctan2(y, x) for x in (low[0], high[0]) for y in (low[1], high[1])])
    spare = LIBRARY_ERROR * (1 + np.abs(phases))
    least = heading + corners.min(axis=0) - spare
    most = heading + corners.max(axis=0) + spare
    is_known = (low[0] > 0) & (least > phases - math.pi) & (most < phases + math.pi)
    return np.array(
        [
            [nearest, np.where(is_known, least, -np.inf)],
            [farthest, np.where(is_known, most, np.inf)],
        ]
    )
