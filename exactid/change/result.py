"""The result of a test of change, and the scan of points behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.matrices import from_flint_matrix
from exactid.arithmetic.rationals import to_float
from exactid.change import pictures
from exactid.change.record import LabelledRecord, Point
from exactid.change.statistics import Decision, Statistic, forecast_statistics, split_statistics
from exactid.display.blocks import Block, Cell, Grid, at_most, cell_text, counted, near
from exactid.display.result import Plottable
from exactid.estimation.core.regression import require_regular

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Adjustment = Literal["scan", "simulated", "none"]

_THRESHOLDS_DRAWN = 40
"""Each threshold costs a critical value, so the picture joins about so many, evenly spaced."""
_FIRST_THRESHOLDS = 10
"""The first thresholds fall steeply, so all of them are drawn."""
_MOST_DOTTED = 30
"""In a picture with fewer points than this, each gets a dot."""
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
    """A test for a change in the coefficients: an exact statistic, and its enclosed p-value.

    Attributes
    ----------
    status : {"decided", "undecided"}
        Whether the p-value is wholly on one side of the level.
    notes : tuple of str
        What was read and left out, and what else to know before trusting the result.
    test : {"sequential", "coefficients", "chow"}
        Which test this is.
    decision : {"change", "no change", "undecided"}
        By `p_value` against `level`. "no change" says only that the test does not reject.
    level : Fraction
        The chance of a false alarm.
    adjust : {"scan", "simulated", "none"}
        How the level allows for the number of points tried.
    statistic : Fraction or None
        The statistic at `point`; None if it is infinite.
    point : Point
        The most significant of the points tried.
    degrees : pair of numbers
        A multiple of the statistic follows F with these degrees of freedom.
    p_value, p_value_alone : Interval
        The p-value, allowing for the scan as `adjust` says; and for `point` alone.
    count : int
        How many points were tried.
    distribution : str
        Whether the p-value's distribution is exact, asymptotic or simulated.
    first_alarm : Point or None
        The first row that the sequential test rejects.
    statistics : dict of int to Fraction or None
        The statistic at each fitted row that was tested, by its number.

    Examples
    --------
    >>> from exactid.change import chow
    >>> test = chow({"y": [1, 2, 1, 8, 9, 8]}, "y ~ 1", 3)
    >>> test.status, test.decision, test.degrees
    ('decided', 'change', (1, 4))
    """

    test: Literal["sequential", "coefficients", "chow"]
    decision: Decision
    level: Fraction
    adjust: Adjustment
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
    def status(self) -> Literal["decided", "undecided"]:
        """Whether the p-value is wholly on one side of the level."""
        return "undecided" if self.decision == "undecided" else "decided"

    @property
    def statistics(self) -> dict[int, Fraction | None]:
        """The exact statistic at each fitted row that was tested, by its number."""
        return {number: found.value for number, found in self._scan.statistics.items()}

    def _blocks(self) -> Sequence[Block]:
        where = "at" if self.test == "sequential" else "after"
        value = "∞" if self.statistic is None else cell_text(self.statistic)
        text = f"{_TITLES[self.test]}: {self.decision} at level {cell_text(self.level)}."
        if self.first_alarm:
            text += f" First alarm at {self.first_alarm}."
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
        if self.decision == "undecided":
            text += " The p-value is too near the level to tell; move the level."
        return [f"{text} The distribution is {self.distribution}.", *self.notes]

    def _table(self) -> Grid:
        record = self._scan.record
        rows: list[list[Cell]] = [
            [number, record.point(number).label, found.value, near(found.p_value())]
            for number, found in self._scan.statistics.items()
        ]
        return Grid(["number", "label", "statistic", "p_value_alone"], rows)

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "test": self.test,
            "decision": self.decision,
            "level": self.level,
            "adjust": self.adjust,
            "statistic": self.statistic,
            "degrees": self.degrees,
            "count": self.count,
            "distribution": self.distribution,
            "notes": self.notes,
            "point": vars(self.point),
            "first_alarm": self.first_alarm and vars(self.first_alarm),
            "p_value": at_most(self.p_value),
            "p_value_alone": at_most(self.p_value_alone),
        }

    def _draw(self, figure: "Figure") -> None:
        self._draw_on(figure.subplots())

    def _draw_on(self, axes: "Axes") -> None:
        scan = self._scan
        found = scan.statistics
        numbers = list(found)
        step = max(len(numbers) // _THRESHOLDS_DRAWN, 1)
        marks = sorted({*numbers[::step], *numbers[:_FIRST_THRESHOLDS], numbers[-1]})
        limits = np.array([scan.threshold_at(number) for number in marks])
        values = np.array(
            [np.nan if s.value is None else to_float(s.value) for s in found.values()]
        )
        scale = 1 / self.degrees[0] if self.test == "chow" else 1
        style = ".-" if len(numbers) < _MOST_DOTTED else "-"
        # The first thresholds, and the values under them, may be vast. Off the scale, such a value
        # would seem to cross its threshold.
        usual = float(np.median(limits))
        thresholds = np.interp(numbers, marks, limits)
        top = 1.1 * np.nanmax([*values[thresholds < 3 * usual], 1.5 * usual])
        values[(top < values) & (values < thresholds)] = np.nan
        axes.plot(numbers, values * scale, style, label=_SYMBOLS[self.test])
        legend = f"threshold at level {cell_text(self.level)}"
        axes.plot(marks, limits * scale, "--" if len(marks) > 1 else "_", color="C3", label=legend)
        axes.set_ylim(0, top * scale)
        pictures.label_rows(axes, scan.record)
        axes.set_title(f"{_TITLES[self.test]}: {self.decision}")
        axes.legend()


@dataclass(eq=False)
class Scan:
    """The points of a test, with the level that each is held to or a simulated threshold."""

    record: LabelledRecord
    numbers: range
    sequential: bool
    level_alone: Fraction = Fraction(0)
    threshold: float | None = None

    @cached_property
    def statistics(self) -> dict[int, Statistic]:
        statistics = forecast_statistics if self.sequential else split_statistics
        found = statistics(self.record.segments, self.numbers)
        return {n: each for n, each in zip(self.numbers, found, strict=True) if each is not None}

    def threshold_at(self, number: int) -> float:
        return self.threshold or float(self.statistics[number].threshold(self.level_alone))

    def require_testable(self) -> None:
        record = self.record
        names = [term.name for term in record.responses]
        scales = record.segments.scale_products()[-len(names) :, -len(names) :]
        products = from_flint_matrix(record.segments.between(0, record.rows).products) * scales
        require_regular(products, names, record.roles, "as it fits exactly and cannot change")
