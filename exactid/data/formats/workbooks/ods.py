"""OpenDocument spreadsheets. calamine would write out every repeat in every sheet on opening one,
so the values are taken from the XML here."""

import itertools
import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from exactid.data.formats import limits
from exactid.data.formats.archives import Archive
from exactid.data.formats.workbooks.cells import Cell, Origin, attributes_of, xml_elements

_CELL_TAGS = ("table-cell", "covered-table-cell")
_CELL_BYTES = 64
"""About the least XML that a cell takes, when it is not a repeat."""
_LONGEST_SPACE = 100
"""A run of spaces is stored as a count. Its length changes neither a name nor a number."""
_NA = re.compile(r"(\w+:)?=\s*NA\s*\(\s*\)\s*", re.IGNORECASE)
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class _Block(NamedTuple):
    """A cell with its repeats."""

    rows: range
    columns: range
    value: object
    origin: Origin


class Ods:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.sheets: dict[str, list[_Block]] = {}
        self.calculated = True
        blocks: list[_Block] = []
        rows = columns = range(0)
        for element in xml_elements(archive.chunks("content.xml"), *_CELL_TAGS):
            stated = attributes_of(element)
            if element.tag == "table":
                rows, blocks = range(0), []
                if "name" in stated:  # The others hold copies of linked data.
                    self.sheets[stated["name"]] = blocks
            elif element.tag == "table-row":
                rows, columns = _next_range(rows, stated.get("number-rows-repeated")), range(0)
            elif element.tag in _CELL_TAGS:
                columns = _next_range(columns, stated.get("number-columns-repeated"))
                value = _value(stated, _shown_text(element))
                if value != "" or "formula" in stated:
                    blocks.append(_Block(rows, columns, value, _origin(stated)))

    def cells(self, name: str) -> Iterator[Cell]:
        count = 0
        for block in self.sheets[name]:
            yield Cell(block.rows[0], block.columns[0], block.origin)
            count += len(block.rows) * len(block.columns)
            limits.check_growth(self._archive.packed, count * _CELL_BYTES, self._archive.source)
            limits.check_cells(count, self._archive.source)
            repeats = itertools.islice(itertools.product(block.rows, block.columns), 1, None)
            yield from (Cell(row, column, block.origin) for row, column in repeats)

    def values(self, name: str) -> list[list[Any]]:
        blocks = self.sheets[name]
        width = max(block.columns.stop for block in blocks)
        rows: list[list[Any]] = [[""] * width for _ in range(blocks[-1].rows.stop)]
        for block in blocks:
            for row, column in itertools.product(block.rows, block.columns):
                rows[row][column] = block.value
        return rows


def _shown_text(cell: Element) -> str:
    """Return the text of a cell's paragraphs, without any comment or drawing."""
    for element in cell.iter():
        if element.tag in ("p", "s", "tab", "line-break"):
            element.text = " " * min(int(attributes_of(element).get("c", 1)), _LONGEST_SPACE)
    return "".join(text for paragraph in cell.findall("p") for text in paragraph.itertext()).strip()


def _next_range(before: range, repeats: str | None) -> range:
    return range(before.stop, before.stop + max(int(repeats or 1), 1))


def _origin(cell: dict[str, str]) -> Origin:
    if "formula" not in cell:
        return Origin.TYPED
    if _NA.fullmatch(cell["formula"]):
        return Origin.NOT_AVAILABLE
    return Origin.FORMULA if "value-type" in cell else Origin.UNCALCULATED


def _value(cell: dict[str, str], shown: str) -> object:
    """Return a cell's value. Some programs store an error as 0, and only show it as an error."""
    kind = cell.get("value-type")
    if kind == "error" or _ERROR.fullmatch(shown):
        return ""
    if kind == "boolean":
        return cell.get("boolean-value", "").lower() == "true"
    if "date-value" in cell:
        moment = cell["date-value"]
        return datetime.fromisoformat(moment) if "T" in moment else date.fromisoformat(moment)
    if "time-value" in cell:
        return _time(cell["time-value"])
    if "value" in cell and kind != "string":
        return float(cell["value"])
    return cell.get("string-value", shown)


def _time(text: str) -> object:
    """Return a time of day, or else a duration."""
    match = _DURATION.fullmatch(text)
    if match is None:
        return text
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    span = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if match[1]:
        return -span
    return span if span.days else (datetime.min + span).time()
