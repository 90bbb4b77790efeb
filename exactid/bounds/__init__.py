"""Guaranteed bounds on coefficients, from bounds on the errors."""

from exactid.bounds.certification import certify
from exactid.bounds.consequences.forecast import Forecast
from exactid.bounds.consequences.stability import Stability
from exactid.bounds.diagnosis.least_disturbance import LeastDisturbance
from exactid.bounds.diagnosis.window_table import Windows
from exactid.bounds.findings import Coefficient
from exactid.bounds.result import Bounds
from exactid.bounds.verdict import Verdict, check

__all__ = [
    "Bounds",
    "Coefficient",
    "Forecast",
    "LeastDisturbance",
    "Stability",
    "Verdict",
    "Windows",
    "certify",
    "check",
]
