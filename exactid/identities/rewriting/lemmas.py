"""The lemmas of a proof, with all that a certificate needs of each."""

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
    "antisymmetry",
    "scaling",
    "definite",
    "kernel",
    "neumann",
    "norm_bound",
    "entry_bound",
    "trace_bound",
    "det_bound",
]


@dataclass(frozen=True, eq=False)
class Lemma:
    """A statement that `left` equals `right` or, with no `right`, is invertible or semidefinite.

    With no `rule` it needs no step of its own: it is given, or it follows from its premises
    because equality is transitive. With no `reason` it is too slight to show to a person.
    """

    rule: RuleName | None
    left: Node
    right: Node | None = None
    reason: str = ""
    premises: tuple["Lemma", ...] = ()
    cites: tuple[Node, ...] = ()
    """These are the further terms that the rule takes."""
    multiples: Sequence["Multiple"] = ()
    """In an expansion, these add up to left − right, times the `divisor` if there is one."""
    divisor: Ratio | None = None
    is_strict: bool = False
    """Whether to show a semidefinite `left` as definite."""


@dataclass(frozen=True, eq=False)
class Zero:
    """An expression whose form shows that it is zero, given these lemmas, with its expansion."""

    poly: Poly
    node: Node
    lemmas: tuple[Lemma, ...]


class Multiple(NamedTuple):
    """A product c·u·f·v, where f is zero and u and v are words."""

    c: Ratio
    before: Word
    zero: Zero
    after: Word

    def negative(self) -> "Multiple":
        return self._replace(c=-self.c)


class LemmaStore:
    """A maker of lemmas, which records why each expression that is inverted is invertible."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.algebra = terms.algebra
        self._invertible: dict[Node, Lemma] = {}

    def zero(self, lemma: Lemma) -> Zero:
        """Return the difference of an equation's sides."""
        assert lemma.right
        node = ex.difference(lemma.left, lemma.right)
        return Zero(self.terms.expand(node), node, (lemma,))

    def derive_zero(self, zero: Zero, node: Node) -> Zero:
        """Return as a zero a product, transpose, trace, kron or vec that contains `zero.node`."""
        return Zero(self.terms.expand(node), node, zero.lemmas)

    def multiply_zero(self, before: Poly, zero: Zero, after: Poly) -> Zero:
        nodes = [self.terms.node(before), zero.node, self.terms.node(after)]
        return self.derive_zero(zero, ex.multiply(nodes))

    def unit_multiple(self, zero: Zero) -> Multiple:
        return Multiple(self.algebra.field.one, (), zero, ())

    def value(self, multiples: Sequence[Multiple]) -> Poly:
        algebra = self.algebra
        parts = [
            algebra.product(algebra.word(before), zero.poly, algebra.word(after)).times(c)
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
    ) -> Lemma:
        premises = dict.fromkeys(lemma for each in multiples for lemma in each.zero.lemmas)
        left = self.terms.intern(left)
        right = self.terms.intern(right)
        return Lemma(
            rule=None if left is right else "expansion",
            left=left,
            right=right,
            reason=reason,
            premises=tuple(premises),
            multiples=multiples,
            divisor=divisor,
        )

    def witness(self, lemma: Lemma) -> Node:
        """Return the multiples of an expansion, as one expression."""
        shape = lemma.left.shape
        terms = []
        for c, before, zero, after in lemma.multiples:
            factors = [*self.terms.letter_nodes(before), zero.node, *self.terms.letter_nodes(after)]
            if lemma.divisor:
                c /= lemma.divisor
            if not c.is_one:
                factors.insert(0, self.terms.ratio_node(c))
            term = ex.multiply(factors)
            if term.shape != shape:
                term = ex.multiply([term, ex.identity(shape[0])])
            terms.append(term)
        return Node("sum", shape, tuple(terms)) if terms else ex.zeros(shape)

    def why_invertible(self, node: Node) -> Lemma | None:
        return self._invertible.get(self.terms.intern(node))

    def record_invertible(self, lemma: Lemma) -> Lemma:
        """Record that `lemma.left` is invertible. The first reason stays, so none is circular."""
        return self._invertible.setdefault(self.terms.intern(lemma.left), lemma)

    def infer_invertible(self, node: Node, known: Node, *premises: Lemma) -> Lemma:
        """Record that the node is invertible because `known` is.

        It is a square factor of `known`, or one of the two is the other's determinant.
        """
        return self.record_invertible(Lemma("invertible", node, premises=premises, cites=(known,)))


def substitution(left: Node, right: Node, *premises: Lemma) -> Lemma:
    """Return the lemma that one operation gives equal results on equal parts."""
    return Lemma("substitution", left, right, premises=premises)


def semidefinite_step(node: Node, *premises: Lemma) -> Lemma:
    """Return the step that the node is semidefinite, by one rule from these premises."""
    return Lemma("semidefinite", node, premises=premises)


def chain(
    left: Node, right: Node | None, *premises: Lemma, reason: str = "", is_strict: bool = False
) -> Lemma:
    return Lemma(None, left, right, reason, premises, is_strict=is_strict)


def definition_of_inverse(node: Node, factors: Sequence[Node]) -> Lemma:
    """Return the lemma that an inverse and its matrix, in the order of `factors`, multiply to I."""
    unit = ex.identity(node.shape[0])
    reason = "the definition of an inverse"
    return Lemma("definition", ex.multiply(factors), unit, reason, cites=(node,))
