"""Long exact vectors, held in NumPy arrays rather than as a `Fraction` a cell."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.rationals import to_float

Floats = NDArray[np.float64]

GROUP = 10**16
"""The base of a long decimal's groups of digits: two words of eight digits fit in an int64."""
_COMMON_DENOMINATOR_BITS = 4096
"""Past so many bits, a common denominator makes every value longer than its `Fraction`."""
_INT64_BITS = 63
_MANTISSA_BITS = 53
_LARGEST_EXPONENT = 1024
_SAFE_DIVISOR = 2**900
"""An int64 divided by less than this is far from underflow."""


@dataclass(frozen=True, eq=False)
class Column:
    """The exact numbers `values[i] * scale`, with scale > 0.

    `values` is one-dimensional: int64, finite float64 (each meaning its binary value), or objects
    (Python ints, or `Fraction`s where no short common denominator exists). It may be a view of a
    user's array, and is never written to. Decimals too long for int64 may instead come as rows of
    int64 groups of digits, to be read in base `GROUP` with the least group first.
    """

    values: NDArray[Any]
    scale: Fraction = Fraction(1)

    @classmethod
    def of(cls, numbers: Iterable[Fraction | int]) -> "Column":
        """Return the column of these rationals, over their common denominator if that is short."""
        items = list(numbers)
        common = 1
        for denominator in {item.denominator for item in items}:
            common = math.lcm(common, denominator)
            if common.bit_length() > _COMMON_DENOMINATOR_BITS:
                return cls(np.array(items, dtype=object))
        scaled = [item.numerator * (common // item.denominator) for item in items]
        return cls(_integer_array(scaled), Fraction(1, common))

    @classmethod
    def ones(cls, rows: int) -> "Column":
        return cls(np.ones(rows, dtype=np.int64))

    def __len__(self) -> int:
        return int(self.values.shape[-1])

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Column":
        return Column(self.values[..., rows], self.scale)

    def __mul__(self, other: "Column") -> "Column":
        a, a_scale = self.integers()
        b, b_scale = other.integers()
        fits = _size(a) * _size(b) < 2**_INT64_BITS and object not in (a.dtype, b.dtype)
        kind = np.int64 if fits else object
        return Column(a.astype(kind) * b.astype(kind), a_scale * b_scale)

    def scaled(self, factor: Fraction) -> "Column":
        return Column(self.values, self.scale * factor)

    def _flat(self) -> NDArray[Any]:
        if self.values.ndim == 1:
            return self.values
        total: NDArray[Any] = self.values[-1].astype(object)
        for group in self.values[-2::-1]:
            total = total * GROUP + group.astype(object)
        return total

    def fractions(self) -> list[Fraction]:
        return [Fraction(value) * self.scale for value in self._flat().tolist()]

    def integers(self) -> tuple[NDArray[Any], Fraction]:
        """Return integers (int64 where they fit, else Python ints) and their common scale."""
        values = self._flat()
        if values.dtype == np.float64:
            multiples, power = _binary_integers(values)
            return multiples, self.scale * Fraction(2) ** power
        if values.dtype == np.int64 or set(map(type, values)) <= {int}:
            return values, self.scale
        ratios = [value.as_integer_ratio() for value in values.tolist()]
        common = math.lcm(*{bottom for _, bottom in ratios})
        scaled = [top * (common // bottom) for top, bottom in ratios]
        return _integer_array(scaled), self.scale / common

    def floats(self) -> Floats:
        """Return doubles within 2⁻⁵¹·|exact| + 2⁻¹⁰⁷⁴ of the values, or infinities beyond them."""
        if self.values.dtype == np.float64 and self.scale == 1:
            return self.values
        top, bottom = self.scale.as_integer_ratio()
        values = self._flat()
        if values.dtype == np.int64 and top == 1 and bottom < _SAFE_DIVISOR:
            doubles: Floats = values / float(bottom)
            return doubles
        try:
            quotients = [
                a * top / (b * bottom)
                for a, b in (value.as_integer_ratio() for value in values.tolist())
            ]
        except OverflowError:
            quotients = [to_float(value) for value in self.fractions()]
        return np.array(quotients, dtype=np.float64)


def combination(factors: Sequence[Fraction | int], columns: Sequence[Column]) -> Column:
    """Return Σ factor·column."""
    scaled = [column.integers() for column in columns]
    shares = [factor * scale for factor, (_, scale) in zip(factors, scaled, strict=True)]
    common = math.lcm(*(share.denominator for share in shares))
    parts = [(int(share * common), a) for share, (a, _) in zip(shares, scaled, strict=True)]
    short = sum((abs(factor) + 1) * (_size(a) + 1) for factor, a in parts) < 2**_INT64_BITS
    total = sum(factor * a.astype(np.int64 if short else object) for factor, a in parts)
    return Column(np.asarray(total), Fraction(1, common))


def _size(integers: NDArray[Any]) -> int:
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def _binary_integers(values: Floats) -> tuple[NDArray[Any], int]:
    """Return integers m and the largest power e ≤ 0 with values = m·2^e."""
    fractions, exponents = np.frexp(values)
    mantissas = np.ldexp(fractions, _MANTISSA_BITS).astype(np.int64)
    trailing_zeros = np.maximum(np.frexp(mantissas & -mantissas)[1] - 1, 0)
    lowest = exponents - _MANTISSA_BITS + trailing_zeros
    power = int(lowest[mantissas != 0].min(initial=0))
    bits = exponents[mantissas != 0].max(initial=power) - power
    if bits < _INT64_BITS:
        return np.ldexp(values, -power).astype(np.int64), power
    if bits < _LARGEST_EXPONENT:
        return np.array(list(map(int, np.ldexp(values, -power).tolist())), dtype=object), power
    odd = mantissas >> trailing_zeros
    return odd.astype(object) << np.maximum(lowest - power, 0).astype(object), power


def _integer_array(integers: list[int]) -> NDArray[Any]:
    fits = not integers or (min(integers) > -(2**_INT64_BITS) and max(integers) < 2**_INT64_BITS)
    return np.array(integers, dtype=np.int64 if fits else object)
