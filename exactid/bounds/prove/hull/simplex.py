"""Many linear programmes on one polytope at once, by the dual simplex method. Nothing is trusted.

The ends of a box are 2d programmes that differ only in their objectives. Pivoting them together
turns the search for broken rows into one matrix product, which is about ten times as fast as
solving them in turn with a general solver. It suits rows that are dense and well scaled.
"""

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.problem import Rows

# Rows have unit length, and the polytope has a size of at most 1. A row is broken if it fails by
# more than rounding explains, and a smaller pivot would ruin the inverse.
BROKEN_BY = 1e-11
_LEAST_PIVOT = 1e-9
# Objectives are perturbed by this share, so that ties in the ratio test cannot make a cycle.
_PERTURBATION = 1e-10
# A vertex is reached in two to five pivots for each variable.
_PIVOTS_PER_VARIABLE = 30


class DualSimplex:
    """A solver that maximises each of `objectives`·u under normals·u ≤ limits.

    Rows can be added between solves. The first `2 × width` rows are the cube |u| ≤ `reach`, whose
    corners are where it starts. For each objective, `bases` has the rows that meet at its vertex,
    and `points` has the vertex.
    """

    def __init__(self, objectives: Floats, reach: float) -> None:
        width = objectives.shape[1]
        self.objectives = objectives
        self.normals = np.vstack([np.eye(width), -np.eye(width)])
        self.limits = np.full(2 * width, reach)
        self.operations = 0
        signs = np.where(objectives < 0, -1.0, 1.0)
        self.bases: Rows = np.arange(width) + width * (objectives < 0)
        self.points = reach * signs
        self._inverses = signs[:, None, :] * np.eye(width)
        noise = _PERTURBATION * np.random.default_rng(0).uniform(1, 2, objectives.shape)
        self._duals = np.abs(objectives) + noise * np.abs(objectives).max(axis=1, keepdims=True)

    def add(self, normals: Floats, limits: Floats) -> None:
        self.normals = np.vstack([self.normals, normals])
        self.limits = np.append(self.limits, limits)

    def solve(self) -> bool:
        """Pivot until no row is broken. Return False if rows seem to conflict or floats fail."""
        states = self.bases, self.points, self._inverses, self._duals
        unsolved = np.arange(len(self.points))
        bases, points, inverses, duals = (state.copy() for state in states)
        for _ in range(_PIVOTS_PER_VARIABLE * (points.shape[1] + 1)):
            excess = points @ self.normals.T
            excess -= self.limits
            entering = excess.argmax(axis=1)
            worst = excess[np.arange(len(points)), entering]
            self.operations += excess.size + inverses.size
            if (is_solved := worst <= BROKEN_BY).any():
                current = bases, points, inverses, duals
                for state, values in zip(states, current, strict=True):
                    state[unsolved[is_solved]] = values[is_solved]
                if is_solved.all():
                    return True
                bases, points, inverses, duals, entering, worst, unsolved = (
                    values[~is_solved] for values in (*current, entering, worst, unsolved)
                )

            # The entering row as a sum of the basis's. The row whose dual first reaches 0 leaves.
            each = np.arange(len(points))
            shares = (self.normals[entering, None] @ inverses)[:, 0]
            ratios = np.where(shares > _LEAST_PIVOT, duals / shares, np.inf)
            leaving = ratios.argmin(axis=1)
            steps = ratios[each, leaving]
            if not np.isfinite(steps).all():
                return False
            edges = inverses[each, :, leaving] / shares[each, leaving, None]
            points -= edges * worst[:, None]
            inverses -= np.einsum("ki,kj->kij", edges, shares)
            inverses[each, :, leaving] = edges
            duals -= steps[:, None] * shares
            duals[each, leaving] = steps
            bases[each, leaving] = entering
        return False

    def multipliers(self) -> Floats:
        """Return each objective as a sum of its basis's rows, computed afresh."""
        transposed = self.normals[self.bases].swapaxes(1, 2)
        solution = np.linalg.solve(transposed, self.objectives[..., None])
        return np.asarray(solution[..., 0].clip(0), dtype=np.float64)
