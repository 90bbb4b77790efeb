"""Determinants, moved step by step to the simplest form that can be reached.

Each is a scalar variable, and each step an equation that `axioms.py` proves. Two determinants that
reach the same form are thus related.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import permutations, product
from typing import NamedTuple

from exactid.identities.budget import OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import SCALAR, Node
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting import blocks
from exactid.identities.rewriting.blocks import Cells
from exactid.identities.rewriting.inverses import Inverses
from exactid.identities.rewriting.polynomials import Poly, PolyKey

_MOST_FORMS = 40
_MOST_TERMS = 8
"""The search looks at so many forms, of so many terms: moves could go on for ever."""
_MOST_STEPS = 80
"""Determinants that one round simplifies: those of the factors of factors need not end."""
_MOST_PAIRED = 4
"""Determinants whose matrices are multiplied in pairs. Each product costs a search."""
_MOST_FACTORED_BITS = 64
"""A longer whole number under a power of a size is left as it is."""


class Move(NamedTuple):
    """det(before) is a known multiple of det(after), once `justify` has taught why."""

    after: Poly
    justify: Callable[[], None]


class _Complexity(NamedTuple):
    """Lower for a simpler form."""

    is_matrix: bool
    terms: int
    letters: int
    coefficients: int
    transposes: int
    tie_break: PolyKey


class _Form(NamedTuple):
    """A matrix that the search has reached, and the moves that led to it."""

    complexity: _Complexity
    poly: Poly
    path: tuple[Move, ...]


class Determinants:
    """`multipliers` are the symbols by which a row of blocks may be multiplied."""

    def __init__(self, inverses: Inverses, multipliers: Sequence[Node]) -> None:
        self._symbols = list(map(inverses.terms.expand, multipliers))
        self.inverses = inverses
        self.rules = inverses.rules
        self.axioms = inverses.axioms
        self.terms = inverses.terms
        self.algebra = inverses.algebra
        self.obstacle: str | None = None
        """Why the last determinant that could not be simplified was not."""

    def simplify(self, poly: Poly) -> None:
        """Learn about the determinants and powers in a polynomial, and those that they lead to."""
        done: set[Node] = set()
        while len(done) < _MOST_STEPS:
            poly = self.rules.normal(poly)
            related = [self.algebra.scalar(zero.poly) for zero in self.rules.scalars.relations]
            waiting = [node for c in [*poly.terms.values(), *related] for node in self._inside(c)]
            if (node := next((node for node in waiting if node not in done), None)) is None:
                return
            done.add(node)
            try:
                if node.kind == "det":
                    self._step(node.parts[0])
                else:
                    self._of_power(node)
            except OutOfReach as error:
                self.algebra.budget.spend(0)
                self.obstacle = str(error)

    def _inside(self, value: Ratio) -> Iterator[Node]:
        for place in self.algebra.field.places(value.numerator):
            node = self.algebra.variables[place].node
            if node and node.kind == "size_power":
                yield from self._inside(self._base(node))
            if node and node.kind != "size":
                yield node

    def _base(self, power: Node) -> Ratio:
        return self.algebra.scalar(self.rules.normal(self.terms.expand(power.parts[0])))

    def _of_power(self, node: Node) -> None:
        """cⁿ is det(c·I), so it is the product of the powers of the factors of c."""
        field = self.algebra.field
        base = self._base(node)
        whole = ex.multiply([node.parts[0], ex.identity(node.size_exponent)])

        def times_identity(value: Ratio) -> Node:
            return self.axioms.operand(self.algebra.multiple(value, node.size_exponent))

        factors = field.prime_factors(base, _MOST_FACTORED_BITS) if base else [base]
        if len(factors) > 1:
            self.axioms.product(whole, list(map(times_identity, factors)))
        elif self.terms.shared(whole) is not times_identity(base):
            self.axioms.equal(whole, times_identity(base))
        elif base.is_constant and (base * base).is_one:
            self.axioms.product(times_identity(field.one), [whole, whole])
        elif base.numerator.is_constant() and self.rules.scalars.is_non_zero(base):
            is_reciprocal = not base.is_constant or abs(base.numerator.leading_coefficient()) < 1
            if is_reciprocal:
                self.axioms.reciprocal(whole, times_identity(field.one / base))

    def _step(self, operand: Node) -> None:
        poly = self.rules.normal(self.terms.expand(operand))
        parts = blocks.square_partition(self.algebra, poly)
        if not poly or self.axioms.operand(poly) is not operand:
            self.axioms.equal(operand, self.axioms.operand(poly))
        elif len(parts) > 1:
            self._of_blocks(operand, blocks.cut(self.algebra, poly, parts, parts))
        elif len(poly.terms) == 1:
            self._of_term(operand, poly)
        elif update := self.inverses.as_update(poly):
            self.axioms.bordering(poly, *update)
        else:
            for move in self._simplest_form(poly).path:
                move.justify()

    def _of_term(self, operand: Node, poly: Poly) -> None:
        algebra = self.algebra
        ((word, c),) = poly.terms.items()
        factors = list(map(algebra.word, algebra.square_factors(word)))
        if not c.is_one:
            factors.append(algebra.multiple(c, poly.shape[0]))
        flipped = self.rules.normal(algebra.transposed(poly))
        kron_factors = algebra.kron_factors(word)
        if len(factors) > 1:
            self.axioms.product(operand, list(map(self.axioms.operand, factors)))
        elif kron_factors and all(factor.is_square for factor in kron_factors):
            self._of_kron(operand, *kron_factors)
        elif self._complexity(flipped) < self._complexity(poly) or not flipped + poly:
            self.axioms.transpose(operand, self.axioms.operand(flipped))
        elif matrix := self.inverses.operands.get(word):
            self.axioms.reciprocal(operand, self.axioms.operand(matrix))

    def _of_kron(self, operand: Node, first: Poly, second: Poly) -> None:
        algebra = self.algebra
        if first.is_identity or second.is_identity:
            self.axioms.kronecker(operand, first, second)
        else:
            left = algebra.kron(first, algebra.unit(second.shape[0]))
            right = algebra.kron(algebra.unit(first.shape[0]), second)
            self.axioms.product(operand, [self.terms.node(left), self.terms.node(right)])

    def of_products(self, poly: Poly) -> None:
        """Two determinants in a polynomial may multiply to a third, as for I − A and I + A."""
        poly = self.rules.normal(poly)
        nodes = dict.fromkeys(node for c in poly.terms.values() for node in self._inside(c))
        operands = [node.parts[0] for node in nodes if node.kind == "det"]
        for pair in permutations(operands[:_MOST_PAIRED], 2):
            if pair[0].shape == pair[1].shape and self.rules.normal(poly):
                whole = self.rules.normal(*map(self.terms.expand, pair))
                if 1 < len(whole.terms) <= _MOST_TERMS:
                    operand = self.axioms.operand(whole)
                    self.simplify(self.terms.expand(ex.det(operand)))
                    self.axioms.product(operand, pair)

    def of_rules(self) -> None:
        """A rule that makes a product of square matrices one term relates their determinants."""
        algebra = self.algebra
        for lead, zero in list(self.rules.by_lead.items()):
            if zero.poly.is_square and len(zero.poly.terms) <= 2:
                factors = [self.terms.node(algebra.word(w)) for w in algebra.square_factors(lead)]
                rest = self.axioms.operand(algebra.word(lead) - zero.poly)
                if len(factors) > 1 and not set(lead) & {k for (k,) in self.inverses.operands}:
                    for node in [*factors, rest]:
                        self.simplify(self.terms.expand(ex.det(node)))
                    with suppress(OutOfReach):
                        self.axioms.product(rest, factors)

    def _of_blocks(self, operand: Node, cells: Cells) -> None:
        cells = [list(map(self.rules.normal, row)) for row in cells]
        if all(cell.shape == SCALAR for row in cells for cell in row):
            self.axioms.equal(operand, self.terms.blocks_node(cells))
        elif not _unsettled(cells):
            self.axioms.triangles(operand, [cells])
        elif factors := self._by_shears(cells):
            self.axioms.triangles(operand, factors)
        else:
            self.axioms.triangles(operand, self._by_elimination(cells))

    def _elementary(self, cells: Cells, i: int, j: int, multiplier: Poly) -> Cells:
        result = blocks.unit_cells(self.algebra, tuple(row[0].shape[0] for row in cells))
        result[i][j] = multiplier
        return result

    def _row_added(self, cells: Cells, i: int, j: int, multiplier: Poly) -> Cells:
        """With this multiple of row j added to row i."""
        normal = self.rules.normal
        row = [normal(a + normal(multiplier, b)) for a, b in zip(cells[i], cells[j], strict=True)]
        return [*cells[:i], row, *cells[i + 1 :]]

    def _shears(self, cells: Cells) -> Iterator[tuple[Cells, Cells, Cells]]:
        """The matrix as three factors: a multiple of one row is added to another, and likewise for
        the two columns. The multiplier is ±I, or ± a symbol."""
        algebra = self.algebra
        normal = self.rules.normal
        for i, j in permutations(range(len(cells)), 2):
            shape = cells[i][j].shape
            multipliers = [algebra.unit(shape[0])] if cells[i][j].is_square else []
            multipliers += [each for each in self._symbols if each.shape == shape]
            for multiplier in multipliers:
                for for_rows, for_columns in product((multiplier, -multiplier), repeat=2):
                    moved = [list(row) for row in self._row_added(cells, i, j, for_rows)]
                    for row in moved:
                        row[j] = normal(row[j] + normal(row[i], for_columns))
                    first = self._elementary(cells, i, j, -for_rows)
                    yield first, moved, self._elementary(cells, i, j, -for_columns)

    def _by_shears(self, cells: Cells) -> list[Cells]:
        """Triangular factors, if shears that each make more blocks zero lead to them."""
        before: list[Cells] = []
        after: list[Cells] = []
        while _unsettled(cells):
            best = max(self._shears(cells), key=lambda shear: _zeros(shear[1]), default=None)
            if best is None or _zeros(best[1]) <= _zeros(cells):
                return []
            first, cells, last = best
            before.append(first)
            after.insert(0, last)
        return [*before, cells, *after]

    def _by_elimination(self, cells: Cells) -> list[Cells]:
        """Triangular factors, of which all but the last have the determinant 1."""
        factors = []
        for _ in cells:
            if not (rest := _unsettled(cells)):
                break
            if not any(cells[k][k] for k in rest):  # Another row can supply a pivot.
                for i, j in permutations(rest, 2):
                    if cells[j][i] and cells[j][i].is_square:
                        unit = self.algebra.unit(cells[i][i].shape[0])
                        factors.append(self._elementary(cells, i, j, -unit))
                        cells = self._row_added(cells, i, j, unit)
                        break
            chosen, inverse = self.inverses.pivot_among([cells[k][k] for k in rest])
            k = rest.pop(chosen)
            lower = self._elementary(cells, k, k, self.algebra.unit(cells[k][k].shape[0]))
            for i in rest:
                lower[i][k] = self.rules.normal(cells[i][k], inverse)
                cells = self._row_added(cells, i, k, -lower[i][k])
                cells[i][k] = Poly(cells[i][k].shape, {})
            factors.append(lower)
        return [*factors, cells]

    def _complexity(self, poly: Poly) -> _Complexity:
        return _Complexity(
            is_matrix=poly.shape != SCALAR,
            terms=len(poly.terms),
            letters=sum(map(len, poly.terms)),
            coefficients=sum(not c.is_one for c in poly.terms.values()),
            transposes=sum(map(self.algebra.count_transposes, poly.terms)),
            tie_break=poly.key,
        )

    def _simplest_form(self, poly: Poly) -> _Form:
        """A best-first search."""
        best = _Form(self._complexity(poly), poly, path=())
        queue = [best]
        seen = {poly.key}
        for _ in range(_MOST_FORMS):
            if not queue or len(best.poly.terms) <= 1:
                break
            form = heapq.heappop(queue)
            for move in self._moves(form.poly):
                if (key := move.after.key) not in seen and len(move.after.terms) <= _MOST_TERMS:
                    seen.add(key)
                    reached = _Form(self._complexity(move.after), move.after, (*form.path, move))
                    heapq.heappush(queue, reached)
                    if reached.complexity < best.complexity:
                        best = reached
        return best

    def _moves(self, poly: Poly) -> Iterator[Move]:
        """Transposing; taking out a square factor; and det(P + LR) = det(P)·det(I + RP⁻¹L)."""
        normal = self.rules.normal
        flipped = normal(self.algebra.transposed(poly))
        yield Move(flipped, partial(self._transposing, poly, flipped))
        for factor, rest in self._end_factors(poly, at_start=True):
            yield Move(rest, partial(self._factoring, poly, factor, rest))
        for factor, rest in self._end_factors(poly, at_start=False):
            yield Move(rest, partial(self._factoring, poly, rest, factor))
        for base, inverse in self._invertible_parts(poly):
            for left, right in self._splits(poly - base):
                after = normal(self.algebra.unit(left.shape[1]) + normal(right, inverse, left))
                yield Move(after, partial(self.axioms.bordering, poly, base, inverse, left, right))

    def _transposing(self, poly: Poly, flipped: Poly) -> None:
        self.axioms.transpose(*map(self.axioms.operand, (poly, flipped)))

    def _factoring(self, poly: Poly, *factors: Poly) -> None:
        self.axioms.product(self.axioms.operand(poly), list(map(self.axioms.operand, factors)))

    def _end_factors(self, poly: Poly, at_start: bool) -> Iterator[tuple[Poly, Poly]]:
        """A square factor at one end: it is in every word, or else it is invertible."""
        algebra = self.algebra
        ends = [algebra.square_factors(w)[0 if at_start else -1] for w in poly.terms if w]
        invertible = []
        for piece in dict.fromkeys(ends):
            factor = algebra.word(piece)
            if ends.count(piece) == len(poly.terms):
                cut = slice(len(piece), None) if at_start else slice(-len(piece))
                yield factor, Poly(poly.shape, {word[cut]: c for word, c in poly.terms.items()})
            elif len(piece) == 1:
                invertible.append(factor)
        # An inverse inside a word may cancel if its matrix commutes with the rest.
        inner = {(k,) for word in poly.terms for k in word} & set(self.inverses.operands)
        invertible += [algebra.word(word) for word in sorted(inner - set(ends))]
        for factor in invertible:
            if factor.shape == poly.shape and (inverse := self.inverses.known(factor)):
                yield factor, self.rules.normal(*((inverse, poly) if at_start else (poly, inverse)))
        for c in poly.terms.values() if at_start else ():
            if not c.is_one and self.rules.scalars.is_non_zero(c):
                yield algebra.multiple(c, poly.shape[0]), poly.scaled(algebra.field.one / c)

    def _invertible_parts(self, poly: Poly) -> Iterator[tuple[Poly, Poly]]:
        """Each term, and each other part of the sum, that has a known inverse; and that."""
        singles = [Poly(poly.shape, {word: c}) for word, c in poly.terms.items()]
        parts = singles + [poly - single for single in singles if len(singles) > 2]
        for matrix, _ in self.inverses.pairs:
            is_part = matrix.shape == poly.shape and matrix.terms.keys() < poly.terms.keys()
            if is_part and 1 < len(matrix.terms) < len(singles) - 1:
                parts.append(matrix)
        for part in parts:
            if len(singles) > 1 and (inverse := self.inverses.known(part)):
                yield part, inverse

    def _splits(self, poly: Poly) -> Iterator[tuple[Poly, Poly]]:
        """The polynomial as a product: a start or end that its words share, and the rest."""
        algebra = self.algebra
        terms = poly.terms
        first = next(iter(terms))
        for k in range(1, len(first) + 1):
            if all(word[:k] == first[:k] for word in terms):
                left = algebra.word(first[:k])
                shape = left.shape[1], poly.shape[1]
                yield left, Poly(shape, {word[k:]: c for word, c in terms.items()})
            if len(terms) > 1 and all(word[-k:] == first[-k:] for word in terms):
                right = algebra.word(first[-k:])
                shape = poly.shape[0], right.shape[0]
                yield Poly(shape, {word[:-k]: c for word, c in terms.items()}), right


def _zeros(cells: Cells) -> int:
    """Off the diagonal."""
    return sum(not cells[i][j] for i, j in permutations(range(len(cells)), 2))


def _unsettled(cells: Cells) -> list[int]:
    """The places left once each whose row or column is otherwise zero has been set aside."""
    rest = list(range(len(cells)))
    for _ in cells:
        for k in list(rest):
            others = [i for i in rest if i != k]
            if not any(cells[k][i] for i in others) or not any(cells[i][k] for i in others):
                rest.remove(k)
    return rest
