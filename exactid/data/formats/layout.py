"""Finding the table among a file's lines.

The rows run from the first line that has the table's shape to the last. A line next to them that
may be a damaged row is read or refused, never skipped. All else is listed as left out.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from exactid.arguments import reading_argument
from exactid.data.formats.header import (
    Header,
    counts_rows,
    find_header,
    may_be_names,
    stated_header,
)
from exactid.data.formats.lines import SAMPLE, Line, Lines, main_run
from exactid.data.formats.shape import Shape
from exactid.data.options import Options
from exactid.data.table import LeftOut
from exactid.display.blocks import counted
from exactid.errors import InputError, excerpt

_ROW_IN_COMMENT = re.compile(r"[#/%\s]*[-+−]?\d[-+−\d.,;eE\s:/]*|.{0,60}[,;\t] ?[-+−]?[\d.,]+")


class Body(NamedTuple):
    """A table's rows, all of one width. `holes` and `left_out` are as in `Table`.

    `blocks` maps each line that starts a new block of rows to its text.
    """

    rows: list[Line]
    holes: dict[int, int]
    left_out: list[LeftOut]
    blocks: dict[int, str]

    def column(self, place: int) -> list[str]:
        return [row.cells[place] for row in self.rows]


class Layout(NamedTuple):
    """A row has `width` cells, of which it may leave off the last `optional`.

    `headings` are the first words of the comments above the table.
    """

    shape: Shape
    names: Sequence[str]
    units: Sequence[str]
    width: int
    optional: int
    headings: frozenset[str]


def find_table(lines: Lines, delimiter: str, source: str, options: Options) -> tuple[Layout, Body]:
    span = options.lines
    start = max(span.first, (options.header_line or 0) + 1)
    chosen = [line for line in lines if start <= line.number <= span.last and any(line.cells)]
    filled = [line for line in chosen if not line.is_comment]
    shape = Shape.of(filled, options.na_words)
    if shape is None:
        cures = [reading_argument(name) for name in ("delimiter", "decimal_mark", "lines")]
        raise InputError(f"{source} holds no rows of numbers (see {', '.join(cures)})")
    rows = filled[_extent(filled, shape)]
    above = [line for line in chosen if line.number < rows[0].number]
    header = _header(lines, above, rows, shape, source, options)
    if header and header.line is rows[0]:
        rows = rows[1:]
    if not rows:
        raise InputError(f"{source} holds no data")
    if options.header_line is None and span.first != rows[0].number:
        _require_plain_start(above, rows, shape, header, source, options)
    layout = Layout(shape, (), (), shape.width, 0, _headings(above))
    if header and not (options.names and len(header.names) != shape.width):
        names = _cell_names(header, rows, shape, source)
        # Among spaces, more names than cells are more likely names with spaces in them.
        any_name = bool(options.header_line) and " " not in delimiter
        optional = header.optional_count(shape, any_name=any_name)
        layout = Layout(shape, names, header.units, len(names), optional, layout.headings)
    body = _body(lines[: span.last], rows, layout, source, header)
    top = header.line.number if header else rows[0].number
    body.left_out[:0] = [
        *_left_out(lines[: top - 1], "above the table"),
        *_left_out(lines[top : rows[0].number - 1], "under the header"),
    ]
    if any(any(line.cells) for line in lines[span.last :]):
        body.left_out.append(LeftOut(span.last + 1, None, "not asked for"))
    return layout, body


def later_rows(lines: Lines, layout: Layout, source: str) -> Body:
    """Return the rows among lines that continue a table, the first of which is a row."""
    filled = [line for line in lines if any(line.cells) and not line.is_comment]
    return _body(lines, filled[: _extent(filled, layout.shape).stop], layout, source, None)


def _extent(lines: Lines, shape: Shape) -> slice:
    """Return the range from the first row to the last, with adjoining lines that may be rows."""
    places = range(len(lines))
    first = next((k for k in places if shape.is_row(lines[k])), None)
    if first is None:
        first = last = main_run([line.cells for line in lines[:SAMPLE]]).start
    else:
        last = next(k for k in reversed(places) if shape.is_row(lines[k]))
    while first and shape.may_be_row(lines[first - 1]):
        first -= 1
    while last + 1 < len(lines) and shape.may_be_row(lines[last + 1]):
        last += 1
    return slice(first, last + 1)


def _header(
    lines: Lines, above: Lines, rows: Lines, shape: Shape, source: str, options: Options
) -> Header | None:
    if options.header_line == 0:
        return None
    if options.header_line:
        line = next((line for line in lines if line.number == options.header_line), None)
        if line is None or not any(line.cells):
            raise InputError(
                f"{source}: line {options.header_line} holds no names "
                f"(see {reading_argument('header_line')})"
            )
        return stated_header(line, above, shape)
    header = find_header(above, rows, shape, source)
    if header is None and not options.names:
        # Rows that were picked by hand keep the names that stand above them.
        earlier = [line for line in lines if line.number < rows[0].number and any(line.cells)]
        while earlier and not earlier[-1].is_comment and shape.may_be_row(earlier[-1]):
            rows = [earlier.pop()]
        header = find_header(earlier, rows, shape, source)
    return header


def _require_plain_start(
    above: Lines, rows: Lines, shape: Shape, header: Header | None, source: str, options: Options
) -> None:
    """Refuse a first row that may be no data, and a title that may be a header gone wrong."""
    first = rows[0].number
    if may_be_names(rows, shape, has_header=header is not None):
        if header is None:
            raise InputError(
                f"{source}: line {first} may be data or may name the columns. Settle it with "
                f"{reading_argument('header_line', first)} or {reading_argument('header_line', 0)}"
            )
        raise InputError(
            f"{source}: line {first} is unlike the rows below it, and may hold codes. Pass "
            f"{reading_argument('lines', f'{first + 1}:')} to leave it out, or "
            f"{reading_argument('lines', f'{first}:')} to keep it"
        )
    titles = [line for line in above if not line.is_comment]
    if header is None and titles and any(titles[-1].cells[1:]) and not options.names:
        raise InputError(
            f"{source}: line {titles[-1].number} has {len(titles[-1].cells)} cells and the rows "
            f"below have {shape.width}. If it is a title, pass "
            f"{reading_argument('header_line', 0)}. If it is the header, check "
            f"{reading_argument('delimiter')}, or give the names with {reading_argument('names')}"
        )


def _cell_names(header: Header, rows: Lines, shape: Shape, source: str) -> list[str]:
    """Return a name for each cell. A header may leave out that of a column that counts the rows."""
    is_filled = any(shape.fits(row) and row.cells[-1] for row in rows)
    if len(header.names) != shape.width - 1 or not is_filled:
        return header.names
    if not counts_rows([row.cells[0] for row in rows]):
        raise InputError(
            f"{source}: line {rows[0].number} has more cells than the header has names. Check "
            f"{reading_argument('delimiter')} and that numbers with commas are quoted, or give "
            f"the names with {reading_argument('names')}"
        )
    return ["", *header.names]


def _body(lines: Lines, rows: Lines, layout: Layout, source: str, header: Header | None) -> Body:
    _require_one_table(rows, layout.shape, source, header)
    fitted = [_fit_width(row, layout, source, rows) for row in rows]
    body = Body(fitted, {}, [], {})
    steps = [b.number - a.number for a, b in pairwise(rows)]
    is_even = len(steps) > 1 and len(set(steps)) == 1  # Single or double spacing throughout.
    for row in (row for row, step in enumerate(steps, 1) if step > 1):
        end = rows[row].number - lines[0].number
        between = [line for line in lines[end - steps[row - 1] + 1 : end] if not line.continues]
        for line in between:
            if line.is_comment:
                body.left_out.append(LeftOut(line.number, line.number, "a comment"))
            elif not is_even and not line.cells:
                body.left_out.append(LeftOut(line.number, line.number, "blank"))
            if not is_even and (_may_be_lost_row(line) if line.cells else layout.width == 1):
                body.holes[row] = line.number
        if not is_even and _parts_blocks(between, layout):
            start = next((line for line in between if line.is_comment), rows[row])
            body.blocks[start.number] = " ".join(start.cells)
    below = lines[rows[-1].number - lines[0].number + 1 :]
    body.left_out.extend(_left_out(below, "below the table"))
    return body


def _may_be_lost_row(line: Line) -> bool:
    """Decide whether a line among the rows has only empty cells, or is a row commented out."""
    return not any(line.cells) or bool(_ROW_IN_COMMENT.fullmatch(line.cells[0]))


def _parts_blocks(between: Lines, layout: Layout) -> bool:
    """Decide whether the lines between two rows are two blanks, or head a new block.

    A comment does so beside a blank, or if it starts as a comment above the table does.
    """
    if headings := _headings(between):
        return bool(headings & layout.headings) or not all(any(line.cells) for line in between)
    return layout.width > 1 and sum(not line.cells for line in between) > 1


def _headings(lines: Lines) -> frozenset[str]:
    remarks = [line.cells[0] for line in lines if line.is_comment and not _may_be_lost_row(line)]
    return frozenset("".join(re.findall(r"[^\W\d]+", remark)[:1]) for remark in remarks)


def _require_one_table(rows: Lines, shape: Shape, source: str, header: Header | None) -> None:
    """Refuse a title or a header among the rows."""
    key = (shape.numeric or shape.timed)[0]
    for before, line in pairwise(rows):
        if len(line.cells) == shape.width and line.cells[key][-1:].isdecimal():
            continue
        words = [line.cells[place] for place in shape.words(line)]
        is_header = len(set(words)) > 1 or (header and line.cells == header.line.cells)
        if not shape.may_be_row(line) and (is_header or not shape.fits(line)):
            end = f"{header.line.number if header else ''}:{before.number}"
            raise InputError(
                f"{source}: line {line.number} ({excerpt(line.cells[0])}) is no row, yet rows "
                f"follow it. To read the table above it, pass {reading_argument('lines', end)}; "
                "if it is a remark, start it with #"
            )


def _fit_width(line: Line, layout: Layout, source: str, rows: Lines) -> Line:
    width, count = layout.width, len(line.cells)
    if count == width:
        return line
    if count >= width - layout.optional and not any(line.cells[width:]):
        return Line(line.number, [*line.cells[:width], *[""] * (width - count)])
    others = f"{line.number + 1}:" if line is rows[0] else f":{line.number - 1}"
    cure = f"leave it out with {reading_argument('lines', others)}"
    if count == layout.shape.width:
        cure = f"give the names with {reading_argument('names')}"
    raise InputError(
        f"{source}, line {line.number}: {counted(count, 'cell')} where the table has {width}, "
        f"starting {excerpt(line.cells[0])}. Fill in what is missing, start a remark with #, or "
        f"{cure}"
    )


def _left_out(lines: Lines, why: str) -> list[LeftOut]:
    numbers = [line.number for line in lines if any(line.cells)]
    return [LeftOut(numbers[0], numbers[-1], why)] if numbers else []
