"""Dense matrices of `Fraction`s, for checking formulas as they are written."""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]


def exact(values: Any) -> Matrix:
    result: Matrix = np.frompyfunc(Fraction, 1, 1)(np.array(values, dtype=object))
    return result


def eye(size: int) -> Matrix:
    return exact(np.eye(size, dtype=int).tolist())


def _eliminate(table: Matrix) -> tuple[Fraction, Matrix]:
    """Return the determinant of the square on the left, and its inverse times the rest."""
    table = exact(table)
    size = len(table)
    value = Fraction(1)
    for k in range(size):
        if (pivot := next((i for i in range(k, size) if table[i, k]), None)) is None:
            return Fraction(0), table
        if pivot != k:
            table[[k, pivot]] = table[[pivot, k]]
            value = -value
        value *= table[k, k]
        table[k] = table[k] / table[k, k]
        for i in (i for i in range(size) if i != k and table[i, k]):
            table[i] -= table[i, k] * table[k]
    return value, table[:, size:]


def det(matrix: Matrix) -> Fraction:
    return _eliminate(matrix)[0]


def inv(matrix: Matrix) -> Matrix:
    value, result = _eliminate(np.hstack([matrix, eye(len(matrix))]))
    if not value:
        raise ZeroDivisionError("the matrix is singular")
    return result


def sign(value: Fraction) -> int:
    return (value > 0) - (value < 0)


def norm(matrix: Matrix) -> Fraction:
    """Return the largest absolute row sum."""
    return Fraction(np.abs(matrix).sum(axis=1).max())


def is_positive_definite(matrix: Matrix) -> bool:
    """Return whether xᵀ·matrix·x > 0 for every x other than zero."""
    return all(det((matrix + matrix.T)[:k, :k]) > 0 for k in range(1, len(matrix) + 1))


def block_diagonal(blocks: Sequence[Matrix]) -> Matrix:
    """Return the block-diagonal matrix of these blocks, which must have one height."""
    return np.block(
        [[b if i == j else 0 * b for j, b in enumerate(blocks)] for i in range(len(blocks))]
    )


def to_text(value: Any, digits: int = 12) -> str:
    value = Fraction(value)
    return f"{Context(digits).divide(Decimal(value.numerator), Decimal(value.denominator)):f}"


def matrix_text(matrix: Matrix, digits: int = 3) -> str:
    rows = (", ".join(to_text(value, digits) for value in row) for row in matrix)
    return f"({'; '.join(rows)})"


def rounds_to(value: Any, printed: str) -> bool:
    unit = Fraction(10) ** -len(printed.partition(".")[2])
    return bool(abs(Fraction(value) - Fraction(printed)) <= unit / 2)
