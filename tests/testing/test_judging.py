"""Judging a user's standard errors and 2SLS."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError, testing
from tests.profiles import examples

QUICK = {"conditions": [10, 1e6], "cases": 5}


def two_stages(y, x, z):
    basis = np.linalg.qr(z)[0]
    return np.linalg.lstsq(basis.T @ x, basis.T @ y)[0]


@examples(12)
@given(testing.instrumented_designs(st.sampled_from([1, 10, 10**6])))
def test_an_instrumented_design_has_its_solution_and_ols_misses_it(design):
    assert exactid.tsls(design.y, design.X, design.Z).params == design.params
    assert exactid.ols(design.y, design.X).params != design.params
    testing.assert_within_conditioning(two_stages(*design.floats()), *design.floats())


def test_the_audit_tells_sound_2sls_from_the_normal_equations():
    def by_normal_equations(y, x, z):
        fits = z @ np.linalg.solve(z.T @ z, z.T @ x)
        return np.linalg.solve(fits.T @ fits, fits.T @ y)

    assert testing.audit(two_stages, "2sls", **QUICK)
    report = testing.audit(by_normal_equations, "2sls", conditions=[1e7], cases=2)
    assert list(report.smallest_failure) == ["y", "X", "Z"]


@pytest.mark.parametrize("cov", ["classical", "hc1", "hc3"])
def test_the_audit_passes_standard_errors_from_qr(cov):
    def by_qr(y, x):
        (n, k), (q, r) = x.shape, np.linalg.qr(x)
        u = y - q @ (q.T @ y)
        sizes = {
            "classical": np.linalg.norm(u) / np.sqrt(n - k),
            "hc1": u * np.sqrt(n / (n - k)),
            "hc3": u / (1 - (q * q).sum(axis=1)),
        }
        return np.linalg.norm(np.linalg.solve(r, q.T) * sizes[cov], axis=1)

    assert testing.audit(by_qr, figure="bse", cov=cov, **QUICK)


def test_the_audit_fails_standard_errors_with_the_wrong_divisor():
    def over_n(y, x):
        return sm.OLS(y, x).fit().bse * np.sqrt(1 - x.shape[1] / len(y))

    assert not testing.audit(over_n, figure="bse", conditions=[10], cases=1)


@pytest.mark.parametrize(
    ("kind", "estimator"),
    [("var", lambda z, p: exactid.var(z, p, intercept=False)), ("sur", exactid.sur)],
)
def test_the_audit_judges_the_standard_errors_of_systems(kind, estimator):
    def rounded(*case):
        return np.array(estimator(*case).bse, float)

    assert testing.audit(rounded, kind, figure="bse", conditions=[10], cases=2)


def test_the_textbook_mistakes_in_standard_errors_are_caught():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(40, 3))
    x = z[:, :2] + rng.normal(size=(40, 2))
    y = x.sum(axis=1) + rng.normal(size=40)
    testing.assert_standard_errors(sm.OLS(y, x).fit(cov_type="HC1"), y, x, cov="hc1")
    with pytest.raises(AssertionError, match="digits are right"):
        testing.assert_standard_errors(sm.OLS(y, x).fit(cov_type="HC0"), y, x, cov="hc1")
    second = sm.OLS(y, z @ np.linalg.lstsq(z, x)[0]).fit()
    testing.assert_within_conditioning(second, y, x, z)
    with pytest.raises(AssertionError, match="digits are right"):
        testing.assert_standard_errors(second, y, x, z)
    mended = second.bse * np.linalg.norm(y - x @ second.params) / np.sqrt(second.ssr)
    testing.assert_standard_errors(mended, y, x, z)


@pytest.mark.parametrize(
    "options", [{"figure": "t"}, {"cov": "hc1"}, {"figure": "bse", "cov": "cluster:g"}]
)
def test_an_audit_that_could_judge_nothing_is_refused(options):
    with pytest.raises(InputError):
        testing.audit(two_stages, "2sls", **options)
