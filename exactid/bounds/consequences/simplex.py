"""Many small linear programmes over one polytope, solved side by side by the dual simplex method.

This is all in doubles, and only proposes: `Frame` turns any weights of at least zero into a bound.
"""

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Rows

# Sides are scaled to about 1. One is broken if it fails by more than this, and no pivot is smaller.
_TOLERANCE = 1e-7
# A programme may cycle, so one call takes only so many pivots for each variable.
_PIVOTS = 5
# A round of pivots costs the budget so much, and so much more for each entry that it works out.
_COST_OF_A_ROUND = 5000
_COST_OF_AN_ENTRY = 0.15


class Programmes:
    """The greatest c·u for each row c of `costs`, over the cube |u| ≤ 1 cut by further sides.

    Each programme keeps a basis of sides whose normals, with weights of at least zero, add up to c.
    So c·u at its vertex is an upper bound after any number of pivots.
    """

    def __init__(self, costs: Floats, budget: SolverBudget) -> None:
        d = costs.shape[1]
        self._costs = costs
        self._budget = budget
        self._normals = np.vstack([np.eye(d), -np.eye(d)])
        self._limits = np.ones(2 * d)
        self._scales = np.ones(2 * d)
        self._bases = np.arange(d) + d * (costs < 0)
        self._inverses = self._normals[self._bases]
        self._vertices = np.where(costs < 0, -1.0, 1.0)

    @property
    def values(self) -> Floats:
        values: Floats = np.einsum("kj,kj->k", self._costs, self._vertices)
        return values

    def weights(self) -> Floats:
        """Return each programme's weights on the sides that were added, in their order."""
        weights = np.zeros((len(self._costs), len(self._limits)))
        basic = np.einsum("kj,kjb->kb", self._costs, self._inverses)
        np.put_along_axis(weights, self._bases, basic, axis=1)
        added: Floats = (weights / self._scales)[:, 2 * self._costs.shape[1] :]
        return added

    def add(self, normals: Floats, limits: Floats) -> None:
        """Cut the polytope by normals·u ≤ limits, and solve again while the budget lasts."""
        scales = np.abs(normals).sum(axis=1)
        is_usable = (scales > 0) & np.isfinite(scales + limits)
        scales = np.where(is_usable, scales, np.inf)
        normals = np.where(is_usable[:, None], normals / scales[:, None], 0)
        limits = np.where(is_usable, limits / scales, 1)
        self._normals = np.vstack([self._normals, normals])
        self._limits = np.append(self._limits, limits)
        self._scales = np.append(self._scales, scales)
        rows = np.flatnonzero((self._vertices @ normals.T > limits + _TOLERANCE).any(axis=1))
        d = self._costs.shape[1]
        for _ in range(_PIVOTS * d):
            if not len(rows) or self._budget.is_spent:
                break
            work = len(rows) * (4 * d * d + len(self._limits))
            self._budget.spend(_COST_OF_A_ROUND + _COST_OF_AN_ENTRY * work)
            rows = self._pivot(rows)

    def _pivot(self, rows: Rows) -> Rows:
        """Bring each row's most broken side into its basis, and return the rows that moved."""
        excess = self._vertices[rows] @ self._normals.T - self._limits
        is_broken = excess.max(axis=1) > _TOLERANCE
        rows, entering = rows[is_broken], excess.argmax(axis=1)[is_broken]
        inverses = self._inverses[rows]
        parts = np.einsum("kj,kjb->kb", self._normals[entering], inverses)
        weights = np.einsum("kj,kjb->kb", self._costs[rows], inverses)
        ratios = np.where(parts > _TOLERANCE, weights / np.maximum(parts, _TOLERANCE), np.inf)
        moves = np.isfinite(ratios.min(axis=1))
        rows, inverses, parts = np.compress(moves, rows), inverses[moves], parts[moves]
        each, leaving = np.arange(len(rows)), ratios.argmin(axis=1)[moves]
        edges = inverses[each, :, leaving] / parts[each, leaving, None]
        inverses -= edges[:, :, None] * parts[:, None]
        inverses[each, :, leaving] = edges
        self._inverses[rows] = inverses
        self._bases[rows, leaving] = entering[moves]
        self._vertices[rows] = np.einsum("kjb,kb->kj", inverses, self._limits[self._bases[rows]])
        return rows
