"""Estimators that take a table: with formulas, or with the lags of an autoregression."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, get_args

from exactid.arguments import argument
from exactid.arithmetic.rationals import Number
from exactid.data.table import Table
from exactid.errors import InputError, require_one_of
from exactid.estimation.arrays import dropped_notes
from exactid.estimation.fitting import fitted
from exactid.estimation.options import (
    ArithmeticChoice,
    Divisor,
    Missing,
    SystemMethod,
)
from exactid.estimation.regression import Regression
from exactid.estimation.result import Fit
from exactid.estimation.solver import MAX_STEPS, TOLERANCE, Settings
from exactid.estimation.system import System, divisor_rule
from exactid.model.calling import data_first
from exactid.model.description import (
    Model,
    Specification,
    specify,
    with_formulas,
)
from exactid.model.design import Moments, Source, as_source
from exactid.model.preparation import prepared
from exactid.model.roles import InputLags, Names
from exactid.model.terms import CONSTANT, Equation, Term, distinct_terms

METHODS = get_args(SystemMethod)


@data_first
def fit(
    data: Any,
    formula: Model,
    *formulas: str,
    method: SystemMethod = "ols",
    divisor: Divisor | None = None,
    tolerance: Number = TOLERANCE,
    max_steps: int = MAX_STEPS,
    missing: Missing = "raise",
    arithmetic: ArithmeticChoice = "auto",
    digits: int | None = None,
    decimal: bool = False,
) -> Fit:
    """Fit linear equations, written as formulas, by least squares or SUR.

    Success proves that each equation's regressors have full rank, and that the estimates are the
    method's exact ones or enclose them. A file is read piece by piece, so it may be very long.

    Parameters
    ----------
    data : path, table, frame, dict of columns or rows of numbers
        The record.
    formula : str or list of str; or an order, lags or a Structure, as for `var`
        Such as "y ~ x + x^2 + lag(y)". It has a constant unless it starts with "0 +".
    *formulas : str
        More equations.
    method : {"ols", "sur", "iterated-sur"}
        Least squares for each equation, or seemingly unrelated regressions: two-step or iterated.
    divisor : {"n-1", "n", "n-k", "geomean", "max", "theil"}, optional
        What divides UᵀU to give Σ̂. By default "n-k" for least squares and "n-1" for SUR.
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
        The estimates and their statistics. Its `status` is "exact", "enclosed", or "iterate" if
        an iteration's fixed point was not proved.

    Examples
    --------
    >>> fit({"x": [0, 1, 2, 3], "y": ["1", "1.5", "3", "5.5"]}, "y ~ x^2").params["x^2"]
    Fraction(1, 2)
    """
    settings = Settings.checked(arithmetic, digits, tolerance, max_steps)
    rule = _divisor(method, divisor)
    source = as_source(data, decimal)
    if isinstance(formula, list | tuple) and not (formula or formulas):
        raise InputError('give at least one formula, such as "y ~ x"')
    describe = partial(specify, model=with_formulas(formula, formulas), usually=True)
    return _fit(source, describe, method, rule, settings, missing)


def var(
    data: Any,
    lags: Model,
    *,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    intercept: bool | None = None,
    method: SystemMethod = "ols",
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
        The columns to explain. By default, all but the labels and any inputs.
    inputs : str or list of str
        Columns that drive the states, and are not explained.
    input_lags : int, list of int or dict, optional
        The lags at which the inputs act, for all of them or by name. By default, 1 to p.
    intercept : bool, optional
        Whether there is a constant. By default there is, but a structure has just those it lists.
    method : {"ols", "sur", "iterated-sur"}
        Least squares for each equation, or seemingly unrelated regressions: two-step or iterated.
    divisor : {"n-1", "n", "n-k", "geomean", "max", "theil"}, optional
        What divides UᵀU to give Σ̂. By default "n-k" for least squares and "n-1" for SUR.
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
        The estimates and their statistics. Its `status` is "exact", "enclosed", or "iterate" if
        an iteration's fixed point was not proved.

    Examples
    --------
    >>> var({"x": [8, 4, 2, 1]}, 1, intercept=False).params
    (Fraction(1, 2),)
    """
    settings = Settings.checked(arithmetic, digits, tolerance, max_steps)
    rule = _divisor(method, divisor)
    source = as_source(data, decimal)
    roles: dict[str, Any] = {"states": states, "inputs": inputs, "input_lags": input_lags}
    describe = partial(specify, model=lags, intercept=intercept, usually=True, **roles)
    return _fit(source, describe, method, rule, settings, missing)


def all_terms(equations: Sequence[Equation]) -> tuple[Term, ...]:
    """The columns of a model's Gram matrix, which has the constant whether or not it is used."""
    return tuple(dict.fromkeys([*distinct_terms(equations), CONSTANT]))


def regression_of(
    equations: Sequence[Equation],
    terms: Sequence[Term],
    moments: Moments,
    method: SystemMethod,
    rule: Divisor,
) -> Regression:
    system = System.of(equations, terms, moments.rows)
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


def _divisor(method: SystemMethod, divisor: Divisor | None) -> Divisor:
    require_one_of(method, METHODS, argument("method"))
    return divisor_rule(divisor, "n-k" if method == "ols" else "n-1")


def _fit(
    source: Source,
    describe: Callable[[Table], Specification],
    method: SystemMethod,
    rule: Divisor,
    settings: Settings,
    missing: Missing,
) -> Fit:
    model, account, design = prepared(source, describe, "none", missing, settings.asked_digits)
    equations = model.equations
    shared = len({equation.regressors for equation in equations}) == 1
    jointly = method == "iterated-sur" or (method == "sur" and not shared)
    settings.require_size([len(equation.regressors) for equation in equations], jointly=jointly)
    moments = design.moments()
    notes = [*account.notes(), *dropped_notes(moments.dropped)]
    return fitted(
        regression_of(equations, design.terms, moments, method, rule), settings, design, notes
    )
