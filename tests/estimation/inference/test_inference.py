"""Robust covariances, tests, restrictions and predictions, against statsmodels and by hand."""

import json
import pickle
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

import exactid
from exactid import InputError
from exactid.arithmetic.intervals import as_interval
from exactid.estimation.inference import sandwich

PANEL = sm.datasets.grunfeld.load_pandas().data
MACRO = sm.datasets.macrodata.load_pandas().data
FORMULA = "np.log(invest) ~ np.log(value) + I(capital/100) + firm"


def close(ours, theirs, digits=9):
    np.testing.assert_allclose(np.array(ours, float), np.asarray(theirs), rtol=10.0**-digits)


def in_our_order(fit, values):
    names = {
        "const": "Intercept",
        "log(value)": "np.log(value)",
        "I(capital/100)": "I(capital / 100)",
    }
    return values[[names.get(name, name) for name in fit.params.names]]


@pytest.mark.parametrize("cov", ["nonrobust", "HC0", "HC1", "HC2", "HC3", "cluster"])
def test_covariances_and_tests_agree_with_statsmodels(cov):
    options = {"groups": PANEL.year.astype(int)} if cov == "cluster" else None
    theirs = smf.ols(FORMULA, PANEL).fit(cov_type=cov, cov_kwds=options, use_t=True)
    ours = exactid.fit(PANEL, FORMULA, cov="cluster:year" if options else cov)
    for name in "params", "bse", "pvalues":
        close(getattr(ours, name), in_our_order(ours, getattr(theirs, name)), 8)
    for name in "fvalue", "f_pvalue", "aic", "bic", "fittedvalues":
        close(getattr(ours, name), getattr(theirs, name), 7)
    text = "np.log(value) = 0.5, firm[T.IBM] = 2*firm[T.Chrysler] - 1"
    close(ours.f_test(text).statistic, theirs.f_test(text).fvalue)
    close(ours.f_test(text).pvalue, theirs.f_test(text).pvalue, 7)
    close(ours.wald_test(text).pvalue, theirs.wald_test(text, use_f=False, scalar=True).pvalue, 7)


@pytest.mark.parametrize("lags", [0, 1, 4, 6, 300])
def test_newey_west_agrees_with_statsmodels(lags):
    theirs = smf.ols("infl ~ unemp + m1", MACRO).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    ours = exactid.fit(MACRO, "infl ~ unemp + m1", cov=f"hac:{lags}")
    close(ours.cov_params(), theirs.cov_params())


@pytest.mark.parametrize("cov", ["HC1", "HC3"])
@pytest.mark.parametrize("weights", [PANEL.capital, [1 / F(v) for v in PANEL.value]])
def test_weighted_covariances_agree_with_statsmodels(cov, weights):
    x = sm.add_constant(PANEL[["value"]])
    theirs = sm.WLS(PANEL.invest, x, np.array(weights, float)).fit(cov_type=cov)
    close(exactid.wls(PANEL.invest, x, weights, cov=cov).bse, theirs.bse)


def by_hand(y, x, groups, cov):
    """The textbook sandwich HXᵀΩXH, in SymPy's rationals."""
    n, k = x.shape
    bread = (x.T * x).inv()
    hat = x * bread * x.T
    u = y - hat * y

    def weight(s, t):
        if cov == "hac:2":
            return max(1 - sympy.Rational(abs(s - t), 3), 0)
        if cov == "cluster:g":
            count = len(set(groups))
            return sympy.Rational(count * (n - 1), (count - 1) * (n - k)) * int(
                groups[s] == groups[t]
            )
        own = [1, sympy.Rational(n, n - k), 1 / (1 - hat[t, t]), 1 / (1 - hat[t, t]) ** 2]
        return own[int(cov[2])] if s == t else 0

    return bread * x.T * sympy.Matrix(n, n, lambda s, t: weight(s, t) * u[s] * u[t]) * x * bread


@given(
    st.lists(st.tuples(st.integers(-99, 99), st.integers(-9, 9)), min_size=5, max_size=7),
    st.sampled_from(["hc0", "hc1", "hc2", "hc3", "hac:2", "cluster:g"]),
    st.sampled_from([0, 1000]),
)
def test_each_arithmetic_holds_the_textbook_sandwich(rows, cov, level):
    y = [F(a, 10) for a, _ in rows]
    x = [level + F(b, 10) for _, b in rows]
    assume(len(set(x)) > 2)
    data = {"y": y, "x": x, "g": ["a", "b", "a", "c", "b", "c", "a"][: len(y)]}
    truth = by_hand(sympy.Matrix(y), sympy.Matrix([[1, v] for v in x]), data["g"], cov)
    truth = [F(int(entry.p), int(entry.q)) for entry in truth]
    assert list(np.ravel(exactid.fit(data, "y ~ x", cov=cov).cov_params())) == truth
    for cells in 0, 10**6:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sandwich, "_MOST_CELLS_IN_BALLS", cells)
            patch.setattr(sandwich, "_DIGITS_IN_DOUBLES", 1)
            found = exactid.fit(data, "y ~ x", cov=cov, arithmetic="float").cov_params()
        entries = [entry for row in found for entry in row]
        assert all(true in as_interval(own) for true, own in zip(truth, entries, strict=True))


@pytest.mark.parametrize("cov", ["hc3", "hac:5", "cluster:g"])
def test_many_rows_are_enclosed_in_doubles(cov, monkeypatch):
    monkeypatch.setattr(sandwich, "_MOST_CELLS_IN_BALLS", 100)
    rng = np.random.default_rng(1)
    data = {
        "y": rng.normal(size=4500),
        "x": rng.normal(3, size=4500),
        "g": rng.integers(9, size=4500),
    }
    quick = exactid.fit(data, "y ~ x", cov=cov, arithmetic="float")
    fine = exactid.fit(data, "y ~ x", cov=cov, digits=30)
    assert "proved to 10 digits, in doubles" in quick.notes[-1]
    for wide, narrow in zip(quick.bse, fine.bse, strict=True):
        assert narrow in wide
        assert wide.width < wide.lower / 10**10


def test_newey_west_keeps_a_dropped_rows_place():
    fit = exactid.fit({"y": [1, None, 3, None, 8]}, "y ~ 1", cov="hac:1", missing="drop")
    assert fit.cov_params() == exactid.fit({"y": [1, 3, 8]}, "y ~ 1", cov="hc0").cov_params()


SMALL = {
    "y": [1, 3, 4, 8, 7, 12, 9],
    "x": [0, 1, 2, 3, 4, 5, 7],
    "z": [2, 1, 5, 3, 1, 4, 4],
    "g": ["a", "a", "b", "b", "b", "a", "c"],
}


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x", {"cov": "hac"}, "hac:4"),
        ("y ~ x", {"cov": "cluster:firm"}, "no column 'firm'"),
        ("y ~ g", {"cov": "hc3"}, "leverage of one"),
        (["y ~ x", "z ~ 1"], {"cov": "hc2"}, "one leverage"),
        ("y ~ x + z", {"cov": "cluster:g", "test": "const = x = z = 0"}, "at most 2"),
        ("y ~ x", {"test": "w = 0"}, "no coefficient 'w'"),
        ("y ~ x + z", {"test": "x*z = 0"}, "only by a number"),
        ("y ~ x", {"test": "x = x"}, "says nothing"),
        ("y ~ x", {"test": 3}, "must be text"),
        ("y ~ x + g", {"test": "g = x"}, "whole category"),
        (["y ~ x", "z ~ x"], {"test": "x = 0"}, "several equations"),
        ("y ~ x", {"restrict": "x = 1, 2*x = 3"}, "contradicts"),
        ("y ~ x + z", {"restrict": "x = z", "test": "x - z = 1"}, "already settle"),
        ("I(2*x) ~ x", {"test": "x = 1"}, "singular"),
        ("y ~ x", {"future": SMALL}, "needs forecast"),
        ("y ~ g", {"predict": {"g": ["a", "d"]}}, "row 2: 'd' is no level"),
        ("y ~ trend()", {"predict": SMALL}, "first_row"),
    ],
)
def test_faults(formula, options, message):
    with pytest.raises(InputError, match=message):
        exactid.fit(SMALL, formula, **options)


@pytest.mark.parametrize(
    "text",
    [
        "x + z = 1",
        "Z = -(X - 1)",
        "x/2 + 0.5*z == 1/2; 2*x = 2 - z*2",
        "y: x + y: z - 1",
        ["x+z=1"],
    ],
)
def test_f_is_the_rise_in_the_residual_sum(text):
    free, tied = exactid.fit(SMALL, "y ~ x + z"), exactid.fit(SMALL, "y ~ x + z", restrict=text)
    assert free.f_test(text).statistic == (tied.ssr - free.ssr) / free.ssr * free.df_resid
    substituted = exactid.fit(SMALL, "I(y - z) ~ I(x - z)")
    assert tied.params[:2] == substituted.params
    assert tied.cov_params()[1][:2] == substituted.cov_params()[1]
    assert (tied.df_resid, tied.aic) == (substituted.df_resid, substituted.aic)


def test_a_category_is_tested_whole():
    fit = exactid.fit(SMALL, "y ~ x + g")
    assert fit.f_test("g = 0").chi2 == fit.f_test("g[T.b] = g[T.c] = 0").chi2
    assert fit.f_test("(g = 0), ((x) = 0)").statistic == fit.fvalue
    assert fit.f_test("g, x").statistic == fit.fvalue


@pytest.mark.parametrize("cov", ["hc1", "hc3", "hac:1"])
def test_a_restriction_carries_into_a_robust_covariance(cov):
    tied = exactid.fit(SMALL, "y ~ x + z", restrict="z = 2", cov=cov)
    assert tied.bse == (*exactid.fit(SMALL, "I(y - 2*z) ~ x", cov=cov).bse, 0)


def test_a_restriction_can_tell_collinear_terms_apart():
    fit = exactid.fit(SMALL, "y ~ g[a] + g[b] + g[c]", restrict="g[a] + g[b] + g[c] = 0")
    assert fit.fittedvalues == exactid.fit(SMALL, "y ~ g").fittedvalues


@given(
    st.lists(st.integers(-3, 3), min_size=3, max_size=3).filter(any),
    st.sampled_from(["ols", "sur", "iterated-sur", "2sls", "3sls"]),
    st.sampled_from(["auto", "float"]),
)
def test_a_restricted_fit_meets_its_restriction_exactly(multiples, method, arithmetic):
    names = ["infl: unemp", "infl: m1", "tbilrate: m1"]
    text = " + ".join(f"({c})*{name}" for c, name in zip(multiples, names, strict=True)) + " = 1/7"
    fit = exactid.fit(
        MACRO[:30],
        ["infl ~ unemp + m1", "tbilrate ~ m1"],
        method=method,
        instruments="m1 + pop + cpi" if "sls" in method else None,
        restrict=text,
        arithmetic=arithmetic,
    )
    assert sum(c * fit.params[name] for c, name in zip(multiples, names, strict=True)) == F(1, 7)


def test_restricted_iterated_sur_encloses_a_fixed_point():
    arrays = [(MACRO.infl, MACRO[["unemp", "m1"]]), (MACRO.tbilrate, MACRO[["m1", "pop"]])]
    fit = exactid.sur(arrays, iterate=True, restrict="y1: m1 = y2: m1")
    sigma = [[entry.midpoint for entry in row] for row in fit.sigma]
    sigma[0][1] = sigma[1][0]
    again = exactid.sur(arrays, sigma=sigma, restrict="y1: m1 = y2: m1")
    assert fit.status == "enclosed"
    assert all(abs(a - b) < F(1, 10**24) for a, b in zip(fit.params, again.params, strict=True))


def test_predictions_agree_with_statsmodels_and_keep_the_index():
    new = PANEL.sample(5, random_state=0)
    ours = exactid.fit(PANEL, FORMULA).predict(new.drop(columns="invest")).to_pandas()
    theirs = smf.ols(FORMULA, PANEL).fit().predict(new)
    pd.testing.assert_series_equal(ours, theirs, check_names=False, rtol=1e-11)


def test_residuals_keep_the_index_through_lags_gaps_and_reversal():
    frame = pd.DataFrame(SMALL, index=pd.period_range("2001Q1", periods=7, freq="Q"))
    frame = frame.assign(x=frame.x.where(frame.x != 3))
    fit = exactid.fit(frame[::-1], "y ~ x + lag(z)", missing="drop")
    fit = pickle.loads(pickle.dumps(fit))
    total = fit.resid.to_pandas(exact=True) + fit.fittedvalues.to_pandas(exact=True)
    assert total.to_dict() == frame.y.iloc[[1, 2, 4, 5, 6]].to_dict()
    assert pickle.loads(pickle.dumps(fit.resid)).labels.equals(total.index)


def test_a_trend_is_predicted_from_the_row_stated():
    fit = exactid.fit(SMALL, "y ~ x + trend() + season(2)")
    assert fit.predict({"x": SMALL["x"][3:]}, first_row=4) == fit.fittedvalues[3:]


def test_a_fit_on_arrays_predicts_by_name_or_in_order():
    frame = pd.DataFrame(SMALL)
    fit = exactid.ols(frame.y, frame[["x", "z"]])
    assert (
        fit.predict(frame[["z", "x"]]) == fit.predict(frame[["x", "z"]].values) == fit.fittedvalues
    )


def test_every_estimator_can_drop_rows():
    y, x, w = [1, None, 4, 8, 3], [1, 2, 3, 5, None], [1, 2, None, 3, 1]
    for estimator in exactid.wls, exactid.gls, exactid.tsls:
        fit = estimator(y, x, w, missing="drop")
        assert fit.params == estimator([1, 8], [1, 5], [1, 3]).params
        assert (fit.resid.labels, fit.notes[1]) == (
            (1, 4),
            "Left out: 3 rows with a missing value.",
        )
    sigma = np.eye(5, dtype=int) * np.arange(1, 6) + 1
    kept = sigma[np.ix_([0, 2, 3], [0, 2, 3])]
    dropped = exactid.gls(y, x, sigma, missing="drop")
    assert dropped.params == exactid.gls([1, 4, 8], [1, 3, 5], kept).params


def test_the_command_tests_restricts_and_predicts(run, tmp_path):
    pd.DataFrame(SMALL).to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "new.csv").write_text("z,x\n1,2\n")
    flags = ["--cov", "hc1", "--restrict", "x + z = 1", "--test", "x = 1", "--test", "const = 0"]
    flags += ["--predict", tmp_path / "new.csv", "--json"]
    found = json.loads(run("fit", tmp_path / "a.csv", "y ~ x + z", *flags).stdout)
    fit = exactid.fit(SMALL, "y ~ x + z", cov="hc1", restrict="x + z = 1")
    assert F(found["tests"][0]["fvalue"]) == fit.f_test("x = 1").fvalue
    assert F(found["predictions"][0]["value"]) == fit.params[0] + 2 * fit.params[1] + fit.params[2]


def test_a_long_pipe_is_kept_for_the_second_pass(run):
    text = "y\n" + "1.000000000000000\n3.000000000000000\n" * 35_000
    found = json.loads(run("fit", "-", "y ~ 1", "--cov", "hc0", "--json", stdin=text).stdout)
    close([F(found["coefficients"][0]["std_error"])], [70_000**-0.5])
