"""`prove`: look for a counterexample first, and then for the strongest proof."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.matrices import to_matrix
from exactid.arithmetic.rationals import whole_number
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances import sampling
from exactid.identities.instances.evaluation import Instance
from exactid.identities.instances.generic import decide_up_to
from exactid.identities.instances.sampling import Survey
from exactid.identities.instances.sizes import Sizes, confinement
from exactid.identities.language.expressions import Claim, Node, walk
from exactid.identities.language.from_sympy import claim_from_sympy
from exactid.identities.language.parser import parse_claim
from exactid.identities.language.printing import to_text
from exactid.identities.result import CHANCE_DIGITS, Counterexample, Proof
from exactid.identities.rewriting.determinants import AXIOMS
from exactid.identities.rewriting.normaliser import derivation
from exactid.identities.rewriting.polynomials import Fact
from exactid.identities.steps import numbered_steps
from exactid.model.tokens import pointing

MAX_NODES = 20_000
MAX_SYMBOLS = 60
MAX_GENERIC_SIZE = 10
MAX_EFFORT = 1000

_TESTING_WORK = 1e7
_REWRITING_WORK = 3e5
_GENERIC_WORK = 2e6
"""Each is some seconds of its method, in that method's own units."""
_LEAST_TELLING_SIZE = 2
"""At the size 1 all matrices commute, so a claim that holds there has shown little."""
_SHOWN_OPERAND = 60
"""Characters: with the message around them, about a line."""


@dataclass(frozen=True)
class _Task:
    """A claim, and how hard to try."""

    claim: Claim
    max_size: int
    effort: int
    seed: int

    def testing_budget(self) -> Budget:
        return Budget(self.effort * _TESTING_WORK)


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

    The claim is tried on random exact instances (polynomial identity testing). Then both sides are
    rewritten to one normal form (noncommutative Gröbner bases), which proves it for every size, so
    long as the listed assumptions are invertible. Failing that, it is decided with generic entries
    at small sizes. A counterexample proves it false. The rewriting is not complete: a weaker status
    leaves the claim open, and is no sign that it is false.

    Parameters
    ----------
    claim : str or SymPy expression
        Text such as "(A*B).T == B.T*A.T", in the language of docs/prove.md; a SymPy `Eq`; or the
        left side, as a SymPy expression.
    right : SymPy expression or number, optional
        The right side, if `claim` is the left.
    let : str or sequence of str, optional
        For text, the declarations: "A, B: n x m", "S: n x n symmetric", "c: scalar", "M = A.T*A".
    symmetric : sequence of MatrixSymbol or str, optional
        For SymPy expressions, the matrices that are symmetric.
    max_size : int, default 3
        The largest size to decide with generic entries, at most 10.
    effort : int, default 1
        Multiplies each method's budget of work, at most 1000.
    seed : int, default 0
        Of the random instances.

    Returns
    -------
    Proof
        The status, with the steps, the counterexample, or the reason why there is neither.

    Raises
    ------
    InputError
        If the claim is no equality, its shapes do not agree, or it inverts what is singular.
    LimitError
        If it is past one of the limits in docs/prove.md.

    See Also
    --------
    falsify : Tests inequalities and implications.

    Examples
    --------
    >>> prove("inv(A*B) == inv(B)*inv(A)", let="A, B: n x n").status
    'proved'
    >>> prove("A*B == B*A", let="A, B: n x n").counterexample.sizes
    {'n': 2}
    """
    task = _Task(
        max_size=whole_number(max_size, "--max-size", 1, MAX_GENERIC_SIZE),
        seed=whole_number(seed, "--seed"),
        effort=whole_number(effort, "--effort", 1, MAX_EFFORT),
        claim=_read(claim, right, let, symmetric),
    )
    if operand := sampling.singular_operand(task.claim, task.seed, task.testing_budget()):
        raise _impossible(operand, claim, has_named_sizes=bool(task.claim.size_names()))
    return _decide(task)


def _decide(task: _Task) -> Proof:
    claim = task.claim
    undecided = Proof(
        claim=f"{to_text(claim.left)} == {to_text(claim.right)}",
        status="undecided",
        assumptions=_texts(_inverted(claim)),
        notes=claim.notes,
    )
    survey = sampling.survey(claim, task.seed, task.testing_budget())
    if survey.failure:
        return _refuted(undecided, task, survey.failure.sizes, known=survey.failure)
    if not survey.samples:
        why = survey.cut_short or "none is defined"
        return replace(undecided, reason=f"no instance could be worked out, as {why}")
    tested = _with_survey(undecided, claim, survey)
    survey.renew_budget(task.testing_budget())
    try:
        facts = derivation(claim, survey.always_invertible, task.effort * _REWRITING_WORK)
    except (OutOfReach, LimitError) as error:
        verdict = decide_up_to(claim, task.max_size, Budget(task.effort * _GENERIC_WORK))
        if verdict.false_at is not None:
            return _refuted(undecided, task, verdict.false_at)
        return _weaker(replace(tested, reason=str(error)), task, survey, verdict.proved_up_to)
    return _proved(tested, claim, facts)


def _inverted(claim: Claim) -> list[Node]:
    """What the claim itself assumes to be invertible."""
    operands = [node.parts[0] for node in claim.nodes("inverse")]
    return [operand for operand in operands if operand.kind != "number"]


def _proved(result: Proof, claim: Claim, facts: Sequence[Fact]) -> Proof:
    pivots = [fact for fact in facts if fact.right is None]
    assumed = _inverted(claim)
    if all(_is_densely_invertible(fact.left) for fact in pivots):
        for fact in pivots:
            fact.reason = "for now; by continuity, the claim holds without it"
    else:
        assumed += [fact.left for fact in pivots]
    return replace(
        result,
        status="proved",
        assumptions=_texts(assumed),
        steps=numbered_steps(facts),
        axioms=AXIOMS if claim.nodes("det") or claim.nodes("size_power") else (),
    )


def _is_densely_invertible(node: Node) -> bool:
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
        is_several = isinstance(symmetric, list | tuple | set)
        stated = claim_from_sympy(claim, right, symmetric if is_several else [symmetric])
    if len(stated.all_nodes) > MAX_NODES or len(stated.symbols()) > MAX_SYMBOLS:
        raise LimitError(
            f"a claim is limited to {MAX_NODES:,} operations and {MAX_SYMBOLS} matrices"
        )
    return stated


def _impossible(operand: Node, text: str, has_named_sizes: bool) -> InputError:
    fault = "is zero" if operand.is_scalar else "is singular"
    when = " once the sizes are large" if has_named_sizes else ""
    place = f"\n{pointing(text, *operand.span)}" if operand.span else ""
    shown = excerpt(to_text(operand), _SHOWN_OPERAND)
    return InputError(f"{shown} {fault}{when}, so its inverse cannot be assumed{place}")


def _refuted(result: Proof, task: _Task, sizes: Sizes, known: Instance | None = None) -> Proof:
    """The claim is false at these sizes. It is called refuted only with an instance that fails."""
    claim = task.claim
    if claim.unused_assumptions:
        return replace(
            result,
            reason=f"it is false in general, but {listed(claim.unused_assumptions)} cannot be used",
            _advice="Build the assumption into the claim, or test it with falsify.",
        )
    failure = sampling.small_failure(claim, sizes, task.seed, task.testing_budget())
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


def _weaker(result: Proof, task: _Task, survey: Survey, proved_up_to: int) -> Proof:
    """The strongest status that generic entries and random instances bear out."""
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
    if result.miss_chance is None or stopped_early:
        return replace(result, reason=f"{result.reason}, and random instances say too little")
    return replace(result, status="tested")


def _sizes_text(sizes: Sizes) -> str:
    return ", ".join(f"{name} = {size}" for name, size in sizes.items())


def _with_survey(result: Proof, claim: Claim, survey: Survey) -> Proof:
    """The result, with what testing showed about the sizes at which the claim is defined."""
    conditions = confinement(claim, survey.defined + survey.untried, survey.undefined)
    notes = list(result.notes)
    if conditions:
        notes.append(f"Of the sizes tried, it is defined only where {listed(conditions)}.")
    if survey.undefined:
        notes.append(
            f"At some sizes, such as {_sizes_text(survey.undefined[0])}, what it inverts is "
            "singular and it says nothing."
        )
    if survey.cut_short:
        notes.append(f"Testing stopped before the larger sizes, as {survey.cut_short}.")
    return replace(
        result, instances=survey.count, size_conditions=tuple(conditions), notes=tuple(notes)
    )


def _texts(nodes: Sequence[Node]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(to_text, nodes)))


def _counterexample(failure: Instance) -> Counterexample:
    return Counterexample(
        sizes=dict(failure.sizes),
        values={name: to_matrix(matrix) for name, matrix in failure.matrices.items()},
        left=to_matrix(failure.value(failure.claim.left)),
        right=to_matrix(failure.value(failure.claim.right)),
    )
