"""Bounds on many linear functions at once, in doubles, from a few facts about the set.

Each equation's models lie in a parallelepiped, whose sides are facts. A direction c is written as
a sum of the sides' normals and of one other direction whose range is known; whatever rounding
leaves over is bounded on the box. So the weights in that sum need not be accurate.
"""

from fractions import Fraction

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.doubles import TINY, UNIT, raised
from exactid.arithmetic.rationals import to_float
from exactid.bounds.core.model_set import ModelSet, float_matrix, linear
from exactid.checker import Affine

# Coordinates are scaled by the box's radius, unless that is so extreme that products may overflow.
_EXTREME = 1e140
# A chord that adds less than this share of the box to the earlier ones is rounding alone.
_FLAT = 1e-9
# Asking about one direction, in the budget's units, for each entry of those that it may help.
_COST_OF_AN_ENTRY = 5


class Frame:
    """The models as `centre` + Δ, with |Δ| ≤ `radius` and |a| ≤ `magnitudes`, entry by entry.

    `rounded` is the centre in doubles. Sides are fitted for the first `terms` terms of each
    equation, and the box's serve for the rest.
    """

    def __init__(self, models: ModelSet, terms: int) -> None:
        self.models = models
        n, d = models.problem.shape
        is_ordinary = (models.radius > 1 / _EXTREME) & (models.radius < _EXTREME)
        scales = np.where(is_ordinary, models.radius, 1.0)
        self.centre = [list(row) for row in models.centre]
        self._normals = np.empty((n, d, d))
        self._inverses = np.empty((n, d, d))
        self._sizes = np.empty((n, d))
        for i in range(n):
            self._fit(i, scales[i], terms)
        self.rounded = float_matrix(self.centre)
        self.radius = np.empty((n, d))
        for (i, j), (lower, upper) in models.box.items():
            farthest = max(upper - self.centre[i][j], self.centre[i][j] - lower)
            self.radius[i, j] = to_float(farthest, "up")
        self.radius = np.array([self.sizes(i, np.eye(d)) for i in range(n)])
        self.magnitudes = raised(np.abs(self.rounded) + self.radius, 2)

    def _fit(self, i: int, scale: Floats, terms: int) -> None:
        """Each side's normal is square to the chords between the extremes of the earlier sides.

        The normals are triangular, so the states' lags, which come first, have sides of their own.
        """
        models = self.models
        d = len(scale)
        normals = np.eye(d)
        ranges = []
        for k in range(d):
            if k < terms:
                function = self.along(i, normals[k] / scale)
                top, bottom = models.fact(function), models.fact(function.negated())
                start = function.at(models.centre)
                ranges.append((-bottom.value - start, top.value - start))
                chord = (top.move[i] - bottom.move[i]) / scale
                if (length := normals[k] @ chord) > _FLAT and np.isfinite(chord).all():
                    later = normals[k + 1 : terms]
                    later -= np.outer(later @ chord / length, normals[k])
            else:
                lower, upper = models.box[i, k]
                reach = Fraction(1 / scale[k]) * (upper - lower) / 2
                ranges.append((-reach, reach))
        self._normals[i] = normals / scale
        self._inverses[i] = scale[:, None] * np.linalg.inv(normals)
        middles = np.array([to_float((low + high) / 2) for low, high in ranges])
        shift = np.nan_to_num(self._inverses[i] @ middles, posinf=0, neginf=0)
        shift[models.radius[i] == 0] = 0
        moves = {j: Fraction(shift[j]) for j in np.flatnonzero(shift).tolist()}
        for j, move in moves.items():
            self.centre[i][j] += move
        for k, (low, high) in enumerate(ranges):
            row = self._normals[i, k]
            moved = checker.exact_sum(Fraction(row[j]) * v for j, v in moves.items() if row[j])
            self._sizes[i, k] = to_float(max(high - moved, moved - low, Fraction(0)), "up")

    def along(self, i: int, direction: Floats) -> Affine:
        """The function direction·a_i."""
        matrix = np.zeros(self.models.problem.shape)
        matrix[i] = direction
        return linear(matrix)

    def sizes(self, i: int, directions: Floats) -> Floats:
        """For each row c, a bound on |c·Δ_i| that asks nothing more of the set."""
        d = directions.shape[-1]
        weights = directions @ self._inverses[i]
        left = np.abs(directions - weights @ self._normals[i])
        lost = (d + 2) * UNIT * (np.abs(weights) @ np.abs(self._normals[i]) + np.abs(directions))
        framed = np.abs(weights) @ self._sizes[i] + (left + lost + TINY) @ self.radius[i]
        bound = raised(np.fmin(framed, np.abs(directions) @ self.radius[i]), 2 * d + 4)
        return np.where(np.isnan(bound), np.inf, bound)

    def ranges(
        self, i: int, directions: Floats, loss: float, negligible: float = 0.0
    ) -> tuple[Floats, Floats]:
        """For each row c, bounds on c·Δ_i from below and above.

        While the budget lasts, the set is asked about one row after another, until each is so near
        a multiple of one that was asked that it loses only this share of its size. Rows under the
        share `negligible` of the largest are not asked about.
        """
        upper = self.sizes(i, directions)
        lower = -upper
        shapes = directions @ self._inverses[i] * self._sizes[i]
        is_open = np.isfinite(upper) & np.isfinite(shapes).all(axis=1) & shapes.any(axis=1)
        is_open &= upper > negligible * upper[is_open].max(initial=0)
        while is_open.any() and not self.models.budget.is_spent:
            k = int(np.where(is_open, upper - lower, -np.inf).argmax())
            self.models.budget.spend(_COST_OF_AN_ENTRY * directions.size)
            ends = self._range(i, directions[k])
            unit = shapes[k] / np.abs(shapes[k]).max()
            factors = shapes @ unit / (shapes[k] @ unit)
            parallel = np.outer(factors, directions[k])
            lost = 2 * UNIT * (np.abs(parallel) + np.abs(directions)) + TINY
            products = np.outer(factors, ends)
            rest = self.sizes(i, directions - parallel) + lost @ self.radius[i]
            rest = raised(rest + 2 * UNIT * np.abs(products).max(axis=1), directions.shape[1])
            lower = np.fmax(lower, products.min(axis=1) - rest)
            upper = np.fmin(upper, products.max(axis=1) + rest)
            is_open &= rest > loss * (upper - lower) / 2
            is_open[k] = False
        return lower, upper

    def asked_sizes(self, i: int, directions: Floats, loss: float, negligible: float) -> Floats:
        """`sizes`, sharpened as in `ranges`, for an array whose last axis runs over the terms."""
        rows = directions.reshape(-1, directions.shape[-1])
        lower, upper = self.ranges(i, rows, loss, negligible)
        return np.maximum(np.abs(lower), np.abs(upper)).reshape(directions.shape[:-1])

    def _range(self, i: int, direction: Floats) -> Floats:
        function = self.along(i, direction)
        low, high = checker.extent(function, self.models.most)
        start = function.at(self.centre)
        return np.array([to_float(low - start, "down"), to_float(high - start, "up")])

    def principal(self, i: int, directions: Floats) -> tuple[float, Floats]:
        """The one direction that accounts for most of these rows' spread, after its share of it."""
        shapes = directions @ self._inverses[i] * self._sizes[i]
        shapes = shapes[np.isfinite(shapes).all(axis=1)]
        if not shapes.any():
            return 0.0, np.zeros(directions.shape[1])
        _, values, axes = np.linalg.svd(shapes, full_matrices=False)
        weights = np.where(np.abs(axes[0]) > _FLAT, axes[0] / self._sizes[i], 0)
        return float(values[0]), weights @ self._normals[i]
