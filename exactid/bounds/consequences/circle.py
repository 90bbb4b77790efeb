"""The models on a circle of the complex plane: frequency responses, and poles by small gain.

With M(a, z) = I − Σ A_k z^−k and any matrix Y, each entry of K = I − M·Y is affine in one row of
the coefficients. If the spectral radius of |K| is below 1 for every model, none has a pole at z.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from flint import acb
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.doubles import TINY, UNIT, raised
from exactid.arithmetic.intervals import to_ball
from exactid.arithmetic.precision import working_precision
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.splitting import Enclosure, Index, narrowed
from exactid.bounds.core.model_set import ModelSet
from exactid.bounds.core.problem import Problem

Complexes = NDArray[np.complex128]

# Enough that a power of z, at the longest lag allowed, is right to the last bit of a double.
_BITS = 128
# A solution is sought with this share to spare, so that it passes its check despite rounding.
_SPARE = 1e-7
# The share of its size that a bound may lose: in the linear part, and in the remainder.
_LINEAR_LOSS = 0.05
_REMAINDER_LOSS = 0.25
# Moduli and angles are widened by this, far more than a mathematical library's error.
_LIBRARY_ERROR = 1e-12
# Half a circle, a little over, in radians that halve exactly.
_HALF_TURN = 3.25
_FIRST_ARCS = 32
_SHORTEST_ARC = 2.0**-40


def powers(problem: Problem, radius: Fraction, angles: Sequence[Fraction]) -> Complexes:
    """z^−lag for each angle and term, where z = radius × exp(i × angle)."""
    lags, places = np.unique([lag for _, lag in problem.model.terms], return_inverse=True)
    with working_precision(_BITS):
        inverses = [acb(0, -to_ball(angle)).exp() / to_ball(radius) for angle in angles]
        table = np.array([[complex(z**lag) for lag in lags.tolist()] for z in inverses])
    by_term: Complexes = table[:, places]
    return by_term


def _placed(problem: Problem, delays: Complexes, series: Sequence[int]) -> Complexes:
    """By angle, term and series: the term's power of z if it is a lag of that series."""
    owners = np.array([c for c, _ in problem.model.terms])
    return np.where(owners[:, None] == np.array(series), delays[:, :, None], 0)


def _inverses(matrices: Complexes) -> Complexes:
    """Approximate inverses, and zeros where there are none."""
    is_regular = np.isfinite(matrices).all(axis=(1, 2)) & (np.abs(np.linalg.det(matrices)) > 0)
    inverses = np.zeros_like(matrices)
    inverses[is_regular] = np.linalg.inv(matrices[is_regular])
    return inverses


def transfer(problem: Problem, point: Floats, delays: Complexes) -> Complexes:
    """One model's response in doubles, by angle, state and input."""
    states = _placed(problem, delays, problem.states)
    inputs = _placed(problem, delays, problem.free_inputs)
    return _inverses(np.eye(len(point)) - point @ states) @ (point @ inputs)


def _rounding(frame: Frame) -> float:
    """What a few complex products and one sum over the terms can lose, as a share of their size."""
    return 4 * (sum(frame.rounded.shape) + 8) * UNIT


def _moduli(
    frame: Frame, terms: Complexes, less: Complexes, loss: float | None
) -> tuple[Floats, Floats]:
    """Bounds on |centre·terms − less| and on |a·terms − less|, for terms by angle, term and column.

    With a `loss` the set is asked about them, and otherwise the frame alone bounds them.
    """
    lost = _rounding(frame) * (frame.magnitudes @ (np.abs(terms) + TINY) + np.abs(less))
    central = raised(np.abs(frame.rounded @ terms - less) + lost, 8)
    parts = np.array([terms.real, terms.imag]).swapaxes(-1, -2)
    moves = [
        frame.sizes(i, parts) if loss is None else frame.asked_sizes(i, parts, loss, 0)
        for i in range(len(frame.rounded))
    ]
    moduli = np.stack([np.hypot(*move) for move in moves], axis=1) * (1 + _LIBRARY_ERROR)
    return central, raised(central + moduli, 2)


def loop_gain(
    frame: Frame, delays: Complexes, loss: float | None = None
) -> tuple[Complexes, Complexes, Floats]:
    """For each angle: Y, the terms that its columns make, and a bound on |K|."""
    problem = frame.models.problem
    identity = np.eye(problem.shape[0])
    states = _placed(problem, delays, problem.states)
    inverse = _inverses(identity - frame.rounded @ states)
    terms = states @ inverse
    return inverse, terms, _moduli(frame, terms, inverse - identity, loss)[1]


def _amplified(gain: Floats, sizes: Floats) -> Floats:
    """For each angle, a v > sizes + gain @ v, which bounds any |x| ≤ sizes + gain @ |x| and shows
    that the gain's spectral radius is below 1. It is infinite where none is found."""
    n = gain.shape[1]
    matrices = (np.eye(n) - gain * (1 + _SPARE)).astype(complex)
    v = _inverses(matrices).real @ (sizes * (1 + _SPARE) + 4 * TINY)
    holds = (v > raised(sizes + gain @ np.abs(v), n + 2)).all(axis=1, keepdims=True)
    return np.where(holds, v, np.inf)


def has_no_pole_on(frame: Frame, radius: Fraction, most_arcs: int) -> bool:
    """Whether small gain clears a whole circle, for the set and for all between it and the centre.

    Along an arc of half-length h, z^−k moves by at most k·h times its modulus.
    """
    problem = frame.models.problem
    lags = np.array([lag for _, lag in problem.model.terms])
    reach = _HALF_TURN / (2 * _FIRST_ARCS)
    angles = reach * (2 * np.arange(_FIRST_ARCS) + 1)
    while len(angles) and reach > _SHORTEST_ARC and (most_arcs := most_arcs - len(angles)) >= 0:
        _, terms, gain = loop_gain(frame, powers(problem, radius, list(map(Fraction, angles))))
        ones = np.ones((*gain.shape[:2], 1))
        if not np.isfinite(_amplified(gain, ones)).all():
            return False
        drift = frame.magnitudes @ ((np.abs(terms) + TINY) * (reach * lags)[:, None])
        is_clear = np.isfinite(_amplified(raised(gain + drift, len(lags) + 16), ones))
        doubtful = angles[~is_clear.all(axis=(1, 2))]
        reach /= 2
        angles = np.concatenate([doubtful - reach, doubtful + reach])
    return not len(angles)


def frequency_bands(models: ModelSet, delays: Complexes, phases: Floats) -> Floats:
    """Lower and upper ends of the magnitude and the phase, by angle, state and input.

    Each phase is taken within half a turn of its entry in `phases`.
    """
    return narrowed(models, partial(_enclosure, delays=delays, phases=phases))


def _enclosure(frame: Frame, delays: Complexes, phases: Floats) -> Enclosure:
    """With G° the central response and ψ its terms, M(G − G°) = ρ, where ρ = a·ψ − G° is affine.

    So G − G° = Yρ + YKv, with v = ρ + Kv. The first part is bounded along G° and across it.
    """
    problem = frame.models.problem
    n, d = problem.shape
    central = transfer(problem, frame.rounded, delays)
    psi = _placed(problem, delays, problem.states) @ central
    psi += _placed(problem, delays, problem.free_inputs)
    inverse, terms, gain = loop_gain(frame, delays, _REMAINDER_LOSS)
    misses, residuals = _moduli(frame, psi, central, _REMAINDER_LOSS)
    remainder = np.abs(inverse) @ (gain @ _amplified(gain, residuals))

    size = np.abs(central)
    turn = np.where(size > TINY, central.conj() / size, 1)
    low = np.array([size, 0 * size])
    high = low.copy()
    lost = np.abs(inverse) @ misses + _rounding(frame) * size + 4 * TINY
    for i in range(n):
        directions = (turn * inverse[:, :, i, None])[..., None] * psi.swapaxes(1, 2)[:, None]
        rows = np.array([directions.real, directions.imag]).reshape(-1, d)
        lower, upper = np.reshape(frame.ranges(i, rows, _LINEAR_LOSS), (2, *low.shape))
        low += lower
        high += upper
        lost += _rounding(frame) * ((np.abs(directions) + TINY) @ frame.radius[i])
    outer = raised(remainder + lost, 3 * n + 16)
    outer = np.where(np.isnan(outer), np.inf, outer)
    heading = phases + np.angle(turn.conj() * np.exp(-1j * phases))

    def feedback(entry: Index) -> Floats:
        _, angle, _, source = entry
        weights = residuals[angle, :, source]
        rows = (terms[angle] * weights).T
        return np.array([np.vstack([rows.real, rows.imag]) / own for own in weights])

    return Enclosure(
        ends=_polar(low - outer, high + outer, heading, phases),
        first_order=_polar(low, high, heading, phases),
        feedback=feedback,
        least_width=np.array([0 * size, (high[0] - low[0]) / size]),  # A real G has a fixed phase.
    )


def _polar(low: Floats, high: Floats, heading: Floats, phases: Floats) -> Floats:
    """The ends of modulus and angle over rectangles whose first axis points at `heading`."""
    nearest = np.hypot(*np.maximum(np.maximum(low, -high), 0)) * (1 - _LIBRARY_ERROR)
    farthest = np.hypot(*np.maximum(-low, high)) * (1 + _LIBRARY_ERROR)
    corners = np.array([np.arctan2(y, x) for x in (low[0], high[0]) for y in (low[1], high[1])])
    spare = _LIBRARY_ERROR * (1 + np.abs(phases))
    least = heading + corners.min(axis=0) - spare
    most = heading + corners.max(axis=0) + spare
    is_known = (low[0] > 0) & (least > phases - math.pi) & (most < phases + math.pi)
    return np.array(
        [
            [np.fmax(nearest, 0), np.where(is_known, least, -np.inf)],
            [farthest, np.where(is_known, most, np.inf)],
        ]
    )
