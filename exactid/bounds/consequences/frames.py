"""Bounds on many linear functions at once, in doubles, from a few facts about the set.

Write a model as a centre plus Δ. Each row Δ_i lies in the box, and in a parallelepiped whose sides
are facts: |N·Δ_i| ≤ s. For a direction c, any weights w, and any multiple of a direction b whose
range the set has given,

    c·Δ_i = w·(N·Δ_i) + (c − wN)·Δ_i        and        c·Δ_i = t·(b·Δ_i) + (c − t·b)·Δ_i

These are identities, so w and t need not be accurate. They are evaluated in `DoubleBalls`.
"""

from fractions import Fraction

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import DoubleBalls
from exactid.arithmetic.rationals import to_float
from exactid.bounds.core.model_set import ModelSet, float_matrix, linear
from exactid.checker import Affine

# Coordinates are scaled by the box's radius, unless that is so extreme that products may overflow.
_EXTREME = 1e140
# A chord that adds less than this share of the box to the earlier ones is rounding alone.
_FLAT = 1e-9
# Asking about one direction costs the budget so much for each entry of those that it may help.
_COST_OF_AN_ENTRY = 5


class Frame:
    """The models as a = `centre` + Δ, with bounds on linear functions of Δ.

    `rounded` is the centre in doubles. The balls `central` hold both, `offsets` hold every Δ, and
    `coefficients` every model. Sides are fitted for the first `terms` terms of each equation, and
    the box's serve for the rest.
    """

    def __init__(self, models: ModelSet, terms: int) -> None:
        self.models = models
        n, d = models.problem.shape
        is_ordinary = (models.radius > 1 / _EXTREME) & (models.radius < _EXTREME)
        scales = np.where(is_ordinary, models.radius, 1.0)
        self.centre = [list(row) for row in models.centre]
        self._normals = np.empty((n, d, d))
        self._inverses = np.empty((n, d, d))
        self._half_widths = np.empty((n, d))
        for i in range(n):
            self._fit(i, scales[i], terms)
        self.rounded = float_matrix(self.centre)
        self.central = DoubleBalls.from_rounded(self.rounded)
        radii = np.empty((n, d))
        for (i, j), (lower, upper) in models.box.items():
            farthest = max(upper - self.centre[i][j], self.centre[i][j] - lower)
            radii[i, j] = to_float(farthest, "up")
        self.offsets = DoubleBalls.about_zero(radii)
        self.offsets = DoubleBalls.about_zero(self.sizes(DoubleBalls.exact(np.eye(d))))
        self.coefficients = self.central + self.offsets

    def _fit(self, i: int, scale: Floats, terms: int) -> None:
        """Fit the sides of equation i's parallelepiped, and move its centre to their middle.

        Each side's normal is orthogonal to the chords between the extremes of the earlier sides.
        The normals are triangular, so the states' lags, which come first, have separate sides.
        """
        models = self.models
        d = len(scale)
        normals = np.eye(d)
        ranges = []
        for k in range(d):
            if k < terms:
                function = self.along(i, normals[k] / scale)
                top, bottom = models.fact(function), models.fact(function.negation())
                start = function.at(models.centre)
                ranges.append((-bottom.value - start, top.value - start))
                chord = (top.move[i] - bottom.move[i]) / scale
                if (length := normals[k] @ chord) > _FLAT:
                    later = normals[k + 1 : terms]
                    turned = later - np.outer(later @ chord / length, normals[k])
                    if np.isfinite(chord).all() and np.isfinite(turned / scale).all():
                        later[:] = turned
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
            self._half_widths[i, k] = to_float(max(high - moved, moved - low, Fraction(0)), "up")

    def along(self, i: int, direction: Floats) -> Affine:
        """Return the function direction·a_i."""
        matrix = np.zeros(self.models.problem.shape)
        matrix[i] = direction
        return linear(matrix)

    def sizes(self, terms: DoubleBalls, loss: float | None = None, negligible: float = 0) -> Floats:
        """Return bounds on |Δ @ terms|, for real matrices of terms.

        With a `loss` the set is asked, as in `ranges`. Otherwise the frame alone gives the bounds.
        """
        directions = terms.rearrange(np.swapaxes, -1, -2)
        equations = range(len(self.centre))
        if loss is None:
            rows = [self._framed_sizes(i, directions) for i in equations]
        else:
            rows = [self.ranges(i, directions, loss, negligible).magnitudes() for i in equations]
        return np.stack(rows, axis=-2)

    def _framed_sizes(self, i: int, directions: DoubleBalls) -> Floats:
        """Return a bound on |c·Δ_i| for each row c: the smaller of the sides' and the box's."""
        weights = DoubleBalls.exact(directions.centres @ self._inverses[i])
        rest = directions - weights @ DoubleBalls.exact(self._normals[i])
        framed = weights @ DoubleBalls.about_zero(self._half_widths[i]) + rest @ self.offsets[i]
        return np.minimum(framed.magnitudes(), (directions @ self.offsets[i]).magnitudes())

    def ranges(
        self, i: int, directions: DoubleBalls, loss: float, negligible: float = 0
    ) -> DoubleBalls:
        """Return balls that hold c·Δ_i, for each real c along the last axis of `directions`.

        While the budget lasts, the set is asked about one c after another, until each is so near a
        multiple of one that was asked that it loses only the share `loss` of its size. Those under
        the share `negligible` of the largest are not asked about.
        """
        rows = directions.centres.reshape(-1, directions.shape[-1])
        ends = np.reshape(self._search(i, rows, loss, negligible), (2, *directions.shape[:-1]))
        rest = DoubleBalls.about_zero(directions.radii) @ self.offsets[i]
        return DoubleBalls.between(*ends) + rest

    def _search(
        self, i: int, directions: Floats, loss: float, negligible: float
    ) -> tuple[Floats, Floats]:
        """Return the lower and upper ends of `ranges`, for a matrix of exact rows."""
        rows = DoubleBalls.exact(directions)
        upper = self._framed_sizes(i, rows)
        lower = -upper
        shapes = self._shapes(i, directions)
        is_open = np.isfinite(upper) & np.isfinite(shapes).all(axis=1) & shapes.any(axis=1)
        is_open &= upper > negligible * upper[is_open].max(initial=0)
        while is_open.any() and not self.models.budget.is_spent:
            k = int(np.where(is_open, upper - lower, -np.inf).argmax())
            self.models.budget.spend(_COST_OF_AN_ENTRY * directions.size)
            unit = shapes[k] / np.abs(shapes[k]).max()
            factors = DoubleBalls.exact(shapes @ unit / (shapes[k] @ unit))
            rest = self._framed_sizes(i, rows - factors[:, None] * rows[k])
            values = factors * self._ask_range(i, directions[k]) + DoubleBalls.about_zero(rest)
            lower = np.maximum(lower, values.lower())
            upper = np.minimum(upper, values.upper())
            is_open &= rest > loss * (upper - lower) / 2
            is_open[k] = False
        return lower, upper

    def _ask_range(self, i: int, direction: Floats) -> DoubleBalls:
        """Ask the set for the range of direction·Δ_i."""
        function = self.along(i, direction)
        low, high = checker.extent(function, self.models.upper_bound)
        start = function.at(self.centre)
        ends = np.array([[to_float(low - start, "down")], [to_float(high - start, "up")]])
        return DoubleBalls.between(*ends)

    def _shapes(self, i: int, directions: Floats) -> Floats:
        """Return the directions in coordinates that make the parallelepiped a cube."""
        shapes: Floats = directions @ self._inverses[i] * self._half_widths[i]
        return shapes

    def principal(self, i: int, directions: Floats) -> tuple[float, Floats]:
        """Return the largest spread of these rows along one direction, and that direction."""
        shapes = self._shapes(i, directions)
        shapes = shapes[np.isfinite(shapes).all(axis=1)]
        if not shapes.any():
            return 0.0, np.zeros(directions.shape[1])
        _, values, axes = np.linalg.svd(shapes, full_matrices=False)
        weights = np.where(np.abs(axes[0]) > _FLAT, axes[0] / self._half_widths[i], 0)
        return float(values[0]), weights @ self._normals[i]
