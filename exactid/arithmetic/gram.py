"""Exact Gram matrices at the speed of BLAS.

Each column is cut into limbs: whole numbers of size at most 2²¹, times a power of two. Over 2¹¹
rows, every partial sum of products of two limbs is a whole number up to 2⁵³, so BLAS gets it
exactly in any order of summation. The blocks are then added as integers.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from exactid.arithmetic.columns import GROUP, Column, Floats
from exactid.arithmetic.matrices import Array, from_flint_matrix, zeros
from exactid.arithmetic.rationals import to_fmpq

_LIMB_BITS = 21
_BLOCK_ROWS: int = 2 ** (53 - 2 * _LIMB_BITS)
_ROWS_IN_INT64 = 2 ** (63 - 2 * _LIMB_BITS)
_PIECE_BITS = 2 * _LIMB_BITS
_LEAST_EXPONENT = -1074
"""The exponent of the least positive double."""
_LEAST_INVERTIBLE_EXPONENT = -1000
"""The reciprocal of a smaller power of two may overflow."""
_SLAB_CELLS = 2**19
"""So many doubles take 4 MiB, and stay in the cache while they are cut."""
_SLAB_ROWS = 10 * _BLOCK_ROWS
_ROW_PADDING = 40
"""Rows whose length is a power of two would contend for the same lines of the cache."""
_PENDING_ENTRIES = 2**20
"""The int64 sums that may wait, for all layouts together, before they become rationals."""
_MOST_LIMBS = 2**13
"""The products of so many limbs take 512 MiB."""
_LONGEST_BITS = 1000
"""FLINT multiplies longer integers faster than limbs do."""
_FEW_ROWS = 16
"""So few rows do not repay cutting them."""
_SPARE_TOP_BITS = 4
"""A column keeps its last grid while that wastes fewer bits, so that layouts repeat."""
_LIMBS_OF_A_DOUBLE = 4
"""The most limbs that one double's 53 bits can straddle."""

Limb = tuple[int, int, int]
"""A limb counts toward a column, times an integer and a power of two: (column, factor, power)."""
LimbLayout = tuple[tuple[Limb, ...], tuple[Fraction, ...]]
"""The limbs, and the columns' scales. Products with one layout are added in int64."""


def slab_rows(width: int) -> int:
    """Return how many rows of this width are cut at once, so that the work stays in the cache."""
    return min(max(_SLAB_CELLS // max(width, 1) // _BLOCK_ROWS, 1) * _BLOCK_ROWS, _SLAB_ROWS)


class Gram:
    """ZᵀZ for the rows added so far. It holds no rows, so its memory does not grow with them.

    >>> gram = Gram(2)
    >>> gram.add([Column.of([1, 2]), Column(np.array([0.5, 0.25]))])
    >>> gram.total().tolist()
    [[5, 1], [1, 5/16]]
    """

    def __init__(self, width: int) -> None:
        self.rows = 0
        self._width = width
        self._total: Array | None = None
        self._pending: dict[LimbLayout, tuple[NDArray[np.int64], int]] = {}
        self._tops: dict[tuple[int, int], int] = {}
        self._limbs = np.empty((_LIMBS_OF_A_DOUBLE * width, slab_rows(width) + _ROW_PADDING))
        self._work = np.empty((2, self._limbs.shape[1]))

    def add(self, columns: Sequence[Column]) -> None:
        rows = len(columns[0]) if columns else 0
        slab = slab_rows(self._width)
        self.rows += rows
        for start in range(0, rows, slab):
            part = [column[start : start + slab] for column in columns] if rows > slab else columns
            part = [Column(*c.integers()) if c.values.dtype == object else c for c in part]
            if (
                rows <= _FEW_ROWS
                or max(map(_object_bits, part)) > _LONGEST_BITS
                or not self._add_limbs(part)
            ):
                self._add_by_flint(part)

    def total(self) -> Array:
        """Return the matrix, of `fmpq`s."""
        self._flush()
        return zeros(self._width, self._width) if self._total is None else self._total

    def _add_limbs(self, columns: Sequence[Column]) -> bool:
        """Add the rows by their limbs. Return False, with nothing added, if those are too many."""
        limbs: list[Limb] = []
        for j, column in enumerate(columns):
            for factor, values, size in _pieces(column):
                top = math.frexp(size)[1]
                last = self._tops.get((j, factor), top)
                if top <= last < top + _SPARE_TOP_BITS:
                    top = last
                self._tops[j, factor] = top
                cut = self._cut_doubles if values.dtype == np.float64 else self._cut_integers
                limbs += [(j, factor, power) for power in cut(values, top, len(limbs))]
            if len(limbs) > _MOST_LIMBS:
                return False
        layout = (tuple(limbs), tuple(column.scale for column in columns))
        rows = len(columns[0])
        sums, earlier = self._pending.get(layout, (np.zeros((len(limbs),) * 2, np.int64), 0))
        for start in range(0, rows, _BLOCK_ROWS):
            part = self._limbs[: len(limbs), start : min(start + _BLOCK_ROWS, rows)]
            sums += (part @ part.T).astype(np.int64)
        self._pending[layout] = sums, earlier + rows
        held = sum(products.size for products, _ in self._pending.values())
        crowded = len(self._pending) > 1 and held > _PENDING_ENTRIES
        if crowded or earlier + rows + _SLAB_ROWS >= _ROWS_IN_INT64:
            self._flush()
        return True

    def _cut_integers(self, values: NDArray[np.int64], top: int, first: int) -> Sequence[int]:
        """Write the limbs of values below 2^top, from row `first` on, and give their powers."""
        powers = range(0, max(top, 1), _LIMB_BITS)
        for row, power in enumerate(powers, first):
            limb = self._limb(row, len(values))
            if power == powers[-1]:
                np.right_shift(values, power, out=limb, casting="unsafe")
            else:
                np.bitwise_and(
                    values >> power if power else values,
                    2**_LIMB_BITS - 1,
                    out=limb,
                    casting="unsafe",
                )
        return powers

    def _cut_doubles(self, values: Floats, top: int, first: int) -> Sequence[int]:
        """Write the limbs of doubles below 2^top, highest first, and return their powers.

        Every step is exact: the units are powers of two, and a quotient that underflows is below
        one, so that it truncates to zero as it should.
        """
        rest = values
        powers: list[int] = []
        remainder, scratch = self._work[:, : len(values)]
        with np.errstate(under="ignore"):
            while True:
                top = max(top - _LIMB_BITS, _LEAST_EXPONENT)
                limb = self._limb(first + len(powers), len(values))
                unit = math.ldexp(1, top)
                powers.append(top)
                if top > _LEAST_INVERTIBLE_EXPONENT:
                    np.multiply(rest, 1 / unit, out=scratch)
                else:
                    np.divide(rest, unit, out=scratch)
                np.trunc(scratch, out=limb)
                if top <= 0 and limb[0] == scratch[0] and (limb == scratch).all():
                    return powers  # Scaling up loses nothing, so nothing is left.
                rest = np.subtract(rest, np.multiply(limb, unit, out=scratch), out=remainder)
                if top > 0 and not rest[0] and not rest.any():
                    return powers
                if len(powers) > _LIMBS_OF_A_DOUBLE:  # Leap over the gap below an outlier.
                    top = math.frexp(np.abs(rest).max())[1]

    def _limb(self, row: int, length: int) -> Floats:
        if row == len(self._limbs):
            self._limbs = np.vstack([self._limbs, np.empty_like(self._limbs[: row // 2 + 1])])
        limb: Floats = self._limbs[row, :length]
        return limb

    def _flush(self) -> None:
        for (limbs, scales), (products, _) in self._pending.items():
            least = [0] * self._width
            for j, _, power in limbs:
                least[j] = min(least[j], power)
            weights = [(j, factor << (power - least[j])) for j, factor, power in limbs]
            half = _weighted_sums(products, weights, self._width)
            units = [scale / 2**-power for scale, power in zip(scales, least, strict=True)]
            self._include(_weighted_sums(half.T, weights, self._width), units)
        self._pending.clear()

    def _add_by_flint(self, columns: Sequence[Column]) -> None:
        scaled = [column.integers() for column in columns]
        matrix = fmpz_mat([values.tolist() for values, _ in scaled])
        self._include(
            from_flint_matrix(matrix * matrix.transpose()), [scale for _, scale in scaled]
        )

    def _include(self, products: Array, scales: Sequence[Fraction]) -> None:
        units = np.array([to_fmpq(scale) for scale in scales], dtype=object)
        part = np.multiply.outer(units, units) * products
        self._total = part if self._total is None else self._total + part


def gram(columns: Sequence[Column]) -> Array:
    """Return ZᵀZ for these columns."""
    sums = Gram(len(columns))
    sums.add(columns)
    return sums.total()


def _weighted_sums(rows: Array, weights: Sequence[tuple[int, int]], width: int) -> Array:
    """Return `width` rows, each the weighted sum of the rows whose place it is."""
    total = np.zeros((width, rows.shape[1]), dtype=object)
    for row, (place, weight) in zip(rows, weights, strict=True):
        total[place] += row.astype(object) * weight
    return total


def _object_bits(column: Column) -> int:
    if column.values.dtype != object:
        return 0
    return int(np.abs(column.values).max()).bit_length()


def _pieces(column: Column) -> Iterator[tuple[int, NDArray[Any], float]]:
    """Yield the column in pieces: a factor, doubles or integers of 53 bits, and their bound."""
    for place, values in enumerate(np.atleast_2d(column.values)):
        factor = GROUP**place
        values = np.ascontiguousarray(values)
        if values.dtype == np.float64:
            yield factor, values, max(values.max(), -values.min())
            continue
        size = max(int(values.max()), -int(values.min()))
        while size >= 2**53:
            yield factor, (values & (2**_PIECE_BITS - 1)).astype(np.int64), 2**_PIECE_BITS - 1
            values = values >> _PIECE_BITS
            factor = factor << _PIECE_BITS
            size = (size >> _PIECE_BITS) + 1
        yield factor, values.astype(np.int64, copy=False), size
