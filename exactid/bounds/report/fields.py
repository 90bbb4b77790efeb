"""What a run of `certify` found, as plain data for the result, its report and its pictures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from exactid.arithmetic.intervals import Interval, Range
from exactid.arithmetic.named import Named
from exactid.bounds.consequences.bode import FrequencyResponse
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.combinations import LinearBound
from exactid.bounds.consequences.gains import Gain
from exactid.bounds.consequences.poles import PoleRadius
from exactid.bounds.consequences.stability import Stability
from exactid.bounds.consequences.step import StepResponse
from exactid.bounds.core.assumptions_text import assumptions
from exactid.bounds.core.box_proof import Step
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.model_set import Opener
from exactid.bounds.core.problem import Problem
from exactid.bounds.diagnosis.least_disturbance import LeastDisturbance
from exactid.bounds.diagnosis.sweep import Sweep
from exactid.bounds.diagnosis.validation import Validation
from exactid.checker import Box, Key, Witness

Status = Literal["certified", "inconsistent", "undecided", "uncertified"]
Method = Literal["best", "theorem", "hull", "joint"]
ArithmeticName = Literal["exact", "interval", "float"]
Sign = Literal["positive", "negative", "zero", "uncertain"]


@dataclass(frozen=True)
class Coefficient:
    """One coefficient's guaranteed interval, also called its parameter uncertainty interval.

    In a certified result, every model that meets the assumptions has this coefficient from
    `lower` to `upper`.

    Attributes
    ----------
    equation : str
        The state whose equation it is in.
    term : str
        What it multiplies, such as "u[t-1]" or "const".
    estimate : Fraction
        The interval's midpoint, or the theorem's estimate where that has the lower error bound.
        The estimates together need not be a model that fits: for that, see `nominal`.
    nominal : Fraction or None
        Its value in the nominal model, which is a witness. None if no witness was found.
    lower, upper : Fraction
        The ends of the interval.
    attained : Interval or None
        The range that witnesses cover, if any were found. No sound interval is narrower.
    largest_correlation : Fraction or None
        Under `correlation`, a value of it up to which the sign of least squares is certain.
    interval : Interval
        `lower` to `upper`.
    sign : {"positive", "negative", "zero", "uncertain"}
        The sign of every value in the interval.

    Examples
    --------
    >>> from exactid import certify
    >>> result = certify(["8", "4.01", "1.99", "1"], lags=1, error="0.01")
    >>> coefficient = result.coefficients[0]
    >>> coefficient.term, coefficient.sign, "0.5" in coefficient.interval
    ('x1[t-1]', 'positive', True)
    """

    equation: str
    term: str
    estimate: Fraction
    lower: Fraction
    upper: Fraction
    attained: Interval | None = None
    nominal: Fraction | None = None
    largest_correlation: Fraction | None = None

    @property
    def interval(self) -> Interval:
        """`lower` to `upper`."""
        return Range(self.lower, self.upper)

    @property
    def sign(self) -> Sign:
        """The sign of every value in the interval."""
        if self.lower > 0:
            return "positive"
        if self.upper < 0:
            return "negative"
        return "zero" if self.lower == self.upper else "uncertain"

    def __repr__(self) -> str:
        return f"<Coefficient {self.equation}: {self.term} in {self.interval}>"


@dataclass(frozen=True)
class Evidence:
    """What a result keeps for its certificate, its forecasts and its report.

    `runs` has each run's source and length, `labels` the files' own labels of the rows that the
    report names, and `stages` the boxes of the methods that came before the last. `coefficients`
    include those that are zero because an equation lacks their term. `models` opens the set of
    models for later questions, each of which may do so much `work`. `claims` and `proof` are the
    consequences' parts of the certificate.
    """

    problem: Problem
    runs: tuple[tuple[str, int], ...]
    steps: Sequence[Step] = ()
    witnesses: Sequence[Witness] = ()
    labels: Mapping[int, str] = field(default_factory=dict)
    stages: Mapping[str, Box] = field(default_factory=dict)
    coefficients: Mapping[Key, Coefficient] = field(default_factory=dict)
    clock: Clock = field(default_factory=Clock)
    models: Opener | None = None
    work: float = 0.0
    claims: Mapping[str, Any] = field(default_factory=dict)
    proof: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Findings:
    """The fields of `Bounds`, which describes them."""

    status: Status
    method: Method
    arithmetic: ArithmeticName
    _evidence: Evidence = field(compare=False)
    coefficients: Named[Coefficient] = field(default_factory=Named)
    error_bound: Fraction | None = None
    window: int | None = None
    consistent: bool = False
    stability: Stability | None = None
    conflict_rows: tuple[int, ...] = ()
    least_disturbance: LeastDisturbance | None = None
    suspect_rows: tuple[int, ...] = ()
    least_outliers: int | None = None
    largest_error: Fraction | None = None
    undetermined: tuple[str, ...] = ()
    reason: str | None = None
    notes: tuple[str, ...] = ()
    gains: Named[Gain] = field(default_factory=Named)
    pole_radius: PoleRadius | None = None
    combinations: Named[LinearBound] = field(default_factory=Named)
    closed_loop: ClosedLoop | None = None
    step_response: StepResponse | None = None
    frequency_response: FrequencyResponse | None = None
    sweep: Sweep | None = None
    validation: Validation | None = None
    not_in_certificate: tuple[str, ...] = ()

    @property
    def nominal(self) -> tuple[tuple[Fraction, ...], ...] | None:
        """The nominal model as a matrix, a row for each equation; None with no witness."""
        values = [c.nominal for c in self._evidence.coefficients.values() if c.nominal is not None]
        d = self._evidence.problem.shape[1]
        return tuple(tuple(values[k : k + d]) for k in range(0, len(values), d)) or None

    @property
    def sample_time(self) -> Fraction | None:
        """How long a step lasts, in `time_unit`, if that is known."""
        clock = self._evidence.clock
        return clock.step if clock.is_known else None

    @property
    def _assumptions(self) -> str:
        """The sentence of the assumptions, which has the step if a result is in real units."""
        problem, clock = self._evidence.problem, self._evidence.clock
        has_poles = self.pole_radius and problem.state_lags
        has_times = has_poles or self.closed_loop or self.step_response or self.frequency_response
        return assumptions(problem.model, clock if clock.is_known and has_times else None)

    @property
    def time_unit(self) -> str:
        """The unit of times: "s", that of a time column which names none, or "step"."""
        return self._evidence.clock.unit
