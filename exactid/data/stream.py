"""Reading a text table piece by piece, so that it may be larger than memory."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

from exactid.data import marks
from exactid.data.fields import TextField
from exactid.data.formats import bulk
from exactid.data.formats.archives import Unpacking, unpacking
from exactid.data.formats.decoding import decode, may_hide
from exactid.data.formats.layout import Body, beyond, continued
from exactid.data.formats.lines import Line
from exactid.data.formats.text import split_text
from exactid.data.interpretation import MAX_BYTES, Settled, interpret, sifted, whole_table
from exactid.data.markers import words_of
from exactid.data.options import Options, Span
from exactid.data.table import Table
from exactid.errors import InputError, LimitError
from exactid.files import FilePath
from exactid.switches import checks_switches

WHOLE_BYTES = 2**20
"""A file up to this size is read as `read_table` reads it. Of a longer one, the head is."""
_HEAD_BYTES = 2**17
_HEAD_LINES = 250
_PIECE_BYTES = 2**22
_READ_BYTES = 2**20
_LONGEST_LINE = 2**26
_LONGEST_QUOTE = 2**14
_CONTEXT = 16


class Stream:
    """A table that is read piece by piece: what `stream_table` returns, for `fit` and `var`.

    Attributes
    ----------
    names : tuple of str
        The columns, labels included.

    Examples
    --------
    >>> import exactid
    >>> exactid.stream_table(exactid.example("paper")).names
    ('x1', 'x2')
    """

    def __init__(self, path: FilePath, options: Options, *, unpack: bool = True) -> None:
        """`head` is a table of the first rows, and settles the layout of all of them.

        Without `unpack`, a compressed file is read whole, under the limits on its growth.
        """
        self._path = path
        self._options = options
        self._file = _opened(path, unpack)
        self._again = path != "-" and os.path.isfile(path)
        with ExitStack() as cleanup:
            cleanup.callback(self._close)
            start = self._read(WHOLE_BYTES + 1)
            while (ends := _line_ends(start)) < _HEAD_LINES and len(start) < _LONGEST_LINE:
                if not (more := self._read(len(start))):
                    break
                start += more
            plain = b"\0" not in start
            is_long = ends >= _HEAD_LINES and len(start) > WHOLE_BYTES
            self.whole = not (plain and is_long and self._span_suits(ends) and self._begin(start))
            if self.whole:
                start += self._read(max(MAX_BYTES + 1 - len(start), 0))
                self.head = whole_table(start, _source_name(path), options)
            elif not self._again:
                cleanup.pop_all()
        if options.where:  # The head may hold none of the rows that are asked for.
            self.head, self.whole = self.read_whole(), True
        self.names = self.head.names

    def _span_suits(self, ends: int) -> bool:
        """Whether the lines that were asked for start well within the head, and end after it."""
        span = self._options.lines or Span()
        return span.first < _HEAD_LINES // 2 and span.last > ends

    def _begin(self, start: bytes) -> bool:
        """Read the head, and say whether it settles how the rest is read."""
        self._consumed = len(start)
        text, rest = _whole_lines(start)
        lines = text.split(b"\n", max(text[:_HEAD_BYTES].count(b"\n"), _HEAD_LINES))
        self._head_text = _whole_records(text.removesuffix(lines[-1]))[0]
        self._rest = text[len(self._head_text) :] + rest
        source = _source_name(self._path)
        head, settled = interpret(self._head_text, source, self._options)
        if settled is None:
            return False
        self.head = head if self._options.where else sifted(head, self._options, bottom=False)
        self._settled = settled
        return True

    @property
    def is_spent_by_reading(self) -> bool:
        """Whether its rows can be read only once, as a pipe's can."""
        return not (self.whole or self._again)

    def __repr__(self) -> str:
        return f"<Stream {self.head.source}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_file": None}

    def _close(self) -> None:
        if self._file is not None and self._path != "-":
            self._file.close()
        self._file = None

    def _read(self, size: int) -> bytes:
        """Up to so many bytes. Asked for all at once, Python would set aside room for them all."""
        parts = []
        try:
            while self._file and size > 0 and (part := self._file.read(min(size, _READ_BYTES))):
                parts.append(part)
                size -= len(part)
            return b"".join(parts)
        except OSError as error:
            raise _unreadable(self._path, error) from None

    def _resume(self) -> None:
        """Be ready to read on from the start that is held."""
        if self._again:
            self._file = _opened(self._path, unpack=True)
            if self._file:
                self._file.seek(self._consumed)
        elif self._file is None:
            raise InputError(f"{self.head.source} can be read only once; save it to a file")

    def read_whole(self) -> Table:
        """All the rows at once: in bulk where every line is a plain row, else cell by cell."""
        if self.whole:
            return self.head
        self._resume()
        try:
            content = self._head_text + self._rest + self._read(MAX_BYTES)
        finally:
            self._close()
        if len(content) <= MAX_BYTES and (table := self._whole_in_bulk(content)) is not None:
            return table
        return whole_table(content, self.head.source, self._options)

    def _whole_in_bulk(self, content: bytes) -> Table | None:
        options = self._options
        first = self.head.lines[0]
        text = _whole_lines(content.rstrip(b"\r\n") + b"\n")[0].split(b"\n", first - 1)[-1]
        if options.lines or (fields := self._in_bulk(text)) is None:
            return None
        table = self.head.with_fields(fields, range(first, first + len(fields[0].cells)))
        table.forget_labels()
        table.left_out = tuple(own for own in self.head.left_out if own.first < first)
        table._unended = 0 if content.endswith((b"\r", b"\n")) else table.lines[-1]
        return sifted(table, options)

    def pieces(self, overlap: int) -> Iterator[tuple[Table, int]]:
        """Tables, each with how many rows it repeats: at least `overlap`, or all so far."""
        yield self.head, 0
        if self.whole:
            return
        self._resume()
        span = self._options.lines or Span()
        try:
            table = self.head
            text, rest = self._head_text, self._rest
            line = 1  # The number of the first line of `text`.
            while True:
                more = self._read(_PIECE_BYTES)
                ending = b"\n" if rest and not rest.endswith(b"\n") else b""
                is_unended = not more and rest[-1:] not in b"\r\n"
                fresh, rest = _whole_records(rest + more) if more else _whole_lines(rest + ending)
                if len(rest) > _LONGEST_LINE:
                    raise LimitError(f"{table.source} has a line of over {_LONGEST_LINE >> 20} MiB")
                kept = min(max(overlap, _CONTEXT), len(table))
                row = table.offset + len(table) - kept
                passed = table.lines[-kept] - line
                text = _last_lines(text, text.count(b"\n") - passed) + fresh
                line += passed
                extra = line + text.count(b"\n") - 1 - span.last
                if extra > 0:
                    text = text[: -len(_last_lines(text, extra))]
                is_last = not more or extra > 0
                table = self._piece(text, line, row, is_last, is_unended and extra <= 0)
                if extra > 0:
                    table.left_out += (beyond(span),)
                yield table, kept
                if is_last:
                    return
        finally:
            self._close()

    def _in_bulk(self, text: bytes) -> list[TextField] | None:
        """The columns of these lines; None if any line calls for a closer look."""
        settled = self._settled
        delimiter = settled.delimiter
        mark = max(settled.marks, key=settled.marks.count)
        # If the head showed no decimal mark, a comma or a first point may yet group thousands.
        has_comma = delimiter != "," and b"," in text
        has_first_point = b"." in text and b"." not in self._head_text
        if not settled.marks_shown and (has_comma or has_first_point):
            return None
        if may_hide(delimiter, settled.encoding) and not text.isascii():
            return None
        columns = bulk.cut(text, delimiter, settled.layout.width, mark, settled.encoding)
        if columns is None or not settled.layout.shape.may_be_row(
            Line(0, [c[-1] for c in columns])
        ):
            return None
        return [
            bulk.BulkField(columns[k], own) if own == mark else TextField(list(columns[k]), own)
            for k, own in zip(settled.places, settled.marks, strict=True)
        ]

    def _piece(self, text: bytes, line: int, row: int, is_last: bool, is_unended: bool) -> Table:
        """The table of these lines, the first of which is a row, and has this number."""
        options, settled = self._options, self._settled
        if (fields := self._in_bulk(text)) is not None:
            piece = self.head.with_fields(fields, range(line, line + len(fields[0].cells)))
            piece.holes, piece.left_out, piece._blocks = {}, (), {}
        else:
            fields, body = _cell_by_cell(text, line, settled, self.head.source, options)
            piece = self.head.with_fields(fields, [own.number for own in body.rows])
            piece.holes, piece.left_out = body.holes, tuple(body.left_out)
            piece._blocks = body.blocks
        piece.offset = row
        piece._unended = line + text.count(b"\n") - 1 if is_unended else 0
        return sifted(piece, options, top=False, bottom=is_last)


@checks_switches
def stream_table(path: FilePath, **options: Any) -> Stream:
    """Open a file for `fit` or `var`, which read it piece by piece, so that it may exceed memory.

    Parameters
    ----------
    path : str or path
        A file, or "-" for standard input, which can be read only once.
    **options
        Those of `read_table`, from `delimiter` to `consecutive`.

    Returns
    -------
    Stream
        To be passed as data.

    Notes
    -----
    In a text file of over 1 MiB, the first 128 KiB settle the layout, and plain decimals are read
    many at a time. Remarks, grouped digits and columns aligned by spaces are read cell by cell,
    about seven times more slowly.

    `fit` and `var` stream such a file by themselves, compressed or not; this function is for the
    options. The file's start then settles the labels too, and its last row is not
    compared with the sum of the others. These are read whole: any other format, UTF-16, a
    compressed file on standard input, a model with a category, rows that must be turned round,
    `where`, and `lines` that start past line 124.

    Examples
    --------
    >>> import exactid
    >>> exactid.var(stream_table(exactid.example("driven"), lines="2:101"), 1).nobs
    99
    """
    return Stream(path, Options.checked(**options))


def _source_name(path: FilePath) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def _unreadable(path: FilePath, error: Exception) -> InputError:
    return InputError(f"cannot read {_source_name(path)}: {getattr(error, 'strerror', error)}")


def _opened(path: FilePath, unpack: bool) -> BinaryIO | Unpacking | None:
    try:
        if path == "-":
            return sys.stdin.buffer
        return unpacking(open(path, "rb"), os.fspath(path)) if unpack else open(path, "rb")
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None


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


def _whole_records(text: bytes) -> tuple[bytes, bytes]:
    """As `_whole_lines`, but the last lines wait too if a quoted cell in them is still open."""
    lines, rest = _whole_lines(text)
    end, quotes = len(lines), lines.count(b'"') if b'"' in lines else 0
    while quotes % 2 and len(lines) - end < _LONGEST_QUOTE:
        start = lines.rfind(b"\n", 0, end - 1) + 1
        end, quotes = start, quotes - lines.count(b'"', start, end)
    return (lines, rest) if quotes % 2 else (lines[:end], lines[end:] + rest)


def _last_lines(text: bytes, count: int) -> bytes:
    start = len(text) - 1
    for _ in range(count):
        start = text.rfind(b"\n", 0, max(start, 0))
    return text[start + 1 :]


def _cell_by_cell(
    text: bytes, line: int, settled: Settled, source: str, options: Options
) -> tuple[list[TextField], Body]:
    guessed = None if settled.encoding == "utf-8" else settled.encoding
    decoded = decode(text, source, options.encoding or guessed)[0]
    lines = split_text(decoded, source, Options(delimiter=settled.delimiter), line)[0]
    body = continued(lines, settled.layout, source)
    columns, found = list(map(body.column, settled.places)), settled.marks
    if not settled.marks_shown:
        seen = marks.of_columns(columns, settled.delimiter, None, words_of(options.na))[0]
        found = [own if own == new else None for own, new in zip(found, seen, strict=True)]
    return list(map(TextField, columns, found)), body
