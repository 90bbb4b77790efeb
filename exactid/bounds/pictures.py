"""Pictures of bounds, windows and forecasts."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.rationals import to_float
from exactid.bounds.methods.windows import Figures
from exactid.display.figures import label, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from exactid.bounds.result import Bounds

_MOST_PANELS = 24
_COLOURS = {"theorem": "C7", "hull": "C0", "joint": "C2", "attained": "C1"}


def intervals(figure: "Figure", result: "Bounds") -> None:
    """A panel for each coefficient, with a bar for each method that ran and for the witnesses."""
    evidence, shown = result._evidence, result.coefficients[:_MOST_PANELS]
    last = "joint" if result.method == "best" else result.method
    axes = panels(figure, len(shown), 2 if len(shown) < 9 else 3, 1.7)
    for own, key, coefficient in zip(axes, evidence.problem.model.keys, shown, strict=False):
        bars = {name: Interval(*box[key]) for name, box in evidence.stages.items() if key in box}
        bars |= {last: coefficient.interval} | (
            {"attained": coefficient.attained} if coefficient.attained else {}
        )
        for place, (name, bar) in enumerate(bars.items()):
            ends = [to_float(bar.lower, "down"), to_float(bar.upper, "up")]
            own.plot(
                ends,
                [place] * 2,
                "|-",
                color=_COLOURS[name],
                linewidth=4,
                markersize=11,
                solid_capstyle="butt",
            )
        own.axvline(to_float(coefficient.estimate), color="black", linewidth=0.6)
        own.set_yticks(range(len(bars)), list(bars))
        own.set_ylim(len(bars) - 0.4, -0.6)
        own.locator_params(axis="x", nbins=4)
        own.set_title(label(f"{coefficient.equation}: {coefficient.term}"), fontsize="medium")
    some = f" (the first {len(shown)} of {len(result.coefficients)})" * (
        shown != result.coefficients
    )
    kind = "Guaranteed" if result.status == "certified" else "Uncertified"
    figure.suptitle(f"{kind} intervals, with a line at each estimate{some}")


def record(figure: "Figure", result: "Bounds") -> None:
    """With no intervals to show: the states, and any rows that conflict."""
    problem = result._evidence.problem
    states, rows = problem.states[:_MOST_PANELS], np.array(result.conflict_rows, dtype=int)
    for axes, state in zip(panels(figure, len(states), 1, 2.4), states, strict=True):
        axes.plot(np.arange(problem.values.shape[1]) + 1, problem.values[state], linewidth=1)
        axes.plot(rows, problem.values[state, rows - 1], "o", color="C3")
        axes.set(xlabel="row", ylabel=label(problem.model.series[state].name))
    figure.suptitle(
        "Inconsistent: the marked rows conflict" if len(rows) else "Undecided: the record"
    )


def by_window(figure: "Figure", rows: Sequence[Figures]) -> None:
    axes = figure.subplots()
    values = np.array(
        [[np.nan if v is None else to_float(Fraction(v)) for v in row] for row in rows]
    ).reshape(-1, 5)
    axes.plot(values[:, 0], values[:, 4], ".-", linewidth=0.7, label="the bound Θ")
    axes.plot(
        values[:, 0], values[:, 3], ".", color="0.7", zorder=0, label="Δ (a bound needs Δ < 1)"
    )
    if np.isfinite(values[:, 4]).any():
        best = values[np.nanargmin(values[:, 4])]
        axes.plot(best[0], best[4], "*", markersize=15, label=f"best, window {best[0]:.0f}")
    if (values[:, 3:] > 0).any():
        axes.set_yscale("log")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="window", title="The theorem's bound, window by window")
    axes.legend()


def bands(
    figure: "Figure", states: Sequence[str], rows: Sequence[Sequence[Interval]], history: Floats
) -> None:
    shown, steps = states[:_MOST_PANELS], range(1, len(rows) + 1)
    for i, (axes, name) in enumerate(zip(panels(figure, len(shown), 1, 2.6), shown, strict=True)):
        lower, upper = (
            [to_float(r[i].lower, "down") for r in rows],
            [to_float(r[i].upper, "up") for r in rows],
        )
        if history.size:
            axes.plot(
                range(1 - history.shape[1], 1),
                history[i],
                ".-",
                color="0.3",
                linewidth=0.8,
                label="measured",
            )
        axes.fill_between(steps, lower, upper, alpha=0.35, edgecolor="C0", label="guaranteed band")
        axes.vlines(steps, lower, upper, linewidth=1)
        axes.locator_params(axis="x", integer=True)
        axes.set(xlabel="steps ahead", ylabel=label(name))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
