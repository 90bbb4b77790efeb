"""Tests of whether, and where, the coefficients of an equation or a system change."""

from collections.abc import Mapping
from concurrent.futures import Executor
from fractions import Fraction

import numpy as np

from exactid.arithmetic.intervals import PRECISION, Interval, as_interval, from_ball, to_ball
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.rationals import Number, to_float, whole_number
from exactid.arithmetic.tails import f_tail, read_level
from exactid.change.optimum import best_partitions
from exactid.change.record import Record
from exactid.change.simulation import null_maxima
from exactid.change.statistics import (
    Statistic,
    bonferroni,
    decide,
    split_statistic,
)
from exactid.change.verdicts import ChangeTest, Scan
from exactid.display.blocks import counted
from exactid.errors import InputError, require_one_of

ADJUSTMENTS = ("scan", "simulated", "none")
_BLOCK = 64


def _adjustment(adjust: str) -> str:
    require_one_of(adjust, ADJUSTMENTS, "--adjust")
    return adjust


class TooFewRows(InputError):
    def __str__(self) -> str:
        return "no point leaves enough degrees of freedom for a test; add rows or drop terms"


def _sidak(p_value: Interval, power: Fraction) -> Interval:
    """1 − (1 − p)^power."""
    with Arithmetic(PRECISION).in_force():
        lower, upper = (
            from_ball(-(to_ball(-end).log1p() * to_ball(power)).expm1())
            if 0 < end < 1
            else as_interval(end)
            for end in (p_value.lower, min(p_value.upper, Fraction(1)))
        )
    return Interval(max(lower.lower, Fraction(0)), min(upper.upper, Fraction(1)))


def _least_chances(found: Mapping[int, Statistic], level: Fraction) -> dict[int, Interval]:
    """The p-values that may be the least or may reach the level; the rest are proved to be neither.

    At a given F/ν₂, the tail falls as ν₂ rises, so the largest ν₂ of a block of rows bounds them
    all.
    """
    numbers, chances, least = list(found), {}, Fraction(1)
    for start in range(0, len(numbers), _BLOCK):
        block = {n: found[n] for n in numbers[start : start + _BLOCK]}
        shares = {n: (s.value or 0) * s.factor / s.degrees[1] for n, s in block.items()}
        degrees = max(each.degrees for each in block.values())
        for number in sorted(shares, key=shares.__getitem__, reverse=True):
            if f_tail(shares[number] * degrees[1], *degrees).lower > max(least, level):
                break
            chances[number] = found[number].p_value()
            least = min(least, chances[number].upper)
    return chances


def sequential(record: Record, level: Number, adjust: str, start: int | None = None) -> ChangeTest:
    size, alpha = record.segments.regressors + record.segments.responses, read_level(level)
    first = size + 1 if start is None else whole_number(start, "start", 2)
    scan = Scan(record, range(first, record.rows + 1), sequential=True)
    scan.require_testable()
    if first > record.rows or not (found := scan.statistics):
        raise TooFewRows
    adjust = "none" if _adjustment(adjust) == "none" else "scan"
    power = Fraction(1 if adjust == "none" else len(found))
    alone = as_interval(alpha) if power == 1 else _sidak(as_interval(alpha), 1 / power)
    scan.level_alone = alone.rounded(20).lower
    chances = _least_chances(found, alone.upper)
    top = min(chances, key=lambda n: (chances[n].upper, -(found[n].value or 0)))
    least = Interval(min(p.lower for p in chances.values()), chances[top].upper)
    alarm = min((number for number, p in chances.items() if p.upper <= alone.lower), default=None)
    skipped = len(scan.numbers) - len(found)
    notes = [f"{counted(skipped, 'row')} could not be forecast, and went untested."] * bool(skipped)
    return ChangeTest(
        "sequential",
        "change" if alarm else "no change" if least.lower > alone.upper else "undecided",
        alpha,
        adjust,
        found[top].value,
        record.point(top),
        found[top].degrees,
        least if power == 1 else _sidak(least, power),
        chances[top],
        len(found),
        record.exactness(),
        None if alarm is None else record.point(alarm),
        tuple(notes),
        scan,
    )


def _peaks(scan: Scan, least: int) -> tuple[dict[int, Statistic], int]:
    """The first point of largest statistic at each degrees of freedom; and the count tried."""
    segments, numbers = scan.record.segments, scan.numbers
    edges = segments.between(0, numbers[0]), segments.between(numbers[-1], segments.rows)
    if (
        len(numbers) > 1
        and segments.responses == 1
        and all(e.rank == segments.regressors for e in edges)
    ):
        (top,) = best_partitions(segments, least, range(1, 2))[1][1]
        found = split_statistic(segments, segments.between(0, segments.rows), segments.prefix(top))
        return {} if found is None else {top: found}, len(numbers)
    peaks: dict[tuple[int, int | Fraction], int] = {}
    for number, each in scan.statistics.items():
        held = scan.statistics[peaks.setdefault(each.degrees, number)].value
        if held is not None and (each.value is None or each.value > held):
            peaks[each.degrees] = number
    return {number: scan.statistics[number] for number in sorted(peaks.values())}, len(
        scan.statistics
    )


def on_coefficients(
    record: Record,
    level: Number,
    adjust: str,
    min_segment: Number | None = None,
    at: int | str | None = None,
    simulations: int = 999,
    seed: int = 0,
    executor: Executor | None = None,
) -> ChangeTest:
    alpha, adjust = read_level(level), _adjustment(adjust)
    least = record.least_segment(min_segment) if at is None else record.number_of(at)
    scan = Scan(
        record, range(least, record.rows - least + 1 if at is None else least + 1), sequential=False
    )
    scan.require_testable()
    peaks, count = _peaks(scan, least)
    if not peaks:
        raise TooFewRows
    chances = {number: each.p_value() for number, each in peaks.items()}
    top = min(chances, key=lambda number: chances[number].upper)
    p_value = Interval(min(p.lower for p in chances.values()), chances[top].upper)
    distribution = record.exactness(min(record.segments.responses, record.segments.regressors) == 1)
    scan.level_alone = alpha if adjust == "none" else alpha / count
    if adjust == "simulated":
        draws = whole_number(simulations, "--simulations", 1, 10**6)
        if (allowed := int(alpha * (draws + 1))) < 1:
            raise InputError(
                f"{counted(draws, 'simulation')} cannot reach this level; raise --simulations"
            )
        top = max(peaks, key=lambda number: (peaks[number].value is None, peaks[number].value or 0))
        maxima = np.sort(null_maxima(record.segments, scan.numbers, draws, seed, executor))
        value = peaks[top].value
        beyond = 0 if value is None else int(np.count_nonzero(~(maxima < to_float(value, "up"))))
        p_value = as_interval(Fraction(beyond + 1, draws + 1))
        distribution, scan.threshold = "simulated in floats, not proved", float(maxima[-allowed])
    elif adjust == "scan":
        p_value = bonferroni(p_value, count)
    found, is_chow = peaks[top], at is not None and record.segments.responses == 1
    return ChangeTest(
        "chow" if is_chow else "coefficients",
        decide(p_value, alpha),
        alpha,
        adjust,
        found.value * found.factor if is_chow and found.value else found.value,
        record.point(top),
        found.degrees,
        p_value,
        chances[top],
        count,
        distribution,
        None,
        (),
        scan,
    )
