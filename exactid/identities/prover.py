"""`prove`: look for a counterexample first, and then for the strongest proof."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.matrices import to_matrix
from exactid.arithmetic.rationals import whole_number
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances import sampling
from exactid.identities.instances.evaluation import Instance, RationalEntries
from exactid.identities.instances.generic import decide_up_to
from exactid.identities.instances.sampling import Survey
from exactid.identities.instances.sizes import Sizes, confinement
from exactid.identities.language.expressions import Claim, Node, walk
from exactid.identities.language.from_sympy import claim_from_sympy
from exactid.identities.language.parser import parse_claim
from exactid.identities.language.printing import to_latex, to_text
from exactid.identities.result import Counterexample, Proof, Step
from exactid.identities.rewriting.determinants import AXIOMS
from exactid.identities.rewriting.normaliser import derivation
from exactid.identities.rewriting.polynomials import Fact
from exactid.model.tokens import pointing

MAX_NODES = 20_000
MAX_SYMBOLS = 60
_TESTING_WORK = 1e7
_REWRITING_WORK = 3e5
_GENERIC_WORK = 2e6


def prove(
    claim: Any,
    right: Any = None,
    *,
    let: str | Sequence[str] = (),
    symmetric: Sequence[Any] = (),
    max_size: int = 3,
    effort: int = 1,
    seed: int = 0,
) -> Proof:
    """Prove or refute an identity between real matrices.

    The claim is text, with its matrices declared in `let`; or two SymPy matrix expressions, with
    the `symmetric` symbols listed. See docs/prove.md.

    >>> prove("inv(A*B) == inv(B)*inv(A)", let="A, B: n x n").status
    'proved'
    >>> prove("A*B == B*A", let="A, B: n x n").counterexample.sizes
    {'n': 2}
    """
    top, seed = whole_number(max_size, "--max-size", 1, 10), whole_number(seed, "--seed")
    scale = whole_number(effort, "--effort", 1, 1000)
    stated = _read(claim, right, let, symmetric)
    if operand := sampling.singular_operand(stated, seed, Budget(scale * _TESTING_WORK)):
        raise _impossible(operand, claim, bool(stated.size_names()))
    inverted = [node.parts[0] for node in stated.nodes("inverse") if node.parts[0].kind != "number"]
    result = Proof(
        claim=f"{to_text(stated.left)} == {to_text(stated.right)}",
        status="undecided",
        assumptions=_texts(inverted),
        notes=stated.notes,
    )
    found = sampling.survey(stated, seed, Budget(scale * _TESTING_WORK))
    if found.failure:
        return _refuted(result, stated, found.failure.sizes, seed, scale, known=found.failure)
    if not found.samples:
        return replace(
            result,
            reason=f"no instance could be worked out, as {found.cut_short or 'none is defined'}",
        )
    defined = [each.sizes for each in found.samples]
    confined = tuple(confinement(stated, defined + found.untried, found.undefined))
    tested = replace(
        result,
        instances=found.count,
        size_conditions=confined,
        notes=stated.notes + _notes(found, confined),
    )
    checks = RationalEntries(Budget(scale * _TESTING_WORK))
    for sample in found.samples:
        sample.entries = checks
    try:
        facts = derivation(stated, found.always_invertible, scale * _REWRITING_WORK)
    except (OutOfReach, LimitError) as error:
        verdict = decide_up_to(stated, top, Budget(scale * _GENERIC_WORK))
        if verdict.false_at is not None:
            return _refuted(result, stated, verdict.false_at, seed, scale)
        tested = replace(tested, reason=str(error))
        return _without_normaliser(tested, stated, found, verdict.proved_up_to, top)
    added = [fact.left for fact in facts if fact.right is None]
    if all(map(_is_generic, added)):
        for fact in (fact for fact in facts if fact.right is None):
            fact.reason = "for now; by continuity, the claim holds without it"
        added = []
    return replace(
        tested,
        status="proved",
        assumptions=_texts([*inverted, *added]),
        steps=_steps(facts),
        axioms=AXIOMS if stated.nodes("det") or stated.nodes("size_power") else (),
    )


def _is_generic(node: Node) -> bool:
    """Whether the node is invertible on a dense set at every size, given that it is somewhere.

    That is so of a symbol, and of a polynomial in scalar symbols.
    """
    plain = ("symbol", "number", "sum", "product")
    return node.kind == "symbol" or all(n.is_scalar and n.kind in plain for n in walk(node))


def _read(claim: Any, right: Any, let: str | Sequence[str], symmetric: Sequence[Any]) -> Claim:
    if isinstance(claim, str):
        if symmetric or not isinstance(right, str | None):
            raise InputError('with a claim in text, declare matrices in let: "S: n x n symmetric"')
        if right is not None:
            raise InputError(
                'write both sides in one text, and pass declarations as let="A: n x n"'
            )
        stated = parse_claim(claim, let)
    elif let:
        raise InputError("let is for a claim in text; SymPy's symbols carry their own shapes")
    else:
        stated = claim_from_sympy(
            claim, right, symmetric if isinstance(symmetric, list | tuple | set) else [symmetric]
        )
    if (
        sum(1 for _ in walk(stated.left, stated.right)) > MAX_NODES
        or len(stated.symbols()) > MAX_SYMBOLS
    ):
        raise LimitError(
            f"a claim is limited to {MAX_NODES:,} operations and {MAX_SYMBOLS} matrices"
        )
    return stated


def _impossible(operand: Node, claim: Any, sized: bool) -> InputError:
    fault = "is zero" if operand.is_scalar else "is singular"
    when = " once the sizes are large" if sized else ""
    place = f"\n{pointing(claim, *operand.span)}" if operand.span else ""
    return InputError(
        f"{excerpt(to_text(operand), 60)} {fault}{when}, so its inverse cannot be assumed{place}"
    )


def _refuted(
    result: Proof, claim: Claim, sizes: Sizes, seed: int, scale: int, known: Instance | None = None
) -> Proof:
    """The claim is false at these sizes. It is called refuted only with an instance that fails."""
    if claim.unused_assumptions:
        return replace(
            result,
            reason=f"it is false in general, but {listed(claim.unused_assumptions)} cannot be used",
            _advice="Build the assumption into the claim, or test it with falsify.",
        )
    failure = sampling.small_failure(claim, sizes, seed, Budget(scale * _TESTING_WORK))
    restricted = [name for name in claim.symbols() if name in claim.allowed]
    if failure is None and restricted:
        return replace(
            result,
            reason="it is false in general, but no rational counterexample was found that meets "
            f"the assumptions on {listed(restricted)}",
            _advice="Drop those assumptions to see one.",
        )
    failure = failure or known
    if failure is None:
        where = f" at {_sizes_text(sizes)}" if sizes else ""
        return replace(
            result,
            reason=f"it fails for generic entries{where}, but no counterexample was found",
            _advice="Raise --effort.",
        )
    return replace(result, status="refuted", counterexample=_counterexample(failure))


def _without_normaliser(
    result: Proof, claim: Claim, found: Survey, reached: int, top: int
) -> Proof:
    chance = round_to_digits(found.miss_chance, 2, "up") if found.miss_chance < 1 else None
    result = replace(result, miss_chance=chance)
    if reached and not claim.size_names():
        return replace(result, status="proved_for_sizes", miss_chance=None)
    if reached >= min(top, 2):
        return replace(result, status="proved_for_sizes", max_size=reached)
    if chance is None or (
        found.cut_short and max(max(s.sizes.values(), default=2) for s in found.samples) < 2
    ):
        return replace(result, reason=f"{result.reason}, and random instances say too little")
    return replace(result, status="tested")


def _sizes_text(sizes: Sizes) -> str:
    return ", ".join(f"{name} = {size}" for name, size in sizes.items())


def _notes(found: Survey, confined: Sequence[str]) -> tuple[str, ...]:
    notes = []
    if confined:
        notes.append(f"Of the sizes tried, it is defined only where {listed(confined)}.")
    if found.undefined:
        notes.append(
            f"At some sizes, such as {_sizes_text(found.undefined[0])}, what it inverts is "
            "singular and it says nothing."
        )
    if found.cut_short:
        notes.append(f"Testing stopped before the larger sizes, as {found.cut_short}.")
    return tuple(notes)


def _texts(nodes: Sequence[Node]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(to_text, nodes)))


def _steps(facts: Sequence[Fact]) -> tuple[Step, ...]:
    steps: list[Step] = []
    numbers: dict[Fact, int] = {}
    for fact in facts:
        if fact.right is None:
            text, latex = (
                f"{to_text(fact.left)} is invertible",
                rf"{to_latex(fact.left)} \mbox{{ is invertible}}",
            )
        else:
            text, latex = (
                f" {sign} ".join(map(show, (fact.left, fact.right)))
                for show, sign in ((to_text, "=="), (to_latex, "="))
            )
        if fact.reason == "rewriting" and not fact.premises and len(set(text.split(" == "))) == 1:
            continue
        if text not in (texts := [step.text for step in steps]):
            steps.append(
                Step(text, latex, fact.reason, tuple(sorted({numbers[p] for p in fact.premises})))
            )
        numbers[fact] = [*texts, text].index(text) + 1
    return tuple(steps)


def _counterexample(failure: Instance) -> Counterexample:
    sides = (to_matrix(failure.value(side)) for side in (failure.claim.left, failure.claim.right))
    return Counterexample(
        dict(failure.sizes), {n: to_matrix(m) for n, m in failure.matrices.items()}, *sides
    )
