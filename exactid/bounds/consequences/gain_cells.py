"""Sharper gains of several states, by discarding cells of the proved box.

A model has the gains x only if its imbalance b − (I − A)x is zero. For one model that is affine in
x. So if an entry of it has one sign at all the corners of a cell, for every model, then no model
has its gains in that cell. The same holds for any combination of the entries.
"""

import itertools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import DoubleBalls
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences.frames import Frame
from exactid.checker import Ends

# An end is left alone once it is within this share of the attained width from what is attained.
_CLOSE_ENOUGH = 0.04
_LOSS = 0.02
_MOST_ROUNDS = 60
# A round cuts at most so many cells, counted by their corners. Each costs the budget so much.
_MOST_CORNERS = 2048
_COST_OF_A_CORNER = 100


def narrow_gains(
    frame: Frame, source: int, ends: Sequence[Ends], attained: Floats, matrix: Floats
) -> list[Ends]:
    """Return ends within these, for the gains from one input.

    `attained` has the least and the greatest gains met, and `matrix` is about (I − A)⁻¹. They only
    guide the search. Cells are kept by cell, end and state.
    """
    budget = frame.models.budget
    n = len(ends)
    cells = np.array([[(to_float(low, "down"), to_float(high, "up")) for low, high in ends]])
    cells = cells.swapaxes(1, 2)
    widths = attained[1] - attained[0]
    for _ in range(_MOST_ROUNDS):
        gaps = np.stack([attained[0] - cells[:, 0], cells[:, 1] - attained[1]], axis=1) / widths
        is_outer = ((gaps > _CLOSE_ENOUGH) & (gaps > gaps.max(axis=0) / 2)).any(axis=(1, 2))
        chosen = np.argsort(-gaps.max(axis=(1, 2)) * is_outer, kind="stable")
        chosen = chosen[: min(is_outer.sum(), _MOST_CORNERS >> n)]
        if budget.is_spent or not len(chosen):
            break
        halves = _halves(cells[chosen], widths)
        budget.spend(_COST_OF_A_CORNER * len(halves) * 2**n)
        kept = halves[~is_empty(frame, source, halves, matrix)]
        cells = np.concatenate([np.delete(cells, chosen, axis=0), kept])
        if not len(cells):
            return list(ends)  # No model fits.
    found = zip(
        ends, cells[:, 0].min(axis=0).tolist(), cells[:, 1].max(axis=0).tolist(), strict=True
    )
    return [
        (Fraction(a) if a > low else low, Fraction(b) if b < high else high)
        for (low, high), a, b in found
    ]


def _halves(cells: Floats, widths: Floats) -> Floats:
    """Cut each cell across its longest side, as measured in these widths."""
    each, axes = np.arange(len(cells)), ((cells[:, 1] - cells[:, 0]) / widths).argmax(axis=1)
    below, above = cells.copy(), cells.copy()
    below[each, 1, axes] = above[each, 0, axes] = cells[each, :, axes].mean(axis=1)
    return np.concatenate([below, above])


def is_empty(frame: Frame, source: int, cells: Floats, matrix: Floats) -> NDArray[np.bool_]:
    """Return for each cell whether it is proved to hold no model's gains."""
    problem = frame.models.problem
    n = problem.shape[0]
    sides = np.array(list(itertools.product(range(2), repeat=n)))
    corners, places = np.unique(
        cells[:, sides, np.arange(n)].reshape(-1, n), axis=0, return_inverse=True
    )
    levels = np.zeros((len(corners), len(problem.model.series)))
    levels[:, :n], levels[:, source] = corners, 1
    terms = DoubleBalls.exact(levels[:, [series for series, _ in problem.model.terms]])
    offsets = DoubleBalls.stack([frame.ranges(i, terms, _LOSS) for i in range(n)], axis=1)
    imbalance = terms @ frame.central.rearrange(np.transpose) + offsets - DoubleBalls.exact(corners)
    tests = imbalance @ DoubleBalls.exact(np.vstack([np.eye(n), matrix]).T)
    tests = tests[places.reshape(len(cells), -1)]
    is_signed = (tests.lower() > 0).all(axis=1) | (tests.upper() < 0).all(axis=1)
    return np.asarray(np.any(is_signed, axis=1))
