"""How numbers are spelt in cells: decimal marks, digit groups and missing values."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

from exactid.arithmetic.rationals import parse_number

_MISSING = {"", "na", "n/a", "n.a.", "n.d.", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null"}
_MISSING |= {"none", "nil", "missing"}
_PLACEHOLDERS = "-–—.…:*?"
"""A cell of nothing but these is missing too."""
_INFINITE = re.compile(r"[-+−]?(inf|infinity|∞)", re.IGNORECASE)
_SPACES = " \u00a0\u202f\u2009'’"
_SIGNS = str.maketrans("−–", "--")
_HUNDREDS = re.compile(r"[-+−]?[1-9]\d\d")


class Stored(str):
    """The plain decimal of a number that a file stores as a number. It has no mark to settle."""

    __slots__ = ()


def _form(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{group}{_SPACES}])\d{{3}}(?:\1\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    number = rf"(?:(?:\d+|{grouped}{indian})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{number}|\d+ */ *\d+)", re.ASCII)


_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")
_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


def plain_spelling(cell: str, mark: str) -> str | None:
    """Return the cell as `parse_number` reads it, if it is a number with this decimal mark.

    >>> plain_spelling("−1.234,5", ","), plain_spelling("1,23", ".")
    ('-1234.5', None)
    """
    if isinstance(cell, Stored):
        return cell
    text = cell.translate(_SIGNS)
    if not _FORMS[mark].fullmatch(text):
        return None
    return re.sub(f"[{_SPACES}{'.' if mark == ',' else ','}]", "", text).replace(",", ".")


def is_number(cell: str) -> bool:
    if _PLAIN.fullmatch(cell):  # Most are, and this is much quicker.
        return True
    return any(form.fullmatch(cell.translate(_SIGNS)) for form in _FORMS.values())


def is_missing(cell: str) -> bool:
    return not cell.strip(_PLACEHOLDERS) or cell.casefold() in _MISSING


def is_gap(cell: str) -> bool:
    """Decide whether the cell stands where a number should: it is missing or infinite."""
    return is_missing(cell) or bool(_INFINITE.fullmatch(cell))


def exact_value(cell: str, mark: str) -> Fraction | None:
    """Return a cell's value, if it is a decimal with this mark. A ratio may be a date: 11/1998."""
    plain = plain_spelling(cell, mark)
    return None if plain is None or "/" in plain else parse_number(plain)


def rough_value(cell: str, mark: str = ".") -> float:
    """Return the nearest double, under this decimal mark if that reads it; NaN for no decimal."""
    plain = plain_spelling(cell, mark) or plain_spelling(cell, "," if mark == "." else ".")
    return math.nan if plain is None or "/" in plain else float(plain)


def decimal_marks(
    columns: Sequence[Sequence[str]], delimiter: str, stated: str | None, markers: Collection[str]
) -> tuple[list[str | None], bool]:
    """Return each column's mark, None if in doubt; and whether a cell, or the user, shows one.

    A column takes the mark that it shows, else the one that the file does. With no evidence,
    "1,234" is in doubt. So is "1.234" among semicolons, or in a column that also has cells like
    "960", where it may well be a thousand.
    """
    if stated:
        return [stated] * len(columns), True
    shown = [_shown_mark(cells, markers) for cells in columns]
    seen = set(shown) - {None}
    if len(seen) == 1:
        return [next(iter(seen))] * len(columns), True
    is_doubtful = delimiter == ";" or any(map(_may_group_thousands, columns))
    return [mark or (None if is_doubtful else ".") for mark in shown], bool(seen)


def _shown_mark(cells: Iterable[str], markers: Collection[str]) -> str | None:
    """Return the decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if ("." in cell or "," in cell) and cell.casefold() not in markers:
            marks = [mark for mark in ".," if plain_spelling(cell, mark)]
            if len(marks) == 1:
                return marks[0]
    return None


def _may_group_thousands(cells: Sequence[str]) -> bool:
    """Decide whether a number has a comma, or has a point beside cells like 960."""
    marks = ",." if any(map(_HUNDREDS.fullmatch, cells)) else ","
    marked = (cell for cell in cells for mark in marks if mark in cell)
    return any(is_number(cell) and not isinstance(cell, Stored) for cell in marked)
