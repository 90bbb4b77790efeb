import pickle
import random
from fractions import Fraction as F

import pytest

import exactid


def arx(seed, rows=30, start=0):
    """y = 0.5·y[t-1] + 2·u[t-2] + 3, rounded to two decimals."""
    rng = random.Random(seed)
    u, y = [F(rng.randint(-99, 99), 10) for _ in range(rows)], [F(start), F(start)]
    for t in range(2, rows):
        y.append(y[-1] / 2 + 2 * u[t - 2] + 3)
    return {"y": [f"{float(v):.2f}" for v in y], "u": [f"{float(v):.4f}" for v in u]}


MODEL = {"lags": 1, "inputs": "u", "input_lags": [1, 2], "intercept": True, "error": "digits"}


def test_inputs_a_constant_and_typed_digits():
    result = exactid.certify(arx(1), **MODEL)
    assert [c.term for c in result.coefficients] == ["y[t-1]", "u[t-1]", "u[t-2]", "const"]
    assert all(a in c.interval for a, c in zip(["0.5", 0, 2, 3], result.coefficients, strict=True))
    assert [c.sign for c in result.coefficients] == [
        "positive",
        "uncertain",
        "positive",
        "positive",
    ]
    assert "0.005 in y and 0.00005 in u" in " ".join(result.summary().split())
    assert pickle.loads(pickle.dumps(result)).certificate() == result.certificate()


def test_zeros_and_priors():
    assert exactid.certify(arx(1), zero="Y: u[t-1]", **MODEL).coefficients[1].sign == "zero"
    assert exactid.certify(arx(1), prior={"const": (3, None)}, **MODEL).coefficients[3].lower == 3
    wrong = exactid.certify(arx(1), zero="u[t-2]", **MODEL)
    assert wrong.status == "inconsistent"
    assert exactid.check(wrong.certificate())


def test_runs_are_never_joined():
    first, second = arx(1), arx(2, start=500)
    both = exactid.certify([first, second], **MODEL)
    assert both.consistent
    assert both.error_bound < exactid.certify(first, **MODEL).error_bound
    assert exactid.check(both.certificate(), [first, second])
    assert not exactid.check(both.certificate(), [second, first])
    assert (
        exactid.certify({k: first[k] + second[k] for k in first}, **MODEL).status == "inconsistent"
    )


def test_a_static_regression_on_exact_data_is_exact():
    data = {"y": [3, 5, 9, 4], "x": [3, 6, 12, F(9, 2)]}
    result = exactid.certify(data, lags=0, inputs="x", intercept=True, error=0)
    assert (result.estimate, result.error_bound, result.consistent) == (((F(2, 3), 1),), 0, True)


def test_decimal_reads_data_and_bounds_as_typed():
    typed = exactid.certify(["0.8", "0.41", "0.19"], lags=1, error="0.03")
    floats = exactid.certify([0.8, 0.41, 0.19], lags=1, error=0.03, decimal=True)
    assert floats.certificate() == typed.certificate()


def test_an_outlier_is_among_the_rows_that_conflict():
    data = arx(1)
    data["y"][20] = "99"
    rows = exactid.certify(data, **MODEL).conflict_rows
    assert {21, 22} & set(rows)
    assert len(rows) <= 10


def test_what_the_data_do_not_determine_is_named():
    data = {"y": [8, 5, 3, 2, 1, 4], "u": [2] * 6}
    model = {"lags": 1, "inputs": "u", "intercept": True, "error": "0.01", "disturbance": 5}
    result = exactid.certify(data, **model)
    assert (result.status, result.undetermined) == ("undecided", ("y: u[t-1]", "y: const"))
    assert "const = 0.5·u[t-1] (u is constant)" in result.reason
    assert exactid.certify(data, zero="const", **model).status == "certified"
    assert "cannot determine" in exactid.certify([1, 2, 4], lags=2, error=0).reason
    assert "vary too little" in exactid.certify([1, 2, -1, 1], lags=1, error=5).reason


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lags": -1}, "lags must be a whole number"),
        ({"lags": 10**9}, "past the limit"),
        ({"lags": 40}, "has 30 rows"),
        ({"error": "-1"}, "must not be negative"),
        ({"error": float("nan")}, "not a finite number"),
        ({"error": {"y": 1}}, "no bound for u"),
        ({"states": ["y", "u"]}, "only one of"),
        ({"states": "z"}, "no column 'z'"),
        ({"zero": "y[t-9]"}, "no coefficient"),
        ({"prior": {"*": (1, 0)}}, "leaves no value"),
        ({"method": "hull", "arithmetic": "float"}, "for the theorem"),
    ],
)
def test_bad_statements_are_named(change, message):
    with pytest.raises(exactid.InputError, match=message):
        exactid.certify(arx(1), **MODEL | change)
