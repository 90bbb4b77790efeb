"""Expressions as text that parses back to the same value, and as LaTeX."""

import re
import unicodedata
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from exactid.arithmetic.decimals import exact_text
from exactid.display.markup import escape_latex
from exactid.identities.language.expressions import MAX_LENGTH, Claim, Node, Size
from exactid.identities.language.names import quote

ELLIPSIS = "…"
"""This stands for a part that is too long to print, so equal texts with it may differ in value."""
_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
"""The Greek capitals for which LaTeX has a command."""
_FUNCTIONS = {"inverse": "inv", "trace": "tr"}
_LATEX_NORMS = {"norm": "", "rowsum": r"_{\infty}", "maxabs": r"_{\max}"}
_SUPERSCRIPTS = {"inverse": "-1", "pinv": "+", "transpose": r"\mathsf{T}"}
_TEXT_CONSTANTS = {"identity": "I({})", "zeros": "zeros({}, {})", "ones": "ones({}, {})"}
_LATEX_CONSTANTS = {"identity": "I_{{{}}}", "zeros": "0", "ones": r"\mathbf{{1}}_{{{} \times {}}}"}
"""Templates that are filled with the numbers of rows and of columns."""


class _Binding(IntEnum):
    """The precedence of a printed expression: how tightly it holds together."""

    SUM = 0
    PRODUCT = 1
    POWER = 2
    ATOM = 3


class _Printed(NamedTuple):
    text: str
    binding: _Binding = _Binding.ATOM


def _number(value: Fraction) -> _Printed:
    text, binding = exact_text(value.numerator), _Binding.ATOM
    if value.denominator > 1:
        text += f"/{exact_text(value.denominator)}"
        binding = _Binding.PRODUCT
    return _Printed(text, _Binding.SUM if value < 0 else binding)


class _TextPrinter:
    times = "*"
    ellipsis = ELLIPSIS
    constants = _TEXT_CONSTANTS

    def __init__(self) -> None:
        self._done: dict[Node, _Printed] = {}

    def show(self, node: Node) -> _Printed:
        """Print a node, or an ellipsis if shared parts have made its text too long to read."""
        if node not in self._done:
            printed = self._print_node(node)
            fits = len(printed.text) <= MAX_LENGTH
            self._done[node] = printed if fits else _Printed(self.ellipsis)
        return self._done[node]

    def _print_node(self, node: Node) -> _Printed:
        match node.kind:
            case "symbol" | "size":
                return _Printed(self.name(node.name))
            case "number":
                return _number(node.number)
            case "identity" | "zeros" | "ones":
                return _Printed(self.constants[node.kind].format(*map(self.size, node.shape)))
            case "trace" if operand := self._rank_operand(node.parts[0]):
                return self.unary("rank", operand)
            case "transpose" | "inverse" | "pinv" | "det" | "trace" | "vec":
                return self.unary(node.kind, node.parts[0])
            case "norm" | "rowsum" | "maxabs" | "root":
                return self.unary(node.kind, node.parts[0])
            case "kron":
                return self.kron(*node.parts)
            case "difference":
                left, right = node.parts
                text = f"{self.show(left).text} - {self.operand_text(right, _Binding.PRODUCT)}"
                return _Printed(text, _Binding.SUM)
            case "sum":
                return self._sum(node)
            case "product":
                return self._product(node)
            case "power":
                return self.power(node.parts[0], node.exponent)
            case "size_power":
                return self.power(node.parts[0], node.size_exponent)
        rows = [[self.show(part).text for part in row] for row in node.split_rows(node.parts)]
        return _Printed(self.blocks(rows))

    def _rank_operand(self, node: Node) -> Node | None:
        """Return X if the node is pinv(X)*X, whose trace is the rank."""
        match node.kind, node.parts:
            case "product", (first, second) if first.kind == "pinv" and first.parts == (second,):
                return second
        return None

    def operand_text(self, node: Node, least: _Binding) -> str:
        text, binding = self.show(node)
        return text if binding >= least else self.add_brackets(text)

    def _sum(self, node: Node) -> _Printed:
        text, *others = (self.show(part).text for part in node.parts)
        for term in others:
            text += f" - {term[1:]}" if term.startswith("-") else f" + {term}"
        return _Printed(text, _Binding.SUM)

    def _product(self, node: Node) -> _Printed:
        """Print a product. It is read from the left, so only its first factor may lose brackets.

        B*(u.T*v*A) scales B*A, while B*u.T*v*A is another product or none at all.
        """
        first, *others = node.parts
        if first.kind == "number" and first.number == -1:
            start = "-" + self.operand_text(others.pop(0), _Binding.PRODUCT)
        elif first.kind == "sum":
            start = self.operand_text(first, _Binding.PRODUCT)
        else:
            start = self.show(first).text
        rest = [self.operand_text(part, _Binding.POWER) for part in others]
        text = self.times.join([start, *rest])
        return _Printed(text, _Binding.SUM if text.startswith("-") else _Binding.PRODUCT)

    def name(self, name: str) -> str:
        return quote(name)

    def add_brackets(self, text: str) -> str:
        return f"({text})"

    def size(self, size: Size) -> str:
        return str(size)

    def kron(self, left: Node, right: Node) -> _Printed:
        return _Printed(f"kron({self.show(left).text}, {self.show(right).text})")

    def unary(self, kind: str, operand: Node) -> _Printed:
        if kind == "transpose":
            return _Printed(self.operand_text(operand, _Binding.ATOM) + ".T")
        if kind == "rowsum":
            return _Printed(f"norm({self.show(operand).text}, inf)")
        return _Printed(f"{_FUNCTIONS.get(kind, kind)}({self.show(operand).text})")

    def power(self, base: Node, exponent: int | Size) -> _Printed:
        is_sum = isinstance(exponent, Size) and exponent != Size(exponent.names[:1])
        text = f"({exponent})" if is_sum else str(exponent)
        return _Printed(f"{self.operand_text(base, _Binding.ATOM)}**{text}", _Binding.POWER)

    def blocks(self, rows: list[list[str]]) -> str:
        return "[" + ", ".join("[" + ", ".join(row) + "]" for row in rows) + "]"


def _latex_letter(stem: str) -> str:
    if len(stem) == 1 and stem.isascii() and stem.isalpha():
        return stem
    words = unicodedata.name(stem, "").replace("LAMDA", "LAMBDA").split() if len(stem) == 1 else []
    match words:
        case ["GREEK", "SMALL", "LETTER", letter] if letter != "OMICRON":
            return f"{{\\{letter.lower()}}}"
        case ["GREEK", "CAPITAL", "LETTER", letter] if letter.title() in _CAPITALS:
            return f"{{\\{letter.title()}}}"
    return f"\\textit{{{escape_latex(stem)}}}"


class _LatexPrinter(_TextPrinter):
    times = r" \, "
    ellipsis = r"\ldots"
    constants = _LATEX_CONSTANTS

    def name(self, name: str) -> str:
        if indexed := re.fullmatch(r"(\D)_?([0-9]+)", name):
            return f"{_latex_letter(indexed[1])}_{{{indexed[2]}}}"
        return _latex_letter(name)

    def size(self, size: Size) -> str:
        terms = [self.times.join(map(self.name, term)) for term in size.terms if term]
        if size.fixed:
            terms.append(str(size.fixed))
        return "+".join(terms)

    def _superscript(self, base: Node, mark: str) -> _Printed:
        return _Printed(f"{self.operand_text(base, _Binding.ATOM)}^{{{mark}}}", _Binding.POWER)

    def add_brackets(self, text: str) -> str:
        return rf"\left({text}\right)"

    def kron(self, left: Node, right: Node) -> _Printed:
        factors = (self.operand_text(factor, _Binding.POWER) for factor in (left, right))
        return _Printed(self.add_brackets(r" \otimes ".join(factors)))

    def unary(self, kind: str, operand: Node) -> _Printed:
        if kind in _SUPERSCRIPTS:
            return self._superscript(operand, _SUPERSCRIPTS[kind])
        if kind in _LATEX_NORMS:
            return _Printed(rf"\left\|{self.show(operand).text}\right\|{_LATEX_NORMS[kind]}")
        function = _FUNCTIONS.get(kind, kind)
        return _Printed(rf"\mathrm{{{function}}}" + self.add_brackets(self.show(operand).text))

    def power(self, base: Node, exponent: int | Size) -> _Printed:
        mark = self.size(exponent) if isinstance(exponent, Size) else str(exponent)
        return self._superscript(base, mark)

    def blocks(self, rows: list[list[str]]) -> str:
        columns = "c" * len(rows[0])
        body = r" \\ {} ".join(" & ".join(row) for row in rows)
        return rf"\left[\begin{{array}}{{{columns}}} {body} \end{{array}}\right]"


def to_text(node: Node) -> str:
    return _TextPrinter().show(node).text


def relation_text(claim: Claim) -> str:
    return f"{to_text(claim.left)} {claim.relation} {to_text(claim.right)}"


def to_latex(node: Node) -> str:
    return _LatexPrinter().show(node).text
