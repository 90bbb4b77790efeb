"""What `certify` returns."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Range
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import to_float, whole_number
from exactid.bounds import pictures, report
from exactid.bounds.certificate import certificate_text
from exactid.bounds.consequences.bands import MAX_HORIZON, forecast_bands, future_rows_needed
from exactid.bounds.consequences.forecast import Forecast
from exactid.bounds.diagnosis.window_table import Windows
from exactid.bounds.findings import Findings
from exactid.bounds.methods import windows
from exactid.data.account import Account
from exactid.data.convert import as_table
from exactid.display.blocks import Block, Grid, counted, listed
from exactid.display.export import jsonable
from exactid.display.result import Plottable
from exactid.errors import InputError
from exactid.files import FilePath, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HISTORY = 30


@dataclass(frozen=True, repr=False)
class Bounds(Findings, Plottable):
    """Guaranteed bounds, or why there are none; docs/certify.md describes each field."""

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

    def windows(self) -> Windows:
        """The theorem's figures for every window, in this result's arithmetic."""
        with np.errstate(all="ignore"):
            return Windows(windows.all_figures(self._evidence.problem, self.arithmetic))

    def forecast(self, horizon: int, future: Any = None, *, decimal: bool = False) -> Forecast:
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
            table = Account(table, [model.series[series].name for series in needed], "steps").table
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
