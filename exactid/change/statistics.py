"""Test statistics for a change, exactly, and their p-values."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

from flint import fmpz_mat

from exactid.arithmetic import tails
from exactid.arithmetic.intervals import Interval, as_interval
from exactid.arithmetic.rationals import from_fmpq
from exactid.change.segments import Residuals, Segments

Decision = Literal["change", "no change", "undecided"]


class Statistic(NamedTuple):
    """A statistic whose `value` × `factor` follows F. A value of None is infinite."""

    value: Fraction | None
    factor: Fraction
    degrees: tuple[int, int | Fraction]

    def p_value(self) -> Interval:
        if self.value is None:
            return as_interval(0)
        return tails.f_tail(self.value * self.factor, *self.degrees)

    def threshold(self, level: Fraction) -> Interval:
        return tails.f_critical(level, *self.degrees) / self.factor


def _hotelling(value: Fraction | None, p: int, q: int, freedom: int) -> Statistic:
    """Scale a statistic of p responses and q restrictions to F, which is exact if p or q is 1."""
    second = freedom - p + 1
    return Statistic(value, Fraction(second, freedom * p * q), degrees=(p * q, second))


def forecast_statistics(segments: Segments, numbers: range) -> Iterator[Statistic | None]:
    """Yield T² = ν·eᵀE⁻¹e/(1 + ℓ) for each row's error e, forecast from the rows before it.

    That is ν times the share by which the row raises det E. A row has no statistic (None) if it
    raises the rank of the regressors, or if the earlier rows leave E singular.
    """
    fits = map(segments.fit, segments.prefixes(range(numbers.start - 1, numbers.stop)))
    steps = pairwise((fit.rank, fit.products.det()) for fit in fits)
    for number, ((rank_before, before), (rank, after)) in zip(numbers, steps, strict=True):
        if rank != rank_before or not before:
            yield None
            continue
        freedom = number - 1 - rank
        yield _hotelling(freedom * from_fmpq(after / before - 1), segments.responses, 1, freedom)


def split_statistic(segments: Segments, whole: Residuals, sums: fmpz_mat) -> Statistic | None:
    """Return Wald's statistic for equal coefficients in the rows with these sums and the rest.

    With Σ̂ = E/ν from both fits, it is ν·tr(E⁻¹(E_whole − E)). Ranks give the degrees of freedom.
    With one response, or one regressor, a multiple of it is F; else McKeon's F matches two moments.
    """
    before, after = segments.fit(sums), segments.fit(segments.prefix(segments.rows) - sums)
    p = segments.responses
    q = before.rank + after.rank - whole.rank
    freedom = segments.rows - before.rank - after.rank
    # McKeon's F needs the statistic to have a variance, and that needs ν > p + 3.
    if q < 1 or freedom < (p if min(p, q) == 1 else p + 4):
        return None
    try:
        ratios = (before.products + after.products).solve(whole.products)
        value = freedom * (from_fmpq(sum(ratios[i, i] for i in range(p))) - p)
    except ZeroDivisionError:
        value = None
    if min(p, q) == 1:
        return _hotelling(value, p, q, freedom)
    ratio = Fraction((freedom + q - p - 1) * (freedom - 1), (freedom - p - 3) * (freedom - p))
    b = 4 + (p * q + 2) / (ratio - 1)
    factor = b * (freedom - p - 1) / (p * q * (b - 2) * freedom)
    return Statistic(value=value, factor=factor, degrees=(p * q, b))


def split_statistics(segments: Segments, stops: range) -> Iterator[Statistic | None]:
    whole = segments.between(0, segments.rows)
    return (split_statistic(segments, whole, sums) for sums in segments.prefixes(stops))


def decide(p_value: Interval, level: Fraction) -> Decision:
    if p_value.upper <= level:
        return "change"
    return "no change" if p_value.lower > level else "undecided"


def bonferroni(p_value: Interval, count: int) -> Interval:
    return Interval(*(min(count * end, Fraction(1)) for end in (p_value.lower, p_value.upper)))
