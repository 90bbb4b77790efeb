"""What every kind of workbook offers, and the two libraries that they are read with."""

import io
import re
from collections.abc import Iterable, Iterator
from enum import Enum
from itertools import chain
from typing import Any, NamedTuple, Protocol
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat


class Origin(Enum):
    """The source of a cell's stored value."""

    TYPED = "typed in"
    FORMULA = "a formula"
    NOT_AVAILABLE = "the formula =NA(), whose only true result is an error"
    UNCALCULATED = "a formula with no stored result"


_NA_TOKENS = re.compile(
    rb"(\x19[\x01\x40\x41]..)*([\x21\x41\x61]|[\x22\x42\x62]\0)\x0a\0\x15*", re.DOTALL
)
"""The formula =NA() in Excel's binary formats: any spacing, a call of function 10 with or without a
count of its arguments, and any brackets."""


class Cell(NamedTuple):
    """A cell that is not blank. Rows and columns count from 0."""

    row: int
    column: int
    origin: Origin


class Workbook(Protocol):
    sheets: dict[str, Any]
    calculated: bool
    """False if the workbook asks for its formulas to be calculated before they are believed."""

    def cells(self, name: str) -> Iterator[Cell]:
        """Yield a sheet's cells, at a cost that does not depend on how far apart they lie."""

    def values(self, name: str) -> list[list[Any]]:
        """Return a sheet's whole rectangle, from A1. A blank or an error is the empty string."""


def formula_origin(formula: bytes, size: int) -> Origin:
    """Return the origin of a binary formula, which is a length of `size` bytes and then tokens."""
    tokens = formula[size : size + int.from_bytes(formula[:size], "little")]
    return Origin.NOT_AVAILABLE if _NA_TOKENS.fullmatch(tokens) else Origin.FORMULA


def calamine_values(content: bytes, name: str) -> list[list[Any]]:
    """Load a sheet. Measure it first: calamine aborts the process if its rectangle is too large."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def xml_elements(chunks: Iterable[bytes], *whole: str) -> Iterator[Element]:
    """Yield the elements of a document as it is read, with no prefix in their tags.

    One whose tag is among `whole` comes with all that it holds. Any other comes empty.
    """
    found: list[Element] = []
    inside: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes)
        if inside:
            inside[-1].append(element)
        (inside if inside or element.tag in whole else found).append(element)

    def end(tag: str) -> None:
        if len(inside) == 1:
            found.append(inside[0])
        del inside[-1:]

    def add_text(text: str) -> None:
        if inside:
            SubElement(inside[-1], "").text = text

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_entities
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = add_text
    for chunk in chain(chunks, [b""]):
        parser.Parse(chunk, not chunk)
        yield from found
        found.clear()


def _refuse_entities(*_: object) -> None:
    raise ValueError("its XML declares a document type, as no spreadsheet program does")


def attributes_of(element: Element) -> dict[str, str]:
    return {name.rpartition(":")[2]: value for name, value in element.items()}
