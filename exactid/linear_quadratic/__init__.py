"""Linear equations of motion with a quadratic objective, identified and solved exactly."""

from exactid.linear_quadratic.bolza import solve_bolza
from exactid.linear_quadratic.functional import Bolza, Potential
from exactid.linear_quadratic.identification import control
from exactid.linear_quadratic.optimum import Optimum
from exactid.linear_quadratic.result import ControlModel

__all__ = ["Bolza", "ControlModel", "Optimum", "Potential", "control", "solve_bolza"]
