"""Rewriting by equations, and the further rules that they imply (Buchberger's method).

Rewriting never changes a value, and says which multiples of the equations it took away. A
polynomial that rewrites to zero is zero; one that does not may still be.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import SCALAR, Node
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting import blocks
from exactid.identities.rewriting.lemmas import Lemma, LemmaStore, Multiple, Zero
from exactid.identities.rewriting.polynomials import Poly, Word
from exactid.identities.rewriting.scalars import Contradiction, Scalars

_LOOKUPS_PER_UNIT = 10
"""This many parts of a word are looked up among the rules for one unit of work."""
_STEPS_TO_CONFIRM = 24
"""This many overlaps are resolved when an expected equation does not rewrite to zero."""


class _Overlap(NamedTuple):
    """A word whose start one rule rewrites and whose end another does: a critical pair."""

    length: int
    tie_break: int
    first: Word
    second: Word
    shared: int


class _Match(NamedTuple):
    """A place in a word, from `start` to `stop`, that is the largest word of this monic zero."""

    start: int
    stop: int
    zero: Zero


class Rules:
    """The rewriting rules of one proof.

    `may_assume` says whether a pivot that the claim does not invert may be added to it.
    """

    def __init__(self, store: LemmaStore, may_assume: Callable[[Node], bool]) -> None:
        self.store = store
        self.terms = store.terms
        self.algebra = store.algebra
        self.scalars = Scalars(store, self._examine)
        self.by_lead: dict[Word, Zero] = {}
        self._may_assume = cache(may_assume)
        self._lengths: list[int] = []
        self._overlaps: list[_Overlap] = []
        self._tie_break = count()
        self.version = 0
        self._examined: dict[int, int] = {}
        self._merged: set[tuple[Zero, Word]] = set()
        self._inner_rule = cache(self._new_inner_rule)
        self._completeness = cache(self._new_completeness)

    def assume(self, node: Node) -> Lemma | None:
        """Return why this matrix is invertible, taking it as a pivot if allowed, or None."""
        node = self.terms.intern(node)
        if known := self.store.why_invertible(node):
            return known
        if self._may_assume(node):
            return self.store.record_invertible(Lemma("pivot", node, reason="a pivot"))
        return None

    def may_divide(self, value: Ratio) -> bool:
        """Return whether it is non-zero, after taking its factors as pivots where allowed."""
        for factor in self.scalars.unknown_factors(value) if value else ():
            node = self.terms.polynomial_node(factor)
            if (lemma := self.assume(node)) is None:
                return False
            self.scalars.record_non_zero(node, lemma)
        return bool(value)

    def rewrite(self, *factors: Poly) -> Poly:
        """Return the normal form of the product of these factors."""
        result = self.reduce(factors[0])[0]
        for factor in factors[1:]:
            result = self.reduce(self.algebra.product(result, factor))[0]
        return result

    def reduce(self, poly: Poly) -> tuple[Poly, list[Multiple]]:
        """Return what is left when no rule applies, and the multiples that were taken away."""
        multiples: list[Multiple] = []
        if self.algebra.has_selectors:
            poly = self._align_blocks(poly, multiples)
        while True:
            learnt = self.scalars.learnt
            poly = self._rewrite_words(poly, multiples)
            if learnt == self.scalars.learnt:
                return poly, multiples

    def _rewrite_words(self, poly: Poly, multiples: list[Multiple]) -> Poly:
        """Rewrite each word, from the largest down, and add what is taken away to `multiples`."""
        algebra = self.algebra
        waiting: dict[Word, Ratio] = {}
        queue: list[tuple[int, Word, Word]] = []

        def push(word: Word, c: Ratio) -> None:
            if word not in waiting:
                heapq.heappush(queue, (-len(word), tuple(-k for k in word), word))
            waiting[word] = waiting[word] + c if word in waiting else c

        for term in poly.terms.items():
            push(*term)
        done = []
        while queue:
            word = heapq.heappop(queue)[2]
            if not (c := waiting.pop(word)):
                continue
            algebra.budget.spend(1 + len(word) * len(self._lengths) / _LOOKUPS_PER_UNIT)
            if match := self._match(word):
                before = word[: match.start]
                after = word[match.stop :]
                multiples.append(Multiple(c, before, match.zero, after))
                for middle, d in match.zero.poly.terms.items():
                    if middle != word[match.start : match.stop]:
                        for other, e in algebra.word(before + middle + after).terms.items():
                            push(other, -c * d * e)
            else:
                c, used = self.scalars.reduce(c)
                multiples += [each._replace(after=word) for each in used]
                done.append((word, c))
        return Poly.of(poly.shape, done)

    def _match(self, word: Word, only_at_start: bool = False) -> _Match | None:
        starts = range(1 if only_at_start else len(word))
        for length in self._lengths:
            for start in starts[: max(len(word) - length + 1, 0)]:
                if zero := self.by_lead.get(word[start : start + length]):
                    return _Match(start, start + length, zero)
        for start in starts:
            place = word[start]
            if self.algebra.letters[place].factors and (zero := self._inner_rule(place)):
                return _Match(start, start + 1, zero)
        return None

    def _new_inner_rule(self, place: int) -> Zero | None:
        """Derive a rule for a kron or a vec from one that applies to a word inside it."""
        letter = self.algebra.letters[place]
        for k, (word, _) in enumerate(letter.factors):
            if match := self._match(word):
                nodes = self.terms.letter_nodes(word)
                nodes[match.start : match.stop] = [match.zero.node]
                factors = [self.terms.node(self.algebra.word(*each)) for each in letter.factors]
                factors[k] = ex.multiply(nodes)
                node = ex.kron(*factors) if letter.kind == "kron" else ex.vec(*factors)
                node = ex.transpose(node) if letter.is_transposed else node
                zero = self.store.derive_zero(match.zero, node)
                if (place,) in zero.poly.terms and zero.poly.terms[place,].is_one:
                    return zero
        return None

    def _align_blocks(self, poly: Poly, multiples: list[Multiple]) -> Poly:
        """If some words are in blocks, cut the others alike, by I = Σ EᵢEᵢᵀ."""
        algebra = self.algebra
        for at_start in True, False:
            find = blocks.row_partition if at_start else blocks.column_partition
            if len(parts := find(algebra, poly)) == 1:
                continue
            ends = {selector.lead for selector in algebra.selectors(parts)}
            zero = self._completeness(parts)
            taken = [
                Multiple(c, (), zero, word) if at_start else Multiple(c, word, zero, ())
                for word, c in poly.terms.items()
                if (word[:1] if at_start else algebra.transpose_word(word[-1:])) not in ends
            ]
            if taken:
                multiples += taken
                poly -= self.store.value(taken)
        return poly

    def _new_completeness(self, parts: blocks.Partition) -> Zero:
        node = self.terms.blocks_node(blocks.unit_cells(self.algebra, parts))
        return self.store.zero(Lemma("definition", ex.identity(node.shape[0]), node, cites=(node,)))

    def _examine(self, place: int) -> None:
        """Learn what the rules say of the trace, or the 1 × 1 word, that a variable stands for."""
        if self._examined.get(place) == self.version:
            return
        self._examined[place] = self.version
        word = self.algebra.variables[place].word
        self.algebra.budget.spend(len(word))
        for turn in self.algebra.rotations(word):
            if match := self._match(turn, only_at_start=True):
                self.learn_trace(match.zero, turn[match.stop :])

    def learn_trace(self, zero: Zero, after: Word = ()) -> None:
        product = ex.multiply([zero.node, *self.terms.letter_nodes(after)])
        traced = self.store.derive_zero(zero, ex.trace(product))
        self.scalars.learn([self.store.unit_multiple(traced)], "taking traces")

    def prove_equation(
        self, left: Node, right: Node, reason: str = "multiplying out", hints: Sequence[Zero] = ()
    ) -> Lemma | None:
        """Return a proof that the sides are equal, if left − right − Σ hints rewrites to zero."""
        multiples = list(map(self.store.unit_multiple, hints))
        rest = self.terms.expand(left) - self.terms.expand(right)
        if hints:
            rest -= self.store.value(multiples)
        rest, more = self.reduce(rest)
        multiples += more
        if rest and self.complete(_STEPS_TO_CONFIRM):
            rest, more = self.reduce(rest)
            multiples += more
        return None if rest else self.store.expansion(left, right, multiples, reason)

    def prove_normal_form(self, node: Node) -> tuple[Poly, Lemma]:
        """Return the normal form of an expression, and the proof of it."""
        poly, multiples = self.reduce(self.terms.expand(node))
        is_telling = any(lemma.reason for each in multiples for lemma in each.zero.lemmas)
        reason = "rewriting" if is_telling else ""
        return poly, self.store.expansion(node, self.terms.node(poly), multiples, reason)

    def adopt(self, lemma: Lemma) -> None:
        """Make rules of an equation and of its transpose."""
        zero = self.store.zero(lemma)
        self.learn([self.store.unit_multiple(zero)], "rearranging")
        flipped = self.store.derive_zero(zero, ex.transpose(zero.node))
        self.learn([self.store.unit_multiple(flipped)], "transposing")

    def learn(self, multiples: Sequence[Multiple], reason: str) -> None:
        """Make a rule of a sum that is zero, for its largest word."""
        pending = [(multiples, reason)]
        while pending:
            multiples, reason = pending.pop()
            poly, more = self.reduce(self.store.value(multiples))
            if not poly:
                continue
            if poly.shape == SCALAR:
                self.scalars.learn(multiples, reason)
                continue
            multiples = [*multiples, *map(Multiple.negative, more)]
            if pieces := self._pieces(poly, multiples, reason):
                for piece in pieces:
                    pending.append(([self.store.unit_multiple(piece)], "taking one block"))
            elif not poly.lead:  # It is a multiple of the identity.
                if self.scalars.is_non_zero(poly.terms[()]):
                    raise Contradiction("what is assumed makes the identity zero")
                self.learn_trace(self._as_zero(poly, multiples, reason))
            elif self.may_divide(poly.terms[poly.lead]):
                for old in self._drop_rules(poly.lead):
                    pending.append(([self.store.unit_multiple(old)], "rewriting"))
                self._add_rule(poly, multiples, reason)

    def _as_zero(self, poly: Poly, multiples: Sequence[Multiple], reason: str) -> Zero:
        sides = self.terms.node(poly), ex.zeros(poly.shape)
        return self.store.zero(self.store.expansion(*sides, multiples, reason))

    def _pieces(self, poly: Poly, multiples: Sequence[Multiple], reason: str) -> list[Zero]:
        """Return each block of a block matrix that is zero, or none if it is not in blocks."""
        algebra = self.algebra
        rows = algebra.selectors(blocks.row_partition(algebra, poly))
        columns = algebra.selectors(blocks.column_partition(algebra, poly))
        if len(rows) == len(columns) == 1:
            return []
        zero = self._as_zero(poly, multiples, reason)
        multiply = self.store.multiply_zero
        return [multiply(algebra.transpose(u), zero, v) for u in rows for v in columns]

    def _drop_rules(self, lead: Word) -> list[Zero]:
        """Take out the rules whose own largest words a new rule rewrites."""
        self.algebra.budget.spend(len(self.by_lead))
        return [self.by_lead.pop(old) for old in list(self.by_lead) if _contains(old, lead)]

    def _add_rule(self, poly: Poly, multiples: Sequence[Multiple], reason: str) -> None:
        """Adopt the rule, and queue its overlaps with all the rules, the shortest first."""
        lead = poly.lead
        word = self.algebra.word(lead)
        rest = word - poly.times(self.algebra.field.one / poly.terms[lead])
        sides = self.terms.node(word), self.terms.node(rest)
        lemma = self.store.expansion(*sides, multiples, reason, divisor=poly.terms[lead])
        self.by_lead[lead] = self.store.zero(lemma)
        self._lengths = sorted(set(map(len, self.by_lead)))
        self.version += 1
        self._inner_rule.cache_clear()
        for other in self.by_lead:
            for first, second in dict.fromkeys([(lead, other), (other, lead)]):
                for shared in _shared_lengths(first, second):
                    length = len(first) + len(second) - shared
                    overlap = _Overlap(length, next(self._tie_break), first, second, shared)
                    heapq.heappush(self._overlaps, overlap)

    def overlap_with(self, word: Word) -> None:
        """Learn each rule times this kron or vec, which may merge with the rule's last letter.

        The rule does not apply to the merged word.
        """
        for lead, zero in list(self.by_lead.items()):
            if word and (zero, word) not in self._merged and self.algebra.letters[lead[-1]].factors:
                self._merged.add((zero, word))
                if zero.poly.shape[1] == self.algebra.shape(word)[0]:
                    self.learn([Multiple(self.algebra.field.one, (), zero, word)], "multiplying")

    def complete(self, steps: int) -> bool:
        """Rewrite up to `steps` words in two ways, and learn the differences.

        Return False if no such word was left.
        """
        one = self.algebra.field.one
        if not self._overlaps:
            return False
        while steps and self._overlaps:
            _, _, first, second, shared = heapq.heappop(self._overlaps)
            if first in self.by_lead and second in self.by_lead:
                steps -= 1
                pair = [
                    Multiple(one, (), self.by_lead[first], second[shared:]),
                    Multiple(-one, first[:-shared], self.by_lead[second], ()),
                ]
                self.learn(pair, "rewriting one product in two ways")
        return True


def _contains(word: Word, part: Word) -> bool:
    return any(word[k : k + len(part)] == part for k in range(len(word) - len(part) + 1))


def _shared_lengths(first: Word, second: Word) -> Iterator[int]:
    return (k for k in range(1, min(len(first), len(second))) if first[-k:] == second[:k])
