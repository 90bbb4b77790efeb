"""Proving a claim at fixed sizes, as an identity of rational functions of the matrices' entries."""

from exactid.identities.evaluation import Generic, Instance, Sizes, Undefined, cells
from exactid.identities.expressions import Claim
from exactid.identities.instances import small_sizes
from exactid.identities.ratios import Budget, Field, OutOfReach

_MOST_ENTRIES = 400


def _holds(claim: Claim, sizes: Sizes, budget: Budget) -> bool | None:
    """None if the claim is defined nowhere at these sizes."""
    if (count := len(cells(claim, sizes))) > _MOST_ENTRIES:
        raise OutOfReach("it has too many entries")
    field = Field(count, budget)
    try:
        return Instance(claim, sizes, Generic(field), field.variable).holds()
    except Undefined:
        return None


def proved_up_to(claim: Claim, top: int, budget: Budget) -> int:
    """The largest s ≤ `top` such that the claim holds whenever no named size is above s; or 0.

    It is 0 too if the claim is defined at none of those sizes.
    """
    names, reached, defined = claim.size_names(), 0, False
    try:
        for size in range(1, top + 1 if names else 2):
            for sizes in small_sizes(names, size):
                budget.spend(1)
                if size in sizes.values() or not names:
                    if (holds := _holds(claim, sizes, budget)) is False:
                        return reached
                    defined |= bool(holds)
            reached = size if defined else 0
    except OutOfReach:
        pass
    return reached
