"""The budget of work can only be spent or shared."""

import pytest

from exactid.bounds.core.budget import SolverBudget


def test_a_budget_is_spent_when_nothing_is_left():
    budget = SolverBudget(10)
    budget.spend(4)
    assert (budget.used, budget.left, budget.is_spent) == (4, 6, False)
    budget.spend(6)
    assert budget.is_spent


def test_what_is_left_cannot_be_assigned():
    with pytest.raises(AttributeError):
        SolverBudget(10).left = 20


def test_a_stage_that_spends_its_share_spares_the_rest():
    budget = SolverBudget(100)
    with budget.share(0.25):
        budget.spend(25)
        assert budget.is_spent
    assert budget.left == 75


def test_a_stage_gets_no_more_than_is_left_and_returns_what_it_saves():
    budget = SolverBudget(100)
    with budget.up_to(500):
        assert budget.left == 100
        with budget.up_to(30):
            budget.spend(10)
    assert budget.left == 90


def test_a_share_of_an_overspent_budget_is_spent():
    budget = SolverBudget(10)
    budget.spend(14)
    with budget.share(0.5):
        assert budget.is_spent


def test_an_interrupted_stage_leaves_the_limit_as_it_was():
    budget = SolverBudget(100)
    with pytest.raises(KeyboardInterrupt), budget.up_to(1):
        raise KeyboardInterrupt
    assert budget.left == 100
