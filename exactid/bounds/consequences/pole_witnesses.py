"""The search for witnesses of great and small pole radius, and the range that they attain."""

from fractions import Fraction

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Range
from exactid.bounds.consequences.combinations import attained_range
from exactid.bounds.consequences.roots import Dynamics
from exactid.bounds.core.model_set import ModelSet, float_matrix, linear
from exactid.bounds.core.problem import Coefficients

# The search for a larger modulus starts from so many witnesses, gets this share of the witnesses'
# work, and takes so many steps from each.
_STARTS = 3
_CLIMBING_SHARE = 0.6
_CLIMBING_STEPS = 5
_SEGMENT_POINTS = 12
# Eigenvalues cost the cube of the order. This much work ranks witnesses, a few at least.
_RANKING_WORK = 10**6
_FEWEST_RANKED = 8


def _rank_witnesses(models: ModelSet, dynamics: Dynamics) -> list[tuple[float, Coefficients]]:
    """Sort the witnesses by their radius in doubles. Of very many, take a sample and the latest."""
    count = max(_RANKING_WORK // (dynamics.order or 1) ** 3, _FEWEST_RANKED)
    points = [witness.coefficients for witness in models.witnesses]
    if len(points) > 2 * count:
        points = points[: -count : len(points) // count] + points[-count:]
    pairs = [(dynamics.radius(float_matrix(point)), point) for point in points]
    return sorted(pairs, key=lambda pair: pair[0])


def spread_witnesses(models: ModelSet, dynamics: Dynamics) -> None:
    """Look for witnesses of greater radius, and then of less."""
    ranked = _rank_witnesses(models, dynamics)
    if not ranked:
        return
    with models.budget.share(_CLIMBING_SHARE):
        for _, start in ranked[::-1][:_STARTS]:
            climb_gradient(models, dynamics, float_matrix(start))
    best, start = ranked[0]
    point = float_matrix(start)
    for _ in range(_CLIMBING_STEPS):
        if models.budget.is_spent or (gradient := dynamics.gradient(point)) is None:
            break
        # The least radius is seldom at a vertex, so the way there is searched too.
        far = models.farthest_point(linear(-gradient))
        shares = np.arange(1, _SEGMENT_POINTS) / _SEGMENT_POINTS
        radii = [dynamics.radius(point + share * (far - point)) for share in shares]
        if not min(radii) < best:
            break
        best = min(radii)
        point = point + shares[np.argmin(radii)] * (far - point)
    if best < ranked[0][0]:
        models.seek_witness_at([list(map(Fraction, row)) for row in point.tolist()])
    if (gradient := dynamics.gradient(point)) is not None:
        models.seek_extreme_witness(linear(-gradient))


def climb_gradient(models: ModelSet, dynamics: Dynamics, point: Floats) -> None:
    """Follow the gradient from extreme to extreme of the set, and seek a witness at the last."""
    best = -np.inf
    direction = None
    for _ in range(_CLIMBING_STEPS):
        if models.budget.is_spent or (gradient := dynamics.gradient(point)) is None:
            break
        function = linear(gradient)
        point = models.farthest_point(function)
        if not (radius := dynamics.radius(point)) > best:
            break
        best, direction = radius, function
    if direction is not None:
        models.seek_extreme_witness(direction)


def attained_radii(
    models: ModelSet, dynamics: Dynamics
) -> tuple[Range | None, Coefficients | None]:
    """Return the exact range of the witnesses' radii, and the witness of greatest radius."""
    ranked = [point for _, point in _rank_witnesses(models, dynamics)]
    ends = [(dynamics.exact_radius(point), point) for point in ranked[:1] + ranked[1:][-1:]]
    radii = [radius for radius, _ in ends if radius is not None]
    worst = max(ends, key=lambda end: (end[0] is None, end[0] or 0))[1] if ends else None
    return attained_range(radii), worst
