"""The rows of a witness that doubles cannot clear, and that the exact check must look at.

Every row of the record is screened, so one allowance for each equation is derived in advance. A
row's disturbance is z − g − a·φ + Σ factor·share. Count the roundings of each term, of at most
u = UNIT/2 each, with d coefficients:

- A reading has 4, so z and g have 7 in the end. A term of a·φ has 1 + 4 + d, and two more sums.
- A factor has 3, its share is off by 8u, their sum of products adds d + 1, and a last sum 1.
- Forming the limit, less the factors' `reach` in the first test, adds at most 3 to any of these.

So a test is off by about (d + 16)·u of `sizes`, which bounds the sum of the terms' moduli. The
allowance is three times that or more, which covers the errors of second order and its own rounding.
An overflow leaves an infinity or a NaN, which clears no row.
"""

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import UNDERFLOW, UNIT
from exactid.bounds.core.problem import Problem

# This is at least the 16 roundings that are counted above, besides those of the sums.
_OTHER_ROUNDINGS = 24


def uncleared_rows(problem: Problem, point: Floats, shares: Floats) -> list[list[int]]:
    """Return for each equation the rows at which the disturbance may be beyond its bound.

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
    cofactors = 1 + np.abs(point).sum(axis=1) + (term_peaks + problem.term_errors).sum()
    limits = problem.disturbances - rounding - UNDERFLOW * cofactors

    uncleared = []
    for i, row in enumerate(point):
        residuals = problem.responses[i] - problem.regressors @ row
        near = np.flatnonzero(~(np.abs(residuals) <= limits[i] - reach[i]))
        disturbances = residuals[near] + shares.flat[problem.cells(i, near)] @ factors[i]
        uncleared.append(problem.times[near[~(np.abs(disturbances) <= limits[i])]].tolist())
    return uncleared
