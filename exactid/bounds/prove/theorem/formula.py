"""The guaranteed-accuracy theorem, written once, and the three arithmetics that it runs in.

For a window of d times, Φ has the columns φ_t and Y the columns z_t − g_t. Norms are largest
absolute row sums. If Δ < 1, every admissible A has ‖A − YΦ⁻¹‖ ≤ Θ.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import PRECISION, Interval, as_interval, from_ball
from exactid.arithmetic.matrices import from_flint_matrix, to_array, to_flint_matrix, to_matrix
from exactid.arithmetic.precision import working_precision
from exactid.arithmetic.rationals import from_fmpq, to_float
from exactid.bounds.core.problem import Problem, Rows
from exactid.checker import Model

# Intervals are kept only if they fix ς to so many bits, far past any digit that is printed.
_SETTLED_BITS = 100


class Operations(NamedTuple):
    """What the theorem needs of an arithmetic."""

    number: Callable[[Fraction], Any]
    inverse: Callable[[Any], Any]
    product: Callable[[Any, Any], Any]
    norm: Callable[[Any], Any]
    ratio: Callable[[Any], Any]
    """The function Δ ↦ Δ/(1 − Δ), for Δ < 1."""


class Evaluation(NamedTuple):
    """The figures A_k, ς_k, ν_k, Δ_k and Θ_k of a window, in some arithmetic.

    Θ_k is None, or ∞ in floats, unless Δ_k < 1.
    """

    estimate: Any
    inverse_norm: Any
    response_norm: Any
    contraction: Any
    bound: Any


def evaluate(arithmetic: Operations, model: Model, phi: Any, y: Any) -> Evaluation:
    inverse = arithmetic.inverse(phi)
    sigma, nu = arithmetic.norm(inverse), arithmetic.norm(y)
    xi, eta = map(arithmetic.number, error_levels(model))
    delta, theta = bound_from_norms(arithmetic, len(model.terms), xi, eta, sigma, nu)
    return Evaluation(
        estimate=arithmetic.product(y, inverse),
        inverse_norm=sigma,
        response_norm=nu,
        contraction=delta,
        bound=theta,
    )


def bound_from_norms(
    arithmetic: Operations, d: int, xi: Any, eta: Any, sigma: Any, nu: Any
) -> tuple[Any, Any]:
    """Return Δ = dξς and Θ = Δ/(1 − Δ)·ς(d(ξ + η) + ν) + ςd(ξ + η), which rise with each input."""
    delta = d * xi * sigma
    noise = d * (xi + eta)
    ratio = arithmetic.ratio(delta)
    return delta, None if ratio is None else ratio * sigma * (noise + nu) + sigma * noise


def error_levels(model: Model) -> tuple[Fraction, Fraction]:
    """Return the largest error bound ξ and the largest disturbance η."""
    return max(s.error for s in model.series), max(e.disturbance for e in model.equations)


def _row_sums(matrix: fmpq_mat | arb_mat) -> list[Any]:
    return [sum(map(abs, row), fmpq(0)) for row in matrix.tolist()]


def _ball_norm(matrix: arb_mat) -> Interval:
    sums = [abs(from_ball(total)) for total in _row_sums(matrix)]
    return Interval(max(s.lower for s in sums), max(s.upper for s in sums))


def _interval_ratio(delta: Interval) -> Interval | None:
    if delta.lower < 1 <= delta.upper:
        raise ZeroDivisionError("the balls cannot tell whether Δ < 1")
    return delta / (1 - delta) if delta.upper < 1 else None


def float_inverses(matrices: Floats) -> Floats:
    """Return the inverse of each matrix, or NaN where LAPACK finds it singular."""
    try:
        return np.asarray(np.linalg.inv(matrices))
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        inverses = np.full(matrices.shape, np.nan)
        inverses[regular] = np.linalg.inv(matrices[regular])
        return inverses


EXACT = Operations(
    number=Fraction,
    inverse=fmpq_mat.inv,
    product=lambda a, b: to_matrix(from_flint_matrix(a * b)),
    norm=lambda matrix: from_fmpq(max(_row_sums(matrix))),
    ratio=lambda delta: delta / (1 - delta) if delta < 1 else None,
)
INTERVAL = Operations(
    number=as_interval,
    inverse=arb_mat.inv,
    product=lambda a, b: tuple(tuple(map(from_ball, row)) for row in (a * b).tolist()),
    norm=_ball_norm,
    ratio=_interval_ratio,
)
FLOAT = Operations(
    number=to_float,
    inverse=float_inverses,
    product=np.matmul,
    norm=lambda matrices: np.abs(matrices).sum(axis=-1).max(axis=-1),
    ratio=lambda delta: np.where(delta < 1, delta / (1 - delta), np.inf),
)


def _exact_matrices(problem: Problem, start: int) -> tuple[fmpq_mat, fmpq_mat]:
    model = problem.model
    n, d = problem.shape
    phi = to_flint_matrix(
        to_array([problem.exact_regressors(place) for place in range(start, start + d)])
    )
    y = [[model.response(i, {t: 1}) for t in model.fitted[start : start + d]] for i in range(n)]
    return phi.transpose(), to_flint_matrix(to_array(y))


def evaluate_in_rationals(problem: Problem, start: int) -> Evaluation | None:
    """Return the exact figures of the window at this place, or None if Φ is singular."""
    try:
        return evaluate(EXACT, problem.model, *_exact_matrices(problem, start))
    except ZeroDivisionError:
        return None


def evaluate_in_intervals(problem: Problem, start: int) -> Evaluation | None:
    """Enclose the figures of the window at this place, or return None if Φ is singular.

    Where balls cannot decide, the exact values are returned as points.
    """
    phi, y = _exact_matrices(problem, start)
    for bits in (PRECISION, 4 * PRECISION):
        with working_precision(bits):
            try:
                result = evaluate(INTERVAL, problem.model, arb_mat(phi), arb_mat(y))
            except ArithmeticError:
                continue
        if result.inverse_norm.width * 2**_SETTLED_BITS <= result.inverse_norm.lower:
            return result
    if (exact := evaluate_in_rationals(problem, start)) is None:
        return None
    estimate = tuple(tuple(map(as_interval, row)) for row in exact.estimate)
    return Evaluation(estimate, *(None if v is None else as_interval(v) for v in exact[1:]))


def window_stack(rows: Floats, starts: Rows, d: int) -> Floats:
    """Return for each start the d columns of `rows` from there."""
    return np.lib.stride_tricks.sliding_window_view(rows, d, axis=1).transpose(1, 0, 2)[starts]


def evaluate_in_floats(problem: Problem, starts: Rows) -> Evaluation:
    """Return the figures of many windows at once, with no guarantee."""
    d = problem.shape[1]
    phi, y = (window_stack(rows, starts, d) for rows in (problem.regressors.T, problem.responses))
    return evaluate(FLOAT, problem.model, phi, y)
