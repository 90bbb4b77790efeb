"""The regularity paper's errors ξ (23), and their covariance."""

from typing import Any, NamedTuple

import numpy as np

import exactid
from exactid.identities import Draw
from proofs_checks.algebra import Matrix, eye


class Noise(NamedTuple):
    """The coefficients (Θ₁ … Θ_p), and the covariances Σ_ζ and Σ_ε."""

    theta: Matrix
    process: Matrix
    measurement: Matrix

    @property
    def lags(self) -> int:
        return int(self.theta.shape[1] // len(self.theta))

    def bands(self) -> Matrix:
        """Return Cov(ξ_s, ξ_0) for s = 0 … p, from (23) with every ζ's loadings written out."""
        h, p = len(self.theta), self.lags
        parts = enumerate([eye(h), *np.hsplit(self.theta, p)])
        loading = sum(np.kron(np.eye(p + 1, 2 * p + 1, p - j, dtype=int), b) for j, b in parts)
        full = loading @ np.kron(eye(2 * p + 1), self.process) @ np.transpose(loading)
        full += np.kron(eye(p + 1), self.measurement)
        bands: Matrix = full[:, :h].reshape(p + 1, h, h)
        return bands

    def printed_bands(self) -> Matrix:
        """Return Cov(ξ_s, ξ_0) for s = 0 … p, as (34)–(36) print it."""
        p = self.lags
        theta = np.hsplit(self.theta, p)
        bands = np.array([0 * self.process] * (p + 1))
        bands[0] = self.measurement + self.process
        for s in range(p):
            bands[s] += sum(theta[j + s] @ self.process @ theta[j].T for j in range(p - s))
        return bands

    def system(self) -> exactid.NoisySystem:
        return exactid.NoisySystem(*self)


def stacked_covariance(bands: Matrix, rows: int) -> Matrix:
    """Return Σ_ξ, for the errors stacked equation by equation (29)."""
    total: Matrix = np.kron(bands[0], eye(rows))
    for s in range(1, len(bands)):
        lagged = np.kron(bands[s], np.eye(rows, k=-s, dtype=int))
        total = total + lagged + lagged.T
    return total


def random_noise(draw: Draw, h: int, lags: int) -> Noise:
    return Noise(draw.matrix(h, h * lags, 1), draw.positive_definite(h), draw.positive_definite(h))


def any_noise(draw: Draw) -> dict[str, Any]:
    return {"noise": random_noise(draw, draw.randint(1, 3), draw.randint(1, 3))}
