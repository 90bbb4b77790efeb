"""One column of a table, as it was given. It becomes numbers only if it is used."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column
from exactid.arithmetic.decimals import exact_text
from exactid.arithmetic.rationals import parse_number, to_fraction
from exactid.data import spelling
from exactid.errors import InputError, excerpt

Place = Callable[[int], str]
"""Names a row's cell for a message."""


@dataclass(frozen=True)
class TextField:
    """Typed cells. `mark` is the decimal mark, or None where the file does not settle it."""

    cells: Sequence[str]
    mark: str | None = "."

    def text(self, row: int) -> str:
        return self.cells[row]

    def column(self, place: Place) -> Column:
        cells = self.cells
        if self.mark == "," and not any("." in cell for cell in cells):
            cells = [cell.replace(",", ".") for cell in cells]
        elif self.mark != ".":
            cells = self._plain(place)
        if (column := spelling.plain_column(cells)) is not None:
            return column
        return Column.of(parse_number(c, place(row)) for row, c in enumerate(self._plain(place)))

    def typed(self, place: Place) -> Sequence[str]:
        return self._plain(place)

    def _plain(self, place: Place) -> list[str]:
        plain = []
        for row, cell in enumerate(self.cells):
            readings = {spelling.plain_spelling(cell, mark) for mark in self.mark or ".,"}
            reading = readings.pop()
            if readings:
                raise InputError(
                    f"{place(row)}: the mark in {excerpt(cell)} may be a decimal mark or may group "
                    "thousands; settle it with --decimal point or --decimal comma"
                )
            if reading is None:
                raise InputError(f"{place(row)}: {_fault(cell, self.mark)}")
            plain.append(reading)
        return plain


def _fault(cell: str, mark: str | None) -> str:
    if spelling.is_gap(cell):
        return _gap(cell)
    if spelling.is_number(cell):
        return f"{excerpt(cell)} does not use the column's decimal mark {mark!r} (see --decimal)"
    return f"{excerpt(cell)} is not a number"


def _gap(cell: str) -> str:
    return (
        f"the value is missing or not finite ({excerpt(cell)}). Dropping its row would join times "
        "that are not neighbours: fill it in, or cut the record there into two runs"
    )


@dataclass(frozen=True, eq=False)
class ValueField:
    """Python or NumPy values. With `decimal`, a float means its shortest decimal."""

    cells: NDArray[Any]
    decimal: bool

    def text(self, row: int) -> str:
        value = self.cells[row]
        if isinstance(value, Fraction | int):
            return exact_text(value)
        return "" if value is None else str(value).strip()

    def column(self, place: Place) -> Column:
        cells = self.cells
        if np.can_cast(cells.dtype, np.int64):
            return Column(cells.astype(np.int64))
        binary = np.can_cast(cells.dtype, np.float64) and cells.dtype.kind == "f"
        if binary and not self.decimal and np.isfinite(cells).all():
            return Column(cells.astype(np.float64))
        return Column.of(self._value(row, place) for row in range(len(cells)))

    def _value(self, row: int, place: Place) -> Fraction:
        try:
            return to_fraction(self.cells[row], place(row), decimal=self.decimal)
        except InputError:
            if spelling.is_gap(self.text(row)):
                raise InputError(f"{place(row)}: {_gap(self.text(row))}") from None
            raise

    def typed(self, place: Place) -> Sequence[str]:
        kinds = (str, Decimal, int, np.integer, *((float, np.floating) if self.decimal else ()))
        for row, value in enumerate(self.cells):
            if not isinstance(value, kinds):
                raise InputError(
                    f"{place(row)}: only text, integers and decimals have typed digits; "
                    "pass decimal=True to read floats as decimals, or state the error bound"
                )
        texts = [self.text(row).replace("−", "-") for row in range(len(self.cells))]
        return [
            text.removesuffix(".0") if isinstance(value, float | np.floating) else text
            for text, value in zip(texts, self.cells, strict=True)
        ]


Field = TextField | ValueField


def resolution(field: Field, place: Place) -> Fraction:
    """A unit of the column's last typed digit.

    Fixed decimals lose their trailing zeros when saved, so the finest place counts. Where the
    cells keep a fixed number of significant digits instead, the coarsest does.
    """
    field.column(place)  # Names any cell that is no number, or is past a limit.
    cells = field.typed(place)
    places = [spelling.last_place(cell) for cell in cells]
    if None in places:
        row = places.index(None)
        raise InputError(f"{place(row)}: a ratio has no last digit; state the error bound")
    known = [power for power in places if power is not None]
    digits = [len(cell.lower().partition("e")[0].replace(".", "").lstrip("+-0")) for cell in cells]
    most = max(digits)
    if Counter(digits)[most] > Counter(known)[min(known)]:
        pairs = zip(known, digits, strict=True)
        return Fraction(10) ** max((p + n - most for p, n in pairs if n), default=min(known))
    return Fraction(10) ** min(known)
