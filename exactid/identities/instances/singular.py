"""Testing a claim where a matrix loses rank or a scalar vanishes, which random instances miss.

That it does so is added to the hypotheses, and instances are built for those.
"""

import itertools
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances.construction import Builder
from exactid.identities.instances.evaluation import Instance, RationalEntries, Undefined
from exactid.identities.instances.sizes import LONGEST_SIDE, Sizes, longest_side, small_spread
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Claim, Equation, Node, walk

_RANGES = (1, 2, 3, 9) * 4
"""Each try at one choice of sizes draws its entries from the next of these ranges."""
_MOST_SIZE_ROOTS = 6


def rank_deciders(claim: Claim) -> list[Node]:
    """Return the operands of pinv, which jumps where their ranks change, and their scalars.

    A strict inequality fails where the difference of its sides loses rank, so that is one too.
    """
    operands = [node.parts[0] for node in claim.nodes("pinv")]
    scalars = [node for node in walk(*operands) if node.is_scalar and node.kind == "sum"]
    gaps = [ex.add([claim.left, ex.negative(claim.right)])] if claim.is_strict else []
    return [*gaps, *scalars, *(node for node in operands if node.kind != "symbol")]


def _conditions(node: Node) -> Iterator[Equation]:
    """Yield equations, each of which makes the node's rank less than full."""
    flipped = ex.transpose(node)
    if node.shape[0] != node.shape[1]:
        for pair in [flipped, node], [node, flipped]:
            yield ex.det(ex.multiply(pair)), ex.number(0)
    elif not node.is_scalar:
        yield ex.det(node), ex.number(0)
    yield node, ex.zeros(node.shape)


def _sizes_to_try(
    claim: Claim, condition: Equation, defined: Sequence[Sizes], budget: Budget
) -> list[Sizes]:
    """Return small sizes or, for a condition on the sizes alone, the least that meet it."""
    starts = small_spread(defined)
    equation = Claim(*condition)
    if equation.symbols():
        return starts
    names = equation.size_names()
    found = []
    for size, start, name in itertools.product(range(1, LONGEST_SIDE + 1), starts, names):
        sizes = {**start, name: size}
        if sizes in found or longest_side(claim, sizes) > LONGEST_SIDE:
            continue
        with suppress(Undefined):
            is_met = Instance(equation, sizes, RationalEntries(budget), {}).holds()
            if is_met and claim.admits(name, size):
                found.append(sizes)
    return list(found[:_MOST_SIZE_ROOTS])


def failure_where_singular(
    claim: Claim, nodes: Sequence[Node], defined: Sequence[Sizes], seed: int, work: float
) -> Instance | None:
    """Return a counterexample on which one of these nodes is singular, or None."""
    rng = random.Random(seed)
    conditions = [condition for node in nodes for condition in _conditions(node)]
    for condition in conditions:
        budget = Budget(work / len(conditions))
        orders = dict.fromkeys([(condition, *claim.hypotheses), (*claim.hypotheses, condition)])
        builders = [Builder(replace(claim, hypotheses=each), rng, budget) for each in orders]
        with suppress(OutOfReach):
            for sizes in _sizes_to_try(claim, condition, defined, budget):
                for most, builder in itertools.product(_RANGES, builders):
                    if (found := builder.unusual_instance(sizes, most)) and not found.holds():
                        return Instance(claim, sizes, found.entries, found.matrices)
    return None
