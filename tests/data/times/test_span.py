"""The step of rounded, jittered and exact stamps, against the rate at which they were made."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError
from exactid.data.account import Account
from exactid.data.convert import as_table


def account(times, name="time_s", need="steps"):
    return Account(as_table({name: times, "y": np.arange(len(times)) ** 2 % 23}), ["y"], need)


def step_of(times, *more):
    return account(times, *more).axis.steps[0].size


def stamps(step, rows, decimals, start=0):
    """Exact times, rounded half up, as text."""
    ticks = [math.floor((start + k * step) * 10**decimals + Fraction(1, 2)) for k in rows]
    return [f"{tick}e-{decimals}" for tick in ticks]


RATES = st.sampled_from([3, 7, 12, 24, 30, 48, 60, 75, 128, 256, 1024, 44100])


@given(
    rate=RATES,
    rows=st.integers(200, 300),
    more_decimals=st.integers(0, 3),
    start=st.sampled_from([0, Fraction(1, 7), 5000, 1_700_000_000]),
    name=st.sampled_from(["time_s", "time", "t"]),
    way=st.sampled_from([1, -1]),
)
def test_rounded_stamps_give_the_true_rate(rate, rows, more_decimals, start, name, way):
    decimals = math.ceil(math.log10(2 * rate)) + more_decimals
    times = stamps(Fraction(1, rate), range(rows), decimals, start if rate < 100 else start % 9000)
    assert step_of(times[::way], name) == Fraction(1, rate)


@given(step=st.fractions(Fraction(1, 50), 9, max_denominator=999), rows=st.integers(3, 60))
def test_any_step_is_found_to_within_the_rounding_over_the_rows(step, rows):
    found = step_of(stamps(step, range(rows), 2))
    assert abs(found - step) <= Fraction(203, 10_000) / (rows - 1)


@given(
    digits=st.integers(1, 10**8), places=st.integers(3, 9), rows=st.integers(3, 40), s=st.booleans()
)
def test_an_exact_step_stays_exact(digits, places, rows, s):
    step = Fraction(digits, 10**places)
    found = account(stamps(step, range(rows), places), "time_s" if s else "time")
    assert found.axis.steps[0].size == step
    assert "about" not in found.notes()[0]


THIRTY = Fraction(1, 30)
TICKS = np.arange(300)
CLOCKS = (pd.Timestamp("2031-03-03 23:59:55") + pd.to_timedelta(TICKS / 30, "s")).round("10ms")


@pytest.mark.parametrize(
    ("times", "name", "step"),
    [
        (TICKS / 30, "time_s", THIRTY),
        ((TICKS / 30).astype(np.float32), "time_s", THIRTY),
        (1.7e9 + TICKS / 30, "timestamp", THIRTY),
        (CLOCKS.to_numpy(), "when", THIRTY),
        (list(CLOCKS.strftime("%H:%M:%S.%f")), "clock", THIRTY),
        (np.round(TICKS * 1000 / 30), "millis", THIRTY),
        (stamps(Fraction(1, 3), range(40), 2), "hours", 1200),
        (stamps(Fraction(1, 7), range(90), 2), "hours", Fraction(3600, 7)),
        (stamps(Fraction(5, 2), range(40), 0), "time_s", Fraction(5, 2)),
        ((TICKS / 50 + np.sin(TICKS**2) / 999).round(4), "time_s", Fraction(1, 50)),
    ],
)
def test_each_kind_of_stamp(times, name, step):
    assert step_of(times, name) == step


def test_jitter_that_adds_up_gives_the_mean_step():
    sizes = np.random.default_rng(1).uniform(0.95, 1.08, 2000).round(3)
    assert float(step_of(np.append(0, sizes.cumsum()).round(3))) == pytest.approx(
        sizes.mean(), 1e-5
    )


def test_a_loggers_delays_are_no_change_of_rate():
    sizes = np.full(100, 100)
    sizes[[5, 20, 31, 44, 58, 70, 71, 90]] += [8, 9, 7, 10, 9, 35, 30, 8]
    assert "in steps of about" in account(sizes.cumsum(), "millis").notes()[0]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", ["any delay", "one delay", "late stamps"])
def test_random_delays_in_a_long_log_are_no_change_of_rate(kind, seed):
    rng = np.random.default_rng(seed)
    delays = np.zeros(1000, dtype=int)
    rows = 3 * rng.choice(333, 10 + 3 * seed, replace=False)  # Never three in a row.
    delays[rows] = 50 if kind == "one delay" else rng.integers(1, 36, len(rows))
    times = 100 * np.arange(1000) + (delays if kind == "late stamps" else delays.cumsum())
    assert "in steps of about" in account(times, "millis").notes()[0]
    slower = times[-1] + times[1:] * 6 // 5
    with pytest.raises(InputError, match=r"rate changes|is not one step"):
        account(np.append(times, slower), "millis")


def test_a_gap_is_seen_and_left_out_of_the_span():
    times = stamps(THIRTY, [k for k in range(300) if k not in (50, 51, 120, 277)], 2)
    with pytest.raises(InputError, match=r"row 51 .*there is a gap") as refusal:
        account(times)
    assert "rounded" not in str(refusal.value)
    assert step_of(times, "time_s", "steps or gaps") == THIRTY


@pytest.mark.parametrize(("rate", "rows"), [(25, 30), (28, 200), (22, 100), (33, 200), (36, 100)])
def test_rounding_hides_no_change_of_rate(rate, rows):
    later = stamps(Fraction(1, rate), range(rows), 2, rows * THIRTY)
    with pytest.raises(InputError, match="rate changes") as refusal:
        account(stamps(THIRTY, range(rows), 2) + later)
    assert abs(int(str(refusal.value).split("row ")[1].split()[0]) - rows) < 10


@pytest.mark.parametrize("rate", [38.4, 40.8, 43.2])
def test_a_short_record_with_rare_long_steps_shows_its_change_of_rate(rate):
    times = np.append(np.arange(30) / 48, 30 / 48 + np.arange(30) / rate).round(2)
    with pytest.raises(InputError, match="rate changes"):
        account(times)


@pytest.mark.parametrize("name", ["time", "t"])
@pytest.mark.parametrize("rate", [55, 60, 64, 80, 90, 128, 256])
def test_stamps_too_coarse_to_show_a_gap_are_called_rounded(rate, name):
    with pytest.raises(InputError, match=r"stamps may be rounded.*consecutive"):
        account(stamps(Fraction(1, rate), range(60), 2), name)


def test_gaps_that_may_be_rounding_give_no_step():
    found = account(stamps(Fraction(1, 90), range(60), 2), need="steps or gaps")
    assert found.axis is None
    assert "stamps may be rounded" in found.notes()[0]


@pytest.mark.parametrize(
    ("frequency", "rows", "text"),
    [("30D", 12, "30 days"), ("28D", 4, "4 weeks"), ("ME", 2, "1 month"), ("YE", 3, "1 year")],
)
def test_days_are_told_from_months(frequency, rows, text):
    dates = pd.date_range("2021-01-31", periods=rows, freq=frequency).to_numpy()
    assert f"in steps of {text}." in account(dates, "date").notes()[0]


@pytest.fixture
def streamed(tmp_path, monkeypatch):
    for name, size in ("WHOLE_BYTES", 2000), ("_HEAD_BYTES", 100), ("_PIECE_BYTES", 20_000):
        monkeypatch.setattr(f"exactid.data.stream.{name}", size)

    def fit(times):
        lines = [f"{time:.2f},{k * k % 23}" for k, time in enumerate(times)]
        (tmp_path / "d.csv").write_text("\n".join(["time_s,y", *lines, ""]))
        assert not exactid.stream_table(tmp_path / "d.csv").whole
        return exactid.var(tmp_path / "d.csv", 1)

    return fit


def test_a_stream_takes_its_step_from_more_than_its_head(streamed):
    assert "about 33.3667 milliseconds" in streamed(np.arange(5000) / 29.97).notes[0]


def test_a_stream_sees_a_change_of_rate_where_its_head_ends(streamed):
    with pytest.raises(InputError, match="rate changes"):
        streamed(np.append(np.arange(235) / 30, 235 / 30 + np.arange(3000) / 27))
