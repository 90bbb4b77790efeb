"""Reading a text table piece by piece, so that it may be larger than memory."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO

from exactid.data.fields import TextField
from exactid.data.formats import bulk
from exactid.data.formats.archives import Unpacking, open_unpacked
from exactid.data.formats.decoding import decode, may_hide
from exactid.data.formats.layout import later_rows
from exactid.data.formats.lines import Line
from exactid.data.formats.text import split_text
from exactid.data.interpretation import MAX_BYTES, read_content, select_observations
from exactid.data.options import Options, Span
from exactid.data.spelling import decimal_marks
from exactid.data.table import LeftOut, Table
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

    _file: BinaryIO | Unpacking | None

    def __init__(self, path: FilePath, options: Options, *, unpack: bool = True) -> None:
        """Read `head`, a table of the first rows, which settles the layout of all of them.

        Without `unpack`, a compressed file is read whole, under the limits on its growth.
        """
        self._path, self._options = path, options
        self._source = "standard input" if path == "-" else os.fspath(path)
        self._open(unpack)
        self._again = path != "-" and os.path.isfile(path)
        with ExitStack() as cleanup:
            cleanup.callback(self._close)
            start = self._read(WHOLE_BYTES + 1)
            while (ends := _whole_lines(start)[0].count(b"\n")) < _HEAD_LINES:
                if len(start) >= _LONGEST_LINE or not (more := self._read(len(start))):
                    break
                start += more
            is_long_text = ends >= _HEAD_LINES and len(start) > WHOLE_BYTES and b"\0" not in start
            spans_head = options.lines.first < _HEAD_LINES // 2 and options.lines.last > ends
            self.whole = not (is_long_text and spans_head and self._read_head(start))
            if self.whole:
                start += self._read(max(MAX_BYTES + 1 - len(start), 0))
                self.head = read_content(start, self._source, options)[0]
            elif not self._again:
                cleanup.pop_all()
        if options.where:  # The head may hold none of the rows that are asked for.
            self.head, self.whole = self.read_whole(), True
        self.names = self.head.names

    def _read_head(self, start: bytes) -> bool:
        """Read the head, and say whether it settles how the rest is read."""
        self._consumed = len(start)
        text, rest = _whole_lines(start)
        lines = text.split(b"\n", max(text[:_HEAD_BYTES].count(b"\n"), _HEAD_LINES))
        self._head_text = _whole_records(text.removesuffix(lines[-1]))[0]
        self._rest = text[len(self._head_text) :] + rest
        self.head, found = read_content(self._head_text, self._source, self._options, is_head=True)
        if found:
            self._format = found
        return found is not None

    @property
    def is_spent_by_reading(self) -> bool:
        """Whether its rows can be read only once, as a pipe's can."""
        return not (self.whole or self._again)

    def __repr__(self) -> str:
        return f"<Stream {self.head.source}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_file": None}

    def _open(self, unpack: bool) -> None:
        try:
            file = sys.stdin.buffer if self._path == "-" else open(self._path, "rb")  # noqa: SIM115
            self._file = open_unpacked(file, self._source) if unpack and self._path != "-" else file
        except (OSError, ValueError) as error:
            raise self._unreadable(error) from None

    def _unreadable(self, error: Exception) -> InputError:
        return InputError(f"cannot read {self._source}: {getattr(error, 'strerror', error)}")

    def _close(self) -> None:
        if self._file is not None and self._path != "-":
            self._file.close()
        self._file = None

    def _read(self, size: int) -> bytes:
        """Read up to `size` bytes, in parts, since Python sets aside room for all it is asked."""
        parts = []
        try:
            while self._file and size > 0 and (part := self._file.read(min(size, _READ_BYTES))):
                parts.append(part)
                size -= len(part)
            return b"".join(parts)
        except OSError as error:
            raise self._unreadable(error) from None

    @contextmanager
    def _reading_on(self) -> Iterator[None]:
        """Keep the file open, at the end of the start that is held."""
        if self._again:
            self._open(unpack=True)
        if self._file is None:
            raise InputError(f"{self._source} can be read only once; save it to a file")
        try:
            self._read(self._consumed if self._again else 0)
            yield
        finally:
            self._close()

    def read_whole(self) -> Table:
        """Return all the rows: read in bulk if every line is a plain row, else cell by cell."""
        if self.whole:
            return self.head
        with self._reading_on():
            content = self._head_text + self._rest + self._read(MAX_BYTES)
        first, table = self.head.lines[0], None
        if len(content) <= MAX_BYTES and self._options.lines == Span():
            text = _whole_lines(content.rstrip(b"\r\n") + b"\n")[0].split(b"\n", first - 1)[-1]
            table = self._read_in_bulk(text, first)
        if table is None:
            return read_content(content, self._source, self._options)[0]
        table.forget_labels()
        table.left_out = tuple(lines for lines in self.head.left_out if lines.first < first)
        unended = 0 if content.endswith((b"\r", b"\n")) else table.lines[-1]
        return select_observations(table, self._options, {}, unended)

    def pieces(self, overlap: int) -> Iterator[tuple[Table, int]]:
        """Yield tables, each with how many rows it repeats: at least `overlap`, or all so far."""
        yield self.head, 0
        if self.whole:
            return
        with self._reading_on():
            table, last = self.head, self._options.lines.last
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
                end = line + text.count(b"\n") - 1
                if end > last:
                    text = text[: -len(_last_lines(text, end - last))]
                is_last = not more or end > last
                table, blocks = self._read_piece(text, line)
                table.offset, unended = row, end if is_unended else 0
                table = select_observations(table, self._options, blocks, unended, bottom=is_last)
                if end > last:
                    table.left_out += (LeftOut(last + 1, None, "not asked for"),)
                yield table, kept
                if is_last:
                    return

    def _read_in_bulk(self, text: bytes, first: int) -> Table | None:
        """Return the table of these lines, or None if any of them calls for a closer look."""
        layout, delimiter, encoding, places, marks, marks_shown = self._format
        # If the head showed no decimal mark, a comma or a first point may yet group thousands.
        has_comma = delimiter != "," and b"," in text
        has_first_point = b"." in text and b"." not in self._head_text
        if not marks_shown and (has_comma or has_first_point):
            return None
        if may_hide(delimiter, encoding) and not text.isascii():
            return None
        usual = max(marks, key=marks.count)
        columns = bulk.cut_columns(text, delimiter, layout.width, usual, encoding)
        if not columns or not layout.shape.may_be_row(Line(0, [cells[-1] for cells in columns])):
            return None
        fields = [
            bulk.BulkField(columns[k], mark) if mark == usual else TextField(list(columns[k]), mark)
            for k, mark in zip(places, marks, strict=True)
        ]
        table = self.head.continued(fields, 0, range(first, first + len(columns[0])), {})
        table.left_out = ()
        return table

    def _read_piece(self, text: bytes, first: int) -> tuple[Table, dict[int, str]]:
        """Return the table and the blocks of these lines. The `first` of them is a row."""
        if (table := self._read_in_bulk(text, first)) is not None:
            return table, {}
        layout, delimiter, encoding, places, marks, marks_shown = self._format
        stated = self._options.encoding if encoding == "utf-8" else encoding
        decoded = decode(text, self._source, stated)[0]
        lines = split_text(decoded, self._source, Options(delimiter=delimiter), first)[0]
        body = later_rows(lines, layout, self._source)
        columns = list(map(body.column, places))
        if not marks_shown:
            seen = decimal_marks(columns, delimiter, None, self._options.na_words)[0]
            marks = [old if old == new else None for old, new in zip(marks, seen, strict=True)]
        fields = list(map(TextField, columns, marks))
        table = self.head.continued(fields, 0, [row.number for row in body.rows], body.holes)
        table.left_out = tuple(body.left_out)
        return table, body.blocks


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
    `fit` and `var` stream a path by themselves; this function is for the options.
    docs/formats/files.md says which files are streamed, and which are read whole.

    Examples
    --------
    >>> import exactid
    >>> exactid.var(stream_table(exactid.example("driven"), lines="2:101"), 1).nobs
    99
    """
    return Stream(path, Options(**options))


def _whole_lines(text: bytes) -> tuple[bytes, bytes]:
    """Return the lines that have surely ended, each with one newline; and what is left."""
    end = len(text.rstrip(b"\r")) if text.endswith(b"\r") else len(text)
    end = max(text.rfind(b"\n", 0, end), text.rfind(b"\r", 0, end)) + 1
    lines = text[:end]
    if b"\r" in lines:
        lines = lines.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return lines, text[end:]


def _whole_records(text: bytes) -> tuple[bytes, bytes]:
    """Return the lines that have ended with no quoted cell still open, and what is left."""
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
