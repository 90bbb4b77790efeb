"""Arithmetic on polynomials, with only those rules that the checker applies without being told.

They are the rules of expansion in docs/formats/identity-certificate.md. A block matrix is
Σ Eᵢ·Xᵢⱼ·Eⱼᵀ, where each selector Eᵢ is some columns of the identity.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import ONE, SCALAR, Node, Shape, Size
from exactid.identities.ratios import FunctionField, Ratio
from exactid.identities.rewriting.polynomials import Poly, Word

_MOST_SCALARS = 320
"""FLINT fixes a ring's variables when it is made, and each one lengthens every term."""
_LONGEST_WORD = 200
"""This is the length of a product of two of the largest powers that a claim may have."""
_WORDS_PER_UNIT = 2
"""This many products of two words are formed for one unit of work."""


class InnerWord(NamedTuple):
    """A word inside kron or vec. The shape is needed if it is empty."""

    word: Word
    shape: Shape


@dataclass(frozen=True)
class Letter:
    """A matrix that is not expanded further."""

    kind: Literal["matrix", "ones", "selector", "kron", "vec"]
    shape: Shape
    node: Node | None = None
    """A "matrix" letter is this symbol, inverse, pseudo-inverse or other node that is kept whole.
    """
    offset: Size = ex.ANY
    """A selector takes the columns of the identity that come after this many."""
    factors: tuple[InnerWord, ...] = ()
    is_transposed: bool = False


class Variable(NamedTuple):
    """A scalar that is not expanded further: the trace of a word, or else a node."""

    word: Word
    node: Node | None = None


class WordAlgebra:
    """Letters and scalar variables, and the products, transposes and traces of their words."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.field = FunctionField(_MOST_SCALARS, budget)
        self.letters: list[Letter] = []
        self.variables: list[Variable] = []
        self.has_selectors = False
        self._transposes: list[int] = []
        self._letter_places: dict[Letter, int] = {}
        self._scalars: dict[Hashable, Ratio] = {}
        self._is_special: list[bool] = []
        self._special_word = cache(self._expand_word)

    def letter(self, letter: Letter, symmetric: bool = False) -> Poly:
        """Return a letter as a polynomial. A new letter's transpose follows it, so is larger."""
        if letter not in self._letter_places:
            flipped = replace(letter, shape=letter.shape[::-1], is_transposed=True)
            if letter.kind == "kron":
                factors = [InnerWord(self.transpose_word(w), s[::-1]) for w, s in letter.factors]
                flipped = replace(flipped, factors=tuple(factors), is_transposed=False)
            pair = [letter] if symmetric or flipped == letter else [letter, flipped]
            places = range(len(self.letters), len(self.letters) + len(pair))
            self.letters += pair
            self._transposes += reversed(places)
            self._letter_places |= zip(pair, places, strict=True)
            self._is_special += [letter.kind != "matrix" or ONE in letter.shape] * len(pair)
        return self.word((self._letter_places[letter],))

    def variable(self, variable: Variable) -> Ratio:
        if variable not in self._scalars:
            self._scalars[variable] = self.field.variable(len(self.variables))
            self.variables.append(variable)
        return self._scalars[variable]

    def multiple(self, value: Ratio, size: Size = ONE) -> Poly:
        """Return value·I."""
        return Poly((size, size), {(): value} if value else {})

    def unit(self, size: Size) -> Poly:
        return self.multiple(self.field.one, size)

    def scalar(self, poly: Poly) -> Ratio:
        """Return the value of a 1 × 1 polynomial."""
        return poly.terms.get((), self.field.zero)

    def size(self, size: Size) -> Ratio:
        total = self.field.zero
        for term in size.terms:
            names = (self.variable(Variable((), _size_node(name))) for name in term)
            total += reduce(Ratio.__mul__, names, self.field.one)
        return total

    def shape(self, word: Word) -> Shape:
        return self.letters[word[0]].shape[0], self.letters[word[-1]].shape[1]

    def word(self, word: Word, shape: Shape = SCALAR) -> Poly:
        """Return the value of a product of letters. `shape` is used only for the empty word."""
        if len(word) > _LONGEST_WORD:
            raise OutOfReach("its products grew too long")
        if any(map(self._is_special.__getitem__, word)):
            return self._special_word(word)
        return Poly(self.shape(word) if word else shape, {word: self.field.one})

    def _expand_word(self, word: Word) -> Poly:
        shape = self.shape(word)
        for k, pair in enumerate(pairwise(word)):
            if (joined := self._join(*pair)) is not None:
                return self.product(self.word(word[:k]), joined, self.word(word[k + 2 :]))
        for start, stop in pairwise(self.places_of_size(word, ONE)):
            part = min(word[start:stop], self.transpose_word(word[start:stop]))
            rest = self.word(word[:start] + word[stop:], shape)
            return rest.times(self.variable(Variable(part)))
        return Poly(shape, {word: self.field.one})

    def places_of_size(self, word: Word, size: Size) -> list[int]:
        """Return the places in a word, its ends included, where the inner size is this one."""
        sizes = [self.letters[k].shape[0] for k in word[:1]]
        sizes += [self.letters[k].shape[1] for k in word]
        return [place for place, side in enumerate(sizes) if side == size]

    def square_factors(self, word: Word) -> list[Word]:
        """Return a square word, cut into as many square words as it can be."""
        places = self.places_of_size(word, self.shape(word)[0]) if word else []
        return [word[start:stop] for start, stop in pairwise(places)]

    def transpose_word(self, word: Word) -> Word:
        return tuple(self._transposes[k] for k in reversed(word))

    def rotations(self, word: Word) -> list[Word]:
        """Return the words that have the same trace."""
        both = word, self.transpose_word(word)
        return list(dict.fromkeys(w[k:] + w[:k] for w in both for k in range(len(word))))

    def count_transposes(self, word: Word) -> int:
        return sum(self._transposes[k] < k for k in word)

    def _linear_map(self, poly: Poly, shape: Shape, of: Callable[[Word], Poly]) -> Poly:
        terms = ((w, c * d) for word, c in poly.terms.items() for w, d in of(word).terms.items())
        return Poly.of(shape, terms)

    def _bilinear_map(
        self, a: Poly, b: Poly, shape: Shape, of: Callable[[Word, Word], Poly]
    ) -> Poly:
        self.budget.spend(1 + len(a.terms) * len(b.terms) / _WORDS_PER_UNIT)
        terms = (
            (word, c * d * e)
            for u, c in a.terms.items()
            for v, d in b.terms.items()
            for word, e in of(u, v).terms.items()
        )
        return Poly.of(shape, terms)

    def transpose(self, poly: Poly) -> Poly:
        return self._linear_map(poly, poly.shape[::-1], lambda w: self.word(self.transpose_word(w)))

    def product(self, *factors: Poly) -> Poly:
        return reduce(self._multiply, factors)

    def _multiply(self, a: Poly, b: Poly) -> Poly:
        if a.shape == SCALAR:
            return b.times(self.scalar(a))
        if b.shape == SCALAR:
            return a.times(self.scalar(b))
        if a.shape[1] != b.shape[0]:
            raise OutOfReach("its blocks do not line up")
        return self._bilinear_map(a, b, (a.shape[0], b.shape[1]), lambda u, v: self.word(u + v))

    def _join(self, first: int, second: int) -> Poly | None:
        """Return the product of two adjacent letters, if they or their transposes have a rule."""
        if "matrix" in (self.letters[first].kind, self.letters[second].kind):
            return None
        if (joined := self._apply_join_rule(first, second)) is not None:
            return joined
        joined = self._apply_join_rule(*self.transpose_word((first, second)))
        return None if joined is None else self.transpose(joined)

    def _apply_join_rule(self, first: int, second: int) -> Poly | None:
        a = self.letters[first]
        b = self.letters[second]
        if b.is_transposed:
            return None
        inner = [self.word(*factor) for factor in a.factors + b.factors]
        match a.kind, b.kind, inner:
            case "ones", "ones", _ if a.is_transposed:
                return self.multiple(self.size(b.shape[0]))
            case "selector", "selector", _:
                return self._join_selectors(a, b)
            case "kron", "kron", [p, q, r, s]:
                if p.shape[1] == r.shape[0] and q.shape[1] == s.shape[0]:
                    return self.kron(self.product(p, r), self.product(q, s))
            case "kron", "vec", [p, q, x] if x.shape == (q.shape[1], p.shape[1]):
                return self.vec(self.product(q, x, self.transpose(p)))
            case "vec", "vec", [x, y] if a.is_transposed and x.shape == y.shape:
                return self.trace(self.product(self.transpose(x), y))
        return None

    def _join_selectors(self, a: Letter, b: Letter) -> Poly | None:
        rows = a.shape[0]
        columns = b.shape[1]
        if not a.is_transposed:
            return self.selector(a.offset + b.offset, columns, rows)
        if b.offset.covers(a.offset + rows):
            return Poly((rows, columns), {})
        if b.offset.covers(a.offset) and (a.offset + rows).covers(b.offset + columns):
            return self.selector(b.offset - a.offset, columns, rows)
        return None

    def selector(self, offset: Size, size: Size, whole: Size) -> Poly:
        if size == whole:
            return self.unit(size)
        self.has_selectors = True
        return self.letter(Letter("selector", (whole, size), offset=offset))

    def selectors(self, parts: Sequence[Size]) -> list[Poly]:
        *offsets, whole = accumulate(parts, initial=Size())
        return [self.selector(*pair, whole) for pair in zip(offsets, parts, strict=True)]

    def ones(self, size: Size) -> Poly:
        """Return a column of ones."""
        return self.unit(ONE) if size == ONE else self.letter(Letter("ones", (size, ONE)))

    def kron(self, a: Poly, b: Poly) -> Poly:
        if SCALAR in (a.shape, b.shape) or a.shape[1] == b.shape[0] == ONE:
            return self.product(a, b)
        if a.shape[0] == b.shape[1] == ONE:
            return self.product(b, a)
        shape = a.shape[0] * b.shape[0], a.shape[1] * b.shape[1]

        def of(u: Word, v: Word) -> Poly:
            if not (u or v):
                return self.unit(shape[0])
            if factors := self.kron_factors(u):
                return self.kron(factors[0], self.kron(factors[1], self.word(v, b.shape)))
            pair = InnerWord(u, a.shape), InnerWord(v, b.shape)
            return self.letter(Letter("kron", shape, factors=pair))

        return self._bilinear_map(a, b, shape, of)

    def kron_factors(self, word: Word) -> list[Poly]:
        """Return the two factors, if the word is one Kronecker product; or else none."""
        if len(word) != 1 or self.letters[word[0]].kind != "kron":
            return []
        return [self.word(*factor) for factor in self.letters[word[0]].factors]

    def vec(self, poly: Poly) -> Poly:
        rows, columns = poly.shape
        if columns == ONE:
            return poly
        if rows == ONE:
            return self.transpose(poly)
        shape = rows * columns, ONE

        def of(word: Word) -> Poly:
            for cut in self.places_of_size(word, ONE):
                return self.kron(self.word(self.transpose_word(word[cut:])), self.word(word[:cut]))
            return self.letter(Letter("vec", shape, factors=(InnerWord(word, poly.shape),)))

        return self._linear_map(poly, shape, of)

    def trace(self, poly: Poly) -> Poly:
        return self._linear_map(poly, SCALAR, lambda word: self._word_trace(word, poly.shape[0]))

    def _word_trace(self, word: Word, size: Size) -> Poly:
        if not word:
            return self.multiple(self.size(size))
        self.budget.spend(len(word))
        for cut in self.places_of_size(word, ONE):
            return self.word(word[cut:] + word[:cut])
        if len(word) > 1 and self._join(word[-1], word[0]) is not None:
            return self.trace(self.word(word[1:] + word[:1]))
        factors = self.kron_factors(word)
        if factors and all(factor.is_square for factor in factors):
            return self.product(*map(self.trace, factors))
        return self.multiple(self.variable(Variable(min(self.rotations(word)))))


_size_node = cache(ex.size_value)
"""Nodes are compared by identity, so each name has just one."""
