"""Least squares, VAR, SUR, 2SLS and 3SLS: exact, or with a proved bound on the error.

What follows holds for all the estimators. Each function's own notes have the rest.

## Arrays and frames

The pandas indexes of `y`, `X` and `weights` must be equal, and their rows are taken as given. A
covariance given as a labelled frame is matched by label, and is refused if the labels do not match
one to one. Pass `.to_numpy()` to pair by position.

## Arithmetic

`arithmetic="float"` proves `digits` significant digits (15 by default) of each estimate, and up to
7 of each variance. It solves in doubles, with residuals in balls and a rigorous bound on the error.
If that proves too little it moves to finer balls, and then to rationals; `Fit.arithmetic` says
where it stopped. It starts from the exact Gram matrix, so it pays on wide problems, where solving
costs most. If no arithmetic within reach proves the digits, as for a value that is zero, a note
says so and only the enclosures hold.

The default, "auto", is exact, except where the answer itself is vast: ten equations of SUR on
doubles have estimates of 200,000 digits each, which take 100 s. For such SUR and GLS problems it
proves 25 digits and sets the status "enclosed". `arithmetic="exact"` insists on rationals. A
divisor with an irrational square root always gives an enclosure.

## Covariances

- "classical" is the default, and comes from Σ̂.
- "hc0" is White's, and "hc1" is that times n/(n − k).
- "hc2" and "hc3" divide each squared residual by 1 − h or (1 − h)², for its leverage h. They need
  least squares on one set of regressors, and refuse a row of leverage one.
- "hac:4" is Newey and West's, with Bartlett's weights on four lags and no correction for the size
  of the sample. The rows must be evenly spaced.
- "cluster:firm" is clustered by that column. With G clusters it has the factor
  `G/(G − 1) · (n − 1)/(n − k)`.

Standard errors, confidence intervals, tests and the F of all slopes follow the choice. t and F have
n − k degrees of freedom, or G − 1 with clusters.

A robust covariance reads the rows twice. It is exact where that is cheap. Otherwise it is enclosed:
to 25 digits or, past 50,000 rows times coefficients, to 10 digits in doubles with a proved error,
as a note then says. If doubles prove less, or `digits` asks for more, it takes balls, which are far
slower, up to five million rows times coefficients.

## Restrictions

`restrict` takes the same text as `Fit.f_test`. The estimates meet it exactly, even where they are
only enclosed. An equation's k falls by the restrictions that bind it alone. SUR and 3SLS impose
them in the first step too. Across equations, least squares minimises the sum of all the squares. A
restriction may identify what the data do not, such as a full set of dummies that sum to zero. A
restricted fit has no F of all slopes.

## Collinear columns

Regressors that are exactly collinear are refused, with the relation. If they are collinear to
within their rounding, the fit is still exact, but a note names the columns. `breaks`, `select`,
`control` and the noisy estimators give the same note.

The first 200 rows show each column's unit of rounding: its last decimal place or significant digit,
or the precision of its floats. Dummies, small counts, trends and powers of a column are taken as
exact. A combination is noted if its root mean square over all rows is at most 0.6 of its combined
unit, and that is too tight to be chance. Ill conditioning alone, as in NIST's Filip and Longley, is
not noted. The note is advice, not a proof, and names at most six relations.

## Conventions that differ from statsmodels 0.15 and linearmodels 7.1

- Tests under a robust covariance use t and F. Those packages use the normal and χ², unless they are
  given `use_t=True` or `debiased=True`.
- The default covariance is classical, as in statsmodels. That of linearmodels is "hc0".
- 2SLS divides by n − k, as statsmodels does. linearmodels divides by n unless `debiased=True`; to
  match it, pass `divisor="n"`. 3SLS divides by n, as linearmodels does.
- The correction for clusters is always made, as in statsmodels. linearmodels makes it only with
  `debiased=True`.
- Where rows are dropped, Newey and West's covariance keeps the gaps in time. Both packages close
  them.
- The instruments are all the exogenous terms, as in statsmodels' `IV2SLS`. linearmodels takes only
  the excluded ones, in brackets.
- `llf`, `aic` and `bic` are None for WLS, GLS and 2SLS. statsmodels gives them for WLS and GLS.

## What the tests compare with

- Every certified digit of NIST's eleven linear problems.
- To their printed digits: systemfit's OLS, SUR and iterated SUR for Grunfeld, Kmenta and Klein, its
  2SLS and 3SLS of Klein's model I, and its restricted SUR of Kmenta's market; and Lütkepohl's and
  JMulTi's VARs. Stata's VARs, which come from single precision, agree to 2e-4.
- To seven digits or more, each covariance and test: statsmodels' on Grunfeld's and its
  macroeconomic data, and linearmodels' on Mroz's.
- To eight digits or more, statsmodels' lag orders, Granger tests, impulse responses, forecasts and
  roots, on its macroeconomic data.

## Limits

- An exact fit has at most 1,000 terms, and a joint or restricted fit 1,000 coefficients. There are
  at most 3,000 columns in all.
- An exact solution may take a few minutes of estimated work.
- A full `sigma` has at most 2,000 rows.
- A lag is at most 10,000, a term's degree 100, and `digits` 200.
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
