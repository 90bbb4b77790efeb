"""`Sweep`: the bounds and conclusions at each level of an assumption that loosens."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.decimals import exact_text
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.named import Named
from exactid.bounds.consequences.drawing import MOST_PANELS
from exactid.bounds.consequences.gains import Gain
from exactid.bounds.core.problem import floats
from exactid.display.blocks import Block, Bound, Cell, Grid
from exactid.display.figures import label, omission_note, small_panels
from exactid.display.result import Plottable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SweptAssumption = Literal["outliers", "correlation", "disturbance_rms", "disturbance", "error"]


class SweepLevel(NamedTuple):
    """What is proved at one value of the assumption. `safe` is that of any controller."""

    value: Fraction
    status: str
    consistent: bool
    stability: str | None
    safe: bool | None
    intervals: Named[Interval]
    gains: Sequence[Gain] = ()


@dataclass(frozen=True, repr=False, kw_only=True)
class Sweep(Plottable):
    """The bounds and verdicts as one assumption loosens: a sensitivity analysis.

    Each level is proved in the run under its own assumption. Certify at one for a certificate.

    Attributes
    ----------
    assumption : {"outliers", "correlation", "disturbance_rms", "disturbance", "error"}
        The first of these that was stated.
    levels : tuple
        From the stated value on, each with its `value`, `status`, `consistent`, `stability`,
        `safe` for any controller, the coefficients' `intervals` by name, and the `gains`. Of
        several bounds, `value` is the largest; a bound of 1% counts as 0.01.
    stated : tuple of str
        Each level's bound as it is typed, such as "1.5%" or "y=0.015,u=0". A multiple of a bound
        that is read from the data cannot be typed, and is shown as "1.5 × digits".
    status : {"swept"}
        Each level has a status of its own.
    notes : tuple of str
        Further remarks, if any.

    Examples
    --------
    >>> from exactid import certify
    >>> sweep = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01", sweep=True).sweep
    >>> sweep.assumption, sweep.levels[-1].value, sweep.levels[-1].stability
    ('error', Fraction(3, 100), 'stable')
    """

    assumption: SweptAssumption
    levels: tuple[SweepLevel, ...]
    stated: tuple[str, ...] = ()
    status: Literal["swept"] = "swept"
    notes: tuple[str, ...] = ()
    _names: Sequence[tuple[str, str]] = ()

    @property
    def _labels(self) -> dict[Fraction, str]:
        return {level.value: text for level, text in zip(self.levels, self.stated, strict=True)}

    def _ends(self) -> Iterator[tuple[SweepLevel, tuple[str, str], Interval]]:
        for place, name in enumerate(self._names):
            for level in self.levels:
                if level.intervals:
                    yield level, name, level.intervals[place]

    def _gains(self) -> dict[tuple[str, str], dict[Fraction, Interval | None]]:
        """Return the gains' intervals, by state and input and then by level."""
        found: dict[tuple[str, str], dict[Fraction, Interval | None]] = {}
        for level in self.levels:
            for gain in level.gains:
                found.setdefault((gain.state, gain.input), {})[level.value] = gain._interval
        return found

    def _blocks(self) -> Sequence[Block]:
        name = argument(self.assumption)
        header = [name, "status", "witness", "stability", "signs decided"]
        has_controller = any(level.safe is not None for level in self.levels)
        summary: list[list[Cell]] = []
        for level in self.levels:
            signs = sum(0 not in interval or not interval.width for interval in level.intervals)
            decided = f"{signs} of {len(self._names)}" if level.intervals else None
            row: list[Cell] = [self._labels[level.value], level.status]
            row += ["yes" if level.consistent else "no", level.stability, decided]
            if has_controller:
                row.append({True: "safe", False: "unsafe", None: "undecided"}[level.safe])
            summary.append(row)
        if has_controller:
            header.append("controller")
        blocks: list[Block] = [Grid(header, summary, "As the assumption loosens")]
        gains: list[list[Cell]] = [
            [*pair, self._labels[value], "none" if interval is None else interval]
            for pair, intervals in self._gains().items()
            for value, interval in intervals.items()
        ]
        if gains:
            blocks.append(Grid(["state", "input", name, "gain"], gains))
        rows: list[list[Cell]] = [
            [*names, self._labels[level.value], interval] for level, names, interval in self._ends()
        ]
        if rows:
            blocks.append(Grid(["equation", "term", name, "interval"], rows))
        return [*blocks, *self.notes]

    def _table(self) -> Grid:
        rows = []
        for level, names, interval in self._ends():
            ends = Bound(interval.lower, "down"), Bound(interval.upper, "up")
            rows.append((level.value, *names, *ends, self._labels[level.value]))
        return Grid([self.assumption, "equation", "term", "lower", "upper", "stated"], rows)

    def _record(self) -> Mapping[str, Any]:
        levels = []
        for level in self.levels:
            record = level._asdict() | {"assumption": self.assumption}
            del record["intervals"]
            record["value"] = exact_text(level.value)
            record["stated"] = self._labels[level.value]
            record["coefficients"] = [
                {"equation": equation, "term": term, "lower": ends.lower, "upper": ends.upper}
                for (equation, term), ends in zip(self._names, level.intervals, strict=False)
            ]
            record["gains"] = [
                {"state": gain.state, "input": gain.input, "lower": gain.lower, "upper": gain.upper}
                for gain in level.gains
            ]
            levels.append(record)
        return {"sweep": levels}

    @property
    def _range_as_typed(self) -> str:
        """The first and last levels as they are typed, unless an axis of `value` shows them."""
        is_plain = self.stated[0][0].isdecimal() and "%" not in self.stated[0]
        return "" if is_plain else f" ({self.stated[0]} to {self.stated[-1]})"

    def _draw(self, figure: "Figure") -> None:
        curves = []
        for (state, source), by_level in self._gains().items():
            if bounded := {value: ends for value, ends in by_level.items() if ends is not None}:
                curves.append((f"gain, {source} to {state}", bounded))
        certified = {level.value: level.intervals for level in self.levels if level.intervals}
        for k, name in enumerate(self._names):
            curves.append((": ".join(name), {value: row[k] for value, row in certified.items()}))
        shown = curves[:MOST_PANELS]
        refuted = floats([level.value for level in self.levels if level.status == "inconsistent"])
        for (title, curve), axes in zip(shown, small_panels(figure, len(shown), 2.2), strict=True):
            values, intervals = floats(list(curve)), list(curve.values())
            lower = floats([interval.lower for interval in intervals])
            upper = floats([interval.upper for interval in intervals])
            axes.fill_between(values, lower, upper, alpha=0.25)
            axes.plot(values, np.column_stack([lower, upper]), "o-", color="C0")
            if any(0 in interval for interval in intervals):
                axes.axhline(0, color="C3", linestyle="--", linewidth=1)
            if lacking := [value for value in certified if value not in curve]:
                heights = np.full(len(lacking), upper.max())
                axes.plot(floats(lacking), heights, "x", color="0.4", label="no bound")
                axes.legend(loc="lower right", fontsize="small")
            for value in refuted:
                axes.axvline(value, color="C3", linestyle=":")
            axes.locator_params(axis="x", nbins=5, integer=self.assumption == "outliers")
            axes.set_xlabel(label(f"{self.assumption.replace('_', ' ')}{self._range_as_typed}"))
            axes.set_title(label(title), fontsize="medium")
        refutations = " (dotted: no model fits)" if len(refuted) else ""
        title = f"Guaranteed intervals as the assumption loosens{refutations}"
        figure.suptitle(title + omission_note(len(shown), len(curves)))
