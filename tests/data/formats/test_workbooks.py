"""Every kind of workbook: far cells, repeats, false sizes and formulas."""

import io
import struct
import zipfile
from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from python_calamine import CalamineWorkbook

from exactid import InputError, LimitError, read_table
from exactid.data.formats import limits
from exactid.data.formats.spreadsheet import read_sheet

FAULTS = Path(__file__).parents[2] / "faults"
TABLE = {(0, 0): 1.5, (0, 1): 2.0, (1, 0): 3.001, (1, 1): -4.0}
TEXT = [["1.5", "2"], ["3.001", "-4"]]


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def links(targets):
    each = (
        f'<Relationship Id="{name}" Type="http://schemas.openxmlformats.org/officeDocument/2006/'
        f'relationships/{kind}" Target="{target}"/>'
        for name, kind, target in targets
    )
    return f"<Relationships>{''.join(each)}</Relationships>"


def package(ending, workbook, sheets, **parts):
    targets = [(f"r{k}", "worksheet", f"worksheets/s{k}.{ending}") for k in range(len(sheets))]
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": links([("r", "officeDocument", f"xl/workbook.{ending}")]),
            f"xl/workbook.{ending}": workbook,
            f"xl/_rels/workbook.{ending}.rels": links(targets),
            **{f"xl/worksheets/s{k}.{ending}": sheet for k, sheet in enumerate(sheets)},
            **{f"xl/{name}.{ending}": part for name, part in parts.items()},
        }
    )


def raw_xlsx(rows, before="", settings="", **parts):
    workbook = (
        f'<workbook xmlns:r="r"><sheets><sheet name="S0" r:id="r0"/></sheets>{settings}</workbook>'
    )
    sheet = f'<worksheet xmlns:x="x">{before}<sheetData>{rows}</sheetData></worksheet>'
    return package("xml", workbook, [sheet], **parts)


def raw_ods(*sheets):
    tables = (
        f'<table:table table:name="S{k}">{rows}</table:table>' for k, rows in enumerate(sheets)
    )
    return zipped({"content.xml": f"<office:spreadsheet>{''.join(tables)}</office:spreadsheet>"})


def ods_row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def ods_cell(value=None, repeats=1, more="", shown=""):
    more += "" if value is None else f' office:value-type="float" office:value="{value}"'
    return (
        f'<table:table-cell table:number-columns-repeated="{repeats}" {more}>'
        f"<text:p>{shown}</text:p></table:table-cell>"
    )


def xlsx(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for k, cells in enumerate(sheets):
        sheet = book.create_sheet(f"S{k}")
        for (row, column), value in cells.items():
            sheet.cell(row + 1, column + 1, value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(*sheets):
    book = xlwt.Workbook()
    for k, cells in enumerate(sheets):
        sheet = book.add_sheet(f"S{k}")
        for (row, column), value in cells.items():
            sheet.write(row, column, value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def record(kind, body=b""):
    number = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return number + bytes([len(body)]) + body


def xlsb(*sheets):
    """A cell is a number, or a stored number with its formula's tokens."""

    def string(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(row, column, value):
        start = record(0, struct.pack("<I13x", row))
        if isinstance(value, float):
            return start + record(5, struct.pack("<IId", column, 0, value))
        stored, tokens = value
        body = struct.pack("<IIdHI", column, 0, stored, 0, len(tokens)) + tokens + bytes(4)
        return start + record(9, body)

    names = (record(156, bytes(8) + string(f"r{k}") + string(f"S{k}")) for k in range(len(sheets)))
    start = record(129) + record(148, struct.pack("<4I", 0, 2**20 - 1, 0, 2**14 - 1)) + record(145)
    parts = [
        start + b"".join(cell(*place, value) for place, value in cells.items()) + record(146)
        for cells in sheets
    ]
    return package("bin", b"".join(names) + record(144) + record(132), parts)


def ods(*sheets):
    def rows(cells):
        last = -1
        for row in sorted({row for row, _ in cells}):
            if row > last + 1:
                yield ods_row(ods_cell(repeats=16384), row - last - 1)
            text, before, last = "", -1, row
            for column in sorted(column for each, column in cells if each == row):
                if column > before + 1:
                    text += ods_cell(repeats=column - before - 1)
                text, before = text + ods_cell(cells[row, column]), column
            yield ods_row(text + ods_cell(repeats=1000))
        yield ods_row(ods_cell(repeats=16384), 2**20)

    return raw_ods(*("".join(rows(cells)) for cells in sheets))


def cells(content, sheet=None):
    return [line.cells for line in read_sheet(content, "book", sheet).lines]


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods])
def test_the_one_sheet_with_data_is_read(write):
    assert cells(write({}, TABLE, {})) == TEXT
    with pytest.raises(InputError, match="'S0' of book holds no data"):
        cells(write({}, TABLE), "S0")


@pytest.mark.parametrize(
    ("write", "place", "name"),
    [
        (xls, (65535, 255), "IV65536"),
        *[(write, (2**20 - 1, 2**14 - 1), "XFD1048576") for write in (xlsx, xlsb, ods)],
        *[(write, (2**20 - 1, 0), "A1048576") for write in (xlsx, xlsb, ods)],
        *[(write, (1, 2**14 - 1), "XFD2") for write in (xlsx, xlsb, ods)],
    ],
)
def test_a_far_cell_is_named_and_harms_no_other_sheet(write, place, name):
    content = write({**TABLE, place: 1.0}, TABLE)
    with pytest.raises(InputError, match=r"'S0' and 'S1'.*sheet="):
        cells(content)
    with pytest.raises(LimitError, match=f"'S0': the cell {name} lies far"):
        cells(content, "S0")
    assert cells(content, "s1") == TEXT


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("stray_corner", "XFD1048576"),
        ("stray_last_row", "Z1048576"),
        ("stray_other_sheet", "sheet="),
    ],
)
def test_the_known_far_cells(file, message):
    with pytest.raises(InputError, match=message):
        read_table(FAULTS / f"{file}.xlsx")


ROW = '<row><c r="A1"><v>1.5</v></c><c r="B1"><v>2</v></c></row>'


@pytest.mark.parametrize(
    "far",
    [
        '<row><c r="XFD1048576"><v>1</v></c></row>',
        "<x:row><x:c\n t = 'n' r = 'xfd1048576' ><x:v>1</x:v></x:c></x:row>",
        '<row><c r="&#88;FD1048576" t="inlineStr"><is><t>x</t></is></c></row>',
        f'<row r="1048576">{"<c/>" * 16383}<c><v>1</v></c></row>',
    ],
    ids=range(4),
)
@pytest.mark.parametrize("claim", ["", '<dimension ref="A1:B2"/>'])
def test_a_far_cell_is_found_however_it_is_spelt(far, claim):
    with pytest.raises(LimitError, match="XFD1048576"):
        cells(raw_xlsx(ROW + far, claim))


def test_a_false_size_and_far_blanks_do_no_harm():
    blank = '<row r="1048576"><c r="XFD1048576" s="0"/></row>'
    assert cells(raw_xlsx(ROW + blank, '<dimension ref="A1:XFD1048576"/>')) == TEXT[:1]
    strings = '<sst count="9999999999999" uniqueCount="9999999999999"><si><t>a</t></si></sst>'
    assert cells(raw_xlsx(ROW, sharedStrings=strings)) == TEXT[:1]
    true, false = (struct.pack("<HHIIHH", 0x200, 14, 0, n, 0, n % 2**16) for n in (2, 2**31 - 1))
    assert true in xls(TABLE)
    assert cells(xls(TABLE).replace(true, false)) == TEXT


def test_what_multiplies_itself_is_refused():
    strings = f"<sst><si><t>{'a' * 30_000}</t></si></sst>"
    for content in (
        raw_xlsx('<row><c t="s"><v>0</v></c></row>' * 3000, sharedStrings=strings),
        raw_ods(ods_row(ods_cell(1, 16384), 2**20)),
    ):
        with pytest.raises(LimitError, match="times its size"):
            cells(content)
    with pytest.raises(InputError, match="document type"):
        cells(zipped({"content.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}))


def test_a_panic_is_bad_input():
    panic = type("PanicException", (BaseException,), {})
    with pytest.raises(InputError, match="damaged"), limits.report_damage("book", "a spreadsheet"):
        raise panic("index out of bounds")
    with pytest.raises(KeyboardInterrupt), limits.report_damage("book", "a spreadsheet"):
        raise KeyboardInterrupt


def test_ods_is_read_as_calamine_reads_it():
    frame = pd.DataFrame(
        {
            "a  b": [0.1, None, -1e-7],
            "day": [date(2031, 3, k) for k in (1, 2, 3)],
            "moment": [datetime(2031, 3, 3, k) for k in (0, 4, 8)],
            "text": ["1,5", "x", ""],
        }
    )
    frame.to_excel(file := io.BytesIO(), engine="odf", index=False)
    rows = CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue())).get_sheet_by_index(0)
    assert cells(file.getvalue()) == [list(map(str, row)) for row in rows.to_python()]


def test_ods_repeats_times_errors_and_comments():
    clock = 'office:value-type="time" office:time-value="PT{}H05M00S"'
    comment = "<office:annotation><text:p>7</text:p></office:annotation><text:p>"
    row = (
        ods_cell(1.5, 2)
        + ods_cell(more=clock.format("04"))
        + ods_cell(more=clock.format(48))
        + ods_cell(0, more='table:formula="of:=1/0"', shown="#DIV/0!")
        + ods_cell(shown="x").replace("<text:p>", comment)
    )
    assert cells(raw_ods(ods_row(row, 2))) == [["1.5", "1.5", "04:05:00", "48:05:00", "", "x"]] * 2


def test_ods_text_keeps_the_order_of_its_spans_spaces_and_paragraphs():
    shown = 'a<text:s text:c="2"/><text:span>b<text:tab/>c</text:span>d</text:p><text:p>e'
    assert cells(raw_ods(ods_row(ods_cell(shown=shown)))) == [["a  b cd e"]]


def test_midnight_and_errors():
    moments = {(0, 0): datetime(2031, 3, 3), (1, 0): datetime(2031, 3, 3, 4)}
    assert cells(xlsx({**moments, (0, 1): "#DIV/0!", (1, 1): time(0)})) == [
        ["2031-03-03 00:00:00", ""],
        ["2031-03-03 04:00:00", "00:00:00"],
    ]


UNCALCULATED = '<calcPr fullCalcOnLoad="1"/>'


@pytest.mark.parametrize(
    ("formula", "settings", "text", "note"),
    [
        ("<f>NA()</f><v>0</v>", "", "#N/A", "missing (B2)"),
        ("<f>A1*2</f>", "", "#N/A", "missing (B2)"),
        ("<f>A1*2</f><v/>", "", "#N/A", "missing (B2)"),
        ("<f>A1*2</f><v>0</v>", UNCALCULATED, "#N/A", "missing (B2)"),
        ("<f>A1*2</f><v>3</v>", UNCALCULATED, "3", "may never have been calculated (B2)"),
        ("<f>A1*2</f><v>0</v>", "", "0", "may never have been calculated (B2)"),
        ("<f>A1*2</f><v>3</v>", "", "3", None),
    ],
)
def test_a_formula_is_believed_only_if_it_was_calculated(formula, settings, text, note):
    sheet = read_sheet(raw_xlsx(f"{ROW}<row><c/><c>{formula}</c></row>", "", settings), "b", None)
    assert sheet.lines[1].cells == ["", text]
    assert [note in each for each in sheet.notes] == ([True] if note else [])


def test_a_stored_zero_for_na_in_each_format():
    no_result = b"\3\0\0\0\0\0\xff\xff"
    old = xls({(0, 0): 1.5, (0, 1): xlwt.Formula("NA()")})
    assert no_result in old
    for content in (
        old.replace(no_result, bytes(8)),
        xlsb({(0, 0): 1.5, (0, 1): (0.0, b"\x41\x0a\0")}),
        raw_ods(ods_row(ods_cell(1.5) + ods_cell(0, more='table:formula="of:=NA()"'))),
    ):
        assert cells(content) == [["1.5", "#N/A"]]
    table = read_table(FAULTS / "na_formula.xlsx")
    assert table.gaps("inflow", slice(None)).nonzero()[0].tolist() == [4, 10]
    assert "B6 and B12" in table.notes[0]


@pytest.mark.parametrize(
    ("tokens", "text"),
    [
        (b"\x21\x0a\0", "#N/A"),
        (b"\x42\0\x0a\0", "#N/A"),
        (b"\x19\x40\0\1\x62\0\x0a\0\x15", "#N/A"),
        (b"\x41\x0a\0\x41\x02\0", "0"),  # =ISNA(NA()) is another formula.
    ],
)
def test_each_binary_spelling_of_na(tokens, text):
    assert cells(xlsb({(0, 0): 1.5, (0, 1): (0.0, tokens)})) == [["1.5", text]]


def test_a_sheet_of_nothing_but_uncalculated_formulas_names_the_cure():
    with pytest.raises(InputError, match="recalculate"):
        cells(xlsx({(0, 0): "a", (1, 0): "=1+1"}))
