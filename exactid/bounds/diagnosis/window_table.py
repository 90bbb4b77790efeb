"""`Windows`, the result of `Bounds.windows`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from exactid.arithmetic.rationals import to_float
from exactid.bounds.prove.theorem.windows import Figures
from exactid.display.blocks import Block, Bound, Cell, Grid
from exactid.display.result import Plottable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Windows(Plottable):
    """The guaranteed-accuracy theorem, window by window.

    Each bound Θ holds by itself, for the estimate that solves that window's equations.

    Attributes
    ----------
    rows : tuple of tuples
        For each window: its number, ς = ‖Φ⁻¹‖, ν = ‖Y‖, Δ and Θ. None marks a singular Φ, or Δ ≥ 1.
    status : {"certified", "uncertified", "undecided"}
        "undecided" if no window has a bound; else "uncertified" if the figures are from floats.
    notes : tuple of str
        The notes of the result that they belong to, whose report shows them.

    Examples
    --------
    >>> from exactid import certify
    >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
    >>> windows = result.windows()
    >>> windows.status, [row[0] for row in windows.rows]
    ('certified', [1, 2, 3])
    """

    rows: tuple[Figures, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def status(self) -> Literal["certified", "uncertified", "undecided"]:
        """Whether any window has a bound, and whether that is proved."""
        bounds = [row[-1] for row in self.rows if row[-1] is not None]
        if not bounds:
            return "undecided"
        return "uncertified" if isinstance(bounds[0], float) else "certified"

    def _grid(self, header: Sequence[str]) -> Grid:
        def cell(value: int | Fraction | float | None) -> Cell:
            return Bound(value, "up") if isinstance(value, Fraction) else value

        rows = [list(map(cell, row)) for row in self.rows]
        return Grid(header, rows, "The theorem, window by window (a bound needs Δ < 1)")

    def _blocks(self) -> Sequence[Block]:
        return [self._grid(["window", "‖Φ⁻¹‖", "‖Y‖", "Δ", "bound"])]

    def _table(self) -> Grid:
        return self._grid(["window", "inverse_norm", "response_norm", "delta", "error_bound"])

    def _record(self) -> Mapping[str, Any]:
        return {"windows": self._table().records()}

    def _draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        values = [np.nan if v is None else to_float(Fraction(v)) for row in self.rows for v in row]
        numbers, _, _, deltas, bounds = np.array(values).reshape(-1, 5).T
        title = "The theorem's bound, window by window"
        if np.isfinite(bounds).any():
            axes.plot(numbers, bounds, ".-", linewidth=0.7, label="the bound Θ")
        else:
            title = "The theorem gives no bound in any window"
        axes.plot(numbers, deltas, ".", color="0.7", zorder=0, label="Δ")
        axes.axhline(1, color="0.5", linestyle=":", label="a bound needs Δ < 1")
        if np.isfinite(bounds).any():
            best = np.nanargmin(bounds)
            name = f"best, window {numbers[best]:.0f}"
            axes.plot(numbers[best], bounds[best], "*", markersize=15, label=name)
        if (deltas > 0).any() or (bounds > 0).any():
            axes.set_yscale("log")
        axes.locator_params(axis="x", integer=True)
        axes.set(xlabel="window", title=title)
        axes.legend()
