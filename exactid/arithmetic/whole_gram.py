"""The Gram matrix of a few long vectors, read straight from a user's arrays.

The limbs are those of `gram.py`. Here each column keeps one grid, so a block of rows is cut in a
few calls and stays in the cache until it is multiplied.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column, Floats
from exactid.arithmetic.gram import gram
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
_LIMBS_OF_A_DOUBLE = 3
"""Rounded limbs have a sign, so three hold 65 bits: all of a double within 2¹² of the largest."""
_SAMPLED_ROWS = 2000
_MOST_EXPONENT = 400
"""Within 2 to this power either way, no product of limbs overflows or underflows."""
_MOST_LEFT_OUT = 0.25
"""If a larger share of rows is off the grids, `gram.py` is quicker."""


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


def double_gram(vectors: Sequence[Floats]) -> Array | None:
    """Return ZᵀZ in `fmpq`s, or None unless the entries are finite, and most are of like size.

    Each vector's grid is set by a sample of it. The few rows with an entry that is too large or too
    fine for its grid are left to `gram.py`.

    >>> double_gram([np.array([1, 0.5]), np.array([3.0, -4.0])]).tolist()
    [[5/4, 1], [1, 25]]
    """
    width, rows = len(vectors), len(vectors[0])
    sample = np.array([vector[:: rows // _SAMPLED_ROWS + 1] for vector in vectors])
    tops = np.frexp(np.abs(sample).max(axis=1))[1] + 1
    if np.abs(tops).max() > _MOST_EXPONENT:
        return None
    # What a limb leaves is at most half its unit, which is 2²¹ units of the next.
    units = np.ldexp(1 / _LIMB, tops) / (2.0 * _LIMB) ** np.arange(_LIMBS_OF_A_DOUBLE)[:, None]
    unit_products = np.outer(units, units)
    limbs = np.empty((_LIMBS_OF_A_DOUBLE + 1, width, _BLOCK_ROWS))
    total = np.zeros(unit_products.shape, dtype=object)
    left_out: list[int] = []
    stretch = _BLOCKS_IN_INT64 * _BLOCK_ROWS
    for first in range(0, rows, stretch):
        sums = np.zeros(total.shape, np.int64)
        for start in range(first, min(first + stretch, rows), _BLOCK_ROWS):
            block = limbs[..., : min(_BLOCK_ROWS, rows - start)]
            for row, vector in zip(block[-1], vectors, strict=True):
                row[:] = vector[start : start + _BLOCK_ROWS]
            left_out += (start + _cut_doubles(block, units[..., None])).tolist()
            if len(left_out) > _MOST_LEFT_OUT * (start + block.shape[-1]):
                return None
            cut = block[:-1].reshape(units.size, -1)
            sums += (cut @ cut.T / unit_products).astype(np.int64)
        total += sums.astype(object)
    others = np.array([vector[left_out] for vector in vectors])
    if not np.isfinite(others).all():
        return None
    exact_units = np.array([fmpq(*unit.as_integer_ratio()) for unit in units.flat])
    products = (total * np.outer(exact_units, exact_units)).reshape(*units.shape, *units.shape)
    exact: Array = products.sum(axis=(0, 2)) + gram(list(map(Column, others)))
    return exact


def _cut_doubles(block: Floats, units: Floats) -> NDArray[np.intp]:
    """Cut the values in the last layer of `block` into the others, as multiples of the units.

    Return the rows that the limbs do not hold, and set their limbs to zero. A NaN is among them.
    """
    rest = block[-1]
    is_held = (np.abs(rest, out=block[0]) <= _LIMB * units[0]).all(axis=0)
    with np.errstate(invalid="ignore", over="ignore"):
        for limb, rounder in zip(block, _ROUNDER / _LIMB * units, strict=False):
            np.add(rest, rounder, out=limb)
            limb -= rounder
            rest -= limb
    others = np.flatnonzero(~is_held | (rest != 0).any(axis=0))
    block[..., others] = 0
    return others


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
