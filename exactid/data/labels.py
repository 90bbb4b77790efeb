"""Which columns label the rows, and so are no measurements unless a model names them."""

import re
from collections.abc import Mapping, Sequence

from exactid.data import cells, spelling
from exactid.data.fields import Field, ValueField
from exactid.data.times.readings import Candidate, Reading
from exactid.data.times.spellings import LONGEST

_CURRENCY = r"\W{0,3}|[A-Z]{3} |[A-Z]{1,2}\$ ?|(?:kr|Kr|Rs|Rp|RM|Fr|Ft|zł|руб|грн)\.? ?"
_WITH_UNIT = re.compile(rf"(?:{_CURRENCY})[-−]?\d[\d,' ]*(?:\.\d+)?\s*[^\d\s]{{0,4}}\)?")
_WITH_DECIMAL = re.compile(r"(?:^|[\s=>]|[^\W\d]:|[$€£])[-+−]?\d+[.,]\d+(?:\s?[^\d\s.,]{1,8})?$")


def reasons(columns: Sequence[Candidate], times: Mapping[str, Sequence[Reading]]) -> dict[str, str]:
    """Each label, and what it is."""
    found = {}
    for name, field, meaning, _ in columns:
        if name in times:
            is_counter = any(reading.is_counter for reading in times[name])
            found[name] = "a counter" if is_counter else "a time"
        elif meaning.claim == "index" or name == "№":
            found[name] = "an index"
        elif isinstance(field, ValueField) and field.categorical:
            found[name] = "categories"
        elif not (filled := list(cells.spread(field)) or _filled(field)):
            found[name] = "empty"
        elif _is_text(filled):
            found[name] = "text"
    return found


def _filled(field: Field) -> list[str]:
    return [cell for cell in cells.texts(field) if not spelling.is_missing(cell)]


def _is_text(filled: Sequence[str]) -> bool:
    """Numbers with a unit, a currency or a stamp are measurements to be mended, not text."""
    has_numbers = any(spelling.is_number(cell) or spelling.is_gap(cell) for cell in filled)
    return not has_numbers and not all(map(_holds_a_reading, filled))


def _holds_a_reading(cell: str) -> bool:
    return bool(
        (len(cell) <= LONGEST and _WITH_UNIT.fullmatch(cell))
        or _WITH_DECIMAL.search(cell[-LONGEST:])
    )
