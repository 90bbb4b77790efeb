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
from exactid.identities.rewriting.lemmas import Fact, chained, definition_of_inverse, substitution
from exactid.identities.rewriting.polynomials import Poly, Word
from exactid.identities.rewriting.rules import Rules
from exactid.identities.rewriting.scalars import Contradiction
from exactid.identities.rewriting.terms import laplace

_MOST_OUTER_PRODUCTS = 4
"""Cramer's rule on more would take longer than a budget allows."""
_PAIRS_PER_UNIT = 10
"""How many known inverses are looked through for one unit of work."""


class Pair(NamedTuple):
    matrix: Poly
    inverse: Poly


class Update(NamedTuple):
    """A matrix is base + columns·rows, where the size between those two is a number."""

    base: Poly
    inverse: Poly
    columns: Poly
    rows: Poly


class Inverses:
    """With `last_first`, pivots are sought from the bottom right."""

    def __init__(self, rules: Rules, axioms: Axioms, last_first: bool) -> None:
        self.rules = rules
        self.axioms = axioms
        self.ledger = rules.ledger
        self.terms = rules.terms
        self.algebra = rules.algebra
        self.last_first = last_first
        self.pairs: list[Pair] = []
        self.operands: dict[Word, Poly] = {}
        """For each letter that is an inverse, what it inverts."""

    def record(self, matrix: Poly, inverse: Poly) -> None:
        flipped = Pair(*(self.rules.normal(self.algebra.transposed(p)) for p in (matrix, inverse)))
        self.pairs += [Pair(matrix, inverse), Pair(inverse, matrix), flipped, Pair(*flipped[::-1])]

    def refresh(self) -> None:
        """Newer rules may have rewritten the matrices whose inverses are known."""
        pairs = [Pair(*map(self.rules.normal, pair)) for pair in self.pairs]
        self.pairs = list({pair.matrix.key: pair for pair in pairs if pair.matrix}.values())

    def known(self, poly: Poly) -> Poly | None:
        """The inverse, if it needs no new letter and no new assumption."""
        algebra = self.algebra
        is_non_zero = self.rules.scalars.is_non_zero
        if not poly or not poly.is_square:
            return None
        lead = poly.lead
        algebra.budget.spend(1 + len(self.pairs) / _PAIRS_PER_UNIT)
        for matrix, inverse in self.pairs:
            if matrix.shape == poly.shape and matrix.terms.keys() == poly.terms.keys():
                ratio = poly.terms[lead] / matrix.terms[lead]
                if self._is_unit(ratio) and not poly - matrix.scaled(ratio):
                    return self.rules.normal(inverse.scaled(algebra.field.one / ratio))
        if len(poly.terms) > 1 or not is_non_zero(poly.terms[lead]):
            return None
        scale = algebra.multiple(algebra.field.one / poly.terms[lead], poly.shape[0])
        pieces = algebra.square_factors(lead)
        factors = algebra.kron_factors(lead) if len(pieces) == 1 else map(algebra.word, pieces)
        inverses = [self.known(factor) for factor in factors]
        if (lead and not inverses) or not all(inverses):
            return None
        found = [inverse for inverse in inverses if inverse]
        if len(pieces) == 1:
            return self.rules.normal(scale, algebra.kron(*found))
        return self.rules.normal(scale, *reversed(found))

    def _is_unit(self, ratio: Ratio) -> bool:
        scalars = self.rules.scalars
        return scalars.is_non_zero(ratio) and scalars.is_non_zero(self.algebra.field.one / ratio)

    def pivot(self, poly: Poly) -> Poly | None:
        """The inverse, if it is known or the matrix may be assumed invertible."""
        if not poly or not poly.is_square:
            return None
        if found := self.known(poly):
            return found
        if poly.shape == SCALAR:
            return self.known(poly) if self.rules.may_divide(self.algebra.scalar(poly)) else None
        factors = self._factors(poly)
        if len(factors) > 1:
            return self.known(poly) if all(map(self.pivot, factors)) else None
        fact = self.rules.assume(self.terms.node(poly))
        return self.inverse(poly, fact)[0] if fact else None

    def pivot_among(self, options: Sequence[Poly]) -> tuple[int, Poly]:
        """One of these that is invertible, with its inverse: one that is known to be, if any."""
        places = sorted(range(len(options)), reverse=self.last_first)
        places.sort(key=lambda k: (options[k].shape == SCALAR, sum(map(len, options[k].terms))))
        for find in self.known, self.pivot:
            for k in places:
                if found := find(options[k]):
                    return k, found
        raise OutOfReach("no block can serve as a pivot")

    def _factors(self, poly: Poly) -> list[Poly]:
        """A single term as a scalar and square words; or else the polynomial alone."""
        if len(poly.terms) > 1:
            return [poly]
        ((word, c),) = poly.terms.items()
        factors = list(map(self.algebra.word, self.algebra.square_factors(word)))
        if c.is_one and word:
            return factors
        return [self.algebra.multiple(c), *(factors or [self.algebra.unit(poly.shape[0])])]

    def inverse(self, poly: Poly, invertible: Fact) -> tuple[Poly, Fact]:
        """The inverse of what a fact shows to be invertible, and the proof of its value."""
        if not poly:
            raise Contradiction("something that is inverted is zero")
        matrix = self.terms.node(poly)
        invertible = self.ledger.invertible(chained(matrix, None, invertible))
        node = self.terms.shared(ex.inverse(matrix))
        if poly.shape == SCALAR:
            self.rules.scalars.record_non_zero(matrix, invertible)
            self._invert_determinants(self.algebra.scalar(poly))
            return self.rules.rewriting(node)
        proposal = self.known(poly) or self._proposed(poly, invertible)
        if proposal and (fact := self.confirmed(node, proposal)):
            self.record(poly, proposal)
            return proposal, fact
        letter = self.terms.expand(node)
        if letter.lead not in self.operands:
            self.operands[letter.lead] = poly
            self.operands[self.algebra.flipped(letter.lead)] = self.algebra.transposed(poly)
            self.rules.adopt(definition_of_inverse(node, [node, matrix]))
            self.rules.adopt(definition_of_inverse(node, [matrix, node]))
            self.record(poly, self.rules.normal(letter))
        return self.rules.rewriting(node)

    def from_right_inverse(self, poly: Poly, inverse: Poly) -> None:
        """A square matrix with an inverse on one side has it on both."""
        matrix = self.terms.node(poly)
        product = ex.multiply([matrix, self.terms.node(inverse)])
        if (equal := self.rules.equation(product, ex.identity(poly.shape[0]))) is None:
            return
        self.ledger.invertible_from(matrix, product, equal)
        node = self.terms.shared(ex.inverse(matrix))
        if fact := self.confirmed(node, inverse):
            defined = definition_of_inverse(node, [node, matrix])
            swapped = ex.multiply(product.parts[::-1])
            moved = substitution(defined.left, swapped, fact)
            reason = "a square matrix commutes with its inverse"
            self.rules.adopt(chained(swapped, defined.right, defined, moved, reason=reason))
            self.record(poly, inverse)

    def _invert_determinants(self, value: Ratio) -> None:
        """A matrix is invertible if its determinant is not zero."""
        field = self.algebra.field
        for factor, _ in field.factored(value.numerator)[1]:
            node = self.terms.polynomial_node(factor)
            if node.kind == "det" and (known := self.ledger.why_invertible(node)):
                poly, equal = self.rules.rewriting(node.parts[0])
                fact = self.ledger.invertible_from(node.parts[0], node, known)
                self.inverse(poly, chained(self.terms.node(poly), None, fact, equal))

    def confirmed(self, node: Node, proposal: Poly) -> Fact | None:
        """If PG = I, then P⁻¹ − G = (P⁻¹P − I)·G − P⁻¹·(PG − I); and likewise if GP = I."""
        ledger = self.ledger
        (matrix,) = node.parts
        guess = self.terms.node(proposal)
        for direction in 1, -1:
            product = ex.multiply([matrix, guess][::direction])
            if fact := self.rules.equation(product, ex.identity(node.shape[0])):
                defined = ledger.zero(definition_of_inverse(node, [node, matrix][::direction]))
                given = ledger.zero(fact)
                first = ledger.derived(defined, ex.multiply([defined.node, guess][::direction]))
                second = ledger.derived(given, ex.multiply([node, given.node][::direction]))
                multiples = [ledger.once(first), ledger.once(second).negated()]
                return ledger.expansion(node, guess, multiples, "an inverse is unique")
        return None

    def _proposed(self, poly: Poly, invertible: Fact) -> Poly | None:
        factors = self._factors(poly)
        if len(factors) > 1:
            return self._of_product(poly, factors, invertible)
        if len(poly.terms) == 1 and (kron_factors := self.algebra.kron_factors(poly.lead)):
            return self.known(poly) if all(map(self.pivot, kron_factors)) else None
        if len(parts := blocks.square_partition(self.algebra, poly)) > 1:
            with suppress(OutOfReach):
                return self._of_blocks(poly, parts, invertible)
            return None
        if update := self.as_update(poly):
            return self._of_update(poly, update, invertible)
        return None

    def _of_product(self, poly: Poly, factors: list[Poly], invertible: Fact) -> Poly:
        """A product of square matrices is invertible just when each of them is."""
        nodes = list(map(self.terms.node, factors))
        product = ex.multiply(nodes)
        equal = self.ledger.expansion(self.terms.node(poly), product, [])
        inverses = [
            self.inverse(factor, self.ledger.invertible_from(node, product, invertible, equal))[0]
            for factor, node in zip(factors, nodes, strict=True)
        ]
        return self.rules.normal(*reversed(inverses))

    def as_update(self, poly: Poly) -> Update | None:
        """The matrix as an invertible one, plus its words that are a column times a row."""
        algebra = self.algebra
        rows: dict[Word, dict[Word, Ratio]] = {}
        rest = {}
        for word, c in poly.terms.items():
            if cuts := algebra.places_of_size(word, ONE):
                rows.setdefault(word[: cuts[0]], {})[word[cuts[0] :]] = c
            else:
                rest[word] = c
        base = Poly(poly.shape, rest)
        if not 1 <= len(rows) <= _MOST_OUTER_PRODUCTS or not (inverse := self.pivot(base)):
            return None
        left = blocks.assembled(algebra, [list(map(algebra.word, rows))])
        right = [[Poly((ONE, poly.shape[1]), terms)] for terms in rows.values()]
        return Update(base, inverse, left, blocks.assembled(algebra, right))

    def _of_update(self, poly: Poly, update: Update, invertible: Fact) -> Poly | None:
        """Woodbury's formula. The determinant lemma shows that its small matrix is invertible."""
        normal = self.rules.normal
        _, inverse, columns, rows = update
        self.axioms.non_zero(self.terms.node(poly), invertible)
        self.axioms.bordering(poly, *update)
        self.rules.scalars.refresh()
        small = normal(self.algebra.unit(rows.shape[0]) + normal(rows, inverse, columns))
        if (middle := self._by_cramer(small)) is None:
            return None
        return normal(inverse - normal(inverse, columns, middle, rows, inverse))

    def _by_cramer(self, poly: Poly) -> Poly | None:
        """The inverse of a matrix of scalars, if its determinant is known not to be zero."""
        algebra = self.algebra
        parts = (ONE,) * poly.shape[0].fixed
        rows = [list(map(algebra.scalar, row)) for row in blocks.cut(algebra, poly, parts, parts)]
        determinant, _ = self.rules.scalars.reduced(laplace(algebra, rows))
        if not self.rules.scalars.is_non_zero(determinant):
            return None

        def entry(i: int, j: int) -> Poly:
            minor = laplace(algebra, [row[:i] + row[i + 1 :] for row in rows[:j] + rows[j + 1 :]])
            return algebra.multiple((-minor if (i + j) % 2 else minor) / determinant)

        places = range(len(rows))
        return blocks.assembled(algebra, [[entry(i, j) for j in places] for i in places])

    def _of_blocks(self, poly: Poly, parts: blocks.Partition, invertible: Fact) -> Poly | None:
        """Gauss–Jordan elimination by blocks."""
        algebra = self.algebra
        normal = self.rules.normal
        if set(parts) == {ONE}:
            self.axioms.non_zero(self.terms.node(poly), invertible)
            cells = blocks.cut(algebra, poly, parts, parts)
            self.axioms.equal(self.terms.node(poly), self.terms.blocks_node(cells))
            self.rules.scalars.refresh()
            return self._by_cramer(poly)
        width = len(parts)
        cells = [list(map(normal, row)) for row in blocks.cut(algebra, poly, parts, parts)]
        table = [a + b for a, b in zip(cells, blocks.unit_cells(algebra, parts), strict=True)]
        pivot_rows: dict[int, int] = {}
        while len(pivot_rows) < width:
            rows = [i for i in range(width) if i not in pivot_rows.values()]
            free = [(i, j) for i in rows for j in range(width) if j not in pivot_rows]
            if len(free) == 1:
                ((i, j),) = free
                inverse = self._last_pivot(poly, parts, table[i], i, j)
            else:
                free.sort(key=lambda place: place[0] != place[1])  # The diagonal comes first.
                chosen, inverse = self.pivot_among([table[i][j] for i, j in free])
                i, j = free[chosen]
            pivot_rows[j] = i
            table[i] = [normal(inverse, cell) for cell in table[i]]
            for other in set(range(width)) - {i}:
                pairs = zip(table[other], table[i], strict=True)
                table[other] = [normal(a - normal(table[other][j], b)) for a, b in pairs]
        return blocks.assembled(algebra, [table[pivot_rows[j]][width:] for j in range(width)])

    def _last_pivot(
        self, poly: Poly, parts: blocks.Partition, row: list[Poly], i: int, j: int
    ) -> Poly:
        """It is invertible because the matrix M is: a row T·M = S·Eⱼᵀ gives S·EⱼᵀM⁻¹Eᵢ = I."""
        algebra = self.algebra
        if not row[j].is_square:
            raise OutOfReach("its blocks do not line up")
        if found := self.known(row[j]):
            return found
        selectors = algebra.selectors(parts)
        matrix = self.terms.node(poly)
        node = ex.inverse(matrix)
        defined = self.ledger.zero(definition_of_inverse(node, [matrix, node]))
        transform = blocks.assembled(algebra, [row[len(parts) :]])
        hint = self.ledger.between(transform, defined, selectors[i])
        before, after = map(self.terms.node, (algebra.transposed(selectors[j]), selectors[i]))
        pivot = self.terms.node(row[j])
        product = ex.multiply([pivot, ex.multiply([before, node, after])])
        equal = self.rules.equation(product, ex.identity(parts[i]), hints=[hint])
        if equal is None:
            raise OutOfReach("it could not confirm the inverse of a block matrix")
        return self.inverse(row[j], self.ledger.invertible_from(pivot, product, equal))[0]
