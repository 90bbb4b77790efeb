import itertools
import json
import pickle
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.arithmetic.matrices import to_array, to_matrix
from exactid.linear_quadratic import reverse_time
from exactid.linear_quadratic.motion import bounded_minimum
from exactid.testing import covariances
from tests import oracles
from tests.oracles import exact
from tests.profiles import examples

SYMMETRIES = ["average", "tuned"]


def path(a, controls, start):
    """x_t − x_(t−1) = A·x_t + u_t."""
    step, x = oracles.inverse(np.eye(len(a), dtype=int) - exact(a)), [exact(start)]
    for u in controls:
        x.append(step @ (x[-1] + u))
    return np.array(x)


def random_record(seed, size=3, rows=12):
    return exact(
        (np.random.default_rng(seed).integers(-9, 10, (rows, size)).cumsum(axis=0) + 100).tolist()
    )


@pytest.mark.parametrize("symmetry", SYMMETRIES)
@pytest.mark.parametrize(
    ("a", "kind"),
    [
        (
            [["0.2", "-0.3", "0"], ["-0.3", "0.7", "-0.1"], ["0", "-0.1", "0.25"]],
            "positive definite",
        ),
        ([["-0.5", "0.1"], ["0.1", "-0.2"]], "negative definite"),
        ([["0.1", "0.4"], ["0.4", "0.1"]], "indefinite"),
        ([["0.1", "0.2"], ["0.2", "0.4"]], "positive semidefinite"),
    ],
)
def test_a_known_matrix_comes_back_exactly(a, kind, symmetry):
    u = exact([1, -2, 3][: len(a)])
    x = path(a, [u] * 9, [5, 1, 2][: len(a)])
    found = exactid.control(
        np.column_stack([x, exact(range(10)) ** 2]), potential=f"x{len(a) + 1}", symmetry=symmetry
    )
    assert (found.A, found.definiteness) == (tuple(map(tuple, exact(a))), kind)
    assert set(found.controls) == {found.constants} == {tuple(u)}
    assert (found.C, found.bolza) == (None, None)
    assert ("A is singular" if "semi" in kind else "do not determine C") in found.reason
    shifted = [
        exact(a) - end * np.eye(len(a), dtype=int)
        for e in found.eigenvalues
        for end in (e.lower, e.upper)
    ]
    assert all(
        oracles.det(lo) * oracles.det(hi) <= 0
        for lo, hi in zip(shifted[::2], shifted[1::2], strict=True)
    )
    assert found.summary()


@examples(15)
@given(
    st.integers(0, 999),
    st.lists(st.fractions(-3, 3, max_denominator=9), min_size=4, max_size=4),
    st.sampled_from(SYMMETRIES),
)
def test_a_known_potential_comes_back_exactly(seed, c, symmetry):
    x = random_record(seed)
    a = exact(exactid.control(x, symmetry=symmetry).A)
    inverse, speed = oracles.inverse(a), x[1:] - x[:-1]
    forms = [
        (v @ m * v).sum(axis=1) / 2
        for v, m in ((x[1:], a), (speed - x[1:] @ a, inverse), (speed, inverse))
    ]
    g = [None, *(c[0] + np.dot(c[1:], forms))]
    found = exactid.control(
        np.column_stack([x, g]), states=["x1", "x2", "x3"], potential="x4", symmetry=symmetry
    )
    assert tuple(c) == found.C
    assert (exact(found.bolza.A_star) == (c[1] - c[3]) * a).all()
    assert (exact(found.bolza.B_star) == (c[2] + c[3]) * inverse).all()
    minors = [oracles.det(-exact(found.bolza.B_star)[:k, :k]) for k in (1, 2, 3)]
    assert found.bolza.negative_definite == (min(minors) > 0)
    assert found.bolza.condition_15 == (c[2] + c[3] < 0)


@examples(15)
@given(st.integers(0, 999))
def test_both_symmetries_follow_the_procedure(seed):
    x = random_record(seed)
    speed, w = x[1:] - x[:-1], np.column_stack([0 * x[1:, 0] + 1, x[1:]])
    free = oracles.least_squares(speed, w)[1:].T
    average, tuned = (exactid.control(x, symmetry=s) for s in SYMMETRIES)
    for i, j in itertools.combinations(range(3), 2):
        assert average.A[i][j] == average.A[j][i] == (free[i, j] + free[j, i]) / 2
        low, high = sorted((free[i, j], free[j, i]))
        v = exact(tuned.controls) - exact(tuned.constants)
        pull = v[:, i] @ x[1:, j] + v[:, j] @ x[1:, i]
        assert low <= tuned.A[i][j] <= high
        assert pull == 0 or tuned.A[i][j] == (high if pull > 0 else low)
    for found in average, tuned:
        v = exact(found.controls) - exact(found.constants)
        assert not np.array([v.sum(axis=0), (v * x[1:]).sum(axis=0)]).any()


@given(covariances(3), st.lists(st.integers(-9, 9), min_size=9, max_size=9))
def test_the_bounded_minimum_meets_the_optimality_conditions(hessian, numbers):
    h, slope, ends = (
        exact(hessian),
        exact(numbers[:3]),
        [sorted(exact(numbers[k : k + 2]) / 4) for k in (3, 5, 7)],
    )
    (x,) = exact(
        to_matrix(bounded_minimum(to_array(h), to_array(slope), to_array(ends).tolist())[None])
    )
    for pull, value, (low, high) in zip(slope - h @ x, x, ends, strict=True):
        assert low <= value <= high
        assert pull == 0 or value == (high if pull > 0 else low)


def test_reverse_time_solves_the_differential_equation():
    x = random_record(1, size=2, rows=6)
    found = exactid.control(x)
    with mpmath.workdps(60):
        a, state = mpmath.matrix(found.A), mpmath.matrix(x[-1].tolist())
        for t in range(4, -1, -1):
            rest = a**-1 * mpmath.matrix(found.controls[t])
            state = mpmath.expm(-a) * (state + rest) - rest
            assert all(
                str(value) in ours for value, ours in zip(state, found.simulated[t], strict=True)
            )


def test_relative_series_forget_their_units():
    x = random_record(2, size=3)
    found = exactid.control(x, potential="x3", relative=True)
    assert found == exactid.control(x * [7, F(1, 3), 1000], potential="x3", relative=True)
    assert pickle.loads(pickle.dumps(found)) == found
    with pytest.raises(exactid.InputError, match="'x1' is zero"):
        exactid.control(x - x[0], relative=True)


def test_a_path_that_diverges_says_so():
    found = exactid.control({"x": [F(1, 3) ** t + F(t % 2, 10**6) for t in range(60)]})
    assert len(found.simulated) < 60
    assert found.endings == ("diverges", "diverges")
    assert "diverges" in found.summary()


@pytest.mark.parametrize(("push", "ending"), [(0, "too wide"), (1, "diverges")])
@pytest.mark.parametrize("rate", [100, 1000])
def test_a_path_at_an_unstable_rest_is_not_said_to_diverge(rate, push, ending):
    # With no push, x = 1 solves ẋ = rate·(1 − x) for ever, but each step back widens the balls.
    states, controls = to_array([[1]] * 101), to_array([[rate + push]] * 100)
    simulation = reverse_time.simulate_backward(to_array([[-rate]]), states, controls)
    assert simulation.ending == ending
    assert all(1 in value for (value,) in simulation.path)


def test_a_path_too_vast_to_enclose_narrowly_still_diverges():
    simulation = reverse_time.simulate_backward(
        to_array([[-(10**5)]]), to_array([[1], [1]]), to_array([[0]])
    )
    assert simulation.ending == "diverges"


def test_the_report_tells_wide_enclosures_from_divergence(monkeypatch):
    monkeypatch.setattr(reverse_time, "_PRECISIONS", (64,))
    found = exactid.control({"x": [1, 4, 10, 22, 46]})
    assert found.to_dict()["endings"] == ["too wide", "too wide"]
    assert "need not diverge" in found.summary(200)
    assert "diverges" not in found.summary()


def test_the_danish_series(reference, run):
    data = reference("macro/denmark_pwt_1980_2000.csv")
    done = run(
        "control",
        data,
        "--states",
        "rnna,rdana,rconna",
        "--potential",
        "rgdpna",
        "--relative",
        "--json",
    )
    found = json.loads(done.stdout)
    assert (len(found["C"]), found["definiteness"]) == (4, "indefinite")
    assert (found["bolza"]["condition_15"], found["bolza"]["negative_definite"]) == (True, False)
    values = np.linalg.eigvalsh(exact(found["A"]).astype(float))[::-1]
    assert np.allclose(values, [float(lower) for lower, _ in found["eigenvalues"]])


def test_one_state_has_one_eigenvalue():
    assert "with the eigenvalue 0.5." in exactid.control({"x": [1, 4, 10, 22, 46]}).summary()
