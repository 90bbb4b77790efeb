import json
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import NoisySystem
from exactid.testing import covariances
from tests import oracles
from tests.oracles import exact
from tests.profiles import examples

THETA = [["0.5", "0.2", "-0.3", "0"], ["-0.4", "0.6", "0.1", "0.2"]]
SYSTEM = NoisySystem(THETA, [[2, 1], [1, 3]], [[1, 0], [0, 2]])


def full_covariance(system, rows):
    """Cov(ξ), time by time, from ξ = ε + Lζ with L written out."""
    h, p = len(system.process), system.lags
    blocks = [np.eye(h, dtype=int), *np.hsplit(exact(system.coefficients), p)]
    loading = sum(
        np.kron(np.eye(rows, rows + p, p - j, dtype=int), b) for j, b in enumerate(blocks)
    )
    process = np.kron(np.eye(rows + p, dtype=int), exact(system.process))
    return loading @ process @ loading.T + np.kron(
        np.eye(rows, dtype=int), exact(system.measurement)
    )


def test_the_complete_covariance_is_the_simulated_one_and_the_printed_is_not():
    run = SYSTEM.simulate(100_000, seed=1)
    lagged = np.hstack([run.predictable[1:-1], run.predictable[:-2]])
    xi = run.observed[2:] - lagged @ np.array(THETA, dtype=float).T
    seen = np.array([xi[s:].T @ xi[: len(xi) - s] / len(xi) for s in range(4)])
    assert np.abs(seen[:3] - np.array(SYSTEM.error_covariance(), dtype=float)).max() < 0.1
    assert np.abs(seen[3]).max() < 0.1
    printed = np.array(SYSTEM.error_covariance(printed=True), dtype=float)
    assert np.abs(seen[0] - printed[0]).max() < 0.1 < 0.5 < np.abs(seen[1] - printed[1]).max()


@examples(10)
@given(covariances(2), covariances(2, rank=1), st.integers(0, 99))
def test_banded_gls_equals_dense_gls(process, measurement, seed):
    system = NoisySystem(THETA, process, measurement)
    y, z = np.random.default_rng(seed).integers(-50, 50, (2, 9, 2))
    fit = exactid.noisy_gls(y, z, system, arithmetic="exact")
    x = exact(
        np.vstack(
            [np.kron(np.eye(2, dtype=int), [*z[t - 1], *z[t - 2]]) for t in range(2, 9)]
        ).tolist()
    )
    weighted = oracles.solve(full_covariance(system, 7), x).T
    assert fit.params == tuple(
        oracles.solve(weighted @ x, weighted @ exact(y[2:].ravel().tolist()))
    )
    fast = exactid.noisy_gls(y, z, system, arithmetic="float")
    assert all(a in b.enclosure for a, b in zip(fit.params, fast.coefficients, strict=True))


@pytest.mark.parametrize("known", [{"process": 1, "measurement": 1}, {"measurement": 1}, {}])
def test_the_iteration_removes_most_of_the_bias_of_least_squares(known):
    observed = NoisySystem("0.8", 1, 1).simulate(3000, seed=2).observed
    fit = exactid.noisy_var(observed, 1, **known)
    assert "It ran in floats" in " ".join(fit.summary().split())
    assert fit.converged
    assert abs(fit.params[0] - F("0.8")) < 0.04
    assert exactid.var(observed, 1, intercept=False).params[0] < 0.65
    assert abs(fit.system.measurement[0][0] - 1) < 0.3


def test_an_unsettled_iteration_says_so():
    fit = exactid.noisy_var(
        SYSTEM.simulate(80).observed, {"x1": {"x1": [1, 2]}, "x2": {"x1": 1}}, max_steps=1
    )
    assert (fit.converged, len(fit.params)) == (False, 3)
    assert "hit its limit" in fit.summary()


def test_a_false_covariance_is_refused():
    with pytest.raises(exactid.InputError, match="1 negative eigenvalue"):
        NoisySystem(THETA, [[1, 2], [2, 1]], 0)


def test_the_command_takes_each_way_to_state_a_noise(run):
    system = exactid.NoisySystem([["0.7", "0.4"], ["-0.3", "0.6"]], 1, "0.5")
    x = system.simulate(80).observed.round(2)
    text = "a,b\n" + "\n".join(f"{a},{b}" for a, b in x)
    fit = exactid.noisy_var(x, 1, process=1, measurement=[["0.5", 0], [0, 1]], decimal=True)
    for noise in "b=1,a=0.5", "0.5,0;0,1":
        flags = "--lags", 1, "--process", 1, "--measurement", noise, "--json"
        done = run("noisy", "-", *flags, stdin=text)
        estimates = [F(each["estimate"]) for each in json.loads(done.stdout)["coefficients"]]
        assert (done.exit_code, tuple(estimates)) == (0, tuple(fit.params))
    unsettled = run("noisy", "-", "a ~ 0 + a[t-1]", "--max-steps", 1, stdin=text)
    assert (unsettled.exit_code, "unsettled" in unsettled.stdout) == (3, True)
    for words, message in (
        (["--lags", 1, "--process", "a=1"], "--process must name each of a and b"),
        (["--lags", 1, "--process", "1,2;2,1"], "negative eigenvalue"),
        (["--lags", 1, "--measurement", "-1"], "is not positive semidefinite"),
        (["a ~ 0 + a[t-1]^2"], "only lags of its states, not"),
    ):
        done = run("noisy", "-", *words, stdin=text)
        assert (done.exit_code, message in done.stderr) == (2, True)
