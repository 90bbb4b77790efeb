"""What a test of change returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.matrices import unpacked
from exactid.arithmetic.rationals import to_float
from exactid.change import pictures
from exactid.change.record import Point, Record
from exactid.change.statistics import (
    Statistic,
    forecast_statistics,
    split_statistics,
)
from exactid.display.blocks import Block, Cell, Grid, at_most, cell_text, counted, near
from exactid.display.result import Plottable
from exactid.estimation.regression import require_regular

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {
    "sequential": "Sequential T² test",
    "coefficients": "Test on coefficients",
    "chow": "Chow's test",
}
_SYMBOLS = {"sequential": "T²", "coefficients": "Wald statistic", "chow": "F"}
_METHODS = {
    "sequential": "Šidák's rule, as the rows' tests are independent",
    "coefficients": "Bonferroni's bound, which is conservative",
}


@dataclass(frozen=True, repr=False)
class ChangeTest(Plottable):
    """`decision` is "change", "no change" or "undecided", by `p_value` against `level`.

    `statistic` (None if infinite) is at `point`, the most significant of the `count` tried, and
    follows F with `degrees` after scaling. `p_value` allows for the scan as `adjust` says, and
    `p_value_alone` does not. `first_alarm` is the first row that the sequential test rejects.
    """

    test: str
    decision: str
    level: Fraction
    adjust: str
    statistic: Fraction | None
    point: Point
    degrees: tuple[int, int | Fraction]
    p_value: Interval
    p_value_alone: Interval
    count: int
    distribution: str
    first_alarm: Point | None
    notes: tuple[str, ...]
    _scan: "Scan" = field(compare=False)

    @property
    def statistics(self) -> dict[int, Fraction | None]:
        """The exact statistic at each fitted row that was tested, by its number."""
        return {number: found.value for number, found in self._scan.statistics.items()}

    def _blocks(self) -> Sequence[Block]:
        where = "at" if self.test == "sequential" else "after"
        value = "∞" if self.statistic is None else cell_text(self.statistic)
        text = f"{_TITLES[self.test]}: {self.decision} at level {cell_text(self.level)}."
        text += f" First alarm at {self.first_alarm}." if self.first_alarm else ""
        p = cell_text(near(self.p_value, 4))
        text += f" {_SYMBOLS[self.test]} {value} {where} {self.point}; p-value {p}"
        tried = counted(self.count, "point")
        if self.count == 1:
            text += "."
        elif self.adjust == "none":
            text += f", not adjusted: over {tried}, false alarms are far likelier than the level."
        else:
            how = "simulation" if self.adjust == "simulated" else _METHODS[self.test]
            text += f" for the scan of {tried}, by {how}."
        text += " The p-value is too near the level to tell; move the level." * (
            self.decision == "undecided"
        )
        return [f"{text} The distribution is {self.distribution}.", *self.notes]

    def _table(self) -> Grid:
        record = self._scan.record
        rows: list[list[Cell]] = [
            [number, record.point(number).label, found.value, near(found.p_value())]
            for number, found in self._scan.statistics.items()
        ]
        return Grid(["number", "label", "statistic", "p_value_alone"], rows)

    def _record(self) -> Mapping[str, Any]:
        plain = "test decision level adjust statistic degrees count distribution notes"
        return {
            **{key: getattr(self, key) for key in plain.split()},
            "point": vars(self.point),
            "first_alarm": self.first_alarm and vars(self.first_alarm),
            "p_value": at_most(self.p_value),
            "p_value_alone": at_most(self.p_value_alone),
        }

    def _draw(self, figure: "Figure") -> None:
        self._draw_on(figure.subplots())

    def _draw_on(self, axes: Any) -> None:
        scan, found = self._scan, self._scan.statistics
        numbers = list(found)
        marks = sorted({*numbers[:: max(len(numbers) // 40, 1)], *numbers[:10], numbers[-1]})
        limits = [scan.threshold or float(found[n].threshold(scan.level_alone)) for n in marks]
        values = [np.nan if s.value is None else to_float(s.value) for s in found.values()]
        scale = self._scale()
        axes.plot(
            numbers,
            np.array(values) * scale,
            ".-" if len(numbers) < 30 else "-",
            label=_SYMBOLS[self.test],
        )
        axes.plot(
            marks,
            np.array(limits) * scale,
            "--" if marks[1:] else "_",
            color="C3",
            label=f"threshold at level {cell_text(self.level)}",
        )
        # The first thresholds, and the values under them, may be vast.
        usual = float(np.median(limits))
        shown = np.array(values)[np.interp(numbers, marks, limits) < 3 * usual]
        axes.set_ylim(0, 1.1 * scale * np.nanmax([*shown, 1.5 * usual]))
        pictures.label_rows(axes, scan.record)
        axes.set_title(f"{_TITLES[self.test]}: {self.decision}")
        axes.legend()

    def _scale(self) -> float:
        return 1 / self.degrees[0] if self.test == "chow" else 1


@dataclass(eq=False)
class Scan:
    """The points of a test, with the level that each is held to or a simulated threshold."""

    record: Record
    numbers: range
    sequential: bool
    level_alone: Fraction = Fraction(0)
    threshold: float | None = None

    @cached_property
    def statistics(self) -> dict[int, Statistic]:
        found = (forecast_statistics if self.sequential else split_statistics)(
            self.record.segments, self.numbers
        )
        return {n: each for n, each in zip(self.numbers, found, strict=True) if each is not None}

    def require_testable(self) -> None:
        record = self.record
        whole = record.segments.between(0, record.rows).products
        require_regular(
            unpacked(whole) * record.segments.scale_products()[-whole.nrows() :, -whole.nrows() :],
            [term.name for term in record.responses],
            "as it fits exactly and cannot change",
        )
