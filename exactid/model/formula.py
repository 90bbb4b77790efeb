"""Formulas such as "y ~ x + x^2 + lag(y, 1)". They are parsed, and never evaluated."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import mul
from typing import NoReturn

from exactid.data.table import Table
from exactid.errors import InputError, LimitError, excerpt
from exactid.model.terms import CONSTANT, MAX_LAG, MAX_POWER, Equation, Term, used_columns
from exactid.model.tokens import Tokens

MAX_LENGTH = 100_000
MAX_TERMS = 2000
_MOST_DIFFERENCES = 10
_TOKEN = re.compile(
    r"""(?P<quoted>`[^`]*`|"[^"]*"|'[^']*')|(?P<number>[0-9]+(?![\w.]))"""
    r"""|(?P<sign>\*\*|[-+~:*^(),\[\]])|(?P<name>[^-+~:*^(),\[\]`"'\s/=<>|&;{}!@\\]+)"""
)
_DOT = Term.of("\0")


class _Parser:
    """formula = [label ":"] term "~" sum;  sum = product {("+" | "-") product}."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise InputError(f'a formula must be text, such as "y ~ x"; got {excerpt(str(text))}')
        if len(text) > MAX_LENGTH:
            raise LimitError(f"a formula is past the limit of {MAX_LENGTH:,} characters")
        self.tokens = Tokens(text.replace("−", "-"), _TOKEN, "the formula")

    def equation(self) -> Equation:
        label = self._name() if self.tokens.peek(1).text == ":" else None
        if label is not None:
            self.tokens.take()
        response = self._power()
        self.tokens.expect("~", 'a "~" between the response and the terms')
        return Equation(label or response.name, response, self.sum(constant=True))

    def sum(self, constant: bool) -> tuple[Term, ...]:
        tokens = self.tokens
        terms: dict[Term, None] = {}
        sign = "-" if tokens.accept("-") else "+"
        while True:
            if tokens.peek().text in ("0", "1"):
                constant = (tokens.take().text == "1") == (sign == "+")
            elif sign == "-":
                tokens.fail('only "- 1" can be subtracted; it removes the constant')
            elif tokens.accept("."):
                terms[_DOT] = None
            else:
                terms |= dict.fromkeys(self._product())
            if tokens.peek().text not in ("+", "-"):
                break
            sign = tokens.take().text
        tokens.expect("", 'a "+"; quote a name with spaces or signs, as in `net sales`')
        return (CONSTANT, *terms) if constant else tuple(terms)

    def _product(self) -> list[Term]:
        """a*b stands for a + b + a:b."""
        terms = [self._interaction()]
        while self.tokens.accept("*"):
            other = self._interaction()
            terms += [other, *(term * other for term in terms)]
            if len(terms) > MAX_TERMS:
                raise LimitError(f"the formula has more terms than the limit of {MAX_TERMS:,}")
        return terms

    def _interaction(self) -> Term:
        term = self._power()
        while self.tokens.accept(":"):
            term *= self._power()
        return term

    def _power(self) -> Term:
        term = self._atom()
        if self.tokens.accept("["):
            self.tokens.expect("t", '"t", as in x[t-1]')
            term = term.lagged(self._count("a lag", 0, MAX_LAG) if self.tokens.accept("-") else 0)
            self.tokens.expect("]", '"]", as in x[t-1]')
        if self.tokens.accept("^") or self.tokens.accept("**"):
            term = reduce(mul, [term] * self._count("a power", 1, MAX_POWER))
        return term

    def _atom(self) -> Term:
        tokens = self.tokens
        if tokens.peek().kind != "name" or tokens.peek(1).text != "(":
            return Term.of(self._name())
        if (function := tokens.peek().text) not in ("lag", "diff", "I", "Q"):
            tokens.fail(
                f"{excerpt(function)} is not lag or diff. Other functions, such as log, have no "
                "exact value: add the column to the data"
            )
        tokens.take()
        tokens.take()
        with tokens.nested():
            term = self._interaction()
            while function == "I" and tokens.accept("*"):
                term *= self._interaction()
        if function == "lag":
            term = term.lagged(self._count("a lag", 0, MAX_LAG) if tokens.accept(",") else 1)
        elif function == "diff":
            factor = term.factors[0]
            if term.factors[1:] or factor.power > 1 or factor.differences >= _MOST_DIFFERENCES:
                tokens.fail(f"diff takes one column, at most {_MOST_DIFFERENCES} times over")
            term = Term((replace(factor, differences=factor.differences + 1),))
        tokens.expect(")", 'a ")"')
        return term

    def _name(self) -> str:
        if self.tokens.peek().kind not in ("name", "quoted"):
            self._refuse("a column's name")
        token = self.tokens.take()
        return token.text[1:-1] if token.kind == "quoted" else token.text

    def _count(self, what: str, least: int, most: int) -> int:
        token = self.tokens.peek()
        if token.kind != "number" or len(token.text) > 9 or not least <= int(token.text) <= most:
            self._refuse(f"{what}: a whole number from {least} to {most:,}")
        return int(self.tokens.take().text)

    def _refuse(self, wanted: str) -> NoReturn:
        self.tokens.fail(f"expected {wanted}")


def parse_terms(text: str) -> tuple[Term, ...]:
    """The terms of a sum such as "1 + x[t-1]", in which no constant is implied."""
    if not text.strip():
        return ()
    terms = _Parser(text).sum(constant=False)
    if _DOT in terms:
        raise InputError(f'"." can stand only in a formula, not in {excerpt(text)}')
    return tuple(dict.fromkeys(CONSTANT if t == Term.of("const") else t for t in terms))


def parse_term(text: str) -> Term:
    if len(terms := parse_terms(text)) != 1:
        raise InputError(f"{excerpt(text)} must be one term, such as x[t-1]")
    return terms[0]


def parse_equations(formulas: str | Sequence[str], table: Table) -> tuple[Equation, ...]:
    """The equations, with their columns found in the table.

    >>> from exactid.data.convert import as_table
    >>> table = as_table({"y": [1], "net sales": [2]})
    >>> (equation,) = parse_equations("y ~ `net sales`^2 + lag(y, 1)", table)
    >>> [term.name for term in equation.regressors]
    ['const', 'net sales^2', 'y[t-1]']
    """
    equations = []
    seen = Counter[str]()
    for text in [formulas] if isinstance(formulas, str) else formulas:
        equation = _resolved(_parsed(str(text), table), table)
        seen[equation.name] += 1
        if (count := seen[equation.name]) > 1:
            equation = replace(equation, name=f"{equation.name}#{count}")
        equations.append(equation)
    return tuple(equations)


def _parsed(text: str, table: Table) -> Equation:
    """The formula, unless it spells a column's name without the quotes that the name needs."""
    bare = re.sub(r"`[^`]*`|\"[^\"]*\"|'[^']*'", "", text).casefold()
    unquoted = [
        name
        for name in table.names
        if name.casefold() in bare and not _is_one_token(name) and any(map(str.isalnum, name))
    ]
    try:
        equation = _Parser(text).equation()
        for column in used_columns([equation]):
            if unquoted and Term.of(column) != _DOT:
                table.resolve(column)
    except InputError as error:
        if not unquoted:
            raise
        name = max(unquoted, key=len)
        raise InputError(
            f"{table.source} has a column {excerpt(name)}. To use it in a formula, quote it with "
            f"backticks: `{name}`. As it stands, {error}"
        ) from None
    return equation


def quoted(name: str) -> str:
    """A column's name as a formula must spell it."""
    if _is_one_token(name) and name != ".":
        return name
    mark = next((mark for mark in "`\"'" if mark not in name), "`")
    return f"{mark}{name}{mark}"


def _is_one_token(name: str) -> bool:
    match = _TOKEN.fullmatch(name)
    return match is not None and match.lastgroup == "name"


def has_dot(formulas: Sequence[str]) -> bool:
    """Whether a formula takes columns that it does not name."""
    return any(_DOT in _Parser(str(text)).equation().regressors for text in formulas)


def _resolved(equation: Equation, table: Table) -> Equation:
    resolve: Callable[[str], str] = table.resolve
    own = [resolve(factor.column) for factor in equation.response.factors]
    terms: list[Term] = []
    for term in equation.regressors:
        terms += map(Term.of, table.measured_names(own)) if term == _DOT else [term]
    equation = replace(equation, regressors=tuple(terms)).renamed(resolve)
    if equation.response in equation.regressors:
        raise InputError(
            f"{excerpt(equation.response.name)} is on both sides of its formula; "
            "for an earlier value, write lag(name, 1)"
        )
    return replace(equation, regressors=tuple(dict.fromkeys(equation.regressors)))
