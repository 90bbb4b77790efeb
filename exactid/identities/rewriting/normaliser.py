"""Proving a claim for every size, by rewriting both sides to one form."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import ONE, Claim, Node, walk
from exactid.identities.rewriting import blocks
from exactid.identities.rewriting.algebra import Algebra
from exactid.identities.rewriting.axioms import Axioms
from exactid.identities.rewriting.deductions import Conclusions, penrose_equations
from exactid.identities.rewriting.determinants import Determinants
from exactid.identities.rewriting.inverses import Inverses
from exactid.identities.rewriting.lemmas import Fact, Ledger, chained, semidefinite, substitution
from exactid.identities.rewriting.polynomials import Poly
from exactid.identities.rewriting.rules import Rules
from exactid.identities.rewriting.squares import Squares
from exactid.identities.rewriting.terms import Terms

_FIRST_STEPS = 8
"""Overlaps to resolve before the sides are compared again. It doubles, as most proofs need few."""
_MOST_NESTED_FACTORS = 16
"""A longer product stays flat, so as not to be nested too deeply."""
_MOST_WEIGHTED_RULES = 6
"""Each makes some new scalars for each symbol, and there is room for only so many."""
MOST_ENTRIES = 16
"""Of a matrix of fixed size that is written out. A determinant of 5 × 5 has 120 terms."""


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
        self.algebra = Algebra(Budget(work * strategy.share))
        self.terms = Terms(self.algebra, strategy.opens_blocks)
        self.ledger = Ledger(self.terms)
        self.rules = Rules(self.ledger, may_assume if strategy.adds_pivots else lambda _: False)
        self.inverses = Inverses(self.rules, Axioms(self.rules), strategy.last_pivot_first)
        # Only a hypothesis lets a symbol's multiple of one row cancel another.
        multipliers = [node for sides in claim.hypotheses for node in walk(*sides)]
        multipliers = [node for node in dict.fromkeys(multipliers) if node.kind == "symbol"]
        self.determinants = Determinants(self.inverses, multipliers)
        self.conclusions = Conclusions(self.inverses)
        self.claim = claim.mapped(lambda node: self.terms.shared(_in_pairs(node)))
        self._values: dict[Node, tuple[Poly, Fact]] = {}
        self._defined: set[Node] = set()

    def take_assumptions(self) -> None:
        """Make rules of the symbols' properties, the inverses and the hypotheses."""
        claim = self.claim
        for node in claim.nodes("inverse"):
            self.ledger.invertible(chained(node.parts[0], None))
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

    def _declare(self, node: Node) -> None:
        poly = self.terms.expand(node)
        flipped = ex.transpose(node)
        unit = ex.identity(node.shape[0])
        equations = []
        if "orthogonal" in node.properties:
            equations += [(ex.multiply(pair), unit) for pair in ([flipped, node], [node, flipped])]
        if "idempotent" in node.properties:
            equations.append((ex.multiply([node, node]), node))
        if "skew" in node.properties:
            equations.append((flipped, ex.negative(node)))
        for left, right in equations:
            self.rules.adopt(Fact("definition", left, right, "as declared", cites=(node,)))
        if "orthogonal" in node.properties and not node.is_scalar:
            self.inverses.record(poly, self.algebra.transposed(poly))
        if "positive definite" in node.properties:
            fact = self.ledger.invertible(chained(node, None))
            if node.is_scalar:
                self.rules.scalars.record_non_zero(node, fact)

    def _invert_symbols(self) -> None:
        """An inverse that is only assumed counts as a pivot just if the proof uses it."""
        for node in self.claim.symbols().values():
            is_definite = "positive definite" in node.properties
            if self.strategy.inverts_symbols or (is_definite and self.claim.relation != "=="):
                self.inverses.pivot(self.value(node)[0])

    def _assume(self, left: Node, right: Node) -> None:
        given = chained(left, right, reason="a hypothesis")
        (first, first_fact), (second, second_fact) = self.value(left), self.value(right)
        sides = self.terms.node(first), self.terms.node(second)
        self.rules.adopt(chained(*sides, given, first_fact, second_fact))

    def value(self, node: Node) -> tuple[Poly, Fact]:
        """A polynomial, and the proof that the node equals it."""
        if node not in self._values:
            self._values[node] = self._evaluated(node)
        return self._values[node]

    def _evaluated(self, node: Node) -> tuple[Poly, Fact]:
        """The parts are rewritten first, so that the checker never expands the whole."""
        values = list(map(self.value, node.parts))
        parts = tuple(self.terms.node(poly) for poly, _ in values)
        facts = [fact for _, fact in values]
        simpler = self.terms.shared(replace(node, parts=parts))
        steps = [] if simpler is node else [substitution(node, simpler, *facts)]
        if node.kind == "inverse":
            poly, fact = self.inverses.inverse(values[0][0], *facts)
        elif node.kind == "power" and node.exponent > 2 and len(values[0][0].terms) > 1:
            lower = ex.multiply([replace(simpler, exponent=node.exponent - 1), *parts])
            steps.append(Fact("power", simpler, lower))
            poly, fact = self.value(self.terms.shared(lower))
        elif node.kind == "symbol" and self.strategy.writes_entries:
            poly, fact = self._entries(node)
        else:
            if node.kind == "pinv":
                self._define_pseudo_inverse(simpler)
            poly, fact = self.rules.rewriting(simpler)
        return poly, chained(node, self.terms.node(poly), *steps, fact)

    def _entries(self, node: Node) -> tuple[Poly, Fact]:
        """A small matrix of fixed size, as the block matrix of its entries."""
        if node.is_scalar or not has_few_entries(node):
            return self.rules.rewriting(node)
        rows, columns = ((ONE,) * side.fixed for side in node.shape)
        cells = blocks.cut(self.algebra, self.terms.expand(node), rows, columns)
        written = self.terms.blocks_node(cells)
        poly, rewritten = self.rules.rewriting(written)
        if (fact := self.rules.equation(node, written, "naming its entries")) is None:
            raise OutOfReach("its blocks do not line up")
        return poly, chained(node, self.terms.node(poly), fact, rewritten)

    def _define_pseudo_inverse(self, node: Node) -> None:
        if node in self._defined:
            return
        self._defined.add(node)
        reason = "one of Penrose's equations"
        for sides in penrose_equations(node.parts[0], node):
            self.rules.adopt(Fact("definition", *sides, reason, cites=(node,)))

    def proof(self) -> Fact:
        """Learn ever more rules, until the two sides meet or no rule is left to learn."""
        self.take_assumptions()
        (left, left_fact), (right, right_fact) = map(self.value, self.claim.ordered_sides)
        sides = self.terms.node(left), self.terms.node(right)
        steps = _FIRST_STEPS
        while (fact := self._attempt(*sides)) is None:
            if not self.advance(steps):
                raise OutOfReach(self._obstacle())
            steps *= 2
        if self.claim.relation == "==":
            reason = "both sides rewrite to one form"
            return chained(*self.claim.ordered_sides, left_fact, right_fact, fact, reason=reason)
        whole = ex.difference(*self.claim.ordered_sides)
        moved = substitution(whole, ex.difference(*sides), left_fact, right_fact)
        return chained(whole, None, moved, fact, reason="it is a sum of squares")

    def _obstacle(self) -> str:
        if self.claim.relation != "==":
            return "it found no sum of squares for the difference of the two sides"
        return self.determinants.obstacle or "the two sides have different normal forms"

    def advance(self, steps: int) -> bool:
        """Learn more rules. False if there are none to learn."""
        version = self.rules.version
        self.conclusions.learn_from_rules()
        if any(left.is_scalar for left, _ in self.claim.hypotheses):
            for node in self.claim.symbols().values():
                if poly := self.rules.normal(self.terms.expand(node)):
                    self.conclusions.learn_about(poly)
        for node in [*self.claim.nodes("kron"), *self.claim.nodes("vec")]:
            for word in self.value(node)[0].terms:
                self.rules.overlap_with(word[:1])
        return self.rules.complete(steps) or version != self.rules.version

    def learn_traces(self) -> None:
        """The trace of a rule may say more than the rule does of any one trace."""
        for zero in list(self.rules.by_lead.values()):
            if zero.poly.is_square:
                self.rules.learn_trace(zero)

    def _learn_scalars(self, rest: Poly) -> None:
        """About the determinants and traces that keep the two sides apart."""
        claim = self.claim
        self.rules.scalars.refresh()
        self.inverses.refresh()
        if claim.nodes("det", "size_power"):
            self.determinants.simplify(rest)
            if claim.is_constrained and self.rules.normal(rest):
                self.determinants.of_rules()
                self.determinants.simplify(rest)
            self.determinants.of_products(rest)
        if self.rules.normal(rest) and claim.nodes("trace", "vec"):
            self.learn_traces()
            if self.rules.normal(rest) and claim.hypotheses:
                self._learn_weighted_traces()

    def _learn_weighted_traces(self) -> None:
        """The trace of each short rule times each symbol, as relates two Lyapunov equations."""
        words = [self.terms.expand(node).lead for node in self.claim.symbols().values()]
        words += map(self.algebra.flipped, list(words))
        rules = sorted(self.rules.by_lead.items(), key=lambda rule: len(rule[0]))
        for _, zero in rules[:_MOST_WEIGHTED_RULES]:
            for word in dict.fromkeys(filter(None, words)):
                if self.algebra.shape(word) == zero.poly.shape[::-1]:
                    self.rules.learn_trace(zero, word)

    def _by_uniqueness(self, node: Node, proposal: Node) -> Fact | None:
        """If one side is an inverse, the other need only meet its definition."""
        if node.kind == "pinv":
            return self.conclusions.by_penrose(node, proposal)
        if node.kind == "inverse" and not node.is_scalar:
            return self.inverses.confirmed(node, self.terms.expand(proposal))
        return None

    def _by_traces(self, squares: Squares, difference: Node, subterms: list[Poly]) -> Fact | None:
        """Two traces are in order if their matrices are."""
        greater, lesser = self.claim.ordered_sides
        if not greater.kind == lesser.kind == "trace":
            return None
        first, second = (self.value(side.parts[0])[0] for side in (greater, lesser))
        if first.shape != second.shape:
            return None
        inner = self.terms.node(first - second)
        if (fact := squares.semidefinite(inner, subterms)) is None:
            return None
        traced = semidefinite(ex.trace(inner), fact)
        equal = self.rules.equation(difference, traced.left, "rewriting")
        return chained(difference, None, traced, equal) if equal else None

    def _attempt(self, left: Node, right: Node) -> Fact | None:
        """The last step, if the rules learnt so far are enough."""
        rules = self.rules
        difference = ex.difference(left, right)
        if rest := rules.normal(self.terms.expand(difference)):
            self._learn_scalars(rest)
        if self.claim.relation != "==":
            subterms = [poly for poly, _ in self._values.values()]
            squares = Squares(self.inverses, self.claim)
            fact = self._by_traces(squares, difference, subterms)
            return fact or squares.semidefinite(difference, subterms)
        if rest := rules.normal(rest):
            if fact := self._by_uniqueness(left, right) or self._by_uniqueness(right, left):
                return fact
            if not self.claim.is_rational_identity and not left.is_scalar:
                self.conclusions.learn_about(rest)
        return None if rules.normal(rest) else rules.equation(left, right, "rewriting")


def has_few_entries(node: Node) -> bool:
    rows, columns = node.shape
    return rows.is_fixed and columns.is_fixed and rows.fixed * columns.fixed <= MOST_ENTRIES


def _in_pairs(node: Node) -> Node:
    """A product of several factors, as products of two: it is read from the left in any case."""
    if node.kind != "product" or not 2 < len(node.parts) <= _MOST_NESTED_FACTORS:
        return node
    return ex.multiply([_in_pairs(ex.multiply(node.parts[:-1])), node.parts[-1]])


def _difficulty(node: Node) -> tuple[bool, bool, int]:
    """Inverses of blocks and determinants are the hardest, then those of sums, then long ones."""
    inside = list(walk(node))
    return (
        any(n.kind in ("blocks", "det", "kron") for n in inside),
        not node.is_scalar and node.parts[0].kind == "sum",
        len(inside),
    )
