"""The fewest correct digits of each tool, against the condition number."""

from concurrent.futures import Executor

import numpy as np
import statsmodels.api as sm
from linearmodels.system import SUR
from statsmodels.sandbox.regression.gmm import IV2SLS

import exactid
from exactid.testing import audit
from exactid.testing.auditing import CONDITIONS


def _linearmodels(pairs: list) -> object:
    named = {f"y{k}": pair for k, pair in enumerate(pairs)}
    return SUR(named).fit(method="gls", cov_type="unadjusted").params


def _statsmodels_var(data: np.ndarray, lags: int) -> np.ndarray:
    if data.shape[1] == 1:
        return sm.tsa.AutoReg(data, lags, trend="n").fit().params
    return sm.tsa.VAR(data).fit(lags, trend="n").params.T


TOOLS = {
    "`numpy.linalg.lstsq`": ("ols", lambda y, x: np.linalg.lstsq(x, y)[0]),
    "statsmodels' `OLS`": ("ols", lambda y, x: sm.OLS(y, x).fit()),
    "the normal equations": ("ols", lambda y, x: np.linalg.solve(x.T @ x, x.T @ y)),
    "`exactid.ols`, float": ("ols", lambda y, x: exactid.ols(y, x, arithmetic="float").to_numpy()),
    "statsmodels' `VAR` and `AutoReg`": ("var", _statsmodels_var),
    "`exactid.var`, float": (
        "var",
        lambda z, p: exactid.var(z, p, intercept=False, arithmetic="float").to_numpy(),
    ),
    "linearmodels' `SUR`": ("sur", _linearmodels),
    "`exactid.sur`, float": (
        "sur",
        lambda pairs: exactid.sur(pairs, arithmetic="float").to_numpy(),
    ),
    "statsmodels' `IV2SLS`": ("2sls", lambda y, x, z: IV2SLS(y, x, z).fit()),
    "statsmodels' `OLS`, standard errors": ("ols", lambda y, x: sm.OLS(y, x).fit()),
    "statsmodels' `OLS`, HC1": ("ols", lambda y, x: sm.OLS(y, x).fit(cov_type="HC1")),
}
JUDGED = {
    "statsmodels' `OLS`, standard errors": {"figure": "bse"},
    "statsmodels' `OLS`, HC1": {"figure": "bse", "cov": "hc1"},
}


def row(name: str) -> list[str]:
    kind, estimator = TOOLS[name]
    found = audit(estimator, kind, cases=50, **JUDGED.get(name, {}))
    return [name, *(f"{level.digits:.1f}" + " †" * bool(level.failures) for level in found.levels)]


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    return ["tool", *(f"1e{len(str(c)) - 1}" for c in CONDITIONS)], list(executor.map(row, TOOLS))
