"""A model's simulation of the record, against the definition worked out densely."""

from fractions import Fraction as F

import numpy as np
import pytest

import exactid
from exactid.bounds.core.simulation import Simulator


def problem_of(data, model, **stated):
    stated |= {"error": 0, "disturbance": 100, "method": "theorem", "arithmetic": "float"}
    return exactid.certify(data, model, **stated)._problem


def least_misfits(problem, point):
    """The least errors that let the readings meet every fitted equation, over all rows."""
    n, rows = len(point), problem.values.shape[1]
    spreads = np.array([np.nanstd(problem.readings(i)) for i in range(n)])
    equations = np.zeros((n, len(problem.times), n, rows))
    for place, t in enumerate(problem.times):
        equations[:, place, :, t] = np.diag(spreads)
        for j, (series, lag) in enumerate(problem.model.terms):
            if series < n:
                equations[:, place, series, t - lag] = -point[:, j] * spreads[series]
    residuals = problem.responses - point @ problem.regressors.T
    errors = np.linalg.lstsq(equations.reshape(residuals.size, -1), residuals.ravel())[0]
    return np.linalg.norm(errors.reshape(n, rows), axis=1) / np.sqrt(rows)


def noise(rows, names, seed=0):
    random = np.random.default_rng(seed)
    return {name: 10.0**k * random.normal(size=rows) for k, name in enumerate(names)}


@pytest.mark.parametrize(
    ("data", "lags", "point"),
    [
        (noise(700, "yu"), 1, [[0.5, 1, 2]]),  # It dies out within a block of the convolution.
        (noise(700, "yu"), 2, [[1.98, -0.9801, 0.01, 0, 1]]),
        (noise(300, "yu"), 1, [[1, 0.1, 0]]),
        (noise(100, "yu"), 2, [[1.6, -0.55, 1, 0, 0]]),  # Its poles are 1.1 and 0.5.
        (noise(100, "yu"), [1, 4], [[0.5, 0.4, 1, 0, 0, 0, 0]]),
        (noise(50, "yu"), 0, [[0.1, 1]]),
        (noise(90, "yzu"), 1, [[0.9, 0.02, 0, 1], [-3, 0.8, 0.1, 0]]),
        ([noise(rows, "yu", k) for k, rows in enumerate((40, 9, 40))], 2, [[1, -0.2, 1, 1, 0]]),
    ],
)
def test_the_misfit_is_the_least_over_all_initial_states(data, lags, point):
    problem = problem_of(data, lags, inputs="u", intercept=True)
    point = np.array(point, dtype=float)
    assert Simulator(problem).misfits(point) == pytest.approx(least_misfits(problem, point), 1e-6)


def test_the_simulation_starts_again_after_a_missing_reading():
    data = noise(60, "yu")
    data["y"][[20, 41]] = np.nan
    stated = {"error": 0, "disturbance_rms": 100, "missing": "drop"}
    problem = exactid.certify(data, 1, inputs="u", **stated)._problem
    point, simulator = np.array([[0.9, 0.1]]), Simulator(problem)
    assert simulator.stretches == 3
    expected = least_misfits(problem, point) * np.sqrt(60 / 58)
    assert simulator.misfits(point) == pytest.approx(expected)


def test_the_slopes_give_the_gradient_of_the_squared_errors():
    simulator = Simulator(problem_of(noise(80, "yzu"), 1, inputs="u"))
    point = np.array([[0.7, 0.02, 0.01], [-1, 0.6, 0.1]])
    errors = simulator.errors(point)
    steps = 1e-6 * np.eye(6).reshape(6, 2, 3)
    squares = [[(simulator.errors(point + s * h) ** 2).sum() for h in steps] for s in (1, -1)]
    gradient = -2 * np.tensordot(simulator.slopes(point, errors), errors)
    assert gradient == pytest.approx(np.subtract(*squares) / 2e-6, 1e-4)


def test_a_simulation_that_diverges_has_no_misfit():
    simulator = Simulator(problem_of(noise(3000, "yu"), 1, inputs="u"))
    assert simulator.misfits(np.array([[1.5, 1]])) is None


@pytest.mark.parametrize("scale", [F(10) ** 200, F(10) ** -200])
def test_the_misfit_does_not_depend_on_the_units(scale):
    data = noise(50, "yu")
    scaled = {name: [F(value) * scale for value in column] for name, column in data.items()}
    point = np.array([[0.5, 0.1]])
    found = [Simulator(problem_of(d, 1, inputs="u")).misfits(point) for d in (data, scaled)]
    assert found[1] == pytest.approx(found[0])
