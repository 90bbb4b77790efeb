import pickle
from fractions import Fraction as F
from itertools import pairwise

import mpmath
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import example, given
from hypothesis import strategies as st

import exactid
from exactid import InputError, LimitError
from exactid.testing import SurSystem, covariances, designs, sur_systems
from tests import oracles
from tests.oracles import exact

conditions = st.integers(0, 30).map(lambda power: 10**power)
units = st.fractions(F(1, 10**9), 10**9)


def close(ours, theirs):
    return np.allclose(np.array(ours, dtype=float), theirs, rtol=1e-8, atol=1e-300)


@given(designs(conditions), st.data())
def test_least_squares_is_exact_and_equivariant(case, data):
    fit, x = exactid.ols(case.y, case.X), exact(case.X)
    assert (fit.params, fit.status) == (case.params, "exact")
    assert not (x.T @ exact(fit.resid)).any()
    assert fit.ssr == sum(r * r for r in fit.resid)
    assert (exact(fit.cov_params()) == oracles.inverse(x.T @ x) * fit.ssr / fit.df_resid).all()
    order = data.draw(st.permutations(range(x.shape[1])))
    scales, unit = [data.draw(units) for _ in order], data.draw(units)
    moved = exactid.ols(exact(case.y) * unit, x[:, order] * scales)
    assert moved.params == tuple(
        fit.params[j] * unit / s for j, s in zip(order, scales, strict=True)
    )
    assert moved.rsquared == fit.rsquared


@given(designs(conditions), st.sampled_from([3, 15, 40]), st.data())
def test_the_float_path_encloses_the_exact_answer(case, digits, data):
    y = [v + data.draw(st.fractions(-1, 1, max_denominator=7)) for v in case.y]
    weights = [data.draw(st.integers(1, 9)) for _ in y]
    sigma = data.draw(covariances(len(y)))
    for estimator, extra in (exactid.ols, ()), (exactid.wls, [weights]), (exactid.gls, [sigma]):
        truth = estimator(y, case.X, *extra)
        fast = estimator(y, case.X, *extra, arithmetic="float", digits=digits)
        for value, enclosure in zip(truth.params, fast.enclosures, strict=True):
            assert value in enclosure
            assert enclosure.radius <= abs(value) / 10**digits
        variances = np.diagonal(exact(truth.cov_params()))
        assert all(v in e * e for v, e in zip(variances, fast.bse, strict=True))


@given(sur_systems(conditions))
def test_the_float_path_encloses_exact_sur(case):
    truth = exactid.sur(case.equations, arithmetic="exact")
    fast = exactid.sur(case.equations, arithmetic="float")
    assert all(a in b for a, b in zip(truth.params, fast.enclosures, strict=True))


def test_the_float_path_climbs_only_as_far_as_it_must():
    x = np.random.default_rng(0).random(60)
    y = np.sin(9 * x)
    used = [exactid.ols(y, np.vander(x, size), arithmetic="float").arithmetic for size in (3, 20)]
    assert used[0] == "doubles"
    assert "balls" in used[1]
    assert exactid.ols(["0.1", "0.1"], [[1, "0.1"], [1, 3]], arithmetic="float").params[1] == 0


@given(designs(100), st.data())
def test_weighted_and_generalised_match_the_textbook(case, data):
    y, x, rows = exact(case.y), exact(case.X), len(case.y)
    weights = [data.draw(st.floats(1e-30, 1e30)) for _ in y]
    w = exact(np.diag(weights))
    assert exactid.wls(y, x, weights).params == tuple(oracles.solve(x.T @ w @ x, x.T @ w @ y))
    assert exactid.gls(y, x, weights).params == exactid.gls(y, x, np.diag(weights)).params
    sigma = data.draw(covariances(rows))
    w = oracles.inverse(sigma)
    assert exactid.gls(y, x, sigma).params == tuple(oracles.solve(x.T @ w @ x, x.T @ w @ y))


@pytest.mark.parametrize("kind", ["ols", "wls", "gls"])
@pytest.mark.parametrize("constant", ["none", "explicit", "dummies"])
def test_statistics_agree_with_statsmodels(kind, constant):
    rng = np.random.default_rng(1)
    x, half = rng.normal(size=(30, 2)), np.arange(30) % 2
    x = np.column_stack(
        [x, *{"none": [], "explicit": [0 * half + 1], "dummies": [half, 1 - half]}[constant]]
    )
    y, lag = x.sum(axis=1) + rng.normal(size=30), np.abs(np.subtract.outer(range(30), range(30)))
    extra = {"ols": [], "wls": [rng.random(30) + 0.1], "gls": [0.5**lag]}[kind]
    ours, theirs = (
        getattr(exactid, kind)(y, x, *extra),
        getattr(sm, kind.upper())(y, x, *extra).fit(),
    )
    for name in [
        "params",
        "bse",
        "tvalues",
        "pvalues",
        "ssr",
        "rsquared",
        "rsquared_adj",
        "fvalue",
        "f_pvalue",
        "resid",
    ]:
        assert close(getattr(ours, name), getattr(theirs, name)), name
    assert close([(e.lower, e.upper) for e in ours.conf_int(0.1)], theirs.conf_int(0.1))
    assert close(ours.llf, theirs.llf) if kind == "ols" else ours.llf is None


@given(sur_systems(), st.sampled_from(["n", "n-1"]))
def test_sur_equals_the_kronecker_form(case, divisor):
    pairs, fit = case.equations, exactid.sur(case.equations, divisor=divisor)
    u = oracles.residuals(pairs, np.concatenate([oracles.least_squares(*pair) for pair in pairs]))
    sigma = u.T @ u / (len(u) - (divisor == "n-1"))
    theta, covariance = oracles.kronecker_gls(pairs, sigma)
    assert (fit.status, fit.params) == ("exact", tuple(theta))
    assert (exact(fit.cov_params()) == covariance).all()
    assert exactid.sur(pairs, sigma=sigma).params == fit.params
    backward = exactid.sur(
        [(exact(y) * 7, exact(x)[:, ::-1]) for y, x in pairs[::-1]], divisor=divisor
    )
    assert backward.params[::-1] == tuple(7 * theta)


def test_sur_on_identical_regressors_is_least_squares():
    rng = np.random.default_rng(2)
    x, ys = rng.normal(size=(20, 3)), rng.normal(size=(3, 20))
    assert exactid.sur([(y, x) for y in ys]).params == sum(
        (exactid.ols(y, x).params for y in ys), ()
    )


NEARLY_SINGULAR = SurSystem(
    (
        ((4, -23, 7, 19, 7, 7), ((10, -2), (-20, 1), *[(10, 1)] * 4)),
        ((7, 4, -23, 7, 7, 19), ((10, 1), (10, -2), (-20, 1), *[(10, 1)] * 3)),
        (
            (27, 84, 9, -9, -153, 60),
            (
                (23, 20, -4),
                (46, 40, -8),
                (29, 8, -16),
                (-1, 32, -28),
                (-97, -100, 56),
                (46, 40, -8),
            ),
        ),
    )
)


@given(sur_systems())
@example(NEARLY_SINGULAR)
def test_phi_never_rises(case):
    trace = exactid.sur(case.equations, iterate=True, max_steps=25).iteration.trace
    assert all(later.lower <= earlier.upper for earlier, later in pairwise(trace))
    assert all(phi.width < phi.lower / 10**20 for phi in trace)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("arithmetic", ["auto", "float"])
def test_the_fixed_point_is_where_a_naive_iteration_goes(seed, arithmetic):
    rng = np.random.default_rng(seed)
    shock = rng.integers(-9, 10, 14)
    pairs = [
        ((shock + rng.integers(-9, 10, 14)).tolist(), rng.integers(-9, 10, (14, k)).tolist())
        for k in (1, 2)
    ]
    fit = exactid.sur(pairs, iterate=True, arithmetic=arithmetic, tolerance="1e-6")
    theta = np.concatenate([oracles.least_squares(*pair) for pair in pairs])
    u = oracles.residuals(pairs, theta)
    assert oracles.det(u.T @ u) / 13 in fit.iteration.trace[0] * fit.iteration.trace[0]
    for _ in range(120):
        u = oracles.residuals(pairs, theta)
        theta = [F(round(v * 10**70), 10**70) for v in oracles.kronecker_gls(pairs, u.T @ u)[0]]
    assert (fit.status, fit.iteration.fixed_point) == ("enclosed", True)
    assert all(
        a in b and b.width < F(1, 10**15) for a, b in zip(theta, fit.enclosures, strict=True)
    )


def test_shared_regressors_agree_with_the_general_formulas():
    data = np.random.default_rng(5).integers(-99, 99, (15, 2))
    shared, general = (
        exactid.var(data, 1, method="sur", intercept=False),
        exactid.sur([(y, data[:-1]) for y in data[1:].T]),
    )
    assert (shared.params, shared.cov_params()) == (general.params, general.cov_params())
    assert close(shared.bse, np.array(general.bse, dtype=float))


def test_many_distinct_variances_are_enclosed_quickly():
    rng = np.random.default_rng(6)
    y, x, variances = rng.normal(size=9000), rng.normal(size=(9000, 2)), rng.random(9000) + 0.1
    fit = exactid.gls(y, x, variances)
    assert fit.status == "enclosed"
    assert close(fit.params, sm.WLS(y, x, 1 / variances).fit().params)
    w = 1 / exact(variances[:100])
    expected = oracles.solve(
        exact(x[:100]).T * w @ exact(x[:100]), exact(x[:100]).T * w @ exact(y[:100])
    )
    assert exactid.gls(y[:100], x[:100], variances[:100]).params == tuple(expected)


def test_a_large_sur_is_enclosed_unless_exact_is_asked_for():
    rng = np.random.default_rng(3)
    pairs = [(rng.normal(size=40), rng.normal(size=(40, 5))) for _ in range(5)]
    quick, full = exactid.sur(pairs), exactid.sur(pairs, arithmetic="exact")
    assert (quick.status, full.status) == ("enclosed", "exact")
    assert all(a in b for a, b in zip(full.params, quick.enclosures, strict=True))
    assert pickle.loads(pickle.dumps(full)) == full
    assert full.summary()
    with pytest.raises(LimitError, match="arithmetic='float'"):
        exactid.sur(
            [(rng.normal(size=99), rng.normal(size=(99, 12))) for _ in range(20)],
            arithmetic="exact",
        )


def test_var_with_inputs_and_chosen_lags():
    rng = np.random.default_rng(4)
    a, b, u = rng.integers(-99, 100, (3, 30))
    data = {"a": a, "b": b, "u": u}
    fit = exactid.var(data, [1, 3], inputs="u", input_lags=0)
    x = np.column_stack([a[3:] * 0 + 1, a[2:-1], b[2:-1], a[:-3], b[:-3], u[3:]]).tolist()
    assert [c.term for c in fit.coefficients[:6]] == [
        "const",
        "a[t-1]",
        "b[t-1]",
        "a[t-3]",
        "b[t-3]",
        "u",
    ]
    assert fit.params[6:] == tuple(oracles.least_squares(b[3:].tolist(), x))
    restricted = exactid.var(data, {"a": {"b": 2}, "b": ""})
    assert restricted.params == (F(int(a[2:] @ b[:-2]), int(b[:-2] @ b[:-2])),)
    assert restricted.equations[1].ssr == b[2:] @ b[2:]
    assert pickle.loads(pickle.dumps(restricted)).residuals("b") == tuple(b[2:])


@given(
    st.integers(1, 3).flatmap(lambda rank: designs(rank=rank)), st.sampled_from(["exact", "float"])
)
def test_deficient_rank_never_gives_an_answer(case, arithmetic):
    with pytest.raises(InputError, match=r"collinear: x\d [=≈]"):
        exactid.ols(case.y, case.X, arithmetic=arithmetic)


X = [[1, 0], [1, 1], [1, 3], [1, 4], [1, 9]]
Y = [1, 2, 2, 5, 3]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exactid.ols(Y, [[a, b, 2 * a - b] for a, b in X]), "x3 = 2·x1 − x2"),
        (lambda: exactid.sur([(Y, X), ([3 * v + 1 for v in Y], X)]), r"u\(y2\) = 3·u\(y1\)"),
        (lambda: exactid.sur([(Y, X), (Y, X)], iterate=True), r"u\(y2\) = u\(y1\)"),
        (lambda: exactid.sur([(Y, X), (Y, X)], arithmetic="float"), r"u\(y2\) = u\(y1\)"),
        (lambda: exactid.sur([(Y, X), ([1] * 5, X)]), r"u\(y2\) = 0"),
        (
            lambda: exactid.sur([(Y, X), (Y[::-1], Y)], divisor="n-k", arithmetic="exact"),
            "irrational",
        ),
        (lambda: exactid.ols(X, Y), "y comes first"),
        (lambda: exactid.ols(Y[:4], X), "X has 5 rows, but y has 4"),
        (lambda: exactid.ols(Y[:1], X[:1]), "1 row cannot determine"),
        (lambda: exactid.ols(np.array([1, np.nan, 2, 3, 4]), X), "row 2, column 'y'"),
        (lambda: exactid.ols(np.array([1, np.inf, 2, 3, 4]), X, missing="drop"), "row 2"),
        (lambda: exactid.ols(pd.Series(Y), pd.DataFrame(X)[::-1]), "index"),
        (lambda: exactid.wls(Y, X, [1, 1, 0, 1, 1]), "weights, row 3"),
        (lambda: exactid.gls(Y, X, np.ones((5, 5))), "4 zero eigenvalues"),
        (lambda: exactid.gls(Y, X, np.tri(5)), "not symmetric"),
        (lambda: exactid.gls(Y, X, np.eye(4)), "must be 5 × 5"),
        (lambda: exactid.ols(Y, X, digits=1000), "limit"),
    ],
)
def test_faults_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_saturated_fit_has_no_standard_errors():
    fit = exactid.ols([1, 3], X[:2])
    assert (fit.params, fit.bse, fit.cov_params()) == ((1, 2), (None, None), None)
    assert "No degree of freedom" in fit.summary()


def test_p_values_hold_mpmaths():
    fit = exactid.ols(Y, X)
    with mpmath.workdps(90):
        square = fit.params[1] ** 2 / fit.cov_params()[1][1]
        point = mpmath.mpf(3 * square.denominator) / (3 * square.denominator + square.numerator)
        assert str(mpmath.betainc(1.5, 0.5, 0, point, regularized=True)) in fit.pvalues[1]
    assert fit.pvalues[1].width < F(1, 10**20)


@pytest.mark.parametrize(("last", "claim"), [(-1, "enclosed"), (5, "proved to 25 digits")])
def test_the_heading_claims_digits_only_where_they_are_proved(last, claim):
    data = {"y": [1, 1, 3, 3, 2, 2, 7, 7], "z": [2, 2, 1, 1, 5, 5, 3, 3]}
    data["x"] = [1, 2, 2, 1, 0, 3, 4, last]
    fit = exactid.fit(data, "y ~ x", "z ~ 1", method="sur", divisor="n-k")
    assert (0 in fit.coefficient("x", "y").enclosure) == (claim == "enclosed")
    assert f"The estimates are {claim}, in" in fit.summary()
