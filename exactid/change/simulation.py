"""The null distribution of the largest Wald statistic, by simulation in floats.

With fixed regressors and Gaussian errors it depends on the regressors alone, so a test against it
has its stated level at any length of record.
"""

from concurrent.futures import Executor
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import Interval, as_interval
from exactid.arithmetic.rationals import to_float, whole_number
from exactid.change.rss_bounds import orthonormal_columns
from exactid.change.segments import Segments
from exactid.display.blocks import counted
from exactid.errors import InputError, LimitError
from exactid.estimation.noisy.system import generator
from exactid.parallel import in_order

_MOST_SIMULATIONS = 10**6
_BATCH_CELLS = 2**21
"""Each of a batch's arrays holds so many doubles, which is 16 MB."""
_MOST_DRAWS_A_BATCH = 250
"""With this limit, even a short record gives an executor several jobs."""
_MOST_WORK = 2e10
"""The work of a simulation is its cells times its draws."""
_MOST_STORED = 10**8
"""A batch holds a matrix of the regressors for each row: this is 800 MB of them."""
_LEAST_VARIANCE = 1e-11
"""Below this a variance is taken for rounding: its direction is absent on one side of the break."""


class MonteCarlo(NamedTuple):
    """How many draws a simulation takes, their seed, and what runs them."""

    simulations: int
    seed: int
    executor: Executor | None


def _batch(basis: Floats, responses: int, stops: range, seed: int, job: tuple[int, int]) -> Floats:
    """Return the largest statistic in each draw. `job` is the first draw's number, and how many.

    For orthonormal regressors Q with QᵀQ = G up to a break, the sum of Qᵀe up to it has the
    variance G(I − G). Whitened, its square is what the break explains of the residuals e.
    """
    first, draws = job
    rows, size = basis.shape
    tested = slice(stops.start - 1, stops.stop - 1)
    shares = (basis[:, :, None] * basis[:, None]).cumsum(axis=0)[tested]
    values, vectors = np.linalg.eigh(shares)
    variances = values * (1 - values)
    free = variances > _LEAST_VARIANCE
    whiten = (vectors * (free / np.sqrt(np.where(free, variances, 1)))[:, None]).transpose(0, 2, 1)
    errors = generator([seed, first]).standard_normal((draws, rows, responses))
    errors -= basis @ (basis.T @ errors)
    scores = (basis[:, :, None] * errors[:, :, None]).cumsum(axis=1)
    scores = whiten @ scores[:, tested]
    explained = scores.swapaxes(2, 3) @ scores
    left = (errors.swapaxes(1, 2) @ errors)[:, None] - explained
    ratios = explained / left if responses == 1 else np.linalg.solve(left, explained)
    statistics: Floats = np.trace(ratios, axis1=2, axis2=3) * (rows - size - free.sum(axis=1))
    largest: Floats = statistics.max(axis=1)
    return largest


def _null_maxima(segments: Segments, stops: range, count: int, settings: MonteCarlo) -> Floats:
    """Draw the largest statistic over these breaks so many times, when nothing changes."""
    regressors = segments.regressors
    cells = segments.rows * (regressors + segments.responses) * segments.responses
    if cells * max(count, regressors) > _MOST_WORK or segments.rows * regressors**2 > _MOST_STORED:
        raise LimitError(
            f"the simulation is past the limit of work; lower {argument('simulations')}, "
            f"or use {argument('adjust', 'scan')}"
        )
    columns, _ = orthonormal_columns(segments)
    basis = np.linalg.qr(columns[:regressors].T).Q
    draws = min(max(_BATCH_CELLS // cells, 1), _MOST_DRAWS_A_BATCH)
    jobs = [(first, min(draws, count - first)) for first in range(0, count, draws)]
    work = partial(_batch, basis, segments.responses, stops, settings.seed)
    return np.concatenate(list(in_order(work, jobs, settings.executor)))


def simulate_p_value(
    segments: Segments, stops: range, value: Fraction | None, level: Fraction, settings: MonteCarlo
) -> tuple[Interval, float]:
    """Return the Monte Carlo p-value of this largest statistic, and the threshold at the level."""
    name = argument("simulations")
    draws = whole_number(settings.simulations, name, 1, _MOST_SIMULATIONS)
    if (allowed := int(level * (draws + 1))) < 1:
        raise InputError(f"{counted(draws, 'simulation')} cannot reach this level; raise {name}")
    maxima = np.sort(_null_maxima(segments, stops, draws, settings))
    beyond = 0 if value is None else int(np.count_nonzero(~(maxima < to_float(value, "up"))))
    return as_interval(Fraction(beyond + 1, draws + 1)), float(maxima[-allowed])
