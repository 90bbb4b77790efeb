"""The branch and bound that proposes a cover: a tree of cells, over dead times and denominators.

Each leaf has a model at its centre, whose residuals bound the misfit in the cell from below. In a
*live* leaf, where some model may fit, further models bound the numerators. Doubles choose all of
this, and the checker's `check_cover` decides what it proves.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from exactid import process_checker as rules
from exactid.arithmetic.columns import Floats
from exactid.bounds.core import progress
from exactid.bounds.core.budget import SolverBudget
from exactid.process.regression import FloatInequality, PointFit, point_of
from exactid.process.search import EXACT_FIT, Fitter
from exactid.process_checker import Integers, Polygon

BRACKET = 1.018
"""The cover shows that the least misfit is within this factor of the best model's."""

# What doubles claim of a cell has this share to spare, so that the exact check agrees.
_SPARE = 1e-4
# A model must be better than the best by this share to start the cover afresh.
_BETTER = 1e-3
# So many dead times are tried as one, until a centre's misfit is within this factor of the limit.
_WIDEST_BLOCK = 12
_BLOCK_MARGIN = 1.01
# A cell is trimmed, and not halved, if its multiplier empties this share of its area. Each edge is
# tried at so many places.
_LEAST_TRIM = 0.25
_LEAST_LIVE_TRIM = 0.12
_EDGE_PLACES = np.linspace(0, 1, 64)[:, None]
# A line is rounded to this share of its polygon's breadth.
_LINE_STEPS = 2**14
# A cell may be live if its centre is no further from the best model than this multiple of how far
# the models that fit reach.
_NEAR = 1.1
# The models that fit are taken to have at least this share of the limit's square to spare.
_LEAST_ROOM = 0.02
# The bounds on the numerators are tangent to their ellipsoid at least so far from its centre.
_LEAST_TANGENT = 0.35


class BetterModel(Exception):
    """The cover has met a model that is better than the best."""

    def __init__(self, fit: PointFit) -> None:
        self.fit = fit


@dataclass(eq=False)
class CoverNode:
    """A cell. It has a `cut` and two `parts`, or is a leaf with a `fit` and, if live, `bounds`.

    `ends` is what the bounds will give, by corner, entry of β and side.
    """

    dead_times: range
    polygon: Polygon
    cut: dict[str, Any] = field(default_factory=dict)
    parts: Sequence["CoverNode"] = ()
    fit: PointFit = field(init=False)
    floor: FloatInequality = field(init=False)
    bounds: Sequence[Floats] = ()
    ends: Floats = field(init=False)

    @cached_property
    def points(self) -> Floats:
        return np.array([point_of(corner) for corner in self.polygon])


class Cover:
    """A cover of one family, in which a model fits if its residuals' norm is at most `limit`.

    Each cell costs the budget 1.
    """

    def __init__(self, fitter: Fitter, best: PointFit, limit: float, budget: SolverBudget) -> None:
        self.fitter = fitter
        self.best = best
        self.limit = limit
        self.budget = budget
        family = fitter.family
        self.root = CoverNode(family.dead_times, rules.all_denominators(family.poles))
        self.live: list[CoverNode] = []
        is_exact = best.norm <= EXACT_FIT * fitter.record.spread
        self._floor = 0.0 if is_exact else best.norm / BRACKET
        self._empty = max(limit, self._floor) * (1 + _SPARE)
        self.room = math.sqrt(max(limit**2 - best.norm**2, _LEAST_ROOM * limit**2))

    def complete(self) -> bool:
        """Cover the family, and return whether the budget sufficed. It may raise `BetterModel`."""
        waiting = [self.root]
        while waiting and not self.budget.is_spent:
            node = waiting.pop()
            progress.say(f"Covering dead time {node.dead_times[0]}: {self.budget.used:,.0f} cells")
            waiting += reversed(self._visit(node, may_improve=True))
        return not waiting

    def refine(self, node: CoverNode) -> None:
        """Cut a live cell. If the budget or the doubles give out first, leave it as it was."""
        before = list(self.live)
        self.live.remove(node)
        waiting = self._trim(node, _LEAST_LIVE_TRIM) or self._halve(node)
        while waiting and not self.budget.is_spent:
            waiting += self._visit(waiting.pop(), may_improve=False)
        if waiting:
            self.live, node.cut, node.parts = before, {}, ()

    def overshoot(self, square: Floats | float) -> Floats:
        """Return how far from the best a model of this sum of squares is, as 1 is for the limit."""
        result: Floats = np.sqrt(np.maximum(1 + (square - self.limit**2) / self.room**2, 0))
        return result

    def _visit(self, node: CoverNode, may_improve: bool) -> list[CoverNode]:
        """Make a leaf of the node, or cut it. Return the parts that are still to be visited."""
        self.budget.spend(1)
        span = node.dead_times
        is_block = len(span) > 1
        if is_block and not (len(span) <= _WIDEST_BLOCK and self.fitter.is_well_posed(span)):
            return self._cut_dead_times(node)
        node.fit = fit = self.fitter.regression(span).fit(node.points.mean(axis=0))
        if math.isinf(fit.norm):
            return self._cut_dead_times(node) if is_block else [node]
        if (
            may_improve
            and not is_block
            and self._floor
            and fit.norm < (1 - _BETTER) * self.best.norm
        ):
            raise BetterModel(fit)
        node.floor = fit.floor()
        if node.floor.excludes(node.points, self._empty):
            return []
        if is_block and fit.norm < _BLOCK_MARGIN * self._empty:
            return self._cut_dead_times(node)
        if rest := self._trim(node, _LEAST_TRIM):
            return rest
        is_near = self.limit >= self.best.norm and self.overshoot(fit.norm**2) <= _NEAR
        is_bracketed = not self._floor or node.floor.excludes(node.points, self._floor)
        if is_block or not (is_near and is_bracketed):
            return self._halve(node)
        self._bound_numerators(node)
        self.live.append(node)
        return []

    def _bound_numerators(self, node: CoverNode) -> None:
        """Propose a lower and an upper bound on each entry of β.

        At the centre, the β that fit form an ellipsoid. The residuals of the model at one of its
        ends are the multiplier whose bound touches it there.
        """
        fit = node.fit
        distance = math.sqrt(max(self.limit**2 - fit.norm**2, (_LEAST_TANGENT * self.room) ** 2))
        axes = np.eye(len(fit.weights[fit.beta]))
        node.bounds = [fit.moved(sign * axis, distance) for axis in axes for sign in (-1, 1)]
        ends = [
            bound.right_side(node.points, self.limit) / bound.slopes[place // 2]
            for place, bound in enumerate(fit.inequalities(node.bounds))
        ]
        node.ends = np.transpose(ends).reshape(len(node.points), -1, 2)

    def _cut_dead_times(self, node: CoverNode) -> list[CoverNode]:
        span = node.dead_times
        middle = len(span) // 2
        node.cut = {"dead_time": span[middle]}
        node.parts = [CoverNode(part, node.polygon) for part in (span[:middle], span[middle:])]
        return list(node.parts)

    def _cut_polygon(self, node: CoverNode, line: Integers) -> list[CoverNode]:
        node.cut = {"line": " ".join(map(str, line))}
        node.parts = [CoverNode(node.dead_times, part) for part in rules.split(node.polygon, line)]
        return list(node.parts)

    def _trim(self, node: CoverNode, least_share: float) -> list[CoverNode]:
        """Cut off what the node's multiplier empties, if that is much. Return the rest, or []."""
        points, radius = node.points, self._empty * (1 + _SPARE)
        margins = node.floor.right_side(points, radius)
        deepest = int(margins.argmax())
        if not margins[deepest] > 0 or margins.min() > 0:
            return []
        crossings = []
        for turn in (1, -1):
            last = deepest
            while margins[following := (last + turn) % len(points)] > 0:
                last = following
            edge = points[last] + _EDGE_PLACES * (points[following] - points[last])
            crossings.append(edge[max((node.floor.right_side(edge, radius) > 0).argmin() - 1, 0)])
        chord = crossings[1] - crossings[0]
        normal = np.array([-chord[1], chord[0]]) if len(chord) == 2 else np.ones(1)
        if not (side := normal @ (points[deepest] - crossings[0])):
            return []
        line = _line(np.sign(side) * normal, crossings[0], points)
        empty = CoverNode(node.dead_times, rules.clip(node.polygon, line))
        is_large = empty.polygon and _area(empty.points) >= least_share * _area(points)
        if not (is_large and node.floor.excludes(empty.points, self._empty)):
            return []
        empty, rest = self._cut_polygon(node, line)
        empty.fit, empty.floor = node.fit, node.floor
        return [rest]

    def _halve(self, node: CoverNode) -> list[CoverNode]:
        """Cut across the longest diagonal, measured by how the residuals and T_Aᵀλ change."""
        _, slopes = node.fit.residuals_and_slopes()
        metric = node.floor.gram[1:, 1:] + slopes @ slopes.T
        points = node.points
        diagonals = (points[:, None] - points).reshape(-1, points.shape[1])
        longest = int(((diagonals @ metric) * diagonals).sum(axis=1).argmax())
        middle = points[longest // len(points)] - diagonals[longest] / 2
        normal = metric @ diagonals[longest]
        if not np.ptp(points @ normal) > 0:
            return [node]
        line = _line(normal, middle, points)
        return self._cut_polygon(node, line) if all(rules.split(node.polygon, line)) else [node]

    def nodes(self) -> Iterator[dict[str, Any]]:
        """Yield the tree as a certificate has it."""
        waiting = [self.root]
        while waiting:
            node = waiting.pop()
            waiting += reversed(node.parts)
            if node.parts:
                yield node.cut
                continue
            exact = node.fit.exact_multiplier
            bounds = [exact(weights, place // 2) for place, weights in enumerate(node.bounds)]
            yield {
                "floor": model_text(exact(node.fit.weights)),
                "bounds": list(map(model_text, bounds)),
            }


def model_text(model: rules.Simulation) -> str:
    return " ".join(map(str, [*model.feedback, model.scale, *model.pushes, *model.weights]))


def _line(normal: Floats, through: Floats, points: Floats) -> Integers:
    """Return the checker's line for normal·(point − through) ≥ 0, in short integers."""
    normal = normal / np.abs(normal).max()
    whole = np.rint(normal * _LINE_STEPS / np.ptp(points @ normal))
    offset = round(whole @ through)
    if len(whole) == 1:
        return [int(whole[0]) - offset, int(whole[0])]
    alpha, gamma = map(int, whole)
    return [alpha + gamma - offset, alpha, alpha - gamma]


def _area(points: Floats) -> float:
    if points.shape[1] == 1:
        return float(np.ptp(points))
    x, y = (points - points[0]).T
    return abs(float(x[:-1] @ y[1:] - x[1:] @ y[:-1])) / 2
