"""The classical covariance of the estimates, in any arithmetic."""

import numpy as np

from exactid.arithmetic.intervals import PRECISION
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, block, identity, zeros
from exactid.estimation.core import system as formulas
from exactid.estimation.core.regression import FitSolution, has_balls
from exactid.estimation.core.system import System


def bread(system: System, solution: FitSolution, arithmetic: Arithmetic) -> Array:
    """Return H = (X̂ᵀ(W ⊗ I)X̂)⁻¹ for the fit's weights W or, under restrictions, N(NᵀH⁻¹N)⁻¹Nᵀ."""
    gram = solution.projected
    if solution.weighting is None and system.restriction is None:
        result = zeros(len(system.columns), len(system.columns))
        for columns, members in system.groups():
            inverse = arithmetic.inverse(block(gram, columns))
            for i in members:
                result[system.span(i), system.span(i)] = inverse
        return result
    precision = identity(len(system.responses))
    if solution.weighting is not None:
        precision = arithmetic.inverse(solution.weighting)
    normal = formulas.normal_matrix(gram, system, precision)
    if system.restriction is None:
        return arithmetic.inverse(normal)
    basis = system.restriction.basis
    reduced = system.restriction.reduce(normal, arithmetic)
    return arithmetic.product(basis, arithmetic.product(arithmetic.inverse(reduced), basis.T))


def variances(system: System, solution: FitSolution, arithmetic: Arithmetic) -> Array | None:
    """Return the diagonal of `covariance`."""
    gram = solution.projected
    if system.restriction is not None:
        whole = covariance(system, solution, arithmetic)
        return None if whole is None else whole.diagonal()
    if solution.weighting is not None and system.shared:
        diagonal = arithmetic.inverse_diagonal(block(gram, system.regressors[0]))
        return np.outer(solution.weighting.diagonal(), diagonal).ravel()
    if solution.weighting is not None:
        precision = arithmetic.inverse(solution.weighting)
        return arithmetic.inverse_diagonal(formulas.normal_matrix(gram, system, precision))
    if system.rows in system.sizes:
        return None
    result = zeros(len(system.columns))
    for columns, members in system.groups():
        diagonal = arithmetic.inverse_diagonal(block(gram, columns))
        for i in members:
            result[system.span(i)] = diagonal * (solution.products[i, i] / solution.divisors[i, i])
    return result


def covariance(system: System, solution: FitSolution, arithmetic: Arithmetic) -> Array | None:
    """Return θ's estimated covariance: the bread H of a joint fit (18), or H·X̂ᵀ(Σ̂ ⊗ I)X̂·H."""
    if solution.weighting is not None:
        return bread(system, solution, arithmetic)
    if (sigma := solution.sigma) is None or not system.has_freedom:
        return None
    gram = solution.projected
    inverse = bread(system, solution, arithmetic)
    if system.restriction is not None:
        if not arithmetic.bits and has_balls(sigma):
            arithmetic = Arithmetic(PRECISION)  # A divisor has a square root.
        meat = formulas.normal_matrix(gram, system, sigma)
        return arithmetic.product(inverse, arithmetic.product(meat, inverse))
    result = zeros(*inverse.shape)
    for (i, j), _ in np.ndenumerate(sigma):
        a, b = system.regressors[i], system.regressors[j]
        first, second = system.span(i), system.span(j)
        part = inverse[first, first]
        if a != b:
            part = arithmetic.product(part, block(gram, a, b))
            part = arithmetic.product(part, inverse[second, second])
        result[first, second] = part * sigma[i, j]
    return result
