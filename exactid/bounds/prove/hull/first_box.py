"""A first, finite box, from combinations of rows that each isolate one coefficient.

If Σ_t R_tj φ_t = e_j and c_j = Σ_t |R_tj|, the coefficients are bounded when c·ξ_φ < 1. R is the
inverse of d well-spread rows or, where that is not enough, the best that a linear programme finds.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from exactid import checker
from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.matrices import from_flint_matrix, to_array, to_flint_matrix, to_matrix
from exactid.bounds.core.box_proof import BoxProver, Combination
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem, floats
from exactid.bounds.prove.programme import Polytope, Programme
from exactid.checker import Key, clear_denominators, exact_sum

LeftInverse = dict[int, dict[int, Fraction]]
"""For each term j, the column R_·j, by place."""

# With c·ξ_φ below this, the first box is within twice its least size, and needs no programme.
_SMALL_AMPLIFICATION = Fraction(1, 2)
# An entry below this share of what was eliminated from it may be rounding alone.
_ROUNDING_NOISE = 2.0**-44
# A row this many times larger than the basis is more than the solver can scale.
_LARGEST_ROW = 1e12
# Multipliers are first tried at this length; their exact values can run to thousands of digits.
_MULTIPLIER_DIGITS = 40
_SIZE_DIGITS = 12
# The sums that enclose also tighten, by less at each pass.
_TIGHTENING_PASSES = 3


def find_first_box(problem: Problem, prover: BoxProver, budget: SolverBudget) -> None:
    """Give an interval to each coefficient that lacks one, in every equation where that works."""
    inverse_for = cache(lambda free: left_inverse(problem, free, budget))
    for i in range(problem.shape[0]):
        free = free_terms(prover, i)
        if free and not prover.is_refuted:
            found = inverse_for(free)
            if found and amplification(problem, found) < 1:
                _enclose(problem, prover, i, found)


def free_terms(prover: BoxProver, i: int) -> tuple[int, ...]:
    return tuple(j for j in range(len(prover.model.terms)) if (i, j) not in prover.box)


def amplification(problem: Problem, columns: LeftInverse) -> Fraction:
    """Return c·ξ_φ, which must be below 1 for these columns of R to bound the coefficients."""
    return exact_sum(_mass(column) * _error(problem, j) for j, column in columns.items())


def _mass(column: Mapping[int, Fraction]) -> Fraction:
    return exact_sum(map(abs, column.values()))


def _error(problem: Problem, j: int) -> Fraction:
    return problem.model.series[problem.model.terms[j][0]].error


def left_inverse(problem: Problem, free: Sequence[int], budget: SolverBudget) -> LeftInverse | None:
    """Return the left inverse R of these terms, or None if they are linearly dependent."""
    for choose_rows in (_spread_rows, _independent_rows):
        basis = choose_rows(problem, free)
        if len(basis) == len(free):
            square = to_flint_matrix(to_array([_row(problem, place, free) for place in basis]))
            if square.det() != 0:
                break
    else:
        return None
    inverse = to_matrix(from_flint_matrix(square.inv()))
    plain = {j: dict(zip(basis, row, strict=True)) for j, row in zip(free, inverse, strict=True)}
    if amplification(problem, plain) < _SMALL_AMPLIFICATION:
        return plain
    return _least_mass_inverse(problem, plain, budget)


def _row(problem: Problem, place: int, free: Sequence[int]) -> list[Fraction]:
    whole = problem.exact_regressors(place)
    return [whole[j] for j in free]


def _spread_rows(problem: Problem, free: Sequence[int]) -> list[int]:
    """Return the pivot rows of Gaussian elimination, skipping entries that are only rounding."""
    rows = problem.regressors[:, free]
    columns = np.where(np.isfinite(rows).all(axis=1), rows.T, 0.0)
    noise = _ROUNDING_NOISE * np.abs(columns)
    basis = []
    for j, column in enumerate(columns):
        sizes = np.where(np.abs(column) > noise[j], np.abs(column), 0.0)
        pivot = int(sizes.argmax())
        if not sizes[pivot] > 0:
            break
        basis.append(pivot)
        ratios = columns[j + 1 :, pivot, None] / column[pivot]
        noise[j + 1 :] += np.abs(ratios) * noise[j]
        columns[j + 1 :] -= ratios * column
    return basis


def _independent_rows(problem: Problem, free: Sequence[int]) -> list[int]:
    """Return the pivot rows of exact elimination, for rows that look dependent in floats."""
    terms = [problem.model.terms[j] for j in free]
    series = problem.model.series
    columns = [np.array(series[c].multiples, dtype=object)[problem.times - lag] for c, lag in terms]
    basis = []
    previous = 1
    while columns:
        column, *rest = columns
        pivot = int(np.abs(column).argmax())
        if not column[pivot]:
            break
        basis.append(pivot)
        columns = [(column[pivot] * other - other[pivot] * column) // previous for other in rest]
        previous = column[pivot]
    return basis


def _least_mass_inverse(problem: Problem, plain: LeftInverse, budget: SolverBudget) -> LeftInverse:
    """Return the left inverse R whose sums c are least.

    Its column j solves the left programme, which is the dual of the right:

        min Σ_t |R_tj|  with  Σ_t R_tj φ_t = e_j          max a_j  with  |φ_t·a| ≤ 1 at every row

    The right one is posed in v = Ba, where B holds the rows of `plain`: these become |v| ≤ 1.
    """
    free = list(plain)
    d = len(free)
    inverse = np.array([floats(list(column.values())) for column in plain.values()])
    rows = problem.regressors[:, free]
    places = np.flatnonzero((np.abs(rows) @ np.abs(inverse)).max(axis=1) < _LARGEST_ROW)
    normals = rows[places] @ inverse
    programme = Programme(-np.ones(d), np.ones(d), budget)
    polytope = Polytope(programme, np.vstack([normals, -normals]), np.ones(2 * len(places)))
    result = dict(plain)
    for j, objective in zip(free, inverse, strict=True):
        if (found := polytope.minimise(-objective)) is None:
            continue
        column = dict(plain[j])
        _, binding, duals = found
        for row, weight in zip(binding.tolist(), duals.tolist(), strict=True):
            place = int(places[row % len(places)])
            share = Fraction(weight if row < len(places) else -weight)
            column[place] = column.get(place, Fraction(0)) + share
            for k, value in zip(free, _row(problem, place, free), strict=True):
                for pivot, entry in plain[k].items():  # The basis makes up the rest, exactly.
                    column[pivot] -= share * value * entry
        result[j] = min(column, plain[j], key=_mass)
    return result


def _enclose(problem: Problem, prover: BoxProver, i: int, columns: LeftInverse) -> None:
    exact: dict[Key, Combination] = {}
    for j, column in columns.items():
        weights, common = clear_denominators(list(column.values()))
        times = problem.times[list(column)].tolist()
        exact[i, j] = Combination(Fraction(1, common), {i: dict(zip(times, weights, strict=True))})
    sizes = _sizes(problem, prover, i, columns, exact)
    short = {
        key: Combination.of(
            {(i, t): unit * w for t, w in weights[i].items()}, digits=_MULTIPLIER_DIGITS
        )
        for key, (unit, weights) in exact.items()
    }
    noisy = problem.tolerance(i, np.ones(problem.shape[1])) > 0
    for sums in (short, exact) if noisy else (exact,):
        if prover.enclose(sums, sizes):
            for _ in range(_TIGHTENING_PASSES):
                for key, combination in sums.items():
                    for sign, part in ((1, combination.negation()), (-1, combination)):
                        if not prover.is_refuted:
                            prover.tighten("hull", part, (key, sign))
            return


def _sizes(
    problem: Problem,
    prover: BoxProver,
    i: int,
    columns: LeftInverse,
    sums: Mapping[Key, Combination],
) -> dict[Key, Fraction]:
    """Return sizes w with b + c(ξ_φ·w) < w, where b bounds |a| if the free terms are exact."""
    known = checker.magnitudes(prover.box) | dict.fromkeys(sums, Fraction(0))
    base = {
        key: checker.magnitude_bound(
            checker.hull_inequality(prover.model, weights), unit, key, known
        )
        for key, (unit, weights) in sums.items()
    }
    # Doubled, and above zero, so that the inequality is strict.
    base = {key: 2 * value or Fraction(1) for key, value in base.items()}
    load = exact_sum(base[i, j] * _error(problem, j) for j in columns)
    spread = load / (1 - amplification(problem, columns))
    return {
        (i, j): round_to_digits(base[i, j] + _mass(column) * spread, _SIZE_DIGITS, "up")
        for j, column in columns.items()
    }
