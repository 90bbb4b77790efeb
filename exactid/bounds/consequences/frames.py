"""Bounds on many linear functions at once, in doubles, from a few facts about the set.

Write a model as a centre plus Δ. Each row Δ_i lies in the box, and in a parallelepiped whose sides
are facts: |N·Δ_i| ≤ s. It also meets the further facts F·Δ_i ≤ f that have been learnt. For a
direction c, any weights w, and any weights t ≥ 0,

    c·Δ_i = w·(N·Δ_i) + (c − wN)·Δ_i        and        c·Δ_i ≤ t·f + (c − tF)·Δ_i

So w and t need not be accurate. Both are evaluated in `DoubleBalls`.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import DoubleBalls
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences.simplex import Programmes
from exactid.bounds.core.model_set import LinearFact, ModelSet, float_matrix, linear
from exactid.bounds.core.problem import Coefficients
from exactid.checker import Affine

# Coordinates are scaled by the box's radius, unless that is so extreme that products may overflow.
_EXTREME = 1e140
# A chord that adds less than this share of the box to the earlier ones is rounding alone.
_FLAT = 1e-9
# Asking about one direction costs the budget so much, and so much more for each entry of those that
# it may help.
_COST_OF_A_QUESTION = 15_000
_COST_OF_AN_ENTRY = 1
# A model met is only a guess, and is set aside if it breaks a fact by more than this share.
_STRAY = 0.002
# Programmes are solved in batches, whose bases have at most so many entries in all.
_BATCH_ENTRIES = 2_000_000


def _differences(first: Coefficients, second: Coefficients) -> Floats:
    """Return first − second, rounded once."""
    rows = zip(first, second, strict=True)
    return float_matrix([[a - b for a, b in zip(*pair, strict=True)] for pair in rows])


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
        facts = [self._fit(i, scales[i], terms) for i in range(n)]
        self.rounded = float_matrix(self.centre)
        self.central = DoubleBalls.from_rounded(self.rounded)
        radii = np.empty((n, d))
        for (i, j), (lower, upper) in models.box.items():
            farthest = max(upper - self.centre[i][j], self.centre[i][j] - lower)
            radii[i, j] = to_float(farthest, "up")
        self._shift = _differences(models.centre, self.centre)
        self._points = [
            np.array([np.zeros(d), *(self._point_of(i, fact) for fact in facts[i])])
            for i in range(n)
        ]
        self._sides = [np.vstack([np.eye(d), -np.eye(d)])] * n
        self._limits = list(np.tile(radii, 2))
        self.offsets = DoubleBalls.about_zero(radii)
        self.offsets = DoubleBalls.about_zero(self.sizes(DoubleBalls.exact(np.eye(d))))
        self.coefficients = self.central + self.offsets

    def part(self, i: int, direction: Floats, limit: Fraction) -> "Frame | None":
        """Return the frame of the models with direction·a_i ≤ limit, which keeps what is known.

        Return None if the set cannot be cut.
        """
        function = self.along(i, direction)
        if not (models := self.models.part(Affine(-limit, function.slopes))):
            return None
        part = Frame(models, len(direction))
        shifts = DoubleBalls.from_rounded(_differences(self.centre, part.centre))
        is_inside = self._points[i] @ direction <= to_float(limit - function.at(self.centre))
        for k, (sides, limits) in enumerate(zip(self._sides, self._limits, strict=True)):
            moved = DoubleBalls.exact(limits) + DoubleBalls.exact(sides) @ shifts[k]
            part._sides[k], part._limits[k] = sides, moved.upper()
            points = self._points[k][is_inside] if k == i else self._points[k]
            part._points[k] = np.vstack([part._points[k], points + shifts.centres[k]])
        part._add_side(i, direction, limit)
        return part

    def _fit(self, i: int, scale: Floats, terms: int) -> list[LinearFact]:
        """Fit the sides of equation i's parallelepiped, and move its centre to their middle.

        Each side's normal is orthogonal to the chords between the extremes of the earlier sides.
        The normals are triangular, so the states' lags, which come first, have separate sides.
        The facts that were used are returned.
        """
        models = self.models
        d = len(scale)
        normals = np.eye(d)
        ranges = []
        facts = []
        for k in range(d):
            if k < terms:
                function = self.along(i, normals[k] / scale)
                top, bottom = models.fact(function), models.fact(function.negation())
                facts += [top, bottom]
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
        return facts

    def in_turn(self, places: range) -> Iterator[int]:
        """Yield each place, with an equal share of what is then left of the budget."""
        for done, place in enumerate(places):
            with self.models.budget.share(1 / (len(places) - done)):
                yield place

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
            shared = self.in_turn(equations)
            rows = [self.ranges(i, directions, loss, negligible).magnitudes() for i in shared]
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

        While the budget lasts, the set is asked about one c after another, until the models met
        show that no end loses more than the share `loss` of its ball's radius. A ball is judged as
        if it were at least the share `negligible` of the largest.
        """
        d = directions.shape[-1]
        rows = directions.centres.reshape(-1, d)
        ends = np.tile(self._framed_sizes(i, DoubleBalls.exact(rows)), (2, 1))
        shapes = self._shapes(i, rows)
        usable = np.flatnonzero(np.isfinite(ends[0] + shapes.sum(axis=1)) & shapes.any(axis=1))
        batches = -(-2 * len(usable) * d * d // _BATCH_ENTRIES)
        for place in self.in_turn(range(min(batches, len(usable)))):
            if not self.models.budget.is_spent:
                batch = usable[place::batches]
                both = np.vstack([-rows[batch], rows[batch]])
                found = self._search(i, both, loss, negligible).reshape(2, -1)
                ends[:, batch] = np.minimum(ends[:, batch], found)
        below, above = ends.reshape(2, *directions.shape[:-1])
        rest = DoubleBalls.about_zero(directions.radii) @ self.offsets[i]
        return DoubleBalls.between(-below, above) + rest

    def _search(self, i: int, directions: Floats, loss: float, negligible: float) -> Floats:
        """Return upper bounds on c·Δ_i for exact rows c, whose second half negates the first."""
        budget = self.models.budget
        programmes = Programmes(self._shapes(i, directions), budget)
        programmes.add(self._shapes(i, self._sides[i]), self._limits[i])
        excess = self._points[i] @ self._sides[i].T - self._limits[i]
        points = self._points[i][(excess <= _STRAY * np.abs(self._limits[i])).all(axis=1)]
        reached = np.fmax.reduce(directions @ points.T, axis=1, initial=-np.inf)
        is_open = np.ones(len(directions), dtype=bool)
        while not budget.is_spent:
            values = programmes.values
            radii = (values + np.roll(values, len(values) // 2)) / 2
            is_open &= values - reached > loss * np.maximum(radii, negligible * radii.max())
            if not is_open.any():
                break
            k = int(np.where(is_open, values - reached, -np.inf).argmax())
            is_open[k] = False
            budget.spend(_COST_OF_A_QUESTION + _COST_OF_AN_ENTRY * directions.size)
            self._learn(i, directions[k])
            programmes.add(self._shapes(i, self._sides[i][-1:]), self._limits[i][-1:])
            reached = np.fmax(reached, directions @ self._points[i][-1])
        return self._weighted_bounds(i, directions, programmes.weights())

    def _learn(self, i: int, direction: Floats) -> None:
        """Ask the set for the greatest direction·Δ_i, and keep that fact and the model met."""
        fact = self.models.fact(self.along(i, direction))
        self._add_side(i, direction, fact.value)
        self._points[i] = np.vstack([self._points[i], self._point_of(i, fact)])

    def _point_of(self, i: int, fact: LinearFact) -> Floats:
        """Return the Δ_i at which a fact is met, or zero if that may be just a box corner."""
        on_box = Affine(Fraction(0), fact.direction).maximum_on(self.models.box)
        point: Floats = (fact.move[i] + self._shift[i]) * (fact.value < on_box)
        return point

    def _add_side(self, i: int, direction: Floats, limit: Fraction) -> None:
        """Keep the fact that direction·a_i ≤ limit."""
        at_centre = self.along(i, direction).at(self.centre)
        self._sides[i] = np.vstack([self._sides[i], direction])
        self._limits[i] = np.append(self._limits[i], to_float(limit - at_centre, "up"))

    def _weighted_bounds(self, i: int, directions: Floats, proposed: Floats) -> Floats:
        """Return t·f + |(c − tF)·Δ_i| for each row c, where t are the positive weights proposed."""
        is_used = (proposed > 0).any(axis=0)
        weights = DoubleBalls.exact(np.fmax(proposed[:, is_used], 0))
        rest = DoubleBalls.exact(directions) - weights @ DoubleBalls.exact(self._sides[i][is_used])
        total = weights @ DoubleBalls.exact(self._limits[i][is_used])
        return (total + DoubleBalls.about_zero(self._framed_sizes(i, rest))).upper()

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
