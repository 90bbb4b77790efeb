"""The regularity paper's matrices, written out in full for two equations.

A sample has three columns: equation 1's regressor, equation 2's, and m, which S leaves out of
equation 2. The last equation, the paper's h, has index 1 here.
"""

from fractions import Fraction
from typing import Any

import numpy as np

import exactid
from exactid.identities import Draw
from exactid.structure import Reduction
from proofs_checks.algebra import Matrix, block_diagonal, det, eye, inv

H = 2
ROWS = 3


def general(draw: Draw) -> dict[str, Any]:
    return {
        "A": draw.matrix(ROWS, 3, 2),
        "B": draw.matrix(ROWS, 3, 2),
        "sigma": draw.positive_definite(H),
        "theta": draw.fraction(2, 4),
    }


def repeated(draw: Draw) -> dict[str, Any]:
    case = general(draw)
    return case | {"B": case["A"]}


def simplest(draw: Draw) -> dict[str, Any]:
    """Repeated samples, and errors that are uncorrelated across equations."""
    case = repeated(draw)
    return case | {"sigma": case["sigma"] * eye(H)}


def blocks(matrix: Matrix) -> Matrix:
    """An N × N matrix as h × h blocks: the result's [k, q] is block (k, q)."""
    return matrix.reshape(H, ROWS, H, ROWS).transpose(0, 2, 1, 3)


def traces(matrix: Matrix) -> Matrix:
    result: Matrix = np.trace(blocks(matrix), axis1=2, axis2=3)
    return result


class Omission:
    def __init__(self, A: Matrix, B: Matrix, sigma: Matrix, theta: Fraction) -> None:
        self.a, self.b = A, B
        self.sigma = sigma
        self.theta = theta
        self.noise = np.kron(sigma, eye(ROWS))
        weight = np.kron(inv(sigma), eye(ROWS))
        self.r_a, self.r_b = (block_diagonal([s[:, :1], s[:, 1:2]]) for s in (A, B))
        self.d_a, self.d_b = (np.concatenate([0 * s[:, 2], s[:, 2]]) for s in (A, B))
        full_a = np.column_stack([self.r_a, self.d_a])
        full_b = np.column_stack([self.r_b, self.d_b])
        covariance = inv(self.r_a.T @ weight @ self.r_a)
        self.c = covariance @ self.r_a.T @ weight
        self.m = eye(H * ROWS) - self.r_a @ self.c
        self.f = self.d_a @ weight @ self.m @ self.d_a
        self.t_p = traces(self.r_b @ covariance @ self.r_b.T)
        self.t_p_full = traces(full_b @ inv(full_a.T @ weight @ full_a) @ full_b.T)
        # V, n × h: what is left of m after its regression on the rest, on each sample.
        self.v_a = (self.m @ self.d_a).reshape(H, ROWS).T
        self.v_b = (self.d_b - self.r_b @ self.c @ self.d_a).reshape(H, ROWS).T
        self.bias = theta**2 * self.v_b.T @ self.v_b
        self.base = ROWS * sigma + self.t_p
        self.omega = self.bias + self.base
        self.omega_full = ROWS * sigma + self.t_p_full
        self.shift = self.v_b.T @ self.v_b - self.v_a.T @ self.v_a
        self.rho = np.trace(self.v_b.T @ self.v_b)

    def drops(self) -> bool:
        return det(self.omega) <= det(self.omega_full)

    def by_exactid(self) -> Reduction:
        """What exactid makes of the same case."""
        model = ["x4 ~ 0 + x1", "x5 ~ 0 + x2 + x3"]
        a, b = (np.hstack([sample, 0 * sample[:, :2]]) for sample in (self.a, self.b))
        return exactid.reduction(
            a, b, model=model, equation="x5", term="x3", theta=self.theta, sigma=self.sigma
        )

    def second_moment(self) -> Matrix:
        """E[UᵀU] from (55): u = δ + ξ_B − R_B·C·ξ_A, with ξ_A and ξ_B independent."""
        forecast = self.r_b @ self.c
        delta = self.theta * self.v_b.T.ravel()
        return traces(np.outer(delta, delta) + self.noise + forecast @ self.noise @ forecast.T)

    def sum_63(self) -> Matrix:
        """The double sum of (63), with one regressor in each equation."""
        c = self.c.reshape(H, H, ROWS)
        noise = blocks(self.noise)
        cross = self.b.T @ self.b
        return np.array(
            [
                [
                    sum(
                        np.trace(np.outer(c[k, r], c[q, s]) @ noise[s, r]) * cross[k, q]
                        for r in range(H)
                        for s in range(H)
                    )
                    for q in range(H)
                ]
                for k in range(H)
            ]
        )

    def f_111(self, *, corrected: bool) -> Matrix:
        """F(m) of (111). Corrected, a term with m itself counts only where its equation is h."""
        g = self.b.T @ self.b - self.a.T @ self.a
        share = self.c @ self.d_a
        own = [int(k == H - 1 or not corrected) for k in range(H)]
        return np.array(
            [
                [
                    own[k] * own[q] * g[2, 2]
                    - own[q] * g[2, k] * share[k]
                    - own[k] * share[q] * g[q, 2]
                    + share[q] * g[q, k] * share[k]
                    for q in range(H)
                ]
                for k in range(H)
            ]
        )

    def products_112(self, *, corrected: bool) -> Matrix:
        """mᵀ·M_hk·[Mᵀ]_qh·m or, corrected, mᵀ·[Mᵀ]_hk·M_qh·m."""
        first, second = map(blocks, (self.m.T, self.m) if corrected else (self.m, self.m.T))
        m = self.a[:, 2]
        return np.array(
            [[m @ first[-1, k] @ second[q, -1] @ m for q in range(H)] for k in range(H)]
        )

    def ratio_117(self) -> Fraction:
        """What (117) takes the logarithm of, with V and F(m) in their corrected forms."""
        inverse = inv(self.base + self.shift / self.f)
        top = 1 + inverse[-1, -1] * self.theta**2 * self.rho
        return Fraction(top / det(eye(ROWS) + self.v_a @ inverse @ self.v_a.T / self.f))

    def ratio_125(self) -> Fraction:
        shifted = self.base + self.shift / self.f
        return Fraction(
            det(shifted)
            * (1 + inv(shifted)[-1, -1] * self.theta**2 * self.rho)
            / det(self.omega_full)
        )

    def drops_by_126(self) -> bool:
        grown = 1 + inv(self.sigma)[-1, -1] * self.theta**2 * self.rho / (ROWS + 1)
        return bool((ROWS + 1) ** 2 * grown <= (ROWS + 1) * (ROWS + 2))

    def drops_by_127(self) -> bool:
        return bool(self.theta**2 * self.rho <= 1 / inv(self.sigma)[-1, -1])

    def growth(self, v: Matrix) -> Matrix:
        """V·(nΣ + T_P)⁻¹·Vᵀ, the matrix under (141)."""
        result: Matrix = v @ inv(self.base) @ v.T
        return result
