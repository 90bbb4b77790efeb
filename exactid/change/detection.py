"""The public functions for structural change. docs/breaks.md describes them.

`model` is a formula, a list of formulas, or the lags of an autoregression with a constant. A system
is tested in its reduced form: every response on all the other terms.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactid.arithmetic.rationals import Number
from exactid.change.partitions import Partition, partitioned
from exactid.change.record import Point, Record
from exactid.change.scans import TooFewRows, on_coefficients, sequential
from exactid.change.verdicts import ChangeTest
from exactid.display.blocks import Block, Grid, cell_text
from exactid.display.figures import panels
from exactid.display.result import Plottable
from exactid.errors import InputError
from exactid.model.roles import InputLags, Names
from exactid.model.structure import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _noted(test: ChangeTest, record: Record) -> ChangeTest:
    return replace(test, notes=(*test.notes, *record.notes))


def sequential_test(
    data: Any,
    model: Model,
    *,
    level: Number = "0.05",
    adjust: str = "scan",
    start: int | None = None,
    decimal: bool = False,
) -> ChangeTest:
    """Hotelling's T² of each row's forecast from the rows before it, from fitted row `start` on."""
    record = Record.read(data, model, decimal)
    return _noted(sequential(record, level, adjust, start), record)


def coefficient_test(
    data: Any,
    model: Model,
    *,
    at: int | str | None = None,
    min_segment: Number | None = None,
    level: Number = "0.05",
    adjust: str = "scan",
    simulations: int = 999,
    seed: int = 0,
    executor: Executor | None = None,
    decimal: bool = False,
) -> ChangeTest:
    """Wald's test that the coefficients are the same after row `at` as up to it, or after any row.

    For one equation, the largest statistic is sup-F, not divided by the number of regressors.
    """
    record = Record.read(data, model, decimal)
    return _noted(
        on_coefficients(record, level, adjust, min_segment, at, simulations, seed, executor), record
    )


def chow(
    data: Any, formula: str, at: int | str, *, level: Number = "0.05", decimal: bool = False
) -> ChangeTest:
    """Chow's F for a break after fitted row `at`; text names the row by its label.

    >>> chow({"y": [1, 3, 7, 9]}, "y ~ 1", 2).statistic
    Fraction(18, 1)
    """
    record = Record.read(data, formula, decimal)
    record.require_one_equation("Chow's test")
    return _noted(on_coefficients(record, level, "scan", at=at), record)


def partition(
    data: Any,
    formula: str,
    count: int | None = None,
    *,
    min_segment: Number | None = None,
    max_count: int | None = None,
    decimal: bool = False,
) -> Partition:
    """The segments of least residual sum, with `count` breaks or the count of least BIC.

    >>> partition({"y": [1, 2, 1, 8, 9, 8, 9]}, "y ~ 1").breaks
    (3,)
    """
    record = Record.read(data, formula, decimal)
    found = partitioned(record, count, min_segment, max_count)
    return replace(found, notes=(*found.notes, *record.notes))


@dataclass(frozen=True, repr=False)
class Breaks(Plottable):
    """The tests and, for one equation, the partition. A test is None if the notes say why.

    `sup_f` is None if it is infinite or has no value. `points` are the partition's breaks or, for a
    system, the break that the test on coefficients finds.
    """

    sup_f: Fraction | None
    points: tuple[Point, ...]
    coefficients: ChangeTest | None
    sequential: ChangeTest | None
    known: ChangeTest | None
    partition: Partition | None
    notes: tuple[str, ...]

    @property
    def breaks(self) -> tuple[int, ...]:
        return tuple(point.number for point in self.points)

    def _tests(self) -> list[ChangeTest]:
        return [test for test in (self.known, self.coefficients, self.sequential) if test]

    def _blocks(self) -> Sequence[Block]:
        parts = [self.partition, *self._tests()] if self.partition else self._tests()
        body = [block for part in parts for block in part._blocks()]
        if self.partition and self.sup_f is not None:
            body.insert(
                1, f"sup-F is {cell_text(self.sup_f)}, not divided by the number of regressors."
            )
        return [*body, *self.notes]

    def _table(self) -> Grid:
        return (self.partition or self._tests()[0])._table()

    def _record(self) -> Mapping[str, Any]:
        return {
            "sup_f": self.sup_f,
            "breaks": self.breaks,
            "break_rows": [point.row for point in self.points],
            "break_labels": [point.label for point in self.points],
            **(self.partition._record() if self.partition else {}),
            "tests": {
                test.test if test is not self.known else "known": test._record()
                for test in self._tests()
            },
            "notes": self.notes,
        }

    def _draw(self, figure: "Figure") -> None:
        parts = [part for part in (self.partition, self.coefficients, self.sequential) if part]
        for part, axes in zip(parts, panels(figure, len(parts), 1, 2.7), strict=True):
            part._draw_on(axes)


def breaks(
    data: Any,
    model: Model,
    *formulas: str,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    intercept: bool | None = None,
    count: int | None = None,
    max_count: int | None = None,
    min_segment: Number | None = None,
    at: int | str | None = None,
    level: Number = "0.05",
    adjust: str = "scan",
    simulations: int = 999,
    seed: int = 0,
    executor: Executor | None = None,
    decimal: bool = False,
) -> Breaks:
    """All that `exactid breaks` does: both tests, Chow's at `at`, and one equation's partition."""
    model = [str(model), *formulas] if formulas else model
    record = Record.read(data, model, decimal, states, inputs, input_lags, intercept)
    segments, found, notes = record.segments, None, list(record.notes)
    if segments.responses == 1:
        found = partitioned(record, count, min_segment, max_count)
        if not found.options[0].rss:
            notes.append("One model fits every row exactly, so there is nothing to test.")
            return Breaks(None, found.points, None, None, None, found, tuple(notes))
    elif count not in (None, 0, 1):
        raise InputError("a system is scanned for one break; partition each equation by itself")
    known = None if at is None else on_coefficients(record, level, "scan", at=at)
    scan = rolling = None
    try:
        rolling = sequential(record, level, adjust)
        scan = on_coefficients(
            record, level, adjust, min_segment, None, simulations, seed, executor
        )
    except TooFewRows:
        if found is None and rolling is None:
            raise
        notes.append("The rows are too few for a test on the coefficients.")
    if found is None:
        if scan is None:
            return Breaks(None, (), None, rolling, known, None, tuple(notes))
        points = (scan.point,) * (scan.decision == "change" if count is None else count)
        return Breaks(scan.statistic, points, scan, rolling, known, None, tuple(notes))
    one = found if 1 in found.options else partitioned(record, 1, min_segment, None)
    none, split = one.options[0].rss, one.options[1].rss
    sup_f = (none / split - 1) * (record.rows - 2 * segments.regressors) if split else None
    return Breaks(sup_f, found.points, scan, rolling, known, found, tuple(notes))
