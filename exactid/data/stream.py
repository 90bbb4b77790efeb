"""Reading a text table piece by piece, so that it may be larger than memory."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

from exactid.data import reader
from exactid.data.fields import TextField
from exactid.data.formats import bulk, layout
from exactid.data.formats.archives import Unpacking, unpacking
from exactid.data.formats.decoding import decode, may_hide
from exactid.data.formats.text import split_text
from exactid.data.options import Options
from exactid.data.reader import Reading
from exactid.data.table import Table
from exactid.errors import InputError, LimitError
from exactid.files import FilePath

WHOLE_BYTES = 2**20
"""A file up to this size is read as `read_table` reads it. Of a longer one, the head is."""
_HEAD_BYTES = 2**17
_HEAD_LINES = 250
_PIECE_BYTES = 2**22
_LONGEST_LINE = 2**26
_CONTEXT = 16


class Stream:
    """What `stream_table` returns, to be passed as data. `names` is public.

    `head` is a table of the first rows, and settles the layout of all of them.
    """

    def __init__(self, path: FilePath, options: Options) -> None:
        self._path, self._options, self._file = path, options, _opened(path)
        self._again = path != "-" and os.path.isfile(path)
        with ExitStack() as cleanup:
            cleanup.callback(self._close)
            start = self._read(WHOLE_BYTES + 1)
            while (ends := _line_ends(start)) < _HEAD_LINES and len(start) < _LONGEST_LINE:
                if not (more := self._read(len(start))):
                    break
                start += more
            plain = b"\0" not in start
            self.whole = not (plain and ends >= _HEAD_LINES and len(start) > WHOLE_BYTES)
            if self.whole:
                start += self._read(max(reader.MAX_BYTES + 1 - len(start), 0))
                self._reading = reader.interpret(start, reader.source_name(path), options)
            else:
                self._begin(start)
                if not self._again:
                    cleanup.pop_all()
        self.head = self._reading.table
        self.names = self.head.names

    def _begin(self, start: bytes) -> None:
        self._consumed = len(start)
        text, rest = _whole_lines(start)
        lines = text.split(b"\n", max(text[:_HEAD_BYTES].count(b"\n"), _HEAD_LINES))
        self._head_text, self._rest = text[: len(text) - len(lines[-1])], lines[-1] + rest
        source = reader.source_name(self._path)
        self._reading = reader.interpret(self._head_text, source, self._options)

    def __repr__(self) -> str:
        return f"<Stream {self.head.source}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_file": None}

    def _close(self) -> None:
        if self._file is not None and self._path != "-":
            self._file.close()
        self._file = None

    def _read(self, size: int) -> bytes:
        try:
            return self._file.read(size) if self._file else b""
        except OSError as error:
            raise reader.unreadable(self._path, error) from None

    def _resume(self) -> None:
        """Be ready to read on from the start that is held."""
        if self._again:
            self._file = _opened(self._path)
            if self._file:
                self._file.seek(self._consumed)
        elif self._file is None:
            raise InputError(f"{self.head.source} can be read only once; save it to a file")

    def read_whole(self) -> Table:
        """All the rows at once, as `read_table` gives them."""
        self._resume()
        try:
            content = self._head_text + self._rest + self._read(reader.MAX_BYTES)
        finally:
            self._close()
        return reader.interpret(content, self.head.source, self._options).table

    def pieces(self, overlap: int) -> Iterator[tuple[Table, int]]:
        """Tables, each with how many rows it repeats: at least `overlap`, or all so far."""
        yield self.head, 0
        if self.whole:
            return
        self._resume()
        try:
            table, text, rest, line = self.head, self._head_text, self._rest, 1
            while True:
                more = self._read(_PIECE_BYTES)
                ending = b"\n" if rest and not rest.endswith(b"\n") else b""
                fresh, rest = _whole_lines(rest + (more or ending))
                if len(rest) > _LONGEST_LINE:
                    raise LimitError(f"{table.source} has a line of over {_LONGEST_LINE >> 20} MiB")
                kept = min(max(overlap, _CONTEXT), len(table))
                first, row = table.lines[-kept], table.offset + len(table) - kept
                text, line = _last_lines(text, text.count(b"\n") - (first - line)) + fresh, first
                table = _piece(self._reading, self._options, text, line, row)
                yield table, kept
                if not more:
                    return
        finally:
            self._close()


def stream_table(path: FilePath, **options: Any) -> Stream:
    """Open a table for `fit` or `var`, which read it piece by piece. Options are `read_table`'s."""
    return Stream(path, Options.checked(**options))


def _opened(path: FilePath) -> BinaryIO | Unpacking | None:
    try:
        return sys.stdin.buffer if path == "-" else unpacking(open(path, "rb"), os.fspath(path))
    except (OSError, ValueError) as error:
        raise reader.unreadable(path, error) from None


def _line_ends(text: bytes) -> int:
    return _whole_lines(text)[0].count(b"\n")


def _whole_lines(text: bytes) -> tuple[bytes, bytes]:
    """The lines that have surely ended, each with one newline; and what is left."""
    end = len(text.rstrip(b"\r")) if text.endswith(b"\r") else len(text)
    end = max(text.rfind(b"\n", 0, end), text.rfind(b"\r", 0, end)) + 1
    lines = text[:end]
    if b"\r" in lines:
        lines = lines.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return lines, text[end:]


def _last_lines(text: bytes, count: int) -> bytes:
    start = len(text) - 1
    for _ in range(count):
        start = text.rfind(b"\n", 0, max(start, 0))
    return text[start + 1 :]


def _piece(reading: Reading, options: Options, text: bytes, line: int, row: int) -> Table:
    """The table of these lines, the first of which is a row, and has this number."""
    head, marks = reading.table, reading.marks
    mark = max(marks, key=marks.count)
    # If the head showed no decimal mark, a comma in a cell calls for a closer look.
    doubtful = not reading.marks_shown and reading.delimiter != "," and b"," in text
    columns = (
        None
        if doubtful or (may_hide(reading.delimiter, reading.encoding) and not text.isascii())
        else bulk.cut(text, reading.delimiter, reading.width, mark, reading.encoding)
    )
    lines: Any
    if columns is None:
        guessed = None if reading.encoding == "utf-8" else reading.encoding
        decoded = decode(text, head.source, options.encoding or guessed)[0]
        split = split_text(decoded, head.source, reading.delimiter, None, line)[0]
        rows, holes = layout.rows_below(split, head.source, reading.width)
        cells = list(zip(*(each.cells for each in rows), strict=True))
        if not reading.marks_shown:
            seen = reader.decimal_marks([cells[k] for k in reading.places], reading.delimiter)
            marks = [own if own == new else None for own, new in zip(marks, seen, strict=True)]
        fields = [TextField(cells[k], own) for k, own in zip(reading.places, marks, strict=True)]
        lines = [each.number for each in rows]
    else:
        fields = [
            bulk.BulkField(columns[k], own) if own == mark else TextField(list(columns[k]), own)
            for k, own in zip(reading.places, marks, strict=True)
        ]
        lines, holes = range(line, line + len(columns[0])), {}
    piece = head.with_fields(fields, lines)
    piece.offset, piece.holes = row, holes
    return piece
