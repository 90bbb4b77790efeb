"""Small exact matrices: nested tuples of `Fraction`s for users, `fmpq_mat` for the work."""

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq_mat

from exactid.arithmetic.rationals import from_fmpq, to_fmpq

Vector = tuple[Fraction, ...]
Matrix = tuple[Vector, ...]


def to_flint(rows: Sequence[Sequence[Fraction | int]]) -> fmpq_mat:
    width = len(rows[0]) if rows else 0
    return fmpq_mat(len(rows), width, [to_fmpq(value) for row in rows for value in row])


def from_flint(matrix: fmpq_mat) -> Matrix:
    return tuple(tuple(from_fmpq(value) for value in row) for row in matrix.tolist())
