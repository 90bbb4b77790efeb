"""Pictures of a result of `certify`."""

from typing import TYPE_CHECKING

import numpy as np

from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.rationals import to_float
from exactid.bounds.findings import Findings
from exactid.display.figures import label, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 24
"""More panels than this cannot be read on one page."""
_MOST_IN_TWO_COLUMNS = 8
_COLOURS = {"theorem": "C7", "hull": "C0", "joint": "C2", "attained": "C1"}


def intervals(figure: "Figure", result: Findings) -> None:
    """A panel for each coefficient, with a bar for each method that ran and for the witnesses."""
    evidence = result._evidence
    shown = result.coefficients[:MOST_PANELS]
    last = "joint" if result.method == "best" else result.method
    axes = panels(figure, len(shown), 2 if len(shown) <= _MOST_IN_TWO_COLUMNS else 3, 1.7)
    keys = [key for key in evidence.coefficients if key not in evidence.problem.absent]
    for own, key, coefficient in zip(axes, keys, shown, strict=False):
        bars = {name: Interval(*box[key]) for name, box in evidence.stages.items() if key in box}
        bars[last] = coefficient.interval
        if coefficient.attained:
            bars["attained"] = coefficient.attained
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
    kind = "Guaranteed" if result.status == "certified" else "Uncertified"
    title = f"{kind} intervals, with a line at each estimate"
    if len(shown) < len(result.coefficients):
        title += f" (the first {len(shown)} of {len(result.coefficients)})"
    figure.suptitle(title)


def record(figure: "Figure", result: Findings) -> None:
    """With no intervals to show: the states, and any rows that conflict."""
    problem = result._evidence.problem
    states = problem.states[:MOST_PANELS]
    rows = np.array(result.conflict_rows, dtype=int)
    for axes, state in zip(panels(figure, len(states), 1, 2.4), states, strict=True):
        axes.plot(np.arange(problem.values.shape[1]) + 1, problem.values[state], linewidth=1)
        axes.plot(rows, problem.values[state, rows - 1], "o", color="C3")
        axes.set(xlabel="row", ylabel=label(problem.model.series[state].name))
    figure.suptitle(
        "Inconsistent: the marked rows conflict" if len(rows) else "Undecided: the record"
    )
