"""A column's Python integers, made only on demand. Bounds from a Gram matrix seldom need them."""

import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from exactid.arithmetic.columns import Column


class _Multiples(Sequence[int]):
    def __init__(self, column: Column, unit: Fraction) -> None:
        self._column = column
        self._unit = unit

    @cached_property
    def _values(self) -> list[int]:
        values, scale = self._column.integers()
        factor = int(scale / self._unit)
        return [value * factor for value in values.tolist()]

    def __len__(self) -> int:
        return len(self._column)

    def __iter__(self) -> Iterator[int]:
        return iter(self._values)

    def __getitem__(self, place: Any) -> Any:
        return self._values[place]


def deferred_multiples(column: Column) -> tuple[Fraction, Sequence[int]]:
    """Return a unit, and the column's values as multiples of it."""
    values = column.values
    if values.dtype == np.float64:
        smallest = np.abs(values).min(where=values != 0, initial=1.0)
        unit = column.scale * Fraction(2) ** (int(np.frexp(smallest)[1]) - sys.float_info.mant_dig)
    else:
        unit = column.scale if values.dtype == np.int64 else column.integers()[1]
    return unit, _Multiples(column, unit)
