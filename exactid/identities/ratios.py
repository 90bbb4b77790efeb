"""Rational functions of commuting variables, under a budget of work."""

from fractions import Fraction

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from exactid.arithmetic.rationals import to_fmpq
from exactid.identities.budget import Budget, OutOfReach

_MOST_TERMS = 20_000
_MOST_BITS = 100_000
"""Past either of these, a single gcd could take longer than a whole budget should."""
_TERMS_PER_UNIT = 50
_GCD_TERMS_PER_UNIT = 4
"""How many terms FLINT adds or multiplies, or takes through a gcd, for one unit of work."""


class FunctionField:
    """The rational functions of so many variables."""

    def __init__(self, count: int, budget: Budget) -> None:
        self.ring = fmpq_mpoly_ctx.get(("v", max(count, 1)))
        self.budget = budget
        self.zero = self.constant(0)
        self.one = self.constant(1)

    def constant(self, value: Fraction | int) -> "Ratio":
        return self.whole(self.ring.constant(to_fmpq(value)))

    def whole(self, polynomial: fmpq_mpoly) -> "Ratio":
        return Ratio(self, polynomial, self.ring.constant(1))

    def variable(self, index: int) -> "Ratio":
        if index >= self.ring.nvars():
            raise OutOfReach("it has too many scalars")
        return self.whole(self.ring.gen(index))


class Ratio:
    """numerator/denominator in lowest terms, with a monic denominator."""

    __slots__ = ("denominator", "field", "numerator")

    def __init__(
        self, field: FunctionField, numerator: fmpq_mpoly, denominator: fmpq_mpoly
    ) -> None:
        if not denominator.is_one():
            field.budget.spend(1 + (len(numerator) + len(denominator)) / _GCD_TERMS_PER_UNIT)
            # FLINT's gcd is monic, so this divisor leaves the denominator monic too.
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            numerator = numerator / common
            denominator = denominator / common
        self.field = field
        self.numerator = numerator
        self.denominator = denominator
        if self._terms > _MOST_TERMS or numerator.leading_coefficient().height_bits() > _MOST_BITS:
            raise OutOfReach("its polynomials grew too long")

    @property
    def _terms(self) -> int:
        return len(self.numerator) + len(self.denominator)

    @property
    def is_one(self) -> bool:
        return bool(self.numerator.is_one() and self.denominator.is_one())

    @property
    def is_constant(self) -> bool:
        return bool(self.numerator.is_constant() and self.denominator.is_one())

    def irreducible_factors(self) -> list[fmpq_mpoly]:
        """Of the numerator: the ratio is zero just where one of them is."""
        _, factors = self.numerator.factor()
        return [factor for factor, _ in factors]

    def _charge(self, other: "Ratio") -> None:
        self.field.budget.spend(1 + self._terms * other._terms / _TERMS_PER_UNIT)

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __neg__(self) -> "Ratio":
        return Ratio(self.field, -self.numerator, self.denominator)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.denominator == other.denominator:
            self.field.budget.spend(1 + len(self.numerator) / _TERMS_PER_UNIT)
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
