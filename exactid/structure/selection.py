"""`select`: from data to the best structure."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from exactid.arguments import argument
from exactid.arithmetic.intervals import as_interval
from exactid.arithmetic.rationals import Number, whole_number
from exactid.data.convert import as_table
from exactid.errors import InputError, LimitError
from exactid.estimation.collinearity import rounding_notes
from exactid.estimation.fitting import fitted
from exactid.estimation.models import regression_of
from exactid.estimation.result import Fit
from exactid.estimation.solver import Settings
from exactid.model.description import Model, specify
from exactid.model.roles import InputLags, Names
from exactid.model.structure import structure_of
from exactid.model.terms import Equation, Term
from exactid.structure import search
from exactid.structure.criteria import CRITERIA, Criterion, CriterionName, FitMethod
from exactid.structure.result import Ranked, SearchStatus, Selection
from exactid.structure.samples import Samples, repetition

MAX_STRUCTURES = 2**24
MAX_EQUATIONS = 24
MAX_CANDIDATES = 600
_COMPARISONS = 2**18
"""How many structures may be compared in balls, for each unit of effort."""
_MOST_RANKED = 1000
_MOST_EXHAUSTIVE = 2**36
"""Screening more structures than this takes many hours."""
_MOST_EFFORT = 10**6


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
    criterion: CriterionName = "regularity",
    method: FitMethod = "gls",
    compare: bool = False,
    top: int = 5,
    max_structures: int = MAX_STRUCTURES,
    effort: int = 1,
    executor: Executor | None = None,
    decimal: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Selection:
    """Best-subset selection for a system, by default by the GMDH regularity criterion.

    That is ARS = (1/h)·ln det(UᵀU) (59), for a structure fitted on sample A with the residuals U on
    sample B. The status "proved" says that no structure has a lower criterion on these samples. It
    does not say that this one is true; to recover a true structure, BIC does better.

    Parameters
    ----------
    data : table_like
        A file's path, a frame, a dict of columns, an array, or a table from `read_table`.
    validation : table_like, optional
        Sample B, in which case all of `data` is sample A.
    lags : int or sequence of int, optional
        Choose among these lags of the states: 1 to so many, or those listed.
    candidates : str, sequence of str or Structure, optional
        In place of `lags`, the terms to choose from. A formula's constant is always kept.
    states : str or sequence of str, optional
        With lags: the columns to model. By default, all that are neither labels nor inputs.
    inputs : str or sequence of str
        With lags: the columns that drive the states.
    input_lags : int, sequence of int or mapping, optional
        The inputs' lags, for all or for each by name. By default, 1 to the longest lag.
    intercept : bool
        With lags: keep a constant in every equation.
    split : number, optional
        Where `data` is cut if there is no `validation`: a share of the fitted rows, by default
        half, or the number of sample A's last row.
    criterion : {"regularity", "sum", "aic", "bic"}
        "sum" adds the single equations' regularity criteria. AIC and BIC fit and judge on both
        samples together.
    method : {"gls", "ols"}
        Fit each structure under the Σ̂ of the full model's residuals, or equation by equation.
    compare : bool
        Also find the winners by the other criteria.
    top : int
        How many structures to rank.
    max_structures : int
        Past so many, the search is stepwise, and proves only that no single step helps.
    effort : int
        Multiplies the number of near-ties that are compared before the search is "undecided".
    executor : concurrent.futures.Executor, optional
        Spreads the work. The result is the same without it.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.
    progress : callable, optional
        Called with a line of text at each stage.

    Returns
    -------
    Selection
        The winner, its estimates and the runners-up.

    Examples
    --------
    >>> select({"x": [1, 2, 3, 5, 8, 13, 21, 34, 55, 89]}, lags=2).structure.terms("x")
    ('x[t-1]', 'x[t-2]')
    """
    model = candidates if lags is None else lags
    if model is None or (lags is not None and candidates is not None):
        raise InputError("give either lags or candidates")
    top = whole_number(top, argument("top"), 1, _MOST_RANKED)
    max_structures = whole_number(max_structures, argument("max_structures"), 1, _MOST_EXHAUSTIVE)
    budget = _COMPARISONS * whole_number(effort, argument("effort"), 1, _MOST_EFFORT)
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

    def run(judge: Criterion, count: int) -> tuple[search.Search, SearchStatus]:
        if 2 ** len(judge.optional) <= max_structures:
            found = search.exhaustive(judge, count, budget, executor, say)
            return found, "proved" if found.settled else "undecided"
        found = search.stepwise(judge, count, budget, say)
        return found, "stepwise" if found.settled else "undecided"

    judge = Criterion.of(samples, criterion, method)
    found, status = run(judge, top)
    winner = found.best[0]
    pooled = samples.pooled
    notes += rounding_notes(
        pooled.gram, samples.system(pooled), samples.names, samples.a.first_rows
    )
    others = {}
    for name in (name for name in CRITERIA if compare and name != criterion):
        other = Criterion.of(samples, name, method)
        other_found, other_status = run(other, 1)
        others[name] = structure_of(_equations(samples, other, other_found.best[0]))
        if other_status == "undecided":
            notes.append(f"The search by {name} is undecided.")
    return Selection(
        status=status,
        criterion_name=criterion,
        ranking=tuple(_ranked(samples, judge, mask, winner) for mask in found.best),
        fit=_fit(samples, judge, winner),
        examined=found.examined,
        repetition=repetition(samples),
        others=others,
        notes=tuple(notes),
        _criterion=judge.without_caches(),
        _masks_by_size=found.by_size,
    )


def _equations(samples: Samples, criterion: Criterion, mask: int) -> list[Equation]:
    system = criterion.system
    regressors: list[list[Term]] = [[] for _ in samples.equations]
    for j in criterion.places(mask):
        regressors[system.owners[j]].append(samples.terms[system.columns[j]])
    return [
        replace(equation, regressors=tuple(own))
        for equation, own in zip(samples.equations, regressors, strict=True)
    ]


def _fit(samples: Samples, criterion: Criterion, mask: int) -> Fit:
    """A structure's estimates, as the criterion fits them."""
    equations = _equations(samples, criterion, mask)
    if criterion.sigma is None:
        regression = regression_of(equations, samples.terms, criterion.fitted, "ols", "n-k")
    else:
        regression = regression_of(equations, samples.terms, criterion.fitted, "sur", "n-1")
    return fitted(replace(regression, sigma=criterion.sigma), Settings(), None)


def _ranked(samples: Samples, criterion: Criterion, mask: int, winner: int) -> Ranked:
    value, least = criterion.value(mask), criterion.value(winner)
    margin = None if value is None or least is None else abs(value - least)
    if mask == winner or criterion.order(mask, winner) == 0:
        margin = as_interval(0)
    structure = structure_of(_equations(samples, criterion, mask))
    return Ranked(structure=structure, criterion=value, margin=margin)
