import decimal
import random
from fractions import Fraction as F
from pathlib import Path

import pytest

import exactid
from exactid.testing import observe

FAULTS = Path(__file__).parents[2] / "faults"


def test_an_exact_response_to_a_rounded_input():
    result = exactid.certify(FAULTS / "exact.csv", lags=0, inputs="u", error={"y": 0, "u": "0.005"})
    assert result.consistent
    assert exactid.check(result.certificate())
    # Each row confines y/a to within 0.005 of u: the rows for 3 and for 7 bind.
    admissible = exactid.Interval(3 / F("1.765"), 7 / F("4.115"))
    attained = result.coefficients[0].attained
    assert attained in admissible
    assert attained.width > F("0.9") * admissible.width


@pytest.mark.parametrize("method", ["hull", "best"])
@pytest.mark.parametrize(("states", "inputs", "lags"), [(1, 1, 1), (1, 3, 0), (2, 2, 1)])
def test_exact_states_driven_by_rounded_inputs(states, inputs, lags, method):
    rng = random.Random(1)
    gains = [[F(rng.randint(1000, 30000), 9973) for _ in range(inputs)] for _ in range(states)]
    u = [[F(rng.randint(-(10**5), 10**5), 10**4) for _ in range(inputs)] for _ in range(25)]
    y = [[F(1)] * states]
    for row in u:
        pushes = [sum(b * v for b, v in zip(gain, row, strict=True)) for gain in gains]
        y.append([lags * last / 2 + p for last, p in zip(y[-1], pushes, strict=True)])
        y[-1] = [F(round(v * 10**5), 10**5) for v in y[-1]]
    data = {f"y{i}": [row[i] for row in y[1:]] for i in range(states)}
    error = dict.fromkeys(data, 0) | {f"u{j}": "0.01" for j in range(inputs)}
    data |= {f"u{j}": [round(row[j], 2) for row in u] for j in range(inputs)}
    result = exactid.certify(
        data, lags=lags, inputs=list(data)[states:], input_lags=0, error=error, method=method
    )
    assert result.consistent
    assert exactid.check(result.certificate(), data)


@pytest.mark.parametrize("gains", [("1", "0.5"), ("0.3", "-1.7", "0.6")])
def test_an_exact_state_whose_rounded_input_enters_at_several_lags(gains):
    rng = random.Random(2)
    u = [F(rng.randint(-9000, 9000), 1000) for _ in range(30)]
    y = [F(1)] * 2
    for t in range(2, 30):
        y.append(y[-1] / 3 + sum(F(b) * u[t - k] for k, b in enumerate(gains)))
    data = {"y": y[1:], "u": [round(value, 1) for value in u[1:]]}
    model = {"lags": 1, "inputs": "u", "input_lags": list(range(len(gains)))}
    result = exactid.certify(data, error={"y": 0, "u": "0.05"}, method="hull", **model)
    assert all(c.attained.width > c.interval.width / 10 for c in result.coefficients)
    assert exactid.check(result.certificate(), data)


def test_an_exact_state_beside_a_noisy_one_with_no_disturbance():
    truth = [[F("0.62"), F("-0.71")], [F("0.83"), F("0.55")]]
    case = observe(truth, 15, random.Random(1), error=F(1, 100), limits=False)
    data = case.data | {"s0": [row[0] for row in case.states]}
    result = exactid.certify(data, lags=1, error={"s0": 0, "s1": "0.01"})
    assert result.consistent
    assert exactid.check(result.certificate(), data)


def awkward(matrix):
    """Coefficients that no short decimal is near."""
    return [[F(a) + F(1, 700 + 13 * j) for j, a in enumerate(row)] for row in matrix]


def rounded_inward(case, places):
    """The record in decimals, with no error larger than it was."""
    unit = F(1, 10**places)
    return {
        name: [(y // unit + (y < x[i])) * unit for y, x in zip(column, case.states, strict=True)]
        for i, (name, column) in enumerate(case.data.items())
    }


def assert_has_witness(data, case):
    result = exactid.certify(data, method="hull", **case.options)
    assert result.consistent
    assert exactid.check(result.certificate(), data)


@pytest.mark.parametrize("disturbance", [0, "0.05"])
@pytest.mark.parametrize("matrix", [[["1.4"]], [["1.3", "0.1"], ["0.05", "0.5"]]])
def test_a_record_that_grows_by_more_digits_than_a_double_has(matrix, disturbance):
    noise = {"error": "0.01", "disturbance": disturbance, "limits": False}
    case = observe(awkward(matrix), 180, random.Random(1), offset=F(22, 7), **noise)
    assert abs(case.states[-1][0]) > 10**20
    with decimal.localcontext(decimal.Context(prec=3, traps=[decimal.Inexact])):
        assert_has_witness(rounded_inward(case, 6), case)


@pytest.mark.parametrize("disturbance", [0, "0.05"])
def test_a_long_record_with_every_error_at_its_limit(disturbance):
    case = observe([["1.2", "-0.5"]], 800, random.Random(1), error="0.05", disturbance=disturbance)
    assert_has_witness(case.data, case)


def test_a_long_record_with_every_error_near_its_limit():
    truth = awkward([["1.2", "-0.5"]])
    case = observe(truth, 600, random.Random(1), error="0.05", disturbance="0.05")
    assert_has_witness(rounded_inward(case, 6), case)
