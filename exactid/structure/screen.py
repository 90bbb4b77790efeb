"""Proved lower bounds on the scores of many structures at once, in doubles.

A structure's θ is only proposed. What is proved is how far its residuals on B can be from the exact
ones: with ρ the residual of its normal equations, ‖ΔU‖² ≤ tr(N⁻¹Q)·tr(N⁻¹)·‖ρ‖², where N is the
full model's normal matrix and Q holds the Gram matrices on B. A part of N is no nearer singular
than N.

Millions of structures are screened, so the allowances are derived in advance. Let u = UNIT/2, with
p coefficients and n equations. Each entry of a `Screen` is off by at most 6u of its size.

1. ρ = r − Nθ has p + 1 more roundings, so it is off by (p + 7)·u·(‖N‖·‖θ‖ + ‖r‖), with Frobenius's
   norm of N. `slack` is more than twice that share, and `shift` then bounds ‖ΔU‖.
2. Let Ũ be the exact residuals of the proposed θ. Entry (k, q) of ŨᵀŨ is two nested sums of at most
   p + 1 products. A Gram matrix J has |J_ij| ≤ √(J_ii·J_jj), so the entry is off by at most
   (2p + 8)·u·m_k·m_q, where m_k = Σ_i √J_ii·|weight i of residual k|. The error's norm and its
   trace are then at most (2p + 8)·u·Σ m_k², which `error` exceeds fourfold. So `trace` bounds ‖Ũ‖².
3. The exact UᵀU is at least ŨᵀŨ − 2‖ΔU‖·‖Ũ‖·I, in the order of positive definite matrices.
4. If all its pivots are positive, elimination factors a matrix that is within (n + 2)·u·`trace` of
   the given one in norm, as in `change.rss_bounds`. `elimination` is more than twice that.

So with `gap` taken off the diagonal, the product of the pivots is at most det UᵀU. That product has
n roundings, and starts from 1 − (2n + 8)·UNIT. A penalty is off by 2u and enters two products,
and it is lowered by 8u. An overflow leaves an infinity or a NaN, and then the bound is 0.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from flint import arb
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import UNDERFLOW, UNIT, DoubleBalls
from exactid.arithmetic.doubles import power_of_two
from exactid.arithmetic.ladder import EXACT, balls, climb, has_digits
from exactid.arithmetic.matrices import Array, block, identity, map_entries
from exactid.estimation.core.system import (
    least_squares,
    normal_matrix,
    normal_right,
    residual_products,
)
from exactid.structure.criteria import Criterion
from exactid.structure.pairs import BALLS, SamplePair

Members = NDArray[np.bool_]
"""For each coefficient (a row) and structure (a column), whether the structure has it."""

_PIVOT_RANGE = 1e12
"""Pivots are held within this factor of one, so that 24, the most equations, multiply safely."""
_HEADROOM = 1.01
"""This factor covers the errors of second order, and the rounding of the allowances themselves."""
_UNDERFLOW = 1e-100
"""This is far more than underflow can lose in a sum or a norm here, and too small to matter."""
_EXTRA_ROUNDINGS = 16
"""This is at least the 7 roundings that step 1 counts, besides one for each coefficient."""
_MOST_INVERTED = 64
"""Past so many coefficients, inverting N in balls costs more than the sharper bound saves."""


@dataclass(frozen=True, eq=False)
class Screen:
    """A criterion in doubles, scaled so that its entries are near one. It holds no rows of data.

    Residual k is the columns of `judged`, weighted by (−θ_k, 1): the block `spans[k]` of θ, and the
    response that follows all of θ. An entry is off by at most 3·UNIT of itself and 2·UNDERFLOW.
    """

    normal: Floats
    right: Floats
    judged: Floats
    spans: tuple[slice, ...]
    required: list[int]
    optional: list[int]
    sensitivity: float
    penalties: Floats
    diagonal_only: bool

    def lower_bounds(self, theta: Floats, members: Members) -> Floats:
        """Return lower bounds on scaled scores, for any `theta` that is zero outside `members`."""
        slack = (len(theta) + _EXTRA_ROUNDINGS) * UNIT
        # Step 1 bounds ‖ΔU‖ from the residual ρ of the normal equations.
        rho = (self.right[:, None] - self.normal @ theta) * members
        rounding = np.linalg.norm(self.normal) * _lengths(theta) + np.linalg.norm(self.right)
        shift = _HEADROOM * self.sensitivity * (_lengths(rho) + slack * rounding + _UNDERFLOW)
        # Steps 2 to 4 bound how far the computed UᵀU is above the exact one, as a multiple of I.
        products, magnitude = self._residual_products(theta)
        error = 4 * slack * magnitude + _UNDERFLOW * (1 + _lengths(theta)) ** 2
        trace = np.abs(np.trace(products)) + error
        elimination = (len(self.spans) + 4) * UNIT * trace
        gap = _HEADROOM * (error + 2 * shift * np.sqrt(trace) + shift**2 + elimination)
        counts = members.sum(axis=0) - len(self.required)
        bounds = _least_determinant(products, gap, self.diagonal_only) * self.penalties[counts]
        return np.where(np.isfinite(bounds), bounds, 0)

    def _residual_products(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return the lower triangle of ŨᵀŨ on B, and the Σ m_k² that measures its rounding."""
        size, structures = theta.shape
        roots = np.sqrt(self.judged.diagonal())
        products = np.empty((len(self.spans), len(self.spans), structures))
        magnitude = np.zeros(structures)
        for k, span in enumerate(self.spans):
            cross = self.judged[:, size + k, None] - self.judged[:, span] @ theta[span]
            magnitude += (roots[span] @ np.abs(theta[span]) + roots[size + k]) ** 2
            for q, other in enumerate(self.spans[: k + 1]):
                products[k, q] = cross[size + q] - np.einsum("ij,ij->j", cross[other], theta[other])
        return products, magnitude


def _lengths(columns: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    return lengths


def _least_determinant(lower: Floats, gap: Floats, diagonal_only: bool) -> Floats:
    """Return det(W − gap·I) from W's lower triangle, or 0 unless every pivot is positive.

    `gap` covers the elimination's own backward error, so the factors multiply to at most the
    exact UᵀU in the order of positive definite matrices.
    """
    total = np.full(len(gap), 1 - (2 * len(lower) + 8) * UNIT)
    for k in range(len(lower)):
        lower[k, k] -= gap
    for k in range(len(lower)):
        pivot = lower[k, k]
        total *= np.where(pivot > 1 / _PIVOT_RANGE, np.minimum(pivot, _PIVOT_RANGE), 0)
        if diagonal_only:
            continue
        for i in range(k + 1, len(lower)):
            lower[i, k + 1 : i + 1] -= lower[i, k] / pivot * lower[k + 1 : i + 1, k]
    return total


def _centred_grams(criterion: Criterion, pair: SamplePair) -> tuple[Array, Array]:
    """Return the pair's Gram matrices, centred if every equation has a constant.

    Taking the means out then changes no residual.
    """
    fitted, judged = pair.fitted.gram, pair.judged.gram
    ones = criterion.constant
    if len(criterion.required) < len(criterion.system.responses):
        return fitted, judged
    means = fitted[ones] / fitted[ones, ones] * (1 - identity(len(fitted))[ones])
    halves = [gram - np.outer(means, gram[ones]) for gram in (fitted, judged)]
    first, second = (half - np.outer(half[:, ones], means) for half in halves)
    return first, second


def _doubles(array: Array) -> Floats:
    """Return the balls as doubles, or NaN where they are too wide for a `Screen`."""
    doubles = DoubleBalls.from_flint(array)
    is_narrow = doubles.radii <= 3 * UNIT * np.abs(doubles.centres) + 2 * UNDERFLOW
    return np.where(is_narrow, doubles.centres, np.nan)


def screen_of(criterion: Criterion, pair: SamplePair) -> tuple[Screen, arb]:
    """Return a pair's screen, and the factor that turns its score into the scaled one."""
    system = criterion.system
    fitted, judged = _centred_grams(criterion, pair)
    with BALLS.in_force():
        full = least_squares(EXACT, fitted, system)
        sums = residual_products(BALLS, fitted + judged, system, full).diagonal()
        sizes = [
            s if s > 0 else arb(judged[y, y]) for s, y in zip(sums, system.responses, strict=True)
        ]
        units = map_entries(lambda size: power_of_two(size, 2), sizes)
        if pair.weighted:
            normal, right = pair.weighted.normal_equations(BALLS)
        else:
            # Least squares is GLS under any diagonal weights: take those that even out the units.
            even = identity(len(units)) * map_entries(arb.fmpq, units) ** 2
            precision = even if pair.sigma is None else pair.precision
            normal = normal_matrix(BALLS.lift(fitted), system, BALLS.lift(precision))
            right = normal_right(fitted, system, precision)
        scales = map_entries(lambda size: power_of_two(size, 2), normal.diagonal())
        normal = normal * scales * scales[:, None]
        right = right * scales
        unit = power_of_two(max((abs(v).upper() for v in right), default=arb(1)))
        weights = np.concatenate([scales / unit * units[system.owners], units])
        gram = block(judged, [*system.columns, *system.responses]) * weights * weights[:, None]
        sensitivity = _sensitivity(normal, gram, system.owners)
        penalties = [(criterion.penalty() * k).exp() for k in range(len(criterion.optional) + 1)]
        screen = Screen(
            normal=_doubles(normal),
            right=_doubles(right * unit),
            judged=_doubles(gram),
            spans=tuple(map(system.span, range(len(units)))),
            required=criterion.required,
            optional=criterion.optional,
            sensitivity=float(sensitivity.upper()) if sensitivity.is_finite() else np.inf,
            penalties=np.array(list(map(float, penalties))) * (1 - 4 * UNIT),
            diagonal_only=criterion.name == "sum",
        )
        return screen, np.prod(units**2)


@dataclass(frozen=True, eq=False)
class Screens:
    """The screens of all a criterion's pairs.

    Their bounds multiply. A root of each is taken first, to stay within the range of doubles; it is
    a repeated square root, since only that is correctly rounded. Each root halves the earlier
    errors, so all come to under 2u, and the product adds u. Each screen is lowered by 4u.
    """

    each: tuple[Screen, ...]

    @property
    def _square_roots(self) -> int:
        return (len(self.each) - 1).bit_length()

    def combine_bounds(self, bounds: Iterable[Floats]) -> Floats:
        """Return lower bounds on the scaled scores, from the lower bounds of each screen."""
        total: Floats = np.array(1 - 2 * UNIT * len(self.each))
        for bound in bounds:
            for _ in range(self._square_roots):
                bound = np.sqrt(bound)
            total = total * bound
        return total

    def scale_score(self, score: arb, factor: arb) -> arb:
        """Return a score in the scale of the bounds that `combine_bounds` gives."""
        with BALLS.in_force():
            value = score * factor
            for _ in range(self._square_roots):
                value = value.sqrt()
            return value


def screens_of(criterion: Criterion) -> tuple[Screens, arb]:
    """Return the screens, and the factor that `Screens.scale_score` takes."""
    each, factors = zip(*(screen_of(criterion, pair) for pair in criterion.pairs), strict=True)
    with BALLS.in_force():
        return Screens(each), math.prod(factors)


def _sensitivity(normal: Array, gram: Array, owners: list[int]) -> arb:
    """Return √(tr(N⁻¹Q)·tr(N⁻¹)). For a large N, tr(N⁻¹Q) ≤ tr(N⁻¹)·tr(Q) saves the inverse."""
    size = len(owners)
    try:
        if size > _MOST_INVERTED:
            ladder = balls(20, from_doubles=True, rungs=1)
            diagonal = climb(
                ladder, lambda a: a.inverse_diagonal(normal), lambda d: has_digits(d, 1)
            )
            return diagonal.sum() * gram.diagonal()[:size].sum().sqrt()
        inverse = BALLS.inverse(normal)
    except ZeroDivisionError:
        return arb("nan")
    shared = (inverse * gram[:size, :size])[np.equal.outer(owners, owners)].sum()
    return abs(arb(0) + shared * np.trace(inverse)).upper().sqrt()
