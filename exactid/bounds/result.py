"""What `certify` returns."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from exactid.arguments import argument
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

# The measured rows that a forecast's picture shows before its bands.
_HISTORY = 30


@dataclass(frozen=True, repr=False)
class Bounds(Findings, Plottable):
    """Guaranteed bounds on coefficients, or why there are none.

    This is set-membership, or bounded-error, identification. "certified" proves that every model
    that meets the assumptions lies in the intervals, and "inconsistent" that there is no such
    model. Neither proves that the assumptions hold.

    Attributes
    ----------
    status : {"certified", "inconsistent", "undecided", "uncertified"}
        The last is for float arithmetic, which proves nothing.
    method : {"best", "theorem", "hull", "joint"}
        The method that ran.
    arithmetic : {"exact", "interval", "float"}
        The arithmetic that it ran in.
    coefficients : tuple of Coefficient
        By equation; then states by lag, inputs by lag, and the constant. Empty with no bounds.
    estimate : tuple of tuples of Fraction
        The coefficients' estimates, a row for each equation.
    error_bound : Fraction or None
        A bound on the largest absolute row sum of the estimate's error.
    window : int or None
        Under the method "theorem", the number of the window used, from 1.
    consistent : bool
        True if a witness shows that some model meets the assumptions; False means not known.
    stability : Stability or None
        If certified, the verdict on every model in the intervals.
    conflict_rows : tuple of int
        If inconsistent, the rows whose equations conflict, counted from 1 over all runs.
    least_disturbance : LeastDisturbance or None
        If inconsistent, the disturbance at which a model would fit, where that was found.
    largest_error : Fraction or None
        If no window suits the theorem, the largest error bound at which one would.
    undetermined : tuple of str
        If undecided, the coefficients that the data do not bound.
    reason : str or None
        If undecided, why, and what to try.
    notes : tuple of str
        Remarks on what was read and on how the run ended.

    Examples
    --------
    >>> from exactid import certify
    >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
    >>> result.status, result.consistent, result.error_bound < 0.002
    ('certified', True, True)
    """

    @property
    def estimate(self) -> tuple[tuple[Fraction, ...], ...]:
        """The estimates as a matrix, a row for each equation."""
        values = [c.estimate for c in self._evidence.coefficients.values()]
        d = self._evidence.problem.shape[1]
        return tuple(tuple(values[first : first + d]) for first in range(0, len(values), d))

    def to_numpy(self) -> Floats:
        """`estimate`, to the nearest doubles.

        Returns
        -------
        numpy.ndarray
            A row for each equation. `error_bound` does not cover this rounding.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> result.to_numpy().round(2).tolist()
        [[0.5]]
        """
        return np.array([list(map(to_float, row)) for row in self.estimate])

    def certificate(self) -> dict[str, Any]:
        """The data, the assumptions, the proof and the claim, for `exactid.check` to verify.

        Returns
        -------
        dict
            The JSON value that docs/certificate.md specifies.

        Raises
        ------
        InputError
            If the result is undecided or uncertified, or the certificate is past a limit.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> result.certificate()["assumptions"]["errors"]
        {'x1': '0.01'}
        """
        value: dict[str, Any] = json.loads(self._certificate_text())
        return value

    def write_certificate(self, path: FilePath) -> None:
        """Save `certificate()` as JSON, which the stand-alone checker verifies too.

        Parameters
        ----------
        path : str or path-like
            The file to write. It is replaced whole or not at all.

        Examples
        --------
        >>> import tempfile
        >>> from exactid import certify, check
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result.write_certificate(f"{folder}/proof.json")
        ...     check(f"{folder}/proof.json").status
        'valid'
        """
        write_atomically(path, self._certificate_text())

    def _certificate_text(self) -> str:
        if self.status not in ("certified", "inconsistent"):
            raise InputError(f"an {self.status} result has no certificate")
        kept = self._evidence
        claim = jsonable(report.claim(self))
        lengths = [rows for _, rows in kept.runs]
        return certificate_text(kept.problem.model, lengths, kept.steps, kept.witnesses, claim)

    def windows(self) -> Windows:
        """The theorem's figures for every window, in this result's arithmetic.

        Returns
        -------
        Windows
            A row for each window of as many consecutive equations as there are terms.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> len(result.windows().rows)
        3
        """
        with np.errstate(all="ignore"):
            rows = windows.all_figures(self._evidence.problem, self.arithmetic)
        return Windows(rows=rows, notes=self.notes)

    def forecast(self, horizon: int, future: Any = None, *, decimal: bool = False) -> Forecast:
        """Bands that are proved to hold the true states after the last run's end.

        Parameters
        ----------
        horizon : int
            The number of steps, at most 1,000.
        future : table, optional
            The inputs and forcing, in any form that `certify` takes as data. Its first row follows
            the last measured one, and it has the same error bounds.
        decimal : bool, default False
            Read the floats in `future` as their shortest decimals.

        Returns
        -------
        Forecast
            A band for each step and state, which holds for every model that meets the assumptions.

        Raises
        ------
        InputError
            If the result is not certified, or `future` lacks rows that the forecast needs.

        Examples
        --------
        >>> from exactid import certify
        >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
        >>> "0.5" in result.forecast(1).bands[0][0]
        True
        """
        if self.status != "certified":
            raise InputError(f"a forecast needs certified bounds; these are {self.status}")
        horizon = whole_number(horizon, argument("horizon"), 1, MAX_HORIZON)
        model = self._evidence.problem.model
        needed = future_rows_needed(model, horizon)
        values = {}
        read: list[str] = []
        if needed:
            table = None if future is None else as_table(future, decimal=decimal)
            if table is None or len(table) < max(needed.values()):
                names = listed([model.series[series].name for series in needed])
                rows = counted(max(needed.values()), "future row")
                raise InputError(
                    f"this forecast needs {rows} of {names}; give them with "
                    f"{argument('future', ...)}"
                )
            account = Account(table, [model.series[series].name for series in needed], "steps")
            table, read = account.table, account.notes()
            values = {s: table.column(model.series[s].name).fractions() for s in needed}
        box = {k: (c.lower, c.upper) for k, c in self._evidence.coefficients.items()}
        with np.errstate(all="ignore"):
            bands = forecast_bands(self._evidence.problem, box, horizon, values)
        states = tuple(model.series[equation.state].name for equation in model.equations)
        _, last_run_rows = self._evidence.runs[-1]
        recent = self._evidence.problem.values[: len(states), -min(last_run_rows, _HISTORY) :]
        rows_ahead = (Named((Range(b.lower, b.upper) for b in row), states) for row in bands)
        return Forecast(
            states=states,
            bands=tuple(rows_ahead),
            notes=(*self.notes, *read),
            _future_notes=tuple(read),
            _history=recent,
        )

    def _blocks(self) -> Sequence[Block]:
        return report.blocks(self)

    def _record(self) -> Mapping[str, Any]:
        return report.record(self)

    def _table(self) -> Grid:
        return report.export_table(self)

    def _draw(self, figure: "Figure") -> None:
        if self.coefficients:
            pictures.intervals(figure, self)
        else:
            pictures.record(figure, self)
