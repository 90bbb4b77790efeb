"""Deciding a claim at fixed sizes, as an identity of rational functions of the entries."""

from contextlib import suppress
from typing import NamedTuple

from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances.evaluation import GenericEntries, Instance, Undefined, cells
from exactid.identities.instances.sizes import Sizes, grid
from exactid.identities.language.expressions import Claim
from exactid.identities.ratios import FunctionField

_MOST_ENTRIES = 400
"""Each entry is a variable, and every term of a polynomial stores an exponent for each."""


class GenericResult(NamedTuple):
    """What generic entries showed about a claim.

    It holds whenever no named size is above `proved_up_to`, and fails at `false_at`.

    `proved_up_to` is 0 if nothing was proved, or if the claim is defined at none of those sizes.
    """

    proved_up_to: int
    false_at: Sizes | None = None


def _holds(claim: Claim, sizes: Sizes, budget: Budget) -> bool | None:
    """Return whether the claim holds at these sizes, or None if it is defined nowhere there."""
    if (count := len(cells(claim, sizes))) > _MOST_ENTRIES:
        raise OutOfReach("it has too many entries")
    field = FunctionField(count, budget)
    try:
        return Instance.from_cells(claim, sizes, GenericEntries(field), field.variable).holds()
    except Undefined:
        return None


def decide_up_to(claim: Claim, top: int, budget: Budget) -> GenericResult:
    """Decide the claim at all sizes up to 1, then up to 2, and so on to `top`."""
    reached = 0
    is_defined = False
    with suppress(OutOfReach):
        for size in range(1, top + 1) if claim.size_names() else [1]:
            for sizes in grid(claim, size):
                budget.spend(1)
                if max(sizes.values(), default=size) < size:
                    continue
                holds = _holds(claim, sizes, budget)
                if holds is False:
                    return GenericResult(reached, false_at=sizes)
                is_defined = is_defined or holds is True
            if is_defined:
                reached = size
    return GenericResult(reached)
