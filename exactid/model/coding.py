"""Turning the categories among a sum's terms into dummies, with none that the others determine.

A product of categories spans, for each subset of them, the product of that subset's contrasts.
A term gets the subsets that no simpler term has. This is the coding of R and of patsy.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.model.derived import Category, Comparison, Dummy, Grouping, Sum
from exactid.model.levels import is_categorical, levels_of
from exactid.model.terms import Factor, Term, derived_in

MAX_TERMS = 2000
_MOST_CATEGORIES = 7
"""Merging the subsets of an interaction takes time cubic in their number, which is 2 to this."""

Subset = dict[Factor, bool]
"""Categories, each with whether it has a dummy for every level, or only for those but the base."""


class UnknownLevel(InputError):
    """A category lacks a level that the formula needs, at least in the rows looked at."""


def require_few(count: int, what: str = "the formula") -> None:
    if count > MAX_TERMS:
        raise LimitError(f"{what} has more terms than the limit of {MAX_TERMS:,}")


def with_dummies(terms: Sequence[Term], table: Table) -> tuple[Term, ...]:
    """Replace each category among the terms by its dummies. The terms' columns are the table's."""
    require_levels(terms, table)
    found: dict[Factor, Factor] = {}
    for factor in (factor for term in terms for factor in term.factors):
        if factor not in found:
            found[factor] = _factor_with_levels(factor, table)
    terms = [Term(tuple(found[factor] for factor in term.factors)) for term in terms]
    spanned: set[frozenset[Factor]] = set()
    coded: dict[Term, list[Term]] = {}
    for term in sorted(dict.fromkeys(terms), key=lambda term: len(_categories(term))):
        subsets = _merge_subsets(list(_new_subsets(term, spanned)))
        coded[term] = [dummy for subset in subsets for dummy in _products(term, subset)]
    result = tuple(dict.fromkeys(dummy for term in terms for dummy in coded[term]))
    if len(result) > len(terms):
        require_few(len(result))
    return result


def truth_remarks(terms: Sequence[Term], table: Table) -> Iterator[str]:
    """Say where it matters that a truth value is a number here, and a category in patsy."""
    present = set(terms)
    for term in terms:
        for factor in term.factors:
            rest = Term(tuple(other for other in term.factors if other != factor))
            if rest not in present and _is_truth(factor, table):
                yield (
                    f"{factor.name} was read as one column of 0 and 1. patsy takes it as a "
                    "category, and may add a column for where it is false."
                )
    for total in derived_in(terms):
        parts = total.parts if isinstance(total, Sum) else ()
        added = [t.factors[0] for t, multiple in parts if multiple == 1 and len(t.factors) == 1]
        if sum(_is_truth(factor, table) for factor in added) > 1:
            yield f'{total.name} adds its truth values as 0 and 1, where patsy takes "+" for "or".'


def _is_truth(factor: Factor, table: Table) -> bool:
    """Decide whether a factor is a comparison or a column of booleans."""
    if factor != Factor(factor.column, derived=factor.derived):
        return False
    if factor.derived:
        return isinstance(factor.derived, Comparison | Dummy)
    return isinstance(table.field(factor.column).cells[0], bool | np.bool_)


def require_levels(terms: Sequence[Term], table: Table) -> None:
    """Refuse a dummy that is written out for a level that the table does not have."""
    for dummy in derived_in(terms):
        if isinstance(dummy, Dummy):
            _require_level(_with_table_levels(dummy.grouping, table), dummy.level)


def _factor_with_levels(factor: Factor, table: Table) -> Factor:
    """Make a column of text a category, and give a category or a dummy the table's levels."""
    derived = factor.derived
    if derived is None and is_categorical(table, factor.column):
        derived = Category(factor.column, marked=False)
    if isinstance(derived, Dummy):
        return factor.of(replace(derived, grouping=_with_table_levels(derived.grouping, table)))
    if not isinstance(derived, Grouping):
        return factor
    if factor.power > 1 or factor.differences:
        raise InputError(f"{derived.name} is a category, so it has no powers or differences")
    return factor.of(_with_table_levels(derived, table))


def _with_table_levels(grouping: Grouping, table: Table) -> Grouping:
    if not isinstance(grouping, Category):
        return grouping
    if not grouping.marked and not is_categorical(table, grouping.column):
        raise InputError(
            f"{excerpt(grouping.column)} is a column of numbers. For an earlier value write "
            f"{grouping.column}[t-1], and for the dummy of one value C({grouping.column})[value]"
        )
    grouping = replace(grouping, levels=levels_of(table.field(grouping.column)))
    require_few(len(grouping.levels), f"{grouping.name}, with a dummy for each level,")
    if grouping.base is not None:
        _require_level(grouping, grouping.base)
    return grouping


def _require_level(grouping: Grouping, level: str) -> None:
    if level not in grouping.levels:
        known = listed(list(map(excerpt, grouping.levels)))
        raise UnknownLevel(f"{grouping.name} has no level {excerpt(level)}; it has {known}")


def _categories(term: Term) -> list[Factor]:
    return [factor for factor in term.factors if isinstance(factor.derived, Grouping)]


def _new_subsets(term: Term, spanned: set[frozenset[Factor]]) -> Iterator[Subset]:
    """Yield the subsets of the term's categories that are not yet `spanned`, and add them to it."""
    categories = _categories(term)
    if len(categories) > _MOST_CATEGORIES:
        raise LimitError(f"an interaction is past the limit of {_MOST_CATEGORIES} categories")
    numbers = frozenset(term.factors).difference(categories)
    for size in range(len(categories) + 1):
        for subset in itertools.combinations(categories, size):
            if numbers.union(subset) not in spanned:
                spanned.add(numbers.union(subset))
                yield dict.fromkeys(subset, False)


def _merge_subsets(subsets: list[Subset]) -> list[Subset]:
    """Merge each two subsets that differ only by one category's contrasts.

    The merged subset has a dummy for every level of that category.
    """
    for (i, short), (j, long) in itertools.combinations(enumerate(subsets), 2):
        if len(long) == len(short) + 1 and short.items() <= long.items():
            both = {category: short.get(category, True) for category in long}
            return _merge_subsets([*subsets[:i], *subsets[i + 1 : j], both, *subsets[j + 1 :]])
    return subsets


def _products(term: Term, subset: Subset) -> list[Term]:
    choices = [
        _dummies(factor, subset[factor]) if factor in subset else [factor]
        for factor in term.factors
        if factor in subset or not isinstance(factor.derived, Grouping)
    ]
    require_few(math.prod(map(len, choices)), excerpt(term.name))
    return [Term(factors[::-1]) for factors in itertools.product(*choices[::-1])]


def _dummies(factor: Factor, every_level: bool) -> list[Factor]:
    grouping = factor.derived
    assert isinstance(grouping, Grouping)
    levels = grouping.levels
    if len(levels) < (1 if every_level else 2):
        held = f"only the level {excerpt(levels[0])}" if levels else "no level"
        raise UnknownLevel(f"{grouping.name} has {held}, so it explains nothing; leave it out")
    if every_level:
        return [factor.of(Dummy(grouping, level)) for level in levels]
    stated = grouping.base if isinstance(grouping, Category) else None
    base = levels[0] if stated is None else stated
    return [factor.of(Dummy(grouping, level, contrast=True)) for level in levels if level != base]
