"""What is proved before a claim: that its inverses exist, and that the lemmas it uses apply."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from exactid.identities.budget import OutOfReach
from exactid.identities.certificate import (
    Certificate,
    ProofPart,
    TermTable,
    Use,
    named_certificates,
)
from exactid.identities.derivation import Groundwork, find_stage, nested
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import ORDERED, Claim, Node, walk
from exactid.identities.language.printing import relation_text, to_text
from exactid.identities.rewriting.lemmas import Lemma, chain
from exactid.identities.task import Citation

_INVERSE_SHARE = 1 / 3
"""Each inverse gets this share of the budget for a proof. If that fails, it is merely assumed."""


def _operands(*roots: Node) -> list[Node]:
    """Return what these nodes invert, the shortest first, and so each before any that holds it."""
    operands = [node.parts[0] for node in walk(*roots) if node.kind == "inverse"]
    return sorted(operands, key=lambda operand: len(list(walk(operand))))


def _property_claims(symbol: Node, image: Node) -> Iterator[Claim]:
    """Yield what must hold of the image, for it to have the symbol's properties."""
    yield from (Claim(*sides) for sides in ex.property_equations(symbol, image))
    if symbol.properties & ORDERED:
        is_strict = "positive definite" in symbol.properties
        yield Claim(image, ex.zeros(image.shape), ">" if is_strict else ">=")
    elif symbol.symmetric and not symbol.is_scalar:
        yield Claim(ex.transpose(image), image)


def _summarised(stage: ProofPart, conclusion: Lemma) -> ProofPart:
    """Return the stage with only its hypotheses and its conclusion to show to a reader."""
    given = tuple(lemma for lemma in stage.lemmas if lemma.reason == "a hypothesis")
    return replace(stage, lemmas=[*given, replace(conclusion, premises=given)])


class Preliminaries:
    """A builder of the stages that come before the main one.

    With no signs among the hypotheses, only a matrix that `may_be_definite` is worth trying.
    """

    def __init__(self, claim: Claim, may_be_definite: Callable[[Node], bool], work: float) -> None:
        self.claim = nested(claim)
        self.work = work
        self.may_be_definite = may_be_definite
        self._assumed: list[Node] = []
        self._stages: list[ProofPart | Use] = []
        self._facts: list[Claim] = []
        self._forms = TermTable()
        self._invertible: dict[int, Node] = {}

    def lay_groundwork(self, name: str = "", citations: Sequence[Citation] = ()) -> Groundwork:
        """Return the stages, or raise `OutOfReach` if a lemma is not shown to apply.

        The uses come before the claim's own inverses, since a lemma may show that one exists.
        """
        self._settle(_operands(*self.claim.assumed_sides))
        cited: dict[str, Certificate] = {}
        for citation in citations:
            if citation.certificate is None:
                raise OutOfReach(f"it uses {citation.name}, which is not proved as it is stated")
            certificates = named_certificates(citation.name, citation.certificate)
            self._use(citation, certificates[citation.name])
            cited |= certificates
        self._settle(_operands(self.claim.left, self.claim.right))
        return Groundwork(self._assumed, self._stages, self._facts, cited, name)

    def _use(self, citation: Citation, certificate: Certificate) -> None:
        """Prove all that a lemma assumes of the terms put into it, and take its claim."""
        given = citation.substitution
        symbols = {name: nested(Claim(node, node)).left for name, node in given.symbols.items()}
        substitution = replace(given, symbols=symbols)
        cited = nested(replace(citation.claim, extras=()))
        image = substitution.images(cited)
        table = TermTable()
        table.statement(cited, "proved")
        stated = {table.place(node): image[node] for node in cited.all_nodes}
        operands = _operands(*cited.all_nodes)
        assumed = certificate.get("assumed", list(map(table.place, operands)))
        start = len(self._stages)
        self._require_inverses(
            citation.name, *symbols.values(), *(ex.inverse(stated[k]) for k in assumed)
        )
        zeros = []
        for name, symbol in citation.claim.symbols().items():
            for goal in _property_claims(symbol, symbols[name]):
                self._require(citation.name, goal)
                zeros.append(gap := ex.difference(goal.left, goal.right))
                if goal.relation != "==":  # The sign of X − 0 is that of X.
                    self._stages.append(
                        ProofPart([], [("expansion", [gap, goal.left, goal.right])], True)
                    )
        for fact in cited.facts:
            self._require(citation.name, Claim(image[fact.left], image[fact.right], fact.relation))
        left, right = (image[side] for side in cited.ordered_sides)
        premises = [stage.lemmas[-1] for stage in self._stages[start:] if stage.lemmas]
        sides = (left, right) if cited.relation == "==" else (ex.difference(left, right), None)
        lemma = chain(*sides, *premises, reason=f"lemma {citation.name}", is_strict=cited.is_strict)
        self._stages.append(
            Use(citation.name, substitution, [stated[k] for k in sorted(stated)], zeros, [lemma])
        )
        self._facts.append(Claim(image[cited.left], image[cited.right], cited.relation))
        for operand in operands:
            self._record(image[operand])

    def _require(self, name: str, goal: Claim) -> None:
        self._require_inverses(name, goal.left, goal.right)
        try:
            stage = find_stage(self._given_facts(goal), self.work)
            self._stages.append(_summarised(stage, stage.lemmas[-1]))
        except OutOfReach:
            raise OutOfReach(
                f"it could not show {relation_text(goal)}, which {name} needs"
            ) from None

    def _require_inverses(self, name: str, *roots: Node) -> None:
        """Show that the inverses in these nodes exist. Only the claim's own may be assumed to."""
        in_claim = _operands(self.claim.left, self.claim.right)
        for operand in _operands(*roots):
            if self._forms.place(operand) in map(self._forms.place, in_claim):
                self._settle([operand])
            if self._is_known(operand) or self._prove_invertible(operand):
                continue
            self._settle(in_claim)
            if not self._prove_invertible(operand):
                raise OutOfReach(
                    f"it could not show that {to_text(operand)} is invertible, which {name} needs"
                )

    def _is_known(self, operand: Node) -> bool:
        return self._forms.place(operand) in self._invertible

    def _record(self, operand: Node) -> None:
        self._invertible[self._forms.place(operand)] = operand

    def _settle(self, operands: Iterable[Node]) -> None:
        """Prove that each of the claim's operands is invertible, or else assume it."""
        claim = self.claim
        has_signs = claim.assuming(*self._facts).inequalities or any(
            node.properties & ORDERED for node in claim.nodes("symbol")
        )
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
            stage = find_stage(goal, self.work * _INVERSE_SHARE, only_invertible=True)
            shown = Lemma("invertible", operand, reason=stage.lemmas[-1].reason)
            self._stages.append(_summarised(stage, shown))
            self._record(operand)
        return self._is_known(operand)

    def _given_facts(self, goal: Claim) -> Claim:
        """Return the goal with each hypothesis whose inverses are by now known to exist."""
        facts = [*self.claim.facts, *self._facts]
        return goal.assuming(
            *(fact for fact in facts if all(map(self._is_known, _operands(fact.left, fact.right))))
        )
