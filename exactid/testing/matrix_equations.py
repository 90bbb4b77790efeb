"""The discrete Riccati equation X = F(X), solved with a proved error. With B = 0 it is Lyapunov's.

Here F(X) is the least of Q + KᵀRK + (A − BK)ᵀX(A − BK) over gains K, which exists where
R + BᵀXB ≻ 0. So F is monotone there. Doubling, in long floats, proposes a solution, and rationals
then check two matrices L ⪯ U on either side of it: R + BᵀLB ≻ 0, F(L) ≻ L and F(U) ⪯ U.

The iterates of F from L then rise to a solution X between them. With C the closed loop of X,
X − L ≻ F(X) − F(L) ⪰ Cᵀ(X − L)C ⪰ 0. So C is stable, and X is the one stabilising solution.
"""

from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import (
    Array,
    from_flint_matrix,
    identity,
    map_entries,
    to_flint_matrix,
)
from exactid.arithmetic.precision import working_precision
from exactid.arithmetic.rank import inertia

_BITS = 768
_NUDGE_BITS = 256
"""The proposal adds about 2^−this to Q and R, so that doubling works where they are singular."""
_MARGIN_BITS = 160
"""F(L) − L and U − F(U) are about 2^−this of X, which is far above the nudge and far below u."""
_MOST_DOUBLINGS = 150


class RiccatiData(NamedTuple):
    """The matrices of the equation, in rationals. Q and R are symmetric."""

    a: Array
    b: Array
    q: Array
    r: Array

    def curvature(self, x: Array) -> Array:
        """Return R + BᵀXB."""
        return self.r + _congruence(self.b, x)

    def gain(self, x: Array) -> Array:
        """Return the K at which F(X) is attained."""
        return EXACT.solve(self.curvature(x), self.b.T @ x @ self.a)

    def residual(self, x: Array) -> Array:
        """Return F(X) − X."""
        residual: Array = self.q + _congruence(self.a, x) - x
        residual -= self.a.T @ x @ self.b @ self.gain(x)
        return residual


class RiccatiEnclosure(NamedTuple):
    """Each entry of the solution is within `radius` of `centre`.

    `gramian` is near the H with H − CᵀHC = I. Its norm is the most by which a residual is
    magnified into an error in X.
    """

    centre: Array
    radius: fmpq
    gramian: Array


def _congruence(outer: Array, inner: Array) -> Array:
    return EXACT.product(outer.T, EXACT.product(inner, outer))


def _size(matrix: Array) -> fmpq:
    return abs(matrix).max() or fmpq(1)


def _doubling(a: Array, g: Array, q: Array) -> Array:
    """Propose the X with X = Q + AᵀX(I + GX)⁻¹A. Each step doubles the horizon."""
    with working_precision(_BITS):
        power, reach, x, unit = (to_flint_matrix(m, arb_mat) for m in (a, g, q, identity(len(a))))
        for _ in range(_MOST_DOUBLINGS):
            inverse = (unit + reach * x).solve(unit, algorithm="approx")
            x = (x + power.transpose() * x * inverse * power).mid()
            reach = (reach + power * inverse * reach * power.transpose()).mid()
            power = (power * inverse * power).mid()
            if all(abs(entry) < arb(2) ** -_NUDGE_BITS for entry in power.entries()):
                break
        else:
            raise ZeroDivisionError("the doubling does not converge")
    with working_precision(_NUDGE_BITS):
        proposal = map_entries(lambda v: (+v).mid().fmpq(), from_flint_matrix(x))
    symmetric: Array = (proposal + proposal.T) / 2
    return symmetric


def brackets(data: RiccatiData, lower: Array, upper: Array) -> bool:
    """Decide whether these are an L and a U that prove the stabilising solution is between them."""
    return (
        inertia(upper - lower)[1] == 0
        and inertia(data.curvature(lower))[0] == len(data.r)
        and inertia(data.residual(lower))[0] == len(data.a)
        and inertia(data.residual(upper))[0] == 0
    )


def enclose_riccati(data: RiccatiData) -> RiccatiEnclosure | None:
    """Return an enclosure of the stabilising solution, or None if none is proved."""
    a, b, q, r = data
    unit = identity(len(a))
    nudged_q, nudged_r = (m + identity(len(m)) * _size(m) / 2**_NUDGE_BITS for m in (q, r))
    try:
        x = _doubling(a, _congruence(b.T, EXACT.inverse(nudged_r)), nudged_q)
        gramian = _doubling(a - b @ data.gain(x), 0 * unit, unit)
    except ZeroDivisionError:
        return None
    margin = gramian * max(_size(x), _size(q)) / 2**_MARGIN_BITS
    if not brackets(data, x - margin, x + margin):
        return None
    # If −M ⪯ E ⪯ M, no entry of E is larger than the largest on M's diagonal.
    return RiccatiEnclosure(x, np.diagonal(margin).max(), gramian)
