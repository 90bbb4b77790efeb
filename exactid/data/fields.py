"""One column of a table, as it was given. It becomes numbers only if it is used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import argument, reading_argument
from exactid.arithmetic.columns import Column
from exactid.arithmetic.decimals import exact_text
from exactid.arithmetic.rationals import parse_number, shortest_decimal, to_fraction
from exactid.data import spelling
from exactid.data.numerals import plain_column
from exactid.errors import InputError, excerpt

Place = Callable[[int], str]
"""Names a row's cell for a message."""
Rows = slice | NDArray[np.intp]


class MissingValue(InputError):
    """A cell has no value. `fault` says which, without the remedy for a time series."""

    def __init__(self, fault: str) -> None:
        super().__init__(fault)
        self.fault = fault

    def __str__(self) -> str:
        return (
            f"{self.fault}. Dropping its row would join times that are not neighbours: "
            "fill it in, or cut the record there into two runs"
        )


class Gap(MissingValue):
    """The error that whole rows are missing. `fault` names the remedies."""

    def __str__(self) -> str:
        return self.fault


def _missing(place: str, cell: str) -> MissingValue:
    return MissingValue(f"{place}: the value is missing or not finite ({excerpt(cell)})")


@dataclass(frozen=True)
class TextField:
    """Typed cells. `mark` is the decimal mark, or None where the file does not settle it."""

    cells: Sequence[str]
    mark: str | None = "."

    def text(self, row: int) -> str:
        return self.cells[row]

    def part(self, rows: Rows) -> "TextField":
        cells = self.cells[rows] if isinstance(rows, slice) else [self.cells[row] for row in rows]
        return TextField(cells, self.mark)

    @cached_property
    def quick_column(self) -> Column | None:
        """The column, if every cell is a plain decimal."""
        return plain_column(self.cells, self.mark)

    def column(self, place: Place) -> Column:
        if (column := self.quick_column) is not None:
            return column
        cells = self.typed(place)
        if (column := plain_column(cells)) is not None:
            return column
        return Column.of(parse_number(cell, place(row)) for row, cell in enumerate(cells))

    def typed(self, place: Place) -> list[str]:
        """Return each cell as a plain decimal, with the digits that were typed."""
        plain = []
        for row, cell in enumerate(self.cells):
            readings = {spelling.plain_spelling(cell, mark) for mark in self.mark or ".,"}
            reading = readings.pop()
            if readings:
                raise InputError(
                    f"{place(row)}: the mark in {excerpt(cell)} may be a decimal mark or may group "
                    f"thousands; settle it with {reading_argument('decimal_mark', 'point')} or "
                    f"{reading_argument('decimal_mark', 'comma')}"
                )
            if reading is None and spelling.is_gap(cell):
                raise _missing(place(row), cell)
            if reading is None:
                raise InputError(f"{place(row)}: {_fault(cell, self.mark)}")
            plain.append(reading)
        return plain


def _fault(cell: str, mark: str | None) -> str:
    if spelling.is_number(cell):
        return (
            f"{excerpt(cell)} does not use the column's decimal mark {mark!r} "
            f"(see {reading_argument('decimal_mark')})"
        )
    if not any(map(str.isdecimal, cell)) or cell.startswith("#"):
        cure = f"If it means missing, pass {reading_argument('na', cell[:40])}"
    elif sum(any(map(str.isdecimal, word)) for word in cell.split()) > 1:
        cure = f"If it holds several cells, pass {reading_argument('delimiter', 'any')}"
    else:
        cure = "Take any unit or currency out of the cells, or leave the column out of the model"
    return f"{excerpt(cell)} is not a number. {cure}"


@dataclass(frozen=True, eq=False)
class ValueField:
    """Python or NumPy values. With `decimal`, a float means its shortest decimal.

    `categorical` cells name categories, and are no numbers even where they look it. `clock_mark`
    is what stands between the day and the clock in the text of a datetime64. Floats that are
    `from_file` have typed digits only if their type can keep so many.
    """

    cells: NDArray[Any]
    decimal: bool
    categorical: bool = False
    clock_mark: str = "T"
    from_file: bool = False
    mark = "."

    def text(self, row: int) -> str:
        value = self.cells[row]
        if isinstance(value, Fraction | int):
            return exact_text(value)
        if isinstance(value, np.bool_):
            return str(int(value))
        if isinstance(value, float | np.floating):
            return shortest_decimal(value)
        if isinstance(value, np.datetime64) and not np.isnat(value):
            return str(value).replace("T", self.clock_mark)
        if isinstance(value, np.timedelta64):
            return _duration_text(value)
        return "" if value is None else str(value).strip()

    def part(self, rows: Rows) -> "ValueField":
        return replace(self, cells=self.cells[rows])

    def plain_numbers(self) -> NDArray[Any] | None:
        """Return the cells, if NumPy's integers or binary doubles. Some may not be finite."""
        is_binary = self.cells.dtype == np.float64 and not self.decimal
        is_plain = self.cells.dtype.kind in "iu" or is_binary
        return self.cells if is_plain and not self.categorical else None

    @property
    def quick_column(self) -> Column | None:
        """The column, if its values are all of one plain kind."""
        cells = self.cells
        if self.categorical:
            return None
        if cells.dtype.kind in "OU":
            kinds = set(map(type, cells.tolist()))
            if kinds == {str}:
                return plain_column(cells.tolist())
            if kinds == {int}:
                return Column.of(cells.tolist())
            cells = cells.astype(np.float64) if kinds <= {float, np.float64} else cells
        if np.can_cast(cells.dtype, np.int64):
            return Column(cells.astype(np.int64, copy=False))
        if not (np.can_cast(cells.dtype, np.float64) and cells.dtype.kind == "f"):
            return None
        if self.decimal:
            if cells.dtype == np.float64:
                return plain_column(list(map(repr, cells.tolist())))
            return plain_column(list(map(shortest_decimal, cells)))
        cells = np.ascontiguousarray(cells, dtype=np.float64)
        return Column(cells) if np.isfinite(cells).all() else None

    def column(self, place: Place) -> Column:
        if (column := self.quick_column) is not None:
            return column
        if self.categorical and len(self.cells):
            raise InputError(
                f"{place(0)}: the column is categorical, so its values are no numbers. Give each "
                "category a column of 0 and 1 or, if the values are quantities, convert it to a "
                "type of numbers"
            )
        return Column.of(self._value(row, place) for row in range(len(self.cells)))

    def _value(self, row: int, place: Place) -> Fraction:
        try:
            return to_fraction(self.cells[row], place(row), decimal=self.decimal)
        except InputError:
            if spelling.is_gap(self.text(row)):
                raise _missing(place(row), self.text(row)) from None
            raise

    def typed(self, place: Place) -> list[str]:
        """Return each cell as a plain decimal, with the digits that were typed."""
        texts = []
        for row, value in enumerate(self.cells):
            text = self.text(row).replace("−", "-")
            if self.decimal and isinstance(value, float | np.floating):
                text, kept = text.removesuffix(".0"), np.finfo(type(value)).precision
                if self.from_file and len(Decimal(text).normalize().as_tuple().digits) > kept:
                    raise InputError(
                        f"{place(row)}: {text} has more than the {kept} digits that its binary "
                        "type keeps, so its last digit was not typed. State the error bound as a "
                        f"number, as in {argument('error', '0.01')}"
                    )
            elif not isinstance(value, str | Decimal | int | np.integer | np.bool_):
                raise InputError(
                    f"{place(row)}: only text, integers and decimals have typed digits; "
                    "pass decimal=True to read floats as decimals, or state the error bound"
                )
            texts.append(text)
        return texts


def _duration_text(duration: np.timedelta64) -> str:
    """Write a duration as days and a clock, as pandas does: "1 days 06:00:00"."""
    unit, _ = np.datetime_data(duration.dtype)
    if np.isnat(duration) or unit in ("generic", "Y", "M", "W", "D"):
        return str(duration)
    moment = np.datetime64(0, "s") + duration
    days = int(moment.astype("datetime64[D]").astype(np.int64))
    clock, _, fraction = str(moment).partition("T")[2].partition(".")
    if fraction:
        clock += "." + fraction.ljust(6, "0")
    return f"{days} days {'+' if days < 0 else ''}{clock}"


Field = TextField | ValueField


class Columns(NamedTuple):
    """What a format with typed columns gives. `index_levels` label the rows, outermost first.

    A `doubt` is why the columns are not to be taken by a model that does not name them.
    """

    named: Sequence[tuple[str, Field]]
    index_levels: Sequence[tuple[str, Field]] = ()
    notes: Sequence[str] = ()
    doubt: str = ""


def gaps(field: Field) -> NDArray[np.bool_]:
    """Return which cells are missing. An infinity is not."""
    if isinstance(field, ValueField) and field.cells.dtype.kind == "f":
        found: NDArray[np.bool_] = np.isnan(field.cells)
        return found
    rows = range(len(field.cells))
    if field.quick_column is not None:
        return np.zeros(len(rows), dtype=bool)
    return np.array([spelling.is_missing(field.text(row)) for row in rows], dtype=bool)
