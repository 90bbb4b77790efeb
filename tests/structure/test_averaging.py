"""`select` over many pairs of samples, and with the estimator for noisy states."""

import itertools
import json
import math
import pickle
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError, LimitError, Structure
from exactid.arithmetic.matrices import to_array, to_floats
from exactid.estimation.core.solver import Settings
from exactid.estimation.noisy.autoregression import MAX_STEPS, TOLERANCE, NoisyAutoregression
from exactid.model.terms import Equation, Term
from tests.oracles import exact
from tests.profiles import examples
from tests.structure.test_select import naive_ranking, places

NOISY = exactid.NoisySystem([["0.8", 0], ["0.5", "0.4"]], [[1, "0.5"], ["0.5", 1]], "0.5")


@examples(12)
@given(
    st.sampled_from([(4, "disjoint"), (6, "disjoint"), (3, "all")]),
    st.sampled_from(["regularity", "sum"]),
    st.booleans(),
    st.sampled_from([0, 10**12]),
    st.integers(0, 999),
)
def test_the_ranking_is_that_of_the_naive_mean(design, criterion, intercept, offset, seed):
    count, pairing = design
    runs = np.random.default_rng(seed).integers(-20, 20, (count, 9, 2)).cumsum(axis=1) + offset
    runs = runs.tolist()
    pairs = list(itertools.permutations(runs, 2))
    if pairing == "disjoint":
        pairs = list(zip(runs[::2], runs[1::2], strict=True))
    products = {}
    for a, b in pairs:
        for _, _, own, spread, _ in naive_ranking(a, b, 1, intercept, criterion, "gls"):
            products[tuple(own)] = products.get(tuple(own), 1) * spread
    expected = sorted(products, key=products.get)
    found = exactid.select(
        runs=runs, pairing=pairing, lags=1, criterion=criterion, intercept=intercept
    )
    assert (found.status, found.pairs, found.fit.nobs) == ("proved", len(pairs), 8 * count)
    assert [tuple(places(r.structure, 2, 1, intercept)) for r in found.ranking] == expected[:5]
    least = products[expected[0]]
    mean = (math.log(least.numerator) - math.log(least.denominator)) / (2 * len(pairs))
    assert math.isclose(float(found.criterion), mean)


@pytest.mark.parametrize("nudge", [F(-1, 10**200), F(0), F(1, 10**200)])
def test_a_near_tie_of_the_mean_is_settled(nudge):
    """On A, θ = 1. The term multiplies one B's residual sum by 4, and the other's by 1/4."""
    a = {"y": [2, 0], "x": [1, 1]}
    runs = [a, {"y": [1], "x": [3]}, a, {"y": [2], "x": [1 + nudge]}]
    found = exactid.select(runs=runs, candidates="y ~ 0 + x")
    assert found.structure == Structure({"y": "x" if nudge > 0 else ""})


def test_splits_are_the_runs_that_they_cut():
    data = NOISY.simulate(121, 3).observed
    cut = exactid.select(data, lags=1, splits=3)
    runs = [data[k : k + 21] for k in range(0, 120, 20)]
    assert cut.ranking == exactid.select(runs=runs, lags=1).ranking
    assert cut.structure == exactid.select(data, lags=1, splits=3, max_structures=1).structure
    assert "mean over 3 pairs" in cut.summary()
    assert pickle.loads(pickle.dumps(cut)) == cut


def test_only_one_pair_is_advised_to_use_bic():
    data = NOISY.simulate(60).observed
    advice = [
        any("use BIC" in note for note in exactid.select(data, lags=1, **more).notes)
        for more in ({}, {"splits": 2}, {"criterion": "bic"})
    ]
    assert advice == [True, False, False]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"runs": [[1, 2, 4]] * 3}, InputError, "3 runs do not make disjoint pairs"),
        ({"runs": [[1, 2, 4]]}, InputError, "two or more"),
        ({"runs": [[1, 2, 4]] * 2, "data": [1, 2]}, InputError, "either data"),
        ({"runs": [[1, 2, 4]] * 2, "splits": 2}, InputError, "for one record"),
        ({"runs": [[1, 2, 4]] * 51, "pairing": "all"}, LimitError, "2,550 pairs"),
        ({"runs": [[1, 2], [1, 3], [0, 0, 0], [1, 2]]}, InputError, "sample 3"),
        ({"data": [1, 2, 4, 7, 9], "splits": 3}, InputError, "leaves a sample empty"),
        ({"data": [1, 2, 4, 7, 9], "splits": 2, "split": 2}, InputError, "must be a share"),
        ({"data": [1, 2, 4, 7, 9], "process": 1}, InputError, "method='filtered'"),
        ({"data": [1, 2, 4, 7], "method": "complete"}, InputError, "sample B needs 3 rows"),
        ({"data": [1, 2, 4], "method": "printed", "criterion": "sum"}, InputError, "not go"),
        (
            {"data": {"x": [1, 2, 4], "u": [1, 0, 2]}, "method": "printed", "inputs": "u"},
            InputError,
            "only lags",
        ),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        exactid.select(lags=1, **arguments)


def dense_ranking(a, b, method):
    """(38) and (59) with dense matrices in floats, on the regressors that the iteration leaves."""
    names = "x1", "x2"
    terms = tuple(Term.of(name, 1) for name in names)
    model = NoisyAutoregression.of([Equation(name, Term.of(name), terms) for name in names])
    noise = model.stated_noise(NOISY.process, NOISY.measurement, False)
    exact_a, exact_b = (to_array(exact(run)) for run in (a, b))
    found = model.iterate(exact_a, noise, method, Settings.read("auto", None, TOLERANCE, MAX_STEPS))
    (r_a, errors), (r_b, _) = map(found.regressors_and_errors, (exact_a, exact_b))
    r_a, r_b = (np.kron(np.eye(2), to_floats(r)) for r in (r_a, r_b))
    n = len(a) - 2
    first, *others = np.array(errors.error_covariance(printed=method == "printed"), dtype=float)
    lagged = np.kron(others[0], np.eye(n, k=-1))
    weight = np.linalg.inv(np.kron(first, np.eye(n)) + lagged + lagged.T)
    ranking = []
    for kept in map(list, itertools.product([False, True], repeat=4)):
        r = r_a[:, kept]
        theta = np.linalg.solve(r.T @ weight @ r, r.T @ weight @ a[2:].T.ravel())
        u = b[2:].T - (r_b[:, kept] @ theta).reshape(2, -1)
        own = [divmod(j, 2) for j in range(4) if kept[j]]
        ranking.append((np.linalg.slogdet(u @ u.T)[1] / 2, own, theta))
    return sorted(ranking)


@pytest.mark.parametrize("method", ["filtered", "complete", "printed"])
def test_the_noisy_ranking_is_that_of_dense_gls(method):
    a, b = (NOISY.simulate(50, seed).observed for seed in (1, 2))
    noise = {"process": NOISY.process, "measurement": NOISY.measurement, "method": method}
    found = exactid.select(a, b, lags=1, top=16, **noise)
    expected = dense_ranking(a, b, method)
    assert found.status == "proved"
    assert [places(r.structure, 2, 1, False) for r in found.ranking] == [e[1] for e in expected]
    assert np.allclose([float(r.criterion) for r in found.ranking], [e[0] for e in expected])
    assert np.allclose(np.array(found.params, dtype=float), expected[0][2])
    assert any("ran in floats" in note for note in found.notes)
    assert pickle.loads(pickle.dumps(found)).plot().axes[0].lines


def test_the_noisy_estimator_finds_one_lag_where_least_squares_needs_more():
    x = exactid.NoisySystem("0.8", 1, 1).simulate(1500, 0).observed
    plain = exactid.select(x, lags=2, criterion="bic")
    noisy = exactid.select(x, lags=2, criterion="bic", method="filtered", process=1, measurement=1)
    assert (plain.structure.size, noisy.structure.terms("x1")) == (2, ("x1[t-1]",))
    assert abs(noisy.params[0] - F(4, 5)) < F(1, 20)


def test_a_noisy_tie_is_exact_or_refused():
    """B is at rest, so every structure ties."""
    noise = {"method": "complete", "process": 1, "measurement": 1}
    x = NOISY.simulate(120).observed[:, 0]
    assert exactid.select(x[:12], [0, 0, 0, 1], lags=1, **noise).structure.size == 0
    with pytest.raises(LimitError, match="method='filtered'"):
        exactid.select(x, [0, 0, 0, 1], lags=1, **noise)


def test_the_command_takes_many_runs(run, tmp_path):
    runs = [NOISY.simulate(40, seed).observed.round(2) for seed in range(3)]
    for k, own in enumerate(runs):
        np.savetxt(tmp_path / f"{k}.csv", own, "%.2f", ",", header="x1,x2", comments="")
    flags = "--lags", 1, "--pairing", "all", "--method", "filtered", "--measurement", "0.5"
    done = run("select", *sorted(tmp_path.iterdir()), *flags, "--compare", "--json")
    found = json.loads(done.stdout)
    expected = exactid.select(
        runs=runs, lags=1, pairing="all", method="filtered", measurement="0.5", decimal=True
    )
    assert (done.exit_code, found["pairs"], found["method"]) == (0, 6, "filtered")
    assert found["ranking"] == expected.to_dict()["ranking"]
