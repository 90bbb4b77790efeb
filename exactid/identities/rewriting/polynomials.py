"""Polynomials in matrices that do not commute.

A word is a product of letters. Its coefficient is a rational function of scalars: declared ones,
sizes, traces, determinants, and the 1 × 1 parts of words, which commute with everything.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactid.arithmetic.rationals import from_fmpq
from exactid.identities.language.expressions import Shape
from exactid.identities.ratios import FunctionField, Ratio

Word = tuple[int, ...]
"""A word is a product of letters, each given by its place in `WordAlgebra.letters`."""
PolyKey = tuple[Shape, tuple[tuple[Word, str], ...]]


def order(word: Word) -> tuple[int, Word]:
    """Return the key of the degree-lexicographic order, in which each rule reduces a word."""
    return len(word), word


@dataclass(frozen=True, eq=False)
class Poly:
    """A polynomial Σ coefficient·word. The empty word is the identity."""

    shape: Shape
    terms: dict[Word, Ratio]

    @classmethod
    def of(cls, shape: Shape, terms: Iterable[tuple[Word, Ratio]]) -> "Poly":
        total: dict[Word, Ratio] = {}
        for word, c in terms:
            total[word] = total[word] + c if word in total else c
        return cls(shape, {word: c for word, c in total.items() if c})

    def __bool__(self) -> bool:
        return bool(self.terms)

    @property
    def is_square(self) -> bool:
        return self.shape[0] == self.shape[1]

    @property
    def is_identity(self) -> bool:
        return set(self.terms) == {()} and self.terms[()].is_one

    @property
    def lead(self) -> Word:
        return max(self.terms, key=order)

    @property
    def key(self) -> PolyKey:
        words = sorted(self.terms, key=order, reverse=True)
        return self.shape, tuple((word, self.terms[word].key) for word in words)

    def times(self, factor: Ratio) -> "Poly":
        terms = {word: c * factor for word, c in self.terms.items()} if factor else {}
        return Poly(self.shape, terms)

    def __neg__(self) -> "Poly":
        return Poly(self.shape, {word: -c for word, c in self.terms.items()})

    def __add__(self, other: "Poly") -> "Poly":
        return Poly.of(self.shape, [*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: "Poly") -> "Poly":
        return self + -other


def coefficient_vectors(field: FunctionField, polys: Sequence[Poly]) -> list[dict[int, Fraction]]:
    """Return the rational coefficients of each polynomial, over a common denominator."""
    common = field.ring.constant(1)
    for c in (c for poly in polys for c in poly.terms.values()):
        if not c.denominator.is_one():
            common *= c.denominator / common.gcd(c.denominator)
    places: dict[Hashable, int] = {}
    vectors = []
    for poly in polys:
        vector = {}
        for word, c in poly.terms.items():
            for monomial, number in field.named_terms((c * field.as_ratio(common)).numerator):
                vector[places.setdefault((word, monomial), len(places))] = from_fmpq(number)
        vectors.append(vector)
    return vectors
