"""`PoleRadius`, which is what a result says of the largest modulus of a pole."""

from cmath import isfinite
from dataclasses import dataclass
from fractions import Fraction

from exactid.arithmetic.intervals import Interval
from exactid.bounds.core.box_proof import exact_pair


@dataclass(frozen=True)
class PoleRadius:
    """The largest modulus of a pole, which is below 1 just if a model is stable.

    Attributes
    ----------
    upper : Fraction or None
        No model that meets the assumptions has a pole beyond it. None if no bound was proved.
    attained : Interval or None
        From the least to the greatest radius found among the witnesses, each rounded down to
        twelve decimals. No sound bound is below its upper end.
    time_constant : Fraction or None
        If `upper` is below 1, a bound on every model's slowest time constant, in
        `Bounds.time_unit`.
    nominal_poles : tuple of complex
        The nominal model's poles, in doubles, the largest first.

    Examples
    --------
    >>> from exactid import certify
    >>> radius = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01").pole_radius
    >>> 0.5 <= radius.attained.upper <= radius.upper < 0.503
    True
    """

    upper: Fraction | None
    attained: Interval | None
    time_constant: Fraction | None = None
    nominal_poles: tuple[complex, ...] = ()

    def _record(self) -> dict[str, object]:
        return {
            "upper": self.upper,
            "attained": exact_pair(self.attained),
            "time_constant": self.time_constant,
            "nominal_poles": [
                [pole.real, pole.imag] for pole in self.nominal_poles if isfinite(pole)
            ],
        }

    @property
    def _is_stable(self) -> bool:
        return self.upper is not None and self.upper < 1

    @property
    def _has_both_kinds(self) -> bool:
        return self.attained is not None and self.attained.lower < 1 <= self.attained.upper
