"""How long a step lasts, for time constants and frequencies in real units."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactid.arguments import argument
from exactid.arithmetic.decimals import round_to_digits, rounded_text
from exactid.arithmetic.intervals import logarithm
from exactid.data.account import Account
from exactid.data.times.steps import SHORTEST_MONTH
from exactid.display.blocks import listed
from exactid.model.records import Timeline

# A time constant is rounded to so many digits.
_DIGITS = 6
# A stated step may be off by this share, as 0.0333 is for 1/30.
_TYPED = 0.002


class Clock(NamedTuple):
    """A step lasts `step` of the `unit`: "s", the units of a named column, or "step" if unknown.

    `timeline` is what the last run's time column tells, whatever step the user states.
    """

    step: Fraction = Fraction(1)
    unit: str = "step"
    timeline: Timeline | None = None

    @classmethod
    def of(cls, accounts: Sequence[Account]) -> "Clock":
        """Return the runs' step, if their time columns leave no doubt of it.

        Runs at different steps must have been refused. The longest run tells the step best.
        """
        found = list(map(Timeline.of, accounts))
        unknown = cls(timeline=found[-1])
        if any(account.table.consecutive for account in accounts):
            return unknown
        timelines = [line for line in found if line and not line.is_counter and not line.weekend]
        if len(timelines) < len(found) or len({line.kind for line in timelines}) > 1:
            return unknown
        longest = max(timelines, key=lambda line: line.steps[0].number)
        step = longest.steps[0]
        is_ambiguous = len({(each.size, each.timed) for each in longest.steps}) > 1
        if is_ambiguous or (step.timed and step.size >= SHORTEST_MONTH):
            return unknown
        return cls(
            step.size, "s" if step.timed else f"unit of {listed(longest.columns)}", found[-1]
        )

    def stated(self, seconds: Fraction) -> "Clock":
        """Return the clock with the step that the user gives."""
        return self._replace(step=seconds, unit="s")

    def notes_on_stated_step(self) -> list[str]:
        """Say so if the step that the user gives is not that of the time column."""
        line = self.timeline
        if line is None or not line.steps[0].timed:
            return []
        for step in line.steps:
            if abs(self.step - step.size) <= 2 * step.spread * step.share + _TYPED * step.mean:
                return []
        return [
            f"{argument('sample_time')} gives a step of {rounded_text(self.step)} s, but "
            f"{listed(line.columns)} in {line.source} is in steps of {line.step_text}. Times and "
            f"frequencies follow {argument('sample_time')}."
        ]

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
        """Return −step/ln(radius), rounded up, or None unless the radius is below 1."""
        if radius is None or radius >= 1:
            return None
        if not radius:
            return radius
        return round_to_digits((-self.step / logarithm(radius)).upper, _DIGITS, "up")
