"""What the estimators return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from exactid.arithmetic.columns import combination
from exactid.arithmetic.intervals import Interval, Real
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import Reals, Vector, to_reals
from exactid.arithmetic.named import Named
from exactid.display.blocks import (
    USUAL_DIGITS,
    Block,
    cell_text,
    counted,
    listed,
    matrix_grid,
    near,
)
from exactid.errors import InputError
from exactid.estimation import report, solver
from exactid.estimation.estimates import (
    EquationFit,
    Estimate,
    Estimates,
    estimate_records,
)
from exactid.estimation.iteration import Iteration
from exactid.estimation.options import Divisor, Method, Status
from exactid.estimation.regression import Regression, covariance
from exactid.estimation.solver import Settings
from exactid.model.design import Design


@dataclass(frozen=True, repr=False)
class Fit(Estimates):
    """Estimates and their statistics, under statsmodels' names. A figure with no value is None.

    Attributes
    ----------
    status : {"exact", "enclosed", "rounded", "iterate"}
        The estimates are exact; or the exact values lie in `enclosures`; or one of those holds, but
        for columns such as log(x) rounded as the notes state; or they are the last step of an
        iteration whose fixed point was not proved.
    notes : tuple of str
        What was left out of the data, and what else to know before trusting the fit.
    method : {"ols", "wls", "gls", "sur", "iterated-sur"}
        The estimator.
    arithmetic : str
        What proved the result: "exact", "doubles", or balls such as "192-bit balls".
    nobs : int
        The rows fitted.
    params : tuple of Fraction
        The estimates, equation by equation. This tuple and the next five also take a name:
        ``params["x"]``, or ``params["y: x"]`` where several equations have the term.
    enclosures : tuple of Interval
        Each holds the exact estimate.
    bse, tvalues, pvalues : tuple of Interval or None
        Standard errors, t statistics and two-sided p-values.
    coefficients : tuple of Estimate
        All of that, for each coefficient.
    equations : tuple of EquationFit
        Each equation's figures, by position or by name.
    ssr, rsquared, rsquared_adj, residual_sd, fvalue, f_pvalue, df_model, df_resid
        Those figures, where there is only one equation.
    resid : tuple of Fraction
        The residuals, where there is only one equation.
    divisor : {"n-1", "n", "n-k", "geomean", "max", "theil"}
        What divides UᵀU to give Σ̂.
    sigma, sigma_used : matrix or None
        Σ̂ of the final residuals, and the Σ that weighted a joint fit.
    llf : Interval or None
        The Gaussian log-likelihood.
    iteration : Iteration or None
        How iterated SUR went.

    Examples
    --------
    >>> import exactid
    >>> fit = exactid.fit({"x": [0, 1, 2, 3], "y": [1, 3, 4, 8]}, "y ~ x")
    >>> fit.status, fit.params["x"], fit.pvalues["x"] < 0.05
    ('exact', Fraction(11, 5), True)
    """

    method: Method
    status: Status
    arithmetic: str
    nobs: int
    divisor: Divisor
    coefficients: Named[Estimate]
    equations: Named[EquationFit]
    sigma: Reals | None
    sigma_used: Reals | None
    llf: Interval | None
    iteration: Iteration | None
    notes: tuple[str, ...]
    _regression: Regression = field(compare=False)
    _settings: Settings = field(compare=False)
    _design: Design | None = field(compare=False)

    def coefficient(self, term: str, equation: str | None = None) -> Estimate:
        """Look up one coefficient.

        Parameters
        ----------
        term : str
            Its term, as the report names it.
        equation : str, optional
            Its equation, where there are several.

        Returns
        -------
        Estimate
            The coefficient, with its statistics.
        """
        name = self.equations[self._index(equation)].name
        for each in self.coefficients:
            if (each.equation, each.term) == (name, term):
                return each
        raise InputError(f"the equation {name!r} has no term {term!r}")

    def _index(self, equation: str | None) -> int:
        names = [each.name for each in self.equations]
        if equation is None and len(names) == 1:
            return 0
        if equation not in names:
            raise InputError(
                f"this fit has the equations {', '.join(names)}: name one, or look in .equations"
            )
        return names.index(equation)

    @property
    def ssr(self) -> Real:
        """The sum of squared residuals."""
        return self.equations[self._index(None)].ssr

    @property
    def rsquared(self) -> Real | None:
        """R²."""
        return self.equations[self._index(None)].rsquared

    @property
    def rsquared_adj(self) -> Real | None:
        """R², adjusted for the degrees of freedom."""
        return self.equations[self._index(None)].rsquared_adj

    @property
    def residual_sd(self) -> Interval | None:
        """The residuals' standard deviation, √(SSR/(n − k))."""
        return self.equations[self._index(None)].residual_sd

    @property
    def fvalue(self) -> Real | None:
        """The F statistic of all slopes together."""
        return self.equations[self._index(None)].fvalue

    @property
    def f_pvalue(self) -> Interval | None:
        """The p-value of `fvalue`."""
        return self.equations[self._index(None)].f_pvalue

    @property
    def df_resid(self) -> int:
        """Rows less coefficients, n − k."""
        return self.equations[self._index(None)].df_resid

    @property
    def df_model(self) -> int:
        """The coefficients other than a constant."""
        return self.equations[self._index(None)].df_model

    @property
    def resid(self) -> Vector:
        """The exact residuals of the only equation."""
        return self.residuals()

    def residuals(self, equation: str | None = None) -> Vector:
        """The exact residuals of `params`. The data are read again, so they must be unchanged.

        Parameters
        ----------
        equation : str, optional
            The equation, where there are several.

        Returns
        -------
        tuple of Fraction
            y − Xθ, for each row fitted.
        """
        i = self._index(equation)
        system = self._regression.system
        if self._design is None:
            raise InputError("this fit was made from sums alone, and has no residuals")
        factors = [Fraction(1), *(-value for value in self.params[system.span(i)])]
        used = [system.responses[i], *system.regressors[i]]
        parts = [combination(factors, [c.columns[j] for j in used]) for c in self._design.chunks()]
        return tuple(value for part in parts for value in part.fractions())

    def cov_params(self) -> Reals | None:
        """The estimated covariance of `params`.

        Returns
        -------
        matrix or None
            Rows of `Fraction`s where the estimates and the divisor are exact, else of `Interval`s.
            None if no degree of freedom is left.
        """
        solution = solver.answer(self._regression, self._settings).solution
        arithmetic = Arithmetic(solution.arithmetic.bits)
        with arithmetic.in_force():
            matrix = covariance(self._regression.system, solution, arithmetic)
        return None if matrix is None else to_reals(matrix)

    def _blocks(self) -> Sequence[Block]:
        digits = self._settings.asked_digits or USUAL_DIGITS
        stated = self._regression.sigma is not None
        title = "SUR with the stated covariance" if stated else report.TITLES[self.method]
        body: list[Block] = [f"{title} on {counted(self.nobs, 'row')}. {self._guarantee()}"]
        for equation in self.equations:
            body += report.equation_blocks(equation, self.coefficients, digits)
        if self.sigma and len(self.equations) > 1:
            heading = f"Residual covariance, divisor {self.divisor}"
            body.append(matrix_grid(heading, self.equations.names, self.sigma))
        if self.iteration:
            body.append(report.trace_grid(self.iteration))
        likelihood = f"Log-likelihood: {cell_text(near(self.llf), digits)}. " if self.llf else ""
        return [*body, likelihood + self._validity_of_tests(), *self.notes]

    def _guarantee(self) -> str:
        rounded = listed(self._regression.rounded, 3)
        given = f" for the rounded values of {rounded}" if rounded else ""
        if self.iteration is not None:
            outcome = report.iteration_outcome(self.iteration)
            return f"{outcome} That is{given}." if given else outcome
        if self.arithmetic == EXACT.name:
            return f"The estimates are exact{given}."
        if report.FEW_DIGITS in self.notes:
            return f"The estimates are enclosed{given}, in {self.arithmetic}."
        digits = self._settings.digits
        return f"The estimates are proved to {digits} digits{given}, in {self.arithmetic}."

    def _validity_of_tests(self) -> str:
        if None in self.bse:
            return "No degree of freedom is left, so there are no standard errors."
        lagged = self._design is not None and self._design.reach > 0
        if self._regression.joint or lagged or self.divisor in ("n", "n-1"):
            return "The tests use t and F with n − k degrees of freedom, which is asymptotic here."
        return "The tests are exact if the errors are Gaussian and the regressors fixed."

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "method": self.method,
            "arithmetic": self.arithmetic,
            "nobs": self.nobs,
            "divisor": self.divisor,
            "coefficients": estimate_records(self.coefficients),
            "equations": list(map(report.equation_record, self.equations)),
            "sigma": report.matrix_record(self.sigma),
            "sigma_used": report.matrix_record(self.sigma_used),
            "llf": near(self.llf),
            "iteration": self.iteration and report.iteration_record(self.iteration),
            "notes": self.notes,
        }
