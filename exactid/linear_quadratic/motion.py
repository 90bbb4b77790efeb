"""The equation of motion ẋ = Ax + u, with A symmetric, from the Gram matrix of (1, x_t, Δx_t)."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from flint import fmpq

from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, block, identity, zeros


def average_pairs(unrestricted: Array) -> Array:
    """Return the off-diagonal part of A: the mean of each pair's two estimates."""
    pairs: Array = (unrestricted + unrestricted.T) / 2 * (1 - identity(len(unrestricted)))
    return pairs


def move_pairs_left(gram: Array, pairs: Array) -> Array:
    """Replace each Δx_i in the Gram matrix by Δx_i − Σ_j pairs_ij·x_j, the left side of (7)."""
    size = len(pairs)
    change = identity(len(gram))
    change[1 : size + 1, size + 1 :] = -pairs.T
    return EXACT.product(change.T, EXACT.product(gram, change))


def tune_pairs(gram: Array, unrestricted: Array) -> Array:
    """Return A's off-diagonal part of least residual sum (9), each pair between its estimates."""
    size = len(unrestricted)
    pairs = list(combinations(range(size), 2))
    hessian = zeros(len(pairs), len(pairs))
    slope = zeros(len(pairs))
    for i in range(size):
        # What is left of every column once the constant and x_i, which are free, are fitted.
        free = [0, i + 1]
        left = gram - EXACT.product(gram[:, free], EXACT.solve(block(gram, free), gram[free]))
        places = [p for p, pair in enumerate(pairs) if i in pair]
        others = [1 + sum(pairs[p]) - i for p in places]
        hessian[np.ix_(places, places)] += block(left, others)
        slope[places] += left[others, size + 1 + i]
    ends = [sorted((unrestricted[i, j], unrestricted[j, i])) for i, j in pairs]
    result = zeros(size, size)
    for (i, j), value in zip(pairs, bounded_minimum(hessian, slope, ends), strict=True):
        result[i, j] = result[j, i] = value
    return result


def bounded_minimum(hessian: Array, slope: Array, ends: Sequence[Sequence[fmpq]]) -> Array:
    """Minimise ½xᵀHx − slopeᵀx exactly, for x within its ends and H positive definite.

    This is the active-set method. Each round minimises over the free entries, stopping at any end
    in the way, and then frees the entry of steepest descent. The value falls every round, so no set
    of free entries returns.
    """
    x = np.array([(lower + upper) / 2 for lower, upper in ends], dtype=object)
    free = [j for j, (lower, upper) in enumerate(ends) if lower < upper]
    while True:
        while free:
            step = EXACT.solve(block(hessian, free), (slope - hessian @ x)[free, None])[:, 0]
            room = {
                j: (ends[j][int(s > 0)] - x[j]) / s for j, s in zip(free, step, strict=True) if s
            }
            share = min([fmpq(1), *room.values()])
            x[free] += share * step
            free = [j for j in free if room.get(j) != share]
            if share == 1:
                break
        descent = slope - hessian @ x if len(x) else x
        movable = [j for j, s in enumerate(descent) if s and x[j] != ends[j][int(s > 0)]]
        if not movable:
            return x
        free.append(max(movable, key=lambda j: abs(descent[j])))
