"""Deliberately faulty numerical solvers, each with one realistic bug.

A language model wrote them, without sight of the generators. Least squares takes X and then y.
"""

import numpy as np
from scipy import linalg


def _qr_fit(X, y):
    q, r = np.linalg.qr(X)
    return linalg.solve_triangular(r, q.T @ y)


def _back_substitute(U, c):
    x = np.zeros(U.shape[1])
    for i in reversed(range(len(x))):
        x[i] = (c[i] - U[i, i + 1 :] @ x[i + 1 :]) / U[i, i]
    return x


def _riccati_step(A, B, Q, R, P):
    gain = np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)
    closed = A - B @ gain
    P = Q + gain.T @ R @ gain + closed.T @ P @ closed
    return (P + P.T) / 2


# Least squares


def ls_rounded_result(X, y):
    """Rounds the coefficients to ten decimal places."""
    return np.round(_qr_fit(X, y), 10)


def ls_data_through_text(X, y):
    """Rounds the data to twelve significant digits, as an export to text would."""
    reread = np.vectorize(lambda value: float(f"{value:.12g}"))
    return _qr_fit(reread(X), reread(y))


def ls_single_precision_projection(X, y):
    """Stores the projected response Q'y in single precision."""
    q, r = np.linalg.qr(X)
    projected = (q.T @ y).astype(np.float32)
    return linalg.solve_triangular(r, projected.astype(float))


def ls_absolute_singular_cutoff(X, y):
    """Discards singular values below an absolute 1e-10, whatever the scale of X."""
    u, s, vt = np.linalg.svd(X, full_matrices=False)
    keep = s > 1e-10
    return vt[keep].T @ (u[:, keep].T @ y / s[keep])


def ls_small_coefficients_zeroed(X, y):
    """Treats any coefficient below an absolute 1e-12 as noise and sets it to zero."""
    beta = _qr_fit(X, y)
    beta[np.abs(beta) < 1e-12] = 0.0
    return beta


def ls_last_block_dropped(X, y):
    """Reads tall data in blocks of 128 rows and forgets the last, incomplete block."""
    n, p = X.shape
    data = np.column_stack([X, y])
    size = max(128, p)
    r = np.empty((0, p + 1))
    for k in range(max(1, n // size)):
        r = np.linalg.qr(np.vstack([r, data[k * size : (k + 1) * size]]), mode="r")
    return linalg.solve_triangular(r[:p, :p], r[:p, p])


def ls_duplicate_rows_dropped(X, y):
    """Removes repeated observations, which changes their weight in the fit."""
    _, first = np.unique(np.column_stack([X, y]), axis=0, return_index=True)
    rows = np.sort(first)
    return _qr_fit(X[rows], y[rows])


def ls_correlated_columns_dropped(X, y):
    """Drops a column as collinear when its cosine with an earlier one exceeds 0.999999."""
    unit = X / np.linalg.norm(X, axis=0)
    kept = []
    for j in range(X.shape[1]):
        if all(abs(unit[:, j] @ unit[:, k]) <= 0.999999 for k in kept):
            kept.append(j)
    beta = np.zeros(X.shape[1])
    beta[kept] = _qr_fit(X[:, kept], y)
    return beta


def ls_wrong_householder_sign(X, y):
    """Picks the Householder sign that cancels when a column lies near its leading axis."""
    p = X.shape[1]
    work = np.column_stack([X, y])
    for k in range(p):
        v = work[k:, k].copy()
        v[0] -= np.copysign(np.linalg.norm(v), v[0])
        length = np.linalg.norm(v)
        if length > 0:
            v /= length
            work[k:, k:] -= 2 * np.outer(v, v @ work[k:, k:])
    return _back_substitute(work[:p, :p], work[:p, p])


def ls_normal_equations(X, y):
    """Forms X'X, which squares the condition number."""
    return np.linalg.solve(X.T @ X, X.T @ y)


def ls_gram_schmidt_original_response(X, y):
    """Runs modified Gram-Schmidt on X but projects the original y on the inexact Q."""
    p = X.shape[1]
    q = X.copy()
    r = np.zeros((p, p))
    for k in range(p):
        r[k, k] = np.linalg.norm(q[:, k])
        q[:, k] /= r[k, k]
        r[k, k + 1 :] = q[:, k] @ q[:, k + 1 :]
        q[:, k + 1 :] -= np.outer(q[:, k], r[k, k + 1 :])
    return _back_substitute(r, q.T @ y)


def ls_hidden_ridge(X, y):
    """Adds a hidden ridge penalty of 1e-14 after scaling the columns to unit length."""
    p = X.shape[1]
    scale = np.linalg.norm(X, axis=0)
    stacked = np.vstack([X / scale, 1e-7 * np.eye(p)])
    return _qr_fit(stacked, np.concatenate([y, np.zeros(p)])) / scale


def ls_truncated_conjugate_gradients(X, y):
    """Stops conjugate gradients after p steps, trusting a result from exact arithmetic."""
    beta = np.zeros(X.shape[1])
    residual = y.copy()
    direction = X.T @ residual
    size = direction @ direction
    for _ in range(X.shape[1]):
        image = X @ direction
        if size == 0 or image @ image == 0:
            break
        step = size / (image @ image)
        beta += step * direction
        residual -= step * image
        gradient = X.T @ residual
        previous, size = size, gradient @ gradient
        direction = gradient + size / previous * direction
    return beta


def ls_square_input_transposed(X, y):
    """Guesses the layout of X from its shape and so transposes square input."""
    if X.shape[1] == len(y):
        X = X.T
    return _qr_fit(X, y)


def ls_constant_assumed_one(X, y):
    """Recovers the intercept as though any constant column held ones."""
    constant = np.flatnonzero(np.ptp(X, axis=0) == 0)
    if len(constant) == 0:
        return _qr_fit(X, y)
    X = X.copy()
    X[:, constant[0]] = 1.0
    return _qr_fit(X, y)


def ls_rare_dummies_dropped(X, y):
    """Drops a dummy that marks one observation but leaves that observation in the fit."""
    dummy = np.all((X == 0) | (X == 1), axis=0)
    keep = ~(dummy & (X.sum(axis=0) == 1))
    beta = np.zeros(X.shape[1])
    if keep.any():
        beta[keep] = _qr_fit(X[:, keep], y)
    return beta


def ls_one_pass_centering(X, y):
    """Fits a line with an intercept by one-pass sums that cancel when x has a large mean."""
    n, p = X.shape
    if p != 2 or not np.all(X[:, 0] == 1):
        return _qr_fit(X, y)
    x = X[:, 1]
    slope = (n * (x @ y) - x.sum() * y.sum()) / (n * (x @ x) - x.sum() ** 2)
    return np.array([y.mean() - slope * x.mean(), slope])


def ls_cutoff_on_unscaled_columns(X, y):
    """Applies a relative rank cutoff of 1e-9 without first putting columns on one scale."""
    return np.linalg.lstsq(X, y, rcond=1e-9)[0]


def ls_large_responses_missing(X, y):
    """Takes responses of magnitude 999999999 or more for missing codes and zeroes them."""
    return _qr_fit(X, np.where(np.abs(y) >= 999999999, 0.0, y))


def ls_permutation_not_inverted(X, y):
    """Undoes column pivoting with the permutation instead of its inverse."""
    q, r, order = linalg.qr(X, mode="economic", pivoting=True)
    return linalg.solve_triangular(r, q.T @ y)[order]


# Linear systems


def solve_without_pivoting(A, b):
    """Eliminates without pivoting, swapping rows only when a pivot is exactly zero."""
    n = len(b)
    work = np.column_stack([A, b])
    for k in range(n - 1):
        if work[k, k] == 0:
            row = k + np.argmax(np.abs(work[k:, k]))
            work[[k, row]] = work[[row, k]]
        work[k + 1 :, k:] -= np.outer(work[k + 1 :, k] / work[k, k], work[k, k:])
    return _back_substitute(work[:, :n], work[:, n])


def solve_nearly_symmetric(A, b):
    """Reads only the upper triangle when allclose says that A is symmetric."""
    if np.allclose(A, A.T):
        A = np.triu(A) + np.triu(A, 1).T
    return np.linalg.solve(A, b)


def solve_single_precision_refined_once(A, b):
    """Factors in single precision and assumes one refinement restores double precision."""
    lu, pivots = linalg.lu_factor(A.astype(np.float32))
    factors = (lu.astype(float), pivots)
    x = linalg.lu_solve(factors, b)
    return x + linalg.lu_solve(factors, b - A @ x)


def solve_small_entries_dropped(A, b):
    """Zeroes off-diagonal entries below an absolute 1e-10 to make the matrix sparser."""
    keep = (np.abs(A) >= 1e-10) | np.eye(len(b), dtype=bool)
    return np.linalg.solve(np.where(keep, A, 0.0), b)


# Inverses


def inverse_truncated_leontief_series(A):
    """Sums only sixty terms of the Leontief series whenever I - A is a contraction."""
    identity = np.eye(len(A))
    flows = identity - A
    if np.linalg.norm(flows, 1) >= 1:
        return np.linalg.inv(A)
    total = identity
    for _ in range(59):
        total = identity + flows @ total
    return total


def inverse_ridge_on_small_determinant(A):
    """Adds a hidden ridge whenever the determinant is below an absolute 1e-12."""
    if abs(np.linalg.det(A)) < 1e-12:
        A = A + 1e-10 * np.abs(A).max() * np.eye(len(A))
    return np.linalg.inv(A)


def inverse_two_by_two_transposed(A):
    """Forgets to transpose the cofactors in its shortcut for 2 by 2 matrices."""
    if len(A) != 2:
        return np.linalg.inv(A)
    (a, b), (c, d) = A
    return np.array([[d, -c], [-b, a]]) / (a * d - b * c)


def inverse_snapped_to_integers(A):
    """Rounds entries of the inverse that lie within 1e-9 of a whole number."""
    result = np.linalg.inv(A)
    whole = np.round(result)
    return np.where(np.abs(result - whole) < 1e-9, whole, result)


# Discrete Lyapunov equations: X = A X A' + Q


def lyapunov_transposed(A, Q):
    """Solves X = A'XA + Q instead of X = AXA' + Q."""
    system = np.eye(A.size) - np.kron(A.T, A.T)
    return np.linalg.solve(system, Q.ravel()).reshape(Q.shape)


def lyapunov_truncated_series(A, Q):
    """Cuts the series off after 1024 terms, too few for a persistent process."""
    X, power = Q, A
    for _ in range(10):
        X = X + power @ X @ power.T
        power = power @ power
    return X


def lyapunov_absolute_tolerance(A, Q):
    """Stops doubling once the increment is below an absolute 1e-10, however small Q is."""
    X, power = Q, A
    for _ in range(60):
        increment = power @ X @ power.T
        X = X + increment
        if np.abs(increment).max() < 1e-10:
            break
        power = power @ power
    return X


def lyapunov_assumed_diagonalizable(A, Q):
    """Diagonalizes A without checking that its eigenvectors are well conditioned."""
    values, vectors = np.linalg.eig(A)
    back = np.linalg.inv(vectors)
    core = back @ Q @ back.conj().T / (1 - np.outer(values, values.conj()))
    return (vectors @ core @ vectors.conj().T).real


# Discrete Riccati equations: X = A'XA - A'XB (R + B'XB)^-1 B'XA + Q


def riccati_truncated_iteration(A, B, Q, R):
    """Returns the value after 500 iterations without checking that it has converged."""
    P = Q
    for _ in range(500):
        P = _riccati_step(A, B, Q, R, P)
    return P


def riccati_absolute_tolerance(A, B, Q, R):
    """Stops iterating once the change is below an absolute 1e-12, however small the costs."""
    P = Q
    for _ in range(20000):
        previous, P = P, _riccati_step(A, B, Q, R, P)
        if np.abs(P - previous).max() < max(1e-12, 1e-15 * np.abs(P).max()):
            break
    return P


def riccati_hidden_ridge(A, B, Q, R):
    """Adds a hidden 1e-10 to the diagonal of R to keep it invertible."""
    return linalg.solve_discrete_are(A, B, Q, R + 1e-10 * np.eye(len(R)))


def riccati_cross_costs_dropped(A, B, Q, R):
    """Keeps only the diagonal of R, losing the cross costs between controls."""
    return linalg.solve_discrete_are(A, B, Q, np.diag(np.diag(R)))


FAULTY = {
    "least_squares": [
        ls_rounded_result,
        ls_data_through_text,
        ls_single_precision_projection,
        ls_absolute_singular_cutoff,
        ls_small_coefficients_zeroed,
        ls_last_block_dropped,
        ls_duplicate_rows_dropped,
        ls_correlated_columns_dropped,
        ls_wrong_householder_sign,
        ls_normal_equations,
        ls_gram_schmidt_original_response,
        ls_hidden_ridge,
        ls_truncated_conjugate_gradients,
        ls_square_input_transposed,
        ls_constant_assumed_one,
        ls_rare_dummies_dropped,
        ls_one_pass_centering,
        ls_cutoff_on_unscaled_columns,
        ls_large_responses_missing,
        ls_permutation_not_inverted,
    ],
    "solve": [
        solve_without_pivoting,
        solve_nearly_symmetric,
        solve_single_precision_refined_once,
        solve_small_entries_dropped,
    ],
    "inverse": [
        inverse_truncated_leontief_series,
        inverse_ridge_on_small_determinant,
        inverse_two_by_two_transposed,
        inverse_snapped_to_integers,
    ],
    "lyapunov": [
        lyapunov_transposed,
        lyapunov_truncated_series,
        lyapunov_absolute_tolerance,
        lyapunov_assumed_diagonalizable,
    ],
    "riccati": [
        riccati_truncated_iteration,
        riccati_absolute_tolerance,
        riccati_hidden_ridge,
        riccati_cross_costs_dropped,
    ],
}
