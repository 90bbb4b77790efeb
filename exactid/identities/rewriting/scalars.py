"""What is known of the scalars: which are not zero, and the equations between them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpq_mpoly

from exactid.arithmetic.rationals import from_fmpq
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Node
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting.lemmas import Lemma, LemmaStore, Multiple, Zero, chain

_MOST_RELATIONS = 12
"""Past this many relations that cannot be solved for a variable, no consequences are sought."""
_KINDS_LEAST_FIRST = ("size", "word", *ex.NORMS, "size_power", "det")


class Contradiction(Exception):
    """The error that what is assumed makes something invertible zero."""


class _Solved(NamedTuple):
    """The value of a variable, with the equation, linear in it, that gives the value."""

    value: Ratio
    zero: Zero


class Scalars:
    """The known scalars of one proof.

    Only numerators are rewritten, since they alone decide whether a ratio is zero.

    `examine` is told of each variable that is met, and may teach equations about it.
    """

    def __init__(self, store: LemmaStore, examine: Callable[[int], None]) -> None:
        self.store = store
        self.terms = store.terms
        self.algebra = store.algebra
        self.field = store.algebra.field
        self.substitutions: dict[int, _Solved] = {}
        self.relations: list[Zero] = []
        self.learnt = 0
        self.size_equations: list[Node] = []
        self.non_zero: dict[str, fmpq_mpoly] = {}
        self._examine = examine

    def is_non_zero(self, value: Ratio) -> bool:
        return bool(value) and (value.is_constant or not self.unknown_factors(value))

    def unknown_factors(self, value: Ratio) -> list[fmpq_mpoly]:
        """Return the irreducible factors that may be zero."""
        _, factors = self.field.factorise(value.numerator)
        return [factor for factor, _ in factors if not self._is_known(factor)]

    def _is_known(self, factor: fmpq_mpoly) -> bool:
        if str(factor) in self.non_zero:
            return True
        return len(factor) == 1 and self.terms.polynomial_node(factor).kind == "size"

    def record_non_zero(self, node: Node, lemma: Lemma) -> None:
        """Record that this scalar, by the lemma, is not zero, and so neither is any factor."""
        terms = self.terms
        value = self.algebra.scalar(terms.expand(node))
        if not value:
            raise Contradiction("something that is inverted is zero")
        if not (unknown := self.unknown_factors(value)):
            return
        above, factors = self.field.factorise(value.numerator)
        below, divisors = self.field.factorise(value.denominator)
        parts = [ex.number(from_fmpq(above / below)), *terms.reciprocal_nodes(divisors)]
        parts += [terms.polynomial_node(factor) for factor, count in factors for _ in range(count)]
        product = ex.multiply(parts)
        equal = self.store.expansion(node, product, [])
        for factor in unknown:
            self.store.infer_invertible(terms.polynomial_node(factor), product, lemma, equal)
            self.non_zero[str(factor)] = factor

    def refresh(self) -> None:
        """Rewrite the non-zero scalars by the newer equations, and record any new factors."""
        for factor in list(self.non_zero.values()):
            value, multiples = self.reduce(self.field.as_ratio(factor))
            if multiples:
                old = self.terms.polynomial_node(factor)
                new = self.terms.ratio_node(value)
                known = self.store.why_invertible(old)
                assert known
                equal = self.store.expansion(old, new, multiples, "rewriting")
                self.record_non_zero(new, chain(new, None, known, equal))

    def reduce(self, value: Ratio) -> tuple[Ratio, list[Multiple]]:
        """Return a simpler equal value, and the multiples of equations that were taken away."""
        multiples: list[Multiple] = []
        while not value.numerator.is_constant():
            places = self.field.places(value.numerator)
            for place in places:
                self._examine(place)
            if (step := self._step(value.numerator, places)) is None:
                break
            numerator, zero = step
            simpler = numerator / self.field.as_ratio(value.denominator)
            quotient = (value - simpler) / self.algebra.scalar(zero.poly)
            multiples.append(Multiple(quotient, (), zero, ()))
            value = simpler
        return value, multiples

    def _step(self, polynomial: fmpq_mpoly, places: Sequence[int]) -> tuple[Ratio, Zero] | None:
        for place in places:
            if substitution := self.substitutions.get(place):
                total = self.field.zero
                for coefficient in reversed(self.field.coefficients(polynomial, place)):
                    total = total * substitution.value + self.field.as_ratio(coefficient)
                return total, substitution.zero
        for zero in self.relations:
            self.algebra.budget.spend(len(polynomial))
            quotient, remainder = divmod(polynomial, self._numerator(zero))
            if not quotient.is_zero():
                return self.field.as_ratio(remainder), zero
        return None

    def learn(self, multiples: Sequence[Multiple], reason: str, first: int | None = None) -> None:
        """Adopt a scalar that is zero. It is solved for the variable `first`, if it can be."""
        value, more = self.reduce(self.algebra.scalar(self.store.value(multiples)))
        if not value:
            return
        multiples = [*multiples, *map(Multiple.negative, more)]
        _, factors = self.field.factorise(value.numerator)
        core = self.field.one
        for factor, count in factors:
            if not self._is_known(factor):
                core *= self.field.as_ratio(factor**count)
        if core.is_one:
            raise Contradiction("what is assumed makes zero a scalar that is not")
        self.learnt += 1
        places = sorted(self.field.places(core.numerator), key=self._rank, reverse=True)
        if self._kind(places[0]) == "size":
            self.size_equations.append(self.terms.ratio_node(core))
        else:
            places = [place for place in places if self._kind(place) != "size"]
        for place in sorted(places, key=lambda place: place != first):
            rest, *slope = map(self.field.as_ratio, self.field.coefficients(core.numerator, place))
            if len(slope) == 1 and self.is_non_zero(slope[0]):
                solution = -rest / slope[0]
                sides = self.field.variable(place), solution
                zero = self._zero(*sides, value, multiples, reason)
                self.substitutions[place] = _Solved(solution, zero)
                self._revisit(place)
                return
        self._add_relation(self._zero(core, self.field.zero, value, multiples, reason))

    def _zero(
        self, left: Ratio, right: Ratio, value: Ratio, multiples: Sequence[Multiple], reason: str
    ) -> Zero:
        """Return left − right as a zero, given that it is `value` over a non-zero scalar."""
        sides = self.terms.ratio_node(left), self.terms.ratio_node(right)
        lemma = self.store.expansion(*sides, multiples, reason, divisor=value / (left - right))
        return self.store.zero(lemma)

    def _revisit(self, place: int) -> None:
        stale = [z for z in self.relations if place in self.field.places(self._numerator(z))]
        self.relations = [zero for zero in self.relations if zero not in stale]
        for zero in stale:
            self.learn([self.store.unit_multiple(zero)], "rewriting")

    def _numerator(self, zero: Zero) -> fmpq_mpoly:
        return self.algebra.scalar(zero.poly).numerator

    def _add_relation(self, zero: Zero) -> None:
        """Add a relation, and learn its S-polynomials with the others.

        Only those whose leading terms share a variable with its own are needed.
        """
        others = list(self.relations)
        self.relations.append(zero)
        for other in others:
            first, second = map(self.field.leading_term, map(self._numerator, (zero, other)))
            common = first.gcd(second)
            if len(self.relations) <= _MOST_RELATIONS and not common.is_constant():
                pair = [
                    Multiple(self.field.as_ratio(second / common), (), zero, ()),
                    Multiple(self.field.as_ratio(-first / common), (), other, ()),
                ]
                self.learn(pair, "combining two equations")

    def _kind(self, place: int) -> str:
        node = self.algebra.variables[place].node
        return node.kind if node else "word"

    def _rank(self, place: int) -> tuple[int, int, tuple[int, ...], int]:
        word = self.algebra.variables[place].word
        return _KINDS_LEAST_FIRST.index(self._kind(place)), len(word), word, place
