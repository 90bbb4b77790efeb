"""The hull: |y_t − a·φ_t| ≤ ξ_i + η_i + |a|·ξ_φ at every row, one equation at a time.

On a box, |a_j| lies under its chord, so each end of each interval is a linear programme.
"""

from fractions import Fraction

import numpy as np

from exactid.bounds.methods.programme import SolverBudget
from exactid.bounds.methods.relaxation import SLACK, Relaxation
from exactid.bounds.problem import Problem
from exactid.bounds.proof import BoxProver, Combination, shrinkage

# Rounds stop when no interval loses this share of its width, and in any case after so many.
_LEAST_SHRINKAGE = 0.003
_ROUNDS = 25
# A sign is worth a split if its chord costs this share of the tolerance that is to spare. Splits
# double the work at each level, so their depth and their share of the budget are small.
_COSTLY_CHORD = 0.01
_SPLIT_DEPTH = 4
_SPLIT_SHARE = 0.1


def contract_hull(problem: Problem, prover: BoxProver, budget: SolverBudget) -> None:
    """Contract every equation; then, with a part of the budget, split on signs."""
    n = problem.shape[0]
    doubtful = {}
    for i in filter(prover.bounds, range(n)):
        budget.say(f"Hull: equation {i + 1} of {n}")
        doubtful[i] = _contract(problem, prover, i, budget)
    for i, j in doubtful.items():
        with budget.share(_SPLIT_SHARE / n) as part:
            _split(problem, prover, i, j, part, _SPLIT_DEPTH)


def _contract(problem: Problem, prover: BoxProver, i: int, budget: SolverBudget) -> int | None:
    """Repeat while the box shrinks. Returns the term whose unknown sign costs most, if much."""
    for _ in range(_ROUNDS):
        before = prover.box
        relaxation = Relaxation(problem, before, i, budget)
        room = _round(relaxation, prover)
        if prover.refuted or budget.spent:
            return None
        if shrinkage(before, prover.box) < _LEAST_SHRINKAGE:
            break
    j = int(relaxation.chord_costs.argmax())
    return j if relaxation.chord_costs[j] > _COSTLY_CHORD * room else None


def _split(
    problem: Problem, prover: BoxProver, i: int, j: int | None, budget: SolverBudget, depth: int
) -> None:
    """Contract each sign of a_ij apart, where |a_ij| is exactly linear."""
    if j is None or not depth or prover.refuted:
        return
    lower, upper = prover.box[i, j]
    if not lower < 0 < upper:
        return
    halves = prover.halves((i, j), Fraction(0))
    doubtful = [_contract(problem, half, i, budget) for half in halves]
    # The first half may use half of the budget, and the second all that is left.
    for half, term, fraction in zip(halves, doubtful, (0.5, 1), strict=True):
        with budget.share(fraction) as part:
            _split(problem, half, i, term, part, depth - 1)
    prover.join((i, j), Fraction(0), halves)


def _round(relaxation: Relaxation, prover: BoxProver) -> float:
    """Tighten each end once. Returns how much tolerance the best model in the box has to spare."""
    i = relaxation.i
    worst = int(relaxation.excess.argmax())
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
    allowed = max(excess + SLACK, 0)
    polytope = relaxation.polytope(allowed, allowed)
    for j in np.flatnonzero(relaxation.radius).tolist():
        for sign in (1, -1):
            found = polytope.minimise(np.append(-sign * relaxation.whitening[j], 0))
            if found is not None and not prover.refuted:
                combination = relaxation.combination(found[1], found[2] * relaxation.radius[j])
                prover.tighten("hull", combination, ((i, j), sign))
    return abs(excess) * relaxation.unit
