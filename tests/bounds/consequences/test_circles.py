"""What is proved on circles, against single models at the corners of a box and the ends of arcs."""

import itertools
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactid.arithmetic.double_balls import DoubleBalls
from exactid.bounds.consequences import bands, circle, decay, experiments
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.core.budget import SolverBudget
from exactid.checker import steady_gains
from tests.bounds.consequences.test_rounding import PROBLEMS, Box, double_pole, exact_path
from tests.profiles import examples

STEPS = 40
POINTS = {
    "rotation": np.array([[F(1, 2), F(-3, 5), F(1)], [F(3, 5), F(1, 2), F(-1, 3)]]),
    "resonance": np.array([[F(1), F(-3, 4), F(1, 3)]]),
    "lag": np.array([[F(4, 5), F(0), F(1)]]),
}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def frame_of(point, width, budget=3e6):
    models = Box(PROBLEMS[len(point)], point, width)
    models.budget = SolverBudget(budget)
    return Frame(models, 3)


def corners(point, width):
    for sides in itertools.product([0, 1], repeat=point.size):
        yield point + width * np.reshape(sides, point.shape)


def inverse_and_response(point, z):
    """M⁻¹ and G at each z, in doubles."""
    n = len(point)
    both = np.tile(np.eye(n, n + 1, dtype=complex), (len(z), 1, 1))
    for (i, j), a in np.ndenumerate(point):
        series, lag = PROBLEMS[n].model.terms[j]
        both[:, i, series] -= float(a) / z**lag
    inverse = np.linalg.inv(both[..., :n])
    return inverse, -inverse @ both[..., n:]


@pytest.mark.parametrize("name", POINTS)
@pytest.mark.parametrize(("width", "fineness"), [(0, 0), (F(1, 50), 0), (F(1, 50), 12)])
def test_the_bounds_of_each_arc_hold_along_it(name, width, fineness):
    point, radius = POINTS[name], F(19, 20)
    frame = frame_of(point, width)
    arcs = circle.cover(frame, radius, 10, fineness)
    order = arcs.angles.argsort()
    starts, ends = (arcs.angles - arcs.reach)[order], (arcs.angles + arcs.reach)[order]
    assert starts.tolist() == [0, *ends[:-1]]
    assert ends[-1] > np.pi
    scales = np.full(len(order), 3.0)
    spread = circle.response_spread(frame, radius, arcs, len(point), scales, 0.1).magnitudes() / 3
    distances = decay._over_distance(float(radius), arcs).upper()
    for side in (-1, 0, 1):
        z = float(radius) * np.exp(1j * (arcs.angles + side * arcs.reach))
        assert (1 / abs(z - 1) <= distances).all()
        _, central = inverse_and_response(frame.rounded, z)
        for model in corners(point, width):
            inverse, response = inverse_and_response(model, z)
            assert (abs(inverse) <= arcs.inverse_sizes).all()
            assert (abs(response - central) <= spread).all()


def test_the_drift_holds_where_its_first_order_vanishes():
    """At z = 1 the slopes of 2/z and of −1/z² cancel."""
    frame = frame_of(np.array([[F(2), F(-1), F(0)]]), 0)
    drift = circle._drift(frame, DoubleBalls.exact(np.ones((1, 3, 1))), 0.01)
    z = np.exp(0.01j)
    assert abs(2 / z - 1 / z**2 - 1) <= drift.item() < 4e-4


@given(st.sampled_from(range(32)), st.floats(1e-3, 1e3))
def test_the_shadows_of_a_number_bound_its_modulus(turn, size):
    shadows = (circle._TURNS * DoubleBalls.exact(size * np.exp(1j * np.pi * turn / 16))).parts()[0]
    assert size <= circle._largest_modulus(shadows) < 1.021 * size
    assert 1 - size <= circle._diagonal_entry(shadows) <= max(1 - 0.98 * size, 0)


def test_the_shadows_hold_a_central_model_that_does_not_fit():
    frame = frame_of(POINTS["lag"], F(1, 5))
    frame._add_side(0, np.array([1.0, 0, 0]), F(17, 20))
    terms = DoubleBalls.exact(np.array([[1.0, 0, 0]]))
    shadows = circle._shadows(frame, 0, terms, DoubleBalls.exact(np.zeros(1)), 0.1)
    assert shadows.upper()[0] >= frame.rounded[0, 0] > 0.89


@pytest.mark.parametrize("name", POINTS)
def test_the_ceiling_is_a_mean_around_the_circle(name):
    found = next(decay.prove_decays(frame_of(POINTS[name], 0)))
    z = found.radius * np.exp(2j * np.pi * np.arange(1000) / 1000)
    mean = abs(inverse_and_response(POINTS[name], z)[0]).mean(axis=0)
    due = mean * found.radius ** np.arange(STEPS)[:, None, None]
    assert (due <= found.impulse_sizes(STEPS)).all()
    assert (found.impulse_sizes(STEPS) < 1.5 * due).all()


def test_a_set_with_an_unstable_corner_has_no_decay():
    assert not list(decay.prove_decays(frame_of(np.array([[F(4, 5), F(0), F(1)]]), F(1, 9))))


def step_paths(point, width, steps):
    """The step experiment, the corners' exact responses, and the range of their gains."""
    problem, n = PROBLEMS[len(point)], len(point)
    step = experiments.step_experiment(problem.model, n, steps)
    models = list(corners(point, width))[:: 1 if n == 1 else 7]
    gains = np.array([steady_gains(problem.model, model.tolist(), n) for model in models])
    ends = list(zip(gains.min(axis=0), gains.max(axis=0), strict=True))
    return step, [exact_path(problem, model, step, 0) for model in models], bands.Gains(n, ends)


@examples(6)
@given(st.sampled_from(list(POINTS)), st.sampled_from([0, F(1, 10**9), F(1, 40)]))
def test_each_form_of_the_step_response_holds_the_exact_ones(name, width):
    frame = frame_of(POINTS[name], width)
    step, paths, gains = step_paths(POINTS[name], width, STEPS)
    for found in decay.prove_decays(frame):
        by_decay = bands._ends(bands._step_by_decay(found, step, gains))
        by_runs = bands._enclosure(frame, step, found.impulse_sizes(STEPS), gains).ends
        for (lower, upper), path in itertools.product([by_decay, by_runs], paths):
            assert (lower.astype(object) <= path).all()
            assert (path <= upper.astype(object)).all()
    assert np.isfinite(by_decay).all()


def test_a_settled_band_allows_for_the_rounding_of_the_central_path():
    point = double_pole(1, F(15, 16)) * [1, 1, 3 * F(0.1)]
    step, (path, *_), gains = step_paths(point, 0, 1000)
    found = next(decay.prove_decays(frame_of(point, 0)))
    lower, upper = bands._ends(bands._step_by_decay(found._replace(radius=0.95), step, gains))
    assert lower[-1].item() <= path[-1, 0] <= upper[-1].item() < path[-1, 0] + 1e-9
