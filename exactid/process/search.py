"""The search, in doubles, for the best model of each structure and for the plausible dead times.

It finds local minima from many starts. The cover then proves that the chosen one is global, or
finds a better one.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import fftconvolve

from exactid.arithmetic.columns import Floats
from exactid.bounds.core import progress
from exactid.process.regression import TRICKLE, BlockRegression, PointFit, ScaledRecord, filtered
from exactid.process_checker import Family, Invalid

NEARLY_BEST = 1.05
"""The simplest structure whose misfit is within this factor of the best is chosen."""
EXACT_FIT = 1e-6
"""A misfit below this share of the output's spread counts as that share: doubles cannot guide a
proof much further."""

# The grid of starts: time constants in steps, frequencies in radians a step, and damping ratios.
_SHORTEST_TIME = 0.3
_TIME_RATIO = 2.5
_FREQUENCY_RATIO = 1.5
_DAMPINGS = (0.5, 0.1)
_STARTS = 3
# In the scan, an input that keeps less than this share of its square apart from the other terms is
# rounding alone.
_NEGLIGIBLE = 1e-10
# Several dead times are fitted as one only if their terms have at most this condition number.
_MOST_CONDITION = 1e4
# The rows that count as early are those before the input has made this share of its moves.
_MOST_MOVES = 0.75
# The usual range runs from 0 to this factor times the longest dead time that seems to fit, and so
# many steps more.
_RANGE_FACTOR = 1.25
_RANGE_STEPS = 5


class Fitter:
    """The regressions of one structure."""

    def __init__(self, family: Family, record: ScaledRecord) -> None:
        self.family = family
        self.record = record
        self._regressions: dict[range, BlockRegression] = {}

    def regression(self, dead_times: range) -> BlockRegression:
        if dead_times not in self._regressions:
            self._regressions[dead_times] = BlockRegression(self.family, self.record, dead_times)
        return self._regressions[dead_times]

    def at(self, dead_time: int) -> BlockRegression:
        return self.regression(range(dead_time, dead_time + 1))

    def is_determined(self, dead_times: range) -> bool:
        """Return whether the inputs' lags and the constant are linearly independent, exactly."""
        try:
            return bool(self.family.block(dead_times).inverse_gram)
        except Invalid:
            return False

    def is_well_posed(self, dead_times: range) -> bool:
        """Return whether doubles, too, can tell those terms apart, as a sine wave's lags defy."""
        return self.regression(dead_times).condition < _MOST_CONDITION

    def within(self, dead_times: range) -> "Fitter":
        return Fitter(replace(self.family, dead_times=dead_times), self.record)

    def descend(self, point: Floats, dead_time: int) -> PointFit | None:
        """Return a local minimum over the denominator and the dead time, by a pattern search."""
        fits: dict[int, PointFit] = {}
        span = self.family.dead_times

        def try_at(k: int, start: Floats) -> None:
            k = min(max(k, span[0]), span[-1])
            if k not in fits and self.is_determined(range(k, k + 1)):
                fits[k] = self.at(k).local_best(start)

        try_at(dead_time, point)
        stride = 1
        while fits:
            best = min(fits.values(), key=lambda fit: fit.norm)
            for k in (best.dead_time - stride, best.dead_time + stride):
                try_at(k, best.point)
            if any(fit.norm < best.norm for fit in fits.values()):
                stride *= 2
            elif stride == 1:
                return best if math.isfinite(best.norm) else None
            else:
                stride //= 2
        return None

    def usual_dead_times(self, best: PointFit, limit: float, fewest: int) -> range:
        """Return so many dead times or more, to well past those that seem within the limit."""
        span, fit, stride = self.family.dead_times, best, 1
        while (k := fit.dead_time + stride) in span:
            if not (later := self.at(k).local_best(fit.point)).norm <= limit:
                break
            fit, stride = later, 2 * stride
        last = min(max(math.ceil(_RANGE_FACTOR * (k - 1)) + _RANGE_STEPS, fewest - 1), span[-1])
        beyond = range(best.dead_time + 1, last + 1)
        stop = next((k for k in beyond if not self.is_determined(range(k, k + 1))), last + 1)
        return range(span[0], stop)


def plausible_dead_times(fitter: Fitter) -> range:
    """Return the dead times to search, if none are stated: not far past the scan's best.

    A model says nothing of the rows before its dead time. So if the input moves only at the start,
    a long dead time hides the response, and passes for a good fit with no gain at all.
    """
    moves = np.abs(np.diff(fitter.record.series[1]))
    early_rows = int(np.searchsorted(np.cumsum(moves), _MOST_MOVES * moves.sum())) + 1
    return fitter.family.dead_times[: _scan(fitter)[0][1] + early_rows // 2 + 1]


def best_of_each(fitters: Sequence[Fitter]) -> list[PointFit | None]:
    """Return the best model found for each structure. Simpler ones come first, as seeds."""
    starts = {}
    found: list[PointFit | None] = []
    for fitter in fitters:
        poles, zeros = fitter.family.poles, fitter.family.zeros
        progress.say(f"Searching the models of {poles} pole(s) and {zeros} zero(s)")
        if poles not in starts:
            starts[poles] = _scan(fitter)
        seeds = list(starts[poles])
        for fit in filter(None, found):
            point = np.append(fit.point, 1.0)[:poles]  # With γ = 1, the second pole is at 0.
            seeds += [(point, fit.dead_time)] * (len(fit.point) <= poles)
        fits = filter(None, (fitter.descend(point, k) for point, k in seeds))
        found.append(min(fits, key=lambda fit: fit.norm, default=None))
    return found


def simplest_near_best(fits: Sequence[PointFit]) -> PointFit:
    least = max(min(fit.norm for fit in fits), EXACT_FIT * fits[0].regression.record.spread)
    near = [fit for fit in fits if fit.norm <= NEARLY_BEST * least]
    return min(near, key=lambda fit: (len(fit.point) + fit.regression.family.zeros, fit.norm))


def _scan(fitter: Fitter) -> list[tuple[Floats, int]]:
    """Return the best few denominators of a grid, each with its best dead time.

    All dead times are tried at once, by correlation, as if the inputs had been still before the
    record and the model had no zero.
    """
    family, series = fitter.family, fitter.record.series
    rows, span = family.rows, family.dead_times
    others = zip(series[2:], family.other_dead_times, strict=True)
    delayed = [np.append(np.zeros(k + 1), values[: rows - k - 1]) for values, k in others]
    terms = np.vstack([series[1], np.eye(family.poles, rows), np.ones(rows), *delayed])
    ranked = []
    for point in _grid(family.poles, rows):
        response, *fixed = filtered(point, terms + TRICKLE)
        basis = np.linalg.qr(np.transpose(fixed))[0].T
        residuals = series[0] - basis @ series[0] @ basis
        sums = fftconvolve(np.vstack([residuals, basis]), response[None, ::-1], axes=1)
        sums = sums[:, rows + span.start : rows + span.stop]
        squares = np.cumsum(response**2)[rows - 2 - np.array(span)]
        apart = squares - (sums[1:] ** 2).sum(axis=0)
        is_usable = apart > _NEGLIGIBLE * (response @ response)
        gains = np.where(is_usable, sums[0] ** 2 / np.where(is_usable, apart, 1), 0)
        ranked.append((residuals @ residuals - gains.max(), point, span[int(gains.argmax())]))
    return [(point, k) for _, point, k in sorted(ranked, key=lambda each: each[0])[:_STARTS]]


def _grid(poles: int, rows: int) -> Iterator[Floats]:
    def geometric(first: float, last: float, ratio: float) -> Floats:
        return np.geomspace(first, last, math.ceil(math.log(last / first, ratio)) + 1)

    real = np.exp(-1 / geometric(_SHORTEST_TIME, rows, _TIME_RATIO))
    if poles == 1:
        yield from (np.array([1 - pole]) for pole in real)
        return
    pairs: list[Sequence[complex]] = list(itertools.combinations_with_replacement(real, 2))
    for frequency, damping in itertools.product(
        geometric(math.pi / rows, math.pi, _FREQUENCY_RATIO), _DAMPINGS
    ):
        pole = np.exp(frequency * complex(-damping, math.sqrt(1 - damping**2)))
        pairs.append((pole, pole.conjugate()))
    yield from (np.real(np.array([(1 - a) * (1 - b), 1 - a * b])) for a, b in pairs)
