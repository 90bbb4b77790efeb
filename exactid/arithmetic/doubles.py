"""Linear algebra in doubles, with error bounds that `DoubleBalls` proves."""

import numpy as np
from flint import arb, arb_mat, ctx

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import DoubleBalls
from exactid.arithmetic.matrices import Array, from_flint_matrix, map_entries, to_flint_matrix

_CONTRACTION = 0.5
"""A norm of I − RA below this proves A invertible, and bounds ‖(RA)⁻¹‖ by 2."""


def power_of_two(value: arb, root: int = 1) -> arb:
    """Return a power of two near |value|^(−1/root), or 1 for zero."""
    if not value.is_finite():
        raise ZeroDivisionError("a ball is not finite")
    mantissa, exponent = value.mid().man_exp()
    return arb(2) ** -int((exponent + mantissa.bit_length()) // root)


def balance_matrix(matrix: Array) -> tuple[Array, Array]:
    """Return powers of two d, and diag(d)·matrix·diag(d), whose diagonal is near one."""
    scales = map_entries(lambda value: power_of_two(value, 2), matrix.diagonal())
    return scales, matrix * scales * scales[:, None]


def _distance_from_identity(matrix: DoubleBalls) -> Floats:
    """Return upper bounds on the row sums of |I − matrix|."""
    difference = DoubleBalls.exact(np.eye(len(matrix))) - matrix
    return (difference @ DoubleBalls.about_zero(np.ones(len(matrix)))).magnitudes()


class Inverse:
    """An approximate inverse R of every matrix A in a matrix of balls, with |I − RA|·1 ≤ `slack`.

    Making one proves that each A is invertible. `ZeroDivisionError` leaves that open.
    """

    def __init__(self, matrix: Array) -> None:
        self.scales, self.matrix = balance_matrix(matrix)
        with np.errstate(all="ignore"):
            doubles = DoubleBalls.from_flint(self.matrix)
            try:
                self.inverse = np.linalg.inv(doubles.centres)
            except np.linalg.LinAlgError:
                raise ZeroDivisionError("the matrix is singular in doubles") from None
            self.slack = _distance_from_identity(DoubleBalls.exact(self.inverse) @ doubles)
        if not self.slack.max(initial=0) < _CONTRACTION:
            raise ZeroDivisionError("doubles cannot prove the matrix invertible")

    def _remainder(self, first: DoubleBalls) -> DoubleBalls:
        """Return balls that hold e − f, where e = f + (I − RA)e and f is in `first`."""
        largest = first.magnitudes().max(axis=0, initial=0) / (1 - _CONTRACTION)
        return DoubleBalls.about_zero(self.slack[:, None]) * DoubleBalls.exact(largest)

    def solve(self, right: Array) -> Array:
        """Return balls that hold A⁻¹·right. Doubles correct a solution; balls give its residual."""
        right = right * self.scales[:, None]
        units = np.array([power_of_two(max(abs(b).upper() for b in c)) for c in right.T], object)
        matrix = to_flint_matrix(self.matrix, arb_mat)
        target = to_flint_matrix(right * units, arb_mat)
        solution = arb_mat(*right.shape)
        residual = target
        last_step = np.inf
        for _ in range(ctx.prec):
            step = self.inverse @ from_flint_matrix(residual).astype(np.float64)
            if not np.abs(step).max() < last_step / 2:
                break
            last_step = np.abs(step).max()
            solution = (solution + to_flint_matrix(step, arb_mat)).mid()
            residual = target - matrix * solution
        sizes = DoubleBalls.from_flint(from_flint_matrix(residual)).magnitudes()
        first = DoubleBalls.exact(self.inverse) @ DoubleBalls.about_zero(sizes)
        errors = (first + self._remainder(first)).to_flint()
        result: Array = (from_flint_matrix(solution) + errors) * self.scales[:, None] / units
        return result

    def diagonal(self) -> Array:
        """Return balls that hold the diagonal of A⁻¹."""
        errors = self._remainder(DoubleBalls.exact(self.inverse)).rearrange(np.diagonal)
        result: Array = (errors.to_flint() + self.inverse.diagonal()) * self.scales**2
        return result


def proves_positive_definite(matrix: Array) -> bool:
    """Return True if RARᵀ is near I for some R and every symmetric A in these balls.

    That proves each A positive definite. False leaves it open.
    """
    with np.errstate(all="ignore"):
        doubles = DoubleBalls.from_flint(balance_matrix(matrix)[1])
        try:
            whiten = np.linalg.inv(np.linalg.cholesky(doubles.centres))
        except np.linalg.LinAlgError:
            return False
        whitened = DoubleBalls.exact(whiten) @ doubles @ DoubleBalls.exact(whiten.T)
        return bool(_distance_from_identity(whitened).max(initial=0) < _CONTRACTION)
