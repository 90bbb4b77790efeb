"""`Breaks`, the result of `breaks`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from exactid.change.partitions import Partition, break_keys
from exactid.change.record import Point
from exactid.change.result import ChangeTest
from exactid.display.blocks import Block, Grid, cell_text
from exactid.display.figures import panels
from exactid.display.result import Plottable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Breaks(Plottable):
    """The tests of change and, for one equation, the partition.

    Attributes
    ----------
    status : {"decided", "undecided"}
        Whether every test that was run reached a decision.
    notes : tuple of str
        What was read and left out, and why a test is None. Each part has notes of its own too.
    sup_f : Fraction or None
        The largest Wald statistic over single breaks; None if it is infinite or has no value.
    points : tuple of Point
        The partition's breaks or, for a system, the one that the test on coefficients finds.
    breaks : tuple of int
        Their numbers among the fitted rows.
    coefficients, sequential : ChangeTest or None
        The scan on the coefficients, and the sequential test.
    known : ChangeTest or None
        The test at the row `at`, if one was given.
    partition : Partition or None
        The best partition, if there is one equation.

    Examples
    --------
    >>> from exactid import breaks
    >>> found = breaks({"y": [1, 2, 1, 2, 8, 9, 8, 9]}, "y ~ 1")
    >>> found.status, found.sup_f, found.coefficients.decision
    ('decided', Fraction(294, 1), 'change')
    """

    sup_f: Fraction | None = None
    points: tuple[Point, ...] = ()
    coefficients: ChangeTest | None = None
    sequential: ChangeTest | None = None
    known: ChangeTest | None = None
    partition: Partition | None = None
    notes: tuple[str, ...] = ()

    @property
    def status(self) -> Literal["decided", "undecided"]:
        """Whether every test that was run reached a decision."""
        return "decided" if all(test.status == "decided" for test in self._tests()) else "undecided"

    @property
    def breaks(self) -> tuple[int, ...]:
        """The numbers of the `points` among the fitted rows."""
        return tuple(point.number for point in self.points)

    def _tests(self) -> list[ChangeTest]:
        return [test for test in (self.known, self.coefficients, self.sequential) if test]

    def _blocks(self) -> Sequence[Block]:
        parts = [self.partition, *self._tests()] if self.partition else self._tests()
        body = [block for part in parts for block in part._blocks()]
        if self.partition and self.sup_f is not None:
            sup_f = cell_text(self.sup_f)
            body.insert(1, f"sup-F is {sup_f}, not divided by the number of regressors.")
        return [*body, *self.notes]

    def _table(self) -> Grid:
        return (self.partition or self._tests()[0])._table()

    def _record(self) -> Mapping[str, object]:
        partition: Mapping[str, object] = {}
        if self.partition:
            partition = {**self.partition._details(), "partition_notes": self.partition.notes}
        return {
            "status": self.status,
            "sup_f": self.sup_f,
            **break_keys(self.points),
            **partition,
            "tests": {
                test.test if test is not self.known else "known": test._record()
                for test in self._tests()
            },
            "notes": self.notes,
        }

    def _draw(self, figure: "Figure") -> None:
        parts = [part for part in (self.partition, self.coefficients, self.sequential) if part]
        grid = panels(figure, len(parts), columns=1, height=2.7)
        for part, axes in zip(parts, grid, strict=True):
            part._draw_on(axes)
