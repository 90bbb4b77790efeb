"""What `identify` proves holds for the true plant, and for every model that an oracle finds."""

import itertools
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given

import exactid
from exactid.process import proving, search
from tests.process.plants import Plant, least_misfit, misleading_records, record
from tests.profiles import examples

ANGLES = [0.01, 0.1, 0.4, 1.5, 3]


def holds(band, value, slack=1e-9):
    spare = slack * abs(value)
    is_above = band.lower is None or band.lower <= value + spare
    return is_above and (band.upper is None or value - spare <= band.upper)


@examples(12)
@given(misleading_records())
def test_the_truth_at_the_limit_is_inside_every_interval_and_band(case):
    plant, data, limit = case
    result = exactid.identify(data, "y", "u", misfit=limit, step=25, bode=ANGLES, **plant.flags(1))
    assert result.status == "certified"
    assert plant.gain in result.gain
    assert plant.dead_time in result.dead_time_steps
    times = result.time_constant, result.second_time_constant
    assert all(
        holds(band, -1 / np.log(abs(p)), 1e-6) for band, p in zip(times, plant.poles, strict=False)
    )
    if result.damping:
        continuous = np.log(complex(plant.poles[0]))
        assert holds(result.damping, -continuous.real / abs(continuous), 1e-6)
        assert holds(result.frequency, abs(continuous.imag), 1e-6) or abs(continuous.imag) < 1e-4
    assert all(map(holds, result.step_response.bands[0], plant.respond(np.ones(26))))
    response, bode = plant.frequency_response(ANGLES), result.frequency_response
    assert all(map(holds, bode.magnitude[0], np.abs(response)))
    for band, phase in zip(bode.phase[0], np.angle(response, deg=True), strict=True):
        assert any(holds(band, phase + 360 * turns) for turns in range(-8, 3))
    assert exactid.check(result.certificate(), data)


@pytest.fixture(scope="module")
def two_poles():
    data = record(Plant.of([0.9, 0.6], dead_time=2), rows=90, hold=15, noise=0.15)
    return data, exactid.identify(data, "y", "u", poles=2, zeros=0, dead_time="0-4", misfit="1.3x")


def test_no_denominator_of_a_grid_beats_the_bracket_or_fits_outside_the_intervals(two_poles):
    data, result = two_poles
    fitting = 0
    poles = [*np.linspace(-1, 0.7, 12), *np.linspace(0.8, 1, 15)]
    for pair, k in itertools.product(itertools.combinations_with_replacement(poles, 2), range(5)):
        misfit = least_misfit(data, np.poly(pair), k, 0)
        assert misfit >= result.least_misfit.lower
        if misfit <= result.misfit:
            fitting += 1
            assert k in result.dead_time_steps
            assert holds(result.time_constant, -1 / np.log(max(map(abs, pair))))
            assert holds(result.second_time_constant, -1 / np.log(min(map(abs, pair))))
    assert fitting > 10
    assert result.least_misfit.upper <= 1.02 * result.least_misfit.lower


def test_each_witness_has_the_misfit_that_it_states_and_they_reach_the_ends(two_poles):
    data, result = two_poles
    for model in result.witnesses:
        found = least_misfit(data, model.denominator, model.dead_times[0], 0, model.numerators[0])
        assert found <= model.misfit <= min(result.misfit, found * (1 + 1e-5))
    gain = result.gain
    assert gain.upper - gain.lower <= F("1.05") * gain.attained.width
    steps = result.dead_time_steps
    assert (steps.attained.lower, steps.attained.upper) == (steps.lower, steps.upper)


def test_the_best_models_constant_is_in_the_records_units(two_poles):
    best = two_poles[1].best
    assert float(best.constant / sum(best.denominator)) == pytest.approx(20, abs=0.3)


def test_the_cover_finds_the_global_optimum_that_the_search_missed(monkeypatch):
    plant = Plant.of([0.97 * np.exp(0.9j), 0.97 * np.exp(-0.9j)], dead_time=3)
    data = record(plant, hold=4)
    found = exactid.identify(data, "y", "u", **plant.flags(3))

    def one_poor_fit(fitters):
        return [fitters[0].at(0).fit(np.array([0.01, 0.2]))]

    monkeypatch.setattr(proving, "best_of_each", one_poor_fit)
    again = exactid.identify(data, "y", "u", **plant.flags(3))
    assert again.best.dead_times == found.best.dead_times == (3,)
    assert float(again.least_misfit.upper) == pytest.approx(found.least_misfit.upper, rel=1e-3)
    assert holds(again.frequency, 0.9)


@pytest.mark.parametrize("digits", [None, 7])
@pytest.mark.parametrize("poles", [[0.9], [0.95, 0.5]])
def test_a_record_with_no_noise_is_certified(poles, digits):
    plant = Plant.of(poles, dead_time=3)
    u = record(plant)["u"]
    y = plant.respond(u)
    result = exactid.identify({"u": u, "y": np.round(y, digits) if digits else y}, "y", "u")
    assert (result.status, result.poles, result.zeros) == ("certified", len(poles), 0)
    assert 2 - 1e-4 < result.gain.lower < 2 < result.gain.upper < 2 + 1e-4
    assert result.misfit == pytest.approx(1.05 * search.EXACT_FIT * y.std(), rel=1e-3)


@pytest.mark.parametrize(("y_scale", "u_scale"), [(1e-100, 1e100), (1e120, 1e-30), (-1, 1)])
def test_units_do_not_matter(y_scale, u_scale):
    data = record(Plant.of([0.9], dead_time=1))
    plain = exactid.identify(data, "y", "u", poles=1, zeros=0)
    scaled = {"y": y_scale * data["y"], "u": u_scale * (data["u"] + 1000)}
    result = exactid.identify(scaled, "y", "u", poles=1, zeros=0, step=5)
    ends = sorted(float(end) * u_scale / y_scale for end in (result.gain.lower, result.gain.upper))
    assert ends == pytest.approx([plain.gain.lower, plain.gain.upper], rel=1e-3)
    assert exactid.check(result.certificate(), scaled)
    assert result.fit_percent == pytest.approx(plain.fit_percent)


def test_a_pure_delay_with_no_noise_is_certified():
    u = np.repeat([0, 1, -1, 2, 0.0], 8)
    result = exactid.identify({"u": u, "y": np.append([0, 0], u[:-2])}, "y", "u")
    assert (result.status, 1 in result.gain, result.best.dead_times) == ("certified", True, (1,))


def test_an_input_that_is_computed_from_the_output_is_not_the_datas():
    data = record(Plant.of([0.9]))
    stated = {"poles": 1, "zeros": 0, "dead_time": {"u": 0, "v": 0}}
    certificate = exactid.identify(
        data | {"v": 2 * data["y"]}, "y", ["u", "v"], **stated
    ).certificate()
    certificate["data"]["inputs"][1]["name"] = "I(2*y)"
    assert exactid.check(certificate, data).reason.startswith("it is about other data")


def test_further_inputs_share_the_poles():
    first, second = Plant.of([0.9], 2, 2, "-0.5"), Plant.of([0.9], -5, 4, "0.3")
    data = record(first, rows=240)
    data["v"] = record(second, rows=240, hold=17, seed=1)["u"]
    data["y"] = data["y"] + second.respond(data["v"])
    result = exactid.identify(data, "y", ["u", "v"], dead_time={"v": 4}, poles=1, zeros=1, step=20)
    assert (2 in result.gains["u"], -5 in result.gains["v"]) == (True, True)
    assert result.gains["v"].upper - result.gains["v"].lower < 0.3
    for name, plant in (("u", first), ("v", second)):
        assert all(map(holds, result.step_response.bands[name], plant.respond(np.ones(21))))
    assert np.ravel(result.to_control().dcgain()) == pytest.approx([2, -5], rel=0.03)
    assert exactid.check(result.certificate(), data)


def test_a_misfit_below_the_least_is_refuted_with_a_certificate():
    data = record(Plant.of([0.9]))
    least = exactid.identify(data, "y", "u", poles=1, zeros=0).least_misfit.upper
    for share in (F("0.5"), F("0.995")):
        result = exactid.identify(data, "y", "u", poles=1, zeros=0, misfit=share * least)
        assert (result.status, result.gain.lower, result.witnesses) == ("inconsistent", None, ())
        assert max(share * least, least / F("1.02")) < result.least_misfit.lower <= least
        assert exactid.check(result.certificate(), data, expect="inconsistent")
        assert result.summary().startswith("Inconsistent: no model of y from u with 1 pole has")


def test_a_spent_budget_is_undecided(monkeypatch):
    monkeypatch.setattr(proving, "CELLS", 4)
    data = record(Plant.of([0.9]))
    result = exactid.identify(data, "y", "u", poles=1, zeros=0, step=3)
    assert (result.status, result.least_misfit.lower, result.step_response) == (
        "undecided",
        0,
        None,
    )
    assert (result.gain.lower, result.gain.upper) == (None, None)
    assert "larger effort" in result.reason
    assert result.to_dict()["dead_time_steps"]["best"] == 0
    with pytest.raises(exactid.InputError, match="no certificate"):
        result.certificate()
    assert exactid.identify(data, "y", "u", poles=1, zeros=0, effort=100).status == "certified"


def test_a_proposal_that_the_exact_check_rejects_is_undecided(monkeypatch):
    monkeypatch.setattr("exactid.process.regression.FloatInequality.excludes", lambda *_: True)
    result = exactid.identify(record(Plant.of([0.9])), "y", "u", poles=1, zeros=0)
    assert (result.status, result.gain.upper) == ("undecided", None)
    assert "did not pass the exact check" in result.reason
