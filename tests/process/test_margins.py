"""A loop's proved margins hold for the true plant, and the witnesses' agree with python-control."""

import json
import shlex
from fractions import Fraction as F

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from tests.process.plants import Plant, misleading_records, record, steps
from tests.profiles import examples

pytestmark = pytest.mark.filterwarnings("ignore:stability_margins")
ANGLES = np.union1d(np.geomspace(1e-5, np.pi, 3000), np.linspace(0.01, np.pi, 3000))
TEST = exactid.example("step-test")
ONE_POLE = {"poles": 1, "zeros": 0}


def loop_gain(plant, loop):
    delay = np.exp(-1j * ANGLES)
    top, bottom = (
        np.polyval(np.array(p[::-1], float), delay) for p in (loop.numerator, loop.denominator)
    )
    return plant.frequency_response(ANGLES) * top / bottom


def pole_radius(plant, loop, factor=1.0):
    b, a = plant.arrays
    n, d = np.array(loop.numerator, float), np.array(loop.denominator, float)
    chi = np.polynomial.polynomial.polyadd(np.convolve(a, d), factor * np.convolve(b, n))
    return np.abs(np.roots(chi)).max()


def assert_keeps_its_margins(plant, loop):
    gain = loop_gain(plant, loop)
    assert (1 / np.abs(1 + gain)).max() <= loop.max_sensitivity.upper
    factors = np.linspace(1, float(loop.gain_margin.lower), 12)
    assert all(pole_radius(plant, loop, factor) < 1 for factor in factors)
    crossings = gain[np.flatnonzero(np.diff(np.abs(gain) > 1))]
    assert (np.abs(np.angle(-crossings, deg=True)) > loop.phase_margin.lower - F("0.2")).all()


def as_plant(model):
    return Plant(model.denominator, model.numerators[0], model.dead_times[0])


@examples(10)
@given(misleading_records(), st.sampled_from(["1.3", "1.6", "2"]))
def test_the_truth_at_the_limit_keeps_the_tuned_margins_and_no_false_claim_passes(case, peak):
    plant, data, limit = case
    result = exactid.identify(
        data, "y", "u", misfit=limit, tune=True, max_sensitivity=peak, **plant.flags(1)
    )
    if result.tuning is None:
        assert result.warnings[-1].startswith("No controller was tuned")
        return
    loop = result.tuning.closed_loop
    assert (loop.safe, loop.max_sensitivity.upper) == (True, F(peak))
    for model in (plant, *map(as_plant, result.witnesses)):
        assert_keeps_its_margins(model, loop)
    certificate = result.certificate()
    assert exactid.check(certificate, data)
    (claim,) = certificate["claims"]["loops"]
    smaller = str(loop.max_sensitivity.attained.upper * F("0.999"))
    bolder = [str(2 * loop.gain_margin.attained.upper * F(value)) for value in claim["numerator"]]
    for change in ({"max_sensitivity": smaller}, {"numerator": bolder, "max_sensitivity": "1e9"}):
        certificate["claims"]["loops"] = [claim | change]
        assert exactid.check(certificate).reason == "the bound on the sensitivity does not follow"


@examples(12)
@given(
    st.integers(0, 99),
    st.sampled_from([[0.8], [0.9, 0.4]]),
    st.integers(0, 3),
    st.sampled_from(["0.2,8", "0.5,12", "1,6"]),
)
def test_certify_proves_margins_that_the_truth_keeps_with_errors_at_their_limits(
    seed, poles, delay, pi
):
    plant, u = Plant.of(poles, dead_time=delay), steps(80, 6, seed)
    y = plant.respond(u) + 0.01 * np.random.default_rng(seed).choice([-1, 1], 80)
    stated = {"inputs": "u", "input_lags": [delay + 1], "error": {"y": "0.0100001", "u": 0}}
    loop = exactid.certify({"y": y, "u": u}, lags=len(poles), pi=pi, **stated).closed_loop
    if pole_radius(plant, loop) >= 1:
        assert (loop.status, loop.max_sensitivity.upper) == ("unsafe", None)
    elif loop.safe:
        assert_keeps_its_margins(plant, loop)
        peak = loop.max_sensitivity
        assert peak.upper <= F("1.1") * peak.attained.upper or peak.upper > 5


@pytest.fixture(scope="module")
def tuned():
    data = record(Plant.of([0.9, 0.6], -2, 4), rows=200, noise=0.1)
    return exactid.identify(
        data, "y", "u", poles=2, zeros=0, tune=True, pi=(-0.1, 30), sample_time=3
    )


def test_the_witnesses_margins_are_those_of_python_control(tuned):
    for loop in (tuned.closed_loop, tuned.tuning.closed_loop):
        found = []
        for b, a in (as_plant(model).arrays for model in tuned.witnesses):
            system = control.tf(b, np.pad(a, (0, len(b) - len(a))), 3) * loop.to_control()
            response = control.frd(system, ANGLES[:-1:5] / 3)
            gain, phase, distance, *_ = control.stability_margins(response)
            found.append((1 / distance, gain, phase))
        peaks, gains, phases = np.transpose(found)
        # The stated controller was judged before the tuning found its further witnesses.
        slack = 1e-3 if loop is tuned.tuning.closed_loop else 0.03
        assert float(loop.max_sensitivity.attained.upper) == pytest.approx(peaks.max(), rel=slack)
        assert float(loop.gain_margin.attained.lower) == pytest.approx(gains.min(), rel=slack)
        assert float(loop.phase_margin.attained.lower) == pytest.approx(phases.min(), rel=slack)
        assert loop.max_sensitivity.upper <= 1.1 * peaks.max()
        assert gains.min() / 1.15 <= loop.gain_margin.lower <= gains.min()
        assert phases.min() - 6 <= loop.phase_margin.lower <= phases.min()


def test_the_tuning_is_in_real_units_with_the_gains_sign(tuned):
    tuning = tuned.tuning
    assert (tuning.kp < 0, tuning.ki) == (True, tuning.kp * 3 / tuning.ti)
    errors = np.array([1.0, 0.5, -2])
    law = float(tuning.kp) * (errors + 3 / float(tuning.ti) * errors.cumsum())
    assert control.forced_response(tuning.to_control(), U=errors).outputs == pytest.approx(law)
    assert "It lowers u when y is below the set point (direct action)" in " ".join(
        tuned.summary().split()
    )
    assert len(tuned.certificate()["claims"]["loops"]) == 2
    assert exactid.check(tuned.certificate())


def test_the_picture_says_what_is_proved(tuned):
    figure = tuned.tuning.closed_loop.plot()
    assert len(figure.axes) == 3
    assert "Proved: no model that fits enters the circle" in figure.get_supxlabel()
    assert figure.axes[1].lines[-2].get_ydata()[-1] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("name", ["tclab_steps_a", "gas_furnace", "dryer", "hotend"])
def test_the_real_records_get_nearly_the_references_integral_gain(run, reference, name):
    cases = json.loads(reference("sysid/process.json").read_text())["cases"]
    (case,) = (each for each in cases if each["file"] == f"{name}.csv")
    words = [*shlex.split(case["flags"]), "--tune", "--json"]
    tuning = json.loads(run("identify", reference(f"sysid/{name}.csv"), *words).stdout)["tuning"]
    assert 0.85 <= F(tuning["ki"]) / case["pi"]["ki"] <= 1
    peak = tuning["closed_loop"]["max_sensitivity"]
    assert F(peak["upper"]) == F("1.6") <= F("1.1") * F(peak["attained"][1])


def test_no_limit_on_the_poles_stops_a_long_dead_time():
    plant = Plant.of([0.95], dead_time=60)
    data = record(plant, rows=500, hold=45, noise=0.02)
    assert_keeps_its_margins(
        plant, exactid.identify(data, "y", "u", tune=True, **ONE_POLE).tuning.closed_loop
    )
    stated = {
        "lags": 1,
        "inputs": "u",
        "input_lags": [61],
        "intercept": True,
        "error": {"y": 0.08, "u": 0},
    }
    safe, unsafe = (exactid.certify(data, pi=pi, **stated) for pi in ("0.1,30", "2,30"))
    assert_keeps_its_margins(plant, safe.closed_loop)
    assert (unsafe.closed_loop.status, "closed_loop" in safe.not_in_certificate) == ("unsafe", True)
    assert exactid.check(safe.certificate())


def test_an_integrating_plant_is_tuned():
    plant = Plant.of([1.0], "0.1", 2)
    result = exactid.identify(record(plant, rows=300), "y", "u", tune=True, **ONE_POLE)
    assert_keeps_its_margins(plant, result.tuning.closed_loop)


def test_an_open_sign_gets_no_controller_but_an_experiment():
    noise = 0.03 * np.random.default_rng(0).standard_normal(200)
    data = {"u": steps(200, 3), "y": 0.97 ** np.arange(200) + noise}
    result = exactid.identify(data, "y", "u", dead_time=0, tune=True, **ONE_POLE)
    assert (result.tuning, result.to_dict()["tuning"]) == (None, None)
    assert "the gain's sign is open" in result.warnings[-1]


def test_a_poor_fit_is_flagged_beside_safe():
    data = record(Plant.of([0.9]), rows=300, noise=1.5)
    loop = exactid.identify(data, "y", "u", pi="0.05,20", **ONE_POLE).closed_loop
    assert (loop.safe, loop.poor_model) == (True, True)


def test_with_no_budget_nothing_is_claimed(monkeypatch, run):
    monkeypatch.setattr("exactid.process.identification.WORK", 0)
    result = exactid.identify(TEST, "temp", "power", tune=True, pi="3,70", **ONE_POLE)
    assert (result.closed_loop.status, result.closed_loop.gain_margin.lower) == ("undecided", None)
    assert "raise effort" in result.warnings[-1]
    assert result.certificate()["claims"]["loops"] == []
    for flags in (["--tune"], ["--pi", "3,70"]):
        assert run("identify", TEST, "--output", "temp", "--input", "power", *flags).exit_code == 3


@pytest.mark.parametrize(("pi", "code"), [("3,70", 0), ("30,70", 1), ("-1,70", 1)])
def test_the_exit_status_tells_an_unsafe_controller(run, tmp_path, pi, code):
    words = ["--output", "temp", "--input", "power", "--poles", 1, "--zeros", 0, f"--pi={pi}"]
    done = run("identify", TEST, *words, "--plot", tmp_path / "a.svg", "--json")
    loop = json.loads(done.stdout)["closed_loop"]
    assert (done.exit_code, loop["safe"], bool(loop["counterexample"])) == (
        code,
        not code,
        bool(code),
    )
    assert ("No margin is proved" in (tmp_path / "a.svg").read_text()) == bool(code)


def test_certify_draws_the_margins(run, tmp_path):
    flags = "--lags 2 --inputs power --intercept --error temp=0.05,power=0 --disturbance 0.1"
    done = run(
        "certify",
        exactid.example("oven"),
        *flags.split(),
        "--pi=1.8,90",
        "--picture",
        "margins",
        "--plot",
        tmp_path / "a.svg",
    )
    assert "Kp = 1.8, Ti = 90 s: safe" in done.stdout
    assert "Nyquist" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"pi": "3"}, "must be Kp and Ti"),
        ({"pi": (3, 0)}, "a positive Ti in s"),
        ({"pi": (0, 3)}, "Kp that is not 0"),
        ({"pi": "3,70", "controller": 1}, "not both"),
        ({"max_sensitivity": 2}, "aim of tune=True"),
        ({"tune": True, "max_sensitivity": 1}, "from 1.05 to 10"),
        ({"controller": ([1] * 201, [1])}, "limit of 200"),
    ],
)
def test_a_bad_controller_is_refused(stated, message):
    with pytest.raises(exactid.InputError, match=message):
        exactid.identify(TEST, "temp", "power", **stated)
