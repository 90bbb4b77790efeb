"""What the estimators return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactid.arithmetic.intervals import Interval, Real, logarithm
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import Reals, to_reals
from exactid.arithmetic.named import Named
from exactid.data.formats.frames import row_index
from exactid.display.blocks import (
    USUAL_DIGITS,
    Block,
    Grid,
    cell_text,
    counted,
    listed,
    matrix_grid,
    near,
)
from exactid.errors import InputError
from exactid.estimation import report
from exactid.estimation.core.choices import Divisor, Method, Missing, Status
from exactid.estimation.core.covariance import covariance
from exactid.estimation.core.iteration import Iteration
from exactid.estimation.core.regression import Regression
from exactid.estimation.core.restrictions import Equalities
from exactid.estimation.dynamics.forecasts import Forecast
from exactid.estimation.dynamics.methods import VarMethods
from exactid.estimation.inference.estimates import (
    EquationFit,
    Estimate,
    Estimates,
    estimate_records,
)
from exactid.estimation.inference.fitted_model import FittedModel
from exactid.estimation.inference.prediction import (
    ByRow,
    combine_columns,
    design_of_new_rows,
    prediction_grid,
)
from exactid.estimation.inference.wald import (
    Distribution,
    HypothesisTest,
    hypothesis_grid,
    wald_test,
)
from exactid.model.hypotheses import Hypotheses
from exactid.switches import checks_switches


@dataclass(frozen=True, repr=False)
class Fit(Estimates, VarMethods):
    """Estimates and their statistics, under statsmodels' names. A figure with no value is None.

    Attributes
    ----------
    status : {"exact", "enclosed", "rounded", "iterate"}
        The estimates are exact; or the exact values lie in `enclosures`; or one of those holds, but
        for columns such as log(x) rounded as the notes state; or they are the last step of an
        iteration whose fixed point was not proved.
    notes : tuple of str
        What was left out of the data, and what else to know before trusting the fit.
    method : {"ols", "wls", "gls", "sur", "iterated-sur", "2sls", "3sls"}
        The estimator.
    cov_type : str
        The covariance behind the standard errors and tests: "classical", "hc1", "hac:4", ….
    restriction : str or None
        The equalities that the estimates were made to meet.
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
    resid, fittedvalues : ByRow
        The residuals and the fitted values, where there is only one equation.
    divisor : {"n-1", "n", "n-k", "geomean", "max", "theil"}
        What divides UᵀU to give Σ̂.
    sigma, sigma_used : matrix or None
        Σ̂ of the final residuals, and the Σ that weighted a joint fit.
    llf, aic, bic : Interval or None
        The Gaussian log-likelihood, and the information criteria that follow from it.
    iteration : Iteration or None
        How iterated SUR went.
    tests : tuple of HypothesisTest
        Those that the argument `test` asked for.
    predictions : tuple of ByRow
        Each equation's, by position or by name, on the rows that the argument `predict` gave.
    forecasts : Forecast or None
        Those that the argument `forecast` asked for.

    Notes
    -----
    Residuals, fitted values and predictions read the data again, so leave the data unchanged.
    docs/guides/fit.md says how the statistics are defined.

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
    cov_type: str
    restriction: str | None
    coefficients: Named[Estimate]
    equations: Named[EquationFit]
    sigma: Reals | None
    sigma_used: Reals | None
    llf: Interval | None
    iteration: Iteration | None
    notes: tuple[str, ...]
    _fitted: FittedModel = field(compare=False)
    tests: tuple[HypothesisTest, ...] = ()
    predictions: Named[ByRow] = field(default_factory=Named)
    forecasts: Forecast | None = None

    @property
    def _regression(self) -> Regression:
        return self._fitted.regression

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
        names = self.equations.names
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
    def aic(self) -> Interval | None:
        """Akaike's criterion, −2·llf + 2k, where k counts the free coefficients."""
        return None if self.llf is None else 2 * (self._regression.system.free_count - self.llf)

    @property
    def bic(self) -> Interval | None:
        """Schwarz's criterion, −2·llf + k·ln n."""
        penalty = self._regression.system.free_count * logarithm(self.nobs)
        return None if self.llf is None else penalty - 2 * self.llf

    @property
    def resid(self) -> ByRow:
        """The exact residuals of the only equation."""
        return self.residuals()

    @property
    def fittedvalues(self) -> ByRow:
        """The exact fitted values of the only equation."""
        return self.predict()

    def residuals(self, equation: str | None = None) -> ByRow:
        """Return the exact residuals of `params`.

        The data are read again, so they must be unchanged.

        Parameters
        ----------
        equation : str, optional
            The equation, where there are several.

        Returns
        -------
        ByRow
            y − Xθ, for each row fitted: a tuple of `Fraction`s that keeps the rows' labels.
        """
        i = self._index(equation)
        system = self._regression.system
        factors = [Fraction(1), *(-value for value in self.params[system.span(i)])]
        return self._on_fitted_rows(i, factors, [system.responses[i], *system.regressors[i]])

    def _on_fitted_rows(self, i: int, factors: Sequence[Fraction], columns: Sequence[int]) -> ByRow:
        name = self.equations[i].name
        return combine_columns(self._fitted.rows(), factors, columns, self._fitted.index, name)

    @checks_switches
    def predict(
        self,
        data: Any = None,
        equation: str | None = None,
        *,
        first_row: int | None = None,
        missing: Missing = "raise",
        decimal: bool = False,
    ) -> ByRow:
        """Return Xθ for `params`, exactly, on new rows.

        A response such as log(y) is not transformed back.

        Parameters
        ----------
        data : path, table, frame, dict of columns or rows of numbers, optional
            The regressors' columns; by default, the rows fitted. If the model has lags, the first
            rows serve only as those. After a fit on arrays, it is the new X.
        equation : str, optional
            The equation, where there are several.
        first_row : int, optional
            The number of the first new row, which a trend or a season needs. The first row of the
            fitted data is 1.
        missing : {"raise", "drop"}
            Whether a missing value is an error, or its row is left out.
        decimal : bool
            Read each float as its shortest decimal, not as its binary value.

        Returns
        -------
        ByRow
            A tuple of `Fraction`s that keeps the rows' labels.
        """
        i = self._index(equation)
        system = self._regression.system
        params, name = self.params[system.span(i)], self.equations[i].name
        if data is None:
            return self._on_fitted_rows(i, params, system.regressors[i])
        design = design_of_new_rows(self._fitted, i, data, first_row, missing, decimal)
        return combine_columns(design, params, range(len(params)), row_index(data), name)

    def cov_params(self) -> Reals | None:
        """Return the estimated covariance of `params`, of the kind that `cov_type` names.

        Returns
        -------
        matrix or None
            Rows of `Fraction`s where it is known exactly, else of `Interval`s. None if no degree of
            freedom is left.
        """
        if self._fitted.sandwich is not None:
            return self._fitted.sandwich.matrix
        if None in self.bse:
            return None
        solution = self._fitted.solution()
        arithmetic = Arithmetic(solution.arithmetic.bits)
        with arithmetic.in_force():
            matrix = covariance(self._regression.system, solution, arithmetic)
        return None if matrix is None else to_reals(matrix)

    def f_test(self, hypothesis: Hypotheses) -> HypothesisTest:
        """Test linear equalities together, by F, with the fit's covariance.

        Parameters
        ----------
        hypothesis : str or list of str
            Such as "x = 0, a + 2*b = 1", "C(region) = 0" or "demand: p = supply: p".

        Returns
        -------
        HypothesisTest
            Its `statistic` and `pvalue` are those of F.

        Notes
        -----
        docs/guides/inference.md describes the hypotheses and the degrees of freedom.
        """
        return self._test(hypothesis, "F")

    def wald_test(self, hypothesis: Hypotheses) -> HypothesisTest:
        """Test linear equalities together, by Wald's χ², with the fit's covariance.

        Parameters
        ----------
        hypothesis : str or list of str
            As for `f_test`.

        Returns
        -------
        HypothesisTest
            Its `statistic` and `pvalue` are those of χ².
        """
        return self._test(hypothesis, "chi2")

    def _test(self, text: Hypotheses, distribution: Distribution) -> HypothesisTest:
        hypothesis = Equalities.parse(text, self._regression.labels, "the hypothesis")
        return wald_test(self._fitted, hypothesis, distribution)

    def _blocks(self) -> Sequence[Block]:
        digits = self._fitted.settings.asked_digits or USUAL_DIGITS
        stated = self._regression.sigma is not None
        title = "SUR with the stated covariance" if stated else report.TITLES[self.method]
        under = f", under {self.restriction}" if self.restriction else ""
        body: list[Block] = [f"{title} on {counted(self.nobs, 'row')}{under}. {self._guarantee()}"]
        for equation in self.equations:
            body += report.equation_blocks(equation, self.coefficients, digits)
        if self.sigma and len(self.equations) > 1:
            heading = f"Residual covariance, divisor {self.divisor}"
            body.append(matrix_grid(heading, self.equations.names, self.sigma))
        if self.iteration:
            body.append(report.trace_grid(self.iteration))
        if self.tests:
            body.append(hypothesis_grid(self.tests, "Tests"))
        if self.predictions:
            body.append(prediction_grid(self.predictions, digits))
        if self.forecasts:
            body += self.forecasts._blocks()
        figures = {"Log-likelihood": self.llf, "AIC": self.aic, "BIC": self.bic}
        texts = [f"{name}: {cell_text(near(v), digits)}." for name, v in figures.items() if v]
        return [*body, " ".join([*texts, self._validity_of_tests()]), *self.notes]

    def _guarantee(self) -> str:
        rounded = listed(self._regression.rounded, 3)
        given = f" for the rounded values of {rounded}" if rounded else ""
        if self.iteration is not None:
            outcome = report.iteration_summary(self.iteration)
            return f"{outcome} That is{given}." if given else outcome
        if self.arithmetic == EXACT.name:
            return f"The estimates are exact{given}."
        if report.FEW_DIGITS in self.notes:
            return f"The estimates are enclosed{given}, in {self.arithmetic}."
        digits = self._fitted.settings.digits
        return f"The estimates are proved to {digits} digits{given}, in {self.arithmetic}."

    def _validity_of_tests(self) -> str:
        if None in self.bse:
            return "No degree of freedom is left, so there are no standard errors."
        design, found = self._fitted.design, self._fitted.sandwich
        if found is not None:
            freedom = "n − k" if found.clusters is None else found.clusters - 1
            return (
                f"The standard errors are {found.description}. The tests use t and F with "
                f"{freedom} degrees of freedom, which is asymptotic."
            )
        lagged = design is not None and design.reach > 0
        is_tied = self.restriction is not None and len(self.equations) > 1
        is_plain = self.method in ("ols", "wls", "gls") and not is_tied
        if not is_plain or lagged or self.divisor in ("n", "n-1"):
            return "The tests use t and F with n − k degrees of freedom, which is asymptotic here."
        return "The tests are exact if the errors are Gaussian and the regressors fixed."

    def _record(self) -> Mapping[str, object]:
        predictions = Grid(["equation", "row", "value"], prediction_grid(self.predictions).rows)
        return {
            "status": self.status,
            "method": self.method,
            "arithmetic": self.arithmetic,
            "nobs": self.nobs,
            "divisor": self.divisor,
            "cov_type": self.cov_type,
            "restriction": self.restriction,
            "coefficients": estimate_records(self.coefficients),
            "equations": list(map(report.equation_record, self.equations)),
            "sigma": report.matrix_record(self.sigma),
            "sigma_used": report.matrix_record(self.sigma_used),
            "llf": near(self.llf),
            "aic": near(self.aic),
            "bic": near(self.bic),
            "tests": [test._record() for test in self.tests],
            "predictions": predictions.records(),
            "forecast": self.forecasts and self.forecasts._record(),
            "iteration": self.iteration and report.iteration_record(self.iteration),
            "notes": self.notes,
        }
