"""`prove`: look for a counterexample first, and then for the strongest proof."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, overload

from exactid.arguments import argument
from exactid.arithmetic.rationals import whole_number
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.files import FilePath
from exactid.identities import counterexamples, reporting
from exactid.identities.appendix import Appendix
from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.derivation import find_derivation
from exactid.identities.instances import sampling, shrinking
from exactid.identities.instances.generic import decide_up_to
from exactid.identities.language.expressions import Claim, Node
from exactid.identities.language.parser import parse_claim
from exactid.identities.language.printing import relation_text, to_text
from exactid.identities.language.substitution import Substitution
from exactid.identities.lemma_files import StatedLemma, errors_in, read_lemmas
from exactid.identities.preliminaries import Preliminaries
from exactid.identities.result import Proof
from exactid.identities.rewriting.vacuity import forced_conditions
from exactid.identities.task import GENERIC_WORK, REWRITING_WORK, SEEKING_SHARE, Citation, Task
from exactid.model.tokens import point_at

MAX_NODES = 20_000
MAX_SYMBOLS = 60
MAX_GENERIC_SIZE = 10
MAX_EFFORT = 1000

_SHOWN_OPERAND = 60
"""An operand is cut to this many characters, so that its message takes about a line."""


@overload
def prove(*, file: FilePath, max_size: int = 3, effort: int = 1, seed: int = 0) -> Appendix: ...
@overload
def prove(
    claim: Any,
    right: Any = None,
    *,
    let: str | Sequence[str] = (),
    assume: Any = (),
    symmetric: Sequence[Any] = (),
    max_size: int = 3,
    effort: int = 1,
    seed: int = 0,
) -> Proof: ...
def prove(
    claim: Any = None,
    right: Any = None,
    *,
    let: str | Sequence[str] = (),
    assume: Any = (),
    symmetric: Sequence[Any] = (),
    max_size: int = 3,
    effort: int = 1,
    seed: int = 0,
    file: FilePath | None = None,
) -> Proof | Appendix:
    """Prove or refute an identity or an inequality between real matrices, under hypotheses.

    The claim is tried on random exact instances that meet the hypotheses (polynomial identity
    testing). Then both sides are rewritten to one normal form (noncommutative Gröbner bases), or
    their difference to a sum of squares. That proves it for every size, so long as the listed
    assumptions are invertible. Failing that, an identity with no hypotheses is decided with generic
    entries at small sizes. "proved" and "refuted" are said only once the stand-alone checker has
    passed their certificate. The search is not complete: a weaker status leaves the claim open, and
    is no sign that it is false.

    Parameters
    ----------
    claim : str or SymPy expression
        Text such as "(A*B).T == B.T*A.T", in the language described below; a SymPy
        `Eq`, `Ge` or `Le`; or the left side, as a SymPy expression.
    right : SymPy expression or number, optional
        The right side, if `claim` is the left.
    let : str or sequence of str, optional
        For text, the declarations: "A, B: n x m", "S: n x n symmetric", "c: scalar", "M = A.T*A".
        A square matrix may also be skew, orthogonal, idempotent, positive definite or positive
        semidefinite.
    assume : str, SymPy relation or sequence of them, optional
        Hypotheses, such as "A*B == B*A", "P > Q" or "0 <= t < 1". With a claim from SymPy they are
        `Eq`s, or properties: `Q.orthogonal(U)`, `Q.positive_definite(P)`, `Ge(P, 0)`.
    symmetric : sequence of MatrixSymbol or str, optional
        For SymPy expressions, the matrices that are symmetric.
    max_size : int, default 3
        The largest size to decide with generic entries, at most 10.
    effort : int, default 1
        Multiplies each method's budget of work, at most 1000.
    seed : int, default 0
        The seed of the random instances.
    file : str or path-like, optional
        In place of a claim, a TOML file of named lemmas, which may use each other. The guide
        docs/guides/lemmas.md gives its keys.

    Returns
    -------
    Proof or Appendix
        The status, with the steps, the counterexample, or the reason why there is neither. For a
        `file`, those of each lemma.

    Raises
    ------
    InputError
        If the claim cannot be read, its shapes do not agree, it inverts what is singular or orders
        what is not symmetric, or its hypotheses contradict each other.
    LimitError
        If it is past one of the limits below.

    See Also
    --------
    falsify : Tests other claims.

    Notes
    -----
    **The language.** Text is parsed, never evaluated, and a shape error points at its operand. What
    is printed parses back.

    - A size is a name, a number or a sum such as `n*m + 2*k + 1`. A size is a scalar too.
    - `;` separates declarations. A matrix may have several properties. A scalar is the same as
      `1 x 1`, and may be `positive` or `nonnegative`.
    - There are `+`, `-`, `*`, `/` and `**`. `*` scales when either side is 1 × 1. `/` takes a
      scalar, and `**` a whole number or, on a scalar, a size.
    - There are `.T`, `inv`, `det`, `tr`, `pinv` (Moore–Penrose), `kron` and `vec` (stacked
      columns); `I(n)`, `zeros(n, m)` and `ones(n, m)`; and blocks, `[[A, B], [C, D]]`. A bare `I`
      or `0` takes its size from its neighbours.
    - `A'` and `A^T` are transposes too. But once `T` is a size, `c^T` is a power of the scalar `c`,
      and a `^T` that could be either is refused. `.T` is always safe.
    - Any name may be written in backticks. The words of the language are names only so.
    - `L >= R` says that L − R is positive semidefinite, and `L > R` that it is positive definite.
      As a claim or a hypothesis, either is refused if L − R need not be symmetric.
    - `norm(X)` is every induced norm: one vector norm is chosen for each dimension, in any way.
      `norm(X, inf)` is the largest absolute row sum, and `maxabs(X)` the largest absolute entry.
      `rank(X)` is short for `tr(pinv(X)*X)`.
    - Derivatives, complex matrices and eigenvalues are refused.

    **Sizes.** A claim says nothing at sizes where what it inverts is singular. If that confines it,
    as the inverses of both `X.T*X` and `X*X.T` do, the report reads "Proved for sizes with n = k",
    and `size_conditions` lists the upper limits, and the equations that held at all the sizes
    tried. An inverse that cannot exist at large sizes, such as that of `u*v.T`, is refused, unless
    a declared side is what bounds them, as for `X.T*X` with `X: 10 x k`.

    **Hypotheses.** The prover first derives what it can from the hypotheses alone. If they
    contradict each other, or an inverse in the claim, the claim is refused. If they force a matrix
    to be zero, or an equation between sizes, the heading says so, as do `forced_zero` and
    `size_conditions`. It uses that semidefinite terms add up to zero only if each is zero, but it
    is not complete. An exact instance that meets the hypotheses shows that they are consistent.
    Where none can be built, as for `a**2 == 2`, the heading says so, `may_be_vacuous` is set, and
    `is_proved_for_every_size` is false. Instances come from Cayley transforms, projectors,
    involutions, nilpotent, low-rank and diagonal matrices, and from solving a hypothesis for a
    scalar, an entry, or matrices in which it is linear. Their matrices are then scaled and shifted
    until they meet the inequalities.

    **Inverses.** What the claim inverts is assumed invertible, unless it is proved to be: because
    it is definite, or within a distance of less than 1 from I, perhaps after a product with a known
    inverse. It is then left out of `assumptions`. A hypothesis never vouches for its own inverses.

    **From SymPy.** Give the two sides, or an `Eq`, `Ge` or `Le` made with `evaluate=False`. Only
    their structure is read, but SymPy may have simplified them already. It has `KroneckerProduct`
    and `OneMatrix`, and this package adds `pinv` and `vec`. `to_sympy()` gives a result's claim,
    and a counterexample's values for `xreplace`.

    - `<`, `Ne`, `And` and the like are refused, as is an `Eq` that SymPy made `True` or `False`.
    - Different symbols with one name, such as two `Dummy("x")`, are kept apart as `x` and `x_2`,
      with a note.
    - A float is its exact binary value, so `0.1*A` is not `A/10`. A note says so.
    - A size's assumptions, such as `even=True`, are met by every size that is tried.
    - A scalar's assumptions are met by the counterexample; with no rational one, the status is
      "undecided". An inequality uses the scalar's sign.
    - `Adjoint`, `conjugate`, `re`, `im` and the imaginary unit are refused. So are `Q.hermitian`,
      `Q.unitary`, `Q.complex_elements` and the like in `assume`.
    - Those under `sympy.assuming`, and symbols that are complex or imaginary, are refused with a
      hypothesis, a property besides symmetry, an inequality or `pinv`. Any other identity carries
      over to complex entries, and a note says so. A symbol with no assumptions is real.
    - `Q.symmetric`, `Q.orthogonal` or `Q.positive_definite` of a symbol, or its `Ge` or `Gt` with
      0, is a property, in `assume` or under `sympy.assuming`. Definite includes symmetric, which in
      SymPy it does not.
    - Any other `Q` under `sympy.assuming` is not used, and what is false without it is "undecided".

    **The method.**

    1. It tries random exact instances: every choice of sizes up to 4 (a sample, with more than
       three names); some from 5 up, equal and unequal; each size far ahead of the others; and, from
       bounds on ranks, sizes at which each inverse exists and each determinant may or must vanish.
       For an identity with no hypotheses or `pinv`, Schwartz and Zippel's lemma bounds the chance
       of a miss.
    2. The normaliser may take each block matrix or outer product as one letter, or look inside. It
       expands both sides into words of matrices, and moves every 1 × 1 factor into a commuting
       coefficient. Each inverse is a new letter, known only by P·P⁻¹ = P⁻¹·P = I, and each
       pseudo-inverse by Penrose's equations. Buchberger's method derives further rules from those
       and the hypotheses, until both sides rewrite to one form. The multiples of each equation that
       it takes away are the certificate.
    3. The inverse of a block matrix, or of a matrix plus outer products, is proposed by elimination
       and confirmed by multiplying out.
    4. Determinants use three axioms: det(AB) = det(A)·det(B), det(Aᵀ) = det(A), and that a
       block-triangular determinant is the product of its diagonal blocks'. With them go det(I) = 1
       and det(c) = c. Every factorisation that they are applied to is multiplied out.
    5. An inequality is proved by writing the difference as Σ WᵀPW, where each P is declared,
       assumed or derived semidefinite. A linear programme proposes weights for candidate squares,
       and they are then solved for exactly. A strict one also needs Σ VW = I, over the definite P.
       A scalar may have traces of two such terms, which are squares once one is factored, and
       products of scalars with known signs. Those come from the hypotheses, from writing each
       operand of a norm in terms of the others, and from P ⪯ tr(P)·I and det(I + PQ) ≥ 1 + tr(PQ).
    6. If all that fails for an identity with no hypotheses or `pinv`, it is decided as an identity
       of rational functions of generic entries, at sizes up to `max_size` or at the fixed sizes
       declared. A failure there is turned into an exact counterexample.
    7. For an inequality with no proof, random walks in floats seek where it fails: with free
       entries at sizes up to 4, often near rank one, and with a few patterns such as I at sizes up
       to 64 (13, with hypotheses). What they propose is rounded, and then decided exactly.

    A proof may need a pivot that the claim does not invert. It is used only if it was invertible on
    every instance. Continuity removes it if adding multiples of I to its symbols makes it
    invertible and keeps the hypotheses. Otherwise the claim is tested where the pivot is singular,
    which is solved for a scalar, a size, an entry or a matrix. If it holds there too, the pivot is
    listed under `pivots`, and the claim is left open where it is singular. A claim with no proof is
    tested likewise where an operand of `pinv` loses rank.

    **Limits.** A claim has at most 20,000 characters, 60 matrices and 40 levels of brackets. A
    power is at most 100 and a fixed size at most 30; no instance has a side above 100. An
    expression that would print longer than a claim may be is shortened with "…". Each method has a
    budget of some seconds.

    Examples
    --------
    >>> prove("inv(A*B) == inv(B)*inv(A)", let="A, B: n x n").status
    'proved'
    >>> prove("A*B == B*A", let="A, B: n x n").counterexample.sizes
    {'n': 2}
    >>> prove("inv(A)*B == B*inv(A)", let="A, B: n x n", assume="A*B == B*A").status
    'proved'
    """
    new_task = partial(
        Task,
        max_size=whole_number(max_size, argument("max_size"), 1, MAX_GENERIC_SIZE),
        seed=whole_number(seed, argument("seed")),
        effort=whole_number(effort, argument("effort"), 1, MAX_EFFORT),
    )
    if file is None:
        task = new_task(_read_claim(claim, right, let, assume, symmetric))
        _require_meaning(task, claim)
        return _decide_claim(task)
    if claim is not None or right is not None or let or assume or symmetric:
        raise InputError(
            f"give either a claim or {argument('file')}; a file has its own declarations"
        )
    return _decide_lemmas(file, new_task)


def _decide_lemmas(file: FilePath, new_task: Callable[..., Task]) -> Appendix:
    lemmas = {lemma.name: lemma for lemma in read_lemmas(file)}
    proofs: dict[str, Proof] = {}

    def cite(name: str, substitution: Substitution) -> Citation:
        is_usable = proofs[name].status == "proved" and not proofs[name].pivots
        certificate = proofs[name].certificate() if is_usable else None
        return Citation(name, lemmas[name].claim, certificate, substitution)

    for name, lemma in lemmas.items():
        task = new_task(lemma.claim, name=name, citations=tuple(cite(*use) for use in lemma.uses))
        with errors_in(f"{os.fspath(file)}: lemma {excerpt(name)}"):
            _require_meaning(task, lemma.text)
            proofs[name] = _decide_claim(task)
    faults = {name: _fault(lemma, proofs[name]) for name, lemma in lemmas.items()}
    return Appendix(
        proofs=proofs,
        expected={name: lemma.expected for name, lemma in lemmas.items()},
        faults={name: fault for name, fault in faults.items() if fault},
    )


def _fault(lemma: StatedLemma, proof: Proof) -> str | None:
    """Return why the result is not what the file expects, if it is not."""
    if proof.status != lemma.expected:
        return f"is {proof.status}, where {lemma.expected} was expected"
    if proof.pivots:
        return (
            f"is proved only where {listed(proof.pivots)} is invertible, which it does not assume"
        )
    if proof.may_be_vacuous and not lemma.may_be_vacuous:
        return (
            "may be vacuous: no instance is known to meet its hypotheses. Raise "
            f"{argument('effort')} or, if you know of one, add may_be_vacuous = true"
        )
    return None


def _require_meaning(task: Task, text: str) -> None:
    """Refuse a claim that is too large, inverts what is singular or orders the unsymmetric."""
    if len(task.claim.all_nodes) > MAX_NODES or len(task.claim.symbols()) > MAX_SYMBOLS:
        raise LimitError(
            f"a claim is limited to {MAX_NODES:,} operations and {MAX_SYMBOLS} matrices"
        )
    if operand := sampling.singular_operand(task.claim, task.seed, task.testing_budget()):
        raise _singular_inverse_error(operand, text, has_named_sizes=bool(task.claim.size_names()))
    if fact := sampling.unsymmetric_hypothesis(task.claim, task.seed, task.testing_budget()):
        raise InputError(
            f"the hypothesis {excerpt(relation_text(fact), _SHOWN_OPERAND)} orders symmetric "
            "matrices, but the difference of its sides need not be symmetric; declare its matrices "
            "symmetric, or add the transposes"
        )


def _decide_claim(task: Task) -> Proof:
    claim = task.claim
    undecided = reporting.undecided_result(claim)
    survey = sampling.survey(claim, task.seed, task.testing_budget())
    if claim.is_constrained and not survey.failure:
        is_doubtful = not survey.samples or bool(survey.zero_symbols())
        forced = forced_conditions(claim, task.effort * REWRITING_WORK, is_doubtful)
        constrained = reporting.add_forced_conditions(undecided, forced)
        if not survey.samples:
            sampling.seek_unusual_instances(survey, task.new_builder(SEEKING_SHARE))
        undecided = undecided if survey.failure else constrained
    if failure := counterexamples.readable_failure(task, survey):
        return reporting.refuted_result(undecided, claim, failure)
    if not (survey.samples or claim.is_constrained):
        why = survey.cut_short or "none is defined"
        return replace(undecided, reason=f"no instance could be worked out, as {why}")
    tested = reporting.add_survey(undecided, claim, survey)
    survey.renew_budget(task.testing_budget())
    found = None
    work = task.effort * REWRITING_WORK

    def may_assume(node: Node) -> bool:
        """Allow a pivot that was always invertible, or one that continuity is likely to remove."""
        is_limit = "positive semidefinite" in node.properties and claim.relation in (">=", "<=")
        return (is_limit and not claim.nodes("pinv")) or survey.is_always_invertible(node)

    try:
        preliminaries = Preliminaries(claim, survey.is_always_semidefinite, work)
        groundwork = preliminaries.lay_groundwork(task.name, task.citations)
        found = find_derivation(claim, may_assume, work, groundwork)
    except (OutOfReach, LimitError) as error:
        tested = replace(tested, reason=str(error))
    is_open = found is None or bool(found.pivots)
    if is_open and (failure := counterexamples.find_rare_failure(task, survey, found)):
        return reporting.refuted_result(undecided, claim, failure)
    if found:
        return reporting.proved_result(tested, claim, found)
    if not survey.samples:
        return replace(tested, _advice="Define a matrix by a formula that meets the hypotheses.")
    if not claim.is_rational_identity:
        return reporting.weaker_result(tested, task, survey, proved_up_to=0)
    generic = decide_up_to(claim, task.max_size, Budget(task.effort * GENERIC_WORK))
    if generic.false_at is not None:
        failure = shrinking.small_failure(task.new_builder(), generic.false_at)
        return reporting.refuted_result(undecided, claim, failure, generic.false_at)
    return reporting.weaker_result(tested, task, survey, generic.proved_up_to)


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | set) else [given]


def _read_claim(
    claim: Any, right: Any, let: str | Sequence[str], assume: Any, symmetric: Sequence[Any]
) -> Claim:
    if isinstance(claim, str):
        if symmetric or not isinstance(right, str | None):
            raise InputError('with a claim in text, declare matrices in let: "S: n x n symmetric"')
        if right is not None:
            raise InputError(
                'write both sides in one text, and pass declarations as let="A: n x n"'
            )
        if not all(isinstance(each, str) for each in _as_list(assume)):
            raise InputError('with a claim in text, a hypothesis is text too: "A*B == B*A"')
        stated = parse_claim(claim, let, _as_list(assume))
    elif let:
        raise InputError("let is for a claim in text; SymPy's symbols carry their own shapes")
    else:
        try:
            from exactid.identities.language.from_sympy import claim_from_sympy
        except ImportError:  # SymPy is optional, and slow to import.
            raise InputError('give the claim as text, such as "(A*B).T == B.T*A.T"') from None
        stated = claim_from_sympy(claim, right, _as_list(symmetric), _as_list(assume))
    return stated


def _singular_inverse_error(operand: Node, text: str, has_named_sizes: bool) -> InputError:
    fault = "is zero" if operand.is_scalar else "is singular"
    when = " once the sizes are large" if has_named_sizes else ""
    place = f"\n{point_at(text, *operand.span)}" if operand.span else ""
    shown = excerpt(to_text(operand), _SHOWN_OPERAND)
    return InputError(f"{shown} {fault}{when}, so its inverse cannot be assumed{place}")
