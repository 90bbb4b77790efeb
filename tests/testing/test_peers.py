"""Another library's result works, or is refused by name."""

import numpy as np
import pytest
import scipy.optimize
import statsmodels.api as sm
from linearmodels.iv import IV2SLS
from linearmodels.system import SUR

import exactid
from exactid import InputError, testing

QUICK = {"conditions": [10], "cases": 4}


class LinearRegression:
    """It has the attributes of scikit-learn's."""

    def __init__(self, y, x, intercept=0.0):
        self.coef_, self.intercept_ = np.linalg.lstsq(x, y)[0], intercept


def by_linearmodels(equations):
    named = {f"y{k}": pair for k, pair in enumerate(equations)}
    return SUR(named).fit(method="gls", cov_type="unadjusted")


@pytest.mark.parametrize(
    ("kind", "figure", "estimator"),
    [
        ("var", "params", lambda data, lags: sm.tsa.VAR(data).fit(lags, trend="n")),
        ("var", "bse", lambda data, lags: sm.tsa.VAR(data).fit(lags, trend="n")),
        ("ols", "params", LinearRegression),
        ("ols", "bse", exactid.ols),
        (
            "ols",
            "bse",
            lambda y, x: IV2SLS(y, x, None, None).fit(cov_type="unadjusted", debiased=True),
        ),
        ("sur", "params", by_linearmodels),
    ],
)
def test_a_result_object_is_read(kind, figure, estimator):
    report = testing.audit(estimator, kind, figure=figure, **QUICK)
    assert report, report.summary()


def test_a_var_of_statsmodels_is_compared_with_an_exact_fit_in_its_order():
    data = np.random.default_rng(0).normal(size=(30, 2))
    exact = exactid.var(data, 2, intercept=False)
    testing.assert_digits(sm.tsa.VAR(data).fit(2, trend="n"), exact, 10)


@pytest.mark.parametrize(
    ("kind", "figure", "estimator", "message"),
    [
        ("var", "params", lambda data, lags: sm.tsa.VAR(data).fit(lags), "VARResults.*trend='n'"),
        ("ols", "params", lambda y, x: LinearRegression(y, x, 1.0), "LinearRegression.*intercept"),
        ("ols", "bse", LinearRegression, "LinearRegression, which has no bse"),
        ("ols", "params", lambda y, x: sm.OLS(y, x), "OLS, which has no params"),
        ("ols", "params", lambda y, x: scipy.optimize.lsq_linear(x, y), "OptimizeResult"),
    ],
)
def test_any_other_is_refused_by_name(kind, figure, estimator, message):
    with pytest.raises(InputError, match=message):
        testing.audit(estimator, kind, figure=figure, **QUICK)


def test_a_result_of_the_wrong_size_fails_with_its_type():
    assert "It is a tuple" in testing.audit(lambda y, x: np.linalg.lstsq(x, y), **QUICK).failure
