"""Each guard of the checker of bounds has a forgery that it alone rejects."""

import pytest

from exactid import checker
from tests.checkers import forged_files, forged_proofs
from tests.checkers.guards import Guards

PREDICATES = "is_witness equation_holds admits all_positive is_dominant is_reached roots_within"
GUARDS = Guards(checker, predicates=PREDICATES.split())
FORGERIES = [*forged_proofs.FORGERIES, *forged_files.FORGERIES]


@pytest.mark.parametrize("forgery", FORGERIES, ids=str)
def test_one_guard_alone_rejects_each_forgery(forgery):
    GUARDS.confirm(forgery)


def test_every_guard_has_a_forgery():
    assert GUARDS.without_forgery(FORGERIES) == []
