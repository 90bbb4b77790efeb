"""Lag orders, Granger tests, responses, forecasts and stability of a VAR."""

import json
import pickle
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR

import exactid
from exactid import InputError
from tests.estimation.inference.test_inference import MACRO, close

NAMES = ["realgdp", "realcons", "realinv"]
GROWTH = np.log(MACRO[NAMES]).diff().dropna().reset_index(drop=True)
STATES = [f"diff(log({name}))" for name in NAMES]


@pytest.fixture(scope="module")
def fits():
    return exactid.var(MACRO, 2, states=STATES), VAR(GROWTH).fit(2)


def test_lag_orders_agree_with_statsmodels():
    ours, theirs = exactid.lag_order(MACRO, 6, states=STATES), VAR(GROWTH).select_order(6)
    for name, values in ours.criteria.items():
        close(values, theirs.ics[name])
    assert ours.selected == theirs.selected_orders


@pytest.mark.parametrize(("causing", "caused"), [([1], [0]), ([0, 2], [1]), ([2], [0, 1])])
def test_granger_tests_agree_with_statsmodels(fits, causing, caused):
    ours = fits[0].granger([STATES[j] for j in causing], [STATES[i] for i in caused])
    f, wald = (fits[1].test_causality(caused, causing, kind=kind) for kind in ("f", "wald"))
    close([ours.fvalue, ours.pvalue], [f.test_statistic, f.pvalue], 8)
    close([ours.chi2, ours.chi2_pvalue], [wald.test_statistic, wald.pvalue], 8)
    assert (ours.df_num, ours.df_denom, ours.status) == (*f.df, "rounded")


@pytest.mark.parametrize("orthogonal", [False, True])
def test_responses_agree_with_statsmodels(fits, orthogonal):
    ours, theirs = fits[0].irf(6, orthogonal=orthogonal), fits[1].irf(6)
    close(ours.irfs, theirs.orth_irfs if orthogonal else theirs.irfs, 8)
    close(ours.std_errors, theirs.stderr(orth=orthogonal), 8)


def test_forecasts_and_roots_agree_with_statsmodels(fits):
    ours = pickle.loads(pickle.dumps(fits[0].forecast(5)))
    middle, lower, upper = fits[1].forecast_interval(GROWTH.to_numpy()[-2:], 5, alpha=0.1)
    close(ours.values, middle)
    close(ours.conf_int("0.1"), np.stack([lower, upper], axis=-1))
    close(fits[0].stability().spectral_radius, 1 / np.abs(fits[1].roots).min())


def test_a_trend_and_an_input_are_carried_on_as_in_statsmodels():
    past, coming = MACRO[:-3], MACRO[-3:]
    states = ["infl", "unemp"]
    theirs = VAR(past[states], exog=past[["m1"]]).fit(2, trend="ct")
    ours = exactid.var(past, 2, states=states, inputs=["trend()", "m1"], input_lags=0)
    expected = theirs.forecast(past[states].to_numpy()[-2:], 3, exog_future=coming[["m1"]])
    close(ours.forecast(3, coming[["m1"]]).values, expected, 8)


def test_a_forecast_continues_an_exact_law():
    u = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9]
    g = list("abbaababbbaabab")
    y = [F(1), F(2)]
    for t in range(2, 15):
        y.append(y[-2] / 2 + 3 * u[t - 1] + (g[t] == "b") + (t % 2) * 5 + F(t, 7))
    formula = "y ~ y[t-2] + lag(u) + g + season(2) + trend()"
    fit = exactid.fit({"y": y[:12], "u": u[:12], "g": g[:12]}, formula)
    found = fit.forecast(3, {"u": [*u[12:14], None], "g": g[12:]})
    assert (found.status, [own["y"] for own in found.values]) == ("exact", y[12:])
    with pytest.raises(InputError, match="3 coming rows of g and u"):
        fit.forecast(3)


def test_a_streamed_file_gives_what_a_table_does(tmp_path, monkeypatch):
    monkeypatch.setattr("exactid.data.stream._PIECE_BYTES", 2**18)
    path = tmp_path / "long.csv"
    np.savetxt(
        path, np.random.default_rng(0).uniform(1, 2, 70_000), "%.14f", header="y", comments=""
    )
    formula = "log(y) ~ lag(log(y)) + trend() + season(3)"
    streamed, whole = (
        exactid.fit(data, formula, cov="hac:2", forecast=2)
        for data in (path, exactid.read_table(path))
    )
    assert (streamed.params, streamed.forecasts.values) == (whole.params, whole.forecasts.values)
    close(streamed.bse, np.array(whole.bse, float), 11)


ROOTS = st.sampled_from([F(1), F(-1), F(1, 2), F(-3, 2), 1 - F(1, 10**60), 1 + F(1, 10**60)])


@given(st.lists(ROOTS, min_size=1, max_size=3), st.sampled_from(["auto", "float"]))
def test_stability_is_decided_at_the_circle_and_beside_it(roots, arithmetic):
    law = -np.poly(np.array(roots, dtype=object))[:0:-1]
    y = [*[F(0)] * (len(roots) - 1), F(1)]
    for _ in range(len(roots) + 2):
        y.append(law @ y[-len(roots) :])
    found = exactid.var({"y": y}, len(roots), intercept=False, arithmetic=arithmetic).stability()
    assert found.status == ("stable" if max(map(abs, roots)) < 1 else "unstable")
    assert max(map(abs, roots)) in found.spectral_radius


def test_long_responses_are_enclosed():
    fit = exactid.var({"x": ["0.1", "0.7", "0.3", "0.9", "0.2", "0.6", "0.5"]}, 1)
    assert fit.params[1] ** 1000 in fit.irf(1000).irfs[1000][0][0]


@pytest.mark.parametrize(
    ("formulas", "message"),
    [
        ("infl ~ lag(infl)^2", "no linear autoregression"),
        (["infl ~ unemp", "unemp ~ lag(infl)"], "'unemp' moves with the responses"),
        ("diff(infl) ~ lag(infl)", "not a lag of one"),
        (["infl ~ 1", "infl ~ lag(infl)"], "one response"),
    ],
)
def test_other_models_have_no_dynamics(formulas, message):
    fit = exactid.fit(MACRO, formulas)
    for question in fit.stability, fit.irf, lambda: fit.forecast(1):
        with pytest.raises(InputError, match=message):
            question()


def test_the_command_answers_and_draws(run, tmp_path):
    path = tmp_path / "macro.csv"
    MACRO[["infl", "unemp"]].to_csv(path, index=False)
    flags = ["--lags", 2, "--forecast", 3, "--irf", 4, "--granger", "--stability", "--json"]
    found = json.loads(run("fit", path, *flags).stdout)
    fit = exactid.var(path, 2)
    assert F(found["forecast"]["forecasts"][2]["value"]) == fit.forecast(3).values[2]["infl"]
    assert F(found["granger"][0]["fvalue"]) == fit.granger("infl").fvalue
    assert (found["status"], found["stability"]["status"]) == ("exact", "stable")
    for asked, column in (
        (["--irf", 3], "impulse"),
        (["--forecast", 2], "step"),
        (["--lag-order"], "aic"),
    ):
        files = ["--plot", tmp_path / "a.svg", "--export", tmp_path / "a.csv"]
        assert run("fit", path, "--lags", 2, *asked, *files).exit_code == 0
        assert column in pd.read_csv(tmp_path / "a.csv")
        assert "<svg" in (tmp_path / "a.svg").read_text()
        (tmp_path / "a.svg").unlink()
    assert "does not go with" in run("fit", path, "--lags", 2, "--lag-order", "--granger").stderr
