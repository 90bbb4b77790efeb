"""The audit passes sound solvers of every kind, and shrinks a failure to a test."""

import numpy as np
import pytest
from hypothesis import find, given
from hypothesis import strategies as st

from exactid import InputError, testing
from exactid.testing import CustomKind, audit
from tests.profiles import examples
from tests.testing import sound_solvers as sound

FEW = {"conditions": [10, 1e7, 1e13], "cases": 7}


@pytest.mark.parametrize(
    ("kind", "solver", "options"),
    [
        ("ols", sound.by_qr, {}),
        ("ols", sound.by_svd, {}),
        ("solve", np.linalg.solve, {}),
        ("solve", lambda a, b: sound.by_qr(b, a), FEW),
        ("solve", lambda a, b: sound.by_svd(b, a), {}),
        ("ols", sound.by_qr, {"verdicts": ["backward", "scaled"], **FEW}),
        ("ols", sound.by_pseudoinverse, FEW),
        ("solve", np.linalg.solve, {"verdicts": "scaled", **FEW}),
        ("inverse", np.linalg.inv, FEW),
        ("inverse", np.linalg.pinv, FEW),
        ("sur", sound.sur_by_qr, FEW),
        ("lyapunov", sound.lyapunov_by_kronecker, FEW),
        ("riccati", sound.riccati_by_doubling, FEW),
    ],
)
def test_there_is_no_false_alarm(kind, solver, options):
    report = audit(solver, kind, **options)
    assert report, report.summary()
    assert all(level.undecided < level.cases for level in report.levels)


def rounded(y, x):
    return np.round(sound.by_svd(y, x))


def run_pasted(source, **names):
    exec(source, names)  # noqa: S102
    (test,) = (value for name, value in names.items() if name.startswith("test_"))
    test()


@pytest.mark.parametrize(
    ("kind", "solver", "options"),
    [
        ("ols", rounded, {}),
        ("ols", rounded, {"verdicts": "backward", "slack": 3}),
        ("ols", lambda y, x: x[0], {"figure": "bse", "cov": "hc1"}),
        ("var", lambda data, lags: sound.var_by_qr(data, lags).T, {}),
        ("sur", lambda equations: [sound.by_qr(*pair) for pair in equations], {}),
        ("riccati", lambda a, b, q, r: sound.riccati_by_doubling(a.T, b, q, r), {}),
    ],
)
def test_a_failure_prints_a_small_test_that_fails_in_the_same_way(kind, solver, options):
    report = audit(solver, kind, conditions=[1e7], cases=5, **options)
    assert report.test.strip() in report.summary()
    assert len(report.test.splitlines()) < 40
    with pytest.raises(AssertionError) as caught:
        run_pasted(report.test, solver=solver)
    assert str(caught.value) == report.failure


def test_a_case_shrinks_in_size_and_in_digits():
    def wrong_if_wide(y, x):
        return sound.by_qr(y, x) * (1 + (x.shape[1] > 3))

    x = audit(wrong_if_wide, conditions=[10], cases=4).smallest_failure["X"]
    assert x.shape == (7, 4)
    assert all(float(f"{value:.1g}") == value for value in x.flat)


def test_a_case_keeps_its_scale_only_where_that_matters():
    def sizes(solver):
        case = audit(solver, conditions=[1e3], cases=8).smallest_failure
        return [abs(np.log10(abs(value).max())) for value in case.values()]

    assert max(sizes(lambda y, x: np.linalg.solve(x.T @ x, x.T @ y))) < 0.6
    assert max(sizes(lambda y, x: sound.by_qr(y, x).clip(-1e9, 1e9))) > 2


def test_shrinking_keeps_a_case_that_can_be_solved():
    case = audit(lambda a: a * np.nan, "inverse", conditions=[1e13], cases=1).smallest_failure
    testing.assert_solves(np.linalg.inv, "inverse", case)


def test_a_long_case_is_kept_whole_but_not_printed():
    def solver(y, x):
        return sound.by_qr(y[:1000], x[:1000])

    report = audit(solver, conditions=[10], cases=14)
    assert len(report.summary().splitlines()) < 30
    with pytest.raises(AssertionError):
        run_pasted(report.test, solver=solver)


def test_a_solver_may_overwrite_its_arguments():
    def overwriting(a, b):
        x = np.linalg.solve(a, b)
        a[:] = b[:] = 0
        return x

    assert audit(overwriting, "solve", conditions=[10], cases=3)


@examples(15)
@given(testing.problems("ols", st.sampled_from([1, 1e6, 1e12])))
def test_drawn_problems_pass_qr(case):
    testing.assert_solves(sound.by_qr, "ols", case, verdicts=["forward", "backward", "scaled"])


def test_drawn_problems_catch_rounding_and_shrink():
    def fails(case):
        return testing.correct_digits(rounded(*case.values()), sound.by_qr(*case.values())) < 6

    assert find(testing.problems("ols", 1e6), fails)["X"].shape == (3, 2)


def exact_variance(x):
    return sum((x - sum(x) / len(x)) ** 2) / len(x)


SAMPLES = st.builds(
    lambda level, steps: {"x": level + np.array(steps) / 10},
    st.sampled_from([0.0, 1e3, 1e7]),
    st.lists(st.integers(-99, 99), min_size=2, max_size=6),
)
VARIANCE = CustomKind("variance", SAMPLES, exact_variance)


def test_a_kind_of_ones_own_is_audited_by_its_measured_conditioning():
    def solver(x):
        return np.mean(x * x) - np.mean(x) ** 2

    report = audit(np.var, VARIANCE, conditions=[10, 1e7], cases=15)
    assert (report.status, report.kind) == ("passed", "variance")
    easy, hard = report.levels
    assert easy.allowed > 12 > hard.allowed
    report = audit(solver, VARIANCE, conditions=[10, 1e7], cases=15)
    assert report.smallest_failure["x"].size == 2
    with pytest.raises(AssertionError):
        run_pasted(report.test, solver=solver, kind=VARIANCE)


def test_a_symmetric_argument_stays_symmetric_and_a_count_stays_whole():
    def exact(a, power):
        assert (a == a.T).all()
        return np.linalg.matrix_power(a, power)

    case = np.array([[0.1, 0.2], [0.2, 0.7]]), 3
    testing.assert_solves(np.linalg.matrix_power, CustomKind("power", st.just(case), exact), case)


@pytest.mark.parametrize("exact", [lambda x: 0 * x, lambda x: x / (x - x)])
def test_a_kind_with_no_digits_to_count_is_undecided(exact):
    assert audit(abs, CustomKind("none", st.just((1.0,)), exact)).status == "undecided"


def test_a_kind_that_is_not_exact_or_not_well_made_is_refused():
    with pytest.raises(TypeError, match="gave floats"):
        audit(abs, CustomKind("float", st.just((1.0,)), float))
    for arguments in ("sum", [1], sum), ("ols", SAMPLES, sum):
        with pytest.raises(InputError):
            CustomKind(*arguments)
    with pytest.raises(InputError, match="built-in"):
        testing.problems(VARIANCE)
