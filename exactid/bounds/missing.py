"""Missing readings. Each gets a stand-in, which no equation that is kept will read."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from exactid.data.table import Table
from exactid.errors import InputError, excerpt
from exactid.model.terms import Term, columns_read


def missing_rows(variable: Term, table: Table) -> NDArray[np.bool_]:
    lacking = np.zeros(len(table), dtype=bool)
    for name in columns_read([variable]):
        lacking |= table.gaps(name, slice(None))
    return lacking


def filled(table: Table, variables: Sequence[Term]) -> Table:
    """The table with a neighbouring reading in each empty cell that these variables read."""
    fields = list(table.fields)
    for name in map(table.resolve, columns_read(variables)):
        present = np.flatnonzero(~table.gaps(name, slice(None)))
        if not len(present):
            raise InputError(f"{table.source}: column {excerpt(name)} has no values")
        if len(present) < len(table):
            nearest = np.searchsorted(present, np.arange(len(table))).clip(max=len(present) - 1)
            fields[table.names.index(name)] = table.field(name).part(present[nearest])
    return table.with_fields(fields, table.lines)
