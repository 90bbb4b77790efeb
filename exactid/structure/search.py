"""The exhaustive search and the stepwise one. Floats order the candidates; the criterion decides."""

import bisect
import heapq
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from functools import cmp_to_key, partial
from typing import NamedTuple

import numpy as np
from flint import arb

from exactid.arithmetic.columns import Floats
from exactid.parallel import in_order
from exactid.structure.criteria import BALLS, Criterion
from exactid.structure.screen import Members, Screen, screen_of

Candidate = tuple[float, int, int]
"""A lower bound on a structure's scaled score, its count of optional coefficients, and its mask."""

_LEAF_BITS = 12
_BATCHES_A_JOB = 16
_KEPT = 32
_MOST_FROM_FULL = 100


class Outcome(NamedTuple):
    """`best` is in order; `settled` is False if the budget ran out with candidates left."""

    best: list[int]
    settled: bool
    examined: int
    by_size: dict[int, int]
    """For each count of optional coefficients, the structure that floats like best."""


def _best(
    criterion: Criterion, scale: arb, candidates: Iterable[Candidate], count: int, budget: int
) -> tuple[list[int], bool]:
    """The first `count` in the exact order, from candidates in the order of their bounds."""
    best, key, last, ceiling = list[int](), cmp_to_key(criterion.precedes), arb(0), arb(0)
    for spent, (bound, size, mask) in enumerate(candidates):
        if len(best) == count:
            if ceiling < bound or (last.is_zero() and size > best[-1].bit_count()):
                break
            if spent >= budget:
                return best, False
            if criterion.score(mask) > last or criterion.precedes(mask, best[-1]) > 0:
                continue
        bisect.insort(best, mask, key=key)
        del best[count:]
        with BALLS.in_force():
            last = criterion.sharp_score(best[-1])
            ceiling = last * scale
    return best, True


def _batch(screen: Screen, prefix: int) -> tuple[Floats, np.ndarray]:
    """The bounds and masks of all the structures whose first bits are `prefix`.

    Gauss–Jordan elimination decides one coefficient at a time, and structures share all the work
    up to the first bit on which they differ.
    """
    order = screen.required + screen.optional
    fixed = max(len(screen.optional) - _LEAF_BITS, 0)
    masks = prefix | np.arange(2 ** (len(screen.optional) - fixed)) << fixed
    table = np.column_stack([screen.normal[:, order], screen.right])[:, :, None]
    with np.errstate(all="ignore"):
        for bit, j in enumerate(order, -len(screen.required)):
            row, without = table[j, 1:] / table[j, 0], table[:, 1:]
            within = without - table[:, :1] * row
            within[j], without[j] = row, 0
            if bit >= fixed:
                table = np.concatenate([without, within], axis=2)
            else:
                table = within if bit < 0 or prefix >> bit & 1 else without
        members = np.ones((len(order), len(masks)), dtype=bool)
        members[screen.optional] = masks & 1 << np.arange(len(screen.optional))[:, None]
        return screen.lower_bounds(table[:, 0] * members, members), masks


def _screened(
    screen: Screen, prefixes: range, kept: int | None
) -> tuple[list[Candidate], list[Candidate]]:
    """The `kept` least candidates, in order, and the least of each size."""
    bounds, masks = map(np.concatenate, zip(*(_batch(screen, p) for p in prefixes), strict=True))
    sizes = np.bitwise_count(masks)
    near = np.arange(len(bounds))
    if kept is not None and kept < len(bounds):
        near = np.flatnonzero(bounds <= np.partition(bounds, kept)[kept])
    least = near[np.lexsort((masks[near], sizes[near], bounds[near]))][:kept]
    groups = [np.flatnonzero(sizes == size) for size in range(sizes.min(), sizes.max() + 1)]
    leaders = [group[bounds[group].argmin()] for group in groups if len(group)]
    first, second = (
        list(zip(bounds[i].tolist(), sizes[i].tolist(), masks[i].tolist(), strict=True))
        for i in (least, leaders)
    )
    return first, second


def exhaustive(
    criterion: Criterion,
    count: int,
    budget: int,
    executor: Executor | None,
    say: Callable[[str], None],
) -> Outcome:
    screen, scale = screen_of(criterion)
    batches = 2 ** max(len(criterion.optional) - _LEAF_BITS, 0)
    step = min(max(_BATCHES_A_JOB, batches >> 12), batches)
    jobs = [range(start, start + step) for start in range(0, batches, step)]

    def candidates(job: range, first: list[Candidate]) -> Iterator[Candidate]:
        yield from first
        # Floats may differ from one process to the next, so what is left is held to the last bound.
        seen = {mask for _, _, mask in first}
        rest = (c for c in _screened(screen, job, None)[0] if c[2] not in seen)
        yield from sorted((max(bound, first[-1][0]), size, mask) for bound, size, mask in rest)

    queues, leaders = [], []
    for job, (first, own) in zip(
        jobs, in_order(partial(_screened, screen, kept=_KEPT), jobs, executor), strict=True
    ):
        say(f"Screening structures: {job.stop / batches:.0%}")
        queues.append(candidates(job, first))
        leaders += own
    say("Proving the order of the best")
    best, settled = _best(criterion, scale, heapq.merge(*queues), count, budget)
    by_size = {size: mask for _, size, mask in sorted(leaders, reverse=True)}
    return Outcome(best, settled, 2 ** len(criterion.optional), by_size)


def _neighbours(screen: Screen, places: list[int]) -> tuple[Floats, Members]:
    """θ for each structure that has one optional coefficient more or fewer."""
    inverse = np.zeros(screen.normal.shape)
    inverse[np.ix_(places, places)] = np.linalg.pinv(
        np.nan_to_num(screen.normal[np.ix_(places, places)]), 0, True
    )
    theta, inside = inverse @ screen.right, np.isin(np.arange(len(inverse)), places)
    added = np.eye(len(inverse)) - inverse @ screen.normal
    gains = (screen.right - screen.normal @ theta) / (screen.normal * added).sum(axis=0)
    moves = np.where(inside, -inverse * theta / inverse.diagonal(), added * gains)
    members = (inside[:, None] ^ np.eye(len(inverse), dtype=bool))[:, screen.optional]
    return (theta[:, None] + moves[:, screen.optional]) * members, members


def stepwise(criterion: Criterion, count: int, budget: int, say: Callable[[str], None]) -> Outcome:
    """Add or drop the coefficient that helps most, until none does; from empty and full."""
    screen, scale = screen_of(criterion)
    bits, seen, settled = len(criterion.optional), dict[int, float](), True
    for mask in [0, *[2**bits - 1] * (bits <= _MOST_FROM_FULL)]:
        last = None
        while mask != last and settled:
            say(f"Stepwise search: {mask.bit_count()} coefficients")
            with np.errstate(all="ignore"):
                bounds = screen.lower_bounds(*_neighbours(screen, criterion.places(mask))).tolist()
            near = {mask ^ 1 << bit: bound for bit, bound in enumerate(bounds)}
            near[mask] = seen.get(mask, 0.0)
            seen |= near
            last, ((mask,), settled) = mask, _best(criterion, scale, _ordered(near), 1, budget)
    best, proved = _best(criterion, scale, _ordered(seen), count, budget)
    by_size = {size: mask for _, size, mask in _ordered(seen)[::-1]}
    return Outcome(best, settled and proved, len(seen), by_size)


def _ordered(bounds: dict[int, float]) -> list[Candidate]:
    return sorted((bound, mask.bit_count(), mask) for mask, bound in bounds.items())
