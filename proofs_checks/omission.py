"""The regularity paper's matrices, written out in full, for a structure that lacks one regressor.

A sample's columns are each equation's regressors in turn, and then m, which S leaves out of the
last equation. That equation, the regularity paper's h, has the index −1 here.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise, product

import numpy as np

import exactid
from exactid.structure import Reduction
from proofs_checks.algebra import Matrix, block_diagonal, det, eye, inv
from proofs_checks.noise import Noise, stacked_covariance


class OmissionCase:
    """Two samples, with the regularity paper's matrices for a structure S that omits a regressor.

    `widths` are the m(k) of S. If `printed`, Σ_ξ is the regularity paper's own (34).
    """

    def __init__(
        self,
        a: Matrix,
        b: Matrix,
        widths: Sequence[int],
        noise: Noise,
        theta: Fraction,
        printed: bool = False,
    ) -> None:
        self.a, self.b = a, b
        self.widths = widths
        self.noise = noise
        self.theta = theta
        self.n, self.h = len(a), len(widths)
        self.spans = [slice(*ends) for ends in pairwise(np.cumsum([0, *widths]))]
        bands = noise.printed_bands() if printed else noise.bands()
        self.sigma = bands[0]
        self.sigma_xi = stacked_covariance(bands, self.n)
        weight = inv(self.sigma_xi)
        self.r_a, self.d_a = self._stack_sample(a)
        self.r_b, self.d_b = self._stack_sample(b)
        self.full_a = np.column_stack([self.r_a, self.d_a])
        self.full_b = np.column_stack([self.r_b, self.d_b])
        weighted = self.full_a.T @ weight
        normal = weighted @ self.full_a
        covariance = inv(normal[:-1, :-1])
        self.c = covariance @ weighted[:-1]  # (33)
        self.m = eye(self.h * self.n) - self.r_a @ self.c  # (95)
        self.f = weighted[-1] @ self.m @ self.d_a  # (108)
        self.t_p = self._traces(self.r_b @ covariance @ self.r_b.T)  # (71)
        self.t_p_full = self._traces(self.full_b @ inv(normal) @ self.full_b.T)
        # V, n × h: what is left of m after its regression on the rest, on each sample.
        self.v_a = (self.m @ self.d_a).reshape(self.h, self.n).T
        self.v_b = (self.d_b - self.r_b @ (self.c @ self.d_a)).reshape(self.h, self.n).T
        self.shift = self.v_b.T @ self.v_b - self.v_a.T @ self.v_a
        self.rho = np.trace(self.v_b.T @ self.v_b)
        self.bias = theta**2 * self.v_b.T @ self.v_b
        self.base = self.n * self.sigma + self.t_p
        self.omega = self.bias + self.base  # (72)
        self.omega_full = self.n * self.sigma + self.t_p_full  # (74)

    def _stack_sample(self, sample: Matrix) -> tuple[Matrix, Matrix]:
        """Return R (30) and δ_R (85) for one sample."""
        delta = np.concatenate([*[0 * sample[:, -1]] * (self.h - 1), sample[:, -1]])
        return block_diagonal([sample[:, span] for span in self.spans]), delta

    def _blocks(self, matrix: Matrix) -> Matrix:
        """Cut an N × N matrix into h × h blocks, so that the result's [k, q] is block (k, q)."""
        return matrix.reshape(self.h, self.n, self.h, self.n).transpose(0, 2, 1, 3)

    def _traces(self, matrix: Matrix) -> Matrix:
        result: Matrix = np.trace(self._blocks(matrix), axis1=2, axis2=3)
        return result

    def _matrix_of(self, entry: Callable[[int, int], Fraction]) -> Matrix:
        return np.array([[entry(k, q) for q in range(self.h)] for k in range(self.h)])

    def drops(self) -> bool:
        return det(self.omega) <= det(self.omega_full)

    @cached_property
    def by_exactid(self) -> Reduction:
        """The result of `exactid.reduction` on this case."""
        width = self.a.shape[1]
        names = [f"x{j + 1}" for j in range(width + self.h)]
        model = [
            " + ".join([f"{response} ~ 0", *names[span]])
            for response, span in zip(names[width:], self.spans, strict=True)
        ]
        responses = np.zeros((self.n, self.h), dtype=int).astype(object)
        return exactid.reduction(
            np.hstack([self.a, responses]),
            np.hstack([self.b, responses]),
            model=model,
            equation=names[-1],
            term=names[width - 1],
            theta=self.theta,
            sigma=self.noise.system(),
        )

    def bias_68(self) -> Matrix:
        """Return Δ from its definition, (56) and (68), with the other coefficients 1, 2, …"""
        coefficients = np.array([*range(1, self.r_a.shape[1] + 1), self.theta])
        delta = self.full_b @ coefficients - self.r_b @ (self.c @ (self.full_a @ coefficients))
        return self._traces(np.outer(delta, delta))

    def bias_80(self) -> Matrix:
        """Return Δ by (80) and (100)."""
        matrix: Matrix = 0 * self.sigma
        matrix[-1, -1] = self.theta**2 * self.rho
        return matrix

    def second_moment(self) -> Matrix:
        """Return E[UᵀU] from (55): u = δ + ξ_B − R_B·C·ξ_A, with ξ_A and ξ_B independent."""
        forecast = self.r_b @ (self.c @ self.sigma_xi @ self.c.T) @ self.r_b.T
        return self.bias_68() + self._traces(self.sigma_xi + forecast)

    def sum_63(self) -> Matrix:
        c = [np.hsplit(self.c[span], self.h) for span in self.spans]
        regressors = [self.b[:, span] for span in self.spans]
        noise = self._blocks(self.sigma_xi)

        def entry(k: int, q: int) -> Fraction:
            cross = regressors[k].T @ regressors[q]
            pairs = product(range(self.h), repeat=2)
            terms = (c[k][r].T @ cross @ (c[q][s] @ noise[s, r]) for r, s in pairs)
            return Fraction(sum(map(np.trace, terms)))

        return self._matrix_of(entry)

    def f_111(self, *, corrected: bool, by_93: bool = False) -> Matrix:
        """Return F(m). If `corrected`, a term with m itself counts only where its equation is h.

        The regularity paper does not define g(R, k). It is the change in mᵀR(k) or, `by_93`,
        block k of (93).
        """
        g = self.b.T @ self.b - self.a.T @ self.a
        share = self.c @ self.d_a
        last = self.h - 1
        cross = [g[-1, span] @ share[span] for span in self.spans]
        if by_93:
            cross[:last] = [0] * last
        in_h = [int(k == last or not corrected) for k in range(self.h)]

        def entry(k: int, q: int) -> Fraction:
            first, second = self.spans[k], self.spans[q]
            rest = share[second] @ g[second, first] @ share[first]
            value = in_h[k] * in_h[q] * g[-1, -1] - in_h[q] * cross[k] - in_h[k] * cross[q] + rest
            return Fraction(value)

        return self._matrix_of(entry)

    def products_110(self) -> Matrix:
        m, blocks = self.a[:, -1], self._blocks(self.m)
        transposed = self._blocks(self.m.T)
        return self._matrix_of(lambda k, q: m @ transposed[-1, q] @ blocks[k, -1] @ m)

    def products_112(self) -> Matrix:
        m, blocks = self.a[:, -1], self._blocks(self.m)
        transposed = self._blocks(self.m.T)
        return self._matrix_of(lambda k, q: m @ blocks[-1, k] @ transposed[q, -1] @ m)

    def ratio_117(self) -> Fraction:
        """Return the ratio whose logarithm (117) takes, with (111) and (112) corrected."""
        inverse = inv(self.base + self.shift / self.f)
        top = 1 + inverse[-1, -1] * self.theta**2 * self.rho
        return Fraction(top / det(eye(self.n) + self.v_a @ inverse @ self.v_a.T / self.f))

    def ratio_125(self) -> Fraction:
        shifted = self.base + self.shift / self.f
        grown = det(shifted) * (1 + inv(shifted)[-1, -1] * self.theta**2 * self.rho)
        return Fraction(grown / det(self.omega_full))

    def t_p_123(self) -> Matrix:
        result: Matrix = np.diag(self.widths).astype(object) @ self.sigma
        return result

    def limit_127(self) -> Fraction:
        """Return the limit with which (127) compares θ²(ρ₀ + ρ₁)."""
        return Fraction(1 / inv(self.sigma)[-1, -1])

    def drops_by_127(self) -> bool:
        return bool(self.theta**2 * self.rho <= self.limit_127())

    def growth(self) -> Matrix:
        """Return V_A·(nΣ + T_P)⁻¹·V_Aᵀ, the matrix under (141)."""
        result: Matrix = self.v_a @ inv(self.base) @ self.v_a.T
        return result

    def determinant_140(self) -> Fraction:
        return det(self.base) * det(eye(self.n) + self.growth() / self.f)
