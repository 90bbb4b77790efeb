"""Tall matrices, with a row for each observation, in rationals, balls or bounded doubles.

The two classes have the same operations, so that a formula on rows is written once. Each result
holds the exact one, or else `ZeroDivisionError` is raised, which proves nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column, Floats
from exactid.arithmetic.double_balls import UNIT, DoubleBalls
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, map_entries, zeros
from exactid.arithmetic.rationals import to_fmpq

Places = NDArray[np.intp]


def _sum_into(rows: NDArray[Any], places: Places, start: NDArray[Any]) -> NDArray[Any]:
    order = np.argsort(places, kind="stable")
    targets, firsts = np.unique(places[order], return_index=True)
    start[targets] = np.add.reduceat(rows[order], firsts)
    return start


@dataclass(frozen=True, eq=False)
class FlintRows:
    """Rationals or balls, one Python object a cell."""

    values: Array
    arithmetic: Arithmetic

    @classmethod
    def of(cls, values: Array, arithmetic: Arithmetic) -> Self:
        return cls(arithmetic.lift(values), arithmetic)

    @classmethod
    def of_columns(cls, columns: Sequence[Column], arithmetic: Arithmetic) -> Self:
        scaled = [column.integers() for column in columns]
        cells = [
            map_entries(to_fmpq(scale).__mul__, whole.astype(object)) for whole, scale in scaled
        ]
        return cls.of(np.array(cells).T, arithmetic)

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        return cls(np.concatenate([part.values for part in parts]), parts[0].arithmetic)

    def _with(self, values: Array) -> Self:
        return type(self)(values, self.arithmetic)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, key: Any) -> Self:
        return self._with(self.values[key])

    def __add__(self, other: Self) -> Self:
        return self._with(self.values + other.values)

    def __mul__(self, other: Self) -> Self:
        return self._with(self.values * other.values)

    def __matmul__(self, other: Self) -> Self:
        return self._with(self.arithmetic.product(self.values, other.values))

    def transpose(self) -> Self:
        return self._with(self.values.T)

    def reciprocal_of_complement(self) -> Self:
        """Return 1/(1 − x)."""
        rest = fmpq(1) - self.values
        if not all(value > 0 for value in rest.flat):
            raise ZeroDivisionError("a value is not below one")
        return self._with(fmpq(1) / rest)

    def sum_into(self, places: Places, count: int) -> Self:
        """Return `count` rows, each the sum of the rows whose place it is."""
        return self._with(_sum_into(self.values, places, zeros(count, self.values.shape[1])))

    def array(self) -> Array:
        return self.values


class DoubleRows(DoubleBalls):
    """Doubles, each within its radius of the exact value. An overflow shows in `array`."""

    @classmethod
    def of(cls, values: Array, arithmetic: Arithmetic) -> Self:
        return cls.from_flint(arithmetic.lift(values))

    @classmethod
    def of_columns(cls, columns: Sequence[Column], arithmetic: Arithmetic) -> Self:
        """Return the columns side by side. `Column.floats` is off by at most 2·UNIT of a value."""
        return cls.from_rounded(np.array([column.floats() for column in columns]).T, 2 * UNIT)

    def transpose(self) -> Self:
        return self.rearrange(np.transpose)

    def reciprocal_of_complement(self) -> Self:
        """Return 1/(1 − x)."""
        rest = self.exact(1.0) - self
        if not (rest.lower() > 0).all():
            raise ZeroDivisionError("a value may not be below one")
        return rest.reciprocal()

    def sum_into(self, places: Places, count: int) -> Self:
        """Return `count` rows, each the sum of the rows whose place it is."""

        def add_up(rows: Floats) -> Floats:
            return _sum_into(rows, places, np.zeros((count, rows.shape[1])))

        return self.sum_with(add_up, int(np.bincount(places).max()))

    def array(self) -> Array:
        return self.to_flint()
