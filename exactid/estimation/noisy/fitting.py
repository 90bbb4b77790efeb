"""Fitting the system of autoregressions with process and measurement noise."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from exactid.arithmetic import rank
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import root
from exactid.arithmetic.ladder import EXACT, Arithmetic, climb, has_digits
from exactid.arithmetic.matrices import (
    Array,
    to_array,
    to_floats,
    to_matrix,
    to_real,
)
from exactid.arithmetic.named import named
from exactid.arithmetic.rationals import Number
from exactid.data.convert import as_table
from exactid.data.formats.frames import indexes_of
from exactid.data.table import Table
from exactid.errors import InputError, LimitError, excerpt, require_one_of
from exactid.estimation.alignment import common_labels
from exactid.estimation.estimates import Estimate
from exactid.estimation.fitting import enclosure
from exactid.estimation.models import all_terms, regression_of
from exactid.estimation.noisy import iteration
from exactid.estimation.noisy.banded import whitened_moments
from exactid.estimation.noisy.iteration import Parameters, lag_matrix, restricted_system
from exactid.estimation.noisy.result import NoisyFit
from exactid.estimation.noisy.system import NoisySystem, require_states
from exactid.estimation.options import (
    ArithmeticChoice,
    NoisyMethod,
)
from exactid.estimation.regression import machine_words, require_full_rank
from exactid.estimation.solver import Settings
from exactid.estimation.stated import read_matrix, read_noise
from exactid.estimation.system import stacked
from exactid.model.description import Model, specify
from exactid.model.design import Design
from exactid.model.roles import Names
from exactid.model.structure import Structure
from exactid.model.terms import Equation, Term

MAX_VALUES = 20_000
"""Rows times states."""
_NUDGE = 2.0**-40
"""Far above the rounding of a covariance in floats, and far below its statistical error."""
_WORK_A_PRODUCT = 30
"""Puts the recursion's products of rationals on the scale of `Settings.ladder`."""
_LONG_RECURSION = (Arithmetic(2**14), Arithmetic(2**16))
"""Finer balls, since the recursion widens them by a few bits a row."""


def noisy_gls(
    data: Any,
    regressors: Any,
    system: NoisySystem,
    *,
    structure: Structure | Mapping[str, Any] | None = None,
    printed: bool = False,
    arithmetic: ArithmeticChoice = "auto",
    digits: int | None = None,
    decimal: bool = False,
) -> NoisyFit:
    """Generalised least squares (38) under the banded error covariance of a noisy system.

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
    printed : bool
        Use the covariance as (34)–(36) print it, which lacks some terms.
    arithmetic : {"auto", "exact", "float"}
        "auto" is exact unless the answer would be vast, and "exact" insists. "float" encloses the
        estimates, which is far quicker when they are many.
    digits : int, optional
        The significant digits to prove where the estimates are enclosed, and to show.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    NoisyFit
        The estimates. Its `status` says whether they are exact or enclosed.

    Examples
    --------
    >>> system = NoisySystem("0.5", process=1, measurement=1)
    >>> noisy_gls([8, 4, 2, 1], [8, 4, 2, 1], system).params
    (Fraction(1, 2),)
    """
    settings = Settings.checked(arithmetic, digits)
    table = as_table(data, decimal=decimal)
    model = _Autoregression(
        table, system.lags if structure is None else structure, None, system.lags
    )
    other = as_table(regressors, decimal=decimal, source="the regressors")
    names = model.states if set(model.states) <= set(other.names) else other.names
    if len(other) != len(table) or not len(names) == len(system.process) == len(model.states):
        raise InputError("the data, the regressors and the system must have the same size")
    common_labels({"the data": model.states, "the regressors": names})
    require_states(system, model.states, "the data")
    indexes = [*indexes_of(data), *indexes_of(regressors)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("the data and the regressors must share one index; align them first")
    series = to_array([other.column(name).fractions() for name in names]).T
    if model.account.is_backward:
        series = series[::-1]
    return model.gls(model.exact(), lag_matrix(series, model.lags), system, printed, settings)


def noisy_var(
    data: Any,
    lags: Model,
    *,
    states: Names | None = None,
    process: Any = None,
    measurement: Any = None,
    method: NoisyMethod = "filtered",
    tolerance: Number = "1e-6",
    max_steps: int = 200,
    arithmetic: ArithmeticChoice = "auto",
    digits: int | None = None,
    decimal: bool = False,
) -> NoisyFit:
    """Fit an autoregression whose states are measured with noise, by iterated feasible GLS.

    Each step estimates the true states by Kalman's filter, and refits. The steps run in floats, so
    success proves only the last GLS solution, for the regressors that they leave. The model has no
    constant. docs/noisy.md measures the bias of each method.

    Parameters
    ----------
    data : path, table, frame, dict of columns or rows of numbers
        The record.
    lags : int, list of int, Structure or formulas
        The order p, a list of lags, or each equation's own lags. Formulas start with "0 +".
    states : str or list of str, optional
        The columns to explain. By default, all but the labels.
    process, measurement : number or matrix, optional
        The covariance of each noise, or one variance for all states; if None, it is estimated. A
        frame is matched to the states by its labels.
    method : {"filtered", "complete", "printed"}
        Regress on the filtered states; or on the lags of x̄, as the paper does, under the complete
        covariance or the one that it prints.
    tolerance : number
        The iteration stops when no coefficient would move by more, in units of the states' sizes.
    max_steps : int
        The most steps that the iteration may take.
    arithmetic : {"auto", "exact", "float"}
        "auto" is exact unless the answer would be vast, and "exact" insists. "float" encloses the
        estimates, which is far quicker when they are many.
    digits : int, optional
        The significant digits to prove where the estimates are enclosed, and to show.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    NoisyFit
        The estimates, the noise, and whether the iteration `converged`.

    Examples
    --------
    >>> x = NoisySystem("0.8", process=1, measurement=1).simulate(300, seed=1).observed
    >>> fit = noisy_var(x, 1, process=1, measurement=1)
    >>> fit.converged, 0.65 < fit.params[0] < 0.95
    (True, True)
    """
    settings = Settings.checked(arithmetic, digits, tolerance, max_steps)
    require_one_of(method, get_args(NoisyMethod), "method")
    model = _Autoregression(as_table(data, decimal=decimal), lags, states)
    exact = model.exact()
    h = len(model.states)
    stated = [
        None if value is None else read_noise(value, name, h, decimal, model.states)
        for name, value in (("process", process), ("measurement", measurement))
    ]
    try:
        with np.errstate(all="raise", under="ignore"):
            observed = to_floats(exact)
            units = 2.0 ** np.frexp(observed.std(axis=0))[1]
            squares = np.outer(units, units)
            first, second = (None if s is None else to_floats(s) / squares for s in stated)
            parameters, steps, converged = iteration.iterate(
                observed / units,
                model.free,
                (first, second),
                method,
                float(settings.tolerance),
                settings.max_steps,
            )
            regressors, errors = iteration.regressors_and_errors(
                observed / units, parameters, method
            )
            system = _in_units(parameters, units, *stated)
            weights = _in_units(errors, units) if method == "filtered" else system
    except (np.linalg.LinAlgError, FloatingPointError):
        raise InputError(
            "the iteration broke down: the noise is singular, or the record too short or too "
            "explosive. State process and measurement, or use var"
        ) from None
    lagged = read_matrix(regressors * np.tile(units, model.lags), "the filtered states")
    fit = model.gls(exact, lagged, weights, method == "printed", settings)
    return replace(fit, system=system, steps=steps, converged=converged)


def _in_units(
    parameters: Parameters,
    units: Floats,
    process: Array | None = None,
    measurement: Array | None = None,
) -> NoisySystem:
    """The system in the data's units. A nudge of the diagonal keeps a covariance semidefinite."""
    theta = (
        parameters.theta * units[:, None] / np.tile(units, parameters.theta.shape[1] // len(units))
    )
    noises = [
        (found + _NUDGE * np.diag(found.diagonal())) * np.outer(units, units)
        if given is None
        else to_matrix(given)
        for given, found in ((process, parameters.process), (measurement, parameters.measurement))
    ]
    return NoisySystem(theta, *noises)


class _Autoregression:
    """The states, and for each equation which entries of (Θ_1 … Θ_p) are free."""

    def __init__(
        self,
        table: Table,
        lags: Model,
        states: Names | None,
        least_lags: int = 1,
    ) -> None:
        is_structure = isinstance(lags, Structure | Mapping)
        specification = specify(table, lags, None if is_structure else states)
        equations = specification.equations
        self.account = specification.account(table, "steps")
        self.table = self.account.table
        self.states = tuple(equation.name for equation in equations)
        self.lags = max(
            least_lags, *(t.reach for e in equations for t in (e.response, *e.regressors))
        )
        self.terms = [Term.of(name, k) for k in range(1, self.lags + 1) for name in self.states]
        if len(table) * len(self.states) > MAX_VALUES:
            raise LimitError(f"the noisy system is limited to {MAX_VALUES:,} rows times states")
        if others := [t.name for e in equations for t in e.regressors if t not in self.terms]:
            raise InputError(
                f"the noisy system has only lags of its states, not {excerpt(others[0])}"
            )
        self.free = np.array([[term in e.regressors for term in self.terms] for e in equations])
        if not self.free.any():
            raise InputError("the structure has no terms")
        self.notes = (*self.account.notes(), *self._rank_notes(equations))

    def _rank_notes(self, equations: Sequence[Equation]) -> list[str]:
        """Refuse lags that are collinear, and note those that nearly are."""
        design = Design(self.account, all_terms(equations), skip=2 * self.lags)
        known = regression_of(equations, design.terms, design.moments(), "ols", "n-k")
        require_full_rank(known.gram, known.system, known.names, known.equations)
        return known.rounding_notes()

    def exact(self) -> Array:
        return to_array([self.table.column(name).fractions() for name in self.states]).T

    def gls(
        self, observed: Array, lagged: Array, system: NoisySystem, printed: bool, settings: Settings
    ) -> NoisyFit:
        bands = [to_array(band) for band in system.error_covariance(printed=printed)]
        if found := rank.relations(bands[0], [f"ξ({name})" for name in self.states]):
            raise InputError(f"the error covariance is singular: {found[0]}")
        values = np.hstack([lagged, observed[-len(lagged) :]])
        rows = stacked(values, restricted_system(self.free, len(values)))
        owners, columns = np.nonzero(self.free)
        labels = [
            (self.states[k], self.terms[j].name) for k, j in zip(owners, columns, strict=True)
        ]
        flat = rows.reshape(-1, rows.shape[2])[:, :-1]
        if found := rank.relations(EXACT.product(flat.T, flat), [term for _, term in labels]):
            raise InputError(f"the regressors are collinear: {found[0]} in every row")

        def attempt(arithmetic: Arithmetic) -> tuple[Arithmetic, Array, Array]:
            moments = whitened_moments(bands, rows, arithmetic.inverse, arithmetic.product)
            normal = moments[:-1, :-1]
            theta = arithmetic.solve(normal, moments[:-1, -1:])[:, 0]
            return arithmetic, theta, arithmetic.inverse_diagonal(normal)

        words = machine_words(max(value.height_bits() for value in bands[0].flat))
        work = _WORK_A_PRODUCT * len(flat) * len(labels) ** 2 * (len(flat) * words) ** 1.5
        ladder = [a for a in settings.ladder(work) if not a.in_doubles]
        if len(ladder) > 1:
            ladder += _LONG_RECURSION
        try:
            arithmetic, theta, variances = climb(
                sorted(ladder, key=lambda a: a.bits or np.inf),
                attempt,
                lambda found: has_digits([*found[1], *found[2]], settings.digits),
            )
        except ZeroDivisionError:
            raise InputError("the error covariance is singular, or too nearly so") from None
        estimates = [
            Estimate(
                equation=equation,
                term=term,
                enclosure=enclosure(value, settings.digits),
                std_error=root(to_real(variance)),
                df=len(flat) - len(labels),
            )
            for (equation, term), value, variance in zip(labels, theta, variances, strict=True)
        ]
        return NoisyFit(
            status="enclosed" if arithmetic.bits else "exact",
            nobs=len(rows),
            coefficients=named(estimates),
            system=system,
            states=self.states,
            notes=self.notes,
        )
