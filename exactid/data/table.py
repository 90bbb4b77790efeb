"""A table of measurements: named columns, whose rows run forward in time."""

import copy
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column
from exactid.data import digits, fields, labels
from exactid.data.fields import Field, Place, Rows
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError, excerpt

MAX_COLUMNS = 10_000


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Table:
    """What `read_table` returns, to be passed as data. `names` and `len()` are public.

    `holes` maps a row to the empty line before it, where that line may be a lost observation.
    `offset` counts the rows of the file that come before this table's.
    """

    def __init__(
        self,
        columns: Sequence[tuple[str, Field]],
        source: str,
        *,
        index: Field | None = None,
        lines: Sequence[int] = (),
        holes: Mapping[int, int] | None = None,
        notes: Sequence[str] = (),
        consecutive: bool = False,
    ) -> None:
        if len(columns) > MAX_COLUMNS:
            raise LimitError(f"{source} has more columns than the limit of {MAX_COLUMNS:,}")
        if not columns or not len(columns[0][1].cells):
            raise InputError(f"{source} holds no data")
        self.names = tuple(name for name, _ in columns)
        self.source, self.notes = source, tuple(notes)
        self.fields = tuple(field for _, field in columns)
        self._fields, self._index, self._lines = dict(columns), index, lines
        self._holes, self._consecutive = holes or {}, consecutive
        self._rows, self.offset = len(columns[0][1].cells), 0
        self._counts = Counter(self.names)

    def continued(
        self, columns: Sequence[Field], offset: int, lines: Sequence[int], holes: Mapping[int, int]
    ) -> "Table":
        """A table of later rows of the same file, with the same labels."""
        later = copy.copy(self)
        later.label_names, later._fields = (
            self.label_names,
            dict(zip(self.names, columns, strict=True)),
        )
        later.fields = tuple(columns)
        later._rows, later.offset, later._lines, later._holes = len(lines), offset, lines, holes
        return later

    def __len__(self) -> int:
        return self._rows

    def __repr__(self) -> str:
        return f"<Table {self.source}: {counted(len(self), 'row')} of {listed(self.names)}>"

    def resolve(self, name: str) -> str:
        """The column that `name` means, forgiving case and stray spaces."""
        found = [name.strip()] * self._counts[name.strip()]
        found = found or [own for own in self.names if _folded(own) == _folded(name)]
        if len(found) > 1:
            raise InputError(f"{self.source} has {len(found)} columns called {excerpt(name)}")
        if not found:
            known = listed([excerpt(own) for own in self.names], 30)
            hint = "".join(f" {note}" for note in self.notes)
            raise InputError(f"{self.source} has no column {excerpt(name)}; it has {known}.{hint}")
        return found[0]

    def field(self, name: str) -> Field:
        return self._fields[self.resolve(name)]

    def column(self, name: str, rows: Rows = slice(None)) -> Column:
        picked = range(len(self))[rows] if isinstance(rows, slice) else rows
        place = self._place(name)
        return self.field(name).part(rows).column(lambda row: place(int(picked[row])))

    def gaps(self, name: str, rows: slice) -> NDArray[np.bool_]:
        return fields.gaps(self.field(name).part(rows))

    def line(self, row: int) -> int:
        return self._lines[row]

    def resolution(self, name: str) -> Fraction:
        return digits.resolution(self.field(name), self._place(name))

    def _place(self, name: str) -> Place:
        def place(row: int) -> str:
            line = f" (line {self._lines[row]})" if self._lines else ""
            return f"{self.source}, row {self.offset + row + 1}{line}, column {excerpt(name)}"

        return place

    @cached_property
    def label_names(self) -> tuple[str, ...]:
        """The date, time, index and text columns."""
        return tuple(n for n, field in self._fields.items() if labels.is_label(n, field, len(self)))

    def measured_names(self, excluding: Iterable[str] = ()) -> tuple[str, ...]:
        left_out = {*excluding, *self.label_names}
        return tuple(name for name in self.names if name not in left_out)

    def _labels(self, used: Iterable[str] = ()) -> dict[str, Field]:
        own = {name: self._fields[name] for name in self.label_names if name not in used}
        return own or ({} if self._index is None else {"index": self._index})

    def label(self, row: int) -> str:
        """The file's own label of a row; empty if it has none."""
        return " ".join(field.text(row) for field in self._labels().values())

    def require_consecutive(self, used: Iterable[str] = (), *, evenly: bool = True) -> None:
        """Refuse rows that may not be neighbours in time or, without `evenly`, that go back."""
        if self._consecutive or len(self) < 2:
            return
        readings = labels.time_steps(self._labels(used), len(self))
        breaks = [labels.first_irregular(steps, evenly) for steps in readings]
        remedy = "or pass --consecutive if the rows do follow one another"
        if None in breaks:
            return
        if breaks:
            row = max(filter(None, breaks))
            raise InputError(
                f"{self.source}: row {self.offset + row + 1} ({excerpt(self.label(row))}) is not "
                f"one step after row {self.offset + row} ({excerpt(self.label(row - 1))}). Rows "
                f"must run forward in time with no gaps: sort them, cut the record into runs, "
                f"{remedy}"
            )
        if self._holes and evenly:
            row, line = min(self._holes.items())
            raise InputError(
                f"{self.source}: line {line}, after row {self.offset + row}, has no values and may "
                "be a missing observation. Fill it in, cut the record there into two runs, "
                f"{remedy}"
            )
