"""Making a counterexample short enough to check by hand."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpq, fmpq_mat

from exactid.arithmetic.matrices import Array, from_flint_matrix, to_flint_matrix
from exactid.arithmetic.rationals import to_fmpq
from exactid.identities.budget import OutOfReach
from exactid.identities.instances.construction import Builder
from exactid.identities.instances.evaluation import Instance, Undefined, cells
from exactid.identities.instances.properties import diagonal
from exactid.identities.instances.sampling import ENTRY_RANGE
from exactid.identities.instances.sizes import Sizes

_SEARCH_RANGES = ((0, 1), (-1, 2), (-3, 3), (-9, 9), (-999, 999))
_SEARCH_TRIES = 60
"""Each range of entries is tried this often for a counterexample that can be checked by hand."""
_SIMPLEST_ENTRIES = (0, 1, -1, 2)
_MOST_SIMPLIFIED = 64
"""The entries of a larger matrix are not made simpler one by one."""


def written_length(matrices: Mapping[str, Array]) -> int:
    """Return about how many bits it takes to write these matrices."""
    entries = (entry for matrix in matrices.values() for entry in matrix.flat)
    return sum(entry.p.bit_length() + entry.q.bit_length() + (entry < 0) for entry in entries)


def _small_built_failure(builder: Builder, sizes: Sizes) -> Instance | None:
    """Return the shortest counterexample built from the smallest entries that give any."""
    failures = []
    with suppress(OutOfReach):
        for _, most in _SEARCH_RANGES:
            for _ in range(_SEARCH_TRIES // len(_SEARCH_RANGES)):
                with suppress(Undefined):
                    if (each := builder.instance(sizes, most)) and not each.holds():
                        failures.append(each)
            if failures:
                break
    return min(failures, key=lambda each: written_length(each.matrices), default=None)


def simplify_failure(builder: Builder, failure: Instance) -> Instance:
    """Make a counterexample's matrices simpler, and then its entries, while it still fails."""
    unknowns, _ = builder.linear_unknowns()

    def try_matrix(name: str, matrix: Array) -> Instance:
        builder.budget.spend(matrix.size)
        matrices = {**failure.matrices, name: matrix}
        if written_length(matrices) < (length := written_length(failure.matrices)):
            with suppress(Undefined):
                each = builder.repair_instance(failure.sizes, matrices, unknowns)
                if each and written_length(each.matrices) < length and not each.holds():
                    return each
        return failure

    with suppress(OutOfReach):
        for _, (name, symbol) in itertools.product(range(2), builder.claim.symbols().items()):
            matrix = failure.matrices[name]
            whole, _ = to_flint_matrix(matrix).numer_denom()
            common = math.gcd(*map(int, whole.entries())) or 1
            options = [diagonal([k] * len(matrix), *matrix.shape) for k in _SIMPLEST_ENTRIES]
            for option in *options, -to_flint_matrix(matrix), fmpq_mat(whole) / common:
                failure = try_matrix(name, from_flint_matrix(option))
            for i, j in np.ndindex(matrix.shape) if matrix.size <= _MOST_SIMPLIFIED else ():
                entry = failure.matrices[name][i, j]
                nearby = [(entry / k).round() for k in (10, 2, 1)]
                for value in map(fmpq, [*_SIMPLEST_ENTRIES, *nearby] if entry else ()):
                    matrix = failure.matrices[name].copy()
                    matrix[i, j] = value
                    if symbol.symmetric:
                        matrix[j, i] = value
                    failure = try_matrix(name, matrix)
    return failure


def small_failure(builder: Builder, sizes: Sizes) -> Instance | None:
    """Return a counterexample of these sizes with entries as small as were found, or None."""
    claim = builder.claim
    allowed = [claim.allowed.get(name) for name, _, _ in cells(claim, sizes)]
    if any(options is not None and not options for options in allowed):
        return None
    if claim.is_constrained:
        return _small_built_failure(builder, sizes)
    count = len(allowed)

    def entry(values: Sequence[int], place: int) -> fmpq:
        options = allowed[place] or [Fraction(values[place])]
        return to_fmpq(min(options, key=lambda option: abs(option - values[place])))

    def failure(values: Sequence[int]) -> Instance | None:
        each = Instance.from_cells(claim, sizes, builder.entries, partial(entry, values))
        try:
            return None if each.holds() else each
        except Undefined:
            return None

    def guesses() -> Iterator[list[int]]:
        for low, high in [*_SEARCH_RANGES, (-ENTRY_RANGE, ENTRY_RANGE)]:
            for _ in range(_SEARCH_TRIES):
                yield [builder.rng.randint(low, high) for _ in range(count)]

    best = None
    with suppress(OutOfReach):
        for values in guesses():
            if best := failure(values):
                break
        else:
            return None
        # Twice over, since one entry made simpler may free another.
        for place in [*range(count), *range(count)]:
            for value in itertools.takewhile(values[place].__ne__, _SIMPLEST_ENTRIES):
                simpler = [*values[:place], value, *values[place + 1 :]]
                if found := failure(simpler):
                    values = simpler
                    best = found
                    break
    return best
