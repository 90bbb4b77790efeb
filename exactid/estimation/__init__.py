"""Least squares, VAR, SUR, 2SLS and 3SLS: exact, or with a proved bound on the error.

The arithmetic and the limits of every estimator are in docs/guides/fit.md. Covariances,
restrictions and instruments are in docs/guides/inference.md.
"""

from exactid.estimation.arrays import gls, ols, sur, tsls, wls
from exactid.estimation.core.iteration import Iteration
from exactid.estimation.dynamics.forecasts import Forecast
from exactid.estimation.dynamics.orders import LagOrder
from exactid.estimation.dynamics.responses import ImpulseResponses
from exactid.estimation.dynamics.stability import VarStability
from exactid.estimation.inference.estimates import EquationFit, Estimate
from exactid.estimation.inference.prediction import ByRow
from exactid.estimation.inference.wald import HypothesisTest
from exactid.estimation.models import fit, lag_order, var
from exactid.estimation.noisy.result import NoisyFit
from exactid.estimation.noisy.system import NoisySystem, Run
from exactid.estimation.noisy_models import noisy_gls, noisy_var
from exactid.estimation.result import Fit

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
