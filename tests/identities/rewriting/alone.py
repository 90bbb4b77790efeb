"""The rewriting on its own, so that no random test can hide a false derivation."""

from exactid.identities.budget import OutOfReach
from exactid.identities.derivation import find_derivation
from exactid.identities.language.parser import parse_claim
from exactid.identities.preliminaries import Preliminaries
from tests.identities.known import LET


def is_derived(text, let=LET, assume=(), work=6e3):
    """Whether the normaliser and the checker prove it, with no pivot left as an assumption.

    Any pivot may be tried, even one that is always singular.
    """
    claim = parse_claim(text, let, assume)
    groundwork = Preliminaries(claim, lambda _: False, work).lay_groundwork()
    try:
        return not find_derivation(claim, lambda _: True, work, groundwork).pivots
    except OutOfReach:
        return False
