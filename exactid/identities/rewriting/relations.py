"""Inverses as new letters, and the rules that their definitions imply (Buchberger's method)."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from exactid.identities.budget import OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import ONE, SCALAR, Node
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting.polynomials import Algebra, Fact, Poly, Rule, Word


class _Overlap(NamedTuple):
    """A word whose start one rule rewrites and whose end another does: a critical pair."""

    length: int
    tie_break: int
    first: Rule
    second: Rule
    shared: int


class Relations:
    """`may_assume` says whether an assumption that the claim does not make may be added to it."""

    def __init__(self, algebra: Algebra, may_assume: Callable[[Node], bool]) -> None:
        self.algebra = algebra
        self.may_assume = may_assume
        self.inverted: dict[int, Poly] = {}
        """For each letter that is an inverse, what it is the inverse of."""
        self._premises: dict[int, tuple[Fact, ...]] = {}
        """For each such letter, the facts on which its existence rests."""
        self._non_zero: dict[str, Fact | None] = {}
        """For each irreducible scalar that is not zero, the assumption; None if the claim's own."""
        self._overlaps: list[_Overlap] = []
        self._tie_break = count()
        self.may_invert_bases = False
        """Whether to assume a matrix invertible so as to invert it plus outer products."""

    def _assume(self, node: Node) -> Fact:
        if not self.may_assume(node):
            raise OutOfReach("it needs the inverse of a matrix that may be singular")
        return Fact(node, None, "assumed")

    def is_non_zero(self, value: Ratio) -> bool:
        """Whether the claim's own inverses imply that it is not zero."""
        if not value:
            return False
        keys = map(str, value.irreducible_factors())
        return all(key in self._non_zero and self._non_zero[key] is None for key in keys)

    def reciprocal(self, value: Ratio, stated: bool = False) -> Ratio:
        """1/value. Unless the claim has `stated` that it is not zero, that is now assumed."""
        algebra = self.algebra
        if not value:
            raise OutOfReach("it would divide by zero")
        for factor in value.irreducible_factors():
            if stated:
                self._non_zero[str(factor)] = None
            elif str(factor) not in self._non_zero:
                self._non_zero[str(factor)] = self._assume(
                    algebra.ratio_node(algebra.field.whole(factor))
                )
            if fact := self._non_zero[str(factor)]:
                algebra.used[fact] = None
        return algebra.field.one / value

    def square_factors(self, word: Word) -> list[Word]:
        """A square word, cut into as many square words as it can be."""
        size = self.algebra.word(word).shape[0]
        return [word[a:b] for a, b in pairwise(self.algebra.places_of_size(word, size))]

    def known_inverse(self, poly: Poly) -> Poly | None:
        """The inverse, if it needs no new letter and no new assumption."""
        return self._inverse(poly, stated=False, create=False)

    def inverse(self, poly: Poly, stated: bool) -> Poly:
        """The inverse. Unless the claim has `stated` that it exists, that is now assumed."""
        found = self._inverse(poly, stated, create=True)
        if found is None:
            raise OutOfReach("it would invert a matrix that is zero or not square")
        return found

    def _inverse(self, poly: Poly, stated: bool, create: bool) -> Poly | None:
        algebra = self.algebra
        if not poly or poly.shape[0] != poly.shape[1]:
            return None
        if len(poly.terms) > 1:
            return self._of_sum(poly, stated, create)
        ((word, c),) = poly.terms.items()
        if not (create or self.is_non_zero(c)):
            return None
        # A product of square matrices is invertible just when each of them is.
        result = algebra.multiple(self.reciprocal(c, stated), poly.shape[0])
        for piece in self.square_factors(word):
            if len(piece) == 1 and piece[0] in self.inverted:
                algebra.used |= dict.fromkeys(self._premises[piece[0]])
                part: Poly | None = self.inverted[piece[0]]
            else:
                part = self._as_letter(algebra.word(piece), stated, create)
            if part is None:
                return None
            result = algebra.product(part, result)
        return result

    def _of_sum(self, poly: Poly, stated: bool, create: bool) -> Poly | None:
        """Sherman and Morrison's formula proposes, one outer product at a time; a product confirms.

        `outer` says where each word that is a column times a row is cut. The rest is the base.
        """
        algebra = self.algebra
        outer = {
            word: places[0] for word in poly.terms if (places := algebra.places_of_size(word, ONE))
        }
        base = Poly(poly.shape, {word: c for word, c in poly.terms.items() if word not in outer})
        wants_base = outer and base and create and self.may_invert_bases
        if wants_base and self.may_assume(algebra.node(base)):
            self.inverse(base, stated=False)
        if not outer or (guess := self.known_inverse(base)) is None:
            return self._as_letter(poly, stated, create)
        for place, (word, cut) in enumerate(outer.items(), 1):
            column = algebra.product(guess, algebra.word(word[:cut]).scaled(poly.terms[word]))
            row = algebra.word(word[cut:])
            divisor = algebra.field.one + algebra.scalar(algebra.product(row, column))
            if not (create or self.is_non_zero(divisor)):
                return None
            share = self.reciprocal(divisor, stated and place == len(outer))
            guess -= algebra.product(column, row, guess).scaled(share)
        if algebra.product(poly, guess) - algebra.word((), poly.shape[0]):
            return self._as_letter(poly, stated, create)
        self.note(
            ex.inverse(algebra.node(poly)), algebra.node(guess), "their product rewrites to I"
        )
        return guess

    def note(self, left: Node, right: Node, reason: str) -> None:
        """Record an equation as a step of the proof."""
        self.algebra.used[Fact(left, right, reason)] = None

    def _as_letter(self, poly: Poly, stated: bool, create: bool) -> Poly | None:
        """The inverse as a multiple of a letter: one that exists or, with `create`, a new one."""
        algebra = self.algebra
        for letter, other in self.inverted.items():
            if other.shape == poly.shape and other.terms.keys() == poly.terms.keys():
                ratio = other.terms[poly.lead] / poly.terms[poly.lead]
                if not other - poly.scaled(ratio) and ratio.is_constant:
                    algebra.used |= dict.fromkeys(self._premises[letter])
                    return algebra.normal(algebra.word((letter,)).scaled(ratio))
        return self._new_inverse(poly, stated) if create else None

    def _new_inverse(self, poly: Poly, stated: bool) -> Poly:
        """A letter Q for P⁻¹, with the rules that PQ = QP = I and their transposes give."""
        algebra = self.algebra
        node = algebra.node(poly)
        flipped = algebra.transposed(poly)
        if not stated:
            algebra.used[self._assume(node)] = None
        letter = algebra.new_letter(ex.inverse(node), symmetric=not poly - flipped)
        premises = tuple(algebra.used)
        unit = algebra.word((), poly.shape[0])
        assumed = [fact for fact in ancestry(premises) if fact.right is None]
        for own, matrix in {algebra.letters[letter].transposed: flipped, letter: poly}.items():
            self.inverted[own] = matrix
            self._premises[own] = premises
        for own in dict.fromkeys([letter, algebra.letters[letter].transposed]):
            for before, after in ((), (own,)), ((own,), ()):
                terms = {before + word + after: c for word, c in self.inverted[own].terms.items()}
                self._learn(Poly(poly.shape, terms) - unit, "the definition of an inverse", assumed)
        return algebra.normal(algebra.word((letter,)))

    def _learn(self, zero: Poly, reason: str, premises: Sequence[Fact]) -> None:
        """Make a rule of a polynomial that is known to be zero, for its largest word."""
        algebra = self.algebra
        pending = [(zero, reason, premises)]
        used_before = algebra.used
        try:
            while pending:
                zero, reason, premises = pending.pop()
                algebra.used = dict.fromkeys(premises)
                zero = algebra.normal(zero)
                if not zero or zero.shape == SCALAR:
                    continue
                lead = zero.lead
                if not lead or not self._may_divide(zero.terms[lead]):
                    continue
                rest = algebra.word(lead) - zero.scaled(self.reciprocal(zero.terms[lead]))
                fact = Fact(
                    algebra.word_node(lead), algebra.node(rest), reason, tuple(algebra.used)
                )
                for old in [old for old in algebra.rules.values() if _contains(old.lead, lead)]:
                    del algebra.rules[old.lead]
                    pending.append((algebra.word(old.lead) - old.rest, "rewriting", [old.fact]))
                self._add(Rule(lead=lead, rest=rest, fact=fact))
        finally:
            algebra.used = used_before

    def _add(self, rule: Rule) -> None:
        """Adopt the rule, and queue its overlaps with all the rules, the shortest first."""
        rules = self.algebra.rules
        rules[rule.lead] = rule
        self.algebra.budget.spend(len(rules))
        for other in rules.values():
            for first, second in dict.fromkeys([(rule, other), (other, rule)]):
                for shared in _shared_lengths(first.lead, second.lead):
                    overlap = _Overlap(
                        length=len(first.lead) + len(second.lead) - shared,
                        tie_break=next(self._tie_break),
                        first=first,
                        second=second,
                        shared=shared,
                    )
                    heapq.heappush(self._overlaps, overlap)

    def _may_divide(self, value: Ratio) -> bool:
        return self.is_non_zero(value) or self.may_assume(self.algebra.ratio_node(value))

    def complete(self, steps: int) -> bool:
        """Rewrite so many words in two ways, and learn the difference. False if none is left."""
        algebra = self.algebra
        if not self._overlaps:
            return False
        while steps and self._overlaps:
            _, _, first, second, shared = heapq.heappop(self._overlaps)
            if algebra.rules.get(first.lead) is first and algebra.rules.get(second.lead) is second:
                steps -= 1
                before = first.lead[:-shared]
                after = second.lead[shared:]
                shape = first.rest.shape[0], second.rest.shape[1]
                one = Poly(shape, {word + after: c for word, c in first.rest.terms.items()})
                other = Poly(shape, {before + word: c for word, c in second.rest.terms.items()})
                self._learn(
                    one - other, "rewriting one product in two ways", [first.fact, second.fact]
                )
        return True


def ancestry(facts: Sequence[Fact]) -> list[Fact]:
    """The facts and all that they rest on, each after its premises."""
    done: dict[Fact, None] = {}
    stack = list(reversed(facts))
    while stack:
        if missing := [premise for premise in stack[-1].premises if premise not in done]:
            stack += reversed(missing)
        else:
            done[stack.pop()] = None
    return list(done)


def _contains(word: Word, part: Word) -> bool:
    return any(word[k : k + len(part)] == part for k in range(len(word) - len(part) + 1))


def _shared_lengths(first: Word, second: Word) -> Iterator[int]:
    return (k for k in range(1, min(len(first), len(second))) if first[-k:] == second[:k])
