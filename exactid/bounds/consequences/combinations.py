"""Bounds on a linear combination of coefficients that the user writes out."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactid import checker
from exactid.arithmetic.intervals import Interval, Range
from exactid.bounds.core.model_set import FactRecorder
from exactid.bounds.core.problem import Coefficients
from exactid.checker import Affine


@dataclass(frozen=True)
class LinearBound:
    """The guaranteed interval of a linear combination of coefficients.

    Every model that meets the assumptions has the combination from `lower` to `upper`. That is
    often far narrower than the coefficients' own intervals would suggest.

    Attributes
    ----------
    expression : str
        The combination, as it was written.
    lower, upper : Fraction
        The ends of the interval.
    attained : Interval or None
        The range that witnesses cover. No sound interval is narrower.
    nominal : Fraction or None
        Its value in the nominal model.

    Examples
    --------
    >>> from exactid import certify
    >>> result = certify({"x": [8, 4, 2, 1]}, lags=1, error="0.01", bound="1 - x[t-1]")
    >>> result.combinations[0].lower < 0.5 < result.combinations[0].upper
    True
    """

    expression: str
    lower: Fraction
    upper: Fraction
    attained: Interval | None = None
    nominal: Fraction | None = None


def attained_range(values: Sequence[Fraction]) -> Range | None:
    """Return the range that the witnesses' values cover, or None if there are none."""
    return Range(min(values), max(values)) if values else None


def bound_combination(
    recorder: FactRecorder, expression: str, function: Affine, nominal: Coefficients | None
) -> LinearBound:
    """Bound a linear combination, and seek witnesses near its two ends."""
    models = recorder.models
    checker.extent(function, models.upper_bound)  # The bounds get the budget before the witnesses.
    models.seek_extreme_witness(function)
    models.seek_extreme_witness(function.negation())
    lower, upper = checker.extent(function, recorder.upper_bound)
    reached = [function.at(witness.coefficients) for witness in models.witnesses]
    return LinearBound(
        expression=expression,
        lower=lower,
        upper=upper,
        attained=attained_range(reached),
        nominal=function.at(nominal) if nominal else None,
    )
