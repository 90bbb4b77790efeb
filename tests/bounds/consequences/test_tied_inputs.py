"""Inputs that read one column cannot be moved alone, and a loop drives the input as it is named."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import exactid

FAULTS = Path(__file__).parents[2] / "faults"
U = [2, 1, 5, 7, 3, 8, 4, 6, 9, 1, 3, 2]
V = [9, 4, 7, 1, 1, 5, 2, 8, 3, 6, 5, 4]
W = [1, 0, 3, 1, 4, 1, 5, 9, 2, 6, 5, 3]


def record(push):
    """y_t = y_(t-1)/2 + push(u, v, w) at t - 1, exactly."""
    y = [Fraction(0)]
    for row in zip(U[:-1], V, W, strict=False):
        y.append(y[-1] / 2 + push(*row))
    return {"y": y, "u": U, "v": V, "w": W}


def test_the_gain_of_minus_four_is_not_certified_as_two(run, tmp_path):
    model = "y ~ 0 + lag(y) + lag(u) + lag(I(u - v))"
    words = "certify", FAULTS / "shared_input.csv", model, "--error", "y=0.0001,u=0,v=0"
    found = json.loads(run(*words, "--step", 3, "--bode", "--json").stdout)
    figures = [gain[key] for gain in found["gains"] for key in gain.keys() - {"state", "input"}]
    assert (found["status"], set(figures)) == ("certified", {None})
    assert (found["step_response"], found["frequency_response"]) == (None, None)
    done = run(*words, "--step", 3, "--plot", tmp_path / "a.svg")
    assert "u and I(u - v) read the same column" in " ".join(done.stdout.split())
    assert "pole at 1" not in done.stdout
    assert "no step picture, so the intervals are drawn" in done.stderr


def test_the_advised_model_has_the_true_gain():
    stated = {"error": {"y": "0.0001", "u": 0, "v": 0}}
    result = exactid.certify(FAULTS / "shared_input.csv", lags=1, inputs=["u", "v"], **stated)
    assert result.gains["u"].lower < -4 < result.gains["u"].upper


@pytest.mark.parametrize(
    ("terms", "push"),
    [
        ("lag(u) + lag(I(u - v))", lambda u, v, w: u - 3 * (u - v) + w),
        ("lag(I(u + v)) + lag(I(2*v), 2)", lambda u, v, w: u + v + w),
        ("lag(u) + lag(I(u > 4))", lambda u, v, w: u + (u > 4) + w),
        ("lag(u) + lag(log(u))", lambda u, v, w: u + w),
    ],
)
def test_an_input_that_shares_no_column_keeps_its_gain_and_responses(terms, push):
    data = record(push)
    model = f"y ~ 0 + lag(y) + {terms} + lag(w)"
    result = exactid.certify(data, model, error=0, disturbance="0.01", step=2, bode=[0])
    assert [gain.input for gain in result.gains if gain.lower is not None] == ["w"]
    assert result.gains["w"].lower < 2 < result.gains["w"].upper
    assert result.step_response.bands.names == result.frequency_response.magnitude.names
    (bands,), ((magnitude,),) = result.step_response.bands, result.frequency_response.magnitude
    assert [x in band for x, band in zip([0, 1, "1.5"], bands, strict=True)] == [True] * 3
    assert magnitude.lower < 2 < magnitude.upper
    assert exactid.check(result.certificate(), data)


def test_the_dummies_of_one_category_keep_their_gains():
    data = record(lambda u, v, w: [0, 1, 5][u % 3]) | {"mode": ["abc"[u % 3] for u in U]}
    result = exactid.certify(data, "y ~ lag(y) + lag(C(mode))", error=0, disturbance="0.01")
    pairs = zip(result.gains, (2, 10), strict=True)
    assert all(gain.lower < true < gain.upper for gain, true in pairs)
    assert exactid.check(result.certificate(), data)


def test_an_input_that_moves_with_the_forcing_has_no_gain_and_no_loop():
    stated = {
        "model": "y ~ 0 + lag(y) + lag(I(2*u))",
        "forcing": "u",
        "error": 0,
        "disturbance": 20,
    }
    data = record(lambda u, v, w: u)
    assert exactid.certify(data, **stated).gains[0].lower is None
    with pytest.raises(exactid.InputError, match="cannot move without the forcing 'u'"):
        exactid.certify(data, controller=1, **stated)


@pytest.mark.parametrize(("signal", "status"), [("I(10*u)", "safe"), ("u", "unsafe")])
def test_a_verdict_names_the_signal_that_the_loop_drives(signal, status):
    model = f"y ~ 0 + lag(y) + lag({signal})"
    errors = {"y": "0.0001", "u": 0}
    loop = exactid.certify(
        FAULTS / "scaled_input.csv", model, error=errors, controller=5
    ).closed_loop
    first = loop.summary(1000).splitlines()[0]
    assert first.startswith(f"Controller 5/1: {status};")
    assert first.endswith(f"The loop drives {signal} = C·(r − y).")
    assert (loop.to_dict()["state"], loop.to_dict()["input"]) == ("y", signal)


def test_a_controller_that_is_not_printed_whole_says_so():
    stated = {"lags": 1, "inputs": "u", "error": "0.0001", "method": "hull"}
    printed = [
        exactid.certify(
            FAULTS / "scaled_input.csv", controller=gain, **stated
        ).closed_loop.summary()
        for gain in (Fraction(1, 3), "0.333333333333")
    ]
    assert printed[0].startswith("Controller 0.333333333333/1 (rounded):")
    assert printed[1].startswith("Controller 0.333333333333/1:")


@pytest.mark.parametrize("forcing", ["u", "y"])
def test_a_forcing_that_moves_with_a_state_is_refused(forcing):
    data = {"u": [1, 2, 0, 3, 1, 0], "y": [5, 7, 13, 6, 18, 14]}
    with pytest.raises(exactid.InputError, match=f"the forcing '{forcing}' moves with the state"):
        exactid.certify(data, "I(y+u) ~ 0 + lag(I(y+u))", forcing=forcing, error=1)
