"""The null distribution of the largest Wald statistic, by simulation in floats.

With fixed regressors and Gaussian errors it depends on the regressors alone, so a test against it
has its stated level at any length of record.
"""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.change.rss_bounds import orthonormal_columns
from exactid.change.segments import Segments
from exactid.errors import LimitError
from exactid.estimation.noisy.system import generator
from exactid.parallel import in_order

_BATCH_CELLS = 2**21
_MOST_WORK = 2e10


def _batch(basis: Floats, responses: int, stops: range, seed: int, job: tuple[int, int]) -> Floats:
    rows, size = basis.shape
    shares = (basis[:, :, None] * basis[:, None]).cumsum(axis=0)[stops.start - 1 : stops.stop - 1]
    values, vectors = np.linalg.eigh(shares)
    spread = values * (1 - values)
    free = spread > 1e-11
    whiten = (vectors * (free / np.sqrt(np.where(free, spread, 1)))[:, None]).transpose(0, 2, 1)
    errors = generator([seed, job[0]]).standard_normal((job[1], rows, responses))
    errors -= basis @ (basis.T @ errors)
    scores = (basis[:, :, None] * errors[:, :, None]).cumsum(axis=1)
    scores = whiten @ scores[:, stops.start - 1 : stops.stop - 1]
    explained = scores.swapaxes(2, 3) @ scores
    left = (errors.swapaxes(1, 2) @ errors)[:, None] - explained
    ratios = explained / left if responses == 1 else np.linalg.solve(left, explained)
    statistics: Floats = np.trace(ratios, axis1=2, axis2=3) * (rows - size - free.sum(axis=1))
    largest: Floats = statistics.max(axis=1)
    return largest


def null_maxima(
    segments: Segments, stops: range, count: int, seed: int, executor: Executor | None
) -> Floats:
    cells = segments.rows * (segments.regressors + segments.responses) * segments.responses
    if (
        cells * max(count, segments.regressors) > _MOST_WORK
        or segments.rows * segments.regressors**2 > 10**8
    ):
        raise LimitError(
            "the simulation is past the limit of work; lower --simulations, or use --adjust scan"
        )
    basis = np.linalg.qr(orthonormal_columns(segments)[0][: segments.regressors].T)[0]
    size = min(max(_BATCH_CELLS // cells, 1), 250)
    jobs = [(start, min(size, count - start)) for start in range(0, count, size)]
    work = partial(_batch, basis, segments.responses, stops, seed)
    return np.concatenate(list(in_order(work, jobs, executor)))
