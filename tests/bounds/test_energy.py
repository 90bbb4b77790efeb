"""Bounds on the disturbance's root mean square, and on its correlation with the terms."""

import copy
import math
import random
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import checker
from tests.bounds.systems import record
from tests.profiles import examples

MADE = record(3, 1, 2, 1, 60, 0, F(1, 2))
DATA = {name: [round(v, 4) for v in column] for name, column in MADE.data.items()}
MODEL = MADE.options | {"disturbance": 0}


def least_squares():
    x, u = (np.array(DATA[name], float) for name in ("x0", "u0"))
    phi = np.column_stack([x[1:-1], x[:-2], u[2:], u[1:-1], np.ones(58)])
    centre, (rss,), *_ = np.linalg.lstsq(phi, x[2:])
    return centre, rss, np.sqrt(np.diag(np.linalg.inv(phi.T @ phi)))


@given(st.fractions(0, 10**6), st.integers(-400, 400))
def test_roots_are_rounded_up(value, power):
    value *= F(10) ** power
    assert value <= checker.root_above(value) ** 2 <= value * (1 + F(1, 10**20))


@pytest.mark.parametrize("stated", [{"disturbance_rms": "0.55"}, {"correlation": "0.2"}])
def test_exact_readings_give_the_closed_forms(stated):
    centre, rss, spreads = least_squares()
    radius = math.sqrt(rss * 0.04 / 0.96 if "correlation" in stated else 58 * 0.55**2 - rss)
    result = exactid.certify(DATA, **MODEL, **stated)
    assert exactid.check(result.certificate(), DATA)
    for own, a, spread in zip(result.coefficients, centre, spreads, strict=True):
        ends = pytest.approx([a - radius * spread, a + radius * spread], rel=1e-7)
        assert [own.lower, own.upper] == ends
        assert own.attained.width == pytest.approx(2 * radius * spread, rel=1e-4)
        if "correlation" in stated:
            t = a / spread / math.sqrt(rss / 53)
            assert own.largest_correlation == pytest.approx(abs(t) / math.sqrt(t * t + 53), 1e-3)
    assert result.plot().axes


@pytest.mark.parametrize("error", [0, "0.02"])
def test_a_sign_survives_its_largest_correlation_and_little_more(error):
    def first(correlation):
        return exactid.certify(DATA, **MODEL | {"error": error}, correlation=correlation)

    largest = first("0.1").coefficients[2].largest_correlation
    assert first(largest).coefficients[2].sign != "uncertain"
    assert first((largest * 9 + 1) / 10).coefficients[2].sign == "uncertain"


@examples(25)
@given(st.integers(0, 10**6), st.sampled_from([0, F(1, 50)]), st.booleans(), st.booleans())
def test_the_truth_is_inside_when_the_disturbance_leans_on_a_term(seed, error, by_rms, is_aligned):
    rng = random.Random(seed)
    signs = np.array([rng.choice([-1, 1]) for _ in range(12)] + [1, -1], dtype=object)
    true = signs * np.array([F(rng.randint(10, 14), 10) for _ in signs])
    x = true - rng.choice([-1, 1]) * error * signs
    push = np.array([F(rng.randint(-9, 9), 90) for _ in x]) + is_aligned * x / 2
    y = 3 * true + push + rng.choice([-1, 1]) * error * signs
    stated = {"disturbance_rms": checker.root_above(push @ push / len(x))}
    if not by_rms:
        stated = {"correlation": checker.root_above((push @ x) ** 2 / (push @ push) / (x @ x))}
    result = exactid.certify({"x": list(x), "y": list(y)}, "y ~ 0 + x", error=error, **stated)
    assert 3 in result.coefficients[0].interval
    assert exactid.check(result.certificate())


@examples(8)
@given(st.integers(0, 10**6), st.sampled_from([1, 2]), st.sampled_from([0, F(1, 100)]))
def test_the_consequences_hold_of_the_truth(brief, seed, n, error):
    made = record(seed, n, 1, 1, 30, error, F(1, 5), size=6)
    stated = made.options | {"disturbance": 0, "disturbance_rms": F(1, 5)}
    result = exactid.certify(made.data, step=3, **stated)
    assert exactid.check(result.certificate())
    for gain, value in zip(result.gains, made.system.gains(), strict=True):
        assert gain.lower is None or gain.lower <= value <= gain.upper
    for band, state in zip(result.step_response.bands[0], made.system.step(0, 3), strict=True):
        assert state[0] in band
    upper = result.pole_radius.upper
    assert upper is None or made.system.radius() <= upper + 1e-12


def test_doubles_of_any_size_reach_the_certificate_exactly():
    data = {"x": np.array([0.0, 1e-30, -3.7, 1e9, 0.1]), "y": np.array([1.0, 2, 3, 4, 6])}
    assert exactid.check(
        exactid.certify(data, "y ~ x", error=0, correlation=0.5).certificate(), data
    )


def test_a_fixed_coefficient_is_no_term():
    stated = {"error": 0, "correlation": "0.1"}
    fixed = exactid.certify(DATA, "x0 ~ lag(x0) + u0", zero="u0", **stated)
    absent = exactid.certify(DATA, "x0 ~ lag(x0)", **stated)
    assert exactid.check(fixed.certificate())
    assert fixed.coefficients[0].interval == absent.coefficients[0].interval


def test_too_little_energy_is_refuted():
    result = exactid.certify(DATA, **MODEL, disturbance_rms="0.3")
    assert result.status == "inconsistent"
    assert f"{math.sqrt(least_squares()[1] / 58):.6f}"[:6] in result.summary()
    certificate = result.certificate()
    assert exactid.check(certificate)
    certificate["assumptions"]["energy"] = {"rms": ["0.55"]}
    assert not exactid.check(certificate)


@pytest.mark.parametrize("name", ["disturbance_rms", "correlation"])
def test_forgeries_are_rejected(name):
    honest = exactid.certify(DATA, **MODEL, **{name: "0.55"}, bound="u0 + const").certificate()

    def reason(edit):
        forged = copy.deepcopy(honest)
        edit(forged)
        return exactid.check(forged).reason

    def stating(level):
        energy = {"correlation": level} if name == "correlation" else {"rms": [level]}
        return lambda c: c["assumptions"].update(energy=energy)

    def lowered(c):
        c["proof"]["facts"][0]["value"] = str(F(c["proof"]["facts"][0]["value"]) - F(1, 10**6))

    def corner(c):
        c["proof"]["witnesses"][1]["coefficients"] = [[e["attained"][1] for e in c["coefficients"]]]

    assert reason(stating("0.55")) is None
    assert "too tight" in reason(stating("0.5501"))
    assert "witness" in reason(stating("0.54"))
    assert "too tight" in reason(lambda c: c["assumptions"]["errors"].update(u0="0.001"))
    assert reason(lowered) == "a fact does not follow"
    assert reason(corner) == "a witness breaks a bound"
    assert "peak" in reason(lambda c: c["proof"]["steps"].append({"kind": "window", "row": 2}))
    assert reason(lambda c: c["assumptions"].pop("energy"))
    assert reason(lambda c: c["assumptions"].update(outliers=1))


@pytest.mark.parametrize(
    "other", [{"disturbance": 1}, {"outliers": 1}, {"disturbance_rms": 1}, {"method": "hull"}]
)
def test_other_assumptions_are_refused_by_name(other):
    with pytest.raises(exactid.InputError, match=f"correlation cannot be .* {next(iter(other))}"):
        exactid.certify(DATA, **MODEL | other, correlation="0.1")


def test_what_has_no_bound_says_why():
    twice = DATA | {"v": DATA["u0"]}
    assert "dependent" in exactid.certify(twice, "x0 ~ u0 + v", error=0, correlation=0).reason
    assert "errors" in exactid.certify(DATA, "x0 ~ u0", error=50, disturbance_rms=1).reason
    with pytest.raises(exactid.InputError, match="below 1"):
        exactid.certify(DATA, **MODEL, correlation=1)
    with pytest.raises(exactid.InputError, match="cannot be combined with a forecast"):
        exactid.certify(DATA, **MODEL, disturbance_rms=1).forecast(1)
