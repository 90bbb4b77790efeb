"""Claims and declarations, as users type them. They are parsed, and never evaluated."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from exactid.arguments import argument
from exactid.arithmetic.rationals import parse_number
from exactid.errors import InputError, LimitError, excerpt
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import (
    MAX_LENGTH,
    Claim,
    Node,
    Property,
    Relation,
    ShapeError,
    Size,
)
from exactid.identities.language.names import PLAIN, QUOTED, RESERVED, SHAPE_WORDS, quote, unquote
from exactid.model.tokens import Token, Tokens

_TOKEN = re.compile(
    rf"(?P<number>[0-9]+(?:\.[0-9]+)?)|(?P<name>{PLAIN}|{QUOTED})"
    r"|(?P<inequality>[<>!]=|[<>≤≥≠])|(?P<sign>\*\*|==|[-+*/@^()\[\],.'=:×·])"
)
_DECLARATION = re.compile(rf"(?:{QUOTED}|[^;])+")
_JOINED_SHAPE = r"(?<=:)\s*(?P<rows>[0-9]+|[^\W\dx])x(?P<columns>[0-9]+|[^\W\dx])\b(?!\s*[x×+])"
"""This pattern matches two sizes written with no spaces, as in "nxm" and "3x1"."""
_LONGEST_QUOTED = 40
"""A name in a message is cut to this length, as `excerpt` cuts it."""
_MOST_DIGITS = 9
"""A size or a power may have this many digits: far more than their limits allow, and few enough to
convert at once."""
_FUNCTIONS: dict[str, Callable[[Node], Node]] = {
    "inv": ex.inverse,
    "det": ex.det,
    "tr": ex.trace,
    "trace": ex.trace,
    "transpose": ex.transpose,
    "pinv": ex.pinv,
    "vec": ex.vec,
    "rank": ex.rank,
    "maxabs": lambda node: ex.norm(node, "maxabs"),
}
_ALSO_NAMES = {"pinv", "vec", "kron", "ones", "norm", "maxabs", "rank"}
"""These words are functions only before a bracket, so a matrix may be named by one."""
_OUT_OF_SCOPE = {
    r"(max|min)?_?(eig|lambda|λ|sigma|σ|svd|rho$|ρ$|spec|singular).*": (
        "eigenvalues and singular values are not supported. A bound on them is often an "
        'inequality: "S <= c*I" for a symmetric S, or "A.T*A <= c**2*I"'
    ),
    r"d|diff|deriv.*|grad.*|partial|jacobian|hessian": (
        "derivatives are not supported. Name the differential as a matrix of its own, or state "
        "an identity for a finite step"
    ),
    r"h|conj.*|adjoint|ctranspose|re|im|real|imag|complex|hermitian|unitary": (
        "complex matrices are not supported: all are real matrices. Write X + iY as "
        "[[X, -Y], [Y, X]], whose transpose is then the conjugate transpose"
    ),
}
"""Each pattern matches the words for a subject that the prover leaves out."""
_RELATIONS: dict[str, Relation] = {
    "==": "==",
    "=": "==",
    ">=": ">=",
    "≥": ">=",
    "<=": "<=",
    "≤": "<=",
    ">": ">",
    "<": "<",
}
_PROPERTIES: dict[str, Property] = {
    "symmetric": "symmetric",
    "orthogonal": "orthogonal",
    "idempotent": "idempotent",
    "skew": "skew",
    "skew symmetric": "skew",
    "skew - symmetric": "skew",
    "antisymmetric": "skew",
    "positive definite": "positive definite",
    "positive - definite": "positive definite",
    "positive semidefinite": "positive semidefinite",
    "positive - semidefinite": "positive semidefinite",
    "positive semi - definite": "positive semidefinite",
    "semidefinite": "positive semidefinite",
}
_SCALAR_PROPERTIES: dict[str, Property] = {
    "positive": "positive definite",
    "nonnegative": "positive semidefinite",
}
"""Each spelling has a space between its tokens."""


@dataclass
class Scope:
    """The names and sizes declared so far, and how `**T` has been read."""

    names: dict[str, Node] = field(default_factory=dict)
    sizes: set[str] = field(default_factory=set)
    to_be_defined: set[str] = field(default_factory=set)
    t_transposes: bool | None = None

    def meanings(self) -> dict[str, Node | Size]:
        return {**{name: Size((name,)) for name in self.sizes}, **self.names}


def _normalise_spelling(text: str) -> str:
    """Return the text with plain minus signs and with spaces in its shapes, outside backticks."""

    def plain(match: re.Match[str]) -> str:
        if match["rows"]:
            return f" {match['rows']} x {match['columns']}"
        return "-" if match[0] == "−" else match[0]

    return re.sub(f"{QUOTED}|−|{_JOINED_SHAPE}", plain, text)


class _ClaimParser:
    """A recursive-descent parser of one text: a sum of products of signed, postfixed atoms."""

    def __init__(self, text: str, scope: Scope, what: str) -> None:
        if not isinstance(text, str):
            raise InputError(f"{what} must be text; got {excerpt(str(text))}")
        if len(text) > MAX_LENGTH:
            raise LimitError(f"{what} is past the limit of {MAX_LENGTH:,} characters")
        self.tokens = Tokens(_normalise_spelling(text), _TOKEN, what)
        self.scope = scope

    @property
    def is_definition(self) -> bool:
        return self.tokens.peek(1).text == "="

    def declare_sizes(self) -> None:
        """Declare the sizes that I, zeros and ones name, wherever in the text they stand."""
        ahead = 0
        inside = False
        while (token := self.tokens.peek(ahead)).text:
            ahead += 1
            if token.text in ("I", "zeros", "ones") and self.tokens.peek(ahead).text == "(":
                inside = True
            elif token.text == ")":
                inside = False
            elif inside and self._may_be_size(token):
                self.scope.sizes.add(unquote(token.text))

    def _may_be_size(self, token: Token) -> bool:
        return (
            token.kind == "name"
            and token.text not in RESERVED | SHAPE_WORDS
            and unquote(token.text) not in self.scope.names
        )

    @contextmanager
    def point_at_errors(self) -> Iterator[None]:
        try:
            yield
        except ShapeError as error:
            self.tokens.fail(str(error), error.operand.span)

    def _with_span(self, start: int, node: Node) -> Node:
        return replace(node, span=(start, self.tokens.place))

    def claim(self) -> Claim:
        left = self.sum()
        relation = self._relation()
        return Claim.of(left, self._last_sum(), relation)

    def hypotheses(self) -> list[Claim]:
        """Read one relation, or a chain such as 0 <= t < 1."""
        found: list[Claim] = []
        left = self.sum()
        while not found or self.tokens.peek().text:
            relation = self._relation()
            right = self.sum()
            fact = Claim.of(left, right, relation)
            found.append(Claim(_remove_spans(fact.left), _remove_spans(fact.right), relation))
            left = right
        return found

    def values(self, cited: Claim) -> dict[str, Node | Size]:
        """Read "B = A + E, n = m + 1", which gives values to another claim's symbols and sizes."""
        tokens = self.tokens
        found: dict[str, Node | Size] = {}
        while tokens.peek().text:
            if found:
                tokens.expect(",", 'an operator such as "*", a "," or the end')
            name = unquote(tokens.peek().text)
            if name in found or name not in (known := [*cited.symbols(), *cited.size_names()]):
                tokens.fail(f"expected, once each, what that lemma declares: {', '.join(known)}")
            tokens.take()
            tokens.expect("=", 'a "=" and a value')
            is_size = name in cited.size_names()
            found[name] = self.size(may_declare=False) if is_size else _remove_spans(self.sum())
        return found

    def _relation(self) -> Relation:
        if (relation := _RELATIONS.get(self.tokens.peek().text)) is None:
            if self.tokens.peek().kind == "inequality":
                self.tokens.fail(
                    'the relations are "==", ">=", "<=", ">" and "<". A real X is not zero just '
                    'when "tr(X.T*X) > 0"; in Python, falsify tests other claims'
                )
            self.tokens.fail('expected an operator such as "*", or "==" between the two sides')
        self.tokens.take()
        return relation

    def _last_sum(self) -> Node:
        node = self.sum()
        self.tokens.expect("", 'an operator such as "*", or the end')
        return node

    def sum(self) -> Node:
        with self.tokens.nested():
            start = self.tokens.peek().start
            terms = [self._product()]
            while self.tokens.peek().text in ("+", "-"):
                plus = self.tokens.take().text == "+"
                term = self._product()
                terms.append(term if plus else replace(ex.negative(term), span=term.span))
            return self._with_span(start, ex.add(terms)) if len(terms) > 1 else terms[0]

    def _product(self) -> Node:
        start = self.tokens.peek().start
        factors = [self._signed_factor()]
        while self.tokens.peek().text in ("*", "@", "·", "/"):
            divides = self.tokens.take().text == "/"
            factor = self._signed_factor()
            if divides and not factor.is_scalar:
                raise ShapeError(
                    f"this is {factor.shape_text}; divide only by a scalar, or use inv", factor
                )
            if not divides:
                factors.append(factor)
            elif len(factors) == 1 and factors[0].kind == factor.kind == "number" and factor.number:
                factors = [self._with_span(start, ex.number(factors[0].number / factor.number))]
            else:
                factors.append(replace(ex.inverse(factor), span=factor.span))
        return self._with_span(start, ex.multiply(factors)) if len(factors) > 1 else factors[0]

    def _signed_factor(self) -> Node:
        start = self.tokens.peek().start
        minus = False
        while self.tokens.peek().text in ("+", "-"):
            minus ^= self.tokens.take().text == "-"
        node = self._postfixed_atom()
        return self._with_span(start, ex.negative(node)) if minus else node

    def _postfixed_atom(self) -> Node:
        tokens = self.tokens
        start = tokens.peek().start
        raised = False
        node = self._with_span(start, self._atom())
        while True:
            if tokens.accept("'"):
                node = ex.transpose(node)
            elif tokens.accept("."):
                self._refuse_other_subjects()
                tokens.expect("T", '"T", as in A.T')
                node = ex.transpose(node)
            elif tokens.peek().text in ("**", "^"):
                if raised:
                    tokens.fail("a power of a power needs brackets")
                tokens.take()
                node = ex.transpose(node) if self._accept_t(node) else self._power(node)
                raised = True
            else:
                return node
            node = self._with_span(start, node)

    def _accept_t(self, base: Node) -> bool:
        """Take the T of `**T` if it marks a transpose. A declared T may be a power instead."""
        tokens = self.tokens
        scope = self.scope
        if tokens.peek().text != "T":
            return False
        if "T" in scope.names:
            may_be_power = scope.names["T"].is_scalar or base.is_scalar
        else:
            may_be_power = "T" in scope.sizes | scope.to_be_defined
        transposes = not may_be_power or base.shape[0] != base.shape[1]
        if not (transposes or (base.is_scalar and "T" in scope.sizes)):
            tokens.fail(
                "T is declared, so this may be a power or a transpose. Write .T for a transpose; "
                "a power is a whole number or, for a scalar, a size"
            )
        if may_be_power:
            if scope.t_transposes not in (None, transposes):
                tokens.fail("T is both a power and a transpose here. Write .T for a transpose")
            scope.t_transposes = transposes
        return transposes and tokens.accept("T")

    def _power(self, base: Node) -> Node:
        tokens = self.tokens
        bracketed = tokens.accept("(")
        inverts = tokens.accept("-")
        is_named = tokens.peek().kind == "name"
        exponent = None
        if bracketed and not inverts and (is_named or tokens.peek(1).text in ("+", "*")):
            exponent = self.size(may_declare=False)
        elif is_named:
            exponent = self._size_part(may_declare=False)
        if exponent and not exponent.is_fixed:
            node = ex.size_power(ex.inverse(base) if inverts else base, exponent)
        else:
            count = exponent.fixed if exponent else self._integer("a whole number as the power")
            node = ex.power(base, -count if inverts else count)
        if bracketed:
            tokens.expect(")", 'a ")"')
        return node

    def _integer(self, wanted: str) -> int:
        text = self.tokens.peek().text
        if not (text.isascii() and text.isdecimal() and len(text) <= _MOST_DIGITS):
            self.tokens.fail(f"expected {wanted}")
        return int(self.tokens.take().text)

    def _atom(self) -> Node:
        tokens = self.tokens
        token = tokens.peek()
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
        is_called = tokens.peek(1).text == "("
        if is_called and token.text in RESERVED | _ALSO_NAMES:
            return self._call()
        if token.text in RESERVED:
            if not tokens.accept("I"):
                tokens.fail(f"{token.text} is a function, and needs its argument in brackets")
            if "I" in self.scope.names or "I" in self.scope.sizes:
                tokens.fail(
                    "I is declared, so write `I` for it and I(n) for the identity",
                    (token.start, tokens.place),
                )
            return ex.identity(ex.ANY)
        name = unquote(token.text)
        if name in self.scope.names or name in self.scope.sizes:
            tokens.take()
            return self.scope.names.get(name) or ex.size_value(name)
        if is_called:
            self._refuse_other_subjects()
            tokens.fail(
                f"{excerpt(name)} is not one of inv, pinv, det, tr, rank, norm, maxabs, kron, vec, "
                "I, zeros and ones"
            )
        shape = "m x m" if name == "n" else "n x n"
        declaration = f"{quote(name[:_LONGEST_QUOTED])}: {shape}"
        tokens.fail(f'{excerpt(name)} is not declared; add "{declaration}" to {argument("let")}')

    def _refuse_other_subjects(self) -> None:
        for pattern, message in _OUT_OF_SCOPE.items():
            if re.fullmatch(pattern, self.tokens.peek().text.lower()):
                self.tokens.fail(message)

    def _norm(self) -> Node:
        operand = self.sum()
        if not self.tokens.accept(","):
            return ex.norm(operand)
        if not self.tokens.accept("inf"):
            self.tokens.fail(
                "expected inf, for the largest row sum. norm(X) is every induced norm, "
                "norm(X.T, inf) the largest column sum, and tr(X.T*X) the square of Frobenius's"
            )
        return ex.norm(operand, "rowsum")

    def _call(self) -> Node:
        name = self.tokens.take().text
        self.tokens.accept("(")
        if name == "I":
            node = ex.identity(self.size())
        elif name == "zeros":
            rows = self.size()
            node = ex.zeros((rows, self.size() if self.tokens.accept(",") else rows))
        elif name == "ones":
            rows = self.size()
            self.tokens.expect(",", "rows and columns, as in ones(n, 1)")
            node = ex.ones((rows, self.size()))
        elif name == "norm":
            node = self._norm()
        elif name == "kron":
            left = self.sum()
            self.tokens.expect(",", "two factors, as in kron(A, B)")
            node = ex.kron(left, self.sum())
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

    def size(self, may_declare: bool = True) -> Size:
        parts = [self._size_part(may_declare)]
        while self.tokens.peek().text in ("+", "*"):
            if self.tokens.take().text == "+":
                parts.append(self._size_part(may_declare))
            else:
                parts[-1] *= self._size_part(may_declare)
        if self.tokens.peek().text == "-":
            self.tokens.fail(
                "a size is a sum, such as 2*n + k + 1. For n - k, call that m and write k + m for n"
            )
        return ex.total(parts)

    def _size_part(self, may_declare: bool) -> Size:
        tokens = self.tokens
        count = 1
        if (token := tokens.peek()).kind != "name":
            count = self._integer("a size, such as n or 3")
            if not 1 <= count <= ex.MAX_FIXED_SIZE:
                tokens.fail(
                    f"a size must be from 1 to {ex.MAX_FIXED_SIZE}", (token.start, tokens.place)
                )
            if not tokens.accept("*"):
                return Size(fixed=count)
        name = unquote(tokens.peek().text)
        if not may_declare and name not in self.scope.sizes:
            tokens.fail("expected a whole number or a declared size")
        if not self._may_be_size(tokens.peek()):
            tokens.fail("expected a size, such as n or 3, whose name is not otherwise taken")
        tokens.take()
        self.scope.sizes.add(name)
        return Size((name,) * count)

    def read_declaration(self) -> None:
        """Read "A, B: n x m", "S: n x n symmetric", "c: scalar" or "M = expression"."""
        tokens = self.tokens
        names = [self._new_name([])]
        if tokens.accept("="):
            self.scope.names[names[0]] = _remove_spans(self._last_sum())
            return
        while tokens.accept(","):
            names.append(self._new_name(names))
        tokens.expect(":", 'a ":" and a shape, as in "A, B: n x m"')
        shape = ex.SCALAR
        if not tokens.accept("scalar"):
            rows = self.size()
            if not (tokens.accept("×") or tokens.accept("x")):
                tokens.fail('expected " x " between the rows and the columns')
            shape = rows, self.size()
        properties = self._properties(shape)
        if clash := self.scope.sizes & set(names):
            raise InputError(f"{excerpt(clash.pop())} cannot be both a matrix and a size")
        self.scope.names |= {name: ex.symbol(name, shape, properties) for name in names}

    def _properties(self, shape: ex.Shape) -> list[Property]:
        """Read the properties that follow a shape, up to the end of the text."""
        tokens = self.tokens
        known = _PROPERTIES | _SCALAR_PROPERTIES if shape == ex.SCALAR else _PROPERTIES
        found = []
        while tokens.peek().text:
            if tokens.accept(",") and not tokens.peek().text:
                break
            ahead = [
                spelling
                for spelling in known
                if all(tokens.peek(k).text == word for k, word in enumerate(spelling.split()))
            ]
            if not ahead:
                self._refuse_other_subjects()
                tokens.fail(
                    "expected the end, or symmetric, skew, orthogonal, idempotent, positive "
                    "definite or positive semidefinite; all are real matrices, and what the claim "
                    "inverts is assumed invertible"
                )
            spelling = max(ahead, key=len)
            if shape[0] != shape[1]:
                tokens.fail(
                    f"only a square matrix can be {known[spelling]}; state an equation such as "
                    f"Q.T*Q == I in {argument('assume')}"
                )
            for _ in spelling.split():
                tokens.take()
            found.append(known[spelling])
        return found

    def _new_name(self, others: Sequence[str]) -> str:
        token = self.tokens.peek()
        if token.kind != "name":
            self.tokens.fail("expected a name")
        name = unquote(token.text)
        if token.text in RESERVED:
            self.tokens.fail(
                f"the name {excerpt(name)} is already taken by the language; choose another, or "
                f"always write it as {quote(name)}"
            )
        if name in {*self.scope.names, *self.scope.sizes, *others}:
            self.tokens.fail(f"the name {excerpt(name)} is already taken")
        self.tokens.take()
        return name


def _remove_spans(root: Node) -> Node:
    """Return the expression without its spans, which point into another text than the claim's."""
    copies: dict[Node, Node] = {}
    for node in ex.walk(root):
        parts = tuple(copies[part] for part in node.parts)
        is_changed = node.span is not None or parts != node.parts
        copies[node] = replace(node, parts=parts, span=None) if is_changed else node
    return copies[root]


def _parsers(
    texts: str | Sequence[str], scope: Scope, keyword: str, example: str
) -> list[_ClaimParser]:
    """Return a parser for each part of each text, between semicolons."""
    if not isinstance(texts, Iterable):
        raise InputError(f'{keyword} must be text, such as "{example}", or a list of such texts')
    return [
        _ClaimParser(part, scope, argument(keyword))
        for given in ([texts] if isinstance(texts, str) else texts)
        for part in _DECLARATION.findall(str(given))
        if part.strip()
    ]


def parse_claim(
    text: str, declarations: str | Sequence[str], hypotheses: str | Sequence[str] = ()
) -> Claim:
    """Parse a claim with its declarations and hypotheses."""
    return parse_in_scope(text, declarations, hypotheses)[0]


def parse_values(text: str, scope: Scope, cited: Claim) -> dict[str, Node | Size]:
    """Parse values, written in this scope, for some symbols and sizes of the cited claim."""
    parser = _ClaimParser(text, scope, "the values")
    with parser.point_at_errors():
        return parser.values(cited)


def parse_in_scope(
    text: str, declarations: str | Sequence[str], hypotheses: str | Sequence[str]
) -> tuple[Claim, Scope]:
    """Parse a claim with its declarations and hypotheses, and return the names that they declare.

    Shapes are read before definitions, so that no reading depends on the order of the two.
    """
    scope = Scope()
    parsers = _parsers(declarations, scope, "let", "A: n x n")
    definitions = [parser for parser in parsers if parser.is_definition]
    scope.to_be_defined = {unquote(parser.tokens.peek().text) for parser in definitions}
    for parser in parsers:
        if parser not in definitions:
            parser.read_declaration()
    assumed = _parsers(hypotheses, scope, "assume", "A*B == B*A")
    claim = _ClaimParser(text, scope, "the claim")
    for parser in [*definitions, *assumed, claim]:
        parser.declare_sizes()
    for parser in definitions:
        with parser.point_at_errors():
            parser.read_declaration()
    facts = []
    for parser in assumed:
        with parser.point_at_errors():
            facts += parser.hypotheses()
    named = {name: node for name, node in scope.names.items() if name in scope.to_be_defined}
    # The identity has every property but "skew", and zero has that one. A skew matrix with a
    # second property may exist at only some sizes, so it matters even if the claim leaves it out.
    limiting = tuple(
        node
        for node in scope.names.values()
        if node.kind == "symbol" and node.properties > {"skew"}
    )
    with claim.point_at_errors():
        return replace(claim.claim(), definitions=named, extras=limiting).assuming(*facts), scope
