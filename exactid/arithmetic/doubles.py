"""Linear algebra in doubles, with proved error bounds.

The bounds hold for any order of summation under round-to-nearest. Underflow is covered by `TINY`.
An overflow gives an infinity or a NaN, which fails every test that would lead to success.
"""

import numpy as np
from flint import arb, arb_mat, ctx

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array, mapped, packed, unpacked

UNIT = 2.0**-52
"""Twice the unit roundoff: a dot product of n terms is off by under n·UNIT of its terms' sizes."""
TINY = 2.0**-900
"""More than all the underflows of a computation add up to, and far below its other errors."""
_CONTRACTION = 0.5
"""A norm of I − RA below this proves A invertible, and bounds ‖(RA)⁻¹‖ by 2."""


def raised(bound: Floats, operations: int) -> Floats:
    """An upper bound on a non-negative value that was computed with so many roundings."""
    return bound * (1 + (operations + 4) * UNIT) + TINY


def centres_and_radii(balls: Array) -> tuple[Floats, Floats]:
    centres = balls.astype(np.float64)
    radii = mapped(arb.rad, balls).astype(np.float64)
    return centres, raised(radii + 2 * UNIT * np.abs(centres), 2)


def power_of_two(value: arb, root: int = 1) -> arb:
    """A power of two near |value|^(−1/root); 1 for zero."""
    if not value.is_finite():
        raise ZeroDivisionError("a ball is not finite")
    mantissa, exponent = value.mid().man_exp()
    return arb(2) ** -int((exponent + mantissa.bit_length()) // root)


def balanced(matrix: Array) -> tuple[Array, Array]:
    """Powers of two d, and diag(d)·matrix·diag(d), whose diagonal is near one."""
    scales = mapped(lambda value: power_of_two(value, 2), matrix.diagonal())
    return scales, matrix * scales * scales[:, None]


class Inverse:
    """An approximate inverse R of every matrix A in a matrix of balls, with |I − RA|·1 ≤ `slack`.

    Making one proves that each A is invertible. `ZeroDivisionError` leaves that open.
    """

    def __init__(self, matrix: Array) -> None:
        self.scales, self.matrix = balanced(matrix)
        size = len(matrix)
        centres, radii = centres_and_radii(self.matrix)
        with np.errstate(all="ignore"):
            try:
                self.inverse = np.linalg.inv(centres)
            except np.linalg.LinAlgError:
                raise ZeroDivisionError("singular in doubles") from None
            self.sizes = np.abs(self.inverse)
            rounding = (radii + size * UNIT * np.abs(centres)).sum(axis=1)
            gap = np.abs(np.eye(size) - self.inverse @ centres).sum(axis=1)
            self.slack = raised(gap + self.sizes @ rounding, 2 * size + 4)
        if not self.slack.max(initial=0) < _CONTRACTION:
            raise ZeroDivisionError("doubles cannot prove the matrix invertible")

    def _remainder(self, first: Floats) -> Floats:
        """If e = f + (I − RA)e and |f| ≤ first, then |e − f| is at most this."""
        return raised(self.slack[:, None] / (1 - _CONTRACTION) * first.max(axis=0, initial=0), 1)

    def solve(self, right: Array) -> Array:
        """Balls that hold A⁻¹·right: doubles correct the solution, and balls give its residual."""
        right = right * self.scales[:, None]
        units = np.array([power_of_two(max(abs(b).upper() for b in c)) for c in right.T], object)
        matrix = packed(self.matrix, arb_mat)
        target = packed(right * units, arb_mat)
        solution = arb_mat(*right.shape)
        residual = target
        last_step = np.inf
        for _ in range(ctx.prec):
            centres, radii = centres_and_radii(unpacked(residual))
            step = self.inverse @ centres
            if not np.abs(step).max() < last_step / 2:
                break
            last_step = np.abs(step).max()
            solution = (solution + packed(step, arb_mat)).mid()
            residual = target - matrix * solution
        centres, radii = centres_and_radii(unpacked(residual))
        first = raised(self.sizes @ (np.abs(centres) + radii), len(right) + 1)
        errors = raised(first + self._remainder(first), 1)
        result: Array = (unpacked(solution) + _around_zero(errors)) * self.scales[:, None] / units
        return result

    def diagonal(self) -> Array:
        """Balls that hold the diagonal of A⁻¹."""
        errors = self._remainder(self.sizes).diagonal()
        result: Array = (_around_zero(errors) + self.inverse.diagonal()) * self.scales**2
        return result


def _around_zero(radii: Floats) -> Array:
    if not np.isfinite(radii).all():
        raise ZeroDivisionError("the bound overflowed")
    return mapped(lambda radius: arb(0, radius), radii)


def proves_positive_definite(matrix: Array) -> bool:
    """True proves it of every symmetric matrix in these balls, since RARᵀ is near I for some R."""
    centres, radii = centres_and_radii(balanced(matrix)[1])
    size = len(matrix)
    with np.errstate(all="ignore"):
        try:
            whiten = np.linalg.inv(np.linalg.cholesky(centres))
        except np.linalg.LinAlgError:
            return False
        sizes = np.abs(whiten)
        gap = np.abs(np.eye(size) - whiten @ centres @ whiten.T).sum(axis=1)
        rounding = sizes @ ((radii + 3 * size * UNIT * np.abs(centres)) @ sizes.sum(axis=0))
        return bool(raised(gap + rounding, 3 * size + 4).max(initial=0) < _CONTRACTION)
