"""Pictures of a result of `certify`."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences import drawing
from exactid.bounds.consequences.drawing import MOST_PANELS
from exactid.bounds.consequences.poles import pole_cloud
from exactid.bounds.consequences.roots import open_loop
from exactid.bounds.findings import Findings
from exactid.bounds.model_set import ModelSet, linear
from exactid.checker import Key
from exactid.display.figures import label, panels
from exactid.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A panel takes in what lies within so many widths of its interval.
_NEAR = 4
_PADDING = 0.06
# The outline of the models starts from a few sides, and gains one where it may be furthest off.
_FIRST_SIDES = 8
_MOST_SIDES = 64
_SETTLED_SIDE = 2e-3
_MOST_IN_TWO_COLUMNS = 8
_COLOURS = {"theorem": "C7", "hull": "C0", "joint": "C2", "ellipsoid": "C2", "attained": "C1"}


def intervals(figure: "Figure", result: Findings) -> None:
    """A panel for each coefficient, with a bar for each method that ran and for the witnesses."""
    evidence = result._evidence
    shown = result.coefficients[:MOST_PANELS]
    last: str = "joint" if result.method == "best" else result.method
    if evidence.problem.model.bounds_energy:
        last = "ellipsoid"
    count = len(shown) + bool(result.suspect_rows)
    axes = panels(figure, count, 2 if count <= _MOST_IN_TWO_COLUMNS else 3, 1.7)
    if result.suspect_rows:
        _state(axes[-1], result, evidence.problem.states[0])
        axes[-1].set_title("suspect rows", fontsize="medium")
    keys = [key for key in evidence.coefficients if key not in evidence.problem.absent]
    marked = "nominal model" if result.nominal else "estimate"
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
        value = coefficient.estimate if coefficient.nominal is None else coefficient.nominal
        own.axvline(to_float(value), color="black", linewidth=0.8, label=marked)
        _frame(own, coefficient.interval, list(bars.values()))
        own.set_yticks(range(len(bars)), list(bars))
        own.set_ylim(len(bars) - 0.4, -0.6)
        own.locator_params(axis="x", nbins=4)
        own.set_title(label(f"{coefficient.equation}: {coefficient.term}"), fontsize="medium")
    kind = "Guaranteed" if result.status == "certified" else "Uncertified"
    title = f"{kind} intervals"
    if len(shown) < len(result.coefficients):
        title += f" (the first {len(shown)} of {len(result.coefficients)})"
    figure.suptitle(title)
    drawing.legend(figure, axes[0])


def _frame(axes: "Axes", interval: Interval, bars: Sequence[Interval]) -> None:
    """Show what lies near the final interval. A bar or a zero that lies further off, and would
    shrink that interval to nothing, gets a pointer."""
    axes.axvline(0, color="C3", linestyle="--", linewidth=1, label="zero")
    reach = _NEAR * (interval.width or abs(interval.lower) or Fraction(1))
    near = Interval(interval.lower - reach, interval.upper + reach)
    ends = [end for bar in bars for end in (bar.lower, bar.upper)]
    shown = [to_float(end) for end in (*ends, Fraction(0)) if end in near]
    padding = _PADDING * (max(shown) - min(shown) or to_float(reach))
    low, high = min(shown) - padding, max(shown) + padding
    if not -np.inf < low < high < np.inf:
        return
    axes.set_xlim(low, high)
    for place, bar in enumerate(bars):
        for end, edge, marker in ((bar.lower, low, "<"), (bar.upper, high, ">")):
            if end not in near:
                axes.plot(edge, place, marker, color="0.3", markersize=8, clip_on=False)
    if 0 not in near:
        edge, side, text = (0.0, "left", "← 0") if low > 0 else (1.0, "right", "0 →")
        axes.text(edge, 1.02, text, ha=side, color="C3", transform=axes.transAxes)


def plane(figure: "Figure", result: Findings, models: ModelSet, keys: Sequence[Key]) -> None:
    """The box, the polygon that the facts cut from it, and the witnesses."""
    centre = np.array([to_float(models.centre[i][j]) for i, j in keys])
    radius = np.array([models.radius[key] for key in keys])
    if not (np.isfinite(centre).all() and np.isfinite(radius).all()):
        raise InputError("these coefficients are too large to draw; rescale the columns")
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]], dtype=float)
    with np.errstate(all="ignore"):
        outline = _outline(models, keys, corners) if radius.all() else corners
    figure.set_size_inches(7.5, 5.6)
    axes = figure.add_subplot()
    box = centre + radius * corners
    axes.fill(*box.T, fill=False, edgecolor="0.4", linestyle="--", label="the box")
    polygon = centre + radius * outline
    axes.fill(*polygon.T, color="C0", alpha=0.35, label="holds every model that fits")
    if witnesses := result._evidence.witnesses:
        points = [[to_float(own.coefficients[i][j]) for own in witnesses] for i, j in keys]
        axes.plot(*points, ".", color="C1", label="witnesses")
    if result.nominal:
        point = [[to_float(result.nominal[i][j])] for i, j in keys]
        axes.plot(*point, "x", color="black", markersize=9, label="nominal")
    names = [label(models.problem.model.key_name(key)) for key in keys]
    axes.set(xlabel=names[0], ylabel=names[1])
    axes.locator_params(nbins=6)
    axes.grid(alpha=0.25)
    figure.suptitle("The models that fit, inside their box")
    drawing.legend(figure, axes)


def _outline(models: ModelSet, keys: Sequence[Key], polygon: Floats) -> Floats:
    """Cut the polygon by facts, in units of the box's radius. Each new normal is square to the
    chord between the extremes in two neighbouring directions."""
    radius = np.array([models.radius[key] for key in keys])
    extremes: dict[float, Floats] = {}
    waiting = list(np.linspace(0, 2 * np.pi, _FIRST_SIDES, endpoint=False))
    while waiting and len(extremes) < _MOST_SIDES and np.isfinite(1 / radius).all():
        for angle in waiting:
            normal = np.array([np.cos(angle), np.sin(angle)])
            direction = np.zeros(models.problem.shape)
            direction[tuple(np.transpose(keys))] = normal / radius
            function = linear(direction)
            fact = models.fact(function)
            polygon = _cut(polygon, normal, to_float(fact.value - function.at(models.centre), "up"))
            extremes[angle] = np.array([fact.move[key] for key in keys]) / radius
        angles = sorted(extremes)
        waiting = []
        for before, after in zip(angles, [*angles[1:], angles[0]], strict=True):
            x, y = extremes[after] - extremes[before]
            angle = np.arctan2(-x, y) % (2 * np.pi)
            heights = (polygon - extremes[before]) @ [np.cos(angle), np.sin(angle)]
            is_between = before < angle < (after if after > before else 2 * np.pi)
            if is_between and heights.max(initial=0) > _SETTLED_SIDE:
                waiting.append(angle)
    return polygon


def _cut(polygon: Floats, normal: Floats, limit: float) -> Floats:
    """The part of a convex polygon with normal·x ≤ limit."""
    heights = polygon @ normal - limit
    kept = []
    for k, (corner, height) in enumerate(zip(polygon, heights, strict=True)):
        if (height > 0) != (heights[k - 1] > 0):
            kept.append(corner + (polygon[k - 1] - corner) * height / (height - heights[k - 1]))
        if height <= 0:
            kept.append(corner)
    return np.array(kept).reshape(-1, 2)


def poles(figure: "Figure", result: Findings) -> None:
    evidence = result._evidence
    if result.pole_radius and result.stability:
        cloud = pole_cloud(open_loop(evidence.problem), evidence.witnesses)
        verdict = "the data cannot tell" if result.stability.both_fit else result.stability.verdict
        drawing.poles(figure, result.pole_radius, cloud, f"Poles of the models that fit: {verdict}")


def record(figure: "Figure", result: Findings) -> None:
    """With no intervals to show: the states, and any rows that conflict."""
    problem = result._evidence.problem
    states = problem.states[:MOST_PANELS]
    for axes, state in zip(panels(figure, len(states), 1, 2.4), states, strict=True):
        _state(axes, result, state)
    title = "Undecided: the record"
    if result.status == "inconsistent":
        title = "Inconsistent: the record"
    if result.conflict_rows:
        title = "Inconsistent: the marked rows conflict"
    if result.suspect_rows:
        title += "; a model fits without those crossed"
    figure.suptitle(title)


def _state(axes: "Axes", result: Findings, state: int) -> None:
    problem = result._evidence.problem
    values = problem.readings(state)
    axes.plot(np.arange(len(values)) + 1, values, linewidth=1)
    marks = (result.conflict_rows, "o", "C3"), (result.suspect_rows, "x", "black")
    for rows, marker, colour in marks:
        if rows:
            axes.plot(rows, values[np.array(rows) - 1], marker, color=colour)
    axes.set(xlabel="row", ylabel=label(problem.model.series[state].name))
