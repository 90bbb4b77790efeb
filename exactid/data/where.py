"""Keeping the rows in which a column has a given value: one series of a long-form file, say."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from exactid.arguments import reading_argument
from exactid.data import cells, spelling
from exactid.data.fields import Field
from exactid.data.table import Selection, Table
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt


def select_rows(table: Table, conditions: Sequence[tuple[str, str]]) -> Table:
    """The rows that meet every condition: a column, or a level of the index, and its value."""
    if not conditions:
        return table
    levels = {level.name: level.field for level in table.levels}
    # A counter of the whole table's rows skips among those that are kept, and is no state for that.
    labels = {name: "an index" for name, what in table.labels.items() if what == "a counter"}
    rows = np.arange(len(table))
    met: list[str] = []
    for given, value in conditions:
        name = given if given in levels else table.resolve(given)
        field = levels.get(name) or table.field(name)
        texts = cells.texts(field.part(rows))
        distinct = dict.fromkeys(texts)
        wanted = _meaning(value, field)
        equal = {text for text in distinct if _meaning(text, field) == wanted}
        if not equal:
            among = f" where {listed(met)}" if met else ""
            raise InputError(
                f"{table.source}: no row{among} has {excerpt(value)} in column {excerpt(name)}; it "
                f"holds {listed(list(map(excerpt, distinct)), 30)} "
                f"(see {reading_argument('where')})"
            )
        rows = rows[[text in equal for text in texts]]
        met.append(f"{name} is {excerpt(value)}")
        labels[name] = "constant"
    other = table.without(dict.fromkeys(np.setdiff1d(np.arange(len(table)), rows).tolist(), ""))
    other.left_out = table.left_out
    other.selection = Selection(listed(met), labels, is_even=len(set(np.diff(rows))) < 2)
    return other


def require_neighbours(table: Table) -> None:
    """Refuse rows that were kept here and there, for a model with lags and no time to check."""
    if not (table.selection.is_even or table.consecutive):
        raise InputError(
            f"{table.source}: the rows where {table.selection.conditions} are not evenly spaced, "
            f"and no column tells the time, so a lag may span a gap. Read one stretch of them "
            f"with {reading_argument('lines')}, or pass {reading_argument('consecutive', True)} if "
            "they do follow one another"
        )


def _meaning(text: str, field: Field) -> object:
    """A number's value, under the column's decimal mark if that reads it; else the text."""
    with suppress(LimitError):  # A code such as 7e91234 is text.
        for mark in field.mark or ".", ".":
            if (number := spelling.exact_value(text, mark)) is not None:
                return number
    return " ".join(text.split())
