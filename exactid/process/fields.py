"""The fields of `Process`, apart from its methods, so that its text and pictures can read them."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.named import Named
from exactid.bounds.consequences.bode import FrequencyResponse
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.step import StepResponse
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.problem import Problem
from exactid.process.models import ProcessModel
from exactid.process.proving import ProcessStatus
from exactid.process.ranges import ProvedRange
from exactid.process.tuning import Tuning
from exactid.process.validation import SimulatedRecord


class TriedStructure(NamedTuple):
    """The best model found for one structure, in doubles. Only the `chosen` one is proved best."""

    poles: int
    zeros: int
    dead_time_steps: int
    misfit: float
    fit_percent: float
    chosen: bool


@dataclass(frozen=True, repr=False, kw_only=True)
class ProcessFields:
    status: ProcessStatus
    reason: str | None
    output: str
    inputs: tuple[str, ...]
    poles: int
    zeros: int
    dead_time_range: tuple[int, int]
    misfit: Fraction
    least_misfit: Interval
    fit_percent: float
    gains: Named[ProvedRange]
    time_constant: ProvedRange
    second_time_constant: ProvedRange | None
    damping: ProvedRange | None
    frequency: ProvedRange | None
    dead_time: ProvedRange
    dead_time_steps: ProvedRange
    sample_time: Fraction | None
    time_unit: str
    best: ProcessModel
    witnesses: tuple[ProcessModel, ...]
    structures: tuple[TriedStructure, ...]
    step_response: StepResponse | None
    frequency_response: FrequencyResponse | None
    closed_loop: ClosedLoop | None
    tuning: Tuning | None
    validation: SimulatedRecord | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _problem: Problem = field(compare=False)
    _clock: Clock = field(compare=False)
    _misfit_factor: Fraction | None = field(compare=False)
    _simulation: Floats = field(compare=False)
    _certificate: str | None = field(compare=False)

    @property
    def gain(self) -> ProvedRange:
        """The steady gain from the first input."""
        return self.gains[0]

    @property
    def not_in_certificate(self) -> tuple[str, ...]:
        """The keys, in the JSON, of what only this run has proved."""
        if self.status != "certified":
            return ()
        keys = ("damping", "frequency", "step_response", "frequency_response")
        found = [key for key in keys if getattr(self, key)]
        tuned = self.tuning and self.tuning.closed_loop
        for key, loop in (("closed_loop", self.closed_loop), ("tuning.closed_loop", tuned)):
            if loop:
                found += [f"{key}.gain_margin", f"{key}.phase_margin"] if loop.safe else [key]
        return tuple(found)
