"""Pictures of a result of `certify`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences import drawing
from exactid.bounds.consequences.drawing import MOST_PANELS
from exactid.bounds.consequences.gains import Gain
from exactid.bounds.consequences.poles import pole_cloud
from exactid.bounds.consequences.roots import open_loop_dynamics
from exactid.bounds.consequences.wording import round_to_width
from exactid.bounds.core.model_set import ModelSet, linear
from exactid.bounds.report.fields import BoundsFields
from exactid.checker import Key
from exactid.display.blocks import cell_text
from exactid.display.figures import label, omission_note, panels, small_panels
from exactid.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A panel shows what lies within so many widths of its interval.
_NEAR = 4
_PADDING = 0.06
# The outline of the models starts from a few sides, and gains one where it may be furthest off.
_FIRST_SIDES = 8
_MOST_SIDES = 64
_SETTLED_SIDE = 2e-3
_MOST_GAINS_FIRST = 9
_MOST_SUSPECT_PANELS = 6
_COLOURS = {"theorem": "C7", "hull": "C0", "attained": "C1"}


def draw_intervals(figure: "Figure", result: BoundsFields) -> None:
    """Draw a panel for each gain and coefficient, and the states if some rows are suspect.

    A panel has a bar for each method that ran, and one for the witnesses.
    """
    problem = result._problem
    tied = {problem.model.series[series].name for series in problem.tied}
    gains = [_gain_panel(gain) for gain in result.gains if gain.input not in tied]
    every = [*gains[:_MOST_GAINS_FIRST], *_coefficient_panels(result), *gains[_MOST_GAINS_FIRST:]]
    shown = every[:MOST_PANELS]
    states = problem.states[:_MOST_SUSPECT_PANELS] if result.suspect_rows else []
    all_axes = small_panels(figure, len(shown) + len(states), 1.7)
    drawn = list(zip(all_axes, shown, strict=False))
    for axes, panel in drawn:
        _draw_bars(axes, panel, "nominal model" if result.nominal else "estimate")
    for axes, state in zip(all_axes[len(shown) :], states, strict=True):
        _draw_state(axes, result, state)
        axes.set_title("suspect rows", fontsize="medium")
    title = "Guaranteed intervals" if result.status == "certified" else "Uncertified intervals"
    if result.status == "certified" and not result.consistent:
        title += ", if any model fits"
    figure.suptitle(title + omission_note(len(shown), len(every)))
    if bounded := [axes for axes, panel in drawn if panel.proved]:
        drawing.add_legend(figure, bounded[-1])


class _Panel(NamedTuple):
    """The intervals to draw for one gain or coefficient.

    `proved` is the final interval, which is among the `bars`, or None if there is none.
    """

    title: str
    bars: dict[str, Interval]
    proved: Interval | None
    value: Fraction | None
    ends: str = ""


def _gain_panel(gain: Gain) -> _Panel:
    title = f"gain, {gain.input} to {gain.state}"
    if (proved := gain._interval) is None:
        return _Panel(title, {}, None, None)
    bars = {"proved": proved} | ({"attained": gain.attained} if gain.attained else {})
    lower = cell_text(round_to_width(proved.lower, proved.width, "down"))
    upper = cell_text(round_to_width(proved.upper, proved.width, "up"))
    return _Panel(title, bars, proved, gain.nominal, f"{lower} to {upper}")


def _coefficient_panels(result: BoundsFields) -> Iterator[_Panel]:
    last: str = "joint" if result.method == "best" else result.method
    if result._problem.model.bounds_energy:
        last = "ellipsoid"
    keys = result._problem.present_keys if result.coefficients else []
    for key, c in zip(keys, result.coefficients, strict=True):
        bars = {name: Interval(*box[key]) for name, box in result._stages.items() if key in box}
        bars[last] = c.interval
        if c.attained:
            bars["attained"] = c.attained
        value = c.estimate if c.nominal is None else c.nominal
        yield _Panel(f"{c.equation}: {c.term}", bars, c.interval, value)


def _draw_bars(axes: "Axes", panel: _Panel, marked: str) -> None:
    title = label(panel.title)
    axes.set_title(f"{title}\n{panel.ends}" if panel.ends else title, fontsize="medium")
    if panel.proved is None:
        axes.text(0.5, 0.5, "no bound was proved", ha="center", va="center")
        axes.set(xticks=[], yticks=[])
        return
    for place, (name, bar) in enumerate(panel.bars.items()):
        axes.plot(
            [to_float(bar.lower, "down"), to_float(bar.upper, "up")],
            [place] * 2,
            "|-",
            color=_COLOURS.get(name, "C2"),
            linewidth=4,
            markersize=11,
            solid_capstyle="butt",
            label="reached by models that fit" if name == "attained" else None,
        )
    if panel.value is not None:
        axes.axvline(to_float(panel.value), color="black", linewidth=0.8, label=marked)
    _set_limits(axes, panel.proved, list(panel.bars.values()))
    axes.set_yticks(range(len(panel.bars)), list(panel.bars))
    axes.set_ylim(len(panel.bars) - 0.4, -1)
    axes.locator_params(axis="x", nbins=4)


def _set_limits(axes: "Axes", interval: Interval, bars: Sequence[Interval]) -> None:
    """Limit the axis to what lies near the final interval.

    A bar or a zero that lies further off, and would shrink that interval to nothing, gets a
    pointer.
    """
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
        edge, side, text = (0.01, "left", "← 0") if low > 0 else (0.99, "right", "0 →")
        axes.text(
            edge, 0.97, text, ha=side, va="top", size="small", color="C3", transform=axes.transAxes
        )


def draw_plane(
    figure: "Figure", result: BoundsFields, models: ModelSet, keys: Sequence[Key]
) -> None:
    """Draw the box of two coefficients, the polygon that the facts cut from it, and witnesses."""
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
    if witnesses := result._parts.witnesses:
        points = [[to_float(witness.coefficients[i][j]) for witness in witnesses] for i, j in keys]
        axes.plot(*points, ".", color="C1", label="witnesses")
    if result.nominal:
        point = [[to_float(result.nominal[i][j])] for i, j in keys]
        axes.plot(*point, "x", color="black", markersize=9, label="nominal")
    names = [label(models.problem.model.key_name(key)) for key in keys]
    axes.set(xlabel=names[0], ylabel=names[1])
    axes.locator_params(nbins=6)
    axes.grid(alpha=0.25)
    figure.suptitle("The models that fit, inside their box")
    drawing.add_legend(figure, axes)


def _outline(models: ModelSet, keys: Sequence[Key], polygon: Floats) -> Floats:
    """Return the polygon as the facts cut it, in units of the box's radius.

    Each new normal is perpendicular to the chord between the extremes in two neighbouring
    directions.
    """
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
            limit = to_float(fact.value - function.at(models.centre), "up")
            polygon = _cut_polygon(polygon, normal, limit)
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


def _cut_polygon(polygon: Floats, normal: Floats, limit: float) -> Floats:
    """Return the part of a convex polygon with normal·x ≤ limit."""
    heights = polygon @ normal - limit
    kept = []
    for k, (corner, height) in enumerate(zip(polygon, heights, strict=True)):
        if (height > 0) != (heights[k - 1] > 0):
            kept.append(corner + (polygon[k - 1] - corner) * height / (height - heights[k - 1]))
        if height <= 0:
            kept.append(corner)
    return np.array(kept).reshape(-1, 2)


def draw_poles(figure: "Figure", result: BoundsFields) -> None:
    if result.pole_radius and result.stability:
        cloud = pole_cloud(open_loop_dynamics(result._problem), result._parts.witnesses)
        answer = "the data cannot tell" if result.stability.both_fit else result.stability.verdict
        title = f"Poles of the models that fit: {answer}"
        drawing.draw_poles(figure, result.pole_radius, cloud, title)


def draw_readings(figure: "Figure", result: BoundsFields) -> None:
    """Draw the states and any rows that conflict, for a result that has no intervals."""
    states = result._problem.states
    shown = states[:MOST_PANELS]
    all_axes = panels(figure, len(shown), 1, 3 if len(shown) == 1 else 2.2)
    for axes, state in zip(all_axes, shown, strict=True):
        _draw_state(axes, result, state)
    title = "Inconsistent: no model fits" if result.status == "inconsistent" else "Undecided"
    figure.suptitle(title + omission_note(len(shown), len(states)))
    drawing.add_legend(figure, all_axes[0])


def _draw_state(axes: "Axes", result: BoundsFields, state: int) -> None:
    """Draw a state's readings by row. The line breaks at a gap in time, and between runs."""
    problem = result._problem
    values = problem.readings(state)
    starts = np.cumsum(result._rows.lengths)[:-1].tolist()
    breaks = sorted({*starts, *problem.model.gaps})
    rows = np.arange(1.0, len(values) + 1)
    line = (np.insert(array, breaks, np.nan) for array in (rows, values))
    axes.plot(*line, linewidth=1, label="measured")
    if breaks:
        style: dict[str, Any] = {"color": "0.6", "linestyle": ":", "label": "a gap or a new run"}
        axes.vlines(np.array(breaks) + 0.5, 0, 1, transform=axes.get_xaxis_transform(), **style)
    for marked, marker, colour, name in (
        (result.conflict_rows, "o", "C3", "these rows conflict"),
        (result.suspect_rows, "x", "black", "a model fits without these"),
    ):
        if marked:
            axes.plot(marked, values[np.array(marked) - 1], marker, color=colour, label=name)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="row", ylabel=label(problem.model.series[state].name))
