"""The cells of a spreadsheet, as text. A number is the shortest decimal of its double."""

import math
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from exactid.data.formats import limits
from exactid.data.formats.archives import Archive
from exactid.data.formats.lines import Line
from exactid.data.formats.workbooks.cells import Cell, Workbook
from exactid.data.formats.workbooks.ods import Ods
from exactid.data.formats.workbooks.package import workbook_part
from exactid.data.formats.workbooks.survey import review_formulas, survey
from exactid.data.formats.workbooks.xls import Xls
from exactid.data.formats.workbooks.xlsb import Xlsb
from exactid.data.formats.workbooks.xlsx import Xlsx
from exactid.data.spelling import Stored
from exactid.errors import InputError, excerpt

XLS_START = b"\xd0\xcf\x11\xe0"
"""How an old workbook starts. The newer kinds are zip archives."""


class Sheet(NamedTuple):
    lines: list[Line]
    notes: Sequence[str] = ()


def is_workbook(archive: Archive) -> bool:
    return any(map(archive.find, ("[Content_Types].xml", "xl/workbook.xml", "content.xml")))


def read_sheet(content: bytes, source: str, sheet: str | None) -> Sheet:
    """Return the sheet that is named, or else the only one with data. No other is loaded."""
    with limits.report_damage(source, "a spreadsheet"):
        book = _workbook(content, source)
        names = list(book.sheets)
        if sheet is not None:
            names = [limits.choose(names, sheet, source, "sheets")]
        filled = [name for name in names if next(book.cells(name), None)]
        if not filled:
            empty = source if sheet is None else f"the sheet {excerpt(sheet)} of {source}"
            raise InputError(f"{empty} holds no data")
        name = filled[0] if len(filled) == 1 else limits.choose(filled, None, source, "sheets")
        where = f"{source}, sheet {excerpt(name)}"
        plain = isinstance(book, Xlsx) and book.is_plain(name)
        formulas = [] if plain else survey(book.cells(name), where)
        rows = book.values(name)
    missing, notes = review_formulas(formulas, rows, book.calculated, where)
    _mark_missing(rows, missing)
    if missing and not any(_is_number(value) for row in rows for value in row):
        raise InputError(notes[0].removesuffix("."))
    _complete_midnights(rows)
    return Sheet([Line(number, list(map(_text, row))) for number, row in enumerate(rows, 1)], notes)


def _workbook(content: bytes, source: str) -> Workbook:
    if content.startswith(XLS_START):
        return Xls(content, source)
    archive = Archive(content, source)
    if part := workbook_part(archive):
        return Xlsb(archive, part) if part.endswith(".bin") else Xlsx(archive, part)
    if archive.find("content.xml"):
        return Ods(archive)
    raise InputError(f"{source} is an Office file but no workbook; save the table as CSV")


def _mark_missing(rows: list[list[Any]], cells: Sequence[Cell]) -> None:
    """Mark these cells as missing. One with no stored value may lie outside the rectangle."""
    if not cells:
        return
    rows.extend([] for _ in range(len(rows), max(cell.row for cell in cells) + 1))
    width = max(len(rows[0]), max(cell.column for cell in cells) + 1)
    for row in rows:
        row.extend([""] * (width - len(row)))
    for cell in cells:
        rows[cell.row][cell.column] = "#N/A"


def _complete_midnights(rows: list[list[Any]]) -> None:
    """Add the time to each midnight, which comes as a bare date, among dates with times."""
    for place, column in enumerate(zip(*rows, strict=True)):
        if {date, datetime} <= set(map(type, column)):
            for row, value in zip(rows, column, strict=True):
                if type(value) is date:
                    row[place] = datetime(value.year, value.month, value.day)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _text(value: object) -> str:
    """Write a cell as text: dates and times in ISO form, a duration as hours:minutes:seconds."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if _is_number(value):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, timedelta):
        return _duration(value)
    return str(value)


def _duration(span: timedelta) -> str:
    sign = "-" if span < timedelta(0) else ""
    hours, rest = divmod(abs(span), timedelta(hours=1))
    return f"{sign}{hours}:{str(rest).removeprefix('0:')}"
