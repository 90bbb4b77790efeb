"""Every guard of the checker of identities has a forgery that it alone rejects."""

import random

import numpy as np
import pytest

from exactid import check, identity_checker
from tests.checkers import identity_forgeries, lemma_forgeries, order_forgeries
from tests.checkers.guards import Guards
from tests.checkers.identity_certificates import refuting

FORGERIES = identity_forgeries.FORGERIES + order_forgeries.FORGERIES + lemma_forgeries.FORGERIES
FALSE_CLAIMS = identity_forgeries.FALSE_CLAIMS + order_forgeries.FALSE_CLAIMS
STEPS = [name for name in vars(identity_checker.Proof) if name.startswith(("by_", "shows"))]
GUARDS = Guards(
    identity_checker,
    predicates=[
        *(*STEPS, "equal", "is_zero", "is_triangular", "has_property", "holds", "meets"),
        *(
            "is_definite",
            "is_defined",
            "is_norm_bound",
            "fits_version_1",
            "has_properties",
            "is_image",
        ),
    ],
    rules=[
        *("shape_of", "join_rule", "power", "det", "__init__", "unite", "is_zero"),
        *("by_definition", "shows_invertible", "shows_semidefinite", "property_equations"),
        *("norm", "holds", "adopt", "take_hypotheses", "by_scaling", "shows_definite"),
        *("shows_no_kernel", "is_norm_bound", "is_image"),
    ],
    nets=["verify: nested", "verify: malformed"],
)


@pytest.mark.parametrize("forgery", FORGERIES, ids=str)
def test_one_guard_alone_rejects_each_forgery(forgery):
    GUARDS.confirm(forgery)


def test_every_guard_has_a_forgery():
    assert GUARDS.without_forgery(FORGERIES) == []


@pytest.mark.parametrize("certificate", lemma_forgeries.VALID)
def test_a_use_with_no_fault_is_accepted(certificate):
    assert check(certificate).reason is None


def random_refutation(rng, certificate):
    names = sorted(identity_checker.Statement(certificate).size_names)
    sizes = {name: rng.randint(1, 2) for name in names}
    values = {}
    for name, (*shape, properties) in certificate["letters"].items():
        rows, columns = (sum(sizes[term[0]] if term else 1 for term in size) for size in shape)
        a = np.reshape(rng.choices([0, 0, 1, 1, -1, 2], k=rows * columns), (rows, columns))
        values[name] = a @ a.T if "positive semidefinite" in properties else a
    return refuting(certificate, sizes, values)


@pytest.mark.parametrize("forgery", FALSE_CLAIMS, ids=str)
def test_a_forged_claim_has_a_counterexample(forgery):
    rng = random.Random(0)
    assert any(check(random_refutation(rng, forgery.certificate)).valid for _ in range(2000))
