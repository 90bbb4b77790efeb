"""The iterated procedure (24)–(32) in rounded arithmetic, and a proof of where it is heading."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat

from exactid.arithmetic import doubles
from exactid.arithmetic.intervals import Interval, from_ball, to_ball
from exactid.arithmetic.ladder import Arithmetic, centres, has_digits
from exactid.arithmetic.matrices import (
    Array,
    block,
    from_flint_matrix,
    identity,
    map_entries,
    to_flint_matrix,
)
from exactid.estimation.core import system as formulas
from exactid.estimation.core.choices import StoppingCause
from exactid.estimation.core.regression import (
    FitSolution,
    Regression,
    estimated_weighting,
    first_stage,
    with_theta,
)
from exactid.estimation.core.system import System

_NEWTON_STEPS = 16
"""Each of Newton's steps doubles the digits, so this is ample for any precision in use."""
_INFLATIONS = 6
_INFLATION = 4
"""Krawczyk's test is tried on so many boxes, each this many times the last one's image."""
_NEARLY_SINGULAR = Fraction(1, 10**30)
"""The fall in det(UᵀU), from least squares on, that is taken for a collapse."""
_SHARE_OF_TOLERANCE = Fraction(1, 100)
"""Φ must be known this much more closely than the change that stops the iteration."""
_TRACE_DIGITS = 22
"""Φ is proved to as many digits as are exported."""


@dataclass(frozen=True)
class Iteration:
    """The course of iterated SUR.

    Attributes
    ----------
    trace : tuple of Interval
        Enclosures of Φ = (det(UᵀU)/(n − 1))^(1/h) (31) at each iterate, least squares first.
    steps : int
        The steps taken.
    stopped : {"tolerance", "limit", "singular"}
        Φ settled, the steps ran out, or Σ̂ was heading to a singular matrix.
    fixed_point : bool
        Whether the estimates are proved to enclose a fixed point. If not, they are the last
        iterate.

    Examples
    --------
    >>> import exactid
    >>> equations = [([1, 3, 4, 8], [1, 2, 3, 4]), ([2, 1, 4, 3], [1, 1, 2, 1])]
    >>> iteration = exactid.sur(equations, iterate=True).iteration
    >>> iteration.stopped, iteration.fixed_point
    ('tolerance', True)
    """

    trace: tuple[Interval, ...]
    stopped: StoppingCause
    fixed_point: bool

    @property
    def steps(self) -> int:
        """The steps taken after least squares."""
        return len(self.trace) - 1


def iterate(
    regression: Regression, arithmetic: Arithmetic, tolerance: Fraction, max_steps: int
) -> tuple[FitSolution, Iteration]:
    """Step until Φ changes by at most `tolerance` of itself, and then enclose the fixed point."""
    system = regression.system
    solution = first_stage(regression, arithmetic)
    estimated_weighting(regression, solution)
    trace = [_phi(solution, system)]
    stopped: StoppingCause = "limit"
    for _ in range(max_steps):
        sigma = estimated_weighting(regression, solution)
        theta = formulas.gls_theta(arithmetic, solution.moments, system, sigma)
        # Φ is enclosed for the exact step, as well as for the rounded one that goes on.
        trace.append(_phi(with_theta(solution, system, theta, sigma), system))
        rounded = _theta_at(system, centres(_free_part(system, theta)), arithmetic)
        solution = with_theta(solution, system, rounded, sigma)
        too_wide = trace[-1].rad() > trace[-1] * to_ball(tolerance * _SHARE_OF_TOLERANCE)
        if too_wide or not has_digits(trace[-1:], _TRACE_DIGITS):
            raise ZeroDivisionError("the balls are too wide to apply the stopping rule")
        if abs(trace[-2] - trace[-1]) <= trace[-1] * to_ball(tolerance):
            stopped = "tolerance"
            break
        if (trace[-1] / trace[0]) ** len(system.responses) < to_ball(_NEARLY_SINGULAR):
            stopped = "singular"
            break
    box = _fixed_point(solution, system) if stopped == "tolerance" else None
    if box is not None:
        solution = with_theta(solution, system, _theta_at(system, box, arithmetic), None)
        solution = solution._replace(weighting=estimated_weighting(regression, solution))
    return solution, Iteration(tuple(map(from_ball, trace)), stopped, fixed_point=box is not None)


def _free_part(system: System, theta: Array) -> Array:
    return theta if system.restriction is None else theta[system.restriction.free]


def _theta_at(system: System, free: Array, arithmetic: Arithmetic) -> Array:
    """Return θ, given the coefficients that any restriction leaves free."""
    return free if system.restriction is None else system.restriction.solution(free, arithmetic)


def _phi(solution: FitSolution, system: System) -> arb:
    """Return Φ = (det(UᵀU)/(n − 1))^(1/h)."""
    determinant = solution.arithmetic.determinant(solution.products)
    if not determinant > 0:
        raise ZeroDivisionError("the balls cannot tell whether UᵀU is singular")
    return (determinant / max(system.rows - 1, 1)).root(len(system.responses))


def _score_and_slope(solution: FitSolution, system: System, free: Array) -> tuple[Array, Array]:
    """Return F(θ) = Xᵀ(Σ̂(θ)⁻¹ ⊗ I)u(θ), which is zero just at a fixed point, and its Jacobian.

    With C = ZᵀU, W = Σ̂⁻¹ and P = CW, the entry of F for column a of equation i is P_ai. Moving
    the coefficient of column b in equation j changes Σ̂ by −(e_j vᵀ + v e_jᵀ), where
    v_q = C_bq / divisor_jq. Under a restriction, both are taken along the `free` coefficients.
    """
    balls = Arithmetic(solution.arithmetic.bits)
    gram, owners, columns = solution.moments, system.owners, system.columns
    weights = formulas.residual_map(system, _theta_at(system, free, balls), len(gram))
    cross = balls.product(gram, weights)
    precision = balls.inverse(balls.product(weights.T, cross) / solution.divisors)
    p = balls.product(cross[columns], precision)
    v = cross[columns] / solution.divisors[owners]
    slope = block(precision, owners) * (balls.product(p, v.T) - block(gram, columns))
    slope += p[:, owners] * balls.product(v, precision)[:, owners].T
    score = p[np.arange(len(owners)), owners][:, None]
    if (restriction := system.restriction) is None:
        return score, slope
    return balls.product(restriction.basis.T, score), restriction.reduce(slope, balls)


def _approximate_inverse(matrix: Array) -> Array:
    scales, balanced = doubles.balance_matrix(centres(matrix))
    unit = to_flint_matrix(identity(len(matrix)), arb_mat)
    inverse = from_flint_matrix(to_flint_matrix(balanced, arb_mat).solve(unit, algorithm="approx"))
    return centres(inverse * scales * scales[:, None])


def _fixed_point(solution: FitSolution, system: System) -> Array | None:
    """Return balls that hold exactly one zero of the score F, or None if that is not proved.

    Newton's steps propose the centre, and Krawczyk's test is the proof.
    """
    balls = Arithmetic(solution.arithmetic.bits)
    centre = _free_part(system, solution.theta)
    last_size = None
    if not len(centre):
        return centre
    try:
        for _ in range(_NEWTON_STEPS):
            score, slope = _score_and_slope(solution, system, centre)
            inverse = _approximate_inverse(slope)
            step = -balls.product(inverse, score)[:, 0]
            size = abs((step * score[:, 0]).sum()).upper()
            if all(0 in value for value in step) or (last_size is not None and size >= last_size):
                break
            centre = centres(centre + step)
            last_size = size
        else:
            return None
        image = step
        least_radius = arb(2) ** (-4 * balls.bits)
        for _ in range(_INFLATIONS):
            radii = map_entries(
                lambda value: (_INFLATION * abs(value) + least_radius).upper(), image
            )
            box = map_entries(lambda radius: arb(0, radius), radii)
            slope = _score_and_slope(solution, system, centre + box)[1]
            shrink = identity(len(centre)) - balls.product(inverse, slope)
            image = step + balls.product(shrink, box[:, None])[:, 0]
            if all(abs(value) < radius for value, radius in zip(image, radii, strict=True)):
                enclosure: Array = centre + image
                return enclosure
    except ZeroDivisionError:
        pass
    return None
