"""From a file's bytes, or from typed columns, to a table."""

import copy
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from exactid.arguments import argument, reading_argument
from exactid.data.fields import Columns, TextField
from exactid.data.filters import blank_markers, select_rows
from exactid.data.formats.decoding import decode
from exactid.data.formats.header import counts_rows
from exactid.data.formats.layout import Layout, find_table
from exactid.data.formats.opening import open_content
from exactid.data.formats.spreadsheet import Sheet
from exactid.data.formats.text import keyed_lines, keyed_names, split_text
from exactid.data.options import Options, Span
from exactid.data.spelling import decimal_marks
from exactid.data.summaries import drop_summaries
from exactid.data.suspects import truncation_notes
from exactid.data.table import Table, check_width
from exactid.data.times.readings import LEAST_ROWS
from exactid.display.blocks import counted
from exactid.errors import InputError, LimitError, excerpt

MAX_BYTES = 2**29


class TextFormat(NamedTuple):
    """What the start of a text file settles for the rest of it.

    `places` are the table's columns among a row's cells, and `marks` their decimal marks.
    """

    layout: Layout
    delimiter: str
    encoding: str
    places: list[int]
    marks: list[str | None]
    marks_shown: bool


def read_content(
    content: bytes, source: str, options: Options, *, is_head: bool = False
) -> tuple[Table, TextFormat | None]:
    """Return the table in a file's bytes, and its format if it can be read piece by piece."""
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
            lines, delimiter, options = keyed_lines(text, keys), ",", copy.copy(options)
            options.names, options.header_line = options.names or keys, 0
        else:
            lines, delimiter = split_text(text, source, options)
    if guess:
        notes.append(
            f"{source} is not UTF-8; it was read as {guess} (see {reading_argument('encoding')})."
        )
    check_width(max((len(line.cells) for line in lines), default=0), source)
    layout, body = find_table(lines, delimiter, source, options)
    columns = [body.column(place) for place in range(layout.width)]
    headings = layout.names or [""] * layout.width
    places = [k for k, cells in enumerate(columns) if headings[k] or any(cells)]
    columns = [columns[k] for k in places]
    marks, shown = decimal_marks(columns, delimiter, options.mark, options.na_words)
    names = _text_names(layout, places, columns, source, options)
    table = Table(
        list(zip(names, map(TextField, columns, marks), strict=True)),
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
    if not (is_head and (keys or options.where)):  # Those files are then read whole.
        unended = 0 if isinstance(held, Sheet) else lines[-1].number
        table = select_observations(table, options, body.blocks, unended, bottom=not is_head)
    encoding = options.encoding or guess or "utf-8"
    return table, None if keys else TextFormat(layout, delimiter, encoding, places, marks, shown)


def select_observations(
    table: Table, options: Options, blocks: Mapping[int, str], unended: int, *, bottom: bool = True
) -> Table:
    """Return the observations that were asked for, among the rows of a text file or a sheet.

    `blocks` are as in `Body`. `unended` is the file's last line, if it has no line end. `bottom`
    says whether the table ends where the file does.
    """
    table = blank_markers(select_rows(table, options.where), options.na)
    table = drop_summaries(table, bottom=bottom)
    _require_one_block(table, blocks)
    if table.lines[-1] == unended:
        table.notes += truncation_notes(table)
    return table


def _require_one_block(table: Table, blocks: Mapping[int, str]) -> None:
    """Refuse rows in separate blocks, unless a time runs on from each to the next."""
    starts = [line for line in blocks if table.lines[0] < line <= table.lines[-1]]
    if not starts or table.consecutive:
        return
    clocks = (reading for read in table.times.values() for reading in read if reading.alone)
    if not any(len(set(np.sign(clock.steps.moving))) == 1 for clock in clocks):
        end = max(line for line in table.lines if line < starts[0])
        raise InputError(
            f"{table.source}: a second block starts at line {starts[0]} "
            f"({excerpt(blocks[starts[0]])}). Read one block, as with "
            f"{reading_argument('lines', f':{end}')}, or pass "
            f"{reading_argument('consecutive', True)} if they are one record"
        )


def typed_table(columns: Columns, source: str, options: Options) -> Table:
    """Return the table of a frame, an array or a file that stores columns."""
    names = _names([name for name, _ in columns.named], options.names, source)
    table = Table(
        [(name, field) for name, (_, field) in zip(names, columns.named, strict=True)],
        source,
        index=columns.index_levels,
        notes=columns.notes,
        time=options.time,
        consecutive=options.consecutive,
        span=options.lines,
        doubt=columns.doubt,
    )
    if options.lines != Span():
        rows = np.arange(len(table))
        outside = rows[(rows < options.lines.first - 1) | (rows >= options.lines.last)]
        if len(outside) == len(table):
            raise InputError(f"{source} has only {counted(len(table), 'row')}")
        table = table.without(dict.fromkeys(outside.tolist(), f"outside {argument('lines')}"))
    return blank_markers(select_rows(table, options.where), options.na)


def _text_names(
    layout: Layout, places: list[int], columns: list[list[str]], source: str, options: Options
) -> Sequence[str]:
    headings = [" ".join(layout.names[k].split()) if layout.names else "" for k in places]
    names = [heading or f"x{place}" for place, heading in enumerate(headings, 1)]
    if len(columns) > 1 and not headings[0]:
        if layout.names:
            names[0] = "#"
        elif len(columns[0]) >= LEAST_ROWS and counts_rows(columns[0]):
            names = ["#", *names[:-1]]
    names_every_cell = len(options.names) == layout.width  # In the empty columns too.
    given = [options.names[k] for k in places] if names_every_cell else options.names
    return _names(names, given, source)


def _names(found: Sequence[str], given: Sequence[str], source: str) -> Sequence[str]:
    if given and (len(given) != len(found) or not all(given)):
        raise InputError(
            f"{argument('names')} must give a name to each of the {len(found)} columns of "
            f"{source}; it gives {len(list(filter(None, given)))}"
        )
    return given or found
