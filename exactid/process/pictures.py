"""The picture of a record, the best model's simulation of it, and the residual."""

from typing import TYPE_CHECKING

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.display.figures import label
from exactid.process.fields import ProcessFields

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_record(figure: "Figure", result: ProcessFields) -> None:
    output, *inputs = result._problem.values[:-1]
    second = result.validation
    heights = [3, 1.2, *[1.2] * len(inputs), *[2] * bool(second)]
    figure.set_size_inches(9, sum(heights) + 1)
    top, errors, *rest = figure.subplots(len(heights), height_ratios=heights)
    times = float(result._clock.step) * np.arange(len(output))
    _draw_simulation(top, result, output, result._simulation)
    top.set_title(f"The best model simulates the record at {result.fit_percent:.1f}%")
    top.legend()
    errors.plot(times, output - result._simulation, color="C3", linewidth=0.7)
    errors.axhline(0, color="black", linewidth=0.6)
    errors.set_ylabel("residual")
    for axes, name, values in zip(rest, result.inputs, inputs, strict=False):
        axes.step(times, values, where="post", color="C2", linewidth=0.9)
        axes.set_ylabel(label(name))
    for axes in (errors, *rest[: len(inputs)]):
        axes.sharex(top)
    if second:
        _draw_simulation(rest[-1], result, second._output, second._simulation)
        rest[-1].set_title(label(second._sentence), fontsize="medium")
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    rest[-1].set_xlabel(label(f"time from the first row ({result._clock.times})"))


def _draw_simulation(axes: "Axes", result: ProcessFields, output: Floats, path: Floats) -> None:
    times = float(result._clock.step) * np.arange(len(output))
    axes.plot(times, output, color="0.55", linewidth=0.9, label="record")
    axes.plot(times, path, color="C0", label="best model's simulation")
    axes.set_ylabel(label(result.output))
