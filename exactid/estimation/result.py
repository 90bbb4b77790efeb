"""What the estimators return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactid.arithmetic.columns import Floats, combination
from exactid.arithmetic.intervals import Interval, Real
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Reals, Vector, to_floats, to_reals
from exactid.arithmetic.named import Named, by_name
from exactid.arithmetic.rationals import Number
from exactid.display.blocks import Block, Grid
from exactid.display.result import Result
from exactid.errors import InputError
from exactid.estimation import regression as problem
from exactid.estimation import report, solver
from exactid.estimation.estimates import EquationFit, Estimate, estimate_table
from exactid.estimation.iteration import Iteration
from exactid.estimation.regression import Regression
from exactid.estimation.solver import Settings
from exactid.model.design import Design


@dataclass(frozen=True, repr=False)
class Fit(Result):
    """Estimates and their statistics, under statsmodels' names; docs/fit.md describes each.

    `status` is "exact", "enclosed" (the exact values lie in the enclosures) or "iterate" (the last
    step of an iteration whose fixed point was not proved).
    """

    method: str
    status: str
    arithmetic: str
    nobs: int
    divisor: str
    coefficients: tuple[Estimate, ...]
    equations: tuple[EquationFit, ...]
    sigma: Reals | None
    sigma_used: Reals | None
    llf: Interval | None
    iteration: Iteration | None
    notes: tuple[str, ...]
    _regression: Regression = field(compare=False)
    _settings: Settings = field(compare=False)
    _design: Design | None = field(compare=False)

    @property
    def params(self) -> Named[Fraction]:
        """The estimates, equation by equation."""
        return by_name(self.coefficients, lambda each: each.estimate)

    @property
    def enclosures(self) -> Named[Interval]:
        return by_name(self.coefficients, lambda each: each.enclosure)

    @property
    def bse(self) -> Named[Interval | None]:
        return by_name(self.coefficients, lambda each: each.std_error)

    @property
    def tvalues(self) -> Named[Interval | None]:
        return by_name(self.coefficients, lambda each: each.t_value)

    @property
    def pvalues(self) -> Named[Interval | None]:
        return by_name(self.coefficients, lambda each: each.p_value)

    def conf_int(self, alpha: Number = "0.05") -> Named[Interval | None]:
        return by_name(self.coefficients, lambda each: each.conf_int(alpha))

    def coefficient(self, term: str, equation: str | None = None) -> Estimate:
        name = self.equations[self._index(equation)].name
        for each in self.coefficients:
            if (each.equation, each.term) == (name, term):
                return each
        raise InputError(f"the equation {name!r} has no term {term!r}")

    def to_numpy(self) -> Floats:
        """`params`, to the nearest doubles."""
        return to_floats(self.params)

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
        return self.equations[self._index(None)].ssr

    @property
    def rsquared(self) -> Real | None:
        return self.equations[self._index(None)].rsquared

    @property
    def rsquared_adj(self) -> Real | None:
        return self.equations[self._index(None)].rsquared_adj

    @property
    def residual_sd(self) -> Interval | None:
        return self.equations[self._index(None)].residual_sd

    @property
    def fvalue(self) -> Real | None:
        return self.equations[self._index(None)].fvalue

    @property
    def f_pvalue(self) -> Interval | None:
        return self.equations[self._index(None)].f_pvalue

    @property
    def df_resid(self) -> int:
        return self.equations[self._index(None)].df_resid

    @property
    def df_model(self) -> int:
        return self.equations[self._index(None)].df_model

    @property
    def resid(self) -> Vector:
        return self.residuals()

    def residuals(self, equation: str | None = None) -> Vector:
        """The exact residuals of `params`. The data are read again, so they must be unchanged."""
        i, system = self._index(equation), self._regression.system
        if self._design is None:
            raise InputError("this fit was made from sums alone, and has no residuals")
        factors = [Fraction(1), *(-value for value in self.params[system.span(i)])]
        used = [system.responses[i], *system.regressors[i]]
        parts = [combination(factors, [c.columns[j] for j in used]) for c in self._design.chunks()]
        return tuple(value for part in parts for value in part.fractions())

    def cov_params(self) -> Reals | None:
        """The covariance of `params`: exact where they and the divisor are, else enclosed."""
        solution = solver.answer(self._regression, self._settings).solution
        arithmetic = Arithmetic(solution.arithmetic.bits)
        with arithmetic.in_force():
            matrix = problem.covariance(self._regression.system, solution, arithmetic)
        return None if matrix is None else to_reals(matrix)

    def _blocks(self) -> Sequence[Block]:
        return report.blocks(self)

    def _record(self) -> Mapping[str, Any]:
        return report.record(self)

    def _table(self) -> Grid:
        return estimate_table(self.coefficients)
