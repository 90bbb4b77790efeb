"""Proposals in long decimals, for a record that spans more orders than doubles resolve.

Where one mode outgrows the others, the terms become nearly dependent, and the models that fit lie
in a slab too thin for doubles. Orthogonal terms make it round again. With no disturbance, a growing
mode also fixes the first errors to as many digits as it grows by. Nothing here is trusted.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal, localcontext
from fractions import Fraction

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array, map_entries
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.prove.joint.linearisation import Region, SkewAxes, tolerances
from exactid.checker import Witness

# Results have so many digits more than the record spans, and the work has twice as many.
_GUARD_DIGITS = 20
# An operation on a long decimal costs this much of the budget.
_COST_OF_AN_OPERATION = 15


def orthogonal_region(problem: Problem, whole: Region, budget: SolverBudget) -> Region | None:
    """Return a region about least squares, in axes that make the terms orthogonal.

    A model that fits and least squares both leave residuals within the tolerance, in root mean
    square. So the region reaches twice that along each axis.
    """
    n, d = problem.shape
    count = len(problem.times)
    if not _pay(budget, n * count * (d + 1) ** 2):
        return None
    centre, directions, terms = [], [], []
    with _long_arithmetic(problem):
        values = _readings(problem)
        for i, row in enumerate(whole.centre):
            parts = problem.model.parts(i, row)
            residuals = sum(_decimal(a) * values[c, problem.times - lag] for a, c, lag in parts)
            columns = [values[c, problem.times - lag] for c, lag in problem.model.terms]
            table = np.vstack([np.column_stack([*columns, residuals]), np.eye(d, d + 1, dtype=int)])
            table[:, np.flatnonzero(whole.radius[i] == 0)] = 0
            _orthogonalise(table, count)
            moves = map_entries(Fraction, table[count:])
            centre.append(list(row - moves[:, -1]))
            directions.append(moves[:, :-1])
            terms.append(table[:count, :-1].astype(float))
    sizes = np.hypot.reduce(terms, axis=1) / math.sqrt(count)
    radius = np.nan_to_num(2 * tolerances(problem, centre)[:, None] / sizes, posinf=0)
    return Region(centre, -radius, radius, SkewAxes(np.array(directions), np.array(terms)))


def shadowing_witness(
    problem: Problem,
    point: Coefficients,
    shares: Floats,
    simulated: Sequence[int],
    budget: SolverBudget,
) -> Witness | None:
    """Return an unchecked candidate whose simulation stays nearest to these errors' trajectory.

    The simulation is linear in the states' first values, which least squares then corrects.
    """
    model, times = problem.model, problem.times.tolist()
    states = [problem.states[i] for i in simulated]
    computed = {(c, t) for c in states for t in times}
    read = {(c, t - lag) for c, lag in model.terms if c in states for t in times}
    starts = sorted(read - computed)
    work = len(computed) * (len(starts) + 1) * (len(starts) + 2 * problem.shape[1])
    if not (starts and problem.errors[states].all() and _pay(budget, work)):
        return None
    steps = 10 ** _digits(problem)
    with _long_arithmetic(problem):
        bounds = np.array([[_decimal(series.error)] for series in model.series])
        long_shares = map_entries(Decimal, shares)
        proposed = _readings(problem) - bounds * long_shares
        # Each value's response to the first errors, and then the value with those as proposed.
        paths = np.zeros((*shares.shape, len(starts) + 1), dtype=object)
        paths[..., -1] = proposed
        for k, (c, t) in enumerate(starts):
            paths[c, t, k] = -bounds[c, 0]
        sources = [
            [(-_decimal(a), c, lag) for a, c, lag in model.parts(i, point[i])[1:]]
            for i in simulated
        ]
        for t in times:
            for state, parts in zip(states, sources, strict=True):
                paths[state, t] = sum(a * paths[c, t - lag] for a, c, lag in parts)
        paths[..., -1] -= proposed
        misses = np.vstack([paths[c] / bounds[c, 0] for c in states])
        table = np.vstack([misses, np.eye(len(starts), len(starts) + 1, dtype=int)])
        _orthogonalise(table, len(misses))
        for cell, correction in zip(starts, table[len(misses) :, -1], strict=True):
            long_shares[cell] += correction
        errors: dict[int, dict[int, int]] = {}
        for c, t in np.argwhere(long_shares).tolist():
            if (c, t) not in computed:
                errors.setdefault(c, {})[t] = round(long_shares[c, t] * steps)
    return Witness(point, simulated, steps, errors)


def _orthogonalise(table: Array, count: int) -> None:
    """Make the columns orthogonal in their first `count` rows, in place, by Gram–Schmidt."""
    for j in range(table.shape[1] - 1):
        head = table[:count, j]
        if square := head @ head:
            table[:, j + 1 :] -= np.outer(table[:, j], head @ table[:count, j + 1 :] / square)


def _pay(budget: SolverBudget, operations: int) -> bool:
    """Charge for so many operations, and return True, if the budget has enough left."""
    if is_affordable := _COST_OF_AN_OPERATION * operations < budget.left:
        budget.spend(_COST_OF_AN_OPERATION * operations)
    return is_affordable


def _digits(problem: Problem) -> int:
    """Return the digits from the largest reading down to the finest bound, with some to spare."""
    bounds = np.append(problem.errors, problem.disturbances)
    largest = np.nan_to_num(problem.peaks.max())
    finest = bounds[bounds > 0].min(initial=largest)
    return _GUARD_DIGITS + math.ceil(math.log10(largest) - math.log10(finest))


def _long_arithmetic(problem: Problem) -> AbstractContextManager[Context]:
    """Return a context of its own, so that the caller's settings of `decimal` do not matter."""
    return localcontext(
        Context(2 * _digits(problem), ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, traps=[])
    )


def _decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def _readings(problem: Problem) -> Array:
    """Return the problem's `values` as long decimals."""
    series = problem.model.series
    return np.array([np.array(s.multiples, dtype=object) * _decimal(s.unit) for s in series])
