"""Missing readings. Each gets a stand-in, which no equation that is kept will read."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from exactid import checker
from exactid.bounds.core.problem import Problem
from exactid.data.account import Account
from exactid.data.table import Table
from exactid.errors import InputError, excerpt
from exactid.model.rows import Rows
from exactid.model.terms import Term, columns_read, counts_rows


def missing_rows(variable: Term, table: Table) -> NDArray[np.bool_]:
    lacking = np.zeros(len(table), dtype=bool)
    for name in columns_read([variable]):
        lacking |= table.gaps(name, slice(None))
    return lacking


def fill_missing(table: Table, variables: Sequence[Term]) -> Table:
    """Return the table with a neighbouring reading in each empty cell that the variables read."""
    fields = list(table.fields)
    copied = np.zeros(len(table), dtype=bool)
    for name in map(table.resolve, columns_read(variables)):
        present = np.flatnonzero(~table.gaps(name, slice(None)))
        if not len(present):
            raise InputError(f"{table.source}: column {excerpt(name)} has no values")
        if len(present) < len(table):
            nearest = np.searchsorted(present, np.arange(len(table))).clip(max=len(present) - 1)
            fields[table.names.index(name)] = table.field(name).part(present[nearest])
            copied |= np.bincount(present[nearest], minlength=len(table)) > 1
    for variable in variables:  # A bad reading is to be blamed on its own row, not on a copy's.
        if len(rows := np.flatnonzero(copied & ~missing_rows(variable, table))):
            variable.values(Rows(table, rows))
    return table.with_fields(fields, table.lines)


def drop_missing(
    problem: Problem, accounts: Sequence[Account], variables: Sequence[Term]
) -> Problem:
    """Return the problem without the equations that read a missing value or cross a gap in time."""
    gaps = []
    offset = 0
    for account in accounts:
        if account.gaps and counts_rows(variables):
            raise InputError(
                f"{account.table.source} has a gap in time before "
                f"{account.table.row_text(account.gaps[0])}, so a trend or a season cannot count "
                "its rows. Give each lost time a row with empty cells"
            )
        gaps += [offset + row for row in account.gaps]
        offset += len(account.table)
    missing = {}
    for c, variable in enumerate(variables):
        lacking = np.concatenate([missing_rows(variable, run.table) for run in accounts])
        if lacking.any():
            missing[c] = np.flatnonzero(lacking).tolist()
    model = checker.drop_unreadable_rows(replace(problem.model, missing=missing, gaps=gaps))
    if not model.fitted:
        raise InputError("every equation reads a missing value or reaches across a gap in time")
    return replace(problem, model=model)
