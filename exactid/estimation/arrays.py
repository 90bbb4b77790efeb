"""Estimators that take a response and a matrix of regressors, in statsmodels' order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Unpack

from exactid.arithmetic.columns import Column
from exactid.arithmetic.gram import Gram
from exactid.arithmetic.matrices import Array, block, to_array
from exactid.data.convert import as_table
from exactid.errors import InputError, LimitError, excerpt
from exactid.estimation.array_table import ArrayTable
from exactid.estimation.core.alignment import as_labels
from exactid.estimation.core.choices import Method
from exactid.estimation.core.matrix_arguments import read_covariance
from exactid.estimation.core.regression import Regression
from exactid.estimation.fit_options import (
    GlsKeywords,
    OlsKeywords,
    SurKeywords,
    read_options,
    shows_options,
)
from exactid.estimation.result import Fit
from exactid.model.calling import data_first
from exactid.model.design import Moments, first_rows
from exactid.switches import checks_switches

MAX_DENSE_ROWS = 2000
"""A full covariance is read cell by cell, and solved in time cubic in its rows."""


@checks_switches
@data_first
@shows_options
def ols(y: Any, X: Any, **keywords: Unpack[OlsKeywords]) -> Fit:
    """Fit by ordinary least squares (OLS): find the θ with XᵀXθ = Xᵀy. No constant is implied.

    Success proves that X has full rank, and that the estimates are that θ or enclose it.

    Parameters
    ----------
    y : array_like
        The response: a list, an array, a Series or a frame of one column.
    X : array_like
        The regressors, a column each: rows of numbers, an array, a frame or a dict of columns. If
        it has a pandas index, that must be the same as y's.

    Returns
    -------
    Fit
        The estimates and their statistics. Its `status` says whether they are exact or enclosed.

    Examples
    --------
    >>> ols(["1", "2", "4"], [[1, 0], [1, 1], [1, 2]]).params
    (Fraction(5, 6), Fraction(3, 2))
    """
    arrays = ArrayTable({"": (y, X)}, read_options(ols, keywords))
    return arrays.fit(arrays.regression("ols"))


@checks_switches
@data_first
@shows_options
def tsls(y: Any, X: Any, Z: Any, **keywords: Unpack[OlsKeywords]) -> Fit:
    """Fit by two-stage least squares (2SLS): solve X̂ᵀXθ = X̂ᵀy, where X̂ is the fit of X on Z.

    Success proves that Z and ZᵀX have full rank, and that the estimates are that θ or enclose it.

    Parameters
    ----------
    y, X : array_like
        The response and the regressors, as for `ols`. No constant is implied.
    Z : array_like
        All the instruments, a column each: the exogenous columns of X too.

    Returns
    -------
    Fit
        The estimates and their statistics. Its `status` says whether they are exact or enclosed.

    Examples
    --------
    >>> tsls([1, 2, 4], [1, 3, 4], [1, 1, 2]).params
    (Fraction(11, 12),)
    """
    arrays = ArrayTable({"": (y, X)}, read_options(tsls, keywords))
    return arrays.fit(arrays.regression("2sls", instruments=arrays.add(Z, "Z")))


@checks_switches
@data_first
@shows_options
def wls(y: Any, X: Any, weights: Any, **keywords: Unpack[OlsKeywords]) -> Fit:
    """Fit by weighted least squares (WLS): solve XᵀWXθ = XᵀWy. No constant is implied.

    Success proves that X has full rank, and that the estimates are that θ or enclose it.

    Parameters
    ----------
    y, X : array_like
        The response and the regressors, as for `ols`.
    weights : array_like
        The diagonal of W: for each row, a positive number such as its reciprocal variance.

    Returns
    -------
    Fit
        The estimates and their statistics. Its `status` says whether they are exact or enclosed.

    Examples
    --------
    >>> wls([1, 4], [1, 1], weights=[2, 1]).params
    (Fraction(2, 1),)
    """
    arrays = ArrayTable({"": (y, X)}, read_options(wls, keywords))
    return _fit_weighted(arrays, arrays.read_positive(weights, "weights"), "wls")


@checks_switches
@data_first
@shows_options
def gls(y: Any, X: Any, sigma: Any, **keywords: Unpack[GlsKeywords]) -> Fit:
    """Fit by generalised least squares (GLS, Aitken's estimator): solve XᵀV⁻¹Xθ = XᵀV⁻¹y.

    Success proves that V is positive definite, that X has full rank, and that the estimates are
    that θ or enclose it. No constant is implied.

    Parameters
    ----------
    y, X : array_like
        The response and the regressors, as for `ols`.
    sigma : array_like
        V, the errors' covariance up to a factor: a matrix, or the list of its diagonal. A frame is
        matched to the rows by its labels.

    Returns
    -------
    Fit
        The estimates and their statistics. Its `status` says whether they are exact or enclosed.

    Examples
    --------
    >>> gls([1, 4], [1, 1], sigma=[[1, 1], [1, 3]]).params
    (Fraction(1, 1),)
    """
    arrays = ArrayTable({"": (y, X)}, read_options(gls, keywords))
    rows = len(arrays.table)
    if not hasattr(sigma, "__len__"):
        raise InputError("sigma must be a matrix, or the list of its diagonal")
    if len(as_table(sigma, source="sigma").names) == 1:
        variances = arrays.read_positive(sigma, "sigma").fractions()
        return _fit_weighted(arrays, Column.of(1 / v for v in variances), "gls")
    if rows > MAX_DENSE_ROWS:
        raise LimitError(f"a full sigma is limited to {MAX_DENSE_ROWS:,} rows")
    labels = as_labels(arrays.index)
    covariance = read_covariance(sigma, "sigma", rows, arrays.options.decimal, labels=labels)
    return arrays.fit(_whiten(arrays, block(covariance, arrays.kept_rows()), "gls"))


@checks_switches
@shows_options
def sur(
    equations: Mapping[str, Any] | Sequence[Any],
    *,
    iterate: bool = False,
    sigma: Any = None,
    **keywords: Unpack[SurKeywords],
) -> Fit:
    """Fit Zellner's seemingly unrelated regressions (SUR), by GLS under the covariance Σ ⊗ I.

    Unless it is given, Σ is estimated from the residuals of least squares. Success proves that Σ is
    positive definite and that the estimates are that GLS solution, or enclose it. When iterated,
    they enclose a fixed point that is the only one in a small box, unless the status is "iterate".

    Parameters
    ----------
    equations : list or dict of pairs (y, X)
        Each as for `ols`, all on the same rows. A dict names the equations.
    iterate : bool
        Estimate Σ again from the new residuals, until it settles.
    sigma : array_like, optional
        A known Σ. A frame is matched by its labels to the equations, or to their responses.

    Returns
    -------
    Fit
        The estimates and their statistics. Its `status` is "exact", "enclosed", or "iterate" if
        an iteration's fixed point was not proved.

    Notes
    -----
    The iteration runs in rounded arithmetic until Φ changes by at most `tolerance` of itself. The
    SUR paper's rule is absolute, and so depends on units. Under the divisor "n" or "n-1", Φ never
    rises. `Fit.iteration` has the trace of Φ. Newton's method and Krawczyk's test then prove the
    fixed point. docs/guides/fit.md defines the divisors.

    Examples
    --------
    >>> equations = {"a": ([1, 3], [1, 1]), "b": ([2, 5], [1, 2])}
    >>> sur(equations, sigma=[[2, 1], [1, 2]]).params["b: x1"]
    Fraction(71, 31)
    """
    options = read_options(sur, keywords, method="iterated-sur" if iterate else "sur")
    arrays = ArrayTable(_pairs(equations), options)
    if iterate and sigma is not None:
        raise InputError("with sigma given there is nothing to iterate")
    stated = None if sigma is None else arrays.read_sigma(sigma)
    return arrays.fit(replace(arrays.regression(options.method), sigma=stated))


def _pairs(equations: Any) -> dict[str, tuple[Any, Any]]:
    if isinstance(equations, list | tuple):
        equations = {f"y{place}": pair for place, pair in enumerate(equations, 1)}
    if not isinstance(equations, Mapping) or not equations:
        raise InputError("give the equations as pairs (y, X), in a list or a dict; or use fit")
    pairs = {}
    for name, pair in equations.items():
        if isinstance(pair, Mapping) and set(pair) == {"dependent", "exog"}:
            pair = pair["dependent"], pair["exog"]
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"the equation {excerpt(str(name))} must be a pair (y, X)")
        pairs[str(name)] = pair[0], pair[1]
    return pairs


def _fit_weighted(arrays: ArrayTable, weights: Column, method: Method) -> Fit:
    """Fit by weighted least squares. ZᵀWZ is a block of the Gram matrix of Z and WZ."""
    if isinstance(weights.values.flat[0], Fraction):  # They have no short common denominator.
        return arrays.fit(_whiten(arrays, 1 / to_array(weights.fractions()), method), weights)
    width = len(arrays.design.terms)
    sums = Gram(2 * width)
    start: list[Column] = []
    for chunk in arrays.design.chunks():
        start = start or first_rows(chunk.columns)
        weight = Column(*weights[sums.rows : sums.rows + chunk.rows].integers())
        sums.add([*chunk.columns, *(column * weight for column in chunk.columns)])
    moments = Moments(sums.total()[:width, width:], sums.rows, first_rows=start)
    return arrays.fit(arrays.regression(method, moments), weights)


def _whiten(arrays: ArrayTable, covariance: Array, method: Method) -> Regression:
    columns = to_array([column.fractions() for column in arrays.design.columns()]).T
    return replace(arrays.regression(method), whitening=(columns, covariance))
