"""One coefficient, one equation's summary figures, and what every estimator's result has."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import arb

from exactid.arithmetic import tails
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import round_to_digits, rounded_text
from exactid.arithmetic.intervals import Interval, Range, Real, as_interval, root
from exactid.arithmetic.matrices import Scalar, to_floats, to_real
from exactid.arithmetic.named import Named, by_name, index_by_name
from exactid.arithmetic.rationals import Number
from exactid.display.blocks import USUAL_DIGITS, Bound, Cell, Grid, at_most, near
from exactid.display.result import Result
from exactid.display.text import printable

_GUARD_DIGITS = 5
"""An enclosure's midpoint has so many digits beyond those proved, so shortening it loses none."""
_SHORT_BITS = 200
_SHORT_DIGITS = 60
"""`_SHORT_BITS` hold so many digits, far more than a statistic is shown or exported with."""


def short_enclosure(value: Scalar, digits: int) -> Interval:
    """Return an exact value, or an enclosure whose midpoint is a short decimal."""
    ends = as_interval(to_real(value))
    if not isinstance(value, arb):
        return ends
    centre = round_to_digits(ends.midpoint, digits + _GUARD_DIGITS)
    radius = round_to_digits(abs(ends - centre).upper, 2, "up")
    return Interval(centre - radius, centre + radius)


def short_interval(value: Real) -> Interval:
    """Return an enclosure that is cheap to work with, however long the exact value is."""
    interval = as_interval(value)
    is_short = interval.lower.denominator.bit_length() < _SHORT_BITS
    return interval if is_short else interval.rounded(_SHORT_DIGITS)


@dataclass(frozen=True, repr=False)
class Estimate:
    """One coefficient of a fit, with its t test.

    Attributes
    ----------
    equation, term : str
        What it belongs to, and what it multiplies.
    estimate : Fraction
        The exact estimate or, if only an enclosure is known, the midpoint of that.
    enclosure : Interval
        It holds the exact estimate.
    std_error, t_value, p_value : Interval or None
        Each holds its exact value. None if no degree of freedom is left and, for the last two, if
        the standard error is zero.
    df : int
        The degrees of freedom of the test.

    Examples
    --------
    >>> import exactid
    >>> slope = exactid.ols([1, 3, 4], [1, 2, 3]).coefficients[0]
    >>> slope.estimate, f"{slope.std_error:.3f}"
    (Fraction(19, 14), '0.087')
    """

    equation: str
    term: str
    enclosure: Interval
    std_error: Interval | None
    df: int

    @property
    def estimate(self) -> Fraction:
        """The midpoint of `enclosure`."""
        return self.enclosure.midpoint if self.enclosure.width else self.enclosure.lower

    @cached_property
    def t_value(self) -> Interval | None:
        """The estimate over its standard error; None if that is absent or zero."""
        if self.std_error is None or 0 in self.std_error:
            return None
        return short_interval(self.enclosure) / self.std_error

    @cached_property
    def p_value(self) -> Interval | None:
        """The two-sided p-value of `t_value`."""
        if self.t_value is None or self.df < 1:
            return None
        return tails.f_tail(abs(self.t_value) * abs(self.t_value), 1, self.df)

    def conf_int(self, alpha: Number = "0.05") -> Interval | None:
        """Return the confidence interval from Student's t.

        Parameters
        ----------
        alpha : number
            One less the confidence level.

        Returns
        -------
        Interval or None
            It contains the exact one. None if no degree of freedom is left.
        """
        level = tails.read_level(alpha, "alpha")
        if self.std_error is None or self.df < 1:
            return None
        margin = (root(tails.f_critical(level, 1, self.df)) * self.std_error).upper
        return short_interval(self.enclosure) + Range(-margin, margin)

    def __repr__(self) -> str:
        name = printable(f"{self.equation}: {self.term}")
        return f"<Estimate {name} = {rounded_text(self.estimate, 12)}>"


@dataclass(frozen=True, repr=False)
class EquationFit:
    """The summary figures of one equation. A figure with no value is None.

    A figure is a `Fraction` where it is known exactly, and otherwise an `Interval` that holds it.

    Attributes
    ----------
    name : str
        The equation's name.
    ssr, tss : Fraction or Interval
        The residual and total sums of squares.
    centred : bool
        Whether the regressors span a constant, so that `tss` is about the mean.
    rsquared, rsquared_adj : Fraction or Interval
        R², plain and adjusted for the degrees of freedom.
    residual_sd : Interval
        √(ssr/df_resid).
    fvalue, f_pvalue : Fraction or Interval
        The F test of all slopes together.
    df_model, df_resid : int
        Its degrees of freedom: the slopes, and the rows less the coefficients.
    least_squares : bool
        Whether the equation was fitted alone, by least squares with the classical covariance and
        no restriction, so that F follows from the sums of squares.
    wald_f : Fraction or Interval or None
        Otherwise, for 2SLS or a robust covariance, the F form of Wald's statistic.
    df_denom : int or None
        The second degrees of freedom of that F, which with clusters is not `df_resid`.

    Examples
    --------
    >>> import exactid
    >>> exactid.fit({"x": [0, 1, 2, 3], "y": [1, 3, 4, 8]}, "y ~ x").equations["y"].rsquared
    Fraction(121, 130)
    """

    name: str
    ssr: Real
    tss: Real | None
    centred: bool
    df_model: int
    df_resid: int
    least_squares: bool = True
    wald_f: Real | None = None
    df_denom: int | None = None

    @property
    def rsquared(self) -> Real | None:
        """R², which is 1 − ssr/tss."""
        return None if self.tss is None else 1 - self.ssr / self.tss

    @property
    def rsquared_adj(self) -> Real | None:
        """R², adjusted for the degrees of freedom."""
        if self.rsquared is None or not self.df_resid:
            return None
        return 1 - (1 - self.rsquared) * Fraction(self.df_resid + self.df_model, self.df_resid)

    @property
    def residual_sd(self) -> Interval | None:
        """The residuals' standard deviation."""
        return root(self.ssr / self.df_resid) if self.df_resid else None

    @property
    def fvalue(self) -> Real | None:
        """The F statistic of all slopes together; None for a joint or a restricted fit."""
        if not self.least_squares:
            return self.wald_f
        defined = self.df_model and self.df_resid
        if not defined or self.tss is None or 0 in as_interval(self.ssr):
            return None
        return (self.tss / self.ssr - 1) * Fraction(self.df_resid, self.df_model)

    @cached_property
    def f_pvalue(self) -> Interval | None:
        """The p-value of `fvalue`."""
        if self.fvalue is None:
            return None
        df_denom = self.df_denom or self.df_resid
        return tails.f_tail(short_interval(self.fvalue), self.df_model, df_denom)

    def __repr__(self) -> str:
        return f"<EquationFit {printable(self.name)}>"


class Estimates(Result):
    """A result with coefficients, whose figures are had by position or by name."""

    coefficients: Named[Estimate]

    @property
    def params(self) -> Named[Fraction]:
        """The estimates, equation by equation."""
        return by_name(self.coefficients, lambda each: each.estimate)

    @property
    def enclosures(self) -> Named[Interval]:
        """Intervals that hold the exact estimates."""
        return by_name(self.coefficients, lambda each: each.enclosure)

    @property
    def bse(self) -> Named[Interval | None]:
        """The standard errors."""
        return by_name(self.coefficients, lambda each: each.std_error)

    @property
    def tvalues(self) -> Named[Interval | None]:
        """The t statistics."""
        return by_name(self.coefficients, lambda each: each.t_value)

    @property
    def pvalues(self) -> Named[Interval | None]:
        """The two-sided p-values of the t statistics."""
        return by_name(self.coefficients, lambda each: each.p_value)

    def conf_int(self, alpha: Number = "0.05") -> Named[Interval | None]:
        """Return the confidence intervals from Student's t.

        Parameters
        ----------
        alpha : number
            One less the confidence level.

        Returns
        -------
        tuple of Interval or None
            By position or by name. ``np.array(…, float)`` has a row of two ends for each.
        """
        return by_name(self.coefficients, lambda each: each.conf_int(alpha))

    def to_numpy(self) -> Floats:
        """Return the estimates as floats.

        Returns
        -------
        ndarray
            `params`, to the nearest doubles.
        """
        return to_floats(self.params)

    def _table(self) -> Grid:
        return estimate_table(self.coefficients)


def named_estimates(
    labels: Sequence[tuple[str, str]],
    enclosures: Sequence[Interval],
    variances: Sequence[Real] | None,
    freedoms: Sequence[int],
) -> Named[Estimate]:
    """Return the coefficients that have these `labels`, each of an equation and a term."""
    errors = [None] * len(labels) if variances is None else list(map(root, variances))
    rows = zip(labels, enclosures, errors, freedoms, strict=True)
    return index_by_name(
        [Estimate(*label, enclosure, error, df) for label, enclosure, error, df in rows]
    )


def value_cell(enclosure: Interval) -> Cell:
    return near(enclosure) if enclosure.width else enclosure.lower


def estimate_grid(
    estimates: Sequence[Estimate], title: str = "", digits: int = USUAL_DIGITS
) -> Grid:
    """Return one equation's coefficients, under the headings that statsmodels uses."""
    rows: list[list[Cell]] = []
    for each in estimates:
        ends = each.conf_int()
        limits = (Bound(ends.lower, "down"), Bound(ends.upper, "up")) if ends else (None, None)
        test = near(each.t_value, most=4), near(each.p_value, most=3)
        rows.append([each.term, value_cell(each.enclosure), near(each.std_error), *test, *limits])
    return Grid(["term", "coef", "std err", "t", "P>|t|", "[0.025", "0.975]"], rows, title, digits)


def estimate_table(estimates: Sequence[Estimate]) -> Grid:
    rows: list[list[Cell]] = []
    for each in estimates:
        statistics = map(near, (each.std_error, each.t_value, each.p_value))
        rows.append([each.equation, each.term, value_cell(each.enclosure), *statistics])
    return Grid(["equation", "term", "estimate", "std_error", "t_value", "p_value"], rows)


def estimate_records(estimates: Sequence[Estimate]) -> list[dict[str, object]]:
    """Return the estimates as JSON objects. One that is not exact comes with its enclosure."""
    records = estimate_table(estimates).records()
    for record, each in zip(records, estimates, strict=True):
        record["p_value"] = at_most(each.p_value)
        if each.enclosure.width:
            record |= {"estimate": each.estimate, "enclosure": each.enclosure}
    return records
