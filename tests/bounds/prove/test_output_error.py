"""The nominal model is a witness that simulates the record well."""

import numpy as np
import pytest

import exactid
from exactid.bounds.core.simulation import Simulator
from exactid.bounds.prove.witnesses import output_error

MODEL = "y ~ 0 + lag(y) + lag(u)"


def noisy_readings(rows=300):
    """A slow plant read with noise, on which least squares finds too fast a pole."""
    random = np.random.default_rng(0)
    u = np.repeat(random.integers(-2, 3, rows // 20), 20).astype(float)
    x = np.zeros(rows)
    for t in range(1, rows):
        x[t] = 0.95 * x[t - 1] + 0.1 * u[t - 1]
    return {"y": (x + random.uniform(-0.4, 0.4, rows)).round(3), "u": u}


def fit_of(problem, point):
    return 100 * (1 - Simulator(problem).misfits(np.array(point, dtype=float))[0])


@pytest.mark.parametrize(
    "stated",
    [
        {"error": 0, "disturbance": "0.9"},
        {"error": {"y": "0.05", "u": 0}, "disturbance": "0.8"},
        {"error": 0, "disturbance": "0.9", "outliers": 1},
        {"error": 0, "disturbance_rms": "1.1x"},
    ],
)
def test_the_nominal_model_simulates_as_well_as_the_truth(stated, monkeypatch):
    result = exactid.certify(noisy_readings(), MODEL, **stated)
    problem = result._problem
    assert fit_of(problem, result.nominal) > fit_of(problem, [[0.95, 0.1]]) - 0.3
    assert exactid.check(result.certificate())

    monkeypatch.setattr(output_error, "_WORTHWHILE", np.inf)
    central = exactid.certify(noisy_readings(), MODEL, **stated)
    assert fit_of(problem, central.nominal) < fit_of(problem, result.nominal) - 2
    ends = [(gain.lower, gain.upper) for gain in (*result.gains, *central.gains)]
    assert ends[0] == ends[1]


def test_where_the_best_simulation_does_not_fit_the_best_witness_is_found(monkeypatch):
    monkeypatch.setattr(output_error, "_WORTHWHILE", 0)
    result = exactid.certify(noisy_readings(), MODEL, error=0, disturbance="1.01x")
    problem = result._problem
    axes = [np.linspace(float(c.lower), float(c.upper), 60) for c in result.coefficients]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    misses = np.abs(problem.responses - grid @ problem.regressors.T).max(axis=1)
    best = max(fit_of(problem, [point]) for point in grid[misses <= problem.disturbances[0]][::5])
    assert best - 0.3 < fit_of(problem, result.nominal) < fit_of(problem, [[0.95, 0.1]])


def test_a_nominal_model_near_the_edge_of_the_set_still_fits_as_it_is_printed(monkeypatch):
    monkeypatch.setattr(output_error, "_WORTHWHILE", 0)
    result = exactid.certify(noisy_readings(), MODEL, error=0, disturbance="1.001x")
    rows = [line.split() for line in result.summary().splitlines() if "[t-1]  " in line]
    problem, printed = result._problem, [float(row[2]) for row in rows]
    assert np.abs(problem.responses - problem.regressors @ printed).max() <= problem.disturbances[0]


def test_a_long_record_with_gaps_is_searched_on_its_first_rows(monkeypatch):
    monkeypatch.setattr(output_error, "_MOST_ROWS", 200)
    data = noisy_readings(600)
    data["y"][[100, 500]] = np.nan
    result = exactid.certify(data, MODEL, error=0, disturbance_rms="1.1x", missing="drop")
    assert result.nominal[0] == pytest.approx([0.95, 0.1], abs=0.01)


@pytest.mark.parametrize("driven", [True, False])
def test_least_squares_stays_for_a_right_model_and_for_one_with_no_input(driven):
    random = np.random.default_rng(0)
    u, y = random.normal(size=200) * driven, np.zeros(200)
    for t in range(1, 200):
        y[t] = 0.9 * y[t - 1] + u[t - 1] + random.normal(0, 0.3)
    model = MODEL if driven else "y ~ lag(y)"
    result = exactid.certify({"y": y, "u": u}, model, error=0, disturbance_rms="2x")
    problem = result._problem
    least_squares = np.linalg.lstsq(problem.regressors, problem.responses[0])[0]
    assert result.nominal[0] == pytest.approx(least_squares)
