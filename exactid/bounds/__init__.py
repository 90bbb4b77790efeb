"""Guaranteed bounds on coefficients, from bounds on the errors."""

from exactid.bounds.certification import certify
from exactid.bounds.consequences.bode import FrequencyResponse
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.combinations import LinearBound
from exactid.bounds.consequences.forecast import Forecast
from exactid.bounds.consequences.gains import Gain
from exactid.bounds.consequences.margins import Margin
from exactid.bounds.consequences.pole_radius import PoleRadius
from exactid.bounds.consequences.stability import Stability
from exactid.bounds.consequences.step import StepResponse
from exactid.bounds.diagnosis.least_disturbance import LeastDisturbance
from exactid.bounds.diagnosis.sweep import Sweep
from exactid.bounds.diagnosis.validation import Validation
from exactid.bounds.diagnosis.window_table import Windows
from exactid.bounds.report.fields import Coefficient
from exactid.bounds.report.result import Bounds
from exactid.bounds.verification.check import Verdict, check

__all__ = [
    "Bounds",
    "ClosedLoop",
    "Coefficient",
    "Forecast",
    "FrequencyResponse",
    "Gain",
    "LeastDisturbance",
    "LinearBound",
    "Margin",
    "PoleRadius",
    "Stability",
    "StepResponse",
    "Sweep",
    "Validation",
    "Verdict",
    "Windows",
    "certify",
    "check",
]
