"""Guesses at spikes in the record and at a useful bound on the correlation. None is a claim."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import round_to_digits
from exactid.bounds.core.problem import Problem
from exactid.checker import MAX_ENERGY_TERMS

# A spike pulls least squares towards itself, so each refit leaves out the worst rows of the last.
_KEPT_SHARE = 0.95
_REFITS = 4
# A miss stands out at so many times the largest that was kept: 8σ, for Gaussian noise.
_STANDS_OUT = 4
# With more such rows, or no clear step between them and the rest, the noise just has long tails.
_MOST_SPIKES = 10
_LEAST_STEP = 3
# Fewer rows show no usual miss. More cells than these would slow the report.
_LEAST_ROWS = 40
_LEAST_ROWS_PER_TERM = 4
_MOST_CELLS = 2_000_000
_ROUNDING = 1e-9
# A combination of the terms with this share of the largest sum of squares is rounding alone.
_DEPENDENT = 1e-15
# The usual miss of a long record is taken from about so many of its rows.
_SAMPLED_ROWS = 5000
_MARGIN = 1.2
# White noise has a correlation of χ_d/√N with d terms, and χ_d seldom passes √d by so much.
_CHI_MARGIN = 2
# Real disturbances are not white, however long the record, so the advice has a least value. A bound
# above the greatest value decides little.
_LEAST_CORRELATION, _MOST_CORRELATION = Fraction(1, 10), Fraction(1, 2)


class Spikes(NamedTuple):
    """Rows, counted from 1, and by state a disturbance that covers the other rows."""

    rows: list[int]
    disturbances: list[Fraction]


def spikes(problem: Problem) -> Spikes | None:
    """Return the few rows that alone set the least peak disturbance, if there seem to be such."""
    n, d = problem.shape
    count = len(problem.times)
    if count < max(_LEAST_ROWS, _LEAST_ROWS_PER_TERM * d) or count * n * d > _MOST_CELLS:
        return None
    if not np.isfinite(problem.values).all():
        return None
    with np.errstate(all="ignore"):
        terms = [tuple(j for j in range(d) if (i, j) not in problem.absent) for i in range(n)]
        bases = {each: _orthonormal_rows(problem, each) for each in set(terms)}
        misses = np.array(
            [_trimmed_misses(bases[terms[i]], problem.responses[i]) for i in range(n)]
        )
        usual = np.array(list(map(_usual_miss, misses)))
        if not (usual > _ROUNDING * np.abs(problem.responses).max(axis=1)).all():
            return None
        sizes = (misses / usual[:, None]).max(axis=0)
    reach = max(lag for _, lag in problem.model.terms)
    rows: list[int] = []
    spoilt = np.zeros(count, dtype=bool)
    for time in problem.times[sizes > _STANDS_OUT].tolist():
        if not rows or time > rows[-1] + reach:
            if len(rows) == _MOST_SPIKES:
                return None
            rows.append(time)
            spoilt |= (problem.times >= time) & (problem.times <= time + reach)
    if not rows or spoilt.all() or not _LEAST_STEP * sizes[~spoilt].max() < sizes.max() < np.inf:
        return None
    peaks = _MARGIN * misses[:, ~spoilt].max(axis=1)
    return Spikes([row + 1 for row in rows], [round_to_digits(Fraction(p), 2, "up") for p in peaks])


def likely_correlation(terms: int, rows: int) -> Fraction | None:
    """Return a bound on the correlation that white noise almost surely meets, if one is of use."""
    bound = round_to_digits(Fraction((terms**0.5 + _CHI_MARGIN) / rows**0.5), 2, "up")
    is_useful = bound <= _MOST_CORRELATION and terms <= MAX_ENERGY_TERMS
    return max(bound, _LEAST_CORRELATION) if is_useful else None


def _trimmed_misses(basis: Floats, responses: Floats) -> Floats:
    """Return the sizes of the residuals, from a fit to the rows that it misses least."""
    residuals = responses.copy()
    dropped = np.array([], dtype=np.intp)
    for _ in range(_REFITS):
        part = basis[:, dropped]
        pull = basis @ residuals - part @ residuals[dropped]
        residuals -= np.linalg.lstsq(np.eye(len(basis)) - part @ part.T, pull, _ROUNDING)[0] @ basis
        misses: Floats = np.abs(residuals)
        dropped = np.flatnonzero(misses > _usual_miss(misses))
    return misses


def _usual_miss(misses: Floats) -> float:
    return float(np.quantile(misses[:: len(misses) // _SAMPLED_ROWS + 1], _KEPT_SHARE))


def _orthonormal_rows(problem: Problem, terms: tuple[int, ...]) -> Floats:
    """Return orthonormal rows that span these terms."""
    peaks = problem.peaks[[problem.model.terms[j][0] for j in terms]]
    rows: Floats = problem.regressors.T[list(terms)] / np.where(peaks > 0, peaks, 1)[:, None]
    for _ in range(2):  # The second pass repairs the rounding of the first.
        squares, axes = np.linalg.eigh(rows @ rows.T)
        is_kept = squares > _DEPENDENT * squares.max(initial=0)
        rows = (axes[:, is_kept] / np.sqrt(squares[is_kept])).T @ rows
    return rows
