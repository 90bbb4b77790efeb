"""Values and columns that were read as measurements, but may be none."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.data.times import steps
from exactid.data.times.readings import LEAST_ROWS

_FAR = 5
_FAR_FOR_ZERO = 2.5
"""How many standard deviations of the other values part a code from the nearest of them. Zero is
what a failed reading or formula most often leaves, so it needs fewer."""
_LEAST_DISTINCT = 5
"""With fewer other values, a column is a dummy or a step, whose levels are far apart by design."""
_NINES = re.compile(r"-?9{2,}(\.9+)?")


class Code(NamedTuple):
    """A value that may stand for "missing", and the rows that hold it."""

    value: float
    rows: NDArray[np.intp]


def codes(values: Floats) -> Iterator[Code]:
    """The least and the greatest value, if far from the rest and either repeated or all nines."""
    known = values[~np.isnan(values)] if np.isnan(values).any() else values
    if len(known) <= _LEAST_DISTINCT:
        return
    ends = {float(known.min()), float(known.max())}
    likely = [e for e in ends if np.count_nonzero(known == e) > 1 or _NINES.fullmatch(f"{e:.12g}")]
    for end in sorted(likely):
        # A column may have a code at each end, and neither must hide the other.
        others = known[~np.isin(known, likely)]
        if len(np.unique(others[:1000])) < _LEAST_DISTINCT or 2 * (known == end).sum() > len(known):
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            nearest = np.abs(known[known != end] - end).min()
            is_far = nearest > (_FAR if end else _FAR_FOR_ZERO) * others.std()
        if is_far:
            yield Code(end, np.flatnonzero(values == end))


def steps_like_a_clock(values: Floats) -> bool:
    """Whether a column only ever rises, or only falls, in steps that are about even."""
    if len(values) < LEAST_ROWS or not _is_one_way(values[:LEAST_ROWS]):
        return False
    own = steps.steps_of({"count": values})
    if not own.sizes.any():
        return False
    is_steady = not steps.faults(own, steps.Pace.of(own)).any()
    return is_steady or steps.looks_even(own, exactly=True)


def _is_one_way(values: Floats) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())
