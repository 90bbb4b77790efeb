"""Rational functions of commuting variables, under a budget of work."""

from fractions import Fraction
from typing import Any

from flint import fmpq_mpoly_ctx

from exactid.arithmetic.rationals import to_fmpq
from exactid.identities.budget import Budget, OutOfReach

_MOST_TERMS = 20_000
_MOST_BITS = 100_000


class FunctionField:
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
    """numerator/denominator in lowest terms, with a monic denominator."""

    __slots__ = ("denominator", "field", "numerator")

    def __init__(self, field: FunctionField, numerator: Any, denominator: Any) -> None:
        if not denominator.is_one():
            field.budget.spend(1 + (len(numerator) + len(denominator)) / 4)
            common = numerator.gcd(denominator)
            numerator, denominator = numerator / common, denominator / common
            numerator, denominator = (
                numerator / denominator.leading_coefficient(),
                denominator / denominator.leading_coefficient(),
            )
        if (
            len(numerator) + len(denominator) > _MOST_TERMS
            or numerator.leading_coefficient().height_bits() > _MOST_BITS
        ):
            raise OutOfReach("its polynomials grew too long")
        self.field, self.numerator, self.denominator = field, numerator, denominator

    def _charge(self, other: "Ratio") -> None:
        self.field.budget.spend(
            1
            + (len(self.numerator) + len(self.denominator))
            * (len(other.numerator) + len(other.denominator))
            / 50
        )

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __neg__(self) -> "Ratio":
        return Ratio(self.field, -self.numerator, self.denominator)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.denominator == other.denominator:
            self.field.budget.spend(1 + len(self.numerator) / 50)
            return Ratio(self.field, self.numerator + other.numerator, self.denominator)
        self._charge(other)
        return Ratio(
            self.field,
            self.numerator * other.denominator + other.numerator * self.denominator,
            self.denominator * other.denominator,
        )

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        self._charge(other)
        return Ratio(
            self.field, self.numerator * other.numerator, self.denominator * other.denominator
        )

    def __truediv__(self, other: "Ratio") -> "Ratio":
        if not other:
            raise ZeroDivisionError("division by a rational function that is zero")
        return self * Ratio(self.field, other.denominator, other.numerator)

    @property
    def key(self) -> str:
        return f"{self.numerator}|{self.denominator}"
