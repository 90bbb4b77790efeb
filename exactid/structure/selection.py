"""`select`: from data to the best structure."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from exactid.arithmetic.intervals import as_interval
from exactid.arithmetic.rationals import Number, whole_number
from exactid.data.convert import as_table
from exactid.errors import InputError, LimitError
from exactid.estimation.collinearity import rounding_notes
from exactid.estimation.fitting import fitted
from exactid.estimation.models import regression_of
from exactid.estimation.solver import Settings
from exactid.model.roles import InputLags, Names
from exactid.model.structure import Model, specify, structure_of
from exactid.model.terms import Equation
from exactid.structure import search
from exactid.structure.criteria import CRITERIA, Criterion
from exactid.structure.result import Ranked, Selection
from exactid.structure.samples import Samples, repetition

MAX_STRUCTURES = 2**24
MAX_EQUATIONS = 24
MAX_CANDIDATES = 600
_CLOSE_LOOKS = 2**18


def select(
    data: Any,
    validation: Any = None,
    *,
    lags: int | Sequence[int] | None = None,
    candidates: Model | None = None,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    intercept: bool = False,
    split: Number | None = None,
    criterion: str = "regularity",
    method: str = "gls",
    compare: bool = False,
    top: int = 5,
    max_structures: int = MAX_STRUCTURES,
    effort: int = 1,
    executor: Executor | None = None,
    decimal: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Selection:
    """The structure of least ARS = (1/h)·ln det(UᵀU) (59): fitted on A, with U its residuals on B.

    A is `data` and B is `validation`; or one record is cut at `split`, by default in half. The
    terms to choose from are the `lags` of the states, or the `candidates`: formulas or a
    `Structure`. A constant is kept if it is asked for. See docs/select.md.

    >>> select({"x": [1, 2, 3, 5, 8, 13, 21, 34, 55, 89]}, lags=2).structure.terms("x")
    ('x[t-1]', 'x[t-2]')
    """
    if (lags is None) == (candidates is None):
        raise InputError("give either lags or candidates")
    model = candidates if lags is None else lags
    count, most = (
        whole_number(top, "--top", 1, 1000),
        whole_number(max_structures, "--max-structures", 1, 2**36),
    )
    budget = _CLOSE_LOOKS * whole_number(effort, "--effort", 1, 10**6)
    table = as_table(data, decimal=decimal)
    specification = specify(table, model, states, inputs, input_lags, intercept)
    equations = specification.equations
    if len(equations) > MAX_EQUATIONS or sum(len(e.regressors) for e in equations) > MAX_CANDIDATES:
        raise LimitError(
            f"a search is limited to {MAX_EQUATIONS} equations and {MAX_CANDIDATES} coefficients"
        )
    samples = Samples.read(table, validation, specification, split, decimal)
    notes = list(samples.notes)
    say = progress or (lambda _: None)

    def run(name: str, count: int) -> tuple[Criterion, search.Outcome, str]:
        judge = Criterion.of(samples, name, method)
        if 2 ** len(judge.optional) <= most:
            outcome, status = search.exhaustive(judge, count, budget, executor, say), "proved"
        else:
            outcome, status = search.stepwise(judge, count, budget, say), "stepwise"
        return judge, outcome, status if outcome.settled else "undecided"

    judge, outcome, status = run(criterion, count)
    pooled = samples.pooled
    notes += rounding_notes(
        pooled.gram, samples.system(pooled), samples.names, samples.a.first_rows
    )
    others = {}
    for name in (name for name in CRITERIA if compare and name != criterion):
        rival, found, standing = run(name, 1)
        others[name] = structure_of(_equations(samples, rival, found.best[0]))
        notes += [f"The search by {name} is undecided."] * (standing == "undecided")
    chosen = _equations(samples, judge, outcome.best[0])
    joint = judge.sigma is not None
    regression = regression_of(
        chosen, samples.terms, judge.fitted, "sur" if joint else "ols", "n-1" if joint else "n-k"
    )
    values = {size: judge.value(mask) for size, mask in sorted(outcome.by_size.items())[:64]}
    return Selection(
        status,
        criterion,
        tuple(_ranked(samples, judge, mask, outcome.best[0]) for mask in outcome.best),
        fitted(replace(regression, sigma=judge.sigma), Settings(), None),
        outcome.examined,
        repetition(samples),
        others,
        tuple(notes),
        [(size + len(judge.required), float(v or "nan")) for size, v in values.items()],
    )


def _equations(samples: Samples, judge: Criterion, mask: int) -> list[Equation]:
    system, places = judge.system, judge.places(mask)
    return [
        replace(
            equation,
            regressors=tuple(
                samples.terms[system.columns[j]] for j in places if system.owners[j] == i
            ),
        )
        for i, equation in enumerate(samples.equations)
    ]


def _ranked(samples: Samples, judge: Criterion, mask: int, winner: int) -> Ranked:
    value, least = judge.value(mask), judge.value(winner)
    margin = None if value is None or least is None else abs(value - least)
    if mask == winner or not judge.order(mask, winner):
        margin = as_interval(0)
    return Ranked(structure_of(_equations(samples, judge, mask)), value, margin)
