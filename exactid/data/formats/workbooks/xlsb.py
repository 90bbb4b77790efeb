"""Excel's binary workbooks: xlsb. Records have the names that [MS-XLSB] gives them."""

import struct
from collections.abc import Iterator

from exactid.data.formats.archives import Archive
from exactid.data.formats.workbooks.cells import Cell, Origin, formula_origin
from exactid.data.formats.workbooks.package import Package

_ROW_HDR = 0
_CELL_ISST = 7
_FMLA_NUM = 9
_SST_ITEM = 19
_BUNDLE_SH = 156
_CALC_PROP = 157
_VALUES = range(2, 8)
_FORMULAS = range(8, 12)
_CALC_FLAGS = 24
"""Where BrtCalcProp has its flags, the lowest of which asks for a full calculation."""
_NUMBER_FORMULA = 18
"""Where BrtFmlaNum has its formula: a length, then tokens."""


class Xlsb(Package):
    def __init__(self, archive: Archive, part: str) -> None:
        super().__init__(archive, part)
        self.calculated = True
        for kind, body in _records(archive.read(part)):
            if kind == _BUNDLE_SH and _word(body, 8) != 0xFFFFFFFF:
                link, end = _string(body, 8)
                if link in self.linked:
                    self.sheets[_string(body, end)[0]] = self.linked[link]
            elif kind == _CALC_PROP and len(body) > _CALC_FLAGS:
                self.calculated = not body[_CALC_FLAGS] & 1
        strings = _records(archive.read(self.strings) if self.strings else b"")
        self._lengths = [len(body) for kind, body in strings if kind == _SST_ITEM]

    def cells(self, name: str) -> Iterator[Cell]:
        row = shared_text = 0
        for kind, body in _records(self.archive.read(self.sheets[name])):
            if kind == _ROW_HDR:
                row = _word(body, 0)
            elif kind in _VALUES:
                yield Cell(row, _word(body, 0), Origin.TYPED)
            elif kind in _FORMULAS:
                formula = body[_NUMBER_FORMULA:] if kind == _FMLA_NUM else b""
                yield Cell(row, _word(body, 0), formula_origin(formula, 4))
            if kind == _CELL_ISST:
                shared_text += self._lengths[_word(body, 8)]
                self.check_text(shared_text)


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place < len(part):
        kind, place = _varint(part, place, 2)
        size, place = _varint(part, place, 4)
        if place + size > len(part):
            raise EOFError("a record runs past the end of its part")
        yield kind, part[place : place + size]
        place += size


def _varint(part: bytes, place: int, longest: int) -> tuple[int, int]:
    """Return a number of seven bits a byte, lowest first; and where it ends."""
    number = 0
    for count in range(longest):
        byte = part[place + count]
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            break
    return number, place + count + 1


def _word(body: bytes, place: int) -> int:
    return int(struct.unpack_from("<I", body, place)[0])


def _string(body: bytes, place: int) -> tuple[str, int]:
    end = place + 4 + 2 * _word(body, place)
    return body[place + 4 : end].decode("utf-16-le"), end
