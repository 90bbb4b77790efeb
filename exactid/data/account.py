"""The rows that a model gets, and the account of them that its result gives."""

from collections.abc import Iterator, Sequence

import numpy as np

from exactid.arguments import reading_argument
from exactid.data import cells, suspects
from exactid.data.filters import require_neighbours
from exactid.data.order import Need, Order, order_of
from exactid.data.stream import Stream
from exactid.data.summaries import drop_summaries
from exactid.data.table import LeftOut, Table
from exactid.data.times.axis import Axis
from exactid.data.times.steps import Pace
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, excerpt

_MOST_LISTED = 6


class Account:
    """The rows of a source in the order that a model needs, checked as they are passed on.

    `used` are the model's columns. If they were not `named`, but taken because they are no labels,
    one that steps like a clock is noted. `table` is the whole table or, of a stream, its head.
    """

    categories: Sequence[str] = ()
    """The columns that the model takes as categories. One of them may still tell the time."""

    def __init__(
        self, source: Table | Stream, used: Sequence[str], need: Need, *, named: bool = True
    ) -> None:
        self._stream = source if isinstance(source, Stream) and not source.whole else None
        self.table = source.head if isinstance(source, Stream) else source
        if self.table.doubt and not named:
            raise InputError(self.table.doubt)
        if not self.table.lines:  # A file's were left out as it was read.
            self.table = drop_summaries(self.table)
        self._used = list(dict.fromkeys(map(self.table.resolve, used)))
        self._need = need
        self.needs_steps = need in ("steps", "steps or gaps")
        self._named = named
        self._order = self._judge(self.table)
        if self.needs_steps and not self._order.columns:
            require_neighbours(self.table)
        if self._order.backward and self._stream:
            self.table, self._stream = self._stream.read_whole(), None
            self._order = self._judge(self.table)
        if self._order.backward:
            self.table = self.table.part(np.arange(len(self.table))[::-1])
        self._start_again()

    def _judge(self, table: Table, expected: Pace | None = None) -> Order:
        return order_of(table, self._used, self._need, expected)

    @property
    def is_backward(self) -> bool:
        """Whether the source had its newest row first."""
        return self._order.backward

    @property
    def axis(self) -> Axis | None:
        """The time axis, if it shows a step. Of a stream, it is that of the longest piece read."""
        return self._order.axis

    @property
    def gaps(self) -> list[int]:
        """The rows of `table` that follow a gap in time, if the need allows any."""
        rows = self._order.gaps
        return sorted(len(self.table) - row for row in rows) if self.is_backward else list(rows)

    def _start_again(self) -> None:
        self._rows = 0
        self._last_line = 0
        self._left_out: list[LeftOut] = []
        self._notes: dict[str, None] = {}
        self._codes: dict[tuple[str, float], list[int]] = {}

    def pieces(self, overlap: int) -> Iterator[tuple[Table, int]]:
        """Yield tables, each with how many rows it repeats: at least `overlap`, or all so far."""
        if not self._stream:
            yield self.table, 0
            return
        self._start_again()
        for piece, repeated in self._stream.pieces(overlap):
            order = self._judge(piece, self._order.pace)
            if self.axis and order.axis and len(piece) > self.axis.timing.steps.total:
                self._order = order
            self._count(piece, repeated)
            yield piece, repeated

    def _count(self, piece: Table, repeated: int) -> None:
        self._rows = piece.offset + len(piece)
        if piece.lines:
            self._last_line = max(piece.lines[0], piece.lines[-1])
            # This piece has seen more of the lines that it repeats.
            self._left_out = [lines for lines in self._left_out if lines.first < piece.lines[0]]
        self._left_out += piece.left_out
        self._notes |= dict.fromkeys(piece.notes)
        for name in self._used:
            for value, rows in suspects.missing_codes(cells.floats(piece.field(name))):
                fresh = piece.offset + rows[rows >= repeated] + 1
                self._codes.setdefault((name, value), []).extend(fresh.tolist())

    def notes(self) -> list[str]:
        """Return the line that says what was read, and then all that calls for a second look."""
        if not self._stream and not self._rows:
            self._count(self.table, 0)
        notes = [self._line(), *self._notes]
        if self._order.backward:
            notes.append(
                f"The rows of {self.table.source} run newest first. They were read forward in "
                "time, and are counted from the oldest."
            )
        if self._order.warning:
            notes.append(self._order.warning)
        notes += [self._code_note(*key, rows) for key, rows in self._codes.items()]
        return notes if self._named else [*notes, *self._clock_notes()]

    def _line(self) -> str:
        table = self.table
        text = f"Read {counted(self._rows, 'row')} of {table.source}"
        if table.lines:
            text += f" ({_span('line', min(table.lines[0], table.lines[-1]), self._last_line)})"
        if table.selection.conditions:
            text += f", those where {table.selection.conditions}"
        text += f"; {self._order.text}."
        if left_out := [*self._columns_left_out(), *self._rows_left_out()]:
            text += f" Left out: {'; '.join(left_out)}."
        return text

    def _columns_left_out(self) -> Iterator[str]:
        taken = {*self._used, *self.categories, *self._order.columns}
        taken |= {name for name, what in self.table.labels.items() if what == "constant"}
        by_reason: dict[str, list[str]] = {}
        for name in (name for name in self.table.names if name not in taken):
            by_reason.setdefault(self.table.labels.get(name, "not in the model"), []).append(name)
        for why, names in by_reason.items():
            yield f"{'column' if len(names) == 1 else 'columns'} {listed(names)} ({why})"

    def _rows_left_out(self) -> Iterator[str]:
        noun = "line" if self.table.lines else "row"
        by_reason: dict[str, list[tuple[int, int | None]]] = {}
        for first, last, why in sorted(self._left_out):
            spans = by_reason.setdefault(why, [])
            follows = spans and spans[-1][1] == first - 1
            spans.append((spans.pop()[0] if follows else first, last))
        for why, spans in by_reason.items():
            texts = [_span(noun, *span) for span in spans]
            yield f"{listed(texts, _MOST_LISTED)} ({why})"

    def _code_note(self, name: str, value: float, rows: Sequence[int]) -> str:
        text = self.table.field(name).text(rows[0] - 1) if not self._stream else f"{value:.15g}"
        where = f"{'row' if len(rows) == 1 else 'rows'} {listed(list(map(str, rows)))}"
        return (
            f"Column {excerpt(name)} holds {text} in {where}, far from its other values. It was "
            f"read as a measurement; if it means missing, pass {reading_argument('na', text)}."
        )

    def _clock_notes(self) -> Iterator[str]:
        for name in self._used:
            values = cells.floats(self.table.field(name))
            if suspects.steps_like_a_clock(values):
                yield (
                    f"Column {excerpt(name)} {'rises' if values[-1] > values[0] else 'falls'} "
                    "evenly, as a clock or a counter does, and was taken as a measurement. If it "
                    f"tells the time, pass {reading_argument('time', name)}."
                )


def _span(noun: str, first: int, last: int | None) -> str:
    if last is None:
        return f"{noun}s from {first}"
    return f"{noun} {first}" if first == last else f"{noun}s {first} to {last}"
