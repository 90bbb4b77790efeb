"""The matrices that users pass as arguments, read exactly and checked."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic import rank
from exactid.arithmetic.matrices import Array, block, identity, to_matrix, zeros
from exactid.arithmetic.rationals import to_fmpq, to_fraction
from exactid.data.fields import ValueField
from exactid.data.formats.frames import columns_of
from exactid.data.formats.series import field_of
from exactid.display.blocks import counted
from exactid.errors import InputError
from exactid.estimation.core.alignment import Labels, axes_of, explicit_labels, order_of


def entries_of(value: Any, what: str) -> NDArray[Any]:
    """Return a matrix's entries as objects, each of the type that it has in its column."""
    if axes_of(value).columns is not None:
        fields = [field for _, field in columns_of(value, decimal=False).named]
        if any(isinstance(field, ValueField) and field.categorical for field in fields):
            raise InputError(f"{what} has a categorical column; convert it to a type of numbers")
        return np.array([list(field.cells) for field in fields], dtype=object).T
    try:
        cells = field_of(value, decimal=False).cells
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if cells.dtype.kind in "iu" or cells.dtype == np.float64:
        return cells.astype(object)
    return np.fromiter(cells.flat, dtype=object, count=cells.size).reshape(cells.shape)


def read_matrix(
    value: Any,
    what: str,
    rows: int | None = None,
    columns: int | None = None,
    decimal: bool = False,
) -> Array:
    """Read and check a user's matrix. A lone number is a 1 × 1 matrix."""
    cells = entries_of(value, what)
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


def covariance_labels(value: Any) -> Labels:
    """Return the labels of a covariance's rows or, failing those, of its columns."""
    rows, columns = axes_of(value)
    return explicit_labels(rows) or explicit_labels(columns) or rows


def read_covariance(
    value: Any,
    what: str,
    size: int,
    decimal: bool = False,
    *,
    singular: bool = False,
    labels: Labels = None,
) -> Array:
    """Read a symmetric matrix, which must be positive definite or, if `singular`, semidefinite.

    A frame is put in the order of `labels`.
    """
    matrix = read_matrix(value, what, size, size, decimal)
    rows, columns = axes_of(value)
    order = order_of(explicit_labels(columns), rows, size, f"the header of {what}", renamed=True)
    matrix = matrix[:, order]
    if len(places := np.argwhere(matrix != matrix.T)):
        i, j = places[0] + 1
        raise InputError(
            f"{what} is not symmetric: its entries ({i}, {j}) and ({j}, {i}) differ. "
            "If that is rounding, pass the mean of it and its transpose"
        )
    _, negative, zero = rank.inertia(matrix)
    if negative or (zero and not singular):
        fault = counted(negative or zero, "negative eigenvalue" if negative else "zero eigenvalue")
        needed = "semidefinite" if singular else "definite"
        raise InputError(f"{what} is not positive {needed}: it has {fault}")
    return block(matrix, order_of(covariance_labels(value), labels, size, what))


def read_noise(value: Any, name: str, size: int, decimal: bool, labels: Labels = None) -> Array:
    """Read a noise's covariance. One number is the variance of each of its independent parts."""
    what = f"the {name} covariance"
    if isinstance(value, str) or not hasattr(value, "__len__"):
        value = to_matrix(identity(size) * read_matrix(value, what, decimal=decimal)[0, 0])
    return read_covariance(value, what, size, decimal, singular=True, labels=labels)
