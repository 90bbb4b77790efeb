"""Equations that rewriting alone cannot reach, as they rest on real entries or on finite sizes."""

from collections.abc import Sequence

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Equation, Node
from exactid.identities.rewriting.inverses import Inverses
from exactid.identities.rewriting.lemmas import Fact, RuleName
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


class Conclusions:
    def __init__(self, inverses: Inverses) -> None:
        self.inverses = inverses
        self.rules = inverses.rules
        self.terms = inverses.terms
        self.algebra = inverses.algebra

    def _concluded(
        self, rule: RuleName, sides: Equation, premises: Sequence[Equation], reason: str
    ) -> Fact | None:
        """By a rule whose premises must each rewrite to zero."""
        facts = []
        for left, right in premises:
            rest, multiples = self.rules.reduced(self.terms.expand(ex.difference(left, right)))
            if rest:
                return None
            facts.append(self.rules.ledger.expansion(left, right, multiples, "rewriting"))
        zeros = tuple(ex.difference(*premise) for premise in premises)
        return Fact(rule, *sides, reason, premises=tuple(facts), cites=zeros)

    def by_penrose(self, node: Node, proposal: Node) -> Fact | None:
        equations = penrose_equations(node.parts[0], proposal)
        reason = "only one matrix meets Penrose's equations"
        return self._concluded("penrose", (node, proposal), equations, reason)

    def by_square(self, poly: Poly) -> Fact | None:
        node = self.terms.node(poly)
        square = ex.trace(ex.multiply([ex.transpose(node), node]))
        reason = "a real X is zero if tr(X.T*X) is"
        premises = [(square, ex.number(0))]
        return self._concluded("square", (node, ex.zeros(poly.shape)), premises, reason)

    def by_idempotent(self, poly: Poly) -> Fact | None:
        node = self.terms.node(poly)
        premises = [(ex.multiply([node, node]), node), (ex.trace(node), ex.number(0))]
        reason = "an idempotent matrix is zero if its trace is"
        return self._concluded("idempotent", (node, ex.zeros(poly.shape)), premises, reason)

    def learn_about(self, rest: Poly) -> None:
        """Adopt that this matrix, or its product with an invertible one, is zero if it follows."""
        if len(rest.terms) > _MOST_SQUARED_TERMS:
            return
        if fact := self.by_square(rest):
            self.rules.adopt(fact)
            return
        if not rest.is_square:
            return
        factors = [pair.matrix for pair in self.inverses.pairs if len(pair.matrix.terms) == 1]
        factors = [factor for factor in factors if factor.shape == rest.shape]
        for factor in self.algebra.unit(rest.shape[0]), *factors:
            product = self.rules.normal(rest, factor)
            if not product or self.rules.normal(self.algebra.trace(product)):
                continue
            if fact := self.by_idempotent(product) or self.by_idempotent(-product):
                self.rules.adopt(fact)
                return

    def learn_from_rules(self) -> None:
        self._cancel_squares()
        self._invert_factors()

    def _cancel_squares(self) -> None:
        """From each rule Aᵀ·A·X = 0, learn A·X = 0."""
        algebra = self.algebra
        for lead, zero in list(self.rules.by_lead.items()):
            for k in range(1, len(lead) // 2 + 1):
                start = lead[:k] + algebra.flipped(lead[:k])
                if all(word[: 2 * k] == start for word in zero.poly.terms):
                    terms = {word[k:]: c for word, c in zero.poly.terms.items()}
                    rest = self.rules.normal(Poly(algebra.shape(lead[k:]), terms))
                    if rest and (fact := self.by_square(rest)):
                        self.rules.adopt(fact)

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
            if not self.inverses.known(self.rules.normal(factor)):
                rest = {word[len(start) :]: -c / constant for word, c in others.items()}
                self.inverses.from_right_inverse(factor, Poly(factor.shape, rest))
