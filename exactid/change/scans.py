"""Tests of whether, and where, the coefficients of an equation or a system change."""

from collections.abc import Mapping
from fractions import Fraction
from typing import get_args

from exactid.arguments import argument
from exactid.arithmetic.intervals import PRECISION, Interval, as_interval, from_ball, to_ball
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.rationals import Number, whole_number
from exactid.arithmetic.tails import f_tail, read_level
from exactid.change.optimum import best_partitions
from exactid.change.record import At, LabelledRecord
from exactid.change.result import Adjustment, ChangeTest, Scan
from exactid.change.simulation import MonteCarlo, simulate_p_value
from exactid.change.statistics import Decision, Statistic, bonferroni, decide, split_statistic
from exactid.display.blocks import counted
from exactid.errors import InputError, require_one_of

ADJUSTMENTS: tuple[Adjustment, ...] = get_args(Adjustment)

_BLOCK = 64
"""So many rows are near enough in degrees of freedom for one bound on p-values to be sharp."""
_LEVEL_DIGITS = 20
"""The level of each row alone is kept only to draw thresholds, which a short number does faster."""


class TooFewRows(InputError):
    def __str__(self) -> str:
        return (
            "no point leaves enough degrees of freedom for a test; add rows or use a smaller model"
        )


def _sidak(p_value: Interval, power: Fraction) -> Interval:
    """Return 1 − (1 − p)^power."""
    with Arithmetic(PRECISION).in_force():
        lower, upper = (
            from_ball(-(to_ball(-end).log1p() * to_ball(power)).expm1())
            if 0 < end < 1
            else as_interval(end)
            for end in (p_value.lower, min(p_value.upper, Fraction(1)))
        )
    return Interval(max(lower.lower, Fraction(0)), min(upper.upper, Fraction(1)))


def _least_p_values(found: Mapping[int, Statistic], level: Fraction) -> dict[int, Interval]:
    """Return the p-values that may be the least or reach the level; the rest are proved not to.

    At a given F/ν₂, the tail falls as ν₂ rises, so the largest ν₂ of a block of rows bounds them
    all.
    """
    numbers = list(found)
    p_values = {}
    least = Fraction(1)
    for start in range(0, len(numbers), _BLOCK):
        block = {n: found[n] for n in numbers[start : start + _BLOCK]}
        shares = {n: (s.value or 0) * s.factor / s.degrees[1] for n, s in block.items()}
        degrees = max(each.degrees for each in block.values())
        for number in sorted(shares, key=shares.__getitem__, reverse=True):
            if f_tail(shares[number] * degrees[1], *degrees).lower > max(least, level):
                break
            p_values[number] = found[number].p_value()
            least = min(least, p_values[number].upper)
    return p_values


def scan_forecasts(
    record: LabelledRecord, level: Number, adjust: Adjustment, start: int | None = None
) -> ChangeTest:
    """Test each row's forecast from the rows before it."""
    alpha = read_level(level, argument("level"))
    if start is None:
        first = record.segments.regressors + record.segments.responses + 1
    else:
        first = whole_number(start, argument("start"), 2)
    scan = Scan(record, range(first, record.rows + 1), sequential=True)
    scan.require_testable()
    if first > record.rows or not (found := scan.statistics):
        raise TooFewRows
    require_one_of(adjust, ADJUSTMENTS, argument("adjust"))
    power = Fraction(1 if adjust == "none" else len(found))
    alone = as_interval(alpha) if power == 1 else _sidak(as_interval(alpha), 1 / power)
    scan.level_alone = alone.rounded(_LEVEL_DIGITS).lower
    p_values = _least_p_values(found, alone.upper)
    top = min(p_values, key=lambda n: (p_values[n].upper, -(found[n].value or 0)))
    least = Interval(min(p.lower for p in p_values.values()), p_values[top].upper)
    alarm = min((number for number, p in p_values.items() if p.upper <= alone.lower), default=None)
    decision: Decision = "undecided"
    if alarm is not None:
        decision = "change"
    elif least.lower > alone.upper:
        decision = "no change"
    notes = []
    if skipped := len(scan.numbers) - len(found):
        notes.append(f"{counted(skipped, 'row')} could not be forecast, and went untested.")
    return ChangeTest(
        test="sequential",
        decision=decision,
        level=alpha,
        adjust="none" if adjust == "none" else "scan",  # Šidák's rule leaves nothing to simulate.
        statistic=found[top].value,
        point=record.point(top),
        degrees=found[top].degrees,
        p_value=least if power == 1 else _sidak(least, power),
        p_value_alone=p_values[top],
        count=len(found),
        distribution=record.distribution(),
        first_alarm=None if alarm is None else record.point(alarm),
        notes=tuple(notes),
        _scan=scan,
    )


def _peaks(scan: Scan, best_break: int | None) -> tuple[dict[int, Statistic], int]:
    """Return the first point of largest statistic for each degrees of freedom, and the count.

    The count is that of the points tried.
    """
    segments = scan.record.segments
    numbers = scan.numbers
    edges = segments.between(0, numbers[0]), segments.between(numbers[-1], segments.rows)
    full_rank = all(edge.rank == segments.regressors for edge in edges)
    if len(numbers) > 1 and segments.responses == 1 and full_rank:
        # Every point has the same degrees of freedom, so the peak has the least residual sum.
        if best_break is None:
            (best_break,) = best_partitions(segments, numbers[0], range(1, 2))[1].breaks
        whole = segments.between(0, segments.rows)
        found = split_statistic(segments, whole, segments.prefix(best_break))
        return {} if found is None else {best_break: found}, len(numbers)
    statistics = scan.statistics
    peaks: dict[tuple[int, int | Fraction], int] = {}
    for number, each in statistics.items():
        held = statistics[peaks.setdefault(each.degrees, number)].value
        if held is not None and (each.value is None or each.value > held):
            peaks[each.degrees] = number
    return {number: statistics[number] for number in sorted(peaks.values())}, len(statistics)


def scan_coefficients(
    record: LabelledRecord,
    level: Number,
    adjust: Adjustment,
    monte_carlo: MonteCarlo | None = None,
    *,
    min_segment: Number | None = None,
    at: At = None,
    best_break: int | None = None,
) -> ChangeTest:
    """Test for a break after the row `at`, or after any row.

    `best_break` is the single break of least residual sum for this `min_segment`, if it is known.
    `monte_carlo` is needed only if `adjust` is "simulated".
    """
    alpha = read_level(level, argument("level"))
    require_one_of(adjust, ADJUSTMENTS, argument("adjust"))
    if at is None:
        first = record.least_segment(min_segment)
        last = record.rows - first
    else:
        first = last = record.number_of(at)
    scan = Scan(record, range(first, last + 1), sequential=False)
    scan.require_testable()
    peaks, count = _peaks(scan, best_break)
    if not peaks:
        raise TooFewRows
    p_values = {number: each.p_value() for number, each in peaks.items()}
    top = min(p_values, key=lambda number: p_values[number].upper)
    p_value = Interval(min(p.lower for p in p_values.values()), p_values[top].upper)
    segments = record.segments
    distribution = record.distribution(is_f=min(segments.responses, segments.regressors) == 1)
    scan.level_alone = alpha if adjust == "none" else alpha / count
    if adjust == "simulated":
        top = max(peaks, key=lambda number: (peaks[number].value is None, peaks[number].value or 0))
        assert monte_carlo
        value = peaks[top].value
        p_value, scan.threshold = simulate_p_value(
            segments, scan.numbers, value, alpha, monte_carlo
        )
        distribution = "simulated in floats, not proved"
    elif adjust == "scan":
        p_value = bonferroni(p_value, count)
    found = peaks[top]
    is_chow = at is not None and segments.responses == 1
    return ChangeTest(
        test="chow" if is_chow else "coefficients",
        decision=decide(p_value, alpha),
        level=alpha,
        adjust=adjust,
        statistic=found.value * found.factor if is_chow and found.value else found.value,
        point=record.point(top),
        degrees=found.degrees,
        p_value=p_value,
        p_value_alone=p_values[top],
        count=count,
        distribution=distribution,
        first_alarm=None,
        notes=(),
        _scan=scan,
    )
