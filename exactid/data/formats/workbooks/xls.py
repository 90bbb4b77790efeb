"""Excel's old workbooks: xls. Records have the names that [MS-XLS] gives them."""

import io
import struct
from collections.abc import Iterator
from typing import Any

from exactid.data.formats.workbooks.cells import Cell, Origin, calamine_values, formula_origin
from exactid.errors import InputError

_FORMULA = 0x06
_EOF = 0x0A
_FILE_PASS = 0x2F
_UNCALCED = 0x5E
_BOUND_SHEET = 0x85
_MUL_RK = 0xBD
_VALUES = (0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E)
"""RString, LabelSst, Number, Label, BoolErr and RK."""
_HEADER = struct.Struct("<HH")
"""A record's number and size; also a cell's row and column."""
_FORMULA_TOKENS = 20
"""Where a Formula record has its formula: a length, then tokens."""


class Xls:
    def __init__(self, content: bytes, source: str) -> None:
        from olefile import OleFileIO
        from python_calamine import CalamineWorkbook

        self._content = content
        file = OleFileIO(io.BytesIO(content))
        self._stream_name = next(filter(file.exists, ("Workbook", "Book")), None)
        self._stream = file.openstream(self._stream_name).read() if self._stream_name else b""
        records = list(self._records(0))
        if file.exists("EncryptedPackage") or any(kind == _FILE_PASS for kind, _ in records):
            raise InputError(f"{source} is protected by a password; save a copy without one")
        if not self._stream:
            raise InputError(f"{source} is an Office file but no workbook; save the table as CSV")
        self._starts = [
            int.from_bytes(body[:4], "little") for kind, body in records if kind == _BOUND_SHEET
        ]
        names = CalamineWorkbook.from_filelike(io.BytesIO(self._keep_one_sheet(None))).sheet_names
        self.sheets = dict(zip(names, self._starts, strict=False))
        self.calculated = True

    def cells(self, name: str) -> Iterator[Cell]:
        self.calculated = True
        for kind, body in self._records(self.sheets[name]):
            if kind in _VALUES:
                row, column = _HEADER.unpack_from(body)
                yield Cell(row, column, Origin.TYPED)
            elif kind == _MUL_RK:
                row, first = _HEADER.unpack_from(body)
                last = int.from_bytes(body[-2:], "little")
                yield from (Cell(row, column, Origin.TYPED) for column in range(first, last + 1))
            elif kind == _FORMULA:
                row, column = _HEADER.unpack_from(body)
                yield Cell(row, column, formula_origin(body[_FORMULA_TOKENS:], 2))
            elif kind == _UNCALCED:
                self.calculated = False

    def values(self, name: str) -> list[list[Any]]:
        return calamine_values(self._keep_one_sheet(self.sheets[name]), name)

    def _records(self, place: int) -> Iterator[tuple[int, bytes]]:
        """Yield the number and body of each record, to the end of one sheet."""
        while place + _HEADER.size <= len(self._stream):
            kind, size = _HEADER.unpack_from(self._stream, place)
            if kind == _EOF:
                return
            start = place + _HEADER.size
            yield kind, self._stream[start : start + size]
            place = start + size
        if self._stream:
            raise EOFError("a sheet has no end")

    def _keep_one_sheet(self, kept: int | None) -> bytes:
        """Return the file with all other sheets emptied, since calamine loads every one."""
        from olefile import OleFileIO

        stream = bytearray(self._stream)
        for start in self._starts:
            if start != kept:
                _HEADER.pack_into(stream, start, _EOF, 0)
        copy = io.BytesIO(self._content)
        OleFileIO(copy, write_mode=True).write_stream(self._stream_name, bytes(stream))
        return copy.getvalue()
