"""How many digits of a float answer are right, and how many its problem's conditioning allows."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactid.arithmetic.intervals import Interval, as_interval
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, block, to_array, to_floats
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import from_fmpq, to_fraction
from exactid.errors import InputError
from exactid.estimation.core.alignment import Axes, axes_of, order_of
from exactid.estimation.core.matrix_arguments import entries_of
from exactid.estimation.result import Fit

DOUBLE_DIGITS = 53 * math.log10(2)
SLACK = 2.0
"""A sound method may lose this many digits beyond what conditioning takes."""


def log10(value: Fraction) -> float:
    return math.log10(value.numerator) - math.log10(value.denominator) if value else -math.inf


def flatten(values: Any) -> list[Any]:
    """Return the numbers of an array, a nested list, or a result that has `params`."""
    values = getattr(values, "params", values)
    if axes_of(values) != Axes():
        values = entries_of(values, "a frame")
    values = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(values, list | tuple):
        return [item for value in values for item in flatten(value)]
    return [values]


def _axes(values: Any) -> Axes:
    values = getattr(values, "params", getattr(values, "coefficients", values))
    return Axes(values.names or None) if isinstance(values, Named) else axes_of(values)


def match_labels(values: Any, other: Any, what: str) -> list[Any]:
    """Flatten `values`, in the order of `other` if both have labels and the same shape."""
    flat = flatten(values)
    axes, wanted = _axes(values), _axes(other)
    if axes == Axes() or (axes.columns is None) != (wanted.columns is None):
        return flat
    width = len(axes.columns or [""])
    sizes = len(flat) // width, width
    if any(labels and len(labels) != size for labels, size in zip(wanted, sizes, strict=True)):
        return flat
    rows, columns = (
        order_of(labels, others, size, what, renamed=True)
        for labels, others, size in zip(axes, wanted, sizes, strict=True)
    )
    return [flat[i * width + j] for i in rows for j in columns]


def to_interval(value: Any, what: str) -> Interval:
    return value if isinstance(value, Interval) else as_interval(to_fraction(value, what))


def compare(result: Any, exact: Any) -> tuple[list[Any], list[Interval], list[Fraction | None]]:
    """Return the result's values, the exact ones, and the largest distance between each pair.

    The distance is None where a value is not finite.
    """
    ours = match_labels(result, exact, "the result")
    exact_values = flatten(getattr(exact, "enclosures", exact))
    truths = [to_interval(value, "the exact value") for value in exact_values]
    if len(ours) != len(truths):
        raise AssertionError(
            f"the result has {len(ours)} values, but the exact answer has {len(truths)}"
        )
    gaps: list[Fraction | None] = []
    for value, truth in zip(ours, truths, strict=True):
        try:
            gaps.append(abs(truth - to_fraction(value)).upper)
        except InputError:
            gaps.append(None)
    return ours, truths, gaps


def digits_of_each(truths: Sequence[Interval], gaps: Sequence[Fraction | None]) -> list[float]:
    """Return −log₁₀ of each relative error. A zero is judged against the largest value, or 1."""
    largest = max((abs(truth).upper for truth in truths), default=Fraction(1)) or Fraction(1)
    sizes = [abs(truth).lower or largest for truth in truths]
    return [
        0 if g is None else max(log10(s) - log10(g), 0) for s, g in zip(sizes, gaps, strict=True)
    ]


def correct_digits(result: Any, exact: Any) -> float:
    """Count the correct significant digits of a float answer: the log relative error (LRE).

    The errors are exact, and only their logarithm is a float. A true value of zero is judged
    against the largest true value.

    Parameters
    ----------
    result : number, array_like or result with `params`
        The answer to judge.
    exact : number, array_like or Fit
        The true values, or intervals that hold them. If both have labels, they are matched.

    Returns
    -------
    float
        The fewest correct digits in any value; infinite if all are exact.

    Examples
    --------
    >>> round(correct_digits([0.3333, 2.0], [Fraction(1, 3), 2]), 1)
    4.0
    """
    _, truths, gaps = compare(result, exact)
    return min(digits_of_each(truths, gaps), default=math.inf)


def digits_in_norm(result: Any, exact: Any) -> float:
    """Count a result's correct digits in the Euclidean norm, in which conditioning is stated."""
    _, truths, gaps = compare(result, exact)
    if None in gaps:
        return 0
    size = sum(t.midpoint**2 for t in truths)
    gap = sum(g**2 for g in gaps if g)
    return max((log10(Fraction(size or 1)) - log10(Fraction(gap))) / 2, 0)


class Conditioning(NamedTuple):
    """log₁₀ of the regressors' condition number, and the digits that doubles can be held to."""

    power: float
    digits: float


def _log_norm(matrix: Array) -> float:
    """Return log₁₀ of the largest eigenvalue of a positive definite matrix."""
    top = max(matrix.diagonal())
    return log10(from_fmpq(top)) + math.log10(np.linalg.eigvalsh(to_floats(matrix / top))[-1])


def conditioning(fit: Fit) -> Conditioning:
    """Return a fit's conditioning, by Wedin's bound.

    Rounding the data moves θ by about u·(κ + κ²‖r‖/(‖X‖‖θ‖)) of itself.

    In SUR, that is multiplied by the condition number of Σ̂.
    """
    regression = fit._regression
    system = regression.system
    powers = []
    losses = []
    size = log10(sum((value**2 for value in fit.params), Fraction(0)) or Fraction(1)) / 2
    for columns, equation in zip(system.regressors, fit.equations, strict=True):
        gram = block(regression.gram, columns)
        top, bottom = _log_norm(gram) / 2, _log_norm(EXACT.inverse(gram)) / 2
        powers.append(top + bottom)
        residual = log10(as_interval(equation.ssr).upper) / 2
        losses.append(powers[-1] + max(bottom + residual - size, 0) + math.log10(2))
    if fit.sigma_used:
        sigma = to_array([[as_interval(v).midpoint for v in row] for row in fit.sigma_used])
        losses = [loss + _log_norm(sigma) + _log_norm(EXACT.inverse(sigma)) for loss in losses]
    return Conditioning(power=max(powers), digits=DOUBLE_DIGITS - max(losses))
