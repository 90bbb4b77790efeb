"""The partition of least residual sum. Floats bound every candidate; exact sums decide."""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import UNIT
from exactid.change.rss_bounds import RssBounds
from exactid.change.segments import Segments
from exactid.errors import LimitError

_MOST_WORK = 1e11
"""The most operations in doubles that a search may take: about 100,000 rows of few regressors."""
_MOST_EXACT_SUMS = 10**6
"""The most exact sums to keep in memory. So many are needed only if vastly many partitions tie."""


class BestPartition(NamedTuple):
    """A residual sum, in the units of `Segments`, and the last row of each segment but the last."""

    rss: Fraction
    breaks: tuple[int, ...]


def best_partitions(segments: Segments, least: int, counts: range) -> dict[int, BestPartition]:
    """Return the optimum for each count of breaks. Of equal ones, the earliest last break wins."""
    rows = segments.rows
    most = counts[-1]
    pairs_of_ends = (rows - 2 * least) ** 2 / 2
    work_each = (segments.regressors + 2) ** 3 / 3 + 2 * most
    if most > 1 and pairs_of_ends * work_each > _MOST_WORK:
        raise LimitError(
            f"a search for several breaks in {rows:,} rows is past the limit of work; "
            f"use {argument('count', 1)}, or a larger {argument('min_segment')}"
        )
    rss_bounds = RssBounds(segments)
    below = _least_totals(rss_bounds, rows, least, most)
    rss = cache(segments.rss)

    @cache
    def best(count: int, stop: int) -> BestPartition:
        """Return the optimum of the rows up to `stop`, trying last breaks by their bounds."""
        if not count:
            return BestPartition(rss(0, stop), ())
        starts = range(count * least, stop - least + 1)
        bounds = below[count - 1, starts.start : starts.stop] + rss_bounds.ending(stop, starts)
        # No segment's bound is negative or subnormal, so each of the `count` sums, and this
        # product, raises a total by at most UNIT/2 of itself. Taking a least total is exact.
        bounds *= 1 - (count + 2) * UNIT
        found: BestPartition | None = None
        for place in map(int, np.argsort(bounds, kind="stable")):
            start = starts[place]
            if found and (Fraction(bounds[place]) / rss_bounds.scale, start) > _rank(found):
                break
            if rss.cache_info().currsize > _MOST_EXACT_SUMS:
                raise LimitError(
                    f"too many partitions tie; use a smaller {argument('count')} or a larger "
                    f"{argument('min_segment')}"
                )
            earlier = best(count - 1, start)
            tried = BestPartition(earlier.rss + rss(start, stop), (*earlier.breaks, start))
            found = min(found or tried, tried, key=_rank)
        assert found
        return found

    return {count: best(count, rows) for count in counts}


def _rank(partition: BestPartition) -> tuple[Fraction, int]:
    return partition.rss, partition.breaks[-1]


def _least_totals(rss_bounds: RssBounds, rows: int, least: int, most: int) -> Floats:
    """Return Bellman's table of lower bounds, by count of breaks below `most` and by stop."""
    table = np.full((max(most, 1), rows + 1), np.inf)
    table[0, least:] = rss_bounds.starting(range(least, rows + 1))
    if most <= 1:
        return table
    for stop in range(2 * least, rows - least + 1):
        counts = min(most - 1, stop // least - 1)
        starts = range(least, stop - least + 1)
        totals = table[:counts, least : starts.stop] + rss_bounds.ending(stop, starts)
        table[1 : counts + 1, stop] = totals.min(axis=1)
    return table
