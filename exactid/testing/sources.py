"""Where an audit's cases come from, and how a failing one is made small."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from random import Random
from typing import Any, NamedTuple

import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, find, given, seed, settings
from hypothesis import strategies as st
from hypothesis.errors import Flaky, NoSuchExample

from exactid.arithmetic.rationals import Number, to_fraction
from exactid.errors import InputError
from exactid.testing.cases import Case, count_numbers, map_floats, read_case
from exactid.testing.generators import SIZES, STYLES, CaseRecipe

_SIZE_STRIDE = 3
"""It shares no factor with `SIZES`, so all sizes come in turn, and a few cases have several."""
_SEEDS_FOR_SHRINKING = 2
_SHORT_DIGITS = (1, 2, 3, 5, 8, 12)
_SEARCH_FACTOR = 2
"""Hypothesis draws afresh to find a failure to shrink, so it gets so many times the cases."""


def read_condition(condition: Number) -> int:
    value = to_fraction(condition, "a condition number", decimal=True)
    if value < 1:
        raise InputError("condition must be at least 1")
    return round(value)


class GeneratedCases(NamedTuple):
    """The cases of a built-in kind. They depend on nothing but their recipes."""

    generator: Callable[[CaseRecipe], Case]

    def strategy(self, condition: Number | st.SearchStrategy[Number]) -> st.SearchStrategy[Case]:
        if not isinstance(condition, st.SearchStrategy):
            condition = st.just(read_condition(condition))
        parts = [st.integers(0, limit - 1) for limit in (STYLES, SIZES, 2**16)]
        return st.builds(CaseRecipe, condition.map(read_condition), *parts).map(self.generator)

    def sample(self, conditions: Sequence[int], count: int) -> Iterator[tuple[int | None, Case]]:
        """Yield so many cases for each condition number, with it. Styles and sizes take turns."""
        for condition, k in product(conditions, range(count)):
            style = k + len(str(condition)) // 2  # Each condition pairs styles and sizes anew.
            yield (
                condition,
                self.generator(CaseRecipe(condition, style, k * _SIZE_STRIDE % SIZES, k)),
            )

    def shrink(self, case: Case, condition: int, fails: Callable[[Case], bool], _: int) -> Case:
        """Return a failing case of the least size that has one, in numbers as plain as will do."""
        for size, style, k in product(range(SIZES), range(STYLES), range(_SEEDS_FOR_SHRINKING)):
            smaller = self.generator(CaseRecipe(condition, style, size, k))
            if count_numbers(smaller) >= count_numbers(case):
                break
            if fails(smaller):
                case = smaller
                break
        if fails(plainer := {name: _near_one(value) for name, value in case.items()}):
            case = plainer
        shorter = (_rounded(case, digits) for digits in _SHORT_DIGITS)
        return next(filter(fails, shorter), case)


def _near_one(value: Any) -> Any:
    """Scale an array by a power of ten, so that a scale is shown only where it matters."""
    if not (isinstance(value, np.ndarray) and value.any()):
        return value
    return value / 10.0 ** np.round(np.log10(abs(value).max()))


def _rounded(case: Case, digits: int) -> Case:
    rounded: Case = map_floats(lambda value: float(f"{value:.{digits}g}"), case)
    return rounded


def _quiet(examples: int) -> settings:
    return settings(
        max_examples=examples,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        phases=[Phase.generate, Phase.shrink],
    )


class DrawnCases(NamedTuple):
    """The cases of a user's kind, which Hypothesis draws and shrinks."""

    arguments: st.SearchStrategy[Any]

    def sample(self, conditions: Sequence[int], count: int) -> Iterator[tuple[int | None, Case]]:
        """Yield as many cases as a built-in kind has, with no condition number."""
        drawn: list[Any] = []

        @seed(0)
        @_quiet(count * len(conditions))
        @given(self.arguments)
        def collect(arguments: Any) -> None:
            drawn.append(arguments)

        collect()
        return ((None, read_case(arguments)) for arguments in drawn)

    def shrink(self, case: Case, _: int, fails: Callable[[Case], bool], drawn: int) -> Case:
        chosen = _quiet(_SEARCH_FACTOR * drawn)
        try:
            return find(self.arguments.map(read_case), fails, settings=chosen, random=Random(0))
        except (NoSuchExample, Flaky):
            return case
