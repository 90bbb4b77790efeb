"""`Forecast`, the result of `Bounds.forecast`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Interval
from exactid.bounds.consequences import drawing
from exactid.bounds.core.problem import floats
from exactid.display.blocks import Block, Bound, Cell, Grid
from exactid.display.figures import label, omission_note, panels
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
    nominal : tuple of tuples of Fraction, or None
        In the same order, the nominal model's path from the last readings, with no disturbance.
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
    nominal: tuple[tuple[Fraction, ...], ...] | None = None

    def _draw(self, figure: "Figure") -> None:
        shown = self.states[: drawing.MOST_PANELS]
        steps = np.arange(1.0, len(self.bands) + 1)
        all_axes = panels(figure, len(shown), 1, 4 if len(shown) == 1 else 2.6)
        for i, (axes, name) in enumerate(zip(all_axes, shown, strict=True)):
            history = self._history[i] if self._history.size else np.empty(0)
            past = range(1 - len(history), 1)
            axes.plot(past, history, ".-", color="0.3", linewidth=0.8, label="measured")
            ends = np.array([row[i] for row in self.bands], float).T
            nominal = floats([row[i] for row in self.nominal]) if self.nominal else None
            drawing.draw_band(axes, steps, ends, nominal, history)
            axes.locator_params(axis="x", integer=True)
            axes.set(xlabel="steps ahead", ylabel=label(name))
        title = "Forecasts of all the models that fit"
        figure.suptitle(title + omission_note(len(shown), len(self.states)))
        drawing.add_legend(figure, all_axes[0])

    def _blocks(self) -> Sequence[Block]:
        header = ["step", *self.states]
        rows: list[list[Cell]] = [[step, *row] for step, row in enumerate(self.bands, 1)]
        if self.nominal:
            header += [f"nominal {state}" for state in self.states]
            rows = [[*row, *path] for row, path in zip(rows, self.nominal, strict=True)]
        return [Grid(header, rows, "Guaranteed bands for the true states"), *self._future_notes]

    def _table(self) -> Grid:
        paths = self.nominal or [[None] * len(self.states)] * len(self.bands)
        rows = [
            (k + 1, state, Bound(band.lower, "down"), Bound(band.upper, "up"), nominal)
            for k, row in enumerate(self.bands)
            for state, band, nominal in zip(self.states, row, paths[k], strict=True)
        ]
        return Grid(["step", "state", "lower", "upper", "nominal"], rows)

    def _record(self) -> Mapping[str, Any]:
        return {"forecast": self._table().records(), "notes": self.notes}
