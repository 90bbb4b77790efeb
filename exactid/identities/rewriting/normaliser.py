"""Proving a claim for every size, by rewriting both sides to one form."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import reduce
from operator import add, mul

from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.language.expressions import Claim, Node, walk
from exactid.identities.rewriting import blocks
from exactid.identities.rewriting.blocks import BlockMatrix
from exactid.identities.rewriting.determinants import Determinants
from exactid.identities.rewriting.polynomials import Algebra, Fact, Poly
from exactid.identities.rewriting.relations import Relations, ancestry

_FIRST_STEPS = 8
"""Overlaps to resolve before the sides are compared again. It doubles, as most proofs need few."""
_SHARE_FOR_WHOLE_BLOCKS = 1 / 50
"""Of the budget. Such a proof is short if there is one, and most claims about blocks have none."""


class _Normaliser:
    def __init__(self, claim: Claim, may_assume: Callable[[Node], bool], budget: Budget) -> None:
        self.claim = claim
        self.algebra = Algebra(budget)
        self.relations = Relations(self.algebra, may_assume)
        self.symbols: dict[str, Poly] = {}
        for name, node in claim.symbols().items():
            if node.is_scalar:
                self.symbols[name] = self.algebra.multiple(
                    self.algebra.variable(("symbol", name), node)
                )
            else:
                self.symbols[name] = self.algebra.word(
                    (self.algebra.new_letter(node, node.symmetric),)
                )
        self._whole_blocks: dict[Node, Poly] = {}
        self._inverses: dict[Node, tuple[Poly, list[Fact]]] = {}
        self._values: dict[Node, BlockMatrix] = {}
        self._determinants = Determinants(self.relations)

    def proof(self) -> list[Fact] | None:
        """Learn ever more rules, until the two sides meet or no rule is left to learn."""
        steps = _FIRST_STEPS
        while (facts := self._attempt()) is None and self.relations.complete(steps):
            steps *= 2
        return facts

    def keep_blocks_whole(self) -> None:
        """Make each block matrix a letter: what is true of any matrix is true of that one."""
        forms: dict[Hashable, int] = {}
        form_of: dict[Node, int] = {}
        letters: dict[int, int] = {}
        for node in self.claim.all_nodes:
            form = node.label, tuple(form_of[part] for part in node.parts)
            number = form_of[node] = forms.setdefault(form, len(forms))
            if node.kind == "blocks" and not node.is_scalar:
                if number not in letters:
                    letters[number] = self.algebra.new_letter(node, symmetric=False)
                self._whole_blocks[node] = self.algebra.word((letters[number],))

    def _attempt(self) -> list[Fact] | None:
        """The proof, if the rules learnt so far bring the two sides together."""
        # What an earlier attempt assumed may be why some scalar now counts as not zero.
        assumed = [fact for fact in ancestry(list(self.algebra.used)) if fact.right is None]
        self._values = {}
        self.algebra.used = dict.fromkeys(assumed)
        self._determinants = Determinants(self.relations)
        # Simple inverses come first, so that the harder ones can be put in terms of them.
        for node in sorted(self.claim.nodes("inverse"), key=_difficulty):
            self._value(node)
        left = self._value(self.claim.left)
        difference = left - self._value(self.claim.right)
        if any(self.algebra.normal(cell) for row in difference.cells for cell in row):
            return None
        common = BlockMatrix(
            self.algebra, [list(map(self.algebra.normal, row)) for row in left.cells]
        ).node()
        sides = [Fact(side, common, "rewriting") for side in (self.claim.left, self.claim.right)]
        end = Fact(self.claim.left, self.claim.right, "both sides rewrite to one form")
        return [*ancestry(list(self.algebra.used)), *sides, end]

    def invert_symbols(self) -> None:
        """Give every square symbol an inverse, which is assumed only if the proof uses it."""
        operands = [node.parts[0] for node in self.claim.nodes("inverse")]
        stated = {node.name for node in operands if node.kind == "symbol"}
        for name, poly in self.symbols.items():
            if poly.shape[0] == poly.shape[1] and () not in poly.terms:
                self.relations.inverse(poly, stated=name in stated)
                self.algebra.used = {}
        self.relations.may_invert_bases = True

    def _value(self, node: Node) -> BlockMatrix:
        if node not in self._values:
            self._values[node] = self._computed(node, [self._value(part) for part in node.parts])
        return self._values[node]

    def _computed(self, node: Node, parts: list[BlockMatrix]) -> BlockMatrix:
        algebra = self.algebra
        match node.kind:
            case "sum":
                return reduce(add, parts)
            case "product":
                return reduce(mul, parts)
            case "power":
                return reduce(mul, parts * node.exponent, BlockMatrix.unit(algebra, parts[0].rows))
            case "transpose":
                return parts[0].transposed()
            case "blocks" if node in self._whole_blocks:
                poly = algebra.normal(self._whole_blocks[node])
            case "blocks":
                return blocks.assembled(node.in_rows(parts))
            case "inverse" if parts[0].single_block is None:
                return blocks.inverted(self.relations, parts[0])
            case "inverse":
                poly = self._inverse(node, parts[0].cells[0][0])
            case "symbol":
                poly = algebra.normal(self.symbols[node.name])
            case "identity":
                poly = algebra.word((), node.shape[0])
            case "zeros":
                poly = Poly(node.shape, {})
            case "number":
                poly = algebra.multiple(algebra.field.constant(node.number))
            case "size":
                poly = algebra.multiple(algebra.variable(("size", node.name), node))
            case "size_power":  # cⁿ is the determinant of c·I(n).
                base = algebra.scalar(algebra.normal(parts[0].cells[0][0]))
                poly = algebra.multiple(
                    self._determinants.of(algebra.multiple(base, node.size_exponent))
                )
            case "trace":
                poly = algebra.multiple(reduce(add, map(algebra.trace, parts[0].diagonal())))
            case _:
                poly = algebra.multiple(self._determinants.of_blocks(parts[0]))
        return BlockMatrix(algebra, [[poly]])

    def _inverse(self, node: Node, operand: Poly) -> Poly:
        """An inverse that is a letter stays that letter, however its operand is rewritten later."""
        if node not in self._inverses:
            found = self.relations.inverse(self.algebra.normal(operand), stated=True)
            if len(found.terms) > 1 or node.is_scalar:
                return found
            self._inverses[node] = found, list(self.algebra.used)
        self.algebra.used |= dict.fromkeys(self._inverses[node][1])
        return self.algebra.normal(self._inverses[node][0])


def _difficulty(node: Node) -> tuple[bool, bool, int]:
    """Inverses of blocks and determinants are the hardest, then those of sums, then long ones."""
    inside = list(walk(node))
    return (
        any(n.kind in ("blocks", "det") for n in inside),
        not node.is_scalar and node.parts[0].kind == "sum",
        len(inside),
    )


def derivation(claim: Claim, may_assume: Callable[[Node], bool], work: float) -> list[Fact]:
    """The steps of a proof for every size. `OutOfReach` says why none was found.

    The first try does not look inside block matrices, and assumes nothing. If the claim's own
    inverses do not suffice, the last try assumes every square symbol invertible.
    """
    if claim.nodes("blocks"):
        with suppress(OutOfReach):
            normaliser = _Normaliser(claim, lambda _: False, Budget(work * _SHARE_FOR_WHOLE_BLOCKS))
            normaliser.keep_blocks_whole()
            if proof := normaliser.proof():
                return proof
    reason = "the two sides have different normal forms"
    for inverts_symbols in False, True:
        try:
            normaliser = _Normaliser(claim, may_assume, Budget(work))
            if inverts_symbols:
                normaliser.invert_symbols()
            if proof := normaliser.proof():
                return proof
        except OutOfReach as error:
            reason = str(error)
    raise OutOfReach(reason)
