"""Textbook linear algebra in plain `Fraction`s. It shares no code with the product."""

from decimal import Decimal
from fractions import Fraction as F

import numpy as np


def exact(values):
    return np.frompyfunc(F, 1, 1)(np.array(values, dtype=object))


def eliminate(a, b):
    """det(a), and a⁻¹b if that is not zero."""
    n = len(a)
    m, det = exact(np.column_stack([a, b])), F(1)
    for k in range(n):
        pivot = next((i for i in range(k, n) if m[i, k]), None)
        if pivot is None:
            return F(0), None
        if pivot != k:
            m[[k, pivot]], det = m[[pivot, k]], -det
        det *= m[k, k]
        m[k] = m[k] / m[k, k]
        for i in range(n):
            if i != k and m[i, k]:
                m[i] = m[i] - m[i, k] * m[k]
    return det, m[:, n:].reshape(np.shape(b))


def solve(a, b):
    return eliminate(a, b)[1]


def det(a):
    return eliminate(a, np.zeros((len(a), 0)))[0]


def inverse(a):
    return solve(a, np.eye(len(a), dtype=int))


def least_squares(y, x):
    y, x = exact(y), exact(x)
    return solve(x.T @ x, x.T @ y)


def block_diagonal(blocks):
    total = exact(np.zeros((sum(map(len, blocks)), sum(b.shape[1] for b in blocks)), dtype=int))
    i = j = 0
    for b in blocks:
        total[i : i + len(b), j : j + b.shape[1]] = b
        i, j = i + len(b), j + b.shape[1]
    return total


def kronecker_gls(pairs, sigma):
    """θ and its covariance, with Σ⁻¹ ⊗ I written out."""
    x, y = (
        block_diagonal([exact(x) for _, x in pairs]),
        np.concatenate([exact(y) for y, _ in pairs]),
    )
    weight = np.kron(inverse(sigma), np.eye(len(pairs[0][0]), dtype=int))
    covariance = inverse(x.T @ weight @ x)
    return covariance @ (x.T @ (weight @ y)), covariance


def residuals(pairs, theta):
    x, y = (
        block_diagonal([exact(x) for _, x in pairs]),
        np.concatenate([exact(y) for y, _ in pairs]),
    )
    return (y - x @ exact(theta)).reshape(len(pairs), -1).T


def prints_as(value, printed, slack=0):
    """Whether `value` rounds to the printed figure, or is within `slack` of doing so."""
    middle = getattr(value, "midpoint", value)
    return abs(middle - F(printed)) <= F(10) ** Decimal(printed).as_tuple().exponent / 2 + slack


def holds_truth(result, case):
    """Whether certified bounds hold an `Observations`' truth, and bound the estimate's error."""
    inside = all(a in c.interval for a, c in zip(case.params, result.coefficients, strict=True))
    return (
        inside
        and abs(exact(result.estimate) - exact(case.truth)).sum(axis=1).max() <= result.error_bound
    )
