"""Inverses: proposed by a formula and confirmed by multiplying out, or else new letters."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from exactid.identities.budget import OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import ONE, SCALAR, Node
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting import blocks
from exactid.identities.rewriting.axioms import Axioms
from exactid.identities.rewriting.lemmas import Lemma, chain, definition_of_inverse, substitution
from exactid.identities.rewriting.polynomials import Poly, Word
from exactid.identities.rewriting.rules import Rules
from exactid.identities.rewriting.scalars import Contradiction
from exactid.identities.rewriting.terms import laplace_det

_MOST_OUTER_PRODUCTS = 4
"""Cramer's rule on more outer products would take longer than a budget allows."""
_PAIRS_PER_UNIT = 10
"""This many known inverses are looked through for one unit of work."""


class InversePair(NamedTuple):
    matrix: Poly
    inverse: Poly


class Update(NamedTuple):
    """A matrix written as base + columns·rows, where the size between those two is a number."""

    base: Poly
    inverse: Poly
    columns: Poly
    rows: Poly


class Inverses:
    """The known inverses of one proof. With `last_first`, pivots are sought from the end."""

    def __init__(self, rules: Rules, axioms: Axioms, last_first: bool) -> None:
        self.rules = rules
        self.axioms = axioms
        self.store = rules.store
        self.terms = rules.terms
        self.algebra = rules.algebra
        self.last_first = last_first
        self.pairs: list[InversePair] = []
        self.operands: dict[Word, Poly] = {}
        """This maps each letter that is an inverse to what it inverts."""

    def record(self, matrix: Poly, inverse: Poly) -> None:
        flipped = [self.rules.rewrite(self.algebra.transpose(p)) for p in (matrix, inverse)]
        for first, second in (matrix, inverse), flipped:
            self.pairs += [InversePair(first, second), InversePair(second, first)]

    def refresh(self) -> None:
        """Rewrite the known inverses and their matrices by the newer rules."""
        pairs = [InversePair(*map(self.rules.rewrite, pair)) for pair in self.pairs]
        self.pairs = list({pair.matrix.key: pair for pair in pairs if pair.matrix}.values())

    def known_inverse(self, poly: Poly) -> Poly | None:
        """Return the inverse, if it needs no new letter and no new assumption."""
        algebra = self.algebra
        is_non_zero = self.rules.scalars.is_non_zero
        if not poly or not poly.is_square:
            return None
        lead = poly.lead
        algebra.budget.spend(1 + len(self.pairs) / _PAIRS_PER_UNIT)
        for matrix, inverse in self.pairs:
            if matrix.shape == poly.shape and matrix.terms.keys() == poly.terms.keys():
                ratio = poly.terms[lead] / matrix.terms[lead]
                if self._is_unit(ratio) and not poly - matrix.times(ratio):
                    return self.rules.rewrite(inverse.times(algebra.field.one / ratio))
        if len(poly.terms) > 1 or not is_non_zero(poly.terms[lead]):
            return None
        scale = algebra.multiple(algebra.field.one / poly.terms[lead], poly.shape[0])
        pieces = algebra.square_factors(lead)
        factors = algebra.kron_factors(lead) if len(pieces) == 1 else map(algebra.word, pieces)
        inverses = [self.known_inverse(factor) for factor in factors]
        if (lead and not inverses) or not all(inverses):
            return None
        found = [inverse for inverse in inverses if inverse]
        if len(pieces) == 1:
            return self.rules.rewrite(scale, algebra.kron(*found))
        return self.rules.rewrite(scale, *reversed(found))

    def why_invertible(self, node: Node) -> Lemma | None:
        """Prove that the node is invertible, if its inverse is known."""
        if inverse := self.known_inverse(self.rules.rewrite(self.terms.expand(node))):
            product = ex.multiply([node, self.terms.node(inverse)])
            if equal := self.rules.prove_equation(product, ex.identity(node.shape[0])):
                return Lemma("invertible", node, premises=(equal,), cites=(product,))
        return None

    def _is_unit(self, ratio: Ratio) -> bool:
        scalars = self.rules.scalars
        return scalars.is_non_zero(ratio) and scalars.is_non_zero(self.algebra.field.one / ratio)

    def invert_pivot(self, poly: Poly) -> Poly | None:
        """Return the inverse, if it is known or the matrix may be assumed invertible."""
        if not poly or not poly.is_square:
            return None
        if found := self.known_inverse(poly):
            return found
        if poly.shape == SCALAR:
            is_non_zero = self.rules.may_divide(self.algebra.scalar(poly))
            return self.known_inverse(poly) if is_non_zero else None
        factors = self._factors(poly)
        if len(factors) > 1:
            return self.known_inverse(poly) if all(map(self.invert_pivot, factors)) else None
        lemma = self.rules.assume(self.terms.node(poly))
        return self.invert(poly, lemma)[0] if lemma else None

    def choose_pivot(self, options: Sequence[Poly]) -> tuple[int, Poly]:
        """Return the place and inverse of an invertible option, preferring one known to be so."""
        places = sorted(range(len(options)), reverse=self.last_first)
        places.sort(key=lambda k: (options[k].shape == SCALAR, sum(map(len, options[k].terms))))
        for find in self.known_inverse, self.invert_pivot:
            for k in places:
                if found := find(options[k]):
                    return k, found
        raise OutOfReach("no block can serve as a pivot")

    def _factors(self, poly: Poly) -> list[Poly]:
        """Split a single term into a scalar and square words. A longer polynomial stays whole."""
        if len(poly.terms) > 1:
            return [poly]
        ((word, c),) = poly.terms.items()
        factors = list(map(self.algebra.word, self.algebra.square_factors(word)))
        if c.is_one and word:
            return factors
        return [self.algebra.multiple(c), *(factors or [self.algebra.unit(poly.shape[0])])]

    def invert(self, poly: Poly, invertible: Lemma) -> tuple[Poly, Lemma]:
        """Return the inverse of what a lemma shows to be invertible, and the proof of its value."""
        if not poly:
            raise Contradiction("something that is inverted is zero")
        matrix = self.terms.node(poly)
        invertible = self.store.record_invertible(chain(matrix, None, invertible))
        node = self.terms.intern(ex.inverse(matrix))
        if poly.shape == SCALAR:
            self.rules.scalars.record_non_zero(matrix, invertible)
            self._invert_determinants(self.algebra.scalar(poly))
            return self.rules.prove_normal_form(node)
        proposal = self.known_inverse(poly) or self._propose_inverse(poly, invertible)
        if proposal and (lemma := self.confirm_inverse(node, proposal)):
            self.record(poly, proposal)
            return proposal, lemma
        letter = self.terms.expand(node)
        if letter.lead not in self.operands:
            self.operands[letter.lead] = poly
            self.operands[self.algebra.transpose_word(letter.lead)] = self.algebra.transpose(poly)
            self.rules.adopt(definition_of_inverse(node, [node, matrix]))
            self.rules.adopt(definition_of_inverse(node, [matrix, node]))
            self.record(poly, self.rules.rewrite(letter))
        return self.rules.prove_normal_form(node)

    def adopt_right_inverse(self, poly: Poly, inverse: Poly) -> None:
        """Learn that a square matrix's right inverse is its left inverse too."""
        matrix = self.terms.node(poly)
        product = ex.multiply([matrix, self.terms.node(inverse)])
        if (equal := self.rules.prove_equation(product, ex.identity(poly.shape[0]))) is None:
            return
        self.store.infer_invertible(matrix, product, equal)
        node = self.terms.intern(ex.inverse(matrix))
        if lemma := self.confirm_inverse(node, inverse):
            defined = definition_of_inverse(node, [node, matrix])
            swapped = ex.multiply(product.parts[::-1])
            moved = substitution(defined.left, swapped, lemma)
            reason = "a square matrix commutes with its inverse"
            self.rules.adopt(chain(swapped, defined.right, defined, moved, reason=reason))
            self.record(poly, inverse)

    def _invert_determinants(self, value: Ratio) -> None:
        """Invert each matrix whose determinant is a factor of this non-zero scalar."""
        field = self.algebra.field
        for factor, _ in field.factorise(value.numerator)[1]:
            node = self.terms.polynomial_node(factor)
            if node.kind == "det" and (known := self.store.why_invertible(node)):
                poly, equal = self.rules.prove_normal_form(node.parts[0])
                lemma = self.store.infer_invertible(node.parts[0], node, known)
                self.invert(poly, chain(self.terms.node(poly), None, lemma, equal))

    def confirm_inverse(self, node: Node, proposal: Poly) -> Lemma | None:
        """Prove that the proposal G is the inverse P⁻¹, or return None.

        If PG = I, then P⁻¹ − G = (P⁻¹P − I)·G − P⁻¹·(PG − I); and likewise if GP = I.
        """
        store = self.store
        (matrix,) = node.parts
        guess = self.terms.node(proposal)
        for direction in 1, -1:
            product = ex.multiply([matrix, guess][::direction])
            if lemma := self.rules.prove_equation(product, ex.identity(node.shape[0])):
                defined = store.zero(definition_of_inverse(node, [node, matrix][::direction]))
                given = store.zero(lemma)
                first = store.derive_zero(defined, ex.multiply([defined.node, guess][::direction]))
                second = store.derive_zero(given, ex.multiply([node, given.node][::direction]))
                multiples = [store.unit_multiple(first), store.unit_multiple(second).negative()]
                return store.expansion(node, guess, multiples, "an inverse is unique")
        return None

    def _propose_inverse(self, poly: Poly, invertible: Lemma) -> Poly | None:
        factors = self._factors(poly)
        if len(factors) > 1:
            return self._invert_product(poly, factors, invertible)
        if len(poly.terms) == 1 and (kron_factors := self.algebra.kron_factors(poly.lead)):
            return self.known_inverse(poly) if all(map(self.invert_pivot, kron_factors)) else None
        if len(parts := blocks.square_partition(self.algebra, poly)) > 1:
            with suppress(OutOfReach):
                return self._invert_blocks(poly, parts, invertible)
            return None
        if update := self.as_update(poly):
            return self._invert_update(poly, update, invertible)
        return None

    def _invert_product(self, poly: Poly, factors: list[Poly], invertible: Lemma) -> Poly:
        """Invert a product of square matrices, which is invertible just when each of them is."""
        nodes = list(map(self.terms.node, factors))
        product = ex.multiply(nodes)
        equal = self.store.expansion(self.terms.node(poly), product, [])
        inverses = [
            self.invert(factor, self.store.infer_invertible(node, product, invertible, equal))[0]
            for factor, node in zip(factors, nodes, strict=True)
        ]
        return self.rules.rewrite(*reversed(inverses))

    def as_update(self, poly: Poly) -> Update | None:
        """Split the matrix into an invertible one and its words that are a column times a row."""
        algebra = self.algebra
        rows: dict[Word, dict[Word, Ratio]] = {}
        rest = {}
        for word, c in poly.terms.items():
            if cuts := algebra.places_of_size(word, ONE):
                rows.setdefault(word[: cuts[0]], {})[word[cuts[0] :]] = c
            else:
                rest[word] = c
        base = Poly(poly.shape, rest)
        if not 1 <= len(rows) <= _MOST_OUTER_PRODUCTS or not (inverse := self.invert_pivot(base)):
            return None
        left = blocks.assemble(algebra, [list(map(algebra.word, rows))])
        right = [[Poly((ONE, poly.shape[1]), terms)] for terms in rows.values()]
        return Update(base, inverse, left, blocks.assemble(algebra, right))

    def _invert_update(self, poly: Poly, update: Update, invertible: Lemma) -> Poly | None:
        """Invert by Woodbury's formula. The determinant lemma makes its small matrix invertible."""
        rewrite = self.rules.rewrite
        _, inverse, columns, rows = update
        self.axioms.learn_non_zero(self.terms.node(poly), invertible)
        self.axioms.learn_update(poly, *update)
        self.rules.scalars.refresh()
        small = rewrite(self.algebra.unit(rows.shape[0]) + rewrite(rows, inverse, columns))
        if (middle := self._invert_by_cramer(small)) is None:
            return None
        return rewrite(inverse - rewrite(inverse, columns, middle, rows, inverse))

    def _invert_by_cramer(self, poly: Poly) -> Poly | None:
        """Return the inverse of a matrix of scalars, if its determinant is known not to be zero."""
        algebra = self.algebra
        parts = (ONE,) * poly.shape[0].fixed
        rows = [list(map(algebra.scalar, row)) for row in blocks.cut(algebra, poly, parts, parts)]
        determinant, _ = self.rules.scalars.reduce(laplace_det(algebra, rows))
        if not self.rules.scalars.is_non_zero(determinant):
            return None

        def entry(i: int, j: int) -> Poly:
            others = rows[:j] + rows[j + 1 :]
            minor = laplace_det(algebra, [row[:i] + row[i + 1 :] for row in others])
            return algebra.multiple((-minor if (i + j) % 2 else minor) / determinant)

        places = range(len(rows))
        return blocks.assemble(algebra, [[entry(i, j) for j in places] for i in places])

    def _invert_blocks(self, poly: Poly, parts: blocks.Partition, invertible: Lemma) -> Poly | None:
        """Invert a block matrix by Gauss–Jordan elimination."""
        algebra = self.algebra
        rewrite = self.rules.rewrite
        if set(parts) == {ONE}:
            self.axioms.learn_non_zero(self.terms.node(poly), invertible)
            cells = blocks.cut(algebra, poly, parts, parts)
            self.axioms.learn_equal(self.terms.node(poly), self.terms.blocks_node(cells))
            self.rules.scalars.refresh()
            return self._invert_by_cramer(poly)
        width = len(parts)
        cells = [list(map(rewrite, row)) for row in blocks.cut(algebra, poly, parts, parts)]
        table = [a + b for a, b in zip(cells, blocks.unit_cells(algebra, parts), strict=True)]
        pivot_rows: dict[int, int] = {}
        while len(pivot_rows) < width:
            rows = [i for i in range(width) if i not in pivot_rows.values()]
            free = [(i, j) for i in rows for j in range(width) if j not in pivot_rows]
            if len(free) == 1:
                ((i, j),) = free
                inverse = self._invert_last_pivot(poly, parts, table[i], i, j)
            else:
                free.sort(key=lambda place: place[0] != place[1])  # The diagonal comes first.
                chosen, inverse = self.choose_pivot([table[i][j] for i, j in free])
                i, j = free[chosen]
            pivot_rows[j] = i
            table[i] = [rewrite(inverse, cell) for cell in table[i]]
            for other in set(range(width)) - {i}:
                pairs = zip(table[other], table[i], strict=True)
                table[other] = [rewrite(a - rewrite(table[other][j], b)) for a, b in pairs]
        return blocks.assemble(algebra, [table[pivot_rows[j]][width:] for j in range(width)])

    def _invert_last_pivot(
        self, poly: Poly, parts: blocks.Partition, row: list[Poly], i: int, j: int
    ) -> Poly:
        """Invert the last pivot S, which is invertible because the whole matrix M is.

        A row T·M = S·Eⱼᵀ gives S·EⱼᵀM⁻¹Eᵢ = I.
        """
        algebra = self.algebra
        if not row[j].is_square:
            raise OutOfReach("its blocks do not line up")
        if found := self.known_inverse(row[j]):
            return found
        selectors = algebra.selectors(parts)
        matrix = self.terms.node(poly)
        node = ex.inverse(matrix)
        defined = self.store.zero(definition_of_inverse(node, [matrix, node]))
        transform = blocks.assemble(algebra, [row[len(parts) :]])
        hint = self.store.multiply_zero(transform, defined, selectors[i])
        before, after = map(self.terms.node, (algebra.transpose(selectors[j]), selectors[i]))
        pivot = self.terms.node(row[j])
        product = ex.multiply([pivot, ex.multiply([before, node, after])])
        equal = self.rules.prove_equation(product, ex.identity(parts[i]), hints=[hint])
        if equal is None:
            raise OutOfReach("it could not confirm the inverse of a block matrix")
        return self.invert(row[j], self.store.infer_invertible(pivot, product, equal))[0]
