"""Which columns label the rows, and so are no measurements unless a model names them."""

import re
from collections.abc import Sequence
from itertools import filterfalse

from exactid.data import cells, spelling
from exactid.data.fields import Field, ValueField
from exactid.data.times.readings import NamedField, Times
from exactid.data.times.spellings import LONGEST

_CURRENCY = r"\W{0,3}|[A-Z]{3} |[A-Z]{1,2}\$ ?|(?:kr|Kr|Rs|Rp|RM|Fr|Ft|zł|руб|грн)\.? ?"
_WITH_UNIT = re.compile(rf"(?:{_CURRENCY})[-−]?\d[\d,' ]*(?:\.\d+)?\s*[^\d\s]{{0,4}}\)?")
_WITH_DECIMAL = re.compile(r"(?:^|[\s=>]|[^\W\d]:|[$€£])[-+−]?\d+[.,]\d+(?:\s?[^\d\s.,]{1,8})?$")


def find_labels(columns: Sequence[NamedField], times: Times) -> dict[str, str]:
    """Return each label, and what it is."""
    found = {}
    for name, field, meaning, _ in columns:
        if name in times:
            is_counter = any(reading.is_counter for reading in times[name])
            found[name] = "a counter" if is_counter else "a time"
        elif meaning.claim == "index" or name == "№":
            found[name] = "an index"
        elif isinstance(field, ValueField) and field.categorical:
            found[name] = "categories"
        elif not (filled := _some_filled(field)):
            found[name] = "empty"
        elif _is_text(filled):
            found[name] = "text"
    return found


def _some_filled(field: Field) -> list[str]:
    return list(cells.sample(field)) or list(filterfalse(spelling.is_missing, cells.texts(field)))


def _is_text(filled: Sequence[str]) -> bool:
    """Decide whether cells are text, and no numbers with a unit, a currency or a stamp."""
    if any(spelling.is_number(cell) or spelling.is_gap(cell) for cell in filled):
        return False
    others = [cell for cell in filled if len(cell) > LONGEST or not _WITH_UNIT.fullmatch(cell)]
    return not all(_WITH_DECIMAL.search(cell[-LONGEST:]) for cell in others)
