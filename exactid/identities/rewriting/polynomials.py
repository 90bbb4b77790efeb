"""Polynomials in matrices that do not commute, and their rewriting to a normal form.

A word is a product of letters. Its coefficient is a rational function of scalars: declared ones,
traces, determinants, and the 1 × 1 parts of words, which commute with everything and so move out.
Every rule is an equation that follows from the definitions of the letters, so rewriting never
changes a value. A polynomial that rewrites to zero is zero; one that does not may still be.
"""

import heapq
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from flint import fmpq_mpoly

from exactid.arithmetic.rationals import from_fmpq
from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import ONE, SCALAR, Node, Shape, Size
from exactid.identities.ratios import FunctionField, Ratio

Word = tuple[int, ...]
"""A product of letters, each given by its place in `Algebra.letters`."""
PolyKey = tuple[Shape, tuple[tuple[Word, str], ...]]

_MOST_SCALARS = 96
"""FLINT fixes a ring's variables when it is made, and each one lengthens every term."""
_LONGEST_WORD = 200
"""That of a product of two of the largest powers that a claim may have."""
_LOOKUPS_PER_UNIT = 10
"""How many parts of a word are looked up among the rules for one unit of work."""


def order(word: Word) -> tuple[int, Word]:
    """The degree-lexicographic order, in which every rule makes a word smaller."""
    return len(word), word


@dataclass(frozen=True, eq=False)
class Poly:
    """Σ coefficient·word. The empty word is the identity."""

    shape: Shape
    terms: dict[Word, Ratio]

    def __bool__(self) -> bool:
        return bool(self.terms)

    @property
    def lead(self) -> Word:
        return max(self.terms, key=order)

    @property
    def key(self) -> PolyKey:
        return self.shape, tuple(
            (w, self.terms[w].key) for w in sorted(self.terms, key=order, reverse=True)
        )

    def scaled(self, factor: Ratio) -> "Poly":
        return Poly(
            self.shape, {word: c * factor for word, c in self.terms.items()} if factor else {}
        )

    def __neg__(self) -> "Poly":
        return Poly(self.shape, {word: -c for word, c in self.terms.items()})

    def __add__(self, other: "Poly") -> "Poly":
        terms = dict(self.terms)
        for word, c in other.terms.items():
            terms[word] = terms[word] + c if word in terms else c
        return Poly(self.shape, {word: c for word, c in terms.items() if c})

    def __sub__(self, other: "Poly") -> "Poly":
        return self + -other


@dataclass
class Letter:
    """A matrix that is not expanded further, and the letter that is its transpose."""

    node: Node
    transposed: int


@dataclass(eq=False)
class Fact:
    """A step of a proof: `left` = `right` for this `reason`; or, with no `right`, an assumption."""

    left: Node
    right: Node | None
    reason: str
    premises: tuple["Fact", ...] = ()


@dataclass(eq=False)
class Rule:
    """Rewrite the word `lead` as `rest`, whose words are all smaller."""

    lead: Word
    rest: Poly
    fact: Fact


@dataclass(eq=False)
class Algebra:
    """`used` collects the facts that the work in hand has relied on."""

    budget: Budget
    letters: list[Letter] = field(default_factory=list)
    rules: dict[Word, Rule] = field(default_factory=dict)
    used: dict[Fact, None] = field(default_factory=dict)
    _scalars: dict[Hashable, Ratio] = field(default_factory=dict)
    _scalar_nodes: list[Node] = field(default_factory=list)
    _in_progress: set[Hashable] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.field = FunctionField(_MOST_SCALARS, self.budget)

    def new_letter(self, node: Node, symmetric: bool) -> int:
        """A letter for this matrix, and after it one for its transpose."""
        index = len(self.letters)
        if symmetric:
            self.letters.append(Letter(node, transposed=index))
        else:
            self.letters.append(Letter(node, transposed=index + 1))
            self.letters.append(Letter(ex.transpose(node), transposed=index))
        return index

    def variable(self, key: Hashable, node: Node) -> Ratio:
        if key not in self._scalars:
            self._scalars[key] = self.field.variable(len(self._scalars))
            self._scalar_nodes.append(node)
        return self._scalars[key]

    def multiple(self, value: Ratio, size: Size = ONE) -> Poly:
        """value·I."""
        return Poly((size, size), {(): value} if value else {})

    def word(self, word: Word, size: Size = ONE) -> Poly:
        """The word, not rewritten; `size` is that of the empty one."""
        if not word:
            return self.multiple(self.field.one, size)
        shape = self.letters[word[0]].node.shape[0], self.letters[word[-1]].node.shape[1]
        return Poly(shape, {word: self.field.one})

    def scalar(self, poly: Poly) -> Ratio:
        """The value of a rewritten 1 × 1 polynomial."""
        if poly.shape != SCALAR or set(poly.terms) - {()}:
            raise OutOfReach("it met a 1 × 1 matrix that it cannot simplify")
        return poly.terms.get((), self.field.zero)

    def places_of_size(self, word: Word, size: Size) -> list[int]:
        """The places in a word, its ends included, at which the size between factors is this."""
        sizes = [self.letters[k].node.shape[0] for k in word[:1]]
        sizes += [self.letters[k].node.shape[1] for k in word]
        return [place for place, own in enumerate(sizes) if own == size]

    def count_transposes(self, word: Word) -> tuple[int, Word]:
        """How many transposes a word is printed with; and the word itself, to break ties."""
        return sum(self.letters[k].transposed < k for k in word), word

    def flipped(self, word: Word) -> Word:
        return tuple(self.letters[k].transposed for k in reversed(word))

    def transposed(self, poly: Poly) -> Poly:
        return self.reduced(poly.shape[::-1], ((self.flipped(w), c) for w, c in poly.terms.items()))

    def product(self, left: Poly, *others: Poly) -> Poly:
        for right in others:
            if SCALAR in (left.shape, right.shape):
                factor, other = (left, right) if left.shape == SCALAR else (right, left)
                left = self.normal(other.scaled(self.scalar(self.normal(factor))))
                continue
            if left.shape[1] != right.shape[0]:
                raise OutOfReach("its blocks do not line up")
            pairs = ((a + b, c * d) for a, c in left.terms.items() for b, d in right.terms.items())
            left = self.reduced((left.shape[0], right.shape[1]), pairs)
        return left

    def normal(self, poly: Poly) -> Poly:
        return self.reduced(poly.shape, poly.terms.items())

    def reduced(self, shape: Shape, terms: Iterable[tuple[Word, Ratio]]) -> Poly:
        """The sum of these terms, rewritten from the largest word down until no rule applies."""
        waiting: dict[Word, Ratio] = {}
        queue: list[tuple[int, Word, Word]] = []

        def push(pairs: Iterable[tuple[Word, Ratio]]) -> None:
            for word, c in pairs:
                if len(word) > _LONGEST_WORD:
                    raise OutOfReach("its products grew too long")
                if word not in waiting:
                    heapq.heappush(queue, (-len(word), tuple(-k for k in word), word))
                waiting[word] = waiting[word] + c if word in waiting else c

        push(terms)
        done = {}
        lengths = sorted(set(map(len, self.rules)))
        while queue:
            word = heapq.heappop(queue)[2]
            if c := waiting.pop(word):
                self.budget.spend(1 + len(word) * len(lengths) / _LOOKUPS_PER_UNIT)
                if (smaller := self._rewritten(word, lengths)) is None:
                    done[word] = c
                else:
                    push((other, c * d) for other, d in smaller)
        return Poly(shape, done)

    def _rewritten(self, word: Word, lengths: list[int]) -> list[tuple[Word, Ratio]] | None:
        """The terms after one step: a rule, or else moving out a 1 × 1 part. None if neither."""
        for length in lengths:
            for start in range(len(word) - length + 1):
                if rule := self.rules.get(word[start : start + length]):
                    self.used[rule.fact] = None
                    return [
                        (word[:start] + w + word[start + length :], c)
                        for w, c in rule.rest.terms.items()
                    ]
        for start, stop in pairwise(self.places_of_size(word, ONE)):
            return [(word[:start] + word[stop:], self._scalar_of(word[start:stop]))]
        return None

    def _scalar_of(self, word: Word) -> Ratio:
        """The scalar of a 1 × 1 word that no rule shortens. It equals its transpose."""
        flipped = self.flipped(word)
        if word not in self._in_progress and flipped not in self._in_progress and flipped != word:
            reducible = any(
                flipped[a:b] in self.rules for b in range(len(word) + 1) for a in range(b)
            )
            if reducible or flipped < word:
                self._in_progress.add(word)
                try:
                    return self.scalar(self.normal(self.word(flipped)))
                finally:
                    self._in_progress.discard(word)
        return self.variable(
            min(word, flipped), self.word_node(min(word, flipped, key=self.count_transposes))
        )

    def trace(self, poly: Poly) -> Ratio:
        total = self.field.zero
        for word, c in poly.terms.items():
            total += c * self._trace_of(word, poly.shape[0])
        return total

    def _rotations(self, word: Word) -> Iterator[Word]:
        return (
            each[k:] + each[:k] for each in (word, self.flipped(word)) for k in range(len(word))
        )

    def _trace_of(self, word: Word, size: Size) -> Ratio:
        """A trace is the same for every rotation of its word, and for the transpose."""
        if not word:
            names = (self.variable(("size", name), ex.size_value(name)) for name in size.names)
            return sum(names, self.field.constant(size.fixed))
        if places := self.places_of_size(word, ONE):
            return self.scalar(self.normal(self.word(word[places[0] :] + word[: places[0]])))
        least = min(self._rotations(word))
        for rotation in sorted(self._rotations(word)):
            other = self.normal(self.word(rotation))
            if all(order(min(self._rotations(w), default=())) < order(least) for w in other.terms):
                return self.trace(other)
        return self.variable(("trace", least), ex.trace(self.word_node(least)))

    def word_node(self, word: Word) -> Node:
        return ex.multiply([self.letters[k].node for k in word])

    def _polynomial_node(self, polynomial: fmpq_mpoly) -> Node:
        terms = []
        for powers, c in polynomial.terms():
            factors = [
                self._scalar_nodes[k] for k, power in enumerate(powers) for _ in range(power)
            ]
            if c != 1 or not factors:
                factors.insert(0, ex.number(from_fmpq(c)))
            terms.append(ex.multiply(factors))
        return ex.add(terms or [ex.number(0)])

    def ratio_node(self, ratio: Ratio) -> Node:
        numerator = self._polynomial_node(ratio.numerator)
        if ratio.denominator.is_one():
            return numerator
        reciprocal = ex.inverse(self._polynomial_node(ratio.denominator))
        return reciprocal if ratio.numerator.is_one() else ex.multiply([numerator, reciprocal])

    def _term_node(self, word: Word, c: Ratio, shape: Shape) -> Node:
        if not word and shape == SCALAR:
            return self.ratio_node(c)
        factors = [self.letters[k].node for k in word] or [ex.identity(shape[0])]
        is_negative = c.numerator.leading_coefficient() < 0
        magnitude = -c if is_negative else c
        if not magnitude.is_one:
            factors.insert(0, self.ratio_node(magnitude))
        if is_negative:
            factors.insert(0, ex.number(-1))
        return ex.multiply(factors)

    def node(self, poly: Poly) -> Node:
        """The polynomial as an expression, to be printed or evaluated."""
        if not poly:
            return ex.number(0) if poly.shape == SCALAR else ex.zeros(poly.shape)
        words = sorted(poly.terms, key=order)
        return ex.add([self._term_node(word, poly.terms[word], poly.shape) for word in words])
