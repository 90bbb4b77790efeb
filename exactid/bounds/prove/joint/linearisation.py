"""The model, linear in the move D = A − C and the errors e together, about a point (C, ē):

    disturbance_t ≈ res_t − D(φ_t − ē^φ_t) − e_t + C e^φ_t

What is left out is D(e^φ_t − ē^φ_t). The joint method allows for it; witnesses make it vanish.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array, map_entries
from exactid.bounds.core.box_proof import Combination
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Coefficients, Problem, Rows, centre_and_radius, floats
from exactid.bounds.prove.hull.relaxation import RESOLUTION
from exactid.bounds.prove.programme import Programme, Proposal, whitening
from exactid.checker import Box

Mask = NDArray[np.bool_]
"""The rows that take part, with one entry for each equation and place."""

MOST_ROWS = 1500
"""The most rows in a programme. Each adds errors as variables, so time grows faster than rows."""
# If this share of all rows can bind, errors chain through time.
_CHAINED_SHARE = 0.8
# Residuals are worked out to these shares of a row's scale: coarsely to choose the rows, and to
# below the solver's tolerance for the programme.
_SCREENING_ACCURACY = 1e-7
_RESIDUAL_ACCURACY = 1e-10
# The solver's duals are doubles, and more digits would only lengthen the certificate.
_DUAL_DIGITS = 15


class SkewAxes(NamedTuple):
    """For each equation, a matrix B of exact `directions`, and the `terms` φ_t·B along them."""

    directions: Array
    terms: Floats


class Region(NamedTuple):
    """The coefficients centre + D, with low ≤ D ≤ high. With `axes`, they are centre + BD."""

    centre: Coefficients
    low: Floats
    high: Floats
    axes: SkewAxes | None = None

    @classmethod
    def of(cls, box: Box, shape: tuple[int, int]) -> "Region":
        rows = [centre_and_radius(box, i, shape[1]) for i in range(shape[0])]
        radius = np.array([radius for _, radius in rows])
        return cls([centre for centre, _ in rows], -radius, radius)

    @classmethod
    def at(cls, centre: Coefficients) -> "Region":
        still = np.zeros((len(centre), len(centre[0])))
        return cls(centre, still, still)

    @property
    def radius(self) -> Floats:
        return np.maximum(-self.low, self.high)

    def point(self, move: Floats) -> Coefficients:
        """Return the coefficients at D = `move`."""
        if self.axes is None:
            return moved_point(self.centre, move)
        steps = self.axes.directions @ map_entries(Fraction, move[..., None])
        return list(map(list, self.centre + steps[..., 0]))


def row_excesses(problem: Problem, region: Region) -> tuple[Floats, Floats]:
    """Return how far each row can pass its disturbance bound in the region with no errors.

    Return also, for each equation, the most that errors can add to that or take from it.
    """
    excess = []
    errors = []
    for i, (row, radius) in enumerate(zip(region.centre, region.radius, strict=True)):
        tolerance = problem.tolerance(i, np.abs(floats(row)) + radius)
        reach = problem.regressor_sizes @ radius
        residuals = problem.residuals(i, row, _SCREENING_ACCURACY * (tolerance + reach))
        excess.append(np.abs(residuals) + reach - problem.disturbances[i])
        errors.append([tolerance - problem.disturbances[i]])
    return np.nan_to_num(np.array(excess), nan=-np.inf, posinf=-np.inf), np.array(errors)


def binding_rows(
    problem: Problem, region: Region, relief: Floats | float = 0.0, most: int = MOST_ROWS
) -> Mask:
    """Return the rows that can be active in the region or, of too many, those nearest to failing.

    `relief` is how far each equation's disturbance may yet be lowered.
    """
    excess, errors = row_excesses(problem, region)
    can_bind: Mask = excess + errors + np.reshape(relief, (-1, 1)) >= 0
    if can_bind.sum() <= most:
        return can_bind
    score = np.nan_to_num(excess / np.where(errors > 0, errors, 1))
    chosen = np.zeros_like(can_bind)
    if (excess + errors >= 0).mean() > _CHAINED_SHARE:
        # Scattered rows would share no errors: give two thirds to one stretch of strong signal.
        length = max(most * 2 // (3 * len(score)), 1)
        signal = np.nan_to_num(problem.regressor_sizes @ region.radius.sum(axis=0), posinf=0)
        totals = np.concatenate([[0], np.cumsum(signal)])
        first = int((totals[length:] - totals[:-length]).argmax())
        chosen[:, first : first + length] = can_bind[:, first : first + length]
    reach = max(max(lag for _, lag in problem.model.terms), 1)
    count = int(chosen.sum())
    for place in np.argsort(-score.max(axis=0), kind="stable")[:most].tolist():
        near = slice(max(place - reach, 0), place + reach + 1)
        count += int((can_bind[:, near] & ~chosen[:, near]).sum())
        chosen[:, near] = can_bind[:, near]
        if count >= most:
            break
    return chosen


class RowLimits(NamedTuple):
    """What a `Linearisation` allows each equation's disturbance, the errors and the excess."""

    allowed: Floats
    margin: float = 0.0
    elastic: Floats | None = None
    least: float = 0.0


class Linearisation:
    """The linear programme in the move D, the errors e and an excess s. For each chosen row t of
    equation i, and each measurement m that those rows read,

        |res_t − D_i·(φ_t − ē^φ_t) − e_t + C_i·e^φ_t| ≤ (1 − margin)·allowed_i + s·elastic_i
        |e_m| ≤ (1 − margin)·ξ_m        low ≤ D ≤ high        s ≥ least

    ē is `about`, or zero. Without `elastic` there is no s in the rows. The solver's variables are,
    in order: u_i for each equation, where D_i = radius_i∘(L_i u_i) and L_i whitens its rows; the
    errors as shares of their bounds; and s. Each row is divided by its scale, as in the hull.
    """

    def __init__(
        self,
        problem: Problem,
        region: Region,
        rows: Mask,
        budget: SolverBudget,
        limits: RowLimits,
        about: Floats | None = None,
    ) -> None:
        self.problem = problem
        self.region = region
        allowed, margin, elastic, least = limits
        n, d = problem.shape
        phi = problem.regressors if region.axes is None else region.axes.terms
        if about is not None:
            errors = problem.terms_of(about * problem.errors[:, None])
            phi = phi - (errors @ region.axes.directions.astype(float) if region.axes else errors)
        phi = np.broadcast_to(phi, (n, *problem.regressors.shape))
        blocks = [self._equation_rows(i, np.flatnonzero(rows[i]), phi[i]) for i in range(n)]
        self.equations = np.repeat(np.arange(n), [len(block.times) for block in blocks])
        stacked = _EquationRows(*map(np.concatenate, zip(*blocks, strict=True)))
        self.whitenings = stacked.whitening.reshape(n, d, d)
        self.times, self.scale = stacked.times, stacked.scale

        # The variables, with one error for each measurement however many rows read it.
        self.cells, slots = np.unique(stacked.cells, return_inverse=True)
        free = np.full(n * d, np.inf)
        shares = (1 - margin) * problem.shares.flat[self.cells]
        self.programme = Programme(
            np.concatenate([-free, -shares, [least]]),
            np.concatenate([free, shares, [least if elastic is None else np.inf]]),
            budget,
        )

        # low ≤ D ≤ high.
        for i, matrix in enumerate(self.whitenings):
            radius = np.where(region.radius[i] > 0, region.radius[i], 1)
            low, high = region.low[i] / radius, region.high[i] / radius
            self.programme.add(i * d + np.arange(d), matrix, low, high)

        # The rows of the record. With s, each side of |…| is a row of its own.
        moves = self.equations[:, None] * d + np.arange(d)
        excess = np.full((len(moves), 1), self.programme.width - 1)
        columns = np.hstack([moves, n * d + slots.reshape(stacked.cells.shape), excess])
        entries, middle = stacked.entries, stacked.residuals / self.scale
        room = (allowed[self.equations] * (1 - margin) + stacked.inflation) / self.scale
        if elastic is None:
            self.programme.add(columns[:, :-1], entries, middle - room, middle + room)
        else:
            give = elastic[self.equations] / self.scale
            no_limit = np.full(len(moves), np.inf)
            self.programme.add(columns, np.column_stack([entries, give]), middle - room, no_limit)
            self.programme.add(columns, np.column_stack([entries, -give]), -no_limit, middle + room)

    def _equation_rows(self, i: int, places: Rows, phi: Floats) -> "_EquationRows":
        problem = self.problem
        centre, radius = self.region.centre[i], self.region.radius[i]
        tolerance = problem.tolerance(i, np.abs(floats(centre)) + radius)
        scale = np.maximum(tolerance, RESOLUTION * (np.abs(phi) @ radius))
        accuracy = np.full(len(scale), np.inf)
        accuracy[places] = _RESIDUAL_ACCURACY * scale[places]
        residuals = problem.residuals(i, centre, accuracy)

        places = places[(scale[places] > 0) & np.isfinite((scale + residuals)[places])]
        scale = scale[places]
        times = problem.times[places]
        rows = phi[places] * radius / scale[:, None]
        matrix = whitening(rows)

        # The state's error enters with the factor 1, and each term's with −C_ij.
        series, lags = np.array([(problem.states[i], 0), *problem.model.terms]).T
        factors = np.append(1, -floats(centre)) * problem.errors[series]
        used = problem.errors[series] > 0
        cells = series[used] * problem.values.shape[1] + times[:, None] - lags[used]
        entries = np.hstack([rows @ matrix, factors[used] / scale[:, None]])
        if not used[0]:  # Keep every equation's rows the same width.
            cells = np.column_stack([np.zeros_like(times), cells])
            entries = np.insert(entries, len(radius), 0, axis=1)
        inflation = scale - tolerance
        return _EquationRows(times, scale, inflation, residuals[places], matrix, cells, entries)

    def start_from(self, other: "Linearisation | None") -> None:
        """Start the solver where it ended in another linearisation of the same problem."""
        if other is not None:
            columns, rows = map(_places_among, self._labels(), other._labels())
            self.programme.start_from(other.programme, columns, rows)

    def _labels(self) -> tuple[list[int], list[int]]:
        """Return a number for each variable and for each row, the same in any linearisation."""
        n, d = self.problem.shape
        moves = list(range(-n * d, 0))
        first_sides = 2 * (self.times * n + self.equations)
        rows = [*moves, *first_sides.tolist(), *(first_sides + 1).tolist()]
        return [*moves, *self.cells.tolist(), -n * d - 1], rows[: self.programme.height]

    def extreme(self, direction: Floats) -> Proposal | None:
        """Return the solution that maximises direction·D."""
        scaled = (direction * self.region.radius)[:, None, :] @ self.whitenings
        cost = np.zeros(self.programme.width)
        cost[: scaled.size] = -scaled.ravel()
        return self.programme.minimise(cost)

    def least_excess(self) -> Proposal | None:
        """Return the solution of least excess s, which is its point's last entry."""
        return self.programme.minimise(np.append(np.zeros(self.programme.width - 1), 1))

    def combination(self, solution: Proposal) -> Combination:
        """Return the solution's duals, as multipliers of the record's rows."""
        n, d = self.problem.shape
        duals = solution.duals[n * d :].reshape(-1, max(len(self.times), 1)).sum(axis=0)
        duals = duals[: len(self.times)]
        keys = zip(self.equations.tolist(), self.times.tolist(), strict=True)
        return Combination.of(
            dict(zip(keys, (duals / self.scale).tolist(), strict=True)), _DUAL_DIGITS
        )

    def move(self, solution: Proposal) -> Floats:
        """Return the solution's move D of the coefficients."""
        n, d = self.problem.shape
        whitened = solution.point[: n * d].reshape(n, d, 1)
        move = self.region.radius * (self.whitenings @ whitened)[..., 0]
        return np.clip(move, self.region.low, self.region.high)

    def errors(self, solution: Proposal) -> Floats:
        """Return the solution's errors e as shares of their bounds, in the shape of the values."""
        n, d = self.problem.shape
        shares = np.zeros(self.problem.values.shape)
        limits = self.problem.shares.flat[self.cells]
        shares.flat[self.cells] = solution.point[n * d : -1].clip(-limits, limits)
        return shares * (self.problem.errors > 0)[:, None]


class _EquationRows(NamedTuple):
    """The rows of a `Linearisation` for one equation, or for all of them stacked.

    `inflation` is the room added where floats cannot resolve a row's tolerance, and `cells` places
    each error that a row reads in the problem's flattened values.
    """

    times: Rows
    scale: Floats
    inflation: Floats
    residuals: Floats
    whitening: Floats
    cells: Rows
    entries: Floats


def _places_among(labels: list[int], others: list[int]) -> list[int]:
    """Return the place of each label among the others, or −1."""
    places = {label: place for place, label in enumerate(others)}
    return [places.get(label, -1) for label in labels]


def tolerances(problem: Problem, centre: Coefficients) -> Floats:
    return np.array([problem.tolerance(i, np.abs(floats(row))) for i, row in enumerate(centre)])


def accurate_residuals(problem: Problem, point: Coefficients) -> Floats:
    """Return each equation's residuals at the point, finer than the solver's tolerance."""
    accuracies = _RESIDUAL_ACCURACY * tolerances(problem, point)
    return np.array([problem.residuals(i, row, accuracies[i]) for i, row in enumerate(point)])


def moved_point(centre: Coefficients, move: Floats) -> list[list[Fraction]]:
    return [
        [a + Fraction(step) for a, step in zip(row, steps, strict=True)]
        for row, steps in zip(centre, move.tolist(), strict=True)
    ]
