"""The first row at which no single model fits the record, given bounds on its errors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from exactid.arithmetic.rationals import whole_number
from exactid.bounds import certification, report
from exactid.bounds.assumptions import Assumptions, Levels, Priors, as_typed, build_problem
from exactid.bounds.findings import Evidence
from exactid.bounds.methods.contraction import Contraction
from exactid.bounds.methods.programme import SolverBudget
from exactid.bounds.methods.witnesses import WitnessSearch
from exactid.bounds.problem import Problem
from exactid.bounds.proof import BoxProof
from exactid.bounds.result import Bounds
from exactid.change.record import Point
from exactid.data.convert import as_table
from exactid.data.table import Table
from exactid.display.blocks import Block
from exactid.display.result import Result
from exactid.errors import InputError, excerpt
from exactid.files import FilePath
from exactid.model.formula import parse_equations
from exactid.model.roles import InputLags, Names, name_list
from exactid.model.terms import CONSTANT, Term

_TRIAL_SHARE = 0.2
_MOST_WITNESS_TRIALS = 8


@dataclass(frozen=True, repr=False)
class GuaranteedChange(Result):
    """`status` is "change", "consistent" (one model fits every row) or "undecided".

    No model fits the rows up to `point`, and one is shown to fit those up to `fits_until`. If they
    are neighbours, `point` is proved to be the first such row.
    """

    status: str
    point: Point | None
    fits_until: Point | None
    _bounds: Bounds = field(compare=False)

    @property
    def is_first(self) -> bool:
        before = self.fits_until.number if self.fits_until else 0
        return self.point is not None and self.point.number == before + 1

    def certificate(self) -> dict[str, Any]:
        """The proof that no model fits, on the whole record; its conflict ends at `point`."""
        return self._proved().certificate()

    def write_certificate(self, path: FilePath) -> None:
        self._proved().write_certificate(path)

    def _proved(self) -> Bounds:
        if self.status != "change":
            raise InputError(
                "only a change has a certificate; for bounds on one model, use certify"
            )
        return self._bounds

    def _blocks(self) -> Sequence[Block]:
        fits = f"One model fits the rows up to {self.fits_until}" if self.fits_until else ""
        if self.status == "change":
            text = f"Guaranteed change: no single model fits the rows up to {self.point}. "
            if self.is_first:
                text += "That is the first such row. "
            else:
                text += (
                    f"{fits}{'. ' * bool(fits)}An earlier row may conflict too; raise --effort. "
                )
            text += "If the bounds hold, the model changed at or before it."
        elif self.status == "consistent":
            text = "No change can be shown: one model fits every row within the bounds."
        else:
            text = "Undecided: no conflict was found, and no model that fits every row. "
            text += "Raise --effort, or add rows."
        return [text, report.assumptions(self._bounds._evidence.problem.model), *self._bounds.notes]

    def _record(self) -> Mapping[str, Any]:
        return {
            "status": self.status,
            "point": self.point and vars(self.point),
            "fits_until": self.fits_until and vars(self.fits_until),
            "is_first": self.is_first,
            "conflict_rows": self._bounds.conflict_rows,
            "notes": self._bounds.notes,
        }


def guaranteed_change(
    data: Any,
    model: int | str | Sequence[str],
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
    """The first row at which the record contradicts every model of one form.

    `model` is a number of lags, or formulas whose terms are plain columns and lags. The other
    arguments are those of `certify`. If the bounds hold, there can be no false alarm.

    >>> guaranteed_change([64, 32, 16, 8, 7, 6], 1, error="0.1").point.row
    5
    """
    table, work = (
        as_table(data, decimal=decimal),
        certification.WORK * whole_number(effort, "--effort", most=10**6),
    )
    if decimal:
        error, disturbance, prior = map(as_typed, (error, disturbance, prior))
    stated = Assumptions(
        0, error, disturbance, states, inputs, input_lags, forcing, bool(intercept), zero, prior
    )
    if isinstance(model, str | Sequence):
        stated = _from_formulas(table, model, stated)
    else:
        stated = replace(stated, lags=model)
    problem, (account,) = build_problem([table], stated, without_lags="direction")
    table, notes = account.table, tuple(account.notes())
    bounds = Bounds(
        "undecided", "joint", "exact", Evidence(problem, ((table.source, len(table)),)), notes=notes
    )
    with np.errstate(all="ignore"):
        proof, fitting = _searched(
            problem, lambda: SolverBudget(_TRIAL_SHARE * work, None), progress or (lambda _: None)
        )
    first = problem.model.fitted[0]

    def point(row: int) -> Point | None:
        return Point(row - first, row, table.label(row - 1)) if row > first else None

    if proof is None:
        status = "consistent" if fitting == len(table) else "undecided"
        return GuaranteedChange(status, None, point(fitting), bounds)
    bounds = certification.inconsistent(bounds, proof)
    return GuaranteedChange("change", point(max(proof.rows) + 1), point(fitting), bounds)


def _searched(
    problem: Problem, budget: Callable[[], SolverBudget], say: Callable[[str], None]
) -> tuple[BoxProof | None, int]:
    """The earliest refutation found, and how many rows from the start a witness fits."""
    first, total = problem.model.fitted[0], problem.model.fitted[-1] + 1
    unrefuted: dict[int, Contraction] = {}

    def refutation(rows: int) -> BoxProof | None:
        say(f"Testing the first {rows:,} rows")
        if rows not in unrefuted:
            trial = Contraction(problem.first_rows(rows), "joint", budget()).run()
            if trial.prover.refuted:
                return trial.prover.proof
            unrefuted[rows] = trial
        return None

    def is_witnessed(rows: int) -> bool:
        if refutation(rows) or not unrefuted[rows].prover.complete:
            return False
        search = WitnessSearch(unrefuted[rows].problem, unrefuted[rows].prover.box, budget())
        search.find_one()
        return bool(search.found)

    low, high, proof = first, min(first + 4 * problem.shape[1], total), None
    while (proof := refutation(high)) is None and high < total:
        low, high = high, min(4 * high, total)
    if proof is None:
        return None, total if is_witnessed(total) else first
    while (high := max(proof.rows) + 1) - low > 1:
        middle = (low + high) // 2 if high - 1 in unrefuted or high - low > 8 else high - 1
        if earlier := refutation(middle):
            proof = earlier
        else:
            low = middle
    steps = (high - 2**k for k in range(_MOST_WITNESS_TRIALS))
    return proof, next((rows for rows in steps if rows > first and is_witnessed(rows)), first)


def _from_formulas(table: Table, formulas: str | Sequence[str], stated: Assumptions) -> Assumptions:
    """The same model, as states, inputs and coefficients that are zero."""
    if (
        stated.states is not None
        or stated.inputs
        or stated.input_lags is not None
        or stated.intercept
    ):
        raise InputError("formulas name their own states, inputs and constants")
    equations = parse_equations(formulas, table)
    used = dict.fromkeys(term for e in equations for term in e.regressors)
    states = [e.response.name for e in equations]
    for term in (*used, *(e.response for e in equations)):
        plain = term == CONSTANT or term == Term.of(term.factors[0].column, term.lag)
        if not plain or (term in used and term.name in states):
            raise InputError(
                "bounded errors allow only columns and their lags, and no response at lag 0: not "
                f"{excerpt(term.name)}"
            )
    pairs = [(term.factors[0].column, term.lag) for term in used if term != CONSTANT]
    lags = max((lag for name, lag in pairs if name in states), default=0)
    driven = {
        name: [k for own, k in pairs if own == name] for name, _ in pairs if name not in states
    }
    terms = dict.fromkeys([*used, *(Term.of(name, k + 1) for name in states for k in range(lags))])
    absent = [
        f"{e.response.name}: {t.name}" for e in equations for t in terms if t not in e.regressors
    ]
    return replace(
        stated,
        lags=lags,
        states=states,
        inputs=list(driven),
        input_lags=driven or None,
        intercept=CONSTANT in used,
        zero=[*absent, *name_list(stated.zero)],
    )
