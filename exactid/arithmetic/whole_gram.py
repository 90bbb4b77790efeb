"""The Gram matrix of a few long vectors of whole numbers, read straight from a user's arrays.

The limbs are those of `gram.py`. Here all columns share one grid, so a block of rows is cut in a
few calls and stays in the cache until it is multiplied.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array

MOST_VECTORS = 32
"""A block of more vectors would not stay in the cache."""
_LIMB = 2**21
_BLOCK_ROWS = 2040
"""Up to 2¹¹ rows, sums of products of limbs stay within 2⁵³. A power of two would put all the
vectors on the same lines of the cache."""
_BLOCKS_IN_INT64 = 2**9
"""So many sums of up to 2⁵³ stay below 2⁶³."""
_ROUNDER = 1.5 * 2**52 * _LIMB
"""Doubles near this are a limb apart. Adding it and taking it off rounds to a multiple of that."""


def whole_gram(vectors: Sequence[NDArray[Any]]) -> Array | None:
    """Return ZᵀZ in `fmpq`s, or None unless all the entries are whole and within ±2⁴².

    >>> whole_gram([np.array([1, 2]), np.array([3.0, -4.0])]).tolist()
    [[5, -5], [-5, 25]]
    >>> whole_gram([np.array([1, 0.5])]) is None
    True
    """
    width, rows = len(vectors), len(vectors[0])
    limbs = np.empty((2 * width, _BLOCK_ROWS))
    total = np.zeros((2 * width, 2 * width), dtype=object)
    stretch = _BLOCKS_IN_INT64 * _BLOCK_ROWS
    for first in range(0, rows, stretch):
        sums = np.zeros(total.shape, np.int64)
        for start in range(first, min(first + stretch, rows), _BLOCK_ROWS):
            block = limbs[:, : min(_BLOCK_ROWS, rows - start)]
            for row, vector in zip(block, vectors, strict=False):
                row[:] = vector[start : start + _BLOCK_ROWS]
            if (cut := _cut(block)) is None:
                return None
            sums[: len(cut), : len(cut)] += (cut @ cut.T).astype(np.int64)
        total += sums.astype(object)
    by_column = total[:width] + _LIMB * total[width:]
    exact: Array = (by_column[:, :width] + _LIMB * by_column[:, width:]) * fmpq(1)
    return exact


def _cut(block: Floats) -> Floats | None:
    """Cut the values in the first half of `block`, in place: low limbs, then any high ones.

    An integer that was rounded to a double is past the limit, and a NaN fails the test too.
    """
    values, high = block[: len(block) // 2], block[len(block) // 2 :]
    size = max(values.max(), -values.min())
    if not size <= _LIMB**2 or (np.rint(values, out=high) != values).any():
        return None
    if size <= _LIMB:
        return values
    np.add(values, _ROUNDER, out=high)
    high -= _ROUNDER
    values -= high
    high *= 1 / _LIMB
    return block
