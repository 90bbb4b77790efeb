"""Guaranteed bounds on coefficients, from bounds on the errors."""

from exactid.bounds.certification import certify
from exactid.bounds.consequences.stability import Stability
from exactid.bounds.diagnosis.least_disturbance import LeastDisturbance
from exactid.bounds.result import Bounds, Coefficient, Forecast, Windows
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
