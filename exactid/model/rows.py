"""The rows of a table on which terms are evaluated."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column
from exactid.data.fields import MissingValue
from exactid.data.table import Table
from exactid.errors import InputError, excerpt
from exactid.model.elementary import DOUBLE_BITS
from exactid.model.levels import LevelCodes, encode_levels, recurs

T = TypeVar("T")
Positions = range | NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows `lag` before these `positions`. Values that must be rounded keep so many `bits`."""

    table: Table
    positions: Positions
    bits: int = DOUBLE_BITS
    lag: int = 0
    _known: dict[Hashable, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.positions)

    def earlier(self, lag: int) -> "Rows":
        return replace(self, lag=self.lag + lag) if lag else self

    @property
    def picked(self) -> slice | NDArray[np.intp]:
        if isinstance(self.positions, range):
            return slice(self.positions.start - self.lag, self.positions.stop - self.lag)
        return self.positions - self.lag

    def numbers(self) -> NDArray[np.int64]:
        """Return each row's number in the whole record, from 1."""
        picked = self.picked
        places = np.arange(picked.start, picked.stop) if isinstance(picked, slice) else picked
        return places.astype(np.int64) + (self.table.offset + 1)

    def place(self, row: int) -> str:
        return f"{self.table.source}, {self.table.row_text(int(self.positions[row]) - self.lag)}"

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """Return the result of `work`, which is done once for these rows."""
        if (key, self.lag) not in self._known:
            self._known[key, self.lag] = work()
        result: T = self._known[key, self.lag]
        return result

    def column(self, name: str) -> Column:
        return self.once(name, lambda: self._read(name, self.picked))

    def _read(self, name: str, cells: slice | NDArray[np.intp]) -> Column:
        try:
            return self.table.column(name, cells)
        except InputError as error:
            if type(error) is InputError and recurs(self.table.field(name)):
                hint = f"If it holds categories, a formula takes it as C({name})"
                raise InputError(f"{error}. {hint}") from None
            raise

    def read_together(self, name: str, lags: set[int]) -> None:
        """Read a column once for all these lags, if the rows follow one another."""
        if isinstance(self.positions, range) and len(lags) > 1:
            span = slice(self.positions.start - max(lags), self.positions.stop - min(lags))
            whole = self._read(name, span)
            for lag in lags:
                self._known[name, lag] = whole[max(lags) - lag :][: len(self)]

    def coded(self, name: str) -> LevelCodes:
        """Read a column as categories, of which none may be missing."""
        found = self.once(
            (name, LevelCodes), lambda: encode_levels(self.table.field(name).part(self.picked))
        )
        if None in found.levels:
            place = self.place(int(found.where([None]).argmax()))
            raise MissingValue(f"{place}, column {excerpt(name)}: the category is missing")
        return found

    def gaps(self, name: str, *, as_category: bool) -> NDArray[np.bool_]:
        cells = self.picked
        assert isinstance(cells, slice)
        if as_category:
            return encode_levels(self.table.field(name).part(cells)).where([None])
        return self.table.gaps(name, cells)
