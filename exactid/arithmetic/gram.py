"""Exact Gram matrices."""

from collections.abc import Sequence

from flint import fmpq_mat, fmpz_mat

from exactid.arithmetic.columns import Column
from exactid.arithmetic.rationals import to_fmpq


def gram(columns: Sequence[Column]) -> fmpq_mat:
    """XᵀX, exactly, for the matrix X with these columns."""
    scaled = [column.integers() for column in columns]
    rows = fmpz_mat([values.tolist() for values, _ in scaled])
    sums = rows * rows.transpose()
    scales = [to_fmpq(scale) for _, scale in scaled]
    return fmpq_mat(
        [[sums[i, j] * a * b for j, b in enumerate(scales)] for i, a in enumerate(scales)]
    )
