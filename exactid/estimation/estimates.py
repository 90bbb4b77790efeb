"""One coefficient, and one equation's summary figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from exactid.arithmetic import tails
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.intervals import Interval, Range, Real, as_interval, root
from exactid.arithmetic.rationals import Number
from exactid.display.blocks import Bound, Cell, Grid, at_most, near
from exactid.display.text import printable


def _short(value: Real) -> Interval:
    """An enclosure that is cheap to work with, however long the exact value is."""
    interval = as_interval(value)
    return interval if interval.lower.denominator.bit_length() < 200 else interval.rounded(60)


@dataclass(frozen=True, repr=False)
class Estimate:
    """A coefficient. Its exact value lies in `enclosure`, whose midpoint is `estimate`.

    `std_error` is None if no degree of freedom is left; the tests use t with `df` degrees.
    """

    equation: str
    term: str
    enclosure: Interval
    std_error: Interval | None
    df: int

    @property
    def estimate(self) -> Fraction:
        return self.enclosure.midpoint if self.enclosure.width else self.enclosure.lower

    @cached_property
    def t_value(self) -> Interval | None:
        """None if the standard error is absent or zero."""
        if self.std_error is None or 0 in self.std_error:
            return None
        return _short(self.enclosure) / self.std_error

    @cached_property
    def p_value(self) -> Interval | None:
        """The two-sided p-value of `t_value`."""
        if self.t_value is None or self.df < 1:
            return None
        return tails.f_tail(abs(self.t_value) * abs(self.t_value), 1, self.df)

    def conf_int(self, alpha: Number = "0.05") -> Interval | None:
        """The confidence interval of level 1 − alpha, rounded outward."""
        level = tails.read_level(alpha, "alpha")
        if self.std_error is None or self.df < 1:
            return None
        reach = (root(tails.f_critical(level, 1, self.df)) * self.std_error).upper
        return _short(self.enclosure) + Range(-reach, reach)

    def __repr__(self) -> str:
        name = printable(f"{self.equation}: {self.term}")
        return f"<Estimate {name} = {rounded_text(self.estimate, 12)}>"


@dataclass(frozen=True, repr=False)
class EquationFit:
    """`ssr` and `tss` are the residual and total sums of squares; `tss` is about the mean if
    `centred`, which is when the regressors span a constant. A figure with no value is None.
    """

    name: str
    ssr: Real
    tss: Real | None
    centred: bool
    df_model: int
    df_resid: int
    least_squares: bool = True

    @property
    def rsquared(self) -> Real | None:
        return None if self.tss is None else 1 - self.ssr / self.tss

    @property
    def rsquared_adj(self) -> Real | None:
        if self.rsquared is None or not self.df_resid:
            return None
        return 1 - (1 - self.rsquared) * Fraction(self.df_resid + self.df_model, self.df_resid)

    @property
    def residual_sd(self) -> Interval | None:
        return root(self.ssr / self.df_resid) if self.df_resid else None

    @property
    def fvalue(self) -> Real | None:
        """The F statistic of all slopes together, for least squares."""
        defined = self.least_squares and self.df_model and self.df_resid
        if not defined or self.tss is None or 0 in as_interval(self.ssr):
            return None
        return (self.tss / self.ssr - 1) * Fraction(self.df_resid, self.df_model)

    @cached_property
    def f_pvalue(self) -> Interval | None:
        if self.fvalue is None:
            return None
        return tails.f_tail(_short(self.fvalue), self.df_model, self.df_resid)

    def __repr__(self) -> str:
        return f"<EquationFit {printable(self.name)}>"


def value_cell(enclosure: Interval) -> Cell:
    return near(enclosure) if enclosure.width else enclosure.lower


def estimate_grid(estimates: Sequence[Estimate], title: str = "", digits: int = 6) -> Grid:
    """One equation's coefficients, under the headings that statsmodels uses."""
    rows: list[list[Cell]] = []
    for each in estimates:
        ends = each.conf_int()
        rows.append(
            [
                each.term,
                value_cell(each.enclosure),
                near(each.std_error),
                near(each.t_value, 4),
                near(each.p_value, 3),
                *((Bound(ends.lower, "down"), Bound(ends.upper, "up")) if ends else (None, None)),
            ]
        )
    return Grid(["term", "coef", "std err", "t", "P>|t|", "[0.025", "0.975]"], rows, title, digits)


def estimate_table(estimates: Sequence[Estimate]) -> Grid:
    rows = [
        [
            e.equation,
            e.term,
            value_cell(e.enclosure),
            *map(near, (e.std_error, e.t_value, e.p_value)),
        ]
        for e in estimates
    ]
    return Grid(["equation", "term", "estimate", "std_error", "t_value", "p_value"], rows)


def estimate_records(estimates: Sequence[Estimate]) -> list[dict[str, Any]]:
    """For JSON. An estimate that is not exact comes with its enclosure."""
    table = estimate_table(estimates)
    records: list[dict[str, Any]] = [dict(zip(table.header, r, strict=True)) for r in table.rows]
    for record, each in zip(records, estimates, strict=True):
        record["p_value"] = at_most(each.p_value)
        if each.enclosure.width:
            record |= {"estimate": each.estimate, "enclosure": each.enclosure}
    return records
