"""How many digits of a float answer are right."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactid.arithmetic.intervals import Interval, as_interval
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import to_fraction
from exactid.errors import InputError
from exactid.estimation.core.alignment import Axes, axes_of, order_of
from exactid.estimation.core.matrix_arguments import entries_of
from exactid.estimation.result import Fit
from exactid.testing.peers import read_result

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
    result = read_result(result) if isinstance(exact, Fit) else result
    matched = match_labels(result, exact, "the result")
    ours = [value.midpoint if isinstance(value, Interval) else value for value in matched]
    exact_values = flatten(getattr(exact, "enclosures", exact))
    truths = [to_interval(value, "the exact value") for value in exact_values]
    if len(ours) != len(truths):
        raise AssertionError(
            f"the result has {len(ours)} values, but the exact answer has {len(truths)}"
        )
    gaps: list[Fraction | None] = []
    for value, truth in zip(ours, truths, strict=True):
        try:
            number = to_fraction(value)
        except InputError:
            gaps.append(None)
        else:
            gaps.append(max(truth.upper - number, number - truth.lower))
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


def log_length(values: Sequence[Fraction], weights: Sequence[Fraction] | None = None) -> float:
    """Return log₁₀ of the Euclidean norm of the values, each times its weight, at any scale."""
    pairs = zip(values, weights or [Fraction(1)] * len(values), strict=True)
    logs = [log10(abs(value)) + log10(weight) for value, weight in pairs if value]
    if not logs:
        return -math.inf
    top = max(logs)
    return top + math.log10(sum(100 ** (log - top) for log in logs)) / 2


def digits_in_norm(
    truths: Sequence[Interval],
    gaps: Sequence[Fraction | None],
    weights: Sequence[Fraction] | None = None,
) -> float:
    """Count a result's correct digits in the Euclidean norm, in which conditioning is stated."""
    if None in gaps:
        return 0
    ends = [truth.upper for truth in truths]
    size = log_length(ends, weights) if any(ends) else 0
    return max(size - log_length([gap or Fraction(0) for gap in gaps], weights), 0)
