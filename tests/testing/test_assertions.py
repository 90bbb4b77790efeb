from fractions import Fraction as F

import numpy as np
import pytest

import exactid
from exactid import Interval
from exactid.testing import assert_digits, assert_encloses, assert_within_conditioning, audit
from tests.testing.sound_solvers import by_qr, var_by_qr

QUICK = {"conditions": [10, 1e7], "cases": 8}


def by_normal_equations(y, x):
    return np.linalg.solve(x.T @ x, x.T @ y)


def test_a_failure_shows_the_exact_value_the_digits_lost_and_the_case():
    assert_digits([0.3333, 0.0], [F(1, 3), 0], 3.9)
    with pytest.raises(
        AssertionError, match=r"0.33333333333333333333 +4.0 +12.0[\s\S]*x = \[1.5\]"
    ):
        assert_digits([0.3333, 0.0], [F(1, 3), 0], 5, case={"x": np.array([1.5])})


@pytest.mark.parametrize("result", [[np.nan, 1], [np.inf, 1], [1], [1e-3, 1], [0, -1]])
def test_wrong_results_never_pass(result):
    with pytest.raises(AssertionError):
        assert_digits(result, [0, 1], 6)


def test_conditioning_excuses_qr_and_not_the_normal_equations():
    x = np.vander(np.linspace(1, 2, 30), 7)
    y = x.sum(axis=1)
    assert_within_conditioning(by_qr(y, x), y, x)
    with pytest.raises(AssertionError, match="condition number"):
        assert_within_conditioning(by_normal_equations(y, x), y, x)


def test_enclosures_are_judged_exactly():
    assert_encloses([Interval(0, "0.1"), Interval(2, 2)], ["0.1", 2])
    assert_encloses(exactid.certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01"), [[F(1, 2)]])
    for wrong in [(0.1, 0.2)], [(0.0, np.nan)], [(1, 0)], [Interval(0, 1)] * 2:
        with pytest.raises(AssertionError):
            assert_encloses(wrong, F(1, 10))


def test_the_audit_catches_the_normal_equations():
    found = audit(by_normal_equations, **QUICK)
    assert [level.failures > 0 for level in found.levels] == [False, True]
    assert found.smallest_failure["X"].size <= 12
    with pytest.raises(AssertionError):
        assert_within_conditioning(
            by_normal_equations(*found.smallest_failure.values()), **found.smallest_failure
        )


def test_the_audit_catches_an_off_by_one_lag():
    assert audit(var_by_qr, "var", **QUICK).passed
    found = audit(lambda data, lags: var_by_qr(data, lags, late=1), "var", **QUICK)
    assert found.levels[0].failures
    assert found.smallest_failure["data"].size <= 10


def test_the_audit_catches_least_squares_passed_off_as_sur():
    assert not audit(lambda pairs: [by_qr(*pair) for pair in pairs], "sur", **QUICK).passed


def test_an_exception_is_a_finding():
    assert "ZeroDivisionError" in audit(lambda y, x: 1 / 0, **QUICK).summary()


@pytest.mark.parametrize(
    ("kind", "estimator"),
    [
        ("ols", lambda y, x: exactid.ols(y, x, arithmetic="float")),
        ("var", lambda data, lags: exactid.var(data, lags, intercept=False, arithmetic="float")),
        ("sur", lambda pairs: exactid.sur(pairs, arithmetic="float")),
    ],
)
def test_our_float_paths_keep_their_digits(kind, estimator):
    assert min(level.digits for level in audit(estimator, kind, cases=5).levels) >= 15
