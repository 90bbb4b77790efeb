"""What is proved before a claim: that its inverses exist, so that they need not be assumed."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from exactid.identities.budget import OutOfReach
from exactid.identities.certificate import ProofPart, TermTable
from exactid.identities.derivation import Groundwork, find_stage, nested
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import ORDERED, Claim, Node, walk

_INVERSE_SHARE = 1 / 2
"""Each inverse gets this share of the budget for a proof. If that fails, it is merely assumed."""


def _operands(*roots: Node) -> list[Node]:
    """Return what these nodes invert, the shortest first, and so each before any that holds it."""
    operands = [node.parts[0] for node in walk(*roots) if node.kind == "inverse"]
    return sorted(operands, key=lambda operand: len(list(walk(operand))))


class Preliminaries:
    """A builder of the stages that come before the main one.

    With no signs among the hypotheses, only a matrix that `may_be_definite` is worth trying.
    """

    def __init__(self, claim: Claim, may_be_definite: Callable[[Node], bool], work: float) -> None:
        self.claim = nested(claim)
        self.work = work
        self.may_be_definite = may_be_definite
        self._assumed: list[Node] = []
        self._stages: list[ProofPart] = []
        self._forms = TermTable()
        self._invertible: dict[int, Node] = {}

    def lay_groundwork(self) -> Groundwork:
        self._settle(_operands(*self.claim.assumed_sides))
        self._settle(_operands(self.claim.left, self.claim.right))
        return Groundwork(self._assumed, self._stages)

    def _is_known(self, operand: Node) -> bool:
        return self._forms.place(operand) in self._invertible

    def _record(self, operand: Node) -> None:
        self._invertible[self._forms.place(operand)] = operand

    def _settle(self, operands: Iterable[Node]) -> None:
        """Prove that each of the claim's operands is invertible, or else assume it."""
        claim = self.claim
        has_signs = claim.inequalities or any(n.properties & ORDERED for n in claim.nodes("symbol"))
        for operand in operands:
            if self._is_known(operand):
                continue
            is_worth_trying = operand.kind != "number" and (
                has_signs or self.may_be_definite(operand)
            )
            if not (is_worth_trying and self._prove_invertible(operand)):
                self._assumed.append(operand)
                self._record(operand)

    def _prove_invertible(self, operand: Node) -> bool:
        inverses = tuple(map(ex.inverse, self._invertible.values()))
        goal = self._given_facts(Claim(operand, ex.zeros(operand.shape), ">", extras=inverses))
        with suppress(OutOfReach):
            self._stages.append(find_stage(goal, self.work * _INVERSE_SHARE, only_invertible=True))
            self._record(operand)
        return self._is_known(operand)

    def _given_facts(self, goal: Claim) -> Claim:
        """Return the goal with each hypothesis whose inverses are by now known to exist."""
        facts = self.claim.facts
        return goal.assuming(
            *(fact for fact in facts if all(map(self._is_known, _operands(fact.left, fact.right))))
        )
