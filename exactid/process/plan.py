"""From the arguments of `identify` to a frozen plan. Every refusal of bad input starts here."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from exactid import process_checker as rules
from exactid.arguments import argument
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.bounds.core.problem import Problem
from exactid.bounds.plan.assumptions import Assumptions
from exactid.bounds.plan.posing import Posed, as_runs, pose
from exactid.data.table import Table
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.model.roles import Names, name_list
from exactid.process_checker import Column, Family

DeadTime = int | str | range | tuple[int, int]
"""A dead time in steps, or a range of them: 3, "0-30", (0, 30) or range(31)."""

FEWEST_ROWS = 20
"""The rows that a record needs beyond its longest dead time."""
# With no stated range, dead times are sought up to this share of the record.
_SOUGHT_SHARE = 5
# Values of more bits than this, on a common grid, would pass the certificate's limit on digits.
_MOST_BITS = 4000
# With values within this size, a gain and a controller are within the range of doubles.
_EXTREME = 10**130
# A misfit beyond these multiples of the least one, or of the output's range, is no fit at all.
_MOST_FACTOR = 100
_USUAL_PEAK = Fraction("1.6")
_PEAKS = Fraction("1.05"), 10


class StatedMisfit(NamedTuple):
    """A misfit in the output's units or, if it `is_relative`, a multiple of the least."""

    value: Fraction
    is_relative: bool


@dataclass(frozen=True)
class ProcessPlan:
    """A record, and the `families` of models to try on it, with the simplest first.

    Unless `is_range_stated`, their dead times are those to search, and not yet those to assume.
    `second` is the problem of a validation record.
    """

    posed: Posed
    families: Sequence[Family]
    is_range_stated: bool
    misfit: StatedMisfit
    second: Posed | None


def plan_process(
    data: Any,
    output: str,
    inputs: Names,
    *,
    poles: int | None,
    zeros: int | None,
    dead_time: DeadTime | Mapping[str, DeadTime] | None,
    misfit: Number,
    validate: Any,
    decimal: bool,
) -> ProcessPlan:
    structures = itertools.product(
        _choices(poles, "poles", (1, 2)), _choices(zeros, "zeros", (0, 1))
    )
    stated_misfit = _read_misfit(misfit, decimal)
    table = _one_record(data, decimal, "the data")
    names = _column_names(table, output, inputs)
    stated = Assumptions(model=1, error=0, states=names[:1], inputs=names[1:], intercept=True)
    posed = pose([table], stated)
    second = None
    if validate is not None:
        other = _one_record(validate, decimal, argument("validate"))
        pose([table], stated, second=[other])  # This refuses records whose steps differ.
        second = pose([other], stated)
    first, *others = _columns(posed.problem, names, table.source)
    span, delays = _read_dead_times(dead_time, table, names[1:])
    longest = max([span[-1] if span else 0, *delays])
    for record in (table, *(second.runs if second else ())):
        if len(record) < longest + FEWEST_ROWS:
            after = f" beyond a dead time of {counted(longest, 'step')}" if longest else ""
            raise InputError(
                f"{record.source} has {counted(len(record), 'row')}, and {FEWEST_ROWS} are needed"
                f"{after}"
            )
    size = first.unit * (max(first.multiples) - min(first.multiples))
    if stated_misfit.value > _MOST_FACTOR * (1 if stated_misfit.is_relative else size):
        raise InputError(
            f"{argument('misfit', misfit)} is so large that it says nothing of a model"
        )
    sought = range(min(len(table) // _SOUGHT_SHARE, rules.MAX_DEAD_TIME) + 1)
    family = Family(first, others, 1, 0, span or sought, delays)
    families = [replace(family, poles=p, zeros=z) for p, z in structures]
    return ProcessPlan(posed, families, span is not None, stated_misfit, second)


def read_peak(tune: bool, given: Number | None, decimal: bool) -> Fraction | None:
    """Return the peak sensitivity to tune for, or None if no tuning was asked for."""
    what = argument("max_sensitivity")
    if given is None:
        return _USUAL_PEAK if tune else None
    if not tune:
        raise InputError(f"{what} is the aim of {argument('tune', True)}, so give that too")
    peak = to_fraction(given, what, decimal=decimal)
    if not _PEAKS[0] <= peak <= _PEAKS[1]:
        raise InputError(f"{what} must be from 1.05 to 10; 1.4 to 2 is usual")
    return peak


def _choices(given: int | None, keyword: str, allowed: tuple[int, int]) -> Sequence[int]:
    if given is None:
        return allowed
    if (count := whole_number(given, argument(keyword))) not in allowed:
        raise InputError(f"{argument(keyword)} must be {allowed[0]} or {allowed[1]}; got {count}")
    return [count]


def _read_misfit(given: Number, decimal: bool) -> StatedMisfit:
    what = argument("misfit")
    if isinstance(given, str) and given.strip().endswith(("x", "X", "×")):
        factor = to_fraction(given.strip()[:-1], what)
        if factor < 1:
            raise InputError(f"{what} must be at least 1x, which is the least misfit of any model")
        return StatedMisfit(factor, True)
    if (value := to_fraction(given, what, decimal=decimal)) <= 0:
        raise InputError(f'{what} must be positive, or a multiple of the least such as "1.05x"')
    return StatedMisfit(value, False)


def _one_record(data: Any, decimal: bool, what: str) -> Table:
    table, *more = as_runs(data, decimal)
    if more:
        raise InputError(f"{what} must be one record; got {len(more) + 1}")
    if len(table) > rules.MAX_ROWS:
        raise LimitError(
            f"{table.source} has {len(table):,} rows, past the limit of {rules.MAX_ROWS:,}. Take a "
            "part of it, or average its rows in groups"
        )
    return table


def _column_names(table: Table, output: str, inputs: Names) -> list[str]:
    if not isinstance(output, str):
        raise InputError(f"{argument('output')} must be the name of one column")
    names = [table.resolve(name) for name in (output, *name_list(inputs))]
    if len(names) == 1:
        raise InputError(f"{argument('input')} must name a column")
    if len(names) - 1 > rules.MAX_INPUTS:
        raise LimitError(f"{len(names) - 1} inputs are past the limit of {rules.MAX_INPUTS}")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{excerpt(twice[0])} is named twice, as the output or an input")
    return names


def _columns(problem: Problem, names: Sequence[str], source: str) -> list[Column]:
    columns = [Column(s.name, s.unit, s.multiples) for s in problem.model.columns]
    for name, unit, multiples in columns:
        if len(set(multiples)) == 1:
            cure = "Check the column, and that its sensor works"
            if name != names[0]:
                cure = "Record the plant while that input steps up and down"
            raise InputError(f"{source}: {excerpt(name)} never moves, so it shows no gain. {cure}")
        largest = max(map(abs, multiples))
        if unit * largest > _EXTREME or unit * (max(multiples) - min(multiples)) * _EXTREME < 1:
            raise LimitError(
                f"{source}: {excerpt(name)} passes 1e130, or moves by less than 1e-130. Change its "
                "unit"
            )
        if largest.bit_length() > _MOST_BITS:
            raise LimitError(f"{source}: the values of {excerpt(name)} span too many digits")
    return columns


def _read_dead_times(
    given: DeadTime | Mapping[str, DeadTime] | None, table: Table, inputs: Sequence[str]
) -> tuple[range | None, list[int]]:
    """Return the first input's range, if one is stated, and the dead time of each other input."""
    what = argument("dead_time")
    first, *others = inputs
    pairs = given.items() if isinstance(given, Mapping) else [(first, given)] * (given is not None)
    spans = {table.resolve(name): _read_span(value) for name, value in pairs}
    if unknown := [excerpt(name) for name in spans if name not in inputs]:
        raise InputError(f"{what} names {listed(unknown)}, which is not an input")
    if lacking := [name for name in others if len(spans.get(name, ())) != 1]:
        raise InputError(
            f"only the first input's dead time is sought, so state one for {excerpt(lacking[0])}, "
            f"in steps, as in {argument('dead_time', {lacking[0]: 0})}"
        )
    return spans.get(first), [spans[name][0] for name in others]


def _read_span(given: Any) -> range:
    what = argument("dead_time")
    ends = [given, given]
    if isinstance(given, str) and (
        typed := re.fullmatch(r" *(\d{1,9})(?: *- *(\d{1,9}))? *", given)
    ):
        ends = [int(typed[1]), int(typed[2] or typed[1])]
    elif isinstance(given, range) and given.step == 1:
        ends = [given.start, given.stop - 1]
    elif isinstance(given, tuple | list) and len(given) == 2:
        ends = list(given)
    elif isinstance(given, str | range | tuple | list):
        raise InputError(
            f"{what} must be whole steps, such as 3 or 0-30; got {excerpt(str(given))}"
        )
    first, last = (whole_number(end, what, most=rules.MAX_DEAD_TIME) for end in ends)
    if first > last:
        raise InputError(f"{what} runs from {first} down to {last}; put the shorter one first")
    return range(first, last + 1)
