"""The exhaustive search and the stepwise one. Floats put structures in line; proof decides."""

import bisect
import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from functools import cmp_to_key, partial
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.parallel import in_order
from exactid.structure.criteria import Criterion
from exactid.structure.screen import Members, Screen, Screens, screens_of

Screened = tuple[float, int, int]
"""A lower bound on a structure's scaled score, its count of optional coefficients, and its mask."""

_LEAF_BITS = 12
"""A batch varies so many bits: enough for NumPy's speed, and few enough to stay in the cache."""
_BATCHES_A_JOB = 16
"""A job has at least so many batches, so that sending it to another process is worth the cost."""
_MOST_JOBS = 4096
"""The jobs are limited because each leaves a queue in memory."""
_KEPT = 32
"""A job returns only its least bounds. It is run again in the rare case that more are needed."""
_MOST_FROM_FULL = 100
"""Past so many optional coefficients, stepping down from the full structure takes too long."""


class SearchResult(NamedTuple):
    """The `best` structures in order, which are not `settled` if the budget ran out."""

    best: list[int]
    settled: bool
    examined: int
    by_size: dict[int, int]
    """For each count of optional coefficients, the structure that floats like best."""


def _rank_exactly(
    criterion: Criterion,
    scaled: Callable[[arb], arb],
    screened: Iterable[Screened],
    count: int,
    budget: int,
) -> tuple[list[int], bool]:
    """Return the first `count` structures in the exact order, and whether the budget sufficed.

    The `screened` structures come in the order of their bounds.
    """
    best: list[int] = []
    exact_order = cmp_to_key(criterion.precedes)
    worst = scaled_worst = arb(0)  # The score of the last of `best`.
    for spent, (bound, size, mask) in enumerate(screened):
        if len(best) == count:
            if scaled_worst < bound or (worst.is_zero() and size > best[-1].bit_count()):
                break
            if spent >= budget:
                return best, False
            if criterion.score(mask) > worst or criterion.precedes(mask, best[-1]) > 0:
                continue
        bisect.insort(best, mask, key=exact_order)
        del best[count:]
        worst = criterion.sharp_score(best[-1])
        scaled_worst = scaled(worst)
    return best, True


def _batch(screens: Screens, prefix: int) -> tuple[Floats, NDArray[np.int64]]:
    """Return the bounds and masks of all the structures whose first bits are `prefix`."""
    first = screens.each[0]
    fixed = max(len(first.optional) - _LEAF_BITS, 0)
    masks = prefix | np.arange(2 ** (len(first.optional) - fixed)) << fixed
    members = np.ones((len(first.right), len(masks)), dtype=bool)
    members[first.optional] = masks & 1 << np.arange(len(first.optional))[:, None]
    with np.errstate(all="ignore"):
        bounds = screens.combine_bounds(
            screen.lower_bounds(_solutions(screen, prefix, fixed) * members, members)
            for screen in screens.each
        )
    return bounds, masks


def _solutions(screen: Screen, prefix: int, fixed: int) -> Floats:
    """Return θ for each structure whose first `fixed` bits are `prefix`.

    Gauss–Jordan elimination decides one coefficient at a time, and structures share all the work
    up to the first bit on which they differ.
    """
    order = screen.required + screen.optional
    table = np.column_stack([screen.normal[:, order], screen.right])[:, :, None]
    for bit, j in enumerate(order, -len(screen.required)):
        row = table[j, 1:] / table[j, 0]
        without = table[:, 1:]
        within = without - table[:, :1] * row
        within[j] = row
        without[j] = 0
        if bit >= fixed:
            table = np.concatenate([without, within], axis=2)
        else:
            table = within if bit < 0 or prefix >> bit & 1 else without
    return table[:, 0]


def _screen_batches(
    screens: Screens, prefixes: range, kept: int | None
) -> tuple[list[Screened], list[Screened]]:
    """Return the `kept` structures of least bound, in order, and the least of each size."""
    bounds, masks = map(np.concatenate, zip(*(_batch(screens, p) for p in prefixes), strict=True))
    sizes = np.bitwise_count(masks)

    def at(places: NDArray[np.intp]) -> list[Screened]:
        columns = bounds[places].tolist(), sizes[places].tolist(), masks[places].tolist()
        return list(zip(*columns, strict=True))

    near = np.arange(len(bounds))
    if kept is not None and kept < len(bounds):
        near = np.flatnonzero(bounds <= np.partition(bounds, kept)[kept])
    least = near[np.lexsort((masks[near], sizes[near], bounds[near]))][:kept]
    groups = [np.flatnonzero(sizes == size) for size in range(sizes.min(), sizes.max() + 1)]
    leaders = [group[bounds[group].argmin()] for group in groups if len(group)]
    return at(least), at(np.array(leaders))


def _by_size(screened: Iterable[Screened]) -> dict[int, int]:
    """Return the structure of least bound for each size."""
    return {size: mask for _, size, mask in sorted(screened, reverse=True)}


def exhaustive_search(
    criterion: Criterion,
    count: int,
    budget: int,
    executor: Executor | None,
    say: Callable[[str], None],
) -> SearchResult:
    """Bound every structure, and compare exactly those that may be among the first `count`."""
    screens, factor = screens_of(criterion)
    scaled = partial(screens.scale_score, factor=factor)
    batches = 2 ** max(len(criterion.optional) - _LEAF_BITS, 0)
    least = math.ceil(_BATCHES_A_JOB / len(screens.each))
    step = min(max(least, batches // _MOST_JOBS), batches)
    jobs = [range(start, min(start + step, batches)) for start in range(0, batches, step)]

    def queue(job: range, first: list[Screened]) -> Iterator[Screened]:
        yield from first
        # Floats may differ from one process to the next, so what is left is held to the last bound.
        last_bound, _, _ = first[-1]
        seen = {mask for _, _, mask in first}
        every, _ = _screen_batches(screens, job, None)
        yield from sorted(
            (max(bound, last_bound), size, mask) for bound, size, mask in every if mask not in seen
        )

    queues = []
    leaders = []
    finished = in_order(partial(_screen_batches, screens, kept=_KEPT), jobs, executor)
    for job, (first, job_leaders) in zip(jobs, finished, strict=True):
        say(f"Screening structures: {job.stop / batches:.0%}")
        queues.append(queue(job, first))
        leaders += job_leaders
    say("Proving the order of the best")
    best, settled = _rank_exactly(criterion, scaled, heapq.merge(*queues), count, budget)
    return SearchResult(best, settled, 2 ** len(criterion.optional), _by_size(leaders))


def _neighbours(screen: Screen, places: list[int]) -> tuple[Floats, Members]:
    """Return θ for each structure that has one optional coefficient more or fewer."""
    inverse = np.zeros(screen.normal.shape)
    chosen = np.ix_(places, places)
    inverse[chosen] = np.linalg.pinv(np.nan_to_num(screen.normal[chosen]), rcond=0, hermitian=True)
    theta = inverse @ screen.right
    inside = np.isin(np.arange(len(inverse)), places)
    added = np.eye(len(inverse)) - inverse @ screen.normal
    gains = (screen.right - screen.normal @ theta) / (screen.normal * added).sum(axis=0)
    moves = np.where(inside, -inverse * theta / inverse.diagonal(), added * gains)
    members = (inside[:, None] ^ np.eye(len(inverse), dtype=bool))[:, screen.optional]
    return (theta[:, None] + moves[:, screen.optional]) * members, members


def stepwise_search(
    criterion: Criterion, count: int, budget: int, say: Callable[[str], None]
) -> SearchResult:
    """Add or drop the coefficient that helps most, until none does; from empty and full."""
    screens, factor = screens_of(criterion)
    scaled = partial(screens.scale_score, factor=factor)
    starts = [0]
    if len(criterion.optional) <= _MOST_FROM_FULL:
        starts.append(2 ** len(criterion.optional) - 1)
    seen: dict[int, float] = {}
    settled = True
    for mask in starts:
        previous = None
        while mask != previous and settled:
            say(f"Stepwise search: {mask.bit_count()} coefficients")
            places = criterion.places(mask)
            with np.errstate(all="ignore"):
                each = (
                    screen.lower_bounds(*_neighbours(screen, places)) for screen in screens.each
                )
                bounds = screens.combine_bounds(each).tolist()
            near = {mask ^ 1 << bit: bound for bit, bound in enumerate(bounds)}
            near[mask] = seen.get(mask, 0.0)
            seen |= near
            previous = mask
            (mask,), settled = _rank_exactly(criterion, scaled, _sort_by_bound(near), 1, budget)
    screened = _sort_by_bound(seen)
    best, ranked = _rank_exactly(criterion, scaled, screened, count, budget)
    return SearchResult(best, settled and ranked, len(seen), _by_size(screened))


def _sort_by_bound(bounds: dict[int, float]) -> list[Screened]:
    return sorted((bound, mask.bit_count(), mask) for mask, bound in bounds.items())
