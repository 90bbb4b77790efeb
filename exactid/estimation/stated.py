"""The matrices that users state, read exactly and checked."""

from typing import Any

import numpy as np

from exactid.arithmetic import rank
from exactid.arithmetic.matrices import Array, identity, to_matrix, zeros
from exactid.arithmetic.rationals import to_fmpq, to_fraction
from exactid.display.blocks import counted
from exactid.errors import InputError


def read_matrix(
    value: Any,
    what: str,
    rows: int | None = None,
    columns: int | None = None,
    decimal: bool = False,
) -> Array:
    """A user's matrix, checked; a lone number is a 1 × 1 matrix."""
    value = value.to_numpy() if hasattr(value, "to_numpy") else value
    try:
        cells = np.array(value.tolist() if hasattr(value, "tolist") else value, dtype=object)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    cells = cells.reshape(1, 1) if cells.ndim == 0 else cells
    if cells.ndim != 2:
        raise InputError(f"{what} must be a matrix: rows of numbers, all of one length")
    wanted = (len(cells) if rows is None else rows, cells.shape[1] if columns is None else columns)
    if cells.shape != wanted:
        raise InputError(
            f"{what} must be {wanted[0]} × {wanted[1]}, but is {len(cells)} × {cells.shape[1]}"
        )
    result = zeros(*wanted)
    for (i, j), cell in np.ndenumerate(cells):
        if type(cell) not in (int, float) or cell:
            place = f"{what}, row {i + 1}, column {j + 1}"
            result[i, j] = to_fmpq(to_fraction(cell, place, decimal=decimal))
    return result


def read_covariance(
    value: Any, what: str, size: int, decimal: bool = False, *, singular: bool = False
) -> Array:
    """A user's symmetric matrix: positive definite or, with `singular`, semidefinite."""
    matrix = read_matrix(value, what, size, size, decimal)
    if len(places := np.argwhere(matrix != matrix.T)):
        i, j = places[0] + 1
        raise InputError(
            f"{what} is not symmetric: its entries ({i}, {j}) and ({j}, {i}) differ. "
            "If that is rounding, pass the mean of it and its transpose"
        )
    _, negative, zero = rank.inertia(matrix)
    if negative or (zero and not singular):
        fault = counted(negative or zero, "negative eigenvalue" if negative else "zero eigenvalue")
        raise InputError(f"{what} is not a positive definite covariance: it has {fault}")
    return matrix


def read_noise(value: Any, name: str, size: int, decimal: bool) -> Array:
    """A noise's covariance; one number is the variance of each of its independent parts."""
    what = f"the {name} covariance"
    if isinstance(value, str) or not hasattr(value, "__len__"):
        value = to_matrix(identity(size) * read_matrix(value, what, decimal=decimal)[0, 0])
    return read_covariance(value, what, size, decimal, singular=True)
