"""Generalised least squares when the errors' covariance is banded in time."""

from collections import deque
from collections.abc import Callable, Sequence

from exactid.arithmetic.matrices import Array


def whitened_moments(
    bands: Sequence[Array],
    rows: Array,
    inverse: Callable[[Array], Array],
    product: Callable[[Array, Array], Array],
) -> Array:
    """Return ZᵀV⁻¹Z, where `rows[i]` is time i's block of Z and `bands[s]` = Cov(ξ_(i+s), ξ_i).

    V = LDLᵀ is factored a block at a time, so the cost is linear in the rows. The arrays may hold
    floats, rationals or balls.
    """
    while len(bands) > 1 and not any(map(bool, bands[-1].flat)):
        bands = bands[:-1]
    # For each recent time, latest first: its blocks of L by distance, D⁻¹, and its row of L⁻¹Z.
    recent: deque[tuple[dict[int, Array], Array, Array]] = deque(maxlen=len(bands) - 1)
    total = 0 * product(rows[0].T, rows[0])
    for row in rows:
        scaled: dict[int, Array] = {}  # The blocks of LD.
        lower: dict[int, Array] = {}
        variance = bands[0]
        for s in range(len(recent), 0, -1):
            earlier, precision, whitened = recent[s - 1]
            scaled[s] = bands[s] - sum(product(scaled[k], earlier[k - s].T) for k in lower)
            lower[s] = product(scaled[s], precision)
            variance = variance - product(scaled[s], lower[s].T)
            row = row - product(lower[s], whitened)
        precision = inverse(variance)
        recent.appendleft((lower, precision, row))
        total = total + product(row.T, product(precision, row))
    return total
