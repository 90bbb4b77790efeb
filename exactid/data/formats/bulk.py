"""Cutting regular lines of text into cells, with NumPy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from exactid.arithmetic.columns import Column
from exactid.data.fields import Rows, TextField
from exactid.data.numerals import Numerals, Places

_COMMENT_STARTS = np.frombuffer(b"#%/", np.uint8)
_NINE = ord("9")


@dataclass(frozen=True, eq=False)
class Cells(Sequence[str]):
    """One column's cells. `places` has four rows: starts, decimal marks, exponents and ends."""

    numerals: Numerals
    places: Places
    encoding: str

    def __len__(self) -> int:
        return int(self.places.shape[1])

    def __getitem__(self, row: Any) -> Any:
        start, _, _, end = self.places[:, row].tolist()
        return self.numerals.text[start:end].tobytes().decode(self.encoding, "replace").strip()

    def odd_rows(self) -> list[int]:
        """Return the cells that start with a letter, or end in one and are of an unusual length."""
        starts, ends = self.places[0], self.places[3]
        first, last = self.numerals.text[starts], self.numerals.text[np.maximum(ends - 1, 0)]
        is_other_length = ends - starts != np.median(ends - starts)
        return np.flatnonzero((first > _NINE) | ((last > _NINE) & is_other_length)).tolist()

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    @cached_property
    def _texts(self) -> list[str]:
        """The cells, decoded once, though labels are searched for summaries and for a panel."""
        text = self.numerals.text.tobytes()
        bounds = zip(self.places[0].tolist(), self.places[3].tolist(), strict=True)
        return [text[start:end].decode(self.encoding, "replace").strip() for start, end in bounds]


@dataclass(frozen=True)
class BulkField(TextField):
    """Typed cells that stay in the file's bytes, unless they are spelt in some unusual way."""

    cells: Cells

    def part(self, rows: Rows) -> "BulkField":
        return replace(self, cells=replace(self.cells, places=self.cells.places[:, rows]))

    @cached_property
    def quick_column(self) -> Column | None:
        return self.cells.numerals.column(*self.cells.places)


def cut_columns(
    text: bytes, delimiter: str, width: int, mark: str | None, encoding: str
) -> list[Cells] | None:
    """Return the columns of lines that each end in a newline; None unless all are plain rows."""
    if len(delimiter.encode()) > 1 or b"\0" in text or (delimiter == " " and b"\t" in text):
        return None
    numerals = Numerals(text, mark)
    data = numerals.text
    breaks = data == ord("\n")
    rows = int(np.count_nonzero(breaks))
    ends = np.flatnonzero(breaks | (data == ord(delimiter)) if delimiter else breaks)
    if len(ends) != rows * width or not breaks[ends[width - 1 :: width]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    while b" " in text and (padded := (data[starts] == ord(" ")) & (starts < ends)).any():
        starts += padded
    if quotes := text.count(b'"') if b'"' in text else 0:
        quoted = (data[starts] == ord('"')) & (data[ends - 1] == ord('"')) & (ends - starts > 1)
        if 2 * np.count_nonzero(quoted) != quotes:
            return None
        starts, ends = starts + quoted, ends - quoted
    empty = (starts == ends).reshape(rows, width)
    if empty.any() and (delimiter == " " or empty.all(axis=1).any()):
        return None
    leading = data[starts[::width]]
    if np.isin(leading, _COMMENT_STARTS).any() or ((leading == 9) & ~empty[:, 0]).any():
        return None
    places = np.array([starts, *numerals.landmarks(starts, ends), ends]).reshape(4, rows, width)
    return [Cells(numerals, part, encoding) for part in places.transpose(2, 0, 1).copy()]
