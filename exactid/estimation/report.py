"""How a fit reads, for a person and as JSON."""

from typing import TYPE_CHECKING, Any

from exactid.display.blocks import Block, Cell, Grid, cell_text, counted, matrix_grid, near
from exactid.estimation.estimates import EquationFit, estimate_grid, estimate_records
from exactid.estimation.iteration import Iteration

if TYPE_CHECKING:
    from exactid.estimation.result import Fit

_TITLES = {
    "ols": "Least squares",
    "wls": "Weighted least squares",
    "gls": "Generalised least squares",
    "sur": "Two-step SUR",
    "iterated-sur": "Iterated SUR",
}
FEW_DIGITS = "Some values are too near zero to prove their digits; see the enclosures."
_TRACE_ENDS = 4
_FIGURES = ("ssr", "rsquared", "rsquared_adj", "residual_sd", "fvalue", "f_pvalue")


def blocks(fit: "Fit") -> list[Block]:
    digits = fit._settings.asked_digits or 6
    stated = fit._regression.sigma is not None
    title = "SUR with the stated covariance" if stated else _TITLES[fit.method]
    body: list[Block] = [f"{title} on {counted(fit.nobs, 'row')}. {_standing(fit)}"]
    for equation in fit.equations:
        own = [each for each in fit.coefficients if each.equation == equation.name]
        heading = f"Dep. variable: {equation.name}"
        body.append(estimate_grid(own, heading, digits) if own else f"{heading} (no terms)")
        body.append(_figures(equation, digits))
    if fit.sigma and len(fit.equations) > 1:
        names = [equation.name for equation in fit.equations]
        body.append(matrix_grid(f"Residual covariance, divisor {fit.divisor}", names, fit.sigma))
    if fit.iteration:
        body.append(_trace(fit.iteration))
    likelihood = f"Log-likelihood: {cell_text(near(fit.llf), digits)}. " if fit.llf else ""
    return [*body, likelihood + _inference(fit), *fit.notes]


def _standing(fit: "Fit") -> str:
    digits, iteration = fit._settings.digits, fit.iteration
    if iteration is None:
        if fit.status == "exact":
            return "The estimates are exact."
        claim = "enclosed" if FEW_DIGITS in fit.notes else f"proved to {digits} digits"
        return f"The estimates are {claim}, in {fit.arithmetic}."
    steps = counted(iteration.steps, "step")
    if iteration.fixed_point:
        return f"After {steps}, a fixed point is proved, and the estimates enclose it."
    reason = {
        "limit": f"The iteration hit its limit of {steps}; raise --max-steps",
        "singular": f"After {steps} the residual covariance is heading to a singular matrix, as "
        "when "
        "equations share a response, so the likelihood may have no maximum; use --method sur",
        "tolerance": f"Φ settled after {steps}, but no fixed point could be proved there; try a "
        "smaller --tolerance",
    }
    return f"Undecided: these are the last iterate, not a fixed point. {reason[iteration.stopped]}."


def _inference(fit: "Fit") -> str:
    if None in fit.bse:
        return "No degree of freedom is left, so there are no standard errors."
    lagged = fit._design is not None and fit._design.reach
    usual = fit.divisor not in ("n", "n-1")
    if fit._regression.joint or lagged or not usual:
        return "The tests use t and F with n − k degrees of freedom, which is asymptotic here."
    return "The tests are exact if the errors are Gaussian and the regressors fixed."


def _figures(equation: EquationFit, digits: int) -> str:
    kind = "" if equation.centred else " (uncentred)"
    figures: dict[str, Cell] = {
        f"R-squared{kind}": near(equation.rsquared),
        "Adj. R-squared": near(equation.rsquared_adj),
        "Residual s.d.": near(equation.residual_sd),
        "SSR": near(equation.ssr),
        "Df residuals": equation.df_resid,
        "F-statistic": near(equation.fvalue),
        "Prob (F)": near(equation.f_pvalue, 3),
    }
    texts = [f"{name}: {cell_text(v, digits)}" for name, v in figures.items() if v is not None]
    return "\n".join("   ".join(texts[start : start + 3]) for start in range(0, len(texts), 3))


def _trace(iteration: Iteration) -> Grid:
    rows: list[list[Cell]] = [[step, near(phi)] for step, phi in enumerate(iteration.trace)]
    if len(rows) > 2 * _TRACE_ENDS + 1:
        rows[_TRACE_ENDS:-_TRACE_ENDS] = [["…", None]]
    return Grid(["step", "Φ"], rows, "Φ = (det(UᵀU)/(n − 1))^(1/h), from least squares on", 15)


def record(fit: "Fit") -> dict[str, Any]:
    equations = [
        {
            "name": equation.name,
            **{name: near(getattr(equation, name)) for name in _FIGURES},
            "df_model": equation.df_model,
            "df_resid": equation.df_resid,
        }
        for equation in fit.equations
    ]
    iteration = fit.iteration and {
        "steps": fit.iteration.steps,
        "stopped": fit.iteration.stopped,
        "fixed_point": fit.iteration.fixed_point,
        "trace": list(map(near, fit.iteration.trace)),
    }
    return {
        **{key: getattr(fit, key) for key in ("status", "method", "arithmetic", "nobs", "divisor")},
        "coefficients": estimate_records(fit.coefficients),
        "equations": equations,
        "sigma": fit.sigma and [list(map(near, row)) for row in fit.sigma],
        "sigma_used": fit.sigma_used and [list(map(near, row)) for row in fit.sigma_used],
        "llf": near(fit.llf),
        "iteration": iteration,
        "notes": fit.notes,
    }
