"""Determinants, from three axioms and factorisations that are verified by rewriting.

    det(AB) = det(A)·det(B)    det(Aᵀ) = det(A)    det(block triangular) = Π det(diagonal blocks)

With them go det(I) = 1 and det(c) = c for a scalar. A determinant is moved, step by step, to the
simplest form that can be reached; two that reach the same form share a variable.
"""

import heapq
from collections.abc import Callable, Hashable, Iterator
from functools import partial, reduce
from operator import mul
from typing import NamedTuple

from exactid.identities.budget import OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import SCALAR
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting.blocks import BlockMatrix, pivot_among
from exactid.identities.rewriting.polynomials import Poly, PolyKey
from exactid.identities.rewriting.relations import Relations

AXIOMS = (
    "det(A*B) == det(A)*det(B)",
    "det(A.T) == det(A)",
    "a block-triangular determinant is the product of its diagonal blocks'",
)
_MOST_FORMS = 60
_MOST_TERMS = 8
"""The search looks at so many forms, of so many terms: moves could go on for ever."""
_MOST_NESTED = 12
"""A determinant's factors have determinants too; past this depth one is left as a variable."""


class Move(NamedTuple):
    """det(before) = det(factor)·det(after), once `justify` has verified and noted why."""

    factor: Poly | None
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
    """The determinant of each matrix, as a rational function of those of simplest form."""

    def __init__(self, relations: Relations) -> None:
        self.relations = relations
        self.algebra = relations.algebra
        self._known: dict[Hashable, Ratio] = {}
        self._in_progress: set[Hashable] = set()

    def _verify(self, whole: BlockMatrix, *factors: BlockMatrix, reason: str) -> None:
        if whole - reduce(mul, factors):
            raise OutOfReach("it could not confirm a factorisation")
        self.relations.note(whole.node(), ex.multiply([each.node() for each in factors]), reason)

    def of_blocks(self, matrix: BlockMatrix) -> Ratio:
        """One diagonal block at a time. Reordering rows and columns alike changes nothing."""
        algebra = self.algebra
        diagonal = matrix.diagonal()
        cells = matrix.cells
        if len(diagonal) == 1:
            return self.of(diagonal[0])
        places = range(len(diagonal))
        for k in places:
            rest = [i for i in places if i != k]
            if not any(cells[k][i] for i in rest) or not any(cells[i][k] for i in rest):
                minor = BlockMatrix(algebra, [[cells[i][j] for j in rest] for i in rest])
                sides = [ex.det(algebra.node(diagonal[k])), ex.det(minor.node())]
                self.relations.note(
                    ex.det(matrix.node()),
                    ex.multiply(sides),
                    "the axiom for block-triangular matrices",
                )
                return self.of(diagonal[k]) * self.of_blocks(minor)
        return self._by_elimination(matrix)

    def _by_elimination(self, matrix: BlockMatrix) -> Ratio:
        """Clear one column of blocks, by a factor whose determinant is 1."""
        algebra = self.algebra
        cells = matrix.cells
        k, inverse = pivot_among(self.relations, matrix.diagonal())
        lower = [list(row) for row in BlockMatrix.unit(algebra, matrix.rows).cells]
        upper = list(cells)
        others = [i for i in range(len(cells)) if i != k]
        for i in others:
            lower[i][k] = algebra.product(cells[i][k], inverse)
            upper[i] = [
                a - algebra.product(lower[i][k], b) for a, b in zip(cells[i], cells[k], strict=True)
            ]
        if any(upper[i][k] for i in others):
            raise OutOfReach("it could not clear a column of blocks")
        self._verify(
            matrix,
            BlockMatrix(algebra, lower),
            BlockMatrix(algebra, upper),
            reason="multiplying out; the first factor has determinant 1",
        )
        return self.of_blocks(BlockMatrix(algebra, upper))

    def of(self, poly: Poly) -> Ratio:
        if poly.shape == SCALAR or not poly:
            return self.algebra.scalar(poly) if poly else self.algebra.field.zero
        if (key := poly.key) not in self._known:
            if key in self._in_progress or len(self._in_progress) > _MOST_NESTED:
                return self._variable(poly)
            self._in_progress.add(key)
            self._known[key] = self._of_sum(poly) if len(poly.terms) > 1 else self._of_term(poly)
            self._in_progress.remove(key)
        return self._known[key]

    def _complexity(self, poly: Poly) -> _Complexity:
        return _Complexity(
            is_matrix=poly.shape != SCALAR,
            terms=len(poly.terms),
            letters=sum(map(len, poly.terms)),
            coefficients=sum(not c.is_one for c in poly.terms.values()),
            transposes=sum(self.algebra.count_transposes(word)[0] for word in poly.terms),
            tie_break=poly.key,
        )

    def _variable(self, poly: Poly) -> Ratio:
        least = min(poly, self.algebra.transposed(poly), key=self._complexity)
        if least is not poly:
            self._note_equal(poly, [least], "the axiom for transposes")
        return self.algebra.variable(("det", least.key), ex.det(self.algebra.node(least)))

    def _note_equal(self, poly: Poly, factors: list[Poly], reason: str) -> None:
        left, *right = (ex.det(self.algebra.node(each)) for each in (poly, *factors))
        self.relations.note(left, ex.multiply(right), reason)

    def _of_term(self, poly: Poly) -> Ratio:
        algebra = self.algebra
        ((word, c),) = poly.terms.items()
        size = poly.shape[0]
        factors = [algebra.word(piece) for piece in self.relations.square_factors(word)]
        if not c.is_one:
            factors.append(algebra.multiple(c, size))
        if len(factors) > 1:
            self._note_equal(poly, factors, "the axiom for products")
            return reduce(mul, map(self.of, factors))
        if (
            not word
        ):  # det(c·I) is a power of c, or else that of its numerator over its denominator.
            if not (factors and size.names):
                return reduce(mul, [c] * size.fixed, algebra.field.one)
            if not c.denominator.is_one():
                numerator, denominator = (
                    self.of(algebra.multiple(algebra.field.whole(p), size))
                    for p in (c.numerator, c.denominator)
                )
                return numerator / denominator
        if len(word) == 1 and word[0] in self.relations.inverted:
            matrix = self.relations.inverse(poly, stated=True)
            self.relations.note(
                ex.multiply([ex.det(algebra.node(p)) for p in (poly, matrix)]),
                ex.number(1),
                "the axiom for products",
            )
            return self.relations.reciprocal(self.of(matrix), stated=True)
        return self._variable(poly)

    def _of_sum(self, poly: Poly) -> Ratio:
        """Search the forms that moves reach, and follow the path to the simplest."""
        best = self._simplest_form(poly)
        for move in best.path:
            move.justify()
        last = self.of(best.poly) if len(best.poly.terms) <= 1 else self._variable(best.poly)
        return reduce(mul, (self.of(move.factor) for move in best.path if move.factor), last)

    def _simplest_form(self, poly: Poly) -> _Form:
        """A best-first search. The facts that it uses on the way are no part of the proof."""
        best = _Form(self._complexity(poly), poly, path=())
        queue = [best]
        seen = {poly.key}
        used_before = self.algebra.used
        self.algebra.used = {}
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
        self.algebra.used = used_before
        return best

    def _moves(self, poly: Poly) -> Iterator[Move]:
        """Transposing; taking out a square factor; and det(P + LR) = det(P)·det(I + RP⁻¹L)."""
        algebra = self.algebra
        flipped = algebra.transposed(poly)
        yield Move(None, flipped, partial(self._transposing, poly, flipped))
        for at_start in True, False:
            for factor, rest in self._end_factors(poly, at_start):
                parts = (factor, rest) if at_start else (rest, factor)
                yield Move(factor, rest, partial(self._factoring, poly, *parts))
        for base, inverse in self._invertible_parts(poly):
            for left, right in self._splits(poly - base):
                after = algebra.word((), left.shape[1]) + algebra.product(right, inverse, left)
                yield Move(
                    base, after, partial(self._bordering, poly, base, inverse, left, right, after)
                )

    def _end_factors(self, poly: Poly, at_start: bool) -> Iterator[tuple[Poly, Poly]]:
        """A square factor at one end of some word, if it is invertible or is in every word."""
        algebra = self.algebra
        size = poly.shape[0]
        ends = {
            word: self.relations.square_factors(word)[0 if at_start else -1]
            for word in poly.terms
            if word
        }
        for piece in dict.fromkeys(ends.values()):
            factor = algebra.word(piece)
            if list(ends.values()).count(piece) == len(poly.terms):
                cut = slice(len(piece), None) if at_start else slice(-len(piece))
                yield factor, Poly(poly.shape, {word[cut]: c for word, c in poly.terms.items()})
            elif len(piece) == 1 and (inverse := self.relations.known_inverse(factor)):
                yield (
                    factor,
                    algebra.product(inverse, poly) if at_start else algebra.product(poly, inverse),
                )
        for c in poly.terms.values() if at_start else ():
            if not c.is_one and self.relations.is_non_zero(c):
                yield algebra.multiple(c, size), poly.scaled(algebra.field.one / c)

    def _invertible_parts(self, poly: Poly) -> Iterator[tuple[Poly, Poly]]:
        """Each term, and each sum of all terms but one, that has a known inverse; and that."""
        singles = [Poly(poly.shape, {word: c}) for word, c in poly.terms.items()]
        for part in singles + [poly - single for single in singles if len(singles) > 2]:
            if inverse := self.relations.known_inverse(part):
                yield part, inverse

    def _splits(self, poly: Poly) -> Iterator[tuple[Poly, Poly]]:
        """The polynomial as a product: a start or end that its words share, and the rest."""
        algebra = self.algebra
        first = next(iter(poly.terms))
        for k in range(1, len(first) + 1):
            if all(word[:k] == first[:k] for word in poly.terms):
                left = algebra.word(first[:k])
                yield (
                    left,
                    Poly((left.shape[1], poly.shape[1]), {w[k:]: c for w, c in poly.terms.items()}),
                )
            if len(poly.terms) > 1 and all(word[-k:] == first[-k:] for word in poly.terms):
                right = algebra.word(first[-k:])
                yield (
                    Poly(
                        (poly.shape[0], right.shape[0]), {w[:-k]: c for w, c in poly.terms.items()}
                    ),
                    right,
                )

    def _transposing(self, poly: Poly, flipped: Poly) -> None:
        if self.algebra.transposed(poly) - flipped:
            raise OutOfReach("it could not confirm a transpose")
        self._note_equal(poly, [flipped], "the axiom for transposes")

    def _factoring(self, poly: Poly, left: Poly, right: Poly) -> None:
        whole, *factors = (BlockMatrix(self.algebra, [[each]]) for each in (poly, left, right))
        self._verify(whole, *factors, reason="multiplying out")
        self._note_equal(poly, [left, right], "the axiom for products")

    def _bordering(
        self, poly: Poly, base: Poly, inverse: Poly, left: Poly, right: Poly, after: Poly
    ) -> None:
        """With poly = P + LR and after = I + RP⁻¹L, one block matrix factors in two ways:

        [P  −L]   [I  −L] [poly  0]   [I     0] [P  −L   ]
        [R   I] = [0   I] [R     I] = [RP⁻¹  I] [0  after]
        """
        matrix = partial(BlockMatrix, self.algebra)
        unit = BlockMatrix.unit(self.algebra, left.shape)
        (unit_above, zero_above), (zero_below, unit_below) = unit.cells
        whole = matrix([[base, -left], [right, unit_below]])
        multiplier = self.algebra.product(right, inverse)
        self._verify(
            whole,
            matrix([[unit_above, -left], [zero_below, unit_below]]),
            matrix([[poly, zero_above], [right, unit_below]]),
            reason="multiplying out",
        )
        self._verify(
            whole,
            matrix([[unit_above, zero_above], [multiplier, unit_below]]),
            matrix([[base, -left], [zero_below, after]]),
            reason="multiplying out",
        )
        self._note_equal(poly, [base, after], "the axioms, applied to both factorisations")
