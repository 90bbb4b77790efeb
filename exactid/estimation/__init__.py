"""Least squares, VAR and SUR: exact, or with a proved bound on the distance from exact."""

from exactid.estimation.arrays import gls, ols, sur, wls
from exactid.estimation.estimates import EquationFit, Estimate
from exactid.estimation.iteration import Iteration
from exactid.estimation.models import fit, var
from exactid.estimation.noisy.fitting import noisy_gls, noisy_var
from exactid.estimation.noisy.result import NoisyFit
from exactid.estimation.noisy.system import NoisySystem, Run
from exactid.estimation.result import Fit

__all__ = [
    "EquationFit",
    "Estimate",
    "Fit",
    "Iteration",
    "NoisyFit",
    "NoisySystem",
    "Run",
    "fit",
    "gls",
    "noisy_gls",
    "noisy_var",
    "ols",
    "sur",
    "var",
    "wls",
]
