"""What a user can say of how a table is to be read."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from exactid.arguments import argument
from exactid.arithmetic.rationals import Number, whole_number
from exactid.errors import InputError, excerpt
from exactid.switches import checks_switches

ANY = ",;\t| "
"""The delimiter that is any run of these."""
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "any": ANY, "none": ""}
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}

Lines = str | tuple[int | None, int | None]
Markers = Number | Sequence[Number]
Where = str | Sequence[str] | Mapping[str, object]


class Span(NamedTuple):
    """Lines from `first` to `last`, both included, counted from 1. Either may be left open."""

    first: int = 0
    last: int = sys.maxsize

    def names(self, line: int) -> bool:
        """Decide whether the user asked for this line: as an end, or between two stated ends."""
        return line in self or 0 < self.first < line < self.last < sys.maxsize


class Options:
    """The keywords of `read_table`, checked. `na_words` are the markers `na`, in small letters."""

    @checks_switches
    def __init__(
        self,
        *,
        delimiter: str | None = None,
        decimal_mark: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        header_line: int | None = None,
        lines: Lines | None = None,
        names: str | Sequence[str] | None = None,
        na: Markers | None = None,
        where: Where | None = None,
        time: str | Sequence[str] | None = None,
        consecutive: bool = False,
    ) -> None:
        if decimal_mark is not None and decimal_mark not in DECIMAL_MARKS:
            raise InputError(f"{argument('decimal_mark')} must be point or comma")
        if header_line is not None:
            whole_number(header_line, argument("header_line"))
        self.delimiter = None if delimiter is None else _delimiter(delimiter)
        self.mark = DECIMAL_MARKS.get(decimal_mark or "")
        self.encoding, self.sheet, self.header_line = encoding, sheet, header_line
        self.lines = Span() if lines is None else _span(lines)
        self.names = _texts(names.split(",") if isinstance(names, str) else names)
        self.na = _texts(na)
        self.na_words = words_of(self.na)
        self.where = _conditions(where)
        self.time, self.consecutive = _texts(time), consecutive


def words_of(markers: Iterable[str]) -> frozenset[str]:
    """Return the markers, and the parts of any that is a list with commas."""
    words = (word for marker in markers for word in (marker, *marker.split(",")))
    return frozenset(word.strip().casefold() for word in words)


def _delimiter(given: str) -> str:
    if given not in (*DELIMITERS, ANY) and (len(given) > 1 or given in ('"', "\n", "\r")):
        raise InputError(
            f"{argument('delimiter')} must be one character or one of: {', '.join(DELIMITERS)}"
        )
    return DELIMITERS.get(given, given)


def _span(given: Lines) -> Span:
    text = str(given)
    if isinstance(given, tuple | list):
        text = ":".join("" if end is None else str(end) for end in given)
    if match := re.fullmatch(r"\s*([0-9]{0,15})\s*:\s*([0-9]{0,15})\s*", text):
        span = Span(int(match[1] or 0), int(match[2] or sys.maxsize))
        if 1 <= int(match[1] or 1) <= span.last:
            return span
    raise InputError(
        f"{argument('lines')} must be the first and the last line, counted from 1, as in 5:40 or "
        f"5:; got {excerpt(text)}"
    )


def _conditions(given: Where | None) -> tuple[tuple[str, str], ...]:
    if isinstance(given, Mapping):
        return tuple(zip(_texts(given), _texts(given.values()), strict=True))
    parts = [text.partition("=") for text in _texts(given)]
    for column, sign, value in parts:
        if not (column and sign):
            raise InputError(
                f"{argument('where')} must be a column and its value, as in site=north; got "
                f"{excerpt(column + sign + value)}"
            )
    return tuple((column.strip(), value.strip()) for column, _, value in parts)


def _texts(given: object) -> tuple[str, ...]:
    if given is None:
        return ()
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(str(item).strip() for item in items)
