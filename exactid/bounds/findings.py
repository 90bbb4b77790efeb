"""What a run of `certify` found, as plain data for the result, its report and its pictures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from exactid.arithmetic.intervals import Interval, Range
from exactid.bounds.consequences.stability import Stability
from exactid.bounds.diagnosis.least_disturbance import LeastDisturbance
from exactid.bounds.problem import Problem
from exactid.bounds.proof import Step
from exactid.checker import Box, Witness

if TYPE_CHECKING:
    pass

Status = Literal["certified", "inconsistent", "undecided", "uncertified"]


@dataclass(frozen=True)
class Coefficient:
    """The true coefficient lies from `lower` to `upper`. Witnesses reach the ends of `attained`."""

    equation: str
    term: str
    estimate: Fraction
    lower: Fraction
    upper: Fraction
    attained: Interval | None = None

    @property
    def interval(self) -> Interval:
        return Range(self.lower, self.upper)

    @property
    def sign(self) -> Literal["positive", "negative", "zero", "uncertain"]:
        if self.lower > 0 or self.upper < 0:
            return "positive" if self.lower > 0 else "negative"
        return "zero" if self.lower == self.upper else "uncertain"

    def __repr__(self) -> str:
        return f"<Coefficient {self.equation}: {self.term} in {self.interval}>"


@dataclass(frozen=True)
class Evidence:
    """What a result keeps for its certificate, its forecasts and its report."""

    problem: Problem
    runs: tuple[tuple[str, int], ...]
    steps: Sequence[Step] = ()
    witnesses: Sequence[Witness] = ()
    labels: Mapping[int, str] = field(default_factory=dict)
    stages: Mapping[str, Box] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Findings:
    """The fields of `Bounds`, which describes them."""

    status: Status
    method: str
    arithmetic: str
    _evidence: Evidence = field(compare=False)
    coefficients: tuple[Coefficient, ...] = ()
    error_bound: Fraction | None = None
    window: int | None = None
    consistent: bool = False
    stability: Stability | None = None
    conflict_rows: tuple[int, ...] = ()
    least_disturbance: LeastDisturbance | None = None
    largest_error: Fraction | None = None
    undetermined: tuple[str, ...] = ()
    reason: str | None = None
    notes: tuple[str, ...] = ()
