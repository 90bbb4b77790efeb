"""Proving a claim for every size, by rewriting both sides to one form."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import NORMS, ONE, Claim, Inequality, Node, walk
from exactid.identities.rewriting import blocks, signs
from exactid.identities.rewriting.algebra import WordAlgebra
from exactid.identities.rewriting.axioms import Axioms
from exactid.identities.rewriting.deductions import Deductions, penrose_equations
from exactid.identities.rewriting.determinants import Determinants
from exactid.identities.rewriting.inverses import Inverses
from exactid.identities.rewriting.lemmas import Lemma, LemmaStore, chain, substitution
from exactid.identities.rewriting.order import SignProver
from exactid.identities.rewriting.polynomials import Poly
from exactid.identities.rewriting.rules import Rules
from exactid.identities.rewriting.signs import Sign
from exactid.identities.rewriting.squares import Squares
from exactid.identities.rewriting.terms import Terms

_FIRST_STEPS = 8
"""This many overlaps are resolved before the sides are compared again. Most proofs need few, so the
number starts low and doubles."""
_STEPS_BEFORE_NORMS = 32
_MOST_NESTED_FACTORS = 16
"""A longer product stays flat, so as not to be nested too deeply."""
_MOST_WEIGHTED_RULES = 6
"""Each weighted rule makes new scalars for each symbol, and there is room for only so many."""
MOST_ENTRIES = 16
"""A matrix of fixed size is written out up to this many entries. A determinant of 5 × 5 has 120
terms."""


@dataclass(frozen=True)
class Strategy:
    """One way to seek a proof, and its `share` of the budget."""

    share: float
    opens_blocks: bool = True
    adds_pivots: bool = False
    inverts_symbols: bool = False
    last_pivot_first: bool = False
    writes_entries: bool = False


class Normaliser:
    def __init__(
        self, claim: Claim, strategy: Strategy, may_assume: Callable[[Node], bool], work: float
    ) -> None:
        self.strategy = strategy
        self.algebra = WordAlgebra(Budget(work * strategy.share))
        self.terms = Terms(self.algebra, strategy.opens_blocks)
        self.store = LemmaStore(self.terms)
        self.rules = Rules(self.store, may_assume if strategy.adds_pivots else lambda _: False)
        self.inverses = Inverses(self.rules, Axioms(self.rules), strategy.last_pivot_first)
        # Only a hypothesis lets a symbol's multiple of one row cancel another.
        multipliers = [node for sides in claim.hypotheses for node in walk(*sides)]
        multipliers = [node for node in dict.fromkeys(multipliers) if node.kind == "symbol"]
        self.determinants = Determinants(self.inverses, multipliers)
        self.deductions = Deductions(self.inverses)
        self.claim = claim.map_nodes(lambda node: self.terms.intern(nest_product(node)))
        self.assumed: list[Sign] = []
        self._values: dict[Node, tuple[Poly, Lemma]] = {}
        self._defined: set[Node] = set()

    def take_assumptions(self) -> None:
        """Make rules of the symbols' properties, the inverses and the hypotheses."""
        claim = self.claim
        for node in claim.nodes("inverse"):
            self.store.record_invertible(chain(node.parts[0], None))
        for node in claim.symbols().values():
            self._declare(node)
        with_inverses = [
            sides for sides in claim.hypotheses if Claim(*sides).nodes("inverse", "pinv")
        ]
        for hypothesis in claim.hypotheses:
            if hypothesis not in with_inverses:
                self._assume(*hypothesis)
        # Simple inverses come first, so that the harder ones can be put in terms of them.
        inverses = sorted(claim.nodes("inverse"), key=_difficulty)
        for node in inverses:
            if node.parts[0].kind == "symbol":
                self.value(node)
        self._invert_symbols()
        for node in inverses:
            self.value(node)
        for hypothesis in with_inverses:
            self._assume(*hypothesis)
        for inequality in claim.inequalities:
            self._assume_order(inequality)
        if claim.nodes(*NORMS):  # Bounds on norms cost too much to seek with only a few rules.
            self.rules.complete(_STEPS_BEFORE_NORMS)

    def _declare(self, node: Node) -> None:
        poly = self.terms.expand(node)
        for left, right in ex.property_equations(node, node):
            self.rules.adopt(Lemma("definition", left, right, "as declared", cites=(node,)))
        if "orthogonal" in node.properties and not node.is_scalar:
            self.inverses.record(poly, self.algebra.transpose(poly))
        if "positive definite" in node.properties:
            lemma = self.store.record_invertible(chain(node, None))
            if node.is_scalar:
                self.rules.scalars.record_non_zero(node, lemma)

    def _invert_symbols(self) -> None:
        """Give symbols their inverses. One that is only assumed is a pivot if the proof uses it."""
        needs_inverses = self.claim.relation != "==" or self.claim.nodes("pinv")
        for node in self.claim.symbols().values():
            is_definite = "positive definite" in node.properties
            if self.strategy.inverts_symbols or (is_definite and needs_inverses):
                self.inverses.invert_pivot(self.value(node)[0])

    def _assume(self, left: Node, right: Node) -> None:
        given = chain(left, right, reason="a hypothesis")
        (first, first_lemma), (second, second_lemma) = self.value(left), self.value(right)
        sides = self.terms.node(first), self.terms.node(second)
        equal = chain(*sides, given, first_lemma, second_lemma)
        if self.algebra.has_selectors and _has_orthogonal_symbol(*sides):
            self._assume_gram_matrices(equal)
        self.rules.adopt(equal)
        # It is no rule if its leading coefficient may be zero, but it still gives two inequalities.
        if self.claim.relation != "==" and first.is_square and self.rules.rewrite(first - second):
            zero = signs.evident(ex.zeros(first.shape), is_strict=False)
            multiple = self.store.unit_multiple(self.store.zero(equal))
            for pair, each in (sides, multiple), (sides[::-1], multiple.negative()):
                node = ex.difference(*pair)
                self.assumed.append(
                    zero.restated(node, self.store.expansion(node, zero.node, [each]))
                )

    def _assume_gram_matrices(self, equal: Lemma) -> None:
        """From L = R learn LLᵀ = RRᵀ and LᵀL = RᵀR, if an orthogonal matrix cancels there.

        It would no longer do so once the equation was cut into blocks.
        """
        assert equal.right
        sides = equal.left, equal.right
        flipped = substitution(ex.transpose(equal.left), ex.transpose(equal.right), equal)
        for direction in 1, -1:
            left, right = (ex.multiply([side, ex.transpose(side)][::direction]) for side in sides)
            rest = self.terms.node(
                self.rules.rewrite(self.terms.expand(ex.difference(left, right)))
            )
            if not _has_orthogonal_symbol(rest):
                moved = substitution(left, right, equal, flipped)
                self.rules.adopt(chain(left, right, moved, reason="multiplying by the transpose"))

    def _assume_order(self, inequality: Inequality) -> None:
        node = self.terms.intern(ex.difference(inequality.greater, inequality.lesser))
        given = chain(node, None, reason="a hypothesis", is_strict=inequality.is_strict)
        poly, equal = self.value(node)
        sign = Sign(node, given, given if inequality.is_strict else None)
        self.assumed.append(sign := sign.restated(self.terms.node(poly), equal))
        # The inverse of a sum would be one more letter, which few proofs need.
        if sign.strict and len(poly.terms) <= 1:
            self.inverses.invert(poly, sign.strict)

    def new_squares(self) -> Squares:
        return Squares(self.inverses, self.claim, self.assumed)

    def new_order(self) -> SignProver:
        subterms = [poly for poly, _ in self._values.values()]
        return SignProver(self.new_squares(), self.value, subterms)

    def value(self, node: Node) -> tuple[Poly, Lemma]:
        """Return the node's normal form, and the proof that the node equals it."""
        if node not in self._values:
            self._values[node] = self._evaluate(node)
        return self._values[node]

    def _evaluate(self, node: Node) -> tuple[Poly, Lemma]:
        """Rewrite a node's parts and then the node, so that the checker never expands the whole."""
        values = list(map(self.value, node.parts))
        parts = tuple(self.terms.node(poly) for poly, _ in values)
        lemmas = [lemma for _, lemma in values]
        simpler = self.terms.intern(replace(node, parts=parts))
        steps = [] if simpler is node else [substitution(node, simpler, *lemmas)]
        if node.kind == "inverse":
            poly, lemma = self.inverses.invert(values[0][0], *lemmas)
        elif node.kind == "power" and node.exponent > 2 and len(values[0][0].terms) > 1:
            lower = ex.multiply([replace(simpler, exponent=node.exponent - 1), *parts])
            steps.append(Lemma("power", simpler, lower))
            poly, lemma = self.value(self.terms.intern(lower))
        elif node.kind == "symbol" and self.strategy.writes_entries:
            poly, lemma = self._entries(node)
        else:
            if node.kind == "pinv":
                self._define_pseudo_inverse(simpler)
            poly, lemma = self.rules.prove_normal_form(simpler)
        return poly, chain(node, self.terms.node(poly), *steps, lemma)

    def _entries(self, node: Node) -> tuple[Poly, Lemma]:
        """Rewrite a small matrix of fixed size as the block matrix of its entries."""
        if node.is_scalar or not has_few_entries(node):
            return self.rules.prove_normal_form(node)
        rows, columns = ((ONE,) * side.fixed for side in node.shape)
        cells = blocks.cut(self.algebra, self.terms.expand(node), rows, columns)
        written = self.terms.blocks_node(cells)
        poly, rewritten = self.rules.prove_normal_form(written)
        if (lemma := self.rules.prove_equation(node, written, "naming its entries")) is None:
            raise OutOfReach("its blocks do not line up")
        return poly, chain(node, self.terms.node(poly), lemma, rewritten)

    def _define_pseudo_inverse(self, node: Node) -> None:
        if node in self._defined:
            return
        self._defined.add(node)
        reason = "one of Penrose's equations"
        for sides in penrose_equations(node.parts[0], node):
            self.rules.adopt(Lemma("definition", *sides, reason, cites=(node,)))

    def find_proof(self) -> Lemma:
        """Learn ever more rules, until the two sides meet or no rule is left to learn."""
        self.take_assumptions()
        (left, left_lemma), (right, right_lemma) = map(self.value, self.claim.ordered_sides)
        sides = self.terms.node(left), self.terms.node(right)
        lemma = self._keep_learning(lambda: self._try_last_step(*sides))
        if self.claim.relation == "==":
            reason = "both sides rewrite to one form"
            return chain(*self.claim.ordered_sides, left_lemma, right_lemma, lemma, reason=reason)
        whole = ex.difference(*self.claim.ordered_sides)
        moved = substitution(whole, ex.difference(*sides), left_lemma, right_lemma)
        reason = "it is a sum of squares"
        if self.assumed or self.claim.nodes(*NORMS):
            reason = "it is a sum of terms that are not negative"
        return chain(whole, None, moved, lemma, reason=reason, is_strict=self.claim.is_strict)

    def prove_invertible(self) -> Lemma:
        """Prove that the left side of the claim is invertible."""
        self.take_assumptions()
        poly, equal = self.value(self.claim.left)
        node = self.terms.node(poly)
        lemma = self._keep_learning(lambda: self.new_order().prove_invertible(node))
        return chain(self.claim.left, None, lemma, equal, reason=lemma.reason)

    def written_forms(self) -> dict[Node, Node]:
        """Map the normal form of each part of the claim, and that of its transpose, to the part."""
        self.algebra.budget.remaining = math.inf  # The proof is done, and this is only to show it.
        forms: dict[Node, Node] = {}
        gaps = [self.terms.intern(ex.difference(*each[:2])) for each in self.claim.inequalities]
        for node in (n for n in [*self.claim.all_nodes, *gaps] if n.parts and n in self._values):
            poly, _ = self._values[node]
            forms.setdefault(self.terms.node(poly), node)
            forms.setdefault(self.terms.node(self.algebra.transpose(poly)), ex.transpose(node))
        return forms

    def _keep_learning(self, attempt: Callable[[], Lemma | None]) -> Lemma:
        steps = _FIRST_STEPS
        while (lemma := attempt()) is None:
            if not self.learn_more_rules(steps):
                raise OutOfReach(self._obstacle())
            steps *= 2
        return lemma

    def _obstacle(self) -> str:
        if self.claim.relation != "==":
            return "it found no sum of squares for the difference of the two sides"
        return self.determinants.obstacle or "the two sides have different normal forms"

    def learn_more_rules(self, steps: int) -> bool:
        """Learn more rules, and return False if there are none to learn."""
        version = self.rules.version
        self.deductions.learn_from_rules()
        if any(left.is_scalar for left, _ in self.claim.hypotheses):
            for node in self.claim.symbols().values():
                if poly := self.rules.rewrite(self.terms.expand(node)):
                    self.deductions.deduce_zero(poly)
        for node in [*self.claim.nodes("kron"), *self.claim.nodes("vec")]:
            for word in self.value(node)[0].terms:
                self.rules.overlap_with(word[:1])
        return self.rules.complete(steps) or version != self.rules.version

    def learn_traces(self) -> None:
        """Learn the trace of each rule, which may say more than the rule does of any one trace."""
        for zero in list(self.rules.by_lead.values()):
            if zero.poly.is_square:
                self.rules.learn_trace(zero)

    def _learn_scalars(self, rest: Poly) -> None:
        """Learn about the determinants and traces that keep the two sides apart."""
        claim = self.claim
        self.rules.scalars.refresh()
        self.inverses.refresh()
        if claim.nodes(*NORMS):
            self.new_order().norms().learn_scalings()
        if claim.nodes("det", "size_power"):
            self.determinants.simplify(rest)
            if claim.is_constrained and self.rules.rewrite(rest):
                self.determinants.relate_by_rules()
                self.determinants.simplify(rest)
            self.determinants.relate_products(rest)
        if self.rules.rewrite(rest) and claim.nodes("trace", "vec"):
            self.learn_traces()
            if self.rules.rewrite(rest) and claim.hypotheses:
                self._learn_weighted_traces()

    def _learn_weighted_traces(self) -> None:
        """Learn the trace of each short rule times each symbol, to relate Lyapunov equations."""
        words = [self.terms.expand(node).lead for node in self.claim.symbols().values()]
        words += map(self.algebra.transpose_word, list(words))
        rules = sorted(self.rules.by_lead.items(), key=lambda rule: len(rule[0]))
        for _, zero in rules[:_MOST_WEIGHTED_RULES]:
            for word in dict.fromkeys(filter(None, words)):
                if self.algebra.shape(word) == zero.poly.shape[::-1]:
                    self.rules.learn_trace(zero, word)

    def _prove_by_uniqueness(self, node: Node, proposal: Node) -> Lemma | None:
        """Prove that the proposal is this inverse or pseudo-inverse, by its definition."""
        if node.kind == "pinv":
            return self.deductions.prove_by_penrose(node, proposal)
        if node.kind == "inverse" and not node.is_scalar:
            return self.inverses.confirm_inverse(node, self.terms.expand(proposal))
        return None

    def _prove_by_traces(self, order: SignProver, difference: Node) -> Sign | None:
        """Prove that two traces are in order because their matrices are."""
        greater, lesser = self.claim.ordered_sides
        if not greater.kind == lesser.kind == "trace":
            return None
        first, second = (self.value(side.parts[0])[0] for side in (greater, lesser))
        if first.shape != second.shape:
            return None
        if not (sign := order.prove(self.terms.node(first - second), self.claim.is_strict)):
            return None
        traced = signs.combined(ex.trace(sign.node), sign)
        equal = self.rules.prove_equation(difference, traced.node, "rewriting")
        return traced.restated(difference, equal) if equal else None

    def _try_last_step(self, left: Node, right: Node) -> Lemma | None:
        """Return the proof's last step, if the rules learnt so far are enough."""
        rules = self.rules
        difference = ex.difference(left, right)
        if rest := rules.rewrite(self.terms.expand(difference)):
            self._learn_scalars(rest)
        if self.claim.relation != "==":
            order = self.new_order()
            is_strict = self.claim.is_strict
            sign = self._prove_by_traces(order, difference) or order.prove(difference, is_strict)
            return sign.proof(is_strict) if sign else None
        if rest := rules.rewrite(rest):
            for node, proposal in (left, right), (right, left):
                if lemma := self._prove_by_uniqueness(node, proposal):
                    return lemma
            if not self.claim.is_rational_identity and not left.is_scalar:
                self.deductions.deduce_zero(rest)
        if not rules.rewrite(rest):
            return rules.prove_equation(left, right, "rewriting")
        if self.assumed or (left.is_scalar and self.claim.nodes("pinv", *NORMS)):
            return self.new_order().prove_equal(left, right)
        return None


def has_few_entries(node: Node) -> bool:
    rows, columns = node.shape
    return rows.is_fixed and columns.is_fixed and rows.fixed * columns.fixed <= MOST_ENTRIES


def _has_orthogonal_symbol(*roots: Node) -> bool:
    return any("orthogonal" in node.properties for node in walk(*roots))


def nest_product(node: Node) -> Node:
    """Write a product of several factors as products of two, from the left as it is read."""
    if node.kind != "product" or not 2 < len(node.parts) <= _MOST_NESTED_FACTORS:
        return node
    return ex.multiply([nest_product(ex.multiply(node.parts[:-1])), node.parts[-1]])


def _difficulty(node: Node) -> tuple[bool, bool, int]:
    """Return a sort key for inverses: blocks and determinants last, then sums, then by length."""
    inside = list(walk(node))
    return (
        any(n.kind in ("blocks", "det", "kron") for n in inside),
        not node.is_scalar and node.parts[0].kind == "sum",
        len(inside),
    )
