"""Which of "." and "," is a column's decimal mark."""

import re
from collections.abc import Collection, Iterable, Sequence

from exactid.data.spelling import Stored, is_number, plain_spelling

_HUNDREDS = re.compile(r"[-+−]?[1-9]\d\d")


def decimal_marks(
    columns: Sequence[Sequence[str]], delimiter: str, stated: str | None, markers: Collection[str]
) -> tuple[list[str | None], bool]:
    """Each column's mark, or None if it is in doubt; and whether any cell, or the user, shows one.

    A column takes the mark that it shows, else the one that the file does. With no evidence,
    "1,234" is in doubt. So is "1.234" among semicolons, or in a column that also has cells like
    "960", where it may well be a thousand.
    """
    if stated:
        return [stated] * len(columns), True
    shown = [_shown(cells, markers) for cells in columns]
    seen = set(shown) - {None}
    if len(seen) == 1:
        return [next(iter(seen))] * len(columns), True
    is_doubtful = delimiter == ";" or any(map(_has_commas, columns)) or any(map(_groups, columns))
    return [own or (None if is_doubtful else ".") for own in shown], bool(seen)


def _shown(cells: Iterable[str], markers: Collection[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if ("." in cell or "," in cell) and cell.casefold() not in markers:
            marks = [mark for mark in ".," if plain_spelling(cell, mark)]
            if len(marks) == 1:
                return marks[0]
    return None


def _has_commas(cells: Sequence[str]) -> bool:
    return any("," in cell and is_number(cell) for cell in cells)


def _groups(cells: Sequence[str]) -> bool:
    has_points = any(
        "." in cell and not isinstance(cell, Stored) and is_number(cell) for cell in cells
    )
    return has_points and any(map(_HUNDREDS.fullmatch, cells))
