"""Terms that are products and powers of readings."""

import random
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from tests.profiles import examples

FORMULA = "y ~ 0 + lag(y) + I(lag(y)^2) + lag(y):lag(u, 2)"
TRUTH = [F(1, 2), F(-1, 10), F(1, 5)]
SQUARES = {"x": [1, 2, 3], "y": [2, 8, 18]}


@examples(8)
@given(
    st.integers(0, 10**6),
    st.sampled_from(
        [{"disturbance": 1}, {"disturbance": 1, "outliers": 1}, {"disturbance_rms": 1}]
    ),
    st.sampled_from([0, F(1, 100)]),
)
def test_the_truth_is_inside_with_errors_at_their_limits(brief, seed, stated, error):
    rng = random.Random(seed)
    u = [F(rng.randint(-10, 10), 10) for _ in range(40)]
    y = [F(1), F(1)]
    while len(y) < 40:
        sign = 1 if y[-1] < -1 else rng.choice([-1, 1])
        mean = TRUTH[0] * y[-1] + TRUTH[1] * y[-1] ** 2 + TRUTH[2] * y[-1] * u[len(y) - 2]
        y.append(F(int((mean + sign - sign * F(1, 1000)) * 1000), 1000))
    data = {"y": y, "u": u}
    data = {name: [v + rng.choice([-1, 1]) * error for v in own] for name, own in data.items()}
    if "outliers" in stated:
        data["u"][rng.randrange(40)] += 50
    data["u"][7] = None
    result = exactid.certify(data, FORMULA, error=error, missing="drop", **stated)
    assert [own.term for own in result.coefficients] == ["y[t-1]", "y[t-1]^2", "y[t-1]:u[t-2]"]
    assert result._problem.model.fitted == [t for t in range(2, 40) if t != 9]
    assert all(a in own.interval for own, a in zip(result.coefficients, TRUTH, strict=True))
    assert exactid.check(result.certificate(), data)


def test_a_power_has_its_own_error_at_each_row_and_at_each_level_of_a_sweep():
    result = exactid.certify(SQUARES, "y ~ 0 + I(x^2)", error={"x": "0.1", "y": 0}, sweep=True)
    assert result.coefficients[0].lower == pytest.approx(18 / 3.1**2, rel=1e-4)
    assert result.sweep.levels[-1].intervals[0].lower == pytest.approx(18 / 3.3**2, rel=1e-4)


def test_a_change_in_a_model_with_a_power_is_proved():
    data = {"x": [1, 2, 3, 4, 5], "y": [2, 8, 18, 48, 75]}
    found = exactid.guaranteed_change(data, "y ~ 0 + x^2", error="1%")
    assert (found.status, found.point.row) == ("change", 4)
    assert exactid.check(found.certificate(), data)


def test_forgeries_are_rejected():
    def honest():
        stated = {"error": {"x": "0.1", "y": 0}, "disturbance": "0.1"}
        return exactid.certify(SQUARES, "y ~ 0 + I(x^2)", **stated).certificate()

    assert exactid.check(honest(), SQUARES)
    wider, cubed, poles, apart = (honest() for _ in range(4))
    wider["assumptions"]["errors"]["x"] = "0.11"
    cubed["assumptions"]["products"][0].append({"column": "x", "lag": 0})
    poles["pole_radius"] = {"upper": "0", "attained": None}
    # An error in the product alone would let this coefficient fit.
    errors = [{"of": 2, "rows": [0, 1, 2], "values": ["4", "16", "36"]}]
    witness = {"coefficients": [["2.05"]], "simulated": [], "steps": "100", "errors": errors}
    apart["proof"]["witnesses"].append(witness)
    assert "too tight" in exactid.check(wider).reason
    assert not exactid.check(cubed)
    assert "linear" in exactid.check(poles).reason
    assert exactid.check(apart).reason == "a witness breaks a bound"


def test_what_needs_a_linear_model_says_so():
    stated = {"model": "y ~ 0 + I(x^2)", "error": 0, "disturbance": 1}
    for asked in {"step": 2}, {"bode": True}, {"controller": 1}:
        with pytest.raises(exactid.InputError, match="needs a linear model"):
            exactid.certify(SQUARES, **stated, **asked)
    result = exactid.certify(SQUARES, **stated)
    assert (result.stability, result.pole_radius, len(result.gains)) == (None, None, 0)
    for call in result.to_scipy, result.plot_poles, lambda: result.forecast(1):
        with pytest.raises(exactid.InputError, match="needs a linear model"):
            call()
    with pytest.raises(exactid.InputError, match="no response at lag 0"):
        exactid.certify(SQUARES, "y ~ x:y", error=0)
