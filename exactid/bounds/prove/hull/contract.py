"""The hull: |y_t − a·φ_t| ≤ ξ_i + η_i + |a|·ξ_φ at every row, one equation at a time.

On a box, |a_j| lies under its chord, so each end of each interval is a linear programme. Most
equations are settled in doubles. The others are contracted in rounds, with each end evaluated
exactly.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

import numpy as np

from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import BoxProof, BoxProver
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.hull.ends import EquationData
from exactid.bounds.prove.hull.relaxation import SLACK, Relaxation
from exactid.bounds.prove.hull.settling import SettledHull, settle, settle_loose_hull
from exactid.checker import Box
from exactid.parallel import ONE_BLAS_THREAD, in_order, threads

Value = TypeVar("Value")
Job = Callable[[SolverBudget], Value]

# Rounds stop when no interval loses this share of its width, and in any case after so many.
_LEAST_SHRINKAGE = 0.003
_ROUNDS = 25
# A sign is worth a split if its chord costs this share of the tolerance that is to spare. Splits
# double the work at each level, so their depth and their share of the budget are small.
_COSTLY_CHORD = 0.01
_SPLIT_DEPTH = 4
_SPLIT_SHARE = 0.1
# From so many rows × terms, an equation spends enough of its time in NumPy for threads to help.
_LEAST_THREADED_SIZE = 100_000


def settle_hulls(
    problem: Problem, prover: BoxProver, budget: SolverBudget, executor: Executor | None = None
) -> dict[int, SettledHull]:
    """Settle every equation that can be. This needs no box, and runs whatever the budget."""
    n = problem.shape[0]
    jobs = [partial(settle, EquationData.of(problem, i), prover.known_ends(i)) for i in range(n)]
    is_threaded = executor is None and n > 1 and problem.regressors.size >= _LEAST_THREADED_SIZE
    found = {}
    with threads(n) if is_threaded else nullcontext(executor) as chosen:
        for i, settled in enumerate(_run_jobs(jobs, budget, chosen, "Hull")):
            if settled and not prover.is_refuted:
                found[i] = settled
                prover.add_steps(settled.steps, settled.ends, settled.rows)
    return found


def enclose_conflicts(problem: Problem, prover: BoxProver, budget: SolverBudget) -> None:
    """Give a box to each equation whose rows seem to conflict, until one is refuted on its own."""
    for i in range(problem.shape[0]):
        if prover.has_intervals(i):
            continue
        alone = BoxProver(problem.model)
        job = partial(settle_loose_hull, EquationData.of(problem, i), alone.known_ends(i))
        settled, used = _run_job(budget.left, budget.surcharge, job)
        budget.spend(used)
        if settled:
            alone.add_steps(settled.steps, settled.ends, settled.rows)
            _contract_equation(problem, alone, i, budget)
            if alone.is_refuted:
                prover.proof = alone.proof
                return
            prover.extend(alone.proof, i)


def contract_hull(
    problem: Problem,
    prover: BoxProver,
    budget: SolverBudget,
    executor: Executor | None = None,
    settled: Mapping[int, SettledHull] | None = None,
) -> None:
    """Contract every equation that has a box and is not `settled`, and split on costly signs."""
    n = problem.shape[0]
    costly = {i: hull.costly_term for i, hull in (settled or {}).items()}
    equations = [i for i in range(n) if prover.has_intervals(i) and costly.get(i, 0) is not None]
    jobs = [partial(_narrow_equation, problem, prover.box, i, costly.get(i)) for i in equations]
    proofs = _run_jobs(jobs, budget, executor, "Narrowing the hull")
    for i, proof in zip(equations, proofs, strict=True):
        prover.extend(proof, i)
        if prover.is_refuted:
            return


def _run_jobs(
    jobs: Sequence[Job[Value]], budget: SolverBudget, executor: Executor | None, stage: str
) -> Iterator[Value]:
    """Run each job on an equal share of the budget, so that where it runs changes nothing."""
    share = max(budget.left, 0) / max(len(jobs), 1)
    results = in_order(partial(_run_job, share, budget.surcharge), jobs, executor)
    for count in range(1, len(jobs) + 1):
        progress.say(f"{stage}: equation {count} of {len(jobs)}")
        value, used = next(results)
        budget.spend(used)
        yield value


def _run_job(work: float, surcharge: float, job: Job[Any]) -> tuple[Any, float]:
    budget = SolverBudget(work, surcharge=surcharge)
    with ONE_BLAS_THREAD, np.errstate(all="ignore"):
        return job(budget), budget.used


def _narrow_equation(
    problem: Problem, box: Box, i: int, costly: int | None, budget: SolverBudget
) -> BoxProof:
    """Contract equation i, unless its `costly` sign is known; then split on that sign."""
    prover = BoxProver(problem.model, box)
    if costly is None:
        costly = _contract_equation(problem, prover, i, budget)
    with budget.share(_SPLIT_SHARE):
        _split_on_sign(problem, prover, i, costly, budget, _SPLIT_DEPTH)
    return prover.proof


def _contract_equation(
    problem: Problem, prover: BoxProver, i: int, budget: SolverBudget
) -> int | None:
    """Narrow equation i's intervals as far as the chords allow.

    Return the term whose unknown sign costs most, if that is worth a split.
    """
    if not budget.is_spent:
        data = EquationData.of(problem, i)
        if settled := settle(data, prover.known_ends(i), budget):
            prover.add_steps(settled.steps, settled.ends, settled.rows)
            return settled.costly_term
    for _ in prover.rounds(_ROUNDS, _LEAST_SHRINKAGE):
        relaxation = Relaxation(problem, prover.box, i, budget)
        room = _tighten_ends(relaxation, prover)
        if prover.is_refuted or budget.is_spent:
            return None
    j = int(relaxation.chord_costs.argmax())
    return j if relaxation.chord_costs[j] > _COSTLY_CHORD * room else None


def _split_on_sign(
    problem: Problem, prover: BoxProver, i: int, j: int | None, budget: SolverBudget, depth: int
) -> None:
    """Contract each sign of a_ij apart, where |a_ij| is exactly linear."""
    if j is None or not depth or prover.is_refuted or budget.is_spent:
        return
    lower, upper = prover.box[i, j]
    if not lower < 0 < upper:
        return
    halves = prover.halves((i, j), Fraction(0))
    doubtful = [_contract_equation(problem, half, i, budget) for half in halves]
    # The first half may use half of the budget, and the second all that is left.
    for half, term, fraction in zip(halves, doubtful, (0.5, 1), strict=True):
        with budget.share(fraction):
            _split_on_sign(problem, half, i, term, budget, depth - 1)
    prover.join_halves((i, j), Fraction(0), halves)


def _tighten_ends(relaxation: Relaxation, prover: BoxProver) -> float:
    """Tighten each end once, and return the tolerance that the box's best model has to spare."""
    i = relaxation.i
    worst = int(relaxation.excess.argmax())
    if relaxation.excess[worst] > 0 and prover.refute("hull", relaxation.single_row(worst)):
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
            if found is not None and not prover.is_refuted:
                combination = relaxation.combination(found[1], found[2] * relaxation.radius[j])
                prover.tighten("hull", combination, ((i, j), sign))
    return abs(excess) * relaxation.unit
