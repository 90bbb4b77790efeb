"""The picture of a loop's margins: the witnesses' Nyquist curves and closed-loop responses."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import rounded_text
from exactid.bounds.consequences.loop_response import LoopResponse
from exactid.bounds.core.clock import Clock
from exactid.display.figures import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_CURVES = 40
# The responses run until each has stayed within this share of its range, or for the most steps.
_SETTLED = 0.01
_MOST_STEPS = 2**17
_UNSTABLE_PERIODS = 4
_VIEW = (-2.1, 0.8), (-1.9, 1.0)
_FAR = 50


class DrawnLoop(NamedTuple):
    """A witness's Q, L and BD as `LoopResponse.polynomials` gives them, and its float margins."""

    polynomials: tuple[Floats, Floats, Floats]
    angles: Floats
    peak: float
    angle: float


def drawn_loop(response: LoopResponse, row: Floats, peak: float, angle: float) -> DrawnLoop:
    return DrawnLoop(response.polynomials(row), response.angles, peak, angle)


def draw_loop(
    figure: "Figure",
    loops: Sequence[DrawnLoop],
    peak: Fraction | None,
    names: tuple[str, str],
    clock: Clock,
    title: str,
) -> None:
    """Draw the loops, the worst of which is last. `names` are the output's and the input's."""
    figure.set_size_inches(10.5, 5.8)
    panels = figure.subplot_mosaic([["nyquist", "set point"], ["nyquist", "load"]])
    _draw_nyquist(panels["nyquist"], loops, peak)
    responses = _responses(loops)
    for place, (name, subject) in enumerate((("set point", "the set point"), ("load", names[1]))):
        axes = panels[name]
        for loop, pair in zip(loops, responses, strict=True):
            times = float(clock.step) * np.arange(len(pair[place]))
            axes.plot(times, pair[place], **_style(loop, loops))
        axes.axhline(1 - place, color="black", linewidth=0.6)
        kind = "step in" if place == 0 else "load on"
        axes.set_title(label(f"Drawn only: a unit {kind} {subject}"), fontsize="medium")
        axes.set_ylabel(label(names[0]))
        axes.grid(alpha=0.25)
    panels["load"].set_xlabel(label(f"time ({clock.times})"))
    figure.suptitle(label(title))
    proved = "Proved: no model that fits enters the circle." if peak else "No margin is proved."
    caption = f"{proved} The curves are of witnesses, in doubles. Saturation is outside the model."
    figure.supxlabel(caption, fontsize="small")


def _style(loop: DrawnLoop, loops: Sequence[DrawnLoop]) -> dict[str, Any]:
    if loop is loops[-1]:
        return {"color": "C1" if np.isfinite(loop.peak) else "C3", "linewidth": 1.4}
    return {"color": "C0", "linewidth": 0.7, "alpha": 0.5}


def _draw_nyquist(axes: "Axes", loops: Sequence[DrawnLoop], peak: Fraction | None) -> None:
    ring = np.exp(2j * np.pi * np.linspace(0, 1, 361))
    axes.plot(ring.real, ring.imag, ":", color="0.5", linewidth=0.8)
    axes.plot(-1, 0, "+", color="black")
    if peak:
        circle = ring / float(peak) - 1
        name = f"sensitivity above {rounded_text(peak, 4, 'up')}"
        axes.fill(circle.real, circle.imag, color="C3", alpha=0.15, label=name)
    for loop in loops:
        delay = np.exp(-1j * loop.angles)
        q, delayed, _ = (np.polyval(each[::-1], delay) for each in loop.polynomials)
        gain = np.where(np.abs(delayed) < _FAR * np.abs(q), delayed / q, np.nan)
        is_first = loop is loops[0]
        name = "the worst witness" if loop is loops[-1] else "witnesses" if is_first else "_"
        axes.plot(gain.real, gain.imag, label=name, **_style(loop, loops))
    axes.set(xlim=_VIEW[0], ylim=_VIEW[1], xlabel="real part", ylabel="imaginary part")
    axes.set_aspect("equal")
    axes.set_title("Nyquist curves of the loop gain", fontsize="medium")
    axes.grid(alpha=0.25)
    if loops or peak:
        axes.legend(loc="lower right", fontsize="small")


def _responses(loops: Sequence[DrawnLoop]) -> list[Floats]:
    """Return each loop's responses to a step in the set point and to a load on the input."""
    from scipy.signal import lfilter

    def respond(loop: DrawnLoop, steps: int) -> Floats:
        q, delayed, load = loop.polynomials
        chi = q + delayed
        return np.array([lfilter(top, chi, np.ones(steps)) for top in (delayed, load)])

    loops_with_a_start = [loop for loop in loops if (loop.polynomials[0] + loop.polynomials[1])[0]]
    if len(loops_with_a_start) < len(loops) or not loops:
        return [np.zeros((2, 0))] * len(loops)
    worst = loops[-1]
    steps = min(int(_UNSTABLE_PERIODS * 2 * np.pi / worst.angle), _MOST_STEPS)
    if np.isfinite(worst.peak):
        paths = respond(worst, _MOST_STEPS)
        is_moving = np.abs(paths - paths[:, -1:]) > _SETTLED * np.ptp(paths, axis=1, keepdims=True)
        steps = 3 * (int(np.flatnonzero(is_moving.any(axis=0)).max(initial=0)) + 4) // 2
    return [respond(loop, steps).clip(-1e300, 1e300) for loop in loops]
