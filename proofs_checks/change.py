"""The test for structural change. Its statistic is illegible in our copy, and is reconstructed."""

import random
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from exactid.change import chow, coefficient_test, sequential_test
from exactid.identities import Draw
from proofs_checks.algebra import Matrix, det, exact, inv
from proofs_checks.claims import (
    UNDECIDED,
    Check,
    CheckResult,
    PaperClaim,
    computation,
    identity,
    instances,
)

SOURCE = "the change paper"

LET = ["A0, A1: N x N; B: N x K; y, u: N x 1; x: K x 1"]
MODEL = ["x1 ~ 0 + x3 + x4", "x2 ~ 0 + x3 + x4"]
_DRAWS = 2000
_ROWS = 8
_KOLMOGOROV_1_PERCENT = 1.63
"""√n times the distance exceeds this with a chance of 1%, for large n."""


def _f_law() -> tuple[bool, str]:
    """Compare the last row's scaled T² with F(N, ν − N + 1) by Kolmogorov's test, at N = K = 2."""
    rng = random.Random(0)
    nu = _ROWS - 1 - 2
    w = np.array([[1, rng.randint(-9, 9)] for _ in range(_ROWS)])
    p_values = []
    for _ in range(_DRAWS):
        errors = np.array([rng.gauss() for _ in range(2 * _ROWS)]).reshape(-1, 2) @ [[1, 1], [0, 2]]
        statistic = sequential_test(
            np.hstack([w @ [[1, 0], [2, 3]] + errors, w]), MODEL, start=_ROWS
        ).statistic
        point = float(nu / (nu + (statistic or 0)))
        p_values.append(float(mpmath.betainc((nu - 1) / 2, 1, 0, point, regularized=True)))
    gap = max(abs(p - (k + 0.5) / _DRAWS) for k, p in enumerate(sorted(p_values))) + 0.5 / _DRAWS
    limit = _KOLMOGOROV_1_PERCENT / _DRAWS**0.5
    return (
        gap < limit,
        f"Kolmogorov's distance is {gap:.3f} on {_DRAWS:,} draws; the 1% limit is {limit:.3f}",
    )


def _record(draw: Draw) -> dict[str, Any]:
    return {"z": draw.matrix(_ROWS, 4, 9)}


def _fit(y: Matrix, w: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    inverse = inv(w.T @ w)
    theta = inverse @ w.T @ y
    return theta, (y - w @ theta).T @ (y - w @ theta), inverse


def _sequential_agrees(z: Matrix) -> bool:
    theta, products, inverse = _fit(z[:-1, :2], z[:-1, 2:])
    row = z[-1, 2:]
    error = z[-1, :2] - row @ theta
    value = (_ROWS - 3) * (error @ inv(products) @ error) / (1 + row @ inverse @ row)
    return bool(value == sequential_test(z, MODEL, start=_ROWS).statistic)


def _wald_is_chow(z: Matrix) -> bool | None:
    (a, first, va), (b, second, vb) = (_fit(part[:, :1], part[:, 2:]) for part in (z[:4], z[4:]))
    if not det(first + second):
        return None
    wald = Fraction(((a - b).T @ inv(va + vb) @ (a - b) * (_ROWS - 4) / (first + second))[0, 0])
    scan = coefficient_test(exact(z), MODEL[0], min_segment=4).statistic
    return wald == scan and wald / 2 == chow(z, MODEL[0], 4).statistic


CLAIMS = [
    PaperClaim(
        "reduced-form",
        "(1)",
        identity(
            "If A₀ is invertible, y_t = −A₀⁻¹A₁y_(t−1) − A₀⁻¹Bx_t + A₀⁻¹u_t solves the system.",
            "A0*(-inv(A0)*A1*y - inv(A0)*B*x + inv(A0)*u) + A1*y + B*x == u",
            LET,
        ),
    ),
    PaperClaim(
        "theorem",
        "the theorem",
        Check(
            "With no change, the statistic (4) is asymptotically normal, with the mean and "
            "covariance that the theorem gives.",
            "no check",
            lambda: CheckResult(
                UNDECIDED,
                "The statistic, its mean and its covariance cannot be read in our copy. The "
                "entries below are about our reconstruction, and say nothing for or against it",
            ),
        ),
        kind="illegible",
    ),
    PaperClaim(
        "sequential",
        "reconstructed",
        instances("exactid's statistic is T² = ν·eᵀE⁻¹e/(1 + ℓ).", _record, _sequential_agrees, 30),
        kind="ours",
    ),
    PaperClaim(
        "f-law",
        "reconstructed",
        computation(
            "With fixed regressors and Gaussian errors, (ν − N + 1)T²/(νN) is F(N, ν − N + 1).",
            _f_law,
            "simulation",
        ),
        kind="ours",
    ),
    PaperClaim(
        "chow",
        "reconstructed",
        instances(
            "For one equation, the Wald test on the coefficients is Chow's.",
            _record,
            _wald_is_chow,
            30,
        ),
        kind="ours",
    ),
]
