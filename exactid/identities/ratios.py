"""Rational functions of commuting variables, under a budget of work."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq_mpoly_ctx

from exactid.arithmetic.rationals import to_fmpq

_MOST_TERMS = 20_000
_MOST_BITS = 100_000


class OutOfReach(Exception):
    """A method cannot go on, which says nothing about the claim."""


@dataclass
class Budget:
    left: float

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise OutOfReach("it ran out of its budget of work")


class Field:
    """The rational functions of so many variables."""

    def __init__(self, count: int, budget: Budget) -> None:
        self.ring, self.budget = fmpq_mpoly_ctx.get(("v", max(count, 1))), budget
        self.zero, self.one = self.constant(0), self.constant(1)

    def constant(self, value: Fraction | int) -> "Ratio":
        return self.whole(self.ring.constant(to_fmpq(value)))

    def whole(self, polynomial: Any) -> "Ratio":
        return Ratio(self, polynomial, self.ring.constant(1))

    def variable(self, index: int) -> "Ratio":
        if index >= self.ring.nvars():
            raise OutOfReach("it has too many scalars")
        return self.whole(self.ring.gen(index))


class Ratio:
    """top/bottom in lowest terms, with a monic bottom."""

    __slots__ = ("bottom", "field", "top")

    def __init__(self, field: Field, top: Any, bottom: Any) -> None:
        if not bottom.is_one():
            field.budget.spend(1 + (len(top) + len(bottom)) / 4)
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
            top, bottom = top / bottom.leading_coefficient(), bottom / bottom.leading_coefficient()
        if (
            len(top) + len(bottom) > _MOST_TERMS
            or top.leading_coefficient().height_bits() > _MOST_BITS
        ):
            raise OutOfReach("its polynomials grew too long")
        self.field, self.top, self.bottom = field, top, bottom

    def _charge(self, other: "Ratio") -> None:
        self.field.budget.spend(
            1 + (len(self.top) + len(self.bottom)) * (len(other.top) + len(other.bottom)) / 50
        )

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __neg__(self) -> "Ratio":
        return Ratio(self.field, -self.top, self.bottom)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            self.field.budget.spend(1 + len(self.top) / 50)
            return Ratio(self.field, self.top + other.top, self.bottom)
        self._charge(other)
        return Ratio(
            self.field,
            self.top * other.bottom + other.top * self.bottom,
            self.bottom * other.bottom,
        )

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        self._charge(other)
        return Ratio(self.field, self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "Ratio") -> "Ratio":
        if not other:
            raise ZeroDivisionError("division by a rational function that is zero")
        return self * Ratio(self.field, other.bottom, other.top)

    @property
    def key(self) -> str:
        return f"{self.top}|{self.bottom}"
