import copy
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import exactid
from exactid import checker
from exactid.bounds.prove.hull import contract
from exactid.bounds.prove.hull.ends import EndVertices, EquationData
from exactid.bounds.prove.hull.simplex import DualSimplex
from exactid.bounds.prove.hull.sums import EndSums
from tests.bounds.systems import noisy_var, record
from tests.profiles import examples


def kinds(result):
    return [step["kind"] for step in result.certificate()["proof"]["steps"]]


def widths(result):
    return np.array([float(c.interval.width) for c in result.coefficients])


@given(st.integers(0, 10**6), st.integers(1, 8), st.booleans())
def test_the_simplex_agrees_with_scipy(seed, width, is_degenerate):
    rng = np.random.default_rng(seed)
    normals = rng.normal(size=(12 * width, width))
    normals = np.sign(normals) if is_degenerate else normals
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    limits = np.ones(len(normals)) if is_degenerate else rng.uniform(0.1, 1, len(normals))
    objectives = np.vstack([np.eye(width), rng.normal(size=(3, width))])
    simplex = DualSimplex(objectives, 10.0)
    for rows in np.array_split(np.arange(len(normals)), 2):
        simplex.add(normals[rows], limits[rows])
        with np.errstate(all="ignore"):
            assert simplex.solve()
    due = [-linprog(-c, normals, limits, bounds=(-10, 10)).fun for c in objectives]
    assert (objectives * simplex.points).sum(axis=1) == pytest.approx(due, abs=1e-7)
    bounds = (simplex.multipliers() * simplex.limits[simplex.bases]).sum(axis=1)
    assert bounds == pytest.approx(due, abs=1e-7)


def test_the_simplex_gives_up_on_rows_that_conflict():
    simplex = DualSimplex(np.eye(2), 10.0)
    simplex.add(np.array([[1.0, 0], [-1, 0]]), np.array([-1.0, -1]))
    with np.errstate(all="ignore"):
        assert not simplex.solve()


@given(
    st.integers(0, 10**6),
    st.sampled_from([1, 10**6, F(1, 10**9), F(1, 10**320)]),
    st.sampled_from([1e-12, 1.0, 1e9]),
    st.booleans(),
)
def test_no_bound_in_doubles_is_below_the_exact_one(seed, unit, size, by_row):
    case = record(seed, 2, 1, 1, 12, F(1, 100), F(1, 3), unit=unit)
    options = case.options | ({"error": "1%+0.001"} if by_row else {})
    problem = exactid.certify(case.data, method="theorem", **options)._problem
    rng, d = np.random.default_rng(seed), problem.shape[1]
    places = rng.integers(len(problem.times), size=(2 * d, d))
    ends = EndVertices(np.zeros((2 * d, d)), places, size * rng.normal(size=(2 * d, d)))
    sums = EndSums(EquationData.of(problem, 0), np.arange(d), ends)
    pairs = [sorted(F(int(v), 7) for v in rng.integers(-20, 20, 2)) for _ in range(d)]
    box, moves = {(0, j): pair for j, pair in enumerate(pairs)}, rng.uniform(size=d)
    most, spread = sums.upper_bounds(np.array(pairs, dtype=float).T), sums.spread(moves)
    for k, (j, sign) in enumerate(zip(sums.terms.tolist(), sums.signs.astype(int), strict=True)):
        scale, weights = sums.combination(k, problem.times, 0)
        inequality = checker.hull_inequality(problem.model, weights)
        exact = checker.maximum(inequality, box, scale, {(0, j): int(sign)})
        assert exact <= most[k]
        exact_moves = {(0, j): F(move) for j, move in enumerate(moves)}
        assert (
            checker.largest_change(inequality, scale, (0, j), int(sign), exact_moves) <= spread[k]
        )
        if len(set(places[k])) == d:
            assert most[k] - exact <= 2 * sums.rounding(np.array(pairs, dtype=float).T)[k]


def test_with_exact_readings_the_ends_are_those_of_scipy():
    z = noisy_var(400, 2, 2, error=0)
    result = exactid.certify(z, lags=2, error=0, disturbance=1, method="hull")
    assert kinds(result) == ["settle"] * 2
    phi = np.hstack([z[1:-1], z[:-2]])
    for k, coefficient in enumerate(result.coefficients):
        y, unit = z[2:, k // 4], np.eye(4)[k % 4]
        rows = np.vstack([phi, -phi]), np.append(y + 1, 1 - y)
        due = [s * linprog(s * unit, *rows, bounds=(None, None)).fun for s in (1, -1)]
        assert [float(coefficient.lower), float(coefficient.upper)] == pytest.approx(due, abs=1e-7)


@pytest.mark.parametrize(
    ("error", "prior", "steps"),
    [
        (0.005, {}, {"settle"}),
        (0.005, {"*": (-0.3, None), "x1[t-2]": (None, 0.5)}, {"settle"}),
        (0.13, {}, {"settle", "hull"}),  # The chords' slopes spoil the contraction.
    ],
)
def test_settling_is_as_tight_as_exact_rounds(error, prior, steps, monkeypatch):
    monkeypatch.setattr(contract, "_SPLIT_DEPTH", 0)
    z = dict(zip(["x1", "x2"], noisy_var(300, 2, 2, error=error).T, strict=True))
    options = {"lags": 2, "error": error, "disturbance": 1, "method": "hull", "prior": prior}
    settled = exactid.certify(z, **options)
    assert set(kinds(settled)) == steps
    assert exactid.check(settled.certificate())
    monkeypatch.setattr(contract, "settle", lambda *_: None)
    in_rounds = exactid.certify(z, **options)
    assert "settle" not in kinds(in_rounds)
    assert widths(settled) == pytest.approx(widths(in_rounds), rel=0.005)


def test_the_truth_stays_inside_with_errors_at_their_limits(tally):
    @examples(10)
    @given(st.integers(0, 10**6), st.integers(1, 2), st.sampled_from([1, 10**6]))
    def check(seed, n, unit):
        case = record(seed, n, 2, 1, 40, F(1, 100), F(1, 5), size=4, unit=unit)
        result = exactid.certify(case.data, method="hull", **case.options)
        system = case.system
        truth = np.hstack([*system.own, *system.driving, system.constant[:, None]]).ravel()
        assert all(a in c.interval for a, c in zip(truth, result.coefficients, strict=True))
        assert exactid.check(result.certificate())
        tally.add(kinds(result)[0])

    check()
    assert tally.share("settle") >= 0.8


@pytest.mark.parametrize("noise", [1e-9, 1e-4, 1.0, np.nan])
def test_multipliers_that_are_wrong_falsify_nothing(noise, monkeypatch):
    rng = np.random.default_rng(0)
    right = DualSimplex.multipliers
    monkeypatch.setattr(
        DualSimplex,
        "multipliers",
        lambda self: right(self) * (1 + noise * rng.normal(size=self.points.shape)),
    )
    result = exactid.certify(noisy_var(60, 2, 1), lags=1, error="0.005", disturbance=1)
    assert result.consistent
    assert exactid.check(result.certificate())


@pytest.fixture(scope="module")
def certificate():
    options = {"lags": 1, "error": "0.005", "disturbance": 1, "method": "hull"}
    return exactid.certify(noisy_var(200, 2, 1), **options).certificate()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda p: p["upper"].update(value=str(F(p["upper"]["value"]) - F(1, 10**6))), "too tight"),
        (lambda p: p["lower"].update(value=str(F(p["lower"]["value"]) + F(1, 10**6))), "too tight"),
        (lambda p: p["lower"].update(value="9"), "empty"),
        (lambda p: p.update(growth="1e-9"), "growth is too low"),
        (lambda p: p.update(growth="0"), "growth is malformed"),
        (lambda p: p.update(coefficient=[0, 1]), "growth is malformed"),
        (lambda p: p.update(upper=None), "not yet proved"),
    ],
)
def test_the_checker_rejects_a_false_step(certificate, change, reason):
    changed = copy.deepcopy(certificate)
    change(changed["proof"]["steps"][0]["parts"][0])
    with pytest.raises(checker.Invalid, match=reason):
        checker.verify(changed)


def test_a_box_that_only_follows_from_itself_is_rejected(certificate):
    """With no rows at all, any box maps into itself. Only the growth shows the fault."""
    changed = copy.deepcopy(certificate)
    for part in changed["proof"]["steps"][0]["parts"]:
        for side in ("lower", "upper"):
            part[side]["sum"]["weights"] = []
    with pytest.raises(checker.Invalid, match="growth is too low"):
        checker.verify(changed)


@given(st.randoms(use_true_random=False))
def test_no_step_that_the_checker_takes_loses_a_model(rng):
    """y = a·x, with y = 2 ± 4/3 and x = 1 ± 1. Any a from 1/3 on fits, so no upper end is true."""
    readings = ("y", 2, F(4, 3)), ("x", 1, F(1)), ("const", 1, F(0))
    series = [checker.Series(name, F(1), [value], error) for name, value, error in readings]
    model = checker.Model(series, [checker.Equation(0, None, F(0))], [(1, 0)], [0], {})

    def claim():
        weights = [{"of": 0, "rows": [0], "values": [str(rng.randint(-8, 8))]}]
        return {"value": str(F(rng.randint(-9, 30), 3)), "sum": {"unit": "1/4", "weights": weights}}

    for _ in range(100):
        part = {"coefficient": [0, 0], "growth": "1", "lower": claim(), "upper": claim()}
        with pytest.raises(checker.Invalid):
            checker.Replay(model, 2).run([{"kind": "settle", "parts": [part]}], {})
