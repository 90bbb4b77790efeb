"""The rows of a witness that doubles cannot clear, and that the exact check must look at."""

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.doubles import TINY, UNIT
from exactid.bounds.core.problem import Problem

# Besides those of its sums, a disturbance has fewer than so many `UNIT`s of rounding: in the
# readings, the errors, the coefficients and the bound, and in a few operations.
_OTHER_ROUNDINGS = 24


def uncleared_rows(problem: Problem, point: Floats, shares: Floats) -> list[list[int]]:
    """For each equation, its rows but those at which the disturbance is proved within its bound.

    `point` has the doubles nearest to the coefficients. `shares` has the errors, as shares of their
    bounds from −1 to 1, each to within 2⁻⁵⁰.
    """
    factors = problem.error_factors(point)
    reach = np.abs(factors).sum(axis=1)
    term_peaks = problem.peaks[[series for series, _ in problem.model.terms]]
    sizes = problem.peaks[problem.states] + np.abs(problem.forcing).max(axis=1)
    sizes += np.abs(point) @ term_peaks + reach + problem.disturbances
    rounding = (2 * problem.shape[1] + _OTHER_ROUNDINGS) * UNIT * sizes
    # A factor that underflows loses a tiny multiple of the other.
    underflow = TINY * (1 + np.abs(point).sum(axis=1) + (term_peaks + problem.term_errors).sum())
    limits = problem.disturbances - rounding - underflow

    uncleared = []
    for i, row in enumerate(point):
        residuals = problem.responses[i] - problem.regressors @ row
        near = np.flatnonzero(~(np.abs(residuals) <= limits[i] - reach[i]))
        disturbances = residuals[near] + shares.flat[problem.cells(i, near)] @ factors[i]
        uncleared.append(problem.times[near[~(np.abs(disturbances) <= limits[i])]].tolist())
    return uncleared
