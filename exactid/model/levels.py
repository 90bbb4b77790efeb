"""A column read as categories: the level of each cell."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactid.data import cells, spelling
from exactid.data.fields import Field
from exactid.data.table import Table

_WHOLE = re.compile(r"(-?[0-9]+)\.0*")
_LEVELS_THOUGH_NO_NUMBERS = ("none", "nil")
"""Among numbers these mean "missing", but as categories they are answers."""


class LevelCodes(NamedTuple):
    """Each row's place among the `levels`, in which None stands for a missing cell."""

    codes: NDArray[np.intp]
    levels: list[str | None]

    def where(self, wanted: Iterable[str | None]) -> NDArray[np.bool_]:
        """Return which rows have one of these levels."""
        chosen = set(wanted)
        return np.array([level in chosen for level in self.levels], dtype=bool)[self.codes]


def level_of(text: str) -> str | None:
    """Return a cell's level, which is its text, or None if it is missing.

    But 3.0 is 3, as in a frame with gaps, and -0.0 is 0.
    """
    if spelling.is_missing(text) and text.casefold() not in _LEVELS_THOUGH_NO_NUMBERS:
        return None
    if whole := _WHOLE.fullmatch(text):
        return "0" if whole[1] == "-0" else whole[1]
    return text


def encode_levels(field: Field) -> LevelCodes:
    values = field.cells
    if isinstance(values, np.ndarray) and values.dtype != object:
        _, firsts, codes = np.unique(values, return_index=True, return_inverse=True)
    else:
        seen: dict[object, int] = {}
        try:
            rows = list(map(seen.setdefault, values, range(len(values))))
        except TypeError:  # A cell that cannot be hashed still has a text.
            seen.clear()
            rows = list(map(seen.setdefault, cells.texts(field), range(len(values))))
        firsts = np.array(list(seen.values()), dtype=np.intp)
        codes = np.searchsorted(firsts, rows)
    distinct = [level_of(field.text(row)) for row in firsts.tolist()]
    places = {level: place for place, level in enumerate(dict.fromkeys(distinct))}
    return LevelCodes(
        np.array([places[level] for level in distinct], dtype=np.intp)[codes], list(places)
    )


def levels_of(field: Field) -> tuple[str, ...]:
    """Return the levels in order: by value if all are numbers, and otherwise by their text."""
    levels = sorted(level for level in encode_levels(field).levels if level is not None)
    if all(map(spelling.is_number, levels)):
        levels.sort(key=spelling.rough_value)
    return tuple(levels)


def recurs(field: Field) -> bool:
    """Decide whether a column has each of its values twice or more, on average."""
    return 2 * len(encode_levels(field).levels) <= len(field.cells)


def is_categorical(table: Table, name: str) -> bool:
    """Decide whether a column holds text or categories, or times that recur, such as "Jan"."""
    what = table.labels.get(name)
    if what in (None, "empty"):
        return False
    if what in ("text", "categories"):
        return True
    field = table.field(name)
    if any(map(spelling.is_number, cells.sample(field))):
        return False
    return recurs(field)
