"""What a table's rows look like, so that other lines can be told from them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from exactid.data.formats.lines import SAMPLE, Line, is_value, main_run
from exactid.data.spelling import is_gap, is_number
from exactid.data.times.spellings import LONGEST, is_time

_ROWS = 24
"""So many rows, from all over the main run, show what each column holds."""
_SPOILT = re.compile(r"^#[A-Z]|^[-+−(]?\d++(?![A-Za-z]\w*$)\S*$|(^|\s)[-−]?\d+[.,]\d+$")
"""A cell that was meant for a number: it must be reported, not skipped as a title."""
_DAMAGED = re.compile(r"\d[.,]\d|^#[A-Z]")


@dataclass(frozen=True)
class Shape:
    """A row has `width` cells, with numbers in the `numeric` places and dates in the `timed` ones.

    The `empty` places hold nothing. `markers` are the user's words for a missing value.
    """

    width: int
    numeric: tuple[int, ...]
    timed: tuple[int, ...]
    empty: tuple[int, ...]
    markers: frozenset[str]

    @classmethod
    def of(cls, lines: Sequence[Line], markers: frozenset[str]) -> "Shape | None":
        """Return the shape of the main run of these lines; None if they hold no numbers."""
        cells = [line.cells for line in lines[:SAMPLE]]
        run = cells[main_run(cells)]
        run = run[len(run) // 4 :]  # A header of numbers, or a row of codes, is at its start.
        if not run:
            return None
        width = Counter(map(len, run)).most_common(1)[0][0]
        rows = [row for row in run if len(row) == width]
        columns = [
            [cell for cell in column if not is_gap(cell) and cell.casefold() not in markers]
            for column in zip(*rows[:: math.ceil(len(rows) / _ROWS)], strict=True)
        ]

        def places(holds: Callable[[str], bool]) -> tuple[int, ...]:
            shares = (2 * sum(map(holds, column)) > len(column) for column in columns)
            return tuple(place for place, most in enumerate(shares) if most)

        numeric = places(is_number)
        timed = places(lambda cell: not is_number(cell) and is_time(cell))
        empty = tuple(place for place in range(width) if not any(row[place] for row in rows))
        return cls(width, numeric, timed, empty, markers) if numeric or timed else None

    def is_gap(self, cell: str) -> bool:
        return is_gap(cell) or cell.casefold() in self.markers

    def is_word(self, cell: str) -> bool:
        """Decide whether the cell is neither a value, nor missing, nor a value gone wrong."""
        is_spoilt = len(cell) <= LONGEST and _SPOILT.search(cell)
        return not (is_value(cell) or self.is_gap(cell) or is_spoilt)

    def values(self, line: Line) -> list[str]:
        """Return the cells in the places of numbers."""
        return [line.cells[place] for place in self.numeric if place < len(line.cells)]

    def words(self, line: Line) -> list[int]:
        """Return the places of numbers and dates in which the line has words."""
        places = sorted([*self.numeric, *self.timed])
        return [k for k in places if k < len(line.cells) and self.is_word(line.cells[k])]

    def fits(self, line: Line) -> bool:
        return len(line.cells) >= self.width and not any(line.cells[self.width :])

    def is_row(self, line: Line) -> bool:
        """Decide whether the line is a row beyond doubt."""
        if not self.fits(line) or any(line.cells[place] for place in self.empty):
            return False
        values = self.values(line)
        return (
            all(is_number(cell) or self.is_gap(cell) for cell in values)
            and any(map(is_number, values))
            and all(is_time(line.cells[place]) for place in self.timed)
        )

    def may_be_row(self, line: Line) -> bool:
        """Decide whether a line next to the rows must be read or refused, and not skipped."""
        first = line.cells[0]
        if not self.fits(line):
            has_own_label = 0 not in (*self.numeric, *self.timed) and len(line.cells) > 1
            if has_own_label:
                return is_number(line.cells[1]) and not first.endswith(":")
            return not self.is_word(first) and not self.is_gap(first)
        if self.width == 1:
            return not self.is_word(first)
        # A line with no value in it, such as one of units, is a row only if it has a time.
        has_value = any(is_number(cell) or _DAMAGED.search(cell) for cell in self.values(line))
        return has_value or any(is_time(line.cells[place]) for place in self.timed)
