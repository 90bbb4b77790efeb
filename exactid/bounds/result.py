"""What `certify` returns."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Interval, Range
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import to_float, whole_number
from exactid.bounds import pictures, report
from exactid.bounds.certificate import certificate_text
from exactid.bounds.consequences.bands import MAX_HORIZON, forecast_bands, future_rows_needed
from exactid.bounds.consequences.stability import Stability
from exactid.bounds.diagnosis.least_disturbance import LeastDisturbance
from exactid.bounds.methods import windows
from exactid.bounds.problem import Problem
from exactid.bounds.proof import Step
from exactid.checker import Box, Witness
from exactid.data.convert import as_table
from exactid.display.blocks import Block, Bound, Cell, Grid, counted, listed
from exactid.display.export import jsonable
from exactid.display.result import Plottable
from exactid.errors import InputError
from exactid.files import FilePath, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HISTORY = 30

Status = Literal["certified", "inconsistent", "undecided", "uncertified"]


@dataclass(frozen=True)
class Coefficient:
    """The true coefficient lies from `lower` to `upper`. Witnesses reach the ends of `attained`."""

    equation: str
    term: str
    estimate: Fraction
    lower: Fraction
    upper: Fraction
    attained: Interval | None = None

    @property
    def interval(self) -> Interval:
        return Range(self.lower, self.upper)

    @property
    def sign(self) -> Literal["positive", "negative", "zero", "uncertain"]:
        if self.lower > 0 or self.upper < 0:
            return "positive" if self.lower > 0 else "negative"
        return "zero" if self.lower == self.upper else "uncertain"

    def __repr__(self) -> str:
        return f"<Coefficient {self.equation}: {self.term} in {self.interval}>"


@dataclass(frozen=True)
class Evidence:
    """What a result keeps for its certificate, its forecasts and its report."""

    problem: Problem
    runs: tuple[tuple[str, int], ...]
    steps: Sequence[Step] = ()
    witnesses: Sequence[Witness] = ()
    labels: Mapping[int, str] = field(default_factory=dict)
    stages: Mapping[str, Box] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Bounds(Plottable):
    """Guaranteed bounds, or why there are none; docs/certify.md describes each field."""

    status: Status
    method: str
    arithmetic: str
    _evidence: Evidence = field(compare=False)
    coefficients: tuple[Coefficient, ...] = ()
    error_bound: Fraction | None = None
    window: int | None = None
    consistent: bool = False
    stability: Stability | None = None
    conflict_rows: tuple[int, ...] = ()
    least_disturbance: LeastDisturbance | None = None
    largest_error: Fraction | None = None
    undetermined: tuple[str, ...] = ()
    reason: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def estimate(self) -> tuple[tuple[Fraction, ...], ...]:
        """The estimates as a matrix, a row for each equation."""
        values, d = [c.estimate for c in self.coefficients], self._evidence.problem.shape[1]
        return tuple(tuple(values[first : first + d]) for first in range(0, len(values), d))

    def to_numpy(self) -> Floats:
        """`estimate`, to the nearest doubles."""
        return np.array([list(map(to_float, row)) for row in self.estimate])

    def certificate(self) -> dict[str, Any]:
        """The certificate, as the JSON value that `exactid.check` verifies."""
        value: dict[str, Any] = json.loads(self._certificate_text())
        return value

    def write_certificate(self, path: FilePath) -> None:
        write_atomically(path, self._certificate_text())

    def _certificate_text(self) -> str:
        if self.status not in ("certified", "inconsistent"):
            raise InputError(f"an {self.status} result has no certificate")
        kept, claim = self._evidence, jsonable(report.claim(self))
        lengths = [rows for _, rows in kept.runs]
        return certificate_text(kept.problem.model, lengths, kept.steps, kept.witnesses, claim)

    def windows(self) -> "Windows":
        """The theorem's figures for every window, in this result's arithmetic."""
        with np.errstate(all="ignore"):
            return Windows(windows.all_figures(self._evidence.problem, self.arithmetic))

    def forecast(self, horizon: int, future: Any = None, *, decimal: bool = False) -> "Forecast":
        """Bands for the true states after the last run's end.

        `future` is a table of the inputs and forcing, whose first row follows the last measured.
        """
        if self.status != "certified":
            raise InputError(f"a forecast needs certified bounds; these are {self.status}")
        horizon = whole_number(horizon, "--forecast", 1, MAX_HORIZON)
        model = self._evidence.problem.model
        needed, values = future_rows_needed(model, horizon), {}
        if needed:
            table = None if future is None else as_table(future, decimal=decimal)
            if table is None or len(table) < max(needed.values()):
                names = listed([model.series[series].name for series in needed])
                rows = counted(max(needed.values()), "future row")
                raise InputError(f"this forecast needs {rows} of {names}; give them with --future")
            table.require_consecutive([model.series[series].name for series in needed])
            values = {s: table.column(model.series[s].name).fractions() for s in needed}
        box = {k: (c.lower, c.upper) for k, c in zip(model.keys, self.coefficients, strict=True)}
        with np.errstate(all="ignore"):
            bands = forecast_bands(self._evidence.problem, box, horizon, values)
        states = tuple(model.series[equation.state].name for equation in model.equations)
        recent = self._evidence.problem.values[
            : len(states), -min(self._evidence.runs[-1][1], _HISTORY) :
        ]
        rows_ahead = (Named((Range(b.lower, b.upper) for b in row), states) for row in bands)
        return Forecast(states, tuple(rows_ahead), recent)

    def _blocks(self) -> Sequence[Block]:
        return report.blocks(self)

    def _record(self) -> Mapping[str, Any]:
        return report.record(self)

    def _table(self) -> Grid:
        return report.export_table(self)

    def _draw(self, figure: "Figure") -> None:
        (pictures.intervals if self.coefficients else pictures.record)(figure, self)


@dataclass(frozen=True, repr=False)
class Forecast(Plottable):
    """`bands[step - 1][i]` holds the true value of `states[i]`, that many steps ahead."""

    states: tuple[str, ...]
    bands: tuple[tuple[Interval, ...], ...]
    _history: Floats = field(default_factory=lambda: np.empty((0, 0)), compare=False)

    def _draw(self, figure: "Figure") -> None:
        pictures.bands(figure, self.states, self.bands, self._history)

    def _blocks(self) -> Sequence[Block]:
        rows: list[list[Cell]] = [[step, *row] for step, row in enumerate(self.bands, 1)]
        return [Grid(["step", *self.states], rows, "Guaranteed bands for the true states")]

    def _table(self) -> Grid:
        rows = [
            (step, state, Bound(band.lower, "down"), Bound(band.upper, "up"))
            for step, row in enumerate(self.bands, 1)
            for state, band in zip(self.states, row, strict=True)
        ]
        return Grid(["step", "state", "lower", "upper"], rows)

    def _record(self) -> Mapping[str, Any]:
        table = self._table()
        return {"forecast": [dict(zip(table.header, row, strict=True)) for row in table.rows]}


@dataclass(frozen=True, repr=False)
class Windows(Plottable):
    """For each window: its number, ς, ν, Δ and Θ. None marks a singular Φ, or Δ ≥ 1."""

    rows: tuple[windows.Figures, ...]

    def _draw(self, figure: "Figure") -> None:
        pictures.by_window(figure, self.rows)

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
