"""Exact least squares on any stretch of the fitted rows, whatever its rank."""

import bisect
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat, fmpz_mat

from exactid.arithmetic.columns import Column
from exactid.arithmetic.gram import gram
from exactid.arithmetic.matrices import Array, to_array
from exactid.arithmetic.rationals import from_fmpq

_LONG_STRETCH = 2000
"""Past so many rows, a Gram matrix is quicker by BLAS than by one product of integers."""


def _integer_matrix(sums: Array) -> fmpz_mat:
    return fmpz_mat([[value.p for value in row] for row in sums])


class Residuals(NamedTuple):
    """The residuals' cross-products E, and the regressors that no earlier ones determine."""

    products: fmpq_mat
    pivots: Sequence[int]

    @property
    def rank(self) -> int:
        return len(self.pivots)


class Segments:
    """Exact least squares on stretches of the columns: so many `regressors`, then the responses.

    Each column is held as integers, without its scale, which changes no test statistic.
    """

    def __init__(self, columns: Sequence[Column], regressors: int) -> None:
        scaled = [column.integers() for column in columns]
        self.columns = [Column(values) for values, _ in scaled]
        self.scales = [scale for _, scale in scaled]
        self.rows = len(columns[0])
        self.regressors = regressors
        self.responses = len(columns) - regressors
        # FLINT's matrices cannot be sliced, so products with rows of I pick out their blocks.
        unit = np.eye(len(columns), dtype=int)
        self._x, self._y = (
            fmpz_mat(len(part), len(unit), part.ravel().tolist())
            for part in (unit[:regressors], unit[regressors:])
        )
        self._xt, self._yt = self._x.transpose(), self._y.transpose()
        whole = _integer_matrix(self.gram)
        self._prefixes = {0: 0 * whole, self.rows: whole}
        self._known = [0, self.rows]

    @cached_property
    def gram(self) -> Array:
        return gram(self.columns)

    def scale_products(self) -> Array:
        """Return the factors that turn a Gram matrix of the integers into one of the data."""
        scales = to_array(self.scales)
        return np.outer(scales, scales)

    def scaled_columns(self) -> list[Column]:
        return list(map(Column.scaled, self.columns, self.scales))

    def __reduce__(self) -> tuple[type["Segments"], tuple[list[Column], int]]:
        return Segments, (self.scaled_columns(), self.regressors)

    def _sums(self, start: int, stop: int) -> fmpz_mat:
        if stop - start > _LONG_STRETCH:
            return _integer_matrix(gram([column[start:stop] for column in self.columns]))
        rows = fmpz_mat([column.values[start:stop].tolist() for column in self.columns])
        return rows * rows.transpose()

    def prefix(self, stop: int) -> fmpz_mat:
        """Return the Gram matrix of the first rows, from the nearest one already known."""
        if stop not in self._prefixes:
            place = bisect.bisect(self._known, stop)
            near = min(self._known[place - 1 : place + 1], key=lambda known: abs(known - stop))
            step = self._sums(*sorted((near, stop)))
            self._prefixes[stop] = self._prefixes[near] + (step if stop > near else -step)
            self._known.insert(place, stop)
        return self._prefixes[stop]

    def prefixes(self, stops: Iterable[int]) -> Iterator[fmpz_mat]:
        """Yield the Gram matrix of the rows before each of these consecutive stops.

        Each has a constant cost, and none is kept.
        """
        total = None
        for stop in stops:
            total = self.prefix(stop) if total is None else total + self._sums(stop - 1, stop)
            yield total

    def fit(self, sums: fmpz_mat) -> Residuals:
        """Fit least squares to the rows that have this Gram matrix."""
        top, bottom = self._x * sums, self._y * sums
        pivots: Sequence[int] = range(self.regressors)
        try:
            explained = (bottom * self._xt) * (top * self._xt).solve(top * self._yt)
        except ZeroDivisionError:
            echelon, denominator, rank = top.rref()
            pivots = [next(j for j in range(self.regressors) if echelon[r, j]) for r in range(rank)]
            picked = fmpz_mat(sums.nrows(), self.regressors)
            for r, j in enumerate(pivots):
                picked[j, r] = 1
            explained = fmpq_mat(bottom * picked * echelon * self._yt) / denominator
        return Residuals(fmpq_mat(bottom * self._yt) - explained, pivots)

    def between(self, start: int, stop: int) -> Residuals:
        return self.fit(self.prefix(stop) - self.prefix(start))

    def rss(self, start: int, stop: int) -> Fraction:
        """Return the residual sum of the one response, in units of its scale."""
        return from_fmpq(self.between(start, stop).products[0, 0])
