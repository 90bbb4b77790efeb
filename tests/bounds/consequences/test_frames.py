"""The bounds of a frame and of its parts, against linear programmes and against bad proposals."""

import itertools
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from exactid.arithmetic.double_balls import DoubleBalls
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.simplex import Programmes
from exactid.bounds.core.budget import SolverBudget
from tests.bounds.consequences.test_rounding import PROBLEMS, Box, double_pole
from tests.profiles import examples


@examples(10)
@given(st.integers(0, 10**6), st.integers(1, 6))
def test_programmes_reach_the_optimum_and_their_weights_prove_it(seed, d):
    rng = np.random.default_rng(seed)
    costs, normals = rng.integers(-3, 4, (5, d)) * 1.0, rng.normal(size=(12, d))
    limits = rng.random(12)
    programmes = Programmes(costs, SolverBudget())
    programmes.add(normals[:9], limits[:9])
    programmes.add(np.array([np.zeros(d), np.full(d, np.nan)]), np.zeros(2))
    programmes.add(normals[9:], limits[9:])
    best = [-linprog(-c, normals, limits, bounds=(-1, 1)).fun for c in costs]
    weights = np.delete(programmes.weights(), [9, 10], axis=1)
    assert programmes.values == pytest.approx(best, abs=1e-5)
    proved = weights @ limits + abs(costs - weights @ normals).sum(axis=1)
    assert proved == pytest.approx(best, abs=1e-5)


class Cut(Box):
    """A box that can be cut at a value of its first coefficient, but only to a narrower box."""

    def part(self, cut):
        ((key, slope),) = cut.slopes.items()
        end = -cut.constant / slope
        part = Cut(self.problem, np.full((1, 3), F(0)))
        low, high = self.box[key]
        box = self.box | {key: (low, end) if slope > 0 else (end, high)}
        super(Box, part).__init__(self.problem, box, SolverBudget(1e7))
        return part


@pytest.mark.parametrize("width", [F(1, 7), F(1, 3 * 10**15)])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("is_nonsense", [False, True])
def test_a_part_holds_each_direction_at_every_corner(width, sign, is_nonsense, monkeypatch):
    rng = np.random.default_rng(0)
    if is_nonsense:
        real = Programmes.weights
        monkeypatch.setattr(Programmes, "weights", lambda self: real(self) - rng.random())
    point = double_pole(1, F(1, 3))
    whole = Frame(Cut(PROBLEMS[1], point, width), 3)
    part = whole.part(0, np.array([sign, 0.0, 0]), sign * (point[0, 0] + width / 3))
    rows = np.vstack([np.eye(3), rng.normal(size=(20, 3))])
    ranges = part.ranges(0, DoubleBalls.exact(rows), loss=0)
    exact = np.vectorize(F)(rows)
    for corner in itertools.product(*part.models.box.values()):
        offsets = np.array(corner) - part.centre[0]
        assert (ranges.lower().astype(object) <= exact @ offsets).all()
        assert (exact @ offsets <= ranges.upper().astype(object)).all()
        assert (np.vectorize(F)(part._sides[0]) @ offsets <= part._limits[0].astype(object)).all()
