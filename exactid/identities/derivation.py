"""The search for a proof for every size. Only one that the checker passes is returned."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from exactid import identity_checker
from exactid.errors import LimitError
from exactid.identities.budget import OutOfReach
from exactid.identities.certificate import (
    Certificate,
    ProofPart,
    TermTable,
    Use,
    file_certificate,
    proof_certificate,
)
from exactid.identities.language.expressions import NORMS, ONE, ORDERED, SCALAR, Claim, Node, walk
from exactid.identities.rewriting.lemmas import Lemma
from exactid.identities.rewriting.normaliser import (
    Normaliser,
    Strategy,
    has_few_entries,
    nest_product,
)
from exactid.identities.rewriting.scalars import Contradiction

_BRIEF = 1 / 20
"""This share of the budget is for a proof that keeps blocks whole, which is short if it exists."""
_MODERATE = 1 / 3
"""This share of the budget is for each strategy that is neither that one nor the main one."""
_FOR_NORMS = 2
"""A claim with norms has one strategy, which gets about as much as the others would together."""


@dataclass(frozen=True)
class Groundwork:
    """The operands of a claim's inverses that are assumed invertible, and proofs for the rest.

    The `facts` come from other lemmas. `cited` has the certificates of those, and of any that they
    use in turn, and `name` is the claim's own among them.
    """

    assumed: Sequence[Node]
    stages: Sequence[ProofPart | Use]
    facts: Sequence[Claim]
    cited: Mapping[str, Certificate]
    name: str


@dataclass(frozen=True)
class Derivation:
    """A proof that the checker has passed.

    It takes the `assumed` and the `pivots` to be invertible. Continuity makes the `removed_pivots`
    needless. `forms` maps the normal forms of the claim's parts to those parts.
    """

    lemmas: Sequence[Lemma]
    certificate: Certificate
    assumed: Sequence[Node]
    pivots: Sequence[Node]
    removed_pivots: Sequence[Node]
    forms: Mapping[Node, Node]


def nested(claim: Claim) -> Claim:
    """Return the claim as a certificate states it, with its products taken two at a time."""
    return claim.map_nodes(nest_product)


def _strategies(claim: Claim) -> Iterator[Strategy]:
    """Yield the strategies to try, starting with those that assume nothing more."""
    if claim.nodes(*NORMS):
        yield Strategy(share=_FOR_NORMS)
        return
    if claim.nodes("blocks"):
        yield Strategy(share=_BRIEF, opens_blocks=False)
    yield Strategy(share=_MODERATE)
    has_vectors = any(ONE in shape and shape != SCALAR for shape in claim.shapes)
    if has_vectors and claim.nodes("inverse") and not claim.nodes("blocks"):
        yield Strategy(share=_MODERATE, opens_blocks=False)
    if any(has_few_entries(node) and not node.is_scalar for node in claim.nodes("symbol")):
        yield Strategy(share=_MODERATE, writes_entries=True)
    yield Strategy(share=1, adds_pivots=True)
    if claim.nodes("det", "inverse"):
        yield Strategy(share=_MODERATE, adds_pivots=True, inverts_symbols=True)
        if claim.nodes("blocks"):
            yield Strategy(share=_MODERATE, adds_pivots=True, last_pivot_first=True)


def _shifts(pivot: Node) -> Iterator[dict[str, int]]:
    """Yield directions in which to move the pivot's symbols: each alone, then all together."""
    squares = [n for n in walk(pivot) if n.kind == "symbol" and n.shape[0] == n.shape[1]]
    names = sorted({node.name for node in squares if node.properties <= ORDERED})
    yield from ({name: 1} for name in names)
    if len(names) > 1:
        yield dict.fromkeys(names, 1)
        yield {name: 2**k + k for k, name in enumerate(names)}


def _find_shift(certificate: Certificate, places: list[int], place: int, pivot: Node) -> object:
    """Return a shift by which the checker finds that continuity removes the pivot, or None."""
    statement = identity_checker.Statement(certificate)
    for shift in _shifts(pivot):
        with suppress(identity_checker.Invalid):
            identity_checker.require_dense(statement, places, place, shift)
            return shift
    return None


def find_stage(goal: Claim, work: float, only_invertible: bool = False) -> ProofPart:
    """Prove the goal with no pivot, or only that its left side is invertible, if that is found."""
    for strategy in _strategies(goal):
        if not strategy.adds_pivots:
            with suppress(OutOfReach, LimitError, Contradiction, RecursionError):
                normaliser = Normaliser(goal, strategy, lambda _: False, work)
                lemma = (
                    normaliser.prove_invertible() if only_invertible else normaliser.find_proof()
                )
                return ProofPart.leading_to(lemma, normaliser.store)
    raise OutOfReach("no strategy found a proof")


def _derive_and_check(normaliser: Normaliser, claim: Claim, groundwork: Groundwork) -> Derivation:
    main = ProofPart.leading_to(normaliser.find_proof(), normaliser.store)
    stages = [*groundwork.stages, main]
    table = TermTable()
    certificate = proof_certificate(table, nested(claim), groundwork.assumed, stages)
    pivots = {table.place(lemma.left): lemma.left for lemma in main.lemmas if lemma.rule == "pivot"}
    kept = []
    removed_pivots = []
    try:
        for place, pivot in pivots.items():
            if shift := _find_shift(certificate, list(pivots), place, pivot):
                certificate["continuity"].append([place, shift])
                removed_pivots.append(pivot)
            else:
                kept.append(pivot)
        if groundwork.cited:
            certificate = file_certificate({**groundwork.cited, groundwork.name: certificate})
        identity_checker.verify(certificate)
    except identity_checker.Invalid as reason:
        raise OutOfReach(f"the checker did not pass its proof ({reason})") from None
    lemmas = [lemma for stage in stages for lemma in stage.lemmas]
    forms = normaliser.written_forms()
    return Derivation(lemmas, certificate, groundwork.assumed, kept, removed_pivots, forms)


def find_derivation(
    claim: Claim, may_assume: Callable[[Node], bool], work: float, groundwork: Groundwork
) -> Derivation:
    """Return the proof found with the fewest added pivots, or raise `OutOfReach` with a reason."""
    found = []
    reason = ""
    goal = claim.assuming(*groundwork.facts)
    for strategy in _strategies(goal):
        try:
            normaliser = Normaliser(goal, strategy, may_assume, work)
            found.append(_derive_and_check(normaliser, claim, groundwork))
        except (OutOfReach, LimitError, Contradiction) as error:
            if strategy.share >= 1:
                reason = str(error)
        except RecursionError:
            reason = reason or "its scalars depend on each other too deeply"
        if found and not found[-1].pivots:
            break
    if not found:
        raise OutOfReach(reason)
    return min(found, key=lambda each: len(each.pivots))
