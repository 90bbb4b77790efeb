"""Linear equations of motion with a quadratic objective, identified exactly."""

from exactid.linear_quadratic.identification import control
from exactid.linear_quadratic.result import Bolza, ControlModel, Potential

__all__ = ["Bolza", "ControlModel", "Potential", "control"]
