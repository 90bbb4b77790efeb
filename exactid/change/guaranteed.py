"""The first row at which no single model fits the record, given bounds on its errors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from exactid.arguments import argument
from exactid.bounds.analysis import Analysis, Study
from exactid.bounds.consequences.questions import Questions
from exactid.bounds.core.box_proof import BoxProof
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.core.problem import Problem
from exactid.bounds.plan.assumptions import Assumptions, Priors
from exactid.bounds.plan.error_bounds import Levels
from exactid.bounds.plan.planning import Plan
from exactid.bounds.plan.posing import pose
from exactid.bounds.prove.contraction import Contraction
from exactid.bounds.prove.proved import Proved
from exactid.bounds.prove.witnesses.search import WitnessSearch
from exactid.bounds.report.building import report
from exactid.bounds.report.result import Bounds
from exactid.change.record import Point
from exactid.data.convert import as_table
from exactid.display.blocks import Block
from exactid.display.result import Result
from exactid.errors import InputError
from exactid.files import FilePath
from exactid.model.description import Model
from exactid.model.roles import InputLags, Names
from exactid.switches import checks_switches

ChangeStatus = Literal["change", "consistent", "undecided"]

_TRIAL_SHARE = 0.2
"""Each length of record that is tried gets this share of the work that `certify` has."""
_MOST_WITNESS_TRIALS = 8
"""Witnesses are sought 1, 2, 4, … rows before the conflict, so many times."""
_GROWTH = 4
"""The first trial has so many rows a coefficient, and each later one so many times the last's."""
_NARROW_BRACKET = 8
"""Within so many rows the conflict found is likely the first, so the row before it is tried."""


@dataclass(frozen=True, repr=False)
class GuaranteedChange(Result):
    """Where a record first contradicts every model of one form, given bounds on its errors.

    Attributes
    ----------
    status : {"change", "consistent", "undecided"}
        It is proved that no single model fits; one is shown to fit every row; or neither.
    notes : tuple of str
        What was read and left out, and what else to know before trusting the result.
    point : Point or None
        No model fits the rows up to this one.
    fits_until : Point or None
        One model is shown to fit the rows up to this one.
    is_first : bool
        Whether those two are neighbours, which proves `point` to be the first such row.

    Examples
    --------
    >>> found = guaranteed_change([64, 32, 16, 8, 7, 6], 1, error="0.1")
    >>> found.status, found.point.row, found.is_first
    ('change', 5, True)
    """

    status: ChangeStatus
    point: Point | None
    fits_until: Point | None
    _bounds: Bounds = field(compare=False)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read and left out."""
        return self._bounds.notes

    @property
    def is_first(self) -> bool:
        """Whether `point` is proved to be the first row at which no model fits."""
        before = self.fits_until.number if self.fits_until else 0
        return self.point is not None and self.point.number == before + 1

    def certificate(self) -> dict[str, Any]:
        """The proof that no model fits, on the whole record. Its conflict ends at `point`.

        Only a change has one. It does not hold the witness that `is_first` rests on.

        Returns
        -------
        dict
            The certificate, as `exactid.check` takes it.
        """
        return self._proved().certificate()

    def write_certificate(self, path: FilePath) -> None:
        """Save the `certificate` as JSON, for `exactid check`.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        self._proved().write_certificate(path)

    def _proved(self) -> Bounds:
        if self.status != "change":
            raise InputError(
                "only a change has a certificate; for bounds on one model, use certify"
            )
        return self._bounds

    def _heading(self) -> str:
        if self.status == "consistent":
            return "No change can be shown: one model fits every row within the bounds."
        if self.status == "undecided":
            return (
                "Undecided: no conflict was found, and no model that fits every row. "
                f"Raise {argument('effort')}, or add rows."
            )
        sentences = [f"Guaranteed change: no single model fits the rows up to {self.point}."]
        if self.is_first:
            sentences.append("That is the first such row.")
        else:
            if self.fits_until:
                sentences.append(f"One model fits the rows up to {self.fits_until}.")
            sentences.append(f"An earlier row may conflict too; raise {argument('effort')}.")
        sentences.append("If the bounds hold, the model changed at or before it.")
        return " ".join(sentences)

    def _blocks(self) -> Sequence[Block]:
        assumptions = self._bounds._assumptions
        left_out = "Shown by this run alone, and not in its certificate: that the earlier rows fit."
        coverage = [left_out] if self._not_in_certificate() else []
        return [self._heading(), assumptions, *coverage, *self.notes]

    def _not_in_certificate(self) -> list[str]:
        claims = {"fits_until": self.fits_until, "is_first": self.is_first}
        return [key for key in claims if claims[key] and self.status == "change"]

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "point": self.point and vars(self.point),
            "fits_until": self.fits_until and vars(self.fits_until),
            "is_first": self.is_first,
            "conflict_rows": self._bounds.conflict_rows,
            "not_in_certificate": self._not_in_certificate(),
            "notes": self.notes,
        }


@checks_switches
def guaranteed_change(
    data: Any,
    model: Model,
    *,
    error: Levels,
    disturbance: Levels = 0,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    forcing: Names | Mapping[str, str] = (),
    intercept: bool = False,
    zero: Names = (),
    prior: Priors | None = None,
    effort: int = 1,
    decimal: bool = False,
    progress: Callable[[str], None] | None = None,
) -> GuaranteedChange:
    """Find the first row at which the record contradicts every model of one form.

    This is model invalidation under bounded errors. "change" proves that no single model fits the
    rows up to the point, so that if the bounds hold there can be no false alarm. "consistent"
    proves that one model fits every row. "undecided" proves neither.

    Parameters
    ----------
    data : path, Table, frame, dict of columns or rows of numbers
        The record.
    model : int, list of int, str, list of str, Structure or Selection
        The order, the lags, formulas that `certify` takes, or a structure.
    error, disturbance : number or dict
        The bounds, as for `certify`.
    states, inputs, input_lags, forcing, intercept, zero, prior
        The rest of the model, as for `certify`.
    effort : int
        Multiplies the budget of work.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.
    progress : callable, optional
        Called with a line of text on what is being done.

    Returns
    -------
    GuaranteedChange
        The point, with a certificate.

    Notes
    -----
    docs/guides/breaks.md says what the certificate proves. docs/guides/formulas.md gives the error
    bounds of computed terms, such as `log(y)`.

    Examples
    --------
    >>> guaranteed_change([64, 32, 16, 8, 7, 6], 1, error="0.1").point.row
    5
    """
    options = SolverOptions.checked("joint", "exact", effort)
    stated = Assumptions(
        model=model,
        error=error,
        disturbance=disturbance,
        states=states,
        inputs=inputs,
        input_lags=input_lags,
        forcing=forcing,
        intercept=intercept,
        zero=zero,
        prior=prior,
        decimal=decimal,
    )
    posed = pose([as_table(data, decimal=decimal)], stated, without_lags="direction")
    problem, (table,) = posed.problem, posed.runs
    with np.errstate(all="ignore"):
        proof, fitting = _searched(
            problem, lambda: options.budget(_TRIAL_SHARE), progress or (lambda _: None)
        )
    proved = Proved("undecided" if proof is None else "inconsistent", proof or BoxProof({}))
    bounds = report(Study(Plan(posed, Questions(posed.clock), options), Analysis(proved)))
    first = problem.model.fitted[0]

    def point(row: int) -> Point | None:
        return Point(row - first, row, table.label(row - 1)) if row > first else None

    if proof is None:
        status: ChangeStatus = "consistent" if fitting == len(table) else "undecided"
        return GuaranteedChange(status, None, point(fitting), bounds)
    return GuaranteedChange("change", point(max(proof.rows) + 1), point(fitting), bounds)


def _searched(
    problem: Problem, budget: Callable[[], SolverBudget], say: Callable[[str], None]
) -> tuple[BoxProof | None, int]:
    """The earliest refutation found, and how many rows from the start a witness fits."""
    first = problem.model.fitted[0]
    total = problem.model.fitted[-1] + 1
    unrefuted: dict[int, Contraction] = {}

    def refutation(rows: int) -> BoxProof | None:
        say(f"Testing the first {rows:,} rows")
        if rows not in unrefuted:
            trial = Contraction(problem.first_rows(rows), "joint", budget()).run()
            if trial.prover.is_refuted:
                return trial.prover.proof
            unrefuted[rows] = trial
        return None

    def is_witnessed(rows: int) -> bool:
        if refutation(rows) or not unrefuted[rows].prover.is_complete:
            return False
        search = WitnessSearch(unrefuted[rows].problem, unrefuted[rows].prover.box, budget())
        search.find_one()
        return bool(search.found)

    # The first `low` rows are not refuted. Lengthen the first `high` until they are, then bisect.
    low = first
    high = min(first + _GROWTH * problem.shape[1], total)
    while (proof := refutation(high)) is None and high < total:
        low, high = high, min(_GROWTH * high, total)
    if proof is None:
        return None, total if is_witnessed(total) else first
    while (high := max(proof.rows) + 1) - low > 1:
        try_previous = high - low <= _NARROW_BRACKET and high - 1 not in unrefuted
        middle = high - 1 if try_previous else (low + high) // 2
        if earlier := refutation(middle):
            proof = earlier
        else:
            low = middle
    steps = (high - 2**k for k in range(_MOST_WITNESS_TRIALS))
    return proof, next((rows for rows in steps if rows > first and is_witnessed(rows)), first)
