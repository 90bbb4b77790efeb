"""The most digits that each tool loses beyond conditioning, in the default audit."""

from concurrent.futures import Executor
from importlib.util import find_spec

import numpy as np
import statsmodels.api as sm
from linearmodels.system import SUR
from scipy import linalg
from statsmodels.sandbox.regression.gmm import IV2SLS

import exactid
from exactid.testing import audit
from exactid.testing.auditing import CONDITIONS


def _linearmodels(pairs: list) -> object:
    named = {f"y{k}": pair for k, pair in enumerate(pairs)}
    return SUR(named).fit(method="gls", cov_type="unadjusted")


def _scikit_learn(y: np.ndarray, x: np.ndarray, **options: float) -> object:
    from sklearn.linear_model import LinearRegression

    return LinearRegression(fit_intercept=False, **options).fit(x, y)


TOOLS = {
    "`exactid.ols`, float": ("ols", lambda y, x: exactid.ols(y, x, arithmetic="float").to_numpy()),
    "`exactid.var`, float": (
        "var",
        lambda z, p: exactid.var(z, p, intercept=False, arithmetic="float").to_numpy(),
    ),
    "`exactid.sur`, float": (
        "sur",
        lambda pairs: exactid.sur(pairs, arithmetic="float").to_numpy(),
    ),
    "the normal equations": ("ols", lambda y, x: np.linalg.solve(x.T @ x, x.T @ y)),
    "NumPy's `lstsq`": ("ols", lambda y, x: np.linalg.lstsq(x, y)[0]),
    "SciPy's `lstsq`": ("ols", lambda y, x: linalg.lstsq(x, y)[0]),
    "SciPy's `solve`": ("solve", linalg.solve),
    "SciPy's `inv`": ("inverse", linalg.inv),
    "SciPy's `solve_discrete_lyapunov`": ("lyapunov", linalg.solve_discrete_lyapunov),
    "the same, bilinear": (
        "lyapunov",
        lambda a, q: linalg.solve_discrete_lyapunov(a, q, "bilinear"),
    ),
    "SciPy's `solve_discrete_are`": ("riccati", linalg.solve_discrete_are),
    "scikit-learn's `LinearRegression`": ("ols", _scikit_learn),
    "scikit-learn's, with `tol=0`": ("ols", lambda y, x: _scikit_learn(y, x, tol=0)),
    "statsmodels' `OLS`": ("ols", lambda y, x: sm.OLS(y, x).fit()),
    "statsmodels' `OLS`, standard errors": ("ols", lambda y, x: sm.OLS(y, x).fit()),
    "statsmodels' `OLS`, HC1": ("ols", lambda y, x: sm.OLS(y, x).fit(cov_type="HC1")),
    "statsmodels' `VAR`": ("var", lambda z, p: sm.tsa.VAR(z).fit(p, trend="n")),
    "statsmodels' `IV2SLS`": ("2sls", lambda y, x, z: IV2SLS(y, x, z).fit()),
    "linearmodels' `SUR`": ("sur", _linearmodels),
}
JUDGED = {
    "statsmodels' `OLS`, standard errors": {"figure": "bse"},
    "statsmodels' `OLS`, HC1": {"figure": "bse", "cov": "hc1"},
}


def row(name: str) -> list[str]:
    if name.startswith("scikit-learn") and find_spec("sklearn") is None:
        return [f"{name}: skipped, since scikit-learn is not installed", *[""] * len(CONDITIONS)]
    kind, estimator = TOOLS[name]
    found = audit(estimator, kind, **JUDGED.get(name, {}))
    return [name, *(f"{level.excess:.1f}" + "†" * bool(level.failures) for level in found.levels)]


def study(executor: Executor) -> tuple[list[str], list[list[str]]]:
    return ["tool", *(f"1e{len(str(c)) - 1}" for c in CONDITIONS)], list(executor.map(row, TOOLS))
