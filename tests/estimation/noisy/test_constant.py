"""The constant of a noisy system, and the note on a model that lacks one."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import exactid
from exactid import NoisySystem

MEAN_TEN = Path(__file__).parents[2] / "faults/mean_ten.csv"
NOISE = {"process": 1, "measurement": 1}


def record(theta, rows=200, seed=0):
    system = NoisySystem(theta, **NOISE)
    return np.array(system.simulate(rows, seed=seed).observed, dtype=float)


def lacks_constant(notes):
    return [note for note in notes if "seems to lack a constant" in note]


@pytest.mark.parametrize("command", ["noisy", "select"])
def test_a_record_about_ten_is_noted_and_the_cure_gives_the_truth(run, command):
    method = ["--method", "filtered", "--criterion", "bic"] if command == "select" else []
    plain = json.loads(run(command, MEAN_TEN, "--lags", 1, "--json").stdout)
    (note,) = lacks_constant(plain["notes"])
    assert note.endswith("Pass --intercept.")
    cured = json.loads(run(command, MEAN_TEN, "--lags", 1, "--intercept", "--json", *method).stdout)
    constant, slope = (Fraction(c["estimate"]) for c in cured.get("fit", cured)["coefficients"])
    assert slope == pytest.approx(0.6, abs=0.1)
    assert constant / (1 - slope) == pytest.approx(10, abs=0.2)
    assert not lacks_constant(cured["notes"])


@pytest.mark.parametrize("method", ["filtered", "complete", "printed"])
def test_a_shift_moves_only_the_constant(method):
    x = record("0.7", 80)
    near, far = (
        exactid.noisy_var(x + shift, 1, intercept=True, method=method, **NOISE)
        for shift in (0, 1e7)
    )
    assert far.converged
    assert float(far.params[1]) == pytest.approx(near.params[1], abs=1e-5)
    assert float(far.params[0] / (1 - far.params[1])) == pytest.approx(1e7, abs=2)


def test_formulas_give_each_equation_its_own_constant():
    x = record([["0.7", 0], [0, "0.5"]], 80) + np.array([5, 0])
    fit = exactid.noisy_var(x, ["x1 ~ lag(x1)", "x2 ~ 0 + lag(x2)"], **NOISE)
    assert fit.converged
    apart = [
        *exactid.noisy_var(x[:, 0], 1, intercept=True, **NOISE).params,
        *exactid.noisy_var(x[:, 1], 1, **NOISE).params,
    ]
    assert list(map(float, fit.params)) == pytest.approx(apart, abs=1e-4)


def test_gls_with_a_constant_is_the_textbook_formula():
    x = record("0.5", 20)[:, 0] + 3
    system = NoisySystem("0.5", **NOISE)
    variance, beside = (float(band[0][0]) for band in system.error_covariance())
    weights = np.linalg.inv(variance * np.eye(19) + beside * (np.eye(19, k=1) + np.eye(19, k=-1)))
    design = np.column_stack([np.ones(19), x[:-1]])
    expected = np.linalg.solve(design.T @ weights @ design, design.T @ weights @ x[1:])
    fit = exactid.noisy_gls(x, x, system, intercept=True)
    assert list(map(float, fit.params)) == pytest.approx(expected)


@pytest.mark.parametrize("theta", ["-0.5", "0", "0.6", "0.9"])
def test_records_about_zero_get_no_note(theta):
    for seed in range(5):
        assert not lacks_constant(exactid.select(record(theta, seed=seed), lags=1).notes)


def test_a_level_is_noted_though_a_root_near_one_hides_it_from_the_residuals():
    x = np.array(NoisySystem("0.9", 1, 0).simulate(600, seed=0).observed, dtype=float) + 50
    assert lacks_constant(exactid.select(x, lags=1).notes)


def test_a_slight_mean_is_not_noted_however_evident():
    x = np.random.default_rng(0).normal(0.1, 1, 20_000)
    assert not lacks_constant(exactid.select(x, lags=1).notes)


def test_a_formula_gets_its_own_cure_unless_its_dummies_span_the_constant():
    data = {"y": record("0.2")[:, 0] + 9, "x": record("0.2", seed=1)[:, 0], "g": ["a", "b"] * 100}
    (note,) = lacks_constant(exactid.select(data, candidates="y ~ 0 + x").notes)
    assert '"0 +"' in note
    assert not lacks_constant(exactid.select(data, candidates="y ~ 0 + x + g").notes)
