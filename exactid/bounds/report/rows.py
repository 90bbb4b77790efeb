"""The names of a record's rows, as their files number and label them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from exactid.data.table import Table

MOST_NAMED_ROWS = 60
"""A report names no more rows than this in one list."""


class RowNames(NamedTuple):
    """Each run's source and length, and the files' labels of the rows that a report names.

    Rows count from 1, on through all the runs.
    """

    sources: Sequence[str]
    lengths: Sequence[int]
    labels: Mapping[int, str]

    @classmethod
    def of(cls, runs: Sequence[Table], *lists: Sequence[int]) -> "RowNames":
        """Return the names for these runs, with labels for the first rows of each list."""
        names = cls([run.source for run in runs], list(map(len, runs)), {})
        places = {row: names._place(row) for rows in lists for row in rows[:MOST_NAMED_ROWS]}
        return names._replace(labels={row: runs[k].label(t - 1) for row, (k, t) in places.items()})

    def _place(self, row: int) -> tuple[int, int]:
        """Return the run that holds a row, and the row's number in that run."""
        run = 0
        while row > self.lengths[run]:
            row -= self.lengths[run]
            run += 1
        return run, row

    def name(self, row: int) -> str:
        run, number = self._place(row)
        name = f"{number} of {self.sources[run]}" if len(self.sources) > 1 else str(number)
        return f"{name} ({label})" if (label := self.labels.get(row)) else name
