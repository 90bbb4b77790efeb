"""The values of a model's terms on the rows that it fits, chunk by chunk."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import argument
from exactid.arithmetic.columns import Column
from exactid.arithmetic.gram import Gram, slab_rows
from exactid.arithmetic.matrices import Array
from exactid.arithmetic.whole_gram import MOST_VECTORS, double_gram, whole_gram
from exactid.data.account import Account
from exactid.data.convert import as_table
from exactid.data.fields import MissingValue, ValueField
from exactid.data.stream import Stream, stream_table
from exactid.data.table import Table
from exactid.display.blocks import counted
from exactid.errors import InputError, LimitError
from exactid.model.elementary import DOUBLE_BITS
from exactid.model.rows import Rows
from exactid.model.terms import LaggedColumn, Term, readings

MAX_TERMS = 3000
FIRST_ROWS = 200
"""So many rows are enough to show how a column was rounded."""

Source = Table | Stream


def as_source(data: Any, decimal: bool) -> Source:
    """Return `data` as a table or, if it is a path, as a stream."""
    if isinstance(data, str | os.PathLike):
        return stream_table(data)
    return data if isinstance(data, Stream) else as_table(data, decimal=decimal)


def head(source: Source | Account) -> Table:
    if isinstance(source, Account):
        return source.table
    return source.head if isinstance(source, Stream) else source


def first_rows(columns: Sequence[Column]) -> list[Column]:
    return [column[np.arange(min(len(column), FIRST_ROWS))] for column in columns]


def dropped_notes(count: int) -> list[str]:
    return [f"Left out: {counted(count, 'row')} with a missing value."] if count else []


class Chunk(NamedTuple):
    """The terms' values on so many `rows`, which are those `kept` of a table."""

    columns: list[Column]
    rows: int
    dropped: int
    kept: Rows


class Moments(NamedTuple):
    """The Gram matrix of the terms, over so many rows; `dropped` rows had a missing value."""

    gram: Array
    rows: int
    dropped: int = 0
    first_rows: Sequence[Column] = ()


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    """Terms on the rows of a source, but for the first `reach`, which serve only as lags.

    Lags are taken only of rows whose order an `Account` has checked. `missing` is "raise" or
    "drop", or None where the user has no such choice. Logarithms and the like are rounded to so
    many `bits`. A row also needs a level in each column of `groups`.
    """

    source: Table | Account
    terms: tuple[Term, ...]
    missing: str | None = None
    skip: int = 0
    bits: int = DOUBLE_BITS
    groups: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.missing not in (None, "raise", "drop"):
            raise InputError('missing must be "raise" or "drop"')
        if len(self.terms) > MAX_TERMS:
            raise LimitError(f"{len(self.terms):,} terms are past the limit of {MAX_TERMS:,}")

    @property
    def reach(self) -> int:
        return max(self.skip, *(term.reach for term in self.terms))

    @cached_property
    def _readings(self) -> set[LaggedColumn]:
        return readings(self.terms) | {LaggedColumn(name, as_category=True) for name in self.groups}

    @cached_property
    def _lags(self) -> dict[str, set[int]]:
        """The lags of each column that is taken as numbers, in the order of their first use."""
        lags: dict[str, set[int]] = {}
        for factor in (factor for term in self.terms for factor in term.factors):
            for reading in sorted(factor.readings()):
                if not reading.as_category:
                    lags.setdefault(reading.column, set()).add(reading.lag)
        return lags

    def chunks(self, size: int | None = None) -> Iterator[Chunk]:
        for rows, dropped in self.stretches(size):
            try:
                for name, lags in self._lags.items():
                    rows.read_together(name, lags)
                for name in self.groups:
                    rows.coded(name)
                columns = [term.values(rows) for term in self.terms]
            except MissingValue as error:
                if self.missing is None:
                    raise
                remedy = f"Fill it in, or leave its row out with {argument('missing', 'drop')}"
                raise InputError(f"{error.fault}. {remedy}") from None
            yield Chunk(columns, len(rows), dropped, rows)

    def stretches(self, size: int | None = None) -> Iterator[tuple[Rows, int]]:
        """Yield the rows to fit, a stretch at a time, each with the count dropped from it."""
        reach = self.reach
        source = self.source
        total = 0
        size = size or slab_rows(len(self.terms))
        pieces = source.pieces(reach) if isinstance(source, Account) else [(source, 0)]
        for table, repeated in pieces:
            for start in range(max(repeated, reach), len(table), size):
                rows = Rows(table, range(start, min(start + size, len(table))), self.bits)
                kept = rows
                if self.missing == "drop":
                    kept = Rows(table, start + self._complete_rows(rows), self.bits)
                yield kept, len(rows) - len(kept)
            total = max(total, len(table))
        if total <= reach:
            name = head(source).source
            raise InputError(f"{name} has {counted(total, 'row')}; a lag of {reach} needs more")

    def _complete_rows(self, rows: Rows) -> NDArray[np.intp]:
        gaps = np.zeros(len(rows), dtype=bool)
        for name, lag, as_category in self._readings:
            gaps |= rows.earlier(lag).gaps(name, as_category=as_category)
        return np.flatnonzero(~gaps)

    def moments(self) -> Moments:
        stored = self._stored_arrays()
        total = whole_gram(stored) if stored else None
        if total is None and stored and all(cells.dtype == np.float64 for cells in stored):
            total = double_gram(stored)
        if total is not None:
            return Moments(total, len(stored[0]), 0, next(self.chunks(FIRST_ROWS)).columns)
        sums, dropped = Gram(len(self.terms)), 0
        start: list[Column] = []
        for chunk in self.chunks():
            if not sums.rows:
                start = first_rows(chunk.columns)
            sums.add(chunk.columns)
            dropped += chunk.dropped
        if not sums.rows:
            raise InputError(f"every row of {head(self.source).source} has a missing value")
        return Moments(sums.total(), sums.rows, dropped, start)

    def _stored_arrays(self) -> list[NDArray[Any]]:
        """Return the terms' values as the user's arrays hold them; none if any must be computed."""
        table = self.source
        if isinstance(table, Account) or self.reach or self.groups:
            return []
        if not len(table) or len(self.terms) > MOST_VECTORS:
            return []
        stored = []
        for term in self.terms:
            if not term.factors:
                stored.append(np.broadcast_to(1.0, len(table)))
                continue
            name = term.factors[0].column
            field = table.field(name) if term.factors == Term.of(name).factors else None
            if not isinstance(field, ValueField) or (cells := field.plain_numbers()) is None:
                return []
            stored.append(cells)
        return stored

    def columns(self) -> list[Column]:
        """Return the terms on all the rows at once, for a source that is a table."""
        (chunk,) = self.chunks(len(head(self.source)))
        return chunk.columns
