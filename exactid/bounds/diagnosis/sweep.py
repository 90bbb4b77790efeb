"""How the bounds and the verdicts change as an assumption loosens."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.decimals import exact_text, rounded_text
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.named import Named
from exactid.bounds.consequences.drawing import MOST_PANELS
from exactid.bounds.consequences.gains import Gain
from exactid.bounds.problem import Problem, floats
from exactid.checker import MAX_OUTLIERS
from exactid.display.blocks import Block, Bound, Cell, Grid
from exactid.display.figures import label, of_the_first, small_panels
from exactid.display.result import Plottable
from exactid.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Swept = Literal["outliers", "correlation", "disturbance_rms", "disturbance", "error"]

_FACTORS = tuple(map(Fraction, ("1.1", "1.25", "1.5", "2", "3")))
_MORE_OUTLIERS = (1, 2, 3)
_DIGITS = 6


class Level(NamedTuple):
    """What is proved at one value of the assumption. `safe` is the verdict on any controller."""

    value: Fraction
    status: str
    consistent: bool
    stability: str | None
    safe: bool | None
    intervals: Named[Interval]
    gains: Sequence[Gain] = ()


def loosened(problem: Problem) -> tuple[Swept, list[tuple[Fraction, Problem]]]:
    """The assumption to loosen, and its values with their problems, from the stated one on.

    Where states or columns have bounds of their own, all grow alike and the value is the largest.
    """
    model = problem.model

    def having(**changes: Any) -> Problem:
        return replace(problem, model=replace(model, **changes))

    def disturbed(factor: Fraction) -> Problem:
        parts = model.equations, problem.stated_disturbances, problem.forcing_errors
        rows = zip(*parts, strict=True)
        return having(equations=[e._replace(disturbance=factor * d + g) for e, d, g in rows])

    factors = (Fraction(1), *_FACTORS)
    if model.outliers:
        counts = [model.outliers + more for more in (0, *_MORE_OUTLIERS)]
        return "outliers", [(Fraction(k), having(outliers=k)) for k in counts if k <= MAX_OUTLIERS]
    if r := model.correlation:
        return "correlation", [(f * r, having(correlation=f * r)) for f in factors if f * r < 1]
    if size := max(model.rms, default=0):
        looser = [(f * size, having(rms=[f * own for own in model.rms])) for f in factors]
        return "disturbance_rms", looser
    if size := max(problem.stated_disturbances):
        return "disturbance", [(f * size, disturbed(f)) for f in factors]
    if size := max(series.error for series in model.series):
        return "error", [(f * size, problem.with_errors_times(f)) for f in factors]
    raise InputError(f"{argument('sweep')} multiplies a bound, and every bound is 0")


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
        `safe` for any controller, the coefficients' `intervals` by name, and the `gains`.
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

    assumption: Swept
    levels: tuple[Level, ...]
    status: Literal["swept"] = "swept"
    notes: tuple[str, ...] = ()
    _names: Sequence[tuple[str, str]] = ()

    def _ends(self) -> Iterator[tuple[Level, tuple[str, str], Interval]]:
        for place, name in enumerate(self._names):
            for level in self.levels:
                if level.intervals:
                    yield level, name, level.intervals[place]

    def _gains(self) -> dict[tuple[str, str], dict[Fraction, Interval | None]]:
        """By state and input, and then by level."""
        found: dict[tuple[str, str], dict[Fraction, Interval | None]] = {}
        for level in self.levels:
            for gain in level.gains:
                found.setdefault((gain.state, gain.input), {})[level.value] = _interval(gain)
        return found

    def _blocks(self) -> Sequence[Block]:
        name = argument(self.assumption)
        header = [name, "status", "witness", "stability", "signs decided"]
        has_controller = any(level.safe is not None for level in self.levels)
        verdicts: list[list[Cell]] = []
        for level in self.levels:
            signs = sum(0 not in own or not own.width for own in level.intervals)
            row: list[Cell] = [rounded_text(level.value, _DIGITS, "down"), level.status]
            row += ["yes" if level.consistent else "no", level.stability]
            row.append(f"{signs} of {len(self._names)}" if level.intervals else None)
            if has_controller:
                row.append({True: "safe", False: "unsafe", None: "undecided"}[level.safe])
            verdicts.append(row)
        if has_controller:
            header.append("controller")
        blocks: list[Block] = [Grid(header, verdicts, "As the assumption loosens")]
        gains: list[list[Cell]] = [
            [*pair, rounded_text(value, _DIGITS, "down"), "none" if own is None else own]
            for pair, intervals in self._gains().items()
            for value, own in intervals.items()
        ]
        if gains:
            blocks.append(Grid(["state", "input", name, "gain"], gains))
        rows: list[list[Cell]] = [
            [*names, rounded_text(level.value, _DIGITS, "down"), own]
            for level, names, own in self._ends()
        ]
        if rows:
            blocks.append(Grid(["equation", "term", name, "interval"], rows))
        return [*blocks, *self.notes]

    def _table(self) -> Grid:
        rows = [
            (level.value, *names, Bound(own.lower, "down"), Bound(own.upper, "up"))
            for level, names, own in self._ends()
        ]
        return Grid([self.assumption, "equation", "term", "lower", "upper"], rows)

    def _record(self) -> Mapping[str, Any]:
        levels = []
        for level in self.levels:
            record = level._asdict() | {"assumption": self.assumption}
            record["value"] = exact_text(level.value)
            record["coefficients"] = [
                {"equation": equation, "term": term, "lower": own.lower, "upper": own.upper}
                for (equation, term), own in zip(self._names, record.pop("intervals"), strict=False)
            ]
            record["gains"] = [
                {"state": own.state, "input": own.input, "lower": own.lower, "upper": own.upper}
                for own in level.gains
            ]
            levels.append(record)
        return {"sweep": levels}

    def _draw(self, figure: "Figure") -> None:
        curves = [
            (f"gain, {source} to {state}", bounded)
            for (state, source), own in self._gains().items()
            if (bounded := {value: ends for value, ends in own.items() if ends is not None})
        ]
        curves += [
            (": ".join(name), {own.value: own.intervals[k] for own in self.levels if own.intervals})
            for k, name in enumerate(self._names)
        ]
        shown = curves[:MOST_PANELS]
        certified = [level.value for level in self.levels if level.intervals]
        refuted = floats([level.value for level in self.levels if level.status == "inconsistent"])
        for (title, curve), axes in zip(shown, small_panels(figure, len(shown), 2.2), strict=True):
            values, own = floats(list(curve)), list(curve.values())
            lower, upper = floats([c.lower for c in own]), floats([c.upper for c in own])
            axes.fill_between(values, lower, upper, alpha=0.25)
            axes.plot(values, np.column_stack([lower, upper]), "o-", color="C0")
            if any(0 in interval for interval in own):
                axes.axhline(0, color="C3", linestyle="--", linewidth=1)
            if lacking := [value for value in certified if value not in curve]:
                heights = np.full(len(lacking), upper.max())
                axes.plot(floats(lacking), heights, "x", color="0.4", label="no bound")
                axes.legend(loc="lower right", fontsize="small")
            for value in refuted:
                axes.axvline(value, color="C3", linestyle=":")
            axes.locator_params(axis="x", nbins=5, integer=self.assumption == "outliers")
            axes.set_xlabel(self.assumption.replace("_", " "))
            axes.set_title(label(title), fontsize="medium")
        refutations = " (dotted: no model fits)" if len(refuted) else ""
        title = f"Guaranteed intervals as the assumption loosens{refutations}"
        figure.suptitle(title + of_the_first(len(shown), len(curves)))


def _interval(gain: Gain) -> Interval | None:
    return None if gain.lower is None or gain.upper is None else Interval(gain.lower, gain.upper)
