"""Granger's test covers every term that reads the past of the cause."""

import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from click.testing import CliRunner

import exactid
from exactid import InputError
from exactid.cli.main import cli

FRAME = pd.DataFrame(np.random.default_rng(4).integers(1, 50, (60, 3)), columns=["y", "x", "z"])
y, x, z = FRAME.y, FRAME.x, FRAME.z
COLUMNS = {
    "lag(y)": y.shift(),
    "x": x,
    "lag(z)": z.shift(),
    "lag(x)": x.shift(),
    "lag(x)^2": x.shift() ** 2,
    "lag(diff(x))": x.diff().shift(),
    "lag(diff(x))^2": x.diff().shift() ** 2,
    "diff(x)": x.diff(),
    "log(lag(x, 2))": np.log(x.shift(2)),
    "lag(diff(log(x)))": np.log(x).diff().shift(),
    "lag(x):z": x.shift() * z,
    "lag(x):lag(y)": x.shift() * y.shift(),
    "I(lag(x) - z)": x.shift() - z,
    "lag(I(x > 20))": (x > 20).astype(float).shift(),
}


def f_of_statsmodels(kept, tested):
    design = sm.add_constant(pd.DataFrame({name: COLUMNS[name] for name in kept + tested}))
    fit = sm.OLS(y, design, missing="drop").fit()
    return fit.f_test(np.eye(design.shape[1])[-len(tested) :])


@pytest.mark.parametrize(
    ("cause", "kept", "tested"),
    [
        ("x", ["lag(y)"], ["lag(x)", "lag(diff(x))", "lag(x)^2"]),
        ("x", ["lag(y)", "x", "lag(z)"], ["log(lag(x, 2))", "lag(x):z", "lag(x):lag(y)"]),
        ("x", ["lag(y)"], ["I(lag(x) - z)", "lag(I(x > 20))"]),
        ("diff(x)", ["diff(x)"], ["lag(diff(x))", "lag(diff(x))^2"]),
        ("log(x)", ["lag(y)"], ["log(lag(x, 2))", "lag(diff(log(x)))"]),
        (["x", "z"], ["lag(y)"], ["lag(x)^2", "lag(z)"]),
    ],
)
def test_it_is_the_f_test_of_statsmodels_on_those_terms(cause, kept, tested):
    ours = exactid.fit(FRAME, "y ~ " + " + ".join(tested + kept)).granger(cause)
    theirs = f_of_statsmodels(kept, tested)
    assert float(ours.fvalue) == pytest.approx(theirs.fvalue, rel=1e-9)
    assert float(ours.pvalue) == pytest.approx(theirs.pvalue, rel=1e-8)


@pytest.mark.parametrize(
    ("formula", "cause", "words"),
    [
        ("y ~ lag(x, 2) + diff(x)", "x", "both the present and the past of x"),
        ("y ~ lag(x) + x:lag(x)", "x", "both the present and the past of x"),
        ("y ~ lag(log(x)) + lag(x)", "log(x)", "Test x instead"),
        ("y ~ lag(diff(x)) + lag(x)", "diff(x)", "Test x instead"),
        ("y ~ lag(x)^2 + lag(x)", "x^2", "Test x instead"),
        ("diff(y) ~ lag(diff(y)) + lag(x)", "y", "others as effects"),
    ],
)
def test_an_ambiguous_test_is_refused(formula, cause, words):
    with pytest.raises(InputError, match=words):
        exactid.fit(FRAME, formula).granger(cause)


def test_states_that_share_a_column_keep_their_own_lags():
    computed = exactid.var(FRAME, 2, states=["I(x - z)", "z", "y"])
    plain = exactid.var(FRAME.assign(x=x - z), 2)
    assert computed.granger("z", "y").fvalue == plain.granger("z", "y").fvalue
    assert computed.granger("I(x - z)").fvalue == plain.granger("x").fvalue


def test_the_command_tests_terms_that_are_no_plain_lags():
    words = ["fit", "-", "y ~ lag(y) + lag(x) + lag(x)^2", "x ~ lag(x)", "--granger", "--json"]
    done = CliRunner().invoke(cli, words, input=FRAME.to_csv(index=False))
    (test,) = json.loads(done.stdout)["granger"]
    theirs = f_of_statsmodels(["lag(y)"], ["lag(x)", "lag(x)^2"])
    assert float(Fraction(test["fvalue"])) == pytest.approx(theirs.fvalue, rel=1e-9)
