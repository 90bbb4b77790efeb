"""Equations that rewriting alone cannot reach, as they rest on real entries or on finite sizes."""

from collections.abc import Sequence

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Equation, Node
from exactid.identities.rewriting.inverses import Inverses
from exactid.identities.rewriting.lemmas import Lemma, RuleName
from exactid.identities.rewriting.polynomials import Poly

_MOST_SQUARED_TERMS = 12
"""A longer polynomial is not multiplied by itself to see whether it must be zero."""


def penrose_equations(matrix: Node, inverse: Node) -> list[Equation]:
    pairs = [matrix, inverse], [inverse, matrix]
    products = [ex.multiply(pair) for pair in pairs]
    return [
        *((ex.multiply([first, second, first]), first) for first, second in pairs),
        *((ex.transpose(product), product) for product in products),
    ]


class Deductions:
    """The rules of inference that go beyond rewriting."""

    def __init__(self, inverses: Inverses) -> None:
        self.inverses = inverses
        self.rules = inverses.rules
        self.terms = inverses.terms
        self.algebra = inverses.algebra

    def _apply_rule(
        self, rule: RuleName, sides: Equation, premises: Sequence[Equation], reason: str
    ) -> Lemma | None:
        """Prove the equation `sides` by a rule whose premises must each rewrite to zero."""
        lemmas = []
        for left, right in premises:
            rest, multiples = self.rules.reduce(self.terms.expand(ex.difference(left, right)))
            if rest:
                return None
            lemmas.append(self.rules.store.expansion(left, right, multiples, "rewriting"))
        zeros = tuple(ex.difference(*premise) for premise in premises)
        return Lemma(rule, *sides, reason, premises=tuple(lemmas), cites=zeros)

    def prove_by_penrose(self, node: Node, proposal: Node) -> Lemma | None:
        equations = penrose_equations(node.parts[0], proposal)
        reason = "only one matrix meets Penrose's equations"
        return self._apply_rule("penrose", (node, proposal), equations, reason)

    def prove_by_square(self, poly: Poly) -> Lemma | None:
        node = self.terms.node(poly)
        square = ex.trace(ex.multiply([ex.transpose(node), node]))
        reason = "a real X is zero if tr(X.T*X) is"
        premises = [(square, ex.number(0))]
        return self._apply_rule("square", (node, ex.zeros(poly.shape)), premises, reason)

    def prove_by_idempotent(self, poly: Poly) -> Lemma | None:
        node = self.terms.node(poly)
        premises = [(ex.multiply([node, node]), node), (ex.trace(node), ex.number(0))]
        reason = "an idempotent matrix is zero if its trace is"
        return self._apply_rule("idempotent", (node, ex.zeros(poly.shape)), premises, reason)

    def deduce_zero(self, rest: Poly) -> None:
        """Adopt that this matrix, or its product with an invertible one, is zero if it follows."""
        if len(rest.terms) > _MOST_SQUARED_TERMS:
            return
        if lemma := self.prove_by_square(rest):
            self.rules.adopt(lemma)
            return
        if not rest.is_square:
            return
        factors = [pair.matrix for pair in self.inverses.pairs if len(pair.matrix.terms) == 1]
        factors = [factor for factor in factors if factor.shape == rest.shape]
        for factor in self.algebra.unit(rest.shape[0]), *factors:
            product = self.rules.rewrite(rest, factor)
            if not product or self.rules.rewrite(self.algebra.trace(product)):
                continue
            if lemma := self.prove_by_idempotent(product) or self.prove_by_idempotent(-product):
                self.rules.adopt(lemma)
                return

    def learn_from_rules(self) -> None:
        self._cancel_squares()
        self._invert_factors()

    def _cancel_squares(self) -> None:
        """From each rule Aᵀ·A·X = 0, learn A·X = 0."""
        algebra = self.algebra
        for lead, zero in list(self.rules.by_lead.items()):
            for k in range(1, len(lead) // 2 + 1):
                start = lead[:k] + algebra.transpose_word(lead[:k])
                if all(word[: 2 * k] == start for word in zero.poly.terms):
                    terms = {word[k:]: c for word, c in zero.poly.terms.items()}
                    rest = self.rules.rewrite(Poly(algebra.shape(lead[k:]), terms))
                    if rest and (lemma := self.prove_by_square(rest)):
                        self.rules.adopt(lemma)

    def _invert_factors(self) -> None:
        """From each rule A·X = I with A square, learn that A is invertible, and so X·A = I."""
        algebra = self.algebra
        for lead, zero in list(self.rules.by_lead.items()):
            constant = zero.poly.terms.get(())
            if not (constant and self.rules.scalars.is_non_zero(constant)):
                continue
            start = algebra.square_factors(lead)[0]
            others = {word: c for word, c in zero.poly.terms.items() if word}
            if start == lead or any(word[: len(start)] != start for word in others):
                continue
            factor = algebra.word(start)
            if not self.inverses.known_inverse(self.rules.rewrite(factor)):
                rest = {word[len(start) :]: -c / constant for word, c in others.items()}
                self.inverses.adopt_right_inverse(factor, Poly(factor.shape, rest))
