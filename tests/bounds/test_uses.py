"""Stability and forecasts, against models drawn from the box and simulated futures."""

import random
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import Interval
from exactid.bounds import stability
from exactid.bounds.stability import decide_stability
from exactid.testing import bounded_observations, coefficient_matrices, observe


def verdict(top, radius):
    n = len(top)
    box = {
        (j // n + 1, i, j % n): Interval(F(a) - F(radius), F(a) + F(radius))
        for i, row in enumerate(top)
        for j, a in enumerate(row)
    }
    with np.errstate(all="ignore"):
        return decide_stability(box, n, len(top[0]) // n).verdict


@pytest.mark.parametrize(
    ("top", "radius", "expected"),
    [
        ([["1"]], 0, "unstable"),
        ([["-1.1"]], "0.1", "unstable"),
        ([["0.9"]], "0.1", "undecided"),
        ([["0.9"]], "0.099", "stable"),
        ([["0.6", "-0.8"], ["0.8", "0.6"]], 0, "unstable"),
        ([["0.6", "-0.8"], ["0.8", "0.6"]], "1e-9", "undecided"),
        ([["0.6", "-0.79999"], ["0.8", "0.6"]], "1e-6", "stable"),
        ([["0.7", "-0.8"], ["0.8", "0.7"]], "0.01", "unstable"),
        ([["1.2", "-0.9"]], "0.09", "stable"),
        ([["2", "0"], ["0", "1"]], "0.01", "unstable"),
    ],
)
def test_known_verdicts(top, radius, expected):
    assert verdict(top, radius) == expected


def test_products_of_entries_count_though_the_trace_is_blind_to_them():
    """With a zero diagonal, the roots are ±√(a·b): of modulus 2 at a corner, 0 at the centre."""
    box = {(1, i, j): Interval(-2 * (i != j), 2 * (i != j)) for i in (0, 1) for j in (0, 1)}
    with np.errstate(all="ignore"):
        assert decide_stability(box, 2, 1).verdict == "undecided"
        assert not stability._no_root_on_circle(box, 2, 1, F(1))
        assert stability._no_root_on_circle(box, 2, 1, F(3))


@pytest.mark.parametrize("corners", [True, False])
def test_a_box_across_the_unit_circle_is_given_up_at_once(corners, monkeypatch):
    arcs, regular = [], stability._regular
    monkeypatch.setattr(stability, "_regular", lambda *given: arcs.append(1) or regular(*given))
    if not corners:
        monkeypatch.setattr(stability, "_some_corners", lambda *_: [])
    path = Path(__file__).parents[1] / "faults" / "unit.csv"
    result = exactid.certify(path, lags=2, error="0.01", disturbance="0.051")
    assert result.stability.verdict == verdict([["1.2", "-0.9"]], "0.101") == "undecided"
    assert len(arcs) < 500


def test_no_corner_contradicts_a_verdict(tally):
    @given(
        st.integers(1, 3),
        st.integers(1, 2),
        st.integers(0, 10**6),
        st.sampled_from([1e-3, 0.02, 0.1]),
    )
    def check(n, p, seed, radius):
        rng = np.random.default_rng(seed)
        top = rng.uniform(-1.4, 1.4, (n, n * p)) / np.sqrt(n * p)
        found = verdict(top.tolist(), radius)
        tally.add(found)
        for signs in rng.choice([-1, 1], (100, n, n * p)):
            companion = np.vstack([top + radius * signs, np.eye(n * (p - 1), n * p)])
            stable = np.abs(np.linalg.eigvals(companion)).max() < 1
            assert found in ("undecided", "stable" if stable else "unstable")

    check()
    assert tally.share("stable", "unstable") >= 0.6


def test_bands_hold_every_future_of_the_truth_and_the_witnesses(tally):
    @given(bounded_observations(coefficient_matrices(4)), st.randoms(use_true_random=False))
    def check(case, rng):
        result = exactid.certify(case.data, method="hull", **case.options)
        tally.add(result.status)
        if result.status != "certified":
            return
        n, p = len(case.truth), case.options["lags"]
        future = {
            f"g{i}": [rng.randint(-3, 3) * ("g0" in case.data) for _ in range(8)] for i in range(n)
        }
        bands = result.forecast(8, future).bands
        error, disturbance = (list(case.options[key].values()) for key in ("error", "disturbance"))
        witnesses = [[a for row in w.coefficients for a in row] for w in result._evidence.witnesses]
        for model in [case.params] * 4 + witnesses:
            a = iter(model * 8)
            x = [
                [case.data[f"s{i}"][k - p] + rng.choice([-1, 1]) * error[i] for i in range(n)]
                for k in range(p)
            ]
            for step, row in enumerate(bands):
                phi = [value for k in range(1, p + 1) for value in x[-k]]
                pushes = [
                    future[f"g{i}"][step] + rng.choice([-1, 1]) * disturbance[i] for i in range(n)
                ]
                x.append([sum(next(a) * value for value in phi) + push for push in pushes])
                assert all(value in band for value, band in zip(x[-1], row, strict=True))

    check()
    assert tally.share("certified") >= 0.65


def test_bands_on_a_stable_rotation_do_not_blow_up():
    turn = [[F("0.69"), F("-0.7")], [F("0.7"), F("0.69")]]
    case = observe(turn, 60, random.Random(1), error=F(1, 1000), limits=False)
    bands = exactid.certify(case.data, **case.options).forecast(400).bands
    assert max(band.width for row in bands for band in row) < F(1, 10)
    assert bands[-1][0].width < bands[50][0].width


def test_series_far_from_zero_get_bands_that_the_box_alone_could_not_give():
    rng, y = random.Random(1), [F(1000)]
    for _ in range(200):
        y.append(y[-1] / 2 + 500 + F(rng.randint(-100, 100), 100))
    result = exactid.certify(y, lags=1, intercept=True, error=0, disturbance=1)
    band = result.forecast(1).bands[0][0]
    assert y[-1] / 2 + 500 + Interval(-1, 1) in band
    assert band.width < 3 < result.coefficients[1].interval.width


def test_future_inputs_enter_at_their_lag_with_their_error():
    data = {"y": [0, 0, 2, 6, 4], "u": [1, 3, 2, 5, 7]}
    model = {"lags": 0, "inputs": "u", "input_lags": 2, "prior": {"*": (2, 2)}}
    result = exactid.certify(data, error={"y": 0, "u": "0.5"}, **model)
    bands = result.forecast(3, {"u": [10]}).bands
    assert [(row[0].lower, row[0].upper) for row in bands] == [(9, 11), (13, 15), (19, 21)]
    with pytest.raises(exactid.InputError, match="needs 1 future row of u"):
        result.forecast(3)
