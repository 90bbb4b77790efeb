"""What the noisy estimators return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import (
    to_floats,
)
from exactid.arithmetic.named import Named, by_name
from exactid.display.blocks import Block, Grid, counted, matrix_grid
from exactid.display.result import Result
from exactid.estimation.estimates import Estimate, estimate_records, estimate_table
from exactid.estimation.noisy.system import NoisySystem


@dataclass(frozen=True, repr=False)
class NoisyFit(Result):
    """GLS (38) for a noisy `system`, exact or enclosed as `status` says.

    After an iteration, `steps` counts its steps and `converged` says whether it settled. The
    iteration runs in floats; only its last GLS step is proved.
    """

    status: str
    nobs: int
    coefficients: tuple[Estimate, ...]
    system: NoisySystem
    states: tuple[str, ...]
    steps: int = 0
    converged: bool = True
    notes: tuple[str, ...] = ()

    @property
    def params(self) -> Named[Fraction]:
        return by_name(self.coefficients, lambda each: each.estimate)

    def to_numpy(self) -> Floats:
        """`params`, to the nearest doubles."""
        return to_floats(self.params)

    def _blocks(self) -> Sequence[Block]:
        heading = f"GLS under process and measurement noise, on {counted(self.nobs, 'row')}."
        if self.steps and self.converged:
            heading += f" The iteration settled after {counted(self.steps, 'step')}."
        elif self.steps:
            heading += f" The iteration hit its limit of {counted(self.steps, 'step')} unsettled."
        if self.steps:
            heading += " It ran in floats: only its last GLS step is proved."
        table = self._table()
        return [
            heading,
            Grid(table.header[:4], [row[:4] for row in table.rows]),
            matrix_grid("Process noise", self.states, self.system.process),
            matrix_grid("Measurement noise", self.states, self.system.measurement),
            "The standard errors take the regressors and the noise as known, so they are too "
            "small.",
            *self.notes,
        ]

    def _table(self) -> Grid:
        return estimate_table(self.coefficients)

    def _record(self) -> Mapping[str, Any]:
        return {
            **{key: getattr(self, key) for key in ("status", "nobs", "steps", "converged")},
            "coefficients": estimate_records(self.coefficients),
            "process": self.system.process,
            "measurement": self.system.measurement,
            "notes": self.notes,
        }
