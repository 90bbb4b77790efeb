"""A line of a text file, or a row of a sheet, as cells."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from exactid.data.spelling import is_number
from exactid.data.times.spellings import is_time

LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
SAMPLE = 1000
"""The table must start within so many lines that are not blank."""
_WEIGHED_CELLS = 20


class Line(NamedTuple):
    """A line's cells. A comment is one cell; a line that `continues` a quoted cell has none."""

    number: int
    cells: Sequence[str]
    continues: bool = False

    @property
    def is_comment(self) -> bool:
        return bool(self.cells) and is_comment(self.cells[0]) and not any(self.cells[1:])


Lines = Sequence[Line]


def is_comment(text: str) -> bool:
    return text.startswith(("#", "//", "%")) and not re.match(r"#[A-Z/0]+[!?]|#N/A|#[,;\t]", text)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def main_run(rows: Sequence[Sequence[str]]) -> slice:
    """Find the unbroken run of lines that holds the most numbers: the table, or its start.

    A number among words counts for less, so that a report's prose does not outweigh a short table.
    """
    best, most, start = slice(0, 0), 0.0, 0
    for has_numbers, run in groupby(map(_weight, rows), key=bool):
        weights = list(run)
        if has_numbers and sum(weights) >= most:
            best, most = slice(start, start + len(weights)), sum(weights)
        start += len(weights)
    return best


def _weight(cells: Iterable[str]) -> float:
    filled = list(filter(None, cells))[-_WEIGHED_CELLS:]
    numbers = sum(map(is_value, filled))
    return numbers**2 / len(filled) if numbers else 0
