"""How far rounding the data moves an exact figure, found by moving the data and solving again.

It serves where no short bound is tight: for 2SLS, and for standard errors.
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
from exactid.testing.accuracy import DOUBLE_DIGITS, digits_in_norm

_TRIALS = 4
"""One random direction may miss the sensitive one; four all do so by a digit once in 10,000."""
_ROUNDOFF = Fraction(1, 2**52)
_GRAIN = 2**10
"""The roundoff is cut into this many parts, and a move is a whole number of them, which keeps the
sums short."""


def _perturb(value: Any, rng: np.random.Generator) -> Any:
    """Move each entry by up to the roundoff of the largest. A count of lags is left as it is."""
    if isinstance(value, int):
        return value
    if isinstance(value, list) and isinstance(value[0], tuple) and np.ndim(value[0][0]):
        return [tuple(_perturb(part, rng) for part in pair) for pair in value]
    entries = map_entries(to_fraction, entries_of(value, "the data"))
    step = np.abs(entries).max() * _ROUNDOFF / _GRAIN
    return entries + step * rng.integers(-_GRAIN, _GRAIN + 1, entries.shape).astype(object)


def digits_left(figure: Callable[..., Sequence[Any]], arguments: Sequence[Any]) -> float:
    """Return the digits of a figure, in norm, that survive errors as large as rounding the data."""
    exact = list(figure(*arguments))
    rng = np.random.default_rng(0)
    digits = DOUBLE_DIGITS
    for _ in range(_TRIALS):
        try:
            moved = figure(*(_perturb(argument, rng) for argument in arguments))
        except InputError:  # Rounding alone can make this problem singular.
            return 0
        midpoints = [as_interval(value).midpoint for value in moved]
        digits = min(digits, digits_in_norm(midpoints, exact))
    return digits
