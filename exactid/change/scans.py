"""Tests of whether, and where, the coefficients of an equation or a system change."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from exactid.arithmetic.intervals import PRECISION, Interval, as_interval, from_ball, to_ball
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import unpacked
from exactid.arithmetic.rationals import Number, to_float, whole_number
from exactid.arithmetic.tails import read_level
from exactid.change import pictures
from exactid.change.optimum import best_partitions
from exactid.change.record import Point, Record
from exactid.change.simulation import null_maxima
from exactid.change.statistics import (
    Statistic,
    bonferroni,
    decide,
    forecast_statistics,
    split_statistic,
    split_statistics,
)
from exactid.display.blocks import Block, Bound, Cell, Grid, cell_text, counted, near
from exactid.display.result import Plottable
from exactid.errors import InputError
from exactid.estimation.regression import require_regular

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ADJUSTMENTS = ("scan", "simulated", "none")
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
            "p_value": Bound(self.p_value.rounded(20).upper, "up"),
            "p_value_alone": Bound(self.p_value_alone.rounded(20).upper, "up"),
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
        usual = float(np.median(limits))  # The first thresholds, and the values under them, may be vast.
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


def _adjustment(adjust: str) -> str:
    if adjust not in ADJUSTMENTS:
        raise InputError(f"--adjust must be one of: {', '.join(ADJUSTMENTS)}")
    return adjust


def _too_few() -> InputError:
    return InputError(
        "no point leaves enough degrees of freedom for a test; add rows or drop terms"
    )


def _sidak(p_value: Interval, power: Fraction) -> Interval:
    """1 − (1 − p)^power."""
    with Arithmetic(PRECISION).in_force():
        lower, upper = (
            from_ball(-(to_ball(-end).log1p() * to_ball(power)).expm1())
            if 0 < end < 1
            else as_interval(end)
            for end in (p_value.lower, min(p_value.upper, Fraction(1)))
        )
    return Interval(max(lower.lower, Fraction(0)), min(upper.upper, Fraction(1)))


def sequential(record: Record, level: Number, adjust: str, start: int | None = None) -> ChangeTest:
    size, alpha = record.segments.size + record.segments.responses, read_level(level)
    first = size + 1 if start is None else whole_number(start, "start", 2)
    scan = Scan(record, range(first, record.rows + 1), sequential=True)
    scan.require_testable()
    if first > record.rows or not (found := scan.statistics):
        raise _too_few()
    adjust = "none" if _adjustment(adjust) == "none" else "scan"
    power = Fraction(1 if adjust == "none" else len(found))
    alone = as_interval(alpha) if power == 1 else _sidak(as_interval(alpha), 1 / power)
    scan.level_alone = alone.rounded(20).lower
    chances = {number: each.p_value() for number, each in found.items()}
    top = min(chances, key=lambda n: (chances[n].upper, -(found[n].value or 0)))
    least = Interval(min(p.lower for p in chances.values()), chances[top].upper)
    alarm = next((number for number, p in chances.items() if p.upper <= alone.lower), None)
    skipped = len(scan.numbers) - len(found)
    notes = [f"{counted(skipped, 'row')} could not be forecast, and went untested."] * bool(skipped)
    return ChangeTest(
        "sequential",
        "change" if alarm else "no change" if least.lower > alone.upper else "undecided",
        alpha,
        adjust,
        found[top].value,
        record.point(top),
        found[top].degrees,
        least if power == 1 else _sidak(least, power),
        chances[top],
        len(found),
        record.exactness(),
        None if alarm is None else record.point(alarm),
        tuple(notes),
        scan,
    )


def _peaks(scan: Scan, least: int) -> tuple[dict[int, Statistic], int]:
    """The first point of largest statistic at each degrees of freedom; and the count tried."""
    segments, numbers = scan.record.segments, scan.numbers
    edges = segments.between(0, numbers[0]), segments.between(numbers[-1], segments.rows)
    if len(numbers) > 1 and segments.responses == 1 and all(e.rank == segments.size for e in edges):
        (top,) = best_partitions(segments, least, range(1, 2))[1][1]
        found = split_statistic(segments, segments.between(0, segments.rows), segments.prefix(top))
        return {} if found is None else {top: found}, len(numbers)
    peaks: dict[tuple[int, int | Fraction], int] = {}
    for number, each in scan.statistics.items():
        held = scan.statistics[peaks.setdefault(each.degrees, number)].value
        if held is not None and (each.value is None or each.value > held):
            peaks[each.degrees] = number
    return {number: scan.statistics[number] for number in sorted(peaks.values())}, len(
        scan.statistics
    )


def on_coefficients(
    record: Record,
    level: Number,
    adjust: str,
    min_segment: Number | None = None,
    at: int | str | None = None,
    simulations: int = 999,
    seed: int = 0,
    executor: Executor | None = None,
) -> ChangeTest:
    alpha, adjust = read_level(level), _adjustment(adjust)
    least = record.least_segment(min_segment) if at is None else record.number_of(at)
    scan = Scan(
        record, range(least, record.rows - least + 1 if at is None else least + 1), sequential=False
    )
    scan.require_testable()
    peaks, count = _peaks(scan, least)
    if not peaks:
        raise _too_few()
    chances = {number: each.p_value() for number, each in peaks.items()}
    top = min(chances, key=lambda number: chances[number].upper)
    p_value = Interval(min(p.lower for p in chances.values()), chances[top].upper)
    exact = min(record.segments.responses, record.segments.size) == 1
    scan.level_alone = alpha if adjust == "none" else alpha / count
    if adjust == "simulated":
        draws = whole_number(simulations, "--simulations", 1, 10**6)
        if (allowed := int(alpha * (draws + 1))) < 1:
            raise InputError(
                f"{counted(draws, 'simulation')} cannot reach this level; raise --simulations"
            )
        top = max(peaks, key=lambda number: (peaks[number].value is None, peaks[number].value or 0))
        maxima = np.sort(null_maxima(record.segments, scan.numbers, draws, seed, executor))
        value = peaks[top].value
        beyond = 0 if value is None else int(np.count_nonzero(~(maxima < to_float(value, "up"))))
        p_value, exact, scan.threshold = (
            as_interval(Fraction(beyond + 1, draws + 1)),
            True,
            float(maxima[-allowed]),
        )
    elif adjust == "scan":
        p_value = bonferroni(p_value, count)
    found, is_chow = peaks[top], at is not None and record.segments.responses == 1
    return ChangeTest(
        "chow" if is_chow else "coefficients",
        decide(p_value, alpha),
        alpha,
        adjust,
        found.value * found.factor if is_chow and found.value else found.value,
        record.point(top),
        found.degrees,
        p_value,
        chances[top],
        count,
        record.exactness(exact),
        None,
        (),
        scan,
    )
