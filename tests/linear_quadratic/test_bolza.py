import json
import pickle
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson, solve_ivp

import exactid
from exactid.linear_quadratic import solve_bolza
from proofs_checks.control import PRINTED_A, PRINTED_C
from tests.profiles import examples

ENDS = st.integers(-8, 8).map(lambda k: F(k, 4))


def c_of(alpha, beta, gamma):
    return [0, alpha + gamma, beta - gamma, gamma]


def floats(values):
    return np.array(values, dtype=object).astype(float)


@st.composite
def models(draw):
    """A definite A of either sign, whose eigenvalues may repeat, and a negative definite B*."""
    size, sign = draw(st.integers(1, 3)), draw(st.sampled_from([1, -1]))
    half = np.array(draw(st.lists(st.integers(-2, 2), min_size=size**2, max_size=size**2)))
    half = half.reshape(size, size)
    a = sign * F(1, 8) * (half @ half.T + np.eye(size, dtype=int)).astype(object)
    weights = draw(ENDS), -sign * F(draw(st.integers(1, 8)), 4), draw(ENDS)
    return a, weights, draw(st.lists(ENDS, min_size=size, max_size=size))


def matrices(a, weights):
    a, (alpha, beta, gamma) = floats(a), map(float, weights)
    return a, alpha * a, beta * np.linalg.inv(a), gamma * np.eye(len(a))


def integrated(equation, span, start, **more):
    return solve_ivp(equation, span, start, "DOP853", rtol=1e-11, atol=1e-12, **more)


def riccati(a, q, r, s, horizon, **more):
    """The matrix equation, numerically, in the time to go."""

    def slope(_, flat):
        p = flat.reshape(a.shape)
        return (a @ p + p @ a - p @ np.linalg.solve(r, p) + q).ravel()

    return integrated(slope, (0, horizon), s.ravel(), dense_output=True, **more)


def functional(a, q, r, s, start, horizon, control):
    def slope(t, z):
        x, u = z[:-1], control(t, z[:-1])
        return [*(a @ x + u), (x @ q @ x + u @ r @ u) / 2]

    *x, total = integrated(slope, (0, horizon), [*floats(start), 0]).y[:, -1]
    return total + x @ s @ x / 2


def within(horizon, a, weights, start):
    longest = solve_bolza(a, c_of(*weights), start, horizon, steps=1).longest_horizon
    return horizon if longest is None else min(horizon, F(4, 5) * longest.rounded(3).lower)


@examples(25)
@given(models(), st.integers(0, 99))
def test_it_is_the_integrated_solution_and_no_other_control_does_better(model, seed):
    a, weights, start = model
    horizon = within(F(3, 2), *model)
    found = solve_bolza(a, c_of(*weights), start, horizon, steps=200)
    a, q, r, s = matrices(a, weights)
    end, times = float(horizon), floats(found.times)
    p = riccati(a, q, r, s, end).sol

    def gain(t):
        return -np.linalg.solve(r, p(end - t).reshape(a.shape))

    path = integrated(lambda t, x: (a + gain(t)) @ x, (0, end), floats(start), t_eval=times).y.T
    gains = np.array(list(map(gain, times)))
    assert found.exists
    assert np.allclose(floats(found.feedback), gains, atol=1e-7)
    assert np.allclose(floats(found.path), path, atol=1e-7)
    assert np.allclose(floats(found.controls), np.einsum("tij,tj->ti", gains, path), atol=1e-6)

    x, u = floats(found.path), floats(found.controls)
    along = simpson(((x @ q) * x + (u @ r) * u).sum(axis=1), x=times) / 2 + x[-1] @ s @ x[-1] / 2
    assert np.isclose(float(found.value), along, rtol=1e-4, atol=1e-6)
    rng = np.random.default_rng(seed)
    for size in 0.02, 1:
        push, phase = size * rng.normal(size=len(a)), rng.normal()

        def perturbed(t, x, push=push, phase=phase):
            return gain(t) @ x + push * np.cos(3 * t / end + phase)

        assert functional(a, q, r, s, start, end, perturbed) < float(found.value)


@examples(25)
@given(models())
def test_the_longest_horizon_is_where_the_integration_escapes(model):
    a, weights, start = model
    longest = solve_bolza(a, c_of(*weights), start, 1, steps=1).longest_horizon

    def escapes(_, flat):
        return np.abs(flat).max() - 1e8

    escapes.terminal = True
    end = 20 if longest is None else 2 * float(longest)
    stopped = riccati(*matrices(a, weights), end, events=escapes).t[-1]
    assert np.isclose(stopped, float(longest or end), rtol=1e-4)


@pytest.mark.parametrize("weights", [(1, -2, 0), (3, -2, -3), (2, -2, 1), (0, -1, -2), (0, -1, 0)])
def test_the_enclosures_hold_an_integration_to_thirty_digits(weights):
    """One of each sign of κ, and two that start at rest."""
    a, start, horizon = [["0.5", "0.2"], ["0.2", "0.3"]], [1, -2], F(1, 2)
    found = solve_bolza(a, c_of(*weights), start, horizon, steps=1)
    with mpmath.workdps(55):
        a, x = mpmath.matrix(a), mpmath.matrix(start)
        alpha, beta, gamma = weights

        def slope(_, flat):
            p = mpmath.matrix([flat[:2], flat[2:]])
            return list(a * p + p * a - p * a * p / beta + alpha * a)

        flat = mpmath.odefun(slope, 0, [gamma, 0, 0, gamma])(0.5)
        p = mpmath.matrix([flat[:2], flat[2:]])
        expected = [(x.T * p * x)[0] / 2, *(-a * p / beta), *(-a * p * x / beta)]
        enclosures = [found.value, *found.feedback[0][0], *found.feedback[0][1], *found.controls[0]]
        slack = exactid.Interval("-1e-48", "1e-48")  # The integration's own error.
        for value, enclosure in zip(expected, enclosures, strict=True):
            assert F(str(value)) in enclosure + slack
            assert enclosure.width < F(1, 10**30)


def test_the_printed_model_has_a_maximum_only_up_to_0_4549():
    shorter, longer = (solve_bolza(PRINTED_A, PRINTED_C, [1] * 3, t) for t in ("0.4549", "0.455"))
    assert (shorter.exists, longer.exists, longer.value, longer.path) == (True, False, None, ())
    assert f"{longer.longest_horizon:.4f}" == "0.4549"
    assert pickle.loads(pickle.dumps(shorter)) == shorter


@pytest.mark.parametrize(
    ("a", "weights", "start", "exists", "longest", "words"),
    [
        ([[1, 2], [2, 1]], (-1, -1, -1), [1, 1], False, 0, "B* is indefinite"),
        (1, (-1, 1, -1), [1], False, 0, "B* is positive definite"),
        (-1, (1, -1, -1), [1], False, 0, "B* is positive definite"),
        (-1, (1, 1, -1), [1], True, None, "every horizon"),
        (1, (1, 0, -1), [1], False, 0, "unbounded"),
        (1, (-1, 0, 1), [1], False, 0, "unbounded"),
        (1, (-1, 0, -1), [1], False, 0, "none attains"),
        (1, (-1, 0, -1), [0], True, None, "staying at x = 0"),
        (1, (0, 0, -1), [1], True, None, "ends at x = 0"),
        (1, (1, -1, 0), [1], None, 1, "cannot be told"),
    ],
)
def test_each_case_is_named(a, weights, start, exists, longest, words):
    found = solve_bolza(a, c_of(*weights), start, 1)
    assert (found.exists, words in found.reason) == (exists, True)
    assert found.longest_horizon is None if longest is None else longest in found.longest_horizon


def test_a_long_horizon_reaches_the_steady_feedback():
    found = solve_bolza([[2, 0], [0, "0.001"]], c_of(-3, -1, 0), [1, 1], 10**6)
    assert float(found.feedback[0][0][0]) == -6
    assert abs(found.path[-1][0]).upper < F(1, 10**200)
    with pytest.raises(exactid.LimitError, match="a maximum exists"):
        solve_bolza(1, c_of(0, -1, 0), [1], 10**6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": [[1, 2], [3, 4]]}, "symmetric"),
        ({"A": 0}, "singular"),
        ({"C": [1, 2, 3]}, "4 entries"),
        ({"start": [1, 2]}, "start must have"),
        ({"horizon": 0}, "positive"),
        ({"horizon": "1e9"}, "limit"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(exactid.InputError, match=message):
        solve_bolza(**{"A": 1, "C": [0, 0, -1, 0], "start": [1], "horizon": 1} | change)


def test_the_command_solves_the_model_that_it_identifies(run, tmp_path):
    x = [1, 2, 4, 7, 13, 22, 40]
    plain = exactid.control({"x": x})
    ((a,),) = plain.A
    steps = zip(x[1:], np.diff(x).tolist(), plain.controls, strict=True)
    goal = [0, *(-2 * a * x**2 - u**2 / a - v**2 / a for x, v, (u,) in steps)]
    text = "x,G\n" + "\n".join(f"{one},{float(g)!r}" for one, g in zip(x, goal, strict=True))
    flags = "--potential", "G", "--horizon", 3
    done = run("control", "-", *flags, "--json", "--plot", tmp_path / "optimum.svg", stdin=text)
    found = json.loads(done.stdout)["optimum"]
    expected = solve_bolza(a, [0, -4, -2, -2], [1], 3)
    assert (done.exit_code, found["exists"], found["longest_horizon"]) == (0, True, None)
    assert np.allclose([float(F(end)) for end in found["value"]], float(expected.value))
    assert "observed" in (tmp_path / "optimum.svg").read_text()

    assert run("control", "-", *flags[2:], stdin=text).exit_code == 2
    done = run("control", "-", *flags, "--json", stdin="x,G\n1,1\n2,1\n4,2\n8,3\n")
    assert (done.exit_code, json.loads(done.stdout)["optimum"]["exists"]) == (3, None)
