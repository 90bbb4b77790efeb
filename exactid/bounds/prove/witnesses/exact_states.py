"""Witnesses in which some state has neither an error nor a disturbance.

Such a state's equation must hold exactly, which errors proposed in floats never achieve. So the
errors are rounded, and then corrected in rationals until every undisturbed equation holds.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array, from_flint_matrix, to_array, to_flint_matrix
from exactid.arithmetic.rationals import from_fmpq, to_fmpq
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.checker import Witness, exact_sum

# Errors are rounded to this share of their bounds before they are corrected.
_GRID = 10**9
_MOST_SHORT_DECIMALS = 4
# Equations that share their errors are solved together. The solution has about as many digits as
# all of them have, in each of its entries, so their number is limited.
_MOST_CHAINED_EQUATIONS = 300
# Solving them costs this much, in the budget's units, for their number cubed.
_COST_OF_SOLVING = 3

Cell = tuple[int, int]
"""A measurement: its series and its row."""
Shares = dict[Cell, Fraction]
"""Errors as shares of their bounds."""


def exact_witness(
    problem: Problem,
    point: Coefficients,
    proposed: Floats,
    exact: Sequence[int],
    undisturbed: Sequence[int],
) -> Witness | None:
    """Return an unchecked candidate, near the proposed shares, that meets the `exact` equations."""
    shares = {
        (c, t): Fraction(round(share * _GRID), _GRID)
        for c, row in enumerate(proposed.tolist())
        for t, share in enumerate(row)
        if share
    }
    terms = _solvable_terms(problem, point, exact, undisturbed)
    if terms and _solve_by_row(problem, point, exact, terms, shares):
        simulated = undisturbed
    elif solving_cost(problem, undisturbed) and _solve_together(
        problem, point, undisturbed, shares
    ):
        simulated = []
    else:
        return None
    steps = math.lcm(*{share.denominator for share in shares.values()})
    errors: dict[int, dict[int, int]] = {}
    for (c, t), share in shares.items():
        errors.setdefault(c, {})[t] = share.numerator * (steps // share.denominator)
    return Witness(coefficients=point, simulated=simulated, steps=steps, errors=errors)


def solving_cost(problem: Problem, undisturbed: Sequence[int]) -> int:
    """Return the work of solving these equations together, or 0 if they are too many to try."""
    count = len(undisturbed) * len(problem.times)
    return _COST_OF_SOLVING * count**3 if count <= _MOST_CHAINED_EQUATIONS else 0


def _disturbance(problem: Problem, point: Coefficients, shares: Shares, i: int, t: int) -> Fraction:
    """Return equation i's disturbance at row t."""
    model = problem.model
    return exact_sum(
        a * (model.total({t: 1}, c, lag) - model.series[c].error * shares.get((c, t - lag), 0))
        for a, c, lag in model.parts(i, point[i])
    )


def _solvable_terms(
    problem: Problem, point: Coefficients, exact: Sequence[int], simulated: Sequence[int]
) -> list[int]:
    """Return the terms whose errors no two rows share, those with the most effect first."""
    terms = problem.model.terms
    effects = {
        j: effect
        for j, (c, _) in enumerate(terms)
        if (effect := max(abs(point[i][j]) for i in exact) * problem.model.series[c].error)
    }
    lags = Counter(terms[j][0] for j in effects)
    computed = {problem.states[i] for i in simulated}
    usable = [j for j in effects if lags[terms[j][0]] == 1 and terms[j][0] not in computed]
    return sorted(usable, key=lambda j: -effects[j])


def _solve_by_row(
    problem: Problem,
    point: Coefficients,
    exact: Sequence[int],
    terms: Sequence[int],
    shares: Shares,
) -> bool:
    """Correct the shares s of these terms so that y − a·(φ − ξs) = 0, or return False."""
    model = problem.model
    errors = [model.series[model.terms[j][0]].error for j in terms]
    system = [
        [point[i][j] * error for j, error in zip(terms, errors, strict=True)]
        + [-_disturbance(problem, point, shares, i, t) for t in model.fitted]
        for i in exact
    ]
    if (solved := _solve_for_pivots(to_array(system), len(terms))) is None:
        return False
    for pivot, corrections in solved.items():
        c, lag = model.terms[terms[pivot]]
        for t, correction in zip(model.fitted, map(from_fmpq, corrections), strict=True):
            shares[c, t - lag] = shares.get((c, t - lag), Fraction(0)) + correction
    return True


def _solve_together(
    problem: Problem, point: Coefficients, undisturbed: Sequence[int], shares: Shares
) -> bool:
    """Add the least correction s with Es = the misses, which is Eᵀy where EEᵀy = the misses."""
    model = problem.model
    places = [(i, t) for i in undisturbed for t in model.fitted]
    cells: dict[Cell, int] = {}
    entries = {
        (row, cells.setdefault((c, t - lag), len(cells))): a * model.series[c].error
        for row, (i, t) in enumerate(places)
        for a, c, lag in model.parts(i, point[i])
        if a and model.series[c].error
    }
    effects = fmpq_mat(len(places), len(cells))
    for (row, column), effect in entries.items():
        effects[row, column] = to_fmpq(effect)
    misses = to_array([[_disturbance(problem, point, shares, i, t)] for i, t in places])
    system = np.hstack([from_flint_matrix(effects * effects.transpose()), misses])
    if (solved := _solve_for_pivots(system, len(places))) is None:
        return False
    y = fmpq_mat([list(solved.get(k, [0])) for k in range(len(places))])
    for cell, correction in zip(cells, (effects.transpose() * y).entries(), strict=True):
        shares[cell] = shares.get(cell, Fraction(0)) + from_fmpq(correction)
    return True


def _solve_for_pivots(system: Array, unknowns: int) -> dict[int, Array] | None:
    """Solve [matrix | right sides] exactly, or return None if some right side has no solution.

    Each pivot's unknown gets a value for every right side. The other unknowns are zero.
    """
    reduced, rank = to_flint_matrix(system).rref()
    rows = from_flint_matrix(reduced)[:rank]
    solved = {int(np.flatnonzero(row)[0]): row[unknowns:] for row in rows}
    return solved if all(pivot < unknowns for pivot in solved) else None


def short_decimal_points(point: Coefficients) -> Iterator[Coefficients]:
    """Yield the point rounded to a few decimals, since such points may fit exactly.

    Where the undisturbed equations outnumber the errors, the models that fit lie on a thin surface,
    which rounding in general misses. But such data come from a simulation, whose coefficients are
    often short decimals.
    """
    for places in range(1, _MOST_SHORT_DECIMALS + 1):
        yield [[round(a, places) for a in row] for row in point]
