"""What `Bounds.forecast` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.rationals import to_float
from exactid.bounds.pictures import MOST_PANELS
from exactid.display.blocks import Block, Bound, Cell, Grid
from exactid.display.figures import label, panels
from exactid.display.result import Plottable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Forecast(Plottable):
    """Guaranteed prediction bands: an outer bound on the states that can be reached.

    If the assumptions go on holding, each true state lies in its band, for every model that meets
    them. The bands are not in the certificate.

    Attributes
    ----------
    states : tuple of str
        The names of the states.
    bands : tuple of tuples of Interval
        `bands[step - 1][i]` holds the true value of `states[i]`, that many steps ahead.
    status : {"certified"}
        Only certified bounds have a forecast.
    notes : tuple of str
        The notes of those bounds, and those on the future values that were read.

    Examples
    --------
    >>> from exactid import certify
    >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
    >>> forecast = result.forecast(2)
    >>> forecast.status, "0.25" in forecast.bands[1][0]
    ('certified', True)
    """

    states: tuple[str, ...]
    bands: tuple[tuple[Interval, ...], ...]
    _history: Floats = field(default_factory=lambda: np.empty((0, 0)), compare=False)
    status: Literal["certified"] = "certified"
    notes: tuple[str, ...] = field(default=(), compare=False)
    _future_notes: tuple[str, ...] = field(default=(), compare=False)

    def _draw(self, figure: "Figure") -> None:
        _draw_bands(figure, self.states, self.bands, self._history)

    def _blocks(self) -> Sequence[Block]:
        rows: list[list[Cell]] = [[step, *row] for step, row in enumerate(self.bands, 1)]
        bands = Grid(["step", *self.states], rows, "Guaranteed bands for the true states")
        return [bands, *self._future_notes]

    def _table(self) -> Grid:
        rows = [
            (step, state, Bound(band.lower, "down"), Bound(band.upper, "up"))
            for step, row in enumerate(self.bands, 1)
            for state, band in zip(self.states, row, strict=True)
        ]
        return Grid(["step", "state", "lower", "upper"], rows)

    def _record(self) -> Mapping[str, Any]:
        table = self._table()
        rows = [dict(zip(table.header, row, strict=True)) for row in table.rows]
        return {"forecast": rows, "notes": self.notes}


def _draw_bands(
    figure: "Figure", states: Sequence[str], rows: Sequence[Sequence[Interval]], history: Floats
) -> None:
    shown = states[:MOST_PANELS]
    steps = range(1, len(rows) + 1)
    for i, (axes, name) in enumerate(zip(panels(figure, len(shown), 1, 2.6), shown, strict=True)):
        lower = [to_float(row[i].lower, "down") for row in rows]
        upper = [to_float(row[i].upper, "up") for row in rows]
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
