"""Estimators that take a table: with formulas, or with the lags of an autoregression."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from exactid.arguments import argument
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import whole_number
from exactid.data.formats.frames import row_index
from exactid.data.table import Table
from exactid.errors import InputError
from exactid.estimation.core.choices import Divisor, SystemMethod
from exactid.estimation.core.regression import Regression
from exactid.estimation.core.system import System
from exactid.estimation.dynamics.orders import MAX_ORDER, LagOrder, compare_orders
from exactid.estimation.fit_options import (
    FitKeywords,
    FitOptions,
    LagKeywords,
    VarKeywords,
    read_options,
    shows_options,
)
from exactid.estimation.fitting import fit_regression
from exactid.estimation.result import Fit
from exactid.model.calling import data_first
from exactid.model.description import Model, Specification, specify, with_formulas
from exactid.model.design import Moments, as_source, dropped_notes
from exactid.model.formula import parse_instruments
from exactid.model.preparation import prepare_model
from exactid.model.terms import CONSTANT, Equation, Term, distinct_terms
from exactid.switches import checks_switches


@checks_switches
@data_first
@shows_options
def fit(data: Any, formula: Model, *formulas: str, **keywords: Unpack[FitKeywords]) -> Fit:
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

    Returns
    -------
    Fit
        The estimates and their statistics. Its `status` is "exact" or "enclosed"; "rounded" if a
        column such as log(x) was; or "iterate" if an iteration's fixed point was not proved.

    Notes
    -----
    docs/guides/formulas.md describes the terms, and docs/guides/fit.md the methods, the arithmetic
    and the limits. docs/guides/inference.md describes covariances, tests and instruments.

    Examples
    --------
    >>> fit({"x": [0, 1, 2, 3], "y": ["1", "1.5", "3", "5.5"]}, "y ~ x^2").params["x^2"]
    Fraction(1, 2)
    """
    options = read_options(fit, keywords)
    if isinstance(formula, list | tuple) and not (formula or formulas):
        raise InputError('give at least one formula, such as "y ~ x"')
    return _fit(data, with_formulas(formula, formulas), options)


@checks_switches
@data_first
@shows_options
def var(data: Any, lags: Model, **keywords: Unpack[VarKeywords]) -> Fit:
    """Fit a vector autoregression (VAR), with any inputs (VARX, ARX).

    Success proves that each equation's regressors have full rank, and that the estimates are the
    method's exact ones or enclose them. The rows must follow one another in time.

    Parameters
    ----------
    data : path, table, frame, dict of columns or rows of numbers
        The record.
    lags : int, list of int, Structure, Selection or formulas
        The order p, a list of lags, or a description that gives each equation its own terms.

    Returns
    -------
    Fit
        The estimates and their statistics. Its `status` is "exact" or "enclosed"; "rounded" if a
        column such as log(x) was; or "iterate" if an iteration's fixed point was not proved.

    Notes
    -----
    docs/guides/var.md describes the forecasts, responses and tests of the result, and the
    differences from statsmodels.

    Examples
    --------
    >>> var({"x": [8, 4, 2, 1]}, 1, intercept=False).params
    (Fraction(1, 2),)
    """
    return _fit(data, lags, read_options(var, keywords))


@checks_switches
@shows_options
def lag_order(data: Any, lags: int, **keywords: Unpack[LagKeywords]) -> LagOrder:
    """Compare the orders of a VAR by AIC, BIC, Hannan and Quinn's criterion, and FPE.

    Each criterion is enclosed, so the order at which it is least is proved, for this sample.

    Parameters
    ----------
    data : path, table, frame, dict of columns or rows of numbers
        The record.
    lags : int
        The largest order, p. Every order is fitted on the rows that this one leaves, and with
        the same lags of the inputs.

    Returns
    -------
    LagOrder
        The table, and each criterion's choice.

    Notes
    -----
    If two orders cannot be told apart, the choice is None. docs/guides/var.md has the limits.

    Examples
    --------
    >>> lag_order({"x": [1, 5, 2, 6, 1, 4, 2, 5, 0, 6]}, 2).selected["bic"]
    1
    """
    options = read_options(lag_order, keywords)
    lags = whole_number(lags, f"the largest order, {argument('lags')},", 1, MAX_ORDER)
    source, describe = as_source(data, options.decimal), partial(_specify, lags, options)
    return compare_orders(prepare_model(source, describe, "steps", options.missing), lags)


def all_terms(equations: Sequence[Equation]) -> tuple[Term, ...]:
    """Return the columns of a model's Gram matrix, which has the constant even if it is unused."""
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
    return Regression(
        system=system,
        gram=moments.gram,
        names=tuple(term.name for term in terms),
        equations=tuple(equation.name for equation in equations),
        ones=terms.index(CONSTANT),
        method=method,
        divisor=rule,
        first_rows=moments.first_rows,
        terms=tuple(terms),
    )


def _specify(model: Model, options: FitOptions, table: Table) -> Specification:
    """Return the model's equations on this table, with any instruments."""
    roles = options.states, options.inputs, options.input_lags, options.intercept
    found = specify(table, model, *roles, usually=True)
    if (formula := options.instrument_formula) is None:
        return found
    has_constant = any(CONSTANT in equation.regressors for equation in found.equations)
    return replace(found, instruments=parse_instruments(formula, table, has_constant))


def _fit(data: Any, model: Model, options: FitOptions) -> Fit:
    method, robust = options.method, options.robust
    specification, account, design = prepare_model(
        as_source(data, options.decimal),
        partial(_specify, model, options),
        "steps" if robust and robust.lags else "none",
        options.missing,
        options.settings.asked_digits,
        robust.groups if robust else (),
        twice=options.forecast is not None or robust is not None,
    )
    equations = specification.equations
    shared = len({equation.regressors for equation in equations}) == 1
    jointly = method == "iterated-sur" or (method in ("sur", "3sls") and not shared)
    sizes = [len(equation.regressors) for equation in equations]
    options.settings.require_size(sizes, jointly=jointly or bool(options.restrict))
    moments = design.moments()
    notes = [*account.notes(), *dropped_notes(moments.dropped)]
    instruments = None if options.instruments is None else specification.instruments
    rule = options.divisor_rule
    regression = regression_of(equations, design.terms, moments, method, rule, instruments)
    result = fit_regression(regression, options, design, notes, row_index(data))
    return _add_extras(result, options)


def _add_extras(result: Fit, options: FitOptions) -> Fit:
    """Add to a fit the tests, predictions and forecasts that the options ask for."""
    result = replace(result, tests=tuple(map(result.f_test, options.test)))
    if options.predict is not None:
        names = result.equations.names
        predict = partial(result.predict, missing=options.missing, decimal=options.decimal)
        values = [predict(options.predict, name, first_row=options.first_row) for name in names]
        result = replace(result, predictions=Named(values, names))
    if options.forecast is not None:
        forecasts = result.forecast(options.forecast, options.future, decimal=options.decimal)
        result = replace(result, forecasts=forecasts)
    return result
