"""What the hypotheses imply on their own, where that would make a theorem vacuous."""

from contextlib import suppress
from dataclasses import dataclass, replace

from exactid.errors import LimitError
from exactid.identities.budget import OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import ORDERED, Claim, Node, walk
from exactid.identities.rewriting.lemmas import chain
from exactid.identities.rewriting.normaliser import Normaliser, Strategy
from exactid.identities.rewriting.scalars import Contradiction

_SHARE = 1 / 10
"""The first pass gets this share of the budget for a proof."""
_ROUNDS = 3
"""A symbol found to be zero in one round may give a contradiction in the next."""
_STEPS = 16


@dataclass
class ForcedConditions:
    """The conditions that were derived from the hypotheses. Others may still follow."""

    is_contradictory: bool
    zero_symbols: list[str]
    size_equations: list[Node]
    """Each is a polynomial in the sizes that must be zero."""


def _is_zero(normaliser: Normaliser, symbol: Node) -> bool:
    """Return whether the symbol is shown to be zero.

    It is if a semidefinite expression that vanishes only with it rewrites to minus a square.
    """
    flipped = ex.transpose(symbol)
    gram = ex.multiply([flipped, symbol])
    witnesses = [gram, ex.multiply([symbol, flipped]), ex.trace(gram)]
    if symbol.properties & ORDERED:
        witnesses += [symbol, ex.trace(symbol)]
    for witness in witnesses:
        poly = normaliser.terms.expand(witness)
        is_rewritten = poly - normaliser.rules.rewrite(poly)
        if is_rewritten and normaliser.new_squares().prove(ex.negative(witness)):
            return True
    return False


def _split_sums(normaliser: Normaliser, combines: bool) -> None:
    """Learn that each term is zero in any sum of squares that the hypotheses make zero."""
    claim = normaliser.claim
    expand = normaliser.terms.expand
    zeros = [expand(ex.difference(*hypothesis)) for hypothesis in claim.hypotheses]
    inside = walk(*(side for hypothesis in claim.hypotheses for side in hypothesis))
    parts = [expand(node) for node in inside if node.kind in ("symbol", "sum", "blocks")]
    squares = normaliser.new_squares()
    for node in list(squares.vanishing_matrices(zeros, parts, combines)):
        normaliser.rules.adopt(chain(node, ex.zeros(node.shape)))


def _refute_inequalities(normaliser: Normaliser) -> None:
    """Raise `Contradiction` if the opposite of an assumed inequality follows."""
    order = normaliser.new_order()
    for sign in normaliser.assumed:
        if order.prove(ex.negative(sign.node), is_strict=not sign.strict, is_brief=True):
            raise Contradiction("an inequality and its opposite both hold")


def _derive_conditions(normaliser: Normaliser, zero_symbols: list[str], splits_sums: bool) -> None:
    normaliser.take_assumptions()
    if splits_sums and normaliser.assumed:
        _refute_inequalities(normaliser)
    for done in range(_ROUNDS):
        if splits_sums:
            # Combined roots cost the most: they follow a round without, and leave one to conclude.
            _split_sums(normaliser, combines=done == 1)
        normaliser.learn_more_rules(_STEPS)
        normaliser.learn_traces()
        normaliser.rules.scalars.refresh()
        for name, symbol in normaliser.claim.symbols().items():
            if name not in zero_symbols and _is_zero(normaliser, symbol):
                if "positive definite" in symbol.properties:
                    raise Contradiction("a positive definite matrix is zero")
                zero_symbols.append(name)
                normaliser.rules.adopt(chain(symbol, ex.zeros(symbol.shape)))
    if normaliser.claim.nodes("det"):
        for node in normaliser.claim.nodes("inverse"):
            operand = normaliser.terms.node(normaliser.value(node.parts[0])[0])
            normaliser.inverses.axioms.learn_non_zero(operand, chain(operand, None))
            normaliser.determinants.simplify(normaliser.terms.expand(ex.det(operand)))
        normaliser.determinants.relate_by_rules()
        normaliser.rules.scalars.refresh()


def _substitute_zeros(claim: Claim, names: list[str]) -> Claim:
    """Return the claim with zero for these symbols.

    It is made an inequality, so that definite matrices get inverses.
    """
    return replace(claim, relation=">=").map_nodes(
        lambda node: ex.zeros(node.shape) if node.kind == "symbol" and node.name in names else node
    )


def forced_conditions(claim: Claim, work: float, is_doubtful: bool) -> ForcedConditions:
    """Derive what the hypotheses force.

    More is tried if they are doubtful, which means that the instances built show only zeros.
    """
    found = ForcedConditions(is_contradictory=False, zero_symbols=[], size_equations=[])
    for splits_sums in (False, True) if is_doubtful else (False,):
        stated = _substitute_zeros(claim, found.zero_symbols) if splits_sums else claim
        zero_symbols: list[str] = []
        with suppress(OutOfReach, LimitError, RecursionError):
            normaliser = Normaliser(
                stated, Strategy(share=1 if splits_sums else _SHARE), lambda _: False, work
            )
            # The normaliser adds to this list as it works, so running out of budget loses nothing.
            found.size_equations = found.size_equations or normaliser.rules.scalars.size_equations
            try:
                _derive_conditions(normaliser, zero_symbols, splits_sums)
            except Contradiction:
                found.is_contradictory = True
                break
        found.zero_symbols = sorted({*found.zero_symbols, *zero_symbols})
    return found
