import io
import random
import sys
import tracemalloc
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.data import cells, stream
from exactid.data.fields import TextField
from exactid.data.formats.bulk import BulkField, Cells
from exactid.data.interpretation import read_content
from exactid.data.numerals import plain_column
from exactid.data.options import Options

decimals = st.from_regex(
    r"[-+]?([0-9]{1,25}(\.[0-9]{0,25})?|\.[0-9]{1,9})([eE][-+]?[0-2]?[0-9])?", fullmatch=True
)


@given(st.lists(decimals, min_size=1, max_size=8))
def test_bulk_decimals_are_exact(texts):
    assert plain_column(texts).fractions() == list(map(F, texts))


def test_bulk_decimals_never_misread():
    rng = random.Random(0)
    for _ in range(4000):
        cell = "".join(rng.choices("0123456789" + "+-.eE" * 2 + " ,/:xé\0", k=rng.randint(0, 6)))
        if (column := plain_column(["1.5", cell, "-2"])) is not None:
            assert column.fractions() == [F("1.5"), F(cell), -2]


@pytest.fixture
def small_pieces(monkeypatch):
    for name, size in (
        ("WHOLE_BYTES", 500),
        ("_HEAD_BYTES", 100),
        ("_HEAD_LINES", 20),
        ("_PIECE_BYTES", 333),
    ):
        monkeypatch.setattr(stream, name, size)


def lines(rows=300):
    values = np.random.default_rng(0).normal(size=(rows, 2)) * [1, 1e-4]
    return ["year,y,x", *(f"{1700 + t},{y!r},{x!r}" for t, (y, x) in enumerate(values.tolist()))]


def three_ways(path, formula="y ~ x + lag(y)", **options):
    """The fit of a file that is streamed, read whole in bulk, and read cell by cell."""
    sources = [
        exactid.stream_table(path, **options),
        exactid.read_table(path, **options),
        read_content(path.read_bytes(), str(path), Options(**options))[0],
    ]
    fits = [exactid.fit(source, formula, missing="drop") for source in sources]
    return [(fit.params, fit.resid, fit.notes) for fit in fits]


STYLES = {
    "plain": lambda text: text + "\n",
    "no last newline": lambda text: text,
    "windows": lambda text: text.replace("\n", "\r\n") + "\r\n\r\n",
    "old mac": lambda text: text.replace("\n", "\r") + "\r",
    "quoted": lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"') + '"',
    "spaced": lambda text: text.replace(",", ", "),
    "aligned": lambda text: text.replace(",", "   "),
    "tabs": lambda text: "\ufeffA title\n\n" + text.replace(",", "\t"),
    "european": lambda text: text.replace(",", ";").replace(".", ","),
    "remarks": lambda text: text.replace("\n18", "\n# a,b,c\n18") + "\n# the end",
    "minus": lambda text: text.replace(",-", ",−"),
}


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("formula", ["y ~ x + year", "y ~ x^2 + lag(y, 1) + lag(x, 40)"])
def test_a_stream_gives_what_the_whole_file_does(style, formula, tmp_path):
    path = tmp_path / "long.csv"
    path.write_bytes(STYLES[style]("\n".join(lines())).encode())
    assert len(list(exactid.stream_table(path).pieces(0))) > 20
    streamed, in_bulk, by_cell = three_ways(path, formula)
    assert streamed == in_bulk == by_cell


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("row", [60, 61, 62, 63, 64, 65, 66, 299])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda line: line + "x", "row {0} .line {1}., column 'x'"),
        (lambda line: line + ",3", "line {1}: 4 cell"),
        (lambda line: line[:5] + ",1", "row {0} .line {1}., column 'y'.*missing"),
        (lambda line: "", "row {0} .* is not one step after"),
    ],
)
def test_a_fault_far_down_is_placed(row, spoil, message, tmp_path):
    text, path = lines(), tmp_path / "long.csv"
    text[row] = spoil(text[row])
    path.write_text("\n".join(text))
    with pytest.raises(exactid.InputError, match=message.format(row, row + 1)):
        exactid.fit(path, "y ~ x + lag(y)")


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("last", ['"1,234",2', "960,2\n1.097,3"])
def test_a_mark_that_the_head_does_not_settle_is_not_guessed(last, tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("y,x\n" + "".join(f"{t % 7},{t % 5}\n" for t in range(400)) + last)
    with pytest.raises(exactid.InputError, match="decimal_mark="):
        exactid.fit(path, "y ~ x")


@pytest.mark.usefixtures("small_pieces")
def test_standard_input_streams_once(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(lines()).encode())))
    fit = exactid.fit("-", "y ~ x")
    assert fit.nobs == 300
    with pytest.raises(exactid.InputError, match="only once"):
        fit.residuals()


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "_PIECE_BYTES", 2**18)
    peaks, body = [], "\n".join(lines(10_000)[1:]) + "\n"
    for copies in 5, 40:
        (tmp_path / "long.csv").write_text("year,y,x\n" + body * copies)
        tracemalloc.start()
        assert exactid.fit(tmp_path / "long.csv", "y ~ x").nobs == 10_000 * copies
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda text: [text[0], *text[:0:-1]], {}),
        (lambda text: [text[0], "Code:,5,2", *text[1:], "2000 total,1.5,2.5"], {}),
        (lambda text: [*text, "Total,1.5,2.5", "", "Source: ours"], {}),
        (lambda text: [*text[:150], "Subtotal,1.5,2.5", "# checked", *text[150:]], {}),
        (lambda text: [*text, "2000,1"], {"lines": ":301"}),
        (lambda text: text, {"lines": "5:200", "names": "t,y,x"}),
        (lambda text: text, {"lines": "100:"}),
        (
            lambda text: ["site," + text[0], *(s + "," + row for s in "ab" for row in text[1:])],
            {"where": "site=b"},
        ),
        (lambda text: [*text[:200], "1899,-999,bad", *text[201:]], {"na": [-999, "bad"]}),
        (lambda text: [*text[:200], "1899,-999,0", *text[201:]], {}),
    ],
)
def test_a_stream_leaves_out_and_notes_what_the_whole_file_does(change, options, tmp_path):
    (tmp_path / "long.csv").write_text("\n".join(change(lines())))
    streamed, in_bulk, by_cell = three_ways(tmp_path / "long.csv", **options)
    assert streamed == in_bulk == by_cell


@pytest.mark.usefixtures("small_pieces")
def test_a_stream_keeps_the_pace_of_its_head(tmp_path):
    times = [*range(150), *range(150, 450, 2)]
    rows = [f"{t},{line.partition(',')[2]}" for t, line in zip(times, lines()[1:], strict=True)]
    (tmp_path / "long.csv").write_text("\n".join(["t,y,x", *rows]))
    with pytest.raises(exactid.InputError, match=r"row 152 .*is not one step after"):
        exactid.fit(tmp_path / "long.csv", "y ~ lag(y)")


@pytest.mark.usefixtures("small_pieces")
def test_bounds_from_a_file_read_in_bulk_are_those_of_its_cells(tmp_path):
    rows = [f"{1700 + t},{(t * t) % 17 / 4:.2f}" for t in range(300)]
    (tmp_path / "long.csv").write_text("\n".join(["year,y", *reversed(rows)]))
    assert isinstance(exactid.read_table(tmp_path / "long.csv").field("y"), BulkField)
    sources = tmp_path / "long.csv", {"y": [row.partition(",")[2] for row in rows]}
    found, right = (
        exactid.certify(data, 1, error="digits", disturbance=4, method="hull") for data in sources
    )
    assert found.certificate() == right.certificate()


@pytest.mark.usefixtures("small_pieces")
def test_a_stream_with_no_time_does_not_fit_a_last_row_called_total(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("site,y\n" + "".join(f"s{k}x{k},2\n" for k in range(300)) + "Total,600\n")
    with pytest.raises(exactid.InputError, match=r"line 302 is labelled 'Total'.*lines=':301'"):
        exactid.fit(path, "y ~ 1")
    for source in exactid.stream_table(path, lines=":301"), exactid.read_table(path):
        assert exactid.fit(source, "y ~ 1").params == (2,)


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("row", range(60, 68))
@pytest.mark.parametrize(
    ("parting", "message"), [("\n\n# name: b", "second block starts at line {}"), ("\0\0", "NUL")]
)
def test_a_stream_refuses_a_second_block_and_nul_bytes(row, parting, message, tmp_path):
    text, path = [line.partition(",")[2] for line in lines(100)], tmp_path / "long.csv"
    path.write_text("\n".join([*text[:row], parting, *text[row:]]))
    with pytest.raises(exactid.InputError, match=f"{message.format(row + 3)}.*lines=':{row}'"):
        exactid.fit(path, "y ~ x")
    assert exactid.fit(exactid.stream_table(path, lines=f":{row}"), "y ~ x").nobs == row - 1


@pytest.mark.usefixtures("small_pieces")
def test_a_stream_is_not_cut_within_quotes(tmp_path):
    head, *rows = lines(100)
    text = ["note," + head, *(f'"one\n""two""\nthree",{row}' for row in rows)]
    (tmp_path / "long.csv").write_text("\n".join(text))
    streamed, in_bulk, by_cell = three_ways(tmp_path / "long.csv")
    assert streamed == in_bulk == by_cell
    assert len(streamed[1]) == 99


@pytest.mark.usefixtures("small_pieces")
def test_a_stream_notes_a_last_line_that_is_cut_short(tmp_path):
    (tmp_path / "long.csv").write_text("\n".join([*lines(100), "1800,0.5,0.0"]))
    for _, _, notes in three_ways(tmp_path / "long.csv"):
        assert "Line 102, the last" in notes[1]


@pytest.mark.usefixtures("small_pieces")
def test_a_long_file_of_named_values(tmp_path):
    (tmp_path / "long.txt").write_text("".join(f"x:{k},y:{2 * k + 1}\n" for k in range(300)))
    fit = exactid.fit(tmp_path / "long.txt", "y ~ x")
    assert (fit.nobs, fit.params) == (300, (1, 2))


def test_a_short_file_needs_little_memory():
    exactid.read_table(exactid.example("paper"))
    tracemalloc.start()
    exactid.read_table(exactid.example("paper"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


@given(st.lists(decimals, min_size=1, max_size=8))
def test_a_rough_look_at_long_decimals_is_near_their_values(texts):
    assert cells.floats(TextField(texts)).tolist() == pytest.approx(
        list(map(float, texts)), rel=1e-13, abs=0
    )


@pytest.mark.usefixtures("small_pieces")
def test_a_text_column_is_decoded_once_for_summaries_and_panels(tmp_path, monkeypatch):
    decoded, decode = [], Cells._texts.func
    monkeypatch.setattr(Cells._texts, "func", lambda cells: decoded.append(cells) or decode(cells))
    rows = [f"{'ab'[k % 2]},{k * k % 23}" for k in range(300)]
    (tmp_path / "long.csv").write_text("\n".join(["mode,y", *rows, ""]))
    assert "may be a panel" in exactid.var(tmp_path / "long.csv", 1).notes[-1]
    assert 0 < len(decoded) == len({id(cells.numerals) for cells in decoded})
