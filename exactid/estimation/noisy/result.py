"""What the noisy estimators return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from exactid.arithmetic.named import Named
from exactid.display.blocks import Block, Grid, counted, matrix_grid
from exactid.estimation.inference.estimates import Estimate, Estimates, estimate_records
from exactid.estimation.noisy.system import NoisySystem


@dataclass(frozen=True, repr=False)
class NoisyFit(Estimates):
    """Generalised least squares for a system with process and measurement noise.

    An iteration runs in floats; only its last GLS step is proved. The standard errors take the
    regressors and the noise as known, so they are too small.

    Attributes
    ----------
    status : {"exact", "enclosed"}
        The estimates of that step are exact, or the exact values lie in `enclosures`.
    notes : tuple of str
        What to know about the data before trusting the fit.
    nobs : int
        The rows fitted.
    params : tuple of Fraction
        The estimates, equation by equation. This tuple and the next five also take a name:
        ``params["x"]``, or ``params["y: x"]`` where several equations have the term.
    enclosures : tuple of Interval
        Each holds the exact estimate.
    bse, tvalues, pvalues : tuple of Interval or None
        Standard errors, t statistics and two-sided p-values.
    coefficients : tuple of Estimate
        All of that, for each coefficient.
    system : NoisySystem
        The system whose covariance weighted the fit. Any constants are in `params` alone.
    states : tuple of str
        The names of its states.
    steps : int
        The steps of the iteration; 0 if there was none.
    converged : bool
        Whether it settled before its limit.

    Examples
    --------
    >>> import exactid
    >>> system = exactid.NoisySystem("0.5", process=1, measurement=1)
    >>> fit = exactid.noisy_gls([8, 4, 2, 1], [8, 4, 2, 1], system)
    >>> fit.status, fit.params["x1[t-1]"]
    ('exact', Fraction(1, 2))
    """

    status: Literal["exact", "enclosed"]
    nobs: int
    coefficients: Named[Estimate]
    system: NoisySystem
    states: tuple[str, ...]
    steps: int = 0
    converged: bool = True
    notes: tuple[str, ...] = ()

    def _blocks(self) -> Sequence[Block]:
        heading = f"GLS under process and measurement noise, on {counted(self.nobs, 'row')}."
        if self.steps and self.converged:
            heading += f" The iteration settled after {counted(self.steps, 'step')}."
        elif self.steps:
            heading += f" The iteration hit its limit of {counted(self.steps, 'step')} unsettled."
        if self.steps:
            heading += " It ran in floats: only its last GLS step is proved."
        table = self._table()
        shown = table.header.index("t_value")
        return [
            heading,
            Grid(table.header[:shown], [row[:shown] for row in table.rows]),
            matrix_grid("Process noise", self.states, self.system.process),
            matrix_grid("Measurement noise", self.states, self.system.measurement),
            "The standard errors take the regressors and the noise as known, so they are too "
            "small.",
            *self.notes,
        ]

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "nobs": self.nobs,
            "steps": self.steps,
            "converged": self.converged,
            "coefficients": estimate_records(self.coefficients),
            "process": self.system.process,
            "measurement": self.system.measurement,
            "notes": self.notes,
        }
