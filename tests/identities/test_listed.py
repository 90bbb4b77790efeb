"""The claims of identities.json, with no hints."""

import pytest

from exactid import check
from tests.identities.table import claims, decided


@pytest.mark.parametrize("claim", claims("identities.json"), ids=lambda claim: claim["id"])
def test_a_true_claim_is_proved_and_a_false_one_refuted(claim):
    proof = decided(claim)
    assert proof.status == ("proved" if claim["true"] else "refuted")
    assert (proof.pivots, proof.size_conditions, proof.forced_zero) == ((), (), ())
    assert check(proof.certificate()).valid
