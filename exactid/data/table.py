"""A table of measurements: named columns, and where in their source the rows came from."""

import copy
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import reading_argument
from exactid.arithmetic.columns import Column
from exactid.data import digits, fields, labels
from exactid.data.fields import Field, Place, Rows, TextField
from exactid.data.options import Span
from exactid.data.order import order_of
from exactid.data.times.names import Meaning, meaning_of
from exactid.data.times.readings import NamedField, Times, time_columns
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.switches import checks_switches

MAX_COLUMNS = 10_000


class LeftOut(NamedTuple):
    """Lines of a file, or rows of other data, that are no observations. `last` may be open."""

    first: int
    last: int | None
    why: str


class RowSelection(NamedTuple):
    """How `where` chose a table's rows: by what `conditions`, and whether at even distances.

    `labels` are the columns that are no measurements on that account.
    """

    conditions: str = ""
    labels: Mapping[str, str] = {}
    is_even: bool = True


def check_width(columns: int, source: str, cure: str = "") -> None:
    if columns > MAX_COLUMNS:
        raise LimitError(f"{source} has more columns than the limit of {MAX_COLUMNS:,}{cure}")


def _fold_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Table:
    """Named columns with every digit kept: what `read_table` returns, to be passed as data.

    Attributes
    ----------
    names : tuple of str
        The columns, labels included. `len()` gives the number of rows.

    Examples
    --------
    >>> import exactid
    >>> table = exactid.read_table(exactid.example("paper"))
    >>> table.names, len(table)
    (('x1', 'x2'), 11)
    """

    levels: tuple[NamedField, ...]  # The levels of a frame's index.
    row_numbers: Sequence[int]  # From 1, in the frame or array that the rows came from.

    def __init__(
        self,
        columns: Sequence[tuple[str, Field]],
        source: str,
        *,
        index: Sequence[tuple[str, Field]] = (),
        units: Sequence[str] = (),
        lines: Sequence[int] = (),
        holes: Mapping[int, int] | None = None,
        left_out: Sequence[LeftOut] = (),
        notes: Sequence[str] = (),
        time: Sequence[str] = (),
        consecutive: bool = False,
        span: Span | None = None,
        doubt: str = "",
    ) -> None:
        """Make a table. `lines` are the rows' lines in a text file or a sheet.

        `holes` maps a row to the empty line before it, where that line may be a lost observation.
        `time` and `consecutive` are what the user said of the rows' order; `span`, of their lines.
        A `doubt` is why a model that does not name its columns is refused.
        """
        check_width(len(columns), source)
        if not columns or not len(columns[0][1].cells):
            raise InputError(f"{source} holds no data")
        self.names = tuple(name for name, _ in columns)
        self.fields = tuple(field for _, field in columns)
        self.source = source
        self.lines = lines
        self.holes = holes or {}
        self.left_out = tuple(left_out)
        self.notes = tuple(notes)
        self.offset = 0  # The rows of a stream that come before these.
        self.consecutive = consecutive
        self.span, self.doubt, self.selection = span or Span(), doubt, RowSelection()
        self.row_numbers = range(1, len(self) + 1)
        self._places = {name: place for place, name in enumerate(self.names)}
        self._counts = Counter(self.names)
        self._units = dict(zip(self.names, units, strict=False))
        self.levels = tuple(self._index_levels(index))
        self.time = self._time_names(time)
        self._known_times = self.time

    def _index_levels(self, index: Sequence[tuple[str, Field]]) -> Iterable[NamedField]:
        for place, (name, field) in enumerate(index, 1):
            meaning = meaning_of(name)
            if meaning.claim == "none":
                meaning = Meaning("index")
            if not name or name in self._places:
                name = "the index" if len(index) == 1 else f"level {place} of the index"
            yield NamedField(name, field, meaning)

    def _time_names(self, time: Sequence[str]) -> tuple[str, ...]:
        """Resolve the time columns. A name with commas that no column has is several names."""
        if len(time) == 1 and _fold_name(time[0]) not in map(_fold_name, self.names):
            time = time[0].split(",")
        levels = [level.name for level in self.levels]
        return tuple(name if name in levels else self.resolve(name) for name in time)

    def __len__(self) -> int:
        return len(self.fields[0].cells)

    def __repr__(self) -> str:
        return f"<Table {self.source}: {counted(len(self), 'row')} of {listed(self.names)}>"

    def with_fields(self, columns: Sequence[Field], lines: Sequence[int]) -> "Table":
        """Return other rows of the same source, whose columns keep the meanings they have here."""
        other = copy.copy(self)
        other.labels = self.labels
        other._known_times = tuple(self.times)
        vars(other).pop("times", None)
        other.fields = tuple(columns)
        other.lines = lines
        return other

    def continued(
        self, columns: Sequence[Field], offset: int, lines: Sequence[int], holes: Mapping[int, int]
    ) -> "Table":
        """Return a table of later rows of the same file, which follow `offset` earlier ones."""
        later = self.with_fields(columns, lines)
        later.offset, later.holes = offset, holes
        return later

    def forget_labels(self) -> None:
        """Tell the labels afresh from these rows, not from those that the table was made from."""
        vars(self).pop("labels", None)
        self._known_times = self.time

    def part(self, rows: NDArray[np.intp]) -> "Table":
        """Return the table of these rows, in this order."""
        lines = np.asarray(self.lines)[rows].tolist() if self.lines else ()
        other = self.with_fields([field.part(rows) for field in self.fields], lines)
        other.row_numbers = () if self.lines else np.asarray(self.row_numbers)[rows].tolist()
        other.levels = tuple(level._replace(field=level.field.part(rows)) for level in self.levels)
        return other

    def without(self, rows: Mapping[int, str]) -> "Table":
        """Return the table less these rows, each of which is listed with why it is left out."""
        kept = np.setdiff1d(np.arange(len(self)), list(rows))
        other = self.part(kept)
        if not self.offset:  # The rows may have hidden what a column is.
            other.forget_labels()
        other.holes = {int(np.searchsorted(kept, row)): line for row, line in self.holes.items()}
        other.holes = {row: line for row, line in other.holes.items() if 0 < row < len(kept)}
        numbers = self.lines or self.row_numbers
        other.left_out += tuple(LeftOut(numbers[row], numbers[row], rows[row]) for row in rows)
        return other

    def resolve(self, name: str) -> str:
        """Return the column that `name` means, forgiving case and stray spaces."""
        found = [name.strip()] * self._counts[name.strip()]
        found = found or [column for column in self.names if _fold_name(column) == _fold_name(name)]
        if len(found) > 1:
            raise InputError(
                f"{self.source} has {len(found)} columns called {excerpt(name)}; name them apart "
                f"with {reading_argument('names')}"
            )
        if not found:
            known = listed([excerpt(column) for column in self.names], 30)
            hint = "".join(f" {note}" for note in self.notes)
            if any(lines.first < self.lines[0] for lines in self.left_out if self.lines):
                hint += f" If another line has the names, pass {reading_argument('header_line')}."
            raise InputError(f"{self.source} has no column {excerpt(name)}; it has {known}.{hint}")
        return found[0]

    def field(self, name: str) -> Field:
        return self.fields[self._places[self.resolve(name)]]

    def column(self, name: str, rows: Rows = slice(None)) -> Column:
        field = self.field(name)
        if isinstance(field, TextField) and (whole := field.quick_column) is not None:
            return whole[rows]
        picked = range(len(self))[rows] if isinstance(rows, slice) else rows
        place = self._place(name)
        return field.part(rows).column(lambda row: place(int(picked[row])))

    def gaps(self, name: str, rows: slice) -> NDArray[np.bool_]:
        return fields.gaps(self.field(name).part(rows))

    def resolution(self, name: str) -> Fraction:
        return digits.resolution(self.field(name), self._place(name))

    def resolutions(self, name: str) -> list[Fraction] | None:
        return digits.resolutions(self.field(name), self._place(name))

    def line(self, row: int) -> int:
        """Return the line of the file that holds this row. Rows count from 0, and lines from 1."""
        return self.lines[row]

    def row_text(self, row: int) -> str:
        line = f" (line {self.lines[row]})" if self.lines else ""
        return f"row {self.offset + row + 1}{line}"

    def _place(self, name: str) -> Place:
        return lambda row: f"{self.source}, {self.row_text(row)}, column {excerpt(name)}"

    def candidates(self) -> list[NamedField]:
        """Return the columns, with what their names say of time."""
        return [
            NamedField(name, field, meaning_of(name, self._units.get(name, "")), place == 0)
            for place, (name, field) in enumerate(zip(self.names, self.fields, strict=True))
        ]

    @cached_property
    def times(self) -> Times:
        """The columns and index levels that tell the time or count the rows."""
        candidates = [*self.levels, *self.candidates()]
        if "labels" in vars(self):  # They were settled on other rows.
            candidates = [column for column in candidates if column.name in self._known_times]
        return time_columns(candidates, self._known_times)

    @cached_property
    def labels(self) -> dict[str, str]:
        """The columns that are no measurements, and what each is."""
        kept = {name: why for name, why in self.selection.labels.items() if name not in self.times}
        return labels.find_labels(self.candidates(), self.times) | kept

    @property
    def label_names(self) -> tuple[str, ...]:
        return tuple(name for name, why in self.labels.items() if why not in ("empty", "constant"))

    def measured_names(self, excluding: Iterable[str] = ()) -> tuple[str, ...]:
        left_out = {*excluding, *self.labels}
        return tuple(name for name in self.names if name not in left_out)

    def label(self, row: int, names: Iterable[str] = ()) -> str:
        """Return the file's label of a row, or its cells in these columns; "" if it has none."""
        by_name = {level.name: level.field for level in self.levels}
        names = names or self.label_names or list(by_name)
        shown = (by_name.get(name) or self.fields[self._places[name]] for name in names)
        return " ".join(field.text(row) for field in shown)

    @checks_switches
    def require_consecutive(self, used: Iterable[str] = (), *, evenly: bool = True) -> None:
        """Refuse rows that may not be neighbours in time or, without `evenly`, that go back."""
        order = order_of(self, list(used), "steps" if evenly else "direction")
        if order.backward and not self.consecutive:
            raise InputError(f"{self.source}: the rows run newest first. Sort them by time")
