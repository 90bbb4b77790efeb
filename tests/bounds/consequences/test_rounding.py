"""Bands in doubles, against exact responses, on sets so thin that rounding is all that counts."""

import itertools
from fractions import Fraction as F

import numpy as np
import pytest
from flint import acb, acb_mat, ctx
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.arithmetic.double_balls import DoubleBalls
from exactid.arithmetic.intervals import to_ball
from exactid.bounds.consequences import bands, circle, experiments
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.model_set import ModelSet
from tests.profiles import examples

POLES = st.integers(990, 1010).filter(lambda k: k != 997).map(lambda k: F(k, 997))
WIDTHS = st.sampled_from([0, F(1, 10**17), F(1, 10**9)])


class Box(ModelSet):
    """Every model from `point` to `point` + `width`."""

    witnesses = ()

    def __init__(self, problem, point, width=0):
        box = {key: (a, a + width) for key, a in np.ndenumerate(point)}
        super().__init__(problem, box, SolverBudget(1e6))

    def _prove(self, direction):
        return None

    def choose_nominal(self):
        return None

    def seek_extreme_witness(self, function):
        pass

    def seek_witness_at(self, point):
        pass


def problem_of(states):
    """So many states with two lags in all, and then an input with one."""
    rng = np.random.default_rng(0)
    data = {name: rng.integers(-9, 9, 12) for name in [*"xy"[:states], "u"]}
    options = {"lags": 2 // states, "inputs": "u", "input_lags": 1, "method": "theorem"}
    return exactid.certify(data, error=0, disturbance=99, **options)._problem


PROBLEMS = {states: problem_of(states) for states in (1, 2)}


def double_pole(states, pole):
    """A model that magnifies rounding. Its responses are positive, so that bounds are reached."""
    if states == 1:
        return np.array([[2 * pole, -(pole**2), F(1, 3)]])
    return np.array([[pole, F(1, 7), F(1, 3)], [F(1, 10**7), pole, F(1, 3)]])


def exact_path(problem, point, experiment, side):
    """The states with the disturbances, and the errors that push the same way, at their limits."""
    n, past = len(point), experiment.past
    values = [list(row) for row in experiment.values]
    for series, row in enumerate(values):
        for time in range(len(row)):
            is_reversed = series < n and time < past - 1
            row[time] += (-side if is_reversed else side) * experiment.errors[series]
    for time in range(past, len(values[0])):
        terms = [values[series][time - lag] for series, lag in problem.model.terms]
        for i in range(n):
            values[i][time] = point[i] @ terms + side * experiment.disturbances[i]
    return np.array(values)[:n, past:].T


@examples(4)
@pytest.mark.parametrize("states", [1, 2])
@pytest.mark.parametrize("cause", ["start", "input", "start error", "input error", "disturbance"])
@given(pole=POLES, width=WIDTHS, unit=st.sampled_from([F(1, 3), F(10**200, 7), F(1, 10**320)]))
def test_bands_hold_the_exact_path(states, cause, pole, width, unit):
    problem, point = PROBLEMS[states], double_pole(states, pole)
    start, level, start_error, input_error, disturbance = (
        unit * (cause == name)
        for name in ("start", "input", "start error", "input error", "disturbance")
    )
    past, steps = 2 // states, 80
    values = [[start] * past + [F(0)] * steps] * states + [[level] * (past + steps)] * 2
    errors = [start_error] * states + [input_error, F(0)]
    experiment = experiments.Experiment(values, past, errors, [disturbance] * states)
    frame = Frame(Box(problem, point, width), 3)
    ceiling = np.full((steps, states, states), np.inf)
    lower, upper = bands._enclosure(frame, experiment, ceiling).ends.astype(object)
    for model, side in itertools.product([point, point + width], [-1, 1]):
        path = exact_path(problem, model, experiment, side)
        assert (lower <= path).all()
        assert (path <= upper).all()
    if unit > 0.1:
        assert (upper[-1] - path[-1] < abs(path[-1]) / 1000).all()


def test_a_late_overflow_leaves_the_early_bands_finite_and_the_late_ones_infinite():
    problem = PROBLEMS[1]
    experiment = experiments.step_experiment(problem.model, 1, 12)
    frame = Frame(Box(problem, np.array([[F(10**50), F(-1), F(1)]])), 3)
    with np.errstate(all="ignore"):
        lower, upper = bands._enclosure(frame, experiment, np.full((12, 1, 1), np.inf)).ends
    assert np.isfinite([lower[:4], upper[:4]]).all()
    assert (np.array([-lower[8:], upper[8:]]) == np.inf).all()


def matrices_at(problem, point, z):
    """M(z) and B(z), in balls."""
    n = len(point)
    both = np.eye(n, n + 1, dtype=int).astype(object)
    for (i, j), a in np.ndenumerate(point):
        series, lag = problem.model.terms[j]
        both[i, series] -= to_ball(a) / z**lag
    return acb_mat(both[:, :n].tolist()), -acb_mat(both[:, n:].tolist())


@examples(15)
@given(st.sampled_from([1, 2]), POLES, WIDTHS, st.sampled_from([F(0), F(1, 3000), F(1, 3), F(3)]))
def test_the_loop_gain_and_bode_bands_hold_the_exact_ones(states, pole, width, angle):
    problem, point = PROBLEMS[states], double_pole(states, pole)
    frame = Frame(Box(problem, point, width), 3)
    delays = circle.powers(problem, F(1), [angle])
    inverse, _, (gain,) = circle.loop_gain(frame, delays)
    phases = np.angle(circle.transfer(problem, frame.rounded, delays))
    ends = circle._enclosure(frame, delays, phases).ends[:, :, 0, :, 0]
    assert np.isfinite(ends).all()
    with ctx.workprec(300):
        for model in point, point + width:
            m, b = matrices_at(problem, model, acb(0, to_ball(angle)).exp())
            product = m * acb_mat(inverse.centres[0].tolist())
            assert all(abs((i == j) - product[i, j]) < g for (i, j), g in np.ndenumerate(gain))
            for i, response in enumerate(m.solve(b).entries()):
                (least, first), (most, last) = ends[..., i].tolist()
                assert least < abs(response) < most
                phase = phases[0, i, 0].item()
                assert first < phase + (response * acb(0, -phase).exp()).arg() < last


@pytest.mark.parametrize(("radius", "is_clear"), [(F(1, 3), False), (F(1, 3) + F(1, 1000), True)])
def test_a_pole_on_the_circle_is_never_cleared(radius, is_clear):
    turn = np.array([[F(1, 5), F(-4, 15), F(1)], [F(4, 15), F(1, 5), F(1)]])
    assert bool(circle.cover(Frame(Box(PROBLEMS[2], turn), 3), radius)) == is_clear


@given(st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=1, max_size=4), st.floats(0, 1))
def test_a_frame_holds_each_direction_at_every_corner(rows, radius):
    point, width = double_pole(1, F(1, 3)), F(1, 7)
    frame = Frame(Box(PROBLEMS[1], point, width), 3)
    directions = DoubleBalls(np.array(rows), np.full((len(rows), 3), radius))
    with np.errstate(all="ignore"):
        ranges = frame.ranges(0, directions, loss=0.5)
    (sizes,) = frame.sizes(directions.rearrange(np.transpose)).tolist()
    for signs in itertools.product([-1, 1], repeat=3):
        offsets = point[0] + (1 + np.array(signs)) * (width / 2) - frame.centre[0]
        for k, row in enumerate(rows):
            moved = [F(c) + sign * F(radius) for c, sign in zip(row, signs, strict=True)]
            assert ranges.lower()[k].item() <= moved @ offsets <= ranges.upper()[k].item()
            assert abs(moved @ offsets) <= sizes[k]


def test_the_errors_of_exact_readings_are_those_of_their_doubles():
    experiment = experiments.Experiment([[F(1, 3)] * 3] * 3, 2, [F(0)] * 3, [F(0)])
    start, inputs = bands._reading_errors(PROBLEMS[1], experiment, np.full((3, 3), 1 / 3))
    assert min(*start.radii, inputs.radii[0, 2]) >= F(1, 3) - F(1 / 3) > 0


def test_a_frame_whose_normals_would_overflow_keeps_those_of_the_box():
    columns = {"y": (0, 5, 3.5, 6.75, 8.375, 5.1875), "u": (4, 0, 4, 4, 0, 1)}
    data = {name: [f"{value}e308" for value in column] for name, column in columns.items()}
    result = exactid.certify(data, "y ~ lag(y) + lag(u)", error="1e298", step=2)
    (band,) = result.step_response.bands
    assert band[2].lower <= F(3, 2) <= band[2].upper
