"""The test of whether every model in a box is stable, by the roots of det(I − Σ A_k λ^−k).

A model is stable if all those roots have |λ| < 1.

The centre's roots are counted exactly. If no model in the box has a root on a circle, then every
model has as many outside it as the centre has, since roots move continuously.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from flint import acb, acb_mat, arb, fmpq_mat, fmpq_poly

from exactid.arithmetic.intervals import Interval, to_ball
from exactid.arithmetic.precision import working_precision
from exactid.arithmetic.rationals import from_fmpq, to_float, to_fmpq
from exactid.arithmetic.schur_cohn import roots_within
from exactid.bounds.consequences.roots import companion_polynomial
from exactid.checker import MAX_ORDER
from exactid.display.blocks import Block, short_enclosure
from exactid.display.result import Result

Lagged = Mapping[tuple[int, int, int], Interval]
"""The interval of A_k[i, j], under (k, i, j) with k from 1."""
LagMatrices = Mapping[tuple[int, int, int], Fraction]

# The arcs tried on one circle: this work over the number of entries, and a few for any size.
_WORK = 60_000
_FEWEST_ARCS = 200
# Arcs are halved down to a width that balls of this precision still resolve well.
_BITS = 128
_SHORTEST_ARC = 2.0**-80
# Every corner is tried for up to so many uncertain entries, as many as three states have.
_MOST_CORNER_ENTRIES = 9
# Random corners cost the square of the order each, and share this much work.
_CORNER_WORK = 256
_FEWEST_CORNERS = 4
# The exact count of roots slows steeply with the digits of the ends, so the box is widened to ends
# that have only so many beyond those that show its width.
_SPARE_DIGITS = 12
# Besides the unit circle, so many are tried between the moduli of the centre's roots.
_OUTER_CIRCLES = 2
# Any positive weights are valid, so a few steps of the power method serve.
_POWER_STEPS = 12
_LEAST_WEIGHT = 1e-100


StabilityStatus = Literal["stable", "unstable", "undecided"]


@dataclass(frozen=True, repr=False)
class Stability(Result):
    """Robust Schur stability: the verdict on every model that meets the assumptions.

    "stable" proves that each has all its roots inside the unit circle, and "unstable" that each
    has one on or outside it. The proof is by zero exclusion. For one state, the certificate
    has the pole radius on which "stable" rests.

    Attributes
    ----------
    verdict, status : {"stable", "unstable", "undecided"}
        Two names for the answer.
    reason : str
        What was shown, or why nothing was.
    both_fit : bool
        True if a stable and an unstable witness prove that the data cannot tell.
    notes : tuple of str
        Further remarks, if any.

    Examples
    --------
    >>> from exactid import certify
    >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
    >>> result.stability
    Stability: stable; every model that fits has all its poles inside the unit circle.
    """

    verdict: StabilityStatus
    reason: str
    notes: tuple[str, ...] = ()
    both_fit: bool = False

    @property
    def status(self) -> StabilityStatus:
        """The `verdict`, under the name that every result has."""
        return self.verdict

    @property
    def _sentence(self) -> str:
        return f"Stability: {self.verdict}; {self.reason}."

    def _blocks(self) -> Sequence[Block]:
        return [self._sentence, *self.notes]

    def _record(self) -> Mapping[str, Any]:
        return {
            "status": self.status,
            "reason": self.reason,
            "both_fit": self.both_fit,
            "notes": self.notes,
        }


def decide_stability(box: Lagged, n: int, p: int) -> Stability:
    """Decide whether all the models in a box, of n states and p lags, are stable or unstable."""
    if not p:
        return Stability("stable", "the model has no lags of its states")
    if n * p > MAX_ORDER:
        return Stability("undecided", f"states × lags is past {MAX_ORDER}, the limit of the test")
    box = {key: short_enclosure(interval, _SPARE_DIGITS) for key, interval in box.items()}
    centre = {key: interval.midpoint for key, interval in box.items()}
    polynomial = _polynomial(centre, n, p)
    stable = roots_within(polynomial, Fraction(1))
    exact = not any(interval.width for interval in box.values())
    others = (_polynomial(point, n, p) for point in _some_corners(box, n * p))
    if not exact and any(roots_within(other, Fraction(1)) != stable for other in others):
        return Stability("undecided", "the box holds both stable and unstable models; narrow it")
    if stable and (exact or _no_root_on_circle(box, n, p, Fraction(1))):
        reason = "every model in the box has all its roots inside the unit circle"
        return Stability("stable", reason)
    if not stable and (exact or _root_stays_outside(box, n, p, polynomial)):
        return Stability("unstable", "every model in the box has a root of modulus 1 or more")
    kind = "stable" if stable else "unstable"
    return Stability("undecided", f"the centre is {kind}, but the box is too wide for a proof")


def _polynomial(point: LagMatrices, n: int, p: int) -> fmpq_poly:
    top = [[point[k, i, j] for k in range(1, p + 1) for j in range(n)] for i in range(n)]
    return companion_polynomial(top)


def _root_stays_outside(box: Lagged, n: int, p: int, polynomial: fmpq_poly) -> bool:
    """Return whether every model in the box is proved to have a root of modulus 1 or more."""
    if any(_real_root_beyond(box, n, p, sign) for sign in (1, -1)):
        return True
    coefficients = [to_float(from_fmpq(a)) for a in reversed(polynomial.coeffs())]
    moduli = np.abs(np.roots(coefficients)) if np.isfinite(coefficients).all() else []
    edges = sorted({1.0, *(float(m) for m in moduli if 1 < m < math.inf)}, reverse=True)
    radii = [Fraction((a + b) / 2) for a, b in itertools.pairwise(edges)][:_OUTER_CIRCLES]
    return any(
        not roots_within(polynomial, radius) and _no_root_on_circle(box, n, p, radius)
        for radius in (Fraction(1), *radii)
    )


def _real_root_beyond(box: Lagged, n: int, p: int, sign: int) -> bool:
    """Return whether det(I − Σ A_k sign^k) ≤ 0 throughout the box.

    Every model then has a real root at `sign` or beyond. The determinant is linear in each entry,
    so the corners decide.
    """
    entries = [
        int(i == j) - sum((box[k, i, j] * sign**k for k in range(2, p + 1)), box[1, i, j] * sign)
        for i in range(n)
        for j in range(n)
    ]
    if sum(entry.width > 0 for entry in entries) > _MOST_CORNER_ENTRIES:
        return False
    corners = itertools.product(*({entry.lower, entry.upper} for entry in entries))
    return all(fmpq_mat(n, n, list(map(to_fmpq, corner))).det() <= 0 for corner in corners)


def _some_corners(box: Lagged, order: int) -> Iterator[LagMatrices]:
    count = max(_CORNER_WORK // order**2, _FEWEST_CORNERS)
    for sides in np.random.default_rng(0).integers(2, size=(count, len(box))):
        pairs = zip(box.items(), sides, strict=True)
        yield {key: interval.upper if side else interval.lower for (key, interval), side in pairs}


def _no_root_on_circle(box: Lagged, n: int, p: int, radius: Fraction) -> bool:
    """Return whether it is proved that no model in the box has a root on this circle.

    The upper half circle is covered with arcs, and each is halved until ball arithmetic clears it.

    The widest arcs go first. A point that cannot be cleared is then met early, and not after
    creeping up on it in ever shorter arcs. The two real points are the likeliest, so they lead.
    """
    with working_precision(_BITS):
        centre = {key: to_ball(interval.midpoint) for key, interval in box.items()}
        radii = {key: to_ball(interval.radius) for key, interval in box.items()}
        arcs = deque([Interval(Fraction(0), Fraction(1))])

        def clear(angle: Interval | Fraction) -> bool:
            z = acb(to_ball(angle)).exp_pi_i() / to_ball(radius)
            return _is_invertible(centre, radii, n, [z**k for k in range(p + 1)])

        if not (clear(Fraction(0)) and clear(Fraction(1))):
            return False
        for _ in range(_WORK // len(box) + _FEWEST_ARCS):
            arc = arcs.popleft()
            if not clear(arc):
                if arc.width < _SHORTEST_ARC or not clear(arc.midpoint):
                    return False
                arcs += [Interval(arc.lower, arc.midpoint), Interval(arc.midpoint, arc.upper)]
            if not arcs:
                return True
    return False


def _is_invertible(
    centre: Mapping[tuple[int, int, int], arb],
    radii: Mapping[tuple[int, int, int], arb],
    n: int,
    powers: Sequence[acb],
) -> bool:
    """Return whether I − Σ (C_k + D_k) z^k is proved to be invertible for all |D| ≤ radii.

    With G = (I − Σ C_k z^k)⁻¹ and Δ = Σ D_k z^k, it is if ρ(|G||Δ|) < 1. Failing that,
    det(I − GΔ) is 1 − tr GΔ and a bounded remainder, and a half-plane may hold all its values.
    """
    matrix = acb_mat([[int(i == j) for j in range(n)] for i in range(n)])
    spread = [[arb(0)] * n for _ in range(n)]
    for (k, i, j), value in centre.items():
        matrix[i, j] -= value * powers[k]
        spread[i][j] += radii[k, i, j] * powers[k].abs_upper()
    try:
        g = matrix.inv()
    except ZeroDivisionError:
        return False
    sizes = np.array([[entry.abs_upper() for entry in row] for row in g.tolist()], dtype=object)
    gain = sizes @ np.array(spread, dtype=object)
    weights = _perron_vector(gain.astype(float))
    sums = (gain @ weights / weights).tolist()
    if all(total < 1 for total in sums):
        return True
    remainder = math.prod(1 + total for total in sums) - 1 - sum(sums)
    sides = [radius * powers[k] * g[j, i] for (k, i, j), radius in radii.items()]
    return any(
        u.real > sum(abs((u * side).real) for side in sides) + abs(u) * remainder
        for u in _best_normal([complex(side) for side in sides], float(remainder))
    )


def _perron_vector(matrix: np.ndarray) -> np.ndarray:
    """Return positive weights that balance the rows, so that units do not matter.

    Any positive weights would be valid.
    """
    vector = np.ones(len(matrix))
    for _ in range(_POWER_STEPS):
        image = matrix @ vector
        vector = np.sqrt(image / image.max() * vector) + _LEAST_WEIGHT
    return np.array([arb(v if 0 < v < math.inf else 1) for v in vector.tolist()], dtype=object)


def _best_normal(sides: Sequence[complex], remainder: float) -> list[acb]:
    """Return the direction, if floats find one, that best separates 0 from 1 − Σ ±sides."""
    normals = np.array([1, *(1j * side.conjugate() / abs(side) for side in sides if side)])
    normals *= np.where(normals.real < 0, -1, 1)
    clearance = normals.real - np.abs(np.outer(normals, sides).real).sum(axis=1) - remainder
    best = complex(normals[np.nan_to_num(clearance, nan=-1).argmax()])
    return [acb(best)] if math.isfinite(abs(best)) else []
