"""Error bounds that differ from row to row: from a data sheet, a column, or each cell's digits."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Column, combination
from exactid.arithmetic.rationals import to_fraction
from exactid.checker import Shares
from exactid.data.table import Table
from exactid.errors import InputError, excerpt


def error_column(level: object) -> str | None:
    """Return the name in a bound like "@name", or None for any other bound."""
    return level.strip()[1:] if isinstance(level, str) and level.strip().startswith("@") else None


def is_digits(level: object) -> bool:
    return isinstance(level, str) and level.strip().lower() == "digits"


def is_stated_by_row(level: object) -> bool:
    return isinstance(level, str) and ("%" in level or error_column(level) is not None)


def sheet_of(level: object) -> tuple[Fraction, Fraction] | None:
    """Return the share of the reading and the constant in a bound like "0.5%+0.01", or None."""
    is_sheet = is_stated_by_row(level) and error_column(level) is None
    return _parse_data_sheet(str(level)) if is_sheet else None


def bounds_by_row(level: object, name: str, runs: Sequence[Table]) -> list[Column] | None:
    """Return a column's bound at each row of each run, or None if one number serves for all."""
    if (source := error_column(level)) is not None:
        return [_listed_bounds(source, run) for run in runs]
    if sheet := sheet_of(level):
        share, plus = sheet
        sizes = [_absolute_values(run.column(name)) for run in runs]
        return [combination([share, plus], [size, Column.ones(len(size))]) for size in sizes]
    if is_digits(level):
        units = [found for run in runs if (found := run.resolutions(run.resolve(name)))]
        if len(units) == len(runs):
            return [Column.of(unit).scaled(Fraction(1, 2)) for unit in units]
    return None


def largest_and_shares(bounds: Column) -> tuple[Fraction, Shares | None]:
    """Return the largest bound and, unless all are equal, each row's share of it."""
    values, scale = bounds.integers()
    whole = int(values.max())
    return whole * scale, Shares(values.tolist(), whole) if values.min() < whole else None


def _absolute_values(column: Column) -> Column:
    values, scale = column.integers()
    return Column(np.abs(values.astype(object)), scale)


def _listed_bounds(source: str, run: Table) -> Column:
    column = run.column(source)
    if len(negative := np.flatnonzero(column.integers()[0] < 0)):
        place = f"{run.source}, {run.row_text(int(negative[0]))}, column {excerpt(source)}"
        raise InputError(f"{place}: an error bound must not be negative")
    return column


def _parse_data_sheet(text: str) -> tuple[Fraction, Fraction]:
    """Return the share of the reading and the constant in a text like "0.5%+0.01"."""
    what = argument("error")
    percent, _, rest = (part.strip() for part in text.partition("%"))
    fault = InputError(f"{what} must be like 0.5% or 0.5%+0.01; got {excerpt(text)}")
    if rest and not rest.startswith("+"):
        raise fault
    try:
        share, plus = to_fraction(percent) / 100, to_fraction(rest[1:].strip() if rest else 0)
    except InputError:
        raise fault from None
    if min(share, plus) < 0:
        raise fault
    return share, plus
