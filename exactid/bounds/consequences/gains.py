"""Steady-state gains: G = (I − A)⁻¹B, where A and B add up the lags.

The proof is the checker's: on each face of a box of gains, the imbalance B − (I − A)x points
inward for every model. For one state that is the linear fact B − gA ≤ 0. This file chooses the
matrix that scales the imbalance, and the points at which it is bounded.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import exact_text, magnitude, round_to_digits, round_to_place
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences.combinations import attained_range
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.gain_cells import narrow_gains
from exactid.bounds.core.box_proof import Step
from exactid.bounds.core.model_set import FactRecorder, LinearFact, ModelSet, float_matrix
from exactid.bounds.core.problem import Coefficients, Problem, floats
from exactid.checker import Affine, Ends, Face

# Dinkelbach's iteration on a ratio ends at a vertex in a few steps.
_RATIO_STEPS = 6
_SETTLED = 1e-9
# The couplings are made this much larger in the search for weights, which then survive rounding.
_SPARE = 1e-6
# With several states the faces pull each other in, by a constant factor at each pass.
_PASSES = 40
# Any matrix, weights and points are valid, so they are kept short. A gain's two ends keep so many
# digits of the distance between them.
_MATRIX_DIGITS = 8
_POINT_DIGITS = 15
_END_DIGITS = 9
# The share of the work that is kept for witnesses.
_WITNESS_SHARE = 0.2
# Gains that are so many times as wide as witnesses attain are narrowed further, for up to so many
# states. Better witnesses are sought first, in so many steps and with this share of the work.
_LOOSE = 1.2
_MOST_NARROWED_STATES = 5
_CLIMBING_STEPS = 3
_CLIMBING_SHARE = 0.4

GainEnds = dict[int, list[Ends]]
"""The ends of the gains, by input and then by state."""


@dataclass(frozen=True)
class Gain:
    """How far a state's equilibrium moves when one input is held one unit higher.

    Every model that meets the assumptions has this gain from `lower` to `upper`. Only a stable
    model settles there. An input that reads the same column as another, as u and I(u - v) do,
    cannot be held higher alone, and all its figures are None. For several states, the certificate
    may have wider ends; a result's `not_in_certificate` then says so.

    Attributes
    ----------
    state, input : str
        Their names.
    lower, upper : Fraction or None
        The ends; None where none is proved, as when a model with a pole at 1 may fit.
    attained : Interval or None
        From the least to the greatest gain of a witness. No sound interval is narrower.
    nominal : Fraction or None
        The gain of the nominal model.

    Examples
    --------
    >>> from exactid import certify
    >>> data = {"y": [0, 4, 2, 5, 6.5], "u": [4, 0, 4, 4, 0]}
    >>> gain = certify(data, "y ~ 0 + lag(y) + lag(u)", error=0, disturbance="0.1").gains["u"]
    >>> gain.lower < 2 < gain.upper
    True
    """

    state: str
    input: str
    lower: Fraction | None
    upper: Fraction | None
    attained: Interval | None = None
    nominal: Fraction | None = None

    @property
    def _interval(self) -> Interval | None:
        if self.lower is None or self.upper is None:
            return None
        return Interval(self.lower, self.upper)


class ProvedGains(NamedTuple):
    """The gains' proved `ends`, by input and then by state, with their part of the certificate."""

    ends: GainEnds
    proof: Step | None
    facts: list[LinearFact]


def prove_gains(models: ModelSet, middle: Coefficients) -> ProvedGains:
    """Bound the steady-state gains. `middle` is a model well inside the set, if one is known."""
    model = models.problem.model
    nothing = ProvedGains({}, None, [])
    free = models.problem.free_inputs
    if not free or (guess := _float_gains(models.problem, float_matrix(middle))) is None:
        return nothing
    inverse, gains = guess
    matrix = [_short_fractions(row, _MATRIX_DIGITS) for row in inverse]
    recorder = FactRecorder(models)
    with models.budget.share(1 / (len(free) + 1)):
        balance = checker.balance_matrix(model, matrix, recorder.upper_bound)
    if (weights := _dominant_weights(balance)) is None:
        return nothing
    ends = {}
    points: list[list[list[list[str]]] | None] = [None] * len(model.inputs)
    for done, source in enumerate(free):
        place = model.inputs.index(source)
        centre = _short_fractions(gains[:, place], _POINT_DIGITS)
        with models.budget.share(1 / (len(free) - done)):
            faces = _faces(recorder, matrix, centre, source)
        if found := _least_box(balance, faces, centre, weights):
            ends[source] = found
            points[place] = [[_texts(face.point) for face in pair] for pair in faces]
    proof = {"matrix": list(map(_texts, matrix)), "weights": _texts(weights), "points": points}
    return ProvedGains(ends, proof, recorder.facts)


def _short_fractions(values: Floats, digits: int) -> list[Fraction]:
    return [round_to_digits(Fraction(value), digits) for value in values.tolist()]


def _texts(values: Sequence[Fraction]) -> list[str]:
    return list(map(exact_text, values))


def _lag_sums(problem: Problem, point: Floats) -> tuple[Floats, Floats]:
    """Return I − A and B, in doubles."""
    owners = np.array([c for c, _ in problem.model.terms])[:, None]
    lags = point @ (owners == np.array(problem.states))
    return np.eye(len(point)) - lags, point @ (owners == np.array(problem.model.inputs))


def _float_gains(problem: Problem, point: Floats) -> tuple[Floats, Floats] | None:
    """Return (I − A)⁻¹ and G in doubles, or None if floats find no inverse."""
    matrix, inputs = _lag_sums(problem, point)
    try:
        inverse = np.linalg.inv(matrix).astype(float)
    except np.linalg.LinAlgError:
        return None
    gains = inverse @ inputs
    return (inverse, gains) if np.isfinite(inverse).all() and np.isfinite(gains).all() else None


def _dominant_weights(balance: Sequence[Sequence[Ends]]) -> list[Fraction] | None:
    """Return weights for which each row's diagonal outweighs the rest, if floats find any."""
    comparison = [
        floats([low if c == s else -max(-low, high) for c, (low, high) in enumerate(row)])
        for s, row in enumerate(balance)
    ]
    try:
        matrix = np.array(comparison) * np.where(np.eye(len(balance)), 1, 1 + _SPARE)
        solution = np.linalg.solve(matrix, np.ones(len(balance)))
    except np.linalg.LinAlgError:
        return None
    if not np.isfinite(solution).all():
        return None
    weights = _short_fractions(solution.astype(float), _POINT_DIGITS)
    return weights if checker.is_dominant(balance, weights) else None


def _faces(
    recorder: FactRecorder,
    matrix: Sequence[Sequence[Fraction]],
    centre: Sequence[Fraction],
    source: int,
) -> list[list[Face]]:
    """Return each state's lower and upper face, and seek witnesses at each."""
    models = recorder.models
    points: dict[tuple[int, int], list[Fraction]] = {}
    for s, sign in itertools.product(range(len(matrix)), (-1, 1)):
        with models.budget.share((1 - _WITNESS_SHARE) / (2 * len(matrix) - len(points))):
            points[s, sign] = _face_point(models, matrix[s], centre, source, s, sign)
    faces: list[list[Face]] = [[] for _ in matrix]
    for (s, sign), point in points.items():
        outward = _outward_imbalance(models, matrix[s], point, source, sign)
        models.seek_extreme_witness(outward)
        faces[s].append(Face(point, recorder.upper_bound(outward)))
    return faces


def _outward_imbalance(
    models: ModelSet, row: Sequence[Fraction], point: Sequence[Fraction], source: int, sign: int
) -> Affine:
    function = checker.imbalance(models.problem.model, row, point, source)
    return function if sign > 0 else function.negation()


def _face_point(
    models: ModelSet,
    row: Sequence[Fraction],
    centre: Sequence[Fraction],
    source: int,
    s: int,
    sign: int,
) -> list[Fraction]:
    """Return the centre, moved along state s until the most outward imbalance is about zero."""
    point = list(centre)
    move = 0.0
    for _ in range(_RATIO_STEPS):
        point[s] += round_to_digits(Fraction(move), _POINT_DIGITS)
        outward = _outward_imbalance(models, row, point, source, sign)
        matrix, _ = _lag_sums(models.problem, models.farthest_point(outward))
        move = float(sign * to_float(models.upper_bound(outward)) / (floats(row) @ matrix[:, s]))
        distance = to_float(abs(point[s] - centre[s]))
        if not _SETTLED * distance < abs(move) < np.inf or models.budget.is_spent:
            break
    return point


def _least_box(
    balance: Sequence[Sequence[Ends]],
    faces: Sequence[Sequence[Face]],
    centre: Sequence[Fraction],
    weights: Sequence[Fraction],
) -> list[Ends] | None:
    """Return a proved box of gains, or None if none is found.

    It starts so large that dominance makes it hold, and shrinks while it still does.
    """
    needed = checker.gain_ends(balance, faces, [(x, x) for x in centre])
    scale = Fraction(0)
    for s, (row, (low, high)) in enumerate(zip(balance, needed, strict=True)):
        room = weights[s] - checker.coupling(row, s, weights) / row[s][0]
        scale = max(scale, 2 * max(high - centre[s], centre[s] - low) / room)
    scale = round_to_digits(scale, _END_DIGITS, "up")
    ends = [(x - scale * w, x + scale * w) for x, w in zip(centre, weights, strict=True)]
    for _ in range(_PASSES):
        needed = checker.gain_ends(balance, faces, ends)
        if any(low > high for low, high in needed):
            return None  # No model fits.
        before = ends
        ends = [_round_outward(inner, outer) for inner, outer in zip(needed, ends, strict=True)]
        if ends == before:
            break
    pairs = zip(ends, checker.gain_ends(balance, faces, ends), strict=True)
    return ends if all(a <= low <= high <= b for (a, b), (low, high) in pairs) else None


def _round_outward(ends: Ends, limits: Ends) -> Ends:
    low, high = ends
    if low < high:
        place = magnitude(high - low) - _END_DIGITS
        low, high = round_to_place(low, place, "down"), round_to_place(high, place, "up")
    return max(low, limits[0]), min(high, limits[1])


def seek_extreme_gains(models: ModelSet, middle: Coefficients, proved: ProvedGains) -> None:
    """Seek witnesses that show how far the gains go at least, where no ends were proved."""
    model = models.problem.model
    if (guess := _float_gains(models.problem, float_matrix(middle))) is None:
        return
    inverse, gains = guess
    for place, source in enumerate(model.inputs):
        if source in proved.ends or source in models.problem.tied:
            continue
        point = _short_fractions(gains[:, place], _POINT_DIGITS)
        for row in inverse:
            short_row = _short_fractions(row, _MATRIX_DIGITS)
            function = checker.imbalance(model, short_row, point, source)
            models.seek_extreme_witness(function)
            models.seek_extreme_witness(function.negation())


def sharpen_gains(models: ModelSet, proved: GainEnds, middle: Coefficients) -> GainEnds:
    """Return these ends, but narrower ones for each input whose gains are far from attained.

    Only several states can have such. The checker cannot follow that narrowing.
    """
    problem = models.problem
    n, d = problem.shape
    ends = dict(proved)
    if not 1 < n <= _MOST_NARROWED_STATES or not problem.is_small:
        return ends
    frame = None
    for done, source in enumerate(proved):
        place = problem.model.inputs.index(source)
        with models.budget.share(1 / (len(proved) - done)):
            if not _is_loose(proved[source], _attained_gains(models, place)):
                continue
            with models.budget.share(_CLIMBING_SHARE):
                for s, sign in itertools.product(range(n), (-1, 1)):
                    _climb(models, float_matrix(middle), source, s, sign)
            attained = _attained_gains(models, place)
            guess = _float_gains(problem, float_matrix(middle))
            if guess and _is_loose(proved[source], attained) and not models.budget.is_spent:
                frame = frame or Frame(models, d)
                ends[source] = narrow_gains(frame, source, proved[source], attained, guess[0])
    return ends


def _attained_gains(models: ModelSet, place: int) -> Floats:
    """Return the witnesses' least and greatest gains from one input, in doubles."""
    problem = models.problem
    guesses = (_float_gains(problem, float_matrix(w.coefficients)) for w in models.witnesses)
    gains = [guess[1][:, place] for guess in guesses if guess] or [np.zeros(problem.shape[0])]
    return np.array([np.min(gains, axis=0), np.max(gains, axis=0)])


def _is_loose(ends: Sequence[Ends], attained: Floats) -> bool:
    widths = attained[1] - attained[0]
    is_wider = floats([high - low for low, high in ends]) > _LOOSE * widths
    return bool((widths > 0).all() and is_wider.any())


def _climb(models: ModelSet, point: Floats, source: int, s: int, sign: int) -> None:
    """Follow one gain's gradient from extreme to extreme, and seek a witness at the last."""
    place = models.problem.model.inputs.index(source)
    outward = None
    for _ in range(_CLIMBING_STEPS):
        if models.budget.is_spent or (guess := _float_gains(models.problem, point)) is None:
            break
        row = _short_fractions(guess[0][s], _MATRIX_DIGITS)
        gains = _short_fractions(guess[1][:, place], _POINT_DIGITS)
        outward = _outward_imbalance(models, row, gains, source, sign)
        point = models.farthest_point(outward)
    if outward:
        models.seek_extreme_witness(outward)


def reported_gains(models: ModelSet, proved: GainEnds, nominal: Coefficients | None) -> Named[Gain]:
    """Return the gains, by state and then by input.

    Floats choose the extreme witnesses, whose gains are then worked out exactly.
    """
    problem = models.problem
    model = problem.model
    if not model.inputs:
        return Named()
    points = [witness.coefficients for witness in models.witnesses]
    guesses = [(point, _float_gains(problem, float_matrix(point))) for point in points]
    solved = [(point, guess[1]) for point, guess in guesses if guess]
    gains = []
    for s, state in enumerate(model.states):
        for place, source in enumerate(model.inputs):
            names = model.series[state].name, model.series[source].name
            if source in problem.tied:
                gains.append(Gain(*names, None, None))
                continue
            ranked = sorted(solved, key=lambda pair: float(pair[1][s, place]))
            extremes = [point for point, _ in ranked[:1] + ranked[-1:]]
            of_nominal = checker.steady_gains(model, nominal, source) if nominal else None
            of_extremes = [checker.steady_gains(model, point, source) for point in extremes]
            attained = attained_range([exact[s] for exact in (of_nominal, *of_extremes) if exact])
            lower, upper = proved[source][s] if source in proved else (None, None)
            gains.append(
                Gain(*names, lower, upper, attained, of_nominal[s] if of_nominal else None)
            )
    return Named(gains, [(gain.state, gain.input) for gain in gains])
