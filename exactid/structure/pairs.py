"""One sample that is fitted and one that judges: the determinant that they give a structure."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from flint import arb, arb_mat, fmpq_mat

from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import (
    Array,
    Scalar,
    block,
    from_flint_matrix,
    identity,
    to_flint_matrix,
    zeros,
)
from exactid.estimation.core.system import System, normal_matrix, normal_right, residual_map
from exactid.model.design import Moments

BALLS = Arithmetic(256)


class WeightedEquations(Protocol):
    """Normal equations that no Gram matrix gives, since the errors are correlated in time."""

    def normal_equations(self, arithmetic: Arithmetic) -> tuple[Array, Array]:
        """Return RᵀΣ⁻¹R and RᵀΣ⁻¹y."""


class _FullModel(NamedTuple):
    """The full model's normal equations and the Gram matrix that judges, in one arithmetic."""

    normal: Array
    right: Array
    judged: arb_mat | fmpq_mat


@dataclass(eq=False)
class SamplePair:
    """A sample that is `fitted`, and one on which the fit is `judged`.

    Structures are fitted by GLS under `sigma`, by `weighted`, or else by least squares.
    """

    system: System
    fitted: Moments
    judged: Moments
    sigma: Array | None = None
    weighted: WeightedEquations | None = None
    _full_models: dict[Arithmetic, _FullModel] = field(default_factory=dict, init=False)

    @cached_property
    def precision(self) -> Array:
        size = len(self.system.responses)
        return identity(size) if self.sigma is None else EXACT.inverse(self.sigma)

    def _full_model(self, arithmetic: Arithmetic) -> _FullModel:
        if arithmetic not in self._full_models:
            if self.weighted:
                normal, right = self.weighted.normal_equations(arithmetic)
            else:
                precision = arithmetic.lift(self.precision)
                gram = arithmetic.lift(self.fitted.gram)
                normal = normal_matrix(gram, self.system, precision)
                right = normal_right(gram, self.system, precision)
            judged = to_flint_matrix(self.judged.gram, arithmetic.kind)
            self._full_models[arithmetic] = _FullModel(normal, right[:, None], judged)
        return self._full_models[arithmetic]

    def determinant(self, places: list[int], arithmetic: Arithmetic, diagonal_only: bool) -> Scalar:
        """Return det UᵀU, for the structure with these coefficients. A ball that fails is NaN."""
        normal, right, gram = self._full_model(arithmetic)
        theta = zeros(len(self.system.columns))
        try:
            theta[places] = arithmetic.solve(block(normal, places), right[places])[:, 0]
        except ZeroDivisionError:
            return arb("nan")
        weights = to_flint_matrix(residual_map(self.system, theta, gram.nrows()), arithmetic.kind)
        products = from_flint_matrix(weights.transpose() * (gram * weights))
        if diagonal_only:
            return np.prod(products.diagonal())
        return arithmetic.determinant(products)
