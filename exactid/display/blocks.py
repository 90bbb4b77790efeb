"""The parts that a report is made of, and the text of their cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactid.arithmetic.decimals import Direction, magnitude, rounded_text
from exactid.arithmetic.intervals import Interval

EXPORT_DIGITS = 20
_MOST_DIGITS = 40


@dataclass(frozen=True)
class Bound:
    """A number that is only ever rounded one way: "down" for a lower bound, "up" for an upper."""

    value: Fraction
    direction: Direction
    digits: int | None = None


Cell = str | int | float | Fraction | Bound | Interval | None
"""An `Interval` shows as both its ends, rounded outward; `None` as an empty cell."""


@dataclass(frozen=True)
class Grid:
    """A table, whose numbers show with `digits` significant digits."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    digits: int = 6

    def texts(self) -> list[list[str]]:
        return [[cell_text(cell, self.digits) for cell in row] for row in self.rows]

    def numeric(self) -> list[bool]:
        """For each column, whether it holds single numbers, which align right."""
        return [
            any(not isinstance(row[place], str | Interval | None) for row in self.rows)
            for place in range(len(self.header))
        ]


@dataclass(frozen=True)
class Verbatim:
    """Lines whose layout matters, such as a formula with a pointer under it."""

    text: str


Block = str | Grid | Verbatim
"""A plain string is a paragraph."""


def cell_text(cell: Cell, digits: int = 6) -> str:
    """A cell as a person reads it.

    >>> cell_text(Interval(Fraction(1, 3), Fraction(2, 3)), 3)
    '[0.333, 0.667]'
    """
    match cell:
        case None:
            return ""
        case str():
            return cell
        case bool():
            return "yes" if cell else "no"
        case int() if abs(cell) < 10**_MOST_DIGITS:
            return str(cell)
        case float():
            return f"{cell:.{min(digits, 17)}g}"
        case Bound():
            return rounded_text(cell.value, max(cell.digits or 0, digits), cell.direction)
        case Interval():
            digits = max(digits, digits_to_resolve(cell))
            ends = rounded_text(cell.lower, digits, "down"), rounded_text(cell.upper, digits, "up")
            return f"[{ends[0]}, {ends[1]}]"
        case _:
            return rounded_text(Fraction(cell), digits)


def digits_to_resolve(interval: Interval) -> int:
    """The significant digits that show an interval's width to two digits."""
    if not interval.width:
        return 1
    return min(magnitude(abs(interval).upper) - magnitude(interval.width) + 2, _MOST_DIGITS)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 12) -> str:
    """Items as a sentence lists them.

    >>> listed(["a", "b", "c"])
    'a, b and c'
    """
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most + 1 else items
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
