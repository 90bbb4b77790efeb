"""Estimators that take a table: with formulas, or with the lags of an autoregression."""

from collections.abc import Mapping, Sequence
from typing import Any

from exactid.arithmetic.rationals import Number
from exactid.errors import require_one_of
from exactid.estimation.arrays import dropped_notes
from exactid.estimation.fitting import fitted
from exactid.estimation.regression import Regression
from exactid.estimation.result import Fit
from exactid.estimation.solver import MAX_STEPS, TOLERANCE, Settings
from exactid.estimation.system import System, divisor_rule
from exactid.model.design import Design, Moments, Source, as_source, head
from exactid.model.formula import has_dot, parse_equations
from exactid.model.roles import InputLags, Names
from exactid.model.structure import Specification, Structure, specify
from exactid.model.terms import CONSTANT, Equation, Term, distinct_terms

METHODS = ("ols", "sur", "iterated-sur")


def fit(
    data: Any,
    formula: str | Sequence[str],
    *formulas: str,
    method: str = "ols",
    divisor: str | None = None,
    tolerance: Number = TOLERANCE,
    max_steps: int = MAX_STEPS,
    missing: str = "raise",
    arithmetic: str = "auto",
    digits: int | None = None,
    decimal: bool = False,
) -> Fit:
    """Fit one formula or several. A file is read piece by piece. See docs/fit.md.

    >>> fit({"x": [0, 1, 2, 3], "y": ["1", "1.5", "3", "5.5"]}, "y ~ x^2").params
    (Fraction(1, 1), Fraction(1, 2))
    """
    settings = Settings.checked(arithmetic, digits, tolerance, max_steps)
    rule, source = _divisor(method, divisor), as_source(data, decimal)
    texts = [*(formula if isinstance(formula, list | tuple) else [formula]), *formulas]
    model = Specification(parse_equations(texts, head(source)), named=not has_dot(texts))
    return _fit(source, model, method, rule, settings, missing)


def var(
    data: Any,
    lags: int | Sequence[int] | Structure | Mapping[str, Any],
    *,
    states: Names | None = None,
    inputs: Names = (),
    input_lags: InputLags | None = None,
    intercept: bool | None = None,
    method: str = "ols",
    divisor: str | None = None,
    tolerance: Number = TOLERANCE,
    max_steps: int = MAX_STEPS,
    missing: str = "raise",
    arithmetic: str = "auto",
    digits: int | None = None,
    decimal: bool = False,
) -> Fit:
    """A vector autoregression, with inputs. It has a constant unless `intercept` is False.

    `lags` is the order p, a list of lags, or a `Structure` that gives each equation its own terms.
    A structure has just the constants that it lists.

    >>> var({"x": [8, 4, 2, 1]}, 1, intercept=False).params
    (Fraction(1, 2),)
    """
    settings = Settings.checked(arithmetic, digits, tolerance, max_steps)
    rule, source = _divisor(method, divisor), as_source(data, decimal)
    model = specify(head(source), lags, states, inputs, input_lags, intercept, usually=True)
    return _fit(source, model, method, rule, settings, missing)


def all_terms(equations: Sequence[Equation]) -> tuple[Term, ...]:
    """The columns of a model's Gram matrix, which has the constant whether or not it is used."""
    return tuple(dict.fromkeys([*distinct_terms(equations), CONSTANT]))


def regression_of(
    equations: Sequence[Equation], terms: Sequence[Term], moments: Moments, method: str, rule: str
) -> Regression:
    system, names = System.of(equations, terms, moments.rows), tuple(term.name for term in terms)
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
    )


def _divisor(method: str, divisor: str | None) -> str:
    require_one_of(method, METHODS, "--method")
    return divisor_rule(divisor, "n-k" if method == "ols" else "n-1")


def _fit(
    source: Source,
    model: Specification,
    method: str,
    rule: str,
    settings: Settings,
    missing: str,
) -> Fit:
    equations, account = model.equations, model.account(source, "none")
    design = Design(account, all_terms(equations), missing)
    shared = len({equation.regressors for equation in equations}) == 1
    jointly = method == "iterated-sur" or (method == "sur" and not shared)
    settings.require_size([len(equation.regressors) for equation in equations], jointly=jointly)
    moments = design.moments()
    notes = [*account.notes(), *dropped_notes(moments.dropped)]
    return fitted(
        regression_of(equations, design.terms, moments, method, rule), settings, design, notes
    )
