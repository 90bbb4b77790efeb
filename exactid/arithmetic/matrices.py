"""Small exact matrices: nested tuples of `Fraction`s for users, `fmpq_mat` for the work."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq_mat

from exactid.arithmetic.rationals import from_fmpq, to_fmpq, to_fraction
from exactid.errors import InputError

Vector = tuple[Fraction, ...]
Matrix = tuple[Vector, ...]


def as_vector(values: Any, what: str, *, decimal: bool = False) -> Vector:
    """A user's list, array or Series, exactly; `what` names it in an error."""
    return tuple(
        to_fraction(value, f"{what}, entry {place}", decimal=decimal)
        for place, value in enumerate(_items(values, what), 1)
    )


def as_matrix(rows: Any, what: str, *, decimal: bool = False) -> Matrix:
    """A user's rows, array, DataFrame or SymPy matrix, exactly; `what` names it in an error."""
    if getattr(rows, "is_Matrix", False):
        rows = rows.tolist()
    elif hasattr(rows, "itertuples"):
        rows = rows.itertuples(index=False)
    matrix = tuple(
        as_vector(row, f"{what}, row {place}", decimal=decimal)
        for place, row in enumerate(_items(rows, what), 1)
    )
    if not matrix or not matrix[0]:
        raise InputError(f"{what} is empty")
    for place, row in enumerate(matrix, 1):
        if len(row) != len(matrix[0]):
            raise InputError(f"{what}: row {place} has {len(row)} entries, row 1 {len(matrix[0])}")
    return matrix


def _items(values: Any, what: str) -> Iterable[Any]:
    if not isinstance(values, str | bytes | dict | set):
        try:
            return list(values)
        except TypeError:
            pass
    raise InputError(f"{what} must be a list or an array, not {type(values).__name__}")


def to_flint(rows: Sequence[Sequence[Fraction | int]]) -> fmpq_mat:
    width = len(rows[0]) if rows else 0
    return fmpq_mat(len(rows), width, [to_fmpq(value) for row in rows for value in row])


def from_flint(matrix: fmpq_mat) -> Matrix:
    return tuple(tuple(from_fmpq(value) for value in row) for row in matrix.tolist())


def identity(size: int) -> fmpq_mat:
    return fmpq_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def submatrix(matrix: fmpq_mat, rows: Sequence[int], columns: Sequence[int]) -> fmpq_mat:
    return fmpq_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])
