"""From a file's bytes, or from typed columns, to a table."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exactid.arguments import argument, reading_argument
from exactid.data import marks
from exactid.data.fields import Columns, TextField
from exactid.data.formats.decoding import decode
from exactid.data.formats.header import counts_rows
from exactid.data.formats.layout import Body, Layout, find_table
from exactid.data.formats.opening import open_content
from exactid.data.formats.spreadsheet import Sheet
from exactid.data.formats.text import split_text
from exactid.data.markers import without_markers, words_of
from exactid.data.options import Options
from exactid.data.summaries import without_summaries
from exactid.data.table import MAX_COLUMNS, Table
from exactid.data.times.readings import LEAST_ROWS
from exactid.data.where import rows_where
from exactid.display.blocks import counted
from exactid.errors import InputError, LimitError

MAX_BYTES = 2**29


class Settled(NamedTuple):
    """What the start of a text file settles for the rest of it.

    `places` are the table's columns among a row's cells, and `marks` their decimal marks.
    """

    layout: Layout
    delimiter: str
    encoding: str
    places: list[int]
    marks: list[str | None]
    marks_shown: bool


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


@_collector_paused()
def interpret(content: bytes, source: str, options: Options) -> tuple[Table, Settled | None]:
    """The table in a file's bytes, or in their start. That of lines has yet to be `sifted`."""
    if len(content) > MAX_BYTES:
        raise LimitError(f"{source} is larger than the limit of {MAX_BYTES >> 20} MiB")
    held = open_content(content, source, options.sheet)
    if isinstance(held, Columns):
        return typed_table(held, source, options), None
    notes, guess = list(held.notes), None
    if isinstance(held, Sheet):
        lines, delimiter = held.lines, ","
    else:
        text, guess = decode(held.content, source, options.encoding)
        lines, delimiter = split_text(text, source, options)
    if guess:
        notes.append(
            f"{source} is not UTF-8; it was read as {guess} (see {reading_argument('encoding')})."
        )
    if max((len(line.cells) for line in lines), default=0) > MAX_COLUMNS:
        raise LimitError(f"{source} has more columns than the limit of {MAX_COLUMNS:,}")
    layout, body = find_table(lines, source, replace(options, delimiter=delimiter))
    columns = list(zip(*(line.cells for line in body.rows), strict=True))
    headings = layout.names or [""] * len(columns)
    places = [k for k, cells in enumerate(columns) if headings[k] or any(cells)]
    columns = [columns[k] for k in places]
    found, shown = marks.of_columns(columns, delimiter, options.mark, words_of(options.na))
    settled = Settled(layout, delimiter, options.encoding or guess or "utf-8", places, found, shown)
    return _text_table(columns, body, settled, source, options, notes), settled


def sifted(table: Table, options: Options, *, top: bool = True, bottom: bool = True) -> Table:
    """The observations that were asked for, among the rows of a text file or a sheet.

    `top` and `bottom` say whether these ends of the table are the file's.
    """
    table = without_markers(rows_where(table, options.where), options.na)
    return without_summaries(table, top=top, bottom=bottom)


def whole_table(content: bytes, source: str, options: Options) -> Table:
    """The observations in a whole file."""
    table = interpret(content, source, options)[0]
    return sifted(table, options) if table.lines else table


def _text_table(
    columns: Sequence[Sequence[str]],
    body: Body,
    settled: Settled,
    source: str,
    options: Options,
    notes: Sequence[str],
) -> Table:
    layout, places = settled.layout, settled.places
    headings = [" ".join(layout.names[k].split()) if layout.names else "" for k in places]
    names = [heading or f"x{place}" for place, heading in enumerate(headings, 1)]
    if len(columns) > 1 and not headings[0]:
        if layout.names:
            names[0] = "#"
        elif len(body.rows) >= LEAST_ROWS and counts_rows(columns[0]):
            names = ["#", *names[:-1]]
    if len(options.names) == layout.width:  # One for each cell, in the empty columns too.
        options = replace(options, names=tuple(options.names[k] for k in places))
    fields = map(TextField, columns, settled.marks)
    return Table(
        list(zip(_names(names, source, options), fields, strict=True)),
        source,
        units=[layout.units[k] for k in places if k < len(layout.units)],
        lines=[line.number for line in body.rows],
        holes=body.holes,
        left_out=body.left_out,
        notes=notes,
        time=options.time,
        consecutive=options.consecutive,
        span=options.lines,
    )


def typed_table(columns: Columns, source: str, options: Options) -> Table:
    """The table of a frame, an array or a file that stores columns."""
    names = _names([name for name, _ in columns.named], source, options)
    table = Table(
        [(name, field) for name, (_, field) in zip(names, columns.named, strict=True)],
        source,
        index=columns.index_levels,
        notes=columns.notes,
        time=options.time,
        consecutive=options.consecutive,
        span=options.lines,
    )
    table._doubt = columns.doubt
    if options.lines:
        rows = np.arange(len(table))
        outside = rows[(rows < options.lines.first - 1) | (rows >= options.lines.last)]
        if len(outside) == len(table):
            raise InputError(f"{source} has only {counted(len(table), 'row')}")
        table = table.without(dict.fromkeys(outside.tolist(), f"outside {argument('lines')}"))
    return without_markers(rows_where(table, options.where), options.na)


def _names(found: Sequence[str], source: str, options: Options) -> Sequence[str]:
    if options.names and (len(options.names) != len(found) or not all(options.names)):
        raise InputError(
            f"{argument('names')} must give a name to each of the {len(found)} columns of "
            f"{source}; it gives {len(list(filter(None, options.names)))}"
        )
    return options.names or found
