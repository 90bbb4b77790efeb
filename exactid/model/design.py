"""The values of a model's terms on the rows that it fits, chunk by chunk."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import argument
from exactid.arithmetic.columns import Column
from exactid.arithmetic.gram import Gram, slab_rows
from exactid.arithmetic.matrices import Array
from exactid.data.account import Account
from exactid.data.convert import as_table
from exactid.data.fields import MissingValue
from exactid.data.stream import Stream, stream_table
from exactid.data.table import Table
from exactid.display.blocks import counted
from exactid.errors import InputError, LimitError
from exactid.model.terms import Term

MAX_TERMS = 3000
FIRST_ROWS = 200
"""So many rows are enough to show how a column was rounded."""

Source = Table | Stream


def as_source(data: Any, decimal: bool) -> Source:
    """`data` as a table or, if it is a path, as a stream."""
    if isinstance(data, str | os.PathLike):
        return stream_table(data)
    return data if isinstance(data, Stream) else as_table(data, decimal=decimal)


def head(source: Source | Account) -> Table:
    if isinstance(source, Account):
        return source.table
    return source.head if isinstance(source, Stream) else source


def first_rows(columns: Sequence[Column]) -> list[Column]:
    return [column[np.arange(min(len(column), FIRST_ROWS))] for column in columns]


class Chunk(NamedTuple):
    columns: list[Column]
    rows: int
    dropped: int


class Moments(NamedTuple):
    """The Gram matrix of the terms, over so many rows; `dropped` rows had a missing value."""

    gram: Array
    rows: int
    dropped: int = 0
    first_rows: Sequence[Column] = ()


@dataclass(frozen=True, eq=False)
class Design:
    """Terms on the rows of a source, but for the first `reach`, which serve only as lags.

    Lags are taken only of rows whose order an `Account` has checked. `missing` is "raise" or
    "drop", or None where the user has no such choice.
    """

    source: Table | Account
    terms: tuple[Term, ...]
    missing: str | None = None
    skip: int = 0

    def __post_init__(self) -> None:
        if self.missing not in (None, "raise", "drop"):
            raise InputError('missing must be "raise" or "drop"')
        if len(self.terms) > MAX_TERMS:
            raise LimitError(f"{len(self.terms):,} terms are past the limit of {MAX_TERMS:,}")

    @property
    def reach(self) -> int:
        return max(self.skip, *(term.reach for term in self.terms))

    def _lags(self) -> dict[str, set[int]]:
        lags: dict[str, set[int]] = {}
        for f in (factor for term in self.terms for factor in term.factors):
            lags.setdefault(f.column, set()).update(range(f.lag, f.lag + f.differences + 1))
        return lags

    def chunks(self, size: int | None = None) -> Iterator[Chunk]:
        reach = self.reach
        lags = self._lags()
        source = self.source
        total = 0
        size = size or slab_rows(len(self.terms))
        for table, repeated in (
            source.pieces(reach) if isinstance(source, Account) else [(source, 0)]
        ):
            for start in range(max(repeated, reach), len(table), size):
                try:
                    yield self._chunk(table, lags, range(start, min(start + size, len(table))))
                except MissingValue as error:
                    if self.missing is None:
                        raise
                    remedy = f"Fill it in, or leave its row out with {argument('missing', 'drop')}"
                    raise InputError(f"{error.fault}. {remedy}") from None
            total = table.offset + len(table)
        if total <= reach:
            name = head(source).source
            raise InputError(f"{name} has {counted(total, 'row')}; a lag of {reach} needs more")

    def _chunk(self, table: Table, lags: dict[str, set[int]], rows: range) -> Chunk:
        kept = self._complete(table, lags, rows) if self.missing == "drop" else None
        count = len(rows if kept is None else kept)
        lagged: dict[tuple[str, int], Column] = {}
        for name, own in lags.items():
            if kept is None:
                whole = table.column(name, slice(rows.start - max(own), rows.stop - min(own)))
                for k in own:
                    lagged[name, k] = whole[max(own) - k :][:count] if len(own) > 1 else whole
            else:
                lagged |= {(name, k): table.column(name, kept - k) for k in own}
        columns = [term.values(lambda *key: lagged[key], count) for term in self.terms]
        return Chunk(columns, count, len(rows) - count)

    def _complete(self, table: Table, lags: dict[str, set[int]], rows: range) -> NDArray[np.intp]:
        gaps = np.zeros(len(rows), dtype=bool)
        for name, own in lags.items():
            for k in own:
                gaps |= table.gaps(name, slice(rows.start - k, rows.stop - k))
        return rows.start + np.flatnonzero(~gaps)

    def moments(self) -> Moments:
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

    def columns(self) -> list[Column]:
        """The terms on all the rows at once, for a source that is a table."""
        (chunk,) = self.chunks(len(head(self.source)))
        return chunk.columns
