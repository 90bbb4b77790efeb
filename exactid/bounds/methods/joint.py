"""The joint method: each measurement has one error, however many equations it enters.

On a box of radius r the term that the linearisation leaves out is at most r·ξ_φ, so each end of
each interval is a linear programme, and a smaller box gives a tighter one.
"""

from collections.abc import Sequence
from fractions import Fraction

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import magnitude, round_to_place
from exactid.bounds.methods.hull import contract_hull
from exactid.bounds.methods.linearisation import Linearisation, Region, binding_rows, tolerances
from exactid.bounds.methods.programme import SolverBudget
from exactid.bounds.problem import Problem
from exactid.bounds.proof import BoxProver, Combination, shrinkage
from exactid.checker import Witness

_ROUNDS = 20
_SHAVING_DEPTH = 1
_BISECTION_DEPTH = 6
_SHAVED_GAP = Fraction(1, 25)


def contract_jointly(problem: Problem, prover: BoxProver, budget: SolverBudget) -> None:
    if not problem.errors.any():
        return  # With no errors to share, the hull is already exact.
    for count in range(1, _ROUNDS + 1):
        before = prover.box
        if not prover.complete or budget.spent:
            return
        _round(problem, prover, budget, count)
        if shrinkage(before, prover.box) < 0.01:
            return


def shave(
    problem: Problem, prover: BoxProver, witnesses: Sequence[Witness], budget: SolverBudget
) -> None:
    """Try to refute the slab between each end and the nearest witness.

    A slab contracts much further than the whole box, since its radius is what the method loses.
    """
    for count, (i, j) in enumerate(problem.model.keys, 1):
        budget.say(f"Shaving: interval {count} of {len(problem.model.keys)}")
        reached = [witness.coefficients[i][j] for witness in witnesses]
        if not (span := max(reached) - min(reached)):
            continue
        for side, sign, end in ((0, -1, min(reached)), (1, 1, max(reached))):
            at = round_to_place(end + sign * span * _SHAVED_GAP, magnitude(span) - 4)
            if sign * (prover.box[i, j][side] - at) > span / 100 and not budget.spent:
                halves = prover.halves((i, j), at)
                _squeeze(problem, halves[side], budget, _SHAVING_DEPTH)
                prover.join((i, j), at, halves)


def bisect(problem: Problem, prover: BoxProver, budget: SolverBudget) -> None:
    """Try to refute, piece by piece, a box so wide that the relaxation hides a contradiction."""
    region = Region.of(prover.box, problem.shape)
    if (region.radius @ problem.term_errors > 0.05 * tolerances(problem, region.centre)).any():
        _squeeze(problem, prover, budget, _BISECTION_DEPTH)


def _squeeze(problem: Problem, prover: BoxProver, budget: SolverBudget, depth: int) -> None:
    """Contract, then halve the interval that costs the most and contract each half."""
    contract_hull(problem, prover, budget)
    contract_jointly(problem, prover, budget)
    if depth and prover.complete and not budget.spent:
        costs = Region.of(prover.box, problem.shape).radius * problem.term_errors
        key = problem.model.keys[int(costs.argmax())]
        middle = (prover.box[key][0] + prover.box[key][1]) / 2
        halves = prover.halves(key, middle)
        for half in halves:
            _squeeze(problem, half, budget, depth - 1)
        prover.join(key, middle, halves)


def _round(problem: Problem, prover: BoxProver, budget: SolverBudget, count: int) -> None:
    region = Region.of(prover.box, problem.shape)
    allowed = problem.disturbances + region.radius @ problem.term_errors
    rows = binding_rows(problem, region)
    # The margin is negative so that errors exactly at their limits leave the solver some room.
    relaxation = Linearisation(problem, region, rows, budget, allowed=allowed, margin=-1e-7)
    keys = [key for key in problem.model.keys if region.radius[key] > 0]
    targets = [(key, sign) for key in keys for sign in (1, -1)]
    for done, target in enumerate(targets):
        budget.say(f"Joint: round {count}, end {done + 1} of {len(targets)}")
        if (solution := relaxation.extreme(target)) is None:
            break
        prover.tighten("joint", relaxation.combination(solution), target)
        if prover.refuted or done + 1 == len(targets):
            return
    least = least_excess(problem, prover, tolerances(problem, region.centre), budget)
    if least is not None:
        prover.refute("joint", least[1])


def least_excess(
    problem: Problem, prover: BoxProver, elastic: Floats, budget: SolverBudget, least: float = 0.0
) -> tuple[float, Combination] | None:
    """The least s at which the disturbances η + s·elastic fit the box, and the reason."""
    region = Region.of(prover.box, problem.shape)
    allowed = problem.disturbances + region.radius @ problem.term_errors
    rows = binding_rows(problem, region, -least * elastic)
    relaxation = Linearisation(
        problem, region, rows, budget, allowed=allowed, elastic=elastic, least=least
    )
    solution = relaxation.least_excess()
    return (
        None if solution is None else (float(solution.point[-1]), relaxation.combination(solution))
    )
