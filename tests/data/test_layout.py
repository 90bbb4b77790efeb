"""Which lines of a file are observations, and what the result says of the others."""

import gc
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

import exactid
from exactid import InputError, read_table

A = ["6.25", "6.5", "7.75", "7.1", "7.6", "8.2", "9.25", "5.5"]
B = ["3.5", "4.25", "3.6", "3.8", "4.05", "3.2", "4.1", "2.75"]
RIGHT = exactid.var({"a": A, "b": B}, 1).params


def rows(form):
    return "".join(
        form.format(a=a, b=b, k=k) + "\n" for k, (a, b) in enumerate(zip(A, B, strict=True))
    )


PLAIN = rows("{a},{b}")
YEARS = rows("200{k},{a},{b}")
DATES = rows("2031-03-1{k},{a},{b}")
NAMED = rows("R{k}x,{a},{b}")


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "d.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "d.csv", **options)

    return from_text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "year,a,b\n" + YEARS + "Sum,58.15,29.25\nMean,7.27,3.66\nMax,9.25,4.25\n",
            "line 12 ('Max'",
        ),
        ("year,a,b\n" + YEARS + "\nAverage 2000-2007,7.27,3.66\n", "line 11"),
        ("year,a,b\n" + YEARS.replace("2004", "Subtotal,27.6,15.15\n2004"), "line 6"),
        ("year,a,b\nWeights,1,2\n" + YEARS + "Change,-0.75,-0.75\n", "'Change'"),
        ("Jahr,a,b\n" + YEARS + "Insgesamt,58.15,29.25\n", "line 10"),
        ("site,a,b\n" + NAMED + "Grand Total,58.15,29.25\n", "line 10"),
        ("site,a,b\n" + NAMED + "mean,7.27,3.66\nmin,5.5,2.75\n", "line 11"),
        ("site,a,b\n" + NAMED + "Total,58.15,4.1\n", "line 10"),
        ("year,site,a,b\n" + rows("200{k},x,{a},{b}") + ",Total,50,20\n", "line 10"),
        (",a,b\n" + rows("{k},{a},{b}") + "Total,58.15,29.25\n", "line 10"),
        ("date,a,b\n" + DATES + "Source: the office,,\n1) provisional\n", "lines 10 to 11 (below"),
        ("a,b\n" + PLAIN + "(8 rows)\n", "line 10 (below"),
        ("Run,7\nSamples,8,8\nRate,10,10\ndate,a,b\n" + DATES, "lines 1 to 3 (above"),
        ("date,a,b\n,furlongs,stone\n" + DATES, "line 2 (under the header)"),
        ("date,a,b\n,-,-\n" + DATES, "line 2 (under the header)"),
        ("year,a,b\n,2010=100,10^3\n" + YEARS, "line 2 (under the header)"),
        ("|year|a|b|\n|---|---|---|\n" + rows("|200{k}|{a}|{b}|"), "line 2 (under the header)"),
        ("a,b\nm/s,kg\n" + PLAIN, "line 2 (under the header)"),
        ("# a b\n# m s\n" + rows("{a} {b}"), "line 2 (under the header)"),
        (
            '"TOA5","Site","CR1000","7"\n"TIMESTAMP","RECORD","a","b"\n"TS","RN","Deg C","%"\n'
            '"","","Avg","Smp"\n' + rows('"2031-03-03 0{k}:00:00",{k},{a},{b}'),
            "time is TIMESTAMP, in steps of 1 hour",
        ),
        ("time,a,b,Comment\n" + rows("{k},{a},{b}").replace("3.8", "3.8,valve"), "Comment (text)"),
        ("Fit of 2 terms\n B0 0.5 0.1\n B1 0.7 0.2\n\nData: a b\n" + rows(" {a} {b}"), "1 to 3"),
    ],
)
def test_what_is_no_observation_is_left_out_and_named(read, text, said):
    fit = exactid.var(read(text), 1)
    assert (fit.params, fit.equations[0].name) == (RIGHT, "a")
    assert said in fit.notes[0]


@pytest.mark.parametrize(
    ("text", "message", "cure"),
    [
        ("year,a,b\n" + YEARS + ",58.15,29.25\n", "line 10 has no time", {"lines": ":9"}),
        ("year,a,b\n" + YEARS + "2000-2007,7.3,3.7\n", "line 10 has no time", {"lines": ":9"}),
        ("a,b\n" + PLAIN + "58.15,29.25\n", "line 10 is the sum", {"lines": ":9"}),
        ("site,a,b\nWorld,58.15,29.25\n" + NAMED, "line 2 is the sum", {"lines": "3:"}),
        ("a,b\n" + PLAIN + "7.27,3.656\n", "line 10 is the mean", {"lines": ":9"}),
        ("a,b\n101,205\n" + PLAIN, "line 2 is unlike", {"lines": "3:"}),
        ("year,a,b\n" + YEARS + "2008,5.", "line 10: 2 cells", {"lines": ":9"}),
        ("year,a,b\n5,3.1\n" + YEARS, "line 2: 2 cells", {"lines": "3:"}),
        ("a,b\n" + PLAIN + "a,b\n" + PLAIN, "line 10 .* is no row", {"lines": "1:9"}),
        ("a,b\nfurlongs,stone\n" + PLAIN, "both look like headers", {"header_line": 1}),
        ("400,550\n" + PLAIN, "may name the columns", {"header_line": 1}),
        ("1,2\n" + PLAIN, "may name the columns", {"header_line": 1}),
        ("x,7\n" + PLAIN, "may name the columns", {"header_line": 1}),
        ("tank level,tank level\n" + PLAIN, "2 columns called", {"names": "a,b"}),
        ("upper level lower level\n" + rows("{a} {b}"), "line 1 has 4", {"names": ["a", "b"]}),
        (
            "when a b\n" + rows("2031-03-03 0{k}:00 {a} {b}"),
            "line 2 has more cells",
            {"names": "d,t,a,b"},
        ),
    ],
)
def test_a_doubt_is_refused_with_a_cure_that_works(read, text, message, cure):
    ((keyword, value),) = cure.items()
    with pytest.raises(InputError, match=message) as refusal:
        exactid.var(read(text), 1)
    assert (f"{keyword}=" if keyword == "names" else f"{keyword}={value!r}") in str(refusal.value)
    assert exactid.var(read(text, **cure), 1).params == RIGHT


@pytest.mark.parametrize("form", ["kr {k}00", "US$ {k}", "{a} грн", "level={a}", "[09:15] {a}"])
def test_a_measurement_in_other_text_is_not_dropped_as_a_label(read, form):
    with pytest.raises(InputError, match=r"column 'a'.* is not a number"):
        exactid.var(read("year,a,b\n" + rows("200{k}," + form + ",{b}")), 1)


@pytest.mark.parametrize("parting", ["\n\n", "\n# later\n", "# later\n\n", "# run 2\n"])
def test_blocks_are_joined_only_by_a_time_or_on_request(read, parting):
    def parted(header, text):
        lines = text.splitlines(keepends=True)
        return "".join(["# run 1\n", header, *lines[:4], parting, *lines[4:]])

    with pytest.raises(InputError, match=r"second block starts.*lines=':6'.*consecutive=True"):
        read(parted("a,b\n", PLAIN))
    with pytest.raises(InputError, match="second block starts"):
        read(parted("year,a,b\n", YEARS.replace("2004", "2000")))
    assert len(read(parted("a,b\n", PLAIN), lines=":6")) == 4
    assert exactid.var(read(parted("a,b\n", PLAIN), consecutive=True), 1).params == RIGHT
    assert exactid.var(read(parted("year,a,b\n", YEARS)), 1).params == RIGHT


def test_one_blank_line_among_the_rows_is_named(read):
    fit = exactid.var(read("a,b\n" + PLAIN.replace("7.6,", "\n7.6,")), 1)
    assert (fit.params, "line 6 (blank)" in fit.notes[0]) == (RIGHT, True)


def test_a_period_within_the_year_runs_on_through_blocks_and_above_a_total(read):
    text = "\n\n".join(f"{year},1,3.5\n{year},2,{year % 7}\n" for year in range(2000, 2005))
    assert len(read("year,period,a\n" + text + "Total,,30\n")) == 10


@pytest.mark.parametrize(
    "note", ['"x\ny"', '"x\r\n\r\n\r\n# y"', '"a ""b"",\n1,2,3\n"', '"', '5"', '"open']
)
@pytest.mark.parametrize("header", ["a,b,note\n", 'a,b,"the\nnote"\n'])
def test_a_line_break_may_stand_in_quotes_but_stray_quotes_join_no_rows(read, note, header):
    table = read(header + rows("{a},{b},ok").replace("ok", note, 2))
    assert exactid.var(table, 1, states=["a", "b"]).params == RIGHT
    assert table.lines[-1] == 8 + header.count("\n") + 2 * note.count("\n")


@pytest.mark.parametrize(
    ("above", "last", "noted"),
    [
        ("1498", "14", True),
        ("9.125", "10.12", True),
        ("1.5e-03", "1.25", True),
        ("1498", "14\n", False),
        ("9.125", "10.125", False),
        ("-1.5", "1.5", False),
        ("step 12", "ok", False),
    ],
)
def test_a_last_cell_that_seems_cut_short_is_noted(read, above, last, noted):
    table = read("a,b\n" + rows("{a}," + above) + "7.5," + last)
    assert ["Line 10, the last" in note for note in table.notes] == [True] * noted


@pytest.mark.parametrize("form", ["a:{a}\tb:{b}", "a = {a}, b = {b}", "a: {a} b: {b};"])
def test_values_that_follow_their_names(read, form):
    fit = exactid.var(read("Ready\n" + rows(form)), 1)
    assert (fit.params, fit.equations[1].name) == (RIGHT, "b")
    with pytest.raises(InputError, match="line 9"):
        read(rows(form) + "b:1,a:2\n" + rows(form))


def test_reading_leaves_the_garbage_collector_on(read, monkeypatch):
    monkeypatch.setattr(gc, "disable", lambda: pytest.fail("the collector was switched off"))
    assert len(read("a,b\n" + PLAIN)) == 8


def test_quotes_among_spaces_and_above_units(read):
    assert len(read("a b note\n" + rows('{a} {b} "'))) == 8
    assert read('a,"the\nb"\nm/s,kg\n' + PLAIN).names == ("a", "the b")


@pytest.mark.parametrize("start", ["", "\ufeff"])
def test_the_rows_after_nul_bytes_are_read_with_the_cure(read, start):
    text = start + "a,b\n1.5,2\0\0\0\n" + PLAIN
    with pytest.raises(InputError, match=r"line 2 holds NUL bytes.*lines='3:'"):
        read(text)
    fit = exactid.var(read(text, lines="3:"), 1)
    assert (fit.params, fit.equations[0].name) == (RIGHT, "a")


def test_a_row_in_doubt_can_be_kept(read):
    assert len(read("a,b\n" + PLAIN + "58.15,29.25\n", lines=":10")) == 9
    assert len(read("a,b\n101,205\n" + PLAIN, lines="2:")) == 9


@pytest.mark.parametrize(
    "text",
    [
        "grade,a,b\n" + "average,1,2\ngood,2,5\naverage,4,1\npoor,3,3\naverage,5,9\ngood,7,7\n",
        "name,a,b\n" + "Ann,1,2\nBo,2,5\nTotal Energies,4,1\nCy,3,3\nDi,5,8\nMax,7,7\n",
        "eclipse,a,b\n" + "total,1,2\npartial,2,5\ntotal,4,1\npartial,3,3\nannular,5,9\nnone,7,7\n",
        "a,b\n1,3\n1,3\n2,6\n4,12\n8,24\n16,48\n",
    ],
)
def test_an_observation_that_looks_like_a_summary_is_kept(read, text):
    assert len(read(text)) == 6


@pytest.mark.parametrize("label", ["Total", "Average", "Code:", "Unit", "Maximum", "start:"])
@pytest.mark.parametrize("row", [0, 4, 7])
@pytest.mark.parametrize("form", ["R{k}x,{a},{b},", "R{k}x,{a},{b},200{k}"])
def test_a_word_alone_drops_no_row(read, label, row, form):
    fit = exactid.var(read("site,a,b,year\n" + rows(form).replace(f"R{row}x", label)), 1)
    assert fit.params == RIGHT
    is_suspect = form.endswith(",") and label not in ("Unit", "start:")
    assert any(f"line {row + 2} ({label!r})" in note for note in fit.notes) == is_suspect


def test_a_total_with_a_valid_time_is_kept_and_noted(read):
    text = "".join(f"200{k},men,{k}\n200{k},women,3\n200{k},Total,{k + 3}\n" for k in range(1, 4))
    table = read("year,sex,a\n" + text)
    assert len(table) == 9
    assert "line 4 ('Total'), line 7 ('Total') and line 10 ('Total')" in table.notes[0]


@pytest.mark.parametrize("text", ["year,a,b\n" + YEARS, "site,a,b\n" + NAMED])
@pytest.mark.parametrize(("lines", "count"), [(":10", 9), ("2:10", 9), ("1:50", 9), ("2:", 8)])
def test_lines_bring_back_a_summary_that_they_name(read, text, lines, count):
    table = read(text + "Total,58.15,29.25\n", lines=lines)
    assert (len(table), len(table.notes)) == (count, count - 8)


def test_lines_bring_back_a_summary_of_a_frame():
    data = {"site": [*"abcdefgh", "Total"], "a": [*A, "58.15"]}
    assert [exactid.fit(read_table(data, lines=n), "a ~ 1").nobs for n in (None, "1:9")] == [8, 9]


def test_totals_that_recur_are_known_by_their_sums(read):
    text = "sex,a\n" + "".join(f"men,{k}\nwomen,{k * k}\nTotal,{k + k * k}\n" for k in range(1, 5))
    assert read(text).column("a").fractions() == [1, 1, 2, 4, 3, 9, 4, 16]


def test_a_frames_total_is_no_observation():
    frame = pd.DataFrame({"a": list(map(F, A)), "b": list(map(F, B))}, index=range(2000, 2008))
    frame.loc["Total"] = frame.sum()
    fit = exactid.var(frame, 1)
    assert (fit.params, "row 9 ('Total'" in fit.notes[0]) == (RIGHT, True)


def test_a_header_of_numbers_beside_a_time(read):
    assert read("time,0.5,1.5\n" + rows("{k},{a},{b}")).names == ("time", "0.5", "1.5")


def test_lines_keep_the_header_above_them(read):
    table = read("Title\nyear,a,b\n" + YEARS, lines=(5, 8))
    assert (table.names, table.column("year").fractions()) == (
        ("year", "a", "b"),
        [*range(2002, 2006)],
    )


def test_options_apply_to_data_from_python():
    data = np.array([[0, 9, 9], *zip(range(1, 9), map(float, A), map(float, B), strict=True)])
    table = read_table(data, names="n,a,b", lines="2:", time="n", decimal=True)
    assert exactid.var(table, 1).params == RIGHT
    marked = read_table({"a": np.array([1.5, -99.9, 2.5], np.float32)}, na=-99.9)
    assert exactid.fit(marked, "a ~ 1", missing="drop").params == (2,)


@pytest.mark.parametrize(
    ("cell", "na"), [(":", ()), ("***", ()), ("bad", "BAD"), ("-9,9", "-9,9"), ("0,00", 0)]
)
@pytest.mark.parametrize("row", [0, 3, 7])
def test_markers_of_a_missing_value(read, cell, na, row):
    lines = rows("{k};{a}").replace(".", ",").splitlines()
    lines[row] = f"{row};{cell}"
    fit = exactid.fit(read("\n".join(["t;a", *lines]), na=na), "a ~ t", missing="drop")
    kept = [k for k in range(8) if k != row]
    assert fit.params == exactid.fit({"t": kept, "a": [A[k] for k in kept]}, "a ~ t").params


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lines": "7"}, "lines must be"),
        ({"lines": "5:2"}, "lines must be"),
        ({"lines": "50:"}, "no rows of numbers"),
        ({"names": "a"}, "each of the 2 columns"),
        ({"time": "when"}, "no column 'when'"),
        ({"header_line": 30}, "no rows of numbers"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read("a,b\n" + PLAIN, **options)


@pytest.mark.parametrize(
    ("values", "noted"),
    [
        ([*A, "-999", "-999"], "-999 in rows 9 and 10"),
        ([*A, "9999"], "9999 in row 9"),
        (["0", *A, "0"], "0 in rows 1 and 10"),
        ([*A, "50"], None),
        (["0", "0", "5", "5", "5", "0", "5", "5"], None),
        ([*A, "9.25", "5.5"], None),
        ([*["-999"] * 9, *A], "-999 in rows 1, 2"),
        ([*A, "0", "0", "0", *A], "0 in rows 9, 10 and 11"),
        (["0", "0", "0", *A], None),
        ([*A, *A, "4.5", "0", "0", "0", "4.6", *A], None),
    ],
)
def test_a_value_far_outside_its_column_is_noted(values, noted):
    notes = exactid.fit({"a": values}, "a ~ 1").notes[1:]
    assert [noted in note for note in notes] == ([True] if noted else [])


@pytest.mark.parametrize(
    "name", ["Filip", "Longley", "NoInt1", "NoInt2", "Norris", "Pontius", "Wampler1", "Wampler5"]
)
def test_nists_own_files_read_unaided(reference, name):
    found, right = (read_table(reference(f"nist/{name}.{kind}")) for kind in ("dat", "csv"))
    assert found.names == right.names
    for column in right.names:
        assert found.column(column).fractions() == right.column(column).fractions()
