"""Errors for a witness in which some state has neither an error nor a disturbance.

Such a state's equation must hold exactly, which errors proposed in floats never achieve. So at
each row the error of one term for each such equation is solved for in rationals, and the others
are rounded. A term can serve only if its series enters at one lag, so that no two rows share it.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import packed, to_array, to_matrix, unpacked
from exactid.bounds.problem import Coefficients, Problem
from exactid.checker import Witness, exact_sum

# A certificate counts errors in fewer than 2^53 steps. The solved errors take most of those digits,
# so the others are tried with few.
_MOST_STEPS = 2**53 - 1
_GRIDS = (10**6, 10**4)

Shares = dict[tuple[int, int], Fraction]
"""Errors as shares of their bounds, by (series, row)."""


def exact_witness(
    problem: Problem,
    point: Coefficients,
    proposed: Floats,
    exact: Sequence[int],
    simulated: Sequence[int],
) -> Witness | None:
    """A candidate near the proposed shares that meets the `exact` equations; not yet checked."""
    terms = _solvable_terms(problem, point, exact, simulated)
    for grid in _GRIDS if terms else ():
        shares = {
            (c, t): Fraction(round(share * grid), grid)
            for c, row in enumerate(proposed.tolist())
            for t, share in enumerate(row)
            if share
        }
        if not _solve(problem, point, exact, terms, shares):
            return None
        steps = math.lcm(*(share.denominator for share in shares.values()))
        if steps <= _MOST_STEPS:
            errors: dict[int, dict[int, int]] = {}
            for (c, t), share in shares.items():
                errors.setdefault(c, {})[t] = int(share * steps)
            return Witness(coefficients=point, simulated=simulated, steps=steps, errors=errors)
    return None


def _solvable_terms(
    problem: Problem, point: Coefficients, exact: Sequence[int], simulated: Sequence[int]
) -> list[int]:
    """The terms whose errors can be solved for, those with the most effect first."""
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


def _solve(
    problem: Problem,
    point: Coefficients,
    exact: Sequence[int],
    terms: Sequence[int],
    shares: Shares,
) -> bool:
    """Correct the shares s of these terms so that y − a·(φ − ξs) = 0; False if none would do."""
    model = problem.model

    def miss(i: int, t: int) -> Fraction:
        return exact_sum(
            a * (model.total({t: 1}, c, lag) - model.series[c].error * shares.get((c, t - lag), 0))
            for a, c, lag in model.parts(i, point[i])
        )

    errors = [model.series[model.terms[j][0]].error for j in terms]
    system = [
        [point[i][j] * error for j, error in zip(terms, errors, strict=True)]
        + [-miss(i, t) for t in model.fitted]
        for i in exact
    ]
    reduced, rank = packed(to_array(system)).rref()
    for row in to_matrix(unpacked(reduced))[:rank]:
        pivot = row.index(Fraction(1))
        if pivot >= len(terms):
            return False
        c, lag = model.terms[terms[pivot]]
        for t, correction in zip(model.fitted, row[len(terms) :], strict=True):
            shares[c, t - lag] = shares.get((c, t - lag), Fraction(0)) + correction
    return True
