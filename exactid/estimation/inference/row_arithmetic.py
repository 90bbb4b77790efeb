"""Tall matrices, with a row for each observation, in rationals, balls or bounded doubles.

The two classes have the same operations, so that a formula on rows is written once. Each result
holds the exact one, or else `ZeroDivisionError` is raised, which proves nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column, Floats
from exactid.arithmetic.doubles import UNIT, centres_and_radii, raised
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, mapped, zeros
from exactid.arithmetic.rationals import to_fmpq

Places = NDArray[np.intp]


def _summed_into(rows: NDArray[Any], places: Places, start: NDArray[Any]) -> NDArray[Any]:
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
        cells = [mapped(to_fmpq(scale).__mul__, whole.astype(object)) for whole, scale in scaled]
        return cls.of(np.array(cells).T, arithmetic)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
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

    def transposed(self) -> Self:
        return self._with(self.values.T)

    def reciprocal_of_complement(self) -> Self:
        """1/(1 − x)."""
        rest = fmpq(1) - self.values
        if not all(value > 0 for value in rest.flat):
            raise ZeroDivisionError("a value is not below one")
        return self._with(fmpq(1) / rest)

    def summed_into(self, places: Places, count: int) -> Self:
        """So many rows, each the sum of those whose place it is."""
        return self._with(_summed_into(self.values, places, zeros(count, self.values.shape[1])))

    def array(self) -> Array:
        return self.values


@dataclass(frozen=True, eq=False)
class DoubleRows:
    """Doubles, each within its radius of the exact value. An overflow shows in `array`.

    A radius has three parts: what the operands' radii cause; the rounding of the centre, which is
    under n·UNIT of the sizes of its n terms; and `raised`, for the roundings that the radius itself
    went through and for every underflow.
    """

    centres: Floats
    radii: Floats

    @classmethod
    def of(cls, values: Array, arithmetic: Arithmetic) -> Self:
        return cls(*centres_and_radii(arithmetic.lift(values)))

    @classmethod
    def of_columns(cls, columns: Sequence[Column], arithmetic: Arithmetic) -> Self:
        """`Column.floats` is off by at most 2·UNIT of a value, and one underflow."""
        centres = np.array([column.floats() for column in columns]).T
        return cls(centres, raised(2 * UNIT * np.abs(centres), 2))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        centres = np.concatenate([part.centres for part in parts])
        return cls(centres, np.concatenate([part.radii for part in parts]))

    def _rounded(self, centres: Floats, radii: Floats) -> Self:
        """The result of one operation on each cell, with the `radii` that its operands cause.

        Those took at most four roundings, and two more are made here.
        """
        return type(self)(centres, raised(radii + UNIT * np.abs(centres), 6))

    def __len__(self) -> int:
        return len(self.centres)

    def __getitem__(self, key: Any) -> Self:
        return type(self)(self.centres[key], self.radii[key])

    def __add__(self, other: Self) -> Self:
        return self._rounded(self.centres + other.centres, self.radii + other.radii)

    def __mul__(self, other: Self) -> Self:
        """With radii r and s about a and b, a product moves by at most r·(|b| + s) + |a|·s."""
        largest = np.abs(other.centres) + other.radii
        radii = self.radii * largest + np.abs(self.centres) * other.radii
        return self._rounded(self.centres * other.centres, radii)

    def __matmul__(self, other: Self) -> Self:
        """Each term moves as a product does, and adds n·UNIT·|a|·|b| for the sum's rounding.

        The factor of |a| is raised first, since a large |a| would magnify its underflow.
        """
        terms = len(other)
        sizes = np.abs(other.centres)
        radii = np.abs(self.centres) @ raised(other.radii + terms * UNIT * sizes, 2)
        radii += self.radii @ (sizes + other.radii)
        return type(self)(self.centres @ other.centres, raised(radii, terms + 4))

    def transposed(self) -> Self:
        return type(self)(self.centres.T, self.radii.T)

    def reciprocal_of_complement(self) -> Self:
        """1/(1 − x). If 1 − x is within r < c of c, this is within r/(c·(c − r)) of 1/c."""
        rest = self._rounded(1 - self.centres, self.radii)
        least = rest.centres - rest.radii  # After an overflow this is NaN or −∞.
        if not (least > 0).all():
            raise ZeroDivisionError("a value may not be below one")
        return self._rounded(1 / rest.centres, rest.radii / rest.centres / least)

    def summed_into(self, places: Places, count: int) -> Self:
        """So many rows, each the sum of those whose place it is."""
        shape = count, self.centres.shape[1]
        terms = int(np.bincount(places).max())
        radii = _summed_into(
            self.radii + terms * UNIT * np.abs(self.centres), places, np.zeros(shape)
        )
        centres = _summed_into(self.centres, places, np.zeros(shape))
        return type(self)(centres, raised(radii, terms + 2))

    def array(self) -> Array:
        if not (np.isfinite(self.centres).all() and np.isfinite(self.radii).all()):
            raise ZeroDivisionError("the doubles overflowed")
        balls: Array = np.frompyfunc(arb, 2, 1)(self.centres, self.radii)
        return balls
