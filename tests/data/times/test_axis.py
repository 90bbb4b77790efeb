"""Each way to label rows with times: read forward from either end, or refused at the right row."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import exactid
from exactid import InputError

ROWS = 30
VALUES = [f"{(7 * k * k + 3 * k) % 23}.5" for k in range(ROWS)]


def span(start, frequency):
    return list(pd.date_range(start, periods=ROWS, freq=frequency))


DAYS = span("1999-12-20", "D")
WORKING = span("2021-04-19", "B")
HOURS = span("2021-02-28 10:00", "h")
SECONDS = span("2021-02-28 23:59:45", "s")
MONTHS = span("1998-11-01", "MS")
QUARTERS = span("1997-07-01", "QS")
YEARS = span("1985-01-01", "YS")
WEEKS = span("2020-11-02", "7D")
GERMAN = "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez".split()  # noqa: SIM905
RUSSIAN = {12: "декабря", 1: "января"}


def spelt(times, form):
    return [form(time) if callable(form) else time.strftime(form) for time in times]


# The header, each row's label cells, and the step.
LABELS = [
    *(
        ("date", spelt(DAYS, form), "1 day")
        for form in [
            "%Y-%m-%d",
            "%Y/%m/%d",
            "%Y.%m.%d",
            "%d.%m.%Y",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%m-%d-%y",
            "%d.%m.%y",
            "%y%m%d",
            "%Y%m%d",
            "%d%m%Y",
            "%Y-%j",
            "%b %d, %Y",
            "%B %d %Y",
            "%d-%b-%y",
            "%d %B %Y",
            "%d%b%Y",
            "%Y-%b-%d",
            "%A, %B %d, %Y",
            "%a %d/%m/%Y",
            "%b %d",
            "%d/%m",
            "%a",
            "%Y-%m-%d 00:00:00",
            "%Y年%m月%d日",
            lambda t: f"{t.month}/{t.day}/{t.year}",
            lambda t: f"{t.day} {RUSSIAN[t.month]} {t.year} г.",
        ]
    ),
    ("anything", spelt(DAYS, "%b %d, %Y"), "1 day"),
    ("anything", spelt(DAYS, "%Y%m%d"), "1 day"),
    ("day", spelt(DAYS, "%d"), "1 day"),
    ("year;month;day", spelt(DAYS, "%Y;%m;%d"), "1 day"),
    ("Day;Month;Year", spelt(DAYS, "%d;%b;%Y"), "1 day"),
    ("year;doy", spelt(DAYS, "%Y;%j"), "1 day"),
    ("date;year;month", spelt(DAYS, "%F;%Y;%m"), "1 day"),
    (";date", [f"{ROWS - k};{day:%F}" for k, day in enumerate(DAYS)], "1 day"),
    ("date", spelt(WORKING, "%d/%m/%Y"), "1 working day"),
    ("date", spelt(WORKING, lambda t: str((t - dt.datetime(1899, 12, 30)).days)), "1 working day"),
    *(
        ("time", spelt(HOURS, form), "1 hour")
        for form in [
            "%Y-%m-%dT%H:%M:%S",
            "%Y-%m-%dT%H:%M:%S.000Z",
            "%Y-%m-%d %H:%M:%S+02:00",
            "%Y%m%dT%H%M%S",
            "%Y%m%d%H%M",
            "%Y%m%d%H",
            "%m/%d/%Y %I:%M %p",
            "%d.%m.%Y %H:%M",
            "%b %d, %Y %I:%M:%S %p",
            "%a %b %d %H:%M:%S %Y",
            "%a, %d %b %Y %H:%M:%S GMT",
            "%H:%M %d/%m/%Y",
            "%H:%M",
            "%I:%M:%S %p",
            "%I%p",
            lambda t: str(int(t.timestamp())),
            lambda t: str(int(t.timestamp()) * 1000),
            lambda t: str(t.value),
            lambda t: str(t - HOURS[0]),
        ]
    ),
    ("date;time", spelt(HOURS, "%F;%H:%M"), "1 hour"),
    ("time;date", spelt(HOURS, "%I:%M %p;%m/%d/%y"), "1 hour"),
    ("date;time", spelt(HOURS, "%F;%H%M"), "1 hour"),
    ("date;hour", spelt(HOURS, "%F;%H"), "1 hour"),
    ("date;period", [f"{DAYS[k // 4]:%F};{k % 4 + 1}" for k in range(ROWS)], "6 hours"),
    ("year;month;day;hour;minute", spelt(HOURS, "%Y;%m;%d;%H;%M"), "1 hour"),
    ("hour", spelt(HOURS, "%H"), "1 hour"),
    ("stamp", spelt(SECONDS, "%H:%M:%S.250"), "1 second"),
    ("time", spelt(SECONDS, "%M:%S"), "1 second"),
    ("date;elapsed (s)", [f"{t:%F};{k}" for k, t in enumerate(SECONDS)], "1 second"),
    ("utc", spelt(SECONDS, lambda t: f"{t.timestamp():.1f}"), "1 second"),
    *(
        (name, spelt(MONTHS, form), "1 month")
        for name in ("month", "anything")
        for form in ["%Y-%m", "%Y%m", "%m.%Y", "%m/%Y", "%Y.%m", "%YM%m", "%b-%y", "%B %Y", "%b"]
    ),
    ("obs", spelt(MONTHS, "%Y:%m"), "1 month"),
    ("date", spelt(MONTHS, "%m/%d/%Y"), "1 month"),
    ("date", spelt(MONTHS, "%d/%m/%Y"), "1 month"),
    ("Monat", spelt(MONTHS, lambda t: f"{GERMAN[t.month - 1]} {t.year}"), "1 month"),
    ("Year;Period", spelt(MONTHS, "%Y;M%m"), "1 month"),
    ("year;period", spelt(MONTHS, "%Y;%m"), "1 month"),
    ("year;quarter;month", spelt(MONTHS, lambda t: f"{t.year};{t.quarter};{t.month}"), "1 month"),
    *(
        ("period", [form.format(t.year, t.quarter, t.year % 100) for t in QUARTERS], "1 quarter")
        for form in ["{}Q{}", "{} Q{}", "{}-Q{}", "Q{1} {0}", "{1}Q{2:02}", "{}:{}", "{}.{}"]
    ),
    ("year;quarter", spelt(QUARTERS, lambda t: f"{t.year};Q{t.quarter}"), "1 quarter"),
    ("year", spelt(QUARTERS, lambda t: f"{t.year + (t.quarter - 1) / 4}"), "1 quarter"),
    *(("year", spelt(YEARS, form), "1 year") for form in ["%Y", "FY%Y", "%Y.0", "%Y-12-31"]),
    ("year", spelt(YEARS, lambda t: f"{t.year}/{(t.year + 1) % 100:02}"), "1 year"),
    ("year", [*spelt(YEARS, "%Y")[:-2], "2013 (p)", "2014*"], "1 year"),
    ("Vuosi", spelt(YEARS, "%Y"), "1 year"),
    ("week", spelt(WEEKS, "%G-W%V"), "1 week"),
    ("year;week", spelt(WEEKS, "%G;%V"), "1 week"),
    ("t", [f"{k / 4}" for k in range(ROWS)], "0.25"),
    ("Time (ms)", [f"{1500 + 20 * k}" for k in range(ROWS)], "20 milliseconds"),
    ("millis", [f"{100 * k + k % 3}" for k in range(ROWS)], "about 100 milliseconds"),
    ("sampling_time", [f"{k}e-05" for k in range(ROWS)], "1e-05"),
    ("day", [f"Day {k + 20}" for k in range(ROWS)], "1"),
    ("sample", [str(k) for k in range(ROWS)], "1"),
]
each_label = pytest.mark.parametrize(
    ("header", "labels", "step"), LABELS, ids=[f"{each[0]}={each[1][0]}" for each in LABELS]
)


@pytest.fixture
def fit(tmp_path):
    def from_rows(header, labels, rows=range(ROWS), model=1, **options):
        lines = [f"{header};y", *(f"{labels[k]};{VALUES[k]}" for k in rows)]
        (tmp_path / "d.csv").write_text("\n".join(lines), encoding="utf-8")
        table = exactid.read_table(tmp_path / "d.csv", **options)
        return exactid.var(table, model) if model == 1 else exactid.fit(table, model)

    return from_rows


RIGHT = exactid.var({"y": VALUES}, 1).params


@each_label
def test_rows_are_read_forward_from_either_end(fit, header, labels, step):
    forward, backward = fit(header, labels), fit(header, labels, range(ROWS)[::-1])
    assert forward.params == backward.params == RIGHT
    assert f"in steps of {step}." in forward.notes[0]
    assert ["newest first" in " ".join(each.notes) for each in (forward, backward)] == [False, True]


@each_label
@pytest.mark.parametrize(
    "rows",
    [
        [*range(16), *range(21, ROWS)],
        [*range(16), *range(15, ROWS)],
        [*range(16), *range(13, 16), *range(16, ROWS)],
        [*range(ROWS - 1, 13, -1), *range(8, -1, -1)],
    ],
    ids=["gap", "repeat", "turn", "gap in reverse"],
)
def test_a_fault_is_refused_at_its_row(fit, header, labels, step, rows):
    with pytest.raises(InputError, match=r"row 17 \(.*line 18\) is not one step after row 16"):
        fit(header, labels, rows)
    assert fit(header, labels, rows, consecutive=True).nobs == len(rows) - 1


@pytest.mark.parametrize(
    ("times", "row"),
    [
        ([*range(5), *range(14, 264, 10)], 6),
        ([*range(0, 200, 10), *range(191, 201)], 21),
        ([*range(0, 200, 10), *range(202, 322, 12)], 21),
        ([*range(0, 100, 10), 95, *range(100, 290, 10)], 11),
    ],
)
def test_a_change_of_rate_is_refused(fit, times, row):
    with pytest.raises(InputError, match=rf"row {row} .*evenly spaced"):
        fit("time", times)


def test_jitter_is_no_change_of_rate(fit):
    for seed in range(20):
        steps = np.random.default_rng(seed).uniform(0.85, 1.15, ROWS)
        assert fit("time", steps.cumsum().round(3)).params == RIGHT


def without(days, *absent):
    return [f"{day:%F}" for day in days if f"{day:%m-%d}" not in absent]


def test_holidays_are_no_gaps_but_a_lost_day_of_a_full_week_is(fit):
    working = pd.bdate_range("2021-03-22", periods=40)
    assert fit("date", without(working, "04-02", "04-05", "04-21")).params == RIGHT
    sunday_to_thursday = working - pd.Timedelta(days=1)
    assert fit("date", without(sunday_to_thursday, "04-07")).params == RIGHT
    for lost in ["04-07"], ["04-10"], ["04-10", "04-11"]:
        with pytest.raises(InputError, match="there is a gap"):
            fit("date", without(pd.date_range("2021-03-22", periods=40), *lost))


def test_a_change_of_clocks_with_its_offset_is_no_gap(fit):
    for frequency in "h", "D":
        times = pd.date_range("2021-03-27", periods=ROWS, freq=frequency, tz="Europe/Kyiv")
        assert fit("time", list(map(str, times))).params == RIGHT


@pytest.mark.parametrize(
    ("header", "labels", "message"),
    [
        ("year;site", [f"{2001 + k // 2};{'NS'[k % 2]}" for k in range(ROWS)], "repeats"),
        (";year;id", [f"{k};{2001 + k // 3};{k % 3}" for k in range(ROWS)], "repeats"),
        ("t", [k // 2 for k in range(ROWS)], "repeats"),
        ("site;year", [f"{'NS'[k // 15]};{2001 + k % 15}" for k in range(ROWS)], "turns back"),
        ("date;t", [f"2021-03-0{1 + 5 * (k // 15)};{k}" for k in range(ROWS)], "row 16 .*gap"),
        ("date", [f"{k + 1} Brumaire {k // 9}" for k in range(ROWS)], "no one spelling"),
        ("date", [*spelt(DAYS, "%F")[:9], "?", *spelt(DAYS, "%F")[10:]], "row 10 .*not a time"),
        ("data", [f"{ROWS - k} stycznia 2031" for k in range(ROWS)], "no one spelling"),
        ("", list(range(ROWS))[::-1], "row numbers in # fall"),
    ],
)
def test_other_refusals(fit, header, labels, message):
    with pytest.raises(InputError, match=message):
        fit(header, labels)
    assert fit(header, labels, model="y ~ 1").nobs == ROWS


def test_time_settles_a_doubt(fit):
    labels = [f"{a:%F};{b:%F}" for a, b in zip(DAYS, reversed(DAYS), strict=True)]
    with pytest.raises(InputError, match=r"in sent and in due disagree.*time='sent'"):
        fit("sent;due", labels)
    assert fit("sent;due", labels, time="sent").params == RIGHT
    assert fit("sent;due", labels, range(ROWS)[::-1], time="SENT").params == RIGHT
    assert fit("sent;due", labels, time="due").params != RIGHT


def test_a_clock_under_any_name_is_noted_and_can_be_named(fit):
    labels = [0.5 * k for k in range(ROWS)]
    noted = fit("axis", labels, range(ROWS)[::-1], model="y ~ .")
    assert "'axis' falls evenly" in noted.notes[-1]
    assert fit("axis", labels, range(ROWS)[::-1], time="axis").params == RIGHT


def test_consecutive_takes_rows_as_they_stand_unless_time_is_named(fit):
    labels, rows = spelt(DAYS, "%F"), range(ROWS)[::-1]
    standing = fit("date", labels, rows, consecutive=True)
    assert standing.params == exactid.var({"y": VALUES[::-1]}, 1).params
    assert "runs newest first, yet" in standing.notes[1]
    assert fit("date", labels, rows, consecutive=True, time="date").params == RIGHT


def test_a_trend_in_the_model_still_orders_the_rows(fit):
    labels, model = spelt(YEARS, "%Y"), "y ~ lag(y) + year"
    forward = fit("year", labels, model=model)
    assert fit("year", labels, range(ROWS)[::-1], model=model).params == forward.params


def test_a_measurement_called_time_orders_nothing(fit):
    assert fit("time", VALUES[::-1], model="time ~ lag(time) + y").nobs == ROWS - 1


INDEXES = {
    "dates": pd.DatetimeIndex(HOURS),
    "zoned": pd.DatetimeIndex(HOURS).tz_localize("America/New_York"),
    "nanoseconds": pd.date_range("2021", periods=ROWS, freq="ns"),
    "periods": pd.period_range("2001Q2", periods=ROWS, freq="Q"),
    "weeks": pd.period_range("2001-01-01", periods=ROWS, freq="W"),
    "durations": pd.to_timedelta(range(-5, ROWS - 5), "ms"),
    "objects": pd.Index([day.date() for day in DAYS]),
    "clocks": pd.Index([time.time() for time in SECONDS]),
    "text": pd.Index(spelt(DAYS, "%b %d, %Y")),
    "years": pd.Index(range(1990, 1990 + ROWS)),
    "floats": pd.Index(np.arange(ROWS) / 8),
    "levels": pd.MultiIndex.from_tuples(
        [("N", t.year, t.quarter) for t in QUARTERS], names=["site", "year", "quarter"]
    ),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_a_frames_index_of_any_kind(kind):
    frame = pd.DataFrame({"y": VALUES}, index=INDEXES[kind])
    assert exactid.var(frame, 1).params == exactid.var(frame.iloc[::-1], 1).params == RIGHT
    with pytest.raises(InputError, match=r"row 10 .* is not one step after"):
        exactid.var(frame.drop(frame.index[9]), 1)


@pytest.mark.parametrize("inner", [range(2001, 2031), [*range(15)] * 2])
@pytest.mark.parametrize("groups", ["NS", [1, 2]])
def test_a_panel_is_not_lagged_across_its_groups(groups, inner):
    index = pd.MultiIndex.from_arrays([[groups[k // 15] for k in range(ROWS)], inner])
    with pytest.raises(InputError, match="is a panel: at row 16"):
        exactid.var(pd.DataFrame({"y": VALUES}, index=index), 1)


def test_a_fit_with_no_lags_keeps_the_order_of_its_residuals():
    frame = pd.DataFrame({"y": VALUES}, index=DAYS)
    assert exactid.fit(frame[::-1], "y ~ 1").resid == exactid.fit(frame, "y ~ 1").resid[::-1]


@pytest.mark.filterwarnings("error")
def test_a_vast_number_among_epochs_is_no_time(fit):
    labels = [1_600_000_000 + 60 * k for k in range(ROWS)]
    labels[9] = "1e300"
    with pytest.raises(InputError, match="row 10 "):
        fit("timestamp", labels)


@pytest.mark.parametrize("level", [10**9, 10**12])
@pytest.mark.parametrize("spread", [0.02, 0.3])
def test_a_rising_measurement_the_size_of_an_epoch_is_a_state(level, spread):
    meter = level + np.random.default_rng(0).uniform(1 - spread, 1 + spread, ROWS).cumsum() * 5000
    fit = exactid.var({"meter": meter.round(), "y": VALUES}, 1)
    assert [equation.name for equation in fit.equations] == ["meter", "y"]
