"""A second record, as a test of the assumptions and of the nominal model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from exactid import checker
from exactid.arithmetic.decimals import round_to_digits, rounded_text
from exactid.arithmetic.named import Named
from exactid.bounds.core.assumptions_text import error_limits
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.checker import Model, Shares
from exactid.display.blocks import Block, Grid, listed
from exactid.display.result import Result

ValidationStatus = Literal["consistent", "inconsistent", "undecided"]

_DIGITS = 6
_SENTENCES = {
    "consistent": "some model fits both records, as a witness shows",
    "inconsistent": "no model fits both records within these bounds",
    "undecided": "it is not known whether a model fits both records",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Validation(Result):
    """Whether the assumptions survive a second record: model validation, or invalidation.

    "consistent" proves that some model fits both records, and "inconsistent" that none does. For
    a certificate, certify them as two runs.

    Attributes
    ----------
    status : {"consistent", "inconsistent", "undecided"}
        The verdict on both records together.
    rows : int
        The second record's fitted rows.
    peak, rms : tuple of Fraction, or None
        By state, the largest and the root mean square of the nominal model's one-step errors on
        the second record, rounded up. None with no nominal model.
    broken_rows : tuple of int, or None
        The second record's rows, from 1, where no errors and disturbance within their peak bounds
        can explain that model's error. None with no such model or bounds.
    notes : tuple of str
        What was read of the second record, and its error bounds if they are not the first's.

    Examples
    --------
    >>> from exactid import certify
    >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01", validate=[6, 3, 2])
    >>> result.validation.status, result.validation.broken_rows
    ('inconsistent', (3,))
    """

    status: ValidationStatus
    rows: int
    peak: Named[Fraction] | None = None
    rms: Named[Fraction] | None = None
    broken_rows: tuple[int, ...] | None = None
    notes: tuple[str, ...] = ()

    def _errors(self) -> list[tuple[str, Fraction, Fraction]]:
        """Return each state's name, peak and root mean square, if there is a nominal model."""
        if not (self.peak and self.rms):
            return []
        return list(zip(self.peak.names, self.peak, self.rms, strict=True))

    def _blocks(self) -> Sequence[Block]:
        blocks: list[Block] = [f"Validation: {_SENTENCES[self.status]}."]
        if rows := self._errors():
            title = "The nominal model's one-step errors on the second record"
            blocks.append(Grid(["state", "largest", "root mean square"], rows, title))
        if self.broken_rows is not None:
            count = len(self.broken_rows)
            text = f"They are past the bounds at {count} of its {self.rows} fitted rows"
            where = listed(list(map(str, self.broken_rows)))
            blocks.append(f"{text}: {where}." if self.broken_rows else f"{text}.")
        return [*blocks, *self.notes]

    def _record(self) -> Mapping[str, Any]:
        sizes = self._errors()
        return {
            "status": self.status,
            "rows": self.rows,
            "errors": [{"state": state, "peak": peak, "rms": rms} for state, peak, rms in sizes],
            "broken_rows": self.broken_rows,
            "notes": self.notes,
        }


def validate(
    status: ValidationStatus,
    first: Problem,
    both: Problem,
    nominal: Coefficients | None,
    notes: tuple[str, ...],
) -> Validation:
    """Test the nominal model on the rows that `both` has after those of the `first` record."""
    model = both.model
    start = first.values.shape[1]
    times = both.times[both.times >= start]
    notes = (*_notes_on_unequal_bounds(first, both), *notes)
    if model.correlation is not None:
        notes = ("No record can refute a bound on the correlation, so it was not tested.", *notes)
    if nominal is None or not len(times):
        return Validation(status=status, rows=len(times), notes=notes)
    peaks, roots = [], []
    broken = np.zeros(len(times), dtype=bool)
    for i, row in enumerate(nominal):
        residuals, tolerances, common = _scaled_errors(model, i, row, times)
        peaks.append(Fraction(np.abs(residuals).max(), common))
        roots.append(checker.root_above(Fraction(residuals @ residuals, len(times) * common**2)))
        broken |= np.abs(residuals) > tolerances
    states = [model.series[state].name for state in model.states]
    bounds_rows = both.assumption in ("disturbance", "outliers")
    return Validation(
        status=status,
        rows=len(times),
        peak=Named([round_to_digits(peak, _DIGITS, "up") for peak in peaks], states),
        rms=Named([round_to_digits(root, _DIGITS, "up") for root in roots], states),
        broken_rows=tuple((times[broken] - start + 1).tolist()) if bounds_rows else None,
        notes=notes,
    )


def _notes_on_unequal_bounds(first: Problem, both: Problem) -> list[str]:
    """Return a sentence on each error bound that is not the same for the two records."""
    sentences = []
    second = _model_from_row(both.model, first.values.shape[1])
    limits = [error_limits(first.model), error_limits(second)]
    if limits[0] != limits[1]:
        sentences.append(
            "Each record keeps its own error bounds. No measurement is off by more than "
            f"{limits[0]} in the first, or by more than {limits[1]} in the second."
        )
    rows = zip(both.model.equations, first.forcing_errors, both.forcing_errors, strict=True)
    for (_, forcing, _), alone, together in rows:
        if forcing is not None and alone != together:
            sentences.append(
                f"The error in the forcing {both.model.series[forcing].name} is one number, so "
                f"both records are tested with the second's: {rounded_text(together)}."
            )
    return list(dict.fromkeys(sentences))


def _model_from_row(model: Model, start: int) -> Model:
    """Return the model with only the readings from row `start` on, and their error bounds."""
    series = [each._replace(multiples=each.multiples[start:]) for each in model.series]
    shares = {}
    for c, (all_parts, whole) in model.shares.items():
        parts = all_parts[start:]
        series[c] = series[c]._replace(error=series[c].error * max(parts) / whole)
        if min(parts) < max(parts):
            shares[c] = Shares(parts, max(parts))
    return replace(model, series=series, shares=shares)


def _scaled_errors(
    model: Model, i: int, row: Sequence[Fraction], times: Any
) -> tuple[Any, Any, int]:
    """Return equation i's residuals and their bounds, as integers, and their denominator."""
    parts = model.parts(i, row)
    units = [a * model.series[c].unit for a, c, _ in parts]
    ticks = [abs(a) * model.series[c].error / model.share(c, 0)[1] for a, c, _ in parts]
    (tolerances, *scaled), common = checker.clear_denominators(
        [model.equations[i].disturbance, *units, *ticks]
    )
    residuals: Any = 0
    for (_, c, lag), unit, tick in zip(parts, scaled, scaled[len(parts) :], strict=False):
        residuals += unit * np.array(model.series[c].multiples, dtype=object)[times - lag]
        if c in model.shares:
            tolerances += tick * np.array(model.shares[c].parts, dtype=object)[times - lag]
        else:
            tolerances += tick
    return residuals, tolerances, common
