"""Whether rows are a panel: several series in one table, which a lag must not cross."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import reading_argument
from exactid.data import cells
from exactid.data.fields import Field
from exactid.data.order import time_readings
from exactid.data.table import Table
from exactid.data.times.axis import find_axis
from exactid.data.times.steps import SAME, Steps
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt

_ENTITY = re.compile(
    r"(.*_)?id|(firm|company|bank|entity|unit|panel|group|country|region|county|city|site|station"
    r"|store|plant|subject|patient|participant|person|individual|household|animal|series|variable"
    r"|sensor|device|channel|ticker|symbol|run|trial|experiment|batch)_?(id|code|name|no|number)?"
)
_MOST_LISTED = 5

_Codes = NDArray[np.intp]


def check_panel(
    table: Table,
    used: Sequence[str],
    categories: Sequence[str],
    clusters: Sequence[str],
    *,
    is_in_order: bool,
) -> dict[str, str]:
    """Refuse rows that are clearly a panel, and return a note for each column that leaves a doubt.

    Where a column tells the time, it decides: a panel is one whose members share times. Where none
    does, a cluster or a column named like an entity shows a panel by its blocks or its cycle.
    """
    if not (labels := list(_labels(table, categories))):
        return {}
    axis = find_axis(time_readings(table, used))
    steps = axis.timing.steps if axis and not axis.timing.reading.is_counter else None
    notes = {}
    for name, field, is_entity in labels:
        if steps and is_in_order and not is_entity:
            continue
        texts = cells.texts(field)
        places = {member: place for place, member in enumerate(dict.fromkeys(texts))}
        if not 1 < len(places) <= len(table) / 2:
            continue
        codes = np.fromiter(map(places.get, texts), np.intp, len(texts))
        pattern = _pattern(codes)
        is_marked = is_entity or name in clusters
        members = listed(list(map(excerpt, places)), _MOST_LISTED)
        found = f"column {excerpt(name)} holds {members}{pattern}"
        cure = reading_argument("where", f"{name}={texts[0]}")
        if steps and not is_in_order and _share_times(codes, steps):
            raise InputError(
                f"{table.source} is a panel: {found}, and the time repeats or turns back between "
                f"them. Read one of them, as with {cure}, or give each its own column"
            )
        if not steps and pattern and is_marked:
            raise InputError(
                f"{table.source} seems to be a panel: {found}, and no column tells the time, so a "
                f"lag would cross from one to another. Read one of them, as with {cure}; or pass "
                f"{reading_argument('consecutive', True)} if the rows are one series"
            )
        if pattern or (is_marked and not steps):
            notes[name] = (
                f"The rows may be a panel: {found}. They were taken as one series, so lags and "
                f"differences cross from one to another. To read one of them, pass {cure}."
            )
    return notes


def _labels(table: Table, categories: Sequence[str]) -> Iterator[tuple[str, Field, bool]]:
    """Yield each column or level that may name members, and whether its name is an entity's."""
    levels = [level.name for level in table.levels]
    for name, field, *_ in [*table.levels, *table.candidates()]:
        is_entity = bool(_ENTITY.fullmatch(re.sub(r"\W+", "_", name.casefold())))
        is_time = any(not reading.is_counter for reading in table.times.get(name, ()))
        is_text = table.labels.get(name) in ("text", "categories")
        is_level = name in levels and name not in table.times
        if not is_time and (is_entity or is_text or is_level or name in categories):
            yield name, field, is_entity


def _pattern(codes: _Codes) -> str:
    """Say how the members follow one another, as a panel's do; "" if in no such way."""
    count = codes.max() + 1
    if np.count_nonzero(np.diff(codes)) == count - 1:
        return " in blocks" if np.count_nonzero(np.bincount(codes) > 1) > 1 else ""
    return " in a cycle" if (codes == np.arange(len(codes)) % count).all() else ""


def _share_times(codes: _Codes, steps: Steps) -> bool:
    """Decide whether each member's times run one way, and those of all together often do not."""
    times, codes = np.cumsum(np.append(0, steps.sizes)), codes[steps.rows]
    by_member = np.argsort(codes, kind="stable")
    moves = np.diff(times[by_member])[np.diff(codes[by_member]) == 0]
    runs_one_way = (moves > 0).all() or (moves < 0).all()
    if not len(moves) or not runs_one_way:
        return False
    onward = times * np.sign(moves[0])
    passed = onward[1:] <= np.maximum.accumulate(onward)[:-1] + SAME * np.abs(moves).min()
    return bool(np.count_nonzero(passed) > 1)
