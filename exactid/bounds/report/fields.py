"""The result of `certify` as plain data, from which its text, JSON and pictures are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from exactid.arithmetic.intervals import Interval, Range
from exactid.arithmetic.named import Named
from exactid.bounds.consequences.bode import FrequencyResponse
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.combinations import LinearBound
from exactid.bounds.consequences.gains import Gain
from exactid.bounds.consequences.pole_radius import PoleRadius
from exactid.bounds.consequences.stability import Stability
from exactid.bounds.consequences.step import StepResponse
from exactid.bounds.core.assumptions_text import assumptions
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.model_set import ModelSetOpener
from exactid.bounds.core.options import ArithmeticName, Method
from exactid.bounds.core.problem import Problem
from exactid.bounds.diagnosis.least_disturbance import LeastDisturbance
from exactid.bounds.diagnosis.model_check import ModelCheck
from exactid.bounds.diagnosis.sweep import Sweep
from exactid.bounds.diagnosis.validation import Validation
from exactid.bounds.prove.proved import Status
from exactid.bounds.report.certificate import CertificateParts
from exactid.bounds.report.rows import RowNames
from exactid.checker import Box, Key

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
        """The interval from `lower` to `upper`."""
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


@dataclass(frozen=True, repr=False, kw_only=True)
class BoundsFields:
    """The fields of `Bounds`, which describes the public ones. Text and JSON read only these."""

    status: Status
    method: Method
    arithmetic: ArithmeticName
    coefficients: Named[Coefficient]
    error_bound: Fraction | None
    window: int | None
    consistent: bool
    stability: Stability | None
    conflict_rows: tuple[int, ...]
    least_disturbance: LeastDisturbance | None
    suspect_rows: tuple[int, ...]
    least_outliers: int | None
    largest_error: Fraction | None
    undetermined: tuple[str, ...]
    reason: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    gains: Named[Gain]
    pole_radius: PoleRadius | None
    combinations: Named[LinearBound]
    closed_loop: ClosedLoop | None
    step_response: StepResponse | None
    frequency_response: FrequencyResponse | None
    sweep: Sweep | None
    validation: Validation | None

    _problem: Problem = field(compare=False)
    _check: ModelCheck = field(compare=False)
    _cures: tuple[str, ...] = field(default=(), compare=False)
    """The advice that stands with the warnings, above the table."""
    _further_advice: tuple[str, ...] = field(default=(), compare=False)
    _clock: Clock = field(compare=False)
    _rows: RowNames = field(compare=False)
    _all_coefficients: Mapping[Key, Coefficient] = field(compare=False)
    """All the coefficients, with those that are zero because an equation lacks their term."""
    _stages: Mapping[str, Box] = field(compare=False)
    """The boxes of the methods that ran before the last."""
    _parts: CertificateParts = field(compare=False)
    _other_claims: tuple[str, ...] = field(compare=False)
    """The keys of what the plan claims beside the analysis, as in `Plan`."""
    _open_models: ModelSetOpener | None = field(compare=False)
    _work: float = field(compare=False)
    """The budget of a later question to the set of models, such as a forecast."""

    @property
    def nominal(self) -> tuple[tuple[Fraction, ...], ...] | None:
        """The nominal model as a matrix, a row for each equation; None with no witness."""
        values = [c.nominal for c in self._all_coefficients.values() if c.nominal is not None]
        return self._by_equation(values) or None

    @property
    def fit_percent(self) -> Fraction | None:
        """How well the nominal model simulates the record: of several states, the worst."""
        return min(self._check.fits or (), default=None)

    @property
    def poor_model(self) -> bool:
        """Whether the model seems to lack a constant, a dead time or some dynamics."""
        return self._check.lacking is not None

    @property
    def advice(self) -> tuple[str, ...]:
        """The report's sentences on what to try next."""
        return tuple(text.replace("\n", " ", 1) for text in (*self._cures, *self._further_advice))

    @property
    def _has_unbounded_gain(self) -> bool:
        """Whether a gain was sought and got no bound. None is sought for a tied input."""
        problem = self._problem
        free = {problem.model.series[source].name for source in problem.free_inputs}
        return any(gain.lower is None and gain.input in free for gain in self.gains)

    def _by_equation(self, values: Sequence[Fraction]) -> tuple[tuple[Fraction, ...], ...]:
        d = self._problem.shape[1]
        return tuple(tuple(values[first : first + d]) for first in range(0, len(values), d))

    @property
    def sample_time(self) -> Fraction | None:
        """The length of a step, in `time_unit`, or None if it is not known."""
        return self._clock.step if self._clock.is_known else None

    @property
    def _assumptions(self) -> str:
        """The sentence that states the assumptions, with the step if the result shows times."""
        problem, clock = self._problem, self._clock
        has_poles = self.pole_radius and problem.state_lags
        has_times = has_poles or self.closed_loop or self.step_response or self.frequency_response
        return assumptions(problem.model, clock if clock.is_known and has_times else None)

    @property
    def time_unit(self) -> str:
        """The unit of times: "s", that of a time column which names none, or "step"."""
        return self._clock.unit
