"""Solvers that no default audit may fail: LAPACK's, and textbook methods built on them."""

import numpy as np
import scipy.linalg


def by_qr(y, x):
    q, r = np.linalg.qr(x)
    return scipy.linalg.solve_triangular(r, q.T @ y)


def by_svd(y, x):
    return np.linalg.lstsq(x, y)[0]


def by_pseudoinverse(y, x):
    return np.linalg.pinv(x) @ y


def var_by_qr(data, lags, late=0):
    lagged = [np.roll(data, k + late, axis=0)[lags:] for k in range(1, lags + 1)]
    return by_qr(data[lags:], np.hstack(lagged)).T


def sur_by_qr(equations):
    bases = [np.linalg.qr(x)[0] for _, x in equations]
    responses = np.array([y for y, _ in equations])
    residuals = np.array([y - q @ (q.T @ y) for y, q in zip(responses, bases, strict=True)])
    whitening = np.linalg.inv(np.linalg.cholesky(residuals @ residuals.T))
    blocks = [[w * x for w, (_, x) in zip(row, equations, strict=True)] for row in whitening]
    return by_qr((whitening @ responses).ravel(), np.block(blocks))


def lyapunov_by_kronecker(a, q):
    return np.linalg.solve(np.eye(a.size) - np.kron(a, a), q.ravel()).reshape(a.shape)


def riccati_by_doubling(a, b, q, r):
    g = b @ np.linalg.solve(r, b.T)
    for _ in range(60):
        step = np.linalg.solve(np.eye(len(a)) + g @ q, np.hstack([a, g]))
        forward, reach = np.hsplit(step, 2)
        a, g, q = a @ forward, g + a @ reach @ a.T, q + a.T @ q @ forward
    return q
