"""Comparing a certificate with the data that it is said to be about."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain, combinations
from typing import Any, NamedTuple

import numpy as np

from exactid import checker
from exactid.arguments import reading_argument
from exactid.bounds.plan.computed_columns import share_a_column, values_of, variable_named
from exactid.bounds.plan.missing import fill_missing, missing_rows
from exactid.checker import Invalid, Model
from exactid.data.account import Account
from exactid.data.order import Need, order_of
from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.model.records import require_one_step
from exactid.model.terms import Term, columns_read, counts_rows, readings

RowBounds = Sequence[Fraction | None]
"""A column's error bound at each row of one run; None where its reading is missing."""

_FIRST_ROWS = 20
"""The number of rows that are compared first, to rule most columns out as a source of bounds."""


class DataComparison(NamedTuple):
    """The notes on what was read, and the parts of the certificate that the data leave open."""

    notes: tuple[str, ...]
    not_compared: tuple[str, ...]


@dataclass(frozen=True)
class _ComparedRun:
    """One run's table, with the certificate's columns as terms in it, and their bounds by row."""

    table: Table
    variables: Sequence[Term]
    bounds: dict[int, RowBounds]

    @cached_property
    def used(self) -> list[str]:
        """The columns that `certify` would have read as numbers, those of bounds included."""
        orders = [either for bounds in self.bounds.values() for either in (bounds, bounds[::-1])]
        sources = (name for bounds in orders for name in _columns_with_bounds(bounds, self.table))
        return [*columns_read(self.variables), *sources]

    def account(self, need: Need) -> Account:
        account = Account(self.table, self.used, need)
        account.categories = columns_read(self.variables, as_category=True)
        return account


def compare_data(model: Model, certificate: Any, tables: Sequence[Table]) -> DataComparison:
    """Raise `Invalid` unless a valid certificate is about these tables, oldest row first."""
    stored = certificate["data"]["runs"]
    if len(tables) != len(stored):
        raise Invalid(f"it holds {len(stored)} run(s), not {len(tables)}")
    starts = list(accumulate((run["rows"] for run in stored), initial=0))
    bounds = {c: _row_bounds(model, c) for c in checker.columns_with_listed_bounds(model)}
    runs = [
        _ComparedRun(
            table,
            _resolve_columns(table, model),
            {c: rows[start:end] for c, rows in bounds.items()},
        )
        for table, start, end in zip(tables, starts, starts[1:], strict=False)
    ]
    variables = dict.fromkeys(chain(*(run.variables for run in runs)))
    computed = [variable for variable in variables if variable != Term.of(variable.name)]
    not_compared: list[str] = []
    if any(model.lags) or model.gaps or counts_rows(computed):
        # A trend or a season counts rows, and so would miscount across a gap.
        allows_gaps = bool(model.gaps) and not counts_rows(computed)
        accounts = _match_in_time(model, stored, runs, "steps or gaps" if allows_gaps else "steps")
        _require_same_gaps(model, accounts, starts)
        not_compared += dict.fromkeys(chain(*map(_unchecked_times, accounts, runs)))
    else:
        accounts = _match_in_either_order(model, stored, runs)
    for run in runs:
        _require_independent(model, certificate, run.variables)
    notes = [note for account in accounts for note in account.notes()]
    for c in bounds:
        name = model.display.series[c].name
        found = [
            _bound_sources(c, run, account) for run, account in zip(runs, accounts, strict=True)
        ]
        if common := [source for source in found[0] if all(source in other for other in found)]:
            notes.append(f"The bounds by row on {name} are {common[0]}.")
        else:
            not_compared.append(
                f"the bounds by row on {name}, which no column of the data holds and their digits "
                "do not give"
            )
    if computed:
        notes.append(
            f"Computed again from the data: {listed([term.name for term in computed])}. Any "
            "bound on their errors is an assumption, as it is for a measured column."
        )
    return DataComparison(tuple(notes), tuple(not_compared))


def _resolve_columns(table: Table, model: Model) -> list[Term]:
    """Return the certificate's columns as terms of the table, which must all differ."""
    names = [series.name for series in model.columns]
    try:
        resolved = [variable_named(name, table) for name in names]
    except InputError as error:
        raise Invalid(f"it is about other data: {error}") from None
    for name, column in zip(names, resolved, strict=True):
        if (first := names[resolved.index(column)]) != name:
            raise Invalid(
                f"it is about other data: its columns {excerpt(first)} and {excerpt(name)} are "
                f"one column of {table.source}"
            )
    return resolved


# Values ------------------------------------------------------------------------------------------


def _require_same_values(
    model: Model, stored: Any, runs: Sequence[_ComparedRun], accounts: Sequence[Account]
) -> None:
    tables = [
        [_cells(variable, account.table, bool(model.missing)) for variable in run.variables]
        for run, account in zip(runs, accounts, strict=True)
    ]
    checker.check_data(model, stored, tables)


def _cells(variable: Term, table: Table, allows_missing: bool) -> Sequence[Fraction | None]:
    if not allows_missing:
        return values_of(variable, table).fractions()
    values = values_of(variable, fill_missing(table, [variable])).fractions()
    pairs = zip(values, missing_rows(variable, table), strict=True)
    return [None if is_missing else value for value, is_missing in pairs]


def _match_in_either_order(
    model: Model, stored: Any, runs: Sequence[_ComparedRun]
) -> list[Account]:
    """Return the accounts whose values match: with the oldest row first, or as the rows stand."""
    mismatches = []
    for need in ("preference", "none"):
        accounts = [run.account(need) for run in runs]
        try:
            _require_same_values(model, stored, runs, accounts)
        except Invalid as mismatch:
            mismatches.append(mismatch)
        else:
            return accounts
    raise mismatches[0]


# Time --------------------------------------------------------------------------------------------


def _match_in_time(
    model: Model, stored: Any, runs: Sequence[_ComparedRun], need: Need
) -> list[Account]:
    """Return the accounts of the runs in the order of time, whose values must match."""
    try:
        accounts = [run.account(need) for run in runs]
        require_one_step(accounts)
    except InputError as fault:
        _match_in_either_order(model, stored, runs)  # Report differing values first.
        raise Invalid(f"its steps in time do not match the data. {fault}") from None
    try:
        _require_same_values(model, stored, runs, accounts)
    except Invalid as mismatch:
        try:
            _require_same_values(model, stored, runs, [run.account("none") for run in runs])
        except Invalid:
            raise mismatch from None
        raise Invalid(
            "it takes the rows as they stand, but their times run newest first. If that is meant, "
            f"pass {reading_argument('consecutive', True)}"
        ) from None
    return accounts


def _require_same_gaps(model: Model, accounts: Sequence[Account], starts: Sequence[int]) -> None:
    for account, start, end in zip(accounts, starts, starts[1:], strict=False):
        stated = {row - start for row in model.gaps if start <= row < end}
        if differing := stated.symmetric_difference(account.gaps):
            row, source = min(differing), account.table.source
            has, lacks = ("it", source) if row in stated else (source, "it")
            raise Invalid(
                f"its gaps in time do not match the data: {has} has one before "
                f"{account.table.row_text(row)}, and {lacks} has none"
            )


def _unchecked_times(account: Account, run: _ComparedRun) -> Iterator[str]:
    """Yield the reason, if there is one, why a run's steps in time could not be compared."""
    table = account.table
    if table.consecutive:
        yield f"the steps and gaps in time, because of {reading_argument('consecutive', True)}"
    elif not order_of(table, run.used, "steps or gaps").columns:
        yield f"the steps and gaps in time, since no column of {table.source} tells the time"


# Computed columns --------------------------------------------------------------------------------


def _require_independent(model: Model, certificate: Any, variables: Sequence[Term]) -> None:
    """Require that no column moves with a state or an input, if gains or poles are claimed."""
    moved = {gain["input"] for gain in certificate.get("gains", ()) if gain["lower"] is not None}
    if certificate.get("closed_loop"):
        moved.add(model.series[model.inputs[0]].name)
    if not (moved or certificate.get("pole_radius")):
        return
    read = [{reading.column for reading in readings([variable])} for variable in variables]
    for pair in combinations(range(len(variables)), 2):
        shared = read[pair[0]] & read[pair[1]]
        is_moved = any(model.series[c].name in moved for c in pair)
        is_tied = is_moved and share_a_column(*(variables[c] for c in pair))
        if is_tied or (shared and any(c in model.states for c in pair)):
            first, second = (model.display.series[c].name for c in pair)
            raise Invalid(
                f"its gains or poles take {first} and {second} as independent, but both read the "
                f"column {excerpt(min(shared))}"
            )


# Bounds by row -----------------------------------------------------------------------------------


def _row_bounds(model: Model, c: int) -> RowBounds:
    """Return column c's error bound at each row, or None where its reading is missing."""
    parts, whole = model.shares[c]
    step, missing = model.series[c].error / whole, set(model.missing.get(c, ()))
    return [None if row in missing else step * part for row, part in enumerate(parts)]


def _columns_with_bounds(bounds: RowBounds, table: Table) -> list[str]:
    """Return the names of the table's columns that hold exactly these bounds."""
    rows = np.flatnonzero([bound is not None for bound in bounds])

    def holds(name: str, part: Any) -> bool:
        return list(table.column(name, part).fractions()) == [bounds[row] for row in part]

    names = []
    for name in table.names if len(table) == len(bounds) else ():
        with suppress(InputError):  # A column of text or with empty cells holds no bounds.
            if holds(name, rows[:_FIRST_ROWS]) and holds(name, rows):
                names.append(name)
    return names


def _bound_sources(c: int, run: _ComparedRun, account: Account) -> list[str]:
    """Return each way in which one run's data give a column's bounds by row, in words."""
    bounds, variable = run.bounds[c], run.variables[c]
    found = [
        f"those in column {excerpt(name)}" for name in _columns_with_bounds(bounds, account.table)
    ]
    with suppress(InputError):  # A computed column or a binary float has no written digits.
        units = fill_missing(account.table, [variable]).resolutions(variable.name)
        if units and all(b is None or 2 * b == u for b, u in zip(bounds, units, strict=True)):
            found.append("half a unit in the last digit of each reading")
    return found
