"""A second record, as a test of the assumptions and of the nominal model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from exactid import checker
from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.named import Named
from exactid.bounds.problem import Coefficients, Problem
from exactid.checker import Model
from exactid.display.blocks import Block, Cell, Grid, listed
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
        What was read of the second record.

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
    _states: Sequence[str] = ()

    def _blocks(self) -> Sequence[Block]:
        blocks: list[Block] = [f"Validation: {_SENTENCES[self.status]}."]
        if self.peak and self.rms:
            rows: list[list[Cell]] = list(
                map(list, zip(self._states, self.peak, self.rms, strict=True))
            )
            title = "The nominal model's one-step errors on the second record"
            blocks.append(Grid(["state", "largest", "root mean square"], rows, title))
        if self.broken_rows is not None:
            count = len(self.broken_rows)
            text = f"They are past the bounds at {count} of its {self.rows} fitted rows"
            where = listed(list(map(str, self.broken_rows)))
            blocks.append(f"{text}: {where}." if self.broken_rows else f"{text}.")
        return [*blocks, *self.notes]

    def _record(self) -> Mapping[str, Any]:
        sizes = zip(self._states, self.peak or (), self.rms or (), strict=False)
        return {
            "status": self.status,
            "rows": self.rows,
            "errors": [{"state": state, "peak": peak, "rms": rms} for state, peak, rms in sizes],
            "broken_rows": self.broken_rows,
            "notes": self.notes,
        }


def validated(
    status: ValidationStatus,
    both: Problem,
    start: int,
    nominal: Coefficients | None,
    notes: tuple[str, ...],
) -> Validation:
    """The second record's rows begin at `start`."""
    model = both.model
    times = both.times[both.times >= start]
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
    return Validation(
        status=status,
        rows=len(times),
        peak=Named([round_to_digits(peak, _DIGITS, "up") for peak in peaks], states),
        rms=Named([round_to_digits(root, _DIGITS, "up") for root in roots], states),
        broken_rows=None if model.bounds_energy else tuple((times[broken] - start + 1).tolist()),
        notes=notes,
        _states=states,
    )


def _scaled_errors(
    model: Model, i: int, row: Sequence[Fraction], times: Any
) -> tuple[Any, Any, int]:
    """Equation i's residuals and how large each may be, as integers, and their denominator."""
    parts = model.parts(i, row)
    errors = [abs(a) * model.series[c].error for a, c, _ in parts]
    tolerance = model.equations[i].disturbance + checker.exact_sum(errors)
    units = [a * model.series[c].unit for a, c, _ in parts]
    (limit, *factors), common = checker.over_common_denominator([tolerance, *units])
    residuals = sum(
        factor * np.array(model.series[c].multiples, dtype=object)[times - lag]
        for factor, (_, c, lag) in zip(factors, parts, strict=True)
    )
    return residuals, limit, common
