"""The bounds that a user states on errors and disturbances, read column by column."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Column, combination
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.rationals import Number, to_fraction
from exactid.bounds.plan import computed_columns, row_errors
from exactid.bounds.plan.form import ModelForm
from exactid.checker import Shares
from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.model.formula import parse_variable
from exactid.model.roles import resolve_among
from exactid.model.terms import Term, columns_read

Levels = Number | Mapping[str, Number]


def error_columns(error: Levels) -> list[str]:
    levels = error.values() if isinstance(error, Mapping) else [error]
    return [name for level in levels if (name := row_errors.error_column(level)) is not None]


def require_bounds_with_readings(run: Table, error: Levels, variables: Sequence[Term]) -> None:
    """Refuse a column of error bounds that has an empty cell in a row that has its reading."""
    levels = error if isinstance(error, Mapping) else dict.fromkeys(columns_read(variables), error)
    for name, level in levels.items():
        if (source := row_errors.error_column(level)) is not None:
            run.column(source, np.flatnonzero(~run.gaps(name, slice(None))))


def read_level(value: Number, what: str) -> Fraction:
    level = to_fraction(value, what)
    if level < 0:
        raise InputError(f"{what} must not be negative; got {rounded_text(level)}")
    return level


def _levels_by_column(
    table: Table, levels: Mapping[str, Number], allowed: Sequence[str], what: str
) -> dict[str, Number]:
    named = {resolve_among(table, name, allowed, what): value for name, value in levels.items()}
    if len(named) < len(levels):
        raise InputError(f"{what} names a column twice")
    return named


def errors_by_record(
    records: Sequence[Sequence[Table]],
    error: Levels,
    factor: Fraction,
    form: ModelForm,
    forcings: list[str],
) -> tuple[dict[str, Fraction], dict[str, Shares]]:
    """Return each column's largest bound, and its rows' shares of that where they differ.

    A record is a list of runs. Each has the bounds that it would have alone, except in a forcing,
    whose bound must be one number.
    """
    found = [_carried_errors(runs, error, factor, form, forcings) for runs in records]
    if len(found) == 1:
        return found[0]
    largest = {name: max(errors[name] for errors, _ in found) for name in found[0][0]}
    by_row = {}
    for name in largest.keys() - set(forcings):
        bounds = []
        for runs, (errors, shares) in zip(records, found, strict=True):
            parts, whole = shares.get(name) or Shares([1] * sum(map(len, runs)), 1)
            bounds.append(combination([errors[name] / whole], [Column.of(parts)]))
        if joined := row_errors.largest_and_shares(join_runs(bounds))[1]:
            by_row[name] = joined
    return largest, by_row


def _carried_errors(
    runs: Sequence[Table], error: Levels, factor: Fraction, form: ModelForm, forcings: list[str]
) -> tuple[dict[str, Fraction], dict[str, Shares]]:
    """Return each column's largest bound and its rows' shares, for computed columns too.

    A computed column may be bounded directly, as in log(y)=0.1. The stated bounds are multiplied by
    `factor` before they are carried into computed columns.
    """
    for name, variable in form.derived.items():
        computed_columns.require_unambiguous_name(name, variable, runs)
    direct: dict[str, Number] = {}
    if form.derived and isinstance(error, Mapping):
        names = {variable: name for name, variable in form.derived.items()}
        found = {key: names.get(parse_variable(str(key), runs[0])) for key in error}
        direct = {name: error[key] for key, name in found.items() if name}
        error = {key: error[key] for key, name in found.items() if not name}
    used = [name for name in (*form.states, *form.inputs) if name not in direct]
    measured = columns_read(form.derived.get(name, Term.of(name)) for name in used)
    errors, shares = _measurement_errors(runs, error, measured, forcings)
    errors = {name: factor * bound for name, bound in errors.items()}
    for name, variable in form.derived.items():
        exact = dict.fromkeys(columns_read([variable]), Fraction(0))
        readings = exact if name in direct else errors
        stated = factor * read_level(direct.get(name, 0), argument("error"))
        errors[name] = stated + computed_columns.carried_error(variable, runs, readings)
    return errors, shares


def data_sheets(
    table: Table, error: Levels, columns: Sequence[str]
) -> dict[int, tuple[Fraction, Fraction]]:
    """Return the share and the constant of each column whose bound is like "0.5%+0.01".

    The keys are places in `columns`.
    """
    levels = error if isinstance(error, Mapping) else dict.fromkeys(columns, error)
    sheets = {name: sheet for name in levels if (sheet := row_errors.sheet_of(levels[name]))}
    if isinstance(error, Mapping):
        sheets = {table.resolve(name): sheet for name, sheet in sheets.items()}
    return {c: sheets[name] for c, name in enumerate(columns) if name in sheets}


def _measurement_errors(
    runs: Sequence[Table], error: Levels, measured: list[str], forcings: list[str]
) -> tuple[dict[str, Fraction], dict[str, Shares]]:
    """Return each column's largest bound, and its rows' shares of that where they differ.

    A single number for all columns does not apply to a forcing, whose bound is the disturbance.
    """
    if isinstance(error, Mapping):
        given = _levels_by_column(runs[0], error, measured + forcings, argument("error"))
        if missing := [name for name in measured if name not in given]:
            raise InputError(
                f"{argument('error')} gives no bound for {listed(missing)}; write {missing[0]}=0 "
                "if it is exact"
            )
    else:
        covered = measured + forcings if row_errors.is_digits(error) else measured
        given = dict.fromkeys(covered, error)
    errors = dict.fromkeys(forcings, Fraction(0))
    shares = {}
    for name, value in given.items():
        if name in forcings and row_errors.is_stated_by_row(value):
            raise InputError(
                f"the forcing {excerpt(name)} cannot have an {argument('error')} by row, since its "
                "error is part of the disturbance. Give one number"
            )
        if name not in forcings and (bounds := row_errors.bounds_by_row(value, name, runs)):
            errors[name], row_shares = row_errors.largest_and_shares(join_runs(bounds))
            if row_shares:
                shares[name] = row_shares
        elif row_errors.is_digits(value):
            errors[name] = max(run.resolution(run.resolve(name)) for run in runs) / 2
        else:
            errors[name] = read_level(value, argument("error"))
    return errors, shares


def read_disturbances(
    table: Table, disturbance: Levels, states: list[str], forced: Mapping[str, str], what: str
) -> list[Fraction]:
    if not isinstance(disturbance, Mapping):
        return [read_level(disturbance, what)] * len(states)
    given = _levels_by_column(table, disturbance, [*states, *forced.values()], what)
    levels = {name: read_level(value, what) for name, value in given.items()}
    none = Fraction(0)
    return [levels.get(state, none) + levels.get(forced.get(state, ""), none) for state in states]


def join_runs(parts: Sequence[Column]) -> Column:
    """Return the runs of one column, end to end, as multiples of one unit."""
    scaled = [part.integers() for part in parts]
    common = math.lcm(*(scale.denominator for _, scale in scaled))
    multiples = []
    for values, scale in scaled:
        factor = int(scale * common)
        multiples.append(values if factor == 1 else values.astype(object) * factor)
    return Column(np.concatenate(multiples), Fraction(1, common))
