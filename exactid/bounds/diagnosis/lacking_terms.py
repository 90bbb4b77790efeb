"""Terms that a model seems to lack. Least squares guesses them in floats, so they are no claim."""

from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.problem import Problem, Rows
from exactid.checker import MAX_ENERGY_TERMS
from exactid.model.evidence import NOTABLE_SHARE, ROUNDING_SHARE, STRONG_EVIDENCE

# A longer dead time is better met by later input lags, or by slower sampling.
_LONGEST_LAG = 30
# More rows would slow the report, and with fewer for each term BIC overfits.
_MOST_ROWS = 5000
_LEAST_ROWS_PER_TERM = 10


class LackingTerms(NamedTuple):
    """An extension of the model, to all `lags` up to so many or, if that is None, by a constant.

    The extended model has `terms` in each equation, and lowers the residuals of least squares by
    this `share`.
    """

    lags: int | None
    terms: int
    share: float


def lacking_terms(problem: Problem) -> LackingTerms | None:
    """Return a constant, or else longer lags, if either would explain much of the residuals."""
    model = problem.model
    if model.outliers or model.products or not np.isfinite(problem.values).all():
        return None
    with np.errstate(all="ignore"):
        return _lacking_constant(problem) or _lacking_lags(problem)


def _lacking_constant(problem: Problem) -> LackingTerms | None:
    model = problem.model
    constant = len(model.series) - 1, 0
    if constant in model.terms:
        return None
    found = _best_extension(problem, np.arange(len(problem.times)), [[constant]])
    return LackingTerms(None, len(model.terms) + 1, found[1]) if found else None


def _lacking_lags(problem: Problem) -> LackingTerms | None:
    """Try every series that the model lags at lag 1, then at lags 1 and 2, and so on."""
    model = problem.model
    d = len(model.terms)
    lagged = sorted({series for series, lag in model.terms if lag})
    most_terms = min(MAX_ENERGY_TERMS, len(problem.times) // _LEAST_ROWS_PER_TERM)
    longest = min(_LONGEST_LAG, (most_terms - d) // max(len(lagged), 1) + model.lags[-1])
    groups = [
        [(series, lag) for series in lagged if (series, lag) not in model.terms]
        for lag in range(1, longest + 1)
    ]
    found = _best_extension(problem, np.flatnonzero(problem.times >= longest), groups)
    if found is None or _errors_could_explain_residuals(problem):
        return None
    lags, share = found
    return LackingTerms(max(lags, model.lags[-1]), d + sum(map(len, groups[:lags])), share)


def _best_extension(
    problem: Problem, places: Rows, groups: list[list[tuple[int, int]]]
) -> tuple[int, float] | None:
    """Return how many of the groups of terms BIC would add, and the share of residual they save.

    The groups are added in their order. The result is None unless the evidence is clear.
    """
    places = places[:_MOST_ROWS]
    times = problem.times[places]
    added = [problem.values[series, times - lag] for group in groups for series, lag in group]
    if not added or len(places) < _LEAST_ROWS_PER_TERM * problem.shape[1] + len(added):
        return None
    design = np.column_stack([problem.regressors[places], *added])
    counts = problem.shape[1] + np.cumsum([0, *map(len, groups)])
    squares = _nested_squares(design, problem.responses[:, places])[:, counts]
    bic = (len(places) * np.log(squares) + counts * np.log(len(places))).sum(axis=0)
    best = int(bic.argmin())
    share = float(1 - np.sqrt((squares[:, best] / squares[:, 0]).min()))
    is_clear = bic[0] - bic[best] > STRONG_EVIDENCE and share > NOTABLE_SHARE
    return (best, share) if is_clear else None


def _nested_squares(design: Floats, responses: Floats) -> Floats:
    """Return, by equation and k, the mean square that the first k columns leave, on one scale."""
    both = np.column_stack([design, responses.T])
    peaks = np.abs(both).max(axis=0)
    triangle = np.asarray(np.linalg.qr(both / np.where(peaks > 0, peaks, 1), mode="r"))
    parts = triangle[:, design.shape[1] :]
    squares: Floats = np.cumsum(parts[::-1] ** 2, axis=0)[::-1].T / len(design) + ROUNDING_SHARE**2
    return squares


def _errors_could_explain_residuals(problem: Problem) -> bool:
    """Return whether the errors of measurement are large enough to account for the residuals.

    Longer lags also filter such errors, for which the assumptions already allow.
    """
    phi, responses = problem.regressors[:_MOST_ROWS], problem.responses[:, :_MOST_ROWS]
    fit = np.linalg.lstsq(phi, responses.T)[0].T.astype(np.float64)
    reach = np.abs(problem.error_factors(fit)).sum(axis=1)
    return bool(((responses - fit @ phi.T).std(axis=1) <= reach).all())
