"""Dates and times as people write them, taken apart into year, month, day, hour and so on.

A spelling must read the whole column: 01/02/2031 is never day-first in one row and month-first in
the next, as it may be to a parser that takes one cell at a time. Cells that differ only in their
digits have one shape, and a spelling is matched once against each shape.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.data.times.steps import CALENDAR, Parts

Spelling = re.Pattern[str]

LONGEST = 48
"""No time is written with more characters, so that no longer cell is looked at."""

_MONTHS = (
    "january januar janvier enero gennaio janeiro januari jänner январь января січень січня",
    "february februar février fevrier febrero febbraio fevereiro февраль февраля лютий лютого",
    "march märz maerz mrz mars marzo março maart mrt март марта березень березня",
    "april avril abril aprile апрель апреля квітень квітня",
    "may mai mayo maggio maio mei май мая травень травня",
    "june juni juin junio giugno junho июнь июня червень червня",
    "july juli juillet julio luglio julho июль июля липень липня",
    "august août aout agosto augustus август августа серпень серпня",
    "september septembre septiembre settembre setembro сентябрь сентября вересень вересня",
    "october oktober octobre octubre ottobre outubro октябрь октября жовтень жовтня",
    "november novembre noviembre novembro ноябрь ноября листопад листопада",
    "december dezember décembre decembre diciembre dicembre dezembro декабрь декабря грудень "
    "грудня",
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WORDS = {"month_name": _MONTHS, "weekday_name": _WEEKDAYS}
_ZEROED = str.maketrans("123456789", "000000000")
_DURATIONS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_CENTURY_PIVOT = 50
"""A first two-digit year below this is in the 2000s. Later rows follow it across centuries."""
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

# A spelling is written with these pieces. A space in it stands for any separator.
_PIECES = {
    "YYYY": r"(?P<year>\d{4})",
    "YY": r"'?(?P<short_year>\d\d)",
    "MON": r"(?P<month_name>[^\W\d_]{3,10})\.?",
    "MM": r"(?P<month>\d\d)",
    "M": r"(?P<month>\d\d?)",
    "DDD": r"(?P<yearday>\d{3})",
    "DD": r"(?P<day>\d\d)",
    "D": r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?",
    "Q": r"(?P<quarter>\d)",
    "ROMAN": r"(?P<roman>i{1,3}|iv)",
    "HALF": r"(?P<half>\d)",
    "WEEKDAY": r"(?P<weekday_name>[a-z]{3,9})\.?",
    "W": r"(?P<week>\d\d?)",
    "NEXT": r"(?P<next_year>\d\d|\d{4})",
    "QUARTER": r"(?:q|t|qtr|quarter|quartal|кв|квартал)\.?",
    "CLOCK": r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)"
    r"(?:[.,:](?P<fraction>\d{1,9}))?)?)?\s?(?P<noon>[ap]\.?m\.?)?(?:\s?(?:z|[a-z]{2,3}[tc]))?"
    r"(?:\s?(?P<zone_sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?",
    "HHMM": r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?z?",
    "THEN": r"(?:,?\s(?:at\s|-\s)?|[t_:-])",
    "DAYNAME": r"(?:[^\W\d_]{2,10}\.?,?\s)?",
    "SIGN": r"(?P<sign>[-+])?",
    "DAYS": r"(?P<days>\d{1,6})",
    "HOURS": r"(?P<hours>\d{1,6})",
    "MINUTES": r"(?P<minutes>\d{1,6})",
    "SECONDS": r"(?P<seconds>\d\d)(?:[.,](?P<fraction>\d{1,9}))?",
    "NUMBER": r"(?P<number>\d{1,15})(?:[.,](?P<fraction>\d{1,9}))?",
    " ": r"(?:[-/.,_\s年月]{1,2}|\sde\s|\sof\s)",
    "~": r"[-/.,:_\s]{0,2}",
}
_FOOTNOTE = r"(?:\s?(?:\*+|[†‡¹²³.年月日]|\(\w{1,11}\.?\)|\[\w{1,4}\]|[pref]|[гр]\.?))?"

# Where spellings do equally well, the earlier is taken.
_DATES = (
    "YYYY M D",
    "D M YYYY",
    "M D YYYY",
    "D M YY",
    "M D YY",
    "YY MM DD",
    "D(?: )?MON(?: )?YYYY",
    "D(?: )?MON(?: )?YY",
    "MON D YYYY",
    "MON D YY",
    "YYYY(?: )?MON(?: )?D",
)
_ANYWHERE = (
    *(f"(?:DAYNAME){date}(?:(?:THEN)CLOCK)?" for date in _DATES),
    *(rf"(?=\d+:)CLOCK,?\s{date}" for date in _DATES[:3]),
    r"(?:DAYNAME)MON D\sCLOCK\sYYYY",
    "(?:YYYY)(?:MM)DD(?:THEN)HHMM",
    r"YYYY-MM-DD/\d{4}-\d\d-\d\d",
    "YYYY-DDD",
    "YYYY~QUARTER~Q",
    "YYYY~Q~QUARTER",
    "QUARTER~Q~YYYY",
    "Q~QUARTER~YYYY",
    "QUARTER~Q~YY",
    "Q~QUARTER~YY",
    "YY~QUARTER~Q",
    "YYYY~(?:QUARTER)?~ROMAN",
    "ROMAN~(?:QUARTER)?~YYYY",
    "YYYY:Q",
    "YYYY(?:[-/:_\\s年]|~m)M",
    "M[-/\\s]YYYY",
    "YYYY[-/_\\s]Q",
    "YYYY~MON",
    "MON~YYYY",
    "MON~YY",
    "YY~MON",
    "YYYY~(?:w|wk|week|kw)~W",
    "(?:w|wk|week|kw)~W YYYY",
    "YYYY~[hs]HALF",
    "[hs]HALF~YYYY",
    "YYYY[-/–]NEXT",
    "MON D(?:(?:THEN)CLOCK)?",
    "D MON(?:(?:THEN)CLOCK)?",
    "MON",
    "WEEKDAY(?:(?:THEN)CLOCK)?",
    r"(?=\d+:|\d+\s?[ap])CLOCK",
    r"DAYS\sdays?,?\s\+?HOURS:MINUTES:SECONDS",
    "(?:SIGN)HOURS:MINUTES:SECONDS",
    r"(?P<minute>\d\d):(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?",
    "MINUTES:SECONDS",
)
_AS_NUMBERS = (
    "(?:YYYY)(?:MM)DD(?:HHMM|(?:\\.0))?",
    r"(?:YYYY)(?:MM)DD(?P<hour>\d\d)",
    "(?:YYYY)MM(?:\\.0)?",
    "M[.,]YYYY",
    "YYYY[.,]Q",
    "YYYY[.,]M",
    r"(?:fy\s?|y)?YYYY(?:\.0)?",
)
_IF_NAMED = (
    "(?:YYYY)DDD",
    "(?:YYYY)Q",
    "(?:YYYY)W",
    "(?:YY)(?:MM)DD",
    "(?:DD)(?:MM)YYYY",
    "(?:MM)(?:DD)YYYY",
    "M[-/]YY",
    "D[-/.]M(?:(?:THEN)CLOCK)?",
    "M[-/]D(?:(?:THEN)CLOCK)?",
    r"(?=\d+\D\d+\D)CLOCK",
    "QUARTER~Q",
    "Q~QUARTER",
    "ROMAN~(?:QUARTER)?",
    "(?:m|month)~M",
    "(?:w|wk|week|kw)~W",
    r"[^\W\d]{1,12}[\s_#-]?NUMBER",
    r"(?:SIGN)NUMBER\s?[^\W\d]{1,12}",
)


@cache
def spellings(kind: str) -> list[Spelling]:
    """Return the spellings of a kind, which says what else must hold of a column of times.

    "plain" needs nothing. A "number", such as 201901, must step evenly or be named as a time. A
    "vague" one, such as 3-4 or M01, must be named as a time.
    """
    piece = re.compile(r"[A-Z]{2,}|(?<!\\)(?<!\(\?)[A-Z]|[ ~]")
    texts = {"plain": _ANYWHERE, "number": _AS_NUMBERS, "vague": _IF_NAMED}[kind]
    patterns = [piece.sub(lambda match: _PIECES[match[0]], text) + _FOOTNOTE for text in texts]
    return [re.compile(pattern.replace(r"\d", "0")) for pattern in patterns]  # As in a shape.


def _tidy(cell: str) -> str:
    return " ".join(cell.casefold().split()) if len(cell) <= LONGEST else ""


def is_time(cell: str) -> bool:
    """Decide whether one cell has the shape of a date or a time, and is no mere number or word."""
    return _is_time_shape(_tidy(cell).translate(_ZEROED))


@lru_cache(maxsize=4096)
def _is_time_shape(shape: str) -> bool:
    return "0" in shape and any(_match(spelling, shape) for spelling in spellings("plain"))


def _match(spelling: Spelling, shape: str) -> re.Match[str] | None:
    """Return the match, if its words are those of months or weekdays where they should be."""
    if (match := spelling.fullmatch(shape)) is None:
        return None
    words = [(group, text) for group, text in match.groupdict().items() if group in _WORDS]
    return match if all(_place_of(text, _WORDS[group]) for group, text in words) else None


def _place_of(word: str, names: Sequence[str]) -> int | None:
    """Return the one month or weekday, from 1, whose name starts with the word."""
    places = [
        place
        for place, spelt in enumerate(names, 1)
        if any(name.startswith(word) for name in spelt.split())
    ]
    return places[0] if len(places) == 1 else None


class Shapes:
    """A column's cells, grouped by shape."""

    def __init__(self, cells: Sequence[str]) -> None:
        self._cells = cells
        self._rows = defaultdict[str, list[int]](list)
        for row, cell in enumerate(cells):
            self._rows[cell.translate(_ZEROED)].append(row)
        self._tidied = {text: _tidy(text) for text in self._rows}
        self._digits: dict[str, NDArray[np.int32]] = {}

    def _digits_of(self, text: str) -> NDArray[np.int32]:
        """Return a row of digits for each cell of one shape."""
        if text not in self._digits:
            letters = np.array([self._cells[row] for row in self._rows[text]], f"U{len(text)}")
            places = [place for place, letter in enumerate(text) if letter == "0"]
            self._digits[text] = letters.view(np.int32).reshape(-1, len(text))[:, places] - ord("0")
        return self._digits[text]

    def read(self, spelling: Spelling) -> Parts | None:
        """Return the cells' parts; None unless the spelling reads most of them."""
        matches = {text: _match(spelling, shape) for text, shape in self._tidied.items()}
        count = len(self._cells)
        if 2 * sum(len(self._rows[text]) for text, match in matches.items() if match) <= count:
            return None
        groups = defaultdict[str, Floats](lambda: np.zeros(count))
        read = np.zeros(count, dtype=bool)
        for text, match in matches.items():
            if match is None:
                continue
            rows = np.array(self._rows[text])
            read[rows] = True
            for group, values in _values(match, self._digits_of(text)):
                groups[group][rows] = values
        return valid_parts(_parts(dict(groups), read), read)


def _values(
    match: re.Match[str], digits: NDArray[np.int32]
) -> Iterator[tuple[str, Floats | float]]:
    """Yield what each group of a shape's match holds, in the cells that have these digits."""
    for group, text in match.groupdict().items():
        if text is None:
            continue
        if group in _WORDS:
            yield group.removesuffix("_name"), _place_of(text, _WORDS[group]) or 0
        elif group == "roman":
            yield "quarter", _ROMAN[text]
        elif group == "noon":
            yield "noon", 1 if text.startswith("a") else 2
        elif group.endswith("sign"):
            yield group, text == "-"
        else:
            first = match.string.count("0", 0, match.start(group))
            whole = digits[:, first : first + len(text)] @ 10.0 ** np.arange(len(text))[::-1]
            yield group, whole / 10 ** len(text) if group == "fraction" else whole


def _parts(groups: Parts, read: NDArray[np.bool_]) -> Parts:
    """Return the parts that the groups stand for, and clear in `read` each row that is no time."""
    fraction = groups.pop("fraction", 0.0)
    sign = 1 - 2 * groups.pop("sign", np.zeros(len(read)))
    if "number" in groups:
        return {"count": sign * (groups["number"] + fraction)}
    if "seconds" in groups:
        whole = sum(groups.get(group, 0.0) * size for group, size in _DURATIONS.items())
        return {"elapsed": sign * (whole + fraction)}
    if "second" in groups:
        groups["second"] += fraction
    if (short := groups.pop("short_year", None)) is not None:
        century = 2000 if short[read][0] < _CENTURY_PIVOT else 1900
        groups["year"] = np.zeros(len(read))
        groups["year"][read] = century + np.unwrap(short[read], period=100)
    if (following := groups.pop("next_year", None)) is not None:
        read &= (groups["year"] + 1) % 100 == following % 100
    if (half := groups.pop("half", None)) is not None:
        groups["quarter"] = 2 * half - 1
    if (noon := groups.pop("noon", None)) is not None:
        read &= (noon == 0) | (groups["hour"] <= 12)
        groups["hour"] = np.where(noon > 0, groups["hour"] % 12 + 12 * (noon - 1), groups["hour"])
    if (hours := groups.pop("zone_hour", None)) is not None:
        minutes = 60 * hours + groups.pop("zone_minute", 0.0)
        groups["zone"] = 60 * minutes * (1 - 2 * groups.pop("zone_sign"))
    return groups


def valid_parts(parts: Parts, read: NDArray[np.bool_]) -> Parts | None:
    """Return the parts, with NaN in each row that is no time; None unless most rows are times."""
    for part, values in parts.items():
        if part in CALENDAR:
            read = read & (CALENDAR[part].least <= values) & (values <= CALENDAR[part].most)
        if part in (*CALENDAR, "slot") and part != "second":
            read = read & (values == np.round(values))
    if 2 * np.count_nonzero(read) <= len(read):
        return None
    return {part: np.where(read, values, np.nan) for part, values in parts.items()}
