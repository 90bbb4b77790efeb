"""How long a step lasts, for time constants and frequencies in real units."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.intervals import logarithm
from exactid.data.account import Account
from exactid.data.times.steps import SHORTEST_MONTH
from exactid.display.blocks import listed

# Those to which a time constant is rounded.
_DIGITS = 6


class Clock(NamedTuple):
    """A step lasts `step` of the `unit`: "s", the units of a named column, or "step" if unknown."""

    step: Fraction = Fraction(1)
    unit: str = "step"

    @classmethod
    def of(cls, accounts: Sequence[Account]) -> "Clock":
        """The runs' common step, if their time columns leave no doubt of it."""
        clocks = set()
        for axis in (account.axis for account in accounts):
            if axis is None or axis.timing.reading.is_counter or axis.pace.weekend:
                return cls()
            for step in axis.steps:
                if step.timed and step.size >= SHORTEST_MONTH:
                    return cls()
                clocks.add(cls(step.size, "s" if step.timed else f"unit of {listed(axis.columns)}"))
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
