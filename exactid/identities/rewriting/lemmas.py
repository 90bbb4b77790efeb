"""The steps of a proof, with all that a certificate needs of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Node
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting.polynomials import Poly, Word
from exactid.identities.rewriting.terms import Terms

RuleName = Literal[
    "expansion",
    "substitution",
    "definition",
    "power",
    "determinant",
    "square",
    "idempotent",
    "penrose",
    "invertible",
    "semidefinite",
    "pivot",
]


@dataclass(frozen=True, eq=False)
class Fact:
    """That `left` equals `right`; or, with no `right`, that it is invertible or semidefinite.

    With no `rule` it needs no step of its own: it is given, or it follows from its premises
    because equality is transitive. With no `reason` it is too slight to show to a person.
    """

    rule: RuleName | None
    left: Node
    right: Node | None = None
    reason: str = ""
    premises: tuple["Fact", ...] = ()
    cites: tuple[Node, ...] = ()
    """The further terms that the rule takes."""
    multiples: Sequence["Multiple"] = ()
    """For an expansion: they add up to left − right, times the `divisor` if there is one."""
    divisor: Ratio | None = None


@dataclass(frozen=True, eq=False)
class Zero:
    """An expression whose form shows that it is zero, given these facts; and its expansion."""

    poly: Poly
    node: Node
    facts: tuple[Fact, ...]


class Multiple(NamedTuple):
    """c·u·f·v, where f is zero and u and v are words."""

    c: Ratio
    before: Word
    zero: Zero
    after: Word

    def negated(self) -> "Multiple":
        return self._replace(c=-self.c)


class Ledger:
    """Makes facts, and knows why each expression that may be inverted is invertible."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.algebra = terms.algebra
        self._invertible: dict[Node, Fact] = {}

    def zero(self, fact: Fact) -> Zero:
        """The difference of an equation's sides."""
        assert fact.right
        node = ex.difference(fact.left, fact.right)
        return Zero(self.terms.expand(node), node, (fact,))

    def derived(self, zero: Zero, node: Node) -> Zero:
        """A product, transpose, trace, kron or vec of which `zero.node` is a part."""
        return Zero(self.terms.expand(node), node, zero.facts)

    def between(self, before: Poly, zero: Zero, after: Poly) -> Zero:
        nodes = [self.terms.node(before), zero.node, self.terms.node(after)]
        return self.derived(zero, ex.multiply(nodes))

    def once(self, zero: Zero) -> Multiple:
        return Multiple(self.algebra.field.one, (), zero, ())

    def value(self, multiples: Sequence[Multiple]) -> Poly:
        algebra = self.algebra
        parts = [
            algebra.product(algebra.word(before), zero.poly, algebra.word(after)).scaled(c)
            for c, before, zero, after in multiples
        ]
        return sum(parts[1:], parts[0])

    def expansion(
        self,
        left: Node,
        right: Node,
        multiples: Sequence[Multiple],
        reason: str = "",
        divisor: Ratio | None = None,
    ) -> Fact:
        premises = dict.fromkeys(fact for each in multiples for fact in each.zero.facts)
        left = self.terms.shared(left)
        right = self.terms.shared(right)
        return Fact(
            rule=None if left is right else "expansion",
            left=left,
            right=right,
            reason=reason,
            premises=tuple(premises),
            multiples=multiples,
            divisor=divisor,
        )

    def witness(self, fact: Fact) -> Node:
        """The multiples of an expansion, as one expression."""
        shape = fact.left.shape
        terms = []
        for c, before, zero, after in fact.multiples:
            factors = [*self.terms.letter_nodes(before), zero.node, *self.terms.letter_nodes(after)]
            if fact.divisor:
                c /= fact.divisor
            if not c.is_one:
                factors.insert(0, self.terms.ratio_node(c))
            term = ex.multiply(factors)
            if term.shape != shape:
                term = ex.multiply([term, ex.identity(shape[0])])
            terms.append(term)
        return Node("sum", shape, tuple(terms)) if terms else ex.zeros(shape)

    def why_invertible(self, node: Node) -> Fact | None:
        return self._invertible.get(self.terms.shared(node))

    def invertible(self, fact: Fact) -> Fact:
        """Record that `fact.left` is invertible. The first reason stays, so none is circular."""
        return self._invertible.setdefault(self.terms.shared(fact.left), fact)

    def invertible_from(self, node: Node, known: Node, *premises: Fact) -> Fact:
        """As a square factor of `known`, or since one of the two is the other's determinant."""
        return self.invertible(Fact("invertible", node, premises=premises, cites=(known,)))


def substitution(left: Node, right: Node, *premises: Fact) -> Fact:
    """One operation, on parts that are equal."""
    return Fact("substitution", left, right, premises=premises)


def semidefinite(node: Node, *premises: Fact) -> Fact:
    """Return the step that the node is semidefinite, by one rule from these premises."""
    return Fact("semidefinite", node, premises=premises)


def chained(left: Node, right: Node | None, *premises: Fact, reason: str = "") -> Fact:
    return Fact(None, left, right, reason, premises)


def definition_of_inverse(node: Node, factors: Sequence[Node]) -> Fact:
    """That the inverse and its matrix, in the order of `factors`, multiply to I."""
    unit = ex.identity(node.shape[0])
    reason = "the definition of an inverse"
    return Fact("definition", ex.multiply(factors), unit, reason, cites=(node,))
