"""The harness finds every form of guard, and does not take a forgery that proves nothing."""

import pytest

from tests.checkers import toy_checker
from tests.checkers.guards import CRASHES, REWORDED, Forgery, Guards

GUARDS = Guards(toy_checker, predicates=["is_varied"])
FORGERIES = [
    Forgery("verify: isinstance", None, CRASHES),
    Forgery("verify: MAX_LENGTH", [1, 2], limits={"MAX_LENGTH": 1}),
    Forgery("verify: 0 <= value", [-1]),
    Forgery("verify: value < 10", [10], on_edge=True),
    Forgery("verify: value < 10", [11], REWORDED),
    Forgery("verify: no number", ["1"], CRASHES),
    Forgery("verify: is_varied", [1, 1]),
    Forgery("is_varied: 7", [7]),
    Forgery("is_varied: 8", [8]),
    Forgery("is_varied: len(set", [1, 1]),
]


@pytest.mark.parametrize("forgery", FORGERIES, ids=str)
def test_each_form_of_guard_can_be_switched_off(forgery):
    GUARDS.confirm(forgery)


def test_a_guard_without_a_forgery_is_named():
    assert GUARDS.without_forgery(FORGERIES) == ["verify: 11 not in values"]


@pytest.mark.parametrize(
    ("forgery", "complaint"),
    [
        (Forgery("verify: value < 10", [9]), "does not reject it"),
        (Forgery("verify: value < 10", [-1]), "with the guard off"),
        (Forgery("verify: value < 10", [-1], REWORDED), "it is still"),
        (Forgery("verify: 11 not in", [11]), "with the guard off"),
        (Forgery("verify: isinstance", None), "with the guard off: crashes"),
        (Forgery("verify: value < 10", [12], on_edge=True), "not on the edge"),
        (Forgery("verify: value", [10]), "must name one guard"),
    ],
)
def test_a_forgery_that_does_not_single_out_its_guard_fails(forgery, complaint):
    with pytest.raises(AssertionError, match=complaint):
        GUARDS.confirm(forgery)


def test_a_net_goes_off_with_the_guard():
    netted = Guards(toy_checker, nets=["verify: no number"])
    assert netted.nets == {"verify: Invalid('a value is no number')"}
    with pytest.raises(AssertionError, match="with the guard off: crashes"):
        netted.confirm(Forgery("verify: is_varied", ["1"]))
