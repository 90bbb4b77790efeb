"""Cutting text into cells: finding the delimiter, and splitting each line."""

import csv
import re
from collections.abc import Sequence

from exactid.data.formats.lines import Line, is_comment
from exactid.data.spelling import is_number
from exactid.errors import InputError, LimitError, excerpt

_SAMPLE = 200


def split_text(
    text: str, source: str, delimiter: str | None, mark: str | None, first: int = 1
) -> tuple[list[Line], str]:
    """Every line as cells, a comment as one cell; and the delimiter, "" for a single column."""
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        delimiter, lines[0] = delimiter or declared[1], ""
    if delimiter is None:
        content = [line for line in lines if line.strip() and not is_comment(line.lstrip())]
        delimiter = _delimiter(content, source, mark)
    try:
        cells = _split(lines, delimiter)
    except csv.Error as error:
        kind = LimitError if "field limit" in str(error) else InputError
        raise kind(f"{source}: a cell is too long, or its quotes do not close") from None
    return [Line(number, row) for number, row in enumerate(cells, first)], delimiter


def _split(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    def cells(line: str) -> list[str]:
        if not line.strip(" ") or is_comment(line.lstrip()):
            return [line.strip()] if line.strip() else []
        if delimiter == " ":
            line = line.replace("\t", " ").strip()
        if '"' in line:
            parts = next(csv.reader([line], delimiter=delimiter or "\0", skipinitialspace=True))
        else:
            parts = line.split(delimiter or "\0")
            parts = list(filter(None, parts)) if delimiter == " " else parts
        return [part.strip() for part in parts]

    return list(map(cells, lines))


def _delimiter(lines: Sequence[str], source: str, mark: str | None) -> str:
    sample = [line for line in lines[:_SAMPLE] if re.search(r"\d", line)][-_SAMPLE // 2 :]
    body = sample[len(sample) // 4 :]
    bare = [re.sub(r'"[^"]*"', "q", line) for line in body]
    for delimiter in ";\t|":
        if sum(delimiter in line.strip() for line in bare) > len(bare) / 2:
            return delimiter
    if any("," in line for line in bare) and all(is_number(line.strip()) for line in body):
        return _one_column_or_two(lines, body, source, mark)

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
        return _one_column_or_two(lines, body, source, mark, " ")
    return " "


def _one_column_or_two(
    lines: Sequence[str], body: Sequence[str], source: str, mark: str | None, delimiter: str = ","
) -> str:
    """For lines such as "3,25", which are one number or two."""
    heads = [line for line in lines[:_SAMPLE] if not re.fullmatch(r"[-+−\d.,eE\s]*", line)]
    names = _split(heads[-1:], delimiter)[0] if heads else []
    if len(names) > 1 and all(names):
        return delimiter
    if (mark == "," and delimiter == ",") or (names and " " not in names[0]):
        return ""
    if any(delimiter not in line or re.match(r"[-−]0,|.*,0\d", line) for line in body):
        return ""
    raise InputError(
        f"{source}: {excerpt(body[0])} may be one number or two; settle it with --delimiter "
        f"{'comma' if delimiter == ',' else 'space'} or --delimiter none"
    )
