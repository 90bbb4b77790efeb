"""The hull: |y_t − a·φ_t| ≤ ξ_i + η_i + |a|·ξ_φ at every row, one equation at a time.

On a box, |a_j| lies under its chord, so each end of each interval is a linear programme.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.bounds.methods.programme import Polytope, Programme, SolverBudget, whitening
from exactid.bounds.problem import Problem, Rows, centre_and_radius, floats
from exactid.bounds.proof import BoxProver, Combination, shrinkage
from exactid.checker import Box

_ROUNDS = 25
_SPLIT_DEPTH = 4
_SPLIT_SHARE = 0.1
RESOLUTION = 1e-11
"""A row is never held tighter than this share of its range over the box: floats lose the rest."""


class Relaxation:
    """Equation i's linear programme on a box. Its variables are u, where a = centre + radius·Lu,
    and a disturbance s beyond the assumed one."""

    def __init__(self, problem: Problem, box: Box, i: int, budget: SolverBudget) -> None:
        self.problem, self.i, self.budget = problem, i, budget
        d = problem.shape[1]
        centre, self.radius = centre_and_radius(box, i, d)
        middle = floats(centre)
        sizes = np.maximum(np.abs(middle), self.radius)
        tilt = np.clip(middle, -self.radius, self.radius) * problem.term_errors
        self.tolerance = problem.tolerance(i, sizes)
        self.chord_costs = (self.radius * problem.term_errors - np.abs(tilt)).clip(0)
        reach = np.abs(problem.regressors) @ self.radius
        scale = np.maximum(self.tolerance, RESOLUTION * reach)
        residuals = problem.residuals(i, centre, 1e-7 * scale)
        self.excess = np.nan_to_num(np.abs(residuals) - reach - self.tolerance, nan=-np.inf)
        self.residuals, self.unit = residuals, self.tolerance or float(scale.max())
        usable = np.isfinite(residuals) & (scale > 0) & np.isfinite(scale)
        binds = usable & (reach + np.abs(tilt).sum() + np.abs(residuals) > self.tolerance)
        places = np.flatnonzero(binds)
        rows = problem.regressors[places] * self.radius / scale[places, None]
        self.change = whitening(rows)
        self.places, self.signs = np.tile(places, 2), np.repeat([1.0, -1.0], len(places))
        self.scale = scale[self.places]
        normals = (np.vstack([-rows, rows]) - tilt / self.scale[:, None]) @ self.change
        self.normals = np.column_stack([normals, -self.unit / self.scale])
        self.limits = 1 - self.signs * residuals[self.places] / self.scale

    def polytope(self, least: float, most: float) -> Polytope:
        free = np.full(len(self.radius), np.inf)
        programme = Programme(np.append(-free, least), np.append(free, most), self.budget)
        ones = np.ones(len(free))
        programme.add(np.arange(len(free)), self.change, -ones, ones)
        return Polytope(programme, self.normals, self.limits)

    def least_excess(self) -> tuple[float, Combination] | None:
        """The least s (in `unit`s), and the combination that bounds s."""
        found = self.polytope(-1, np.inf).minimise(np.append(0 * self.radius, 1))
        if found is None:
            return None
        point, rows, weights = found
        return float(point[-1]), self.combination(rows, weights)

    def combination(self, rows: Rows, weights: Floats) -> Combination:
        multipliers: dict[tuple[int, int], float] = {}
        values = self.signs[rows] * weights / self.scale[rows]
        for t, value in zip(self.problem.times[self.places[rows]].tolist(), values, strict=True):
            multipliers[self.i, t] = multipliers.get((self.i, t), 0.0) + float(value)
        return Combination.of(multipliers)


def projector(
    problem: Problem, box: Box, i: int, budget: SolverBudget
) -> Callable[[Sequence[Fraction]], tuple[Fraction, Fraction]]:
    """A function that bounds a·m from below and above, over equation i's admissible a."""
    relaxation = Relaxation(problem, box, i, budget)
    polytope = relaxation.polytope(1e-8, 1e-8)

    def most(point: Sequence[Fraction]) -> Fraction:
        found = polytope.minimise(
            np.append(-(floats(point) * relaxation.radius) @ relaxation.change, 0)
        )
        unit, weights = relaxation.combination(*found[1:]) if found else Combination.of({})
        objective = {(i, j): value for j, value in enumerate(point)}
        return checker.maximum(
            checker.hull_inequality(problem.model, weights), box, unit, objective
        )

    return lambda point: (-most([-value for value in point]), most(point))


def contract_hull(problem: Problem, prover: BoxProver, budget: SolverBudget) -> None:
    """Contract every equation; then, with a part of the budget, split on signs."""
    n, doubtful = problem.shape[0], {}
    for i in filter(prover.bounds, range(n)):
        budget.say(f"Hull: equation {i + 1} of {n}")
        doubtful[i] = _contract(problem, prover, i, budget)
    for i, j in doubtful.items():
        with budget.share(_SPLIT_SHARE / n) as part:
            _split(problem, prover, i, j, part, _SPLIT_DEPTH)


def _contract(problem: Problem, prover: BoxProver, i: int, budget: SolverBudget) -> int | None:
    """Repeat while the box shrinks. Returns the term whose unknown sign costs most, if much."""
    for _ in range(_ROUNDS):
        before, relaxation = prover.box, Relaxation(problem, prover.box, i, budget)
        room = _round(relaxation, prover)
        if prover.refuted or budget.spent:
            return None
        if shrinkage(before, prover.box) < 0.003:
            break
    j = int(relaxation.chord_costs.argmax())
    return j if relaxation.chord_costs[j] > 0.01 * room else None


def _split(
    problem: Problem, prover: BoxProver, i: int, j: int | None, budget: SolverBudget, depth: int
) -> None:
    if (
        j is None
        or not depth
        or prover.refuted
        or not prover.box[i, j][0] < 0 < prover.box[i, j][1]
    ):
        return
    halves = prover.halves((i, j), Fraction(0))
    doubtful = [_contract(problem, half, i, budget) for half in halves]
    for half, term, fraction in zip(halves, doubtful, (0.5, 1), strict=True):
        with budget.share(fraction) as part:
            _split(problem, half, i, term, part, depth - 1)
    prover.join((i, j), Fraction(0), halves)


def _round(relaxation: Relaxation, prover: BoxProver) -> float:
    """Tighten each end once. Returns how much tolerance the best model in the box has to spare."""
    i, worst = relaxation.i, int(relaxation.excess.argmax())
    if relaxation.excess[worst] > 0:
        sign = 1 if relaxation.residuals[worst] > 0 else -1
        row = {relaxation.problem.model.fitted[worst]: sign}
        if prover.refute("hull", Combination(Fraction(1), {i: row})):
            return 0.0
    if not len(relaxation.places) or (least := relaxation.least_excess()) is None:
        return np.inf
    excess, combination = least
    if excess > 0 and prover.refute("hull", combination):
        return 0.0
    allowed = max(excess + 1e-8, 0)
    polytope = relaxation.polytope(allowed, allowed)
    for j in np.flatnonzero(relaxation.radius).tolist():
        for sign in (1, -1):
            found = polytope.minimise(np.append(-sign * relaxation.change[j], 0))
            if found is not None and not prover.refuted:
                combination = relaxation.combination(found[1], found[2] * relaxation.radius[j])
                prover.tighten("hull", combination, ((i, j), sign))
    return abs(excess) * relaxation.unit
