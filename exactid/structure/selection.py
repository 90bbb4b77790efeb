"""`select`: from data to the best structure."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, cast, get_args

from exactid.arguments import argument
from exactid.arithmetic.intervals import as_interval
from exactid.arithmetic.rationals import Number, whole_number
from exactid.data.convert import as_table
from exactid.data.table import Table
from exactid.errors import InputError, LimitError, require_one_of
from exactid.estimation.core.choices import Missing, NoisyMethod
from exactid.estimation.core.collinearity import rounding_notes
from exactid.estimation.core.missing_constant import constant_notes
from exactid.model.description import Model, specify
from exactid.model.roles import InputLags, Names
from exactid.model.structure import structure_of
from exactid.model.terms import Equation, Term
from exactid.structure.criteria import CRITERIA, Criterion, CriterionName
from exactid.structure.estimators import (
    METHODS,
    FitMethod,
    LinearEstimator,
    NoisyEstimator,
    StructureEstimator,
)
from exactid.structure.result import Ranked, SearchStatus, Selection
from exactid.structure.samples import Pairing, Samples, repetition, tables_of
from exactid.structure.search import SearchResult, exhaustive_search, stepwise_search
from exactid.switches import checks_switches

MAX_STRUCTURES = 2**24
MAX_EQUATIONS = 24
MAX_CANDIDATES = 600
_COMPARISONS = 2**18
"""How many structures may be compared in balls on one pair, for each unit of effort."""
_MOST_RANKED = 1000
_MOST_EXHAUSTIVE = 2**36
"""Screening more structures than this takes many hours."""
_MOST_EFFORT = 10**6


@checks_switches
def select(
    data: Any = None,
    validation: Any = None,
    *,
    runs: Sequence[Any] | None = None,
    lags: int | Sequence[int] | None = None,
    candidates: Model | None = None,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    intercept: bool = False,
    split: Number | None = None,
    splits: int = 1,
    pairing: Pairing = "disjoint",
    criterion: CriterionName = "regularity",
    method: FitMethod = "gls",
    process: Any = None,
    measurement: Any = None,
    compare: bool = False,
    top: int = 5,
    max_structures: int = MAX_STRUCTURES,
    effort: int = 1,
    executor: Executor | None = None,
    missing: Missing = "raise",
    decimal: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Selection:
    """Select the best subset of a system's terms, by default by the GMDH regularity criterion.

    That is ARS = (1/h)·ln det(UᵀU) (59), for a structure fitted on sample A with the residuals U on
    sample B. With many pairs of samples it is their mean, which estimates the expected criterion
    (60). The status "proved" says that no structure has a lower criterion on these samples. It does
    not say that this one is true; to recover a true structure, use BIC or many pairs.

    Parameters
    ----------
    data : table_like
        A file's path, a frame, a dict of columns, an array, or a table from `read_table`.
    validation : table_like, optional
        Sample B, in which case all of `data` is sample A.
    runs : sequence of table_like, optional
        In place of `data`: two or more records of one system, each of which is a sample.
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
        With lags: keep a constant in every equation. A note says when one seems to be lacking.
    split : number, optional
        Where `data` is cut if there is no `validation`: a share of the fitted rows, by default
        half, or the number of sample A's last row.
    splits : int
        Cut `data` into so many equal stretches, and split each into a pair of samples.
    pairing : {"disjoint", "all"}
        Pair the first sample with the second, the third with the fourth, and so on; or take every
        ordered pair, which needs fewer samples and more time.
    criterion : {"regularity", "sum", "aic", "bic"}
        "sum" adds the single equations' regularity criteria. AIC and BIC fit and judge on all
        the samples together.
    method : {"gls", "ols", "filtered", "complete", "printed"}
        Fit each structure under the Σ̂ of the full model's residuals, or equation by equation. The
        other three are those of `noisy_var`, for states that are measured with noise; "complete"
        and "printed" are the regularity paper's estimator (21)–(38). They iterate in floats, and
        the winner is proved for the regressors and the covariance that this leaves.
    process, measurement : number, mapping or matrix, optional
        With those three: each noise, as `noisy_var` takes it. By default it is estimated.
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
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out for every structure alike.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.
    progress : callable, optional
        Called with a line of text at each stage.

    Returns
    -------
    Selection
        The winner, its estimates and the runners-up.

    Notes
    -----
    Doubles give each structure a proved lower bound, from Gram matrices alone, so its cost does not
    grow with the rows; the bounds of many pairs multiply. Structures are then taken in the order of
    their bounds until none can beat the last one ranked. Balls compare them, and exact determinants
    settle what balls cannot. Any `concurrent.futures.Executor`, or a Dask client, gives the same
    result.

    With states that are measured with noise, every structure is fitted and judged with the same
    regressors and covariance, as in the regularity paper's analysis. docs/guides/select.md defines
    the criteria, and has the limits.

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
    require_one_of(criterion, CRITERIA, argument("criterion"))
    require_one_of(method, METHODS, argument("method"))
    tables = _tables(data, validation, runs, decimal)
    specification = specify(tables[0], model, states, inputs, input_lags, intercept)
    equations = specification.equations
    if len(equations) > MAX_EQUATIONS or sum(len(e.regressors) for e in equations) > MAX_CANDIDATES:
        raise LimitError(
            f"a search is limited to {MAX_EQUATIONS} equations and {MAX_CANDIDATES} coefficients"
        )
    samples = Samples.read(tables, specification, split, splits, pairing, missing)
    say = progress or (lambda _: None)
    estimator = _estimator(samples, criterion, method, (process, measurement), decimal, say)

    def run(judge: Criterion, count: int) -> tuple[SearchResult, SearchStatus]:
        structures = 2 ** len(judge.optional)
        comparisons = budget // len(judge.pairs)
        if structures > max_structures:
            found = stepwise_search(judge, count, comparisons, say)
            return found, "stepwise" if found.settled else "undecided"
        if structures * len(judge.pairs) > _MOST_EXHAUSTIVE:
            raise LimitError(
                f"{structures:,} structures on {len(judge.pairs):,} pairs would take many hours; "
                f"use fewer pairs, or lower {argument('max_structures')} for a stepwise search"
            )
        found = exhaustive_search(judge, count, comparisons, executor, say)
        return found, "proved" if found.settled else "undecided"

    judge = Criterion.of(samples, criterion, estimator)
    found, status = run(judge, top)
    winner = found.best[0]
    pooled = samples.pooled
    notes = rounding_notes(pooled.gram, samples.system(pooled), samples.names, samples.a.first_rows)
    notes += constant_notes(equations, samples.terms, pooled.gram, pooled.rows)
    others = {}
    for name in (name for name in CRITERIA if compare and name != criterion):
        other_estimator = estimator
        if "sum" in (name, criterion):
            other_estimator = LinearEstimator(samples, jointly=method == "gls" and name != "sum")
        other = Criterion.of(samples, name, other_estimator)
        other_found, other_status = run(other, 1)
        others[name] = structure_of(_equations(samples, other, other_found.best[0]))
        if other_status == "undecided":
            notes.append(f"The search by {name} is undecided.")
    shown = judge.pairs[0] if len(judge.pairs) == 1 else estimator.pooled()
    fit = estimator.fit(shown, _equations(samples, judge, winner))
    return Selection(
        status=status,
        criterion_name=criterion,
        method=method,
        pairs=len(samples.pairs),
        ranking=tuple(_ranking_entry(samples, judge, mask, winner) for mask in found.best),
        fit=fit,
        examined=found.examined,
        repetition=repetition(samples),
        others=others,
        notes=(*samples.notes, *notes, *estimator.notes(), *_advice(samples, criterion)),
        _criterion=judge.without_caches(),
        _masks_by_size=found.by_size,
    )


def _estimator(
    samples: Samples,
    criterion: CriterionName,
    method: FitMethod,
    noise: tuple[Any, Any],
    decimal: bool,
    say: Callable[[str], None],
) -> StructureEstimator:
    if method in get_args(NoisyMethod):
        if criterion == "sum":
            raise InputError(
                f"{argument('criterion', 'sum')} fits by least squares, so it does not go with "
                f"{argument('method', method)}"
            )
        samples.require_unbroken()
        return NoisyEstimator(samples, cast(NoisyMethod, method), noise, decimal, say)
    if any(given is not None for given in noise):
        raise InputError(
            f"{argument('process')} and {argument('measurement')} need a method for noisy states, "
            f"such as {argument('method', 'filtered')}"
        )
    return LinearEstimator(samples, jointly=method == "gls" and criterion != "sum")


def _tables(data: Any, validation: Any, runs: Sequence[Any] | None, decimal: bool) -> list[Table]:
    if (data is None) == (runs is None) or (runs is not None and validation is not None):
        raise InputError("give either data, with any validation, or runs")
    if runs is None:
        return tables_of(data, validation, decimal)
    if not isinstance(runs, list | tuple) or len(runs) < 2:
        raise InputError("runs must be a list of two or more records")
    return [as_table(run, decimal=decimal, source=f"run {k}") for k, run in enumerate(runs, 1)]


def _advice(samples: Samples, criterion: CriterionName) -> list[str]:
    if len(samples.pairs) > 1 or criterion not in ("regularity", "sum"):
        return []
    return [
        "One pair of samples seldom finds a true structure, since it keeps each needless term "
        "about a third of the time. To recover a structure, use BIC "
        f"({argument('criterion', 'bic')}), or average over many runs or {argument('splits')}."
    ]


def _equations(samples: Samples, criterion: Criterion, mask: int) -> list[Equation]:
    system = criterion.system
    regressors: list[list[Term]] = [[] for _ in samples.equations]
    for j in criterion.places(mask):
        regressors[system.owners[j]].append(samples.terms[system.columns[j]])
    return [replace(e, regressors=tuple(regressors[i])) for i, e in enumerate(samples.equations)]


def _ranking_entry(samples: Samples, criterion: Criterion, mask: int, winner: int) -> Ranked:
    value, least = criterion.value(mask), criterion.value(winner)
    margin = None if value is None or least is None else abs(value - least)
    if mask == winner or criterion.order(mask, winner) == 0:
        margin = as_interval(0)
    structure = structure_of(_equations(samples, criterion, mask))
    return Ranked(structure=structure, criterion=value, margin=margin)
