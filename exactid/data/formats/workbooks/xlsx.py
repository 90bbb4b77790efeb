"""Excel's XML workbooks: xlsx and xlsm."""

import functools
import re
from collections.abc import Iterator

from exactid.data.formats import limits
from exactid.data.formats.archives import Archive
from exactid.data.formats.workbooks.cells import Cell, Origin, xml_elements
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
        self.calculated = not any(map(_asks_for_calculation, elements(archive, part, "calcPr")))
        strings = xml_elements(archive.chunks(self.strings), "si") if self.strings else ()
        self._lengths = [sum(map(len, each.itertext())) for each in strings if each.tag == "si"]

    def is_plain(self, name: str) -> bool:
        """Prove quickly that a sheet needs no survey, which takes longer than loading it.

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
        """Yield the cells. A row or a cell that does not say where it is follows the last one."""
        row, column, shared_text = -1, 0, 0
        for element in xml_elements(self.archive.chunks(self.sheets[name]), "c"):
            if element.tag == "row":
                row, column = int(element.get("r", row + 2)) - 1, 0
            elif element.tag == "c":
                cell_row, kind = row, element.get("t")
                if reference := element.get("r"):
                    letters = reference.rstrip("0123456789")
                    cell_row, column = int(reference[len(letters) :]) - 1, _column_number(letters)
                parts = {part.tag: "".join(part.itertext()) for part in element}
                if kind == "s" and parts.get("v"):
                    shared_text += self._lengths[int(parts["v"])]
                    self.check_text(shared_text)
                if parts.keys() & {"v", "f", "is"}:
                    yield Cell(cell_row, column, _origin(parts, kind))
                column += 1


def _asks_for_calculation(settings: dict[str, str]) -> bool:
    return (
        settings.get("fullCalcOnLoad") in _TRUE
        or settings.get("calcCompleted") in _FALSE
        or (settings.get("calcMode") == "manual" and settings.get("calcOnSave") in _FALSE)
    )


def _origin(parts: dict[str, str], kind: str | None) -> Origin:
    """Tell a cell's origin from the text of its value (v), formula (f) and inline string (is)."""
    if "f" not in parts:
        return Origin.TYPED
    if not (parts.get("v") or "is" in parts or ("v" in parts and kind == "str")):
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
