"""Stability, against models drawn from the box."""

from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import Interval
from exactid.bounds.consequences import stability
from exactid.bounds.consequences.stability import decide_stability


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
    arcs, regular = [], stability._is_invertible
    monkeypatch.setattr(
        stability, "_is_invertible", lambda *given: arcs.append(1) or regular(*given)
    )
    if not corners:
        monkeypatch.setattr(stability, "_some_corners", lambda *_: [])
    path = Path(__file__).parents[2] / "faults" / "unit.csv"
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
