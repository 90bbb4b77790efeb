"""Check a certificate of a matrix identity:  python identity_checker.py CERTIFICATE

This file needs Python 3.11 and nothing else. It searches for nothing: it expands and compares.
Its numbered parts follow docs/formats/identity-certificate.md.
Exit status: 0 valid, 1 invalid or not of the status that --expect names, 2 unreadable.
"""

import argparse
import json
import re
import signal
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

VERSIONS = 1, 2
MAX_BYTES = 64 * 2**20
MAX_WORK = 30_000_000  # Each unit is about a microsecond.
MAX_DEPTH = 120
MAX_SIZE = 100  # Of a side of an instance, a power, and the terms and names in a size.
MAX_TEXT = 100_000
BITS_PER_UNIT = 500  # Numbers shorter than this cost no more than Python's own overhead.

DEFINITE, SEMIDEFINITE = "positive definite", "positive semidefinite"
SYMMETRIC = {"symmetric", DEFINITE, SEMIDEFINITE}
PROPERTIES = SYMMETRIC | {"orthogonal", "idempotent", "skew"}
INDUCED = {"norm", "rowsum"}
NORMS = INDUCED | {"maxabs"}
SINCE_VERSION_2 = NORMS | {"root", "antisymmetry", "scaling", "definite", "kernel", "neumann"}
SINCE_VERSION_2 |= {"norm_bound", "entry_bound", "trace_bound", "det_bound"}

KEYWORDS = {"I", "zeros", "ones", "inv", "pinv", "det", "tr", "kron", "vec"}
KEYWORDS |= {"trace", "transpose", "scalar", "symmetric"}
DISTINCT = r"[!\"$-_a-~À-ÖØ-öø-ÿα-ωΓΔΘΛΞΠΣΦΨΩ₀-₉]"  # No space, # or `, and no two alike but these:
AS_LATIN = str.maketrans("βγικνορυχ₀₁₂₃₄₅₆₇₈₉", "ßyikvopux0123456789")
LEGIBLE = "(LATIN|GREEK|CYRILLIC) (SMALL|CAPITAL)|CJK UNIFIED|HIRAGANA|KATAKANA|HANGUL SYLLABLE"


class Invalid(Exception):
    """The error that a certificate does not prove its claim."""


def require(holds: object, reason: str) -> None:
    if not holds:
        raise Invalid(reason)


def require_keys(value: Any, keys: set[str]) -> None:
    require(set(value) == keys, f"expected keys: {sorted(keys)}")


class Work:
    """One account for all that is done with a certificate."""

    def __init__(self) -> None:
        self.done = 0

    def spend(self, units: int, *numbers: Fraction) -> None:
        bits = sum(x.numerator.bit_length() + x.denominator.bit_length() for x in numbers)
        self.done += units + (bits // BITS_PER_UNIT) ** 2
        require(self.done <= MAX_WORK, "it needs more work than the limit")


# 1. The statement --------------------------------------------------------------------------------

Size = tuple[tuple[str, ...], ...]  # A sum of products of names: n·m + 1 is ((), ("m", "n")).
Shape = tuple[Size, Size]
ONE: Size = ((),)
SCALAR = ONE, ONE


def read_size(value: Any) -> Size:
    require(isinstance(value, list) and 1 <= len(value) <= MAX_SIZE, "a size is malformed")
    for names in value:
        require(isinstance(names, list), "a size is malformed")
        require(all(isinstance(name, str) for name in names), "a size is malformed")
    require(sum(map(len, value)) <= MAX_SIZE, "a size has too many names")
    return tuple(sorted(tuple(sorted(names)) for names in value))


def read_number(text: Any) -> Fraction:
    """Read a fraction. A long one is in hexadecimal, since Python limits decimal digits."""
    match = re.fullmatch(r"(-?(?:0x[0-9a-f]+|[0-9]+))(?:/(0x[0-9a-f]+|[0-9]+))?", text)
    if not match or len(text) > MAX_TEXT:
        raise Invalid("a number is malformed")
    return Fraction(int(match[1], 0), int(match[2] or "1", 0))


def plus(*sizes: Size) -> Size:
    return tuple(sorted(names for size in sizes for names in size))


def times(a: Size, b: Size) -> Size:
    return read_size([list(x + y) for x in a for y in b])


def minus(a: Size, b: Size) -> Size | None:
    """Return a − b if every term of b is a term of a, or else None."""
    return None if Counter(b) - Counter(a) else tuple(sorted((Counter(a) - Counter(b)).elements()))


class Term(NamedTuple):
    kind: str
    shape: Shape
    parts: tuple[int, ...]  # Earlier terms, by their places.
    data: Any


class Relation(NamedTuple):
    left: int
    sign: str
    right: int


def rows_of(term: Term) -> list[tuple[int, ...]]:
    return [term.parts[k : k + term.data] for k in range(0, len(term.parts), term.data)]


def product_shape(a: Shape, b: Shape) -> Shape:
    if SCALAR in (a, b):
        return b if a == SCALAR else a
    require(a[1] == b[0], "the shapes of a product do not agree")
    return a[0], b[1]


def visible_text(character: str) -> str:
    """Return the character, or its code if it could hide, pass for syntax or reorder the line."""
    is_letter = unicodedata.category(character) in ("Lu", "Ll", "Lo")
    is_legible = is_letter and re.match(LEGIBLE, unicodedata.name(character, ""))
    if is_legible or re.match(DISTINCT, character):
        return character
    return f"\\x{ord(character):02x}" if character.isascii() else ascii(character)[1:-1]


def spellings(names: Sequence[str]) -> dict[str, str]:
    """Return how to print each name. One that could be taken for another gets # and a number."""
    alike = Counter(name.translate(AS_LATIN) for name in names)
    spelt = {}
    numbered = 0
    for name in names:
        has_twin = alike[name.translate(AS_LATIN)] > 1 and not name.isascii()
        if has_twin or not re.fullmatch(f"{DISTINCT}+", name):
            numbered += 1
            spelt[name] = f"`{''.join(map(visible_text, name))}#{numbered}`"
        elif name.translate(AS_LATIN) in KEYWORDS or not re.fullmatch(r"[^\W\d₀-₉]\w*", name):
            spelt[name] = f"`{name}`"
        else:
            spelt[name] = name
    return spelt


class Statement:
    """The letters, terms, hypotheses and claim, with every shape checked."""

    def __init__(self, certificate: Any, work: Work | None = None) -> None:
        self.work = work or Work()
        self.letters: dict[str, tuple[Shape, list[str]]] = {}
        for name, (rows, columns, properties) in certificate["letters"].items():
            shape = read_size(rows), read_size(columns)
            require(set(properties) <= PROPERTIES, "a property is unknown")
            require(not properties or shape[0] == shape[1], "only a square matrix has properties")
            self.letters[name] = shape, sorted(set(properties))
        self.terms: list[Term] = []
        self.size_names = {n for shape, _ in self.letters.values() for x in plus(*shape) for n in x}
        depths: list[int] = []
        for kind, *rest in certificate["terms"]:
            term = self.read_term(kind, rest)
            self.terms.append(term)
            sizes = plus(*term.shape, term.data if kind in ("size", "size_power") else ())
            self.size_names.update(name for names in sizes for name in names)
            self.work.spend(len(sizes) + sum(map(len, sizes)))
            depths.append(1 + max((depths[k] for k in term.parts), default=0))
            require(depths[-1] <= MAX_DEPTH, "a term is nested too deeply")
        require(not self.size_names & set(self.letters), "a name is both a letter and a size")
        self.hypotheses = list(map(self.read_relation, certificate["hypotheses"]))
        left, sign, right = certificate["claim"]
        self.claim = self.read_relation([left, sign, right])
        self.relations = [self.claim, *self.hypotheses]
        self.stated = self.subterms(k for each in self.relations for k in (each.left, each.right))
        self.kinds = {self.terms[k].kind for k in self.stated}
        require("root" not in self.kinds, "a root is in the statement")
        self.inverted = [self.terms[k].parts[0] for k in self.stated if self.terms[k].kind == "inv"]
        self.assumed = list(map(self.place, certificate.get("assumed", self.inverted)))
        require(set(self.assumed) <= set(self.inverted), "what is assumed is not inverted")
        names = [*self.letters, *sorted(self.size_names)]
        self.work.spend(sum(map(len, names)))
        self.spelt = spellings(names)
        self.text = cache(self._text)

    def place(self, value: Any) -> int:
        require(type(value) is int and 0 <= value < len(self.terms), "a term is not an earlier one")
        return int(value)

    def sides(self, left: Any, right: Any) -> tuple[int, int]:
        shapes = {self.terms[self.place(side)].shape for side in (left, right)}
        require(len(shapes) == 1, "two sides have different shapes")
        return left, right

    def read_relation(self, value: Any) -> Relation:
        left, sign, right = (value[0], "==", value[1]) if len(value) == 2 else value
        rows, columns = self.terms[self.sides(left, right)[0]].shape
        require(sign in ("==", ">=", ">"), "the relation is unknown")
        require(sign == "==" or rows == columns, "only square matrices are ordered")
        return Relation(left, sign, right)

    def subterms(self, roots: Iterable[int]) -> list[int]:
        """Return these terms and all their parts."""
        found = set(roots)
        for k in range(max(found), -1, -1):
            self.work.spend(1 + len(self.terms[k].parts))
            if k in found:
                found.update(self.terms[k].parts)
        return sorted(found)

    def read_term(self, kind: str, rest: list[Any]) -> Term:
        match kind, rest:
            case "letter", [name]:
                return Term(kind, self.letters[name][0], (), name)
            case "number", [text]:
                self.work.spend(len(text) + (len(text) // BITS_PER_UNIT) ** 2)
                return Term(kind, SCALAR, (), read_number(text))
            case "size", [size]:
                return Term(kind, SCALAR, (), read_size(size))
            case "identity", [size]:
                return Term(kind, (read_size(size), read_size(size)), (), None)
            case "zeros" | "ones", [rows, columns]:
                return Term(kind, (read_size(rows), read_size(columns)), (), None)
        data = None
        if kind in ("power", "blocks"):
            data = rest.pop(0)
            require(type(data) is int and 0 <= data <= MAX_SIZE, "a count is malformed")
        elif kind == "size_power":
            data = read_size(rest.pop(0))
        term = Term(kind, SCALAR, tuple(map(self.place, rest)), data)
        self.work.spend(sum(len(plus(*self.terms[k].shape)) for k in term.parts))
        return term._replace(shape=self.shape_of(term))

    def shape_of(self, term: Term) -> Shape:
        shapes = [self.terms[k].shape for k in term.parts]
        rows, columns = shapes[0]
        match term.kind, len(shapes):
            case ("sum", _) | ("difference", 2) if len(set(shapes)) == 1:
                return rows, columns
            case "product", _:
                return reduce(product_shape, shapes)
            case "transpose" | "pinv", 1:
                return columns, rows
            case "inv" | "power" | "root", 1 if rows == columns:
                return rows, columns
            case "det" | "tr", 1 if rows == columns:
                return SCALAR
            case "norm" | "rowsum" | "maxabs", 1:
                return SCALAR
            case "size_power", 1 if shapes[0] == SCALAR:
                return SCALAR
            case "kron", 2:
                return times(rows, shapes[1][0]), times(columns, shapes[1][1])
            case "vec", 1:
                return times(rows, columns), ONE
            case "blocks", _:
                heights, widths = self.partitions(term)
                if shapes == [(height, width) for height in heights for width in widths]:
                    return times(plus(*heights), ONE), times(plus(*widths), ONE)
        raise Invalid("a term is unknown, or the shapes of its parts do not agree")

    def partitions(self, term: Term) -> tuple[list[Size], list[Size]]:
        rows = rows_of(term)
        return [self.terms[r[0]].shape[0] for r in rows], [self.terms[k].shape[1] for k in rows[0]]

    def size_text(self, size: Size) -> str:
        terms = []
        for names, count in sorted(Counter(size).items(), key=lambda item: not item[0]):
            number = [] if names and count == 1 else [str(count)]
            terms.append("*".join(number + [self.spelt[name] for name in names]))
        return "+".join(terms)

    def _text(self, place: int) -> str:
        term = self.terms[place]
        self.work.spend(sum(len(self.text(k)) for k in term.parts) // 10)
        parts = [self.text(k) for k in term.parts]
        closed = [self.factor_text(k) for k in term.parts]
        match term.kind:
            case "letter":
                text = self.spelt[term.data]
            case "number":
                is_long = max(abs(term.data.numerator), term.data.denominator) > 10**4000
                text = "{:#x}/{:#x}".format(*term.data.as_integer_ratio()) if is_long else term.data
            case "size":
                text = self.size_text(term.data)
            case "identity":
                text = f"I({self.size_text(term.shape[0])})"
            case "zeros" | "ones":
                text = f"{term.kind}({', '.join(map(self.size_text, term.shape))})"
            case "sum":
                text = parts[0]
                for part in parts[1:]:
                    text += f" - {part[1:]}" if part.startswith("-") else f" + {part}"
            case "difference":
                text = f"{parts[0]} - {closed[1]}"
            case "product" if parts[0] == "-1" and parts[1:]:
                is_product = self.terms[term.parts[1]].kind == "product" and parts[1][0] != "-"
                text = "-" + "*".join([parts[1] if is_product else closed[1], *closed[2:]])
            case "product":  # It is read from the left, so a first product needs no brackets.
                is_product = self.terms[term.parts[0]].kind == "product"
                text = "*".join([parts[0] if is_product else closed[0], *closed[1:]])
            case "transpose":
                text = f"{closed[0]}.T"
            case "power":
                text = f"{closed[0]}**{term.data}"
            case "size_power":
                text = f"{closed[0]}**({self.size_text(term.data)})"
            case "rowsum":
                text = f"norm({parts[0]}, inf)"
            case "blocks":
                rows = (", ".join(map(self.text, row)) for row in rows_of(term))
                text = "[[" + "], [".join(rows) + "]]"
            case _:
                text = f"{term.kind}({', '.join(parts)})"
        return str(text) if len(str(text)) <= MAX_TEXT else f"…term {place}…"

    def factor_text(self, place: int) -> str:
        """Return a term's text, in brackets unless it holds together as a factor or a base."""
        text = self.text(place)
        loose = ("sum", "difference", "product", "power", "size_power", "number", "size")
        return f"({text})" if self.terms[place].kind in loose and not text.isalnum() else text

    def relation_text(self, relation: Relation) -> str:
        return f"{self.text(relation.left)} {relation.sign} {self.text(relation.right)}"

    def lines(self, pivots: Iterable[int] = ()) -> list[str]:
        """Return the declarations, the assumptions, the claim, and how to read them."""
        lines = [
            " ".join([f"Let {self.spelt[name]}:", " x ".join(map(self.size_text, shape)), *words])
            for name, (shape, words) in self.letters.items()
        ]
        lines += [f"Assume {self.relation_text(each)}" for each in self.hypotheses]
        inverted = [
            k for k in self.inverted if self.terms[k].kind != "number" or not self.terms[k].data
        ]
        assumed = set(self.assumed)
        lines += [f"Assume invertible: {self.text(k)}" for k in inverted if k in assumed]
        lines += [f"Assume invertible, for the proof's sake: {self.text(k)}" for k in pivots]
        lines += [f"Claim invertible: {self.text(k)}" for k in inverted if k not in assumed]
        lines.append(f"Claim: {self.relation_text(self.claim)}")
        signs = {each.sign for each in self.relations if self.terms[each.left].shape != SCALAR}
        for sign, meaning in (">=", SEMIDEFINITE), (">", DEFINITE):
            if sign in signs:
                lines.append(f"Here {sign} says that left minus right is symmetric {meaning}.")
        if "norm" in self.kinds:
            lines.append("Here norm is induced by any vector norms, one for each dimension.")
        if "rowsum" in self.kinds:
            lines.append("Here norm(X, inf) is the largest sum of absolute values in a row of X.")
        if "maxabs" in self.kinds:
            lines.append("Here maxabs(X) is the largest absolute value of an entry of X.")
        if any({DEFINITE, SEMIDEFINITE} & set(words) for _, words in self.letters.values()):
            lines.append("A letter that is declared definite or semidefinite is also symmetric.")
        for name, spelt in self.spelt.items():
            if "#" in spelt:
                lines.append(f"The name {spelt} is {json.dumps(name)} in the certificate.")
        if sizes := ", ".join(self.spelt[name] for name in sorted(self.size_names)):
            lines.append(f"Each size ({sizes}) is a whole number from 1 up.")
        return list(dict.fromkeys(lines))


# 2. Expansion ------------------------------------------------------------------------------------

Word = tuple[int, ...]  # A product of atoms, by their places. The empty one is the identity.
Monomial = tuple[tuple[Word, ...], Word]  # The traces of some words, times one word.
Divisor = frozenset[tuple[Monomial, Fraction]]
NO_DIVISORS: Counter[Divisor] = Counter()


class Atom(NamedTuple):
    """A matrix that is not expanded further."""

    kind: str
    shape: Shape
    data: Any
    is_symmetric: bool = False
    is_transposed: bool = False


class Value(NamedTuple):
    """A sum of monomials, over a product of scalars that are not zero."""

    shape: Shape
    terms: Mapping[Monomial, Fraction]
    divisors: Counter[Divisor] = NO_DIVISORS


def constant(number: Fraction | int, size: Size = ONE) -> Value:
    """Return number·I."""
    return Value((size, size), {((), ()): Fraction(number)} if number else {})


def is_outer_product(factors: Sequence[Value]) -> bool:
    shapes = [factor.shape for factor in factors]
    return len(shapes) == 2 and SCALAR not in shapes and shapes[0][1] == ONE


class Expander:
    """An expander of terms into values.

    With a `shift`, each letter X that it names stands for X + shift[X]·t·I.
    """

    def __init__(self, statement: Statement, opens: bool, shift: Mapping[str, int]) -> None:
        self.statement = statement
        self.terms = statement.terms
        self.work = statement.work
        self.opens_blocks = opens
        self.shift = shift
        self.atoms: list[Atom] = []
        self.place = cache(self._place)
        self.word = cache(self._word)
        self.expand = cache(self._expand)
        self.t = (self.place(Atom("shift", SCALAR, None, is_symmetric=True)),)

    def _place(self, atom: Atom) -> int:
        self.atoms.append(atom)
        return len(self.atoms) - 1

    def atom(self, kind: str, shape: Shape, data: Any, is_symmetric: bool = False) -> Value:
        atom = Atom(kind, shape, data, is_symmetric or shape == SCALAR)
        return self.word((self.place(atom),), shape)

    def collect(self, shape: Shape, terms: Iterable[tuple[Monomial, Fraction]]) -> Value:
        total: dict[Monomial, Fraction] = {}
        for key, c in terms:
            total[key] = total[key] + c if key in total else c
            self.work.spend(4 + (sum(map(len, key[0])) + len(key[1])) // 8, total[key])
        return Value(shape, {key: c for key, c in total.items() if c})

    def add(self, *values: Value) -> Value:
        self.work.spend(len(values) * (1 + sum(len(value.divisors) for value in values)))
        common = reduce(Counter.__or__, (value.divisors for value in values))
        terms: list[tuple[Monomial, Fraction]] = []
        for value in values:
            for divisor in (common - value.divisors).elements():
                value = self.multiply(Value(SCALAR, dict(divisor)), value)
            self.work.spend(len(value.terms))
            terms += value.terms.items()
        return self.collect(values[0].shape, terms)._replace(divisors=common)

    def subtract(self, a: Value, b: Value) -> Value:
        return self.add(a, self.multiply(constant(-1), b))

    def equal(self, a: Value, b: Value) -> bool:
        return a.shape == b.shape and not self.subtract(a, b).terms

    def bilinear(self, a: Value, b: Value, shape: Shape, of: Callable[..., Value]) -> Value:
        """Extend a function of two words, whose values have no divisors, to their sums."""
        self.work.spend(4 + len(a.terms) * len(b.terms) + a.divisors.total() + b.divisors.total())
        terms = (
            ((tuple(sorted(s + t + scalars)), word), c * d * e)
            for (s, u), c in a.terms.items()
            for (t, v), d in b.terms.items()
            for (scalars, word), e in of(u, v).terms.items()
        )
        return self.collect(shape, terms)._replace(divisors=a.divisors + b.divisors)

    def linear(self, a: Value, shape: Shape, of: Callable[[Word], Value]) -> Value:
        return self.bilinear(a, constant(1), shape, lambda word, _: of(word))

    def multiply(self, a: Value, b: Value) -> Value:
        shape = product_shape(a.shape, b.shape)
        return self.bilinear(a, b, shape, lambda u, v: self.word(u + v, shape))

    def product(self, *values: Value) -> Value:
        return reduce(self.multiply, values, constant(1))

    def flip(self, word: Word) -> Word:
        """Return the transpose of a word."""
        self.work.spend(len(word))
        flipped = []
        for atom in (self.atoms[k] for k in reversed(word)):
            if atom.kind == "kron":
                factors = tuple((self.flip(w), shape[::-1]) for w, shape in atom.data)
                atom = atom._replace(shape=atom.shape[::-1], data=factors)
            elif not atom.is_symmetric:
                atom = atom._replace(shape=atom.shape[::-1], is_transposed=not atom.is_transposed)
            flipped.append(self.place(atom))
        return tuple(flipped)

    def transpose(self, a: Value) -> Value:
        return self.linear(a, a.shape[::-1], lambda w: self.word(self.flip(w), a.shape[::-1]))

    def _word(self, word: Word, shape: Shape) -> Value:
        """Join neighbours where a rule allows, and move each 1 × 1 part out in front."""
        self.work.spend(4 * len(word))
        sides = [shape[0], *(self.atoms[k].shape[1] for k in word)]
        for k in range(len(word) - 1):
            if joined := self.join(word[k], word[k + 1]):
                before = self.word(word[:k], (shape[0], sides[k]))
                after = self.word(word[k + 2 :], (sides[k + 2], shape[1]))
                return self.product(before, joined, after)
        for start, stop in pairwise(k for k, side in enumerate(sides) if side == ONE):
            part = min(word[start:stop], self.flip(word[start:stop]))
            scalar = Value(SCALAR, {((part,), ()): Fraction(1)})
            return self.multiply(scalar, self.word(word[:start] + word[stop:], shape))
        return Value(shape, {((), word): Fraction(1)})

    def join(self, first: int, second: int) -> Value | None:
        if "term" in (self.atoms[first].kind, self.atoms[second].kind):
            return None
        if joined := self.join_rule(self.atoms[first], self.atoms[second]):
            return joined
        joined = self.join_rule(*(self.atoms[k] for k in self.flip((first, second))))
        return self.transpose(joined) if joined else None

    def join_rule(self, a: Atom, b: Atom) -> Value | None:
        """Return the product of two atoms, if a rule gives it."""
        match a.kind, a.is_transposed, b.kind, b.is_transposed:
            case "ones", True, "ones", False:
                return self.size(b.shape[0])
            case "selector", False, "selector", False:
                return self.selector(plus(a.data, b.data), b.shape[1], a.shape[0])
            case "selector", True, "selector", False:
                a_end, b_end = plus(a.data, a.shape[0]), plus(b.data, b.shape[1])
                if minus(b.data, a_end) is not None:
                    return Value((a.shape[0], b.shape[1]), {})
                offset = minus(b.data, a.data)
                if offset is not None and minus(a_end, b_end) is not None:
                    return self.selector(offset, b.shape[1], a.shape[0])
            case "kron", _, "kron", _:
                p, q, r, s = (self.word(*factor) for factor in a.data + b.data)
                if (p.shape[1], q.shape[1]) == (r.shape[0], s.shape[0]):
                    return self.kron(self.multiply(p, r), self.multiply(q, s))
            case "kron", _, "vec", False:
                p, q, x = (self.word(*factor) for factor in (*a.data, b.data))
                if x.shape == (q.shape[1], p.shape[1]):
                    return self.vec(self.product(q, x, self.transpose(p)))
            case "vec", True, "vec", False if a.data[1] == b.data[1]:
                x, y = self.word(*a.data), self.word(*b.data)
                return self.trace(self.multiply(self.transpose(x), y))
        return None

    def size(self, size: Size) -> Value:
        return self.add(*(self.product(*(self.atom("size", SCALAR, n) for n in x)) for x in size))

    def selector(self, offset: Size, size: Size, whole: Size) -> Value:
        """Return `size` columns of the identity of the whole size, after the first `offset`."""
        return constant(1, size) if size == whole else self.atom("selector", (whole, size), offset)

    def selectors(self, sizes: Sequence[Size]) -> list[Value]:
        return [self.selector(plus(*sizes[:k]), size, plus(*sizes)) for k, size in enumerate(sizes)]

    def kron(self, a: Value, b: Value) -> Value:
        if SCALAR in (a.shape, b.shape) or a.shape[1] == b.shape[0] == ONE:
            return self.multiply(a, b)
        if a.shape[0] == b.shape[1] == ONE:
            return self.multiply(b, a)
        shape = times(a.shape[0], b.shape[0]), times(a.shape[1], b.shape[1])

        def of(u: Word, v: Word) -> Value:
            if len(u) == 1 and self.atoms[u[0]].kind == "kron":
                p, q = (self.word(*factor) for factor in self.atoms[u[0]].data)
                return self.kron(p, self.kron(q, self.word(v, b.shape)))
            factors = (u, a.shape), (v, b.shape)
            return self.atom("kron", shape, factors) if u or v else constant(1, shape[0])

        return self.bilinear(a, b, shape, of)

    def vec(self, a: Value) -> Value:
        rows, columns = a.shape
        if ONE in a.shape:
            return a if columns == ONE else self.transpose(a)
        shape = times(rows, columns), ONE

        def of(word: Word) -> Value:
            for k in range(1, len(word)):
                if self.atoms[word[k]].shape[0] == ONE:  # A column times a row.
                    row = self.word(word[k:], (ONE, columns))
                    return self.kron(self.transpose(row), self.word(word[:k], (rows, ONE)))
            return self.atom("vec", shape, (word, a.shape))

        return self.linear(a, shape, of)

    def trace(self, a: Value) -> Value:
        def of(word: Word) -> Value:
            if not word:
                return self.size(a.shape[0])
            self.work.spend(len(word) ** 2)
            turns = [w[k:] + w[:k] for w in (word, self.flip(word)) for k in range(len(word))]
            for turn in turns:
                if self.atoms[turn[0]].shape[0] == ONE:
                    return self.word(turn, SCALAR)
            first = self.atoms[word[0]]
            if len(word) > 1 and self.join(word[-1], word[0]):
                side = first.shape[1]
                return self.trace(self.word(word[1:] + word[:1], (side, side)))
            if len(word) == 1 and first.kind == "kron" and all(r == c for _, (r, c) in first.data):
                return self.product(*(self.trace(self.word(*factor)) for factor in first.data))
            return Value(SCALAR, {((min(turns),), ()): Fraction(1)})

        return self.linear(a, SCALAR, of)

    def is_trivial(self, a: Value) -> bool:
        """Return whether the value is 0 or I as it stands."""
        return not a.terms or a == constant(1, a.shape[0])

    def fixed_term(self, place: int) -> int:
        """Return a term for use inside an atom or a divisor, if the shift does not move it."""
        if self.shift:
            inside = (self.terms[k] for k in self.statement.subterms([place]))
            names = {term.data for term in inside if term.kind == "letter"}
            require(not names & set(self.shift), "a shifted letter is not in a polynomial")
        return place

    def power(self, base: int, size: Size) -> Value:
        value = self.expand(base)
        if self.is_trivial(value):
            return value
        key = self.fixed_term(base)
        return self.product(*(self.atom("term", SCALAR, (key, x)) if x else value for x in size))

    def det(self, place: int) -> Value:
        term, value = self.terms[place], self.expand(place)
        parts = [self.terms[k] for k in term.parts]
        if term.shape == SCALAR:
            return value
        if self.is_trivial(value):
            return constant(1 if value.terms else 0)
        others = [part.kind for part in parts[1:]]
        if term.kind == "product" and others == ["identity"] and parts[0].shape == SCALAR:
            return self.power(term.parts[0], term.shape[0])
        if term.kind == "blocks" and all(part.shape == SCALAR for part in parts):
            return self.laplace([list(map(self.expand, row)) for row in rows_of(term)])
        return self.atom("term", SCALAR, ("det", self.fixed_term(place)))

    def norm(self, kind: str, place: int) -> Value:
        value = self.expand(place)
        number = value.terms.get(((), ()), Fraction(0))
        if value.terms == constant(number).terms and not value.divisors:
            return constant(abs(number))
        return self.atom("term", SCALAR, (kind, self.fixed_term(place)))

    def laplace(self, rows: list[list[Value]]) -> Value:
        if not rows:
            return constant(1)
        self.work.spend(len(rows) ** 3)
        terms = [constant(0)]
        for k, entry in enumerate(rows[0]):
            if entry.terms:
                minor = self.laplace([row[:k] + row[k + 1 :] for row in rows[1:]])
                terms.append(self.product(constant((-1) ** k), entry, minor))
        return self.add(*terms)

    def _expand(self, place: int) -> Value:
        term = self.terms[place]
        rows = term.shape[0]
        parts = list(map(self.expand, term.parts))
        match term.kind:
            case "letter":
                is_symmetric = bool(SYMMETRIC & set(self.statement.letters[term.data][1]))
                value = self.atom("term", term.shape, term.data, is_symmetric)
                if term.data in self.shift:
                    step = constant(self.shift[term.data], rows)
                    return self.add(value, self.multiply(self.word(self.t, SCALAR), step))
                return value
            case "number":
                return constant(term.data)
            case "size":
                return self.size(term.data)
            case "identity":
                return constant(1, rows)
            case "zeros":
                return Value(term.shape, {})
            case "ones":
                u, v = (
                    constant(1) if side == ONE else self.atom("ones", (side, ONE), None)
                    for side in term.shape
                )
                return self.multiply(u, self.transpose(v))
            case "sum":
                return self.add(*parts)
            case "difference":
                return self.subtract(*parts)
            case "product" if self.opens_blocks or not is_outer_product(parts):
                return self.product(*parts)
            case "power":
                return self.product(constant(1, rows), *parts * term.data)
            case "size_power":
                return self.power(term.parts[0], term.data)
            case "transpose":
                return self.transpose(*parts)
            case "tr":
                return self.trace(*parts)
            case "det":
                return self.det(*term.parts)
            case "norm" | "rowsum" | "maxabs":
                return self.norm(term.kind, *term.parts)
            case "root":
                return self.atom("term", term.shape, self.fixed_term(place), is_symmetric=True)
            case "kron":
                return self.kron(*parts)
            case "vec":
                return self.vec(*parts)
            case "blocks" if self.opens_blocks:
                left, right = map(self.selectors, self.statement.partitions(term))
                ends = [(u, self.transpose(v)) for u in left for v in right]
                cells = zip(ends, parts, strict=True)
                return self.add(*(self.product(u, cell, v) for (u, v), cell in cells))
            case "inv" if term.shape == SCALAR:
                self.fixed_term(place)
                self.work.spend(sum(map(len, parts[0].divisors.elements())))
                above = [Value(SCALAR, dict(d)) for d in parts[0].divisors.elements()]
                below = frozenset(parts[0].terms.items())
                return self.product(*above)._replace(divisors=Counter([below]))
        is_inverse = term.kind in ("inv", "pinv")
        is_symmetric = is_inverse and self.equal(parts[0], self.transpose(parts[0]))
        return self.atom("term", term.shape, self.fixed_term(place), is_symmetric)


# 3. The steps of a proof -------------------------------------------------------------------------


class Substitution(NamedTuple):
    """What stands for each letter, size and stated term of a lemma, and for its `norm`."""

    letters: Mapping[str, int]
    sizes: Mapping[str, Size]
    norm: str
    terms: Mapping[int, int]

    def size(self, size: Size) -> Size:
        return plus(*(reduce(times, (self.sizes[name] for name in names), ONE) for names in size))

    def term(self, term: Term) -> Term:
        return Term(
            kind=self.norm if term.kind == "norm" else term.kind,
            shape=(self.size(term.shape[0]), self.size(term.shape[1])),
            parts=tuple(self.terms[k] for k in term.parts),
            data=self.size(term.data) if term.kind == "size_power" else term.data,
        )


class Proof:
    """The state of a proof: classes of equal terms, and which are invertible or semidefinite."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.terms = statement.terms
        self.expanders = {opens: Expander(statement, opens, {}) for opens in (False, True)}
        self.values = self.expanders[True]
        self.parents = list(range(len(self.terms)))
        self.invertible = set(statement.assumed)
        self.semidefinite: set[int] = set()
        self.defined: set[int] = set()
        self.waiting = list(statement.hypotheses)
        self.differences: dict[tuple[int, ...], list[int]] = {}
        self.pivots: list[int] = []
        for k, term in enumerate(self.terms):
            properties = statement.letters[term.data][1] if term.kind == "letter" else []
            sign = term.data if term.kind == "number" else None
            is_positive = term.kind in ("identity", "size") or DEFINITE in properties
            if is_positive or sign:
                self.invertible.add(k)
            is_zero = term.kind == "zeros" and term.shape[0] == term.shape[1]
            if (
                is_positive
                or is_zero
                or term.kind in NORMS
                or SEMIDEFINITE in properties
                or (sign is not None and sign >= 0)
            ):
                self.semidefinite.add(k)
            if term.kind == "difference":
                self.differences.setdefault(term.parts, []).append(k)

    def root(self, k: int) -> int:
        while self.parents[k] != k:
            self.statement.work.spend(1)
            self.parents[k] = self.parents[self.parents[k]]
            k = self.parents[k]
        return k

    def same_class(self, a: int, b: int) -> bool:
        return self.root(a) == self.root(b)

    def unite(self, left: int, right: int) -> None:
        old, new = self.root(left), self.root(right)
        self.parents[old] = new
        for known in self.invertible, self.semidefinite:
            if old in known:
                known.add(new)

    def is_invertible(self, k: int) -> bool:
        return self.root(k) in self.invertible

    def is_semidefinite(self, k: int) -> bool:
        return self.root(k) in self.semidefinite

    def is_definite(self, k: int) -> bool:
        return self.is_semidefinite(k) and self.is_invertible(k)

    def is_defined(self, k: int) -> bool:
        """Return whether each inverse and root in the term is known to exist."""
        if k in self.defined:
            return True
        term = self.terms[k]
        self.statement.work.spend(1 + len(term.parts))
        if not all(map(self.is_defined, term.parts)):
            return False
        if term.kind == "inv" and not self.is_invertible(term.parts[0]):
            return False
        if term.kind == "root" and not self.is_semidefinite(term.parts[0]):
            return False
        self.defined.add(k)
        return True

    def require_defined(self, places: Iterable[Any]) -> None:
        are_defined = map(self.is_defined, map(self.statement.place, places))
        require(all(are_defined), "an inverse or a root may not exist")

    def holds(self, left: int, sign: str, right: int) -> bool:
        if sign == "==":
            return self.same_class(left, right)
        differences = self.differences.get((left, right), [])
        self.statement.work.spend(len(differences))
        if sign == ">=":
            return any(map(self.is_semidefinite, differences))
        return any(map(self.is_definite, differences))

    def adopt(self, left: int, sign: str, right: int) -> None:
        if sign == "==":
            self.unite(left, right)
            return
        for k in self.differences.get((left, right), []):
            self.statement.work.spend(1)
            self.semidefinite.add(self.root(k))
            if sign == ">":
                self.invertible.add(self.root(k))

    def take_hypotheses(self) -> None:
        """Adopt each hypothesis whose inverses are by now known to exist."""
        self.statement.work.spend(len(self.waiting))
        waiting, self.waiting = self.waiting, []
        for hypothesis in waiting:
            if self.is_defined(hypothesis.left) and self.is_defined(hypothesis.right):
                self.adopt(*hypothesis)
            else:
                self.waiting.append(hypothesis)

    def take_steps(self, stage: Any) -> None:
        require(type(stage["opens_blocks"]) is bool, "opens_blocks is not true or false")
        self.values = self.expanders[bool(stage["opens_blocks"])]
        for number, (rule, *places) in enumerate(stage["steps"], 1):
            try:
                self.step(rule, places)
            except Invalid as reason:
                raise Invalid(f"step {number}: {reason}") from None

    def step(self, rule: str, places: list[int]) -> None:
        self.require_defined(places)
        equal: dict[str, Callable[..., bool]] = {
            "expansion": self.by_expansion,
            "substitution": self.by_substitution,
            "definition": self.by_definition,
            "power": self.by_power,
            "determinant": self.by_determinant,
            "square": self.by_square,
            "idempotent": self.by_idempotent,
            "penrose": self.by_penrose,
            "antisymmetry": self.by_antisymmetry,
            "scaling": self.by_scaling,
        }
        invertible: dict[str, Callable[..., bool]] = {
            "pivot": self.take_pivot,
            "invertible": self.shows_invertible,
            "definite": self.shows_definite,
            "kernel": self.shows_no_kernel,
            "neumann": self.shows_near_identity,
        }
        semidefinite: dict[str, Callable[..., bool]] = {
            "semidefinite": self.shows_semidefinite,
            "norm_bound": self.shows_norm_bound,
            "entry_bound": self.shows_entry_bound,
            "trace_bound": self.shows_trace_bound,
            "det_bound": self.shows_det_bound,
        }
        rules = equal | invertible | semidefinite
        require(rule in rules, "its rule is unknown")
        sides = self.statement.sides(*places[:2]) if rule in equal else None
        require(rules[rule](*places), "it does not follow")
        if sides:
            self.unite(*sides)
        else:
            (self.invertible if rule in invertible else self.semidefinite).add(self.root(places[0]))

    def take_use(self, use: Any, proved: Mapping[str, Statement]) -> None:
        """Adopt an earlier lemma's claim, once all that it assumes holds of the terms put in it."""
        require(use["lemma"] in proved, "it uses no earlier lemma that is proved with no pivot")
        require(use["norm"] in INDUCED, "a norm that is not induced stands for one that is")
        cited = proved[use["lemma"]]
        self.values = self.expanders[True]
        put = Substitution(
            letters={name: use["letters"][name] for name in cited.letters},
            sizes={name: read_size(size) for name, size in use["sizes"].items()},
            norm=use["norm"],
            terms=dict(zip(cited.stated, map(self.statement.place, use["terms"]), strict=True)),
        )
        image = put.terms
        self.statement.work.spend(
            MAX_SIZE * (len(image) + len(cited.letters) + len(cited.relations))
        )
        sides = [image[k] for each in cited.hypotheses for k in (each.left, each.right)]
        assumed = [image[k] for k in cited.assumed]
        self.require_defined([*put.letters.values(), *sides, *assumed, *use["zeros"]])
        for name, (shape, properties) in cited.letters.items():
            place = put.letters[name]
            require(self.terms[place].shape == tuple(map(put.size, shape)), "a shape is wrong")
            require(self.has_properties(place, properties, use["zeros"]), "a property is not shown")
        for k, place in image.items():
            require(self.is_image(place, cited.terms[k], put), "a term is not the lemma's")
        for left, sign, right in cited.hypotheses:
            require(self.holds(image[left], sign, image[right]), "a hypothesis is not shown")
        require(all(map(self.is_invertible, assumed)), "an inverse is not shown to exist")
        self.invertible.update(self.root(image[k]) for k in cited.inverted)
        self.adopt(image[cited.claim.left], cited.claim.sign, image[cited.claim.right])

    def has_properties(self, place: int, properties: list[str], zeros: list[int]) -> bool:
        equations = self.property_equations(self.values.expand(place), properties)
        return (
            (SEMIDEFINITE not in properties or self.is_semidefinite(place))
            and (DEFINITE not in properties or self.is_definite(place))
            and all(any(self.shows(zero, *sides) for zero in zeros) for sides in equations)
        )

    def is_image(self, place: int, term: Term, substitution: Substitution) -> bool:
        """Return whether the term at this place is what a term of a lemma becomes."""
        v = self.values
        if term.kind == "letter":
            return place == substitution.letters[term.data]
        if term.kind == "size":
            size = v.size(substitution.size(term.data))
            return self.is_defined(place) and v.equal(v.expand(place), size)
        return self.terms[place] == substitution.term(term)

    def take_pivot(self, pivot: int) -> bool:
        require(len(set(self.terms[pivot].shape)) == 1, "a pivot is not square")
        self.pivots.append(pivot)
        return True

    def is_zero(self, k: int) -> bool:
        """Return whether its form alone shows that a term is zero."""
        term = self.terms[k]
        self.statement.work.spend(2 + len(term.parts))
        if term.kind == "difference":
            return self.same_class(*term.parts)
        if term.kind in ("product", "kron", "transpose", "tr", "vec"):
            return any(map(self.is_zero, term.parts))
        return term.kind in ("zeros", "sum") and all(map(self.is_zero, term.parts))

    def shows(self, zero: int, left: Value, right: Value) -> bool:
        """Return whether left − right expands to the same as a term that is zero."""
        v = self.values
        return self.is_zero(zero) and v.equal(v.subtract(left, right), v.expand(zero))

    def by_expansion(self, left: int, right: int, zero: int) -> bool:
        return self.shows(zero, self.values.expand(left), self.values.expand(right))

    def by_substitution(self, left: int, right: int) -> bool:
        a, b = self.terms[left], self.terms[right]
        self.statement.work.spend(len(a.parts))
        are_same = map(self.same_class, a.parts, b.parts)
        return (
            a.kind == b.kind and a.data == b.data and len(a.parts) == len(b.parts) and all(are_same)
        )

    def by_definition(self, left: int, right: int, of: int) -> bool:
        v = self.values
        term, x = self.terms[of], v.expand(of)
        unit = constant(1, term.shape[0])
        equations = []
        if term.kind == "inv":
            a = v.expand(term.parts[0])
            equations += [(v.product(a, x), unit), (v.product(x, a), unit)]
        elif term.kind == "pinv":
            equations += self.penrose(v.expand(term.parts[0]), x)
        elif term.kind == "blocks":
            selectors = v.selectors(self.statement.partitions(term)[0])
            equations.append((unit, v.add(*(v.product(e, v.transpose(e)) for e in selectors))))
        elif term.kind == "root":
            equations.append((v.product(x, x), v.expand(term.parts[0])))
        elif term.kind == "letter":
            equations += self.property_equations(x, self.statement.letters[term.data][1])
        return any(v.equal(a, v.expand(left)) and v.equal(b, v.expand(right)) for a, b in equations)

    def property_equations(self, x: Value, properties: list[str]) -> list[tuple[Value, Value]]:
        v = self.values
        flipped, unit = v.transpose(x), constant(1, x.shape[0])
        equations = []
        if "idempotent" in properties:
            equations.append((v.product(x, x), x))
        if "orthogonal" in properties:
            equations += [(v.product(flipped, x), unit), (v.product(x, flipped), unit)]
        if "skew" in properties:
            equations.append((flipped, v.product(constant(-1), x)))
        if "symmetric" in properties:
            equations.append((flipped, x))
        return equations

    def penrose(self, a: Value, x: Value) -> list[tuple[Value, Value]]:
        v = self.values
        symmetries = [(v.transpose(p), p) for p in (v.product(a, x), v.product(x, a))]
        return [(v.product(a, x, a), a), (v.product(x, a, x), x), *symmetries]

    def by_penrose(self, left: int, right: int, *zeros: int) -> bool:
        """Check that the right side meets Penrose's four equations, which only one matrix does."""
        require(self.terms[left].kind == "pinv", "it is not about a pseudo-inverse")
        equations = self.penrose(*map(self.values.expand, (*self.terms[left].parts, right)))
        return all(self.shows(zero, *sides) for zero, sides in zip(zeros, equations, strict=True))

    def by_power(self, left: int, right: int) -> bool:
        """Check that the step is X**k == X**(k − 1)*X."""
        power, product = self.terms[left], self.terms[right]
        first, second = product.parts
        is_lower = self.terms[first] == power._replace(data=power.data - 1)
        return (
            power.kind == "power"
            and product.kind == "product"
            and is_lower
            and power.parts == (second,)
        )

    def by_determinant(self, left: int, right: int) -> bool:
        require(self.terms[left].kind == "det", "it is not about a determinant")
        term = self.terms[self.terms[left].parts[0]]
        factors = list(term.parts)
        if term.kind == "kron":  # Copies of one block along the diagonal, in some order.
            unit, block = sorted(factors, key=lambda k: self.terms[k].kind != "identity")
            power = self.terms[right]
            return (
                self.terms[unit].kind == "identity"
                and power.kind == "size_power"
                and power.data == self.terms[unit].shape[0]
                and self.terms[power.parts[0]] == Term("det", SCALAR, (block,), None)
            )
        if term.kind == "blocks":
            heights, widths = self.statement.partitions(term)
            require(heights == widths and self.is_triangular(rows_of(term)), "it is not triangular")
            factors = [row[k] for k, row in enumerate(rows_of(term))]
        else:
            require(term.kind in ("product", "transpose"), "no axiom is about this determinant")
            require(
                all(self.terms[k].shape == term.shape for k in factors), "a factor is not square"
            )
        v = self.values
        return v.equal(v.expand(right), v.product(*map(v.det, factors)))

    def is_triangular(self, rows: list[tuple[int, ...]]) -> bool:
        """Return whether the blocks are triangular once rows and columns are put in one order."""
        self.statement.work.spend(len(rows) ** 3)
        left = set(range(len(rows)))
        while alone := {
            i for i in left if not any(self.values.expand(rows[i][j]).terms for j in left - {i})
        }:
            left -= alone
        return not left

    def by_square(self, left: int, right: int, zero: int) -> bool:
        """Check that tr(XᵀX) is zero, which makes the real matrix X = left − right zero."""
        v = self.values
        x = v.subtract(v.expand(left), v.expand(right))
        return self.shows(zero, v.trace(v.product(v.transpose(x), x)), constant(0))

    def by_idempotent(self, left: int, right: int, first: int, second: int) -> bool:
        """Check that XX = X and tr(X) = 0. The trace is then the rank, so X = left − right is 0."""
        v = self.values
        x = v.subtract(v.expand(left), v.expand(right))
        return self.shows(first, v.product(x, x), x) and self.shows(second, v.trace(x), constant(0))

    def by_antisymmetry(self, left: int, right: int) -> bool:
        return self.holds(left, ">=", right) and self.holds(right, ">=", left)

    def by_scaling(self, left: int, right: int) -> bool:
        """Check that the step is ‖cX‖ = |c|·‖X‖, where |c| is ‖c‖, or c if that is not negative."""
        v = self.values
        kind, operand = self.terms[left].kind, self.terms[self.terms[left].parts[0]]
        scalar, matrix = operand.parts
        sizes = [v.norm(kind, scalar)]
        if self.is_semidefinite(scalar):
            sizes.append(v.expand(scalar))
        return (
            kind in NORMS
            and operand.kind == "product"
            and self.terms[scalar].shape == SCALAR
            and any(v.equal(v.expand(right), v.product(c, v.norm(kind, matrix))) for c in sizes)
        )

    def shows_invertible(self, place: int, known: int) -> bool:
        term, source = self.terms[place], self.terms[known]
        self.statement.work.spend(len(source.parts))
        if self.root(known) not in self.invertible:
            return False
        if term.kind == "det" and known in term.parts:
            return True
        if source.kind == "det":
            return place in source.parts
        shapes = {self.terms[k].shape for k in source.parts}
        return (
            source.kind == "product" and shapes <= {SCALAR, source.shape} and place in source.parts
        )

    def shows_semidefinite(self, place: int) -> bool:
        term = self.terms[place]
        self.statement.work.spend(len(term.parts))
        are_known = [self.root(k) in self.semidefinite for k in term.parts]
        if term.kind in ("sum", "inv", "pinv", "tr", "det", "kron"):
            return all(are_known)
        if term.kind != "product":
            return False
        first = self.terms[term.parts[0]]
        if first.kind == "transpose" and first.parts == term.parts[2:]:
            return are_known[1]  # WᵀPW.
        return all(are_known) and all(self.terms[k].shape == SCALAR for k in term.parts[:-1])

    def shows_definite(self, place: int) -> bool:
        term = self.terms[place]
        self.statement.work.spend(len(term.parts))
        if not all(map(self.is_semidefinite, term.parts)):
            return False
        if term.kind == "sum":
            return any(map(self.is_invertible, term.parts))
        return term.kind in ("inv", "tr", "kron", "product") and all(
            map(self.is_invertible, term.parts)
        )

    def shows_no_kernel(self, place: int, known: int) -> bool:
        """Check that X = Σ WᵀPW + … and K = Σ VW. If Xx = 0 then each Wx = 0, and so Kx = 0."""
        term, source = self.terms[place], self.terms[known]
        self.statement.work.spend(4 * (len(term.parts) + len(source.parts)))
        roots = set()
        for part in (self.terms[k] for k in term.parts):
            first = self.terms[part.parts[0]] if part.parts else part
            if (
                part.kind == "product"
                and first.kind == "transpose"
                and first.parts == part.parts[2:]
                and self.is_definite(part.parts[1])
            ):
                roots.add(first.parts)
        products = [self.terms[k] for k in source.parts]
        return (
            term.kind == "sum"
            and all(map(self.is_semidefinite, term.parts))
            and source.kind == "sum"
            and all(each.kind == "product" and each.parts[1:] in roots for each in products)
            and self.is_invertible(known)
        )

    def shows_near_identity(self, place: int, norm: int, gap: int) -> bool:
        """Check that X = I − E with 1 − ‖E‖ > 0, so that Xx = 0 only for x = 0."""
        v = self.values
        (small,) = self.terms[norm].parts
        rows, columns = self.terms[place].shape
        return (
            self.terms[norm].kind in INDUCED
            and rows == columns
            and v.equal(v.subtract(constant(1, rows), v.expand(place)), v.expand(small))
            and v.equal(v.subtract(constant(1), v.expand(norm)), v.expand(gap))
            and self.is_definite(gap)
        )

    def shows_norm_bound(self, place: int) -> bool:
        """Check that the term is B − ‖X‖, where B bounds ‖X‖."""
        bound, norm = self.terms[place].parts
        kind = self.terms[norm].kind
        return (
            self.terms[place].kind == "difference"
            and kind in NORMS
            and self.is_norm_bound(kind, bound, *self.terms[norm].parts)
        )

    def is_norm_bound(self, kind: str, bound: int, place: int) -> bool:
        """Return whether the bound is the term, with norms put around some of its parts."""
        term, other = self.terms[place], self.terms[bound]
        self.statement.work.spend(2 + len(term.parts))
        if other == Term(kind, SCALAR, (place,), None):
            return True
        if bound == place:  # It is square, so it is a scalar: the whole bound is one.
            return self.is_semidefinite(place)
        scales = all(self.terms[k].shape == SCALAR for k in term.parts[:-1])
        pairs = zip(other.parts, term.parts, strict=True)
        return (
            term.kind in ("sum", "product")
            and (term.kind == "sum" or kind in INDUCED or scales)
            and other.kind == term.kind
            and all(self.is_norm_bound(kind, *pair) for pair in pairs)
        )

    def shows_entry_bound(self, place: int, matrix: int) -> bool:
        """Check that the term is a gap in maxabs(X) ≤ rowsum(X) ≤ columns·maxabs(X)."""
        v = self.values
        rowsum, maxabs = v.norm("rowsum", matrix), v.norm("maxabs", matrix)
        most = v.product(v.size(self.terms[matrix].shape[1]), maxabs)
        gaps = v.subtract(rowsum, maxabs), v.subtract(most, rowsum)
        return any(v.equal(v.expand(place), gap) for gap in gaps)

    def shows_trace_bound(self, place: int, matrix: int) -> bool:
        """Check that the term is tr(P)·I − P. No eigenvalue of P is above their sum."""
        v = self.values
        p = v.expand(matrix)
        gap = v.subtract(v.product(v.trace(p), constant(1, p.shape[0])), p)
        return self.is_semidefinite(matrix) and v.equal(v.expand(place), gap)

    def shows_det_bound(self, place: int, matrix: int, first: int, second: int) -> bool:
        """Check that the term is det(I + PQ) − 1 − tr(PQ). No eigenvalue of PQ is negative."""
        v = self.values
        product = v.product(v.expand(first), v.expand(second))
        gap = v.subtract(v.det(matrix), v.add(constant(1), v.trace(product)))
        return (
            self.is_semidefinite(first)
            and self.is_semidefinite(second)
            and v.equal(v.expand(matrix), v.add(constant(1, product.shape[0]), product))
            and v.equal(v.expand(place), gap)
        )


# 4. Continuity -----------------------------------------------------------------------------------


def require_dense(statement: Statement, pivots: list[int], pivot: int, shift: Any) -> None:
    """Require that for small t > 0 the shift keeps the assumptions and the pivot is invertible."""
    for name, multiple in shift.items():
        (rows, columns), properties = statement.letters[name]
        require(type(multiple) is int and multiple > 0, "a shift is not a positive whole number")
        require(rows == columns and set(properties) <= SYMMETRIC, "a letter cannot be shifted")
    require(statement.claim.sign != ">", "a strict inequality does not survive a limit")
    statement.work.spend(len(statement.stated) + len(pivots))
    values = Expander(statement, True, shift)
    for k in [*statement.stated, *statement.subterms(pivots)]:
        if statement.terms[k].kind in ("pinv", "root"):  # One may jump, the other cease to exist.
            values.fixed_term(k)
    for left, _, right in statement.hypotheses:
        difference = values.subtract(values.expand(left), values.expand(right))
        require(all(values.t not in s for s, _ in difference.terms), "a shift breaks a hypothesis")
    terms = values.expand(pivot).terms
    degree = max((scalars.count(values.t) for scalars, _ in terms), default=0)
    leading = [key for key in terms if key[0].count(values.t) == degree]
    require(leading == [((values.t,) * degree, ())], "a shift may leave its pivot singular")


class Checked(NamedTuple):
    """What a certificate proves, and its statement if that is true as it stands."""

    lines: list[str]
    usable: Statement | None = None


def check_proof(statement: Statement, certificate: Any, proved: Mapping[str, Statement]) -> Checked:
    proof = Proof(statement)
    for number, stage in enumerate(certificate.get("preliminaries", []), 1):
        proof.take_hypotheses()
        try:
            if "lemma" in stage:
                require_keys(stage, {"lemma", "letters", "sizes", "norm", "terms", "zeros"})
                proof.take_use(stage, proved)
            else:
                require_keys(stage, {"opens_blocks", "steps"})
                proof.take_steps(stage)
        except Invalid as reason:
            raise Invalid(f"preliminary {number}: {reason}") from None
    # No inverse of the statement may owe its existence to a pivot, which continuity may remove.
    require(not proof.pivots, "a preliminary has a pivot")
    proof.require_defined(statement.stated)
    proof.take_hypotheses()
    proof.take_steps(certificate)
    require(proof.holds(*statement.claim), "the steps do not reach the claim")
    kept = dict.fromkeys(proof.pivots)
    for pivot, shift in certificate["continuity"]:
        require(statement.place(pivot) in kept, "continuity is used for what is no pivot")
        require_dense(statement, proof.pivots, pivot, shift)
        del kept[pivot]
    lines = statement.lines(kept)
    conclusion = (
        "It holds for all sizes, and all real matrices and scalars, that meet the assumptions."
    )
    may_clash = any(len(properties) > 1 for _, properties in statement.letters.values())
    if may_clash or any(line.startswith("Assume") for line in lines):
        conclusion += " The certificate does not show that the assumptions can be met."
    return Checked([*lines, conclusion], None if kept else statement)


# 5. Counterexamples ------------------------------------------------------------------------------

Matrix = list[list[Fraction]]


def transpose(a: Matrix) -> Matrix:
    return [list(column) for column in zip(*a, strict=True)]


def identity(size: int) -> Matrix:
    return [[Fraction(i == j) for j in range(size)] for i in range(size)]


class Instance:
    """The values of terms, at given sizes and matrices."""

    def __init__(self, statement: Statement, sizes: Any, matrices: Any) -> None:
        self.statement = statement
        self.sizes = sizes
        require(set(sizes) == statement.size_names, "the sizes are not those of the statement")
        require(all(type(n) is int and 1 <= n <= MAX_SIZE for n in sizes.values()), "a bad size")
        self.matrices: dict[str, Matrix] = {}
        for name, (shape, properties) in statement.letters.items():
            rows, columns = map(self.size, shape)
            spelt = statement.spelt[name]
            require(all(isinstance(row, list) for row in matrices[name]), "a row is malformed")
            statement.work.spend(sum(len(x) for row in matrices[name] for x in row))
            a = self.matrices[name] = [list(map(read_number, row)) for row in matrices[name]]
            require(list(map(len, a)) == [columns] * rows, f"{spelt} has the wrong shape")
            for each in properties:
                require(self.has_property(a, each), f"{spelt} is not {each}")
        self.value = cache(self._value)

    def size(self, size: Size) -> int:
        value: int = sum(prod(self.sizes[name] for name in names) for names in size)
        require(value <= MAX_SIZE, f"a size is past the limit of {MAX_SIZE}")
        return value

    def combine(self, a: Sequence[Fraction], c: Fraction, b: Sequence[Fraction]) -> list[Fraction]:
        """Return a + c·b."""
        for x, y in zip(a, b, strict=True):
            self.statement.work.spend(3, x, c, y)
        return [x + c * y for x, y in zip(a, b, strict=True)]

    def add(self, a: Matrix, b: Matrix, sign: int = 1) -> Matrix:
        return [self.combine(x, Fraction(sign), y) for x, y in zip(a, b, strict=True)]

    def kron(self, a: Matrix, b: Matrix) -> Matrix:
        zero = [Fraction(0)] * len(b[0])
        return [[x for c in u for x in self.combine(zero, c, v)] for u in a for v in b]

    def multiply(self, a: Matrix, b: Matrix) -> Matrix:
        if 1 in (len(a) * len(a[0]), len(b) * len(b[0])):
            return self.kron(a, b)
        result = [[Fraction(0)] * len(b[0]) for _ in a]
        for i, row in enumerate(a):
            self.statement.work.spend(len(row) + len(b[0]))
            for c, other in zip(row, b, strict=True):
                if c:
                    result[i] = self.combine(result[i], c, other)
        return result

    def echelon(self, a: Matrix) -> tuple[Matrix, Fraction]:
        """Return the non-zero rows after Gauss–Jordan, and the signed product of the pivots."""
        done: Matrix = []
        rest = list(a)
        determinant = Fraction(1)
        for j in range(len(a[0])):
            if (i := next((i for i, row in enumerate(rest) if row[j]), None)) is not None:
                row = rest.pop(i)
                determinant *= (-1) ** i * row[j]
                self.statement.work.spend(1, determinant)
                row = self.combine([Fraction(0)] * len(row), 1 / row[j], row)
                rest = [self.combine(other, -other[j], row) for other in rest]
                done = [*(self.combine(other, -other[j], row) for other in done), row]
        return done, determinant

    def inverse(self, a: Matrix) -> Matrix:
        unit = identity(len(a))
        rows, _ = self.echelon([x + y for x, y in zip(a, unit, strict=True)])
        require([row[: len(a)] for row in rows] == unit, "something inverted is singular")
        return [row[len(a) :] for row in rows]

    def pseudo_inverse(self, a: Matrix) -> Matrix:
        """Return R·(CAR)⁻¹·C, where Rᵀ spans the rows of A and Cᵀ its columns."""
        if not (rows := self.echelon(a)[0]):
            return transpose(a)
        r, c = transpose(rows), self.echelon(transpose(a))[0]
        return reduce(self.multiply, [r, self.inverse(reduce(self.multiply, [c, a, r])), c])

    def has_property(self, a: Matrix, name: str) -> bool:
        if name == "orthogonal":
            return self.multiply(transpose(a), a) == identity(len(a))
        if name == "idempotent":
            return self.multiply(a, a) == a
        if name == "skew":
            return not any(map(any, self.add(a, transpose(a))))
        if a != transpose(a) or name == "symmetric":
            return a == transpose(a)
        for k in range(len(a)):  # Each pivot is positive, or else its whole row is zero.
            if a[k][k] > 0:
                a = [self.combine(row, -row[k] / a[k][k], a[k]) for row in a]
            elif name == DEFINITE or any(a[k]):
                return False
        return True

    def meets(self, left: int, sign: str, right: int) -> bool:
        difference = self.add(self.value(left), self.value(right), -1)
        if sign == "==":
            return not any(map(any, difference))
        return self.has_property(difference, DEFINITE if sign == ">" else SEMIDEFINITE)

    def _value(self, place: int) -> Matrix:
        term = self.statement.terms[place]
        rows, columns = map(self.size, term.shape)
        self.statement.work.spend(rows * columns + len(term.parts))
        parts = list(map(self.value, term.parts))
        match term.kind:
            case "letter":
                return self.matrices[term.data]
            case "number":
                return [[term.data]]
            case "size":
                return [[Fraction(self.size(term.data))]]
            case "identity":
                return identity(rows)
            case "zeros" | "ones":
                return [[Fraction(term.kind == "ones")] * columns] * rows
            case "sum":
                return reduce(self.add, parts)
            case "difference":
                return self.add(parts[0], parts[1], -1)
            case "product":
                return reduce(self.multiply, parts)
            case "power" | "size_power":
                count = term.data if term.kind == "power" else self.size(term.data)
                return reduce(self.multiply, parts * count, identity(rows))
            case "transpose":
                return transpose(*parts)
            case "inv":
                return self.inverse(*parts)
            case "pinv":
                return self.pseudo_inverse(*parts)
            case "tr":
                return reduce(self.add, ([[row[k]]] for k, row in enumerate(parts[0])))
            case "det":
                independent, determinant = self.echelon(*parts)
                return [[determinant if len(independent) == len(parts[0]) else Fraction(0)]]
            case "norm" | "rowsum":  # A claim for every induced norm is one for the row sum too.
                return [
                    [max(reduce(self.add, ([[abs(x)]] for x in row))[0][0] for row in parts[0])]
                ]
            case "maxabs":
                return [[max(abs(x) for row in parts[0] for x in row)]]
            case "kron":
                return self.kron(*parts)
            case "vec":
                return [[x] for column in transpose(*parts) for x in column]
        strips = (zip(*map(self.value, row), strict=True) for row in rows_of(term))
        return [[x for piece in line for x in piece] for strip in strips for line in strip]


def check_counterexample(statement: Statement, certificate: Any) -> list[str]:
    instance = Instance(statement, certificate["sizes"], certificate["values"])
    require(all(instance.meets(*each) for each in statement.hypotheses), "a hypothesis is not met")
    require(not instance.meets(*statement.claim), "the claim holds on the counterexample")
    sizes = ", ".join(f"{statement.spelt[name]} = {size}" for name, size in instance.sizes.items())
    conclusion = "It is false for some real matrices and scalars that meet the assumptions"
    if "norm" in statement.kinds:
        conclusion += ", with the largest row sum as the norm"
    return [*statement.lines(), f"{conclusion}, at {sizes}." if sizes else f"{conclusion}."]


# 6. The certificate, and files of lemmas ---------------------------------------------------------


def fits_version_1(certificate: Any) -> bool:
    """Return whether it has only the terms, rules and relations of the first version."""
    words = {word for word, *_ in [*certificate["terms"], *certificate.get("steps", [])]}
    return (
        not words & SINCE_VERSION_2
        and all(len(hypothesis) == 2 for hypothesis in certificate["hypotheses"])
        and certificate["claim"][1] != ">"
    )


def check_claim(certificate: Any, proved: Mapping[str, Statement], work: Work) -> Checked:
    common = {"kind", "version", "status", "letters", "terms", "hypotheses", "claim"}
    require(certificate["kind"] == "identity", "it is no certificate of an identity")
    version, status = certificate["version"], certificate["status"]
    require(version in VERSIONS, "its version is not 1 or 2")
    require(status in ("proved", "refuted"), "the status is not one that can be proved")
    keys = {"sizes", "values"}
    if status == "proved":
        keys = {"opens_blocks", "steps", "continuity"}
        keys |= set() if version == 1 else {"assumed", "preliminaries"}
    require_keys(certificate, common | keys)
    require(version != 1 or fits_version_1(certificate), "it needs version 2")
    statement = Statement(certificate, work)
    if status == "proved":
        return check_proof(statement, certificate, proved)
    return Checked(check_counterexample(statement, certificate))


def check_lemmas(certificate: Any) -> list[str]:
    """Check each lemma in turn. It can use only those before it, so there is no circle."""
    require_keys(certificate, {"kind", "version", "status", "lemmas"})
    require(
        (certificate["kind"], certificate["version"]) == ("identity", 2), "it is not of version 2"
    )
    work = Work()
    lines = []
    statuses: dict[str, str] = {}
    proved: dict[str, Statement] = {}
    for name, lemma in certificate["lemmas"]:
        require(isinstance(name, str) and name not in statuses, "a lemma has no name of its own")
        title = f"Lemma {''.join(map(visible_text, name))}"
        try:
            checked = check_claim(lemma, proved, work)
        except Invalid as reason:
            raise Invalid(f"{title}: {reason}") from None
        statuses[name] = lemma["status"]
        lines += [f"{title}, {lemma['status']}:", *(f"  {line}" for line in checked.lines)]
        if checked.usable:
            proved[name] = checked.usable
    require(statuses, "it has no lemma")
    status = "refuted" if "refuted" in statuses.values() else "proved"
    require(certificate["status"] == status, f"by its lemmas, its status is {status}")
    return lines


def verify(certificate: Any) -> list[str]:
    """Return what a certificate proves, line by line, or raise `Invalid`."""
    try:
        if "lemmas" in certificate:
            return check_lemmas(certificate)
        return check_claim(certificate, {}, Work()).lines
    except RecursionError:
        raise Invalid("it is nested too deeply") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise Invalid("it is malformed") from None


def load(path: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "an object repeats a key")
        return dict(pairs)

    with open(path, "rb") as file:
        text = file.read(MAX_BYTES + 1)
    require(len(text) <= MAX_BYTES, f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
    try:
        return json.loads(text, object_pairs_hook=unique)
    except (RecursionError, ValueError):
        raise Invalid("it is not JSON") from None


def main() -> int:
    parser = argparse.ArgumentParser(description="Check a certificate of a matrix identity.")
    parser.add_argument("certificate")
    parser.add_argument("--expect", metavar="STATUS", help="proved or refuted; fail on any other")
    arguments = parser.parse_args()
    try:
        certificate = load(arguments.certificate)
        status, lines = 0, ["VALID", *verify(certificate)]
        if arguments.expect not in (None, found := certificate["status"]):
            reason = f"its status is {found}, where {arguments.expect} was expected"
            status, lines = 1, [f"INVALID: its proof holds, but {reason}"]
    except Invalid as reason:
        status, lines = 1, [f"INVALID: {reason}"]
    except OSError as error:
        status, lines = 2, [f"Error: {error}"]
    for line in lines:  # Keep any control code in a path or an argument off the terminal.
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
        (sys.stderr if status == 2 else sys.stdout).buffer.write(f"{text}\n".encode())
    return status


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # A closed pipe must not look like exit 1, "invalid".
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main())
