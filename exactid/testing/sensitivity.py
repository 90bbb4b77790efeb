"""How far rounding the data moves an exact answer, found by moving the data and solving again.

It serves where no short bound is tight: for 2SLS, for standard errors, and for users' own kinds.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactid.arithmetic.intervals import as_interval
from exactid.arithmetic.matrices import map_entries
from exactid.arithmetic.rationals import to_fraction
from exactid.errors import InputError
from exactid.estimation.core.matrix_arguments import entries_of
from exactid.testing.accuracy import DOUBLE_DIGITS, compare, digits_in_norm, flatten

_TRIALS = 4
"""One random direction may miss the sensitive one; four all do so by a digit once in 10,000."""
_ROUNDOFF = Fraction(1, 2**52)
_GRAIN = 2**10
"""The roundoff is cut into this many parts, and a move is a whole number of them, which keeps the
sums short."""


def to_fractions(value: Any) -> Any:
    """Return an argument with its numbers as `Fraction`s. A count, such as of lags, stays."""
    if isinstance(value, int):
        return value
    try:
        np.shape(value)
    except ValueError:  # Its parts have unlike shapes, as SUR's equations do.
        return [to_fractions(part) for part in value]
    return map_entries(to_fraction, entries_of(value, "the data"))


def _perturb(value: Any, rng: np.random.Generator, by_column: bool) -> Any:
    """Move each entry by up to the roundoff of the largest in its argument, or in its column.

    A symmetric matrix stays symmetric.
    """
    if isinstance(value, int):
        return value
    if isinstance(value, list):
        return [_perturb(part, rng, by_column) for part in value]
    entries = np.asarray(value)
    largest = np.max(np.abs(entries), axis=0 if by_column else None, initial=0)
    grains = rng.integers(-_GRAIN, _GRAIN + 1, entries.shape)
    if entries.ndim == 2 and np.array_equal(entries, entries.T):
        grains = np.triu(grains) + np.triu(grains, 1).T
    return value + largest * _ROUNDOFF / _GRAIN * grains.astype(object)


def digits_left(
    solve: Callable[..., Any],
    arguments: Sequence[Any],
    exact: Any,
    weights: Sequence[Fraction] | None = None,
) -> float:
    """Return the digits of an answer, in norm, that survive errors as large as rounding the data.

    With `weights` for the norm, each column of the data is rounded at its own scale.
    """
    data, values = list(map(to_fractions, arguments)), flatten(exact)
    rng = np.random.default_rng(0)
    digits = DOUBLE_DIGITS
    for _ in range(_TRIALS):
        try:
            moved = solve(*_perturb(data, rng, weights is not None))
        except (InputError, ZeroDivisionError):  # Rounding alone can make this problem singular.
            return 0
        midpoints = [as_interval(value).midpoint for value in flatten(moved)]
        _, truths, gaps = compare(midpoints, values)
        digits = min(digits, digits_in_norm(truths, gaps, weights))
    return digits
