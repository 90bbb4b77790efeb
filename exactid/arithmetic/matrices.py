"""Small matrices: nested tuples of `Fraction`s for users, FLINT's numbers for the work."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat
from numpy.typing import NDArray

from exactid.arithmetic.intervals import Real, from_ball
from exactid.arithmetic.rationals import from_fmpq, to_float, to_fmpq

Vector = tuple[Fraction, ...]
Matrix = tuple[Vector, ...]
Reals = tuple[tuple[Real, ...], ...]
Scalar: TypeAlias = fmpq | arb
FlintMatrix: TypeAlias = fmpq_mat | arb_mat
Array = NDArray[Any]
"""A NumPy array of `fmpq`s or of balls. Unlike FLINT's matrices, it can be sliced and pickled."""


def from_flint_matrix(matrix: FlintMatrix) -> Array:
    """Return one of FLINT's matrices as an array."""
    entries = matrix.entries()
    return np.fromiter(entries, object, len(entries)).reshape(matrix.nrows(), matrix.ncols())


def to_flint_matrix(array: Array, kind: type[FlintMatrix] = fmpq_mat) -> FlintMatrix:
    """Return an array as one of FLINT's matrices. An empty list of rows is 0 × 0."""
    shape = (0, 0) if array.shape == (0,) else array.shape
    return kind(*shape, array.ravel().tolist())


def map_entries(function: Callable[..., object], array: object) -> Array:
    """Apply `function` to each entry, and return the array of results."""
    result: Array = np.frompyfunc(function, 1, 1)(np.asarray(array, dtype=object))
    return result


def to_array(values: object) -> Array:
    """Return `Fraction`s or integers, nested to any depth, as `fmpq`s."""
    return map_entries(to_fmpq, values)


def zeros(*shape: int) -> Array:
    return np.full(shape, fmpq(0))


def identity(size: int) -> Array:
    unit = zeros(size, size)
    np.fill_diagonal(unit, fmpq(1))
    return unit


def block(array: Array, rows: Sequence[int], columns: Sequence[int] | None = None) -> Array:
    """Return the entries in these rows and columns. By default the columns are the rows."""
    picked = [np.array(p, dtype=np.intp) for p in (rows, rows if columns is None else columns)]
    return array[np.ix_(*picked)]


def to_real(value: Scalar) -> Real:
    return from_ball(value) if isinstance(value, arb) else from_fmpq(value)


def to_reals(array: Array) -> Reals:
    return tuple(tuple(map(to_real, row)) for row in array)


def to_matrix(array: Array) -> Matrix:
    return tuple(tuple(map(from_fmpq, row)) for row in array)


def to_floats(array: object) -> NDArray[np.float64]:
    """Return rationals of either kind, to the nearest doubles."""
    return map_entries(lambda value: to_float(from_fmpq(value)), array).astype(np.float64)
