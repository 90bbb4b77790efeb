"""The parser of linear combinations of coefficients, such as "(a + b)/2 - 1".

sum         = ["+" | "-"] product {("+" | "-") product}
product     = signed {("*" | "/") signed};  signed = ["-"] item
item        = number | coefficient | "(" sum ")"
coefficient = [equation ":"] term

A term is spelt as in a formula. A combination that stands alone may also name it as a report prints
it, with no quotes, and that reading comes first: there "a-b" is the column `a-b` if the model has
one, while in a hypothesis it is always a difference.
"""

import bisect
import re
from contextlib import suppress
from fractions import Fraction
from typing import NoReturn

from exactid.arithmetic.rationals import parse_number
from exactid.errors import InputError, excerpt
from exactid.model.coefficients import CoefficientNames, Places, compact
from exactid.model.grammar import NUMBER, TOKEN, Grammar

Combination = dict[Places, Fraction]
"""Multiples of a number (no place), of a coefficient (its place), or of a category's dummies."""

_NUMBER = re.compile(NUMBER)


def add_multiple(left: Combination, right: Combination, factor: Fraction | int) -> Combination:
    """Return left + factor·right."""
    total = dict(left)
    for places, multiple in right.items():
        total[places] = total.get(places, 0) + factor * multiple
    return total


class CombinationParser(Grammar):
    """A parser of linear combinations of the coefficients that have these `names`."""

    def __init__(self, text: str, names: CoefficientNames, what: str) -> None:
        super().__init__(text, what)
        self._names = names

    def combination(self) -> Combination:
        tokens = self.tokens
        total: Combination = {}
        while not total or tokens.peek().text in ("+", "-"):
            sign = tokens.take().text if tokens.peek().text in ("+", "-") else "+"
            total = add_multiple(total, self._scaled_item(), -1 if sign == "-" else 1)
        return total

    def _scaled_item(self) -> Combination:
        tokens = self.tokens
        start = tokens.peek().start
        value = self._signed_item()
        while tokens.peek().text in ("*", "/"):
            divides = tokens.take().text == "/"
            other = self._signed_item()
            if set(value) == {()} and not divides:
                value, other = other, value
            if set(other) != {()} or (divides and not other[()]):
                tokens.fail(
                    "a coefficient can be multiplied or divided only by a number, and not divided "
                    "by zero; an interaction is written a:b",
                    (start, tokens.place),
                )
            value = add_multiple({}, value, 1 / other[()] if divides else other[()])
        return value

    def _signed_item(self) -> Combination:
        sign = -1 if self.tokens.accept("-") else 1
        return add_multiple({}, self._item(), sign)

    def _item(self) -> Combination:
        tokens = self.tokens
        start = tokens.peek().start
        if tokens.peek().kind == "number":
            return {(): self.number()}
        if not tokens.accept("("):
            parts = self._factor_names()
            return self._coefficient(":".join(parts), self._names.find_factors(parts), start)
        with tokens.nested():
            value = self.combination()
        tokens.expect(")", 'a ")"')
        return value

    def _factor_names(self) -> list[str]:
        """Read the names that colons join: those of a term's factors, after any equation's."""
        if self.tokens.peek().kind not in ("name", "quoted"):
            self._refuse_item()
        parts = [self.power().name]
        while self.tokens.accept(":"):
            parts.append(self.power().name)
        return parts

    def _refuse_item(self, span: tuple[int, int] | None = None) -> NoReturn:
        names = self._names.listing()
        self.tokens.fail(f"expected a number or a coefficient; there are {names}", span)

    def _coefficient(self, name: str, places: Places, start: int) -> Combination:
        """Return what a name stands for, which must be one coefficient or one category."""
        equations = list(dict.fromkeys(self._names.labels[j][0] for j in places))
        if not places:
            fault = f"there is no coefficient {excerpt(name)}; there are {self._names.listing()}"
        elif len(equations) > 1:
            fault = f"{excerpt(name)} is in several equations; name one: {equations[0]}: {name}"
        elif len(places) > 1 and not self._names.are_dummies(places):
            fault = f"several terms are called {excerpt(name)}; name them apart"
        else:
            return {places: Fraction(1)}
        self.tokens.fail(fault, (start, self.tokens.place))


class _PrintedNameParser(CombinationParser):
    """A parser that first tries each name as it is printed, and ignores spaces and backticks."""

    pattern = re.compile(rf"(?P<star>\*)|{TOKEN.pattern}|(?P<other>.)")
    """A printed name may have any character, and so may start with the second star of "**"."""

    def __init__(self, text: str, names: CoefficientNames, what: str) -> None:
        super().__init__(text.replace("`", " "), names, what)
        self._original, self._compact, self._what = text, compact(text), what
        self._positions = [k for k, character in enumerate(text) if compact(character)]

    def _signed_item(self) -> Combination:
        return self._printed_item() or super()._signed_item()  # A name may start with a minus.

    def _item(self) -> Combination:
        return self._printed_item() or super()._item()

    def _printed_item(self) -> Combination | None:
        """Take a printed name or a number, if one comes next and ends where an item may end."""
        tokens = self.tokens
        start = tokens.peek().start
        first = bisect.bisect_left(self._positions, start)
        rest = self._compact[first:]
        endings = ["", *"+-*/", *(")" if tokens.depth else "")]
        if name := self._names.leading_name(rest, endings):
            tokens.skip_to(self._positions[first + len(name) - 1] + 1)
            typed = tokens.text[start : tokens.place]
            return self._coefficient(typed, tuple(self._names.printed[name]), start)
        if (number := _NUMBER.match(rest)) and rest[number.end() :][:1] in endings:
            tokens.skip_to(self._positions[first + number.end() - 1] + 1)
            return {(): parse_number(number[0], self._what)}
        return None

    def _factor_names(self) -> list[str]:
        """Read a formula's spelling, unless that fails or needs the backticks that were ignored."""
        first = self.tokens.peek()
        with suppress(InputError):
            parts = super()._factor_names()
            if "`" not in self._original[first.start : self.tokens.place]:
                return parts
        self._refuse_item((first.start, first.start + len(first.text)))

    def _coefficient(self, name: str, places: Places, start: int) -> Combination:
        value = super()._coefficient(name, places, start)
        if len(places) > 1:
            term = self._names.labels[places[0]][1]
            fault = f"{excerpt(name)} stands for several dummies; name one, such as {term}"
            self.tokens.fail(fault, (start, self.tokens.place))
        return value


def parse_combination(
    text: str, names: CoefficientNames, what: str
) -> tuple[Fraction, dict[int, Fraction]]:
    """Return the constant of a combination, and each coefficient's multiple that is not zero.

    >>> names = CoefficientNames([("y", "net sales[t-1]"), ("y", "x")])
    >>> parse_combination("1 - (net sales[t-1] + x)/2", names, "the bound")
    (Fraction(1, 1), {0: Fraction(-1, 2), 1: Fraction(-1, 2)})
    """
    parser = _PrintedNameParser(text, names, what)
    total = parser.combination()
    wanted = f'"+", "-", "*" or "/"; the coefficients are {names.listing()}'
    parser.tokens.expect("", wanted)
    constant = total.pop((), Fraction(0))
    return constant, {j: multiple for (j,), multiple in total.items() if multiple}
