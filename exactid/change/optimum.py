"""The partition of least residual sum. Floats bound every candidate; exact sums decide."""

from fractions import Fraction
from functools import cache

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.doubles import UNIT
from exactid.change.rss_bounds import RssBounds
from exactid.change.segments import Segments
from exactid.errors import LimitError

Best = tuple[Fraction, tuple[int, ...]]
"""A residual sum, in the units of `Segments`, and the last row of each segment but the last."""

_MOST_WORK = 1e11
_MOST_EXACT_SUMS = 10**6


def best_partitions(segments: Segments, least: int, counts: range) -> dict[int, Best]:
    """The optimum for each count of breaks. Of equal ones, that whose last break is earliest."""
    rows, most = segments.rows, counts[-1]
    work = (rows - 2 * least) ** 2 / 2 * ((segments.regressors + 2) ** 3 / 3 + 2 * most)
    if most > 1 and work > _MOST_WORK:
        raise LimitError(
            f"a search for several breaks in {rows:,} rows is past the limit of work; "
            "use --count 1, or a larger --min-segment"
        )
    rss_bounds = RssBounds(segments)
    below = _least_totals(rss_bounds, rows, least, most)
    rss = cache(segments.rss)

    @cache
    def best(count: int, stop: int) -> Best:
        if not count:
            return rss(0, stop), ()
        starts = range(count * least, stop - least + 1)
        bounds = below[count - 1, starts.start : starts.stop] + rss_bounds.ending(stop, starts)
        bounds *= 1 - (count + 2) * UNIT
        found: tuple[Fraction, int, tuple[int, ...]] | None = None
        for place in map(int, np.argsort(bounds, kind="stable")):
            start = starts[place]
            if found and (Fraction(bounds[place]), start) > (found[0] * rss_bounds.scale, found[1]):
                break
            if rss.cache_info().currsize > _MOST_EXACT_SUMS:
                raise LimitError(
                    "too many partitions tie; use a smaller --count or a larger --min-segment"
                )
            total, earlier = best(count - 1, start)
            candidate = total + rss(start, stop), start, earlier
            found = min(found or candidate, candidate)
        assert found
        return found[0], (*found[2], found[1])

    return {count: best(count, rows) for count in counts}


def _least_totals(rss_bounds: RssBounds, rows: int, least: int, most: int) -> Floats:
    """Bellman's table on the lower bounds: for each count of breaks below `most`, and each stop."""
    table = np.full((max(most, 1), rows + 1), np.inf)
    table[0, least:] = rss_bounds.starting(range(least, rows + 1))
    for stop in range(2 * least, rows - least + 1) if most > 1 else ():
        counts, starts = min(most - 1, stop // least - 1), range(least, stop - least + 1)
        totals = table[:counts, least : starts.stop] + rss_bounds.ending(stop, starts)
        table[1 : counts + 1, stop] = totals.min(axis=1)
    return table
