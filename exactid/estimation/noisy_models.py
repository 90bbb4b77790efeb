"""The estimators of a system of autoregressions with process and measurement noise."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack, get_args

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.matrices import Array, to_array
from exactid.arithmetic.rationals import Number
from exactid.data.convert import as_table
from exactid.data.formats.frames import indexes_of
from exactid.data.table import Table
from exactid.errors import InputError, require_one_of
from exactid.estimation.core.alignment import common_labels
from exactid.estimation.core.choices import NoisyMethod
from exactid.estimation.core.missing_constant import constant_notes
from exactid.estimation.core.regression import require_full_rank
from exactid.estimation.core.solver import Settings
from exactid.estimation.fit_options import PrecisionKeywords, read_options, shows_options
from exactid.estimation.models import all_terms, regression_of
from exactid.estimation.noisy.autoregression import MAX_STEPS, TOLERANCE, NoisyAutoregression
from exactid.estimation.noisy.gls import BandedRecord, bands_of, fit_gls
from exactid.estimation.noisy.iteration import lag_matrix, regression_rows
from exactid.estimation.noisy.result import NoisyFit
from exactid.estimation.noisy.system import NoisySystem, require_states
from exactid.model.description import Model, specify
from exactid.model.design import DesignMatrix
from exactid.model.roles import Names
from exactid.model.structure import Structure
from exactid.model.terms import Equation
from exactid.switches import checks_switches


@checks_switches
@shows_options
def noisy_gls(
    data: Any,
    regressors: Any,
    system: NoisySystem,
    *,
    structure: Structure | Mapping[str, Any] | None = None,
    intercept: bool = False,
    printed: bool = False,
    **keywords: Unpack[PrecisionKeywords],
) -> NoisyFit:
    """Fit by generalised least squares, under a noisy system's banded error covariance.

    Success proves that the estimates are the GLS solution for these regressors and that covariance,
    or enclose it. The time taken is linear in the rows.

    Parameters
    ----------
    data : path, table, frame, dict of columns or rows of numbers
        The observed states, x.
    regressors : the same
        What stands for x̄, with the rows and columns of `data`. Its lags explain x.
    system : NoisySystem
        Its errors' covariance weights the fit.
    structure : Structure or dict, optional
        The lags in each equation. By default, all up to the system's order.
    intercept : bool
        Give each equation a constant. A structure has just those that it lists.
    printed : bool
        Use the covariance as the regularity paper prints it, which lacks some terms.

    Returns
    -------
    NoisyFit
        The estimates. Its `status` says whether they are exact or enclosed.

    Notes
    -----
    Let ξ be the error of x on the lags of x̄. With `Θ_0 = I`, its covariance is
    `Cov(ξ_(i+s), ξ_i) = [s = 0]Σ_ε + Σ_j Θ_(j+s) Σ_ζ Θ_jᵀ`. The regularity paper's equations
    (34)–(36) lack the j = 0 term for s ≥ 1. This estimator is its equation (38).

    Examples
    --------
    >>> system = NoisySystem("0.5", process=1, measurement=1)
    >>> noisy_gls([8, 4, 2, 1], [8, 4, 2, 1], system).params
    (Fraction(1, 2),)
    """
    options = read_options(noisy_gls, keywords)
    table = as_table(data, decimal=options.decimal)
    lags = system.lags if structure is None else structure
    record = _NoisyData(table, lags, None, intercept, least_lags=system.lags)
    model = record.model
    other = as_table(regressors, decimal=options.decimal, source="the regressors")
    names = model.states if set(model.states) <= set(other.names) else other.names
    if len(other) != len(table) or not len(names) == len(system.process) == len(model.states):
        raise InputError("the data, the regressors and the system must have the same size")
    common_labels({"the data": model.states, "the regressors": names})
    require_states(system, model.states, "the data")
    indexes = [*indexes_of(data), *indexes_of(regressors)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("the data and the regressors must share one index; align them first")
    series = to_array([other.column(name).fractions() for name in names]).T
    if record.account.is_backward:
        series = series[::-1]
    return record.gls(lag_matrix(series, model.lags), system, printed, options.settings)


@checks_switches
@shows_options
def noisy_var(
    data: Any,
    lags: Model,
    *,
    states: Names | None = None,
    intercept: bool = False,
    process: Any = None,
    measurement: Any = None,
    method: NoisyMethod = "filtered",
    tolerance: Number = TOLERANCE,
    max_steps: int = MAX_STEPS,
    **keywords: Unpack[PrecisionKeywords],
) -> NoisyFit:
    """Fit an autoregression whose states are measured with noise, by iterated feasible GLS.

    Each step estimates the true states by Kalman's filter, and refits. The steps run in floats, so
    success proves only the last GLS solution, for the regressors that they leave.

    Parameters
    ----------
    data : path, table, frame, dict of columns or rows of numbers
        The record.
    lags : int, list of int, Structure or formulas
        The order p, a list of lags, or each equation's own lags. A formula has a constant
        unless it starts with "0 +".
    states : str or list of str, optional
        The columns to explain. By default, all but the labels.
    intercept : bool
        With lags: give each equation a constant, as states that do not vary about zero need. A note
        says when one seems to be lacking.
    process, measurement : number, mapping or matrix, optional
        The covariance of each noise, or its variance, for all states or for each by name; if None,
        it is estimated. A frame is matched to the states by its labels.
    method : {"filtered", "complete", "printed"}
        Regress on the filtered states; or on the lags of x̄, as the regularity paper does, under
        the complete covariance or the one that it prints.
    tolerance : number
        The iteration stops when no coefficient would move by more, in units of the states' sizes.
    max_steps : int
        The most steps that the iteration may take.

    Returns
    -------
    NoisyFit
        The estimates, the noise, and whether the iteration `converged`.

    Notes
    -----
    Unknown covariances are matched to the autocovariances of `x_i − c − Σ Θ_j x_(i−j)`.
    docs/guides/noisy.md describes the methods, and measures the bias of each.

    Examples
    --------
    >>> x = NoisySystem("0.8", process=1, measurement=1).simulate(300, seed=1).observed
    >>> fit = noisy_var(x, 1, process=1, measurement=1)
    >>> fit.converged, 0.65 < fit.params[0] < 0.95
    (True, True)
    """
    options = read_options(noisy_var, keywords, tolerance=tolerance, max_steps=max_steps)
    require_one_of(method, get_args(NoisyMethod), argument("method"))
    record = _NoisyData(as_table(data, decimal=options.decimal), lags, states, intercept)
    stated = record.model.stated_noise(process, measurement, options.decimal)
    found = record.model.iterate(record.observed, stated, method, options.settings)
    lagged, weights = found.regressors_and_errors(record.observed)
    fit = record.gls(lagged, weights, method == "printed", options.settings)
    return replace(fit, system=found.system, steps=found.steps, converged=found.converged)


class _NoisyData:
    """A table's rows as the model gets them, with the notes on them."""

    def __init__(
        self, table: Table, lags: Model, states: Names | None, intercept: bool, least_lags: int = 1
    ) -> None:
        is_structure = isinstance(lags, Structure | Mapping)
        specification = specify(table, lags, None if is_structure else states, intercept=intercept)
        self.account = specification.account(table, "steps")
        self.model = NoisyAutoregression.of(specification.equations, least_lags)
        self.model.require_size(len(table))
        self.notes = (*self.account.notes(), *self._design_notes(specification.equations))
        self.observed = self.model.observed_states(self.account.table)

    def _design_notes(self, equations: Sequence[Equation]) -> list[str]:
        """Refuse lags that are collinear. Note those that nearly are, and a lacking constant."""
        design = DesignMatrix(self.account, all_terms(equations), skip=2 * self.model.lags)
        regression = regression_of(equations, design.terms, design.moments(), "ols", "n-k")
        require_full_rank(
            regression.gram, regression.system, regression.names, regression.equations
        )
        lacking = constant_notes(equations, design.terms, regression.gram, regression.system.rows)
        return [*regression.rounding_notes(), *lacking]

    def gls(
        self, lagged: Array, system: NoisySystem, printed: bool, settings: Settings
    ) -> NoisyFit:
        model = self.model
        rows = regression_rows(lagged, self.observed, model.free)
        record = BandedRecord(rows, bands_of(system, model.states, printed))
        labels = [(model.states[k], model.terms[j].name) for k, j in np.argwhere(model.free)]
        return replace(fit_gls([record], labels, system, model.states, settings), notes=self.notes)
