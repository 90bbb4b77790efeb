"""Each loss that the audit finds in a peer, on one plain problem, against mpmath alone."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from importlib.util import find_spec

import mpmath
import numpy as np
import statsmodels.api as sm
from linearmodels.system import SUR
from scipy import linalg
from statsmodels.sandbox.regression.gmm import IV2SLS


def _figures(y: np.ndarray, x: np.ndarray, inverse: Callable) -> tuple[np.ndarray, ...]:
    """Return the coefficients, and their classical and HC1 errors, given a way to invert X."""
    weights, basis = inverse(x)
    residuals = y - basis @ (basis.T @ y)
    rows, columns = x.shape
    classical = (weights**2).sum(axis=1) * (residuals @ residuals) / (rows - columns)
    robust = weights**2 @ residuals**2 * rows / (rows - columns)
    return weights @ y, classical**0.5, robust**0.5


def _by_lapack(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    q, r = np.linalg.qr(x)
    return linalg.solve_triangular(r, q.T), q


def _by_mpmath(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    q, r = mpmath.qr(mpmath.matrix(x), mode="skinny")
    return np.array((r**-1 * q.T).tolist()), np.array(q.tolist())


def _findings() -> Iterator[tuple[str, object, object, object]]:
    """Yield what was run, the peer's answer, a stable method's, and the true one."""
    rng = np.random.default_rng(0)
    t = np.linspace(1, 2, 30)
    x = np.vander(t, 7)
    y = x.sum(axis=1) + 1e-7 * rng.normal(size=30)
    stable, true = _figures(y, x, _by_lapack), _figures(y, x, _by_mpmath)
    if find_spec("sklearn"):
        from sklearn.linear_model import LinearRegression

        fit = LinearRegression(fit_intercept=False).fit(x, y)
        yield "scikit-learn's `LinearRegression`", fit.coef_, stable[0], true[0]
    yield "statsmodels' `OLS`, standard errors", sm.OLS(y, x).fit().bse, stable[1], true[1]
    yield "statsmodels' `OLS`, HC1", sm.OLS(y, x).fit().HC1_se, stable[2], true[2]
    # With X as its own instruments, and with one X in every equation, both are least squares.
    yield "statsmodels' `IV2SLS`", IV2SLS(y, x, x).fit().params, stable[0], true[0]
    system = SUR({"a": (y, x), "b": (y + 1e-7 * rng.normal(size=30), x)}).fit(method="gls")
    yield "linearmodels' `SUR`", system.params.to_numpy()[:7], stable[0], true[0]
    # With A = B = 1 and Q = R = s, the solution is s times the golden ratio.
    large, unit = (linalg.solve_discrete_are(1, 1, s, s)[0] / s for s in (1e20, 1))
    yield "SciPy's `solve_discrete_are`", large, unit, [+mpmath.phi]


def _digits(found: object, true: object) -> str:
    error = mpmath.norm(mpmath.matrix(found) - mpmath.matrix(true)) / mpmath.norm(true)
    return f"{max(-float(mpmath.log10(error)), 0):.1f}"


def study(_: Executor) -> tuple[list[str], list[list[str]]]:
    with mpmath.workdps(60):
        rows = [[name, _digits(a, true), _digits(b, true)] for name, a, b, true in _findings()]
    if not find_spec("sklearn"):
        rows.append(["scikit-learn: skipped, since it is not installed", "", ""])
    return ["tool", "digits right", "by a stable method"], rows
