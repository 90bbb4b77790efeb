"""The Riccati equation of the Bolza problem, in closed form, for a negative definite B*.

With A* = αA, B* = βA⁻¹ and S = γI, the solution P commutes with A. On each eigenvalue λ it is a
scalar p with dp/ds = α + 2p − p²/β and p(0) = γ, where s is λ times the time that remains. That is
p = Y/X for the linear system X' = Y/β − X, Y' = αX + Y, from (1, γ). The optimal state is in
proportion to X, and a maximum exists while X has no zero.
"""

from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from exactid.arithmetic.matrices import Array, from_flint_matrix, identity, to_flint_matrix


class Weights(NamedTuple):
    """The numbers α, β and γ of A* = αA, B* = βA⁻¹ and S = γI."""

    alpha: fmpq
    beta: fmpq
    gamma: fmpq

    @classmethod
    def of(cls, c: Array) -> "Weights":
        """Return the weights that the potential's coefficients C_0 … C_3 give."""
        return cls(alpha=c[1] - c[3], beta=c[2] + c[3], gamma=c[3])

    @property
    def kappa(self) -> fmpq:
        """The κ for which X'' = κX and Y'' = κY."""
        return 1 + self.alpha / self.beta

    @property
    def slope(self) -> fmpq:
        """The derivative X'(0)."""
        return self.gamma / self.beta - 1


class RiccatiSolution(NamedTuple):
    """The feedback K, the state x and u = Kx at each time, and the maximum ½x₀ᵀPx₀, as balls."""

    feedback: Array
    path: Array
    controls: Array
    value: arb


def _flow(weights: Weights, s: arb) -> tuple[arb, arb]:
    """Return X(s) and Y(s)."""
    alpha, _, gamma = weights
    kappa, slope = weights.kappa, weights.slope
    if slope**2 == kappa:  # γ is at rest, and the general form would cancel to nothing.
        x = (slope * s).exp()
        return x, gamma * x
    rate = arb(abs(kappa)).sqrt()
    if kappa > 0:
        even, odd = (rate * s).cosh(), (rate * s).sinh() / rate
    elif kappa < 0:
        even, odd = (rate * s).cos(), (rate * s).sin() / rate
    else:
        even, odd = arb(1), s
    return even + slope * odd, gamma * even + (alpha + gamma) * odd


def _eigenvalues(a: Array) -> list[arb]:
    """Return the distinct eigenvalues of A, at the precision in force."""
    return [root.real for root, _ in to_flint_matrix(a).charpoly().numer().complex_roots()]


def escape_time(a: Array, weights: Weights) -> arb | None:
    """Return the least time to go at which some X is zero, or None if it is proved that none is."""
    kappa = weights.kappa
    # A is definite, with the sign of −β, so s runs in that direction for every eigenvalue.
    fall = weights.slope if weights.beta > 0 else -weights.slope
    rate = arb(abs(kappa)).sqrt()
    if kappa < 0:
        distance = arb.atan2(rate, arb(fall)) / rate
    elif fall <= 0 or fall**2 <= kappa:
        return None
    elif kappa > 0:
        distance = (rate / fall).atanh() / rate
    else:
        distance = arb(1 / fall)
    largest = arb(0)
    for value in _eigenvalues(a):
        largest = largest.max(abs(value))
    return distance / largest


def _projectors(a: Array, values: list[arb]) -> Array:
    """Return the projector on each eigenspace, by Lagrange's formula, with no eigenvectors."""
    unit = to_flint_matrix(identity(len(a)), arb_mat)
    projectors = []
    for i, value in enumerate(values):
        product = unit
        for other in values[:i] + values[i + 1 :]:
            product = product * (to_flint_matrix(a, arb_mat) - unit * other) * (1 / (value - other))
        projectors.append(from_flint_matrix(product))
    return np.array(projectors)


def solution(a: Array, weights: Weights, start: Array, times: list[fmpq]) -> RiccatiSolution:
    """Solve the problem at times from zero to the horizon, which is below the `escape_time`."""
    values = _eigenvalues(a)
    projectors = _projectors(a, values)
    parts = projectors @ start
    flows = np.array([[_flow(weights, v * (times[-1] - t)) for v in values] for t in times])
    x, y = flows[:, :, 0], flows[:, :, 1]
    p = y / x
    gains = -p * values / weights.beta
    path = (x / x[0]) @ parts
    path[0] = [arb(value) for value in start]
    return RiccatiSolution(
        feedback=np.tensordot(gains, projectors, 1),
        path=path,
        controls=(gains * x / x[0]) @ parts,
        value=p[0] @ (parts @ start) / 2,
    )
