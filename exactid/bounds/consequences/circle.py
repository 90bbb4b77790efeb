"""The models on a circle of the complex plane: frequency responses, and poles by small gain.

With M(a, z) = I − Σ A_k z^−k and any matrix Y, each entry of K = I − M·Y is affine in one row of
the coefficients. If I − K is diagonally dominant in one scaling for every model, none has a pole at
z. Y and the central response are proposed in doubles, and the rest is evaluated in `DoubleBalls`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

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
_LINEAR_LOSS = 0.008
_REMAINDER_LOSS = 0.04
# This is a little over half a circle, in radians. The arcs' middles and lengths are exact doubles.
_HALF_TURN = 3.25
_FIRST_ARCS = 32
_SHORTEST_ARC = 2.0**-40
# The arcs tried on one circle: this work over the number of coefficients, and a few for any size.
_ARC_WORK = 100_000
_FEWEST_ARCS = 1000
# The gain's entries may lose these shares of the largest, in turn.
_GAIN_LOSSES = (0.2, 0.05)
# With their negatives, these turns are the 16th roots of unity. One of those brings any number
# within π/16 of the positive axis, and 1/cos(π/16) = 1.0196 is below `_POLYGON` by many roundings.
_TURNS = DoubleBalls.from_rounded(np.exp(1j * np.pi * np.arange(8) / 8)[:, None], LIBRARY_ERROR)
_POLYGON = 1.02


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


def _comparison_gain(
    frame: Frame, delays: DoubleBalls, room: float | None
) -> tuple[DoubleBalls, DoubleBalls, Floats]:
    """Return for each angle Y, T, and a C ≥ 0 with |K_ij| ≤ C_ij and |1 − K_ii| ≥ 1 − C_ii, i ≠ j.

    If C's spectral radius is below 1, then I − K is diagonally dominant in some scaling, and
    |(I − K)⁻¹| ≤ (I − C)⁻¹. The bounds hold on the way from any model to `frame.rounded` too.
    With a `room`, the set is asked where that many times C is no contraction, and then more
    closely where the square root of the room is lacking.
    """
    inverse, terms, gain = loop_gain(frame, delays)
    for loss in _GAIN_LOSSES:
        if room is None or not (tight := ~_is_contraction(room * gain)).any():
            break
        for i, j in np.ndindex(gain.shape[1:]):
            shadows = _shadows(frame, i, terms[tight, :, j], inverse[tight, i, j], loss)
            entry = _diagonal_entry(shadows) if i == j else _largest_modulus(shadows)
            gain[tight, i, j] = np.minimum(gain[tight, i, j], entry)
        room = math.sqrt(room)
    return inverse, terms, gain


def _shadows(
    frame: Frame, i: int, terms: DoubleBalls, target: DoubleBalls, loss: float
) -> DoubleBalls:
    """Return balls that hold Re(w·x) by turn w and angle, where x = a_i·terms − target.

    They hold it for every model, and for the central one, which need not fit.
    """
    offsets = frame.ranges(i, (_TURNS[..., None] * terms).parts()[0], loss, negligible=1)
    low, high = np.minimum(offsets.lower(), 0), np.maximum(offsets.upper(), 0)
    central = _TURNS * (terms @ frame.central[i] - target)
    return central.parts()[0] + DoubleBalls.between(low, high)


def _largest_modulus(shadows: DoubleBalls) -> Floats:
    sizes: Floats = _POLYGON * shadows.magnitudes().max(axis=0)
    return sizes


def _diagonal_entry(shadows: DoubleBalls) -> Floats:
    """Return a c ≥ 0 with |x| ≥ 1 − c. The modulus is at least each |Re(w·x)|."""
    least = np.maximum(shadows.lower(), -shadows.upper()).max(axis=0)
    return (DoubleBalls.exact(1.0) - DoubleBalls.exact(least)).upper().clip(0)


class Arcs(NamedTuple):
    """Arcs that `reach` so far to each side of these `angles`, with bounds on |M⁻¹| along each."""

    angles: Floats
    reach: Floats
    inverse_sizes: Floats

    def halved(self) -> "Arcs":
        reach = self.reach / 2
        angles = np.concatenate([self.angles - reach, self.angles + reach])
        return Arcs(angles, np.tile(reach, 2), np.tile(self.inverse_sizes, (2, 1, 1)))


def cover(
    frame: Frame, radius: Fraction, room: float | None = None, fineness: int = 0
) -> Arcs | None:
    """Return arcs on which no model has a pole, or None if a pole may be on this circle.

    The proof also covers everything between a model and `frame.rounded`. Half the circle is
    enough, since the coefficients are real. Each arc keeps the Y of its middle, and is halved until
    C is a contraction with the drift of K added. Then |M⁻¹| ≤ |Y|(I − C − drift)⁻¹.

    The `room` is that of `_comparison_gain`. While arcs are plentiful, each is halved until it
    could bear `fineness` times its drift, and is that many times shorter than its distance from 1.
    """
    problem = frame.models.problem
    arcs_left = max(_ARC_WORK // frame.rounded.size, _FEWEST_ARCS)
    reach = _HALF_TURN / (2 * _FIRST_ARCS)
    angles = reach * (2 * np.arange(_FIRST_ARCS) + 1)
    found = []
    while len(angles):
        arcs_left -= len(angles)
        if arcs_left < 0 or reach <= _SHORTEST_ARC:
            return None
        delays = powers(problem, radius, list(map(Fraction, angles)))
        inverse, terms, gain = _comparison_gain(frame, delays, room)
        if not _is_contraction(gain).all():
            return None
        drift = _drift(frame, terms, reach)
        on_arcs = (DoubleBalls.about_zero(gain) + DoubleBalls.about_zero(drift)).magnitudes()
        solved = _fixed_point_bound(on_arcs, np.eye(problem.shape[0]))
        is_clear = np.isfinite(solved).all(axis=(1, 2))
        if 0 < fineness * len(angles) < arcs_left and not frame.models.budget.is_spent:
            is_clear &= _is_contraction(gain + fineness * drift)
            is_clear &= fineness * reach < angles + float(abs(1 - radius))
        sizes = (inverse @ DoubleBalls.about_zero(solved)).magnitudes()
        found.append((angles[is_clear], np.full(is_clear.sum(), reach), sizes[is_clear]))
        reach /= 2
        angles = np.concatenate([angles[~is_clear] - reach, angles[~is_clear] + reach])
    return Arcs(*map(np.concatenate, zip(*found, strict=True)))


def response_spread(
    frame: Frame, radius: Fraction, arcs: Arcs, source: int, scales: Floats, loss: float
) -> DoubleBalls:
    """Return balls about zero that hold each arc's scale times G − G° along it, for one input.

    For a constant g with the terms ψ, each model has G − g = M⁻¹(a·ψ − g), and so has the centre.
    The set is asked most closely about the arcs that count most.
    """
    problem = frame.models.problem
    delays = powers(problem, radius, list(map(Fraction, arcs.angles)))
    place = problem.free_inputs.index(source)
    central, psi = (part[..., place, None] for part in _central_response(frame, delays))
    weights = (scales * arcs.inverse_sizes.max(axis=(1, 2)))[:, None, None]
    central, psi = central * DoubleBalls.exact(weights), psi * DoubleBalls.exact(weights)
    residuals = [
        _largest_modulus(_shadows(frame, i, psi[..., 0], central[:, i, 0], loss))
        for i in frame.in_turn(range(problem.shape[0]))
    ]
    drift = DoubleBalls.about_zero(_drift(frame, psi, arcs.reach))
    total = DoubleBalls.about_zero(np.transpose(residuals)[..., None]) + drift
    total += frame.central @ psi - central + drift
    total *= DoubleBalls.exact(scales[:, None, None]) * DoubleBalls.exact(weights).reciprocal()
    return DoubleBalls.about_zero(arcs.inverse_sizes) @ total


def _central_response(frame: Frame, delays: DoubleBalls) -> tuple[DoubleBalls, DoubleBalls]:
    """Return the central model's approximate response for each angle, and the terms ψ it makes."""
    problem = frame.models.problem
    central = DoubleBalls.exact(transfer(problem, frame.rounded, delays))
    psi = _delay_matrices(problem, delays, problem.states) @ central
    return central, psi + _delay_matrices(problem, delays, problem.free_inputs)


def _drift(frame: Frame, terms: DoubleBalls, reach: Floats | float) -> Floats:
    """Return a bound on how far a·terms moves for any model, when z turns by at most `reach`.

    A term of lag k is multiplied by exp(−ikθ), which is within (kθ)²/2 of 1 − ikθ.
    """
    lags = np.array([[lag] for _, lag in frame.models.problem.model.terms], dtype=float)
    turns = DoubleBalls.exact(np.reshape(reach, (-1, 1, 1))) * DoubleBalls.exact(lags)
    _, first = _residual(frame, terms * turns, DoubleBalls.exact(0.0), None)
    second = frame.coefficients @ (terms * DoubleBalls.about_zero((turns * turns).magnitudes() / 2))
    return (DoubleBalls.about_zero(first) + second).magnitudes()


def frequency_bands(models: ModelSet, delays: DoubleBalls, phases: Floats) -> Floats:
    """Return lower and upper ends of the magnitude and the phase, by angle, state and input.

    Each phase is taken within half a turn of its entry in `phases`.
    """
    frame = Frame(models, models.problem.shape[1])
    return narrow_by_splitting(frame, partial(_enclosure, delays=delays, phases=phases))


def _enclosure(frame: Frame, delays: DoubleBalls, phases: Floats) -> Enclosure:
    """Return the magnitudes and phases of one part of the set.

    With G° the central response and ψ its terms, M(G − G°) = ρ, where ρ = a·ψ − G° is affine. So
    G − G° = Yv, where v = ρ + Kv, and

        G = G° + Y(Δ·ψ) + Y(a°·ψ − G° + Kv)

    Each G is turned so that its G° is positive. The part that is linear in Δ is then bounded along
    G° and across it, and the last part is a remainder.
    """
    central, psi = _central_response(frame, delays)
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
    for i in frame.in_turn(range(len(frame.centre))):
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
