"""Values, lines and columns that were read as measurements, but may be none."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import reading_argument
from exactid.arithmetic.columns import Floats
from exactid.data.spelling import is_number
from exactid.data.table import Table
from exactid.data.times import steps
from exactid.data.times.readings import LEAST_ROWS
from exactid.errors import excerpt

_FAR = 5
_FAR_FOR_ZERO = 2.5
"""How many standard deviations of the other values part a code from the nearest of them. Zero is
what a failed reading or formula most often leaves, so it needs fewer."""
_LEAST_DISTINCT = 5
"""With fewer other values, a column is a dummy or a step, whose levels are far apart by design."""
_GRADUAL = 0.7
"""Next to a stretch of rest, a signal has less than this share of its usual size."""
_COMPARED = 10
"""A last cell seems cut short if it is shorter than so many above it."""
_NINES = re.compile(r"-?9{2,}(\.9+)?")


def missing_codes(values: Floats) -> Iterator[tuple[float, NDArray[np.intp]]]:
    """Yield each value that may stand for "missing", and the rows that hold it.

    It is the least or the greatest, far from the rest, and either repeated or all nines.
    """
    known = values[~np.isnan(values)] if np.isnan(values).any() else values
    if len(known) <= _LEAST_DISTINCT:
        return
    ends = {float(known.min()), float(known.max())}
    likely = [e for e in ends if np.count_nonzero(known == e) > 1 or _NINES.fullmatch(f"{e:.12g}")]
    for end in sorted(likely):
        # A column may have a code at each end, and neither must hide the other.
        others = known[~np.isin(known, likely)]
        if len(np.unique(others[:1000])) < _LEAST_DISTINCT or (end == 0 and _rests(known)):
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            nearest = np.abs(known[known != end] - end).min()
            is_far = nearest > (_FAR if end else _FAR_FOR_ZERO) * others.std()
        if is_far:
            yield end, np.flatnonzero(values == end)


def _rests(values: Floats) -> bool:
    """Decide whether zero is a state of rest: the record starts in it, or nears it and stays."""
    is_zero = values == 0
    edges = np.flatnonzero(is_zero[1:] != is_zero[:-1])
    beside = np.abs(values[edges] + values[edges + 1])
    is_gradual = np.median(beside) < _GRADUAL * np.median(np.abs(values[~is_zero]))
    return bool(is_zero[:2].all() or (is_zero.sum() > len(edges) and is_gradual))


def truncation_notes(table: Table) -> tuple[str, ...]:
    """Note a last line with no line end, if its last number has fewer digits or decimals."""
    *above, last = map(table.fields[-1].text, range(len(table))[-_COMPARED - 1 :])
    above = list(filter(is_number, above))

    def is_shorter(part: str) -> bool:
        *others, length = (len("".join(re.findall(part, cell))) for cell in (*above, last))
        return length < min(others)

    parts = r"\d", r"[.,]\d+$", r"[eE].*"
    if len(above) < LEAST_ROWS or last[:1].isalpha() or not any(map(is_shorter, parts)):
        return ()
    line = table.lines[-1]
    return (
        f"Line {line}, the last, has no line end, and its last cell, {excerpt(last)}, seems cut "
        f"short. To leave the line out, pass {reading_argument('lines', f':{line - 1}')}.",
    )


def steps_like_a_clock(values: Floats) -> bool:
    """Decide whether a column only ever rises, or only falls, in steps that are about even."""
    start = values[:LEAST_ROWS]
    is_one_way = (start[1:] >= start[:-1]).all() or (start[1:] <= start[:-1]).all()
    if len(start) < LEAST_ROWS or not is_one_way:
        return False
    found = steps.steps_of({"count": values})
    is_steady = found.sizes.any() and (steps.faults(found, steps.Pace.of(found)) == "").all()
    return bool(is_steady) or steps.looks_even(found, exactly=True)
