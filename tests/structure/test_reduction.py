import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import Interval
from exactid.structure import reduction_trial, trial
from exactid.testing import covariances
from tests import oracles
from tests.oracles import exact

COLUMNS = [[2, 3], [3, 4, 5]]
MODEL = ["x1 ~ 0 + x3 + x4", "x2 ~ 0 + x4 + x5 + x6"]
TERMS = [("x1", "x3", 0), ("x1", "x4", 1), ("x2", "x4", 2), ("x2", "x6", 4)]


def samples(seed):
    rng = np.random.default_rng(seed)
    return exact(rng.integers(-9, 10, (7, 6)).tolist()), exact(
        rng.integers(-9, 10, (5, 6)).tolist()
    )


def direct_omega(a, b, sigma, theta, kept):
    """E[UᵀU] from the definition: u = bias + ξ_B − R_B·C·ξ_A, with every matrix written out."""
    ra, rb = (oracles.block_diagonal([run[:, c] for c in COLUMNS]) for run in (a, b))
    on_a, on_b = (np.kron(exact(sigma), np.eye(len(run), dtype=int)) for run in (a, b))
    weight = oracles.inverse(on_a)
    forecast = rb[:, kept] @ oracles.solve(
        ra[:, kept].T @ weight @ ra[:, kept], ra[:, kept].T @ weight
    )
    bias = rb @ theta - forecast @ (ra @ theta)
    second = np.outer(bias, bias) + on_b + forecast @ on_a @ forecast.T
    return np.trace(second.reshape(2, len(b), 2, len(b)), axis1=1, axis2=3)


@given(
    st.integers(0, 999),
    covariances(2),
    st.sampled_from(TERMS),
    st.fractions(-1, 1, max_denominator=30),
    st.booleans(),
)
def test_the_verdict_is_the_sign_of_the_direct_difference(seed, sigma, which, value, at_equality):
    (a, b), (equation, term, place) = samples(seed), which
    ask = {"model": MODEL, "equation": equation, "term": term}
    if at_equality and value:  # Scaling Σ by θ²f makes θ²f = 1.
        sigma = exact(sigma) * value**2 * exactid.reduction(a, b, theta=0, sigma=sigma, **ask).f
    found = exactid.reduction(a, b, theta=value, sigma=sigma, **ask)
    theta = exact([3, -1, 2, 5, 1])
    theta[place] = value
    reduced = direct_omega(a, b, sigma, theta, [j for j in range(5) if j != place])
    full = direct_omega(a, b, sigma, theta, list(range(5)))
    assert (exact(found.omega) == reduced).all()
    assert (exact(found.omega_full) == full).all()
    difference = oracles.det(reduced) - oracles.det(full)
    assert np.sign(difference) == np.sign(value**2 * found.f - 1) == np.sign(found.delta_1.midpoint)
    assert found.verdict == ("keep" if difference > 0 else "drop")
    assert (difference == 0) >= bool(at_equality and value)
    assert found.delta_2.lower > 0
    assert value or difference < 0
    assert np.trace(exact(found.bias)) == value**2 * (found.rho_0 + found.rho_1)
    assert np.trace(exact(found.f_matrix)) == found.rho_1


@pytest.mark.parametrize("banded", [False, True])
def test_omega_is_the_simulated_mean(banded):
    a, b = (run.astype(float) for run in samples(1))
    noisy = exactid.NoisySystem(np.array([[0.5, 0.25], [-0.5, 0.75]]) * banded, [[2, 1], [1, 3]], 1)
    sigma = noisy if banded else noisy.error_covariance()[0]
    found = exactid.reduction(a, b, model=MODEL, equation="x2", term="x6", theta="0.2", sigma=sigma)
    bands = np.array(noisy.error_covariance(), dtype=float)
    rng, theta, draws = np.random.default_rng(0), np.array([3, -1, 2, 5, 0.2]), 200_000
    ra, rb = (oracles.block_diagonal([run[:, c] for c in COLUMNS]).astype(float) for run in (a, b))
    shifts = [np.kron(bands[1], np.eye(len(run), k=-1)) for run in (a, b)]
    va, vb = (np.kron(bands[0], np.eye(len(s) // 2)) + s + s.T for s in shifts)
    ya, yb = (rng.multivariate_normal(r @ theta, v, draws).T for r, v in ((ra, va), (rb, vb)))
    for kept, omega in (4, found.omega), (5, found.omega_full):
        weighted = np.linalg.solve(va, ra[:, :kept]).T
        u = (yb - rb[:, :kept] @ np.linalg.solve(weighted @ ra[:, :kept], weighted @ ya)).reshape(
            2, -1
        )
        assert np.abs(u @ u.T / draws - np.array(omega, dtype=float)).max() < 0.25


def test_an_interval_is_kept_dropped_or_undecided():
    data = {"y": [0, 0], "x": [3, 4]}

    def verdict(theta):
        return exactid.reduction(
            data, data, model="y ~ 0 + x", equation="y", term="x", theta=theta, sigma=1
        ).verdict

    cases = {
        ("-0.2", "0.2"): "drop",
        ("0.2", "1"): "undecided",
        ("-1", "1"): "undecided",
        ("-1", "-0.21"): "keep",
    }
    assert {ends: verdict(Interval(*ends)) for ends in cases} == cases
    bounds = exactid.certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
    assert verdict(bounds.coefficients[0]) == "keep"


def test_the_papers_conditions_agree_only_in_the_simplest_case():
    a, b = samples(3)
    ask = {"model": MODEL, "equation": "x2", "term": "x6", "theta": 0}
    plain = exactid.reduction(a, a, sigma=[[2, 0], [0, 3]], **ask)
    general = exactid.reduction(a, b, sigma=[[2, 1], [1, 3]], **ask)
    for found, agree in (plain, True), (general, False):
        for printed in found.printed_118, found.printed_127:
            assert (printed.limit / printed.slope == 1 / found.f) == agree


def test_a_term_that_leaves_b_alone_is_dropped():
    a, b = {"y": [1, 2], "x": [3, 4]}, {"y": [1, 2], "x": [0, 0]}
    found = exactid.reduction(a, b, model="y ~ 0 + x", equation="y", term="x", theta=9, sigma=1)
    assert (found.verdict, found.omega) == ("drop", found.omega_full)


def test_the_trial_is_repeatable_and_its_table_adds_up():
    trial = reduction_trial(6, 30, seed=1)
    assert trial == reduction_trial(6, 30, seed=1) != reduction_trial(6, 30, seed=2)
    means = [mean for mean, _ in trial.figures.values()]
    assert means[0] + means[1] == pytest.approx(means[2])


def test_the_trial_has_the_ideal_criterion_of_dense_gls():
    rows, system = 12, trial.SYSTEM
    truth = np.array(system.coefficients, dtype=float).ravel()
    first, *others = np.array(system.error_covariance(), dtype=float)
    lagged = sum(np.kron(band, np.eye(rows, k=-s)) for s, band in enumerate(others, 1))
    weight = np.linalg.inv(np.kron(first, np.eye(rows)) + lagged + lagged.T)
    runs = [system.simulate(rows + 2, [0, k], start=trial.START) for k in range(2)]
    r = [np.kron(np.eye(3), np.hstack([x.predictable[1:-1], x.predictable[:-2]])) for x in runs]
    y = [x.observed[2:].T.ravel() for x in runs]
    figures = trial.reduction_trial(2, rows).figures

    def criterion(errors):
        return np.linalg.slogdet(errors.reshape(3, -1) @ errors.reshape(3, -1).T)[1] / 3

    for name, dropped in ("with the term", None), ("without it", -1):
        kept = np.flatnonzero(truth)[:dropped]
        ideal, regularity = [], []
        for a, b in (0, 1), (1, 0):
            weighted = r[a][:, kept].T @ weight
            theta = np.linalg.solve(weighted @ r[a][:, kept], weighted @ y[a])
            ideal.append(criterion(r[a] @ truth - r[a][:, kept] @ theta))
            regularity.append(criterion(y[b] - r[b][:, kept] @ theta))
        assert np.isclose(figures[f"JS (50), {name}"][0], np.mean(ideal))
        assert np.isclose(figures[f"ARS (59), {name}"][0], np.mean(regularity))


def test_the_report_names_the_conditions_in_words_and_the_export_keeps_its_labels(run, tmp_path):
    saved = tmp_path / "conditions.csv"
    question = "--lags", 1, "--term", "x1: x2[t-2]", "--export", saved
    report = run("reduce", exactid.example("driven"), *question).stdout
    assert "\npublished, in full " in report
    assert "\npublished, simplified " in report
    labels = [row[0] for row in csv.reader(saved.read_text(encoding="utf-8-sig").splitlines())]
    assert labels[1:] == ["θ²f ≤ 1, exact", "(118), corrected", "(127), as printed"]
