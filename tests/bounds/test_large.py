"""Long records and wide models: what is skipped, what is found, and where the work runs."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.bounds.core import options
from exactid.bounds.core.model_set import float_matrix
from exactid.bounds.prove.hull import contract, first_box
from exactid.bounds.prove.witnesses.screening import uncleared_rows
from exactid.parallel import processes
from tests.bounds.systems import noisy_var

STATED = {"error": "0.005", "disturbance": 1}


def reached(result):
    return np.array([float(c.attained.width / c.interval.width) for c in result.coefficients])


def test_a_wide_model_has_witnesses_near_its_ends():
    result = exactid.certify(noisy_var(1000, 4, 3), lags=3, method="hull", **STATED)
    assert np.median(reached(result)) > 0.75
    assert "budget" not in result.summary()
    assert exactid.check(result.certificate())


def test_the_joint_method_is_skipped_where_few_rows_need_errors():
    z, said = noisy_var(25_000, 2, 2), []
    best = exactid.certify(z, lags=2, progress=said.append, **STATED)
    assert not any(word in line for line in said for word in ("Joint", "Shaving", "windows"))
    assert reached(best).min() > 0.9
    theorem = exactid.certify(z, lags=2, method="theorem", **STATED)
    assert best.error_bound < theorem.error_bound
    assert exactid.check(best.certificate())


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (noisy_var(5000, 2, 2), {"error": "0.02", "disturbance": 1, "effort": 2}),
        (noisy_var(5000, 2, 2), {"error": "0.3", "disturbance": "0.8", "prior": {"*": (-1, 1)}}),
    ],
)
def test_it_runs_with_more_effort_or_where_errors_matter(data, options):
    def stop(line):
        if "Joint" in line:
            raise LookupError

    with pytest.raises(LookupError):
        exactid.certify(data, lags=2, progress=stop, **options)


@pytest.fixture(scope="module")
def pool():
    with processes(2) as executor:
        yield executor


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (noisy_var(13_000, 2, 4), {"lags": 4, **STATED}),
        (noisy_var(40, 3, 1), {"lags": 1, "error": "0.5%+0.01", "disturbance": 1}),
        (exactid.example("paper"), {"lags": 1, "error": "0.01"}),
        (noisy_var(40, 2, 1), {"lags": 1, "error": "0.01", "disturbance": "0.5"}),
    ],
    ids=["long", "split", "exact rounds", "refuted"],
)
def test_where_the_equations_run_changes_nothing(data, options, pool, monkeypatch):
    def certificate(executor=None):
        return exactid.certify(data, method="hull", executor=executor, **options).certificate()

    usual = certificate()
    assert certificate(pool) == usual
    with ThreadPoolExecutor(2) as threads:
        assert certificate(threads) == usual
    monkeypatch.setattr(contract, "_LEAST_THREADED_SIZE", np.inf)
    assert certificate() == usual


def test_what_is_no_executor_is_refused():
    with pytest.raises(exactid.InputError, match="executor must be"):
        exactid.certify([8, 4, 2], lags=1, error=0, method="theorem", executor=2)


def test_progress_counts_stages_equations_and_runs():
    said = []
    exactid.certify(noisy_var(50, 2, 1), lags=1, progress=said.append, **STATED)
    assert "Stage 1 of 3. Hull: equation 2 of 2" in said
    stages = [line.split(".")[0] for line in said]
    assert stages == sorted(stages)
    assert set(stages) == {f"Stage {k} of 3" for k in (1, 2, 3)}
    said = []
    result = exactid.certify(
        noisy_var(30, 1, 1), lags=1, sweep=True, progress=said.append, **STATED
    )
    count = len(result.sweep.levels)
    assert said[0].startswith(f"Run 1 of {count}. Stage 1 of 3.")
    assert said[-1].startswith(f"Run {count} of {count}. Stage 3 of 3.")


@given(
    st.randoms(use_true_random=False),
    st.sampled_from([F(1), F(10**12), F(1, 10**318), F(10**200)]),
    st.sampled_from([0, 10**8]),
)
def test_doubles_clear_no_row_that_breaks_its_bound(rng, unit, level):
    """Each disturbance is a hair to one side of its bound, or well inside it."""
    a, error, bound = F(rng.randint(-9, 9), 11), unit / 7, unit / 3
    shares = [F(rng.randint(-8, 8), 8) for _ in range(30)]
    hairs = [
        rng.choice([-F(1, 2), *(F(s, 10**k) for s in (1, -1) for k in (15, 17, 40))])
        for _ in shares
    ]
    truth = [unit * level]
    for hair in hairs[1:]:
        truth.append(a * truth[-1] + rng.choice([1, -1]) * bound * (1 + hair))
    read = [x + error * share for x, share in zip(truth, shares, strict=True)]
    result = exactid.certify(read, lags=1, error=error, disturbance=bound, method="theorem")
    with np.errstate(all="ignore"):
        (rows,) = uncleared_rows(
            result._problem, float_matrix([[a]]), np.array([shares, [0] * 30], dtype=float)
        )
    assert {t for t in range(1, 30) if hairs[t] > 0} <= set(rows)
    if unit >= 1:
        assert all(abs(hairs[t]) < 0.1 for t in rows)


@pytest.fixture
def no_suspects(monkeypatch):
    """Spare a refutation the search for outliers, which takes most of its time."""
    monkeypatch.setattr("exactid.bounds.diagnosis.diagnose.least_outliers", lambda *_: None)


def test_a_long_record_brackets_its_least_disturbance_by_projections(no_suspects):
    z, said = noisy_var(20_000, 2, 3), []
    stated = {"lags": 3, "error": "0.005", "method": "joint"}
    least = exactid.certify(z, disturbance="0.5", progress=said.append, **stated).least_disturbance
    assert not any("Joint" in line for line in said)
    assert least.upper - least.lower < F(1, 500)
    above, below = (
        exactid.certify(z, disturbance=end, **stated) for end in (least.upper, least.lower)
    )
    assert (above.status, below.status) == ("certified", "inconsistent")
    assert exactid.check(above.certificate())


@pytest.mark.parametrize("prior", [None, {"x2: x1[t-1]": (0, 0), "x2: x2[t-1]": (None, 2)}])
def test_a_wide_equation_is_refuted_from_the_box_of_a_looser_disturbance(no_suspects, prior):
    z = noisy_var(600, 2, 7)
    stated = {"error": "0.005", "disturbance": {"x1": 1, "x2": "0.8"}, "prior": prior}
    certificate = exactid.certify(z, lags=7, method="hull", **stated).certificate()
    assert certificate["status"] == "inconsistent"
    assert exactid.check(certificate)
    certificate["assumptions"]["equations"][1]["disturbance"] = "1"
    assert not exactid.check(certificate)


def test_a_wide_refutation_takes_no_exact_inverse_that_its_budget_cannot_pay_for(monkeypatch):
    monkeypatch.setattr(options, "WORK", 1e7)
    inverses = []
    monkeypatch.setattr(first_box, "left_inverse", lambda *given: inverses.append(given))
    record = np.random.default_rng(0).uniform(-1, 1, (400, 1)).round(4)
    result = exactid.certify(record, lags=20, error="0.0001", disturbance="0.5")
    assert result.status == "inconsistent"
    assert not inverses
