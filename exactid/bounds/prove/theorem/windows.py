"""The theorem's best window: floats rule windows out, rigorously; the rest are evaluated."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Literal

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import UNDERFLOW, UNIT
from exactid.arithmetic.intervals import as_interval
from exactid.arithmetic.rationals import to_float
from exactid.bounds.core.problem import Problem, Rows
from exactid.bounds.prove.theorem import formula
from exactid.bounds.prove.theorem.formula import FLOAT, Evaluation, window_stack

Evaluator = Callable[[Problem, int], Evaluation | None]
Figures = tuple[int | Fraction | float | None, ...]
"""A window's number, then its ς, ν, Δ and Θ."""

EVALUATORS: dict[str, Evaluator] = {
    "exact": formula.evaluate_in_rationals,
    "interval": formula.evaluate_in_intervals,
}

# Windows are screened in batches whose matrices take a few megabytes.
_BATCH_ENTRIES = 2**18
# This takes off 2¹³ roundings. A norm has at most d, and Δ and Θ have about ten more. Since ς is
# lowered first, the computed Δ is below the exact one, and 1 − Δ magnifies no error upward.
_LOWERING = 1 - 2.0**-40
# A product of four numbers in this range neither overflows nor underflows.
_SAFE_LEAST = 1e-70
_SAFE_MOST = 1e70
# A singular matrix is perturbed by this share, so that its inverse points along its null space.
_NUDGE = 2.0**-44
# A response r = z − g is off by 5 roundings of |z| + |g|, and so by 10 of |r| + |g|. This is 32.
_RESPONSE_ERROR = 2.0**-48


def window_starts(problem: Problem) -> Rows:
    """Return the places from which d fitted rows follow one another."""
    d = problem.shape[1]
    times = problem.times
    if len(times) < d:
        return np.array([], dtype=np.intp)
    return np.flatnonzero(times[d - 1 :] - times[: len(times) - d + 1] == d - 1)


def _batches(problem: Problem, starts: Rows) -> Iterator[Rows]:
    size = max(_BATCH_ENTRIES // problem.shape[1] ** 2, 1)
    return (starts[first : first + size] for first in range(0, len(starts), size))


def float_figures(problem: Problem, starts: Rows) -> Floats:
    """Return ς, ν, Δ and Θ as four rows of floats, with NaN where Φ looks singular."""
    batches = _batches(problem, starts)
    parts = [np.array(formula.evaluate_in_floats(problem, batch)[1:]) for batch in batches]
    return np.hstack([np.empty((4, 0)), *parts])


def _least_inverse_norm(phi: Floats) -> Floats:
    """Return a proved lower bound on each ‖Φ⁻¹‖, as ‖x‖/‖Φx‖ for an x that floats propose.

    In units of UNIT/2 of |Φ|·|x|, the entries of Φ are off by 4 and the dot product by d. The
    allowance is more than twice that. No underflow is magnified, since ‖x‖ is 1.
    """
    d = phi.shape[1]
    inverses = formula.float_inverses(phi)
    singular = ~np.isfinite(inverses).all(axis=(1, 2))
    scale = np.abs(phi[singular]).max(axis=(1, 2), keepdims=True, initial=UNDERFLOW)
    nudge = _NUDGE * np.random.default_rng(0).random((d, d))
    inverses[singular] = formula.float_inverses(phi[singular] / scale + nudge)
    heaviest = inverses[np.arange(len(phi)), np.abs(inverses).sum(axis=2).argmax(axis=1)]
    x = inverses @ np.sign(heaviest)[..., None]
    x /= np.abs(x).max(axis=1, keepdims=True)  # Now ‖x‖ is exactly 1, or x holds a NaN.
    image = np.abs(phi @ x) + (d + 8) * UNIT * (np.abs(phi) @ np.abs(x)) + UNDERFLOW
    return _safe_bounds(_LOWERING / image.max(axis=(1, 2)))


def _safe_bounds(values: Floats | float) -> Floats:
    """Lower these lower bounds into the safe range, or to zero if they are below it."""
    return np.where(values >= _SAFE_LEAST, np.minimum(values, _SAFE_MOST), 0.0)


def lower_bounds(problem: Problem, starts: Rows) -> tuple[Floats, Floats]:
    """Return proved lower bounds on ς_k and Θ_k. A window whose Θ_k is ∞ cannot qualify."""
    d = problem.shape[1]
    margin = _RESPONSE_ERROR * (np.abs(problem.responses) + np.abs(problem.forcing)) + UNDERFLOW
    least = np.nan_to_num(np.maximum(np.abs(problem.responses) - margin, 0), posinf=0)
    sigmas, nus = [np.empty(0)], [np.empty(0)]
    for batch in _batches(problem, starts):
        sigmas.append(_least_inverse_norm(window_stack(problem.regressors.T, batch, d)))
        responses = np.minimum(window_stack(least, batch, d), _SAFE_MOST)
        nus.append(_safe_bounds(FLOAT.norm(responses) * _LOWERING))
    xi, eta = (
        _safe_bounds(to_float(level, "down")) for level in formula.error_levels(problem.model)
    )
    sigma = np.concatenate(sigmas)
    _, theta = formula.bound_from_norms(FLOAT, d, xi, eta, sigma * _LOWERING, np.concatenate(nus))
    return sigma, theta * _LOWERING


def _least_window(
    problem: Problem, evaluator: Evaluator, figure: Literal["inverse_norm", "bound"]
) -> tuple[int, Evaluation] | None:
    """Return the place and the figures of the first window where this figure is least.

    Windows are evaluated in the order of their lower bounds, until those rule out the rest.
    """
    starts = window_starts(problem)
    sigma, theta = lower_bounds(problem, starts)
    lower = theta if figure == "bound" else sigma
    best: tuple[int, Evaluation] | None = None
    least = as_interval(Fraction(0))  # The figure of the best window, once there is one.
    for index in np.argsort(lower, kind="stable"):
        start, at_least = int(starts[index]), float(lower[index])
        if at_least == np.inf or (best and at_least > least.upper):
            break
        if best and at_least == least.upper and start > best[0]:
            break
        result = evaluator(problem, start)
        if result is None or getattr(result, figure) is None:
            continue
        value = as_interval(getattr(result, figure))
        is_lower = value.upper < least.lower
        if best is None or is_lower or (value.lower <= least.upper and start < best[0]):
            best, least = (start, result), value
    return best


def best_window(problem: Problem, evaluator: Evaluator) -> tuple[int, Evaluation] | None:
    """Return the place and figures of the first window of least Θ, or None if no Δ is below 1."""
    return _least_window(problem, evaluator, "bound")


def error_limit(problem: Problem) -> Fraction | None:
    """Return 1/(d·min ς), or None if all windows are singular.

    Some window qualifies if and only if ξ is below this limit.
    """
    best = _least_window(problem, formula.evaluate_in_rationals, "inverse_norm")
    return None if best is None else 1 / (problem.shape[1] * best[1].inverse_norm)


def all_figures(problem: Problem, arithmetic: str) -> tuple[Figures, ...]:
    """Return each window's number and figures. Intervals give their upper ends."""
    starts = window_starts(problem)
    values: list[Sequence[Fraction | float | None]] = []
    if arithmetic == "float":
        for row in float_figures(problem, starts).T.tolist():
            values.append([value if math.isfinite(value) else None for value in row])
    else:
        for start in starts.tolist():
            found = EVALUATORS[arithmetic](problem, start)
            figures = found[1:] if found else [None] * 4
            values.append([None if v is None else as_interval(v).upper for v in figures])
    return tuple((start + 1, *row) for start, row in zip(starts.tolist(), values, strict=True))
