"""The rewriting on its own, so that no random test can hide a false derivation."""

from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.derivation import derivation
from exactid.identities.instances import sampling
from exactid.identities.language.expressions import Claim, add
from exactid.identities.language.parser import parse_claim
from tests.identities.known import LET


def is_derived(text, let=LET, assume=()):
    """The normaliser and the checker, without the random tests that `prove` runs before them."""
    claim = parse_claim(text, let, assume)
    trivial = sampling.survey(Claim(*[add([claim.left, claim.right])] * 2), 0, Budget(1e7))
    try:
        return bool(derivation(claim, trivial.always_invertible, 2e4))
    except OutOfReach:
        return False
