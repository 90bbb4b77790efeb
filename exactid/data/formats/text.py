"""Cutting text into cells: at a delimiter, or at names as in a serial plotter's `u:0.5,y:1.3`."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

from exactid.arguments import reading_argument
from exactid.data.formats.lines import LINE_END, SAMPLE, Line, is_comment, main_run
from exactid.data.options import ANY, Options
from exactid.data.spelling import is_number
from exactid.errors import InputError, LimitError, excerpt

_BODY = 100
"""So many rows show the delimiter."""
_LOOKED_AT = 400
"""So many characters show whether a line is one of numbers."""
_QUOTED_BREAK = re.compile(r'(?:^|(?<=[,;\t| ]))"(?=(?:[^"\n]|"")*+\n)(?:[^"]|"")*+"(?![^,;\t| ])')
_SEPARATOR = re.compile(r"[,;\t|]")
_PAIR = re.compile(r"([^\W\d][^:=,;\t|]{0,40}?) *[:=] *([^\s:=,;|]+)[\s,;|]*")
_KEYED_SAMPLE = 2**12
"""So many characters show whether each value follows its name."""


def split_text(text: str, source: str, options: Options, first: int = 1) -> tuple[list[Line], str]:
    """Return each line's cells, a comment being one; and the delimiter, "" for a single column."""
    lines, delimiter = LINE_END.split(text), options.delimiter
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        delimiter, lines[0] = delimiter or declared[1], ""
    start, stop = max(options.lines.first - first, 0), options.lines.last - first + 1
    if "\0" in text:
        _require_no_nul(lines[start:stop], source, start + first)
    continuing = _join_quoted(lines) if '"' in text else set()
    try:
        if delimiter is None:
            content = (
                line for line in lines[start:stop] if line.strip() and not is_comment(line.lstrip())
            )
            delimiter = _delimiter(list(islice(content, SAMPLE)), source, options.mark)
        cells = _split(lines, delimiter)
    except csv.Error:
        longest = max(range(len(lines)), key=lambda place: len(lines[place]))
        raise LimitError(
            f"{source}, line {longest + first}: a cell is too long, or its quotes do not close"
        ) from None
    return [Line(k + first, row, k in continuing) for k, row in enumerate(cells)], delimiter


def _require_no_nul(lines: Sequence[str], source: str, first: int) -> None:
    for number, line in enumerate(lines, first):
        if "\0" in line:
            raise InputError(
                f"{source}: line {number} holds NUL bytes, as a loss of power leaves them. "
                f"Read the rows before it with {reading_argument('lines', f':{number - 1}')}, or "
                f"those after it with {reading_argument('lines', f'{number + 1}:')}"
            )


def _join_quoted(lines: list[str]) -> set[int]:
    """Join the lines that a quoted cell spans into the first. Return the others, now emptied."""
    emptied: set[int] = set()
    unpaired = [place for place, line in enumerate(lines) if line.count('"') % 2]
    for start, end in pairwise(unpaired):
        if start in emptied or is_comment(lines[start].lstrip()):
            continue
        record = "\n".join(lines[start : end + 1])
        outside = _QUOTED_BREAK.sub("q", record)
        # Two whole rows, each with a stray quote or a ditto mark, are not one.
        split = _SEPARATOR.split if _SEPARATOR.search(outside) else str.split
        ends, width = (split(lines[start]), split(lines[end])), len(split(outside))
        are_rows = all(len(row) >= width and any(map(is_number, row)) for row in ends)
        if "\n" not in outside and not are_rows:
            lines[start : end + 1] = [record] + [""] * (end - start)
            emptied.update(range(start + 1, end + 1))
    return emptied


def _split(lines: Sequence[str], delimiter: str) -> list[tuple[str, ...]]:
    """Return each line's cells, in a tuple, which the garbage collector scans only once."""

    def cells(line: str) -> Iterable[str]:
        if not line.strip(" ") or is_comment(line.lstrip()):
            return [line] if line.strip() else []
        if delimiter == ANY:
            return [part.strip('"') for part in re.findall(rf'"[^"]*"|[^{ANY}]+', line)]
        if delimiter == " ":
            line = line.replace("\t", " ").strip()
        if '"' in line:
            return next(csv.reader([line], delimiter=delimiter or "\0", skipinitialspace=True))
        parts = line.split(delimiter or "\0")
        return filter(None, parts) if delimiter == " " else parts

    return [tuple(map(str.strip, cells(line))) for line in lines]


def _delimiter(lines: Sequence[str], source: str, mark: str | None) -> str:
    run = main_run([re.split(r'[\s,;|"]+', line[:_LOOKED_AT]) for line in lines])
    above, body = lines[: run.start], lines[run] or lines
    body = body[len(body) // 4 :][-_BODY:]  # A header of numbers is at its start.
    bare = [re.sub(r'"[^"]*"', "q", line) for line in body]
    for delimiter in ";\t|":
        if sum(delimiter in line.strip() for line in bare) > len(bare) / 2:
            return delimiter
    if any("," in line for line in bare) and all(is_number(line.strip()) for line in body):
        return _one_column_or_two(above, body, source, mark)

    def numeric_share(delimiter: str) -> float:
        rows = _split(body, delimiter)
        cells = [cell for row in rows for cell in row]
        wide = sum(len(row) > 1 for row in rows) > len(rows) / 2
        return sum(map(is_number, cells)) / len(cells) if wide else -1

    comma, space = numeric_share(","), numeric_share(" ")
    touching = all(re.search(r"[^\s\d],|,[^\d]", line) or " " not in line.strip() for line in bare)
    if comma > 0 and (comma >= space or touching):
        return ","
    if space < 0:
        return "," if comma == 0 else ""
    if all(is_number(line.strip()) for line in body):  # As in "1 234": one number, or two?
        return _one_column_or_two(above, body, source, mark, " ")
    return " "


def _one_column_or_two(
    above: Sequence[str], body: Sequence[str], source: str, mark: str | None, delimiter: str = ","
) -> str:
    """Return the delimiter of lines such as "3,25", which may be one number or two."""
    heads = [line for line in above if not re.fullmatch(r"[-+−\d.,eE\s]*", line)]
    names = _split(heads[-1:], delimiter)[0] if heads else ()
    if len(names) > 1 and all(names):
        return delimiter
    if (mark == "," and delimiter == ",") or (names and " " not in names[0]):
        return ""
    if any(delimiter not in line or re.match(r"[-−]0,|.*,0\d", line) for line in body):
        return ""
    raise InputError(
        f"{source}: {excerpt(body[0])} may be one number or two; settle it with "
        f"{reading_argument('delimiter', 'comma' if delimiter == ',' else 'space')} or "
        f"{reading_argument('delimiter', 'none')}"
    )


def keyed_names(text: str) -> tuple[str, ...]:
    """Return the names that most lines give their values; none if the file is not of this kind."""
    counts = Counter(
        _pairs(line)[0] for line in LINE_END.split(text[:_KEYED_SAMPLE]) if line.strip()
    )
    return next((names for names, count in counts.items() if 2 * count > counts.total()), ())


def keyed_lines(text: str, names: tuple[str, ...]) -> list[Line]:
    """Return the values of each line that has just these names. Any other line is one cell."""
    lines = []
    for number, line in enumerate(map(str.strip, LINE_END.split(text)), 1):
        found, values = _pairs(line)
        lines.append(Line(number, values if found == names else [line] if line else []))
    return lines


def _pairs(line: str) -> tuple[tuple[str, ...], list[str]]:
    pairs = [] if _PAIR.sub("", line).strip() else _PAIR.findall(line)
    return tuple(name for name, _ in pairs), [value for _, value in pairs]
