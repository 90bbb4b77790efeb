"""The fitting of a regression, and the statistics that make up its `Fit`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import arb

from exactid.arguments import argument
from exactid.arithmetic.columns import Column
from exactid.arithmetic.intervals import Interval, Real, as_interval, from_ball
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import Array, to_array, to_real, to_reals
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import from_fmpq
from exactid.errors import InputError
from exactid.estimation import report
from exactid.estimation.core import solver
from exactid.estimation.core.choices import Status
from exactid.estimation.core.identification import instrument_notes, require_identified
from exactid.estimation.core.regression import FitSolution, Regression
from exactid.estimation.core.restrictions import Equalities
from exactid.estimation.core.system import System
from exactid.estimation.fit_options import FitOptions
from exactid.estimation.inference.estimates import EquationFit, named_estimates, short_enclosure
from exactid.estimation.inference.fitted_model import FittedModel
from exactid.estimation.inference.sandwich import sandwich
from exactid.estimation.inference.wald import wald_statistic, zero_hypothesis
from exactid.estimation.result import Fit
from exactid.model.design import DesignMatrix

_DEFAULTS = FitOptions()
_LIKELIHOOD_BITS = 256
"""These bits hold the digits that are exported, with room for a determinant's cancellation."""


def fit_regression(
    regression: Regression,
    options: FitOptions = _DEFAULTS,
    design: DesignMatrix | None = None,
    notes: Sequence[str] = (),
    index: Any = None,
    weights: Column | None = None,
) -> Fit:
    """Impose any restrictions, check the rank, solve, and return the result with its statistics.

    `design` has the rows, unless the fit is from sums alone. `weights` and a frame's `index` go
    with them.
    """
    settings, robust = options.settings, options.robust
    if options.restrict:
        restriction = Equalities.parse(options.restrict, regression.labels, "the restriction")
        regression = replace(regression, system=replace(regression.system, restriction=restriction))
    system = regression.system
    if regression.divisor == "theil" and (system.instruments or system.restriction):
        raise InputError(f"{argument('divisor', 'theil')} allows no instruments or restrictions")
    require_identified(regression)
    notes = [*notes, *instrument_notes(regression), *regression.rounding_notes()]
    result = solver.solve_to_digits(regression, settings, with_variances=robust is None)
    solution, diagonal, iteration = result
    status: Status = "exact" if solution.arithmetic == EXACT else "enclosed"
    if iteration and not iteration.fixed_point:
        status = "iterate"
    if status == "enclosed" and not solver.has_proved_digits(result, settings):
        notes.append(report.FEW_DIGITS)
    if regression.rounded and status != "iterate":
        status = "rounded"
    fitted = FittedModel(regression, settings, status, design, index=index)
    variances = None if diagonal is None else list(map(to_real, diagonal))
    found = robust and sandwich(robust, regression, solution, settings, fitted.rows(), weights)
    if found:
        fitted = replace(fitted, sandwich=found)
        variances = [row[j] for j, row in enumerate(found.matrix)]
        notes += found.notes
    enclosures = _enclosures(system, solution.theta, settings.digits)
    freedoms = list(map(fitted.freedom, system.owners))
    with solution.arithmetic.in_force():
        sigma = solution.sigma
        equations = [_equation_fit(fitted, solution, i) for i in range(len(system.responses))]
        return Fit(
            method=regression.method,
            status=status,
            arithmetic=solution.arithmetic.name,
            nobs=system.rows,
            divisor=regression.divisor,
            cov_type=robust.name if robust else "classical",
            restriction=system.restriction.text if system.restriction else None,
            coefficients=named_estimates(regression.labels, enclosures, variances, freedoms),
            equations=Named(equations, regression.equations),
            sigma=None if sigma is None else to_reals(sigma),
            sigma_used=None if solution.weighting is None else to_reals(solution.weighting),
            llf=_log_likelihood(regression, solution),
            iteration=iteration,
            notes=tuple(notes),
            _fitted=fitted,
        )


def _enclosures(system: System, theta: Array, digits: int) -> list[Interval]:
    """Return intervals that hold θ, and whose midpoints meet any restriction exactly."""
    found = [short_enclosure(value, digits) for value in theta]
    if (restriction := system.restriction) is not None:
        free = to_array([found[j].midpoint for j in restriction.free])
        centres = restriction.solution(free, EXACT)
        for j in restriction.pivots:
            centre = from_fmpq(centres[j])
            radius = abs(found[j] - centre).upper
            found[j] = Interval(centre - radius, centre + radius)
    return found


def _equation_fit(fitted: FittedModel, solution: FitSolution, i: int) -> EquationFit:
    regression = fitted.regression
    system = regression.system
    is_alone = not regression.joint and system.restriction is None
    is_plain = is_alone and system.instruments is None and fitted.sandwich is None
    centred = regression.has_constant(i)
    size = system.sizes[i]
    squares = regression.total_squares(solution.moments, i, centred)
    total = None if squares is None else to_real(squares)
    return EquationFit(
        name=regression.equations[i],
        ssr=to_real(solution.products[i, i]),
        tss=None if total is None or 0 in as_interval(total) else total,
        centred=centred,
        df_model=size - 1 if centred else size,
        df_resid=system.rows - size,
        least_squares=is_plain,
        wald_f=_slopes_f(fitted, solution, i, centred) if is_alone and not is_plain else None,
        df_denom=None if is_plain else fitted.freedom(i),
    )


def _slopes_f(fitted: FittedModel, solution: FitSolution, i: int, centred: bool) -> Real | None:
    """Return Wald's F for all of an equation's slopes, or None if it has no value.

    It has none where the slopes cannot be told from a constant, or cannot all be tested.
    """
    regression = fitted.regression
    system = regression.system
    places = range(len(system.columns))[system.span(i)]
    slopes = [j for j in places if not regression.is_constant(system.columns[j])]
    if not slopes or len(slopes) != len(places) - centred or fitted.freedom(i) < 1:
        return None
    if fitted.clusters and len(slopes) >= fitted.clusters:
        return None
    arithmetic = Arithmetic(max(solution.arithmetic.bits, _LIKELIHOOD_BITS))
    hypothesis = zero_hypothesis(slopes, len(system.columns), "the slopes")
    with arithmetic.in_force():
        try:
            covariance = fitted.covariance(solution, arithmetic)
            value = wald_statistic(hypothesis, solution.theta, covariance, arithmetic)
        except (ZeroDivisionError, InputError):
            return None
        return abs(from_ball(value)) / len(slopes)


def _log_likelihood(regression: Regression, solution: FitSolution) -> Interval | None:
    """Return the Gaussian log-likelihood, with the covariance UᵀU/n."""
    if regression.method in ("wls", "gls", "2sls", "3sls"):
        return None
    balls = Arithmetic(max(solution.arithmetic.bits, _LIKELIHOOD_BITS))
    n = regression.system.rows
    with balls.in_force():
        determinant = balls.determinant(balls.lift(solution.products) / n)
        if not determinant > 0:
            return None
        constant = len(solution.products) * ((2 * arb.pi()).log() + 1)
        return from_ball(-n * (constant + determinant.log()) / 2)
