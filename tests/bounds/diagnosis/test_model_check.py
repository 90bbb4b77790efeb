"""The check of the model on every run: the nominal model's fit, and the flag on a poor model."""

import itertools
import json
import re
import shlex
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

import exactid

NOISES = {
    "normal": lambda random, size: random.normal(size=size),
    "uniform": lambda random, size: random.uniform(-1, 1, size),
    "long tails": lambda random, size: random.standard_t(3, size),
}
QUICK = {"error": 0, "disturbance_rms": "1.1x"}


def arx(seed=0, rows=400, poles=(0.8,), delay=0, noise="normal", size=0.1):
    random = np.random.default_rng(seed)
    u = np.repeat(random.normal(size=rows // 5 + 20), 5)
    y = size * NOISES[noise](random, len(u))
    feedback = -np.poly(poles)[:0:-1]
    for t in range(len(poles) + delay, len(u)):
        y[t] += feedback @ y[t - len(poles) : t] + u[t - 1 - delay]
    return {"y": y[-rows:], "u": u[-rows:]}


def certify(data, lags=1, **stated):
    return exactid.certify(data, lags, inputs="u", **stated)


def is_flagged(data, lags=1, error=0, **stated):
    """The flag does not depend on the bounds, so the quickest way to them serves."""
    return certify(data, lags, error=error, correlation="0.5", **stated).poor_model


def test_a_right_model_is_flagged_in_at_most_one_run_of_twenty():
    kinds = itertools.product((60, 500), ((0.95,), (0.7, 0.5)), NOISES, (0.05, 2), (0, 0.5, 2))
    flags = []
    for seed, (rows, poles, noise, size, error) in enumerate(kinds):
        data = arx(seed, rows, poles, noise=noise, size=size)
        data["y"] += np.random.default_rng([seed, 1]).choice([-1, 1], rows) * error * size
        flags.append(is_flagged(data, len(poles), {"y": error * size, "u": 0}, intercept=True))
    assert np.mean(flags) <= 1 / 20


@pytest.mark.parametrize("wrong", [{"poles": (0.8, 0.6)}, {"delay": 3}, {"delay": 60}])
@pytest.mark.parametrize("seed", range(3))
def test_a_wrong_model_is_flagged(wrong, seed):
    assert is_flagged(arx(seed, **wrong))


def test_a_long_dead_time_is_named():
    result = certify(arx(delay=60), **QUICK)
    assert "u at lags 60 to 62" in result.warnings[0]
    assert "which is low" in result.summary(500)
    assert not certify(arx(delay=60), input_lags=[60, 61, 62], **QUICK).poor_model


def test_the_end_of_a_long_record_is_checked_too():
    quiet, moving = arx(rows=5500), arx(rows=3000, delay=3)
    assert is_flagged({name: np.append(quiet[name], moving[name]) for name in quiet})


def test_added_lags_read_no_stand_in_for_a_missing_reading():
    """A stand-in is a copy of the next reading, which would predict that reading perfectly."""
    random = np.random.default_rng(0)
    data = {"y": random.normal(size=900), "u": random.normal(size=900)}
    data["y"][::3] = np.nan
    assert not is_flagged(data, [3], input_lags=[3], missing="drop")


@pytest.mark.parametrize(("poles", "is_poor"), [((0.8,), False), ((0.8, 0.6), True)])
def test_outliers_neither_raise_the_flag_nor_hide_it(poles, is_poor):
    data = arx(rows=150, poles=poles, noise="uniform")
    data["y"][70] += 200
    assert is_flagged(data) == is_poor
    result = certify(data, error=0, disturbance=8 if is_poor else "0.11", outliers=1)
    assert (result.suspect_rows, result.poor_model) == ((71,), is_poor)
    assert result.fit_percent > 60
    assert "in 2 stretches" in result.summary(500)


def test_the_flag_stands_above_the_table_and_beside_the_verdict_on_a_controller():
    result = certify(arx(poles=(0.6, 0.5)), controller="0.01", **QUICK)
    for text in (result.summary(), result._repr_html_(), result.to_latex()):
        assert text.index("The model is poor") < text.index("equation")
    assert "safe; it stabilises every model that fits. But the model is poor" in result.summary()
    record = result.to_dict()
    assert record["poor_model"] is record["closed_loop"]["poor_model"] is True
    assert record["warnings"][0].startswith("The model is poor")
    assert record["advice"][0].endswith("with exactid.identify(data, output='y', input='u')")


def test_a_right_model_has_a_fit_and_no_warning():
    data = arx()
    result = certify(data, controller="0.01", **QUICK)
    (a, b), y, u = map(float, result.nominal[0]), data["y"], data["u"]
    forced = np.array([0, *itertools.accumulate(b * u[:-1], lambda x, push: a * x + push)])
    least = np.linalg.lstsq(a ** np.arange(400.0)[:, None], y - forced)[1][0]
    record = result.to_dict()
    assert F(record["fit_percent"]) == round(F(100 * (1 - np.sqrt(least / 400) / y.std())), 1)
    assert (record["warnings"], record["advice"], record["poor_model"]) == ([], [], False)
    assert "poor" not in result.summary() + result.to_latex()


def test_of_several_states_each_has_a_fit_and_the_worst_is_the_figure():
    data = arx() | {"z": arx(size=1)["y"] + np.random.default_rng(1).normal(size=400)}
    result = certify(data, **QUICK)
    assert f"% for y and {float(result.fit_percent):g}% for z" in result.summary(500)


def unstable_in_a_loop():
    random = np.random.default_rng(0)
    y, u = random.normal(0, 0.1, 3000), random.normal(size=3000)
    for t in range(1, 3000):
        y[t] += 1.5 * y[t - 1] + u[t - 1]
        u[t] -= y[t]
    return {"y": y, "u": u}


@pytest.mark.parametrize(
    ("data", "model", "why"),
    [
        (unstable_in_a_loop(), "y ~ lag(y) + lag(u)", "is unstable"),
        (arx(), "y ~ lag(y) + I(lag(y)^2) + lag(u)", "not linear in its states"),
        (arx(rows=500), "y ~ lag(y) + lag(y, 401) + lag(u)", "past the limit of 400"),
        ({"y": [2, 2, 2], "u": [1, 2, 4]}, "y ~ u", "hardly varies"),
    ],
)
def test_where_there_is_no_fit_the_report_says_why(data, model, why):
    result = exactid.certify(data, model, error=0, disturbance_rms="0.11")
    assert (result.consistent, result.to_dict()["fit_percent"]) == (True, None)
    assert why in " ".join(result.summary().split())
    assert not result.poor_model


def test_with_no_input_a_low_fit_is_said_to_be_no_test():
    y = np.random.default_rng(0).normal(size=200)
    result = exactid.certify({"y": y}, 1, **QUICK)
    assert (result.fit_percent < 5, result.poor_model) == (True, False)
    assert "no test of the model" in " ".join(result.summary().split())


@pytest.mark.parametrize(
    ("data", "model", "cure"),
    [
        ([arx(0, delay=3), arx(1, delay=3)], "y ~ lag(y) + lag(u)", "try lags=4"),
        (arx(delay=3), "y ~ lag(y) + lag(I(2*u))", "extend the formula"),
        (arx(delay=3) | {"z": arx()["y"]}, ["y ~ lag(y) + lag(u)", "z ~ lag(z)"], "try lags=4"),
    ],
)
def test_identify_is_not_advised_where_it_does_not_suit(data, model, cure):
    assert exactid.certify(data, model, **QUICK).advice[0] == f"To add those lags, {cure}."


def saved(path, data, delimiter=","):
    table = np.column_stack(list(data.values()))
    np.savetxt(path, table, "%.4f", delimiter, header=delimiter.join(data), comments="")
    return path


FLAGS = ["--lags", "1", "--error", "0", "--disturbance-rms", "1.1x", "--json"]


def test_the_advised_command_reads_the_same_file_in_the_same_way(run, tmp_path):
    y, u = arx(delay=9).values()
    path = saved(tmp_path / "my run.csv", {"oven temp": y, "u": u}, ";")
    reading = ["--delimiter", ";", "--header-line", "1", "--na", "-9", "--na", "x", "--consecutive"]
    advice = json.loads(run("certify", path, "--inputs", "u", *FLAGS, *reading).stdout)["advice"]
    command = ["exactid", "identify", str(path), "--output", "oven temp", "--input", "u"]
    words = shlex.split(advice[0][advice[0].index("exactid") :])
    assert (words[:7], sorted(words[7:])) == (command, sorted(reading))


def test_the_advised_command_runs_with_several_inputs(run, tmp_path):
    first, second = arx(0, 200, delay=2), arx(1, 200, delay=1)
    path = saved(tmp_path / "a.csv", first | {"y": first["y"] + second["y"], "v": second["u"]})
    formula = "y ~ lag(y) + lag(u) + lag(v, 2)"
    advice = json.loads(run("certify", path, formula, *FLAGS[2:]).stdout)["advice"][0]
    assert advice.endswith("--output y --input u,v --dead-time v=1")
    words = shlex.split(advice[advice.index("identify ", advice.index("exactid ")) :])
    assert run(*words, "--poles", "1", "--zeros", "0").exit_code == 0


@pytest.mark.parametrize(
    ("wrong", "more", "status"),
    [
        ({}, ["--controller", "0.1", "--validate", "same.csv"], 0),
        ({"delay": 3}, [], 1),
        ({}, ["--controller", "5"], 1),
        ({}, ["--validate", "other.csv"], 1),
    ],
)
def test_strict_fails_on_a_poor_model_a_controller_or_a_validation(
    run, tmp_path, wrong, more, status
):
    path = saved(tmp_path / "same.csv", arx(**wrong))
    saved(tmp_path / "other.csv", arx(poles=(0.2,)))
    more = [tmp_path / word if word.endswith(".csv") else word for word in more]
    flags = [path, "--inputs", "u", *FLAGS, *more]
    assert [run("certify", *flags, *last).exit_code for last in ([], ["--strict"])] == [0, status]


@pytest.mark.parametrize(
    ("name", "lags"),
    [
        ("slow_tail", []),
        ("fast_sampled", ["--input-lags", "11"]),
        ("closed_loop", []),
    ],
)
def test_records_that_mislead_a_one_step_model_are_sent_to_identify(name, lags, run):
    path = Path(__file__).parents[2] / "faults" / f"{name}.csv"
    stated = ["--inputs", "u", "--intercept", "--error", "0", "--disturbance", "1.2x", "--json"]
    record = json.loads(run("certify", path, "--lags", "1", *lags, *stated).stdout)
    advice = " ".join(record["advice"])
    assert record["poor_model"]
    assert f"exactid identify {shlex.quote(str(path))} --output y --input u" in advice
    assert not re.search(r"--lags \d\d", advice)
    assert ("--correlation" in advice) == ("feedback voids it" in advice) == (name != "slow_tail")


def test_the_hair_dryers_safe_controller_is_flagged(reference):
    path = reference("sysid/dryer.csv")
    result = certify(path, 2, intercept=True, error=0, disturbance="1.2x", controller="3.5")
    assert (result.closed_loop.safe, result.closed_loop.poor_model) == (True, True)
    assert result.fit_percent > 60
