"""How long a step lasts, for time constants and frequencies in real units."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.intervals import logarithm
from exactid.data.account import Account

# A step read from a time column is taken to the digits with which the report gives it.
_DIGITS = 6


class Clock(NamedTuple):
    """A step lasts `step` of the `unit`: "s", the units of a named column, or "step" if unknown."""

    step: Fraction = Fraction(1)
    unit: str = "step"

    @classmethod
    def of(cls, accounts: Sequence[Account]) -> "Clock":
        """The runs' common step, if their time columns leave no doubt of it."""
        clocks = set()
        for step in (account.step for account in accounts):
            if step is None:
                return cls()
            unit = "s" if step.is_in_seconds else f"unit of {step.column}"
            clocks.add(cls(round_to_digits(Fraction(step.size), _DIGITS), unit))
        return clocks.pop() if len(clocks) == 1 else cls()

    @property
    def is_known(self) -> bool:
        return self.unit != "step"

    @property
    def times(self) -> str:
        """The unit, as it follows a number."""
        return {"s": "s", "step": "steps"}.get(self.unit, self.unit.replace("unit", "units", 1))

    @property
    def frequencies(self) -> str:
        return f"rad/{self.unit}" if self.unit in ("s", "step") else f"rad per {self.unit}"

    def time_constant(self, radius: Fraction | None) -> Fraction | None:
        """−step/ln(radius), rounded up; None unless the radius is below 1."""
        if radius is None or radius >= 1:
            return None
        if not radius:
            return radius
        return round_to_digits((-self.step / logarithm(radius)).upper, _DIGITS, "up")
