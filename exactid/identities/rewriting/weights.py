"""Weights that make a sum of squares equal a goal. Floats propose them; the result is exact."""

from collections.abc import Mapping, Sequence, Set
from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from exactid.arithmetic.rationals import from_fmpq, to_fmpq

Vector = Mapping[int, Fraction]
"""A vector maps the place of each non-zero entry to that entry."""

_NEGLIGIBLE = 1e-9
"""A weight below this is the solver's rounding. Dropping a true one costs only the proof."""
_MOST_GRAM_ENTRIES = 150
"""An exact least-norm solution with more unknowns takes seconds."""


def exact_solution(
    goal: Vector, columns: Sequence[Vector], least: bool = False
) -> list[Fraction] | None:
    """Return an x with Σ xₖ·columnₖ = goal: of `least` norm, or else with its free entries zero."""
    rows = sorted({place for vector in (goal, *columns) for place in vector})
    table = fmpq_mat([[to_fmpq(v.get(row, 0)) for v in (*columns, goal)] for row in rows])
    echelon, rank = table.rref()
    reduced = echelon.tolist()[:rank]
    pivots = [next(k for k, entry in enumerate(row) if entry) for row in reduced]
    if not columns or len(columns) in pivots:
        return None
    if least:
        matrix = fmpq_mat([row[:-1] for row in reduced])
        multipliers = (matrix * matrix.transpose()).solve(fmpq_mat([row[-1:] for row in reduced]))
        return list(map(from_fmpq, (matrix.transpose() * multipliers).entries()))
    found = {pivot: from_fmpq(row[-1]) for pivot, row in zip(pivots, reduced, strict=True)}
    return [found.get(k, Fraction(0)) for k in range(len(columns))]


def non_negative_weights(
    goal: Vector,
    vectors: Sequence[Vector],
    combinations: Sequence[Mapping[int, int]],
    costs: Sequence[float] = (),
) -> dict[int, Fraction] | None:
    """Return positive weights with which some of these combinations add up to the goal.

    They are about the cheapest, where a unit of weight costs 1 unless `costs` are given.
    """
    import highspy

    columns: list[Vector] = []
    for combination in combinations:
        total: dict[int, Fraction] = {}
        for k, count in combination.items():
            for place, entry in vectors[k].items():
                total[place] = total.get(place, 0) + count * entry
        columns.append({place: entry for place, entry in total.items() if entry})
    height = 1 + max((place for vector in (goal, *vectors) for place in vector), default=0)
    try:
        sides = np.array([float(goal.get(place, 0)) for place in range(height)])
        entries = [np.array(list(map(float, column.values()))) for column in columns]
    except OverflowError:
        return None
    solver = highspy.Highs()
    solver.silent()
    solver.addRows(
        height, sides, sides, 0, np.zeros(height, np.int32), np.zeros(0, np.int32), np.zeros(0)
    )
    for column, values, cost in zip(columns, entries, costs or [1] * len(columns), strict=True):
        solver.addCol(
            cost, 0, highspy.kHighsInf, len(column), np.array(list(column), np.int32), values
        )
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    chosen = [k for k, weight in enumerate(solver.getSolution().col_value) if weight > _NEGLIGIBLE]
    weights = exact_solution(goal, [columns[k] for k in chosen])
    if weights is None or min(weights) < 0:
        return None
    return {k: weight for k, weight in zip(chosen, weights, strict=True) if weight}


def weights_with_some_of(
    wanted: Set[int],
    goal: Vector,
    vectors: Sequence[Vector],
    combinations: Sequence[Mapping[int, int]],
) -> dict[int, Fraction] | None:
    """Return weights as `non_negative_weights` does, not all zero on the `wanted` combinations.

    Those are made to add up to 1, and the goal gets a positive multiplier instead.
    """
    count = len(vectors)
    unit = {1 + max(place for vector in (goal, *vectors) for place in vector): Fraction(1)}
    columns = [{**each, count: int(k in wanted)} for k, each in enumerate(combinations)]
    weights = non_negative_weights(unit, [*vectors, unit, goal], [*columns, {count + 1: -1}])
    if not (weights and (multiplier := weights.pop(len(columns), None))):
        return None
    return {k: weight / multiplier for k, weight in weights.items()}


def gram_squares(
    goal: Vector, vectors: Sequence[Vector], blocks: Sequence[Mapping[tuple[int, int], int]]
) -> list[tuple[int, Fraction, Vector]] | None:
    """Return squares that add up to the goal, if the Gram matrices of least norm are semidefinite.

    Each block gives the vector of each pair i ≤ j of its roots. A root is left out if its square
    has a term that neither the goal nor any other pair has. Each square is returned as its block,
    its weight and its combination of roots.
    """
    pairs = {(b, *pair): vectors[k] for b, block in enumerate(blocks) for pair, k in block.items()}
    while True:
        covered = set(goal).union(*(v for (_, i, j), v in pairs.items() if i != j))
        unmatched = {(b, i) for (b, i, j), v in pairs.items() if i == j and v.keys() - covered}
        if not unmatched:
            break
        pairs = {(b, i, j): v for (b, i, j), v in pairs.items() if not {(b, i), (b, j)} & unmatched}
    if len(pairs) > _MOST_GRAM_ENTRIES:
        return None
    if (solution := exact_solution(goal, list(pairs.values()), least=True)) is None:
        return None
    gram = {(b, i, j): x if i == j else x / 2 for (b, i, j), x in zip(pairs, solution, strict=True)}
    squares: list[tuple[int, Fraction, Vector]] = []
    for b, i in [(b, i) for b, i, j in gram if i == j]:  # LDLᵀ, one row at a time.
        row = {j: x for (block, k, j), x in gram.items() if (block, k) == (b, i) and x}
        if not row:
            continue
        if (pivot := row.get(i, Fraction(0))) <= 0:
            return None
        squares.append((b, pivot, {j: x / pivot for j, x in row.items()}))
        for j, k in ((j, k) for j in row for k in row if j <= k):
            gram[b, j, k] -= row[j] * row[k] / pivot
    return squares
