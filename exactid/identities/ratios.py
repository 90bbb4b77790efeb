"""Rational functions of commuting variables, under a budget of work."""

import itertools
import re
from collections.abc import Iterator
from fractions import Fraction
from functools import reduce

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from exactid.arithmetic.rationals import to_fmpq
from exactid.identities.budget import Budget, OutOfReach

_MOST_TERMS = 20_000
_MOST_BITS = 100_000
"""With more terms or bits than these, a single gcd could take longer than a whole budget should."""
_TERMS_PER_UNIT = 50
_GCD_TERMS_PER_UNIT = 4
"""For one unit of work, FLINT adds or multiplies, or takes through a gcd, this many terms."""
_WORK_PER_FACTORED_TERM = 10


class FunctionField:
    """The field of rational functions of `count` variables."""

    def __init__(self, count: int, budget: Budget) -> None:
        self.ring = fmpq_mpoly_ctx.get(("v", max(count, 1)))
        self.budget = budget
        self._unit = self.ring.constant(1)
        self._factors: dict[str, tuple[fmpq, list[tuple[fmpq_mpoly, int]]]] = {}
        self.zero = self.constant(0)
        self.one = self.constant(1)

    def constant(self, value: Fraction | int) -> "Ratio":
        return self.as_ratio(self.ring.constant(to_fmpq(value)))

    def as_ratio(self, polynomial: fmpq_mpoly) -> "Ratio":
        return Ratio(self, polynomial, self._unit)

    def variable(self, index: int) -> "Ratio":
        if index >= self.ring.nvars():
            raise OutOfReach("it has too many scalars")
        return self.as_ratio(self.ring.gen(index))

    def places(self, polynomial: fmpq_mpoly) -> list[int]:
        """Return the numbers of the polynomial's variables.

        Reading its text is quicker than asking for each degree.
        """
        self.budget.spend(len(polynomial) / _GCD_TERMS_PER_UNIT)
        return sorted(set(map(int, re.findall(r"v(\d+)", str(polynomial)))))

    def coefficients(self, polynomial: fmpq_mpoly, place: int) -> list[fmpq_mpoly]:
        """Return the coefficients of the powers of one variable, from the power 0 up."""
        found = []
        while not polynomial.is_zero():
            polynomial, remainder = divmod(polynomial, self.ring.gen(place))
            found.append(remainder)
        return found

    def leading_term(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return self.ring.term(polynomial.leading_coefficient(), polynomial.monomial(0))

    def named_terms(self, polynomial: fmpq_mpoly) -> Iterator[tuple[str, fmpq]]:
        """Yield the text of each monomial, with its coefficient."""
        self.budget.spend(len(polynomial))
        for text, c in zip(re.split(" [-+] ", str(polynomial)), polynomial.coeffs(), strict=False):
            yield text[text.index("v") :] if "v" in text else "", c

    def monomials(self, polynomial: fmpq_mpoly) -> dict[tuple[int, ...], fmpq]:
        """Return the coefficient of each monomial, which lists its variables with repeats."""
        found = {}
        for text, c in self.named_terms(polynomial):
            powers = re.findall(r"v(\d+)\^?(\d*)", text)
            found[tuple(int(place) for place, k in powers for _ in range(int(k or 1)))] = c
        return found

    def half_monomials(self, polynomial: fmpq_mpoly, most: int) -> Iterator["Ratio"]:
        """Yield each monomial's square root, rounded down; then 1 and the variables' products."""
        for powers in polynomial.monoms()[:most]:
            yield self.as_ratio(self.ring.term(1, tuple(power // 2 for power in powers)))
        variables = list(map(self.variable, self.places(polynomial)))
        degrees = range(polynomial.total_degree() // 2 + 1)
        choices = (
            c for k in degrees for c in itertools.combinations_with_replacement(variables, k)
        )
        for choice in itertools.islice(choices, most):
            yield reduce(Ratio.__mul__, choice, self.one)

    def factorise(self, polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
        """Return a constant, and each irreducible factor with its multiplicity."""
        if polynomial.is_constant():
            return polynomial.leading_coefficient(), []
        if (key := str(polynomial)) not in self._factors:
            self.budget.spend(_WORK_PER_FACTORED_TERM * len(polynomial))
            constant, factors = polynomial.factor()
            self._factors[key] = (constant, [(factor, int(count)) for factor, count in factors])
        return self._factors[key]

    def prime_factors(self, value: "Ratio", most_bits: int) -> list["Ratio"]:
        """Factorise the value into −1, primes, irreducible polynomials and their reciprocals."""
        above, numerators = self.factorise(value.numerator)
        below, denominators = self.factorise(value.denominator)
        constant = above / below
        sides = []
        for whole, factors in (abs(constant.p), numerators), (constant.q, denominators):
            primes = whole.factor() if whole.bit_length() <= most_bits else [(whole, 1)]
            pairs = [*((self.ring.constant(p), k) for p, k in primes), *factors]
            sides.append([self.as_ratio(factor) for factor, count in pairs for _ in range(count)])
        sign = [-self.one] if constant < 0 else []
        return [*sign, *sides[0], *(self.one / factor for factor in sides[1])]


class Ratio:
    """A rational function in lowest terms, with a monic denominator."""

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
        if other is self.field.one:
            return self
        if self is self.field.one:
            return other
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
        if self.is_constant:  # FLINT is slow to print from a ring of many variables.
            return f"{self.numerator.leading_coefficient()}|1"
        return f"{self.numerator}|{self.denominator}"
