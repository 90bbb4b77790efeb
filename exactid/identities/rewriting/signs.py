"""Terms that are known to be semidefinite, and the rules that make new ones of them."""

from collections.abc import Sequence
from typing import NamedTuple

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Node
from exactid.identities.rewriting.lemmas import Lemma, LemmaStore, chain, semidefinite_step


class Sign(NamedTuple):
    """A node, why it is semidefinite, and why it is also invertible if that is known."""

    node: Node
    lemma: Lemma
    strict: Lemma | None = None

    def proof(self, is_strict: bool) -> Lemma:
        """Return the lemma that it is semidefinite or, if strict, definite."""
        if not is_strict:
            return self.lemma
        assert self.strict
        return chain(self.node, None, self.lemma, self.strict)

    def restated(self, node: Node, *equal: Lemma, reason: str = "") -> "Sign":
        """Return the sign of another node, which these lemmas make equal to this one."""
        strict = self.strict and chain(node, None, self.strict, *equal)
        return Sign(node, chain(node, None, self.lemma, *equal, reason=reason), strict)


def evident(node: Node, is_strict: bool = True) -> Sign:
    """Return the sign of a node that the checker knows from the start, such as I or a size."""
    lemma = chain(node, None)
    return Sign(node, lemma, lemma if is_strict else None)


def combined(node: Node, *parts: Sign) -> Sign:
    """Return the sign of a sum, product, inv, pinv, tr, det or kron, from those of its parts."""
    lemma = semidefinite_step(node, *(part.lemma for part in parts))
    known = tuple(part.strict for part in parts if part.strict)
    if node.kind == "pinv" or len(known) < (1 if node.kind == "sum" else len(parts)):
        return Sign(node, lemma)
    if node.kind == "det":
        return Sign(node, lemma, Lemma("invertible", node, premises=known, cites=node.parts))
    return Sign(node, lemma, Lemma("definite", node, premises=(lemma, *known)))


def product(factors: Sequence[Sign]) -> Sign:
    """Return the sign of a product in which only the last factor may be a matrix."""
    if len(factors) == 1:
        return factors[0]
    return combined(ex.multiply([factor.node for factor in factors]), *factors)


def total(terms: Sequence[Sign]) -> Sign:
    return terms[0] if len(terms) == 1 else combined(ex.add([term.node for term in terms]), *terms)


def square(middle: Sign, root: Node, *premises: Lemma) -> Sign:
    """Return the sign of WᵀPW."""
    node = ex.multiply([ex.transpose(root), middle.node, root])
    return Sign(node, semidefinite_step(node, middle.lemma, *premises))


def plain_sum(terms: Sequence[Node]) -> Node:
    """Return a sum even of one term, as the rule on kernels needs."""
    return Node("sum", terms[0].shape, tuple(terms))


def without_kernel(squares: Sequence[Sign], known: Node, *premises: Lemma) -> Sign:
    """Return the sign of Σ WᵀPW, where the premises make `known` = Σ VW and each P invertible."""
    node = plain_sum([each.node for each in squares])
    lemma = semidefinite_step(node, *(each.lemma for each in squares))
    return Sign(node, lemma, Lemma("kernel", node, premises=(lemma, *premises), cites=(known,)))


def trace_of_product(store: LemmaStore, first: Sign, second: Sign) -> Sign:
    """Return the sign of tr(PQ), which is tr(RᵀQR) for the factor R of P = RR."""
    root = ex.root(first.node)
    factors = ex.multiply([root, root])
    defined = Lemma("definition", factors, first.node, premises=(first.lemma,), cites=(root,))
    zero = store.zero(defined)
    inner = square(second, root, defined)
    if first.strict and second.strict:
        known = plain_sum([factors])
        equal = store.expansion(known, first.node, [store.unit_multiple(zero)])
        inner = without_kernel([inner], known, equal, first.strict, second.strict)
    traced = combined(ex.trace(inner.node), inner)
    node = ex.trace(ex.multiply([first.node, second.node]))
    gap = store.derive_zero(zero, ex.trace(ex.multiply([zero.node, second.node])))
    equal = store.expansion(traced.node, node, [store.unit_multiple(gap)])
    return traced.restated(node, equal, reason="a square, once the first matrix is factored")
