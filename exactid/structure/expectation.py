"""What one regressor does to Ω, the expectation of UᵀU on sample B (72), for fixed regressors.

The structure S lacks the regressor δ that S° has. The arrays may hold rationals or floats.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.matrices import Array, Scalar, block
from exactid.estimation.core.system import System


class OmittedRegressor(NamedTuple):
    """What sample A alone fixes: the covariances of θ under S and S°, f (108), and the `weights`.

    The columns, so weighted, give V: what is left of δ after its regression on the rest (86).
    """

    system: System
    without: Array
    within: Array
    f: Scalar
    weights: Array

    @classmethod
    def of(
        cls,
        normal: Array,
        system: System,
        place: int,
        width: int,
        inverse: Callable[[Array], Array],
    ) -> "OmittedRegressor":
        """Work out the effect of omitting δ, which is the coefficient at `place` in S°.

        `normal` is RᵀΣ⁻¹R on A for S°.
        """
        others = [j for j in range(len(normal)) if j != place]
        without = 0 * normal
        without[np.ix_(others, others)] = inverse(block(normal, others))
        left = -(without @ normal[:, place])
        left[place] += 1
        f = normal[place] @ left
        weights = np.full((width, len(system.responses)), 0 * f)
        weights[system.columns, system.owners] = left
        within = without + np.outer(left, left) / f  # By (105).
        return cls(system=system, without=without, within=within, f=f, weights=weights)

    def leftover(self, gram: Array) -> Array:
        """Return VᵀV on the sample with this Gram matrix."""
        products: Array = self.weights.T @ (gram @ self.weights)
        return products

    def traces(self, covariance: Array, gram: Array) -> Array:
        """Return T_P (71), for estimates with this covariance, judged on this sample."""
        system = self.system
        terms = covariance * block(gram, system.columns)
        spans = list(map(system.span, range(len(system.responses))))
        zero = 0 * self.f  # Of the entries' own type, which an empty sum lacks.
        return np.array([[terms[a, b].sum() + zero for b in spans] for a in spans])
