"""Long exact vectors, held in NumPy arrays rather than as a `Fraction` a cell."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.rationals import to_float

Floats = NDArray[np.float64]

_COMMON_DENOMINATOR_BITS = 4096


@dataclass(frozen=True, eq=False)
class Column:
    """The exact numbers `values[i] * scale`, with scale > 0.

    `values` is one-dimensional: int64, finite float64 (each meaning its binary value), or objects
    (Python ints, or `Fraction`s where no short common denominator exists). It may be a view of a
    user's array, and is never written to.
    """

    values: NDArray[Any]
    scale: Fraction = Fraction(1)

    @classmethod
    def of(cls, numbers: Iterable[Fraction | int]) -> "Column":
        """The column of these rationals, over their common denominator if that is short."""
        items = list(numbers)
        common = 1
        for denominator in {item.denominator for item in items}:
            common = math.lcm(common, denominator)
            if common.bit_length() > _COMMON_DENOMINATOR_BITS:
                return cls(np.array(items, dtype=object))
        scaled = [item.numerator * (common // item.denominator) for item in items]
        return cls(_integer_array(scaled), Fraction(1, common))

    def fractions(self) -> list[Fraction]:
        return [Fraction(value) * self.scale for value in self.values.tolist()]

    def integers(self) -> tuple[NDArray[Any], Fraction]:
        """Integers (int64 where they fit, else Python ints) and the scale that they carry."""
        if self.values.dtype == np.int64:
            return self.values, self.scale
        ratios = [value.as_integer_ratio() for value in self.values.tolist()]
        common = math.lcm(*{bottom for _, bottom in ratios})
        scaled = [top * (common // bottom) for top, bottom in ratios]
        return _integer_array(scaled), self.scale / common

    def floats(self) -> Floats:
        """Doubles f with |f − exact| ≤ 2⁻⁵¹·|exact| + 2⁻¹⁰⁷⁴; an infinity beyond their range."""
        if self.values.dtype == np.float64 and self.scale == 1:
            return self.values
        top, bottom = self.scale.as_integer_ratio()
        if self.values.dtype == np.int64 and top == 1 and bottom < 2**900:
            return self.values / float(bottom)
        try:
            quotients = [
                a * top / (b * bottom)
                for a, b in (value.as_integer_ratio() for value in self.values.tolist())
            ]
        except OverflowError:
            quotients = [to_float(value) for value in self.fractions()]
        return np.array(quotients, dtype=np.float64)


def _integer_array(integers: list[int]) -> NDArray[Any]:
    fits = not integers or (min(integers) > -(2**63) and max(integers) < 2**63)
    return np.array(integers, dtype=np.int64 if fits else object)
