"""Reading a table from a file, as people save them."""

import gc
import itertools
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from exactid.data import spelling
from exactid.data.fields import Columns, TextField
from exactid.data.formats import layout
from exactid.data.formats.decoding import decode
from exactid.data.formats.opening import open_content
from exactid.data.formats.spreadsheet import Sheet
from exactid.data.formats.text import split_text
from exactid.data.options import Options
from exactid.data.table import MAX_COLUMNS, Table
from exactid.errors import InputError, LimitError
from exactid.files import FilePath

MAX_BYTES = 2**29
_CHUNK = 2**16
_LEAST_INDEX = 5


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and rescanning them as they pile up makes reading worse than linear."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


class Reading(NamedTuple):
    """A table, and how its file is laid out: `places` are its columns among the `width` cells."""

    table: Table
    delimiter: str
    encoding: str
    width: int
    places: list[int]
    marks: list[str | None]
    marks_shown: bool


def read_table(
    path: FilePath,
    *,
    delimiter: str | None = None,
    decimal_mark: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header_line: int | None = None,
    consecutive: bool = False,
    time: str | Sequence[str] = (),
) -> Table:
    """Read a text table or a spreadsheet; "-" is standard input. Options settle what is ambiguous.

    `header_line` counts from 1, and 0 means no header. `consecutive` declares the rows to be
    neighbours in time, whatever their labels or empty rows suggest.
    """
    options = Options.checked(
        delimiter, decimal_mark, encoding, sheet, header_line, consecutive, time
    )
    return interpret(_content(path), source_name(path), options).table


def source_name(path: FilePath) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def unreadable(path: FilePath, error: Exception) -> InputError:
    return InputError(f"cannot read {source_name(path)}: {getattr(error, 'strerror', error)}")


@_collector_paused()
def interpret(content: bytes, source: str, options: Options) -> Reading:
    if len(content) > MAX_BYTES:
        raise LimitError(f"{source} is larger than the limit of {MAX_BYTES >> 20} MiB")
    held = open_content(content, source, options.sheet)
    mark, guess, notes = options.mark, None, list(held.notes)
    if isinstance(held, Columns):
        table = Table(
            held.named,
            source,
            index=held.index_levels,
            notes=notes,
            time=options.time,
            consecutive=options.consecutive,
        )
        return Reading(table, "", "", len(held.named), [], [], True)
    if isinstance(held, Sheet):
        lines, delimiter = held.lines, ","
    else:
        text, guess = decode(held.content, source, options.encoding)
        lines, delimiter = split_text(text, source, options.delimiter, mark)
        notes += (
            [f"{source} is not UTF-8; it was read as {guess} (see --encoding)."] if guess else []
        )
    if max((len(line.cells) for line in lines), default=0) > MAX_COLUMNS:
        raise LimitError(f"{source} has more columns than the limit of {MAX_COLUMNS:,}")
    found = layout.find_table(lines, source, options.header_line)
    columns = list(zip(*(line.cells for line in found.rows), strict=True))
    named = list(zip(found.names or [""] * len(columns), columns, strict=False))
    places = [k for k, (name, cells) in enumerate(named) if name or any(cells)]
    named = [(" ".join(named[k][0].split()), named[k][1]) for k in places]
    shown = [cells for _, cells in named]
    marks: list[str | None] = [mark] * len(named) if mark else decimal_marks(shown, delimiter)
    names = [name or f"x{place}" for place, (name, _) in enumerate(named, 1)]
    if len(named) > 1 and not named[0][0]:
        if found.names:
            names[0] = "#"
        elif len(found.rows) >= _LEAST_INDEX and layout.counts_rows(named[0][1]):
            names = ["#", *names[:-1]]
    fields = [
        (name, TextField(cells, own))
        for name, (_, cells), own in zip(names, named, marks, strict=True)
    ]
    table = Table(
        fields,
        source,
        lines=[line.number for line in found.rows],
        holes=found.holes,
        notes=notes + found.notes,
        time=options.time,
        consecutive=options.consecutive,
    )
    return Reading(
        table,
        delimiter,
        options.encoding or guess or "utf-8",
        len(columns),
        places,
        marks,
        bool(mark or any(map(spelling.mark_shown, shown))),
    )


def _content(path: FilePath) -> bytes:
    try:
        if path == "-":
            return _read_to_limit(sys.stdin.buffer)
        with open(path, "rb") as file:
            return _read_to_limit(file)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def _read_to_limit(file: BinaryIO) -> bytes:
    chunks = iter(lambda: file.read(_CHUNK), b"")
    return b"".join(itertools.islice(chunks, MAX_BYTES // _CHUNK + 1))


def decimal_marks(columns: Sequence[Sequence[str]], delimiter: str) -> list[str | None]:
    """Each column's decimal mark: the one that it shows, else the one that the file does.

    With no evidence, "1.234" has a decimal point unless semicolons part the cells, and "1,234"
    stays unsettled.
    """
    shown = list(map(spelling.mark_shown, columns))
    seen = set(shown) - {None}
    if len(seen) == 1:
        return [next(iter(seen))] * len(columns)
    commas = any("," in cell and spelling.is_number(cell) for cells in columns for cell in cells)
    doubtful = commas or delimiter == ";"
    return [own or (None if doubtful else ".") for own in shown]
