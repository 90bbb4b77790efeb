"""Estimators that take a table: with formulas, or with the lags of an autoregression."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from exactid.arithmetic.rationals import Number
from exactid.data.formats.frames import row_index
from exactid.data.table import Table
from exactid.errors import InputError
from exactid.estimation.core.choices import ArithmeticChoice, Divisor, Missing, SystemMethod
from exactid.estimation.core.regression import Regression
from exactid.estimation.core.solver import MAX_STEPS, TOLERANCE, Settings
from exactid.estimation.core.system import System
from exactid.estimation.fit_options import Estimator, Questions
from exactid.estimation.fitting import fit_regression, impose_restrictions
from exactid.estimation.result import Fit
from exactid.model.calling import data_first
from exactid.model.description import Model, Specification, specify, with_formulas
from exactid.model.design import Moments, Source, as_source, dropped_notes
from exactid.model.hypotheses import Hypotheses
from exactid.model.preparation import prepared
from exactid.model.roles import InputLags, Names
from exactid.model.terms import CONSTANT, Equation, Term, distinct_terms
from exactid.switches import checks_switches


@checks_switches
@data_first
def fit(
    data: Any,
    formula: Model,
    *formulas: str,
    method: SystemMethod = "ols",
    instruments: str | Sequence[str] | None = None,
    cov: str | None = None,
    restrict: Hypotheses = (),
    test: Hypotheses = (),
    predict: Any = None,
    first_row: int | None = None,
    forecast: int | None = None,
    future: Any = None,
    divisor: Divisor | None = None,
    tolerance: Number = TOLERANCE,
    max_steps: int = MAX_STEPS,
    missing: Missing = "raise",
    arithmetic: ArithmeticChoice = "auto",
    digits: int | None = None,
    decimal: bool = False,
) -> Fit:
    """Fit linear equations, written as formulas, by least squares, SUR, 2SLS or 3SLS.

    Success proves that each equation is identified, and that the estimates are the method's
    exact ones or enclose them. A file is read piece by piece, so it may be very long.

    Parameters
    ----------
    data : path, table, frame, dict of columns or rows of numbers
        The record.
    formula : str, or list or dict of str; or an order, lags or a Structure, as for `var`
        Such as "log(y) ~ x*C(g) + lag(y)". It has a constant unless it starts with "0 +".
    *formulas : str
        More equations.
    method : {"ols", "sur", "iterated-sur", "2sls", "3sls"}
        Least squares for each equation; seemingly unrelated regressions, two-step or iterated; or
        two-stage or three-stage least squares.
    instruments : str or list of str, optional
        For "2sls" and "3sls", all the exogenous terms, the equations' own too: "z1 + z2 + x". The
        constant is among them if an equation has it.
    cov : str, optional
        The covariance: "classical", "hc0" to "hc3", Newey and West's with so many lags as in
        "hac:4", or clustered by a column as in "cluster:firm".
    restrict : str or list of str
        Linear equalities for the estimates to meet, such as "a + b = 1" or "y1: x = y2: x".
    test : str or list of str
        Hypotheses, each to be tested as `Fit.f_test` does. They are in the report and in `tests`.
    predict : path, table, frame or dict of columns, optional
        New rows, as for `Fit.predict`. The values are in the report and in `predictions`.
    first_row : int, optional
        The number of the first of those rows, which a trend or a season needs.
    forecast : int, optional
        So many steps of `Fit.forecast`. They are in the report and in `forecasts`.
    future : path, table, frame or dict of columns, optional
        Any inputs, in the rows to forecast.
    divisor : {"n-1", "n", "n-k", "geomean", "max", "theil"}, optional
        What divides UᵀU to give Σ̂. By default "n-k", but "n-1" for SUR and "n" for 3SLS.
    tolerance : number
        Iterated SUR stops when Φ = (det(UᵀU)/(n − 1))^(1/h) changes by at most this share.
    max_steps : int
        The most steps that the iteration may take.
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out.
    arithmetic : {"auto", "exact", "float"}
        "auto" is exact unless the answer would be vast, and "exact" insists. "float" encloses the
        estimates, which is far quicker when they are many.
    digits : int, optional
        The significant digits to prove where the estimates are enclosed, and to show.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    Fit
        The estimates and their statistics. Its `status` is "exact" or "enclosed"; "rounded" if a
        column such as log(x) was; or "iterate" if an iteration's fixed point was not proved.

    Notes
    -----
    **Formulas.** The guide to formulas, docs/guides/formulas.md, lists the terms, and the
    differences from patsy. Besides those terms, `ln` and `np.log` are `log`; `. - x` is every other
    column but x; and any function's argument may be arithmetic, as in `I(...)`. Rows that lack the
    lags are not fitted, and lags are taken before any row is dropped. `trend()` and `season(4)`
    count from the first row of the data, and need evenly spaced rows; for the calendar's seasons,
    write `C(quarter)`. Names in any script need no quotes. A dict names the equations by its keys;
    unnamed equations of one response are `q`, `q#2` and so on. A value outside a function's domain
    is always an error, which names its row. A formula has at most 100,000 characters and 2,000
    terms, an interaction 7 categories, and the argument of `exp` is within ±700.

    **Categories.** A column of text, or a frame's categorical column, becomes dummies when a
    formula names it, and `C(x)` does that to any column. `.` never takes in a category. The coding
    is that of R and patsy: a level is left out just where the other terms determine it. Levels are
    the cells' texts, but `3.0` is `3`. They are sorted by value if all are numbers, and else by
    text. The first is the base, unless you write `C(area, "west")` or
    `C(area, Treatment(reference="west"))`; the base changes no fitted value. One dummy is
    `area[west]`, `C(year)[1974]` or `I(area == "west")`. In `fit`, `var` and `breaks`, a level that
    no fitted row has gets no dummy. New rows with an unknown level are refused. `none` and `nil`
    are levels; the other marks of a missing value are not. `select` takes each dummy as a candidate
    of its own.

    **Rounded columns.** `log`, `exp` and `sqrt` have irrational values, and the ratio of two
    columns has no short common denominator. Each such value is correctly rounded to 53 binary
    digits from its exact argument, so it depends on no library or machine. Nested functions round
    at each level, and `digits=N` rounds to at least N decimal digits. `enclosures` do not allow for
    this rounding, which moves the estimates about as much as storing the data in doubles does.
    Sums, products, powers, comparisons and division by a number round nothing.

    **Instruments.** They serve every equation. A list that starts with "0 +" has no constant. Every
    other regressor is endogenous, and a note names them. 3SLS weights the equations by the Σ̂ of
    the 2SLS residuals. Identification is decided exactly, from the rank of ZᵀX in the sample.

    The notes of `sur` describe the divisors and the iteration. Those of `exactid.estimation`
    describe the arithmetic, covariances, restrictions and limits.

    Examples
    --------
    >>> fit({"x": [0, 1, 2, 3], "y": ["1", "1.5", "3", "5.5"]}, "y ~ x^2").params["x^2"]
    Fraction(1, 2)
    """
    settings = Settings.read(arithmetic, digits, tolerance, max_steps)
    estimator = Estimator.read(method, instruments, divisor, cov, restrict, missing)
    source = as_source(data, decimal)
    if isinstance(formula, list | tuple) and not (formula or formulas):
        raise InputError('give at least one formula, such as "y ~ x"')
    describe = partial(specify, model=with_formulas(formula, formulas), usually=True)
    asked = Questions(test, predict, first_row, forecast, future, missing, decimal)
    return _fit(source, describe, estimator, settings, row_index(data), asked)


@checks_switches
@data_first
def var(
    data: Any,
    lags: Model,
    *,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    intercept: bool | None = None,
    method: SystemMethod = "ols",
    instruments: str | Sequence[str] | None = None,
    cov: str | None = None,
    restrict: Hypotheses = (),
    test: Hypotheses = (),
    predict: Any = None,
    first_row: int | None = None,
    forecast: int | None = None,
    future: Any = None,
    divisor: Divisor | None = None,
    tolerance: Number = TOLERANCE,
    max_steps: int = MAX_STEPS,
    missing: Missing = "raise",
    arithmetic: ArithmeticChoice = "auto",
    digits: int | None = None,
    decimal: bool = False,
) -> Fit:
    """Fit a vector autoregression (VAR), with any inputs (VARX, ARX).

    Success proves that each equation's regressors have full rank, and that the estimates are the
    method's exact ones or enclose them. The rows must follow one another in time.

    Parameters
    ----------
    data : path, table, frame, dict of columns or rows of numbers
        The record.
    lags : int, list of int, Structure, Selection or formulas
        The order p, a list of lags, or a description that gives each equation its own terms.
    states : str or list of str, optional
        The columns, or terms such as "diff(log(x))", to explain. By default, all
        columns but the labels and any inputs.
    inputs : str or list of str
        Columns or terms that drive the states, and are not explained: "u", "trend()", "season(4)".
    input_lags : int, list of int or dict, optional
        The lags at which the inputs act, for all of them or by name. By default, 1 to p.
    intercept : bool, optional
        Whether there is a constant. By default there is, but a structure has just those it lists.
    method : {"ols", "sur", "iterated-sur", "2sls", "3sls"}
        Least squares for each equation; seemingly unrelated regressions, two-step or iterated; or
        two-stage or three-stage least squares.
    instruments : str or list of str, optional
        For "2sls" and "3sls", all the exogenous terms, the equations' own too: "z1 + z2 + x". The
        constant is among them if an equation has it.
    cov : str, optional
        The covariance: "classical", "hc0" to "hc3", Newey and West's with so many lags as in
        "hac:4", or clustered by a column as in "cluster:firm".
    restrict : str or list of str
        Linear equalities for the estimates to meet, such as "a + b = 1" or "y1: x = y2: x".
    test : str or list of str
        Hypotheses, each to be tested as `Fit.f_test` does. They are in the report and in `tests`.
    predict : path, table, frame or dict of columns, optional
        New rows, as for `Fit.predict`. The values are in the report and in `predictions`.
    first_row : int, optional
        The number of the first of those rows, which a trend or a season needs.
    forecast : int, optional
        So many steps of `Fit.forecast`. They are in the report and in `forecasts`.
    future : path, table, frame or dict of columns, optional
        Any inputs, in the rows to forecast.
    divisor : {"n-1", "n", "n-k", "geomean", "max", "theil"}, optional
        What divides UᵀU to give Σ̂. By default "n-k", but "n-1" for SUR and "n" for 3SLS.
    tolerance : number
        Iterated SUR stops when Φ = (det(UᵀU)/(n − 1))^(1/h) changes by at most this share.
    max_steps : int
        The most steps that the iteration may take.
    missing : {"raise", "drop"}
        Whether a missing value is an error, or its row is left out.
    arithmetic : {"auto", "exact", "float"}
        "auto" is exact unless the answer would be vast, and "exact" insists. "float" encloses the
        estimates, which is far quicker when they are many.
    digits : int, optional
        The significant digits to prove where the estimates are enclosed, and to show.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    Fit
        The estimates and their statistics. Its `status` is "exact" or "enclosed"; "rounded" if a
        column such as log(x) was; or "iterate" if an iteration's fixed point was not proved.

    Notes
    -----
    A trend, a season or a category among the inputs is not lagged. Forecasts are of the states as
    written, so a state "diff(log(gdp))" gives forecasts of growth.

    `Fit.irf`, `Fit.forecast` and `Fit.stability` need each regressor to be a lag of a response, or
    a term that no response moves. Subset, restricted and SUR fits qualify; "y ~ lag(y)^2" and
    simultaneous equations are refused.

    These differ from statsmodels 0.15:

    - Inputs act at lags 1 to p, unless `input_lags=0`. statsmodels' `exog` is at lag 0.
    - `aic` and `bic` are −2·llf plus the penalty, as for a regression. statsmodels gives ln
      det(UᵀU/n) plus the penalty over n, as `lag_order` does.
    - A forecast starts from the data's last rows, which statsmodels takes as an argument.
    - A root on the unit circle is unstable. statsmodels calls it stable.

    Examples
    --------
    >>> var({"x": [8, 4, 2, 1]}, 1, intercept=False).params
    (Fraction(1, 2),)
    """
    settings = Settings.read(arithmetic, digits, tolerance, max_steps)
    estimator = Estimator.read(method, instruments, divisor, cov, restrict, missing)
    source = as_source(data, decimal)
    roles: dict[str, Any] = {"states": states, "inputs": inputs, "input_lags": input_lags}
    describe = partial(specify, model=lags, intercept=intercept, usually=True, **roles)
    asked = Questions(test, predict, first_row, forecast, future, missing, decimal)
    return _fit(source, describe, estimator, settings, row_index(data), asked)


def all_terms(equations: Sequence[Equation]) -> tuple[Term, ...]:
    """The columns of a model's Gram matrix, which has the constant whether or not it is used."""
    return tuple(dict.fromkeys([*distinct_terms(equations), CONSTANT]))


def regression_of(
    equations: Sequence[Equation],
    terms: Sequence[Term],
    moments: Moments,
    method: SystemMethod,
    rule: Divisor,
    instruments: Sequence[Term] | None = None,
) -> Regression:
    system = System.of(equations, terms, moments.rows)
    if instruments is not None:
        system = replace(system, instruments=tuple(map(terms.index, instruments)))
    names = tuple(term.name for term in terms)
    labels = tuple(equation.name for equation in equations)
    return Regression(
        system=system,
        gram=moments.gram,
        names=names,
        equations=labels,
        ones=terms.index(CONSTANT),
        method=method,
        divisor=rule,
        first_rows=moments.first_rows,
        terms=tuple(terms),
    )


def _fit(
    source: Source,
    describe: Callable[[Table], Specification],
    estimator: Estimator,
    settings: Settings,
    index: Any,
    asked: Questions,
) -> Fit:
    method, robust = estimator.method, estimator.robust
    model, account, design = prepared(
        source,
        lambda table: estimator.completed(describe(table), table),
        "steps" if robust and robust.lags else "none",
        estimator.missing,
        settings.asked_digits,
        robust.groups if robust else (),
        twice=asked.forecast is not None or robust is not None,
    )
    equations = model.equations
    shared = len({equation.regressors for equation in equations}) == 1
    jointly = method == "iterated-sur" or (method in ("sur", "3sls") and not shared)
    sizes = [len(equation.regressors) for equation in equations]
    settings.require_size(sizes, jointly=jointly or bool(estimator.restrict))
    moments = design.moments()
    notes = [*account.notes(), *dropped_notes(moments.dropped)]
    instruments = None if estimator.instruments is None else model.instruments
    regression = regression_of(
        equations, design.terms, moments, method, estimator.divisor, instruments
    )
    regression = impose_restrictions(regression, estimator.restrict)
    return asked.answered(
        fit_regression(regression, settings, design, notes, robust=robust, index=index)
    )
