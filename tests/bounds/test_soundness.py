import random
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.bounds.consequences import questions
from exactid.bounds.prove.programme import Programme, Proposal
from exactid.testing import bounded_observations, coefficient_matrices, observe
from tests.oracles import holds_truth
from tests.profiles import examples

ROTATION = [[F(3, 5), F(-4, 5)], [F(4, 5), F(3, 5)]]


@pytest.fixture(autouse=True)
def poles_from_the_box(monkeypatch):
    """These tests are of the box. The consequences have their own."""
    monkeypatch.setattr(questions, "_POLES_SHARE", 0)


def assert_sound(result, case):
    assert result.status != "inconsistent"
    if result.status == "certified":
        assert holds_truth(result, case)
        assert exactid.check(result.certificate(), case.data).valid
    else:
        assert result.reason
    assert result.summary()
    return result.status


@pytest.mark.parametrize("method", ["hull", "joint", "best"])
def test_the_truth_is_never_outside_the_box(method, tally):
    @given(case=bounded_observations(coefficient_matrices()))
    def check(case):
        tally.add(assert_sound(exactid.certify(case.data, method=method, **case.options), case))

    check()
    assert tally.share("certified") >= 0.65


def test_best_is_never_wider_than_the_theorem(tally):
    @given(bounded_observations(coefficient_matrices()))
    def check(case):
        theorem = exactid.certify(case.data, method="theorem", **case.options)
        best = exactid.certify(case.data, **case.options)
        tally.add(theorem.status)
        if theorem.status == "certified":
            assert best.error_bound <= theorem.error_bound
            for ours, theirs in zip(best.coefficients, theorem.coefficients, strict=True):
                assert ours.interval in theirs.interval

    check()
    assert tally.share("certified") >= 0.4


def test_true_priors_keep_the_truth(tally):
    @given(
        bounded_observations(coefficient_matrices()),
        st.sampled_from(["hull", "theorem", "interval"]),
        st.randoms(use_true_random=False),
    )
    def check(case, method, rng):
        n, prior = len(case.truth), {}
        for i, row in enumerate(case.truth):
            for j, a in enumerate(row):
                ends = rng.choice([(a, a), (a, None), (None, a), (a - 1, a + 1), (None, None)])
                prior[f"s{i}: s{j % n}[t-{j // n + 1}]"] = ends
        choice = {"arithmetic": method} if method == "interval" else {"method": method}
        result = exactid.certify(case.data, prior=prior, **choice, **case.options)
        tally.add(assert_sound(result, case))

    check()
    assert tally.share("certified") >= 0.4


def test_a_solver_that_returns_nonsense_falsifies_nothing(tally):
    @examples(25)
    @given(
        bounded_observations(coefficient_matrices(4)),
        st.sampled_from([1e-300, 1e-3, 1.0, 1e300, np.nan]),
    )
    def check(case, size):
        rng = np.random.default_rng(1)

        def nonsense(self, cost):
            self.budget.spend(1e6)
            point, duals = rng.normal(size=self.width), rng.normal(size=self.height) * size
            return None if self.budget.is_spent else Proposal(point, duals)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Programme, "minimise", nonsense)
            tally.add(assert_sound(exactid.certify(case.data, **case.options), case))

    check()
    assert tally.share("certified") >= 0.4


def rotation(rows=40, **options):
    return observe(ROTATION, rows, random.Random(1), error=F(1, 100), limits=False, **options)


@pytest.mark.parametrize("calls", [3, 4, 8, 20, 30])
def test_an_interrupt_leaves_a_valid_box(calls):
    case, seen = rotation(), []

    def interrupt(message):
        seen.append(message)
        if len(seen) == calls:
            raise KeyboardInterrupt

    result = exactid.certify(case.data, progress=interrupt, **case.options)
    assert result.status == "certified"
    assert "interrupted" in result.summary()
    assert_sound(result, case)


def test_a_spent_budget_leaves_a_valid_box_and_says_so(monkeypatch):
    case = rotation()
    full = exactid.certify(case.data, **case.options)
    monkeypatch.setattr("exactid.bounds.core.options.WORK", 50_000)
    short = exactid.certify(case.data, **case.options)
    assert_sound(short, case)
    assert short.error_bound > full.error_bound
    assert "a larger effort" in short.summary()


def test_results_repeat():
    case = rotation()
    first, second = (exactid.certify(case.data, **case.options) for _ in range(2))
    assert first.certificate() == second.certificate()


def test_units_do_not_change_the_bounds():
    plain, scaled = rotation(), rotation(units=[F(10**6), F(1, 10**6)])
    widths = [
        [c.interval.width for c in exactid.certify(case.data, **case.options).coefficients]
        for case in (plain, scaled)
    ]
    for a, b, unit in zip(*widths, [1, 10**12, F(1, 10**12), 1], strict=True):
        assert float(b / unit / a) == pytest.approx(1, rel=0.02)


def test_a_long_explosive_record_loses_nothing_to_floats():
    truth = [[F("2.31"), F("0.82")], [F("0.71"), F("-0.1")]]
    case = observe(truth, 120, random.Random(2), error=F(1, 100), limits=False)
    result = exactid.certify(case.data, **case.options)
    start = exactid.certify({k: v[:10] for k, v in case.data.items()}, **case.options)
    assert_sound(result, case)
    assert result.error_bound <= start.error_bound * F(11, 10)


def test_the_least_disturbance_is_bracketed(tally):
    @given(bounded_observations(coefficient_matrices(4)))
    def check(case):
        options = {**case.options, "disturbance": 0}
        result = exactid.certify(case.data, **options)
        tally.add("bracketed" if result.least_disturbance else result.status)
        if result.status == "inconsistent":
            assert exactid.check(result.certificate()).valid
            truth = case.options["disturbance"]
            assert max(truth.values()) > 0
            if least := result.least_disturbance:
                assert least.lower < max(truth.values())
                assert all(bound < truth[state] for state, bound in least.by_state.items())
                assert least.lower < least.upper
                options["disturbance"] = least.upper
                assert exactid.certify(case.data, **options).status != "inconsistent"

    check()
    assert tally.share("bracketed") >= 0.25
