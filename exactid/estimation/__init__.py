"""Least squares, VAR, SUR, 2SLS and 3SLS: exact, or with a proved bound on the error."""

from exactid.estimation.arrays import gls, ols, sur, tsls, wls
from exactid.estimation.dynamics.forecasts import Forecast
from exactid.estimation.dynamics.orders import LagOrder, lag_order
from exactid.estimation.dynamics.responses import ImpulseResponses
from exactid.estimation.dynamics.stability import VarStability
from exactid.estimation.estimates import EquationFit, Estimate
from exactid.estimation.iteration import Iteration
from exactid.estimation.models import fit, var
from exactid.estimation.noisy.fitting import noisy_gls, noisy_var
from exactid.estimation.noisy.result import NoisyFit
from exactid.estimation.noisy.system import NoisySystem, Run
from exactid.estimation.prediction import ByRow
from exactid.estimation.result import Fit
from exactid.estimation.wald import HypothesisTest

__all__ = [
    "ByRow",
    "EquationFit",
    "Estimate",
    "Fit",
    "Forecast",
    "HypothesisTest",
    "ImpulseResponses",
    "Iteration",
    "LagOrder",
    "NoisyFit",
    "NoisySystem",
    "Run",
    "VarStability",
    "fit",
    "gls",
    "lag_order",
    "noisy_gls",
    "noisy_var",
    "ols",
    "sur",
    "tsls",
    "var",
    "wls",
]
