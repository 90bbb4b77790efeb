"""The rewriting on its own, so that no random test can hide a false derivation."""

from exactid.identities.budget import OutOfReach
from exactid.identities.derivation import find_derivation
from exactid.identities.language.parser import parse_claim
from tests.identities.known import LET


def is_derived(text, let=LET, assume=(), work=6e3):
    """Whether the normaliser and the checker prove it, with no pivot left as an assumption.

    Any pivot may be tried, even one that is always singular.
    """
    try:
        return not find_derivation(parse_claim(text, let, assume), lambda _: True, work).pivots
    except OutOfReach:
        return False
