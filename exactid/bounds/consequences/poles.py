"""The largest modulus of a pole: a bound for every model, and the range that witnesses attain."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import magnitude, round_to_place
from exactid.arithmetic.double_balls import DoubleBalls
from exactid.arithmetic.intervals import Range
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences import circle
from exactid.bounds.consequences.arcs import RootCounter
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.pole_radius import PoleRadius
from exactid.bounds.consequences.pole_witnesses import (
    attained_radii,
    climb_gradient,
    spread_witnesses,
)
from exactid.bounds.consequences.roots import Dynamics, OneState
from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import Step
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.model_set import LinearFact, ModelSet, float_matrix
from exactid.bounds.core.problem import Coefficients
from exactid.checker import Witness

# The share of the work that goes to witnesses, before any bound is tried.
_WITNESS_SHARE = 0.4
# The first circle tried lies beyond the largest modulus met by this share of the moduli's spread,
# and by at least this share of that modulus. Up to order two a circle is cheap, and lies closer.
_MARGIN = 0.02
_LOW_ORDER_MARGIN = 0.002
_LEAST_MARGIN = 1e-9
_CIRCLES = 24
_WIDENING = 4
# Beyond this, the powers of a radius may overflow in the search.
_LARGEST_RADIUS = 1e100
# Small gain is tried on the circle where sampled gains stay below this, to leave the arcs room.
_SAMPLED_GAIN = 0.85
_SAMPLED_ANGLES = 13
_BISECTIONS = 12
_SMALL_GAIN_CIRCLES = 6
# Circles on which the set is asked close in on the moduli met, until they are this near. Each
# leaves its arcs this much room.
_CLOSE_ENOUGH = 0.015
_ROOM = 1.15
# Sides are fitted at once if that takes no more bounds than this; else only if the box fails.
_FEW_SIDES = 64
# A side costs about this much of the budget for each term. A frame left unfinished is of no use.
_COST_OF_A_SIDE = 16_000


class ProvedPoles(NamedTuple):
    """What is proved of the poles, with the witness of greatest radius, which is `worst`.

    `all_unstable` is true only if that is proved. Unless the proof `is_out_of_budget`, more effort
    would not change it.

    `arcs` and `facts` prove the bound to the checker; `arcs` is None if it cannot check that.
    """

    radius: PoleRadius
    worst: Coefficients | None = None
    all_unstable: bool = False
    arcs: list[Step] | None = None
    facts: Sequence[LinearFact] = ()
    is_out_of_budget: bool = False


def prove_poles(models: ModelSet, dynamics: Dynamics, *, is_small: bool) -> ProvedPoles:
    """Bound the pole radius, and seek witnesses whose radii lie far apart.

    Unless the problem `is_small`, a model of several states uses facts only where the box fails.
    """
    with models.budget.share(_WITNESS_SHARE):
        spread_witnesses(models, dynamics)
    if isinstance(dynamics, OneState):
        return _prove_poles_of_one_state(models, dynamics)
    attained, worst = attained_radii(models, dynamics)
    n = models.problem.shape[0]
    state_terms = sum(series < n for series, _ in models.problem.model.terms)
    is_cheap = is_small and 2 * n * state_terms <= _FEW_SIDES
    frame = Frame(models, state_terms if is_cheap else 0)
    upper = _small_gain_radius(frame, dynamics)
    is_open = not ((upper is not None and upper < 1) or (attained and attained.upper >= 1))
    cost = 2 * n * state_terms * _COST_OF_A_SIDE * models.problem.shape[1]
    can_finish = is_cheap or cost < models.budget.left
    if can_finish and is_open and not is_cheap:
        frame = Frame(models, state_terms)
        upper = min(filter(None, [upper, _small_gain_radius(frame, dynamics)]), default=None)
    if can_finish and (is_cheap or is_open) and upper:
        upper = _sharpen_radius(frame, dynamics, attained, upper)
    all_unstable = False
    if attained is None or attained.lower >= 1:
        central = central_radius(frame, dynamics) or 0
        circles = _dividing_circles(dynamics, frame.rounded) if central >= 1 else ()
        all_unstable = any(radius <= central and circle.cover(frame, radius) for radius in circles)
    is_out_of_budget = models.budget.is_spent or not can_finish
    return ProvedPoles(PoleRadius(upper, attained), worst, all_unstable, None, (), is_out_of_budget)


def add_fallback_bound(models: ModelSet, dynamics: Dynamics, poles: ProvedPoles) -> ProvedPoles:
    """Return an open loop's poles, with the box's small-gain bound if the arcs proved none.

    That is cheap at any order, but the checker cannot follow it.
    """
    if poles.radius.upper is not None or poles.arcs is None:
        return poles
    radius = replace(poles.radius, upper=_small_gain_radius(Frame(models, 0), dynamics))
    return poles._replace(radius=radius, arcs=None)


def add_nominal_poles(
    radius: PoleRadius, dynamics: Dynamics | None, nominal: Coefficients | None, clock: Clock
) -> PoleRadius:
    """Return the radius with its time constant and the poles of the nominal model."""
    poles = dynamics.poles(float_matrix(nominal)).tolist() if dynamics and nominal else []
    return replace(
        radius,
        time_constant=clock.time_constant(radius.upper),
        nominal_poles=tuple(sorted(poles, key=lambda pole: (-abs(pole), -pole.imag))),
    )


def pole_cloud(dynamics: Dynamics | None, witnesses: Sequence[Witness]) -> list[complex]:
    """Return the witnesses' poles, for a picture."""
    if dynamics is None:
        return []
    with np.errstate(all="ignore"):
        points = [float_matrix(witness.coefficients) for witness in witnesses]
        return [pole for point in points for pole in dynamics.poles(point)]


def _radius_beyond(radius: float, margin: float, *, may_cross: bool = False) -> Fraction:
    """Return a short number about `margin` beyond the radius.

    It stays below 1 if the radius is below 1, unless it `may_cross` and the margin takes it across.
    """
    if radius < 1 <= radius + 2 * margin and not (may_cross and radius + margin >= 1):
        margin = (1 - radius) / 2
    return round_to_place(
        Fraction(radius) + Fraction(margin), magnitude(Fraction(margin)) - 1, "up"
    )


def _prove_poles_of_one_state(models: ModelSet, dynamics: OneState) -> ProvedPoles:
    """Try circles just beyond the largest modulus met. Each failure meets more models."""
    points = [float_matrix(witness.coefficients) for witness in models.witnesses]
    if not points:
        points = [models.farthest_point(side) for f in dynamics.chi for side in (f, f.negation())]
    circles = RootCounter(models, dynamics, points)
    radii = list(map(dynamics.radius, points))
    witnessed = max(radii)
    share = _MARGIN if dynamics.order > 2 else _LOW_ORDER_MARGIN
    upper = count = None
    least_margin = 0.0
    for _ in range(_CIRCLES):
        largest = max(radii)
        margin = max(share * (largest - min(radii)), _LEAST_MARGIN * (largest or 1), least_margin)
        if circles.is_exhausted or not largest + margin < _LARGEST_RADIUS:
            break
        trial = _radius_beyond(largest, margin, may_cross=bool(least_margin))
        progress.say(f"Poles: trying the radius {float(trial):.6g}")
        if count := circles.all_inside(trial):
            upper = trial
            break
        radii += map(dynamics.radius, circles.points[len(radii) :])
        if max(radii) < trial:  # No model was met beyond the circle, so the margin was too thin.
            least_margin = _WIDENING * float(trial - Fraction(largest))
    if models.witnesses and max(radii) > witnessed:
        climb_gradient(models, dynamics, circles.points[int(np.argmax(radii))])
    attained, worst = attained_radii(models, dynamics)
    all_unstable = False
    if min(radii) >= 1 and (attained is None or attained.lower >= 1):
        counts = (circles.count(radius) for radius in _dividing_circles(dynamics, points[0]))
        all_unstable = any(found and found.inside < dynamics.order for found in counts)
    arcs, facts = (count.arcs, count.facts) if count else ([], [])
    radius = PoleRadius(upper, attained)
    return ProvedPoles(radius, worst, all_unstable, arcs, facts, models.budget.is_spent)


def _dividing_circles(dynamics: Dynamics, point: Floats) -> Iterator[Fraction]:
    """Yield 1, and then any greater radius that lies between a model's outer poles and the rest."""
    yield Fraction(1)
    moduli = np.abs(dynamics.poles(point))
    inner = moduli[moduli < moduli.max() * (1 - _MARGIN)].max(initial=0)
    if 1 < (between := (max(inner, 1) + moduli.max()) / 2) < np.inf:
        yield _radius_beyond(between, between * _MARGIN / 10)


def central_radius(frame: Frame, dynamics: Dynamics) -> Fraction | None:
    """Return the pole radius of `frame.rounded`, rounded down to the checker's step."""
    if not np.isfinite(frame.coefficients.magnitudes()).all():
        return None
    return dynamics.exact_radius([list(map(Fraction, row)) for row in frame.rounded.tolist()])


def _sharpen_radius(
    frame: Frame, dynamics: Dynamics, attained: Range | None, upper: Fraction
) -> Fraction:
    """Bisect between the moduli met and a proved radius, and ask the set on each circle.

    Where that may prove stability, the circles stay within the unit circle.
    """
    if (central := central_radius(frame, dynamics)) is None:
        return upper
    low = to_float(max(central, attained.upper) if attained else central)
    high = min(to_float(upper), 1 if low < 1 else np.inf)
    for _ in range(_SMALL_GAIN_CIRCLES):
        is_close = high - low < _CLOSE_ENOUGH * max(high, 1) and not low < 1 <= upper
        if is_close or not low < high < _LARGEST_RADIUS or frame.models.budget.is_spent:
            break
        radius = _radius_beyond(low, (high - low) / 2)
        progress.say(f"Poles: trying the radius {float(radius):.6g}")
        is_beyond = central + checker.RADIUS_STEP < radius
        if is_beyond and circle.cover(frame, radius, _ROOM):
            upper, high = min(upper, radius), float(radius)
        else:
            low = float(radius)
    return upper


def _small_gain_radius(frame: Frame, dynamics: Dynamics) -> Fraction | None:
    """Return a radius that holds the central model's poles, and that no model's pole can cross."""
    problem = frame.models.problem
    poles = dynamics.poles(frame.rounded)
    if (central := central_radius(frame, dynamics)) is None or not np.isfinite(poles).all():
        return None
    start = to_float(central) * (1 + _LEAST_MARGIN) + _LEAST_MARGIN
    angles = [*np.linspace(0, np.pi, _SAMPLED_ANGLES), *np.angle(poles[poles.imag > 0])]
    unit = circle.powers(problem, Fraction(1), list(map(Fraction, angles))).centres
    lags = np.array([lag for _, lag in problem.model.terms])
    is_state = np.array([series < len(frame.rounded) for series, _ in problem.model.terms])

    def is_small(margin: float) -> bool:
        delays = DoubleBalls.exact(unit / (start + margin) ** (lags * is_state))
        _, _, gain = circle.loop_gain(frame, delays)
        is_finite = bool(np.isfinite(gain).all())
        return is_finite and np.abs(np.linalg.eigvals(gain)).max() < _SAMPLED_GAIN

    low = _LEAST_MARGIN * max(start, 1)
    high = max(start, 1.0)
    while not is_small(high):
        low, high = high, 16 * high
        if high == np.inf:
            return None
    for _ in range(_BISECTIONS):
        middle = float(np.sqrt(low) * np.sqrt(high))
        low, high = (low, middle) if is_small(middle) else (middle, high)
    for attempt in range(_SMALL_GAIN_CIRCLES):
        margin = high * 2 ** (attempt**2)
        radius = _radius_beyond(start + margin, margin * _MARGIN, may_cross=True)
        if circle.cover(frame, radius):
            return radius
    return None
