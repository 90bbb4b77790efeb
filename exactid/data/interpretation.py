"""From a file's bytes, or from typed columns, to a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exactid.arguments import argument, reading_argument
from exactid.data import marks
from exactid.data.fields import Columns, TextField
from exactid.data.formats.decoding import decode
from exactid.data.formats.header import counts_rows
from exactid.data.formats.keyed import keyed_lines, keyed_names
from exactid.data.formats.layout import Body, Layout, find_table
from exactid.data.formats.opening import open_content
from exactid.data.formats.spreadsheet import Sheet
from exactid.data.formats.text import split_text
from exactid.data.markers import without_markers, words_of
from exactid.data.options import Options
from exactid.data.summaries import without_summaries
from exactid.data.suspects import cut_short
from exactid.data.table import MAX_COLUMNS, Table
from exactid.data.times.readings import LEAST_ROWS
from exactid.data.where import rows_where
from exactid.display.blocks import counted
from exactid.errors import InputError, LimitError, excerpt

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


def interpret(content: bytes, source: str, options: Options) -> tuple[Table, Settled | None]:
    """The table in a file's bytes, or in their start. That of lines has yet to be `sifted`.

    Nothing is settled of a file that cannot be read piece by piece.
    """
    if len(content) > MAX_BYTES:
        raise LimitError(f"{source} is larger than the limit of {MAX_BYTES >> 20} MiB")
    held = open_content(content, source, options.sheet)
    if isinstance(held, Columns):
        return typed_table(held, source, options), None
    notes, guess = list(held.notes), None
    keys: tuple[str, ...] = ()
    if isinstance(held, Sheet):
        lines, delimiter = held.lines, ","
    else:
        text, guess = decode(held.content, source, options.encoding)
        if keys := keyed_names(text):
            lines, delimiter = keyed_lines(text, keys), ","
            options = replace(options, names=options.names or keys, header_line=0)
        else:
            lines, delimiter = split_text(text, source, options)
    if guess:
        notes.append(
            f"{source} is not UTF-8; it was read as {guess} (see {reading_argument('encoding')})."
        )
    if max((len(line.cells) for line in lines), default=0) > MAX_COLUMNS:
        raise LimitError(f"{source} has more columns than the limit of {MAX_COLUMNS:,}")
    layout, body = find_table(lines, source, replace(options, delimiter=delimiter))
    columns = [body.column(place) for place in range(layout.width)]
    headings = layout.names or [""] * len(columns)
    places = [k for k, cells in enumerate(columns) if headings[k] or any(cells)]
    columns = [columns[k] for k in places]
    found, shown = marks.of_columns(columns, delimiter, options.mark, words_of(options.na))
    settled = Settled(layout, delimiter, options.encoding or guess or "utf-8", places, found, shown)
    table = _text_table(columns, body, settled, source, options, notes)
    table._unended = 0 if isinstance(held, Sheet) else lines[-1].number
    return table, None if keys else settled


def sifted(table: Table, options: Options, *, top: bool = True, bottom: bool = True) -> Table:
    """The observations that were asked for, among the rows of a text file or a sheet.

    `top` and `bottom` say whether these ends of the table are the file's.
    """
    table = without_markers(rows_where(table, options.where), options.na)
    table = without_summaries(table, top=top, bottom=bottom)
    _require_one_block(table)
    if table.lines[-1] == table._unended:
        table.notes += cut_short(table)
    return table


def _require_one_block(table: Table) -> None:
    """Refuse rows in separate blocks, unless a time runs on from each to the next."""
    starts = [line for line in table._blocks if table.lines[0] < line <= table.lines[-1]]
    if not starts or table.consecutive:
        return
    clocks = (reading for read in table.times.values() for reading in read if reading.alone)
    if not any(len(set(np.sign(clock.steps.moving))) == 1 for clock in clocks):
        end = max(line for line in table.lines if line < starts[0])
        raise InputError(
            f"{table.source}: a second block starts at line {starts[0]} "
            f"({excerpt(table._blocks[starts[0]])}). Read one block, as with "
            f"{reading_argument('lines', f':{end}')}, or pass "
            f"{reading_argument('consecutive', True)} if they are one record"
        )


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
        blocks=body.blocks,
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
