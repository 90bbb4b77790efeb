"""From a regression to its `Fit`."""

from collections.abc import Sequence

from flint import arb

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.intervals import Interval, as_interval, from_ball, root
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import Scalar, to_real, to_reals
from exactid.arithmetic.named import Named, named
from exactid.estimation import report, solver
from exactid.estimation.estimates import EquationFit, Estimate
from exactid.estimation.options import Status
from exactid.estimation.regression import (
    Regression,
    Solution,
    is_flat,
    require_full_rank,
    total_squares,
)
from exactid.estimation.result import Fit
from exactid.estimation.solver import Settings
from exactid.model.design import Design

_GUARD_DIGITS = 5
"""An enclosure's midpoint has these beyond the digits proved, so shortening it costs none."""
_LIKELIHOOD_BITS = 256
"""The digits that are exported, with room for a determinant's cancellation."""


def fitted(
    regression: Regression, settings: Settings, design: Design | None, notes: Sequence[str] = ()
) -> Fit:
    """Check the rank, solve, and describe."""
    system = regression.system
    require_full_rank(regression.gram, system, regression.names, regression.equations)
    notes = [*notes, *regression.rounding_notes()]
    answer = solver.answer(regression, settings)
    solution = answer.solution
    iteration = answer.iteration
    status: Status = "exact" if solution.arithmetic == EXACT else "enclosed"
    if iteration and not iteration.fixed_point:
        status = "iterate"
    if status == "enclosed" and not solver.has_enough(answer, settings):
        notes = [*notes, report.FEW_DIGITS]
    if regression.rounded and status != "iterate":
        status = "rounded"
    variances = [None] * len(solution.theta) if answer.variances is None else answer.variances
    coefficients = [
        Estimate(
            equation=regression.equations[i],
            term=regression.names[column],
            enclosure=enclosure(value, settings.digits),
            std_error=None if variance is None else root(to_real(variance)),
            df=system.rows - len(system.regressors[i]),
        )
        for i, column, value, variance in zip(
            system.owners, system.columns, solution.theta, variances, strict=True
        )
    ]
    with solution.arithmetic.in_force():
        sigma = solution.sigma
        equations = [_equation(regression, solution, i) for i in range(len(system.responses))]
        return Fit(
            method=regression.method,
            status=status,
            arithmetic=solution.arithmetic.name,
            nobs=system.rows,
            divisor=regression.divisor,
            coefficients=named(coefficients),
            equations=Named(equations, regression.equations),
            sigma=None if sigma is None else to_reals(sigma),
            sigma_used=None if solution.weighting is None else to_reals(solution.weighting),
            llf=_log_likelihood(regression, solution),
            iteration=iteration,
            notes=tuple(notes),
            _regression=regression,
            _settings=settings,
            _design=design,
        )


def enclosure(value: Scalar, digits: int) -> Interval:
    """An exact value, or an enclosure whose midpoint is a short decimal."""
    ends = as_interval(to_real(value))
    if not isinstance(value, arb):
        return ends
    centre = round_to_digits(ends.midpoint, digits + _GUARD_DIGITS)
    radius = round_to_digits(abs(ends - centre).upper, 2, "up")
    return Interval(centre - radius, centre + radius)


def _equation(regression: Regression, solution: Solution, i: int) -> EquationFit:
    centred = regression.has_constant(i)
    size = len(regression.system.regressors[i])
    total = to_real(total_squares(regression, solution.moments, i, centred))
    flat = is_flat(regression, i, centred) or 0 in as_interval(total)
    return EquationFit(
        name=regression.equations[i],
        ssr=to_real(solution.products[i, i]),
        tss=None if flat else total,
        centred=centred,
        df_model=size - 1 if centred else size,
        df_resid=regression.system.rows - size,
        least_squares=not regression.joint,
    )


def _log_likelihood(regression: Regression, solution: Solution) -> Interval | None:
    """The Gaussian log-likelihood, with the covariance UᵀU/n."""
    if regression.method in ("wls", "gls"):
        return None
    balls = Arithmetic(max(solution.arithmetic.bits, _LIKELIHOOD_BITS))
    n = regression.system.rows
    with balls.in_force():
        determinant = balls.determinant(balls.lift(solution.products) / n)
        if not determinant > 0:
            return None
        constant = len(solution.products) * ((2 * arb.pi()).log() + 1)
        return from_ball(-n * (constant + determinant.log()) / 2)
