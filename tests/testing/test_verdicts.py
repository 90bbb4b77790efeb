"""Each verdict fails what it should, and no check passes without asking something."""

import math
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable

from exactid import InputError, UndecidedError, testing
from exactid.arithmetic.matrices import to_array
from exactid.testing import NothingAskedWarning, assert_solves, assert_within_conditioning, audit
from exactid.testing.kinds import read_kind
from tests.profiles import examples
from tests.testing.sound_solvers import by_pseudoinverse, by_qr, by_svd, var_by_qr

pytestmark = pytest.mark.filterwarnings("error::exactid.testing.NothingAskedWarning")


def in_dollars(unit):
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(20), rng.normal(size=20), unit * rng.uniform(1, 2, 20)])
    return x @ [1, 2, 3 / unit] + rng.normal(size=20) / 10, x


@pytest.mark.parametrize("bad", [np.nan, np.inf, None, 1j])
@pytest.mark.parametrize("check", [assert_within_conditioning, testing.assert_standard_errors])
def test_a_result_that_is_not_finite_fails_where_nothing_else_can(check, bad):
    with pytest.raises(AssertionError, match="not a finite real number"):
        check([bad, 1, 1], *in_dollars(1e15))
    with pytest.raises(AssertionError, match="not a finite real number"):
        testing.assert_digits([bad], [1], 0)


@pytest.mark.parametrize(
    "check",
    [
        lambda: assert_within_conditioning([7, 7, 7], *in_dollars(1e15)),
        lambda: assert_within_conditioning(
            [7, 7, 7], *in_dollars(1), slack=20, verdicts="backward"
        ),
        lambda: testing.assert_standard_errors([7, 7, 7], *in_dollars(1e16)),
        lambda: testing.assert_digits([7], [1], 0),
        lambda: testing.assert_digits([7], [1], math.nan),
        lambda: testing.assert_digits([], [], 9),
        lambda: testing.assert_encloses([], []),
    ],
)
def test_an_assertion_that_asked_nothing_warns_at_its_caller(check):
    with pytest.warns(NothingAskedWarning, match="nothing was tested") as caught:
        check()
    assert [warning.filename for warning in caught] == [__file__]


def test_a_case_that_asks_nothing_is_not_passed():
    with pytest.raises(UndecidedError, match='verdicts="scaled"'):
        assert_solves(by_qr, "ols", in_dollars(1e15))
    assert_solves(by_qr, "ols", in_dollars(1e15), verdicts="scaled")

    @settings(max_examples=3)
    @given(st.sampled_from([1e15, 1e16]))
    def check(unit):
        assert_solves(by_qr, "ols", in_dollars(unit))

    with pytest.raises(Unsatisfiable):
        check()


@pytest.mark.parametrize("function", [lambda y, x: 1 / 0, by_svd])
def test_an_audit_that_asked_nothing_is_undecided(function):
    report = audit(function, conditions=[1e15], cases=7)
    assert (report.status, report.passed, bool(report)) == ("undecided", False, False)
    assert "NOTHING WAS TESTED" in report.summary()


def test_an_audit_counts_its_undecided_cases_apart():
    report = audit(by_svd, conditions=[10, 1e15], cases=3)
    assert (report.status, [level.undecided for level in report.levels]) == ("passed", [0, 3])
    assert "3 of 6 cases" in report.notes[0]
    assert audit(lambda y, x: x[0] * np.nan, conditions=[1e15], cases=2).status == "failed"


def test_a_small_coefficient_that_is_fifty_times_too_large_fails_when_scaled():
    y, x = in_dollars(1e9)
    right = by_qr(y, x)
    assert_within_conditioning(right, y, x, verdicts=["forward", "backward", "scaled"])
    assert_within_conditioning(right * [1, 1, 50], y, x)
    with pytest.raises(AssertionError, match="with the columns scaled"):
        assert_within_conditioning(right * [1, 1, 50], y, x, verdicts="scaled")


@pytest.mark.parametrize("unit", [1e9, 1e16])
def test_standard_errors_can_be_judged_when_scaled(unit):
    y, x = in_dollars(unit)
    q, r = np.linalg.qr(x)
    right = np.linalg.norm(np.linalg.inv(r), axis=1) * np.linalg.norm(y - q @ (q.T @ y)) / 17**0.5
    testing.assert_standard_errors(right, y, x, verdicts="scaled")
    with pytest.raises(AssertionError, match="with the columns scaled"):
        testing.assert_standard_errors(right * [1, 1, 50], y, x, verdicts="scaled")


def test_the_rows_of_an_inverse_are_scaled_as_the_columns_were():
    a = np.array([[1.0, 3e12], [2.0, 1e12]])
    assert_solves(np.linalg.inv, "inverse", (a,), verdicts="scaled")
    for wrong in [[1, 1], [50, 1]], [[1, 1], [1, 50]]:
        case = (lambda m, wrong=wrong: np.linalg.inv(m) * wrong), "inverse", (a,)
        assert_solves(*case)
        with pytest.raises(AssertionError):
            assert_solves(*case, verdicts="scaled")


@pytest.mark.parametrize(
    ("kind", "stable", "unstable"),
    [
        ("ols", by_qr, by_pseudoinverse),
        ("var", var_by_qr, lambda data, lags: var_by_qr(data, lags) * (1 + 1e-11)),
        ("solve", np.linalg.solve, lambda a, b: np.linalg.inv(a) @ b),
        ("inverse", np.linalg.inv, lambda a: np.linalg.inv(a).astype(np.float32)),
    ],
)
def test_the_backward_error_tells_apart_what_the_forward_error_cannot(kind, stable, unstable):
    options = {"conditions": [1e9], "cases": 5}
    assert audit(stable, kind, verdicts="backward", **options)
    assert audit(unstable, kind, verdicts="forward", **options)
    assert "backward error" in audit(unstable, kind, verdicts="backward", **options).failure


@examples(10)
@given(st.integers(0, 10**6), st.sampled_from([1e-12, 1e-6, 1]), st.sampled_from([0, 1e-6, 1]))
def test_the_backward_error_of_least_squares_is_within_root_two_of_the_least(seed, error, noise):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(5, 2)) * [1, 1e4]
    y = x @ rng.normal(size=2) + noise * rng.normal(size=5)
    params = by_qr(y, x) + error * rng.normal(size=2)
    found = read_kind("ols").reference(y, x).backward_error(to_array(list(map(F, params))))
    with mpmath.workdps(60):  # This is the formula of Waldén, Karlson and Sun.
        norm, a = np.linalg.norm(x, 2), mpmath.matrix(x)
        r = mpmath.matrix(y) - a * mpmath.matrix(params)
        phi = mpmath.norm(r) / math.hypot(*params, np.linalg.norm(y) / norm)
        beside = phi * (mpmath.eye(5) - r * r.T / mpmath.norm(r) ** 2)
        values = mpmath.svd_r(mpmath.matrix(np.hstack([x, beside.tolist()])), compute_uv=False)
        least = min(phi, *values) / norm
    assert 0.999 < least / 10**found < 1.415


@pytest.mark.parametrize(
    ("kind", "case", "answer", "condition"),
    [
        ("solve", ([[0, 2], [2000, 0]], [1, 1]), [F(1, 2000), F(1, 2)], 1000),
        ("inverse", ([[0, 2], [2000, 0]],), [0, F(1, 2000), F(1, 2), 0], 1000),
        # The sum of AᵏQAᵀᵏ has two terms. H = diag(1, 5), and s = 1 + (1 + 2²)·5.
        ("lyapunov", ([[0, 2], [0, 0]], np.eye(2)), [5, 0, 0, 1], 26),
        # K = 3/2 and H = 4/3, and s = K² + (1 + 3.5²)·3 + 1.5².
        ("riccati", ([[2]], [[1]], [[0]], [[1]]), [3], 4 / 3 * 44.25 / 3),
    ],
)
def test_answers_and_condition_numbers_worked_by_hand(kind, case, answer, condition):
    reference = read_kind(kind).reference(*case)
    testing.assert_encloses(reference.values, answer)
    assert 10**reference.log_condition == pytest.approx(condition)


@pytest.mark.parametrize(
    ("kind", "case", "answer"),
    [("lyapunov", ([[0.5]], [[3]]), 4), ("riccati", ([[2]], [[1]], [[0]], [[1]]), 3)],
)
def test_the_residual_of_a_matrix_equation_is_its_backward_verdict(kind, case, answer):
    assert_solves(lambda *_: answer + 1e-15, kind, case, verdicts="backward")
    for wrong in answer + 1e-11, -1:
        with pytest.raises(AssertionError, match="backward error"):
            assert_solves(lambda *_, wrong=wrong: wrong, kind, case, verdicts="backward")


@pytest.mark.parametrize(
    ("kind", "case", "options", "cause"),
    [
        ("solve", ([[1, 1], [1, 1]], [1, 1]), {}, "singular"),
        ("solve", ([[1, 1]], [1]), {}, "square"),
        ("solve", (np.eye(2), [1, [2, 3]]), {}, "b"),
        ("solve", ([[1]],), {}, "the arguments A, b"),
        ("solve", [[[1]], [1]], {}, "a dict or a tuple"),
        ("solve", ([[np.nan]], [1]), {}, "got nan"),
        ("inverse", (np.eye(2, dtype=np.float32),), {}, "got float32"),
        ("inverse", ([[1]],), {"figure": "bse"}, "only for these kinds"),
        ("inverse", ([[1]],), {"slack": math.nan}, "slack"),
        ("inverse", ([[1]],), {"verdicts": []}, "one of: forward"),
        ("lyapunov", ([[1]], [[1]]), {}, "inside the unit circle"),
        ("lyapunov", (np.eye(2) / 2, [[1, 1], [0, 1]]), {}, "not symmetric"),
        ("lyapunov", ([[0]], [[1]]), {"verdicts": "scaled"}, "one of: forward, backward$"),
        ("riccati", ([[2]], [[0]], [[1]], [[1]]), {}, "no stabilising solution"),
        ("qr", (), {}, "kind must be one of"),
    ],
)
def test_what_cannot_be_judged_is_refused(kind, case, options, cause):
    with pytest.raises(InputError, match=cause):
        assert_solves(print, kind, case, **options)
