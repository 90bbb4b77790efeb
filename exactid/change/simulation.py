"""The null distribution of the largest Wald statistic, by simulation in floats.

With fixed regressors and Gaussian errors it depends on the regressors alone, so a test against it
has its stated level at any length of record.
"""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Floats
from exactid.change.rss_bounds import orthonormal_columns
from exactid.change.segments import Segments
from exactid.errors import LimitError
from exactid.estimation.noisy.system import generator
from exactid.parallel import in_order

_BATCH_CELLS = 2**21
"""The doubles in each of a batch's arrays: 16 MB."""
_MOST_DRAWS_A_BATCH = 250
"""So that even a short record gives an executor several jobs."""
_MOST_WORK = 2e10
"""Cells times draws."""
_MOST_STORED = 10**8
"""A batch holds a matrix of the regressors for each row: this is 800 MB of them."""
_LEAST_VARIANCE = 1e-11
"""Below this a variance is taken for rounding: its direction is absent on one side of the break."""


def _batch(basis: Floats, responses: int, stops: range, seed: int, job: tuple[int, int]) -> Floats:
    """The largest statistic in each draw. `job` is the first draw's number, and how many.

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


def null_maxima(
    segments: Segments, stops: range, count: int, seed: int, executor: Executor | None
) -> Floats:
    """So many draws of the largest statistic over these breaks, when nothing changes."""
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
    work = partial(_batch, basis, segments.responses, stops, seed)
    return np.concatenate(list(in_order(work, jobs, executor)))
