"""The parts that a report is made of, and the text of their cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactid.arithmetic.decimals import PLAIN_WHOLE_DIGITS, Direction, magnitude, rounded_text
from exactid.arithmetic.intervals import Interval, Range

USUAL_DIGITS = 6
EXPORT_DIGITS = 20
_DOUBLE_DIGITS = 17
_MOST_DIGITS = 40
"""More digits than this make a table unreadable."""


@dataclass(frozen=True)
class Bound:
    """A number that is only ever rounded one way: "down" for a lower bound, "up" for an upper."""

    value: Fraction
    direction: Direction
    digits: int | None = None


@dataclass(frozen=True)
class Near:
    """An enclosed number, shown as one value to no more digits than are proved."""

    value: Interval
    most: int = _MOST_DIGITS * 10

    def text(self, digits: int) -> str:
        value = self.value
        if value.lower == 0 < value.upper:
            return "<" + rounded_text(value.upper, 1, "up")
        if value.width and 0 in value:
            return "±" + rounded_text(abs(value).upper, 1, "up")
        wanted = _whole_digits(value.midpoint, min(digits, self.most))
        return rounded_text(value.midpoint, self.digits(wanted))

    def digits(self, most: int) -> int:
        if not self.value.width:
            return most
        return max(min(magnitude(abs(self.value).upper) - magnitude(self.value.width), most), 1)


def near(value: Fraction | Interval | None, most: int = Near.most) -> "Cell":
    """Return a cell for a value, or for an enclosure, which shows at `most` so many digits."""
    return Near(value, most) if isinstance(value, Interval) else value


def at_most(value: Interval | None) -> Bound | None:
    """Return a short upper bound, as a p-value is exported."""
    return None if value is None else Bound(value.rounded(EXPORT_DIGITS).upper, "up")


def matrix_grid(
    title: str, names: Sequence[str], matrix: Sequence[Sequence[Fraction | Interval]]
) -> "Grid":
    rows = [[name, *map(near, row)] for name, row in zip(names, matrix, strict=True)]
    return Grid(["", *names], rows, title)


Cell = str | int | float | Fraction | Bound | Near | Interval | None
"""An `Interval` shows as both its ends, rounded outward; `None` as an empty cell."""


@dataclass(frozen=True)
class Grid:
    """A table, whose numbers show with `digits` significant digits.

    A `warning` heads it in LaTeX, where it stands without the rest of its report.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    digits: int = USUAL_DIGITS
    warning: str = ""

    def texts(self) -> list[list[str]]:
        return [[cell_text(cell, self.digits) for cell in row] for row in self.rows]

    def records(self) -> list[dict[str, object]]:
        """Return the rows as JSON objects, whose keys are the header."""
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]

    def numeric(self) -> list[bool]:
        """Return, for each column, whether it holds single numbers, which align right."""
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


def cell_text(cell: Cell, digits: int = USUAL_DIGITS) -> str:
    """Return a cell as a person reads it.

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
            return f"{cell:.{min(digits, _DOUBLE_DIGITS)}g}"
        case Bound():
            return rounded_text(cell.value, max(cell.digits or 0, digits), cell.direction)
        case Near():
            return cell.text(digits)
        case Interval():
            digits = max(digits, digits_to_resolve(cell))
            ends = rounded_text(cell.lower, digits, "down"), rounded_text(cell.upper, digits, "up")
            return f"[{ends[0]}, {ends[1]}]"
        case _:
            return rounded_text(Fraction(cell), _whole_digits(Fraction(cell), digits))


def _whole_digits(value: Fraction, digits: int) -> int:
    """Return the digits to show: more, where padding with zeros would otherwise pass for them."""
    return max(digits, magnitude(value) + 1) if 1 <= abs(value) < 10**PLAIN_WHOLE_DIGITS else digits


def short_enclosure(interval: Interval, spare: int) -> Range:
    """Return the interval rounded outward, to `spare` digits beyond those that show its width."""
    short = interval.rounded(digits_to_resolve(interval) + spare) if interval.width else interval
    return Range(short.lower, short.upper)


def digits_to_resolve(interval: Interval) -> int:
    """Return the significant digits that show an interval's width to two digits."""
    if not interval.width:
        return 1
    return min(magnitude(abs(interval).upper) - magnitude(interval.width) + 2, _MOST_DIGITS)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 12) -> str:
    """Join items as a sentence lists them.

    >>> listed(["a", "b", "c"])
    'a, b and c'
    """
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most + 1 else items
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
