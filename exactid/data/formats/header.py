"""Which of the lines above a table's rows names its columns."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from exactid.arguments import reading_argument
from exactid.arithmetic.columns import Floats
from exactid.data.formats.lines import Line, Lines, is_value
from exactid.data.formats.shape import Shape
from exactid.data.spelling import is_number, rough_value
from exactid.data.times.names import meaning_of
from exactid.data.times.readings import LEAST_ROWS
from exactid.errors import InputError

_UNIT = re.compile(
    r"[\[(].*[\])]|.*[/%°^²³·].*|[-–1]?|[hCF]|dB"
    r"|[pnuµμmckMG]?(?:s|m|g|l|L|V|A|W|J|N|K|Pa|Hz|Wh|Ω|bar|mol)"
    r"|(?i:(?:milli|micro|kilo)?(?:sec|second|min|minute|hour|volt|amp|ampere|watt|ohm|gram)s?"
    r"|meters?|metres?|deg ?[cf]?|degrees?|celsius|kelvin|rad|rpm|psi|ppm|percent|pct|units?"
    r"|usd|eur|gbp|(?:m|b|tr)illions?|thousands?|smp|avg|tot|[ymdhs][-ymdhs:. ]{3,})"
)
_REMARK = re.compile(r"(?i)|comments?|notes?|remarks?|flags?|events?|annotations?|markers?|status")
_ROWS = 200
_FAR = 10
"""A first line lies far from the rows if it is so many times their range outside it."""
_YEARS = range(1500, 2500)


class Header(NamedTuple):
    """The `line` that has the `names`, and the `units` that a line under it may give."""

    line: Line
    names: list[str]
    units: Sequence[str] = ()

    def optional_count(self, shape: Shape, *, any_name: bool) -> int:
        """Count the last columns that a row may leave off: remarks or, with `any_name`, any."""
        places = reversed(range(max(shape.numeric, default=0) + 1, len(self.names)))
        remarks = len(list(takewhile(lambda k: _REMARK.fullmatch(self.names[k]), places)))
        return max(remarks, len(self.names) - shape.width if any_name else 0)


def names_in(line: Line, shape: Shape) -> list[str]:
    """Return a line's cells, less a comment sign or a word such as "Data:" before the names."""
    cells = line.cells
    if line.is_comment:
        text = cells[0].lstrip("#%/ ")
        parts = re.split(r"[,;\t|]", text) if re.search(r"[,;\t|]", text) else text.split()
        cells = [part.strip().strip('"') for part in parts]
    if len(cells) == shape.width + 1 and cells[0].endswith(":"):
        cells = cells[1:]
    return list(cells)


def stated_header(line: Line, below: Lines, shape: Shape) -> Header:
    """Return the header on this line, above these other lines and then the rows."""
    units = next((names_in(row, shape) for row in below if _is_units(row, shape)), ())
    return Header(line, names_in(line, shape), units)


def find_header(above: Lines, rows: Lines, shape: Shape, source: str) -> Header | None:
    """Find the header: the first of the `rows`, one of the lines `above` them, or a comment."""
    if _names_a_time(rows[0], shape, shape.words(rows[0])):
        return Header(rows[0], list(rows[0].cells))
    filled = [line for line in above if not line.is_comment]
    block = _last_block(filled, shape, rows)
    if block:
        line = _choose(block, shape, source)
        return stated_header(line, [row for row in filled if row.number > line.number], shape)
    comments = [line for line in above[-2:] if line.is_comment and shape.width > 1]
    if comments and comments[-1].number == rows[0].number - 1:
        fitting = []
        for line in comments:
            names = names_in(line, shape)
            if len(names) == shape.width and all(names) and not any(map(is_number, names)):
                fitting.append(line)
        if len(fitting) == 2 and _is_units(fitting[1], shape):
            return stated_header(fitting[0], fitting[1:], shape)
        if comments[-1] in fitting:
            return stated_header(comments[-1], [], shape)
    return None


def _last_block(lines: Lines, shape: Shape, rows: Lines) -> list[Line]:
    """Return the last line of names, and those directly above it that may be the header too."""
    indexed = counts_rows([row.cells[0] for row in rows[:_ROWS]])
    block: list[Line] = []
    for line, below in reversed(list(pairwise([*lines, rows[0]]))):
        if block and line.number + "".join(line.cells).count("\n") < below.number - 1:
            break
        if _may_be_header(line, shape, indexed):
            block.insert(0, line)
        elif block and not _is_units(line, shape):
            break
    return block


def _may_be_header(line: Line, shape: Shape, indexed: bool) -> bool:
    names = names_in(line, shape)
    while len(names) > shape.width and _REMARK.fullmatch(names[-1]):
        names.pop()
    unnamed = not names[0] or (indexed and len(names) == shape.width - 1)
    filled = list(filter(None, names))
    if not max(len(shape.numeric) - unnamed, 1) <= len(filled) <= len(names) <= shape.width:
        return False
    is_bracketed = all(re.fullmatch(r"\[.*\]|\(.*\)", name) for name in filled)
    return not is_bracketed and bool(shape.words(Line(line.number, names)))


def _choose(block: Lines, shape: Shape, source: str) -> Line:
    """Choose the header. Units and lines with values give way; then a time's name decides."""
    names = [line for k, line in enumerate(block) if k == 0 or not _is_units(line, shape)]
    names = [line for line in names if not any(map(is_value, shape.values(line)))] or names
    timed = [line for line in names if _names_a_time(line, shape, [0, *shape.timed])]
    if timed or len(names) == 1:
        return (timed or names)[0]
    upper, lower = names[-2:]
    if len(upper.cells) == shape.width and not any(" " in cell for cell in upper.cells):
        raise InputError(
            f"{source}: lines {upper.number} and {lower.number} both look like headers. Name the "
            f"right one, as in {reading_argument('header_line', upper.number)}"
        )
    return lower


def _names_a_time(line: Line, shape: Shape, places: Sequence[int]) -> bool:
    names = names_in(line, shape)
    claims = (meaning_of(names[place]).claim for place in places if place < len(names))
    return any(claim in ("time", "maybe") for claim in claims)


def _is_units(line: Line, shape: Shape) -> bool:
    cells = names_in(line, shape)
    known = [cell for cell in cells if len(cell) < 40 and _UNIT.fullmatch(cell)]
    return len(cells) == shape.width and 2 * len(known) > len(cells) and any(known)


def counts_rows(cells: Sequence[str]) -> bool:
    """Decide whether the cells are whole numbers that rise by one, as an index or a year does."""
    if not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return all(int(b) == int(a) + 1 for a, b in pairwise(cells))


def may_be_names(rows: Lines, shape: Shape, *, has_header: bool) -> bool:
    """Decide whether the first row is so unlike the others that it may name or code the columns."""
    if len(rows) < 2 or not shape.fits(rows[0]):
        return False
    if shape.words(rows[0]) and not has_header:
        return True
    places = [place for place in shape.numeric if is_number(rows[0].cells[place])]
    fitting = filter(shape.fits, rows[: _ROWS + 1])
    values = np.array([[rough_value(row.cells[place]) for place in places] for row in fitting])
    first, rest = values[0], values[1:][np.isfinite(values[1:]).all(axis=1)]
    if not rest.size or not np.isfinite(first).all():
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        if has_header:
            return len(first) > 1 and _stands_apart(first, rest) and not _are_whole(rest)
        if len(first) == 1:
            return _are_years(first) and _stands_apart(first, rest) and shape.width > 1
        return _stands_apart(first, rest, enough=2) or _numbers_the_columns(first, rest)


def _stands_apart(first: Floats, rest: Floats, enough: float = np.inf) -> bool:
    """Decide whether whole numbers lie far outside all columns, or `enough` of those that vary."""
    low, high = rest.min(axis=0), rest.max(axis=0)
    is_far = np.maximum(first - high, low - first) > _FAR * (high - low)
    are_far = is_far.all() or is_far[low < high].sum() >= enough
    return len(rest) >= LEAST_ROWS and _are_whole(first) and bool(are_far)


def _numbers_the_columns(first: Floats, rest: Floats) -> bool:
    """Decide whether a row is 0, 1, 2, …, a run of years, or even steps above other decimals."""
    steps = np.diff(first)
    if not steps[0] or not np.allclose(steps, steps[0]):
        return False
    if (first[0], steps[0]) == (0, 1) or (_are_years(first) and abs(steps[0]) == 1):
        return True
    return not _are_whole(rest) and (len(first) > 2 or (first[0], steps[0]) == (1, 1))


def _are_whole(values: Floats) -> bool:
    return bool((values % 1 == 0).all())


def _are_years(values: Floats) -> bool:
    return _are_whole(values) and all(int(value) in _YEARS for value in values)
