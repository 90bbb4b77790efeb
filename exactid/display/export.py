"""Values for other programs: JSON, CSV and DataFrames."""

import csv
import io
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactid.arithmetic.decimals import exact_text, round_to_digits, rounded_text
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.rationals import to_float
from exactid.display.blocks import (
    EXPORT_DIGITS,
    Bound,
    Cell,
    Grid,
    Near,
    cell_text,
    digits_to_resolve,
)
from exactid.display.text import printable
from exactid.errors import missing_extra

if TYPE_CHECKING:
    import pandas

_JSON_DIGITS = EXPORT_DIGITS + 2
"""Two more than are promised, so that rounding spoils none of those."""


def jsonable(value: object) -> Any:
    """Return `value` with each computed number as an exact string that `Fraction` parses.

    >>> jsonable({"rows": 3, "estimate": Fraction(1, 3)})
    {'rows': 3, 'estimate': '1/3'}
    """
    match value:
        case Fraction():
            return exact_text(value)
        case float():
            return repr(float(value))
        case Bound():
            return exact_text(value.value)
        case Near():
            return exact_text(round_to_digits(value.value.midpoint, _JSON_DIGITS))
        case Interval():
            ends = value.rounded(max(_JSON_DIGITS, digits_to_resolve(value)))
            return [exact_text(ends.lower), exact_text(ends.upper)]
        case Mapping():
            return {key: jsonable(item) for key, item in value.items()}
        case list() | tuple():
            return [jsonable(item) for item in value]
        case _:
            return value


def to_csv(grid: Grid) -> str:
    """Write a table as CSV, with numbers to 20 digits and bounds rounded outward."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_csv_cell(cell) for cell in row] for row in [grid.header, *grid.rows])
    return text.getvalue()


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, Near):
        return rounded_text(cell.value.midpoint, cell.digits(EXPORT_DIGITS))
    if not isinstance(cell, str):
        return cell_text(cell, EXPORT_DIGITS)
    # A spreadsheet runs text that starts like a formula.
    return ("'" if cell.lstrip().startswith(("=", "+", "-", "@")) else "") + printable(cell)


def to_pandas(grid: Grid, *, exact: bool) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise missing_extra("to_pandas", "pandas", "pandas") from None
    rows = [[_exact(cell) if exact else _double(cell) for cell in row] for row in grid.rows]
    return pandas.DataFrame(rows, columns=list(grid.header))


def _exact(cell: Cell) -> object:
    return cell.value if isinstance(cell, Bound | Near) else cell


def _double(cell: Cell) -> object:
    match cell:
        case Bound():
            return to_float(cell.value, cell.direction)
        case Near():
            return float(cell.value)
        case Fraction():
            return to_float(cell)
        case _:
            return cell
