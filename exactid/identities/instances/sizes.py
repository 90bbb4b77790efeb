"""The sizes at which a claim is tried, and what they show about where it is defined.

A claim can change its truth wherever a rank does. So, besides a grid of small sizes, there are
sizes on each side of every comparison that its shapes suggest, and sizes with one far ahead.
"""

import itertools
import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence

from flint import fmpq_mat, fmpz_mat

from exactid.identities.instances.ranks import (
    SizeForm,
    conditions_to_be_defined,
    full_rank_conditions,
)
from exactid.identities.language.expressions import MAX_FIXED_SIZE, Claim, Node, walk

Sizes = Mapping[str, int]

LONGEST_SIDE = 100
"""One exact inverse of this size would use up the default budget."""
_GRID_TOP = 4
_MOST_GRID_NAMES = 3
"""The grid then has 64 points. With more names, as many are sampled."""
_MOST_NAMES_SINGLED_OUT = 8
_MOST_REGIMES = 48
_LARGEST_BASE = 12
"""These three keep the trials of a claim with many names, shapes or vectors to some seconds."""
_PERIOD = 4
"""Large sizes cover each remainder by this, since signs and skew matrices depend on parity."""
_ATTEMPTS = 3
_MOST_RAISES = 100
"""Conditions that contradict each other would raise the sizes for ever."""


def longest_side(claim: Claim, sizes: Sizes) -> int:
    return max(side.at(sizes) for side in claim.sides)


def small_spread(choices: Sequence[Sizes]) -> list[Sizes]:
    """Return up to three of these choices for each small largest size. They must be sorted."""
    found: list[Sizes] = []
    for top in range(1, _GRID_TOP + 1):
        if level := [sizes for sizes in choices if max(sizes.values(), default=1) == top]:
            found += [level[0], level[len(level) // 2], level[-1]]
    return _deduplicate(found or choices[:1])


def grid(claim: Claim, top: int) -> Iterator[Sizes]:
    """Yield every allowed choice of sizes up to `top`."""
    names = claim.size_names()
    for values in itertools.product(range(1, top + 1), repeat=len(names)):
        sizes = dict(zip(names, values, strict=True))
        if sizes == _raise_to_allowed(claim, sizes):
            yield sizes


def _raise_to_allowed(claim: Claim, sizes: Sizes) -> dict[str, int]:
    """Raise each size to the next value that its assumptions allow, if any is listed."""
    return {
        name: next((int(value) for value in claim.allowed.get(name, ()) if value >= size), size)
        for name, size in sizes.items()
    }


class SizeChoice:
    """A chooser of the sizes at which one claim is tested."""

    def __init__(self, claim: Claim, rng: random.Random) -> None:
        self._claim = claim
        self._rng = rng
        self._names = claim.size_names()
        self._singled_out = self._names[:_MOST_NAMES_SINGLED_OUT]
        self._needed = conditions_to_be_defined(claim)
        self._determinants = full_rank_conditions(claim, "det")
        self._symbols = list(claim.symbols().values())
        # Past what the claim's vectors can span, a sum of their outer products is singular.
        span = sum(_fixed_side(symbol) for symbol in self._symbols)
        self._base = min(max(span, _GRID_TOP) + 1, _LARGEST_BASE)

    def sizes_to_test(self) -> list[Sizes]:
        """Return sizes of every regime, the least first."""
        found = [*self._small_sizes(), *self._regimes(), *self._unequal_sizes()]
        found += [*self.large_sizes(), *self._mentioned_sizes()]
        for name in self._names:  # As many of its allowed values as another size gets.
            values = self._claim.allowed.get(name, ())[: _GRID_TOP + _PERIOD]
            found += [self._all_equal(1) | {name: int(value)} for value in values]
        return _sort_sizes(_raise_to_allowed(self._claim, sizes) for sizes in found)

    def large_sizes(self) -> list[Sizes]:
        """Return sizes that are all large: equal, in each order, and with one ahead."""
        names = self._names
        base = self._base
        orders: Iterable[Sequence[str]] = itertools.permutations(names)
        if len(names) > _MOST_GRID_NAMES:
            orders = [self._rng.sample(names, len(names)) for _ in range(_MOST_NAMES_SINGLED_OUT)]
        starts = [self._all_equal(base + step) for step in range(_PERIOD)]
        starts += [
            self._all_equal(base) | dict(zip(order, itertools.count(base))) for order in orders
        ]
        starts += [self._all_equal(base) | {name: 2 * base + 1} for name in self._singled_out]
        return _deduplicate(self._raise_until_defined(start) for start in starts)

    def last_resorts(self) -> Iterator[Sizes]:
        """Yield more sizes to try before saying that an inverse cannot be assumed.

        Small sizes count only if a matrix has a declared side that bounds them, as for X.T*X with
        X of 10 × k.
        """
        inverted = walk(*self._claim.nodes("inverse"))
        if any(node.kind == "symbol" and _fixed_side(node) > 1 for node in inverted):
            yield from self.sizes_to_test()
        for name in self._singled_out:
            yield from self._line(self._all_equal(self._base), name)

    def sizes_around(self, defined: Sequence[Sizes]) -> list[Sizes]:
        """Return more sizes to try, if all those where the claim was defined meet an equation.

        One size takes a step from the least of them, and each other one runs through its range.
        """
        if not defined or not _equations(defined):
            return []
        least = dict(defined[0])
        found: list[Sizes] = []
        for stepped, running in itertools.permutations(self._singled_out, 2):
            found += self._line(least | {stepped: least[stepped] + 1}, running)
        return _sort_sizes(found)

    def _all_equal(self, size: int) -> dict[str, int]:
        return dict.fromkeys(self._names, size)

    def _small_sizes(self) -> list[Sizes]:
        if len(self._names) <= _MOST_GRID_NAMES:
            return list(grid(self._claim, _GRID_TOP))
        found: list[Sizes] = [self._all_equal(size) for size in range(1, _GRID_TOP)]
        tops = itertools.cycle(range(2, _GRID_TOP + 1))
        for top in itertools.islice(tops, _GRID_TOP**_MOST_GRID_NAMES):
            found.append({name: self._rng.randint(1, top) for name in self._names})
        return found

    def _regimes(self) -> Iterator[Sizes]:
        """Yield sizes at which determinants may or must vanish, and shapes are tall or wide."""
        one = SizeForm(constant=1)
        all_non_zero = [form for forms in self._determinants for form in forms]
        regimes = [[], all_non_zero, *self._determinants]
        regimes += [[-form - one] for form in all_non_zero]
        for rows, columns in self._claim.shapes:
            excess = SizeForm.of_size(rows) - SizeForm.of_size(columns)
            is_linear = not (rows.products or columns.products)
            if is_linear and rows.names and columns.names and excess.terms:
                regimes += [[excess - one], [excess, -excess], [-excess - one]]
        regimes += [a + b for a, b in itertools.combinations(self._determinants, 2)]
        for conditions in list(dict.fromkeys(map(tuple, regimes)))[:_MOST_REGIMES]:
            for start in (1, 2, 3):
                if sizes := self._raise_sizes(self._all_equal(start), [*self._needed, *conditions]):
                    yield sizes

    def _unequal_sizes(self) -> Iterator[Sizes]:
        """Yield sizes with one far ahead, for ranks such as n − k that shapes do not show."""
        ones = self._all_equal(1)
        starts = [self._all_equal(2)]
        if self._needed:  # These show which sizes can vary on their own.
            starts += [ones | {name: 2} for name in self._singled_out]
        yield from map(self._raise_until_defined, starts)
        for name in self._singled_out:
            yield from map(self._raise_until_defined, self._line(ones, name))
            for start in starts:
                yield self._raise_until_defined(start | {name: self._far_size(start, name)})

    def _mentioned_sizes(self) -> Iterator[Sizes]:
        """Yield the claim's whole numbers for each size used as a scalar: n − 20 is 0 at 20."""
        numbers = {abs(node.number) for node in self._claim.nodes("number")}
        for name in sorted({node.name for node in self._claim.nodes("size")}):
            for number in sorted(numbers):
                if number.denominator == 1 and 1 <= number <= MAX_FIXED_SIZE:
                    yield self._raise_until_defined(self._all_equal(1) | {name: int(number)})

    def _line(self, start: dict[str, int], name: str) -> Iterator[Sizes]:
        for size in range(start[name], self._far_size(start, name) + 1):
            yield _raise_to_allowed(self._claim, start | {name: size})

    def _far_size(self, sizes: Sizes, name: str) -> int:
        """Return a value of this size that is past whatever the others add up to in the claim."""
        beside = sum(
            other.at(sizes)
            for symbol in self._symbols
            for side, other in (symbol.shape, symbol.shape[::-1])
            if name in side.names and name not in other.names
        )
        sides = [side for side in self._claim.sides if name not in side.names]
        longest = max((side.at(sizes) for side in sides), default=0)
        # A polynomial in the size has no more positive roots than it has mentions of it.
        roots = [node.name for node in self._claim.nodes("size")].count(name)
        return max(beside, 2 * longest, roots) + 1

    def _raise_until_defined(self, start: Sizes) -> Sizes:
        return self._raise_sizes(start, self._needed) or _raise_to_allowed(self._claim, start)

    def _raise_sizes(self, start: Sizes, conditions: Sequence[SizeForm]) -> Sizes | None:
        """Return sizes no less than `start` at which no condition is negative, if any are found."""
        for _ in range(_ATTEMPTS):
            sizes = dict(start)
            for _ in range(_MOST_RAISES):
                sizes = _raise_to_allowed(self._claim, sizes)
                unmet = next((form for form in conditions if form.at(sizes) < 0), None)
                if unmet is None:
                    return sizes
                helpful = [(name, count) for name, count in unmet.terms if count > 0]
                if not helpful:
                    break
                name, count = self._rng.choice(helpful)
                shortfall = -unmet.at(sizes)
                sizes[name] += (shortfall + count - 1) // count
        return None


def _fixed_side(symbol: Node) -> int:
    """Return the symbol's side that is a number, if the other has a name, or else 0."""
    fixed = [side.fixed for side in symbol.shape if side.is_fixed]
    return fixed[0] if len(fixed) == 1 else 0


def _deduplicate(choices: Iterable[Sizes]) -> list[Sizes]:
    return list({tuple(sizes.values()): sizes for sizes in choices}.values())


def _sort_sizes(choices: Iterable[Sizes]) -> list[Sizes]:
    return sorted(_deduplicate(choices), key=lambda sizes: (sum(sizes.values()), *sizes.values()))


def _equations(points: Sequence[Sizes]) -> list[SizeForm]:
    """Return a basis, in echelon form, of the linear forms that are zero at all these sizes."""
    names = sorted(points[0], reverse=True)
    kernel, count = fmpz_mat([[*(sizes[n] for n in names), 1] for sizes in points]).nullspace()
    if not count:
        return []
    echelon, _ = fmpq_mat(kernel.transpose().tolist()[:count]).rref()
    forms = []
    for row in echelon.tolist():
        scale = math.lcm(*(int(entry.denominator) for entry in row))
        *coefficients, constant = (int(entry * scale) for entry in row)
        forms.append(SizeForm.of(dict(zip(names, coefficients, strict=True)), constant))
    return forms


def size_conditions(
    claim: Claim, possible: Sequence[Sizes], undefined: Sequence[Sizes]
) -> list[str]:
    """Return the equations and upper limits that hold wherever the claim may be defined.

    An equation is reported only if the claim was undefined at some sizes that break it.
    """
    equations = [form for form in _equations(possible) if any(map(form.at, undefined))]
    limits = [
        form
        for form in conditions_to_be_defined(claim)
        if all(count < 0 for _, count in form.terms) and any(map(form.at, possible))
    ]
    return [
        *(f"{form.positive_text()} = {(-form).positive_text()}" for form in equations),
        *(f"{(-form).positive_text()} ≤ {form.positive_text()}" for form in limits),
    ]
