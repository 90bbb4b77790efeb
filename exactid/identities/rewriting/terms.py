"""The expansion of expressions into polynomials, as the checker does it, and the way back."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache, reduce

from flint import fmpq_mpoly

from exactid.arithmetic.rationals import from_fmpq
from exactid.identities.budget import OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import SCALAR, Node, Size
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting import blocks
from exactid.identities.rewriting.algebra import Letter, Variable, WordAlgebra
from exactid.identities.rewriting.polynomials import Poly, Word, order

_LETTERS_PER_UNIT = 2
"""This many letters are written into an expression for one unit of work."""


class Terms:
    """The expressions of one proof. Equal ones are one node, as they are one certificate term."""

    def __init__(self, algebra: WordAlgebra, opens_blocks: bool) -> None:
        self.algebra = algebra
        self.opens_blocks = opens_blocks
        self._by_form: dict[Hashable, Node] = {}
        self._interned: dict[Node, Node] = {}
        self._expand = cache(self._expand_node)
        self._polynomials: dict[str, Node] = {}
        self._letter_node = cache(self._new_letter_node)
        self._variable_node = cache(self._new_variable_node)

    def intern(self, node: Node) -> Node:
        """Return the one node that stands for all with this form."""
        if node not in self._interned:
            parts = tuple(map(self.intern, node.parts))
            form = node.label, parts
            if form not in self._by_form:
                first = self._by_form[form] = replace(node, parts=parts, span=None)
                self._interned[first] = first
            self._interned[node] = self._by_form[form]
        return self._interned[node]

    def expand(self, node: Node) -> Poly:
        return self._expand(self.intern(node))

    def _expand_node(self, node: Node) -> Poly:
        algebra = self.algebra
        parts = list(map(self._expand, node.parts))
        match node.kind:
            case "number":
                return algebra.multiple(algebra.field.constant(node.number))
            case "size":
                return algebra.multiple(algebra.size(Size((node.name,))))
            case "identity":
                return algebra.unit(node.shape[0])
            case "zeros":
                return Poly(node.shape, {})
            case "ones":
                column, row = map(algebra.ones, node.shape)
                return algebra.product(column, algebra.transpose(row))
            case "sum":
                return Poly.of(node.shape, (term for part in parts for term in part.terms.items()))
            case "difference":
                return parts[0] - parts[1]
            case "product" if self.opens_blocks or not _is_outer_product(node):
                return algebra.product(*parts)
            case "power":
                return algebra.product(algebra.unit(node.shape[0]), *parts * node.exponent)
            case "size_power":
                return self._power(node.parts[0], node.size_exponent)
            case "transpose":
                return algebra.transpose(*parts)
            case "trace":
                return algebra.trace(*parts)
            case "det":
                return self._determinant(node)
            case "norm" | "rowsum" | "maxabs":
                return self._norm(node, parts[0])
            case "kron":
                return algebra.kron(*parts)
            case "vec":
                return algebra.vec(*parts)
            case "blocks" if self.opens_blocks:
                return blocks.assemble(algebra, node.split_rows(parts))
            case "inverse" if node.is_scalar:
                if not parts[0]:
                    raise OutOfReach("it would divide by zero")
                return algebra.multiple(algebra.field.one / algebra.scalar(parts[0]))
        symmetric = node.symmetric or node.is_scalar
        if node.kind in ("inverse", "pinv") and parts[0].is_square:
            symmetric = not parts[0] - algebra.transpose(parts[0])
        return algebra.letter(Letter("matrix", node.shape, node), symmetric)

    def _opaque_scalar(self, node: Node) -> Poly:
        return self.algebra.multiple(self.algebra.variable(Variable((), self.intern(node))))

    def _norm(self, node: Node, value: Poly) -> Poly:
        number = self.algebra.scalar(value)
        if any(value.terms) or not number.is_constant:
            return self._opaque_scalar(node)
        return self.algebra.multiple(
            -number if number.numerator.leading_coefficient() < 0 else number
        )

    def _power(self, base: Node, exponent: Size) -> Poly:
        value = self._expand(base)
        if not value or value.is_identity:
            return value
        factors = [
            self._opaque_scalar(ex.size_power(base, Size.of([term]))) if term else value
            for term in exponent.terms
        ]
        return self.algebra.product(*factors)

    def _determinant(self, node: Node) -> Poly:
        (operand,) = node.parts
        value = self._expand(operand)
        if operand.is_scalar:
            return value
        if not value or value.is_identity:
            return Poly(SCALAR, value.terms)
        match operand.kind, operand.parts:
            case "product", (factor, unit) if factor.is_scalar and unit.kind == "identity":
                return self._power(factor, operand.shape[0])
            case "blocks", cells if all(cell.is_scalar for cell in cells):
                entries = [self.algebra.scalar(self._expand(cell)) for cell in cells]
                return self.algebra.multiple(laplace_det(self.algebra, operand.split_rows(entries)))
        return self._opaque_scalar(node)

    def node(self, poly: Poly) -> Node:
        """Return an expression that expands to this polynomial, in blocks if it has blocks."""
        algebra = self.algebra
        if algebra.has_selectors and poly:
            rows = blocks.row_partition(algebra, poly)
            columns = blocks.column_partition(algebra, poly)
            if len(rows) > 1 or len(columns) > 1:
                cells = blocks.cut(algebra, poly, rows, columns)
                if not poly - blocks.assemble(algebra, cells):
                    return self.blocks_node(cells)
        if not poly:
            return self.intern(ex.number(0) if poly.shape == SCALAR else ex.zeros(poly.shape))
        words = sorted(poly.terms, key=order)
        algebra.budget.spend(sum(map(len, words)) / _LETTERS_PER_UNIT)
        terms = tuple(self._term_node(word, poly.terms[word], poly.shape[0]) for word in words)
        return self.intern(Node("sum", poly.shape, terms) if len(terms) > 1 else terms[0])

    def blocks_node(self, cells: blocks.Cells) -> Node:
        return self.intern(ex.blocks([list(map(self.node, row)) for row in cells]))

    def _term_node(self, word: Word, c: Ratio, size: Size) -> Node:
        if not word and size == ex.ONE:
            return self.ratio_node(c)
        factors = self.letter_nodes(word) or [ex.identity(size)]
        is_negative = c.numerator.leading_coefficient() < 0
        magnitude = -c if is_negative else c
        if not magnitude.is_one:
            factors.insert(0, self.ratio_node(magnitude))
        if is_negative:
            factors.insert(0, ex.number(-1))
        return ex.multiply(factors)

    def letter_nodes(self, word: Word) -> list[Node]:
        return list(map(self._letter_node, word))

    def _new_letter_node(self, place: int) -> Node:
        letter = self.algebra.letters[place]
        rows, columns = letter.shape
        if letter.is_transposed:
            return ex.transpose(self._letter_node(*self.algebra.transpose_word((place,))))
        if letter.node:
            return letter.node
        if letter.kind == "ones":
            return ex.ones(letter.shape)
        if letter.kind == "selector":
            above = ex.zeros((letter.offset, columns))
            below = ex.zeros((rows - letter.offset - columns, columns))
            cells = above, ex.identity(columns), below
            return ex.blocks([[cell] for cell in cells if cell.shape[0].terms])
        factors = [
            ex.multiply(self.letter_nodes(word) or [ex.identity(shape[0])])
            for word, shape in letter.factors
        ]
        return ex.kron(*factors) if letter.kind == "kron" else ex.vec(*factors)

    def _new_variable_node(self, place: int) -> Node:
        word, node = self.algebra.variables[place]
        if node:
            return node
        plainest = min(word, self.algebra.transpose_word(word), key=self.algebra.count_transposes)
        product = ex.multiply(self.letter_nodes(plainest))
        return product if product.is_scalar else ex.trace(product)

    def polynomial_node(self, polynomial: fmpq_mpoly) -> Node:
        if (key := str(polynomial)) not in self._polynomials:
            places = self.algebra.field.places(polynomial)
            terms = []
            for powers, c in polynomial.terms():
                factors = [
                    ex.power(self._variable_node(k), int(powers[k])) for k in places if powers[k]
                ]
                if c != 1 or not factors:
                    factors.insert(0, ex.number(from_fmpq(c)))
                terms.append(ex.multiply(factors))
            self._polynomials[key] = self.intern(ex.add(terms or [ex.number(0)]))
        return self._polynomials[key]

    def reciprocal_nodes(self, factors: Sequence[tuple[fmpq_mpoly, int]]) -> list[Node]:
        return [ex.power(self.polynomial_node(factor), -count) for factor, count in factors]

    def ratio_node(self, ratio: Ratio) -> Node:
        """Return an expression for the ratio that inverts only irreducible factors."""
        if ratio.denominator.is_one():
            return self.polynomial_node(ratio.numerator)
        constant, factors = self.algebra.field.factorise(ratio.denominator)
        numerator = ratio.numerator / constant
        above = [] if numerator.is_one() else [self.polynomial_node(numerator)]
        return self.intern(ex.multiply(above + self.reciprocal_nodes(factors)))


def _is_outer_product(node: Node) -> bool:
    has_scalar = any(part.is_scalar for part in node.parts)
    return len(node.parts) == 2 and not has_scalar and node.parts[0].shape[1] == ex.ONE


def laplace_det(algebra: WordAlgebra, rows: Sequence[Sequence[Ratio]]) -> Ratio:
    """Return a determinant of scalars, by Laplace's expansion along its first row."""
    if not rows:
        return algebra.field.one
    algebra.budget.spend(len(rows) ** 2)
    terms = []
    for k, entry in enumerate(rows[0]):
        if entry:
            minor = laplace_det(algebra, [[*row[:k], *row[k + 1 :]] for row in rows[1:]])
            terms.append(-entry * minor if k % 2 else entry * minor)
    return reduce(Ratio.__add__, terms, algebra.field.zero)
