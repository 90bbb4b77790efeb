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
"""Moves could go on for ever, so the search looks at only this many forms, of this many terms."""
_MOST_STEPS = 80
"""One round simplifies at most this many determinants, since factors of factors need not end."""
_MOST_PAIRED = 4
"""The matrices of this many determinants are multiplied in pairs. Each product costs a search."""
_MOST_FACTORED_BITS = 64
"""A longer whole number under a power of a size is left as it is."""


class Move(NamedTuple):
    """A step to a matrix `after`, whose determinant `justify` relates to the one before."""

    after: Poly
    justify: Callable[[], None]


class _Complexity(NamedTuple):
    """A sort key that is lower for a simpler form."""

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
    """A simplifier of determinants. A row of blocks may be multiplied by the `multipliers`."""

    def __init__(self, inverses: Inverses, multipliers: Sequence[Node]) -> None:
        self._symbols = list(map(inverses.terms.expand, multipliers))
        self.inverses = inverses
        self.rules = inverses.rules
        self.axioms = inverses.axioms
        self.terms = inverses.terms
        self.algebra = inverses.algebra
        self.obstacle: str | None = None
        """This says why the last determinant that could not be simplified was not."""

    def simplify(self, poly: Poly) -> None:
        """Learn about the determinants and powers in a polynomial, and those that they lead to."""
        done: set[Node] = set()
        while len(done) < _MOST_STEPS:
            poly = self.rules.rewrite(poly)
            related = [self.algebra.scalar(zero.poly) for zero in self.rules.scalars.relations]
            waiting = list(self._determinants_in(*poly.terms.values(), *related))
            if (node := next((node for node in waiting if node not in done), None)) is None:
                return
            done.add(node)
            try:
                if node.kind == "det":
                    self._simplify_determinant(node.parts[0])
                else:
                    self._simplify_power(node)
            except OutOfReach as error:
                self.algebra.budget.spend(0)
                self.obstacle = str(error)

    def _determinants_in(self, *values: Ratio) -> Iterator[Node]:
        for place in (k for value in values for k in self.algebra.field.places(value.numerator)):
            node = self.algebra.variables[place].node
            if node and node.kind == "size_power":
                yield from self._determinants_in(self._base(node))
            if node and node.kind in ("det", "size_power"):
                yield node

    def _base(self, power: Node) -> Ratio:
        return self.algebra.scalar(self.rules.rewrite(self.terms.expand(power.parts[0])))

    def _simplify_power(self, node: Node) -> None:
        """Learn that cⁿ, which is det(c·I), is the product of the powers of the factors of c."""
        field = self.algebra.field
        base = self._base(node)
        whole = ex.multiply([node.parts[0], ex.identity(node.size_exponent)])

        def times_identity(value: Ratio) -> Node:
            return self.axioms.operand(self.algebra.multiple(value, node.size_exponent))

        factors = field.prime_factors(base, _MOST_FACTORED_BITS) if base else [base]
        if len(factors) > 1:
            self.axioms.learn_product(whole, list(map(times_identity, factors)))
        elif self.terms.intern(whole) is not times_identity(base):
            self.axioms.learn_equal(whole, times_identity(base))
        elif base.is_constant and (base * base).is_one:
            self.axioms.learn_product(times_identity(field.one), [whole, whole])
        elif base.numerator.is_constant() and self.rules.scalars.is_non_zero(base):
            is_reciprocal = not base.is_constant or abs(base.numerator.leading_coefficient()) < 1
            if is_reciprocal:
                self.axioms.learn_reciprocal(whole, times_identity(field.one / base))

    def _simplify_determinant(self, operand: Node) -> None:
        poly = self.rules.rewrite(self.terms.expand(operand))
        parts = blocks.square_partition(self.algebra, poly)
        if not poly or self.axioms.operand(poly) is not operand:
            self.axioms.learn_equal(operand, self.axioms.operand(poly))
        elif len(parts) > 1:
            self._simplify_blocks(operand, blocks.cut(self.algebra, poly, parts, parts))
        elif len(poly.terms) == 1:
            self._simplify_term(operand, poly)
        elif update := self.inverses.as_update(poly):
            self.axioms.learn_update(poly, *update)
        else:
            for move in self._simplest_form(poly).path:
                move.justify()

    def _simplify_term(self, operand: Node, poly: Poly) -> None:
        algebra = self.algebra
        ((word, c),) = poly.terms.items()
        factors = list(map(algebra.word, algebra.square_factors(word)))
        if not c.is_one:
            factors.append(algebra.multiple(c, poly.shape[0]))
        flipped = self.rules.rewrite(algebra.transpose(poly))
        kron_factors = algebra.kron_factors(word)
        if len(factors) > 1:
            self.axioms.learn_product(operand, list(map(self.axioms.operand, factors)))
        elif kron_factors and all(factor.is_square for factor in kron_factors):
            self._simplify_kron(operand, *kron_factors)
        elif self._complexity(flipped) < self._complexity(poly) or not flipped + poly:
            self.axioms.learn_transpose(operand, self.axioms.operand(flipped))
        elif matrix := self.inverses.operands.get(word):
            self.axioms.learn_reciprocal(operand, self.axioms.operand(matrix))

    def _simplify_kron(self, operand: Node, first: Poly, second: Poly) -> None:
        algebra = self.algebra
        if first.is_identity or second.is_identity:
            self.axioms.learn_kronecker(operand, first, second)
        else:
            left = algebra.kron(first, algebra.unit(second.shape[0]))
            right = algebra.kron(algebra.unit(first.shape[0]), second)
            self.axioms.learn_product(operand, [self.terms.node(left), self.terms.node(right)])

    def relate_products(self, poly: Poly) -> None:
        """Learn where two determinants in a polynomial multiply to a third, as for I ± A."""
        poly = self.rules.rewrite(poly)
        nodes = dict.fromkeys(self._determinants_in(*poly.terms.values()))
        operands = [node.parts[0] for node in nodes if node.kind == "det"]
        for pair in permutations(operands[:_MOST_PAIRED], 2):
            if pair[0].shape == pair[1].shape and self.rules.rewrite(poly):
                whole = self.rules.rewrite(*map(self.terms.expand, pair))
                if 1 < len(whole.terms) <= _MOST_TERMS:
                    operand = self.axioms.operand(whole)
                    self.simplify(self.terms.expand(ex.det(operand)))
                    self.axioms.learn_product(operand, pair)

    def relate_by_rules(self) -> None:
        """Relate determinants by each rule that makes a product of square matrices one term."""
        algebra = self.algebra
        for lead, zero in list(self.rules.by_lead.items()):
            if zero.poly.is_square and len(zero.poly.terms) <= 2:
                factors = [self.terms.node(algebra.word(w)) for w in algebra.square_factors(lead)]
                rest = self.axioms.operand(algebra.word(lead) - zero.poly)
                if len(factors) > 1 and not set(lead) & {k for (k,) in self.inverses.operands}:
                    for node in [*factors, rest]:
                        self.simplify(self.terms.expand(ex.det(node)))
                    with suppress(OutOfReach):
                        self.axioms.learn_product(rest, factors)

    def _simplify_blocks(self, operand: Node, cells: Cells) -> None:
        cells = [list(map(self.rules.rewrite, row)) for row in cells]
        if all(cell.shape == SCALAR for row in cells for cell in row):
            self.axioms.learn_equal(operand, self.terms.blocks_node(cells))
        elif not _coupled_places(cells):
            self.axioms.learn_triangular(operand, [cells])
        elif factors := self._factor_by_shears(cells):
            self.axioms.learn_triangular(operand, factors)
        else:
            self.axioms.learn_triangular(operand, self._factor_by_elimination(cells))

    def _elementary_matrix(self, cells: Cells, i: int, j: int, multiplier: Poly) -> Cells:
        result = blocks.unit_cells(self.algebra, tuple(row[0].shape[0] for row in cells))
        result[i][j] = multiplier
        return result

    def _add_row(self, cells: Cells, i: int, j: int, multiplier: Poly) -> Cells:
        """Return the blocks with this multiple of row j added to row i."""
        rewrite = self.rules.rewrite
        row = [rewrite(a + rewrite(multiplier, b)) for a, b in zip(cells[i], cells[j], strict=True)]
        return [*cells[:i], row, *cells[i + 1 :]]

    def _shears(self, cells: Cells) -> Iterator[tuple[Cells, Cells, Cells]]:
        """Yield factorisations of the matrix as a shear, a sheared matrix and a shear.

        A multiple of one row is added to another, and likewise for the two columns. The multiplier
        is ±I, or ± a symbol.
        """
        algebra = self.algebra
        rewrite = self.rules.rewrite
        for i, j in permutations(range(len(cells)), 2):
            shape = cells[i][j].shape
            multipliers = [algebra.unit(shape[0])] if cells[i][j].is_square else []
            multipliers += [each for each in self._symbols if each.shape == shape]
            for multiplier in multipliers:
                for for_rows, for_columns in product((multiplier, -multiplier), repeat=2):
                    moved = [list(row) for row in self._add_row(cells, i, j, for_rows)]
                    for row in moved:
                        row[j] = rewrite(row[j] + rewrite(row[i], for_columns))
                    first = self._elementary_matrix(cells, i, j, -for_rows)
                    yield first, moved, self._elementary_matrix(cells, i, j, -for_columns)

    def _factor_by_shears(self, cells: Cells) -> list[Cells]:
        """Return triangular factors, if shears that each make more blocks zero lead to them."""
        before: list[Cells] = []
        after: list[Cells] = []
        while _coupled_places(cells):
            best = max(self._shears(cells), key=lambda shear: _count_zeros(shear[1]), default=None)
            if best is None or _count_zeros(best[1]) <= _count_zeros(cells):
                return []
            first, cells, last = best
            before.append(first)
            after.insert(0, last)
        return [*before, cells, *after]

    def _factor_by_elimination(self, cells: Cells) -> list[Cells]:
        """Return triangular factors, of which all but the last have the determinant 1."""
        factors = []
        for _ in cells:
            if not (rest := _coupled_places(cells)):
                break
            if not any(cells[k][k] for k in rest):  # Another row can supply a pivot.
                for i, j in permutations(rest, 2):
                    if cells[j][i] and cells[j][i].is_square:
                        unit = self.algebra.unit(cells[i][i].shape[0])
                        factors.append(self._elementary_matrix(cells, i, j, -unit))
                        cells = self._add_row(cells, i, j, unit)
                        break
            chosen, inverse = self.inverses.choose_pivot([cells[k][k] for k in rest])
            k = rest.pop(chosen)
            lower = self._elementary_matrix(cells, k, k, self.algebra.unit(cells[k][k].shape[0]))
            for i in rest:
                lower[i][k] = self.rules.rewrite(cells[i][k], inverse)
                cells = self._add_row(cells, i, k, -lower[i][k])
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
        """Return the simplest form of the matrix that a best-first search reaches."""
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
        """Yield the moves: transposing, factoring, and det(P + LR) = det(P)·det(I + RP⁻¹L)."""
        rewrite = self.rules.rewrite
        flipped = rewrite(self.algebra.transpose(poly))
        yield Move(flipped, partial(self._justify_transpose, poly, flipped))
        for factor, rest in self._end_factors(poly, at_start=True):
            yield Move(rest, partial(self._justify_factors, poly, factor, rest))
        for factor, rest in self._end_factors(poly, at_start=False):
            yield Move(rest, partial(self._justify_factors, poly, rest, factor))
        for base, inverse in self._invertible_parts(poly):
            for left, right in self._splits(poly - base):
                after = rewrite(self.algebra.unit(left.shape[1]) + rewrite(right, inverse, left))
                justify = partial(self.axioms.learn_update, poly, base, inverse, left, right)
                yield Move(after, justify)

    def _justify_transpose(self, poly: Poly, flipped: Poly) -> None:
        self.axioms.learn_transpose(*map(self.axioms.operand, (poly, flipped)))

    def _justify_factors(self, poly: Poly, *factors: Poly) -> None:
        whole, *operands = map(self.axioms.operand, (poly, *factors))
        self.axioms.learn_product(whole, operands)

    def _end_factors(self, poly: Poly, at_start: bool) -> Iterator[tuple[Poly, Poly]]:
        """Yield each square factor at one end that is common or invertible, with the rest."""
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
            if factor.shape == poly.shape and (inverse := self.inverses.known_inverse(factor)):
                pair = (inverse, poly) if at_start else (poly, inverse)
                yield factor, self.rules.rewrite(*pair)
        for c in poly.terms.values() if at_start else ():
            if not c.is_one and self.rules.scalars.is_non_zero(c):
                yield algebra.multiple(c, poly.shape[0]), poly.times(algebra.field.one / c)

    def _invertible_parts(self, poly: Poly) -> Iterator[tuple[Poly, Poly]]:
        """Yield each term or other part of the sum whose inverse is known, with that inverse."""
        singles = [Poly(poly.shape, {word: c}) for word, c in poly.terms.items()]
        parts = singles + [poly - single for single in singles if len(singles) > 2]
        for matrix, _ in self.inverses.pairs:
            is_part = matrix.shape == poly.shape and matrix.terms.keys() < poly.terms.keys()
            if is_part and 1 < len(matrix.terms) < len(singles) - 1:
                parts.append(matrix)
        for part in parts:
            if len(singles) > 1 and (inverse := self.inverses.known_inverse(part)):
                yield part, inverse

    def _splits(self, poly: Poly) -> Iterator[tuple[Poly, Poly]]:
        """Yield the polynomial as products of a start or end that its words share, and the rest."""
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


def _count_zeros(cells: Cells) -> int:
    """Count the zero blocks off the diagonal."""
    return sum(not cells[i][j] for i, j in permutations(range(len(cells)), 2))


def _coupled_places(cells: Cells) -> list[int]:
    """Return the places left after removing each whose row or column is otherwise zero."""
    rest = list(range(len(cells)))
    for _ in cells:
        for k in list(rest):
            others = [i for i in rest if i != k]
            if not any(cells[k][i] for i in others) or not any(cells[i][k] for i in others):
                rest.remove(k)
    return rest
