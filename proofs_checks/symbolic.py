"""A second check of the determinant and inverse formulas: SymPy, on generic entries.

It shares nothing with the prover. Every entry is a variable of a polynomial ring, denominators are
multiplied out, and determinants come from Leibniz's formula. SymPy's own block inverses and
determinants are the formulas in question, so none is used.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, permutations, product
from math import prod
from typing import Any

import numpy as np

from proofs_checks.algebra import Matrix
from proofs_checks.claims import Check, computation


def _generic(*shapes: tuple[int, int]) -> list[Matrix]:
    """Return a matrix of each shape, in which every entry is a variable of its own."""
    from sympy import ZZ, ring

    count = sum(map(prod, shapes))
    variables = iter(ring([f"x{k}" for k in range(count)], ZZ)[1:])
    return [np.fromiter(variables, object, prod(shape)).reshape(shape) for shape in shapes]


def _times(scalar: Any, matrix: Matrix) -> Matrix:
    """Scale a matrix entry by entry, since NumPy would take a polynomial for a sequence."""
    result: Matrix = np.frompyfunc(lambda entry: scalar * entry, 1, 1)(matrix)
    return result


def _det(matrix: Matrix) -> Any:
    total = 0
    for order in permutations(range(len(matrix))):
        inversions = sum(a > b for a, b in combinations(order, 2))
        total += (-1) ** inversions * prod(matrix[i, j] for i, j in enumerate(order))
    return total


def _adjugate(matrix: Matrix) -> Matrix:
    result = np.empty(matrix.shape, dtype=object)
    for i, j in np.ndindex(matrix.shape):
        result[j, i] = (-1) ** (i + j) * _det(np.delete(np.delete(matrix, i, 0), j, 1))
    return result


def _unit(size: int, scalar: Any) -> Matrix:
    return _times(scalar, np.eye(size, dtype=int).astype(object))


def _vanishes(matrix: Matrix) -> bool:
    return not any(map(bool, matrix.flat))


def _frobenius(size: int) -> bool:
    """Check (105) times f·(det B)², by multiplying it by the matrix that it is to invert."""
    b, c, d, e = _generic((size, size), (size, 1), (1, size), (1, 1))
    adjugate, volume = _adjugate(b), _det(b)
    pivot = volume * e[0, 0] - (d @ adjugate @ c)[0, 0]  # f·det B
    corner = _times(pivot, adjugate) + adjugate @ c @ d @ adjugate
    claimed = np.block(
        [
            [corner, _times(-volume, adjugate @ c)],
            [_times(-volume, d @ adjugate), _unit(1, volume**2)],
        ]
    )
    return _vanishes(np.block([[b, c], [d, e]]) @ claimed - _unit(size + 1, pivot * volume))


def _lemma(size: int) -> bool:
    a, b = _generic((size, size), (size, 1))
    return bool(_det(a + b @ b.T) == _det(a) + (b.T @ _adjugate(a) @ b)[0, 0])


def _last_entry(size: int) -> bool:
    """Check the lemma as (102) uses it, where Δ is zero but for Δ_hh."""
    a, bias = _generic((size, size), (1, 1))
    grown = a.copy()
    grown[-1, -1] += bias[0, 0]
    return bool(_det(grown) == _det(a) + bias[0, 0] * _adjugate(a)[-1, -1])


def _p_difference(size: int, rows: int) -> bool:
    """Check (109) times det B·det K. K is the normal matrix of S°, so f = det K/det B."""
    half, full = _generic((size + 1, size + 1), (rows, size + 1))
    k = half + half.T
    b, c = k[:-1, :-1], k[:-1, -1:]
    r, delta = full[:, :-1], full[:, -1:]
    left = _times(_det(b), delta) - r @ _adjugate(b) @ c  # v·det B
    reduced = _times(_det(k), r @ _adjugate(b) @ r.T)
    enlarged = _times(_det(b), full @ _adjugate(k) @ full.T)
    return _vanishes(enlarged - reduced - left @ left.T)


def _several_columns(size: int, rows: int) -> bool:
    """Check (116) times a power of f·det A."""
    a, v, scalar = _generic((size, size), (rows, size), (1, 1))
    f, volume = scalar[0, 0], _det(a)
    left = _det(_times(f, a) + v.T @ v) * (f * volume) ** rows
    right = f**size * volume * _det(_unit(rows, f * volume) + v @ _adjugate(a) @ v.T)
    return bool(left == right)


def _step_126(size: int) -> bool:
    """Check the step from (125) to (127), given (123).

    The top of (125) less its bottom must be a positive multiple of the gap in (127).
    """
    sigma, counts, bias = _generic((size, size), (size, 1), (1, 1))  # counts are n + m(k).
    reduced = counts * sigma
    enlarged = reduced.copy()
    enlarged[-1] += sigma[-1]
    top = _det(reduced) + _adjugate(reduced)[-1, -1] * bias[0, 0]
    gap = bias[0, 0] * _adjugate(sigma)[-1, -1] - _det(sigma)
    return bool(top - _det(enlarged) == prod(counts[:-1, 0]) * gap)


def _check(statement: str, holds: Callable[..., bool], sizes: Iterable[Sequence[int]]) -> Check:
    tried = list(sizes)

    def work() -> tuple[bool, str]:
        texts = ["×".join(map(str, size)) for size in tried]
        for size, text in zip(tried, texts, strict=True):
            if not holds(*size):
                return False, f"The polynomials differ at the size {text}"
        return True, f"The polynomials are equal at the sizes {', '.join(texts)}"

    return computation(statement, work, "SymPy")


_ORDERS = [(1,), (2,), (3,), (4,)]
FROBENIUS = _check("Multiplied by the matrix, it gives I.", _frobenius, _ORDERS[:3])
LEMMA = _check("Both sides expand to one polynomial.", _lemma, _ORDERS)
LAST_ENTRY = _check("So it does for b = (0, …, 0, √Δ_hh), as in (102).", _last_entry, _ORDERS)
P_DIFFERENCE = _check(
    "It holds without (105), by cofactors.", _p_difference, [(1, 2), (2, 2), (3, 1)]
)
SEVERAL_COLUMNS = _check(
    "Both sides expand to one polynomial.",
    _several_columns,
    [*product((1, 2), (1, 2, 3)), (3, 1)],
)
STEP_126 = _check("The step holds for every Σ, n and m(k).", _step_126, _ORDERS)
