"""The sentences and tables that the report of a fit is made of."""

from collections.abc import Sequence

from exactid.arguments import argument
from exactid.arithmetic.matrices import Reals
from exactid.display.blocks import Block, Cell, Grid, cell_text, counted, near
from exactid.estimation.core.choices import Method
from exactid.estimation.core.iteration import Iteration
from exactid.estimation.inference.estimates import EquationFit, Estimate, estimate_grid

TITLES: dict[Method, str] = {
    "ols": "Least squares",
    "wls": "Weighted least squares",
    "gls": "Generalised least squares",
    "sur": "Two-step SUR",
    "iterated-sur": "Iterated SUR",
    "2sls": "Two-stage least squares",
    "3sls": "Three-stage least squares",
}
FEW_DIGITS = "Some values are too near zero to prove their digits; see the enclosures."
_TRACE_ENDS = 4
"""The steps shown at each end of a long iteration."""
_FIGURES_A_LINE = 3
_FIGURES = ("ssr", "rsquared", "rsquared_adj", "residual_sd", "fvalue", "f_pvalue")


def iteration_summary(iteration: Iteration) -> str:
    steps = counted(iteration.steps, "step")
    if iteration.fixed_point:
        return f"After {steps}, a fixed point is proved, and the estimates enclose it."
    reason = {
        "limit": f"The iteration hit its limit of {steps}; raise {argument('max_steps')}",
        "singular": f"After {steps} the residual covariance is heading to a singular matrix, as "
        "when equations share a response, so the likelihood may have no maximum; use "
        f"{argument('method', 'sur')}",
        "tolerance": f"Φ settled after {steps}, but no fixed point could be proved there; try a "
        f"smaller {argument('tolerance')}",
    }
    return f"Undecided: these are the last iterate, not a fixed point. {reason[iteration.stopped]}."


def equation_blocks(
    equation: EquationFit, coefficients: Sequence[Estimate], digits: int
) -> list[Block]:
    """Return the table of an equation's own coefficients, and its figures."""
    estimates = [each for each in coefficients if each.equation == equation.name]
    heading = f"Dep. variable: {equation.name}"
    table = estimate_grid(estimates, heading, digits) if estimates else f"{heading} (no terms)"
    return [table, _figures(equation, digits)]


def _figures(equation: EquationFit, digits: int) -> str:
    kind = "" if equation.centred else " (uncentred)"
    figures: dict[str, Cell] = {
        f"R-squared{kind}": near(equation.rsquared),
        "Adj. R-squared": near(equation.rsquared_adj),
        "Residual s.d.": near(equation.residual_sd),
        "SSR": near(equation.ssr),
        "Df residuals": equation.df_resid,
        "F-statistic": near(equation.fvalue),
        "Prob (F)": near(equation.f_pvalue, most=3),
    }
    texts = [f"{name}: {cell_text(v, digits)}" for name, v in figures.items() if v is not None]
    starts = range(0, len(texts), _FIGURES_A_LINE)
    return "\n".join("   ".join(texts[start : start + _FIGURES_A_LINE]) for start in starts)


def trace_grid(iteration: Iteration) -> Grid:
    rows: list[list[Cell]] = [[step, near(phi)] for step, phi in enumerate(iteration.trace)]
    if len(rows) > 2 * _TRACE_ENDS + 1:
        rows[_TRACE_ENDS:-_TRACE_ENDS] = [["…", None]]
    title = "Φ = (det(UᵀU)/(n − 1))^(1/h), from least squares on"
    return Grid(["step", "Φ"], rows, title, digits=15)


def equation_record(equation: EquationFit) -> dict[str, object]:
    return {
        "name": equation.name,
        **{name: near(getattr(equation, name)) for name in _FIGURES},
        "df_model": equation.df_model,
        "df_resid": equation.df_resid,
    }


def iteration_record(iteration: Iteration) -> dict[str, object]:
    return {
        "steps": iteration.steps,
        "stopped": iteration.stopped,
        "fixed_point": iteration.fixed_point,
        "trace": list(map(near, iteration.trace)),
    }


def matrix_record(matrix: Reals | None) -> list[list[Cell]] | None:
    return None if matrix is None else [list(map(near, row)) for row in matrix]
