"""Time as an assumption: the step, runs, futures, panels, and what is no time at all."""

import json
import math
import pickle
import shlex
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import exactid
from exactid import InputError

FOLDER = Path(__file__).parent
ROWS = 24
U = np.arange(400) ** 2 % 7
Y = np.arange(400) ** 3 % 23 + 0.5


@pytest.fixture
def said(run, monkeypatch):
    monkeypatch.chdir(FOLDER)

    def of(words, status=0):
        done = run(*shlex.split(words))
        assert done.exit_code == status, done.output
        return " ".join(done.output.split())

    return of


def frame(times, name="time_s"):
    """A record with these times in a column, or in its index if the name is None."""
    columns = {"u": U[: len(times)], "y": Y[: len(times)]}
    return pd.DataFrame({name: times, **columns} if name else columns, None if name else times)


def dates(frequency, start="2031-01-01", rows=ROWS + 4):
    return pd.date_range(start, periods=rows, freq=frequency)


def rounded(rate, rows, first=0):
    return [f"{k / rate:.2f}" for k in range(first, first + rows)]


def certified(runs, **more):
    return exactid.certify(runs, lags=1, inputs="u", error=0, disturbance_rms=20, **more)


def test_rounded_stamps_give_the_true_time_constant_and_magnitude(said):
    flags = "--lags 1 --inputs u --error y=0.00001,u=0 --frequencies 10 --method hull --json"
    record = json.loads(said(f"certify thirty_hertz.csv {flags}"))
    assert Fraction(record["sample_time"]) == Fraction(1, 30)
    time_constant = float(Fraction(record["pole_radius"]["time_constant"]))
    assert time_constant == pytest.approx(-1 / 30 / math.log(0.9), abs=1e-4)
    (point,) = record["frequency_response"]
    assert float(Fraction(point["magnitude"]["upper"])) == pytest.approx(0.3028, abs=1e-4)
    assert "in steps of about 33.3333 milliseconds" in record["notes"][0]


def test_coarse_stamps_are_said_to_be_rounded(said):
    assert "stamps may be rounded" in said("fit coarse_stamps.csv --lags 1", 2)
    assert "Read 20 rows" in said("fit coarse_stamps.csv --lags 1 --consecutive")


CERTIFY = "--lags 1 --inputs u --error 0.0005 --method hull"


@pytest.mark.parametrize(
    "words",
    [
        f"certify run_1s.csv run_2s.csv {CERTIFY} --disturbance 1.2x",
        f"certify run_1s.csv --validate run_2s.csv {CERTIFY}",
        f"certify run_1s.csv run_2s.csv {CERTIFY} --sample-time 1",
        f"certify run_1s.csv run_2s.csv {CERTIFY} --consecutive",
        f"certify run_1s.csv run_2s.csv {CERTIFY} --missing drop",
        "select run_1s.csv run_2s.csv --lags 1",
        "fit run_1s.csv --lags 1 --predict run_2s.csv",
    ],
)
def test_runs_at_two_rates_are_refused(said, words):
    refusal = said(words, 2)
    assert "run_1s.csv is in steps of 1 second, and run_2s.csv in steps of 2 seconds" in refusal


def test_a_model_with_no_lags_needs_no_common_step(said):
    said("certify run_1s.csv run_2s.csv 'y ~ u' --error 0 --disturbance 2")
    said("fit run_1s.csv 'y ~ u' --predict run_2s.csv")


@pytest.mark.parametrize(
    ("first", "second", "steps"),
    [
        (dates("MS"), dates("QS"), "1 month.* 1 quarter"),
        (dates("D"), dates("h"), "1 day.* 1 hour"),
        (dates("B"), dates("D"), "1 working day.* 1 day"),
        (dates("MS"), dates("28D"), "1 month.* 4 weeks"),
        (rounded(30, 200), rounded(29, 200), "33.3333 milliseconds.* 34.4828"),
        (np.arange(ROWS) / 4, np.arange(ROWS) / 2, "0.25.* 0.5"),
    ],
)
def test_steps_of_any_kind_are_compared(first, second, steps):
    name = "time_s" if isinstance(first, list) else "time"
    with pytest.raises(InputError, match=rf"record 1 .*{steps}"):
        certified([frame(first, name), frame(second, name)])


def jittered(seed):
    return np.random.default_rng(seed).uniform(0.9, 1.1, 200).cumsum().round(3)


@pytest.mark.parametrize(
    ("first", "second", "step"),
    [
        (rounded(30, 4, 1), rounded(30, 200), Fraction(1, 30)),
        (np.arange(90) / 30, rounded(30, 20), Fraction(1, 30)),
        (jittered(1), jittered(2), pytest.approx(1, 0.01)),
        (dates("MS"), dates("ME", "2040-01-31", 3), None),
        (dates("B"), dates("B", "2031-03-03", 5), None),
    ],
)
def test_steps_that_agree_within_their_rounding_are_one(first, second, step):
    assert certified([frame(first), frame(second)]).sample_time == step


@pytest.mark.parametrize(("step", "is_noted"), [(2.4, True), (2.2, True), (2, False)])
def test_short_runs_that_may_be_at_two_steps_are_noted(step, is_noted):
    runs = [frame((np.arange(6) * step).round()), frame(np.arange(5) * 2.0)]
    notes = " ".join(certified(runs).notes)
    assert ("too short to tell" in notes) == is_noted
    assert "gives a step of" not in notes


@pytest.mark.parametrize("name", ["time", "k", None])
def test_steps_that_cannot_be_compared_are_noted(name):
    result = certified([frame(range(0, 40, 2)), frame(range(20), name)])
    assert result.sample_time is None
    assert any("could not all be compared" in note for note in result.notes)


@pytest.mark.parametrize(("stated", "is_noted"), [("0.03", True), ("0.0333", False)])
def test_a_sample_time_that_contradicts_the_stamps_is_noted(stated, is_noted):
    result = certified(frame(np.arange(ROWS) / 30), sample_time=stated)
    assert result.sample_time == Fraction(stated)
    assert any("gives a step of" in note for note in result.notes) == is_noted


@pytest.mark.parametrize("command", ["certify --error y=0.001,u=0", "fit"])
@pytest.mark.parametrize(
    ("future", "fault"),
    [("early", "it starts at '19'."), ("minutes", "it starts at '0', in steps of 1 minute.")],
)
def test_a_future_that_does_not_continue_the_record_is_refused(said, command, future, fault):
    words = f"{command} past.csv --lags 1 --inputs u --forecast 3 --future future_{future}.csv"
    assert f"last row is at '19' and whose step is 1 second: {fault}" in said(words, 2)
    assert "is assumed to come one step after" in said(f"{words} --consecutive")


def test_a_future_that_continues_gives_the_true_value():
    result = exactid.certify(FOLDER / "past.csv", lags=1, inputs="u", error={"y": "0.001", "u": 0})
    result = pickle.loads(pickle.dumps(result))
    forecast = result.forecast(2, {"time_s": [20, 21], "u": [2, 2]})
    truth = 0.8 * (0.8 * 2.551 + 0.5 * 1) + 0.5 * 2
    assert float(forecast.bands[1][0].midpoint) == pytest.approx(truth, abs=0.003)
    assert not any("is assumed to come" in note for note in forecast.notes)


def text(times, form):
    return list(times.strftime(form))


TIMES = {
    "seconds": ("time_s", np.arange(ROWS + 4) / 10 + 5),
    "bare": ("t", np.arange(ROWS + 4) * 3),
    "rounded": ("time_s", rounded(30, ROWS + 4)),
    "counter": ("sample", np.arange(ROWS + 4)),
    "epochs": ("timestamp", 1_700_000_000 + 60 * np.arange(ROWS + 4)),
    "months": ("date", text(dates("ME"), "%F")),
    "month names": ("month", text(dates("MS"), "%b")),
    "years": ("year", np.arange(ROWS + 4) + 1990),
    "day first": ("date", text(dates("D", "2031-01-09"), "%d/%m/%Y")),
    "working days": ("date", text(dates("B", "2031-03-04"), "%F")),
    "midnight": ("time", text(dates("h"), "%F %H:%M")),
    "clock": ("time", text(dates("h"), "%H:%M")),
    "index": (None, dates("QS")),
    "zoned index": (None, dates("D", "2031-03-06").tz_localize("Europe/Kyiv")),
    "periods": (None, pd.period_range("2001-01", periods=ROWS + 4, freq="M")),
}


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("kind", TIMES)
def test_a_future_must_start_one_step_on_and_keep_the_step(kind, way):
    name, times = TIMES[kind]
    whole = frame(times, name)
    fit = exactid.var(whole[:ROWS][::way], 1, inputs="u")

    def forecast(*rows):
        return fit.forecast(len(rows) + 1, whole.iloc[[ROWS + row for row in rows[::way]]])

    for rows in (0,), (0, 1), (0, 1, 2, 3):
        unchecked = fit.forecast(len(rows) + 1, {"u": U[ROWS : ROWS + len(rows)]})
        assert forecast(*rows).values == unchecked.values
        assert set(forecast(*rows).notes) < set(unchecked.notes)
    for rows in (-1,), (1,), (-1, 0, 1), (1, 2, 3), (0, 2), (0, 0, 1):
        with pytest.raises(InputError, match="does not continue"):
            forecast(*rows)


@pytest.mark.parametrize(
    ("step", "times"), [(2, [49, 50, 53]), (4, [98, 102, 108]), (2, [49, 50.5, 53])]
)
def test_a_futures_own_uneven_steps_do_not_excuse_it(step, times):
    fit = exactid.var(frame(np.arange(ROWS) * step), 1, inputs="u")
    with pytest.raises(InputError, match="does not continue"):
        fit.forecast(4, frame(times))


def test_a_future_may_round_its_times_more_coarsely():
    fit = exactid.var(frame(np.arange(ROWS) * 2.5), 1, inputs="u")
    notes = fit.forecast(4, frame([60, 63, 65, 68])).notes
    assert not any("assumed" in note for note in notes)


def test_a_future_may_spell_its_times_otherwise():
    fit = exactid.var(frame(dates("h")[:ROWS], None), 1, inputs="u")
    fit.forecast(2, {"when": ["Jan 2, 2031 12:00 AM"], "u": [1]})
    with pytest.raises(InputError, match="does not continue"):
        fit.forecast(2, {"when": ["Jan 2, 2031 1:00 AM"], "u": [1]})
    with pytest.raises(InputError, match=r"steps of 1 hour, .* steps of 1 minute"):
        fit.forecast(2, {"time_s": [0, 60], "u": [1, 2]})
    with pytest.raises(InputError, match="row 2 has 'soon' for a time"):
        fit.forecast(2, {"date": ["2031-01-02 00:00", "soon", "2031-01-02 02:00"], "u": [1, 2, 3]})


def test_working_days_skip_holidays_but_keep_the_weekend():
    fit = exactid.var(frame(dates("B", "2031-03-04")[:ROWS], "date"), 1, inputs="u")

    def forecast(*days):
        return fit.forecast(2, {"date": [f"2031-04-{day:02}" for day in days], "u": days})

    forecast(7, 8, 10, 11, 14)
    for days in (5, 6, 7), (7, 14, 21):
        with pytest.raises(InputError, match="does not continue"):
            forecast(*days)


def test_row_numbers_that_start_again_check_nothing():
    fit = exactid.var(frame(np.arange(ROWS) + 5, None), 1, inputs="u")
    notes = fit.forecast(2, pd.DataFrame({"u": [1, 2]}, index=[1, 2])).notes
    assert any("could not be checked" in note for note in notes)


@pytest.fixture
def streamed(tmp_path, monkeypatch):
    for name, size in ("WHOLE_BYTES", 900), ("_HEAD_BYTES", 100), ("_PIECE_BYTES", 500):
        monkeypatch.setattr(f"exactid.data.stream.{name}", size)

    def path_of(table):
        table.to_csv(tmp_path / "d.csv", index=False)
        assert not exactid.stream_table(tmp_path / "d.csv").whole
        return tmp_path / "d.csv"

    return path_of


def test_a_future_continues_the_end_of_a_stream(streamed):
    fit = exactid.var(streamed(frame(range(400))), 1, inputs="u")
    fit.forecast(2, {"time_s": [400], "u": [1]})
    with pytest.raises(InputError, match="last row is at '399'"):
        fit.forecast(2, {"time_s": [250], "u": [1]})


def test_a_year_and_a_month_under_any_names(said):
    for columns in "x1,x2", "x2,x1":
        assert "in steps of 1 month." in said(f"fit year_month.txt --time {columns} --lags 1")


@pytest.mark.parametrize(
    ("times", "parts", "step"),
    [
        (dates("QS"), ["year", "quarter"], "1 quarter"),
        (dates("D", "2031-12-20"), ["year", "month", "day"], "1 day"),
        (dates("D", "2031-12-20"), ["year", "day_of_year"], "1 day"),
        (dates("6h", "2031-12-28"), ["year", "month", "day", "hour"], "6 hours"),
    ],
)
def test_other_unnamed_parts_of_a_time(times, parts, step):
    columns = {f"c{k}": getattr(times, part).to_numpy() for k, part in enumerate(parts)}
    table = exactid.read_table({**columns, "y": Y[: len(times)]}, time=list(columns))
    assert f"in steps of {step}." in exactid.var(table, 1).notes[0]


def states(table):
    return [equation.name for equation in exactid.var(table, 1).equations]


def test_relative_humidity_is_a_state():
    assert states(FOLDER / "humidity.csv") == ["temp", "HR"]


@pytest.mark.parametrize("name", ["HR", "min", "sec", "ms", "period", "step", "t", "time"])
def test_numbers_beside_a_time_are_no_time_by_their_name(name):
    values = np.random.default_rng(0).integers(1, 24, ROWS + 4)
    hours = dates("h", "2031-01-01 10:00")
    for times in (
        {"date": text(dates("D"), "%F")},
        {"date": text(dates("MS"), "%F"), "year": dates("MS").year},
        {"date": text(hours, "%F"), "hour": hours.hour},
        {"date": text(dates("min"), "%F %H:%M")},
    ):
        assert states(pd.DataFrame({**times, name: values, "y": Y[: ROWS + 4]})) == [name, "y"]


def test_parts_of_a_time_beside_it_stay_labels():
    times = dates("15min")
    parts = {"day": times.day, "hr": times.hour, "min": times.minute}
    assert states(pd.DataFrame({"date": times, **parts, "y": Y[: len(times)]})) == ["y"]


@pytest.mark.parametrize("command", ["fit", "certify --error 0.1 --missing drop"])
def test_a_long_form_file_names_its_series(said, command):
    refusal = said(f"{command} long_form.csv --lags 1", 2)
    assert "column 'series' holds 'co2' and 'temp'" in refusal
    assert "--where series=co2" in refusal
    assert "--consecutive" not in refusal


BLOCKS, CYCLE = np.repeat(list("ABC"), 8), np.tile(list("ABC"), 8)
LAGGED = "diff(y) ~ lag(u)"


def panel(**columns):
    return pd.DataFrame({**columns, "u": U[:ROWS], "y": Y[:ROWS]})


@pytest.mark.parametrize("members", [BLOCKS, CYCLE, np.repeat([1, 2, 3], 8)])
@pytest.mark.parametrize(
    ("name", "model", "cov"),
    [
        ("maker", LAGGED, "cluster:maker"),
        ("firm", LAGGED, None),
        ("Firm ID", LAGGED, None),
        ("id", LAGGED, None),
        ("firm", f"{LAGGED} + C(firm)", None),
    ],
)
def test_a_panel_with_no_time_is_refused_with_cures_that_work(members, name, model, cov):
    table = panel(obs=range(ROWS), **{name: members})
    cure = f"{name}={members[0]}"
    with pytest.raises(InputError, match=rf"a panel: column '{name}' .*where='{cure}'"):
        exactid.fit(table, model, cov=cov)
    assert exactid.fit(exactid.read_table(table, where=cure), LAGGED).nobs == 7
    assert exactid.fit(exactid.read_table(table, consecutive=True), model, cov=cov).nobs == 23
    assert exactid.fit(table, "y ~ u", cov=cov).nobs == ROWS


def test_a_panel_in_an_index_or_late_in_a_stream(streamed):
    with pytest.raises(InputError, match="a panel: column 'firm'"):
        exactid.fit(panel(firm=BLOCKS).set_index("firm"), LAGGED)
    late = pd.DataFrame({"firm": ["A"] * 350 + ["B"] * 50, "u": U, "y": Y})
    with pytest.raises(InputError, match="a panel: column 'firm'"):
        exactid.fit(streamed(late), LAGGED)


@pytest.mark.parametrize(
    ("columns", "model", "cov", "is_noted"),
    [
        ({"mode": BLOCKS}, LAGGED, None, True),
        ({"mode": np.tile([1, 2], 12)}, f"{LAGGED} + C(mode)", None, True),
        ({"maker": U[:ROWS]}, LAGGED, "cluster:maker", True),
        ({"mode": np.array(["on", "off"])[U[:ROWS] % 2]}, LAGGED, None, False),
        ({"time": range(ROWS), "mode": BLOCKS}, LAGGED, "cluster:mode", False),
        ({"time": range(ROWS), "site": BLOCKS}, LAGGED, None, True),
    ],
)
def test_rows_that_only_may_be_a_panel_are_fitted(columns, model, cov, is_noted):
    notes = exactid.fit(panel(**columns), model, cov=cov).notes
    assert any("may be a panel" in note for note in notes) == is_noted


def test_a_gap_or_one_repeat_between_two_modes_is_no_panel():
    for later, cause in (range(13, 25), "gap"), (range(11, 23), "repeats. Keep"):
        with pytest.raises(InputError, match=cause):
            exactid.fit(panel(time=[*range(12), *later], mode=np.repeat(["a", "b"], 12)), LAGGED)
