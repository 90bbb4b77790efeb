"""Error bounds that differ from row to row."""

import random
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from tests.bounds.systems import record
from tests.profiles import examples

LINE = {"x": [1, 10, 100], "y": [2, 20, 200], "e": ["0.5", "0.1", 30]}


@examples(6)
@given(st.integers(0, 10**6), st.sampled_from([0, F(1, 10)]), st.sampled_from([0, 0, 1]))
def test_the_truth_is_inside_with_each_error_at_its_own_limit(brief, seed, disturbance, outliers):
    made = record(seed, 1, 1, 1, 40, 0, disturbance)
    rng = random.Random(seed)

    def read(true):
        """The reading m with m − true = ±(|m|/100 + 1/100)."""
        sign = rng.choice([-1, 1])
        shifted = true + F(sign, 100)
        return shifted / (1 - F(sign if shifted > 0 else -sign, 100))

    bounds = [F(rng.choice([0, 1, 30]), 100) for _ in range(40)]
    inputs = [u + rng.choice([-1, 1]) * b for u, b in zip(made.data["u0"], bounds, strict=True)]
    data = {"x0": list(map(read, made.data["x0"])), "u0": inputs, "e": bounds}
    stated = made.options | {"error": {"x0": "1%+0.01", "u0": "@e"}, "outliers": outliers}
    result = exactid.certify(data, **stated)
    system = made.system
    truth = [*system.own.ravel(), *system.driving.ravel(), *system.constant]
    assert all(a in own.interval for own, a in zip(result.coefficients, truth, strict=True))
    assert "1% of the reading plus 0.01" in " ".join(exactid.check(result.certificate()).statement)


@pytest.mark.parametrize(
    ("error", "ends"),
    [({"x": 0, "y": "@e"}, [1.99, 2.01]), ({"x": "10%", "y": 0}, [2 / 1.1, 2 / 0.9])],
)
def test_each_row_has_its_own_bound(error, ends):
    (slope,) = exactid.certify(LINE, "y ~ 0 + x", error=error).coefficients
    assert [slope.lower, slope.upper] == pytest.approx(ends, rel=1e-4)
    assert [slope.attained.lower, slope.attained.upper] == pytest.approx(ends, rel=1e-3)


@pytest.mark.parametrize(("part", "reason"), [(2, "tight"), (0, "witness"), (301, "share")])
def test_another_bound_at_the_row_that_binds_is_rejected(part, reason):
    certificate = exactid.certify(LINE, "y ~ 0 + x", error={"x": 0, "y": "@e"}).certificate()
    assert "own bound (0.1 to 30)" in " ".join(exactid.check(certificate).statement)
    certificate["assumptions"]["shares"]["y"]["parts"][1] = str(part)
    assert reason in exactid.check(certificate).reason


@pytest.mark.parametrize(("form", "by_cell"), [("{:.3e}", True), ("{:.3f}", False)])
def test_digits_follow_each_cell_of_a_column_with_significant_digits(form, by_cell):
    data = {"x": [form.format(1234.567 * 0.37**k) for k in range(12)]}
    result = exactid.certify(data, lags=1, error="digits")
    certificate = result.certificate()
    assert ("shares" in certificate["assumptions"]) == by_cell
    assert F("0.37") in result.coefficients[0].interval
    assert result.coefficients[0].interval.width < 2e-4
    assert result.consistent
    assert exactid.check(certificate, data)


def test_a_data_sheet_covers_a_future_input_if_all_readings_have_one_size():
    u = [1, -1, -1, 1, 1, -1, 1, -1]
    y = [0, *(value * (1 + F((-1) ** t, 100)) for t, value in enumerate(u[:-1]))]
    result = exactid.certify({"y": y, "u": u}, "y ~ 0 + lag(u)", error={"y": 0, "u": "1%"})
    assert 101 in result.forecast(2, {"u": [100]}).bands[1][0]


def test_a_data_sheet_covers_a_future_input_beyond_the_record():
    result = exactid.certify(LINE, "y ~ 0 + x", error={"x": "10%", "y": 0}, prior={"x": (2, 2)})
    band = result.forecast(1, {"x": [1000]}).bands[0][0]
    assert (1800 in band, 2200 in band) == (True, True)


@pytest.mark.parametrize("text", ["%", "1%-2", "1%+", "-1%", "1%+-1", "1%%"])
def test_a_malformed_data_sheet_is_refused(text):
    with pytest.raises(exactid.InputError, match=r"like 0\.5%"):
        exactid.certify(LINE, "y ~ x", error=text)


def test_a_column_of_bounds_must_have_one_for_each_reading():
    stated = {"model": "y ~ 0 + x", "error": {"x": 0, "y": "@e"}, "missing": "drop"}
    with pytest.raises(exactid.InputError, match=r"row 2.*negative"):
        exactid.certify(LINE | {"e": [1, -1, 1]}, **stated)
    with pytest.raises(exactid.InputError, match=r"row 2.*missing"):
        exactid.certify(LINE | {"e": [1, None, 1]}, **stated)
    assert exactid.certify(LINE | {"e": [1, None, 1], "y": [2, None, 200]}, **stated).consistent
    with pytest.raises(exactid.InputError, match=r"forcing .* by row"):
        exactid.certify(LINE, states="y", forcing="x", lags=1, error={"y": 0, "x": "1%"})


def test_a_forecast_says_what_it_assumes_of_a_computed_input():
    data = {"u": [100, 200, 400, 300], "y": [10, "14.1421", 20, "17.3205"]}
    stated = {"error": {"y": "0.001", "u": 1}}
    computed = exactid.certify(data, "y ~ 0 + sqrt(u)", **stated).forecast(1, {"sqrt(u)": [1]})
    assert "sqrt(u) is assumed to be within 0.0501" in computed.summary(500)
    plain = exactid.certify(data, "y ~ u", disturbance=1, **stated).forecast(1, {"u": [1]})
    assert "assumed to be within" not in plain.summary(500)


@pytest.mark.parametrize("error", [0, 1])
def test_a_forcing_whose_error_two_equations_share_is_noted(error):
    data = {"x": [0, 1, 1, 1], "y": [0, -1, -1, -1], "g": [0, 0, 0, 0]}
    stated = {"forcing": {"x": "g", "y": "g"}, "error": {"x": 0, "y": 0, "g": error}}
    result = exactid.certify(data, ["x ~ 0 + lag(x)", "y ~ 0 + lag(y)"], **stated)
    assert any("a witness may need several" in note for note in result.notes) == bool(error)
