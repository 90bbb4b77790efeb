"""Gains, poles, loops and responses, against the true system and the witnesses."""

import pickle
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.bounds.prove.programme import Programme, Proposal
from tests.bounds.systems import DATA, FIRST_ORDER, System, record, records
from tests.profiles import examples

STEPS = 5
ASKED = {"step": STEPS, "bode": [0, F(1, 3), 3], "bound": "x0: x0[t-1] - 2*x0: const + 1"}
ORACLE_ERROR = 1e-9


def assert_holds(result, system, controller=None):
    for gain, value in zip(result.gains, system.gains() or [None] * len(result.gains), strict=True):
        assert gain.lower is None or gain.lower <= value <= gain.upper
    (combination,) = result.combinations
    value = system.own[0, 0, 0] - 2 * system.constant[0] + 1
    assert combination.lower <= value <= combination.upper
    radius = system.radius()
    assert radius <= (result.pole_radius.upper or np.inf) + ORACLE_ERROR
    if abs(radius - 1) > ORACLE_ERROR:
        assert result.stability.verdict in ("undecided", "stable" if radius < 1 else "unstable")
    if controller:
        upper = result.closed_loop.pole_radius.upper
        assert system.loop_radius(*controller) <= (upper or np.inf) + ORACLE_ERROR
    inputs = system.driving.shape[2]
    for place, bands in enumerate(result.step_response.bands):
        path = system.step(place % inputs, STEPS)
        assert all(x[place // inputs] in band for x, band in zip(path, bands, strict=True))
    bode = result.frequency_response
    for k, frequency in enumerate(bode.frequencies):
        values = system.response(frequency).ravel() if frequency or system.gains() else ()
        for value, sizes, phases in zip(values, bode.magnitude, bode.phase, strict=False):
            low, high, _ = sizes[k]
            assert low <= abs(value) * (1 + ORACLE_ERROR)
            assert high is None or abs(value) <= high * (1 + ORACLE_ERROR) + 1e-15
            low, high, _ = phases[k]
            if low is not None:
                beyond = (np.degrees(np.angle(value)) - low + ORACLE_ERROR) % 360
                assert beyond <= high - low + 2 * ORACLE_ERROR


def assert_sound(case, controller=None, **options):
    result = exactid.certify(case.data, controller=controller, **case.options, **ASKED, **options)
    assert result.status != "inconsistent"
    if result.status == "undecided":
        return "undecided"
    assert exactid.check(result.certificate(), case.data)
    witnesses = [own.coefficients for own in result._parts.witnesses[-6:]]
    for system in [case.system, *(System.of(own, case.system) for own in witnesses)]:
        assert_holds(result, system, controller)
    forecast = result.forecast(len(case.ahead), case.future)
    for states, bands in zip(case.ahead, forecast.bands, strict=True):
        assert all(x in band for x, band in zip(states, bands, strict=True))
    if result.nominal:
        nominal = System.of(result.nominal, case.system)
        assert_holds(result, nominal, controller)
        assert [gain.nominal for gain in result.gains] == nominal.gains() or not nominal.gains()
        exact = [float(x[0]) for x in nominal.step(0, STEPS)]
        assert np.array(result.step_response.nominal[0], float) == pytest.approx(exact)
        for states, bands in zip(forecast.nominal, forecast.bands, strict=True):
            assert all(x in band for x, band in zip(states, bands, strict=True))
    has_gains = all(gain.lower is not None for gain in result.gains)
    return "answered" if has_gains and result.stability.verdict != "undecided" else "open"


def test_one_state_and_its_loop(tally, brief):
    tenths = st.integers(-4, 4).map(lambda k: F(k, 10))

    @examples(8)
    @given(records([1], [1]), tenths, tenths, st.sampled_from([0, -1, F(1, 2)]))
    def check(case, first, second, pole):
        tally.add(assert_sound(case, ([first, second], [1, pole])))

    check()
    assert tally.share("answered") >= 0.6


def test_several_states_and_inputs(tally, brief):
    @examples(5)
    @given(records([2, 3]), st.sampled_from(["hull", "best"]))
    def check(case, method):
        tally.add(assert_sound(case, method=method))

    check()
    assert tally.share("answered") >= 0.5


@pytest.mark.parametrize("states", [1, 2])
@pytest.mark.parametrize("size", [1e-3, 1.0, 1e300])
def test_a_solver_that_returns_nonsense_falsifies_no_consequence(states, size, monkeypatch):
    rng = np.random.default_rng(1)

    def nonsense(self, cost):
        self.budget.spend(2e6)
        point, duals = rng.normal(size=self.width), rng.normal(size=self.height) * size
        return None if self.budget.is_spent else Proposal(point, duals)

    monkeypatch.setattr(Programme, "minimise", nonsense)
    case = record(3, states, 3 // states, 1, 16, F(1, 1000), F(1, 100), size=5)
    controller = ([F(1, 10)], [1]) if states == 1 else None
    assert assert_sound(case, controller) != "undecided"


def test_the_nominal_model_is_least_squares_just_when_that_fits():
    rng = np.random.default_rng(0)
    u = rng.integers(-9, 9, 40)
    y = 2 * u + 3 + np.append(rng.integers(-1, 2, 39), 8)
    rows = np.column_stack([u, np.ones(40)])
    fitted = np.linalg.lstsq(rows, y)[0]
    needed = np.abs(y - rows @ fitted).max()
    for disturbance, is_least_squares in ((1.1 * needed, True), (0.8 * needed, False)):
        result = exactid.certify({"y": y, "u": u}, "y ~ u", error=0, disturbance=disturbance)
        nominal = np.array(result.nominal[0], float)
        assert np.allclose(nominal, fitted) == is_least_squares
        assert np.abs(y - rows @ nominal).max() < 0.95 * disturbance


def test_two_witnesses_show_that_the_data_cannot_tell():
    result = exactid.certify([10, 10, 10, 10], lags=1, error=0, disturbance=1)
    assert (result.stability.verdict, result.stability.both_fit) == ("undecided", True)
    assert "cannot tell" in result.summary()
    assert np.array(result.pole_radius.attained, float) == pytest.approx([0.9, 1.1], abs=1e-5)


@pytest.mark.parametrize(("gain", "safe"), [("1.4", True), ("1.5", False), ("-0.5", False)])
def test_a_loop_at_the_edge_of_stability(gain, safe):
    """The closed loop's pole is a − gain × b, and the true model has a = 1/2 and b = 1."""
    loop = exactid.certify(DATA, controller=gain, **FIRST_ORDER).closed_loop
    assert loop.safe is safe
    if not safe:
        assert abs(loop.counterexample["y[t-1]"] - F(gain) * loop.counterexample["u[t-1]"]) >= 1


def test_a_loop_that_has_no_solution_is_unsafe():
    data = {"y": [2, 4, 6], "u": [1, 2, 3]}
    result = exactid.certify(data, "y ~ 0 + u", error=0, controller="-0.5")
    assert result.closed_loop.status == "unsafe"
    assert exactid.check(result.certificate())
    assert exactid.certify(data, "y ~ 0 + u", error=0, controller="3").closed_loop.safe


def test_lists_of_lags_and_terms_that_one_equation_lacks():
    rng = np.random.default_rng(2)
    u = rng.integers(-9, 9, 60)
    y, z = np.zeros((2, 60))
    for t in range(3, 60):
        y[t] = round(y[t - 3] / 2 + u[t - 2])
        z[t] = round(z[t - 1] / 4 + 3 * y[t - 1])
    model = ["y ~ 0 + lag(y, 3) + lag(u, 2)", "z ~ 0 + lag(z) + lag(y)"]
    result = exactid.certify({"y": y, "z": z, "u": u}, model, error=0, disturbance="0.6", step=3)
    assert result.gains["y", "u"].lower < 2 < result.gains["y", "u"].upper < 2.3
    assert result.gains["z", "u"].lower < 8 < result.gains["z", "u"].upper < 9.5
    assert 0.5 ** (1 / 3) < result.pole_radius.upper < 0.85
    assert result.step_response.bands["z", "u"][2] == 0
    assert 3 in result.step_response.bands["z", "u"][3]
    assert exactid.check(result.certificate())


def test_a_long_seasonal_lag_gets_a_bound_that_the_certificate_does_not_claim(brief):
    rng = np.random.default_rng(0)
    y = rng.integers(-9, 10, 200).astype(float)
    for t in range(30, 200):
        y[t] += round(y[t - 30] / 2)
    result = exactid.certify({"y": y}, "y ~ 0 + lag(y, 30)", error=0, disturbance=10)
    assert float(result.coefficients[0].upper) ** (1 / 30) <= result.pole_radius.upper < 1
    assert result.certificate()["pole_radius"] is None
    assert exactid.check(result.certificate())


def test_an_interrupt_among_the_consequences_leaves_true_answers():
    def interrupt(message):
        if message.endswith("Closing the loop") and not seen:
            seen.append(message)
            raise KeyboardInterrupt

    seen = []
    result = exactid.certify(DATA, controller="1", progress=interrupt, **FIRST_ORDER)
    assert "interrupted" in result.summary()
    assert result.gains["u"].lower < 2 < result.gains["u"].upper
    assert exactid.check(result.certificate())


def test_a_result_answers_further_questions_after_pickling():
    result = exactid.certify(DATA, controller="1", step=2, bode=[1], **FIRST_ORDER)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert copy.forecast(1).bands == result.forecast(1).bands


@pytest.mark.parametrize(("states", "inputs"), [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_exported_systems_agree_with_python_control_and_scipy(states, inputs, brief):
    control = pytest.importorskip("control")
    case = record(5, states, 2, inputs, 18, 0, F(1, 100), size=5)
    asked = {"step": STEPS, "bode": [1], "sample_time": "0.5", "method": "hull"}
    result = exactid.certify(case.data, **case.options, **asked)
    system, other = result.to_control(), result.to_scipy()
    assert system.dt == other.dt == 0.5
    assert np.ravel(system.dcgain()) == pytest.approx([float(g.nominal) for g in result.gains])
    radius = np.abs(system.poles()).max()
    assert radius == pytest.approx(abs(result.pole_radius.nominal_poles[0]))
    assert radius <= result.pole_radius.upper
    times = np.array(result.step_response.times, float)
    curves = np.array(result.step_response.nominal, float)
    assert control.step_response(system, times).outputs.reshape(curves.shape) == pytest.approx(
        curves
    )
    steps = np.transpose(other.step(n=STEPS + 1)[1], (2, 0, 1))
    assert steps.reshape(curves.shape) == pytest.approx(curves)
    sizes = [float(own[0].nominal) for own in result.frequency_response.magnitude]
    assert np.ravel(system.frequency_response([1]).magnitude) == pytest.approx(sizes)
