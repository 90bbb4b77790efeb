import itertools

import numpy as np
import pytest

from exactid import InputError, falsify
from tests import oracles


def test_falsify_shrinks_counts_and_admits_emptiness():
    def pair(draw):
        return draw.matrix(2, 2), draw.matrix(2, 2)

    found = falsify(
        pair, lambda m: oracles.det(m[0] + m[1]) >= oracles.det(m[0]) + oracles.det(m[1])
    )
    a, b = found.counterexample
    assert oracles.det(a + b) < oracles.det(a) + oracles.det(b)
    assert abs(a).sum() + abs(b).sum() == 2
    held = falsify(
        lambda draw: draw.fraction(), lambda x: x * x >= x if x >= 1 else None, trials=50
    )
    assert (held.status, held.held + held.skipped) == ("tested", 50)
    assert held.notes == (f"The claim did not apply to {held.skipped} instances.",)
    assert falsify(lambda draw: 0, lambda x: 1 / x).status == "undecided"


@pytest.mark.parametrize(
    ("predicate", "status"),
    [
        (lambda x: (x > k for k in range(2)), "refuted"),
        (lambda x: {"positive": x > 0}, "refuted"),
        (lambda x: (np.array([x, x]) == x, x > 0), "refuted"),
        (lambda x: [x == x, None], "tested"),
        (lambda x: np.True_, "tested"),
        (lambda x: [], "undecided"),
    ],
)
def test_every_part_of_an_answer_that_applies_counts(predicate, status):
    assert falsify(lambda draw: draw.fraction(), predicate).status == status


def test_text_is_no_answer():
    with pytest.raises(InputError, match="returned text"):
        falsify(lambda draw: draw.fraction(), lambda x: str(x > 0))


def test_an_instance_that_holds_is_never_given_as_a_counterexample():
    counter = itertools.count()
    with pytest.raises(InputError, match="from the Draw"):
        falsify(lambda draw: next(counter), lambda k: k != 3)


def test_a_predicate_may_change_its_instance():
    assert falsify(lambda draw: [draw.randint(0, 9)], lambda v: v.pop() < 1).counterexample == [1]
