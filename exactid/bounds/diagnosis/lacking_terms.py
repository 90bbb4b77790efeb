"""Terms that a model seems to lack. Least squares guesses them in floats, so they are no claim."""

from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.problem import Problem, Rows
from exactid.checker import MAX_ENERGY_TERMS
from exactid.model.evidence import NOTABLE_SHARE, ROUNDING_SHARE, STRONG_EVIDENCE

# All lags are tried up to this one. Beyond it, only an input's likeliest dead time is.
_LONGEST_LAG = 30
# More rows would slow the report, and with fewer for each term BIC overfits.
_MOST_ROWS = 5000
_LEAST_ROWS_PER_TERM = 10
# A dead time may take up this share of the rows in which it is sought.
_LONGEST_DELAY_SHARE = 0.25


class LackingTerms(NamedTuple):
    """An extension of the model, to all `lags` up to so many or, if that is None, by a constant.

    The extended model has `terms` in each equation, and lowers the residuals of least squares by
    this `share`. With a `delayed` input, only its last three of those lags are added.
    """

    lags: int | None
    terms: int
    share: float
    delayed: int | None = None


def lacking_terms(problem: Problem) -> LackingTerms | None:
    """Return a constant, or else longer lags, if either would explain much of the residuals."""
    model, times = problem.model, problem.times
    if not (len(times) and np.isfinite(problem.peaks).all()):
        return None
    with np.errstate(all="ignore"):
        if constant := _lacking_constant(problem):
            return constant
        if not model.lags[-1]:  # The rows of a static model may be in any order.
            return None
        # No added lag may reach out of its stretch of fitted rows.
        room = times - np.maximum.accumulate(np.where(np.diff(times, prepend=-2) > 1, times, 0))
        lags, delay = _lacking_lags(problem, room), _lacking_delay(problem, room)
    if lags and delay and (lags.share >= delay.share or (lags.lags or 0) + 2 >= (delay.lags or 0)):
        return lags  # They explain more, or reach that dead time.
    return delay or lags


def _lacking_constant(problem: Problem) -> LackingTerms | None:
    model = problem.model
    constant = len(model.series) - 1, 0
    if constant in model.terms:
        return None
    found = _best_extension(problem, np.arange(len(problem.times)), [[constant]])
    return LackingTerms(None, len(model.terms) + 1, found[1]) if found else None


def _lacking_lags(problem: Problem, room: Rows) -> LackingTerms | None:
    """Try the states and inputs at lag 1, then at lags 1 and 2, and so on."""
    model = problem.model
    d = len(model.terms)
    lagged = [c for c in (*model.states, *model.inputs) if c not in model.products]
    most_terms = min(MAX_ENERGY_TERMS, len(problem.times) // _LEAST_ROWS_PER_TERM)
    longest = (most_terms - d) // len(lagged) + model.lags[-1]
    longest = min(longest, _LONGEST_LAG, int(np.median(room)))
    groups = [
        [(series, lag) for series in lagged if (series, lag) not in model.terms]
        for lag in range(1, longest + 1)
    ]
    found = _best_extension(problem, np.flatnonzero(room >= longest), groups)
    if found is None:
        return None
    lags, share = found
    return LackingTerms(max(lags, model.lags[-1]), d + sum(map(len, groups[:lags])), share)


def _lacking_delay(problem: Problem, room: Rows) -> LackingTerms | None:
    """Try the lags about the one at which an input's changes best match the residuals."""
    model = problem.model
    inputs = [c for c in model.inputs if c not in model.products]
    places = np.flatnonzero(problem.times < problem.times[0] + _MOST_ROWS)
    longest = min(int(_LONGEST_DELAY_SHARE * len(places)), int(np.median(room)) - 1)
    if not inputs or longest < 2:
        return None
    times = problem.times[places]
    residuals = np.zeros((problem.shape[0], times[-1] + 1 - times[0]))
    residuals[:, times - times[0]] = _least_squares(problem, places)[1]
    changes = np.diff(problem.values[inputs, times[0] - 1 : times[-1] + 1])
    size = 1 << (2 * changes.shape[1]).bit_length()
    spectra = [np.fft.rfft(_unit_rows(rows), size) for rows in (residuals, changes)]
    matches = [np.abs(np.fft.irfft(spectra[0] * each.conj())).max(axis=0) for each in spectra[1]]
    which, lag = divmod(int(np.argmax([each[2 : longest + 1] for each in matches])), longest - 1)
    source, last = inputs[which], lag + 3
    added = [(source, k) for k in range(last - 2, last + 1) if (source, k) not in model.terms]
    found = _best_extension(problem, np.flatnonzero(room >= last), [added])
    return LackingTerms(last, len(model.terms) + len(added), found[1], source) if found else None


def _unit_rows(rows: Floats) -> Floats:
    """Return the rows scaled to a length of 1, but for those of zeros."""
    rows = rows / np.abs(rows).max(axis=1, keepdims=True)
    units: Floats = np.nan_to_num(rows / np.linalg.norm(rows, axis=1, keepdims=True))
    return units


def _best_extension(
    problem: Problem, places: Rows, groups: list[list[tuple[int, int]]]
) -> tuple[int, float] | None:
    """Return how many of the groups of terms BIC would add, and the share of residual they save.

    The groups are added in their order. The result is None unless the evidence is clear. Added
    terms also filter the errors of measurement, for which the assumptions allow, so the residuals
    must be larger than any such errors can cause, and the saving larger than white ones can.
    """
    places = places[:: max(-(-len(places) // _MOST_ROWS), 1)]
    times = problem.times[places]
    added = [problem.values[series, times - lag] for group in groups for series, lag in group]
    if not added or len(places) < _LEAST_ROWS_PER_TERM * problem.shape[1] + len(added):
        return None
    design = np.column_stack([problem.regressors[places], *added])
    counts = problem.shape[1] + np.cumsum([0, *map(len, groups)])
    squares = _nested_squares(design, problem.responses[:, places])[:, counts]
    bic = (len(places) * np.log(squares) + counts * np.log(len(places))).sum(axis=0)
    best = int(bic.argmin())
    peaks = np.abs(problem.responses[:, places]).max(axis=1)
    left, saved = peaks * np.sqrt([squares[:, 0], squares[:, 0] - squares[:, best]])
    factors = np.abs(problem.error_factors(_least_squares(problem, places)[0]))
    is_past_errors = (left > factors.sum(axis=1)) & (saved > np.hypot.reduce(factors, axis=1))
    shares = 1 - np.sqrt(squares[:, best] / squares[:, 0])
    share = float(shares[is_past_errors].max(initial=0))
    is_clear = bic[0] - bic[best] > STRONG_EVIDENCE and share > NOTABLE_SHARE
    return (best, share) if is_clear else None


def _nested_squares(design: Floats, responses: Floats) -> Floats:
    """Return, by equation and k, the mean square of response/peak that k columns leave."""
    both = np.column_stack([design, responses.T])
    peaks = np.abs(both).max(axis=0)
    triangle = np.asarray(np.linalg.qr(both / np.where(peaks > 0, peaks, 1), mode="r"))
    parts = triangle[:, design.shape[1] :]
    squares: Floats = np.cumsum(parts[::-1] ** 2, axis=0)[::-1].T / len(design) + ROUNDING_SHARE**2
    return squares


def _least_squares(problem: Problem, places: Rows) -> tuple[Floats, Floats]:
    """Return the coefficients and the residuals of least squares at these places, by equation."""
    phi, responses = problem.regressors[places], problem.responses[:, places]
    peaks = np.abs(phi).max(axis=0)
    scales = np.where(peaks > 0, peaks, 1)
    fit = np.linalg.lstsq(phi / scales, responses.T)[0].T / scales
    return fit, responses - fit @ phi.T
