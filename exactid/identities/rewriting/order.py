"""Proving that a matrix is semidefinite, definite or invertible.

This gathers what is known of signs: the assumed inequalities, and bounds on the claim's norms,
traces and determinants. `squares.py` then seeks a sum of them and of squares.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import NORMS, SCALAR, Node
from exactid.identities.rewriting import signs
from exactid.identities.rewriting.lemmas import Lemma, chain
from exactid.identities.rewriting.norms import Norms
from exactid.identities.rewriting.polynomials import Poly, PolyKey
from exactid.identities.rewriting.products import ScalarProduct, candidate_products
from exactid.identities.rewriting.signs import Sign
from exactid.identities.rewriting.squares import Squares

_MOST_BASES = 6
"""A matrix that is to be shown invertible is divided by at most this many invertible ones."""


class SignProver:
    """A prover of signs, by the rules learnt so far.

    `value` gives a node's normal form with its proof. The `subterms` are the claim's parts.
    """

    def __init__(
        self,
        squares: Squares,
        value: Callable[[Node], tuple[Poly, Lemma]],
        subterms: Sequence[Poly],
    ) -> None:
        self.squares = squares
        self.inverses = squares.inverses
        self.rules = squares.rules
        self.store = squares.rules.store
        self.terms = squares.terms
        self.algebra = squares.algebra
        self.claim = squares.claim
        self.value = value
        self.subterms = subterms
        self._scalars = [each for each in self.squares.middles if each.node.is_scalar]
        self._examined: set[int] = set()

    def norms(self, *others: Node) -> Norms:
        """Return the norms in the claim and these other nodes, and the signs of scalars in them."""
        norms = [n for n in ex.walk(*self.claim.nodes(*NORMS), *others) if n.kind in NORMS]
        operands = [node.parts[0] for node in norms]
        scalars = [node for node in ex.walk(*operands) if node.is_scalar]
        found = (self.squares.prove(n) for n in self._normal_forms(scalars) if n.kind != "number")
        kinds = {node.kind for node in norms}
        return Norms(self.rules, kinds, self._normal_forms(operands), list(filter(None, found)))

    def _normal_forms(self, nodes: Sequence[Node]) -> list[Node]:
        polys = (self.value(self.terms.intern(node))[0] for node in nodes)
        return list(dict.fromkeys(map(self.terms.node, polys)))

    def prove(self, node: Node, is_strict: bool = False, is_brief: bool = False) -> Sign | None:
        """Prove that the node is semidefinite or, if strict, definite.

        A brief search draws no squares from the claim's parts.
        """
        has_norms = node.is_scalar and self.claim.nodes(*NORMS)
        if has_norms or (node.is_scalar and self.claim.nodes("det", "size_power")):
            found, _ = self._prove_by_products(node, is_strict)
        else:
            found = self.squares.prove(node, None, is_strict)
        if found:
            return found
        if not is_brief:
            self._bound_traces(node)
        subterms = None if is_brief or has_norms else self.subterms
        if not node.is_scalar:
            return self.squares.prove(node, subterms, is_strict)
        for has_few_bounds in (True, False) if has_norms and not is_brief else (True,):
            self._gather_scalars(node, has_few_bounds)
            found, products = self._prove_by_products(node, is_strict)
            if found:
                return found
        return self.squares.prove(node, subterms, is_strict, products)

    def _prove_by_products(
        self, node: Node, is_strict: bool
    ) -> tuple[Sign | None, list[ScalarProduct]]:
        """Return a proof from products of known scalars, or else the products that were tried."""
        scalar = self.algebra.scalar
        facts = [
            ScalarProduct((each,), scalar(self.squares.poly(each.node))) for each in self._scalars
        ]
        products: list[ScalarProduct] = []
        if target := scalar(self.squares.poly(node)):
            for products in candidate_products(target, facts):
                if found := self.squares.prove_by_products(node, products, is_strict):
                    return found, products
        return None, products

    def _gather_scalars(self, node: Node, is_brief: bool) -> None:
        """Find bounds on norms and determinants, and then the signs of variables and divisors."""
        bounds = [*self.norms(node).bounds(is_brief), *self._determinant_bounds()]
        known = {self.terms.intern(each.node) for each in self._scalars}
        self._scalars += [each for each in bounds if self.terms.intern(each.node) not in known]
        self.squares.forget_values()
        values = [self.squares.poly(each) for each in (node, *(s.node for s in self._scalars))]
        places = sorted(self.squares.places(*map(self.algebra.scalar, values)) - self._examined)
        self._examined.update(places)
        variables = [self.terms.ratio_node(self.algebra.field.variable(k)) for k in places]
        found = {variable: self._variable_sign(variable) for variable in variables}
        self._scalars += filter(None, found.values())
        for variable in (each for each in variables if not found[each]):
            self._scalars += filter(None, [self._prove_by_products(variable, False)[0]])
        self._scalars += self.squares.divisor_signs(lambda x: self._prove_by_products(x, False)[0])

    def _variable_sign(self, node: Node) -> Sign | None:
        if node.kind in ("size", *NORMS):
            return signs.evident(node, is_strict=node.kind == "size")
        if node.kind == "det":
            inner = self._strongest_sign(node.parts[0])
            return inner and signs.combined(node, inner)
        if node.kind == "size_power" and (base := self._strongest_sign(node.parts[0])):
            scaled = signs.product([base, signs.evident(ex.identity(node.size_exponent))])
            power = signs.combined(ex.det(scaled.node), scaled)
            return power.restated(node, self.store.expansion(power.node, node, []))
        return self._strongest_sign(node)

    def _strongest_sign(self, node: Node) -> Sign | None:
        found = self.squares.prove(node)
        if found and not found.strict:
            return self.squares.prove(node, None, is_strict=True) or found
        return found

    def _bound_traces(self, node: Node) -> None:
        """Learn that tr(P)·I − P is semidefinite, for each tr(P) that multiplies something."""
        algebra = self.algebra
        for c in self.squares.poly(node).terms.values():
            monomials = algebra.field.monomials(c.numerator)
            places = {k for each in monomials for k in each if not node.is_scalar or len(each) > 1}
            words = [algebra.variables[k].word for k in sorted(places)]
            for turn in (turn for word in words for turn in algebra.rotations(word)):
                if algebra.shape(turn) != SCALAR and turn == algebra.transpose_word(turn):
                    self.squares.add_trace_bound(ex.multiply(self.terms.letter_nodes(turn)))

    def _determinant_bounds(self) -> Iterator[Sign]:
        """Yield bounds on each det(I + PQ), and on det(X)/det(Y) wherever X ⪰ Y ≻ 0."""
        algebra = self.algebra
        nodes = (variable.node for variable in algebra.variables)
        polys = [self.squares.poly(node.parts[0]) for node in nodes if node and node.kind == "det"]
        symmetric: dict[PolyKey, Poly] = {}
        for poly in polys:
            unit = algebra.unit(poly.shape[0])
            if poly - algebra.transpose(poly):
                yield from self._product_bounds(poly, poly - unit)
            elif poly:
                symmetric[poly.key] = poly
                if () in poly.terms or len(polys) == 1:
                    symmetric[unit.key] = unit
        for greater, lesser in permutations(symmetric.values(), 2):
            if greater.shape == lesser.shape:
                yield from self._ratio_bounds(greater, lesser)

    def _product_bounds(self, whole: Poly, rest: Poly) -> Iterator[Sign]:
        """Yield bounds on det(I + PQ), for each way to cut the one term `rest` into P and Q."""
        for word, c in rest.terms.items() if len(rest.terms) == 1 else ():
            for cut in self.algebra.places_of_size(word, rest.shape[0])[1:-1]:
                factors = self.algebra.word(word[:cut]).times(c), self.algebra.word(word[cut:])
                first, second = (self.squares.prove(self.terms.node(each)) for each in factors)
                if first and second:
                    matrix, bounds = self._bounds_near_identity(first, second)
                    self.inverses.axioms.learn_equal(self.terms.node(whole), matrix)
                    yield from bounds

    def _ratio_bounds(self, greater: Poly, lesser: Poly) -> Iterator[Sign]:
        """Yield bounds on det(X)/det(Y), which is det(I + Y⁻¹(X − Y))."""
        gap = self.squares.prove(self.terms.node(greater - lesser))
        base = gap and self._strongest_sign(self.terms.node(lesser))
        if gap and base and (why := base.strict or self.rules.assume(base.node)):
            base = base._replace(strict=why)
            poly, equal = self.inverses.invert(lesser, why)
            inverse = signs.combined(ex.inverse(base.node), base)
            inverse = inverse.restated(self.terms.node(poly), equal)
            matrix, bounds = self._bounds_near_identity(inverse, gap)
            self.inverses.axioms.learn_non_zero(base.node, why)
            self.inverses.axioms.learn_product(self.terms.node(greater), [base.node, matrix])
            yield from (*bounds, signs.combined(ex.det(base.node), base))

    def _bounds_near_identity(self, first: Sign, second: Sign) -> tuple[Node, list[Sign]]:
        """Return M = I + PQ, and the signs of det(M) − 1 − tr(PQ) and of det(M) − 1."""
        trace = signs.trace_of_product(self.store, first, second)
        matrix = ex.add([ex.identity(first.node.shape[0]), trace.node.parts[0]])
        node = ex.difference(ex.det(matrix), ex.add([ex.number(1), trace.node]))
        reason = "no eigenvalue of the product is negative"
        premises, cites = (first.lemma, second.lemma), (matrix, first.node, second.node)
        bound = Sign(node, Lemma("det_bound", node, None, reason, premises, cites))
        return matrix, [bound, signs.total([bound, trace])]

    def prove_equal(self, left: Node, right: Node) -> Lemma | None:
        """Prove that two sides are equal because neither is above the other."""
        first = self.prove(ex.difference(left, right), is_brief=True)
        if not (first and (second := self.prove(ex.difference(right, left), is_brief=True))):
            return None
        premises = first.lemma, second.lemma
        return Lemma("antisymmetry", left, right, "neither side is above the other", premises)

    def prove_invertible(self, node: Node) -> Lemma | None:
        """Prove that the node is invertible: by its inverse, or as a factor of a plainer matrix."""
        if found := self.inverses.why_invertible(node):
            return chain(node, None, found, reason="its inverse is known")
        if found := self._prove_plainly_invertible(node):
            return found
        pairs = [each for each in self.inverses.pairs if each.matrix.shape == node.shape]
        bases = list(dict.fromkeys(self.terms.node(pair.inverse) for pair in pairs))
        products = [pair for base in bases[:_MOST_BASES] for pair in ([base, node], [node, base])]
        for product in map(ex.multiply, [*products, [ex.number(-1), node]]):
            if found := self._prove_plainly_invertible(product):
                reason = f"once multiplied by an invertible matrix, {found.reason}"
                return Lemma("invertible", node, None, reason, (found,), cites=(product,))
        return None

    def _prove_plainly_invertible(self, node: Node) -> Lemma | None:
        """Prove that the node is definite, or within a distance of less than 1 from I."""
        if found := self.prove(node, is_strict=True, is_brief=True):
            return chain(node, None, found.proof(True), reason="it is definite")
        for kind in ("norm", "rowsum") if self.claim.inequalities and not node.is_scalar else ():
            if self.claim.nodes(kind):
                distance = ex.norm(ex.difference(ex.identity(node.shape[0]), node), kind)
                gap = self.terms.intern(ex.difference(ex.number(1), distance))
                poly, equal = self.value(gap)
                self._gather_scalars(plain := self.terms.node(poly), is_brief=True)
                if found := self._prove_by_products(plain, is_strict=True)[0]:
                    premises = found.proof(True), equal
                    reason = "its distance from I is below 1"
                    return Lemma("neumann", node, None, reason, premises, cites=(distance, gap))
        return None
