"""The parts that the pictures of consequences share: legends, bands and poles."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences.pole_radius import PoleRadius

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 24
"""More panels than this cannot be read on one page."""
_CIRCLE_POINTS = 721
# The enlarged panel is drawn when the outer poles take up less than this share of the whole.
_SMALL_CLOUD = 0.25
# A band may stretch its axis to so many times the range of the curves; beyond that it is cut off.
_MOST_STRETCH = 3.0
_PADDING = 0.06
_LARGEST = 1e300


def add_legend(figure: "Figure", axes: "Axes") -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 5))


def draw_band(
    axes: "Axes",
    x: Floats,
    ends: Floats,
    nominal: Floats | None,
    *also: Floats,
    apart: bool = False,
) -> None:
    """Draw a band about its nominal curve.

    A band that has an infinite end, or that would flatten that curve or those `also` drawn, runs
    off the panel, which says so. Points that lie far `apart` get a bar each, as nothing is proved
    between them.
    """
    curves = np.concatenate([[], *also, *([] if nominal is None else [nominal])])
    curves = curves[np.abs(curves) < _LARGEST]
    drawn = np.concatenate([curves, ends[np.abs(ends) < _LARGEST]])
    if not len(drawn):
        axes.text(0.5, 0.5, "no bound was proved", ha="center", transform=axes.transAxes)
        return
    low, high = drawn.min(), drawn.max()
    if len(curves):
        narrowest = np.ptp(ends.clip(-_LARGEST, _LARGEST), axis=0).min()
        span = max(np.ptp(curves), narrowest)
        span = span or high - low
        low = max(low, curves.min() - _MOST_STRETCH * span)
        high = min(high, curves.max() + _MOST_STRETCH * span)
    padding = _PADDING * (high - low or abs(high) or 1)
    if ends.min() < low or ends.max() > high:
        note = "the band runs off the scale"
        card = {"facecolor": "white", "edgecolor": "0.8", "pad": 2}
        axes.text(0.02, 0.04, note, fontsize="small", bbox=card, transform=axes.transAxes)
    lower, upper = ends.clip(low - 2 * padding, high + 2 * padding)
    apart = apart or len(x) == 1
    if apart:
        axes.vlines(x, lower, upper, color="C0", alpha=0.4, linewidth=7, label="guaranteed band")
    else:
        axes.fill_between(x, lower, upper, color="C0", alpha=0.3, label="guaranteed band")
    if nominal is not None:
        style = "." if apart else "-"
        axes.plot(x, nominal.clip(-_LARGEST, _LARGEST), style, color="C0", label="nominal model")
    axes.set_ylim(low - padding, high + padding)
    axes.grid(alpha=0.25)


def draw_poles(figure: "Figure", radius: PoleRadius, cloud: Sequence[complex], title: str) -> None:
    """Draw the witnesses' poles within the proved circle, and enlarged if they are crowded."""
    points = np.array([pole for pole in cloud if abs(pole) < _LARGEST], dtype=complex)
    bound = None if radius.upper is None else min(to_float(radius.upper, "up"), _LARGEST)
    reach = 1.1 * max(1, np.abs(points).max(initial=0), min(bound or 0, 4))
    views = [(0j, reach)]
    if len(points):
        outer = points[np.abs(points).argmax()]
        outer = complex(outer.real, abs(outer.imag))
        near = points[np.abs(points - outer) < _SMALL_CLOUD * reach / 2]
        size = max(np.abs(near - near.mean()).max(), (bound or 0) - abs(near.mean()))
        if 0 < size < _SMALL_CLOUD * reach / 4:
            views.append((near.mean(), 1.4 * size))
    figure.set_size_inches((9, 5.2) if len(views) > 1 else (7.5, 5.6))
    figure.set_layout_engine("compressed")
    nominal = np.array(radius.nominal_poles, dtype=complex)
    for place, (centre, half) in enumerate(views, 1):
        axes = figure.add_subplot(1, len(views), place)
        # The stretch of each circle that is in view is drawn with as many points as the whole.
        turn = np.linspace(-1, 1, _CIRCLE_POINTS)
        in_view = np.angle(centre) + turn * min(np.pi, 2 * half / (abs(centre) or 1e-9))
        ring = np.exp(1j * np.sort(np.concatenate([np.angle(centre) + np.pi * turn, in_view])))
        axes.plot(ring.real, ring.imag, color="black", linewidth=1, label="unit circle")
        if bound is not None and radius.upper is not None:
            name = f"proved bound, {rounded_text(radius.upper, 6, 'up')}"
            axes.fill(bound * ring.real, bound * ring.imag, color="C0", alpha=0.12, linewidth=0)
            axes.plot(bound * ring.real, bound * ring.imag, "--", color="C0", label=name)
        for chosen, colour, name in (
            (points[np.abs(points) < 1], "C1", "witnesses"),
            (points[np.abs(points) >= 1], "C3", "unstable"),
        ):
            if len(chosen):
                axes.plot(chosen.real, chosen.imag, ".", color=colour, label=name)
        if len(nominal):
            axes.plot(nominal.real, nominal.imag, "x", color="black", label="nominal")
        axes.set_xlim(centre.real - half, centre.real + half)
        axes.set_ylim(centre.imag - half, centre.imag + half)
        axes.set(xlabel="real part", ylabel="imaginary part", aspect="equal")
        axes.locator_params(nbins=5)
        axes.grid(alpha=0.25)
        if place > 1:
            axes.set_title("the outer poles, enlarged", fontsize="medium")
    figure.suptitle(title)
    add_legend(figure, figure.axes[0])
