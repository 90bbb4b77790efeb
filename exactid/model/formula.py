"""Formulas such as "log(y) ~ x + x^2 + lag(y, 1)". They are parsed, and never evaluated.

    formula     = [label ":"] power "~" sum
    sum         = product {("+" | "-") product}
    product     = interaction {"*" interaction};  interaction = group {":" group}
    group       = power | "." | "(" sum ")"

`grammar.py` has the rest.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from exactid.arguments import argument
from exactid.data.table import Table
from exactid.errors import InputError, excerpt
from exactid.model.coding import require_few, require_levels, truth_remarks, with_dummies
from exactid.model.grammar import TOKEN, Grammar, require_text
from exactid.model.terms import CONSTANT, Equation, Factor, Term, columns_read

_DOT = Term.of("\0")
_QUOTED = re.compile(r"`[^`]*`|\"[^\"]*\"|'[^']*'")
_STARRED_POWER = re.compile(r"\*\*\s*([0-9]+)$")
_CALL = re.compile(r"\s*[\w.]+\(")


class _FormulaParser(Grammar):
    """The parser of formulas.

    Without a table it checks the syntax alone, and leaves names and "." as they stand.
    """

    def __init__(self, text: str, table: Table | None = None, what: str = "the formula") -> None:
        resolve = str if table is None else lambda name: _column(table, name)
        super().__init__(require_text(text, what, "y ~ x"), what, resolve)
        self._table = table
        self._explained: list[str] = []
        self.has_dot = False
        self._remarks: list[str] = []
        self._spellings: dict[Factor, set[str]] = {}
        self._has_inner_constant = False

    def equation(self) -> Equation:
        label = self._label() if self.tokens.peek(1).text == ":" else None
        response = self._variable()
        self._explained = columns_read([response])
        self._refuse_ratio()
        self.tokens.expect("~", 'a "~" between the response and the terms')
        terms = self.terms(constant=True)
        if self._has_inner_constant:
            self._remarks.append(
                "A 0 or a 1 in brackets acts only there, unlike in patsy: the equation of "
                f"{response.name} has {'a' if CONSTANT in terms else 'no'} constant. Write the 0 "
                "or the 1 outside the brackets."
            )
        return Equation(label or response.name, response, terms, remarks=tuple(self._remarks))

    def _label(self) -> str:
        label = self.name()
        is_spaced = self.tokens.take().start + 1 < self.tokens.peek().start
        if not is_spaced and self._table and label in self._table.names:
            self._remarks.append(
                f'"{label}:" was read as the name of an equation, where patsy multiplies the '
                f"response by {label}. For that, write I({label}*…)."
            )
        return label

    def _variable(self) -> Term:
        start = self.tokens.peek().start
        term = self.power()
        typed = self.tokens.text[start : self.tokens.place]
        for factor in term.factors:
            self._spellings.setdefault(factor, set()).add("".join(typed.split()))
        if (power := _STARRED_POWER.search(typed)) and int(power[1]) > 1:
            self._remarks.append(
                f"{typed} was read as a power, which patsy would ignore. Write I({typed}) to mean "
                "the same in both."
            )
        return term

    def terms(self, constant: bool) -> tuple[Term, ...]:
        terms = self._terms(constant)
        self._refuse_ratio()
        self.tokens.expect("", 'a "+"; quote a name with spaces or signs, as in `net sales`')
        return tuple(terms)

    def _refuse_ratio(self) -> None:
        if self.tokens.peek().text == "/":
            self.tokens.fail("write a ratio as I(a/b), and quote a name with signs: `p/q`")

    def _terms(self, constant: bool, *, in_brackets: bool = False) -> list[Term]:
        tokens = self.tokens
        terms: dict[Term, None] = {}
        sign = "-" if tokens.accept("-") else "+"
        while True:
            start = tokens.peek().start
            if tokens.peek().text in ("0", "1"):
                constant = (tokens.take().text == "1") == (sign == "+")
                terms.pop(CONSTANT, None)  # The last word on it overrides any in brackets.
                self._has_inner_constant = in_brackets
            elif sign == "+":
                terms |= dict.fromkeys(self._crossed_terms())
            else:
                self._remove(terms, self._crossed_terms(), start)
            if tokens.peek().text not in ("+", "-"):
                return [CONSTANT, *terms] if constant else list(terms)
            sign = tokens.take().text

    def _remove(self, terms: dict[Term, None], gone: Sequence[Term], start: int) -> None:
        labels = self._table.labels if self._table and self.has_dot else {}
        for term in gone:
            if term in terms:
                del terms[term]
                if any(len(self._spellings.get(factor, ())) > 1 for factor in term.factors):
                    self._remarks.append(
                        f"{term.name} was removed in every spelling, where patsy removes only the "
                        "one that follows the minus."
                    )
            elif term.name not in labels and (self._table or not self._is_checked_again()):
                self.tokens.fail(
                    f"{excerpt(term.name)} is not among the terms before it, so it cannot be "
                    "subtracted; write a difference as I(a - b)",
                    (start, self.tokens.place),
                )

    def _is_checked_again(self) -> bool:
        """Decide whether the text is parsed again with its table, which settles names and "."."""
        return self.has_dot or "~" in self.tokens.text

    def _crossed_terms(self) -> list[Term]:
        """Read a product of terms, in which a*b stands for a + b + a:b."""
        terms = self._interaction()
        while self.tokens.accept("*"):
            others = self._interaction()
            terms = [*terms, *others, *self._products(terms, others)]
            require_few(len(terms))
        return terms

    def _interaction(self) -> list[Term]:
        terms = self._group()
        while self.tokens.accept(":"):
            terms = self._products(terms, self._group())
        return terms

    def _products(self, left: Sequence[Term], right: Sequence[Term]) -> list[Term]:
        require_few(len(left) * len(right))
        bases = [
            {replace(f, power=1).name for t in side for f in t.factors} for side in (left, right)
        ]
        self._remarks += [
            f"{name} times {name} was read as its square, where patsy takes a repeated factor once."
            for name in sorted(bases[0] & bases[1])
        ]
        return [a * b for a in left for b in right]

    def _group(self) -> list[Term]:
        tokens = self.tokens
        if tokens.accept("."):
            self.has_dot = True
            if self._table is None:
                return [_DOT]
            names = map(self._table.resolve, self._table.measured_names(self._explained))
            return list(map(Term.of, names))
        if tokens.peek().text == "[":
            tokens.fail(f"list all the exogenous terms in {argument('instruments', ...)} instead")
        if not tokens.accept("("):
            return [self._variable()]
        with tokens.nested():
            terms = self._terms(constant=False, in_brackets=True)
        self._refuse_ratio()
        tokens.expect(")", 'a ")"')
        if tokens.peek().text in ("^", "**"):
            tokens.fail("write the square of a sum as I((a + b)^2), and interactions as a*b")
        return terms


class _InstrumentParser(_FormulaParser):
    """A parser of instruments, among which the constant may have the name that a report gives."""

    def _group(self) -> list[Term]:
        is_column = self._table is not None and "const" in map(str.casefold, self._table.names)
        return [CONSTANT] if not is_column and self.tokens.accept("const") else super()._group()


def _column(table: Table, name: str) -> str:
    try:
        return table.resolve(name)
    except InputError as error:
        cure = {"trend": "trend()", "season": "season(4)"}.get(name.casefold())
        if cure is None:
            raise
        raise InputError(f"{error} For one that counts the rows, write {cure}.") from None


def parse_terms(text: str) -> tuple[Term, ...]:
    """Parse a sum of terms such as "1 + x[t-1]", in which no constant is implied."""
    if not text.strip():
        return ()
    parser = _FormulaParser(text)
    terms = parser.terms(constant=False)
    if parser.has_dot:
        raise InputError(f'"." can stand only in a formula, not in {excerpt(text)}')
    return tuple(dict.fromkeys(CONSTANT if t == Term.of("const") else t for t in terms))


def parse_term(text: str) -> Term:
    if len(terms := parse_terms(text)) != 1:
        raise InputError(f"{excerpt(text)} must be one term, such as x[t-1]")
    return terms[0]


def is_formula(value: object) -> bool:
    return isinstance(value, str) and "~" in _QUOTED.sub("", value)


def is_call(text: str) -> bool:
    """Decide whether the text starts as log(x) does. So may a column's name, such as "mass(kg)"."""
    return bool(_CALL.match(text))


def parse_variable(text: str, table: Table) -> Term:
    """Parse a column's name as it stands or, failing that, one term such as diff(log(x))."""
    try:
        return Term.of(table.resolve(text))
    except InputError as unknown:
        if not is_call(text):
            raise
        try:
            term = parse_term(text)
        except InputError as error:
            raise InputError(f"{unknown} Read as a term: {error}") from None
    return term.renamed(table.resolve)


def parse_instruments(text: str, table: Table, constant: bool) -> tuple[Term, ...]:
    """Parse a sum of the table's terms, which has the `constant` unless it says otherwise."""
    parser = _FormulaParser(text, what="the instruments")
    parser.terms(constant)
    if parser.has_dot:
        raise InputError('"." cannot stand among the instruments; name each of them')
    return with_dummies(_InstrumentParser(text, table, "the instruments").terms(constant), table)


def parse_equations(formulas: str | Sequence[str], table: Table) -> tuple[Equation, ...]:
    """Parse the formulas, and find their columns in the table.

    >>> from exactid.data.convert import as_table
    >>> table = as_table({"y": [1, 2], "net sales": [2, 3], "area": ["east", "west"]})
    >>> (equation,) = parse_equations("log(y) ~ `net sales`^2 + lag(y, 1) + area", table)
    >>> [term.name for term in equation.regressors]
    ['const', 'net sales^2', 'y[t-1]', 'area[T.west]']
    """
    equations = []
    seen = Counter[str]()
    for text in [formulas] if isinstance(formulas, str) else formulas:
        equation = _parse_equation(str(text), table)
        if equation.response in equation.regressors:
            raise InputError(
                f"{excerpt(equation.response.name)} is on both sides of its formula; "
                "for an earlier value, write lag(name, 1)"
            )
        require_levels([equation.response], table)
        equation = replace(
            equation,
            regressors=with_dummies(equation.regressors, table),
            remarks=(*equation.remarks, *truth_remarks(equation.regressors, table)),
        )
        seen[equation.name] += 1
        if (count := seen[equation.name]) > 1:
            equation = replace(equation, name=f"{equation.name}#{count}")
        equations.append(equation)
    return tuple(equations)


def _parse_equation(text: str, table: Table) -> Equation:
    """Parse a formula. An error names any column in it that lacks the quotes that it needs."""
    try:
        _FormulaParser(text).equation()
        return _FormulaParser(text, table).equation()
    except InputError as error:
        bare = _QUOTED.sub("", text).casefold()
        unquoted = [
            name
            for name in table.names
            if name.casefold() in bare and not _is_one_token(name) and any(map(str.isalnum, name))
        ]
        if not unquoted:
            raise
        name = max(unquoted, key=len)
        raise InputError(
            f"{table.source} has a column {excerpt(name)}. To use it in a formula, quote it with "
            f"backticks: `{name}`. As it stands, {error}"
        ) from None


def quoted(name: str) -> str:
    """Return a column's name as a formula must spell it."""
    if _is_one_token(name) and name != ".":
        return name
    mark = next((mark for mark in "`\"'" if mark not in name), "`")
    return f"{mark}{name}{mark}"


def _is_one_token(name: str) -> bool:
    match = TOKEN.fullmatch(name)
    return match is not None and match.lastgroup == "name"


def has_dot(formulas: Sequence[str]) -> bool:
    """Decide whether a formula takes columns that it does not name."""
    parsers = [_FormulaParser(str(text)) for text in formulas]
    for parser in parsers:
        parser.equation()
    return any(parser.has_dot for parser in parsers)
