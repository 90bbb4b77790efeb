"""The joint method: each measurement has one error, however many equations it enters.

On a box of radius r the term that the linearisation leaves out is at most r·ξ_φ, so each end of
each interval is a linear programme, and a smaller box gives a tighter one.
"""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import magnitude, round_to_place
from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import BoxProver, Combination, Target, open_ends
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.hull.contract import contract_hull
from exactid.bounds.prove.joint.linearisation import (
    Linearisation,
    Region,
    RowLimits,
    binding_rows,
    tolerances,
)
from exactid.checker import Box, Witness

# Rounds stop when no interval loses this share of its width, and in any case after so many.
_LEAST_SHRINKAGE = 0.01
_ROUNDS = 20
_POLISHING_ROUNDS = 6
# Each level of halving doubles the work. A slab is thin already; a whole box is not.
_SHAVING_DEPTH = 2
_BISECTION_DEPTH = 6
# In shares of the range that witnesses attain: a slab starts this far beyond the last witness,
# since one that touches a model cannot be refuted, and a thinner one than this is not worth a try.
_SHAVED_GAP = Fraction(1, 23)
_THINNEST_SLAB = Fraction(1, 100)
# The cut is rounded to this many digits of that range, to keep the certificate short.
_CUT_DIGITS = 4
# A step must take this share off its interval: in the whole box, and in a part of it.
_LEAST_GAIN = Fraction(1, 250)
_LEAST_GAIN_IN_A_PART = Fraction(1, 6)
# A step's weights are cut to the first of these lengths that loses under this share of its gain,
# and less than a step must gain.
_SHORT_DIGITS = (4, 5, 6, 8)
_LOST_GAIN = Fraction(1, 7)
# Bisection can help only if the term left out is at least this share of a row's tolerance.
_NOTABLE_LOSS = 0.05
# Bounds are loosened by this share, so that errors exactly at their limits leave the solver room.
_LOOSENING = 1e-7


def contract_jointly(
    problem: Problem, prover: BoxProver, budget: SolverBudget, reached: Collection[Target] = ()
) -> None:
    """Narrow every end of the box, except those that witnesses have nearly `reached`."""
    if not problem.errors.any():
        return  # With no errors to share, the hull is already exact.
    for count in prover.rounds(_ROUNDS, _LEAST_SHRINKAGE):
        if not prover.is_complete or budget.is_spent:
            return
        _tighten_ends(problem, prover, budget, count, reached)


def polish_ends(prover: BoxProver, multipliers: Mapping[Target, Combination]) -> None:
    """Tighten each end by chords, with the multipliers that hold its witness in place.

    Where the factor of each error that they read keeps its sign, that witness is the very end.
    """
    for _ in prover.rounds(_POLISHING_ROUNDS, _LEAST_SHRINKAGE):
        for target, combination in multipliers.items():
            prover.tighten("chord", combination, target)


def shave_ends(
    problem: Problem, prover: BoxProver, witnesses: Sequence[Witness], budget: SolverBudget
) -> None:
    """Try to refute the slab between each end and the nearest witness.

    A slab contracts much further than the whole box, since its radius is what the method loses.
    """
    for count, (i, j) in enumerate(problem.model.keys, 1):
        progress.say(f"Shaving: interval {count} of {len(problem.model.keys)}")
        reached = [witness.coefficients[i][j] for witness in witnesses]
        if not (span := max(reached) - min(reached)):
            continue
        for side, sign, end in ((0, -1, min(reached)), (1, 1, max(reached))):
            at = round_to_place(end + sign * span * _SHAVED_GAP, magnitude(span) - _CUT_DIGITS)
            thickness = sign * (prover.box[i, j][side] - at)
            if thickness > span * _THINNEST_SLAB and not budget.is_spent:
                halves = prover.halves((i, j), at)
                _halve_box(problem, halves[side], budget, _SHAVING_DEPTH)
                prover.join_halves((i, j), at, halves)


def bisect_box(problem: Problem, prover: BoxProver, budget: SolverBudget) -> None:
    """Try to refute, piece by piece, a box so wide that the relaxation hides a contradiction."""
    region = Region.of(prover.box, problem.shape)
    left_out = region.radius @ problem.term_errors
    if (left_out > _NOTABLE_LOSS * tolerances(problem, region.centre)).any():
        _halve_box(problem, prover, budget, _BISECTION_DEPTH)


def _halve_box(problem: Problem, prover: BoxProver, budget: SolverBudget, depth: int) -> None:
    """Contract, then halve the interval that costs the most and contract each half."""
    contract_hull(problem, prover, budget)
    _contract_part(problem, prover, budget)
    if depth and prover.is_complete and not budget.is_spent:
        costs = Region.of(prover.box, problem.shape).radius * problem.term_errors
        key = problem.model.keys[int(costs.argmax())]
        middle = (prover.box[key][0] + prover.box[key][1]) / 2
        halves = prover.halves(key, middle)
        for half in halves:
            _halve_box(problem, half, budget, depth - 1)
        prover.join_halves(key, middle, halves)


def _contract_part(problem: Problem, prover: BoxProver, budget: SolverBudget) -> None:
    """Narrow a part of the box in few steps, since there are many parts in a certificate.

    Each step is linearised about the box that the last one left, and small steps are not taken.
    """
    relaxation: Linearisation | None = None
    box: Box = {}
    for _ in prover.rounds(_ROUNDS, _LEAST_SHRINKAGE):
        for target in open_ends(prover.box):
            if prover.is_refuted or budget.is_spent:
                return
            if relaxation is None or box != prover.box:
                last, box = relaxation, prover.box
                relaxation = joint_relaxation(problem, box, budget)
                relaxation.start_from(last)
            if (solution := relaxation.extreme(problem.end_direction(*target))) is None:
                _refute_box(problem, prover, budget)
                return
            combination = relaxation.combination(solution)
            _take_short_step(prover, combination, target, _LEAST_GAIN_IN_A_PART)


def _take_short_step(
    prover: BoxProver, combination: Combination, target: Target, least_gain: Fraction
) -> None:
    """Tighten an end if it gains this share, by the shortest weights that do nearly as well."""
    lower, upper = prover.box[target[0]]
    worthwhile = least_gain * (upper - lower)
    if (gain := prover.gain("joint", combination, target)) > worthwhile:
        enough = gain - min(_LOST_GAIN * gain, worthwhile)
        trials = map(combination.shortened, _SHORT_DIGITS)
        good = (t for t in trials if prover.gain("chord", t, target) >= enough)
        prover.tighten("chord", next(good, combination), target)


def _refute_box(problem: Problem, prover: BoxProver, budget: SolverBudget) -> None:
    """Refute the box, with the shortest weights that will do, if its programme has no solution."""
    elastic = tolerances(problem, Region.of(prover.box, problem.shape).centre)
    if least := least_excess(problem, prover, elastic, budget):
        for trial in (*map(least[1].shortened, _SHORT_DIGITS), least[1]):
            if prover.refute("joint", trial):
                return


def joint_relaxation(problem: Problem, box: Box, budget: SolverBudget) -> Linearisation:
    """Return the `Linearisation` whose rows allow η + r·ξ_φ, which every model that fits meets."""
    region = Region.of(box, problem.shape)
    allowed = problem.disturbances + region.radius @ problem.term_errors
    rows = binding_rows(problem, region)
    return Linearisation(problem, region, rows, budget, RowLimits(allowed, -_LOOSENING))


def _tighten_ends(
    problem: Problem,
    prover: BoxProver,
    budget: SolverBudget,
    count: int,
    reached: Collection[Target],
) -> None:
    """Tighten each open end by maximising ±D_ij. If the solver fails, try to refute the box."""
    region = Region.of(prover.box, problem.shape)
    ends = [(key, sign) for key in problem.model.keys for sign in (1, -1) if region.radius[key] > 0]
    targets = [target for target in ends if target not in reached]
    if reached and not targets:
        return
    relaxation = joint_relaxation(problem, prover.box, budget)
    for done, target in enumerate(targets):
        progress.say(f"Joint: round {count}, end {done + 1} of {len(targets)}")
        if (solution := relaxation.extreme(problem.end_direction(*target))) is None:
            break
        _take_short_step(prover, relaxation.combination(solution), target, _LEAST_GAIN)
        if prover.is_refuted or done + 1 == len(targets):
            return
    _refute_box(problem, prover, budget)


def least_excess(
    problem: Problem, prover: BoxProver, elastic: Floats, budget: SolverBudget, least: float = 0.0
) -> tuple[float, Combination] | None:
    """Return the least s at which disturbances η + s·elastic fit, and the sum that bounds s."""
    region = Region.of(prover.box, problem.shape)
    allowed = problem.disturbances + region.radius @ problem.term_errors
    rows = binding_rows(problem, region, -least * elastic)
    limits = RowLimits(allowed, elastic=elastic, least=least)
    relaxation = Linearisation(problem, region, rows, budget, limits)
    if (solution := relaxation.least_excess()) is None:
        return None
    return float(solution.point[-1]), relaxation.combination(solution)
