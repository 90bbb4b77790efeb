"""The refinement of a cover's live cells, and the search for the witnesses that guide it."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core import progress
from exactid.process.cover import Cover, CoverNode
from exactid.process.regression import PointFit, polynomial
from exactid.process_checker import Integers

WITNESS_SPARE = 1e-5
"""A witness has this share of the limit to spare, so that the exact check agrees."""

# Cells are cut until no corner is further from the best model than this multiple of how far the
# models that fit reach, or until so many cells are live, for each unit of effort.
_OVERSHOOT = 1.12
_MOST_LIVE = 400
# An end is sharpened until a witness is within this share of the width, with at most so many cuts.
_GAIN_GAP = 0.02
_TIME_GAP = 0.04
_MOST_CUTS = 80
# On the way to a corner, the last point that fits is found by so many halvings. These shares of
# the way to it are tried too, since they leave the numerator more room.
_HALVINGS = 8
_SHARES = (0.95, 0.85, 0.7, 0.4)


class Candidate(NamedTuple):
    """A model that fits, as far as doubles tell: a fit's denominator, with these weights."""

    fit: PointFit
    weights: Floats


Score = Callable[[Floats, Floats], float]
"""A number to make large, from a denominator's point and a β."""


def time_constants(point: Floats) -> list[float]:
    """Return −1/ln|pole| for each pole, in steps, with the slowest first."""
    if len(point) == 1:
        moduli = [abs(1 - point[0])]
    else:
        _, linear, product = polynomial(point)
        # This is linear² − 4·product, without its cancellation.
        discriminant = point.sum() ** 2 - 4 * point[0]
        largest = (abs(linear) + math.sqrt(abs(discriminant))) / 2
        moduli = [largest, abs(product) / (largest or 1)]
        if discriminant < 0:
            moduli = [math.sqrt(abs(product))] * 2
    moduli[0] = 1 if point[0] == 0 else moduli[0]
    return [math.inf if r >= 1 else -1 / math.log(r) if r else 0.0 for r in moduli]


class Sharpener:
    """It refines a complete cover, and collects the `candidates` for witnesses."""

    def __init__(self, cover: Cover) -> None:
        self.cover = cover
        self.candidates: list[Candidate] = []
        self._limit = cover.limit * (1 - WITNESS_SPARE)
        self._best_at: dict[int, PointFit] = {cover.best.dead_time: cover.best}
        self._corner_fits: dict[tuple[int, Integers], PointFit] = {}
        self._overshoots: dict[CoverNode, float] = {}

    def sharpen(self, effort: int) -> None:
        with self.cover.budget.share(0.6):
            self._even_out(effort * _MOST_LIVE)
        for side in (min, max):
            self._sharpen_dead_time(side)
        family = self.cover.fitter.family
        axes = np.eye(len(family.inputs) * (family.zeros + 1))
        progress.say("Sharpening the gains")
        for axis in axes[:: family.zeros + 1]:
            self._sharpen_ends(axis, _gain_scores(axis), _GAIN_GAP)
        progress.say("Sharpening the time constants")
        for place in range(family.poles):
            self._sharpen_ends(0 * axes[0], _time_scores(place), _TIME_GAP)
        for node in self.cover.live:
            self._start_for(node)
        fits = (fit for fit in self._best_at.values() if fit.norm <= self._limit)
        self.candidates += [Candidate(fit, fit.weights) for fit in fits]

    def _even_out(self, most_live: int) -> None:
        """Cut the cells whose corners fit worst, which sharpens every later question."""
        cover = self.cover
        while 0 < len(cover.live) < most_live and not cover.budget.is_spent:
            worst = max(cover.live, key=self._overshoot)
            if self._overshoot(worst) <= _OVERSHOOT:
                return
            progress.say(f"Refining {len(cover.live):,} cells in which models may fit")
            cover.refine(worst)

    def _overshoot(self, node: CoverNode) -> float:
        if node not in self._overshoots:
            squares = []
            for fit, ends in zip(self._fits_at_corners(node), node.ends, strict=True):
                misses = (ends - fit.weights[fit.beta, None]) ** 2
                variances = fit.covariance.diagonal()[fit.beta, None]
                squares.append(fit.norm**2 + (misses / variances).max())
            self._overshoots[node] = float(self.cover.overshoot(max(squares)))
        return self._overshoots[node]

    def _fits_at_corners(self, node: CoverNode) -> Iterator[PointFit]:
        for corner, point in zip(node.polygon, node.points, strict=True):
            key = node.fit.dead_time, corner
            if key not in self._corner_fits:
                self._corner_fits[key] = node.fit.regression.fit(point)
            yield self._corner_fits[key]

    def _start_for(self, node: CoverNode) -> PointFit | None:
        """Return a model that fits, at the cell's dead time and if possible at its centre."""
        k = node.fit.dead_time
        known = self._best_at.get(k)
        if known is None or known.norm > self._limit >= node.fit.norm:
            known = self._best_at[k] = node.fit.regression.local_best(node.fit.point)
        return next((fit for fit in (node.fit, known) if fit.norm <= self._limit), None)

    def _sharpen_dead_time(self, side: Callable[..., int]) -> None:
        """Cut the cells of the first or last dead time, until it has a witness or is ruled out."""
        cover = self.cover
        for _ in range(_MOST_CUTS):
            if not cover.live or cover.budget.is_spent:
                return
            k = side(node.fit.dead_time for node in cover.live)
            nodes = [node for node in cover.live if node.fit.dead_time == k]
            if any(map(self._start_for, nodes)):
                return
            cover.refine(max(nodes, key=self._overshoot))

    def _sharpen_ends(self, direction: Floats, scores: tuple[Score, Score], gap: float) -> None:
        """Cut the cells at both ends of a quantity. The `scores` are it and its negative."""
        cover, best = self.cover, self.cover.best

        @functools.cache
        def outermost(node: CoverNode, side: int) -> tuple[float, int]:
            pairs = zip(node.points, node.ends[:, :, 1 - side], strict=True)
            return max((scores[side](*pair), corner) for corner, pair in enumerate(pairs))

        attained = [score(best.point, best.weights[best.beta]) for score in scores]
        found: dict[int, Candidate] = {}
        sharp_sides: set[int] = set()
        for side in [0, 1] * _MOST_CUTS:
            if side in sharp_sides or attained[side] == math.inf:
                continue
            node = max(cover.live, key=functools.partial(outermost, side=side))
            outer, corner = outermost(node, side=side)
            if start := self._start_for(node):
                toward = node.points[corner], (-1) ** side * direction, scores[side]
                value, candidate = seek_toward(start, *toward, self._limit)
                if value > attained[side]:
                    attained[side], found[side] = value, candidate
            width = sum(attained) if math.isfinite(sum(attained)) else abs(attained[side])
            is_close = outer <= attained[side] + gap * width < math.inf
            if is_close or attained[side] == math.inf or cover.budget.is_spent:
                sharp_sides.add(side)
            else:
                cover.refine(node)
        self.candidates += found.values()


def _gain_scores(axis: Floats) -> tuple[Score, Score]:
    def ratio(top: float, bottom: float) -> float:
        return top / bottom if bottom > 0 else math.copysign(math.inf, top)

    return (
        lambda point, beta: ratio(axis @ beta, point[0]),
        lambda point, beta: ratio(-axis @ beta, point[0]),
    )


def _time_scores(place: int) -> tuple[Score, Score]:
    return (
        lambda point, _: time_constants(point)[place],
        lambda point, _: -time_constants(point)[place],
    )


def seek_toward(
    start: PointFit, corner: Floats, direction: Floats, score: Score, limit: float
) -> tuple[float, Candidate]:
    """Return the best score of a model that fits, on the way from a fit's point to a corner.

    At each point, β goes as far in the `direction` as the `limit` on the residuals' norm allows.
    """

    def fit_at(share: float) -> PointFit:
        return start.regression.fit((1 - share) * start.point + share * corner)

    fits = [start, fit_at(1)]
    inside, outside = (1.0, 1.0) if fits[-1].norm <= limit else (0.0, 1.0)
    for _ in range(_HALVINGS if inside < outside else 0):
        middle = (inside + outside) / 2
        fits.append(fit_at(middle))
        inside, outside = (middle, outside) if fits[-1].norm <= limit else (inside, middle)
    if direction.any():
        fits += [fit_at(share * inside) for share in _SHARES]
    candidates = [
        Candidate(fit, fit.moved(direction, math.sqrt(limit**2 - fit.norm**2)))
        for fit in fits
        if fit.norm <= limit
    ]
    scored = [
        (score(fit.point, weights[fit.beta]), Candidate(fit, weights))
        for fit, weights in candidates
    ]
    return max(scored, key=lambda each: each[0])
