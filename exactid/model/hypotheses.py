"""Linear hypotheses on coefficients, written as text: "a = 0, b + 2*c = 1".

hypothesis  = equality {("," | ";") equality};  equality = side {"=" side}, or in brackets
side        = part {("+" | "-") part};  part = ["-"] item {("*" | "/") item}
item        = number | coefficient | "(" side ")"
coefficient = [equation ":"] term
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.model.grammar import LEVEL, Grammar, require_text

Hypotheses = str | Sequence[str]
_LEVEL = re.compile(LEVEL)

Side = dict[tuple[int, ...], Fraction]
"""Multiples of a number (no place), of a coefficient (its place), or of a category's dummies."""


class Equality(NamedTuple):
    """Σ multiples[j]·θ_j = value."""

    multiples: dict[int, Fraction]
    value: Fraction


def texts_of(hypotheses: Hypotheses, what: str) -> list[str]:
    items = hypotheses if isinstance(hypotheses, list | tuple) else [hypotheses]
    return [require_text(item, what, "x = 0, a + b = 1") for item in items]


def parse_hypotheses(
    hypotheses: Hypotheses, labels: Sequence[tuple[str, str]], what: str
) -> list[Equality]:
    """The equalities, among coefficients that have these equations and terms.

    >>> parse_hypotheses("x = 2*const + 1", [("y", "const"), ("y", "x")], "the test")
    [Equality(multiples={1: Fraction(1, 1), 0: Fraction(-2, 1)}, value=Fraction(1, 1))]
    """
    texts = texts_of(hypotheses, what)
    return [row for text in texts for row in _Parser(text, labels, what).equalities()]


def _key(name: str) -> tuple[str, ...]:
    """A term's name, whatever its case and the order of its factors."""
    parts = ["const" if part == "intercept" else part for part in name.casefold().split(":")]
    return tuple(sorted(parts))


class _Parser(Grammar):
    def __init__(self, text: str, labels: Sequence[tuple[str, str]], what: str) -> None:
        super().__init__(text, what)
        self._labels = labels

    def equalities(self) -> list[Equality]:
        tokens = self.tokens
        found = []
        while True:
            is_bracketed = self._opens_an_equality() and tokens.accept("(")
            sides = [self._side()]
            while tokens.accept("=") or tokens.accept("=="):
                sides.append(self._side())
            if is_bracketed:
                tokens.expect(")", 'a ")"')
            if len(sides) == 1:
                sides.append({})
            if all(places == () for places in sides[-1]):
                pairs = [(side, sides[-1]) for side in sides[:-1]]
            else:
                pairs = list(pairwise(sides))
            for left, right in pairs:
                found += self._equated(_sum(left, right, -1))
            if not (tokens.accept(",") or tokens.accept(";")):
                tokens.expect("", 'a "=" or a ","; write a multiple as 2*x')
                return found

    def _opens_an_equality(self) -> bool:
        """Whether a bracket comes next, and has a "=" in it, as in "(a = b), (c = 0)"."""
        depth = ahead = 0
        while (text := self.tokens.peek(ahead).text) and (depth or not ahead):
            if depth == 1 and text in ("=", "=="):
                return True
            depth += (text == "(") - (text == ")")
            ahead += 1
        return False

    def _equated(self, difference: Side) -> list[Equality]:
        value = -difference.pop((), Fraction(0))
        if all(len(places) == 1 for places in difference):
            return [Equality({j: multiple for (j,), multiple in difference.items()}, value)]
        if len(difference) > 1:
            self.tokens.fail("a whole category can only be set to a number, as in C(x) = 0")
        ((places, multiple),) = difference.items()
        return [Equality({j: multiple}, value) for j in places]

    def _side(self) -> Side:
        total = self._part()
        while self.tokens.peek().text in ("+", "-"):
            sign = 1 if self.tokens.take().text == "+" else -1
            total = _sum(total, self._part(), sign)
        return total

    def _part(self) -> Side:
        tokens = self.tokens
        start = tokens.peek().start
        sign = -1 if tokens.accept("-") else 1
        value = _sum({}, self._item(), sign)
        while tokens.peek().text in ("*", "/"):
            divides = tokens.take().text == "/"
            other = self._item()
            if set(value) == {()} and not divides:
                value, other = other, value
            if set(other) != {()} or (divides and not other[()]):
                tokens.fail(
                    "a coefficient can be multiplied or divided only by a number, and not divided "
                    "by zero; an interaction is written a:b",
                    (start, tokens.place),
                )
            value = _sum({}, value, 1 / other[()] if divides else other[()])
        return value

    def _item(self) -> Side:
        tokens = self.tokens
        if tokens.peek().kind == "number":
            return {(): self.number()}
        if not tokens.accept("("):
            return {self._coefficient(): Fraction(1)}
        with tokens.nested():
            side = self._side()
        tokens.expect(")", 'a ")"')
        return side

    def _coefficient(self) -> tuple[int, ...]:
        tokens = self.tokens
        start = tokens.peek().start
        parts = [self.power().name]
        while tokens.accept(":"):
            parts.append(self.power().name)
        found = self._places(parts)
        equations = list(dict.fromkeys(self._labels[j][0] for j in found))
        if len(equations) == 1:
            return found
        name = ":".join(parts)
        if found:
            fault = f"{excerpt(name)} is in several equations; name one: {equations[0]}: {name}"
        else:
            several = len({equation for equation, _ in self._labels}) > 1
            names = [f"{owner}: {term}" if several else term for owner, term in self._labels]
            fault = f"there is no coefficient {excerpt(name)}; there are {listed(names, 20)}"
        tokens.fail(fault, (start, tokens.place))

    def _places(self, parts: Sequence[str]) -> tuple[int, ...]:
        """The coefficients of this name, as it is spelt if any is; or else a category's."""
        readings: list[tuple[str | None, str]] = [(parts[0], ":".join(parts[1:]))]
        readings.append((None, ":".join(parts)))
        for fold in (str, _key, lambda name: _key(_LEVEL.sub("", name))):
            for equation, name in readings:
                wanted = name if fold is str else _key(name)
                found = tuple(
                    j
                    for j, (owner, term) in enumerate(self._labels)
                    if fold(term) == wanted and (equation is None or fold(owner) == fold(equation))
                )
                if found and (len(found) == 1 or not self._has_namesakes(found)):
                    return found
                if found:
                    raise InputError(f"several terms are called {excerpt(name)}; name them apart")
        return ()

    def _has_namesakes(self, places: Sequence[int]) -> bool:
        names = [self._labels[j] for j in places]
        is_category = all(_LEVEL.search(term) for _, term in names)
        return len({owner for owner, _ in names}) == 1 and not is_category


def _sum(left: Side, right: Side, factor: Fraction | int) -> Side:
    total = dict(left)
    for places, multiple in right.items():
        total[places] = total.get(places, 0) + factor * multiple
    return total
