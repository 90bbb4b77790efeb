"""One table, written in any ordinary form, gives the clean result or a refusal with the cause."""

import datetime as dt
from collections import Counter

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

import exactid
from tests.profiles import examples

DAILY = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%m/%d/%Y",
    "%d/%m/%y",
    "%b %d, %Y",
    "%d-%b-%y",
    "%Y%m%d",
    "%B %d %Y",
]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
# For each frequency: the names of the label columns, and how each is spelt.
SPELLINGS = {
    "D": [*({"date": form} for form in DAILY), {"year": "%Y", "month": "%m", "day": "%d"}],
    "B": [{"Date": form} for form in DAILY],
    "h": [
        *({"date": day, "time": clock} for day in DAILY[:5] for clock in CLOCKS),
        *({"stamp": f"{day} {clock}"} for day in DAILY[:6] for clock in CLOCKS),
        *({"time": clock} for clock in CLOCKS),
        {"timestamp": "epoch"},
    ],
    "MS": [
        *({"month": form} for form in ["%Y%m", "%m.%Y", "%Y-%m", "%b %Y", "%Y:%m", "%YM%m"]),
        {"year": "%Y", "month": "%b"},
    ],
    "QS": [{"quarter": form} for form in ["%YQq", "Qq %Y", "%Y:q"]],
    "YS": [{"year": "%Y"}, {"Год": "%Y"}],
    "s": [{"elapsed": "seconds"}, {"t": "seconds"}],
}
ABOVE = [
    [],
    ["Pond levels"],
    ["Pond levels", ""],
    ["# logger 7", "# gain 2.5"],
    ["Run 12 of 2031", ""],
]
BELOW = [[], [""], ["", "Source: our own"], ["# end"]]
FAULTS = ["gap", "repeat", "swap"]


def spelt(time, form, start):
    if form in ("epoch", "seconds"):
        origin = dt.datetime(1970, 1, 1) if form == "epoch" else start
        return str(int((time - origin).total_seconds()))
    return time.strftime(form.replace("q", str(time.quarter)))


@st.composite
def files(draw):
    """The bytes of a file, its clean columns, and the fault that was put into it, if any."""
    count = draw(st.integers(12, 30))
    values = np.random.default_rng(draw(st.integers(0, 99))).uniform(-20, 20, (2, count))
    clean = {
        name: [f"{value:.2f}" for value in row] for name, row in zip("ab", values, strict=True)
    }
    frequency = draw(st.sampled_from(list(SPELLINGS)))
    start = draw(st.datetimes(dt.datetime(1975, 1, 1), dt.datetime(2040, 1, 1)))
    times = pd.date_range(start.replace(minute=0, microsecond=0), periods=count + 7, freq=frequency)
    fault, place = draw(st.sampled_from([None] * 6 + FAULTS)), draw(st.integers(3, count - 3))
    picked = list(range(count))
    if fault == "gap":
        picked[place:] = range(place + 7, count + 7)
    elif fault == "repeat":
        picked[place:] = range(place - 1, count - 1)
    elif fault == "swap":
        picked[place - 1 : place + 1] = place, place - 1
    labels = draw(st.sampled_from(SPELLINGS[frequency]))
    delimiter = draw(st.sampled_from(",;\t| "))
    mark = draw(st.sampled_from(".,"))
    rows = [
        [spelt(times[k], form, times[0]) for form in labels.values()]
        + [value.replace(".", mark) for value in values]
        for k, *values in zip(picked, *clean.values(), strict=True)
    ]
    rows = rows[:: draw(st.sampled_from([1, -1]))]
    blanks = [""] * (len(labels) - 1)
    under = [
        [],
        [["", *blanks, "m", "kg"]],
        [["-", *blanks, "[m]", "[kg]"]],
        [["Code:", *blanks, "5", "2"]],
    ]
    total = [[], [["Total", *blanks, f"12{mark}5", "7"]], [["Mean", *blanks, f"1{mark}5", "0"]]]
    table = [
        [*labels, "a", "b"],
        *draw(st.sampled_from(under)),
        *rows,
        *draw(st.sampled_from(total)),
    ]
    if draw(st.booleans()):
        first = len(table) - count - (table[-1] is not rows[-1])
        counter = ["", *[""] * (first - 1), *map(str, range(count)), ""]
        table = [[number, *row] for number, row in zip(counter, table, strict=False)]
    quote_all = draw(st.booleans())

    def cell(text):
        return (
            f'"{text}"'
            if quote_all or delimiter in text or (delimiter, text) == (" ", "")
            else text
        )

    lines = [delimiter.join(map(cell, row)) for row in table]
    lines = [*draw(st.sampled_from(ABOVE)), *lines, *draw(st.sampled_from(BELOW))]
    text = draw(st.sampled_from(["\n", "\r\n"])).join(lines)
    return (
        text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]))),
        clean,
        fault,
    )


def test_any_ordinary_form_is_read_right_or_refused(tmp_path):
    path, outcomes = tmp_path / "d.csv", Counter()

    @examples(300)
    @given(files())
    def check(file):
        content, clean, fault = file
        path.write_bytes(content)
        try:
            outcome = exactid.var(path, 1)
        except exactid.InputError as error:
            outcome = str(error)
        if isinstance(outcome, str):
            assert outcome.startswith(str(path))
            assert "read_table(…, " in outcome
            assert not fault or "is not one step after" in outcome or "line" in outcome
        else:
            assert (fault, outcome.params) == (None, exactid.var(clean, 1).params)
        outcomes[fault, isinstance(outcome, str)] += 1

    check()
    assert outcomes[None, False] >= 0.97 * (outcomes[None, False] + outcomes[None, True])
