"""Finding the table in a file: its header and its rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from exactid.data.formats.lines import Line, is_comment
from exactid.data.spelling import is_gap, is_number
from exactid.errors import InputError, excerpt

_SAMPLE = 200
_SPOILT = re.compile(r"^#[A-Z]|^[-+−(]?\d++(?![A-Za-z]\w*$)\S*$|(^|\s)[-−]?\d+[.,]\d+$")
"""A cell that was meant for a number: it must be reported, not skipped as a title."""


class Layout(NamedTuple):
    names: list[str] | None
    rows: list[Line]
    holes: dict[int, int]
    notes: list[str]


def _filled(lines: Sequence[Line]) -> list[Line]:
    return [line for line in lines if any(line.cells) and not is_comment(line.cells[0])]


def rows_below(lines: Sequence[Line], source: str, width: int) -> tuple[list[Line], dict[int, int]]:
    """The rows and holes among lines that continue a table of this width."""
    rows = _filled(lines)
    return [_fitted(line, width, source) for line in rows], _holes(lines, rows, width)


def find_table(lines: Sequence[Line], source: str, header_line: int | None) -> Layout:
    filled = _filled(lines)
    numeric = [line.cells for line in filled[:_SAMPLE] if any(map(is_number, line.cells))]
    if not numeric:
        raise InputError(f"{source} holds no rows of numbers (see --delimiter and --decimal)")
    numeric = numeric[len(numeric) // 4 :]
    width = Counter(map(len, numeric)).most_common(1)[0][0]
    places = [
        k
        for k in range(width)
        if sum(is_number("".join(r[k : k + 1])) for r in numeric) > len(numeric) / 2
    ]
    if header_line:
        header, above = (
            next((line for line in filled if line.number == header_line), None),
            header_line,
        )
        if header is None:
            raise InputError(f"--header-line: line {header_line} of {source} holds no names")
    else:
        header = None if header_line == 0 else _header(filled, width, places, source)
        titles = list(takewhile(lambda line: _is_title(line, width), filled))
        above = header.number if header else titles[-1].number if titles else 0
        if header_line is None and not header and titles and any(titles[-1].cells[1:]):
            raise InputError(
                f"{source}: line {above} has {len(titles[-1].cells)} cells and the rows below have "
                f"{width}. If it is a title, pass --header-line 0; if it is the header, check "
                "--delimiter and quote names with spaces and numbers with commas"
            )
    rows = [line for line in filled if line.number > above]
    if header and rows and _is_units(rows[0]):
        del rows[0]
    names = list(header.cells) if header else None
    if header_line is None and not header and rows and rows[0].number > 1:
        names = _commented_names(lines[rows[0].number - 2], width)
    if (
        names
        and len(names) == width - 1
        and any(len(r.cells) == width and r.cells[-1] for r in rows)
    ):
        if not counts_rows([line.cells[0] for line in rows]):
            raise InputError(
                f"{source}: line {rows[0].number} has more cells than the header has names; check "
                "--delimiter, and that numbers with commas are quoted"
            )
        names.insert(0, "")
    skipped = [line.number for line in filled if line.number <= above and line is not header]
    notes = (
        [f"Text above the table in {source} was skipped (to line {skipped[-1]})."]
        if skipped
        else []
    )
    width = len(names) if names else width
    return Layout(
        names, [_fitted(line, width, source) for line in rows], _holes(lines, rows, width), notes
    )


def _commented_names(line: Line, width: int) -> list[str] | None:
    """A header written as a comment, as `numpy.savetxt` does."""
    text = "".join(line.cells)
    cells = re.split(r"[,;\t]" if re.search(r"[,;\t]", text) else " +", text.lstrip("#% "))
    fits = is_comment(text) and len(cells) == width > 1 and all(cells)
    return cells if fits and not any(is_number(cell.strip()) for cell in cells) else None


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether the cells are whole numbers that rise by one, as an index or a year does."""
    if not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return all(int(b) == int(a) + 1 for a, b in pairwise(cells))


def _is_title(line: Line, width: int) -> bool:
    first = line.cells[0]
    return not (is_number(first) or is_gap(first) or _SPOILT.search(first)) and (
        len(line.cells) != width or not any(line.cells[1:])
    )


def _header(filled: Sequence[Line], width: int, places: Sequence[int], source: str) -> Line | None:
    """The last line of names above the first row of numbers, if there is one."""

    def values(line: Line) -> list[str]:
        return [line.cells[k] for k in places if k < len(line.cells)]

    above = list(
        takewhile(lambda x: len(x.cells) < width or not all(map(is_number, values(x))), filled)
    )
    indexed = counts_rows([line.cells[0] for line in filled[len(above) :][:_SAMPLE]])

    def is_names(line: Line) -> bool:
        cells = list(filter(None, line.cells))
        unnamed = not line.cells[0] or (indexed and len(line.cells) == width - 1)
        if not max(len(places) - unnamed, 1) <= len(cells) <= width or _is_units(line):
            return False
        spoilt = all(is_gap(cell) or _SPOILT.search(cell) for cell in values(line))
        return not spoilt and not any(map(is_number, values(line)))

    candidates = list(filter(is_names, above))
    for other, header in pairwise(candidates[-2:]):
        terse = all(" " not in cell for cell in other.cells) and len(other.cells) == width
        if terse and other.number == header.number - 1:
            raise InputError(
                f"{source}: lines {other.number} and {header.number} both look like headers; "
                "name one with --header-line, and delete or comment out a row of units"
            )
    first = list(filter(None, filled[0].cells))
    if not candidates and len(first) > 1 and first == [str(k) for k in range(len(first))]:
        raise InputError(
            f"{source}: line {filled[0].number} may be data or may number the columns; settle it "
            f"with --header-line {filled[0].number} or --header-line 0"
        )
    return candidates[-1] if candidates else None


def _is_units(line: Line) -> bool:
    bracketed = all(re.fullmatch(r"\[.*\]|\(.*\)|", cell) for cell in line.cells)
    return bracketed and not any(is_number(cell[1:-1]) for cell in line.cells)


def _fitted(line: Line, width: int, source: str) -> Line:
    if len(line.cells) == width:
        return line
    if len(line.cells) < width or any(line.cells[width:]):
        raise InputError(
            f"{source}, line {line.number}: {len(line.cells)} cell(s) where the table has {width}, "
            f"starting {excerpt(line.cells[0])}. Fill in what is missing, or start a remark with #"
        )
    return Line(line.number, line.cells[:width])


def _holes(lines: Sequence[Line], rows: Sequence[Line], width: int) -> dict[int, int]:
    """Lines among the rows that may be lost observations: empty cells, or a row commented out."""
    steps = [b.number - a.number for a, b in pairwise(rows)]
    holes = {}
    for row, step in enumerate(steps if len(set(steps)) > 1 or len(steps) < 2 else [], 1):
        after = rows[row - 1].number - lines[0].number + 1
        for line in lines[after : after + step - 1]:
            text = "".join(line.cells)
            if re.fullmatch(r"[#/%\s]*[-+−]?\d[-+−\d.,;eE\s:/]*", text) or (
                not text and (line.cells or width == 1)
            ):
                holes[row] = line.number
    return holes
