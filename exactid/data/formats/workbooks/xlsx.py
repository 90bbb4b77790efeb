"""Excel's XML workbooks: xlsx and xlsm."""

import functools
import itertools
import re
from collections.abc import Iterator

from exactid.data.formats import limits
from exactid.data.formats.archives import Archive
from exactid.data.formats.workbooks.cells import Cell, Origin, XmlReader
from exactid.data.formats.workbooks.package import Package, elements
from exactid.data.formats.workbooks.survey import is_sparse
from exactid.data.table import MAX_COLUMNS

_TRUE, _FALSE = ("1", "true"), ("0", "false")
_NA = re.compile(r"[\s=+]*NA\s*\(\s*\)\s*", re.IGNORECASE)
_CELL_OR_FORMULA = re.compile(rb"[<:][cf][\s/>]")
_USUAL_CELL = re.compile(rb'<c r="([A-Z]{1,3})([1-9]\d{0,6})"(?: [st]="\w+")* ?/?>')


class Xlsx(Package):
    def __init__(self, archive: Archive, part: str) -> None:
        super().__init__(archive, part)
        for sheet in elements(archive, part, "sheet"):
            if sheet.get("id") in self.linked:
                self.sheets[sheet["name"]] = self.linked[sheet["id"]]
        self.names = list(self.sheets)
        self.calculated = not any(map(_asks_for_calculation, elements(archive, part, "calcPr")))
        strings = _Strings()
        if self.strings:
            strings.read(archive.chunks(self.strings))
        self._lengths = strings.lengths

    def is_plain(self, name: str) -> bool:
        """A quick proof that a sheet needs no survey, which takes longer than loading it.

        Every cell is spelt as Excel spells it, none has a formula, and they fill their rectangle.
        """
        xml = self.archive.read(self.sheets[name])
        columns, height, count = set(), 0, 0
        for cell in _USUAL_CELL.finditer(xml):
            columns.add(cell[1])
            height = max(height, int(cell[2]))
            count += 1
        if not count or count != len(_CELL_OR_FORMULA.findall(xml)):
            return False
        width = max(_column_number(letters.decode()) for letters in columns) + 1
        filled = xml.count(b"</v>") + xml.count(b"</is>")
        return (
            not is_sparse(height * width, min(filled, count))
            and width <= MAX_COLUMNS
            and height * width <= limits.MAX_CELLS
            and count * max(self._lengths, default=0) <= limits.HARMLESS_BYTES
        )

    def cells(self, name: str) -> Iterator[Cell]:
        reader = _Cells(self._lengths)
        for chunk in itertools.chain(self.archive.chunks(self.sheets[name]), [b""]):
            reader.feed(chunk)
            self.check_text(reader.shared_text)
            yield from reader.found
            reader.found.clear()


def _asks_for_calculation(settings: dict[str, str]) -> bool:
    return (
        settings.get("fullCalcOnLoad") in _TRUE
        or settings.get("calcCompleted") in _FALSE
        or (settings.get("calcMode") == "manual" and settings.get("calcOnSave") in _FALSE)
    )


class _Strings(XmlReader):
    """The lengths of the shared strings."""

    def __init__(self) -> None:
        super().__init__()
        self.lengths: list[int] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "si":
            self.lengths.append(0)

    def text(self, text: str) -> None:
        if self.lengths:
            self.lengths[-1] += len(text)


class _Cells(XmlReader):
    """A row or a cell that does not say where it is follows the one before."""

    def __init__(self, lengths: list[int]) -> None:
        super().__init__()
        self.found: list[Cell] = []
        self.shared_text = 0
        self._lengths = lengths
        self._row = self._cell_row = self._column = 0
        self._type: str | None = None
        self._parts: dict[str, str] = {}
        """The text of the cell's value (v), formula (f) and inline string (is)."""
        self._open: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._type, self._parts = attributes.get("t"), {}
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._cell_row = int(reference[len(letters) :]) - 1
                self._column = _column_number(letters)
            else:
                self._cell_row = self._row
        elif tag in ("v", "f", "is"):
            self._parts[tag] = ""
            self._open = tag
        elif tag == "row" and "r" in attributes:
            self._row = int(attributes["r"]) - 1

    def text(self, text: str) -> None:
        if self._open in ("v", "f"):
            self._parts[self._open] += text

    def end(self, tag: str) -> None:
        self._open = None
        if tag == "c":
            if self._parts:
                self.found.append(Cell(self._cell_row, self._column, self._origin()))
            if self._type == "s" and self._parts.get("v"):
                self.shared_text += self._lengths[int(self._parts["v"])]
            self._column += 1
        elif tag == "row":
            self._row += 1
            self._column = 0

    def _origin(self) -> Origin:
        parts = self._parts
        if "f" not in parts:
            return Origin.TYPED
        if not (parts.get("v") or "is" in parts or ("v" in parts and self._type == "str")):
            return Origin.UNCALCULATED
        return Origin.NOT_AVAILABLE if _NA.fullmatch(parts["f"]) else Origin.FORMULA


@functools.lru_cache(maxsize=2**14)
def _column_number(letters: str) -> int:
    if not re.fullmatch(r"[A-Za-z]{1,7}", letters):
        raise ValueError(f"{letters} is no column")
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
