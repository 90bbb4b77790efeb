"""Wald's test of linear hypotheses, and its F form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from exactid.arguments import argument
from exactid.arithmetic import tails
from exactid.arithmetic.intervals import PRECISION, Interval, Real, as_interval
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import Array, Scalar, block, to_flint_matrix, to_real
from exactid.display.blocks import Block, Cell, Grid, at_most, near
from exactid.display.result import Result
from exactid.errors import InputError, excerpt
from exactid.estimation.core.choices import Status
from exactid.estimation.core.regression import FitSolution, has_balls
from exactid.estimation.core.restrictions import Equalities
from exactid.estimation.inference.estimates import short_interval
from exactid.estimation.inference.fitted_model import FittedModel
from exactid.model.hypotheses import Equality

Distribution = Literal["F", "chi2"]


@dataclass(frozen=True, repr=False)
class HypothesisTest(Result):
    """Wald's test of Rθ = r. The statistic is exact or enclosed, and the p-values are enclosed.

    Attributes
    ----------
    status : {"exact", "enclosed", "rounded", "iterate"}
        What is known of the statistic, as for a `Fit`.
    notes : tuple of str
        What else to know of it.
    hypothesis : str
        What was tested.
    chi2, fvalue : Fraction or Interval
        W = (Rθ − r)ᵀ(RVRᵀ)⁻¹(Rθ − r) for the fit's covariance V; and W over `df_num`.
    chi2_pvalue, f_pvalue : Interval
        Their p-values.
    df_num, df_denom : int
        The independent equalities, and the second degrees of freedom of F.
    distribution : {"F", "chi2"}
        Which of the two was asked for.
    statistic, pvalue
        That one's statistic and p-value.

    Examples
    --------
    >>> import exactid
    >>> test = exactid.fit({"x": [0, 1, 2, 3], "y": [1, 3, 4, 8]}, "y ~ x").f_test("x = 2")
    >>> test.statistic, test.df_denom, f"{test.pvalue:.3f}"
    (Fraction(2, 9), 2, '0.684')
    """

    status: Status
    hypothesis: str
    chi2: Real
    df_num: int
    df_denom: int
    distribution: Distribution
    notes: tuple[str, ...]

    @property
    def fvalue(self) -> Real:
        """Wald's statistic over the number of equalities."""
        return self.chi2 / self.df_num

    @cached_property
    def f_pvalue(self) -> Interval:
        """The chance that F exceeds `fvalue`."""
        return tails.f_tail(short_interval(self.fvalue), self.df_num, self.df_denom)

    @cached_property
    def chi2_pvalue(self) -> Interval:
        """The chance that χ² exceeds `chi2`."""
        return tails.chi_square_tail(short_interval(self.chi2), self.df_num)

    @property
    def statistic(self) -> Real:
        """`fvalue` or `chi2`, according to `distribution`."""
        return self.fvalue if self.distribution == "F" else self.chi2

    @property
    def pvalue(self) -> Interval:
        """The p-value of `statistic`."""
        return self.f_pvalue if self.distribution == "F" else self.chi2_pvalue

    def _table(self) -> Grid:
        return hypothesis_grid([self])

    def _blocks(self) -> Sequence[Block]:
        return [self._table(), *self.notes]

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "hypothesis": self.hypothesis,
            "fvalue": near(self.fvalue),
            "f_pvalue": at_most(self.f_pvalue),
            "chi2": near(self.chi2),
            "chi2_pvalue": at_most(self.chi2_pvalue),
            "df_num": self.df_num,
            "df_denom": self.df_denom,
            "notes": self.notes,
        }


def hypothesis_grid(tests: Sequence[HypothesisTest], title: str = "") -> Grid:
    rows: list[list[Cell]] = [
        [
            test.hypothesis,
            near(test.fvalue),
            f"{test.df_num}, {test.df_denom}",
            near(test.f_pvalue, most=3),
            near(test.chi2),
            near(test.chi2_pvalue, most=3),
        ]
        for test in tests
    ]
    return Grid(["hypothesis", "F", "df", "P>F", "Wald χ²", "P>χ²"], rows, title)


def zero_hypothesis(places: Sequence[int], size: int, text: str) -> Equalities:
    return Equalities.of([Equality({j: Fraction(1)}, Fraction(0)) for j in places], size, text)


def wald_statistic(
    hypothesis: Equalities, theta: Array, covariance: Array, arithmetic: Arithmetic
) -> Scalar:
    """Return Wald's statistic, (Rθ − r)ᵀ(RVRᵀ)⁻¹(Rθ − r)."""
    involved = hypothesis.involved
    rows, covariance = hypothesis.matrix[:, involved], block(covariance, involved)
    if arithmetic == EXACT and has_balls(covariance):
        arithmetic = Arithmetic(PRECISION)
    gaps = arithmetic.product(rows, theta[involved, None]) - hypothesis.values[:, None]
    spread = arithmetic.product(rows, arithmetic.product(covariance, rows.T))
    return arithmetic.product(gaps.T, arithmetic.solve(spread, gaps))[0, 0]


def wald_test(
    fitted: FittedModel,
    hypothesis: Equalities,
    distribution: Distribution,
    *,
    whole_system: bool = False,
) -> HypothesisTest:
    """Test a linear hypothesis with the fit's covariance.

    F has the degrees of freedom of the one equation tested or, for the `whole_system`, of them all.
    """
    _require_testable(fitted, hypothesis)

    def statistic(solution: FitSolution, arithmetic: Arithmetic) -> Scalar:
        covariance = fitted.covariance(solution, arithmetic)
        return wald_statistic(hypothesis, solution.theta, covariance, arithmetic)

    # Finer balls would not narrow a robust covariance.
    digits = None if fitted.sandwich else fitted.settings.variance_digits
    try:
        value = to_real(fitted.evaluate(statistic, digits, fitted.covariance_work))
    except ZeroDivisionError:
        raise InputError(
            f"{excerpt(hypothesis.text, 80)} cannot be tested: the covariance of what it speaks of "
            "is singular, as in a perfect fit, or too near that to tell. Test fewer equalities, or "
            f"ask for more {argument('digits')}"
        ) from None
    if isinstance(value, Interval):
        value = Interval(max(value.lower, Fraction(0)), max(value.upper, Fraction(0)))
    if as_interval(value).lower < 0:
        raise InputError(f"the covariance is not positive definite; use {argument('divisor', 'n')}")
    return HypothesisTest(
        status=fitted.status_of(value),
        hypothesis=hypothesis.text,
        chi2=value,
        df_num=len(hypothesis.matrix),
        df_denom=_freedom(fitted, hypothesis, whole_system),
        distribution=distribution,
        notes=fitted.caveats,
    )


def _require_testable(fitted: FittedModel, hypothesis: Equalities) -> None:
    count = len(hypothesis.matrix)
    text = excerpt(hypothesis.text, 80)
    restriction = fitted.regression.system.restriction
    if (
        restriction
        and to_flint_matrix(EXACT.product(hypothesis.matrix, restriction.basis)).rank() < count
    ):
        raise InputError(
            f"the fit's restrictions already settle {text}, or a part of it. To test a "
            "restriction, fit without it"
        )
    if (clusters := fitted.clusters) and count >= clusters:
        raise InputError(
            f"{clusters} clusters can test at most {clusters - 1} equalities; {text} has {count}"
        )


def _freedom(fitted: FittedModel, hypothesis: Equalities, whole_system: bool) -> int:
    regression = fitted.regression
    system = regression.system
    first, *others = {system.owners[j] for j in hypothesis.involved}
    if fitted.clusters or not (others or whole_system or regression.joint or system.restriction):
        return fitted.freedom(first)
    return system.rows * len(system.responses) - system.free_count
