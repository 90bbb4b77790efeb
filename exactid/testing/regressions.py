"""Strategies for regressions whose conditioning, rank and answer are known by construction."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from exactid.arithmetic import rank as ranks
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array, Matrix, to_array
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.errors import InputError

Integers = tuple[int, ...]


@dataclass(frozen=True)
class Design:
    """A regression in whole numbers, whose least-squares solution is known exactly.

    Attributes
    ----------
    y : tuple of int
        The response.
    X : matrix of int
        The regressors, a column each.
    params : tuple of int
        A least-squares solution; the only one if X has full rank.
    condition : int
        The ratio of X's largest singular value to its least that is not zero.
    rank : int
        The rank of X.

    Examples
    --------
    >>> from hypothesis import find
    >>> design = find(designs(100), lambda _: True)
    >>> y, X = design.floats()
    >>> np.allclose(np.linalg.lstsq(X, y)[0], design.params)
    True
    """

    y: Integers
    X: tuple[Integers, ...]
    params: Integers
    condition: int
    rank: int

    def floats(self) -> tuple[Floats, Floats]:
        """Return the regression in doubles.

        They are rounded only if `condition` is above about 1e10.

        Returns
        -------
        y, X : ndarray
            The response and the regressors.
        """
        return np.array(self.y, dtype=float), np.array(self.X, dtype=float)


@dataclass(frozen=True)
class SurSystem:
    """Seemingly unrelated regressions in whole numbers, for which Σ̂ is invertible.

    Attributes
    ----------
    equations : tuple of pairs
        Each is (y, X), with X of full rank. Their least-squares residuals are independent.

    Examples
    --------
    >>> import exactid
    >>> from hypothesis import find
    >>> exactid.sur(find(sur_systems(), lambda _: True).equations).status
    'exact'
    """

    equations: tuple[tuple[Integers, tuple[Integers, ...]], ...]

    def floats(self) -> list[tuple[Floats, Floats]]:
        """Return the equations in doubles.

        Returns
        -------
        list of pairs of ndarray
            Each equation's y and X.
        """
        return [(np.array(y, dtype=float), np.array(x, dtype=float)) for y, x in self.equations]


def integer_arrays(*shape: int, most: int = 9) -> st.SearchStrategy[Array]:
    size = int(np.prod(shape))
    cells = st.lists(st.integers(-most, most), min_size=size, max_size=size)
    return cells.map(lambda values: np.array(values, dtype=object).reshape(shape))


def to_tuples(array: Array) -> Any:
    return tuple(map(to_tuples, array)) if array.ndim > 1 else tuple(array.tolist())


@st.composite
def _reflections(draw: st.DrawFn, size: int) -> Array:
    """Draw a whole multiple of an orthogonal matrix: vᵀv·I − 2vvᵀ, over its common factor."""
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


def _fewest_columns(condition: int) -> int:
    """Return the fewest columns with this condition number. One column alone has 1."""
    return 2 if condition > 1 else 1


@st.composite
def _conditioned_matrices(
    draw: st.DrawFn, rows: int, columns: int, rank: int, condition: int
) -> tuple[Array, Array]:
    """Draw X = U·diag(1, …, condition)·V, and the columns of U that are orthogonal to it."""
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
    """Draw regressions of known condition number, rank and solution, built by their SVD.

    Their solutions are small whole numbers, which a solver may hit by rounding. To test float code,
    draw from `problems`.

    Parameters
    ----------
    condition : number or strategy of numbers
        The regressors' condition number, which is rounded to a whole number.
    rank : int, optional
        The rank of X; by default, full. Without `columns`, X then has more columns than this.
    columns : int, optional
        The number of regressors.
    max_columns, max_rows : int
        The largest X, unless the other arguments need more.

    Returns
    -------
    SearchStrategy of Design
        It shrinks to a small case of small numbers.

    Examples
    --------
    >>> from hypothesis import find
    >>> _, X = find(designs(1000), lambda _: True).floats()
    >>> round(np.linalg.cond(X))
    1000
    """
    kappa = _condition(draw, condition)
    fewest = _fewest_columns(kappa) if rank is None else whole_number(rank, "rank", 1) + 1
    if columns is None:
        columns = draw(st.integers(fewest, max(max_columns, fewest)))
    rank = whole_number(columns, "columns", rank or 1) if rank is None else rank
    if rank > columns:
        raise InputError("rank cannot be above columns")
    rows = draw(st.integers(columns + 1, max(max_rows, columns + 1)))
    kappa = kappa if rank > 1 else 1
    x, spare = draw(_conditioned_matrices(rows, columns, rank, kappa))
    params = draw(integer_arrays(columns)) + 1
    y = x @ params + spare @ draw(integer_arrays(rows - rank, most=3))
    return Design(
        y=to_tuples(y), X=to_tuples(x), params=to_tuples(params), condition=kappa, rank=rank
    )


@dataclass(frozen=True)
class InstrumentedDesign:
    """A regression with instruments, in whole numbers, whose 2SLS solution is known exactly.

    Attributes
    ----------
    y : tuple of int
        The response.
    X, Z : matrix of int
        The regressors and all the instruments, a column each.
    params : tuple of int
        The 2SLS solution.
    condition : int
        The condition number of the first stage's fitted regressors.

    Examples
    --------
    >>> import exactid
    >>> from hypothesis import find
    >>> design = find(instrumented_designs(100), lambda _: True)
    >>> exactid.tsls(design.y, design.X, design.Z).params == design.params
    True
    """

    y: Integers
    X: tuple[Integers, ...]
    Z: tuple[Integers, ...]
    params: Integers
    condition: int

    def floats(self) -> tuple[Floats, Floats, Floats]:
        """Return the regression in doubles.

        They are rounded only if `condition` is above about 1e10.

        Returns
        -------
        y, X, Z : ndarray
            The response, the regressors and the instruments.
        """
        y, x, z = (np.array(part, dtype=float) for part in (self.y, self.X, self.Z))
        return y, x, z


@st.composite
def instrumented_designs(
    draw: st.DrawFn, condition: Number | st.SearchStrategy[Number] = 10, *, max_columns: int = 4
) -> InstrumentedDesign:
    """Draw identified regressions with an endogenous regressor, and a known solution.

    Parameters
    ----------
    condition : number or strategy of numbers
        The condition number of the first stage's fitted regressors, rounded to a whole number.
    max_columns : int
        The most regressors. There are up to two more instruments.

    Returns
    -------
    SearchStrategy of InstrumentedDesign
        It shrinks to a small case of small numbers.

    Examples
    --------
    >>> from hypothesis import find
    >>> y, X, Z = find(instrumented_designs(), lambda _: True).floats()
    >>> X.shape, Z.shape
    ((4, 2), (4, 2))
    """
    kappa = _condition(draw, condition)
    fewest = _fewest_columns(kappa)
    columns = draw(st.integers(fewest, max(whole_number(max_columns, "max_columns", 1), fewest)))
    excess, unseen = draw(st.integers(0, 2)), draw(st.integers(2, 5))
    fits, spare = draw(_conditioned_matrices(columns + excess + unseen, columns, columns, kappa))
    z = np.hstack([fits, spare[:, :excess]])
    # The last regressor and the residuals share a direction that no instrument has.
    shock = draw(integer_arrays(excess + unseen, most=3))
    shock[-1] = abs(shock[-1]) + 1
    x = fits.copy()
    x[:, -1] += spare[:, -1] * draw(st.integers(1, 3))
    params = draw(integer_arrays(columns)) + 1
    y = x @ params + spare @ shock
    return InstrumentedDesign(
        y=to_tuples(y), X=to_tuples(x), Z=to_tuples(z), params=to_tuples(params), condition=kappa
    )


@st.composite
def covariances(draw: st.DrawFn, size: int, *, rank: int | None = None) -> Matrix:
    """Draw covariance matrices of known rank, built as LDLᵀ with small entries.

    Parameters
    ----------
    size : int
        The number of rows and columns.
    rank : int, optional
        The exact rank. By default the matrix is positive definite.

    Returns
    -------
    SearchStrategy of matrix of Fraction
        Symmetric and positive semidefinite.

    Examples
    --------
    >>> from hypothesis import find
    >>> (a, b), (c, d) = find(covariances(2, rank=1), lambda _: True)
    >>> a * d == b * c
    True
    """
    size = whole_number(size, "size", 1)
    rank = size if rank is None else whole_number(rank, "rank", 0, size)
    lower = np.tril(draw(integer_arrays(size, size, most=4)), -1) * Fraction(1, 2)
    lower = (lower + np.eye(size, dtype=int))[draw(st.permutations(range(size)))]
    scales = draw(st.lists(st.integers(1, 9), min_size=rank, max_size=rank)) + [0] * (size - rank)
    matrix: Matrix = to_tuples((lower * np.array(scales, dtype=object)) @ lower.T)
    return matrix


@st.composite
def sur_systems(
    draw: st.DrawFn,
    condition: Number | st.SearchStrategy[Number] = 10,
    *,
    max_equations: int = 3,
    max_columns: int = 3,
) -> SurSystem:
    """Draw seemingly unrelated regressions, each with regressors of its own.

    Parameters
    ----------
    condition : number or strategy of numbers
        The regressors' condition number, which is rounded to a whole number.
    max_equations : int
        The most equations. There are at least two.
    max_columns : int
        The most regressors in each, unless `condition` needs two.

    Returns
    -------
    SearchStrategy of SurSystem
        Systems for which the two-step estimator exists.

    Examples
    --------
    >>> from hypothesis import find
    >>> len(find(sur_systems(max_equations=2), lambda _: True).equations)
    2
    """
    kappa = _condition(draw, condition)
    count = draw(st.integers(2, max(max_equations, 2)))
    fewest = _fewest_columns(kappa)
    sizes = [draw(st.integers(fewest, max(max_columns, fewest))) for _ in range(count)]
    rows = max(sizes) + count + draw(st.integers(0, 8))
    equations = []
    residuals = []
    for k, size in enumerate(sizes):
        x, spare = draw(_conditioned_matrices(rows, size, size, kappa if size > 1 else 1))
        shocks = draw(integer_arrays(rows - size, most=3))
        shocks[k - count] += 4  # Past the largest draw, so that the residual is never zero.
        x = np.roll(x, k, axis=0)
        residual = np.roll(spare @ shocks, k)
        residuals.append(residual)
        equations.append((to_tuples(x @ (draw(integer_arrays(size)) + 1) + residual), to_tuples(x)))
    assume(not ranks.dependences(to_array(np.array(residuals).T)))
    return SurSystem(equations=tuple(equations))
