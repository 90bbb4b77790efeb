"""The rewriting on its own, so that no random test can hide a false derivation."""

from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances import sampling
from exactid.identities.language.expressions import Claim, add
from exactid.identities.language.parser import parse_claim
from exactid.identities.rewriting.normaliser import derivation
from tests.identities.known import LET


def is_derived(text, let=LET):
    """The normaliser alone, without the random tests that `prove` runs before it."""
    claim = parse_claim(text, let)
    trivial = sampling.survey(Claim(*[add([claim.left, claim.right])] * 2), 0, Budget(1e7))
    try:
        return bool(derivation(claim, trivial.always_invertible, 2e4))
    except OutOfReach:
        return False
