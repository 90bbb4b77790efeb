"""The axioms for determinants, applied to factorisations that are verified by rewriting.

Each method teaches the scalars one equation between determinants.
"""

from collections.abc import Sequence

from exactid.identities.budget import OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import SCALAR, Node
from exactid.identities.rewriting import blocks
from exactid.identities.rewriting.blocks import Cells
from exactid.identities.rewriting.lemmas import (
    Lemma,
    Zero,
    chain,
    definition_of_inverse,
    substitution,
)
from exactid.identities.rewriting.polynomials import Poly
from exactid.identities.rewriting.rules import Rules

AXIOMS = (
    "det(A*B) == det(A)*det(B)",
    "det(A.T) == det(A)",
    "a block-triangular determinant is the product of its diagonal blocks'",
)
KRONECKER_AXIOM = "det(kron(I(m), A)) == det(kron(A, I(m))) == det(A)**m"


class Axioms:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.store = rules.store
        self.terms = rules.terms
        self.algebra = rules.algebra

    def operand(self, poly: Poly) -> Node:
        """Return the node for a determinant's matrix: c*I for a multiple of I, to expand to cⁿ."""
        if poly.shape == SCALAR or set(poly.terms) != {()} or poly.is_identity:
            return self.terms.node(poly)
        factors = [self.terms.ratio_node(poly.terms[()]), ex.identity(poly.shape[0])]
        return self.terms.intern(ex.multiply(factors))

    def _equal_determinants(self, left: Node, right: Node, hints: Sequence[Zero] = ()) -> Lemma:
        """Prove that two matrices are equal, and so that their determinants are."""
        if (lemma := self.rules.prove_equation(left, right, hints=hints)) is None:
            raise OutOfReach("it could not confirm a factorisation")
        return substitution(ex.det(left), ex.det(right), lemma)

    def _axiom(self, matrix: Node, factors: Sequence[Node], name: str) -> Lemma:
        right = ex.multiply([ex.det(factor) for factor in factors])
        return Lemma("determinant", ex.det(matrix), right, f"the axiom for {name}")

    def _triangular_lemma(self, cells: Cells) -> Lemma:
        diagonal = [self.operand(row[k]) for k, row in enumerate(cells)]
        return self._axiom(self._blocks(cells), diagonal, "block-triangular matrices")

    def _blocks(self, cells: Cells) -> Node:
        return ex.blocks([list(map(self.operand, row)) for row in cells])

    def _factorisation_lemma(self, whole: Node, factors: Sequence[Cells]) -> Lemma:
        """Prove that det(whole) is the product of the determinants on these factors' diagonals."""
        nodes = list(map(self._blocks, factors))
        product = ex.multiply(nodes)
        triangles = list(map(self._triangular_lemma, factors))
        result = ex.multiply([lemma.right for lemma in triangles if lemma.right])
        steps = [self._equal_determinants(whole, product), *triangles]
        if len(factors) > 1:
            split = self._axiom(product, nodes, "products")
            assert split.right
            steps += [split, substitution(split.right, result, *triangles)]
        return chain(ex.det(whole), result, *steps)

    def _learn(self, lemma: Lemma, about: Node) -> None:
        value = self.algebra.scalar(self.terms.expand(ex.det(about)))
        first = next(iter(self.algebra.field.places(value.numerator)), None)
        zero = self.store.zero(lemma)
        self.rules.scalars.learn([self.store.unit_multiple(zero)], "the axioms", first)

    def learn_equal(self, whole: Node, other: Node) -> None:
        self._learn(self._equal_determinants(whole, other), whole)

    def learn_product(self, whole: Node, factors: Sequence[Node]) -> None:
        product = ex.multiply(factors)
        split = self._axiom(product, factors, "products")
        lemma = chain(ex.det(whole), split.right, self._equal_determinants(whole, product), split)
        self._learn(lemma, whole)

    def learn_transpose(self, whole: Node, flipped: Node) -> None:
        axiom = self._axiom(ex.transpose(flipped), [flipped], "transposes")
        equal = self._equal_determinants(whole, ex.transpose(flipped))
        self._learn(chain(ex.det(whole), axiom.right, equal, axiom), whole)

    def learn_triangular(self, whole: Node, factors: Sequence[Cells]) -> None:
        self._learn(self._factorisation_lemma(whole, factors), whole)

    def learn_kronecker(self, whole: Node, first: Poly, second: Poly) -> None:
        """Learn the determinant of a Kronecker product of which one factor is the identity."""
        unit, block = (first, second) if first.is_identity else (second, first)
        matrix = ex.kron(self.terms.node(first), self.terms.node(second))
        power = ex.size_power(ex.det(self.terms.node(block)), unit.shape[0])
        axiom = Lemma("determinant", ex.det(matrix), power, "the axiom for kron with I")
        equal = self._equal_determinants(whole, matrix)
        self._learn(chain(ex.det(whole), power, equal, axiom), whole)

    def learn_update(self, poly: Poly, base: Poly, inverse: Poly, left: Poly, right: Poly) -> None:
        """Learn that det(P + LR) = det(P)·det(K), where P is the base and K = I + RP⁻¹L.

        With poly = P + LR, one block matrix factors in two ways:

        [P  −L]   [I  −L] [poly  0]   [I     0] [P  −L]
        [R   I] = [0   I] [R     I] = [RP⁻¹  I] [0   K]
        """
        (above, zero_above), (zero_below, below) = blocks.unit_cells(self.algebra, left.shape)
        multiplier = self.rules.rewrite(right, inverse)
        after = self.rules.rewrite(below + self.rules.rewrite(multiplier, left))
        whole = self._blocks([[base, -left], [right, below]])
        upper = [[above, -left], [zero_below, below]]
        first = self._factorisation_lemma(whole, [upper, [[poly, zero_above], [right, below]]])
        lower = [[above, zero_above], [multiplier, below]]
        second = self._factorisation_lemma(whole, [lower, [[base, -left], [zero_below, after]]])
        assert first.right
        self._learn(chain(first.right, second.right, first, second), self.operand(poly))

    def learn_non_zero(self, matrix: Node, invertible: Lemma) -> None:
        """Learn that the determinant of an invertible matrix is not zero."""
        determinant = ex.det(matrix)
        lemma = self.store.infer_invertible(determinant, matrix, invertible)
        self.rules.scalars.record_non_zero(determinant, lemma)

    def learn_reciprocal(self, matrix: Node, inverse: Node) -> None:
        """Learn that det(matrix) = 1/det(inverse)."""
        product = ex.multiply([matrix, inverse])
        unit = ex.identity(matrix.shape[0])
        hints = []
        # The definition of this inverse may not have become a rule.
        if matrix.kind == "inverse" and matrix.parts == (inverse,):
            hints.append(self.store.zero(definition_of_inverse(matrix, [matrix, inverse])))
        equal = self._equal_determinants(product, unit, hints)
        self.learn_non_zero(inverse, self.store.infer_invertible(inverse, product, equal))
        split = self._axiom(product, [matrix, inverse], "products")
        self._learn(chain(ex.det(unit), split.right, equal, split), matrix)
