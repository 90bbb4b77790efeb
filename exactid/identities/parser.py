"""Claims and declarations, as users type them. They are parsed, and never evaluated."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from exactid.arithmetic.rationals import parse_number
from exactid.errors import InputError, LimitError, excerpt
from exactid.identities import expressions as ex
from exactid.identities.expressions import Claim, Node, ShapeError, Size
from exactid.model.tokens import Tokens

MAX_LENGTH = 20_000
_TOKEN = re.compile(
    r"(?P<number>[0-9]+(?:\.[0-9]+)?)|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|==|[-+*/@^()\[\],.'=:×·])"
)
_FUNCTIONS: dict[str, Callable[[Node], Node]] = {
    "inv": ex.inverse,
    "det": ex.det,
    "tr": ex.trace,
    "trace": ex.trace,
    "transpose": ex.transpose,
}
_RESERVED = {*_FUNCTIONS, "zeros", "I"}


@dataclass
class Scope:
    names: dict[str, Node] = field(default_factory=dict)
    sizes: set[str] = field(default_factory=set)


class _Parser:
    def __init__(self, text: str, scope: Scope, what: str) -> None:
        if not isinstance(text, str):
            raise InputError(f"{what} must be text; got {excerpt(str(text))}")
        if len(text) > MAX_LENGTH:
            raise LimitError(f"{what} is past the limit of {MAX_LENGTH:,} characters")
        self.tokens, self.scope = Tokens(text.replace("−", "-"), _TOKEN, what), scope

    @contextmanager
    def pointing(self) -> Iterator[None]:
        try:
            yield
        except ShapeError as error:
            self.tokens.fail(str(error), error.operand.span)

    def _spanning(self, start: int, node: Node) -> Node:
        return replace(node, span=(start, self.tokens.place))

    def claim(self) -> Claim:
        left = self.sum()
        if not self.tokens.accept("="):
            self.tokens.expect("==", 'an operator such as "*", or "==" between the two sides')
        right = self.sum()
        self.end()
        return Claim.of(left, right)

    def end(self) -> None:
        self.tokens.expect("", 'an operator such as "*", or the end')

    def sum(self) -> Node:
        with self.tokens.nested():
            start, terms = self.tokens.peek().start, [self._product()]
            while self.tokens.peek().text in ("+", "-"):
                plus, term = self.tokens.take().text == "+", self._product()
                terms.append(term if plus else replace(ex.negative(term), span=term.span))
            return self._spanning(start, ex.add(terms)) if terms[1:] else terms[0]

    def _product(self) -> Node:
        start, factors = self.tokens.peek().start, [self._signed()]
        while self.tokens.peek().text in ("*", "@", "·", "/"):
            divides, factor = self.tokens.take().text == "/", self._signed()
            if divides and not factor.is_scalar:
                raise ShapeError(
                    f"this is {factor.shape_text}; divide only by a scalar, or use inv", factor
                )
            factors.append(replace(ex.inverse(factor), span=factor.span) if divides else factor)
        return self._spanning(start, ex.multiply(factors)) if factors[1:] else factors[0]

    def _signed(self) -> Node:
        start, minus = self.tokens.peek().start, False
        while self.tokens.peek().text in ("+", "-"):
            minus ^= self.tokens.take().text == "-"
        node = self._postfixed()
        return self._spanning(start, ex.negative(node)) if minus else node

    def _postfixed(self) -> Node:
        tokens, start, raised = self.tokens, self.tokens.peek().start, False
        node = self._spanning(start, self._atom())
        while True:
            if tokens.accept("'"):
                node = ex.transpose(node)
            elif tokens.accept("."):
                tokens.expect("T", '"T", as in A.T')
                node = ex.transpose(node)
            elif tokens.peek().text in ("**", "^"):
                if raised:
                    tokens.fail("a power of a power needs brackets")
                tokens.take()
                node, raised = (
                    ex.transpose(node) if tokens.accept("T") else ex.power(node, self._exponent()),
                    True,
                )
            else:
                return node
            node = self._spanning(start, node)

    def _exponent(self) -> int:
        bracket, sign = self.tokens.accept("("), -1 if self.tokens.accept("-") else 1
        value = self._whole("a whole number as the power")
        if bracket:
            self.tokens.expect(")", 'a ")"')
        return sign * value

    def _whole(self, wanted: str) -> int:
        text = self.tokens.peek().text
        if not (text.isascii() and text.isdecimal() and len(text) < 10):
            self.tokens.fail(f"expected {wanted}")
        return int(self.tokens.take().text)

    def _atom(self) -> Node:
        tokens, token = self.tokens, self.tokens.peek()
        if token.kind == "number":
            return ex.number(parse_number(tokens.take().text))
        if tokens.accept("("):
            node = self.sum()
            tokens.expect(")", 'an operator such as "*", or a ")"')
            return node
        if tokens.accept("["):
            return self._blocks()
        if token.kind != "name":
            tokens.fail("expected a matrix, a number or a bracket")
        if token.text in _RESERVED and tokens.peek(1).text == "(":
            return self._call()
        if token.text in self.scope.names:
            return self.scope.names[tokens.take().text]
        if token.text in self.scope.sizes:
            return ex.size_value(tokens.take().text)
        if tokens.accept("I"):
            return ex.identity(ex.ANY)
        if tokens.peek(1).text == "(":
            tokens.fail(f"{excerpt(token.text)} is not one of inv, det, tr, I and zeros")
        tokens.fail(f'{excerpt(token.text)} is not declared; add --let "{token.text[:40]}: n x n"')

    def _call(self) -> Node:
        name, _ = self.tokens.take().text, self.tokens.take()
        if name == "I":
            node = ex.identity(self.size())
        elif name == "zeros":
            rows = self.size()
            node = ex.zeros((rows, self.size() if self.tokens.accept(",") else rows))
        else:
            node = _FUNCTIONS[name](self.sum())
        self.tokens.expect(")", 'an operator such as "*", or a ")"')
        return node

    def _blocks(self) -> Node:
        rows: list[list[Node]] = []
        while not rows or self.tokens.accept(","):
            self.tokens.expect("[", "a row in brackets, as in [[A, B], [C, D]]")
            rows.append([self.sum()])
            while self.tokens.accept(","):
                rows[-1].append(self.sum())
            self.tokens.expect("]", 'a "," or a "]"')
        self.tokens.expect("]", 'a "," or a "]"')
        return ex.blocks(rows)

    def size(self) -> Size:
        parts = [self._size_part()]
        while self.tokens.accept("+"):
            parts.append(self._size_part())
        return ex.total(parts)

    def _size_part(self) -> Size:
        tokens, count = self.tokens, 1
        if (token := tokens.peek()).kind != "name":
            count = self._whole("a size, such as n or 3")
            if not 1 <= count <= ex.MAX_FIXED_SIZE:
                tokens.fail(
                    f"a size must be from 1 to {ex.MAX_FIXED_SIZE}", (token.start, tokens.place)
                )
            if not tokens.accept("*"):
                return Size(fixed=count)
        if tokens.peek().kind != "name" or tokens.peek().text in {*self.scope.names, *_RESERVED}:
            tokens.fail("expected a size, such as n or 3, whose name is not that of a matrix")
        self.scope.sizes.add(tokens.peek().text)
        return Size((tokens.take().text,) * count)

    def declaration(self) -> None:
        """ "A, B: n x m", "S: n x n symmetric", "c: scalar" or "M = expression"."""
        tokens, names = self.tokens, [self._new_name([])]
        if tokens.accept("="):
            self.scope.names[names[0]] = _unplaced(self.sum())
            return self.end()
        while tokens.accept(","):
            names.append(self._new_name(names))
        tokens.expect(":", 'a ":" and a shape, as in "A, B: n x m"')
        shape = ex.SCALAR
        if not tokens.accept("scalar"):
            rows = self.size()
            if not (tokens.accept("×") or tokens.accept("x")):
                tokens.fail('expected " x " between the rows and the columns')
            shape = rows, self.size()
        tokens.accept(",")
        if tokens.peek().text == "symmetric" and shape[0] != shape[1]:
            tokens.fail("only a square matrix can be symmetric")
        symmetric = tokens.accept("symmetric")
        tokens.expect("", '"symmetric" or the end; what the claim inverts is assumed invertible')
        if clash := self.scope.sizes & set(names):
            raise InputError(f"{excerpt(clash.pop())} cannot be both a matrix and a size")
        self.scope.names |= {name: ex.symbol(name, shape, symmetric) for name in names}

    def _new_name(self, others: Sequence[str]) -> str:
        token = self.tokens.peek()
        if token.kind != "name":
            self.tokens.fail("expected a name")
        if token.text in {*_RESERVED, *self.scope.names, *self.scope.sizes, *others}:
            self.tokens.fail(f"the name {excerpt(token.text)} is already taken")
        return self.tokens.take().text


def _unplaced(root: Node) -> Node:
    """A definition, without its places, which are in another text than the claim's."""
    copies: dict[Node, Node] = {}
    for node in ex.walk(root):
        changed = node.span is not None or any(copies[part] is not part for part in node.parts)
        copies[node] = (
            replace(node, parts=tuple(copies[p] for p in node.parts), span=None)
            if changed
            else node
        )
    return copies[root]


def parse_claim(text: str, declarations: str | Sequence[str]) -> Claim:
    scope = Scope()
    for given in [declarations] if isinstance(declarations, str) else declarations:
        for part in filter(str.strip, str(given).split(";")):
            # "nxm" and "3x1" are two sizes.
            part = re.sub(
                r"(?<=:)\s*([0-9]+|[^\W\dx])x([0-9]+|[^\W\dx])\b(?!\s*[x×+])", r" \1 x \2", part
            )
            with (parser := _Parser(part, scope, "--let")).pointing():
                parser.declaration()
    with (parser := _Parser(text, scope, "the claim")).pointing():
        return parser.claim()
