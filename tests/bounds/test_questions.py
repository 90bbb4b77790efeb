"""Reading what is asked of the models, and showing the answers."""

import json
import sys
from fractions import Fraction as F

import numpy as np
import pytest

import exactid
from tests.bounds.systems import DATA, FIRST_ORDER

EXACT = FIRST_ORDER | {"disturbance": 0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("y[t-1] + u[t-1]", "1.5"),
        ("1-y[t-1]-y[t-1]", "0"),
        ("−2 * y: y[t−1] + `u`[t-1]/4 - 1e-1", "-0.85"),
        ("Y[t-1]*3", "1.5"),
    ],
)
def test_a_combination_is_read_as_written(text, value):
    result = exactid.certify(DATA, bound=[text], **EXACT)
    assert result.combinations[text].lower == result.combinations[0].upper == F(value)
    assert exactid.check(result.certificate())


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"bound": "y[t-1]*u[t-1]"}, "only by a number"),
        ({"bound": "1/y[t-1]"}, "only by a number"),
        ({"bound": "y[t-1]/0"}, "not divided by zero"),
        ({"bound": "y[t-1] + y[t-2]"}, r"10: there is no coefficient 'y\[t-2\]'; there are y\[t"),
        ({"bound": "y[t-1] +"}, "character 9: expected a number or a coefficient"),
        ({"bound": ""}, "character 1: expected a number or a coefficient"),
        ({"bound": 3}, "must be text"),
        ({"controller": "1/0,1"}, "must not start with 0"),
        ({"controller": "1/2/3"}, "not a numerator and a denominator"),
        ({"controller": [1, 2]}, "not a numerator and a denominator"),
        ({"controller": "1,x/1"}, "not a finite number"),
        ({"controller": ([1] * 250, [1])}, "limit of 200 coefficients"),
        ({"controller": "1", "model": "y ~ lag(y)"}, "has 1 state and 0 inputs"),
        ({"step": 3, "model": "y ~ lag(y)"}, "needs a model with an input"),
        ({"step": 1001}, "past the limit"),
        ({"bode": [4]}, "from 0 to 3.142 rad/step"),
        ({"bode": [1], "sample_time": 10}, "from 0 to 0.3142 rad/s"),
        ({"bode": "yes"}, "True or a list"),
        ({"sample_time": 0}, "positive number of seconds"),
        ({"step": 3, "arithmetic": "float"}, "proves nothing"),
    ],
)
def test_a_question_that_cannot_be_put_is_refused(asked, words):
    with pytest.raises(exactid.InputError, match=words):
        exactid.certify(DATA, **FIRST_ORDER | asked)


def test_a_term_of_several_equations_needs_its_equation():
    with pytest.raises(exactid.InputError, match=r"name one: y: y\[t-1\]"):
        exactid.certify(DATA, lags=1, error=1, bound="y[t-1]")


def test_a_controller_from_python_control_is_in_falling_powers():
    control = pytest.importorskip("control")

    def loop(controller):
        return exactid.certify(DATA, controller=controller, sample_time=2, **EXACT).closed_loop

    delayed = control.tf([0.25], [1, -1], 2)
    assert loop(delayed) == loop(control.ss(delayed)) == loop("0,0.25/1,-1")
    poles = control.feedback(delayed * control.tf([1], [1, -0.5], 2)).poles()
    assert float(loop(delayed).pole_radius.upper) == pytest.approx(np.abs(poles).max())
    for system, words in [
        (control.tf([1], [1, 1]), "continuous time"),
        (control.tf([1], [1, 1], 3), "step of 3 s"),
        (control.tf([1, 0, 0], [1, 1], 2), "future errors"),
    ]:
        with pytest.raises(exactid.InputError, match=words):
            loop(system)


@pytest.mark.parametrize(
    ("column", "times", "step", "unit"),
    [
        ("time", [f"10:0{k}:00" for k in range(0, 10, 2)], 120, "s"),
        ("time", ["0", "0.25", "0.5", "0.75", "1"], F(1, 4), "unit of time"),
        ("date", [f"2031-0{k}-01" for k in range(1, 6)], None, "step"),
        ("index", range(5), None, "step"),
    ],
)
def test_real_units_are_used_only_where_the_step_is_plain(column, times, step, unit):
    result = exactid.certify(DATA | {column: list(times)}, **EXACT)
    assert (result.sample_time, result.time_unit) == (step, unit)
    assert float(result.pole_radius.time_constant) == pytest.approx((step or 1) / np.log(2), 1e-4)
    assert ("time constant" in result.summary()) == bool(step)


def test_with_no_witness_the_first_line_doubts_and_nothing_is_exported(monkeypatch):
    monkeypatch.setattr("exactid.bounds.prove.peaks.WitnessSearch.accept", lambda *_: False)
    result = exactid.certify(DATA, **FIRST_ORDER)
    assert result.summary().startswith("Certified only if some model fits, and none was found.")
    assert result.nominal is result.coefficients[0].nominal is result.gains[0].attained is None
    with pytest.raises(exactid.InputError, match="none was found"):
        result.to_scipy()


def test_without_python_control_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[control\]"'):
        exactid.certify(DATA, **EXACT).to_control()


@pytest.fixture
def certify(run, tmp_path):
    path = tmp_path / "record.csv"
    path.write_text("y,u\n" + "".join(f"{y},{u}\n" for y, u in zip(*DATA.values(), strict=True)))
    stated = [path, FIRST_ORDER["model"], "--error", 0, "--disturbance", "0.1"]
    return lambda *flags: run("certify", *stated, *flags)


def test_the_command_gives_what_python_does(certify):
    flags = "--bound y[t-1]+1 --controller=-0.1,0.3/1,-1 --step 2 --frequencies 0.1,0.2"
    done = certify(*flags.split(), "--sample-time", 3, "--json")
    asked = {"bound": "y[t-1]+1", "controller": "-0.1,0.3/1,-1", "step": 2, "bode": ["0.1", "0.2"]}
    expected = exactid.certify(DATA, sample_time=3, **asked, **FIRST_ORDER).to_dict()
    shown = json.loads(done.stdout)
    for key in ("gains", "pole_radius", "combinations", "closed_loop", "step_response"):
        assert shown[key] == expected[key]
    assert [F(row["time"]) for row in shown["step_response"]] == [0, 3, 6]
    assert [row["frequency"] for row in shown["frequency_response"]] == ["0.1", "0.2"]


@pytest.mark.parametrize(
    ("flags", "title"),
    [
        ("", "Guaranteed intervals"),
        ("--plane u[t-1] y[t-1]", "inside their box"),
        ("--picture poles --step 2", "Poles of the models"),
        ("--controller 1", "the controller is safe"),
        ("--controller 1 --step 2", "Step responses"),
        ("--bode", "Frequency responses"),
        ("--forecast 1", "Forecasts"),
    ],
)
def test_the_picture_is_the_one_asked_for(flags, title, certify, tmp_path):
    assert certify(*flags.split(), "--plot", tmp_path / "a.svg").exit_code == 0
    assert title in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--picture step", "needs --step"), ("--plane y[t-1] y[t-1]", "two different")],
)
def test_a_picture_that_cannot_be_drawn_is_refused(flags, words, certify, tmp_path):
    done = certify(*flags.split(), "--plot", tmp_path / "a.png")
    assert (done.exit_code, words in done.stderr) == (2, True)


def test_the_polygon_holds_the_witnesses_and_little_else():
    """The rows are |1 − a − b| ≤ 0.1 and |a − b| ≤ 1: a strip of area 0.2, in a box of 1.21."""
    data = {"y": [1, 0], "a": [1, "0.1"], "b": [1, "-0.1"]}
    result = exactid.certify(data, "y ~ 0 + a + b", error=0, disturbance="0.1")
    axes = result.plot_plane().axes[0]
    x, y = axes.patches[1].get_xy().T
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(0.2, rel=1e-3)
    assert axes.patches[1].get_path().contains_points(axes.lines[0].get_xydata()).all()


@pytest.mark.filterwarnings("error")
def test_a_band_with_no_ends_is_drawn():
    stated = FIRST_ORDER | {"disturbance": 9}
    bode = exactid.certify(DATA, bode=[1], **stated).frequency_response
    assert bode.phase["u"][0].lower is None
    assert all(np.isfinite(axes.get_ylim()).all() for axes in bode.plot().axes)


def test_a_band_that_blows_up_leaves_the_history_readable():
    result = exactid.certify([10, 11, 9, 10, 11], lags=1, error=0, disturbance=4)
    axes = result.forecast(40).plot().axes[0]
    assert np.ptp(axes.get_ylim()) < 200
    assert [text.get_text() for text in axes.texts] == ["the band runs off the scale"]


def test_a_bad_question_is_refused_before_a_multiple_is_solved_for():
    said = []
    data = {"x": [8, 5, 1, 2, -1, 1]}
    with pytest.raises(exactid.InputError, match="fan"):
        exactid.certify(data, 1, error=0, disturbance="1.2x", bound="fan", progress=said.append)
    assert not said
    exactid.certify(data, 1, error=0, disturbance="1.2x", progress=said.append)
    assert "least" in said[0]
