"""From a regression to its `Fit`."""

from collections.abc import Sequence
from typing import Any

from flint import arb

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.intervals import Interval, as_interval, from_ball, root
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import to_real, to_reals
from exactid.arithmetic.named import named
from exactid.estimation import regression as problem
from exactid.estimation import report, solver
from exactid.estimation.estimates import EquationFit, Estimate
from exactid.estimation.regression import Regression, Solution
from exactid.estimation.result import Fit
from exactid.estimation.solver import Settings
from exactid.model.design import Design


def fitted(
    regression: Regression, settings: Settings, design: Design | None, notes: Sequence[str] = ()
) -> Fit:
    """Check the rank, solve, and describe."""
    system = regression.system
    problem.require_full_rank(regression.gram, system, regression.names, regression.equations)
    notes = [*notes, *regression.rounding_notes()]
    answer = solver.answer(regression, settings)
    solution, iteration = answer.solution, answer.iteration
    status = "exact" if solution.arithmetic == EXACT else "enclosed"
    status = "iterate" if iteration and not iteration.fixed_point else status
    if status == "enclosed" and not solver.has_enough(answer, settings):
        notes = [*notes, report.FEW_DIGITS]
    spreads = [None] * len(solution.theta) if answer.variances is None else answer.variances
    coefficients = [
        Estimate(
            regression.equations[i],
            regression.names[column],
            enclosure(value, settings.digits),
            None if variance is None else root(to_real(variance)),
            system.rows - len(system.regressors[i]),
        )
        for i, column, value, variance in zip(
            system.owners, system.columns, solution.theta, spreads, strict=True
        )
    ]
    with solution.arithmetic.in_force():
        sigma, weighting = solution.sigma, solution.weighting
        return Fit(
            regression.method,
            status,
            solution.arithmetic.name,
            system.rows,
            regression.divisor,
            named(coefficients),
            tuple(_equation(regression, solution, i) for i in range(len(system.responses))),
            None if sigma is None else to_reals(sigma),
            None if weighting is None else to_reals(weighting),
            _log_likelihood(regression, solution),
            iteration,
            tuple(notes),
            regression,
            settings,
            design,
        )


def enclosure(value: Any, digits: int) -> Interval:
    """An exact value, or an enclosure whose midpoint is a short decimal."""
    ends = as_interval(to_real(value))
    if not isinstance(value, arb):
        return ends
    centre = round_to_digits(ends.midpoint, digits + 5)
    radius = round_to_digits(abs(ends - centre).upper, 2, "up")
    return Interval(centre - radius, centre + radius)


def _equation(regression: Regression, solution: Solution, i: int) -> EquationFit:
    centred, size = regression.has_constant(i), len(regression.system.regressors[i])
    total = to_real(problem.total_squares(regression, solution.moments, i, centred))
    flat = problem.is_flat(regression, i, centred) or 0 in as_interval(total)
    return EquationFit(
        regression.equations[i],
        to_real(solution.products[i, i]),
        None if flat else total,
        centred,
        size - centred,
        regression.system.rows - size,
        not regression.joint,
    )


def _log_likelihood(regression: Regression, solution: Solution) -> Interval | None:
    """The Gaussian log-likelihood, with the covariance UᵀU/n."""
    if regression.method in ("wls", "gls"):
        return None
    balls, n = Arithmetic(max(solution.arithmetic.bits, 256)), regression.system.rows
    with balls.in_force():
        determinant = balls.determinant(balls.lift(solution.products) / n)
        if not determinant > 0:
            return None
        constant = len(solution.products) * ((2 * arb.pi()).log() + 1)
        return from_ball(-n * (constant + determinant.log()) / 2)
