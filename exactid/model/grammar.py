"""The grammar of one variable, and of the arithmetic inside a function's brackets.

power      = atom [level] ["[t-" lag "]"] ["^" count]
atom       = name | function "(" … ")"
expression = sum [comparison sum];  sum = product {("+" | "-") product}
product    = signed {("*" | ":" | "/") signed};  signed = ["-"] (number | power | "(" … ")")
"""

import re
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import NoReturn, cast, get_args

from exactid.arithmetic.rationals import parse_number, to_fmpq
from exactid.errors import InputError, LimitError, excerpt
from exactid.model.derived import (
    COMPARISONS,
    Category,
    Comparison,
    Dummy,
    FunctionCall,
    Grouping,
    Quotient,
    Season,
    Sum,
    Trend,
)
from exactid.model.elementary import Function
from exactid.model.levels import level_of
from exactid.model.terms import CONSTANT, MAX_LAG, MAX_POWER, Resolve, Term
from exactid.model.tokens import Tokens

MAX_LENGTH = 100_000
MAX_PERIOD = 1000
_MOST_DIFFERENCES = 10
_MOST_NUMBER_BITS = 20_000
"""This is about the longest number that can be typed; powers of powers would go far past it."""
_FUNCTIONS = ("log", "exp", "sqrt", "lag", "diff", "I", "C", "trend", "season")
LEVEL = r"\[(?!\s*t\s*(?:[-+]\s*\w*\s*)?\])(?:(?:T\.)?[(\[][^\[\]()]*[\])]|[^\]~]*)\]"
"""A level in square brackets, which is no lag. It may be a bin, as in [T.(0, 5]]."""
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
TOKEN = re.compile(
    r"""(?P<quoted>`[^`]*`|"[^"]*"|'[^']*')"""
    rf"""|(?P<level>{LEVEL})"""
    rf"""|(?P<number>{NUMBER}(?![\w.]))"""
    r"""|(?P<sign>\*\*|[<>=!]=|[-+~:*^(),\[\]/<>=;])"""
    r"""|(?P<name>[^-+~:*^(),\[\]`"'\s/=<>|&;{}!@\\]+)"""
)

Multiples = dict[Term, Fraction]
"""The value of an expression: a sum of multiples of terms."""


class Grammar:
    """A parser of text, whose names are passed through `resolve`. Nothing is evaluated."""

    pattern = TOKEN

    def __init__(self, text: str, what: str, resolve: Resolve = str) -> None:
        if len(text) > MAX_LENGTH:
            raise LimitError(f"{what} is past the limit of {MAX_LENGTH:,} characters")
        self.tokens = Tokens(text.replace("−", "-"), self.pattern, what)
        self._resolve = resolve
        self._typed: list[Term | Fraction | str] = []
        """The arithmetic so far, in postfix order, before its terms are gathered."""

    def power(self) -> Term:
        start = len(self._typed)
        term = self._read_lag(self._read_level(self._atom()))
        del self._typed[start:]
        return reduce(mul, [term] * self._exponent())

    def name(self) -> str:
        token = self.tokens.peek()
        is_decimal = token.kind == "number" and not token.text.isdecimal()
        if token.kind not in ("name", "quoted") and not is_decimal:
            self._refuse("a column's name")
        self.tokens.take()
        return token.text[1:-1] if token.kind == "quoted" else token.text

    def number(self) -> Fraction:
        return parse_number(self.tokens.take().text, "a number in the text")

    def _atom(self) -> Term:
        tokens = self.tokens
        if tokens.peek().kind != "name" or tokens.peek(1).text != "(":
            return Term.of(self._resolve(self.name()))
        function = re.sub(r"^(np|numpy|math)\.", "", tokens.peek().text)
        function = {"ln": "log", "Q": "I"}.get(function, function)
        if function not in _FUNCTIONS:
            tokens.fail(
                f"{excerpt(function)} is not one of the functions: {', '.join(_FUNCTIONS)}. For "
                "any other, add its column to the data"
            )
        tokens.take()
        tokens.take()
        with tokens.nested():
            term = self._call(function)
        tokens.expect(")", 'a ")"')
        return term

    def _call(self, function: str) -> Term:
        if function == "trend":
            return Term.derived_as(Trend())
        if function == "season":
            return Term.derived_as(Season(self._count("the rows in a cycle", 2, MAX_PERIOD)))
        if function == "C":
            column = self._resolve(self.name())
            base = self._base() if self.tokens.accept(",") else None
            return Term.derived_as(Category(column, base=base))
        if self.tokens.peek().kind == "number" and self.tokens.peek(1).text in (",", ")"):
            term = Term.of(self._resolve(self.name()))  # A column may be called 0.5.
        else:
            term = _as_term(self._expression())
        if function == "lag":
            return term.lagged(self._count("a lag", 0, MAX_LAG) if self.tokens.accept(",") else 1)
        if function == "diff":
            return self._difference(term)
        if function in get_args(Function):
            applied = FunctionCall(cast(Function, function), term.lagged(-term.lag))
            return Term.derived_as(applied).lagged(term.lag)
        return term

    def _base(self) -> str:
        """Read the base level in C(x, "a"), C(x, base="a") or C(x, Treatment(reference="a"))."""
        tokens = self.tokens
        wrapped = tokens.peek(1).text == "(" and tokens.accept("Treatment") and tokens.accept("(")
        if tokens.peek().text in ("base", "reference") and tokens.peek(1).text == "=":
            tokens.take()
            tokens.take()
        sign = "-" if tokens.accept("-") else ""
        if tokens.peek().kind not in ("name", "quoted", "number") or tokens.peek(1).text == "(":
            self._refuse('the base level, as in C(x, "north")')
        text = sign + (tokens.take().text if tokens.peek().kind == "number" else self.name())
        if wrapped:
            tokens.expect(")", 'a ")"')
        return level_of(text) or text

    def _difference(self, term: Term) -> Term:
        if len(term.factors) != 1 or term.factors[0].power > 1:
            term = Term.derived_as(Sum(((term, Fraction(1)),)))
        (factor,) = term.factors
        if factor.differences >= _MOST_DIFFERENCES:
            self.tokens.fail(f"diff can be taken at most {_MOST_DIFFERENCES} times over")
        return Term((replace(factor, differences=factor.differences + 1),))

    def _read_level(self, term: Term) -> Term:
        if self.tokens.peek().kind != "level":
            return term
        text = self.tokens.peek().text[1:-1].strip()
        dummy = self._dummy(term, text.removeprefix("T."), contrast=text.startswith("T."))
        self.tokens.take()
        return dummy

    def _dummy(self, term: Term, level: str, *, contrast: bool = False) -> Term:
        grouping = term.variable
        if term.factors and term == Term.of(term.factors[0].column):
            grouping = Category(term.name, marked=False)
        if not isinstance(grouping, Grouping):
            self._refuse("a lag, as in x[t-1]; only a category has levels")
        return Term.derived_as(Dummy(grouping, level_of(level) or level, contrast))

    def _read_lag(self, term: Term) -> Term:
        if not self.tokens.accept("["):
            return term
        self.tokens.expect("t", '"t", as in x[t-1]')
        lag = self._count("a lag", 0, MAX_LAG) if self.tokens.accept("-") else 0
        self.tokens.expect("]", '"]", as in x[t-1]')
        return term.lagged(lag)

    def _exponent(self) -> int:
        if self.tokens.accept("^") or self.tokens.accept("**"):
            return self._count("a power", 1, MAX_POWER)
        return 1

    def _expression(self) -> Multiples:
        tokens, start = self.tokens, len(self._typed)
        left = self._sum()
        if tokens.peek().text not in COMPARISONS:
            return left
        sign = tokens.take().text
        if sign in ("==", "!=") and tokens.peek().text[:1] in ("'", '"'):
            dummy = self._dummy(_as_term(left), self.name())
            equal = {dummy: Fraction(1)}
            value = equal if sign == "==" else {CONSTANT: Fraction(1), dummy: Fraction(-1)}
        else:
            right = _as_term(self._sum())
            comparison = Comparison(_as_term(left), sign, right, tuple(self._typed[start:]))
            value = {Term.derived_as(comparison): Fraction(1)}
        self._typed[start:] = [_as_term(value)]
        return value

    def _sum(self) -> Multiples:
        total = dict(self._product())
        while self.tokens.peek().text in ("+", "-"):
            sign = 1 if self.tokens.take().text == "+" else -1
            for term, multiple in self._product().items():
                total[term] = total.get(term, 0) + sign * multiple
            self._typed.append("+" if sign > 0 else "-")
        return total

    def _product(self) -> Multiples:
        value = self._signed_power()
        while self.tokens.peek().text in ("*", ":", "/"):
            divides = self.tokens.take().text == "/"
            value = (self._divide if divides else _multiply)(value, self._signed_power())
            self._typed.append("/" if divides else "*")
        return value

    def _divide(self, top: Multiples, bottom: Multiples) -> Multiples:
        if set(bottom) != {CONSTANT}:
            return {Term.derived_as(Quotient(_as_term(top), _as_term(bottom))): Fraction(1)}
        if not bottom[CONSTANT]:
            self.tokens.fail("this divides by zero")
        return _multiply(top, {CONSTANT: 1 / bottom[CONSTANT]})

    def _signed_power(self) -> Multiples:
        tokens = self.tokens
        sign = -1 if tokens.accept("-") else 1
        if tokens.peek().kind == "number":
            value = {CONSTANT: self.number()}
            self._typed.append(value[CONSTANT])
        elif tokens.accept("("):
            with tokens.nested():
                value = self._expression()
            tokens.expect(")", 'a ")"')
        else:
            term = self.power()
            self._typed += [term, Fraction(sign), "*"]
            return {term: Fraction(sign)}
        exponent = self._exponent()
        self._typed += [Fraction(exponent), "^", Fraction(sign), "*"]
        value = reduce(_multiply, [value] * exponent)
        return _multiply(value, {CONSTANT: Fraction(sign)})

    def _count(self, what: str, least: int, most: int) -> int:
        token = self.tokens.peek()
        is_count = token.kind == "number" and token.text.isdecimal() and len(token.text) <= 9
        if not is_count or not least <= int(token.text) <= most:
            self._refuse(f"{what}: a whole number from {least} to {most:,}")
        return int(self.tokens.take().text)

    def _refuse(self, wanted: str) -> NoReturn:
        self.tokens.fail(f"expected {wanted}")


def _as_term(value: Multiples) -> Term:
    if list(value.values()) == [1]:
        return next(iter(value))
    return Term.derived_as(Sum(tuple(value.items())))


def _multiply(left: Multiples, right: Multiples) -> Multiples:
    """Multiply two sums. Only a number is multiplied in; otherwise a sum becomes one factor."""
    if {CONSTANT} not in (set(left), set(right)):
        left, right = (
            side if len(side) == 1 else {_as_term(side): Fraction(1)} for side in (left, right)
        )
    product = {a * b: p * q for a, p in left.items() for b, q in right.items()}
    if any(to_fmpq(multiple).height_bits() > _MOST_NUMBER_BITS for multiple in product.values()):
        raise LimitError("a number in the text is past the limit of length")
    return product


def require_text(text: object, what: str, example: str) -> str:
    if not isinstance(text, str):
        raise InputError(f'{what} must be text, such as "{example}"; got {excerpt(str(text))}')
    return text
