"""The levels of a sweep: what the user stated, with one assumption loosened step by step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from exactid.arguments import argument
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.rationals import Number, to_fraction
from exactid.bounds.core.problem import Problem
from exactid.bounds.diagnosis.sweep import SweptAssumption
from exactid.bounds.plan import row_errors
from exactid.bounds.plan.assumptions import Assumptions
from exactid.bounds.plan.error_bounds import Levels
from exactid.bounds.plan.posing import pose
from exactid.checker import MAX_OUTLIERS
from exactid.data.table import Table
from exactid.errors import InputError

_FACTORS = tuple(map(Fraction, ("1", "1.1", "1.25", "1.5", "2", "3")))
_MORE_OUTLIERS = 3
_DIGITS = 12


class PlannedLevel(NamedTuple):
    """One level of a sweep: its value, the bound as a user types it, and all that it assumes."""

    value: Fraction
    text: str
    stated: Assumptions


class SweepPlan(NamedTuple):
    """The assumption that a sweep loosens, its levels from the stated one on, and the runs."""

    assumption: SweptAssumption
    levels: Sequence[PlannedLevel]
    runs: Sequence[Table]

    def pose(self, level: PlannedLevel) -> Problem:
        """Return the problem of one level, just as a direct run would pose it."""
        return pose(self.runs, level.stated).problem


def plan_sweep(runs: Sequence[Table], stated: Assumptions, problem: Problem) -> SweepPlan:
    """Return the sweep of the `problem` that these runs and assumptions pose.

    Where states or columns have different bounds, all grow by the same factor.
    """
    stated = stated.as_read()
    if outliers := problem.model.outliers:
        counts = range(outliers, min(outliers + _MORE_OUTLIERS, MAX_OUTLIERS) + 1)
        levels = [PlannedLevel(Fraction(k), str(k), replace(stated, outliers=k)) for k in counts]
        return SweepPlan("outliers", levels, runs)
    name, bounds, size = _swept_bound(stated, problem)
    levels = []
    for f in _FACTORS:
        change: dict[str, Any] = {"error_factor": f}
        if name != "error":
            change = {name: _multiply_levels(bounds, f)}
        if name != "correlation" or f * size < 1:
            levels.append(PlannedLevel(f * size, _typed_text(bounds, f), replace(stated, **change)))
    return SweepPlan(name, levels, runs)


def _swept_bound(stated: Assumptions, problem: Problem) -> tuple[SweptAssumption, Levels, Fraction]:
    """Return the first bound that is not 0: its name, its stated form and its largest number."""
    model = problem.model
    if model.correlation:
        return "correlation", model.correlation, model.correlation
    if stated.disturbance_rms is not None and (size := max(model.rms)):
        return "disturbance_rms", stated.disturbance_rms, size
    if size := max(problem.stated_disturbances):
        return "disturbance", stated.disturbance, size
    if size := _size_of_errors(stated.error, problem):
        return "error", stated.error, size
    raise InputError(f"{argument('sweep')} multiplies a bound, and every bound is 0")


def _multiply_levels(levels: Levels, factor: Fraction) -> Levels:
    if isinstance(levels, Mapping):
        return {name: factor * to_fraction(level) for name, level in levels.items()}
    return factor * to_fraction(levels)


def _is_read_from_data(level: Number) -> bool:
    return row_errors.is_digits(level) or row_errors.error_column(level) is not None


def _size_of_errors(error: Levels, problem: Problem) -> Fraction:
    """Return the largest number in `error`, or the largest bound that it reads from the data."""
    sizes: list[Fraction] = []
    for level in error.values() if isinstance(error, Mapping) else [error]:
        if _is_read_from_data(level):
            sizes += [series.error for series in problem.model.columns]
        else:
            sizes += row_errors.sheet_of(level) or [to_fraction(level)]
    return max(sizes)


def _typed_text(levels: Levels, factor: Fraction) -> str:
    """Return `factor` times the bounds, as they would be typed on the command line."""
    if isinstance(levels, Mapping):
        return ",".join(f"{name}={_typed_text(level, factor)}" for name, level in levels.items())
    if _is_read_from_data(levels):
        typed = str(levels).strip()
        return typed if factor == 1 else f"{_typed_text(1, factor)} × {typed}"
    if sheet := row_errors.sheet_of(levels):
        share, constant = sheet
        percent = f"{_typed_text(100 * share, factor)}%"
        return f"{percent}+{_typed_text(constant, factor)}" if constant else percent
    return rounded_text(factor * to_fraction(levels), _DIGITS)
