"""Strategies for regressions whose conditioning, rank and answer are known by construction."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from exactid.arithmetic import rank as ranks
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array, to_array
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.errors import InputError

Integers = tuple[int, ...]


@dataclass(frozen=True)
class Design:
    """Whole numbers X and y, for which `params` is a least-squares solution, exactly.

    `condition` is the ratio of X's largest singular value to its least that is not zero.
    """

    y: Integers
    X: tuple[Integers, ...]
    params: Integers
    condition: int
    rank: int

    def floats(self) -> tuple[Floats, Floats]:
        """y and X as arrays. They are rounded only if `condition` is above about 1e10."""
        return np.array(self.y, dtype=float), np.array(self.X, dtype=float)


@dataclass(frozen=True)
class SurSystem:
    """Pairs (y, X) of whole numbers and full rank, with independent least-squares residuals."""

    equations: tuple[tuple[Integers, tuple[Integers, ...]], ...]

    def floats(self) -> list[tuple[Floats, Floats]]:
        return [(np.array(y, dtype=float), np.array(x, dtype=float)) for y, x in self.equations]


def integer_arrays(*shape: int, most: int = 9) -> st.SearchStrategy[Array]:
    size = int(np.prod(shape))
    cells = st.lists(st.integers(-most, most), min_size=size, max_size=size)
    return cells.map(lambda values: np.array(values, dtype=object).reshape(shape))


def frozen(array: Array) -> Any:
    return tuple(map(frozen, array)) if array.ndim > 1 else tuple(array.tolist())


@st.composite
def _reflections(draw: st.DrawFn, size: int) -> Array:
    """Whole multiples of orthogonal matrices: vᵀv·I − 2vvᵀ, over its common factor."""
    v = np.array(draw(st.lists(st.sampled_from([1, 2, -1, 3, -2]), min_size=size, max_size=size)))
    matrix = (v @ v) * np.eye(size, dtype=int) - 2 * np.outer(v, v)
    whole: Array = (matrix // np.gcd.reduce(matrix.ravel())).astype(object)
    return whole


def _condition(draw: st.DrawFn, condition: Number | st.SearchStrategy[Number]) -> int:
    chosen = draw(condition) if isinstance(condition, st.SearchStrategy) else condition
    value = to_fraction(chosen, "condition", decimal=True)
    if value < 1:
        raise InputError("condition must be at least 1")
    return round(value)


@st.composite
def _conditioned(
    draw: st.DrawFn, rows: int, columns: int, rank: int, condition: int
) -> tuple[Array, Array]:
    """X = U·diag(1, …, condition)·V, and the columns of U that are orthogonal to it."""
    left, right = draw(_reflections(rows)), draw(_reflections(columns))
    inner = [1 << (condition.bit_length() - 1) * k // (rank - 1) for k in range(rank - 1)]
    values = np.array([*inner, condition][:rank], dtype=object)
    return (left[:, :rank] * values) @ right[:rank], left[:, rank:]


@st.composite
def designs(
    draw: st.DrawFn,
    condition: Number | st.SearchStrategy[Number] = 10,
    *,
    rank: int | None = None,
    columns: int | None = None,
    max_columns: int = 5,
    max_rows: int = 12,
) -> Design:
    """Regressions with this condition number (rounded to a whole number), and this rank if given.

    With a `rank` and no `columns`, X has more columns than that.
    """
    kappa = _condition(draw, condition)
    fewest = 1 + (kappa > 1) if rank is None else whole_number(rank, "rank", 1) + 1
    if columns is None:
        columns = draw(st.integers(fewest, max(max_columns, fewest)))
    rank = whole_number(columns, "columns", rank or 1) if rank is None else rank
    if rank > columns:
        raise InputError("rank cannot be above columns")
    rows = draw(st.integers(columns + 1, max(max_rows, columns + 1)))
    kappa = kappa if rank > 1 else 1
    x, spare = draw(_conditioned(rows, columns, rank, kappa))
    params = draw(integer_arrays(columns)) + 1
    y = x @ params + spare @ draw(integer_arrays(rows - rank, most=3))
    return Design(frozen(y), frozen(x), frozen(params), kappa, rank)


@st.composite
def covariances(
    draw: st.DrawFn, size: int, *, rank: int | None = None
) -> tuple[tuple[Fraction, ...], ...]:
    """LDLᵀ with small entries: positive definite, or semidefinite of exactly this rank."""
    size = whole_number(size, "size", 1)
    rank = size if rank is None else whole_number(rank, "rank", 0, size)
    lower = np.tril(draw(integer_arrays(size, size, most=4)), -1) * Fraction(1, 2)
    lower = (lower + np.eye(size, dtype=int))[draw(st.permutations(range(size)))]
    scales = draw(st.lists(st.integers(1, 9), min_size=rank, max_size=rank)) + [0] * (size - rank)
    matrix: tuple[tuple[Fraction, ...], ...] = frozen(
        (lower * np.array(scales, dtype=object)) @ lower.T
    )
    return matrix


@st.composite
def sur_systems(
    draw: st.DrawFn,
    condition: Number | st.SearchStrategy[Number] = 10,
    *,
    max_equations: int = 3,
    max_columns: int = 3,
) -> SurSystem:
    """Two or more equations, each with regressors of its own that have this condition number."""
    kappa, count = _condition(draw, condition), draw(st.integers(2, max(max_equations, 2)))
    fewest = 1 + (kappa > 1)
    sizes = [draw(st.integers(fewest, max(max_columns, fewest))) for _ in range(count)]
    rows = max(sizes) + count + draw(st.integers(0, 8))
    equations, residuals = [], []
    for k, size in enumerate(sizes):
        x, spare = draw(_conditioned(rows, size, size, kappa if size > 1 else 1))
        shocks = draw(integer_arrays(rows - size, most=3))
        shocks[k - count] += 4
        x, residual = np.roll(x, k, axis=0), np.roll(spare @ shocks, k)
        residuals.append(residual)
        equations.append((frozen(x @ (draw(integer_arrays(size)) + 1) + residual), frozen(x)))
    assume(not ranks.dependences(to_array(np.array(residuals).T)))
    return SurSystem(tuple(equations))
