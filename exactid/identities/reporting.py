"""The wording of results: what the methods found, as the status, reason and notes of a `Proof`."""

from collections.abc import Sequence
from dataclasses import replace

from exactid import identity_checker
from exactid.arguments import argument
from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.matrices import to_matrix
from exactid.arithmetic.rationals import from_fmpq
from exactid.display.blocks import listed
from exactid.errors import InputError
from exactid.identities.certificate import certificate_text, counterexample_certificate
from exactid.identities.derivation import Derivation
from exactid.identities.instances.evaluation import Instance
from exactid.identities.instances.sampling import Survey
from exactid.identities.instances.sizes import Sizes, size_conditions
from exactid.identities.language.expressions import Claim, Node
from exactid.identities.language.names import quote
from exactid.identities.language.printing import ELLIPSIS, relation_text, to_text
from exactid.identities.result import CHANCE_DIGITS, Counterexample, Proof
from exactid.identities.rewriting.axioms import AXIOMS, KRONECKER_AXIOM
from exactid.identities.rewriting.vacuity import ForcedConditions
from exactid.identities.steps import numbered_steps
from exactid.identities.task import Task

_EVERY_NORM = (
    "norm(X) stands for every induced norm. Instances and counterexamples take the largest "
    "absolute row sum."
)
_LEAST_TELLING_SIZE = 2
"""At the size 1 all matrices commute, so a claim that holds there has shown little."""


def undecided_result(claim: Claim) -> Proof:
    """Return a result that states the claim as it was read, with nothing yet known of it."""
    operands = [node.parts[0] for node in claim.nodes("inverse")]
    properties = [
        f"{quote(name)} is {listed(sorted(node.properties))}"
        for name, node in claim.symbols().items()
        if node.properties
    ]
    notes = [_EVERY_NORM] if claim.nodes("norm") else []
    return Proof(
        claim=relation_text(claim),
        status="undecided",
        assumptions=_texts([operand for operand in operands if operand.kind != "number"]),
        hypotheses=(*properties, *map(relation_text, claim.facts)),
        notes=(*claim.notes, *notes),
        _stated=claim,
    )


def add_forced_conditions(result: Proof, found: ForcedConditions) -> Proof:
    """Add what the hypotheses force to the result, or refuse them if nothing can meet them."""
    if found.is_contradictory:
        inverses = f", or make one of {listed(result.assumptions)} singular"
        raise InputError(
            f"the hypotheses contradict each other{inverses if result.assumptions else ''}, so "
            f"they would prove anything. Check {listed(result.hypotheses)}"
        )
    conditions = tuple(dict.fromkeys(map(_equation_text, found.size_equations)))
    forced = [*conditions, *(f"{quote(name)} = 0" for name in found.zero_symbols)]
    return replace(
        result,
        size_conditions=conditions,
        forced_zero=tuple(found.zero_symbols),
        notes=(*result.notes, *(f"The hypotheses force {each}." for each in forced)),
    )


def _equation_text(zero: Node) -> str:
    """Write "expression = 0" with its negative terms moved to the right."""
    terms = [to_text(term) for term in (zero.parts if zero.kind == "sum" else [zero])]
    left = [term for term in terms if not term.startswith("-")]
    right = [term[1:] for term in terms if term.startswith("-")]
    return f"{' + '.join(left) or 0} = {' + '.join(right) or 0}"


def add_survey(result: Proof, claim: Claim, survey: Survey) -> Proof:
    """Add to the result what testing showed about the sizes at which the claim is defined."""
    notes = list(result.notes)
    zeros = [
        f"In the instances that could be built, {quote(name)} is zero."
        for name in survey.zero_symbols()
        if claim.assumed_sides and name not in result.forced_zero
    ]
    if not survey.samples and survey.unusual:
        notes.append("Only a few instances, with very small entries, could be built and tested.")
        return replace(result, instances=len(survey.unusual), notes=(*notes, *zeros))
    if not survey.samples:
        notes.append(
            "The claim was not tested. If its hypotheses can be met, define a matrix by a formula "
            "that meets them."
        )
        return replace(result, may_be_vacuous=True, notes=tuple(notes))
    conditions = size_conditions(claim, survey.defined + survey.untried, survey.undefined)
    if conditions:
        notes.append(f"Of the sizes tried, it is defined only where {listed(conditions)}.")
    if survey.undefined:
        notes.append(
            f"At some sizes, such as {_sizes_text(survey.undefined[0])}, what it inverts is "
            "singular and it says nothing."
        )
    if survey.cut_short:
        notes.append(f"Testing stopped before the larger sizes, as {survey.cut_short}.")
    elif survey.untried and claim.is_constrained:
        notes.append(
            f"At some sizes, such as {_sizes_text(survey.untried[0])}, no instance could be built, "
            "and the claim was not tested."
        )
    return replace(
        result,
        instances=survey.count,
        size_conditions=result.size_conditions or tuple(conditions),
        notes=(*notes, *zeros),
    )


def proved_result(result: Proof, claim: Claim, found: Derivation) -> Proof:
    places = {text: k for k, text in enumerate(result.assumptions)}
    kept = _texts([operand for operand in found.assumed if operand.kind != "number"])
    assumed = tuple(sorted(kept, key=lambda text: places.get(text, len(places))))
    pivots = tuple(text for text in _texts(found.pivots) if text not in assumed or ELLIPSIS in text)
    axioms: tuple[str, ...] = ()
    if claim.nodes("det", "size_power"):
        axioms = (*AXIOMS, KRONECKER_AXIOM) if claim.nodes("kron") else AXIOMS
    return replace(
        result,
        status="proved",
        assumptions=assumed + pivots,
        pivots=pivots,
        steps=numbered_steps(claim, found),
        axioms=axioms,
        _certificate=certificate_text(found.certificate),
    )


def refuted_result(
    result: Proof, claim: Claim, failure: Instance | None, sizes: Sizes | None = None
) -> Proof:
    """Return the result for a false claim: "refuted" if the checker passes its counterexample.

    With no `failure`, the claim is known to be false only for generic entries at these `sizes`.
    """
    if claim.unused_assumptions:
        reason = f"it is false in general, but {listed(claim.unused_assumptions)} cannot be used"
        advice = "Build the assumption into the claim, or test it with falsify."
        return replace(result, reason=reason, _advice=advice)
    restricted = [name for name in claim.symbols() if name in claim.allowed]
    if not all(
        failure and claim.admits(name, from_fmpq(failure.matrices[name][0, 0]))
        for name in restricted
    ):
        reason = (
            "it is false in general, but no rational counterexample was found that meets "
            f"the assumptions on {listed(restricted)}"
        )
        return replace(result, reason=reason, _advice="Drop those assumptions to see one.")
    if failure is None:
        where = f" at {_sizes_text(sizes)}" if sizes else ""
        reason = f"it fails for generic entries{where}, but no counterexample was found"
        return replace(result, reason=reason, _advice=f"Raise {argument('effort')}.")
    certificate = counterexample_certificate(failure)
    try:
        identity_checker.verify(certificate)
    except identity_checker.Invalid as error:
        reason = f"it fails on an instance, but the checker did not pass that ({error})"
        return replace(result, reason=reason)
    return replace(
        result,
        status="refuted",
        counterexample=_counterexample(failure),
        _certificate=certificate_text(certificate),
    )


def weaker_result(result: Proof, task: Task, survey: Survey, proved_up_to: int) -> Proof:
    """Return the result with the strongest status that generic and random instances bear out."""
    if proved_up_to and not task.claim.size_names():
        return replace(result, status="proved_for_sizes")
    if survey.miss_chance < 1:
        result = replace(
            result, miss_chance=round_to_digits(survey.miss_chance, CHANCE_DIGITS, "up")
        )
    if proved_up_to >= min(task.max_size, _LEAST_TELLING_SIZE):
        return replace(result, status="proved_for_sizes", max_size=proved_up_to)
    tried = [size for sample in survey.samples for size in sample.sizes.values()]
    stopped_early = survey.cut_short and tried and max(tried) < _LEAST_TELLING_SIZE
    lacks_bound = result.miss_chance is None and task.claim.is_rational_identity
    if lacks_bound or stopped_early:
        return replace(result, reason=f"{result.reason}, and random instances say too little")
    return replace(result, status="tested")


def _sizes_text(sizes: Sizes) -> str:
    return ", ".join(f"{name} = {size}" for name, size in sizes.items())


def _texts(nodes: Sequence[Node]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(to_text, nodes)))


def _counterexample(failure: Instance) -> Counterexample:
    return Counterexample(
        sizes=dict(failure.sizes),
        values={name: to_matrix(matrix) for name, matrix in failure.matrices.items()},
        left=to_matrix(failure.value(failure.claim.left)),
        right=to_matrix(failure.value(failure.claim.right)),
        _stated=failure.claim,
    )
