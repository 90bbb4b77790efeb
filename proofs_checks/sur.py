"""The iterated estimation of a system of regressions."""

import random
from itertools import pairwise, product
from typing import Any

import numpy as np

import exactid
from exactid.identities import Draw
from proofs_checks.algebra import Matrix, block_diagonal, det, exact, eye, inv
from proofs_checks.claims import PaperClaim, computation, identity, instances

SOURCE = "the SUR paper"

LET = [
    "R: N x M; S: N x N symmetric; t: M x 1; e: N x 1",
    "W = inv(R.T*inv(S)*R); C = W*R.T*inv(S)",
]
_RUNS = 100
_ROWS = 50
_CORRELATION = 0.8
_STANDARD_ERRORS = 4
"""Chance alone puts a mean so far from its expectation about once in 16,000 runs."""


def _kronecker(L: Matrix, rows: int) -> Any:
    """Check Σ ⊗ I over all patterns of signs, which give each row's errors the covariance LLᵀ."""
    patterns = exact(list(product([1, -1], repeat=len(L) * rows))).reshape(-1, len(L), rows)
    errors = (L @ patterns).reshape(len(patterns), -1)
    return errors.T @ errors / len(errors) == np.kron(L @ L.T, eye(rows))


def _rivals(draw: Draw) -> dict[str, Any]:
    return {"R": draw.matrix(4, 2), "S": draw.positive_definite(4), "other": draw.matrix(2, 4)}


def _least_determinant(R: Matrix, S: Matrix, other: Matrix) -> bool:
    unbiased = inv(other @ R) @ other
    return det(unbiased @ S @ unbiased.T) >= det(inv(R.T @ inv(S) @ R))


def _system(draw: Draw) -> dict[str, Any]:
    return {"Y": draw.matrix(5, 2), "X1": draw.matrix(5, 1), "X2": draw.matrix(5, 1)}


def _never_rises(Y: Matrix, X1: Matrix, X2: Matrix) -> bool:
    x = block_diagonal([X1, X2])
    y = Y.T.ravel()
    sigma = eye(2)
    steps = []
    determinants = []
    for _ in range(4):
        weighted = x.T @ np.kron(inv(sigma), eye(len(Y)))
        steps.append(inv(weighted @ x) @ (weighted @ y))
        residuals = (y - x @ steps[-1]).reshape(2, -1)
        sigma = residuals @ residuals.T
        determinants.append(det(sigma))
    agrees = exactid.sur([(Y[:, 0], X1), (Y[:, 1], X2)]).params == tuple(steps[1])
    return agrees and all(later <= earlier for earlier, later in pairwise(determinants))


def _efficiency() -> tuple[bool, str]:
    """Simulate two equations with unrelated regressors, whose true coefficients are zero."""
    rng = random.Random(0)
    loading = np.linalg.cholesky([[1, _CORRELATION], [_CORRELATION, 1]])
    losses = []
    for _ in range(_RUNS):
        x, white = np.array([rng.gauss() for _ in range(4 * _ROWS)]).reshape(2, 2, _ROWS)
        y = loading @ white
        iterated = exactid.sur(list(zip(y, x, strict=True)), iterate=True, digits=6).to_numpy()
        separate = (x * y).sum(axis=1) / (x * x).sum(axis=1)
        losses.append([iterated @ iterated, separate @ separate])
    ours, theirs = np.array(losses).T
    gain = theirs - ours
    return bool(gain.mean() > _STANDARD_ERRORS * gain.std(ddof=1) / _RUNS**0.5), (
        f"With {_ROWS} rows and errors correlated at {_CORRELATION}, its mean squared error over "
        f"{_RUNS} runs is {ours.mean() / theirs.mean():.2f} of least squares'"
    )


CLAIMS = [
    PaperClaim("unbiased", "(11)", identity("The estimator meets CR = I.", "C*R == I(M)", LET)),
    PaperClaim(
        "stationary",
        "(14), (16)",
        identity(
            "C makes the Lagrangian stationary, with Λ = −2I.", "inv(C*S*C.T)*C*S == R.T", LET
        ),
    ),
    PaperClaim(
        "mean",
        "(17)",
        identity("The estimate is θ plus a term of mean zero.", "C*(R*t + e) - t == C*e", LET),
    ),
    PaperClaim(
        "covariance", "(18)", identity("Its covariance is (RᵀΣ⁻¹R)⁻¹.", "C*S*C.T == W", LET)
    ),
    PaperClaim(
        "kronecker",
        "(19)",
        instances(
            "The stacked errors have the covariance Σ ⊗ I.",
            lambda draw: {"L": draw.matrix(2, 2), "rows": draw.randint(1, 3)},
            _kronecker,
            40,
        ),
    ),
    PaperClaim(
        "gauss-markov",
        "(13)–(16)",
        identity(
            "No other linear unbiased estimator has a smaller covariance.",
            "E*S*E.T >= inv(R.T*inv(S)*R)",
            ["R: N x M; S: N x N positive definite; E: M x N"],
            assume=["E*R == I(M)"],
        ),
    ),
    PaperClaim(
        "least-determinant",
        "(13)–(16)",
        instances("So GLS has the least determinant of covariance.", _rivals, _least_determinant),
    ),
    PaperClaim(
        "phi",
        "(24)–(32)",
        instances("Φ never rises from one step to the next.", _system, _never_rises, 30),
        kind="ours",
    ),
    PaperClaim(
        "efficiency",
        "after (32)",
        computation(
            "The iteration is more efficient than least squares, where the errors are correlated.",
            _efficiency,
            "simulation",
        ),
    ),
]
