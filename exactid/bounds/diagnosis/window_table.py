"""What `Bounds.windows` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from exactid.arithmetic.rationals import to_float
from exactid.bounds.methods.windows import Figures
from exactid.display.blocks import Block, Bound, Cell, Grid
from exactid.display.result import Plottable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Windows(Plottable):
    """For each window: its number, ς, ν, Δ and Θ. None marks a singular Φ, or Δ ≥ 1."""

    rows: tuple[Figures, ...]

    def _draw(self, figure: "Figure") -> None:
        _draw_windows(figure, self.rows)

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
        table = self._table()
        return {"windows": [dict(zip(table.header, row, strict=True)) for row in table.rows]}


def _draw_windows(figure: "Figure", rows: Sequence[Figures]) -> None:
    axes = figure.subplots()
    values = [[np.nan if v is None else to_float(Fraction(v)) for v in row] for row in rows]
    numbers, _, _, deltas, bounds = np.array(values).reshape(-1, 5).T
    axes.plot(numbers, bounds, ".-", linewidth=0.7, label="the bound Θ")
    axes.plot(numbers, deltas, ".", color="0.7", zorder=0, label="Δ (a bound needs Δ < 1)")
    if np.isfinite(bounds).any():
        best = np.nanargmin(bounds)
        name = f"best, window {numbers[best]:.0f}"
        axes.plot(numbers[best], bounds[best], "*", markersize=15, label=name)
    if (deltas > 0).any() or (bounds > 0).any():
        axes.set_yscale("log")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="window", title="The theorem's bound, window by window")
    axes.legend()
