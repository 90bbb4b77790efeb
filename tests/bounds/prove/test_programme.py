"""Each solve stops when its budget does, and may start where a similar one ended."""

from fractions import Fraction as F

import highspy
import numpy as np
import pytest

from exactid.bounds.core.box_proof import Combination
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.prove.programme import Programme

WIDTH = 60
NORMALS = np.random.default_rng(0).normal(size=(400, WIDTH))
COST = np.ones(WIDTH)


def programme(work=np.inf, rows=slice(None)):
    posed = Programme(-10 * COST, 10 * COST, SolverBudget(work))
    ones = np.ones(len(NORMALS[rows]))
    posed.add(np.arange(WIDTH), NORMALS[rows], -ones, ones)
    return posed


def test_a_solve_stops_where_its_budget_runs_out():
    whole = programme()
    assert whole.minimise(COST) is not None
    needed = whole.budget.used
    runs = [programme(needed / 4) for _ in range(2)]
    assert [run.minimise(COST) for run in runs] == [None, None]
    assert needed / 4 <= runs[0].budget.used == runs[1].budget.used < needed / 3


def test_an_iteration_on_dense_rows_costs_more_than_on_sparse_ones():
    run = programme(1)
    assert run.minimise(COST) is None
    sparse = Programme(-10 * COST, 10 * COST, SolverBudget(1))
    sparse.add(np.arange(2), NORMALS[:, :2], -np.ones(400), np.ones(400))
    sparse.minimise(COST)
    assert run.budget.used > sparse.budget.used + NORMALS.size / 10


def test_a_start_from_a_similar_programme_saves_work():
    first, cold, warm = programme(rows=slice(395)), *(programme(rows=slice(1, 400)) for _ in "ab")
    first.minimise(COST)
    warm.start_from(first, range(WIDTH), [*range(1, 395), *[-1] * 5])
    assert warm.minimise(COST).point == pytest.approx(cold.minimise(COST).point)
    assert warm.budget.used < cold.budget.used / 2


def test_the_interior_point_method_takes_over_if_the_simplex_method_breaks_down(monkeypatch):
    least = COST @ programme().minimise(COST).point
    runs = [highspy.Highs.run, lambda solver: None]
    monkeypatch.setattr(highspy.Highs, "run", lambda solver: runs.pop()(solver))
    assert COST @ programme().minimise(COST).point == pytest.approx(least)
    runs += [lambda solver: None] * 2
    assert programme().minimise(COST) is None


def test_shortened_weights_keep_their_values_and_drop_those_that_vanish():
    short = Combination(F(1, 10), {0: {3: 99_900, 4: -1249, 5: 49}, 1: {3: -7}}).shortened(3)
    assert short == Combination(F(101, 10), {0: {3: 989, 4: -12}})
